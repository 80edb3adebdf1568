"""`requires`: a type is in service only with a unit of another."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import Condition, MasterRows, Ranges, Wish
from planner.model.money import Money
from planner.problem import Problem
from reliability.arrays import Flags, Floats, Ints


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Condition]:
    for i, candidate in enumerate(choices.candidates):
        if needed := candidate.requires:
            label, words = f"requires = {needed} of {choices.names[i]}", f"{choices.names[i]} needs {needed}"
            yield Prerequisite("requires", label, words, choices.tree, i, choices.names.index(needed))


@dataclass(frozen=True, eq=False)
class Prerequisite(Condition):
    i: int
    needed: int

    kept_by_dynamic_program = survives_fewer_units = True

    @property
    def requires(self) -> Mapping[int, int]:
        return {self.i: self.needed}

    def broken(self, plan: Ints) -> Flags:
        return (plan[:, self.i] > 0) & (plan[:, self.needed] == 0)

    def add_rows(self, master: MasterRows) -> None:
        """n[y, i] <= high[y, i] x ready[y],  and ready[y] <= n[y, needed]"""
        for y in range(len(self.tree)):
            ready = master.binary("ready", y, self.needed)
            master.require(master.n[y, self.i] <= int(master.high[y, self.i]) * ready)
            master.require(ready <= master.n[y, self.needed])

    def narrow(self, ranges: Ranges) -> None:
        ranges.low[:, self.needed] = np.maximum(ranges.low[:, self.needed], ranges.low[:, self.i] > 0)
        ranges.high[ranges.high[:, self.needed] == 0, self.i] = 0

    def forbids(self, in_service: Callable[[int], Floats]) -> Flags:
        return (in_service(self.i) > 0) & (in_service(self.needed) == 0)

    def holds_back(self, wish: Wish) -> bool:
        return bool(wish.wanted[self.i] and not wish.counts[self.needed])
