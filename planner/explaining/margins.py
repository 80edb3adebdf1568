"""What binds in each year, and what it would take for a candidate to be built.

These are estimates: they are the shadow prices of the plan with fractional units.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from planner.evaluation.simulated import planned
from planner.model.conditions.condition import Range, YearlyLimit, of_kind, prerequisites
from planner.model.conditions.lead_time import SameOrders
from planner.model.criteria import Measured
from planner.model.horizon import Horizon
from planner.model.tree import pooled
from planner.result import Cell, Result, YearResult, by_node
from planner.search.diagnosis import holding_back, records_of
from planner.search.duals import Duals
from planner.search.space import Space, allowed_space
from reliability.arrays import Flags, Floats, Ints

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
        # [node, type], discounted: what the capital of a unit added in that year costs, and its profit, in
        # all the futures that would get it.
        self.repaid = money.annuity * horizon.tree.over_future(np.add, discount)
        for limit, price in duals.limits.items():
            self.repaid[limit.y] += discount[limit.y] * price * limit.per_unit
        self.own_repaid, together = self.repaid, partial(horizon.choices.pooled, np.add)
        self.own_profit = horizon.tree.over_future(np.add, self.running + self.firm) - self.own_repaid
        self.repaid, self.profit = together(self.own_repaid), together(self.own_profit)
        per_mw = (money.annuity[0] + money.fixed[0]) / horizon.size_mw
        self.noise = _BINDS * float(np.median(per_mw[per_mw > 0])) if (per_mw > 0).any() else 0.0

    def binding(self, result: Result) -> Rows:
        horizon = self.horizon
        wanted = (self.profit > _BINDS * self.repaid) & horizon.choices.is_new
        for y, (stage, year) in enumerate(zip(horizon.stages, by_node(result), strict=True)):
            prices = {each: self.duals.of_criterion(y, each) for each in (*stage.margins, *stage.risks)}
            prices = {each: price for each, price in prices.items() if price > self.noise}
            caps = {
                "max_emissions_t": year.carbon_shadow_price_per_t,
                "min_renewable_share": year.renewable_shadow_price_per_mwh,
            } | {
                each.key: self._limit_binds(each, wanted[y])
                for each in of_kind(horizon.conditions, YearlyLimit)
                if each.y == y
            }
            binds = [*(each.name for each in prices), *(name for name, price in caps.items() if price)]
            firm = sum(price for each, price in prices.items() if each.asks_for_capacity)
            yield {
                **horizon.place(y),
                "binds": "; ".join(dict.fromkeys(binds)),
                "firm_cost_per_kw_year": firm / _KW_PER_MW / horizon.money.share_of_year,
                "implied_value_of_lost_load": self._value_of_lost_load(y, year),
                "carbon_shadow_price_per_t": year.carbon_shadow_price_per_t,
                **self._held_back_by("build_limits", y, wanted[y]),
            }

    def _limit_binds(self, limit: YearlyLimit, wanted: Flags) -> bool:
        """It has a price, or it is all that keeps out a unit that would pay."""
        y, money = limit.y, self.horizon.money
        added = self.horizon.choices.changes(self.plan)[y]
        has_room = wanted & (added < self.ranges.most_added[y]) & (self.plan[y] < self.ranges.high[y])
        charge = self.duals.limits.get(limit, 0.0) * limit.per_unit.max(initial=0)
        is_priced = charge > _BINDS * np.maximum(money.capital[y], money.annuity[y]).max(initial=0)
        return bool(is_priced or (has_room & (limit.affordable(limit.per_unit @ added) == 0)).any())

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
            if self.plan[:, i].any():
                continue
            key = "capital_cost_per_kw" if candidate.annuity_per_kw_year is None else "annuity_per_kw_year"
            earned, repaid = self._earned(i), self.repaid[:, i]
            if not repaid.any():  # it has only a yearly fee
                fees = horizon.tree.over_future(np.add, horizon.discount * horizon.money.fixed[:, i])
                key, repaid = "fixed_cost_per_kw_year", pooled(np.add, fees, horizon.choices.leaders[:, i])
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
                **{
                    name: cell if share else None
                    for name, cell in horizon.place(int(shares.argmax())).items()
                },
                **self._held_back_by(
                    "held_back_by", int((shares if share else horizon.tree.year).argmax()), alone
                ),
            }

    def _held_back_by(self, column: str, y: int, wanted: Flags) -> dict[str, Cell]:
        """The conditions, other than yearly limits, that keep one more such unit out of this very year."""
        found = holding_back(self.horizon, y, self.plan[y], wanted) if wanted.any() else []
        now = records_of(
            c
            for c in found
            if (c.years[y] if isinstance(c, Range) else not isinstance(c, YearlyLimit | SameOrders))
        )
        return {
            column: "; ".join(c.label for c in now),
            f"{column}_in_words": "; ".join(c.words for c in now),
        }

    def _earned(self, i: int) -> Floats:
        """By the year it is added, what a unit earns after ousting a rival or paying for a prerequisite."""
        horizon, plan = self.horizon, self.plan
        tree, is_built = horizon.tree, plan.max(axis=0) > 0
        lacking = [j for k, j in prerequisites(horizon.conditions).items() if k == i and not is_built[j]]
        earned = np.zeros(len(plan))
        for y in range(len(plan)):
            # Firm capacity is worth nothing beyond what the plan could then leave out.
            spared = np.where(horizon.choices.is_new, plan - tree.before(plan)[y], plan - self.space.low)
            useful = np.minimum(spared @ horizon.size_mw / horizon.size_mw[[i, *lacking]].sum(), 1)
            each = (self.running + useful[:, None] * self.firm)[tree.future(y)].sum(axis=0)
            earned[y] = each[i] + (each - self.own_repaid[y])[lacking].sum()
        earned = pooled(np.add, earned, horizon.choices.leaders[:, i])
        for group in horizon.conditions:
            for rival in (j for j in group.rivals if i in group.rivals and is_built[j]):
                lost = max(0.0, float(self.own_profit[:, rival] @ horizon.choices.changes(plan)[:, rival]))
                alike = round(plan[:, rival].max() * horizon.size_mw[rival] / horizon.size_mw[i])
                earned -= lost / max(1, min(int(self.space.high[:, i].max()), alike))
        return earned
