"""Impossible cases, and types that cost nothing, with no max_units. After ../shared/faults/engine."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import planner
from planner import Area, Candidate, Criteria, PlanningError, Plant, Problem, Year
from planner.model.stage import Stage
from planner.search.subproblem import Subproblem
from reliability import Load, Storage, Unit
from tests.support.random_cases import without_enumeration

CURVES = Load.curves(100, [1, 0.7], [1, 0.4])
COAL = Plant(Unit("Coal", 20, 0.05, 6, 30, "coal", emission_t_per_mwh=0.9))
CCGT = Candidate(Unit("CCGT", 20, 0.05, 1, 50, "gas", emission_t_per_mwh=0.4), 900, 25)
GT = Candidate(Unit("GT", 10, 0.05, 1, 90, "gas", emission_t_per_mwh=0.6), 500, 25)


@pytest.fixture(autouse=True)
def no_vast_fleet_is_priced(monkeypatch):
    def refusing(method):
        def checked(*arguments, **keys):
            assert all(each.max(initial=0) <= 5000 for each in arguments if isinstance(each, np.ndarray))
            return method(*arguments, **keys)

        return checked

    for owner, name in ((Stage, "broken"), (Stage, "value"), (Subproblem, "cost"), (Subproblem, "need")):
        monkeypatch.setattr(owner, name, refusing(getattr(owner, name)))


def problem_of(candidates, years=3, **criteria):
    each = [Year(2030 + n, CURVES.with_peak(100 * 1.05**n), Criteria(**criteria)) for n in range(years)]
    return Problem(tuple(each), (COAL,), tuple(candidates))


def test_the_least_emissions_are_those_of_the_cleanest_type():
    failure = planner.plan(problem_of([CCGT, GT], lole_days=0.1, max_emissions_t=100_000)).failure
    assert (failure.year, failure.best_value) == (2030, approx(70 * 8760 * 0.4))
    assert (failure.best_value_is, "reachable" in failure.message) == ("found", False)


def test_a_share_that_no_row_can_give_is_impossible():
    problem = problem_of([replace(CCGT, last_year=2030), GT], lole_days=0.1, min_renewable_share=0.15)
    failure = planner.plan(problem).failure
    assert (failure.year, failure.criterion) == (2030, "min_renewable_share")
    assert failure.best_value == approx(0, abs=1e-9)


@pytest.mark.parametrize("enumerating", [True, False])
@pytest.mark.parametrize("group", ["", "one site"])
@pytest.mark.parametrize(
    ("criteria", "value"),
    [
        ({"lole_days": 1e-9}, lambda year: year.lole_days),
        ({"eens_share": 1e-9, "max_reserve_margin": 0.55}, lambda year: year.eens_share),
        ({"max_emissions_t": 1e5}, lambda year: year.emissions_t),
        ({"max_emissions_t": 1e5, "max_reserve_margin": 0.55}, lambda year: year.emissions_t),
        ({"min_reserve_margin": 2}, lambda year: -year.reserve_margin),
        ({"min_firm_margin": 2}, lambda year: -year.firm_margin),
        ({"capacity_share": {"coal": (0, 0)}}, lambda year: 120 / year.installed_mw),
    ],
)
def test_a_best_value_is_what_it_is_said_to_be(monkeypatch, criteria, value, group, enumerating):
    problem = problem_of([replace(c, max_units=2, exclusive_group=group) for c in (CCGT, GT)], 1, **criteria)
    fleets = [
        planner.assess(problem, {2030: {"CCGT": a, "GT": b}})
        for a, b in itertools.product(range(3), repeat=2)
    ]
    values = [
        value(each.years[0])
        for each in fleets
        if each.within_build_limits and "max_reserve_margin" not in each.years[0].failed_criteria
    ]
    if enumerating:
        failure = planner.plan(problem, "exact").failure
    else:
        with without_enumeration():
            failure = planner.plan(problem).failure
    stated = failure.best_value * (-1 if "margin" in failure.criterion else 1)
    assert ("reachable" in failure.message) == (failure.best_value_is == "reachable")
    assert {
        "reachable": stated == approx(min(values)),
        "found": any(stated == approx(each) for each in values),
        "bound": stated <= min(values) and (group or len(criteria) > 1),
    }[failure.best_value_is]


@pytest.mark.parametrize("most", [None, 200_000])
def test_a_tie_that_costs_nothing(most):
    loads = {"A": Load.hourly(np.full(48, 100.0)), "B": Load.hourly(np.full(48, 10.0))}
    year = Year(
        2030, Load.hourly(np.full(48, 110.0)), Criteria(0.1), areas=(*map(Area, loads, loads.values()),)
    )
    plants = Plant(Unit("a", 80, 0, 1, 30, area="A")), Plant(Unit("b", 100, 0, 1, 30, area="B"))
    tie = Candidate(Unit("BA", 2, area="B", to_area="A", reverse_mw=0), annuity_per_kw_year=0, max_units=most)
    result = planner.plan(Problem((year,), plants, (tie,)))
    assert (result.years[0].additions, result.total_cost) == ({"BA": 10}, approx(110 * 48 * 30))
    assert result.gap <= 0.005


DAYS = Load.hourly(np.tile([50.0] * 20 + [100] * 4, 2))


@pytest.mark.parametrize(
    ("unit", "built", "cost"),
    [
        (Unit("free", 10, 0, 1, 20), 10, 2 * 1400 * 20),
        (Unit("free", 10, 0, 1, -5), 10, 2 * 1400 * -5),
        (Unit("free", 10, 0, 1, 0, profile=np.full(48, 0.5)), 20, 0),
        (Unit("free", 10, 0, 1, 0, storage=Storage(4)), 2, 2 * 1400 * 30),
    ],
)
def test_no_more_is_built_of_a_free_type_than_is_of_use(unit, built, cost):
    years = tuple(Year(2030 + n, DAYS, Criteria(lole_hours=0.1)) for n in range(2))
    free = Candidate(unit, annuity_per_kw_year=0)
    result = planner.plan(Problem(years, (Plant(Unit("old", 80, 0, 1, 30)),), (free,), 0))
    assert sum(year.additions.get("free", 0) for year in result.years) == built
    assert result.total_cost == approx(2 * cost, rel=1e-4, abs=1e-3)


def test_a_type_that_is_paid_to_stand_needs_a_limit():
    paid = replace(GT, annuity_per_kw_year=-1)
    with pytest.raises(PlanningError, match=r"GT costs less than nothing.*max_units"):
        planner.plan(problem_of([CCGT, paid], lole_days=0.1))
    result = planner.plan(problem_of([CCGT, replace(paid, max_units=9)], lole_days=0.1))
    assert result.years[0].additions == {"GT": 9}
