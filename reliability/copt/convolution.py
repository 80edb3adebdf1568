"""Convolution of outage states: forward into a capacity distribution, or back into a curve of risk."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.system.units import Unit


class Kernel(NamedTuple):
    """A distribution of available capacity: grid offsets, ascending, and their weights."""

    offsets: Ints
    weights: Floats


def place(states: Iterable[tuple[float, float]], step_mw: float) -> Kernel:
    """Put (MW, weight) pairs on the grid. One between two levels is split so that its mean is kept."""
    taps: dict[int, float] = {}
    for mw, weight in states:
        if weight:
            below = math.floor(mw / step_mw + 1e-7)
            excess = mw / step_mw - below
            if excess > 1e-7:
                taps[below + 1] = taps.get(below + 1, 0.0) + weight * excess
                weight *= 1 - excess
            taps[below] = taps.get(below, 0.0) + weight
    offsets = sorted(taps)
    return Kernel(np.array(offsets, dtype=np.int64), np.array([taps[o] for o in offsets]))


def kernel_of(unit: Unit, step_mw: float) -> Kernel:
    return _placed(tuple(unit.states), step_mw)


_placed = lru_cache(maxsize=20_000)(place)


def repeat(kernel: Kernel, count: int) -> Kernel:
    """The distribution of the sum of `count` independent units."""
    if count == 1:
        return kernel
    if len(kernel.offsets) == 2:
        low, high = kernel.offsets.tolist()
        offsets = np.arange(low * count, high * count + 1, high - low)
        return Kernel(offsets, _binomial(float(kernel.weights[0]), float(kernel.weights[1]), count))
    dense = convolve(np.ones(1), kernel, count=count)
    offsets = np.flatnonzero(dense)
    return Kernel(offsets, dense[offsets])


@lru_cache(maxsize=4096)
def _binomial(q: float, p: float, n: int) -> Floats:
    if n <= 60:
        return np.array([math.comb(n, k) * p**k * q ** (n - k) for k in range(n + 1)])
    half = _binomial(q, p, n // 2)  # the coefficients of a large n would overflow
    return np.convolve(np.convolve(half, half), _binomial(q, p, n % 2))


def passes(kernel: Kernel, count: int) -> list[Kernel]:
    # n two-state units have n + 1 joint states; with more states, one unit at a time is cheaper.
    return [repeat(kernel, count)] if count and len(kernel.offsets) == 2 else [kernel] * count


def convolve(distribution: Floats, kernel: Kernel, length: int | None = None, count: int = 1) -> Floats:
    """Forward: the capacity distribution (last axis) after adding units, cut off at `length` points."""
    for offsets, weights in passes(kernel, count):
        old = distribution.shape[-1]
        size = old + (int(offsets[-1]) if len(offsets) else 0)
        size = size if length is None else min(size, length)
        result = np.zeros((*distribution.shape[:-1], size))
        for offset, weight in zip(offsets.tolist(), weights.tolist(), strict=True):
            if offset < size:
                result[..., offset : offset + old] += weight * distribution[..., : size - offset]
        distribution = result
    return distribution


def convolve_back(curve: Floats, kernel: Kernel, length: int | None = None, count: int = 1) -> Floats:
    """Backward: f(x) <- E f(x + X) along the last axis, f being zero past its end.

    Only the first `length` points are computed.
    """
    if count > 2 and len(kernel.offsets) == 2 and not kernel.offsets[0]:
        return _convolve_back_alike(curve, kernel, length, count)
    steps = passes(kernel, count)
    for left, (offsets, weights) in zip(range(len(steps) - 1, -1, -1), steps, strict=True):
        old = curve.shape[-1]
        size = old if length is None else min(old, length + left * int(offsets[-1]))
        result = np.zeros((*curve.shape[:-1], size))
        for offset, weight in zip(offsets.tolist(), weights.tolist(), strict=True):
            if offset < old:
                result[..., : old - offset] += weight * curve[..., offset : offset + size]
        curve = result
    return curve[..., :length]


def _convolve_back_alike(curve: Floats, kernel: Kernel, length: int | None, count: int) -> Floats:
    """The usual two-state row in one step: row k of the view is the curve with k units available."""
    gap, old = int(kernel.offsets[1]), curve.shape[-1]
    size, seen = old if length is None else min(old, length), min(count, old // gap) + 1
    padded = np.zeros((*curve.shape[:-1], size + (seen - 1) * gap))
    padded[..., :old] = curve[..., : padded.shape[-1]]
    view = np.ndarray(
        (*curve.shape[:-1], seen, size), np.float64, padded, 0, (*padded.strides[:-1], 8 * gap, 8)
    )
    return np.einsum("k,...kx->...x", _binomial(*kernel.weights.tolist(), count)[:seen], view)


def expect(distribution: Floats, curve: Floats) -> Floats:
    """E f(X) for each curve, f being zero past its end."""
    size = min(distribution.shape[-1], curve.shape[-1])
    return curve[..., :size] @ distribution[:size]


def capacity_distribution(units: Iterable[Unit], step_mw: float, length: int | None = None) -> Floats:
    """The probability of each level of available capacity."""
    distribution = np.ones(1)
    for unit in sorted(units, key=lambda unit: unit.capacity_mw):  # small first keeps the array short
        steps, count, out = unit.capacity_mw / step_mw, unit.count, unit.forced_outage_rate
        reach = count * round(steps)
        if unit.derated_rate or unit.planned_outage_rate or steps != round(steps) or reach > 100_000:
            distribution = convolve(distribution, kernel_of(unit, step_mw), length, count)
            continue
        # The usual two-state row, in one step: row k of the view is the distribution with k units out.
        size = len(distribution) + reach if length is None else min(len(distribution) + reach, length)
        padded = np.zeros(size + reach)
        padded[reach : reach + len(distribution)] = distribution
        view = np.ndarray((count + 1, size), np.float64, padded, strides=(8 * round(steps), 8))
        distribution = np.einsum("k,kx->x", _binomial(1 - out, out, count), view)
    return distribution


def chance_below(distribution: Floats) -> Floats:
    """Entry i is the sum of the first i levels, so `points_below` indexes it. Clip to its last entry."""
    below = np.zeros((*distribution.shape[:-1], distribution.shape[-1] + 1))
    np.cumsum(distribution, axis=-1, out=below[..., 1:])
    return below
