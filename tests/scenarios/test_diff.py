"""Two saved results, side by side."""

import pytest
from pytest import approx

import scenarios
from tests.support.cases import CANDIDATE, FLAT, ROOT, UNIT, write_case, write_series
from tests.support.stories import SURE, swap_case

STORED = ROOT / "tests/stored"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return swap_case(tmp_path_factory.mktemp("swap"))


@pytest.fixture(scope="module")
def before(case):
    return scenarios.plan(case)


def changed(case, **overrides):
    return scenarios.plan(scenarios.load_case(case, overrides))


def texts(difference):
    return [change["text"] for change in difference["input_changes"]]


def test_it_says_what_changed_and_what_that_did(firmplan, case, before, tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/result.json").write_text(before.to_json())
    # New now costs 25 million a year, so Spare stays: 45.9 million in all.
    (tmp_path / "b.json").write_text(
        changed(case, **{"candidates.New.capital_cost_per_kw": 10_000}).to_json()
    )
    done = firmplan("diff", tmp_path / "a", tmp_path / "b.json", "--json", "--out", tmp_path / "out")
    assert done.status == 0
    assert [(row["action"], row["name"], row["mw_change"]) for row in done.data["builds"]] == [
        ("build", "New", -100),
        ("retire", "Spare", -100),
    ]
    assert [row["change"] for row in done.data["costs"]] == approx(
        [-2.5e6, 16e6, 0, 0, -0.2e6, 13.3e6], abs=1
    )
    assert scenarios.load_result(tmp_path / "out").answer.startswith(
        "The capital cost of New rose from 1,000 to 10,000 USD per kW. The plan builds 100 MW less and "
        "retires 100 MW less early and costs 13.3 million USD (40.80%) more."
    )
    assert tmp_path.name not in done.out
    refused = firmplan("diff", tmp_path / "a", tmp_path / "b.json", "--out", tmp_path / "a")
    assert (refused.status, "is an input" in refused.err) == (2, True)


def test_rows_files_and_risk_are_compared(tmp_path):
    def assessed(load_mw, units):
        load = {"hourly": write_series(tmp_path / "load.csv", load_mw)}
        return scenarios.assess(write_case(tmp_path, load=load, units=units))

    first = assessed([50] * 24, [UNIT])
    second = assessed([50] * 23 + [40], [UNIT | {"count": 1}, UNIT | {"name": "Twin", "count": 2}])
    difference = scenarios.diff(first, second)
    assert texts(difference) == [
        "The unit Twin (2 x 100 MW) was added.",
        "The contents of the file load.csv changed.",
    ]
    assert [difference["years"][0][f"lole_days_{side}"] for side in ("before", "after")] == approx(
        [0.1, 0.001]
    )


def test_other_horizons_are_compared_over_the_years_they_share(case, before):
    later = changed(case, **{"horizon.first_year": 2029, "load.peak_mw": 150})
    difference = scenarios.diff(before, later)
    total = difference["costs"][-1]
    # Energy is 13.14 million in 2029. With it, New for 2.5; or New and the closure of Spare.
    assert (difference["shared_years"], total["before"], total["after"]) == (
        [2029],
        approx(15.64e6),
        approx(15.84e6),
    )
    assert "The horizons differ" in difference.answer
    apart = changed(case, **{"horizon.first_year": 2030, "horizon.last_year": 2030, "load.peak_mw": 50})
    assert scenarios.diff(before, apart)["costs"] == []


def test_other_currencies_are_never_subtracted(case, before):
    difference = scenarios.diff(before, changed(case, currency="EUR"))
    assert {row["change"] for row in difference["costs"]} == {None}
    assert "The currencies differ (USD and EUR)" in difference.answer


def test_a_change_within_the_gaps_is_doubted(case, before):
    dearer = changed(case, **{"candidates.New.capital_cost_per_kw": 1040})  # 0.1 million more
    loose = scenarios.Output(dearer.data | {"gap": 0.005, "status": "feasible"})  # 0.16 million
    assert ["within the gaps" in scenarios.diff(before, each).answer for each in (dearer, loose)] == [
        False,
        True,
    ]


def test_a_comparison_of_the_first_release_has_the_same_inputs_today():
    difference = scenarios.diff(STORED / "compare-1", scenarios.plan(STORED / "compare-1"))
    assert difference.answer.startswith("No input changed. The plan is the same and costs the same.")


@pytest.mark.parametrize("kind", ["study", "forecast"])
def test_what_holds_no_single_plan_is_refused(firmplan, kind):
    done = firmplan("diff", STORED / "compare-1", STORED / f"{kind}-1")
    assert (done.status, done.out, f"the result of a {kind}" in done.err) == (2, "", True)


def test_an_impossible_or_damaged_result_is_refused(before, tmp_path):
    keys = {"candidates": [CANDIDATE | SURE | {"max_units": 0}], "criteria": {"min_reserve_margin": 3}}
    impossible = scenarios.plan(write_case(tmp_path, load=FLAT, **keys))
    with pytest.raises(scenarios.InputError, match="no whole plan"):
        scenarios.diff(before, impossible)
    with pytest.raises(scenarios.InputError, match="parts of the result are missing"):
        scenarios.diff(before, scenarios.Output(before.data | {"inputs": {}}))
