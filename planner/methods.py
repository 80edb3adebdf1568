"""The package's entry points: assess a plan, make one, or compare all the ways of making one."""

from contextlib import suppress
from dataclasses import replace
from typing import get_args

import numpy as np

from planner.analyses import Analyses, analyse
from planner.arrays import Ints
from planner.clock import Clock, StoppedError
from planner.diagnosis import ImpossibleError, check_build_limits
from planner.evaluator import Additions, plan_of, price
from planner.exact import require_fit, search_whole
from planner.horizon import Horizon
from planner.problem import PlanningError, Problem, ReserveRule
from planner.result import OPTIMAL_GAP, Failure, Method, NoPlanFoundError, Result, Saving, Stop
from planner.rules import Rule, all_rules, follow
from planner.search import Search, Settings
from planner.space import Space, build_space

MOST_NEW_UNITS = 10_000
_ENDINGS = {
    "proven": "The plan is proven optimal.",
    "gap_met": "The gap asked for is met.",
    "no_more_provable": "The gap asked for is not met: no more can be proven.",
    "time_limit": "Stopped at the time limit; this is the best plan that had passed the exact check.",
    "interrupted": "Interrupted; this is the best plan that had passed the exact check.",
}


def assess(problem: Problem, additions: Additions | None = None, analyses: Analyses | None = None) -> Result:
    """Risk and cost by year of the existing fleet plus `additions`, {year: {candidate: units}}."""
    horizon = Horizon(problem)
    units = plan_of(horizon, additions or {})
    result = price(horizon, units, "assess", "given plan" if additions else "existing fleet")
    return analyse(horizon, units, result, _with_credit(problem, analyses or Analyses()))


def plan(
    problem: Problem,
    method: Method = "optimise",
    *,
    candidate: str | None = None,
    reserve: ReserveRule | None = None,
    settings: Settings | None = None,
) -> Result:
    """Make a plan. An impossible case gives the status "infeasible" and a `failure` that says why."""
    search = _start(problem, settings)
    _require(search.horizon, method, candidate)
    with search.clock.catching_ctrl_c():
        if method in ("optimise", "exact"):
            return _optimise(search, method, None)
        rule = Rule(candidate, (reserve or problem.reserve_rules[0]) if method == "reserve" else None)
        try:
            units, failure = follow(search.horizon, rule)
        except StoppedError as stop:
            raise NoPlanFoundError("stopped before the rule had finished", stop.reason) from None
        return _finish(search.horizon, units, _rule_result(search.horizon, rule, units, failure))


def compare(problem: Problem, settings: Settings | None = None) -> list[Result]:
    """The optimised plan, then that of every rule."""
    search = _start(problem, settings)
    _require(search.horizon, "optimise", None)
    rules: list[Result] = []
    with search.clock.catching_ctrl_c():
        return [_optimise(search, "optimise", rules), *rules]


def check(problem: Problem, method: Method | None = None, candidate: str | None = None) -> None:
    """Raise `PlanningError` if the problem cannot be assessed, or planned by this method."""
    horizon = Horizon(problem)
    if method:
        _require(horizon, method, candidate)


def _require(horizon: Horizon, method: str, candidate: str | None) -> None:
    if method not in get_args(Method):
        raise PlanningError(f"there is no method {method!r}; choose from {', '.join(get_args(Method))}")
    names = horizon.problem.candidate_names
    if candidate is not None and candidate not in names:
        raise PlanningError(f"there is no candidate {candidate!r}; choose from {', '.join(names) or 'none'}")
    if candidate is not None and method in ("optimise", "exact"):
        raise PlanningError(f"{method} chooses among all candidates; a candidate goes with greedy or reserve")
    if method in ("optimise", "exact"):
        horizon.require_costs(method)
    elif candidate is None and len(names) > 1:
        horizon.require_costs(f"{method} with several candidates")
    for stage, limits in zip(horizon.stages, horizon.most_in_service, strict=True):
        for unit, most in zip(stage.candidates, limits, strict=True):
            if min(most, stage.load.top_mw / unit.capacity_mw) > MOST_NEW_UNITS and candidate in (
                None,
                unit.name,
            ):
                raise PlanningError(
                    f"the load of {stage.year}, {stage.load.peak_mw:.6g} MW, "
                    f"is over {MOST_NEW_UNITS:,} units of "
                    f"{unit.name}; check load.growth and the sizes, build in larger blocks, or set max_units"
                )


def _start(problem: Problem, settings: Settings | None) -> Search:
    settings = settings or Settings()
    clock = Clock(settings.time_limit_s)
    return Search(Horizon(problem, clock.check), settings, clock)


def _with_credit(problem: Problem, analyses: Analyses) -> Analyses:
    """Where capacity credit falls with penetration it is part of every answer."""
    varies = any(not candidate.unit.on_grid for candidate in problem.candidates)
    return replace(analyses, capacity_credit=True) if varies else analyses


def _finish(horizon: Horizon, units: Ints, result: Result) -> Result:
    with suppress(StoppedError):  # the plan matters more than its table of credits
        return analyse(horizon, units, result, _with_credit(horizon.problem, Analyses()))
    return result


def _rule_result(horizon: Horizon, rule: Rule, units: Ints, failure: Failure | None) -> Result:
    result = replace(
        price(horizon, units, rule.method, rule.label), candidate=rule.candidate, failure=failure
    )
    if failure or result.meets_criteria:
        return replace(result, status="infeasible" if failure else "feasible")
    return result  # a reserve rule can be followed to the letter and still miss the criteria


def _optimise(search: Search, method: str, rules: list[Result] | None) -> Result:
    horizon = search.horizon
    stopped: Stop = "no_more_provable"
    space = None
    try:
        _try_rules(search, rules)
        if search.plan is None:
            check_build_limits(horizon)
        space = build_space(horizon)
        if search.plan is not None:
            space = replace(space, high=np.maximum(space.high, search.plan))
        if method == "exact":
            require_fit(search, space)
        if method == "exact" or not space.high.any():
            search_whole(search, space)
        else:
            from planner.loop import cut_loop  # Pyomo takes a while to import

            cut_loop(search, space)
    except StoppedError as stop:
        stopped = stop.reason
    except ImpossibleError as proof:
        return _impossible(horizon, method, space, proof.failure)
    if search.clock.interrupted:
        stopped = "interrupted"
    if search.plan is None:
        raise _no_plan(search, stopped)
    return _finish(horizon, search.plan, _best_result(search, search.plan, method, space, stopped))


def _try_rules(search: Search, results: list[Result] | None) -> None:
    """The rules' plans are the first to beat, so the answer is never dearer than one of them."""
    for rule in all_rules(search.horizon.problem):
        units, failure = follow(search.horizon, rule, give_up=results is None)
        if not failure:
            search.rule_costs[rule.label] = search.offer(units)
        if results is not None:
            results.append(_rule_result(search.horizon, rule, units, failure))
    search.log("rules")


def _impossible(horizon: Horizon, method: str, space: Space | None, failure: Failure) -> Result:
    y = failure.year - horizon.stages[0].year
    if space and (names := [i for i, first in space.assumed.items() if first <= y]):
        raise NoPlanFoundError(
            f"no plan was found within the caps assumed for {_caps(horizon, space, names)}; set max_units "
            f"to get a proof either way. Within those caps: {failure.message}"
        )
    return Result(method, method, "infeasible", failure=failure, stopped="proven")


def _no_plan(search: Search, stopped: Stop) -> NoPlanFoundError:
    why = {"time_limit": "the time limit passed", "interrupted": "the run was interrupted"}.get(stopped)
    message = f"{why or 'the search gave up'} before any plan had passed the exact check"
    if search.last_offer is not None:
        years = [
            year for year in price(search.horizon, search.last_offer, "", "").years if year.failed_criteria
        ]
        message += f" (the last one tried fails {', '.join(years[0].failed_criteria)} in {years[0].year})"
    return NoPlanFoundError(f"{message}; that does not prove that there is none", stopped)


def _caps(horizon: Horizon, space: Space, types: list[int]) -> str:
    return ", ".join(f"{horizon.problem.candidate_names[i]} ({space.high[-1, i]} units)" for i in types)


def _best_result(search: Search, units: Ints, method: str, space: Space | None, stopped: Stop) -> Result:
    result = price(search.horizon, units, method, method)
    cost = result.total_cost or 0.0
    if not result.meets_criteria or abs(cost - search.cost) > 1e-8 * abs(cost) + 1e-3:
        raise RuntimeError(
            f"the evaluator does not confirm the plan that was found ({cost} against {search.cost})"
        )
    bound = min(cost, max(search.bound, 0.0)) if search.bound > -np.inf else None
    gap = None if bound is None else 1 - bound / cost if cost else 0.0
    conditional = bool(space and space.assumed and bound is not None)
    optimal = gap is not None and gap <= OPTIMAL_GAP and not conditional
    if stopped != "interrupted" and (optimal or search.gap_met):
        stopped = "proven" if optimal else "gap_met"
    notes = [_ENDINGS[stopped]]
    if space and conditional:
        notes.append(
            f"The bound is conditional: it holds only up to the caps assumed for "
            f"{_caps(search.horizon, space, list(space.assumed))}. Set max_units to choose them yourself."
        )
    if not search.gap_met and (reasons := _weak_cuts(search.horizon)):
        notes.append(
            f"The true gap may be far smaller: the valid cuts are weak because they {' and '.join(reasons)}."
        )
    saving = None
    if search.rule_costs and min(search.rule_costs.values()) < np.inf:
        label = min(search.rule_costs, key=search.rule_costs.__getitem__)
        amount = max(0.0, search.rule_costs[label] - search.cost)
        saving = Saving(label, amount, amount / search.rule_costs[label] if amount else 0.0)
    return replace(
        result,
        status="optimal" if optimal else "feasible",
        lower_bound=bound,
        gap=gap,
        stopped=stopped,
        bound_is_conditional=conditional,
        saving=saving,
        history=tuple(search.history),
        notes=(*notes, *result.notes),
    )


def _weak_cuts(horizon: Horizon) -> list[str]:
    problem = horizon.problem
    shapers = any(not candidate.unit.dispatchable for candidate in problem.candidates)
    reasons = {
        "take storage and hydro as free of energy limits in the risk": shapers
        and any(unit.storage or unit.energy_limit for unit in problem.units),
        "credit each unit with the lowest rate of any unit dispatched after it": any(
            not each.limit.measure.is_risk for stage in horizon.stages for each in stage.limits
        ),
    }
    return [reason for reason, applies in reasons.items() if applies]
