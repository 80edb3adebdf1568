"""Measures as functions of the dispatchable candidates alone.

A measure is r_1 U_0 + the sum over the merit order of (r_next - r_j) U_j. Convolving the existing units
into the U_j, and gathering the terms that follow the same k candidate types, leaves

    value(n) = sum over k of E g_k(X_1 + ... + X_k),

with X_i the available capacity of n_i units of type i. The g_k are needed only at multiples of the
candidates' common divisor, the lattice, which is often far coarser than the grid and loses nothing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.copt.convolution import Kernel, convolve, convolve_back, expect

_MOST_HELD = 6e6  # array elements for each measure; a larger box is priced in parts


@dataclass(frozen=True, eq=False)
class FleetTable:
    """`terms[measure, k, x]` is g_k on the lattice. `kernels` hold one unit of each type, in merit order."""

    kernels: list[Kernel]
    terms: Floats
    check_stop: Callable[[], None]

    def with_fixed(self, low: Ints, varied: Sequence[int], length: int) -> Floats:
        """Convolve in `low` units of each type, leaving the terms of a table of the `varied` types only."""
        measures, _, full = self.terms.shape
        position = np.searchsorted(varied, np.arange(len(self.kernels) + 1))
        reach = np.cumsum([0] + [int(k.offsets[-1]) * int(n) for k, n in zip(self.kernels, low, strict=True)])
        used = np.asarray(self.terms.any(axis=2))  # a risk index has its last term only
        rows: dict[tuple[int, int], int] = {}
        stack = np.zeros((0, min(full, length + reach[-1])))
        for k in range(len(self.kernels), -1, -1):
            for measure in np.flatnonzero(used[:, k]).tolist():
                row = rows.setdefault((measure, position[k]), len(rows))
                term = self.terms[measure, k, : stack.shape[1]]
                if row == len(stack):
                    stack = np.vstack([stack, term])
                else:
                    stack[row] += term
            if k and low[k - 1]:
                stack = convolve_back(stack, self.kernels[k - 1], length + reach[k - 1], int(low[k - 1]))
        terms = np.zeros((measures, len(varied) + 1, stack.shape[1]))
        for place, row in rows.items():
            terms[place] = stack[row]
        return terms

    def box(self, low: Ints, high: Ints) -> Floats:
        """Every measure of every fleet from `low` to `high`: [measure, fleet], the last type fastest."""
        self.check_stop()
        varied = np.flatnonzero(high > low).tolist()
        kernels, sizes = [self.kernels[i] for i in varied], (high - low + 1)[varied].tolist()
        spans = [int(k.offsets[-1]) * (size - 1) for k, size in zip(kernels, sizes, strict=True)]
        _, split, held = _cheapest_split(sizes, spans, min(self.terms.shape[2], sum(spans) + 1))
        if held > _MOST_HELD and varied:
            larger = (
                range(split)
                if math.prod(sizes[:split]) > math.prod(sizes[split:])
                else range(split, len(sizes))
            )
            return self._in_halves(low, high, varied[max(larger, key=sizes.__getitem__)])
        terms = self.with_fixed(low, varied, sum(spans) + 1)
        measures, _, length = terms.shape
        # The first types run forward as distributions and the rest backward as curves.
        capacity, ahead = np.ones((1, 1)), terms[:, :1, 0]
        for k in range(split):
            grown = np.zeros((len(capacity), sizes[k], min(length, capacity.shape[1] + spans[k])))
            for count in range(sizes[k]):
                capacity = convolve(capacity, kernels[k], length) if count else capacity
                grown[:, count, : capacity.shape[1]] = capacity
            capacity = grown.reshape(-1, grown.shape[2])
            ahead = ahead.repeat(sizes[k], axis=1) + terms[:, k + 1, : capacity.shape[1]] @ capacity.T
        behind = np.zeros((measures, 1, length))
        for k in range(len(varied) - 1, split - 1, -1):
            needed = min(length, sum(spans[:k]) + 1)
            curve = behind + terms[:, k + 1, None, : behind.shape[2]]
            grown = np.empty((measures, sizes[k], curve.shape[1], needed))
            for count in range(sizes[k]):
                if count:
                    curve = convolve_back(
                        curve, kernels[k], needed + (sizes[k] - 1 - count) * int(kernels[k][0][-1])
                    )
                grown[:, count] = curve[..., :needed]
            behind = grown.reshape(measures, -1, needed)
        levels = np.flatnonzero(capacity.any(axis=0))
        values = capacity[:, levels] @ behind[:, :, levels].transpose(0, 2, 1)
        values += ahead[:, :, None]
        return values.reshape(measures, -1)

    def _in_halves(self, low: Ints, high: Ints, axis: int) -> Floats:
        before = math.prod((high - low + 1)[:axis].tolist())
        parts = [self.box(*ends).reshape(len(self.terms), before, -1) for ends in halves(low, high, axis)]
        return np.concatenate(parts, axis=2).reshape(len(self.terms), -1)

    def box_work(self, low: Ints, high: Ints) -> tuple[float, float]:
        """Roughly the array elements that `box` handles, and the most it holds at once, per measure."""
        varied = np.flatnonzero(high > low).tolist()
        sizes = (high - low + 1)[varied].tolist()
        spans = [int(self.kernels[i].offsets[-1] * (high[i] - low[i])) for i in varied]
        work, _, held = _cheapest_split(sizes, spans, min(self.terms.shape[2], sum(spans) + 1))
        return work * (2 if held > _MOST_HELD else 1) + float(low.sum()) * self.terms.shape[2], min(
            held, _MOST_HELD
        )

    def one_more(self, counts: Ints) -> Floats:
        """Every measure at `counts` (column 0) and with one more unit of each type in turn."""
        length = max((int(kernel.offsets[-1]) for kernel in self.kernels), default=0) + 1
        terms = self.with_fixed(counts, range(len(self.kernels)), length)
        before = np.cumsum(terms[:, :, 0], axis=1)
        after = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
        added = [
            before[:, k] + expect(convolve(np.ones(1), kernel), after[:, k + 1])
            for k, kernel in enumerate(self.kernels)
        ]
        return np.array([before[:, -1], *added]).T


def halves(low: Ints, high: Ints, axis: int) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints]]:
    """A range of fleets, cut in two along one type."""
    lower_top, upper_bottom = high.copy(), low.copy()
    lower_top[axis] = (low[axis] + high[axis]) // 2
    upper_bottom[axis] = lower_top[axis] + 1
    return (low, lower_top), (upper_bottom, high)


def _cheapest_split(sizes: list[int], spans: list[int], length: int) -> tuple[float, int, float]:
    """(work, number of types to run forward, elements held) of the best way to price a box."""
    options = []
    for split in range(len(sizes) + 1):
        forward, backward = float(math.prod(sizes[:split])), float(math.prod(sizes[split:]))
        levels = min(length, sum(spans[:split]) + 1)
        held = forward * levels + backward * min(length, sum(spans[: split + 1]) + 1)
        # A matrix product does about 40 multiplications in the time of one step of a convolution.
        options.append((3 * held + forward * backward * levels / 40, split, held))
    return min(options)
