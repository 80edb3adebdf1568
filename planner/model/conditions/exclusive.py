"""`exclusive_group`: of some rival types, one at most is ever built."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import UNLIMITED, Condition, MasterRows, Ranges, Wish
from planner.model.money import Money
from planner.problem import Problem
from reliability.arrays import Flags, Floats, Ints


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Condition]:
    for group in dict.fromkeys(each.exclusive_group for each in choices.candidates):
        members = [i for i, each in enumerate(choices.candidates) if each.exclusive_group == group]
        if group and len(members) > 1:
            label = f"exclusive_group = {group} of {', '.join(choices.names[i] for i in members)}"
            yield Exclusive(
                "exclusive_group", label, f'one choice only in the group "{group}"', choices.tree, members
            )


@dataclass(frozen=True, eq=False)
class Exclusive(Condition):
    members: list[int]

    kept_by_dynamic_program = survives_fewer_units = True

    @property
    def rivals(self) -> Sequence[int]:
        return self.members

    def broken(self, plan: Ints) -> Flags:
        return np.count_nonzero(plan[:, self.members], axis=1) > 1

    def add_rows(self, master: MasterRows) -> None:
        """On the way to each leaf:  n[y, i] <= high[y, i] x chosen[i],  and the sum of chosen[i] <= 1"""
        for leaf in np.flatnonzero(self.tree.leaves).tolist():
            chosen = {i: master.binary("chosen", leaf, i) for i in self.members}
            master.require(sum(chosen.values()) <= 1)
            for y, i in product(np.flatnonzero(self.tree.past(leaf)).tolist(), self.members):
                master.require(master.n[y, i] <= int(master.high[y, i]) * chosen[i])

    def narrow(self, ranges: Ranges) -> None:
        for chosen in self.members:
            is_built = self.tree.over_future(np.logical_or, ranges.low[:, chosen] > 0)
            for other in set(self.members) - {chosen}:
                ranges.high[is_built, other] = 0

    def forbids(self, in_service: Callable[[int], Floats]) -> Flags:
        return np.count_nonzero([in_service(i) for i in self.members], axis=0) > 1

    def headroom(self, y: int, before: Ints, counts: Ints) -> Ints:
        is_member = np.isin(np.arange(len(counts)), self.members)
        types_built = np.count_nonzero(counts[self.members]) + (is_member & (counts == 0))
        return np.where(types_built > 1, 0, UNLIMITED)

    def holds_back(self, wish: Wish) -> bool:
        is_settled = wish.counts[self.members].any() or not wish.allowed.high[wish.y, self.members].all()
        return bool(is_settled and (wish.wanted & (wish.counts == 0))[self.members].any())
