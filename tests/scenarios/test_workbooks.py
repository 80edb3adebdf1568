"""A workbook is read as a spreadsheet program shows it."""

import datetime as dt

import openpyxl
import pytest
import xlsxwriter
from pytest import approx

import scenarios
from tests.support.cases import problems_of, write_case
from tests.support.downloads import load_of, warnings_of

HEADER = ["name", "capacity_mw", "forced_outage_rate"]


def saved(folder, rows, merged=(), formats=None, before=None, key="units"):
    """The case that reads these rows from a workbook. `before` has the sheets in front of theirs."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, own in ((before or {}) | {"Data": rows}).items():
        sheet = book.create_sheet(title)
        for row in own:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    for cell, code in (formats or {}).items():
        sheet[cell].number_format = code
    book.save(folder / "b.xlsx")
    return write_case(folder, **{key: "b.xlsx" if key == "units" else {"hourly": "b.xlsx"}})


def units_of(case):
    return [(u.name, u.capacity_mw, u.forced_outage_rate) for u in scenarios.load_case(case).problem.units]


def by_xlsxwriter(folder, rows, **how):
    """A pair is a formula and the value that is saved for it."""
    with xlsxwriter.Workbook(folder / "b.xlsx") as book:
        book.set_calc_mode(how.get("mode", "auto"))
        sheet = book.add_worksheet()
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                formula = isinstance(cell, tuple)
                sheet.write_formula(r, c, cell[0], None, cell[1]) if formula else sheet.write(r, c, cell)
    return write_case(folder, units="b.xlsx")


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, mode):
    case = by_xlsxwriter(tmp_path, [HEADER, ["A", 100, "=438/8760"]], mode=mode)
    assert "cell C2: a formula with no saved value" in problems_of(case)
    assert "cell A3" in problems_of(saved(tmp_path, [["load"], [5], ["=A2"], *[[5]] * 22], key="load"))


def test_formulas_that_have_values_or_are_not_read_do_no_harm(tmp_path):
    rows = [[*HEADER, "Check"], ["A", 100, 0.05, "=B2*2"], ["Total", "=SUM(B2:B2)"]]
    assert units_of(by_xlsxwriter(tmp_path, rows)) == [("A", 100, 0.05)]
    case = by_xlsxwriter(tmp_path, [HEADER, ["A", 100, ("=438/8760", 0.05)], ["B", 50, "=1/10"]])
    assert (units_of(case)[0], "C3" in warnings_of(scenarios.load_case(case))) == (("A", 100, 0.05), True)


@pytest.mark.parametrize(
    ("header", "code", "rate"),
    [
        ("FOR (%)", '0.0" %"', 0.003),
        ("FOR (%)", r"0.0\ \%", 0.003),
        ("FOR", '0.0"%"', 0.003),
        ("FOR (%)", "0.0_%", 0.003),
        ("FOR (%)", '0.0;[Red]"below 0%"', 0.003),
        ("FOR (%)", '[Blue]0.0 %" out"', 0.3),
        ("FOR", "0.00", 0.3),
    ],
)
def test_a_per_cent_sign_multiplies_only_outside_quotation_marks(tmp_path, header, code, rate):
    case = saved(tmp_path, [["name", "MW", header], ["A", 100, 0.3]], formats={"C2": code})
    assert units_of(case) == [("A", 100, rate)]


def test_a_format_that_drops_thousands_or_names_a_unit(tmp_path):
    rows = [["name", "Capacity", "FOR"], ["A", 1500, 0], ["B", 2500, 0]]
    case = saved(tmp_path, rows, formats={"B2": '#,##0" kW"', "B3": '0.0," MW"'})
    assert units_of(case) == [("A", 1.5, 0), ("B", 2.5, 0)]
    assert "B2 shows thousands" in warnings_of(
        scenarios.load_case(saved(tmp_path, rows, formats={"B2": "0,"}))
    )


def test_a_merged_cell_holds_for_all_its_rows_unless_it_may_be_their_total(tmp_path):
    rows = [
        ["name", "Capacity", "FOR", "last_year"],
        [None, "MW", "%"],
        ["A", 10, 5, 2020],
        ["B", 25],
        ["C", 40],
    ]
    case = scenarios.load_case(saved(tmp_path, rows, ["A1:A2", "D1:D2", "C3:C5", "D3:D4"]))
    assert [(p.unit.forced_outage_rate, p.last_year) for p in case.problem.plants] == [
        (0.05, 2020),
        (0.05, 2020),
        (0.05, None),
    ]
    assert "row 4, capacity_mw: the cell is merged" in problems_of(saved(tmp_path, rows, ["B3:B4", "C3:C5"]))
    tall = [["The fleet"], HEADER, ["A", 10, 0], [], ["B", 25, 0]]
    assert units_of(saved(tmp_path, tall, ["A1:C1", "A3:A4", "B3:B4", "C3:C4"])) == [
        ("A", 10, 0),
        ("B", 25, 0),
    ]


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("runs_on", [False, True])
def test_times_of_day_that_reach_a_whole_day_under_a_merged_date(tmp_path, first, runs_on):
    rows = [
        [dt.datetime(2030, 1, 1 + n // 24), ((n if runs_on else n % 24) + first) / 24, 100 + n]
        for n in range(72)
    ]
    formats = {f"B{n + 2}": "h:mm" for n in range(72)}
    case = saved(tmp_path, [["Date", "Time", "Load"], *rows], ["A2:A25", "A26:A49"], formats, key="load")
    assert load_of(scenarios.load_case(case)) == approx(range(100, 172))


@pytest.mark.parametrize("row", [["#REF!"] * 3, ["#N/A"] * 3, ["#BEZUG!"], ["#NAME?", 5, 0], ["B", "#REF!"]])
@pytest.mark.parametrize("is_last", [False, True])
def test_a_row_of_errors_is_no_remark(tmp_path, row, is_last):
    rows = [HEADER, ["A", 100, 0.05], [], row, *[["C", 50, 0]] * (not is_last)]
    assert "row 4" in problems_of(saved(tmp_path, rows))


def test_a_line_break_in_a_header(tmp_path):
    case = by_xlsxwriter(tmp_path, [[*HEADER, "Last\r\nyear"], ["A\tB", 100, 0.05, 2020]])
    (plant,) = scenarios.load_case(case).problem.plants
    assert (plant.unit.name, plant.last_year) == ("A B", 2020)


def test_formatting_that_reaches_the_sheet_s_edge(tmp_path):
    case = saved(tmp_path, [HEADER, ["A", 10, 0]], formats={"A1048576": "0.0", "XFD2": "0.0"})
    assert units_of(case) == [("A", 10, 0)]
    (tmp_path / "u.csv").write_text("name,MW,FOR\nA,10,0\n" + ",,\n" * 1_048_574)
    assert units_of(write_case(tmp_path, units="u.csv")) == [("A", 10, 0)]


def test_a_cover_is_passed_over_but_a_faulty_table_is_not(tmp_path):
    rows = [HEADER, ["A", 10, 0]]
    for before in ({"Read me": [["Plant register, 2026"]]}, {"Sheet1": [], "Notes": [["By", "us"]]}):
        assert units_of(saved(tmp_path, rows, before=before)) == [("A", 10, 0)]
    for before in ({"Old": [HEADER, ["B", 10, "low"]]}, {"Cover": [["Register"]], "Old": rows}):
        message = problems_of(saved(tmp_path, rows, before=before))
        assert ('"b.xlsx:Data"' in message, '= "Register"' in message) == (True, False)
    case = saved(tmp_path, [["load"], *[[5]] * 24], before={"Read me": [["Load"]]}, key="load")
    assert load_of(scenarios.load_case(case)).tolist() == [5] * 24
