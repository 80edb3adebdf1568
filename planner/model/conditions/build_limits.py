"""Limits on one type: its build window, its numbers and its earliest retirement."""

from collections.abc import Iterator

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import Range
from planner.model.money import Money
from planner.model.tree import Tree
from planner.problem import Candidate, Plant, Problem
from reliability.arrays import Flags


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[Range]:
    for i, candidate in enumerate(choices.candidates):
        yield from _of_candidate(candidate, i, choices.tree)
    for i, plant in enumerate(choices.plants, len(choices.candidates)):
        yield _retirement_window(plant, i, choices.tree)


def _of_candidate(candidate: Candidate, i: int, tree: Tree) -> Iterator[Range]:
    name, always = candidate.unit.name, tree.year == tree.year

    def limit(key: str, words: str, years: Flags, on_rise: bool, **ends: int) -> Range:
        return Range(
            key, f"{key} = {getattr(candidate, key)} of {name}", words, tree, i, years, on_rise, **ends
        )

    if (year := candidate.first_year) is not None:
        yield limit("first_year", f"{name} cannot be built before {year}", tree.year < year, True, most=0)
    if (year := candidate.last_year) is not None:
        yield limit("last_year", f"{name} cannot be built after {year}", tree.year > year, True, most=0)
    if (units := candidate.max_units) is not None:
        yield limit("max_units", f"at most {units} x {name}", always, False, most=units)
    if (units := candidate.max_units_per_year) is not None:
        yield limit("max_units_per_year", f"at most {units} x {name} a year", always, True, most=units)
    if units := candidate.min_units:
        yield limit("min_units", f"at least {units} x {name}", tree.leaves, False, least=units)


def _retirement_window(plant: Plant, i: int, tree: Tree) -> Range:
    name, first = plant.unit.name, plant.retire_from
    years = np.array([plant.serves(year) and (first is None or year < first) for year in tree.year.tolist()])
    label, words = f"retire_from = {first} of {name}", f"{name} cannot retire before {first}"
    if first is None:
        label, words = f"no retire_from for {name}", f"{name} may not be retired"
    return Range("retire_from", label, words, tree, i, years, on_rise=False, least=plant.unit.count)
