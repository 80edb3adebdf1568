"""A problem laid out year by year, with its costs and side conditions."""

import operator
import os
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions import KINDS
from planner.model.conditions.condition import Condition
from planner.model.futures import alike
from planner.model.money import Money
from planner.model.stage import Stage, stage_of
from planner.problem import Candidate, PlanningError, Plant, Problem, Year
from planner.result import Cell
from reliability import Unit
from reliability.arrays import Flags, Floats, Ints
from reliability.copt.mw_steps import choose_step

_LONG_SERIES = 150_000  # hours x uncertainty steps; with fewer, threads mostly wait for one another
_MOST_THREADS = 4
_BURNT_DEMANDS = 1000
T = TypeVar("T")


class Horizon:
    """A plan costs `base_cost`, plus `unit_cost[node, type]` for each unit in service, plus its running.

    Nodes that are alike have one stage, and so share their priced fleets. So do those of a horizon that is
    made `like` another, whose problem has the same rows.
    """

    def __init__(
        self,
        problem: Problem,
        check_stop: Callable[[], None] = lambda: None,
        also_retiring: Collection[str] = (),
        like: "Horizon | None" = None,
    ) -> None:
        self.problem, self.check_stop = problem, check_stop
        self.choices: Choices = Choices(problem, like.choices.names if like else also_retiring)
        self.years = self.choices.years
        self.tree, self.shape, self.names = self.choices.tree, self.choices.shape, self.choices.names
        top_mw = max(year.load.top_mw for year in self.years)
        self.step_mw: float = (
            like.step_mw if like else problem.step_mw or choose_step(problem.every_unit, top_mw)
        )
        self._made: list[tuple[Year, Stage]] = like._made if like else []
        self.stages = [self._stage(y) for y in range(len(self.years))]
        self.size_mw = np.array([unit.capacity_mw for unit in self.stages[0].types], dtype=float)
        self.money = Money(problem, self.choices)
        self.discount = self.money.discount
        self.base_cost, self.unit_cost = self.money.linear()
        self.conditions: list[Condition] = [
            each for kind in KINDS for each in kind(problem, self.choices, self.money)
        ]

    def _stage(self, y: int) -> Stage:
        running = _as_run(self.years[y], self.problem)
        stage = next((stage for other, stage in self._made if alike(running, other)), None)
        if stage is None:
            stage = stage_of(self.problem, self.choices, y, self.step_mw, self.check_stop)
            self._made.append((running, stage))
        return stage

    def twins(self, y: int) -> list[int]:
        """The nodes that are alike, this one included."""
        return [other for other, stage in enumerate(self.stages) if stage is self.stages[y]]

    def place(self, y: int) -> dict[str, Cell]:
        """The cells that say which node a row of a table is for."""
        future = self.tree.future_of(y)
        return {"year": self.years[y].year} | ({"future": future} if future else {})

    def broken_conditions(self, plan: Ints) -> list[tuple[int, Condition]]:
        """Each with the first node at which the plan breaks it, earliest first."""
        found = [(each.broken(plan), each) for each in self.conditions]
        broken = [(int(nodes.argmax()), each) for nodes, each in found if nodes.any()]
        first = {each.label: (y, each) for y, each in reversed(broken)}  # a budget is one for each year
        return sorted(first.values(), key=operator.itemgetter(0))

    @cached_property
    def typical_cost(self) -> float:
        """The order of size of a plan's cost, for scaling."""
        total = 0.0
        for y, stage in enumerate(self.stages):
            rates = [unit.variable_cost_per_mwh or 0.0 for unit in (*stage.existing, *stage.types)]
            total += (
                self.discount[y] * (stage.load.demand_mwh or 0.0) * float(np.median(np.abs(rates or [0.0])))
            )
            if len(self.size_mw):
                total += stage.load.peak_mw * float(np.median(np.abs(self.unit_cost[y]) / self.size_mw))
        return float(total) or 1.0

    def least_running_cost(self, y: int) -> float:
        """A floor under a year's discounted running cost, whatever is built."""
        stage = self.stages[y]
        lowest = min([0.0, *(unit.variable_cost_per_mwh or 0.0 for unit in stage.fleets.units)])
        # Stores can burn energy that is paid for, so no floor then follows from the demand.
        burnt = _BURNT_DEMANDS if any(unit.storage for unit in stage.fleets.units) else 1
        return float(self.discount[y]) * lowest * burnt * (stage.load.demand_mwh or 0.0)

    def missing_costs(self, built: Ints | None = None) -> list[str]:
        """What must be given before a plan can be priced: any plan, or one with these new units."""
        used = [i for i in range(self.shape[1]) if built is None or built[i] or not self.choices.is_new[i]]
        units = [unit for s in self.stages for unit in (*s.existing, *(s.types[i] for i in used))]
        years = [self.years[0], *(year for year in self.years if year.rows)]
        new = [
            year.version_of(self.problem.candidates[i])
            for i in used
            if self.choices.is_new[i]
            for year in years
        ]
        plants = [year.version_of(plant) for plant in self.problem.plants for year in years]
        no_annuity = [c for c in new if c.annuity_per_kw_year is None and not c.is_contract]
        committed = [plant for plant in plants if plant.annuity_per_kw_year is None]
        lacking = {
            "variable_cost_per_mwh": [
                unit.name for unit in units if unit.variable_cost_per_mwh is None and not unit.is_tie
            ],
            "capital_cost_per_kw": [c.unit.name for c in no_annuity if c.capital_cost_per_kw is None],
            "lifetime_years": [
                row.unit.name
                for rows in (no_annuity, committed)
                for row in rows
                if row.capital_cost_per_kw and not row.lifetime_years
            ],
        }
        missing = [f"{column} for {some_of(names)}" for column, names in lacking.items() if names]
        if not all(stage.load.hours for stage in self.stages):
            missing.append("load.hourly or load.duration_curve")
        return missing

    def require_costs(self, method: str) -> None:
        if missing := self.missing_costs():
            raise PlanningError(
                f"{method} compares costs, so give {'; '.join(missing)}. Without costs, use assess, "
                "or a rule with one candidate (--method greedy --candidate NAME)"
            )

    def cost(self, plan: Ints) -> float:
        """A plan's total cost, or infinity if it fails a criterion or a condition. Quick tests come first."""
        if any(each.broken(plan).any() for each in self.conditions):
            return np.inf
        if any(self.each_year(lambda y, stage: stage.broken(plan[y], [*stage.ratios, *stage.adequacy]))):
            return np.inf
        if any(self.each_year(lambda y, stage: stage.broken(plan[y], stage.caps))):
            return np.inf
        running = [stage.running_cost(counts) for stage, counts in zip(self.stages, plan, strict=True)]
        return self.base_cost + float((self.unit_cost * plan).sum() + self.discount @ running)

    @cached_property
    def thermal_only(self) -> bool:
        """Whether every year can price a whole box of fleets at once."""
        return all(stage.fleets.thermal_only for stage in self.stages)

    @cached_property
    def size(self) -> int:
        """Hours x uncertainty steps x areas, with which the work of pricing a fleet grows."""
        loads = [self.stages[y].load for y in self.tree.paths[:, -1]]
        return max(
            sum(load.year_hours) * len(load.uncertainty.factors) * max(1, len(load.areas)) for load in loads
        )

    @cached_property
    def cost_to_add(self) -> Floats:
        """[node, type]: that of a unit from the year it is added to the end, less its running."""
        return self.choices.pooled(np.add, self.tree.over_future(np.add, self.unit_cost))

    @cached_property
    def is_free(self) -> Flags:
        """The candidates that cost nothing in some year, so that many plans may cost the same."""
        return self.choices.is_new & (self.cost_to_add <= 0).any(axis=0)

    def each_year(self, work: Callable[[int, Stage], T]) -> list[T]:
        """Nodes that share a stage take turns, so that nothing is worked out twice."""
        nodes_of: dict[Stage, list[int]] = {}
        for y, stage in enumerate(self.stages):
            nodes_of.setdefault(stage, []).append(y)

        def in_turn(stage: Stage) -> dict[int, T]:
            return {y: work(y, stage) for y in nodes_of[stage]}

        parts = self.together([partial(in_turn, stage) for stage in nodes_of])
        done = {y: each for part in parts for y, each in part.items()}
        return [done[y] for y in range(len(self.stages))]

    def together(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Do independent jobs. With a long series of hours they share the cores."""
        if self.size < _LONG_SERIES or self.thermal_only:
            return [job() for job in jobs]
        with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as threads:
            return list(threads.map(operator.call, jobs))


def _as_run(year: Year, problem: Problem) -> Year:
    """The year without what only bears on building: capital costs, and the limits on additions."""
    own: list[Plant | Candidate] = [*problem.plants, *problem.candidates] if year.rows else []
    rows = {
        row.unit.name: changed
        for row in own
        if not alike(_in_service(row, year), _in_service(changed := year.version_of(row), year))
    }
    criteria = replace(year.criteria, max_capital=None, max_added_mw=None)
    return replace(year, criteria=criteria, capital_cost_factor={}, rows=rows)


def _in_service(row: Plant | Candidate, year: Year) -> tuple[Unit, bool]:
    return row.unit, isinstance(row, Plant) and row.serves(year.year)


def some_of(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
