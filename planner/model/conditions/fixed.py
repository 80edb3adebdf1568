"""`plan --fix`: choices that are held."""

from collections.abc import Iterator

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import Range
from planner.model.money import Money
from planner.problem import Problem


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Range]:
    tree = choices.tree
    for y, i, units in choices.entries(problem.fixed):
        if choices.is_new[i] or choices.scheduled[y, i]:
            rise, what = (
                units + int(tree.rise(choices.scheduled)[y, i]),
                f"{units} of {choices.names[i]} in {tree.year[y]}",
            )
            years = np.arange(len(tree)) == y
            yield Range(
                "--fix", f"--fix at {what}", f"held fixed at {what}", tree, i, years, True, rise, rise
            )
