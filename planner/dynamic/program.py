"""The exact dynamic program over every fleet of a space, year by year."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planner.dynamic.boxes import fleet_at
from planner.dynamic.transitions import Transition
from planner.model.horizon import Horizon
from planner.search import tuning
from planner.search.space import Space, vast
from reliability.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Size:
    work: float
    bytes: float

    @property
    def fits(self) -> bool:
        return self.work <= tuning.MOST_WORK and self.bytes <= tuning.MOST_BYTES


def estimate(horizon: Horizon, space: Space) -> Size:
    fleets = space.fleets
    if (
        max(fleets) > 1e12
        or not horizon.tree.is_chain
        or (space.open_ended if horizon.thermal_only else vast(horizon, space)).any()
        or not all(c.kept_by_dynamic_program for c in space.links)
    ):
        return Size(math.inf, math.inf)
    work, peak = 0.0, 0.0
    for y, stage in enumerate(horizon.stages):
        passing: float = fleets[y] * (12 + 6 * int((space.high[y] > space.low[y]).sum()))
        if space.hard_links:
            passing += Transition(space, y).forks(tuning.MOST_FORKS) * (tuning.FORK_WORK + 12 * fleets[y])
        if not horizon.thermal_only:  # few fleets are priced, but the program runs many times, on kept tables
            work, peak = work + tuning.LAZY_PASSES * passing, peak + 40 * fleets[y]
            continue
        pricing, held = stage.fleets.box_work(space.low[y], space.high[y])
        work += pricing + passing
        peak = max(peak, 16 * held + 8 * fleets[y] * (5 + len(stage.limits)))
    return Size(work, peak + 4 * sum(fleets))


def takes_at_most(horizon: Horizon, space: Space, work: float) -> bool:
    size = estimate(horizon, space)
    return size.fits and size.work <= work and (work > tuning.QUICK_WORK or size.bytes <= tuning.QUICK_BYTES)


@dataclass(frozen=True, eq=False)
class Path:
    plan: Ints
    cost: float


@dataclass(frozen=True, eq=False)
class DeadEnd:
    """No fleet that can be reached in year `y` (from 0) meets its criteria."""

    y: int
    reachable: Flags


class _Table:
    """A year's values less their least, kept small for the way back: most fleets are out of reach."""

    def __init__(self, value: Floats) -> None:
        finite = value < np.inf
        self._size, self._finite = len(value), np.packbits(finite)
        self._values = value[finite].astype(np.float32 if len(value) > 100_000 else np.float64)

    def unpack(self) -> Floats:
        value = np.full(self._size, np.inf)
        value[np.unpackbits(self._finite, count=self._size).view(bool)] = self._values
        return value


def cheapest_path(horizon: Horizon, space: Space, year_costs: Callable[[int], Floats]) -> Path | DeadEnd:
    """V_y(n) = cost_y(n) + the least V_(y-1)(m) over the fleets m that n can be built from.

    `year_costs(y)` gives a new array of the discounted cost of every fleet, infinite where it fails.
    """
    steps = [Transition(space, y) for y in range(len(space.low))]
    value, total, tables = np.zeros(1), horizon.base_cost, []
    for y, step in enumerate(steps):
        reached = step.reached(value, horizon.check_stop)
        value = year_costs(y)
        value += reached
        least = float(value.min())
        if least == math.inf:
            return DeadEnd(y, np.isfinite(reached))
        value -= least
        total += least
        tables.append(_Table(value))
    plan = np.empty_like(space.low)
    plan[-1] = fleet_at(int(value.argmin()), space.low[-1], space.high[-1])
    for y in range(len(steps) - 1, 0, -1):
        plan[y - 1] = steps[y].best_before(tables[y - 1].unpack(), plan[y])
    return Path(plan, total)
