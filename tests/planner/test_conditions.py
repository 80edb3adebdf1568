"""The limit on added MW, and the recipe for a new side condition in development.md."""

import re
from dataclasses import replace

import pytest
from pytest import approx

import planner
import scenarios
from planner import PlanningError
from planner.model.conditions import KINDS
from tests.planner.test_decisions import NEW, named, problem_of
from tests.support.cases import CANDIDATE, FLAT, ROOT, UNIT, write_case


def growing_case(folder, most_mw):
    """With 100 MW, peaks of 100, 100 and 400 MW need three units of 100 MW by the third year."""
    firm = {"forced_outage_rate": 0}
    keys = {
        "load": FLAT | {"peak_mw": [100, 100, 400]},
        "criteria": {"lole_days": 0, "max_added_mw": most_mw},
    }
    return write_case(folder, 3, units=[UNIT | firm], candidates=[CANDIDATE | firm], **keys)


@pytest.mark.parametrize("method", ["optimise", "exact"])
def test_a_limit_on_added_mw_brings_units_forward(tmp_path, method):
    result = scenarios.plan(growing_case(tmp_path, 200), method)
    assert [year["additions"] for year in result["years"]] == [{}, {"New": 1}, {"New": 2}]
    assert result["years"][0]["limits"]["max_added_mw"] == 200
    result.save(tmp_path / "out")
    assert "at most 200 MW added in a year" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_limit_on_added_mw_is_named_where_it_binds(tmp_path):
    assert scenarios.plan(growing_case(tmp_path, 99))["failure"]["binding"] == ["max_added_mw = 99"]
    given = scenarios.assess(growing_case(tmp_path, 200), {2029: {"New": 3}})
    assert [year["failed_criteria"] for year in given["years"]] == [[], [], ["max_added_mw"]]
    assert given["conditions_broken"][0]["first_broken_in"] == 2029


@pytest.fixture
def recipe(monkeypatch):
    """The manual's condition, as it is printed there: at most three new units in all."""
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/development.md").read_text(), re.DOTALL)[1], names)
    monkeypatch.setattr("planner.model.horizon.KINDS", (*KINDS, names["of"]))


def test_a_new_kind_of_condition_needs_only_its_own_file(recipe):
    small = replace(NEW, unit=replace(NEW.unit, capacity_mw=10), max_units=10)
    large = named(NEW, "large", capital_cost_per_kw=2000)
    result = planner.plan(problem_of([], [small, large], 1), settings=planner.Settings(gap=0))
    # Ten small units would be cheaper. Two large ones cost 100 MW x 200 a kW, and 876,000 MWh at 10.
    assert (result.status, result.years[0].additions) == ("optimal", {"large": 2})
    assert result.total_cost == approx(20e6 + 8.76e6)
    assert planner.assess(problem_of([], [small], 1), {2030: {"new": 10}}).broken_conditions
    assert planner.plan(problem_of([], [small], 1)).failure.binding == ["max_new_units = 3"]
    with pytest.raises(PlanningError, match="cannot keep to max_new_units"):
        planner.plan(problem_of([], [small, large], 1), "exact")
