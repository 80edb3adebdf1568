"""The model with its cuts. One that gives bounds takes valid cuts and no others."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from planner.benders.formulation import Formulation
from planner.benders.solver import Answer, Solver
from planner.model.conditions.condition import YearlyLimit, of_kind
from planner.model.horizon import Horizon
from planner.search import tuning
from planner.search.clock import Clock
from planner.search.cut_pool import Exclusion, MasterCut, Priced
from planner.search.space import Space
from reliability.arrays import Floats, Ints

_NEGLIGIBLE = 1e-7  # of a row's largest coefficient; HiGHS drops much smaller ones in silence
_MONEY_UNITS = 1e4  # in a plan's cost, so that one unit costs about 1 to 100


@dataclass(frozen=True, eq=False)
class Solution:
    """`point` is None without a solution. `cost` is what the model makes of it.

    No point of the model costs less than `bound`, which is -inf where the solver has not shown that.
    """

    point: Floats | None
    cost: float
    bound: float
    infeasible: bool

    @property
    def plan(self) -> Ints | None:
        return None if self.point is None else np.rint(self.point).astype(np.int64)


class Master:
    def __init__(
        self, horizon: Horizon, space: Space, clock: Clock, typical_cost: float, proves: bool
    ) -> None:
        self.horizon, self.space, self.proves = horizon, space, proves
        self.money = typical_cost / _MONEY_UNITS
        # Where a future counts for next to nothing, any plan would do. A proposal should still be sensible.
        self._weight = np.maximum(horizon.tree.weight, 0 if proves else tuning.LEAST_WEIGHT)
        self._discount = self._weight * horizon.money.present
        self.formulation = Formulation(horizon, space, self.money, self._weight)
        m = self.formulation.model
        self.solver = Solver(m, clock)
        self.units = np.array([self.solver.column(v) for v in m.n.values()], dtype=np.int64).reshape(
            horizon.shape
        )
        self._running, self._unserved = (
            [self.solver.column(v) for v in each.values()] for each in (m.running, m.unserved)
        )
        self._choices = [self.solver.column(v) for v in m.choices.values()]
        self._true_costs, share = self.solver.costs.copy(), horizon.tree.weight / self._weight
        self._true_costs[self.units] *= share[:, None]
        self._true_costs[self._running] *= share
        self._flags: dict[tuple[int, int, int], int] = {}
        # Each cut's number in the solver, and what it was divided by.
        self.cuts: dict[MasterCut, tuple[int, float]] = {}

    def restrict(self, space: Space) -> None:
        """A model that proves may only be narrowed."""
        self.space = space
        self.solver.set_bounds(
            self.units.ravel().tolist(), space.low.ravel().astype(float), space.high.ravel().astype(float)
        )

    @contextmanager
    def within(self, part: Space) -> Iterator[None]:
        """Narrow the model for a while. No row may be added meanwhile, as it would rest on those ranges."""
        whole = self.space
        self.restrict(part)
        try:
            yield
        finally:
            self.restrict(whole)

    def add(self, cuts: Iterable[MasterCut]) -> None:
        for cut in cuts:
            if self.proves and not cut.valid:
                raise ValueError("a cut that is not valid would make the bound false")
            if cut not in self.cuts:
                self._add(cut)

    def drop(self, cuts: Iterable[MasterCut]) -> None:
        for cut in cuts:
            if cut in self.cuts:
                self.solver.set_row(self.cuts.pop(cut)[0], None, None)

    def _add(self, cut: MasterCut) -> None:
        y, horizon = cut.y, self.horizon
        # What one unit of `running` and of `unserved` stands for.
        cost = self.money / float(horizon.money.present[y])
        mwh = cost / max(abs(horizon.stages[y].value_of_lost_load), 1.0)
        others = {}
        if cut.bounds:
            others = (
                {self._running[y]: cost, self._unserved[y]: -cut.per_unserved_mwh * mwh}
                if cut.bounds == "cost"
                else {self._unserved[y]: mwh}
            )
        own = max(others.values(), default=0.0)
        size = float(np.abs(cut.weights).max(initial=own)) or abs(cut.at_least) or 1.0
        size = min(size, own * 1e6) if own else size
        weights, at_least = cut.weights / size, min(cut.at_least / size, 1e12)
        # A tiny weight is rounded up, which only weakens the row, as no number of units is negative.
        weights = np.where(np.abs(weights) < _NEGLIGIBLE, _NEGLIGIBLE * (weights > 0), weights)
        terms = {column: value / size for column, value in others.items() if value}
        terms |= {
            int(column): float(value) for column, value in zip(self.units[y], weights, strict=True) if value
        }
        if cut.criterion and not cut.valid:  # it may be wrong, so it gives way before the master fails
            slack = self.solver.add_column(0, None)
            self.solver.set_costs({slack: _MONEY_UNITS})
            terms[slack] = 1.0
        for i in cut.needs if self.proves else ():
            if not self.space.low[y, i]:  # without that type, the row gives way by as much as it could ask
                if self.space.open_ended[y, (weights < 0) | (np.arange(len(weights)) == i)].any():
                    return
                most = at_least - np.minimum(weights * self.space.low[y], weights * self.space.high[y]).sum()
                most += cut.per_unserved_mwh / size * self._most_unserved_mwh(y) - own / size * min(
                    0.0, horizon.least_running_cost(y) / horizon.tree.weight[y] / self.money
                )
                terms[self._flag(y, i, 1)], at_least = -max(most, 0.0), at_least - max(most, 0.0)
        self.cuts[cut] = self.solver.add_row(terms, terms.values(), at_least), size

    def _most_unserved_mwh(self, y: int) -> float:
        return self.horizon.stages[y].most_unserved_mwh

    def _flag(self, y: int, i: int, count: int) -> int:
        """A column that is 1 if and only if n[y, i] is at least `count`."""
        if (y, i, count) not in self._flags:
            flag = self._flags[y, i, count] = self.solver.add_column(0, 1)
            low, high, n = int(self.space.low[y, i]), int(self.space.high[y, i]), int(self.units[y, i])
            self.solver.add_row([n, flag], [1, low - count], low)
            self.solver.add_row([n, flag], [1, count - 1 - high], None, count - 1)
        return self._flags[y, i, count]

    def exclude(self, exclusions: Iterable[Exclusion]) -> None:
        """Some type must exceed the failed fleet, or fall below it if fewer of that type could help."""
        for each in exclusions:
            if ways := self._ways_out(each.y, each.counts, each.and_fewer):
                self.solver.add_row(ways[0], ways[0].values(), 1 - ways[1])

    def pin(self, fleets: Iterable[Priced]) -> None:
        """At a priced fleet alone, lift its row to the true cost: by that difference x (1 - the ways out)."""
        for each in fleets:
            y, cut, cost = each.y, each.cut, self.money / float(self.horizon.money.present[each.y])
            lift = (each.running_cost - cut.short(each.counts)) / cost
            if lift > _NEGLIGIBLE and not cut.needs and (ways := self._ways_out(y, each.counts, [])):
                terms = {self._running[y]: 1.0} | {flag: lift * sign for flag, sign in ways[0].items()}
                terms |= dict(zip(self.units[y].tolist(), (cut.weights / cost).tolist(), strict=True))
                self.solver.add_row(terms, terms.values(), cut.at_least / cost + lift * (1 - 1e-7 - ways[1]))

    def _ways_out(self, y: int, counts: Ints, and_fewer: list[int]) -> tuple[dict[int, float], int] | None:
        """Flags with signs, and a constant. Their sum counts the ways in which a fleet differs from this one.

        None where no fleet in range is like it, or a range is open.
        """
        low, high = self.space.low[y], self.space.high[y]
        other = ~np.isin(np.arange(len(low)), and_fewer)
        if (counts < low).any() or (counts > high)[other].any() or self.space.open_ended[y].any():
            return None
        more = {self._flag(y, i, counts[i] + 1): 1.0 for i in np.flatnonzero(counts < high).tolist()}
        same = {self._flag(y, i, counts[i]): -1.0 for i in np.flatnonzero(other & (counts > low)).tolist()}
        return more | same, len(same)

    def relax(self, whole_choices: bool = True) -> Solution:
        """Solve with fractional units. Half a site, or half a prerequisite, would say little of a plan."""
        if not (self._choices and whole_choices):
            return self._solution(self.solver.solve())
        chosen, columns = (
            self.solver.solve(self._choices, tuning.CHOICE_GAP, tuning.CHOICE_NODES),
            self._choices,
        )
        if chosen.values is None:
            return self._solution(chosen)
        self.solver.set_bounds(columns, *[chosen.values[columns].round()] * 2)
        held = self.solver.solve()  # for its duals
        self.solver.set_bounds(columns, np.zeros(len(columns)), np.ones(len(columns)))
        return self._solution(replace(chosen if held.values is None else held, bound=chosen.bound))

    def solve(
        self,
        gap: float,
        nodes: int,
        start: Ints | None = None,
        enough: float = math.inf,
    ) -> Solution:
        """Solve with whole units, to a `gap` of the cost, or until the bound is `enough`."""
        columns = self.units.ravel().tolist()
        first = None if start is None else dict(zip(columns, start.ravel().tolist(), strict=True))
        # The solver's gap is a share of what it sees, which leaves out the costs that no plan changes.
        seen = max(0.05, 1 - self.horizon.base_cost / (self.money * _MONEY_UNITS))
        whole_columns = [*columns, *self._flags.values(), *self._choices]
        return self._solution(
            self.solver.solve(
                whole_columns, gap / seen, nodes, first, (enough - self.horizon.base_cost) / self.money
            )
        )

    def best_for(self, y: int, weights: Floats) -> Ints | None:
        """The plan whose fleet in year `y` has the most by these weights."""
        size = float(np.abs(weights).max(initial=0)) or 1.0
        self.solver.set_costs(dict.fromkeys(range(len(self.solver.costs)), 0.0))
        self.solver.set_costs(dict(zip(self.units[y].tolist(), (-weights / size).tolist(), strict=True)))
        return self.solve(gap=1e-4, nodes=tuning.DIAGNOSIS_NODES).plan

    def _solution(self, answer: Answer) -> Solution:
        bound = answer.bound * self.money + self.horizon.base_cost
        if answer.values is None:
            return Solution(None, math.inf, bound, answer.infeasible)
        cost = (
            float(self._true_costs @ answer.values[: len(self.solver.costs)]) * self.money
            + self.horizon.base_cost
        )
        return Solution(answer.values[self.units].clip(self.space.low, self.space.high), cost, bound, False)

    def prices(self) -> dict[MasterCut, float]:
        """After `relax`: the rows that bind, and what one more of each one's right side costs in its year."""
        duals = self.solver.row_duals
        return {
            cut: duals[number] / size * self.money / float(self._discount[cut.y])
            for cut, (number, size) in self.cuts.items()
            if number < len(duals) and duals[number] > 1e-9
        }

    def limit_prices(self) -> dict[YearlyLimit, float]:
        """After `relax`: what one more of each yearly limit would save in its year."""
        return {
            limit: -self.solver.row_duals[self.solver.row_of[row.name]]
            / limit.per_unit.max()
            * self.money
            / self._discount[limit.y]
            for limit in of_kind(self.space.links, YearlyLimit)
            for row in self.formulation.rows_of[limit]
        }

    def reduced_costs(self) -> Floats:
        """After `relax`: the least that moving each number off its bound by one adds to the cost."""
        return self.solver.column_duals[self.units] * self.money
