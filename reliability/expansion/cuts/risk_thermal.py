"""The valid cut on risk where every type is thermal: the least weighted capacity w.n that could meet a limit.

docs/method/cuts.md, "Risk, with thermal types alone", derives it, and defines h, w and z.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.copt.convolution import Kernel, convolve_back
from reliability.expansion.fleets import Expansion
from reliability.measures import Cut, Limit

_STEPS_PER_UNIT = 64  # weights are whole steps of z, this many to the smallest unit
_MOST_STEPS = 64_000
_SAFETY = 1 + 1e-7  # rounding must never turn a fleet that meets the limit into one that is cut
_TINY = 1e-300


class ThermalRiskCuts:
    """Valid cuts for a risk limit, where every type is dispatchable and the load is the same for all."""

    def __init__(self, fleets: Expansion, limit: Limit) -> None:
        self.fleets, self.limit = fleets, limit

    def cut(self, point: Floats, low: Ints, high: Ints, effort: float, lift_mw: Floats) -> Cut:
        fleets, types = self.fleets, self.fleets.dispatched
        near = np.clip(np.rint(point), low, high).astype(np.int64)
        smallest = min((unit.capacity_mw for unit in fleets.types), default=fleets.lattice_mw)
        points = fleets.fleet_tables(near)[0].terms.shape[2]
        fine = max(1, min(round(_STEPS_PER_UNIT * fleets.lattice_mw / smallest), _MOST_STEPS // points))
        at_near = self._risk_curves(near)
        whole = np.rint((self._credits(at_near) + lift_mw[types] / fleets.lattice_mw) * fine).astype(np.int64)
        share, seasons = np.arange(fine) / fine, []
        for kernels, risk in self._risk_curves(low):
            # Only lattice points are ever reached, so any falling curve through them will do.
            smooth = risk[:, None] ** (1 - share) * np.append(risk[1:], 0.0)[:, None] ** share
            seasons.append(
                ([Kernel(offsets * fine, chances) for offsets, chances in kernels], smooth.ravel())
            )
        still_short = np.count_nonzero(np.sum([risk for _, risk in at_near], axis=0) > self.limit.ceiling)
        guess = int(whole @ (near - low)[types]) + fine * int(still_short)
        proof = Proof(seasons, whole, (high - low)[types], self.limit.ceiling * _SAFETY, fleets.check_stop)
        weights, step_mw = np.zeros(len(low)), fleets.lattice_mw / fine
        weights[types] = whole * step_mw
        return Cut(
            tuple(weights.tolist()),
            proof.least_budget(guess, effort) * step_mw + float(weights @ low),
            valid=True,
        )

    def _risk_curves(self, counts: Ints) -> list[tuple[list[Kernel], Floats]]:
        """For each season: one unit of each type, and the fleet's risk against extra firm capacity."""
        row, curves = self.fleets.measures.index(self.limit.measure), []
        for fleet_table in self.fleets.fleet_tables(counts):
            curve = fleet_table.terms[row, -1]
            for kernel, count in zip(
                fleet_table.kernels, counts[self.fleets.dispatched].tolist(), strict=True
            ):
                curve = convolve_back(curve, kernel, count=count)
            curves.append((fleet_table.kernels, curve))
        return curves

    def _credits(self, seasons: list[tuple[list[Kernel], Floats]]) -> Floats:
        """The firm capacity, in lattice steps, that one more unit of each type is worth near the limit."""
        most = np.array([unit.available_mw / self.fleets.lattice_mw for unit in self.fleets.types])
        curve = np.append(np.sum([risk for _, risk in seasons], axis=0), 0.0)
        at = max(0, int(np.argmax(curve <= self.limit.ceiling)) - 1)
        if curve[at] <= _TINY:  # no risk to go by
            return most
        more = [
            sum(convolve_back(risk, kernels[k], at + 1)[at] for kernels, risk in seasons)
            for k in range(len(most))
        ]
        logs = -np.log(np.maximum(curve, _TINY))
        return np.clip(np.interp(-np.log(np.maximum(more, _TINY)), logs, np.arange(len(logs))) - at, 0, most)


@dataclass(frozen=True, eq=False)
class Proof:
    """`seasons` pair one unit of each type with the base fleet's risk, both on the axis z.

    A fleet adds up to `room` units of each type, each of `weights` steps of z.
    """

    seasons: Sequence[tuple[list[Kernel], Floats]]
    weights: Ints
    room: Ints
    ceiling: float
    check_stop: Callable[[], None]

    def least_budget(self, guess: int, effort: float) -> int:
        """A budget that every fleet which meets the limit has. `effort` is in array elements."""
        length = len(self.seasons[0][1])
        rough = self._search(0, length, length, self.weights * 0)
        kernels = self.seasons[0][0]
        if not kernels or not effort:
            return rough
        sizes = np.array([kernel.offsets[-1] for kernel in kernels])
        top = max(rough, guess) + int(sizes.max())
        variances = np.array([k.weights @ (k.offsets - k.weights @ k.offsets) ** 2 for k in kernels])
        reach = round(5 * math.sqrt(self._most(variances, top)) + sizes.max())
        start = max(0, rough - reach)
        stop = min(length, top + min(reach, round(self._most(sizes - self.weights, top))) + 1)
        rows = effort / max(1, (stop - start) * int(self._counts(top).sum()) * len(self.seasons))
        if rows < 4 or stop <= start:
            return rough
        coarse = max(top / rows, max(1, self.weights.min()) / 2)
        return max(rough, self._search(start, stop, top, np.rint(self.weights / coarse).astype(np.int64)))

    def _counts(self, top: int) -> Ints:
        return np.where(
            self.weights > 0, np.minimum(self.room, top // np.maximum(self.weights, 1)), self.room
        )

    def _most(self, values: Floats | Ints, top: int) -> float:
        """A ceiling on values . n over the fleets with w.n <= top."""
        total, left = 0.0, float(top)
        for i in np.argsort(-values / np.maximum(self.weights, 1e-9)):
            count = min(self.room[i], left / self.weights[i]) if self.weights[i] else self.room[i]
            total, left = total + max(0, values[i]) * count, left - count * self.weights[i]
        return float(total)

    def _search(self, start: int, stop: int, top: int, size_steps: Ints) -> int:
        """The proof for the fleets with w.n <= top, keeping h for z from `start` to `stop` only."""
        counts = self._counts(top).tolist()
        rows = math.floor(self._most(size_steps, top) + 1e-6) + 1
        total = np.zeros((rows, stop - start))
        for kernels, risk in self.seasons:
            table = risk[None, start:stop]
            # A type's number is in effect chosen knowing the outages of those after it here: small first.
            for k in sorted(range(len(kernels)), key=lambda k: int(kernels[k].offsets[-1])):
                shifted = Kernel(kernels[k].offsets - self.weights[k], kernels[k].weights)
                table = self._with_type(table, shifted, int(size_steps[k]), counts[k], rows)
            total[: len(table)] += table
        fails = total > self.ceiling
        # Risk never rises with z, so one failure rules out every smaller z, inside the window or not.
        needs = np.where(fails.any(axis=1), stop - fails[:, ::-1].argmax(axis=1), 0)
        lightest, heaviest = self._extremes(size_steps, counts, rows)
        possible = (needs <= heaviest) | (rows == 1)
        return int(min(np.maximum(needs, lightest)[possible].min(initial=top + 1), top + 1))

    def _with_type(self, table: Floats, shifted: Kernel, size: int, most: int, rows: int) -> Floats:
        """The least over 0 to `most` more units, each moving a fleet `size` rows down."""
        width = table.shape[1]
        least = np.full((min(rows, len(table) + size * most), width), np.inf)
        least[: len(table)] = table
        taps = list(zip(shifted.offsets.tolist(), shifted.weights.tolist(), strict=True))
        for count in range(1, most + 1):
            self.check_stop()
            old = table[: max(0, len(least) - count * size)]
            table = np.zeros(old.shape)
            for shift, chance in taps:
                if shift < 0:  # left of the window, risk is at least that at its edge
                    table[:, :-shift] += chance * old[:, :1]
                    table[:, -shift:] += chance * old[:, :shift]
                elif shift < width:
                    table[:, : width - shift] += chance * old[:, shift:]
            target = least[count * size : count * size + len(table)]
            np.minimum(target, table, out=target)
        return least

    def _extremes(self, size_steps: Ints, counts: list[int], rows: int) -> tuple[Floats, Floats]:
        """The least and the greatest w.n of the fleets of each size."""
        best = np.full((2, rows), np.inf)
        best[:, 0] = 0
        for size, weight, most in zip(size_steps.tolist(), self.weights.tolist(), counts, strict=True):
            old = best.copy()
            for count in range(1, (min(most, (rows - 1) // size) if size else most) + 1):
                moved = old[:, : rows - count * size] + [[count * weight], [-count * weight]]
                np.minimum(best[:, count * size :], moved, out=best[:, count * size :])
        return best[0], -best[1]
