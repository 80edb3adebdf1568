"""Proof by searching every fleet of a space."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from planner.dynamic.boxes import box_costs, excesses, fleet_at, over_box, place_of
from planner.dynamic.lazy import LazyProgram
from planner.dynamic.program import DeadEnd, Path, cheapest_path, estimate, takes_at_most
from planner.model.criteria import Criterion, Ratio
from planner.model.horizon import Horizon
from planner.problem import PlanningError
from planner.result import OPTIMAL_GAP, BestValue
from planner.search import tuning
from planner.search.best_value import nearest_fleet
from planner.search.clock import StoppedError
from planner.search.diagnosis import ImpossibleError, crowded_out, impossible, other_criteria, unexplained
from planner.search.space import Space, vast, with_assumed_caps
from planner.search.state import Search
from reliability.arrays import Floats, Ints


def require_fit(search: Search, space: Space) -> None:
    size = estimate(search.horizon, space)
    is_too_much = (
        all(c.kept_by_dynamic_program for c in space.links)
        and not size.fits
        and estimate(search.horizon, space.relaxed()).fits
    )
    if refused := [each.key for each in space.hard_links if is_too_much or not each.kept_by_dynamic_program]:
        why = "here, as there are too many ways to spend it" if is_too_much else "at all"
        raise PlanningError(
            f"the exact method cannot keep to {refused[0]} {why}. Use --method optimise, which proves a bound"
        )
    if not size.fits:
        fleets = max(space.fleets)
        many = f"{fleets:,}" if fleets < 10**12 else f"about 10^{len(str(fleets)) - 1}"
        lacks = (
            f"more than {tuning.MOST_BYTES / 1e9:g} GB of memory"
            if size.bytes > tuning.MOST_BYTES
            else "too long"
        )
        raise PlanningError(
            f"the exact method would search {many} fleets in one year, which takes {lacks}. Use --method "
            "optimise, which proves a bound, or lower max_units or the number of candidates"
        )


def search_whole(search: Search, space: Space) -> None:
    """Find the optimum of the space, which is the bound, or raise `ImpossibleError`."""
    horizon = search.horizon
    search.begin("enumerate")
    path: Path | DeadEnd | None
    if horizon.thermal_only:
        path = cheapest_path(horizon, space, partial(box_costs, horizon, space, None))
    else:
        path = LazyProgram(search, space).solve(search.prove)
    if isinstance(path, DeadEnd):
        if search.plan is not None:
            search.prove(math.inf)  # which the plan shows to be false
        try:
            raise _explain(horizon, space, path, is_relaxed=len(space.links) < len(search.space.links))
        except StoppedError:
            raise unexplained(horizon, path.y) from None
    if path:
        search.offer(path.plan)
        search.prove(path.cost)
    search.log("enumerate")


def _explain(horizon: Horizon, space: Space, end: DeadEnd, is_relaxed: bool) -> ImpossibleError:
    """Apply the year's criteria in turn, and blame the one that removes the last reachable fleet."""
    stage, low, high = horizon.stages[end.y], space.low[end.y], space.high[end.y]
    left = end.reachable.copy()
    if not left.any():
        return crowded_out(horizon, end.y)
    tests: list[tuple[Criterion, Floats]] = []
    if horizon.thermal_only:
        values = stage.fleets.box(low, high)
    else:  # the largest fleets that keep to the margins and shares come nearest to the limits
        within = [over_box(ratio.weights, low, high) >= ratio.at_least for ratio in stage.ratios]
        merit = np.where(left, over_box(horizon.size_mw, low, high) + 1e12 * np.sum(within, axis=0), -np.inf)
        chosen = np.argsort(-merit)[: min(tuning.MOST_EXPLAINED, int(left.sum()))]
        values = np.full((1 + len(stage.limits), len(left)), np.inf)
        fleets = [fleet_at(place, low, high) for place in chosen]
        values[:, chosen] = np.array([stage.fleets.at(counts) for counts in fleets]).T
        for margin in stage.curved:
            tests.append((margin, np.full(len(left), np.inf)))
            tests[-1][1][chosen] = [0 if margin.holds(n) else margin.target - margin.value(n) for n in fleets]
    linear = len(stage.ratios)
    every = list(excesses(stage, values, low, high))
    for criterion, over in (*every[:linear], *tests, *every[linear:]):  # noqa: B007
        if not (left & (over <= 0)).any():
            break
        left = left & (over <= 0)
    counts = fleet_at(int(np.where(left, _as_share(criterion, over, low, high), np.inf).argmin()), low, high)
    # Where fleets are priced one at a time, those of earlier years may not have been.
    is_exact = horizon.thermal_only or (
        end.reachable.sum() <= tuning.MOST_EXPLAINED and horizon.tree.parent[end.y] < 0
    )
    value_is: BestValue
    if is_exact:
        value, value_is = stage.value(criterion, counts), "bound" if is_relaxed else "reachable"
        stage.broken(counts)  # it may meet them all, and so show a cut to be false
    else:
        counts, value = nearest_fleet(
            stage, criterion, counts, low, high, lambda n: bool(end.reachable[place_of(n, low, high)])
        )
        value_is = "found"
    others = other_criteria(horizon, end.y, criterion, counts)
    return impossible(horizon, end.y, criterion, counts, value, value_is, others)


def _as_share(criterion: object, over: Floats, low: Ints, high: Ints) -> Floats:
    """For a share of capacity, the best fleet is that with the best share, not the smallest excess."""
    if isinstance(criterion, Ratio) and criterion.bottom.any():
        return over / np.maximum(over_box(criterion.bottom, low, high) + criterion.bottom_mw, 1e-12)
    return over


def has_few_fleets(search: Search) -> bool:
    space = search.space
    return sum(space.fleets) <= tuning.FEW_FLEETS and takes_at_most(search.horizon, space, tuning.QUICK_WORK)


def needs_no_cuts(search: Search) -> bool:
    """Whether every fleet of the space could be priced in good time."""
    horizon = search.horizon
    return has_few_fleets(search) or (
        horizon.thermal_only and takes_at_most(horizon, search.space, tuning.PATIENT_WORK)
    )


def close_gap(search: Search) -> None:
    """The dynamic program over all that remains is a proof. It gets more time the more it is needed."""
    horizon, space = search.horizon, search.space
    if search.audit.has_dropped_a_kind and not (horizon.thermal_only or has_few_fleets(search)):
        return  # without those cuts, far too many fleets would have to be priced
    must_finish = search.plan is None or search.settings.gap <= OPTIMAL_GAP
    most_work = tuning.QUICK_WORK if search.gap_met else math.inf if must_finish else tuning.PATIENT_WORK
    # The relaxed space is far quicker to search, and its optimum is a bound that may keep to every condition.
    for part in [space.relaxed()] * bool(space.hard_links) + [space]:
        if search.gap > OPTIMAL_GAP and takes_at_most(horizon, part, most_work):
            with suppress(MemoryError):  # the plan and the bound so far still stand
                search_whole(search, part)
    # The last resort, where ranges are still open: a free unit has no cap from its cost.
    capped = with_assumed_caps(horizon, space, search.plan)
    open_types = np.flatnonzero(vast(horizon, space).any(axis=0)).tolist()
    if open_types and not search.gap_met and takes_at_most(horizon, capped, most_work):
        search.assumed_caps = {i: int(capped.high[:, i].max()) for i in open_types}
        search_whole(search, capped)
