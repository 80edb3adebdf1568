"""What the side conditions leave a rule free to add in one year."""

import numpy as np

from planner.model.conditions.condition import YearlyLimit, prerequisites
from planner.model.conditions.lead_time import SameOrders
from planner.model.horizon import Horizon
from planner.search.space import Space
from reliability.arrays import Flags, Floats, Ints


class Headroom:
    """The rule starts from the fleet `before`, and chooses among the `usable` types.

    It retires nothing by choice, builds what it must as late as it may, and builds a prerequisite with the
    first unit that requires it. `counts` is the fleet so far. The `others` are the nodes that get some of
    the types that this one does, each with those types, as they are ordered before the two can be told apart.
    """

    def __init__(self, horizon: Horizon, space: Space, y: int, before: Ints, usable: Flags) -> None:
        self.before, self.usable, self.is_single = before, usable, usable.sum() <= 1
        self.yearly_cost = horizon.money.annuity[y] + horizon.money.fixed[y]
        self.y, self.needed = y, prerequisites(space.links)
        self.links = [
            each
            for each in space.links
            if (each.y == y if isinstance(each, YearlyLimit) else not isinstance(each, SameOrders))
        ]
        limit = np.minimum(before + space.most_added[y], space.high[y])
        least = np.maximum(before + space.least_added[y], space.low[y])
        self.start = np.where(horizon.choices.is_new, least, limit)
        peers = np.flatnonzero(horizon.tree.year == horizon.tree.year[y])
        ample = np.max([horizon.stages[peer].assumed_caps for peer in peers], axis=0)
        self.limit = np.where(space.open_ended[y] & (limit >= space.high[y]), ample, limit)
        self.limit = np.maximum(self.limit, self.start)
        self.counts, self.ratios = self.start.clip(0), horizon.stages[y].ratios
        self.others: list[tuple[Headroom, Flags]] = []

    def _lacking(self, counts: Ints, i: int) -> Ints:
        """The prerequisites that type `i` still needs, and theirs in turn."""
        lacking, needed = np.zeros_like(counts), self.needed.get(i)
        while needed is not None and needed != i and not counts[needed] and not lacking[needed]:
            lacking[needed] = 1
            needed = self.needed.get(needed)
        return lacking

    def most(self, counts: Ints) -> Ints:
        """The number that each type could grow to, if no other did."""
        most = self.own_most(counts)
        for other, shared in self.others:
            if other.links:
                theirs = other.own_most(np.where(shared, counts, other.counts))
                most = np.where(shared, np.minimum(most, theirs), most)
        return most

    def harmless(self, counts: Ints) -> Flags:
        """The types of which one more would break no margin or share that now holds, in any future."""
        harmless = np.ones(len(counts), dtype=bool)
        for room, shared in [(self, harmless.copy()), *self.others]:
            fleet = np.where(shared, counts, room.counts)
            for ratio in room.ratios:
                if ratio.holds(fleet):
                    harmless &= ~shared | (ratio.weights @ fleet + ratio.weights >= ratio.at_least)
        return harmless

    def share(self) -> None:
        """Give the other nodes what has been ordered for this one, with any prerequisites that they lack."""
        for other, shared in self.others:
            if (more := shared & (other.counts < self.counts)).any():
                for i in np.flatnonzero(more).tolist():
                    other.add(other.counts, i, max(0, int(self.counts[i] - other.counts[i])))
                other.share()

    def own_most(self, counts: Ints) -> Ints:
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
