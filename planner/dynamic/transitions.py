"""One year's step of the dynamic program: the least of last year's values that lead to each fleet."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.dynamic.boxes import fleet_at, over_box
from planner.model.conditions import Budget, Exclusive, Prerequisite, of_kind
from planner.search.space import Space


class Transition:
    """From the fleets of year `y` - 1 to those of year `y`. Tables are flat, with the last type fastest."""

    def __init__(self, space: Space, y: int) -> None:
        self.low, self.high, self.links = space.low[y], space.high[y], space.links
        self.old_low, self.old_high = (space.low[y - 1], space.high[y - 1]) if y else (0 * self.low,) * 2
        self.least = np.maximum(space.least_added[y], self.low - self.old_high)
        self.most = np.minimum(space.most_added[y], self.high - self.old_low)
        self.budget = next((each for each in of_kind(self.links, Budget) if each.y == y), None)

    def reached(self, value: Floats, check_stop: Callable[[], None]) -> Floats:
        parts = self._by_type(value, 0, 0.0, check_stop)
        reached = next(parts, None)
        if reached is None:
            return np.full(math.prod((self.high - self.low + 1).tolist()), np.inf)
        for part in parts:
            reached = np.minimum(reached, part)
        forbidden = list(self._forbidden())
        return np.where(np.any(forbidden, axis=0), np.inf, reached) if forbidden else reached

    def _by_type(
        self, value: Floats, i: int, spent: float, check_stop: Callable[[], None]
    ) -> Iterator[Floats]:
        """Limits are per type, so take one axis at a time. A budget forks on what each type leaves of it."""
        if i == len(self.low):
            yield value
            return
        check_stop()
        for least, most, now_spent in self._ranges(i, spent):
            yield from self._by_type(self._moved(value, i, least, most), i + 1, now_spent, check_stop)

    def _ranges(self, i: int, spent: float) -> list[tuple[int, int, float]]:
        """The additions of one type, in ranges that leave the later types the same choices."""
        least, most = int(self.least[i]), int(self.most[i])
        if not self.budget or not (each := float(self.budget.capital[i])):
            return [(least, most, spent)]
        later = self.budget.capital[i + 1 :]
        left = self.budget.left - spent
        most = min(most, math.floor((left - float(later @ self.least[i + 1 :])) / each))
        carefree = min(most, math.floor((left - float(later @ self.most[i + 1 :])) / each))
        ranges = [(least, carefree, spent + each * carefree)] if carefree >= least else []
        return ranges + [(n, n, spent + each * n) for n in range(max(least, carefree + 1), most + 1)]

    def _moved(self, value: Floats, i: int, least: int, most: int) -> Floats:
        """With axis `i` taken into the new year, by `least` to `most` units."""
        first, last, old_size = (
            int(self.low[i]),
            int(self.high[i]),
            int(self.old_high[i] - self.old_low[i]) + 1,
        )
        if old_size == 1 and first == last and least <= first - self.old_low[i] <= most:
            return value
        # Place k of `wide` is the number `start` + k; at first it holds the fleets that add the least.
        arrives = int(self.old_low[i]) + least
        start, before = min(first, arrives), math.prod((self.high - self.low + 1)[:i].tolist())
        old = value.reshape(before, old_size, -1)[:, : max(0, last - arrives + 1)]
        wide = np.empty((before, last - start + 1, old.shape[2]))
        filled = slice(arrives - start, arrives - start + old.shape[1])
        wide[:, : filled.start], wide[:, filled], wide[:, filled.stop :] = np.inf, old, np.inf
        covered = 1
        while covered < min(most - least + 1, wide.shape[1]):  # a window of any width, by doubling
            shift = min(covered, most - least + 1 - covered)
            wider = np.empty_like(wide)
            wider[:, :shift] = wide[:, :shift]
            np.minimum(wide[:, shift:], wide[:, :-shift], out=wider[:, shift:])
            wide, covered = wider, covered + shift
        return wide[:, first - start :].ravel()

    def _forbidden(self) -> Iterator[Flags]:
        def built(i: int) -> Flags:
            return over_box(np.eye(len(self.low))[i], self.low, self.high) > 0

        for group in of_kind(self.links, Exclusive):
            yield np.sum([built(i) for i in group.members], axis=0) > 1
        for each in of_kind(self.links, Prerequisite):
            yield built(each.i) & ~built(each.needed)

    def forks(self, most: float) -> float:
        """Into how many tables a budget forks the step. It counts no further than `most`."""
        spent = np.zeros(1)
        for i in range(len(self.low) if self.budget else 0):
            spent = np.array([now for each in spent.tolist() for _, _, now in self._ranges(i, each)])
            if len(spent) > most:
                return math.inf
        return max(1, len(spent))

    def best_before(self, old_value: Floats, counts: Ints) -> Ints:
        """The cheapest of last year's fleets that lead to this one."""
        first = np.maximum(counts - self.most, self.old_low)
        last = np.minimum(counts - self.least, self.old_high)
        varied = np.flatnonzero(self.old_high > self.old_low)
        window = tuple(slice(first[i] - self.old_low[i], last[i] - self.old_low[i] + 1) for i in varied)
        values = old_value.reshape((self.old_high - self.old_low + 1)[varied])[window].ravel()
        if self.budget:
            spent = self.budget.capital @ counts - over_box(self.budget.capital, first, last)
            values = np.where(spent > self.budget.left, np.inf, values)
        return fleet_at(int(values.argmin()), first, last)
