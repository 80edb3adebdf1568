"""The Pyomo model before any cut: its variables, its objective and each family of constraints.

n[y, i] is the number of units of type i in service in year y. A family is one function that adds its rows.
"""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.model.conditions import Budget, Exclusive, Prerequisite, of_kind
from planner.model.horizon import Horizon
from planner.search.space import Space


def formulate(horizon: Horizon, space: Space, money: float) -> Any:
    """minimise  the sum over years of unit_cost . n + running,  in units of `money`.

    running[y] is the year's discounted running cost, and unserved[y] its EENS at the value of lost load,
    discounted. Only cuts hold them up.
    """
    years, types = horizon.shape
    m = pyo.ConcreteModel()
    m.n = pyo.Var(
        range(years), range(types), bounds=lambda _, y, i: (int(space.low[y, i]), int(space.high[y, i]))
    )
    m.running = pyo.Var(range(years), bounds=lambda _, y: (horizon.least_running_cost(y) / money, None))
    m.unserved = pyo.Var(range(years), domain=pyo.NonNegativeReals)
    costs = [*(horizon.unit_cost / money).flat, *[1] * years]
    m.cost = pyo.Objective(expr=_linear(costs, [*m.n.values(), *m.running.values()]))
    for family in FAMILIES:
        family(m, space)
    return m


def build_limits(m: Any, space: Space) -> None:
    """least_added[y, i] <= n[y, i] - n[y - 1, i] <= most_added[y, i]

    With the bounds on n, that holds build windows, least numbers, fixed choices, and retirement for good.
    """

    def rule(m: Any, y: int, i: int) -> Any:
        return int(space.least_added[y, i]), _added(m, y, i), int(space.most_added[y, i])

    m.build_limits = pyo.Constraint(m.n.index_set(), rule=rule)


def exclusive_groups(m: Any, space: Space) -> None:
    """n[y, i] <= high[y, i] x chosen[i],  and in each group the sum of chosen[i] <= 1"""
    groups = of_kind(space.links, Exclusive)
    m.chosen = pyo.Var([i for group in groups for i in group.members], domain=pyo.Binary)
    m.exclusive_groups = pyo.ConstraintList()
    for group in groups:
        m.exclusive_groups.add(sum(m.chosen[i] for i in group.members) <= 1)
        for y, i in product(range(len(space.high)), group.members):
            m.exclusive_groups.add(m.n[y, i] <= int(space.high[y, i]) * m.chosen[i])


def prerequisites(m: Any, space: Space) -> None:
    """n[y, i] <= high[y, i] x ready[y, j],  and ready[y, j] <= n[y, j],  where type i requires type j"""
    years, pairs = range(len(space.high)), of_kind(space.links, Prerequisite)
    m.ready = pyo.Var(years, sorted({each.needed for each in pairs}), domain=pyo.Binary)
    m.prerequisites = pyo.ConstraintList()
    for y, each in product(years, pairs):
        m.prerequisites.add(m.n[y, each.i] <= int(space.high[y, each.i]) * m.ready[y, each.needed])
        m.prerequisites.add(m.ready[y, each.needed] <= m.n[y, each.needed])


def capital_budgets(m: Any, space: Space) -> None:
    """the sum over i of capital[y, i] x (n[y, i] - n[y - 1, i]) <= max_capital[y] - committed capital[y]"""
    m.capital_budgets = pyo.Constraint(range(len(space.high)))
    for budget in of_kind(space.links, Budget):
        if scale := float(budget.capital.max(initial=0)):
            shares = enumerate((budget.capital / scale).tolist())
            spent = sum(share * _added(m, budget.y, i) for i, share in shares if share)
            m.capital_budgets[budget.y] = spent <= budget.left / scale


FAMILIES: list[Callable[[Any, Space], None]] = [
    build_limits,
    exclusive_groups,
    prerequisites,
    capital_budgets,
]


def _added(m: Any, y: int, i: int) -> Any:
    return m.n[y, i] - m.n[y - 1, i] if y else m.n[y, i]


def _linear(coefficients: Iterable[float], variables: Iterable[Any]) -> Any:
    pairs = zip(coefficients, variables, strict=True)
    return LinearExpression([MonomialTermExpression((float(c), variable)) for c, variable in pairs if c])
