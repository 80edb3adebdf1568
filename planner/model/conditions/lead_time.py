"""`lead_years`: a unit is ordered that long before it serves, on what is known by then."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import Condition, MasterRows, Range, Ranges, Wish
from planner.model.money import Money
from planner.model.tree import pooled
from planner.problem import Problem
from reliability.arrays import Flags, Ints


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Condition]:
    tree = choices.tree
    order_from = problem.years[0].year if problem.order_from is None else problem.order_from
    for i, candidate in enumerate(choices.candidates):
        name, years = candidate.unit.name, candidate.lead_years
        label = f"lead_years = {years} of {name}"
        if (too_soon := tree.year < order_from + years).any():
            words = f"{name} cannot be in service before {order_from + years}, if ordered in {order_from}"
            key = "lead_years" if years else "order_from"
            first = f"{label}, from order_from = {order_from}" if years else f"order_from = {order_from}"
            yield Range(key, first, words, tree, i, too_soon, on_rise=True, most=0)
        if (choices.leaders[:, i] != np.arange(len(tree))).any():
            words = f"{name} is ordered {years} year{'s' * (years != 1)} ahead, before the future is known"
            label += ", ordered before the future is known"
            yield SameOrders("lead_years", label, words, tree, i, choices.leaders[:, i])


@dataclass(frozen=True, eq=False)
class SameOrders(Condition):
    """Non-anticipativity: each node has as many of type `i` as its leader.

    Nodes that could not be told apart when a unit was ordered could not be for any earlier order either. So
    the same additions in every year are the same numbers in service.
    """

    i: int
    leaders: Ints

    survives_fewer_units = True  # as long as the nodes of a year are cut back to one number

    @cached_property
    def is_shared(self) -> Flags:
        return pooled(np.add, np.ones(len(self.leaders)), self.leaders) > 1

    def broken(self, plan: Ints) -> Flags:
        return plan[:, self.i] != plan[self.leaders, self.i]

    def add_rows(self, master: MasterRows) -> None:
        for y, leader in enumerate(self.leaders.tolist()):
            if y != leader:
                master.require(master.n[y, self.i] == master.n[leader, self.i])

    def narrow(self, ranges: Ranges) -> None:
        for ends, tightest in zip(ranges, (np.maximum, np.minimum) * 2, strict=True):
            ends[:, self.i] = pooled(tightest, ends[:, self.i], self.leaders)

    def holds_back(self, wish: Wish) -> bool:
        could_grow = wish.wanted[self.i] and wish.counts[self.i] < wish.reachable.high[wish.y, self.i]
        return bool(could_grow and self.binds_by(wish.y, wish.reachable))

    def binds_by(self, y: int, ranges: Ranges) -> bool:
        """Whether an order that is shared with another future bears on the number at a node."""
        return bool((self.is_shared & self.tree.past(y) & (ranges.most_added[:, self.i] > 0)).any())
