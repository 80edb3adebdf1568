"""What the side conditions leave a rule free to add in one year."""

import numpy as np

from planner.model.conditions.condition import YearlyLimit, prerequisites
from planner.model.horizon import Horizon
from planner.search.space import Space
from reliability.arrays import Flags, Floats, Ints


class Headroom:
    """The rule starts from the fleet `before`, and chooses among the `usable` types.

    It retires nothing by choice, builds what it must as late as it may, and builds a prerequisite with the
    first unit that requires it.
    """

    def __init__(self, horizon: Horizon, space: Space, y: int, before: Ints, usable: Flags) -> None:
        self.before, self.usable, self.is_single = before, usable, usable.sum() <= 1
        self.yearly_cost = horizon.money.annuity[y] + horizon.money.fixed
        self.y, self.needed = y, prerequisites(space.links)
        self.links = [each for each in space.links if not isinstance(each, YearlyLimit) or each.y == y]
        limit = np.minimum(before + space.most_added[y], space.high[y])
        least = np.maximum(before + space.least_added[y], space.low[y])
        self.start = np.where(horizon.choices.is_new, least, limit)
        self.limit = np.where(
            space.open_ended[y] & (limit >= space.high[y]), horizon.stages[y].assumed_caps, limit
        )
        self.limit = np.maximum(self.limit, self.start)

    def _lacking(self, counts: Ints, i: int) -> Ints:
        """The prerequisites that type `i` still needs, and theirs in turn."""
        lacking, needed = np.zeros_like(counts), self.needed.get(i)
        while needed is not None and needed != i and not counts[needed] and not lacking[needed]:
            lacking[needed] = 1
            needed = self.needed.get(needed)
        return lacking

    def most(self, counts: Ints) -> Ints:
        """The number that each type could grow to, if no other did."""
        most = np.where(self.usable, self.limit, counts)
        for i in np.flatnonzero(most > counts).tolist() if self.links else ():
            ready = counts + self._lacking(counts, i)
            room = min(
                np.broadcast_to(each.headroom(self.y, self.before, ready), most.shape)[i]
                for each in self.links
            )
            most[i] = counts[i] if (ready > self.limit).any() else min(most[i], counts[i] + room)
        return most

    def cost_of_one_more(self, counts: Ints) -> Floats:
        costs = self.yearly_cost.copy()
        for i in self.needed:
            costs[i] += self.yearly_cost @ self._lacking(counts, i)
        return costs

    def add(self, counts: Ints, i: int, units: int = 1) -> None:
        if units:
            counts += self._lacking(counts, i)
            counts[i] += units
