"""A distribution of available capacity, kept only where it has any weight.

The capacity of a large fleet lies within a narrow band, so this is many times shorter than the grid.
"""

import sys
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reliability.arrays import Floats
from reliability.copt.convolution import Kernel, convolve, passes, place
from reliability.system.load import Load
from reliability.system.units import Unit

_NEGLIGIBLE = 1e-22
_ENDLESS = 2**62
_WORTH_TRIMMING = 1024  # points
_LONG_LIST = 256  # rows
FOLDS_PER_DEVIATION = 2.5  # the slope of a normal tail
_LEAST_SLOPE = 0.005  # of the peak
States = tuple[tuple[tuple[float, float], ...], int]  # (MW, chance) of each state of a unit, and a count


class CapacityDistribution(NamedTuple):
    """`chances[i]` is the probability of grid level `start` + i."""

    start: int = 0
    chances: Floats = np.ones(1)

    @property
    def end(self) -> int:
        return self.start + len(self.chances)

    def plus(self, kernel: Kernel, count: int = 1, length: int | None = None) -> "CapacityDistribution":
        """With `count` more units. Levels from `length` up are dropped."""
        start, chances = self
        steps = passes(kernel, count)
        if not steps or not len(chances):
            return self
        offsets, weights = steps[0]
        least, times = int(offsets[0]), len(steps)
        start += least * times
        room = _ENDLESS if length is None else max(0, length - start)
        if "numba" in sys.modules:  # it is too slow to load for this alone
            from reliability.copt.loops import add_units

            trimmed, chances = add_units(
                np.ascontiguousarray(chances),
                offsets - least,
                weights,
                times,
                room,
                _NEGLIGIBLE,
                _WORTH_TRIMMING,
            )
            return CapacityDistribution(start + trimmed, chances)
        for _ in range(times):
            chances = convolve(chances, Kernel(offsets - least, weights), room)
            first, last = weighty_part(chances)
            start, chances, room = start + first, chances[first:last], room - first
        return CapacityDistribution(start, chances)

    def below(self, length: int | None) -> "CapacityDistribution":
        return (
            self
            if length is None
            else CapacityDistribution(self.start, self.chances[: max(0, length - self.start)])
        )

    def expect(self, curve: Floats, shift: int = 0) -> Floats:
        """E f(X + shift) along the last axis, f being zero past its end."""
        part = curve[..., self.start + shift : self.end + shift]
        return part @ self.chances[: part.shape[-1]]

    def stretched(self, factor: int) -> "CapacityDistribution":
        """On a grid that is `factor` times as fine."""
        if factor == 1 or not len(self.chances):
            return CapacityDistribution(self.start * factor, self.chances)
        chances = np.zeros((len(self.chances) - 1) * factor + 1)
        chances[::factor] = self.chances
        return CapacityDistribution(self.start * factor, chances)

    def smeared(self, reach: int) -> "CapacityDistribution":
        """With from 0 to `reach` more levels, each as likely."""
        if not reach:
            return self
        below = np.cumsum(np.pad(self.chances, (0, reach)))
        return CapacityDistribution(
            self.start, (below - np.pad(below, (reach + 1, 0))[: len(below)]) / (reach + 1)
        )

    def between(self, start: int, end: int) -> Floats:
        """The value at each level from `start` to below `end`."""
        values = np.zeros(end - start)
        low, high = max(start, self.start), min(end, self.end)
        if low < high:
            values[low - start : high - start] = self.chances[low - self.start : high - self.start]
        return values

    def dense(self, length: int) -> Floats:
        return self.between(0, length)


NO_CAPACITY = CapacityDistribution()


def convolved_back(curve: CapacityDistribution, kernel: Kernel, count: int) -> CapacityDistribution:
    """Backward: f(x) <- E f(x + X), for an f that is nowhere negative. It is `plus`, seen in a mirror."""
    result = CapacityDistribution(1 - curve.end, curve.chances[::-1]).plus(kernel, count)
    return CapacityDistribution(1 - result.end, result.chances[::-1])


def weighty_part(chances: Floats) -> tuple[int, int]:
    """The range of levels outside which every chance is negligible."""
    if len(chances) <= _WORTH_TRIMMING:
        return 0, len(chances)
    matters = chances > _NEGLIGIBLE
    first = int(matters.argmax())
    return first, len(chances) - int(matters[::-1].argmax()) if matters[first] else first


def copt_of(
    units: Iterable[Unit], step_mw: float, length: int | None = None, base: CapacityDistribution = NO_CAPACITY
) -> CapacityDistribution:
    rows = [(tuple(unit.states), unit.count) for unit in units if unit.count]
    if base is NO_CAPACITY and length and len(rows) > _LONG_LIST:
        # A long list is mostly the same from year to year, with the new units at its end.
        settled = (len(rows) - _LONG_LIST // 2) // _LONG_LIST * _LONG_LIST
        base, rows = _remembered(tuple(rows[:settled]), step_mw, 1 << length.bit_length()), rows[settled:]
    return _with_rows(base, rows, step_mw, length).below(length)


def cached_copt(units: Sequence[Unit], step_mw: float, length: int) -> CapacityDistribution:
    """That of a fleet which other years, or other runs of a study, may have too."""
    rows = tuple((tuple(unit.states), unit.count) for unit in units if unit.count)
    if len(rows) > _LONG_LIST:
        return copt_of(units, step_mw, length)
    return _remembered(rows, step_mw, 1 << length.bit_length()).below(length)


def _with_rows(
    base: CapacityDistribution, rows: Iterable[States], step_mw: float, length: int | None
) -> CapacityDistribution:
    for states, count in sorted(rows):  # small first keeps the array short
        base = base.plus(place(states, step_mw), count, length)
    return base


@lru_cache(maxsize=32)
def _remembered(rows: tuple[States, ...], step_mw: float, length: int) -> CapacityDistribution:
    return _with_rows(NO_CAPACITY, rows, step_mw, length)


def deviation_mw(units: Iterable[Unit]) -> float:
    """The standard deviation of the available capacity."""
    variance = sum(u.count * p * (mw - u.available_mw) ** 2 for u in units for mw, p in u.states)
    return float(np.sqrt(variance))


def margin_sigma_mw(units: Iterable[Unit], load: Load) -> float:
    """The standard deviation of the margin at the peak, from outages and the load's uncertainty."""
    steps = load.uncertainty
    peak_mw = load.peak_mw if load.series_mw is None else float(load.series_mw.max()) * load.scale
    load_mw = peak_mw * float(np.sqrt(np.cov(steps.factors, aweights=steps.weights, ddof=0)))
    return float(np.hypot(deviation_mw(unit for unit in units if unit.on_grid), load_mw))


def risk_slope_mw(units: Iterable[Unit], load: Load) -> float:
    """About the MW that change risk e-fold, near usual limits on it."""
    return max(margin_sigma_mw(units, load) / FOLDS_PER_DEVIATION, _LEAST_SLOPE * load.peak_mw)
