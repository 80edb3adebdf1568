"""What is done with the best plan before it is given as the answer."""

from bisect import bisect_left

import numpy as np

from planner.result import OPTIMAL_GAP
from planner.search import tuning
from planner.search.space import allowed_space
from planner.search.state import Search


def drop_spare_units(search: Search) -> None:
    """Of a type that costs nothing, keep no more units than lower the cost or meet a criterion."""
    horizon, most_cost = search.horizon, search.cost + tuning.AS_CHEAP * abs(search.cost)
    for i in np.flatnonzero(horizon.is_free).tolist():
        if search.plan is None:
            return
        plans = [search.plan.copy() for _ in range(search.plan[:, i].max() + 1)]
        for most, plan in enumerate(plans):
            plan[:, i] = np.minimum(plan[:, i], most)
        fewest = bisect_left(plans, True, hi=len(plans) - 1, key=lambda plan: horizon.cost(plan) <= most_cost)
        search.plan, search.cost = plans[fewest], horizon.cost(plans[fewest])
    search.prove(search.bound)


def price_neighbours(search: Search) -> None:
    """Give the audit a fleet with one more of each type than the plan has, and one with one fewer.

    A false cut steers the search away from the very fleets that would show it up. Thermal fleets have been
    priced by the box. Others are slow to price on a long load, where only a claim of "optimal" is worth it.
    """
    horizon, plan = search.horizon, search.plan
    if (
        plan is None
        or horizon.thermal_only
        or (horizon.size > tuning.SHORT_LOAD and search.gap > OPTIMAL_GAP)
    ):
        return
    space = allowed_space(horizon)
    for step, has_room in ((1, plan < space.high), (-1, plan > space.low)):
        for i in np.flatnonzero(has_room.any(axis=0)).tolist():
            y = int(np.flatnonzero(has_room[:, i])[-1])
            stage, counts = horizon.stages[y], plan[y] + step * (np.arange(horizon.shape[1]) == i)
            if not (stage.broken(counts, stage.adequacy) or stage.broken(counts, stage.caps)):
                stage.running_cost(counts)
