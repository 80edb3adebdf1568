"""Planning units and ties together."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import planner
import scenarios
from planner import Analyses, Area, Candidate, Criteria, Plant, Problem, Year
from reliability import Load, Unit
from tests.reliability.test_areas import mixed_system, ties_of
from tests.support import areas
from tests.support.cases import SHARED, needs_shared
from tests.support.random_cases import random_problem, without_enumeration


@pytest.mark.parametrize(("count", "seed"), [(2, 0), (2, 1), (2, 2), (2, 3), (3, 0), (3, 1), (3, 2)])
def test_the_plan_is_the_cheapest_of_all_and_no_bound_is_above_it(count, seed):
    problem = areas.tiny_problem(seed, count)
    least, (shipped, *rules) = areas.least_cost(problem), planner.compare(problem)
    with without_enumeration():
        alone = planner.plan(problem, settings=planner.Settings(gap=0))
    for result in (shipped, alone):
        assert result.total_cost == (approx(least, rel=1e-6) if least < math.inf else None)
        assert (result.lower_bound or 0) <= least * (1 + 1e-6)
    assert all(rule.total_cost >= least * (1 - 1e-6) for rule in rules if rule.meets_criteria)


@needs_shared
@pytest.mark.parametrize(
    ("name", "least"), [("dispatch-areas-0", 74_002_961.92), ("dispatch-areas-1", 30_301_487.26)]
)
def test_the_reference_cases_give_their_answers(name, least):
    (year,) = scenarios.assess(SHARED / f"cases/small/{name}.toml")["years"]
    assert year["production_cost"] + year["outage_cost"] == approx(least, rel=2e-3)
    assert year["meets_criteria"]
    assert sum(area["net_import_mwh"] for area in year["areas"].values()) == approx(0, abs=10)


def mixed_problem(system, own):
    units, load = mixed_system(0)
    parts = tuple(
        Area(name, Load.hourly(mw).with_uncertainty(load.uncertainty), own if name == "C" else Criteria())
        for name, mw in load.areas.items()
    )
    candidates = [
        Candidate(Unit(name, 60, 0.05, 1, 70, mttr_hours=50, area=name), 700, 25, max_units=2)
        for name in "AC"
    ]
    candidates.append(
        Candidate(Unit("line", 80, 0.02, mttr_hours=20, area="A", to_area="C"), 150, 40, max_units=1)
    )
    plants = tuple(map(Plant, units + ties_of(40, 0.05)))
    return Problem(
        (Year(2030, load.as_one_node(), system, areas=parts),), plants, tuple(candidates), 0.07, 2000
    )


@pytest.mark.parametrize("criteria", [(Criteria(6), Criteria()), (Criteria(), Criteria(lole_hours=8))])
def test_a_sampled_plan_is_clear_of_its_limit_and_the_bound_holds(criteria, monkeypatch):
    monkeypatch.setattr("planner.evaluation.simulated._MOST_SAMPLES", 100)  # neither is under test here
    monkeypatch.setattr("reliability.areas.sampling._MOST_DRAWS", 128)
    problem = mixed_problem(*criteria)
    settings = planner.Settings(gap=0.05, reasons=False)
    exact, greedy = (planner.plan(problem, method, settings=settings) for method in ("exact", "greedy"))
    with without_enumeration():
        alone = planner.plan(problem, settings=settings)
    assert (
        alone.lower_bound
        <= exact.total_cost * (1 + 1e-9)
        <= min(alone.total_cost, greedy.total_cost) * (1 + 2e-9)
    )
    for (year,) in (exact.years, greedy.years):
        place = year if year.limits else year.areas["C"]
        ((index, limit),) = place.limits.items()
        assert 0 < getattr(place, index) + 2 * place.standard_errors[index] <= limit


def test_an_areas_own_criteria_are_named_and_simulated():
    problem = mixed_problem(Criteria(), Criteria(lole_hours=0.001, min_reserve_margin=2))
    result = planner.assess(problem, analyses=Analyses(monte_carlo=400))
    assert result.years[0].failed_criteria == ["areas.C.min_reserve_margin", "areas.C.lole_hours"]
    assert [(row["area"], row["verdict"]) for row in result.tables["monte_carlo"] if row["limit"]] == [
        ("C", "fails")
    ]
    assert result.years[0].installed_mw == 3 * 1035


def test_one_named_area_is_the_system():
    problem = random_problem(1)
    years = tuple(
        replace(y, criteria=Criteria(), areas=(Area("All", y.load, y.criteria),)) for y in problem.years
    )
    named, plain = planner.plan(replace(problem, years=years)), planner.plan(problem)
    assert named.total_cost == approx(plain.total_cost, rel=1e-12)
    assert [year.areas["All"].eens_mwh for year in named.years] == [year.eens_mwh for year in plain.years]


def test_an_idle_tie_is_retired():
    flat = Load.hourly(np.full(24, 10.0))
    year = Year(2030, Load.hourly(np.full(24, 20.0)), Criteria(0.1), areas=(Area("A", flat), Area("B", flat)))
    plants = [Plant(Unit(name, 10, 0, 1, 20, area=name)) for name in "AB"]
    plants.append(Plant(Unit("tie", 10, area="A", to_area="B"), 5, retire_from=2030))
    assert planner.plan(Problem((year,), tuple(plants))).years[0].retirements == {"tie": 1}


def test_the_example_builds_a_line_instead_of_a_power_station():
    problem = scenarios.load_case("two-areas").problem
    no_line = tuple(c for c in problem.candidates if not c.unit.is_tie)
    built, without = (
        {name for year in planner.plan(each).years for name in year.additions}
        for each in (problem, replace(problem, candidates=no_line))
    )
    assert (built, without) == ({"New line"}, {"Gas turbine"})


def test_ample_ties_and_plant_neither_loosen_the_bound_nor_get_a_line_built():
    """Wind must serve 60% of 100 MW. It blows at 1 and at 0.2 in turn, so five blocks of 20 MW are needed."""
    half, gusts = Load.hourly(np.full(24, 50.0)), np.tile([1, 0.2], 12)
    criteria, parts = Criteria(0.1, max_emissions_t=40 * 24), (Area("A", half), Area("B", half))
    plants = [Plant(Unit(name, 100, 0.05, 20, 5, emission_t_per_mwh=1, area=name)) for name in "AB"]
    plants.append(Plant(Unit("tie", 4000, area="A", to_area="B")))
    candidates = (
        Candidate(Unit("wind", 20, 0, 1, 0, profile=gusts, area="A"), annuity_per_kw_year=2000),
        Candidate(Unit("line", 20, area="A", to_area="B"), annuity_per_kw_year=1e-4),
    )
    year = Year(2030, Load.hourly(np.full(24, 100.0)), criteria, areas=parts)
    with without_enumeration():
        result = planner.plan(Problem((year,), tuple(plants), candidates))
    assert (result.years[0].additions, result.gap < 0.005) == ({"wind": 5}, True)
