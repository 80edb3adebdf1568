"""What a plan chooses. A plan is an integer array [year, type] of the units in service.

The types are the candidates, and then the plants that may be retired. So to keep a unit is like building one.
"""

from collections.abc import Collection, Mapping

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
        self.plants = [p for p in problem.plants if p.unit.name in named or self._may_retire(p)]
        self.rows: list[Candidate | Plant] = [*self.candidates, *self.plants]
        self.names = [row.unit.name for row in self.rows]
        self.shape = len(self.years), len(self.names)
        self.is_new = np.arange(len(self.names)) < len(self.candidates)
        self._plant_names = {plant.unit.name for plant in problem.plants}
        # The plan that changes nothing.
        self.scheduled = np.zeros(self.shape, dtype=np.int64)
        for i, plant in enumerate(self.plants, len(self.candidates)):
            self.scheduled[:, i] = [plant.unit.count * plant.serves(year) for year in self.years]

    def _may_retire(self, plant: Plant) -> bool:
        first = plant.retire_from
        return first is not None and any(year >= first and plant.serves(year) for year in self.years)

    def changes(self, plan: Ints) -> Ints:
        """The units added in each year, or retired by choice if below 0."""
        return self.tree.rise(plan - self.scheduled) * (self.is_new | (self.scheduled > 0))

    def plan_of(self, changes: Changes) -> Ints:
        steps = np.zeros(self.shape, dtype=np.int64)
        for y, i, units in self.entries(changes):
            steps[y, i] = units
        plan = (self.scheduled + self.tree.over_past(np.add, steps)) * (self.is_new | (self.scheduled > 0))
        for y, i in np.argwhere(plan < 0).tolist():
            raise PlanningError(
                f"by {self.years[y]} the plan retires more units of {self.names[i]} than its "
                f"{self.scheduled[y, i]}; retire fewer"
            )
        return plan

    def entries(self, changes: Changes) -> list[tuple[int, int, int]]:
        """(year, type, units), counting years and types from 0."""
        entries = []
        for year, named in changes.items():
            for name, units in named.items():
                self._require(year, name, units)
                if name in self.names:
                    entries.append((self.years.index(year), self.names.index(name), int(units)))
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
        if units < 0 and not self.scheduled[self.years.index(year), self.names.index(name)]:
            raise PlanningError(
                f"cannot retire {name} in {year}, as it is not in service; choose another year"
            )


def retired_in(changes: Changes) -> set[str]:
    return {name for named in changes.values() for name, units in named.items() if units < 0}
