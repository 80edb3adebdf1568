"""The cut loop."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from planner.benders.lower_bound import LowerBound
from planner.benders.upper_bound import CLOSELY, ROUGHLY, UpperBound
from planner.dynamic.enumeration import search_whole
from planner.dynamic.program import PATIENT_WORK, QUICK_WORK, estimate, takes_at_most
from planner.dynamic.tunnel import polish
from planner.result import OPTIMAL_GAP
from planner.rules.rivals import CostBound
from planner.search.state import Search

_EFFORTS = (4e6, 4e7, 1.5e8)  # of each proof of a cut: at first, then round by round
_FURTHER_ROUNDS = 3
_LEAST_PROGRESS = 0.15  # of the gap still to go, for another round to be worth while
_WITHIN_REACH = 1e6 * QUICK_WORK  # narrowing may bring a space of this size down to a quick one


def cut_loop(search: Search, try_rules: Callable[[CostBound], None]) -> None:
    """Leave the best plan and bound in `search`, or raise `ImpossibleError`."""
    upper = UpperBound(search)  # its cuts guide
    lower = LowerBound(search, upper)  # its cuts are valid
    if search.plan is None and upper.relax(ROUGHLY):
        upper.find_plan()  # a checked plan, early
    upper.relax(CLOSELY)
    lower.bound(_EFFORTS[0], rounds=1)
    _improve(search, upper)
    try_rules(lower.bound_with_only)
    for effort in (*_EFFORTS[1:], *[_EFFORTS[-1]] * _FURTHER_ROUNDS * lower.has_quick_rounds):
        to_go = search.gap - search.settings.gap
        if search.gap_met and estimate(search.horizon, search.space).work > _WITHIN_REACH:
            break
        lower.narrow()  # the best plan's cost caps every number
        if search.gap_met or takes_at_most(search.horizon, search.space, QUICK_WORK):
            break
        lower.bound(effort, rounds=3)
        lower.branch(effort)
        if search.gap - search.settings.gap > (1 - _LEAST_PROGRESS) * to_go:
            break
    _enumerate(search)


def _enumerate(search: Search) -> None:
    """The dynamic program over all that remains is a proof. It gets more time the more it is needed."""
    must_finish = search.plan is None or search.settings.gap <= OPTIMAL_GAP
    most_work = QUICK_WORK if search.gap_met else math.inf if must_finish else PATIENT_WORK
    # Without its budget the space is far quicker to search, and its optimum is a bound that may keep to it.
    for space in [search.space.relaxed()] * bool(search.space.hard_links) + [search.space]:
        if search.gap > OPTIMAL_GAP and takes_at_most(search.horizon, space, most_work):
            with suppress(MemoryError):  # the plan and the bound so far still stand
                search_whole(search, space)


def _improve(search: Search, upper: UpperBound) -> None:
    if not search.horizon.thermal_only or search.space.hard_links:
        upper.improve(attempts=4, gap=2e-4)
        _drop_idle_ties(search)
        return
    proposal = upper.propose(upper.point, 1, 3e-3, 1).plan
    search.begin("polish")
    best = search.plan
    if proposal is not None:
        polish(search, upper.space, proposal, upper.interest())
    if best is not None and search.plan is best:  # that did not beat a rule's plan, so start from the rule's
        polish(search, upper.space, best, upper.interest())
    search.log("polish")


def _drop_idle_ties(search: Search) -> None:
    """A line that costs next to nothing can be built on noise in the prices. Try without those never full."""
    horizon = search.horizon
    for i, unit in enumerate(horizon.stages[0].types):
        plan = search.plan
        if plan is None or not (unit.is_tie and horizon.choices.is_new[i] and plan[:, i].any()):
            continue
        runs = [stage.fleets.operation(counts) for stage, counts in zip(horizon.stages, plan, strict=True)]
        if not any(run.flows[unit.name][-1] for run in runs if unit.name in run.flows):
            search.offer(np.where(np.arange(plan.shape[1]) == i, search.space.low, plan))
