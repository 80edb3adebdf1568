"""Shrinking the ranges to what could still beat the best plan. That proves caps where the case has none."""

import math
from collections.abc import Iterable

import numpy as np

from planner.benders.master import Master
from planner.search.space import Space
from reliability.arrays import Floats, Ints

_ROUNDING = 1e-3  # of a unit
_DUAL, _PRIMAL = 1, 4


def narrowed(master: Master, best: Ints, best_cost: float, places: Iterable[tuple[int, int]]) -> Space:
    """The part of the model's space in which its relaxation costs no more than the `best` plan.

    Reduced costs give ranges for all numbers at once. Each of `places`, (year, type), takes two solves more.
    """
    space, solver = master.space, master.solver
    most = best_cost + 1e-7 * abs(best_cost)
    relaxed = master.relax(whole_choices=False)
    if relaxed.point is None:
        return space
    slopes = master.reduced_costs()
    reach = (
        np.floor((most - relaxed.cost) / np.maximum(np.abs(slopes), 1e-12 * abs(most)) + _ROUNDING)
        .clip(0, 1e9)
        .astype(np.int64)
    )
    space = _keeping(
        space,
        best,
        np.where(slopes < 0, space.high - reach, space.low),
        np.where(slopes > 0, space.low + reach, space.high),
    )
    master.restrict(space)
    paid = np.flatnonzero(solver.costs)
    cutoff = solver.add_row(
        paid.tolist(), solver.costs[paid].tolist(), None, (most - master.horizon.base_cost) / master.money
    )
    solver.set_costs(dict.fromkeys(paid.tolist(), 0.0))
    seen_low: Floats = np.minimum(best, relaxed.point)
    seen_high: Floats = np.maximum(best, relaxed.point)
    places = list(places)
    solver.set_options(simplex_strategy=_PRIMAL)  # the last basis stays feasible when only the costs change
    try:
        for sign in (-1, 1):
            for y, i in places:
                # A point that is known to be cheap enough may already stand at that end.
                if (
                    seen_low[y, i] < space.low[y, i] + 1 - _ROUNDING
                    if sign > 0
                    else seen_high[y, i] > space.high[y, i] - 1 + _ROUNDING
                ):
                    continue
                column = int(master.units[y, i])
                solver.set_costs({column: sign})
                answer = solver.solve()
                solver.set_costs({column: 0.0})
                if answer.values is None:
                    continue
                point = answer.values[master.units]
                seen_low, seen_high = np.minimum(seen_low, point), np.maximum(seen_high, point)
                low, high = space.low.copy(), space.high.copy()
                (low if sign > 0 else high)[y, i] = sign * math.ceil(answer.bound - _ROUNDING)
                space = _keeping(space, best, low, high)
    finally:
        solver.set_row(cutoff, None, None)
        solver.set_costs(dict(enumerate(solver.costs.tolist())))
        solver.set_options(simplex_strategy=_DUAL)
    master.restrict(space)
    return space


def _keeping(space: Space, plan: Ints, low: Ints, high: Ints) -> Space:
    return space.within(np.minimum(low, plan), np.maximum(high, plan))
