"""The units with outage states, stacked in order of a rate."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliability.arrays import Floats, tally
from reliability.copt.convolution import Kernel, kernel_of, repeat
from reliability.copt.distribution import NO_CAPACITY, CapacityDistribution
from reliability.system.day_classes import DayClass
from reliability.system.units import Unit

_KEPT_ROWS = 300  # the COPTs of a longer merit order would take too much memory to keep
_LARGEST_POOL = 2000  # beyond this many units, their mean availability is as good as certain
_UNSEEN = 1e-14


class Share(NamedTuple):
    """The capacity that a row has beyond its whole units, and one pooled unit's part in each outcome.

    `unit_steps[k]` is the expectation of a pooled unit's available capacity, in grid steps, over the
    outcomes in which the share is `kernel.offsets[k]`.
    """

    kernel: Kernel
    unit_steps: Floats


@dataclass(frozen=True, eq=False)
class Block:
    """`unit.count` real units, and `extra` more, which need not be whole.

    The extra ones have the mean availability of a `pool` of further units. That treats every unit of the
    pool alike, which is what makes a plane linear in their number.
    """

    unit: Unit
    extra: float = 0.0
    pool: int = 0

    @property
    def count(self) -> float:
        return self.unit.count + self.extra

    @property
    def limit_mwh(self) -> float:
        return self.count * self.unit.energy_limit.mean_mwh if self.unit.energy_limit else math.inf

    def share(self, day_class: DayClass, step_mw: float) -> Share:
        return pooled(kernel_of(day_class.in_service(self.unit), step_mw), self.extra, self.pool)

    def kernels(self, day_class: DayClass, step_mw: float) -> list[tuple[Kernel, int]]:
        """What it adds to the capacity in a class of days: kernels, each with its number of times."""
        unit = day_class.in_service(self.unit)
        whole = [(kernel_of(unit, step_mw), unit.count)] if unit.count else []
        return [*whole, (self.share(day_class, step_mw).kernel, 1)] if self.extra else whole


def pooled(unit: Kernel, extra: float, pool: int) -> Share:
    """The capacity of `extra` units at the mean availability of a `pool` of them, split onto the grid."""
    steps, chances = np.array([float(unit.offsets @ unit.weights)]), np.ones(1)
    if not extra:
        return Share(Kernel(np.zeros(1, dtype=np.int64), chances), steps)
    # What is told apart is how many of the pool are nearer to full output than to none.
    up = unit.offsets > unit.offsets[-1] / 2
    if 0 < pool <= _LARGEST_POOL and not up.all() and up.any():
        high, low = (float(np.average(unit.offsets[side], weights=unit.weights[side])) for side in (up, ~up))
        number, chances = repeat(
            Kernel(np.array([0, 1]), np.array([unit.weights[~up].sum(), unit.weights[up].sum()])), pool
        )
        steps, chances = (low + (high - low) * number / pool)[chances > _UNSEEN], chances[chances > _UNSEEN]
    below = np.floor(steps * extra).astype(np.int64)
    excess = steps * extra - below
    offsets, where = np.unique(np.append(below, below + 1), return_inverse=True)
    weights = np.append(chances * (1 - excess), chances * excess)
    kernel = Kernel(offsets, tally(where, weights))
    return Share(kernel, tally(where, weights * np.tile(steps, 2)))


class MeritOrder:
    """Rows in one order. COPT j is the capacity of the first j of them."""

    def __init__(
        self, rows: Sequence[Block], day_classes: Sequence[DayClass], step_mw: float, length: int
    ) -> None:
        self.rows, self.day_classes, self.step_mw, self.length = list(rows), day_classes, step_mw, length
        self._kept: dict[DayClass, list[CapacityDistribution]] = {}

    def copts(self, day_class: DayClass) -> Iterator[CapacityDistribution]:
        if len(self.rows) > _KEPT_ROWS:
            return self._convolve(day_class)
        if day_class not in self._kept:
            self._kept[day_class] = list(self._convolve(day_class))
        return iter(self._kept[day_class])

    def _convolve(self, day_class: DayClass) -> Iterator[CapacityDistribution]:
        copt = NO_CAPACITY
        yield copt
        for row in self.rows:
            for kernel, count in row.kernels(day_class, self.step_mw):
                copt = copt.plus(kernel, count, self.length)
            yield copt

    def prices(self, rates: Floats) -> Floats:
        """[class, i]: the expected rate of the marginal unit, for a load just above level i.

        `rates` has one for each row, rising, then that of unserved load.
        """
        density = np.zeros((len(self.day_classes), self.length))
        for table, day_class in zip(density, self.day_classes, strict=True):
            for copt, rise in zip(self.copts(day_class), np.diff(rates, prepend=rates[0]), strict=True):
                if rise:
                    table[copt.start : copt.end] += rise * copt.chances
        return rates[0] + density.cumsum(axis=1)
