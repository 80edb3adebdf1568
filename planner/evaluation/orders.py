"""When each step of a plan must be decided, and on what knowledge."""

import numpy as np

from planner.model.horizon import Horizon
from planner.result import Cell
from reliability.arrays import Ints


def orders(horizon: Horizon, plan: Ints) -> list[dict[str, Cell]]:
    """In order of time; a retirement is below 0. None where there are neither futures nor lead times.

    The `future` is the one that is known by then. The order stands in any that parts from it later.
    """
    choices, tree = horizon.choices, horizon.tree
    if tree.is_chain and not any(choices.lead_years):
        return []
    changes, rows = choices.changes(plan), []
    for name, types in choices.types_of.items():
        i, units = types[0], changes[:, types].sum(axis=1)
        leaders = choices.leaders[:, i]
        is_own = (leaders == np.arange(len(tree))) | (units != units[leaders])  # a given plan may differ
        for y in np.flatnonzero(is_own & (units != 0)).tolist():
            capital = float(horizon.money.capital[y, i] * units[y]) if units[y] > 0 else 0.0
            row = {"order_year": int(tree.year[y]) - choices.lead_years[i], **horizon.place(y)}
            row |= {"candidate": name, "units": int(units[y]), "mw": float(units[y] * horizon.size_mw[i])}
            rows.append(row | {"capital": capital or None})
    return sorted(rows, key=lambda row: row["order_year"] or 0)
