"""Improving a plan of thermal fleets by the dynamic program in a tunnel round it."""

import math
import random
from collections.abc import Iterator
from functools import partial

import numpy as np

from planner.dynamic.boxes import box_costs
from planner.dynamic.program import Path, cheapest_path
from planner.search import tuning
from planner.search.space import Space
from planner.search.state import Search
from reliability.arrays import Floats, Ints


def polish(search: Search, space: Space, start: Ints, interest: Floats) -> None:
    """Offer better plans near `start`, which is mended on the way if it fails a criterion.

    Where not all types fit in one tunnel, each is varied as often as its `interest[year, type]`, 0 to 1.
    """
    start = space.nearest(start)
    is_random = max(_widest(space, start).fleets) > tuning.TUNNEL_FLEETS and (
        start.shape[1] > tuning.FEW_TYPES
    )
    for seed in range(tuning.TUNNEL_DESCENTS if is_random else 1):
        _descend(search, space, start, interest, random.Random(seed))


def _widest(space: Space, plan: Ints) -> Space:
    return space.within(plan - tuning.TUNNEL_RADIUS, plan + tuning.TUNNEL_RADIUS)


def _descend(search: Search, space: Space, plan: Ints, interest: Floats, generator: random.Random) -> None:
    """Re-centre the tunnel until nothing improves."""
    horizon, cost = search.horizon, math.inf
    feasible = search.offer(plan) < math.inf
    penalty = tuning.FAILURE_PENALTY * max(search.bound, search.scale)
    while True:
        for tunnel in _tunnels(space, plan, horizon.size_mw, interest, generator):
            path = cheapest_path(
                horizon, tunnel, partial(box_costs, horizon, tunnel, None if feasible else penalty)
            )
            if isinstance(path, Path) and path.cost < cost - 1e-11 * abs(path.cost):
                moved = (path.plan != plan).any()
                plan, cost = path.plan, path.cost
                if moved:
                    feasible = search.offer(plan) < math.inf
                    break
        else:
            return


def _tunnels(
    space: Space, plan: Ints, size_mw: Floats, interest: Floats, generator: random.Random
) -> Iterator[Space]:
    widest = _widest(space, plan)
    if max(widest.fleets) <= tuning.TUNNEL_FLEETS:
        yield widest
        return
    free = np.flatnonzero((widest.high > widest.low).any(axis=0)).tolist()
    # A type of which the plan has some, and could have more, is always in play.
    interest = np.maximum(interest, (plan > space.low) & (plan < space.high))
    odds = interest.max(axis=0) + tuning.LEAST_INTEREST
    for _ in range(math.ceil(tuning.TUNNEL_PATIENCE * odds[free].sum())):
        draws = {i: generator.random() for i in free}
        order = sorted(free, key=lambda i: -(draws[i] ** (1 / odds[i])))
        # Swapping one large unit for small ones takes a wider range of the small.
        reach_mw = generator.choice([1, 1, 2]) * size_mw[generator.choice(order[:4])]
        low, high, fleets = plan.copy(), plan.copy(), np.ones(len(plan))
        for i in order:
            wanted = interest[:, i] + tuning.LEAST_INTEREST > 1 - draws[i]
            for radius in range(1, min(max(1, round(reach_mw / size_mw[i])), tuning.TUNNEL_RADIUS) + 1):
                below, above = (
                    np.maximum(plan[:, i] - radius, space.low[:, i]),
                    np.minimum(plan[:, i] + radius, space.high[:, i]),
                )
                fits = wanted & (fleets * (above - below + 1) <= tuning.TUNNEL_FLEETS)
                low[fits, i], high[fits, i] = below[fits], above[fits]
            fleets *= high[:, i] - low[:, i] + 1
        yield space.within(low, high)
