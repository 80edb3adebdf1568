"""Futures from a case file to the report. The small cases are those of tests/planner/test_futures.py."""

import re

import numpy as np
import openpyxl
import pytest
from pytest import approx

import scenarios
from tests.support.cases import FLAT, ROOT, SHARED, needs_shared, problems_of, write_case, write_series
from tests.support.networks import load_pypsa, quiet

SOUND = {"capacity_mw": 10, "forced_outage_rate": 0, "variable_cost_per_mwh": 0}
OLD = SOUND | {"name": "Old", "count": 10}
QUICK = SOUND | {"name": "Quick", "capital_cost_per_kw": 1000, "lifetime_years": 10, "max_units": 4}
SLOW = QUICK | {"name": "Slow", "capital_cost_per_kw": 600, "lead_years": 2}
BOOM = {"from_year": 2029, "probability": 0.5, "load.growth": 0.2}


@pytest.fixture(scope="module")
def pypsa():
    yield from load_pypsa()


def case_of(folder, futures=None, **keys):
    """The load stays at 100 MW, or steps up to 120 MW in 2029. A year of a unit costs 1 or 0.6 million."""
    usual = {"load": FLAT | {"peak_mw": 100}, "units": [OLD], "candidates": [QUICK, SLOW], "years": 3}
    usual |= {"economics": {"discount_rate": 0}, "criteria": {"lole_days": 0}}
    return write_case(folder, **usual | keys | {"futures": {"boom": BOOM} if futures is None else futures})


def peaks(case, area=None):
    problem = scenarios.load_case(case).problem
    stories = {name: [year for _, year in problem.story(name)] for name in problem.future_names}
    return {
        name: approx([(year if area is None else year.areas[area]).load.peak_mw for year in years])
        for name, years in stories.items()
    }


def test_a_growth_goes_on_from_the_parents_peak(tmp_path):
    def future(year, **keys):
        return {"from_year": year, "probability": 0.1} | keys

    futures = {
        "heir": future(2030, parent="boom", **{"economics.carbon_price_per_t": 5}),
        "boom": future(2029, load={"growth": 0.5}),
        "ends": future(2030, parent="boom", **{"load.growth": 0}),
        "at once": future(2027, **{"load.growth": 0.2}),
        "larger": future(2030, parent="boom", **{"load.peak_mw": 200}),
        "listed": future(2029, **{"load.peak_mw": [1, 1, 90, 80], "load.growth": 0}),
    }
    assert peaks(case_of(tmp_path, futures, years=4, load=FLAT | {"peak_mw": 100, "growth": 0.1})) == {
        "central": [100, 110, 121, 133.1],
        "boom": [100, 110, 165, 247.5],
        "heir": [100, 110, 165, 247.5],
        "ends": [100, 110, 165, 165],
        "at once": [100, 120, 144, 172.8],
        "larger": [100, 110, 165, 495],
        "listed": [100, 110, 90, 80],
    }


def test_a_growth_goes_on_from_listed_peaks_and_in_each_area(tmp_path):
    flat = {"flat": BOOM | {"load.growth": 0}}
    assert peaks(case_of(tmp_path, flat, load=FLAT | {"peak_mw": [80, 90, 100]}))["flat"] == [80, 90, 90]
    load = {"hourly": write_series(tmp_path / "load.csv", [1.0] * 24)}
    areas = [{"name": "A", "peak_mw": 50}, {"name": "B", "peak_mw": 40, "growth": 0.5}]
    keys = {
        "areas": areas,
        "units": [OLD | {"area": "A"}],
        "ties": [{"from": "A", "to": "B", "capacity_mw": 99}],
    }
    keys["ties"][0]["name"] = "line"
    case = case_of(
        tmp_path, {"boom": BOOM, "b": BOOM | {"areas.B.growth": 0}}, load=load, candidates=[], **keys
    )
    assert peaks(case, 0) == {"central": [50, 50, 50], "boom": [50, 50, 60], "b": [50, 50, 60]}
    assert peaks(case, 1) == {"central": [40, 60, 90], "boom": [40, 60, 90], "b": [40, 60, 60]}


def test_a_future_has_the_last_word_over_its_parent(tmp_path):
    futures = {
        "dear": {
            "from_year": 2028,
            "probability": 0.1,
            "candidates.Slow.max_units": 1,
            "criteria.lole_hours": 1,
        },
        "later": BOOM | {"parent": "dear", "candidates.*.max_units": 2, "criteria.lole_hours": ""},
    }
    dear, later = (each.years[-1] for each in scenarios.load_case(case_of(tmp_path, futures)).problem.futures)
    assert [(year.rows["Slow"].max_units, year.criteria.lole_hours) for year in (dear, later)] == [
        (1, 1),
        (2, None),
    ]


def many(number, year):
    return {f"f{n}": {"from_year": year, "probability": 0.01} for n in range(number)}


@pytest.mark.parametrize(
    ("futures", "said"),
    [
        ({"a": BOOM, "b": BOOM | {"probability": 0.6}}, "futures: the probabilities add up to 1.1"),
        ({"a": BOOM | {"probability": 30}}, "futures.a.probability: 30 is too high"),
        ({"a": BOOM | {"parent": "bom"}}, "futures.a.parent: there is no future 'bom'"),
        (
            {"a": BOOM, "b": BOOM | {"parent": "a", "from_year": 2028}},
            "futures.b.parent: a begins in 2029, later",
        ),
        ({"a": BOOM | {"parent": "b"}, "b": BOOM | {"parent": "a"}}, "would be its own ancestor"),
        ({"a": BOOM | {"from_year": 2060}}, "futures.a.from_year: 2060 is outside the horizon"),
        ({"a": {"probability": 0.1}}, "futures.a.from_year: missing"),
        ({"central": BOOM}, "central is the case as written"),
        ({"a": BOOM | {"horizon.last_year": 2040}}, "futures.a, horizon.last_year: a future cannot change"),
        ({"a": BOOM | {"economics": {"discount_rate": 0.1}}}, "futures.a, economics.discount_rate: a future"),
        ({"a": BOOM | {"candidates.*.lead_years": 1}}, "futures.a, candidates.*.lead_years: a future"),
        (
            {"a": BOOM | {"candidates": [QUICK, SLOW | {"lead_years": 1}]}},
            "futures.a: it cannot change the lead_years",
        ),
        (
            {"a": BOOM | {"candidates.Slow.capacity_mw": 20}},
            "futures.a: it cannot change the capacity_mw of Slow",
        ),
        ({"a": BOOM | {"candidates": [QUICK]}}, "futures.a: it adds or removes a row (Slow)"),
        ({"a": BOOM | {"load.grwth": 0}}, "futures.a, load.grwth: unknown key; did you mean growth?"),
        ({"a": BOOM | {"units.Odl.count": 1}}, "futures.a, units: no row is named 'Odl'"),
        (many(31, 2050), "31 futures are over the limit of 30"),
        (many(12, 2027), "312 nodes, which is over the limit of 300"),
    ],
)
def test_bad_input_is_named(tmp_path, futures, said):
    assert said in problems_of(case_of(tmp_path, futures, years=24))


@pytest.mark.parametrize(
    ("change", "said"),
    [({"count": 3}, "cannot change the count of Old"), ({"last_year": 2040}, "brings Old back")],
)
def test_a_future_cannot_blur_what_has_retired(tmp_path, change, said):
    future = BOOM | {f"units.Old.{key}": value for key, value in change.items()}
    case = case_of(tmp_path, {"a": future}, units=[OLD | {"retire_from": 2027, "last_year": 2027}])
    with pytest.raises(scenarios.InputError, match=f"futures.a: it {said}"):
        scenarios.plan(case)


def test_a_plan_is_saved_and_assessed_again(tmp_path, firmplan):
    """The boom's units are in its child too, so the plan file has them for both."""
    futures = {
        "boom": BOOM | {"probability": 0.2},
        "more": {"from_year": 2030, "probability": 0.1, "parent": "boom"},
    }
    case, out = case_of(tmp_path, futures, years=4, candidates=[QUICK | {"max_units": 6}]), tmp_path / "out"
    done = firmplan("plan", case, "--gap", 0, "--out", out)
    assert (out / "plan.csv").read_text().split() == [
        "year,candidate,units,future",
        *(f"{year},Quick,{units},{name}" for year, units in ((2029, 2), (2030, 3)) for name in futures),
    ]
    assert "Order nothing now: every order can wait until 2029." in " ".join(done.out.split())
    again = firmplan("assess", case, "--plan", out / "plan.csv", "--json").data
    assert again["total_cost"] == approx(0.3 * 7e6)
    assert [(each["name"], each["probability"], each["total_cost"]) for each in again["futures"]] == [
        ("central", 0.7, 0),
        ("boom", 0.2, approx(7e6)),
        ("more", 0.1, approx(7e6)),
    ]
    assert again["years"] == again["futures"][0]["years"]
    assert {"Each future", "Order book", "futures"} <= set(
        openpyxl.load_workbook(out / "result.xlsx").sheetnames
    )
    assert "The tree of futures" in (out / "report.html").read_text(encoding="utf-8")
    assert scenarios.load_result(out).tables["years"].groupby("future").size().tolist() == [4, 4, 4]


def test_a_row_with_no_future_holds_in_all(tmp_path):
    case, plan = case_of(tmp_path), tmp_path / "plan.csv"
    plan.write_text("year,candidate,units,future\n2029,Slow,1,\n")
    output = scenarios.assess(case, plan)
    assert output.answer.startswith("The given plan fails the limit on shortfall days in 2029 in boom.")
    fixed = scenarios.plan(case, gap=0, fix=output.tables["plan"])
    assert [each["total_cost"] for each in fixed["futures"]] == approx([0.6e6, 1.6e6])
    plan.write_text("year,candidate,units,future\n2029,Slow,1,bom\n")
    with pytest.raises(scenarios.InputError, match="row 2, future: the case has no future 'bom'"):
        scenarios.assess(case, plan)


def test_the_answer_leads_with_the_order_and_diff_sees_each_future(tmp_path):
    before = scenarios.compare(case_of(tmp_path), gap=0)
    after = scenarios.plan(scenarios.load_case(tmp_path, {"futures.boom.probability": 0.7}), gap=0)
    assert after.answer.startswith("Now, in 2027, order 2 x Slow (20 MW), for 12.0 million of capital.")
    assert after.answer.endswith("would meet the criteria, and cost 200,000 more.")
    assert before.tables["comparison"]["total_cost"].tolist()[:2] == approx([1e6, 1.2e6])
    assert {"futures", "capacity_by_future", "risk_by_future"} <= after.figures.keys()
    changed = scenarios.diff(before, after)
    assert changed["input_changes"][0]["text"] == "The chance of the future boom rose from 50% to 70%."
    assert changed["costs"][-1]["change"] == approx(0.2e6)
    assert [row["total_cost_before"] for row in changed["futures"]] == approx([0, 2e6])


def test_a_study_varies_a_future_and_tries_each_plan_under_the_other(tmp_path):
    keys = {"case": str(case_of(tmp_path)), "gap": 0, "stress_test": True}
    output = scenarios.study(keys | {"vary": {"futures.boom.probability": [0.5, 0.7]}}, jobs=1)
    assert [row["investment_cost"] for row in output["summary"]] == approx([1e6, 1.2e6])
    assert [row["regret"] for row in output["regret"]] == approx([0, 0.2e6, 0.2e6, 0], abs=1e-3)
    assert output.tables["plans"]["future"].fillna("").tolist() == ["boom", ""]


def test_the_example_prefers_quick_plant_only_while_the_load_is_in_doubt():
    def ordered_now(overrides):
        orders = scenarios.plan(scenarios.load_case("load-in-doubt", overrides)).tables["orders"]
        return set(orders["candidate"][orders["order_year"] < 2030])

    assert ordered_now({}) == {"Engine"}
    assert ordered_now({"futures": ""}) == {"Engine", "Combined cycle"}


def test_the_manuals_keys_are_valid(tmp_path):
    page = (ROOT / "docs/futures.md").read_text(encoding="utf-8")
    case = scenarios.copy_example("load-in-doubt", tmp_path) / "case.toml"
    keys = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    case.write_text(re.sub(r"\[futures.*?(?=\[\[units)", keys, case.read_text(), flags=re.DOTALL))
    assert len(scenarios.load_case(case).problem.futures) == 2


@needs_shared
@pytest.mark.parametrize("name", ["futures-0", "futures-1"])
def test_the_reference_cases_are_proven(name):
    path = SHARED / f"cases/small/{name}.toml"
    least = float(re.search(r"is ([\d,.]+);", path.read_text())[1].replace(",", ""))
    result = scenarios.plan(path, gap=0)
    assert (result["status"], result["total_cost"]) == ("optimal", approx(least, abs=0.01))


@quiet
def test_a_future_is_exported_by_name(tmp_path, firmplan, pypsa):
    load = {"hourly": write_series(tmp_path / "load.csv", [100] * 24)}
    case = case_of(tmp_path, {"boom": BOOM | {"units.Old.variable_cost_per_mwh": 7}}, load=load)
    plan, out = tmp_path / "plan.csv", tmp_path / "boom.nc"
    plan.write_text(
        "year,candidate,units,future\n2028,Quick,1,central\n2029,Quick,1,boom\n2029,Slow,1,central\n"
    )
    assert (
        firmplan("export", case, "--plan", plan, "--year", 2029, "--future", "boom", "--out", out).status == 0
    )
    network = pypsa.Network(out)
    assert network.generators["p_nom"].to_dict() == {"System load shedding": 120, "Old": 100, "Quick": 20}
    assert network.generators["marginal_cost"]["Old"] == 7
    assert "there is no future 'bom'" in firmplan("export", case, "--year", 2029, "--future", "bom").err


@needs_shared
@quiet
def test_the_stochastic_example_of_pypsa_has_its_published_cost(pypsa):
    """Its capacities are not in whole units, so these are a hundredth of the load."""
    network = pypsa.Network(SHARED / "data/pypsa/stochastic-network.nc")
    plant, profiles = network.generators, network.generators_t.p_max_pu["low"]
    candidates = [
        {"name": name, "capacity_mw": 0.01, "forced_outage_rate": 0, "lead_years": 1}
        | {"annuity_per_kw_year": row.capital_cost / 1000, "variable_cost_per_mwh": row.marginal_cost}
        | ({"profile": profiles[name].to_numpy().repeat(3)} if name in profiles else {})
        for name, row in plant.loc["low"].iterrows()
    ]
    futures = {
        name: {"from_year": 2030, "probability": network.scenario_weightings["weight"][name]}
        | {"candidates.gas.variable_cost_per_mwh": plant["marginal_cost"][name, "gas"]}
        for name in ("med", "high")
    }
    case = {"horizon": {"first_year": 2030, "last_year": 2030, "order_from": 2029}, "futures": futures}
    case |= {"load": np.ones(8760), "economics": {"value_of_lost_load": 1e6}, "candidates": candidates}
    result = scenarios.plan(case, gap=0.001)
    assert result["total_cost"] == approx(968_918.158, rel=0.001)
    assert result["lower_bound"] <= result["total_cost"]
