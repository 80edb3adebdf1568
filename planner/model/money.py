"""The costs that do not depend on how the fleet is run. Arrays are [year, type], for one unit."""

import numpy as np

from planner.model.choices import Choices
from planner.problem import Candidate, Plant, Problem, annuity_factor
from reliability import Load
from reliability.arrays import Floats, Ints

_WHOLE_YEAR_HOURS = 8736
_KW_PER_MW = 1000


class Money:
    def __init__(self, problem: Problem, choices: Choices) -> None:
        self.choices, self.rate, years = choices, problem.discount_rate, problem.years
        self.tree = tree = choices.tree
        self.discount = tree.weight * (1.0 + self.rate) ** (tree.year.min() - tree.year)
        self.share_of_year = _share_of_year(years[0].load)
        rows = choices.rows
        learning = [[year.capital_cost_factor.get(name, 1.0) for name in choices.names] for year in years]
        if_built = np.array(learning, dtype=float).reshape(choices.shape) * choices.is_new
        self.capital = if_built * [_capital(row) for row in rows]
        # That of a unit built in that year, which is paid in every later one too.
        self.annuity = if_built * [self._annuity(row) for row in rows]
        self.fixed = np.array([self._for_the_load(row, row.fixed_cost_per_kw_year) for row in rows])
        self.retirement = np.zeros(len(rows))
        self.retirement[~choices.is_new] = [
            self._for_the_load(plant, plant.retirement_cost_per_kw) for plant in choices.plants
        ]

        # What no plan changes, by year.
        self.standing_fixed, self.committed_annuity, self.committed_capital = np.zeros((3, len(years)))
        for plant in problem.plants:
            serving = plant.unit.count * np.array([plant.serves(year.year) for year in years])
            self.committed_annuity += serving * self._annuity(plant)
            self.committed_capital += (
                serving * np.equal(choices.years, plant.first_year or 0) * _capital(plant)
            )
            if plant.unit.name not in choices.names:
                self.standing_fixed += serving * self._for_the_load(plant, plant.fixed_cost_per_kw_year)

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
            "fixed_cost": self.standing_fixed + plan @ self.fixed,
            "retirement_cost": np.maximum(-changes, 0) @ self.retirement,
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
