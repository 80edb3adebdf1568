"""Retirements, side conditions, quoted money and the firm margin."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import planner
import scenarios
from planner import Candidate, Criteria, PlanningError, Plant, Problem, Year
from reliability import EnergyLimit, Load, Storage, Unit
from tests.support import decisions
from tests.support.cases import SHARED, needs_shared
from tests.support.random_cases import random_problem, without_enumeration

FLAT = Load.hourly(np.full(8760, 100.0))
EVENING = Load.hourly(np.tile([50.0] * 18 + [100.0] * 2 + [50.0] * 4, 365))
OLD = Plant(Unit("old", 50, 0, 2, 10))
NEW = Candidate(Unit("new", 50, 0, 1, 10), 1000, 10, max_units=4)


def problem_of(plants=(OLD,), candidates=(NEW,), years=3, load=FLAT, rate=0.0, **criteria):
    limits = Criteria(**{"lole_days": 0.1} | criteria)
    each = tuple(Year(2030 + n, load, limits) for n in range(years))
    return Problem(each, tuple(plants), tuple(candidates), rate)


def named(candidate, name, **keys):
    return replace(candidate, unit=replace(candidate.unit, name=name), **keys)


@pytest.mark.parametrize("seed", range(20))
def test_every_method_matches_the_cheapest_of_all_plans(seed):
    problem = decisions.tiny_problem(seed)
    least = decisions.least_cost(problem)
    exact, (shipped, *rules) = planner.plan(problem, "exact"), planner.compare(problem)
    with without_enumeration():
        alone = planner.plan(problem, settings=planner.Settings(gap=0))
    for result in (exact, shipped, alone):
        assert result.status == ("optimal" if least < math.inf else "infeasible")
        assert result.total_cost == (approx(least, rel=1e-6) if least < math.inf else None)
        assert not result.broken_conditions
    for rule in rules:
        assert rule.failure or not rule.broken_conditions
        assert problem.fixed or not any(year.retirements for year in rule.years)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [("thermal", 6), ("thermal", 2), ("hydro", 29), ("maintenance", 3), ("capped", 17), ("renewables", 27)],
)
def test_bounds_hold_whatever_kind_of_unit_may_retire(kind, seed):
    problem = decisions.with_decisions(random_problem(seed, kind), seed)
    exact = planner.plan(problem, "exact")
    with without_enumeration():
        alone = planner.plan(problem)
    assert alone.lower_bound * (1 - 1e-9) <= exact.total_cost <= alone.total_cost * (1 + 1e-9)
    assert alone.gap <= 0.005


@needs_shared
@pytest.mark.parametrize(
    ("name", "least"), [("decisions-0", 372_700_182.20), ("decisions-1", 314_667_446.62)]
)
def test_the_reference_cases_give_their_answers(name, least):
    result = scenarios.plan(SHARED / f"cases/small/{name}.toml")
    assert (result["status"], result["total_cost"]) == ("optimal", approx(least, abs=0.02))


def test_a_retirement_saves_the_fixed_cost_and_is_paid_for_once():
    old = Plant(replace(OLD.unit, count=3), 30, retire_from=2031, retirement_cost_per_kw=20)
    result = planner.plan(problem_of([old], [], rate=0.25))
    assert [year.retirements for year in result.years] == [{}, {"old": 1}, {}]
    assert [year.retirement_cost for year in result.years] == [0, 1e6, 0]
    assert [year.fixed_cost for year in result.years] == [4.5e6, 3e6, 3e6]
    assert result.total_cost == approx(4.5e6 + 4e6 * 0.8 + 3e6 * 0.64 + 8.76e6 * 2.44)


def test_a_unit_that_reaches_its_last_year_leaves_for_nothing():
    spare = Plant(Unit("spare", 50, 0, 1, 10), 1, last_year=2031, retire_from=2030, retirement_cost_per_kw=9)
    result = planner.plan(problem_of([OLD, spare]))
    assert [(year.installed_mw, year.retirements) for year in result.years] == [
        (150, {}),
        (150, {}),
        (100, {}),
    ]


def test_a_refurbishment_is_built_in_the_year_that_the_old_unit_goes():
    worn = Plant(Unit("worn", 50, 0, 1, 40), 10, retire_from=2031)
    result = planner.plan(
        problem_of([replace(OLD, unit=replace(OLD.unit, count=1)), worn], max_reserve_margin=0)
    )
    assert (result.years[1].additions, result.years[1].retirements) == ({"new": 1}, {"worn": 1})


def test_money_is_taken_as_it_is_quoted():
    committed = Plant(Unit("committed", 10, 0, 2, 10), 0, 2031, capital_cost_per_kw=500, lifetime_years=20)
    own_rate = named(NEW, "own rate", cost_of_capital=0.1, lifetime_years=2)
    quoted = Candidate(Unit("quoted", 50, 0, 1, 10), annuity_per_kw_year=70)
    result = planner.assess(
        problem_of([OLD, committed], [own_rate, quoted]), {2032: {"own rate": 1, "quoted": 1}}
    )
    assert [year.investment_cost for year in result.years] == approx(
        [0, 0.5e6, 0.5e6 + 50e6 * 1.21 / 2.1 + 3.5e6]
    )
    assert [year.capital_spent for year in result.years] == [0, 10e6, 50e6]


@pytest.mark.parametrize(("energy_mwh", "built"), [(20 * 730, "response"), (20 * 700, "new")])
def test_a_contract_needs_no_capital_and_keeps_to_its_energy(energy_mwh, built):
    response = Unit("response", 20, 0, 1, 100, energy_limit=EnergyLimit((energy_mwh,)))
    contract = Candidate(response, fixed_cost_per_kw_year=15, max_units=1)
    result = planner.plan(problem_of([Plant(Unit("old", 80, 0, 1, 10))], [NEW, contract], 1, EVENING))
    assert result.years[0].additions == {built: 1}
    if built == "response":
        assert result.total_cost == approx(0.3e6 + 100 * 20 * 730 + 10 * 365 * (22 * 50 + 2 * 80))


def test_a_power_station_without_a_capital_cost_is_still_refused():
    with pytest.raises(PlanningError, match="capital_cost_per_kw for new"):
        planner.plan(problem_of(candidates=[Candidate(NEW.unit, fixed_cost_per_kw_year=15)]))


def test_an_assessed_plan_is_priced_and_lists_what_it_breaks():
    rivals = [named(NEW, name, exclusive_group="site") for name in "AB"]
    others = [named(NEW, "late", last_year=2030, requires="must"), named(NEW, "must", min_units=1)]
    plants = [replace(OLD, retirement_cost_per_kw=4)]
    plan = {2030: {"A": 1}, 2031: {"B": 1, "late": 1, "old": -1}}
    result = planner.assess(problem_of(plants, rivals + others, max_capital=50e6), plan)
    assert set(result.broken_conditions) == {
        "exclusive_group = site of A, B, first in 2031",
        "last_year = 2030 of late, first in 2031",
        "requires = must of late, first in 2031",
        "min_units = 1 of must, first in 2032",
        "no retire_from for old, first in 2031",
        "max_capital = 50,000,000, first in 2031",
    }
    assert [year.failed_criteria for year in result.years] == [[], ["max_capital"], []]
    assert (result.years[1].retirement_cost, result.within_build_limits) == (0.2e6, False)


@pytest.mark.parametrize("plan", [{2030: {"old": -3}}, {2030: {"old": 1}}, {2030: {"new": -1}}])
def test_a_plan_that_cannot_be_carried_out_is_refused(plan):
    with pytest.raises(PlanningError, match=r"retire|cannot add"):
        planner.assess(problem_of(), plan)


def test_fixed_choices_are_held_and_the_rest_is_optimised():
    dear, short = named(NEW, "dear", capital_cost_per_kw=2000), replace(OLD, last_year=2030)
    result = planner.plan(problem_of([short], [NEW, dear]), fixed={2031: {"new": 0}, 2032: {"dear": 1}})
    assert [year.additions for year in result.years] == [{"new": 2}, {}, {"dear": 1}]


def test_only_the_conditions_that_conflict_are_named():
    needy = named(NEW, "needy", min_units=1, requires="A", max_units_per_year=2)
    rivals = [named(NEW, "A", exclusive_group="site"), named(NEW, "B", exclusive_group="site", min_units=1)]
    failure = planner.plan(problem_of(candidates=[needy, *rivals], max_capital=1e9)).failure
    assert set(failure.binding) == {
        "min_units = 1 of needy",
        "requires = A of needy",
        "exclusive_group = site of A, B",
        "min_units = 1 of B",
    }


def test_a_budget_that_cannot_meet_the_limit_is_named_and_one_that_can_brings_builds_forward():
    short = replace(OLD, last_year=2030)
    assert "max_capital = 40,000,000" in planner.plan(problem_of([short], max_capital=40e6)).failure.binding
    tight = problem_of([short], max_capital=50e6)
    assert [year.additions for year in planner.plan(tight).years] == [{"new": 1}, {"new": 1}, {}]
    assert "max_capital = 50,000,000" in planner.plan(tight, "greedy").failure.binding


def test_a_rule_builds_prerequisites_and_least_numbers():
    gas, terminal = named(NEW, "gas", requires="terminal"), named(NEW, "terminal")
    problem = problem_of([replace(OLD, last_year=2030)], [gas, terminal, named(NEW, "must", min_units=1)])
    result = planner.plan(problem, "greedy", candidate="gas")
    assert [year.additions for year in result.years] == [{}, {"gas": 1, "terminal": 1}, {"must": 1}]


def test_exact_refuses_a_budget_that_it_cannot_search_by_name():
    many = [
        Candidate(Unit(f"type {i}", 5, 0.05, 1, 10 + i), 900 + 37 * i, 20, max_units=12) for i in range(6)
    ]
    with pytest.raises(PlanningError, match="max_capital"):
        planner.plan(problem_of(candidates=many, max_capital=150e6), "exact")


SUN = Unit("sun", 40, 0, 1, 0, profile=np.tile([0.0] * 8 + [1.0] * 8 + [0.0] * 8, 365))


@pytest.mark.parametrize(
    ("unit", "firm_mw"),
    [
        (SUN, 0),
        (replace(SUN, firm_share=0.25), 10),
        (replace(SUN, profile=np.full(8760, 0.3)), 12),
        (Unit("store", 40, 0, 1, 0, storage=Storage(2)), 40),
        (Unit("store", 40, 0, 1, 0, storage=Storage(1)), 20),
        (Unit("store", 40, 0.1, 1, 0, storage=Storage(2)), 36),
        (Unit("gas", 40, 0.1, 1, 50), 40),
    ],
)
def test_firm_capacity_against_a_two_hour_evening_peak(unit, firm_mw):
    result = planner.assess(problem_of([OLD, Plant(unit)], years=1, load=EVENING, min_firm_margin=0.15))
    assert result.years[0].firm_margin == approx(firm_mw / 100, abs=1e-9)
    assert result.meets_criteria == (firm_mw >= 15)
    assert any("Garver" in note for note in result.notes) == (unit.firm_share is None and not unit.on_grid)


@pytest.mark.parametrize("enumerating", [True, False])
def test_a_credit_that_runs_out_cannot_meet_the_firm_margin(enumerating):
    """Sun takes the noon peak of 100 down to the evening's 80, and no further."""
    load = Load.hourly(np.tile([50.0] * 11 + [100.0] * 2 + [50.0] * 6 + [80.0] * 2 + [50.0] * 3, 365))
    sun = Candidate(replace(SUN, capacity_mw=10, variable_cost_per_mwh=10), 100, 10, max_units=8)
    gas = Candidate(Unit("gas", 10, 0, 1, 10), 1000, 10, max_units=8)
    problem = problem_of(candidates=[sun, gas], years=1, load=load, min_firm_margin=0.39)
    with without_enumeration() if not enumerating else np.errstate():
        assert planner.plan(problem).years[0].additions == {"sun": 2, "gas": 2}
    assert planner.plan(problem, "greedy").meets_criteria


SUMMER = (1,) * 5 + (0.8,) * 3 + (1,) * 4


@pytest.mark.parametrize(
    ("peak_days", "keys", "firm_mw"),
    [
        ([190], {}, 88 + 3 * 8),
        ([10], {}, 110),
        ([10, 190], {}, 88 + 3 * 8),
        ([190], {"firm_share": 0.9}, 99 + 2 * 8),
    ],
)
def test_a_firm_margin_counts_the_rating_on_the_day_of_the_peak(peak_days, keys, firm_mw):
    load = Load.hourly(np.where(np.isin(np.arange(365), peak_days), 100.0, 60.0).repeat(24))
    old = Plant(Unit("old", 110, 0, 1, 20, rating_by_month=SUMMER, **keys))
    new = Candidate(Unit("new", 10, 0, 1, 50, rating_by_month=SUMMER), annuity_per_kw_year=80)
    problem = problem_of([old], [new], 1, load, lole_days=None, min_firm_margin=0.1)
    assert planner.plan(problem).years[0].firm_mw == approx(firm_mw)
