"""A row whose units have maintenance dates of their own retires them from the last to the first.

A plan gives only the number that retire, so that number must say which.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import Condition, MasterRows, Ranges, Wish
from planner.model.money import Money
from planner.problem import Problem
from reliability.arrays import Flags, Floats, Ints


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Condition]:
    for name, types in choices.types_of.items():
        if len(types) > 1:
            words = f"the last unit of {name} retires first"
            yield RetirementOrder("retire_from", words, words, choices.tree, types)


@dataclass(frozen=True, eq=False)
class RetirementOrder(Condition):
    types: list[int]

    kept_by_dynamic_program = survives_fewer_units = True

    def broken(self, plan: Ints) -> Flags:
        return np.logical_or.reduce(np.diff(plan[:, self.types]) > 0, axis=1)

    def add_rows(self, master: MasterRows) -> None:
        for y, (earlier, later) in product(range(len(self.tree)), pairwise(self.types)):
            master.require(master.n[y, later] <= master.n[y, earlier])

    def narrow(self, ranges: Ranges) -> None:
        ranges.high[:, self.types] = np.minimum.accumulate(ranges.high[:, self.types], axis=1)
        ranges.low[:, self.types[::-1]] = np.maximum.accumulate(ranges.low[:, self.types[::-1]], axis=1)

    def forbids(self, in_service: Callable[[int], Floats]) -> Flags:
        pairs = pairwise(map(in_service, self.types))
        return np.logical_or.reduce([later > earlier for earlier, later in pairs])

    def holds_back(self, wish: Wish) -> bool:
        return False
