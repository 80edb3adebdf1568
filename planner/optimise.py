"""Running a search from start to end, and saying honestly how far it got."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from planner.dynamic.enumeration import close_gap, has_few_fleets, needs_no_cuts, require_fit, search_whole
from planner.dynamic.program import takes_at_most
from planner.evaluation.evaluator import price
from planner.model.conditions.condition import UNLIMITED
from planner.problem import PlanningError
from planner.result import OPTIMAL_GAP, Failure, NoPlanFoundError, Result, Saving, Stop, by_node
from planner.rules.rivals import try_rules
from planner.search import tuning
from planner.search.audit import FalseBoundError
from planner.search.clock import StoppedError
from planner.search.diagnosis import ImpossibleError, check_build_limits, conflict, impossible, other_criteria
from planner.search.last_steps import drop_spare_units, price_neighbours
from planner.search.space import allowed_space, build_space, with_assumed_caps
from planner.search.state import Search, gap_between
from reliability.arrays import Ints

_ENDINGS = {
    "proven": "The plan is proven optimal.",
    "gap_met": "The gap asked for is met.",
    "no_more_provable": "The gap asked for is not met: no more can be proven.",
    "time_limit": "Stopped at the time limit; this is the best plan that had passed the exact check.",
    "interrupted": "Interrupted; this is the best plan that had passed the exact check.",
}


def optimise(
    search: Search, method: str, rules: list[Result] | None, then: Callable[[], None] = lambda: None
) -> Result:
    """The best plan by `method`. If `rules` is a list, every rule's result is added to it.

    A search that has run to its end with a plan may `then` be offered others.
    """
    failure, is_finished = None, False
    with suppress(StoppedError):
        failure, is_finished = audited_search(search, method == "exact", rules), True
        if search.plan is not None:
            try:
                then()
            except FalseBoundError:
                search.withdraw_bound()
    if search.rule_costs is None and (rules is not None or not failure):
        search.left_out.append("some of the rules of thumb" if rules else "the rules of thumb")
    if failure:
        return _impossible(search, method, failure)
    try:
        search.audit.check()  # a search that is stopped may have priced fleets since the last check
    except FalseBoundError:
        search.withdraw_bound()
    stopped = search.clock.stop or "no_more_provable"
    if search.plan is None:
        raise _no_plan(search, stopped)
    search.begin("price")
    with search.clock.overtime():
        return _best_result(search, search.plan, method, stopped, is_finished)


def audited_search(search: Search, exact: bool, rules: list[Result] | None) -> Failure | None:
    """Search until nothing that was proven has turned out false. Each new start has fewer cuts to trust."""
    audit = search.audit
    while audit.unexplained <= 1:  # after the first, no cut was used
        try:
            try:
                _search(search, exact, rules)
            except ImpossibleError as proof:
                audit.check()
                if audit.doubtful_kinds:  # too much rests on this proof
                    audit.dropped_kinds |= audit.doubtful_kinds
                    raise FalseBoundError from None
                with suppress(StoppedError):
                    if rules is not None:
                        try_rules(search, rules)
                if search.plan is not None:
                    search.prove(math.inf)  # which the plan shows to be false
                return proof.failure
            try_rules(search, rules)
            drop_spare_units(search)
            price_neighbours(search)
            audit.check()
            return None
        except FalseBoundError:
            search.withdraw_bound()
            if rules is None:  # the bound may have passed over the cheapest
                search.rule_costs = None
    try_rules(search, rules)
    return None


def _search(search: Search, exact: bool, rules: list[Result] | None) -> None:
    horizon = search.horizon
    _check_conditions(search)
    check_build_limits(horizon)
    search.open(build_space(horizon))
    _require_an_optimum(search)
    search.audit.tolerated = 0 if needs_no_cuts(search) else tuning.MOST_FAILED_CUTS
    if exact:
        require_fit(search, with_assumed_caps(horizon, search.space))
        search.settings = replace(search.settings, gap=0.0)
    is_direct = exact and (
        has_few_fleets(search) or (horizon.thermal_only and takes_at_most(horizon, search.space, math.inf))
    )
    if max(search.space.fleets) == 1 and not horizon.tree.is_chain:
        _check_only_plan(search)
        return
    if is_direct or max(search.space.fleets) == 1:
        search_whole(search, search.space)
        return
    search.clock.check()
    from planner.benders.loop import CutLoop  # Pyomo takes a while to import

    CutLoop(search, partial(try_rules, search, rules)).run()
    close_gap(search)


def _check_only_plan(search: Search) -> None:
    horizon, plan = search.horizon, search.space.low
    for y, stage in enumerate(horizon.stages):
        for criterion in stage.broken(plan[y]):
            others = other_criteria(horizon, y, criterion, plan[y])
            raise impossible(
                horizon, y, criterion, plan[y], stage.value(criterion, plan[y]), "reachable", others
            )
    search.prove(search.offer(plan))
    search.log("enumerate")


def _require_an_optimum(search: Search) -> None:
    horizon, space = search.horizon, search.space
    earns = horizon.cost_to_add < 0
    for y, i in np.argwhere(earns & space.open_ended & (space.most_added >= UNLIMITED)).tolist():
        raise PlanningError(
            f"{horizon.names[i]} costs less than nothing if built in {horizon.tree.when(y)}, so each one "
            "more would make a plan cheaper; set its max_units, or correct its costs"
        )


def _check_conditions(search: Search) -> None:
    """Raise `ImpossibleError` if the side conditions conflict by themselves."""
    horizon = search.horizon
    if broken := horizon.broken_conditions(allowed_space(horizon).nearest(horizon.choices.scheduled)):
        from planner.benders.conflict import conflicting

        if conditions := conflicting(horizon, search.clock):
            last = int(horizon.tree.paths[0, -1])
            raise conflict(next((y for y, each in broken if each in conditions), last), conditions)


def _impossible(search: Search, method: str, failure: Failure) -> Result:
    if search.assumed_caps:
        raise NoPlanFoundError(
            f"no plan was found within the caps assumed for {_caps(search)}; set max_units "
            f"to get a proof either way. Within those caps: {failure.message}"
        )
    return Result(
        method, method, "infeasible", failure=failure, stopped="proven", notes=tuple(search.audit.notes())
    )


def _no_plan(search: Search, stopped: Stop) -> NoPlanFoundError:
    why = {"time_limit": "the time limit passed", "interrupted": "the run was interrupted"}.get(stopped)
    message = f"{why or 'the search gave up'} before any plan had passed the exact check"
    if search.last_offer is not None and not why:
        with search.clock.overtime():
            years = by_node(price(search.horizon, search.last_offer, "", ""))
        for y, year in enumerate(years):
            if year.failed_criteria:
                when = search.horizon.tree.when(y)
                message += f" (the last one tried fails {', '.join(year.failed_criteria)} in {when})"
                break
    return NoPlanFoundError(f"{message}; that does not prove that there is none", stopped)


def _caps(search: Search) -> str:
    names = search.horizon.names
    return ", ".join(f"{names[i]} ({most} units)" for i, most in search.assumed_caps.items())


def _best_result(search: Search, units: Ints, method: str, stopped: Stop, is_finished: bool) -> Result:
    result = price(search.horizon, units, method, method)
    cost = result.total_cost or 0.0
    if not result.meets_criteria or abs(cost - search.cost) > 1e-8 * abs(cost) + 1e-3:
        raise RuntimeError(
            f"the evaluator does not confirm the plan that was found ({cost} against {search.cost})"
        )
    bound = min(cost, search.bound) if search.bound > -np.inf else None
    gap = None if bound is None else gap_between(cost, bound)
    conditional = bool(search.assumed_caps and bound is not None)
    optimal = gap is not None and gap <= OPTIMAL_GAP and not conditional and not search.audit.doubtful_kinds
    if stopped != "interrupted" and is_finished and (optimal or search.gap_met):
        stopped = "proven" if optimal else "gap_met"
    notes = [_ENDINGS[stopped], *search.audit.notes()]
    if conditional:
        notes.append(
            f"The bound is conditional: it holds only up to the caps assumed for "
            f"{_caps(search)}. Set max_units to choose them yourself."
        )
    saving = None
    if search.rule_costs and min(search.rule_costs.values()) < np.inf:
        rule = min(search.rule_costs, key=search.rule_costs.__getitem__)
        amount = max(0.0, search.rule_costs[rule] - search.cost)
        saving = Saving(
            rule.label, amount, amount / abs(search.rule_costs[rule] or amount) if amount else 0.0, rule.words
        )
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
