"""`plan --fix`: choices that are held."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.model.choices import Choices, may_retire
from planner.model.conditions.condition import Condition, MasterRows, Range
from planner.model.money import Money
from planner.problem import Plant, Problem
from reliability.arrays import Flags, Ints


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Condition]:
    tree, scheduled, entries = (
        choices.tree,
        choices.scheduled,
        choices.entries(problem.fixed, is_whole_plan=False),
    )
    for y, name, units in entries:
        types, years = choices.types_of[name], np.arange(len(tree)) == y
        if not (choices.is_new[types[0]] or scheduled[y, types[0]]):
            continue
        what = f"{units} of {name} in {tree.when(y)}"
        wording = "--fix", f"--fix at {what}", f"held fixed at {what}", tree
        rises = tree.rise(scheduled)[y, types]
        if len(types) == 1 or not units:
            rises += units
        elif (left := _left_before(choices, entries, y, name)) is not None and left + units >= 0:
            rises[left + units : left] -= 1
        else:
            yield FixedTogether(*wording, y, types, units + int(rises.sum()))
            continue
        for i, rise in zip(types, rises.tolist(), strict=True):
            yield Range(*wording, i, years, True, rise, rise)


def _left_before(choices: Choices, entries: list[tuple[int, str, int]], y: int, name: str) -> int | None:
    """The units of a row that are in service as year `y` begins, unless the plan has a say in that."""
    types, tree = choices.types_of[name], choices.tree
    plant, held = choices.rows[types[0]], {when: units for when, row, units in entries if row == name}
    assert isinstance(plant, Plant)  # no candidate is split
    versions = choices.versions(plant)
    earlier = [when for when in np.flatnonzero(tree.past(y)).tolist() if when != y]
    if any(when not in held and may_retire(versions[when], tree.year[when]) for when in earlier):
        return None
    return len(types) + sum(held.get(when, 0) for when in earlier)


@dataclass(frozen=True, eq=False)
class FixedTogether(Condition):
    """In year `y`, the numbers of some types `rise` by so many in all."""

    y: int
    types: list[int]
    rise: int

    def broken(self, plan: Ints) -> Flags:
        rises = self.tree.rise(plan[:, self.types]).sum(axis=1)
        return (rises != self.rise) & (np.arange(len(plan)) == self.y)

    def add_rows(self, master: MasterRows) -> None:
        master.require(sum(master.added(self.y, i) for i in self.types) == self.rise)
