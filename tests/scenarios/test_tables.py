"""Tables as people save them give the same result as clean ones."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from tests.support.cases import CANDIDATE, UNIT, problems_of, write_case
from tests.support.forms import Form, forms

HEADERS = [
    ["name", "count", "capacity_mw", "forced_outage_rate", "variable_cost_per_mwh"],
    ["Name", "Count", "Capacity (MW)", "Forced Outage Rate", "Variable cost ($/MWh)"],
    [" UNIT ", "No. of units", "Size [MW]", "FOR (%)", "VariableCost, EUR per MWh"],
]
CLEAN = "name,capacity_mw,forced_outage_rate\n"


def units_of(folder, reference, **keys):
    case = scenarios.load_case(write_case(folder, units=reference, **keys))
    return [
        (u.name, u.count, u.capacity_mw, u.forced_outage_rate, u.variable_cost_per_mwh)
        for u in case.problem.units
    ], case.notes


def read(folder, text, encoding="utf-8", **keys):
    (folder / "units.csv").write_bytes(text.encode(encoding))
    units, notes = units_of(folder, "units.csv", **keys)
    return [(name, mw, rate) for name, _, mw, rate, _ in units], " ".join(notes)


@settings(max_examples=150)
@given(
    forms,
    st.sampled_from(HEADERS),
    st.lists(
        st.tuples(
            st.integers(1, 9), st.sampled_from([12, 82.2, 1275, 1300.5]), st.sampled_from([0.5, 7.0, 12.5])
        ),
        min_size=1,
        max_size=6,
    ),
    st.booleans(),
    st.booleans(),
)
def test_any_ordinary_form_reads_back(tmp_path, form, header, rows, percent_signs, totals):
    names = ["Müller; Nord", 'Río "A", 2', "Total Energies CCGT", "7", "Étang", "O'Neil"]
    expected = [
        (name, count, mw, percent / 100, 30.25)
        for name, (count, mw, percent) in zip(names, rows, strict=False)
    ]

    def rate(percent):
        return f"{form.number(percent)}%" if percent_signs else percent if "%" in header[3] else percent / 100

    body = [[*unit[:3], rate(percent), 30.25] for unit, (_, _, percent) in zip(expected, rows, strict=True)]
    total = [["Total", sum(row[0] for row in rows), sum(row[0] * row[1] for row in rows)]] * totals
    assert units_of(tmp_path, form.write(tmp_path, "units", [header, *body, *total]))[0] == expected


@pytest.mark.parametrize(
    ("name", "encoding", "declared"),
    [
        ("โรงไฟฟ้าแม่เมาะ", "utf-8", None),
        ("Волжская гидроэлектростанция", "cp1251", None),
        ("แม่เมาะ", "cp874", "cp874"),
        ("고리", "utf-16", None),
    ],
)
def test_names_in_any_script(tmp_path, name, encoding, declared):
    units, notes = read(tmp_path, f"{CLEAN}{name},10,0.1\n", encoding, files={"encoding": declared})
    assert units == [(name, 10, 0.1)]
    assert ("files.encoding" in notes) == (encoding == "cp1251")


@pytest.mark.parametrize(
    "row",
    [
        "Total,100,",
        "TOTAL:,100,0.1",
        ",100,",
        "Sum,100,0.3",
        "Total thermal,100,",
        "Итого,100,",
        "Source: the utility",
    ],
)
def test_a_totals_row_is_never_a_unit(tmp_path, row):
    units, notes = read(tmp_path, f"{CLEAN}A,25,0.1\nB,25,0.1\nC,50,0.1\n{row}\n")
    assert [name for name, _, _ in units] == ["A", "B", "C"]
    assert "row 5: skipped" in notes


def test_units_in_headers_cells_and_a_second_row(tmp_path):
    expected = [("A", 1200, 0.08)]
    assert read(tmp_path, "Name,Capacity (kW),FOR\nA,1200000,8 %\n")[0] == expected
    assert read(tmp_path, "Name,Capacity,FOR\n,GW,%\nA,1.2,8\n")[0] == expected
    assert read(tmp_path, "Name;Capacity;FOR\nA;1 200 MW;0,08\n")[0] == expected


def test_a_workbook_cell_formatted_as_per_cent_is_not_divided_twice(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Name", "Capacity (MW)", "FOR (%)"], ["A", 10, 0.07], ["B", 10, 7]):
        book.active.append(row)
    book.active["C2"].number_format = "0.0%"
    book.save(tmp_path / "units.xlsx")
    assert [unit[3] for unit in units_of(tmp_path, "units.xlsx")[0]] == [0.07, 0.07]
    assert "did you mean Sheet?" in problems_of(write_case(tmp_path, units="units.xlsx:Sheets"))
    book.active["B3"] = "=B2*2"
    book.save(tmp_path / "units.xlsx")
    assert "cell B3: a formula with no saved value" in problems_of(write_case(tmp_path, units="units.xlsx"))


def test_an_extra_column_gets_a_note_and_a_near_miss_an_error(tmp_path):
    assert "'Owner', 'Country'" in read(tmp_path, "name,capacity_mw,FOR,Owner,Country\nA,10,0,x,y\n")[1]
    for header, meant in (
        ("cuont", "count"),
        ("last_yaer", "last_year"),
        ("Variable cost (p/therm)", "variable_cost_per_mwh"),
    ):
        with pytest.raises(scenarios.InputError, match=f"did you mean {meant}"):
            read(tmp_path, f"name,capacity_mw,FOR,{header}\nA,10,0,3\n")


def test_an_ambiguous_number_is_refused_until_the_case_settles_it(tmp_path):
    text = "name;capacity_mw;FOR\nA;1.200;0\n"
    with pytest.raises(
        scenarios.InputError, match=r"row 2, capacity_mw: '1.200' is ambiguous.*files.decimal"
    ):
        read(tmp_path, text)
    assert [read(tmp_path, text, files={"decimal": mark})[0][0][1] for mark in ".,"] == [1.2, 1200]
    with pytest.raises(scenarios.InputError, match="4 cells under 3 headers"):
        read(tmp_path, f"{CLEAN}A,10,0,08\n")


def test_a_case_from_notepad_with_windows_paths(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("units", "new"):
        (tmp_path / f"data/{name}.csv").write_text(f"{CLEAN}{name},10,0\n")
    text = (
        write_case(tmp_path, units="U", candidates="C")
        .read_text()
        .replace('"U"', r'"Data\units.csv"')
        .replace('"C"', r'".\data\\new.csv"')
    )
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        (tmp_path / "case.toml").write_bytes(f'name = "Café"\n{text}'.replace("\n", "\r\n").encode(encoding))
        case = scenarios.load_case(tmp_path)
        assert (case.name, [unit.name for unit in case.problem.units]) == ("Café", ["units", "new"])


@given(forms)
def test_plans_and_monthly_peaks_go_through_the_same_reader(tmp_path, form):
    plan = form.write(
        tmp_path, "plan", [["Year", "Candidate", "Units"], ["2027", "New", 2], ["2027", "New", 1]]
    )
    assessed = scenarios.assess(write_case(tmp_path, candidates=[CANDIDATE]), tmp_path / plan)
    assert assessed["years"][0]["additions"] == {"New": 3}
    peaks = [1000.5 + n for n in range(24)]
    rows = [[str(2020 + n // 12), 1 + n % 12, mw] for n, mw in enumerate(peaks)]
    history = form.write(tmp_path, "peaks", [["Year", "Month", "Peak (MW)"], *rows])
    assert [month["peak_mw"] for month in scenarios.forecast(tmp_path / history, 2022)["history"]] == peaks


MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.mark.parametrize(
    "rows",
    [
        [["Year", *MONTHS], [2020, *range(100, 112)], [2021, *range(112, 124)]],
        [
            ["year", "month", "peak"],
            *([2020 + n // 12, MONTHS[n % 12], 100 + n] for n in reversed(range(24))),
        ],
        [["date", "load"], *([f"{2020 + n // 12}-{1 + n % 12:02d}", 100 + n] for n in range(24))],
        [["date", "peak"], *([f"01/{1 + n % 12}/{2020 + n // 12}", 100 + n] for n in range(24))],
        [["date", "peak"], *([f"{1 + n % 12}/1/{2020 + n // 12}", 100 + n] for n in range(24))],
    ],
)
def test_layouts_of_monthly_peaks(tmp_path, rows):
    history = scenarios.forecast(tmp_path / Form().write(tmp_path, "peaks", rows), 2022)["history"]
    assert history == [{"year": 2020 + n // 12, "month": 1 + n % 12, "peak_mw": 100 + n} for n in range(24)]


def test_fuels_that_differ_only_in_case_are_one(tmp_path):
    units = [UNIT | {"fuel": "Coal"}, UNIT | {"name": "Two", "fuel": "COAL"}]
    case = write_case(tmp_path, units=units, criteria={"capacity_share": {"coal": [1, 1]}})
    assert scenarios.assess(case)["years"][0]["meets_criteria"]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["São João", "Três Irmãos", "« Éguzon »"], "cp1252"),
        (["Mühlheim Süd", "Ærø", "Cañón", "Côte d\u2019Or", "Þórshöfn", "Nº 2 \u2013 £5m"], "cp1252"),
        (["Bełchatów", "Łódź", "Żerań"], "cp1250"),
        (["Počerady", "Mělník", "Tušimice"], "cp1250"),
        (["Afşin", "Çayırhan", "Yatağan"], "cp1254"),  # noqa: RUF001
        (["三峡水电站", "大亚湾核电站", "北仑发电厂"], "gb18030"),
    ],
)
def test_the_code_page_is_that_in_which_the_names_are_words(tmp_path, names, encoding):
    units, _ = read(
        tmp_path, CLEAN + "".join(f"{name},{n * n + 3},0\n" for n, name in enumerate(names)), encoding
    )
    assert [unit[0] for unit in units] == names


def test_a_stray_byte_in_utf8_is_named_and_not_taken_for_a_code_page(tmp_path):
    (tmp_path / "units.csv").write_bytes(f"{CLEAN}Métü-Voçtô,1,0\n".encode() + b"Sa\xeb,1,0\n")
    assert "row 3: a byte that is not UTF-8" in problems_of(write_case(tmp_path, units="units.csv"))
