"""The grid of equal MW steps on which capacity is convolved."""

import math
from collections.abc import Iterable

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.system.availability import ratings, varies
from reliability.system.units import Unit

EXACT_POINTS = 500_000  # the longest grid that is kept exact
ROUNDED_POINTS = 100_000  # the length aimed at beyond that
MOST_POINTS = 5_000_000
_MOST_RATINGS = 50  # of one row; so many have no useful divisor
_SNAP = 1e-9  # of a step: 100 x 1.1 is not above 110


def _sizes_mw(units: Iterable[Unit]) -> set[float]:
    sizes = set()
    for unit in (unit for unit in units if unit.on_grid or unit.is_tie):
        own = [
            unit.capacity_mw,
            unit.derated_mw * bool(unit.derated_rate),
            unit.capacity_mw * unit.reverse_share,
        ]
        shares = np.unique(ratings(unit))[:_MOST_RATINGS].tolist() if varies(unit) else [1.0]
        sizes |= {mw * share for mw in own for share in shares}
    return sizes - {0.0}


def choose_step(units: Iterable[Unit], top_mw: float) -> float:
    """The common divisor of the unit sizes, or a round step where that would be too fine."""
    sizes = _sizes_mw(units)
    divisor = math.gcd(*(round(size * 1e9) for size in sizes)) / 1e9 if sizes else max(top_mw, 1.0)
    if top_mw <= divisor * EXACT_POINTS and divisor > 0:
        return divisor
    finest = top_mw / ROUNDED_POINTS
    decade = 10.0 ** math.floor(math.log10(finest))
    return next(decade * round_ for round_ in (1, 2, 5, 10) if decade * round_ >= finest)


def fits_grid(units: Iterable[Unit], step_mw: float) -> bool:
    """Whether every outage state lies on the grid, so that results are exact."""
    return all(abs(size / step_mw - round(size / step_mw)) < 1e-7 for size in _sizes_mw(units))


def points_below(load_mw: Floats, step_mw: float) -> Ints:
    """How many grid levels 0, step, 2 step, ... each load is strictly above."""
    steps = load_mw / step_mw
    steps -= _SNAP
    return np.maximum(np.ceil(steps, out=steps), 0, out=steps).astype(np.int64)


def grid_length(top_mw: float, step_mw: float) -> int:
    """Enough points that the last is at or above every load."""
    if not step_mw > 0 or top_mw / step_mw > MOST_POINTS:
        raise ValueError(f"a step of {step_mw:g} MW needs over {MOST_POINTS:,} grid points; use a larger one")
    return math.ceil(max(top_mw, 0.0) / step_mw) + 2
