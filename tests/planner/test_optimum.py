"""The loop against the exact method, and the exact method against plain enumeration of plans."""

import itertools
import math
from dataclasses import replace

import pytest
from pytest import approx

import planner
import scenarios
from planner import Criteria, Settings
from tests.support import brute
from tests.support.cases import CANDIDATE, SHARED, needs_shared, write_case
from tests.support.random_cases import random_problem, without_enumeration


@pytest.mark.parametrize("seed", range(40))
def test_exact_is_the_cheapest_of_all_plans(seed):
    problem = random_problem(seed, "tiny")
    least, result = brute.least_cost(problem), planner.plan(problem, "exact")
    assert result.status == ("optimal" if least < math.inf else "infeasible")
    assert result.total_cost == (approx(least, rel=1e-9) if least < math.inf else None)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        (kind, seed)
        for kind, count in (
            ("thermal", 24),
            ("hydro", 5),
            ("maintenance", 6),
            ("renewables", 3),
            ("capped", 6),
            ("stores", 3),
        )
        for seed in range(count)
    ],
)
def test_bound_optimum_and_plan_are_in_order(kind, seed):
    problem = random_problem(seed, kind)
    exact, (shipped, *rules) = planner.plan(problem, "exact"), planner.compare(problem)
    with without_enumeration():
        alone = planner.plan(problem)
    if exact.status == "infeasible":
        assert (shipped.status, alone.status) == ("infeasible", "infeasible")
        assert not any(rule.meets_criteria for rule in rules)
        for failure in (exact.failure, alone.failure):
            assert failure.binding
            assert failure.criterion in failure.message
        at_most = "at most" in exact.failure.message.partition("best value")[0]
        assert (exact.failure.best_value > exact.failure.limit) == at_most
        return
    assert (shipped.status, shipped.total_cost) == ("optimal", approx(exact.total_cost, rel=1e-6))
    assert alone.meets_criteria
    assert alone.within_build_limits
    assert alone.lower_bound * (1 - 1e-9) <= exact.total_cost <= alone.total_cost * (1 + 1e-9)
    assert alone.total_cost <= exact.total_cost * 1.005
    assert alone.gap <= 0.01
    assert (alone.status == "optimal") == (alone.gap <= 1e-6)
    assert all(rule.total_cost >= shipped.total_cost * (1 - 1e-9) for rule in rules if rule.meets_criteria)


def with_caps(problem, most, **criteria):
    years = tuple(replace(year, criteria=replace(year.criteria, **criteria)) for year in problem.years[:5])
    return replace(
        problem, years=years, candidates=tuple(replace(c, max_units=most) for c in problem.candidates[:2])
    )


@pytest.mark.parametrize("seed", range(20))
def test_derived_caps_do_not_cut_off_the_optimum(seed, monkeypatch):
    problem = random_problem(seed)
    result = planner.plan(with_caps(problem, None, capacity_share={}))
    monkeypatch.setattr("planner.search.space._surplus_is_harmless", lambda *_: False)
    wide = planner.plan(with_caps(problem, 150, capacity_share={}), "exact")
    assert (result.status, result.bound_is_conditional) == (wide.status, False)
    assert (result.total_cost or 0) == approx(wide.total_cost or 0, rel=1e-9)


@pytest.mark.parametrize("kind", ["capped", "stores"])
@pytest.mark.parametrize("seed", range(3))
def test_pricing_few_fleets_finds_what_pricing_all_of_them_does(kind, seed):
    problem = random_problem(seed, kind)
    candidates = tuple(
        replace(c, max_units=2, max_units_per_year=None, first_year=None) for c in problem.candidates[:3]
    )
    problem = replace(problem, years=problem.years[:1], candidates=candidates)
    names = problem.candidate_names
    every = [
        planner.assess(problem, {2030: dict(zip(names, n, strict=True))})
        for n in itertools.product(range(3), repeat=len(names))
    ]
    least = min((each.total_cost for each in every if each.meets_criteria), default=None)
    assert planner.plan(problem, "exact").total_cost == (least and approx(least, rel=1e-9))


@pytest.mark.parametrize("method", ["optimise", "exact"])
def test_the_best_plans_cost_caps_the_types_that_have_no_limit(method):
    shares = {"capacity_share": {"gas": (0, 0.9), "diesel": (0, 0.9)}}
    problem = scenarios.load_case("starter").problem
    problem = replace(
        problem, years=tuple(replace(y, criteria=Criteria(0.5, **shares)) for y in problem.years)
    )
    result = planner.plan(problem, method)
    wide = planner.plan(
        replace(problem, candidates=tuple(replace(c, max_units=120) for c in problem.candidates)), "exact"
    )
    assert (result.status, result.bound_is_conditional, result.total_cost) == (
        "optimal",
        False,
        approx(wide.total_cost),
    )


def test_costs_below_zero_keep_the_gap_and_the_bound_in_order(tmp_path):
    paid = CANDIDATE | {"capacity_mw": 20, "variable_cost_per_mwh": -80, "forced_outage_rate": 0}
    case = write_case(tmp_path, candidates=[paid], economics={"discount_rate": 0})
    result = scenarios.plan(case)
    # Three units carry the 50 MW: 438,000 MWh at -80, and 60 MW at 50 a kW.
    assert (result["status"], result["total_cost"], result["gap"]) == (
        "optimal",
        approx(-35_040_000 + 3e6),
        approx(0, abs=1e-6),
    )


@pytest.mark.parametrize(
    ("name", "optimum", "units"),
    [
        ("rts-growth", 6_061_989_830.11, [25, 4, 5, 1]),
        ("thailand-1993", 15_692_500_489.18, [20, 0, 8, 6, 5]),
        ("korea-24", 24_154_430_244.41, [17, 14, 11, 7, 0]),
    ],
)
def test_reference_cases_reach_their_known_optimum(name, optimum, units):
    case = scenarios.load_case(name)
    result = planner.plan(case.problem)
    assert (result.status, result.meets_criteria, result.total_cost) == (
        "optimal",
        True,
        approx(optimum, rel=1e-11),
    )
    assert [
        sum(year.additions.get(c, 0) for year in result.years) for c in case.problem.candidate_names
    ] == units
    assert all(
        step.lower_bound is None or step.lower_bound <= optimum * (1 + 1e-11) for step in result.history
    )


@needs_shared
def test_twenty_candidates_over_thirty_years():
    problem = scenarios.load_case(SHARED / "cases/wide-20").problem
    result = planner.plan(problem)
    assert (result.status, result.stopped, result.meets_criteria) == ("feasible", "gap_met", True)
    assert result.total_cost <= 25_039_000_000
    assert result.gap <= 0.0025
    with pytest.raises(planner.PlanningError, match="Use --method optimise"):
        planner.plan(problem, "exact")


def test_the_same_input_gives_the_same_result_and_an_unmet_gap_is_admitted():
    problem = scenarios.load_case("starter").problem
    with without_enumeration():
        first, second = (planner.plan(problem, settings=Settings(gap=0)) for _ in range(2))
    assert first == second
    assert (first.stopped == "no_more_provable") == (first.gap > 1e-6)
    bounds = [step.lower_bound for step in first.history if step.lower_bound]
    assert bounds == sorted(bounds)
    assert first.history[-1].cuts > 0
