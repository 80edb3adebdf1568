"""Cuts that are made false on purpose, against every plan priced in turn."""

import itertools
import math
from contextlib import nullcontext
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

import planner
from planner import Candidate, Criteria, Plant, Problem, Settings, Year
from planner.benders.master import Master
from planner.search.subproblem import Subproblem
from reliability import Load, Storage, Unit
from tests.support.random_cases import without_enumeration

DAY = np.array([60.0] * 7 + [80] * 10 + [100] * 3 + [70] * 4)
WIND = np.random.default_rng(0).random(12).repeat(4)
OLD = Plant(Unit("old", 25, 0.03, 4, 90, emission_t_per_mwh=0.9))
GAS = Candidate(Unit("gas", 20, 0.05, 1, 40, emission_t_per_mwh=0.4), 1000, 25, max_units=4)
OTHER = {
    "thermal": Candidate(Unit("peaker", 10, 0.05, 1, 120), 400, 25, max_units=5),
    "wind": Candidate(Unit("wind", 15, 0, 1, 0, profile=WIND), 1500, 25, max_units=5),
    "store": Candidate(Unit("store", 10, 0, 1, 0, storage=Storage(3, 0.9)), 300, 25, max_units=3),
    "cap": Candidate(Unit("clean", 20, 0.05, 1, 60), 2000, 25, max_units=3),
}


def problem_of(kind, old=(OLD,)):
    criteria = Criteria(lole_hours=0.5, max_emissions_t=1200 if kind == "cap" else None)
    return Problem((Year(2030, Load.hourly(np.tile(DAY, 2)), criteria),), old, (GAS, OTHER[kind]), 0.08, 1000)


def least_cost(problem):
    numbers = itertools.product(*(range(each.max_units + 1) for each in problem.candidates))
    plans = [{2030: dict(zip(problem.candidate_names, each, strict=True))} for each in numbers]
    results = [planner.assess(problem, plan, timing=False) for plan in plans]
    return min(each.total_cost for each in results if each.meets_criteria)


@cache
def optimum(kind):
    return least_cost(problem_of(kind))


def falsify(monkeypatch, method, change, only=None):
    """Pass the cuts from a method of the subproblem through `change`, or `only` those of one call."""
    true, made = getattr(Subproblem, method), itertools.count()

    def false(*arguments, **keys):
        found = true(*arguments, **keys)
        if only not in (None, next(made)):
            return found
        return [*map(change, found)] if method == "valid" else (change(found[0]), *found[1:])

    monkeypatch.setattr(Subproblem, method, false)


def too_dear(cut):
    return replace(cut, at_least=cut.at_least + 20_000)


def too_flat(cut):
    """Right at no new units, and blind to what the second type saves."""
    return replace(cut, weights=cut.weights * [1, 0])


def too_strict(cut):
    return cut if cut.bounds else replace(cut, at_least=cut.at_least + 2 * cut.weights.max())


def leaves_no_fleet(cut):
    return cut if cut.bounds else replace(cut, at_least=cut.at_least + 100 * np.abs(cut.weights).max())


def too_much_unserved(cut):
    return replace(cut, at_least=cut.at_least + 50) if cut.bounds else cut


def assert_is_honest(result, least):
    assert result.meets_criteria
    assert any(note.startswith("The bound is weaker") for note in result.notes)
    assert all((step.lower_bound or -math.inf) <= least + 1e-6 for step in (*result.history, result))
    assert result.status != "optimal" or result.total_cost == approx(least)


@pytest.mark.parametrize("enumerating", [True, False])
@pytest.mark.parametrize(
    ("kind", "method", "change"),
    [
        ("thermal", "cost", too_dear),
        ("thermal", "valid", too_strict),
        ("thermal", "valid", leaves_no_fleet),
        ("wind", "cost", too_flat),
        ("wind", "valid", too_strict),
        ("wind", "valid", leaves_no_fleet),
        ("store", "valid", too_much_unserved),
        ("cap", "cap", leaves_no_fleet),
    ],
)
def test_false_cuts_give_no_false_bound(monkeypatch, kind, method, change, enumerating):
    least = optimum(kind)
    falsify(monkeypatch, method, change)
    with nullcontext() if enumerating else without_enumeration():
        result = planner.plan(problem_of(kind), settings=Settings(gap=0, reasons=False))
    assert_is_honest(result, least)
    assert result.status == "optimal" or not enumerating


def test_the_exact_method_checks_its_own_cuts(monkeypatch):
    least = optimum("wind")
    falsify(monkeypatch, "cost", too_flat)
    result = planner.plan(problem_of("wind"), "exact")
    assert_is_honest(result, least)
    assert result.status == "optimal"


def test_after_one_slip_the_other_cuts_give_a_bound_but_no_proof(monkeypatch):
    least = optimum("thermal")
    falsify(monkeypatch, "cost", too_dear, only=2)
    with without_enumeration():
        result = planner.plan(problem_of("thermal"), settings=Settings(gap=0))
    assert_is_honest(result, least)
    assert (result.status, result.lower_bound) == ("feasible", approx(least, rel=1e-3))


@pytest.mark.parametrize("kind", OTHER)
def test_true_cuts_pass(kind):
    result = planner.plan(problem_of(kind))
    assert (result.status, result.total_cost) == ("optimal", approx(optimum(kind)))
    assert not any("weaker" in note for note in result.notes)


def test_a_bound_above_a_plan_with_no_cut_to_blame_is_given_up(monkeypatch):
    least, relax = optimum("thermal"), Master.relax
    monkeypatch.setattr(Master, "relax", lambda *a, **k: replace(relax(*a, **k), bound=2 * least))
    result = planner.plan(problem_of("thermal"))
    assert_is_honest(result, least)
    assert (result.status, result.lower_bound) == ("feasible", None)


def test_a_unit_that_is_paid_to_run_and_can_fail_beside_wind():
    """After paid-unit-false-optimal in ../shared/faults/engine."""
    old = (Plant(Unit("biomass", 60, 0.15, 1, -20)), OLD)
    problem = problem_of("wind", old)
    problem = replace(problem, candidates=(GAS, replace(OTHER["wind"], capital_cost_per_kw=900)))
    result = planner.plan(problem)
    assert (result.status, result.total_cost) == ("optimal", approx(least_cost(problem)))


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_screen_says_that_the_bound_is_weaker(firmplan, monkeypatch, flags):
    falsify(monkeypatch, "cost", lambda cut: replace(cut, at_least=2 * abs(cut.at_least)))
    done = firmplan("plan", "starter", *flags)
    assert (done.status, "the bound is withdrawn" in done.err) == (0, True)
    assert "The bound is weaker" in (done.err if flags else done.out)
