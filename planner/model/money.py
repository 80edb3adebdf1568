"""The costs that do not depend on how the fleet is run. Arrays are [node, type], for one unit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from planner.model.choices import Choices
from planner.problem import Candidate, PlanningError, Plant, Problem, annuity_factor
from reliability import Load
from reliability.arrays import Floats, Ints

_WHOLE_YEAR_HOURS = 8736
_KW_PER_MW = 1000


class Money:
    def __init__(self, problem: Problem, choices: Choices) -> None:
        self.choices, self.rate, years = choices, problem.discount_rate, choices.years
        self.tree = tree = choices.tree
        self.present = (1.0 + self.rate) ** (tree.year.min() - tree.year)
        self.discount = tree.weight * self.present
        self.share_of_year = _share_of_year(years[0].load)
        for y in np.flatnonzero(tree.owner).tolist():
            if _share_of_year(years[y].load) != self.share_of_year:
                raise PlanningError(
                    f"futures.{tree.future_of(y)}: its load covers another share of the year than the "
                    "case's; give it as many hours"
                )
        learning = [[year.capital_cost_factor.get(name, 1.0) for name in choices.names] for year in years]
        if_built = np.array(learning, dtype=float).reshape(choices.shape) * choices.is_new
        self.capital = if_built * self._of_types(_capital)
        # That of a unit built in that year, which is paid in every later one too.
        self.annuity = if_built * self._of_types(self._annuity)
        self.fixed = self._of_types(self._fixed)
        self.retirement = self._of_types(
            lambda row: self._for_the_load(row, row.retirement_cost_per_kw if isinstance(row, Plant) else 0)
        )

        # What no plan changes, by node.
        self.standing_fixed, self.committed_annuity, self.committed_capital = np.zeros((3, len(years)))
        for plant in problem.plants:
            self._add_standing(plant)

    def _of_types(self, value: Callable[[Any], float]) -> Floats:
        columns = [self.choices.by_node(row, value) for row in self.choices.rows]
        return np.ascontiguousarray(np.reshape(columns, self.choices.shape[::-1]).T, dtype=float)

    def _add_standing(self, plant: Plant) -> None:
        choices, tree = self.choices, self.tree
        versions = zip(choices.versions(plant), choices.years, strict=True)
        serving = np.array([row.unit.count * row.serves(year.year) for row, year in versions])
        if (annuity := choices.by_node(plant, self._annuity)).any():
            for y in np.flatnonzero(tree.before(serving)):  # it keeps that of the year it was built in
                annuity[y] = annuity[tree.parent[y]]
            self.committed_annuity += serving * annuity
        if (capital := choices.by_node(plant, _capital)).any():
            is_first = tree.year == choices.by_node(plant, lambda row: row.first_year or 0)
            self.committed_capital += serving * is_first * capital
        if plant.unit.name not in choices.types_of:
            self.standing_fixed += serving * choices.by_node(plant, self._fixed)

    def _fixed(self, row: Candidate | Plant) -> float:
        return self._for_the_load(row, row.fixed_cost_per_kw_year)

    def _for_the_load(self, row: Candidate | Plant, per_kw: float) -> float:
        return self.share_of_year * per_kw * _KW_PER_MW * row.unit.capacity_mw

    def _annuity(self, row: Candidate | Plant) -> float:
        if row.annuity_per_kw_year is not None:
            return self._for_the_load(row, row.annuity_per_kw_year)
        return self._for_the_load(row, (row.capital_cost_per_kw or 0.0) * self.annuity_factor(row))

    def annuity_factor(self, row: Candidate | Plant) -> float:
        rate = self.rate if row.cost_of_capital is None else row.cost_of_capital
        return annuity_factor(rate, row.lifetime_years or 1)

    def by_year(self, plan: Ints) -> dict[str, Floats]:
        """A plan's costs, not discounted, under their names in a result."""
        changes = self.choices.changes(plan)
        return {
            "investment_cost": self.committed_annuity
            + self.tree.over_past(np.add, (self.annuity * changes).sum(axis=1)),
            "fixed_cost": self.standing_fixed + (plan * self.fixed).sum(axis=1),
            "retirement_cost": (np.maximum(-changes, 0) * self.retirement).sum(axis=1),
        }

    def capital_spent(self, plan: Ints) -> Floats:
        return self.committed_capital + (self.capital * self.choices.changes(plan)).sum(axis=1)

    def linear(self) -> tuple[float, Floats]:
        """The discounted sum of `by_year`, as a constant and a cost for each unit in service.

        Additions and retirements are differences of those, so what is paid for them is linear in those too.
        """
        scheduled, discount = self.choices.scheduled, self.discount[:, None]
        per_addition = self.annuity * self.tree.over_future(np.add, discount)
        per_change = per_addition - discount * self.retirement * (scheduled > 0)
        per_unit = (per_change - self.tree.after(per_change)) * (self.choices.is_new | (scheduled > 0))
        constant = (
            self.discount @ (self.standing_fixed + self.committed_annuity) - (per_unit * scheduled).sum()
        )
        return float(constant), per_unit + discount * self.fixed


def _capital(row: Candidate | Plant) -> float:
    return (row.capital_cost_per_kw or 0.0) * _KW_PER_MW * row.unit.capacity_mw


def _share_of_year(load: Load) -> float:
    """Running costs are for the load as given, so a load of part of a year bears that part of the others."""
    hours = load.period_hours or _WHOLE_YEAR_HOURS
    return hours / 8760 if round(hours) < _WHOLE_YEAR_HOURS else 1.0
