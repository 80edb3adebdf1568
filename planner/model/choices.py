"""What a plan chooses. A plan is an integer array [year, type] of the units in service.

The types are the candidates, and then the plants that may be retired. So to keep a unit is like building one.
The units of a type are alike, so a plant whose units have maintenance dates of their own is a type for each.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from planner.model.tree import Tree
from planner.problem import Candidate, PlanningError, Plant, Problem
from reliability.arrays import Ints

Changes = Mapping[int, Mapping[str, int]]  # {year: {name: units added, or retired if below 0}}


class Choices:
    """`also_retiring` names plants that a given plan retires, whether it may or not."""

    def __init__(self, problem: Problem, also_retiring: Collection[str] = ()) -> None:
        self.years = [year.year for year in problem.years]
        self.tree = Tree.chain(self.years)
        self.candidates = problem.candidates
        named = {*also_retiring, *retired_in(problem.fixed)}
        self.plants = [
            part
            for plant in problem.plants
            if plant.unit.name in named or any(may_retire(plant, year) for year in self.years)
            for part in _parts(plant)
        ]
        self.rows: list[Candidate | Plant] = [*self.candidates, *self.plants]
        self.names = [row.unit.name for row in self.rows]
        self.types_of: dict[str, list[int]] = {}
        for i, name in enumerate(self.names):
            self.types_of.setdefault(name, []).append(i)
        self.shape = len(self.years), len(self.names)
        self.is_new = np.arange(len(self.names)) < len(self.candidates)
        self._plant_names = {plant.unit.name for plant in problem.plants}
        # The plan that changes nothing.
        self.scheduled = np.zeros(self.shape, dtype=np.int64)
        for i, plant in enumerate(self.plants, len(self.candidates)):
            self.scheduled[:, i] = [plant.unit.count * plant.serves(year) for year in self.years]

    def changes(self, plan: Ints) -> Ints:
        """The units added in each year, or retired by choice if below 0."""
        return self.tree.rise(plan - self.scheduled) * (self.is_new | (self.scheduled > 0))

    def by_name(self, numbers: Ints) -> dict[str, int]:
        return {name: int(numbers[types].sum()) for name, types in self.types_of.items()}

    def plan_of(self, changes: Changes) -> Ints:
        plan, entries = self.scheduled.copy(), self.entries(changes)
        for name, types in self.types_of.items():
            steps, scheduled = np.zeros(len(self.years), dtype=np.int64), self.scheduled[:, types].sum(axis=1)
            for y, _, units in (entry for entry in entries if entry[1] == name):
                steps[y] = units
            serving = (scheduled + self.tree.over_past(np.add, steps)) * (
                self.is_new[types[0]] | (scheduled > 0)
            )
            for y in np.flatnonzero(serving < 0).tolist():
                raise PlanningError(
                    f"by {self.years[y]} the plan retires more units of {name} than its "
                    f"{scheduled[y]}; retire fewer"
                )
            plan[:, types] = serving[:, None] > np.arange(len(types)) if len(types) > 1 else serving[:, None]
        return plan

    def entries(self, changes: Changes) -> list[tuple[int, str, int]]:
        """(year, name, units), counting years from 0."""
        entries = []
        for year, named in changes.items():
            for name, units in named.items():
                self._require(year, name, units)
                if name in self.types_of:
                    entries.append((self.years.index(year), name, int(units)))
        return entries

    def _require(self, year: int, name: str, units: int) -> None:
        is_plant, candidates = name in self._plant_names, self.names[: len(self.candidates)]
        fits = units <= 0 if is_plant else name in candidates and units >= 0
        if not fits or year not in self.years or units != int(units):
            raise PlanningError(
                f"cannot add {units} x {name!r} in {year}; give whole units of a candidate "
                f"({', '.join(candidates) or 'there are none'}), or a negative number of an existing unit, "
                f"from {self.years[0]} to {self.years[-1]}"
            )
        if units < 0 and not self.scheduled[self.years.index(year), self.types_of[name][0]]:
            raise PlanningError(
                f"cannot retire {name} in {year}, as it is not in service; choose another year"
            )


def may_retire(plant: Plant, year: int) -> bool:
    return plant.retire_from is not None and year >= plant.retire_from and plant.serves(year)


def _parts(plant: Plant) -> list[Plant]:
    """Dates that are placed automatically change from year to year, so a part gets its own from the stage."""
    unit, plan = plant.unit, plant.unit.maintenance
    if unit.count < 2 or not plan or plan.season or len(set(plan.start_weeks)) == 1:
        return [plant]
    return [replace(plant, unit=replace(unit, count=1, maintenance=None))] * unit.count


def retired_in(changes: Changes) -> set[str]:
    return {name for named in changes.values() for name, units in named.items() if units < 0}
