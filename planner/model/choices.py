"""What a plan chooses. A plan is an integer array [node, type] of the units in service.

The types are the candidates, and then the plants that may be retired. So to keep a unit is like building one.
The units of a type are alike, so a plant whose units have maintenance dates of their own is a type for each.
"""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from planner.model.futures import branches_of, require_kept
from planner.model.tree import Tree, pooled
from planner.problem import CENTRAL, Candidate, Changes, PlanningError, Plant, Problem, Row, Year
from reliability.arrays import Floats, Ints

_KEPT_IF_RETIRABLE = dict.fromkeys(
    ("unit.count", "unit.capacity_mw", "unit.maintenance", "unit.area", "unit.to_area", "unit.on_grid"),
    "a plan may retire its units; split the row in two, and change one part's last_year or first_year",
)


class Choices:
    """`also_retiring` names plants that a given plan retires, whether it may or not."""

    def __init__(self, problem: Problem, also_retiring: Collection[str] = ()) -> None:
        self.tree = tree = Tree.of([year.year for year in problem.years], branches_of(problem))
        own = [problem.years, *(future.years for future in problem.futures)]
        self.years = [own[f][year - own[f][0].year] for year, f in zip(tree.year, tree.owner, strict=True)]
        self._changed = {name for year in self.years for name in year.rows}
        self.candidates = problem.candidates
        named = {*also_retiring, *retired_in(problem.fixed)}
        retirable = [
            plant
            for plant in problem.plants
            if plant.unit.name in named
            or any(may_retire(year.version_of(plant), year.year) for year in self.years)
        ]
        self.plants = [part for plant in retirable for part in _parts(plant)]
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
            self.scheduled[:, i] = [
                plant.unit.count * year.version_of(plant).serves(year.year) for year in self.years
            ]
        for plant in retirable:
            self._check_versions(plant)
        # The node whose number of each type a node must share, as they were one when that was ordered.
        self.lead_years = [each.lead_years for each in self.candidates] + [0] * len(self.plants)
        self.leaders = (
            np.array([*map(tree.ordered_with, self.lead_years)], np.int64).reshape(self.shape[::-1]).T
        )

    def _check_versions(self, plant: Plant) -> None:
        """Which of a row's units have retired must stay clear, whatever a future makes of the row."""
        if plant.unit.name not in self._changed:
            return
        tree, serves = self.tree, self.scheduled[:, self.types_of[plant.unit.name][0]] > 0
        is_back = serves & ~tree.before(serves) & tree.before(tree.over_past(np.logical_or, serves))
        for y, year in enumerate(self.years):
            future = tree.future_of(y) or CENTRAL
            require_kept(plant, year.version_of(plant), _KEPT_IF_RETIRABLE, future)
            if is_back[y]:
                raise PlanningError(
                    f"futures.{future}: it brings {plant.unit.name} back into service in {year.year}, though "
                    "a plan may have retired it; let the future begin sooner, or add a row for those years"
                )

    def versions(self, row: Row) -> list[Row]:
        """A row as it stands at each node. For a part of a plant, that may be the whole plant."""
        return [year.version_of(row) for year in self.years]

    def by_node(self, row: Row, value: Callable[[Row], float]) -> Floats:
        if row.unit.name not in self._changed:
            return np.full(len(self.years), value(row))
        return np.array([*map(value, self.versions(row))], dtype=float)

    def pooled(self, combine: np.ufunc, values: Floats) -> Floats:
        """[node, type]: what the nodes that must order a type together make between them."""
        columns = [
            pooled(combine, own, leaders) for own, leaders in zip(values.T, self.leaders.T, strict=True)
        ]
        return np.reshape(columns, self.shape[::-1]).T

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
                    f"by {self.tree.when(y)} the plan retires more units of {name} than its "
                    f"{scheduled[y]}; retire fewer"
                )
            plan[:, types] = serving[:, None] > np.arange(len(types)) if len(types) > 1 else serving[:, None]
        return plan

    def entries(self, changes: Changes, is_whole_plan: bool = True) -> list[tuple[int, str, int]]:
        """(node, name, units). What is given for a future adds to what is given for all.

        In a whole plan, a future that is still its parent can only repeat what that does.
        """
        tree, common, own = self.tree, Counter[tuple[int, str]](), dict[tuple[int, str], dict[str, int]]()
        for when, named in changes.items():
            year, future = when if isinstance(when, tuple) else (when, None)
            if future not in (None, *tree.names):
                raise PlanningError(f"there is no future {future!r}; choose from {', '.join(tree.names)}")
            nodes = np.flatnonzero(tree.year == year).tolist()
            if future and nodes:
                nodes = [int(tree.paths[tree.names.index(future), year - tree.year[0]])]
            for name, units in named.items():
                self._require(year, nodes, name, units)
                for y in nodes if name in self.types_of else ():
                    common[y, name] += 0 if future else int(units)
                    if future:
                        own.setdefault((y, name), {})[future] = int(units)
        for (y, name), given in own.items():
            given = ({tree.names[tree.owner[y]]: 0} if is_whole_plan else {}) | given
            common[y, name] += self._agreed(y, name, given)
        return [(y, name, units) for (y, name), units in common.items()]

    def _agreed(self, y: int, name: str, given: dict[str, int]) -> int:
        (first, units), *others = given.items()
        for future, own in others:
            if own != units:
                raise PlanningError(
                    f"in {self.tree.year[y]} the futures {first} and {future} cannot yet be told apart, but "
                    f"the plan has {units} x {name} in one and {own} in the other; give both the same"
                )
        return units

    def _require(self, year: int, nodes: list[int], name: str, units: int) -> None:
        is_plant, candidates = name in self._plant_names, self.names[: len(self.candidates)]
        fits = units <= 0 if is_plant else name in candidates and units >= 0
        if not fits or not nodes or units != int(units):
            raise PlanningError(
                f"cannot add {units} x {name!r} in {year}; give whole units of a candidate "
                f"({', '.join(candidates) or 'there are none'}), or a negative number of an existing unit, "
                f"from {self.tree.year[0]} to {self.tree.year[-1]}"
            )
        if units < 0 and not self.scheduled[nodes, self.types_of[name][0]].any():
            raise PlanningError(
                f"cannot retire {name} in {year}, as it is not in service; choose another year"
            )


def with_nodes(problem: Problem, change: Callable[[int, Year], Year]) -> Problem:
    """The problem with each year changed, given the number of its node."""
    tree = Tree.of([year.year for year in problem.years], branches_of(problem))

    def changed(f: int, years: tuple[Year, ...]) -> tuple[Year, ...]:
        return tuple(map(change, tree.paths[f, -len(years) :].tolist(), years))

    futures = tuple(replace(each, years=changed(f, each.years)) for f, each in enumerate(problem.futures, 1))
    return replace(problem, years=changed(0, problem.years), futures=futures)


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
