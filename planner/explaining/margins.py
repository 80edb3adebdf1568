"""What binds in each year, and what it would take for a candidate to be built.

These are estimates: they are the shadow prices of the plan with fractional units.
"""

import math
from collections.abc import Iterator

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.evaluation.simulated import planned
from planner.model.conditions import Budget, Exclusive, Prerequisite, Range, of_kind
from planner.model.criteria import Measured
from planner.model.horizon import Horizon
from planner.result import Cell, Result, YearResult
from planner.search.diagnosis import holding_back
from planner.search.duals import Duals
from planner.search.space import Space, allowed_space

_KW_PER_MW = 1000
_BINDS = 0.01  # of a typical unit's yearly cost: a lower shadow price is the solver's noise
Rows = Iterator[dict[str, Cell]]


class Margins:
    def __init__(self, horizon: Horizon, plan: Ints, duals: Duals) -> None:
        self.horizon, self.plan, self.duals, money = horizon, plan, duals, horizon.money
        self.space = allowed_space(horizon)
        self.ranges = Space.of(horizon.choices, of_kind(horizon.conditions, Range)).tightened()
        discount = horizon.discount[:, None]
        self.running = discount * (duals.worth(horizon.shape, firm=False) - money.fixed)
        self.firm = discount * duals.worth(horizon.shape, firm=True)
        # [year, type], discounted: what the capital of a unit added in that year costs, and its profit.
        self.repaid = (
            money.annuity * _from_then_on(discount) + discount * duals.budget[:, None] * money.capital
        )
        self.profit = _from_then_on(self.running + self.firm) - self.repaid
        per_mw = (money.annuity[0] + money.fixed) / horizon.size_mw
        self.noise = _BINDS * float(np.median(per_mw[per_mw > 0])) if (per_mw > 0).any() else 0.0

    def binding(self, result: Result) -> Rows:
        horizon = self.horizon
        wanted = (self.profit > _BINDS * self.repaid) & horizon.choices.is_new
        for y, (stage, year) in enumerate(zip(horizon.stages, result.years, strict=True)):
            prices = {each: self.duals.of_criterion(y, each) for each in (*stage.margins, *stage.risks)}
            prices = {each: price for each, price in prices.items() if price > self.noise}
            caps = {
                "max_emissions_t": year.carbon_shadow_price_per_t,
                "min_renewable_share": year.renewable_shadow_price_per_mwh,
                "max_capital": self._budget_binds(y, wanted[y]),
            }
            binds = [*(each.name for each in prices), *(name for name, price in caps.items() if price)]
            firm = sum(price for each, price in prices.items() if each.asks_for_capacity)
            yield {
                "year": year.year,
                "binds": "; ".join(dict.fromkeys(binds)),
                "firm_cost_per_kw_year": firm / _KW_PER_MW / horizon.money.share_of_year,
                "implied_value_of_lost_load": self._value_of_lost_load(y, year),
                "carbon_shadow_price_per_t": year.carbon_shadow_price_per_t,
                "build_limits": self._held_back_by(y, wanted[y]),
            }

    def _budget_binds(self, y: int, wanted: Flags) -> bool:
        """It has a price, or it is all that keeps out a unit that would pay."""
        added, ranges = self.horizon.choices.changes(self.plan)[y], self.ranges
        has_room = wanted & (added < ranges.most_added[y]) & (self.plan[y] < ranges.high[y])
        return any(
            self.duals.budget[y] > _BINDS or (has_room & (each.affordable(each.capital @ added) == 0)).any()
            for each in of_kind(self.horizon.conditions, Budget)
            if each.y == y
        )

    def _value_of_lost_load(self, y: int, year: YearResult) -> float | None:
        """That at which the limit would be the cheapest choice: a firm MW saves a MWh in each lost hour."""
        stage = self.horizon.stages[y]
        prices = {each: self.duals.of_criterion(y, each) for each in stage.risks}
        tightest: Measured | None = max(prices, key=prices.__getitem__, default=None)
        if tightest is None or prices[tightest] <= self.noise:
            return None
        if not (year.lole_hours and tightest.target and planned(year, tightest)):
            return None
        hours_at_the_limit = year.lole_hours * tightest.target / planned(year, tightest)
        return stage.value_of_lost_load + sum(prices.values()) / hours_at_the_limit

    def break_even(self) -> Rows:
        """For each candidate that is not built: the highest cost at which a first unit would pay."""
        horizon = self.horizon
        for i, candidate in enumerate(horizon.problem.candidates):
            if self.plan[-1, i]:
                continue
            key = "capital_cost_per_kw" if candidate.annuity_per_kw_year is None else "annuity_per_kw_year"
            earned, repaid = self._earned(i), self.repaid[:, i]
            if not repaid.any():  # it has only a yearly fee
                key, repaid = (
                    "fixed_cost_per_kw_year",
                    _from_then_on(horizon.discount) * horizon.money.fixed[i],
                )
                earned = earned + repaid
            may_build = (self.space.most_added[:, i] > 0) & (self.space.high[:, i] > 0) & (repaid > 0)
            shares = np.where(may_build, earned / np.where(may_build, repaid, 1), -math.inf)
            # It was not built at its own cost, whatever a fraction of a unit would earn.
            share = float(np.clip(shares.max(), 0, 1)) if may_build.any() else None
            cost, alone = getattr(candidate, key), np.arange(horizon.shape[1]) == i
            yield {
                "candidate": candidate.unit.name,
                "cost_key": key,
                "cost": cost,
                "break_even": None if share is None else share * cost,
                "break_even_share": share,
                "year": horizon.stages[int(shares.argmax())].year if share else None,
                "held_back_by": self._held_back_by(
                    len(self.plan) - 1 if not share else int(shares.argmax()), alone
                ),
            }

    def _held_back_by(self, y: int, wanted: Flags) -> str:
        """The conditions, other than a budget, that keep one more such unit out of this very year."""
        conditions = self.horizon.conditions
        now = {
            c.label
            for c in conditions
            if not isinstance(c, Budget) and (not isinstance(c, Range) or c.years[y])
        }
        labels = holding_back(self.horizon, y, self.plan[y], wanted) if wanted.any() else []
        return "; ".join(label for label in labels if label in now)

    def _earned(self, i: int) -> Floats:
        """By the year it is added, what a unit earns after ousting a rival or paying for a prerequisite."""
        horizon, plan = self.horizon, self.plan
        needed = [each.needed for each in of_kind(horizon.conditions, Prerequisite) if each.i == i]
        lacking = [j for j in needed if not plan[-1, j]]
        earned = np.zeros(len(plan))
        for y in range(len(plan)):
            # Firm capacity is worth nothing beyond what the plan could then leave out.
            spared = np.where(horizon.choices.is_new, plan - plan[y - 1] * (y > 0), plan - self.space.low)
            useful = np.minimum(spared @ horizon.size_mw / horizon.size_mw[[i, *lacking]].sum(), 1)
            each = (self.running + useful[:, None] * self.firm)[y:].sum(axis=0)
            earned[y] = each[i] + (each - self.repaid[y])[lacking].sum()
        for group in of_kind(horizon.conditions, Exclusive):
            for rival in (j for j in group.members if i in group.members and plan[-1, j]):
                lost = max(0.0, float(self.profit[:, rival] @ horizon.choices.changes(plan)[:, rival]))
                alike = round(plan[-1, rival] * horizon.size_mw[rival] / horizon.size_mw[i])
                earned -= lost / max(1, min(int(self.space.high[-1, i]), alike))
        return earned


def _from_then_on(yearly: Floats) -> Floats:
    return np.cumsum(yearly[::-1], axis=0)[::-1]
