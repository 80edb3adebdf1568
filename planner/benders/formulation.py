"""The Pyomo master problem before any cut: its variables, its objective and the side conditions."""

from collections.abc import Hashable, Iterable
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.model.conditions.condition import Condition
from planner.model.horizon import Horizon
from planner.search.space import Space
from reliability.arrays import Floats


class Formulation:
    """minimise  the sum over years y of  unit_cost[y] . n[y] + running[y],  in units of `money`.

    n[y, i] is the number of units of type i in service. running[y] is the year's discounted running cost,
    and unserved[y] its EENS at the value of lost load, discounted: only cuts hold these two up. With
    futures, y is a node, and its costs count by its `weight`.
    """

    def __init__(self, horizon: Horizon, space: Space, money: float, weight: Floats) -> None:
        years, types = map(range, horizon.shape)
        self.tree, self.high = horizon.tree, space.high
        self.model = m = pyo.ConcreteModel()
        self.n = m.n = pyo.Var(
            years, types, bounds=lambda _, y, i: (int(space.low[y, i]), int(space.high[y, i]))
        )
        chance = self.tree.weight
        m.running = pyo.Var(
            years, bounds=lambda _, y: (horizon.least_running_cost(y) / chance[y] / money, None)
        )
        m.unserved = pyo.Var(years, domain=pyo.NonNegativeReals)
        costs = [*(horizon.unit_cost * (weight / chance)[:, None] / money).flat, *weight]
        m.cost = pyo.Objective(expr=_linear(costs, [*m.n.values(), *m.running.values()]))

        # With the bounds on n, this holds build windows, least numbers, fixed choices and retirements.
        m.build_limits = pyo.Constraint(
            years,
            types,
            rule=lambda _, y, i: (
                int(space.least_added[y, i]),
                self.added(y, i),
                int(space.most_added[y, i]),
            ),
        )
        m.choices, m.conditions = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
        self._binaries: dict[Hashable, Any] = {}
        self.rows_of: dict[Condition, list[Any]] = {}
        for each in space.links:
            self._rows = self.rows_of[each] = []
            each.add_rows(self)

    def added(self, y: int, i: int) -> Any:
        before = int(self.tree.parent[y])
        return self.n[y, i] - self.n[before, i] if before >= 0 else self.n[y, i]

    def binary(self, *name: Hashable) -> Any:
        if name not in self._binaries:
            self._binaries[name] = self.model.choices.add()
        return self._binaries[name]

    def require(self, inequality: Any) -> None:
        self._rows.append(self.model.conditions.add(inequality))


def _linear(coefficients: Iterable[float], variables: Iterable[Any]) -> Any:
    pairs = zip(coefficients, variables, strict=True)
    return LinearExpression([MonomialTermExpression((float(c), variable)) for c, variable in pairs if c])
