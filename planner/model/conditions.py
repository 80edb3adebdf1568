"""The side conditions on a plan. Each says what the case calls it, and in which years a plan breaks it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.model.choices import Choices
from planner.model.money import Money
from planner.problem import Candidate, Plant, Problem

UNLIMITED = 10**6


@dataclass(frozen=True, eq=False)
class Range:
    """In these `years`, the number of type `i` in service, or its rise on the year before, is in a range."""

    label: str
    i: int
    years: Flags
    on_rise: bool
    least: int = -UNLIMITED
    most: int = UNLIMITED

    def numbers(self, plan: Ints) -> Ints:
        return np.diff(plan[:, self.i], prepend=0) if self.on_rise else plan[:, self.i]

    def broken(self, plan: Ints) -> Flags:
        return self.years & ((self.numbers(plan) < self.least) | (self.numbers(plan) > self.most))


@dataclass(frozen=True, eq=False)
class Exclusive:
    """One of the `members` at most is ever built."""

    label: str
    members: list[int]

    def broken(self, plan: Ints) -> Flags:
        return np.count_nonzero(plan[:, self.members], axis=1) > 1


@dataclass(frozen=True, eq=False)
class Prerequisite:
    """Type `i` is in service only with a unit of type `needed`."""

    label: str
    i: int
    needed: int

    def broken(self, plan: Ints) -> Flags:
        return (plan[:, self.i] > 0) & (plan[:, self.needed] == 0)


@dataclass(frozen=True, eq=False)
class Budget:
    """What is added in year `y`, at `capital` a unit, costs at most what committed units have `left`."""

    label: str
    y: int
    capital: Floats
    left: float

    def broken(self, plan: Ints) -> Flags:
        spent = np.diff(plan, axis=0, prepend=0) @ self.capital
        return (spent > self.left) & (np.arange(len(plan)) == self.y)

    def affordable(self, spent: float) -> Ints:
        """The most more units of each type."""
        most, costs = np.full(len(self.capital), UNLIMITED), self.capital > 0
        most[costs] = np.clip((self.left - spent) // self.capital[costs], 0, UNLIMITED)
        return most


Link = Exclusive | Prerequisite | Budget  # these tie several types together
Condition = Range | Link
Kind = TypeVar("Kind", Range, Exclusive, Prerequisite, Budget)


def of_kind(conditions: Iterable[Condition], kind: type[Kind]) -> list[Kind]:
    return [each for each in conditions if isinstance(each, kind)]


def key_of(condition: Condition) -> str:
    """The key or flag that sets it."""
    return condition.label.removeprefix("no ").split()[0]


def conditions_of(problem: Problem, choices: Choices, money: Money) -> list[Condition]:
    years, new = np.array(choices.years), choices.candidates
    conditions: list[Condition] = []
    for i, candidate in enumerate(new):
        conditions += _build_limits(candidate, i, years)
        if candidate.requires:
            label = f"requires = {candidate.requires} of {candidate.unit.name}"
            conditions.append(Prerequisite(label, i, choices.names.index(candidate.requires)))
    conditions += [_retirement_window(plant, i, years) for i, plant in enumerate(choices.plants, len(new))]
    for group in dict.fromkeys(each.exclusive_group for each in new):
        members = [i for i, each in enumerate(new) if each.exclusive_group == group]
        if group and len(members) > 1:
            names = ", ".join(choices.names[i] for i in members)
            conditions.append(Exclusive(f"exclusive_group = {group} of {names}", members))
    for y, year in enumerate(problem.years):
        if (most := year.criteria.max_capital) is not None:
            left = most * (1 + 1e-9) - float(money.committed_capital[y])  # met at equality
            conditions.append(Budget(f"max_capital = {most:,.0f}", y, money.capital[y], left))
    return [*conditions, *_held(problem, choices)]


def _build_limits(candidate: Candidate, i: int, years: Ints) -> Iterator[Range]:
    def label(key: str) -> str:
        return f"{key} = {getattr(candidate, key)} of {candidate.unit.name}"

    always = years == years
    if candidate.first_year is not None:
        yield Range(label("first_year"), i, years < candidate.first_year, on_rise=True, most=0)
    if candidate.last_year is not None:
        yield Range(label("last_year"), i, years > candidate.last_year, on_rise=True, most=0)
    if candidate.max_units is not None:
        yield Range(label("max_units"), i, always, on_rise=False, most=candidate.max_units)
    if candidate.max_units_per_year is not None:
        yield Range(label("max_units_per_year"), i, always, on_rise=True, most=candidate.max_units_per_year)
    if candidate.min_units:
        yield Range(label("min_units"), i, years == years[-1], on_rise=False, least=candidate.min_units)


def _retirement_window(plant: Plant, i: int, years: Ints) -> Range:
    serving, first = np.array([plant.serves(year) for year in years.tolist()]), plant.retire_from
    if first is None:
        return Range(f"no retire_from for {plant.unit.name}", i, serving, False, least=plant.unit.count)
    label = f"retire_from = {first} of {plant.unit.name}"
    return Range(label, i, serving & (years < first), on_rise=False, least=plant.unit.count)


def _held(problem: Problem, choices: Choices) -> Iterator[Range]:
    """The choices of `plan --fix`."""
    scheduled_rise = np.diff(choices.scheduled, axis=0, prepend=0)
    for y, i, units in choices.entries(problem.fixed):
        if choices.is_new[i] or choices.scheduled[y, i]:
            rise, year = units + int(scheduled_rise[y, i]), choices.years[y]
            label = f"--fix at {units} of {choices.names[i]} in {year}"
            yield Range(label, i, np.equal(choices.years, year), on_rise=True, least=rise, most=rise)
