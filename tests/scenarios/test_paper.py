"""What a result says to a reader: its headline, reasons and tables, in the terminal and the workbook."""

import copy

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import scenarios
from scenarios.cli.terminal import show_paper
from scenarios.outputs.charts.charts import charts_of
from scenarios.outputs.content.paper import paper_of
from scenarios.outputs.html.network import Network
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.words.formats import beside_limit
from scenarios.outputs.words.terms import TERMS
from tests.support.cases import CANDIDATE, EVENING, ROOT, UNIT, write_case, write_series
from tests.support.stories import SURE, dry_year, margin_study, swap_case, tied_case


@pytest.fixture(scope="module")
def swap(tmp_path_factory):
    return scenarios.plan(swap_case(tmp_path_factory.mktemp("swap")), explain=True)


@pytest.fixture(scope="module")
def tied(tmp_path_factory):
    return scenarios.assess(tied_case(tmp_path_factory.mktemp("tied")), {2027: {"Link": 1}})


def shown(data, sheet):
    """A table of the paper, as {heading: cells}."""
    paper = paper_of(data)
    views = [paper.brief.view, *(view for section in paper.sections for view in section.tables)]
    view = next(view for view in views if view and view.sheet == sheet)
    return {column.heading: [row[n] for row in view.cells] for n, column in enumerate(view.columns)}


def said(data, key):
    return " ".join(next(section for section in paper_of(data).sections if section.key == key).sentences)


def test_the_first_screen_says_what_is_built_its_cost_and_the_saving(swap):
    brief = paper_of(swap.data).brief
    assert brief.headline == "Build 100 MW and retire 100 MW early by 2029, for 50.0 million USD of capital."
    assert brief.cautions == []
    assert {fact.label: fact.value for fact in brief.facts} == {
        "First step": "In 2028",
        "Standard": "Met in every year",
        "Present cost": "32.6 million USD",
        "Saving": "13.3 million USD",
    }
    assert shown(swap.data, "Year by year")["Built and retired"] == ["", "retire 1 x Spare", "1 x New"]
    costs = shown(swap.data, "Costs by year")
    assert (costs["Retirement costs"], costs["Total"]) == (["0.0", "0.2", "0.0"], ["12.4", "4.6", "15.6"])
    assert {bar.name: bar.y for bar in swap.figures["additions"].data} == {
        "New": (0, 0, 100),
        "Spare, retired early": (0, -100, 0),
    }
    assert sum(sum(bar.y) for bar in swap.figures["costs"].data) == approx(32.6)


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        (
            {"stopped": "time_limit", "gap": 0.012301},
            "cut short by its time limit: a plan up to 1.24% cheaper",
        ),
        ({"stopped": "interrupted", "gap": None}, "interrupted and has no bound"),
        ({"stopped": "no_more_provable", "gap": None}, "has no bound"),
        ({"stopped": "no_more_provable", "gap": 0.03}, "a plan up to 3.00% cheaper may exist"),
        ({"stopped": "gap_met", "gap": 0.0, "bound_is_conditional": True}, "only within assumed caps"),
    ],
)
def test_a_search_that_proved_too_little_says_so_in_the_headline(swap, ending, words):
    brief = paper_of(swap.data | {"status": "feasible"} | ending).brief
    assert words in " ".join(brief.cautions)
    assert "proven" not in brief.answer + " ".join(brief.texts())


def test_capital_that_is_quoted_as_an_annuity_is_not_passed_over(tmp_path):
    leased = UNIT | {"name": "Leased", "annuity_per_kw_year": 10, "max_units": 1}
    case = write_case(tmp_path, candidates=[CANDIDATE, leased], criteria={"min_reserve_margin": 4.5})
    assert "Build 200 MW by 2027, for over 100.0 million of capital" in scenarios.plan(case, "greedy").answer


def test_planning_again_is_told_with_its_range(swap):
    assert "without New, the plan costs 13.3 million USD (40.80%) more." in said(swap.data, "why")
    loose = copy.deepcopy(swap.data) | {"status": "feasible"}
    loose["tables"]["without"][0] |= {"extra_cost_at_least": 12e6, "extra_cost_at_most": 14e6}
    assert "allowing for the gaps, 12.0 million to 14.0 million" in said(loose, "why")
    assert shown(loose, "Planned again")["At least"] == ["+12.0"]
    loose["tables"]["without"][0]["extra_cost_at_least"] = -1e6
    assert "within the gaps of the searches" in said(loose, "why")


def test_estimates_are_labelled_and_rounded(swap):
    row = {"year": 2029, "binds": "areas.A.b.lole_hours; max_capital", "build_limits": "max_units = 2 of New"}
    row |= {"firm_cost_per_kw_year": 83.39, "implied_value_of_lost_load": 29458.0}
    row["build_limits_in_words"] = "at most 2 x New"
    data = swap.data | {"tables": {"binding": [row | {"carbon_shadow_price_per_t": None}]}}
    why = said(data, "why")
    assert "the limit on shortfall hours in A.b in 2029; the capital budget in 2029" in why
    assert "one more firm MW costs about 83,000 USD a year (an estimate)" in why
    assert shown(data, "What binds")["What holds back units that would pay"] == ["at most 2 x New"]


def test_a_figure_above_its_limit_never_reads_as_the_limit():
    assert [beside_limit(value, 0.1) for value in (0.0999996, 0.10004, 0.25)] == ["0.100", "0.10004", "0.250"]


def test_the_risk_is_placed_in_its_month_and_hours(tmp_path):
    load = {"hourly": write_series(tmp_path / "load.csv", EVENING)}
    output = scenarios.assess(write_case(tmp_path, load=load, units=[UNIT | SURE | {"capacity_mw": 60}]))
    assert "100% of the shortfall hours fall in January, and 100% between 18:00 and 20:00" in said(
        output.data, "timing"
    )
    assert output.figures["risk_by_month_and_hour"].data[0].z[0][17:21] == approx([0, 50, 50, 0])
    assert output.tables["riskiest_week"]["load_mw"].tolist() == EVENING


def test_types_of_one_fuel_have_shades_and_rules_come_on_request(tmp_path):
    gas = [CANDIDATE | {"name": name, "fuel": "gas", "max_units": 1} for name in "ABC"]
    output = scenarios.compare(
        write_case(tmp_path, candidates=gas, criteria={"lole_days": 0.04})
    )  # 365 x 0.1^4
    assert len({bar.marker.color for bar in output.figures["additions"].data}) == 3
    lines = output.figures["lole_days"].data
    assert [line.name for line in lines if not line.visible] == [
        "Optimised plan",
        "Limit",
        "Best rule: greedy",
    ]
    assert len(lines) == 2 + 7  # greedy, three single types and three reserve rules


def test_many_types_are_grouped_and_lose_no_capacity(tmp_path):
    names = [f"Type {n}" for n in range(40)]
    case = write_case(tmp_path, candidates=[CANDIDATE | {"name": name} for name in names])
    data = scenarios.assess(case, {2027: dict.fromkeys(names, 1)}).data
    programme, additions = paper_of(data).brief.view.rows, charts_of(data)[0].series
    assert (len(programme) < 9, len(additions) < 13) == (True, True)
    assert (sum(row["mw"] for row in programme), sum(each.y[0] for each in additions)) == (4000, 4000)


def test_a_stress_test_leads_with_the_plan_that_holds_up(tmp_path):
    futures = 'stress_test = true\n[scenarios.low]\n[scenarios.high]\n"load.peak_mw" = 250'
    output = scenarios.study(margin_study(tmp_path, futures), jobs=1)
    assert output.answer.startswith(
        'The plan made for "high" meets the criteria in all 2 futures, '
        "and costs at most 10.0 million USD more"
    )
    assert shown(output.data, "Builds")["New (MW)"] == ["0", "200"]
    assert output.tables["stress_ranking"]["futures_failed"].tolist() == [0, 1]
    regrets = [
        row | {"criteria_broken": row["criteria_broken"] or "max_capital" * (row["regret"] > 1)}
        for row in output["regret"]
    ]
    assert paper_of(output.data | {"regret": regrets}).brief.headline.startswith("None of the plans")


def test_each_step_of_a_varied_limit_is_priced(tmp_path):
    study = margin_study(tmp_path, '[vary]\n"criteria.min_reserve_margin" = [4, 0, 2, 6]')
    output = scenarios.study(study, jobs=1)
    assert "from 0% to 400% adds 10.0 million USD" in output.answer
    assert "It is infeasible at 600%." in output.answer
    steps = shown(output.data, "Steps")
    assert steps["Least nameplate margin"] == ["0% to 200%", "200% to 400%", "400% to 600%"]
    assert steps["Extra cost (million USD)"] == ["+5.0", "+5.0", ""]
    assert output.tables["limit_steps"]["extra_cost"].tolist()[:2] == approx([5e6, 5e6])


def test_areas_have_their_risk_trade_and_flows(tied):
    assert tied.answer.startswith("The given plan fails the limit on shortfall hours in South in 2027.")
    risks = shown(tied.data, "Risk by area")
    assert (risks["LOLE (hours a year)"], risks["Criteria"]) == (["0", "2.40"], ["", "FAIL"])
    assert tied.tables["areas"]["eens_mwh"].tolist() == approx([0, 2.4 * 30])
    ties = tied.tables["ties"].set_index("tie")
    assert (ties["flow_mwh"]["Line"], ties["reverse_flow_mwh"]["Link"]) == approx((30 * 24, 20 * 24))
    network = Network(Plan(tied.data))
    assert [text for text, _ in network.capacity().labels[0].lines] == ["30", "+20"]
    assert [text for text, _ in network.flows().labels[0].lines] == ["1.2", "24 h full"]
    assert network.flows().arrows[0][2] == 0  # from the north, on the left


def test_a_sampled_figure_is_shown_with_its_standard_error(tied, tmp_path):
    data = copy.deepcopy(tied.data)
    data["years"][0]["areas"]["South"]["standard_errors"] = {"lole_hours": 0.012}
    assert shown(data, "Risk by area")["LOLE (hours a year)"] == ["0", "2.40 ± 0.012"]
    scenarios.Output(data).save(tmp_path)
    assert pd.read_csv(tmp_path / "areas.csv")["lole_hours_standard_error"][1] == 0.012
    sheet = pd.read_excel(tmp_path / "result.xlsx", "Risk by area")
    assert sheet["Standard error of LOLE (hours a year)"][1] == 0.012


def test_ten_areas_are_drawn_with_nothing_covered(tied):
    data = copy.deepcopy(tied.data)
    year = data["years"][0]
    year["areas"] = {f"Area {n}": year["areas"]["South"] for n in range(10)}
    pairs = [*((n, (n + 3) % 10) for n in range(10)), (0, 5), (2, 7)]
    ends = [{"from_area": f"Area {a}", "to_area": f"Area {b}"} for a, b in pairs]
    year["ties"] = {f"Tie {n}": year["ties"]["Line"] | each for n, each in enumerate(ends)}
    drawing = Network(Plan(data)).capacity()
    assert len({(box.x, box.y) for box in drawing.boxes}) == 10
    assert [(a, b) for a in drawing.labels for b in drawing.labels if a is not b and a.overlap(b)] == []


def test_the_workbook_keeps_its_first_sheets_and_opens_on_a_summary(swap, tmp_path):
    swap.save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    released = ["answer", "years", "plan", "energy", "iterations", "assumptions", "units", "candidates"]
    assert book.sheetnames[:9] == [*released, book.active.title]
    assert [cell.value for cell in book["years"][1]][:3] == ["year", "peak_mw", "installed_mw"]
    assert pd.read_excel(tmp_path / "result.xlsx").iloc[0, 0] == swap.answer
    assert book.active["B2"].value.startswith("Build 100 MW and retire 100 MW early")
    assert len(book.active._charts) == len(swap.figures)
    yearly = book["Year by year"]
    assert (yearly["D1"].value, yearly["D2"].value, yearly["D2"].number_format) == (
        "Nameplate margin",
        3,
        "0.0%",
    )
    assert all(sheet.freeze_panes for sheet in book if sheet.title != "Chart data")


def test_the_terminal_fits_80_columns_and_breaks_no_figure(swap, tied, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    columns = {f"figure_{n}": 1_234_567.0 + n for n in range(12)}
    wide = swap.data | {"tables": {"marginal": [{"year": 2027, "unit": "A long name " * 9} | columns]}}
    for data in (wide, tied.data, scenarios.load_result(ROOT / "tests/stored/study-1").data):
        show_paper(paper_of(data))
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    assert all(f"{value:,.0f}" in printed for value in columns.values())
    assert "…" not in printed


def test_the_glossary_has_every_term_of_the_report():
    glossary = (ROOT / "docs/glossary.md").read_text(encoding="utf-8")
    assert [term.name for term in TERMS if f"| {term.name} |" not in glossary] == []


def test_the_reservoirs_levels_through_a_dry_year(tmp_path):
    output = dry_year()
    (section,) = [each for each in paper_of(output.data).sections if each.key == "reservoirs"]
    said = " ".join(section.sentences)
    assert "up to 10 GWh, and the mean inflow is 25 MW. The driest is weather year 1952, with 60%" in said
    assert "falls to 10%, about day 220 of weather year 1952" in said
    by_year, by_dam = (view.cells for view in section.tables)
    assert by_year == [["1951", "35", "140.0%", "90.0%", "100.0%"], ["1952", "15", "60.0%", "10.0%", "70.0%"]]
    assert (by_dam[0], by_dam[2]) == (["Lake", "8", "20", "0.0%", "62.5%"], ["Weir", "0", "1", "", ""])
    drawn = output.figures["reservoir_levels"].data[0]
    assert (drawn.x[8], drawn.y[8]) == approx((1952.6, 10))
    output.save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert [cell.value for cell in book["Water by weather year"][3]] == approx(["1952", 15, 0.6, 0.1, 0.7])
    assert [cell.value for cell in book["reservoir_levels"][10]] == [2027, "Lake", "1952", 220, 10, 0, 8000]
    del output["timing"]["reservoirs"]  # as an earlier release wrote it
    assert "reservoir_levels" not in scenarios.Output(output.data).figures
