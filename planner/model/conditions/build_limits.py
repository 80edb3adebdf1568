"""Limits on one type: its build window, its numbers and its earliest retirement."""

from collections.abc import Iterator

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import Range
from planner.model.money import Money
from planner.model.tree import in_future
from planner.problem import Candidate, Plant, Problem
from reliability.arrays import Flags


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Range]:
    for i, candidate in enumerate(choices.candidates):
        yield from _of_candidate(candidate, i, choices)
    for i, plant in enumerate(choices.plants, len(choices.candidates)):
        yield from _retirement_windows(plant, i, choices)


def _values(row: Candidate | Plant, key: str, choices: Choices) -> Iterator[tuple[int | None, Flags, str]]:
    """Each value that a key takes, the nodes at which it does, and the future that set it, if any did."""
    values = [getattr(each, key) for each in choices.versions(row)]
    for value in dict.fromkeys(values):
        future = None if value == getattr(row, key) else choices.tree.future_of(values.index(value))
        yield value, np.array([each == value for each in values]), in_future(future)


def _of_candidate(candidate: Candidate, i: int, choices: Choices) -> Iterator[Range]:
    name, tree = candidate.unit.name, choices.tree
    for key in ("first_year", "last_year", "max_units", "max_units_per_year", "min_units"):
        for value, nodes, where in _values(candidate, key, choices):
            if value is None or (key == "min_units" and not value):
                continue
            words, years, on_rise, ends = {
                "first_year": (
                    f"{name} cannot be built before {value}",
                    tree.year < value,
                    True,
                    {"most": 0},
                ),
                "last_year": (f"{name} cannot be built after {value}", tree.year > value, True, {"most": 0}),
                "max_units": (f"at most {value} x {name}", nodes, False, {"most": value}),
                "max_units_per_year": (f"at most {value} x {name} a year", nodes, True, {"most": value}),
                "min_units": (f"at least {value} x {name}", tree.leaves, False, {"least": value}),
            }[key]
            label = f"{key} = {value} of {name}{where}"
            yield Range(key, label, words + where, tree, i, nodes & years, on_rise, **ends)


def _retirement_windows(plant: Plant, i: int, choices: Choices) -> Iterator[Range]:
    name, tree = plant.unit.name, choices.tree
    for first, nodes, where in _values(plant, "retire_from", choices):
        years = nodes & (choices.scheduled[:, i] > 0) & (first is None or tree.year < first)
        label, words = f"retire_from = {first} of {name}", f"{name} cannot retire before {first}"
        if first is None:
            label, words = f"no retire_from for {name}", f"{name} may not be retired"
        yield Range("retire_from", label + where, words + where, tree, i, years, False, plant.unit.count)
