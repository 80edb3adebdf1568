"""What a set of futures must keep to, and whether two records say the same."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from planner.problem import CENTRAL, MOST_FUTURES, MOST_NODES, Candidate, PlanningError, Plant, Problem, Year

ROUNDING_OF_CHANCES = 1e-9
_ANY_CANDIDATE = "add another candidate, with max_units = 0 in the other futures"
_BUILT_ALIKE = f"the units that are already built would change too; {_ANY_CANDIDATE}"
# What no future may change, and why.
_KEPT_BY_CANDIDATES = {
    "lead_years": "an order is placed before its future is known; remove the override",
    "unit.capacity_mw": _BUILT_ALIKE,
    "unit.area": _BUILT_ALIKE,
    "unit.to_area": _BUILT_ALIKE,
    "unit.on_grid": _BUILT_ALIKE,
    "exclusive_group": f"that ties the years together; {_ANY_CANDIDATE}",
    "requires": f"that ties the years together; {_ANY_CANDIDATE}",
}
_IN_WORDS = {"unit.on_grid": "kind"}


class Branch(NamedTuple):
    """Where a future leaves its parent."""

    name: str
    from_year: int
    probability: float
    parent: str


def branches_of(problem: Problem) -> list[Branch]:
    return [Branch(each.name, each.from_year, each.probability, each.parent) for each in problem.futures]


def faults_of_branches(branches: Sequence[Branch], years: range) -> list[tuple[str, str]]:
    """Each with its key, as a case has it. They can be told before any future's years are made."""
    if len(branches) > MOST_FUTURES:
        return [("futures", f"{len(branches)} futures are over the limit of {MOST_FUTURES}; merge like ones")]
    named, faults = {each.name: each for each in branches}, []
    if CENTRAL in named or len(named) < len(branches) or not all(named):
        faults.append(("futures", f"each needs a name of its own, and {CENTRAL} is the case as written"))
    for each in branches:
        if each.from_year not in years:
            mend = f"{each.from_year} is outside the horizon; use {years[0]} to {years[-1]}"
            faults.append((f"futures.{each.name}.from_year", mend))
        if not 0 <= each.probability <= 1:
            faults.append((f"futures.{each.name}.probability", "give a chance from 0 to 1"))
        if fault := _fault_of_parent(each, named):
            faults.append((f"futures.{each.name}.parent", fault))
    if (total := sum(each.probability for each in branches)) > 1 + ROUNDING_OF_CHANCES:
        mend = f"each probability is that of a whole story, and {CENTRAL} has what is left, so lower them"
        faults.append(("futures", f"the probabilities add up to {total:.10g}, which is above 1; {mend}"))
    nodes = len(years) + sum(years.stop - each.from_year for each in branches)
    if branches and not faults and nodes > MOST_NODES:
        mend = "have fewer futures, let them part later, or shorten the horizon"
        faults.append(
            ("futures", f"their years make {nodes} nodes, which is over the limit of {MOST_NODES}; {mend}")
        )
    return faults


def _fault_of_parent(branch: Branch, named: Mapping[str, Branch]) -> str | None:
    if branch.parent == CENTRAL:
        return None
    if not (parent := named.get(branch.parent)):
        others = ", ".join([CENTRAL, *(name for name in named if name != branch.name)])
        return f"there is no future {branch.parent!r}; choose from {others}"
    if parent.from_year > branch.from_year:
        return (
            f"{parent.name} begins in {parent.from_year}, later than {branch.name} in {branch.from_year}; "
            "name an earlier future, or correct from_year"
        )
    ancestor = branch.parent
    for _ in named:
        if ancestor == branch.name:
            return f"{branch.name} would be its own ancestor; name an earlier future, or {CENTRAL}"
        ancestor = named[ancestor].parent if ancestor in named else CENTRAL
    return None


def check_futures(problem: Problem) -> None:
    years = range(problem.years[0].year, problem.years[-1].year + 1)
    for each in problem.futures:
        numbers = [year.year for year in each.years]
        if not numbers or numbers != list(range(numbers[0], years.stop)):
            raise PlanningError(f"futures.{each.name}: give every year in order, up to {years[-1]}")
    for key, fault in faults_of_branches(branches_of(problem), years):
        raise PlanningError(f"{key}: {fault}")
    rows: dict[str, Plant | Candidate] = {plant.unit.name: plant for plant in problem.plants}
    rows |= {each.unit.name: each for each in problem.candidates}
    for name, own in [(CENTRAL, problem.years), *((each.name, each.years) for each in problem.futures)]:
        for year in own:
            _check_rows(year, rows, name)


def _check_rows(year: Year, rows: Mapping[str, Plant | Candidate], future: str) -> None:
    for name, row in year.rows.items():
        if name != row.unit.name or type(rows.get(name)) is not type(row):
            raise PlanningError(f"futures.{future}: the case has no such row as {name}; add it to the case")
        if isinstance(row, Candidate):
            require_kept(rows[name], row, _KEPT_BY_CANDIDATES, future)


def require_kept(
    row: Plant | Candidate, changed: Plant | Candidate, kept: Mapping[str, str], future: str
) -> None:
    for key, why in kept.items():
        if attrgetter(key)(row) != attrgetter(key)(changed):
            what = _IN_WORDS.get(key, key.removeprefix("unit."))
            raise PlanningError(f"futures.{future}: it cannot change the {what} of {row.unit.name}, as {why}")


def alike(first: Any, second: Any) -> bool:
    """Equality, all the way down through records and arrays."""
    if first is second:
        return True
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return bool(np.array_equal(first, second))
    if is_dataclass(first) and type(first) is type(second):
        return all(alike(getattr(first, each.name), getattr(second, each.name)) for each in fields(first))
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(alike(first[key], second[key]) for key in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(alike, first, second))
    return bool(first == second)
