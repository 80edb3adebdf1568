"""One year's step of the dynamic program: the least of last year's values that lead to each fleet."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from planner.dynamic.boxes import fleet_at, over_box
from planner.model.conditions.condition import YearlyLimit, of_kind
from planner.search.space import Space
from reliability.arrays import Floats, Ints


class Transition:
    """From the fleets of year `y` - 1 to those of year `y`. Tables are flat, with the last type fastest."""

    def __init__(self, space: Space, y: int) -> None:
        self.low, self.high, self.links = space.low[y], space.high[y], space.links
        self.old_low, self.old_high = (space.low[y - 1], space.high[y - 1]) if y else (0 * self.low,) * 2
        self.least = np.maximum(space.least_added[y], self.low - self.old_high)
        self.most = np.minimum(space.most_added[y], self.high - self.old_low)
        limits = [each for each in of_kind(self.links, YearlyLimit) if each.y == y]
        self.per_unit = np.reshape([each.per_unit for each in limits], (len(limits), len(self.low)))
        self.left = np.array([each.left for each in limits])

    def reached(self, value: Floats, check_stop: Callable[[], None]) -> Floats:
        parts = self._by_type(value, 0, self.left, check_stop)
        reached = next(parts, None)
        if reached is None:
            return np.full(math.prod((self.high - self.low + 1).tolist()), np.inf)
        for part in parts:
            reached = np.minimum(reached, part)
        for link in self.links:
            is_forbidden = link.forbids(lambda i: over_box(np.eye(len(self.low))[i], self.low, self.high))
            reached = reached if is_forbidden is False else np.where(is_forbidden, np.inf, reached)
        return reached

    def _by_type(
        self, value: Floats, i: int, left: Floats, check_stop: Callable[[], None]
    ) -> Iterator[Floats]:
        """Limits are per type, so take one axis at a time. A yearly limit forks on what each leaves."""
        if i == len(self.low):
            yield value
            return
        check_stop()
        for least, most, still_left in self._ranges(i, left):
            yield from self._by_type(self._moved(value, i, least, most), i + 1, still_left, check_stop)

    def _ranges(self, i: int, left: Floats) -> list[tuple[int, int, Floats]]:
        """The additions of one type, in ranges that leave the later types the same choices."""
        least, most, each = int(self.least[i]), int(self.most[i]), self.per_unit[:, i]
        if not each.any():
            return [(least, most, left)]

        def room(later: Ints) -> int:
            spare = left - self.per_unit[:, i + 1 :] @ later[i + 1 :]
            return min(most, math.floor((spare[each > 0] / each[each > 0]).min()))

        carefree = room(self.most)
        ranges = [(least, carefree, left - each * carefree)] if carefree >= least else []
        return ranges + [
            (n, n, left - each * n) for n in range(max(least, carefree + 1), room(self.least) + 1)
        ]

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

    def forks(self, most: float) -> float:
        """Into how many tables the yearly limits fork the step. It counts no further than `most`."""
        left = [self.left]
        for i in range(len(self.low)):
            left = [now for each in left for _, _, now in self._ranges(i, each)]
            if len(left) > most:
                return math.inf
        return max(1, len(left))

    def best_before(self, old_value: Floats, counts: Ints) -> Ints:
        """The cheapest of last year's fleets that lead to this one."""
        first = np.maximum(counts - self.most, self.old_low)
        last = np.minimum(counts - self.least, self.old_high)
        varied = np.flatnonzero(self.old_high > self.old_low)
        window = tuple(slice(first[i] - self.old_low[i], last[i] - self.old_low[i] + 1) for i in varied)
        values = old_value.reshape((self.old_high - self.old_low + 1)[varied])[window].ravel()
        for per_unit, left in zip(self.per_unit, self.left, strict=True):
            values = np.where(per_unit @ counts - over_box(per_unit, first, last) > left, np.inf, values)
        return fleet_at(int(values.argmin()), first, last)
