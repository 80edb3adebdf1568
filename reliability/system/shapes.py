"""Distributions of load over time: a set of levels, or a falling curve of straight lines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import Floats
from reliability.copt.mw_steps import points_below


def _from_the_top(values: ArrayLike) -> Floats:
    # Summing the small tail first keeps its relative precision.
    return np.cumsum(np.flip(values), dtype=np.float64)[::-1]


@dataclass(frozen=True, eq=False)
class Levels:
    """Loads, each lasting its own `time` or all the same one."""

    mw: Floats
    time: Floats | float

    def tail(self, step_mw: float, length: int) -> tuple[Floats, Floats]:
        """The time and the energy that lie strictly above each grid level."""
        below = points_below(self.mw, step_mw)
        excess = self.mw - (below - 1) * step_mw
        if isinstance(self.time, float):
            above = _from_the_top(np.bincount(below, minlength=length + 1)[1:] * self.time)
        else:
            above = _from_the_top(np.bincount(below, self.time, length + 1)[1:])
        slices = np.asarray(np.bincount(below, excess * self.time, length + 1)[1:], dtype=np.float64)
        slices[:-1] += step_mw * above[1:]
        return above, _from_the_top(slices)

    def segments(self) -> tuple[Floats, Floats, Floats]:
        """(start MW, end MW, time) of each piece of the duration curve, highest first."""
        order = np.argsort(-self.mw, kind="stable")
        return self.mw[order], self.mw[order], np.broadcast_to(self.time, self.mw.shape)[order]


@dataclass(frozen=True, eq=False)
class Curve:
    """Loads that never rise, at equal steps of `time`, joined by straight lines."""

    mw: Floats
    time: float

    def tail(self, step_mw: float, length: int) -> tuple[Floats, Floats]:
        """The time and the energy that lie strictly above each grid level."""
        start, end, time = self.segments()
        level = np.arange(length) * step_mw
        # The segments wholly above a level come first; the next may cross it.
        whole = np.searchsorted(-points_below(end, step_mw), -np.arange(length), side="left")
        energy = np.concatenate([[0.0], np.cumsum((start + end) / 2 * time)])
        next_ = np.minimum(whole, len(start) - 1)
        crossing = (whole < len(start)) & (points_below(start, step_mw)[next_] > np.arange(length))
        height = np.where(crossing, start[next_] - level, 0.0)
        share = np.divide(height, np.maximum((start - end)[next_], height), np.zeros(length), where=crossing)
        above = (whole + share) * time[0]
        return above, np.maximum(energy[whole] - level * whole * time[0], 0) + share * time[0] * height / 2

    def segments(self) -> tuple[Floats, Floats, Floats]:
        """(start MW, end MW, time) of each piece of the duration curve, highest first."""
        pieces = len(self.mw) - 1
        return self.mw[:-1], self.mw[1:], np.full(pieces, self.time / pieces)


Shape = Levels | Curve


def interval_moments(shape: Shape, intervals: int) -> tuple[Floats, Floats, Floats]:
    """(mean MW, variance, time) of equal intervals of the duration curve: Park and Seo, eq. 8 to 11."""
    start, end, time = shape.segments()
    start, end, time = start[time > 0], end[time > 0], time[time > 0]
    knots = np.concatenate([[0.0], np.cumsum(time)])
    edges = np.linspace(0, knots[-1], intervals + 1)
    cuts = np.union1d(knots, edges)
    middle, width = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
    piece = np.minimum(np.searchsorted(knots, middle, side="right") - 1, len(time) - 1)
    interval = np.minimum(np.searchsorted(edges, middle, side="right") - 1, intervals - 1)
    slope = ((end - start) / time)[piece]
    mw = start[piece] + slope * (middle - knots[piece])
    span = np.diff(edges)
    mean = np.bincount(interval, mw * width, intervals) / span
    scatter = (mw - mean[interval]) ** 2 + (slope * width) ** 2 / 12
    return mean, np.bincount(interval, scatter * width, intervals) / span, span
