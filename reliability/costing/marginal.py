"""What one more MW on a unit changes, by the exact method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliability.adequacy.curves import HOURS
from reliability.adequacy.residual import Residual
from reliability.arrays import Floats
from reliability.copt.convolution import convolve, expect, kernel_of, place
from reliability.dispatch.production_cost import scheduled_load
from reliability.evaluation import prepare
from reliability.system.load import Load, without_reserve
from reliability.system.units import Unit, is_scheduled, merit_order


@dataclass(frozen=True)
class Marginal:
    """The yearly change for each MW added to one unit of a row: in every row's energy, and in total."""

    energy_mwh: dict[str, float]
    served_mwh: float
    production_cost: float | None


def marginals_from(order: Sequence[Unit], served: Floats) -> dict[str, Marginal]:
    """`served[j, k]` is the change per MW of row j in the energy of the first k + 1 rows together."""
    own = np.diff(served, axis=1, prepend=0)
    costs = [unit.variable_cost_per_mwh for unit in order]
    names = [unit.name for unit in order]
    return {
        name: Marginal(
            dict(zip(names, own[j].tolist(), strict=True)),
            float(served[j, -1]),
            None if None in costs else float(own[j] @ np.array(costs)),
        )
        for j, name in enumerate(names)
    }


def marginal_values(units: Sequence[Unit], load: Load, step_mw: float | None = None) -> dict[str, Marginal]:
    """For each dispatchable row. One more MW serves load whenever it is available and capacity is short."""
    if not load.hours:
        raise ValueError("marginal values need hourly load or a duration curve")
    load = without_reserve(load)
    fleet, step = prepare(units, load, step_mw)
    # Stores are held to their schedules, and a rationed unit runs as if its energy were ample.
    net_mw = scheduled_load(fleet, load, step) if any(map(is_scheduled, fleet)) else None
    fleet = [
        replace(unit, energy_limit=None) if unit.rationed else unit
        for unit in fleet
        if not is_scheduled(unit)
    ]
    left, order = Residual(fleet, load, step, net_mw=net_mw), merit_order(fleet)
    served = np.zeros((len(order), len(order)))
    for day_class, curves in zip(left.day_classes, left.curves, strict=True):
        length = curves.shape[1]
        # Row 0 is the capacity distribution; row j + 1 weights it by the share of j's extra MW available.
        stack = np.ones((1, 1))
        for k, unit in enumerate(map(day_class.in_service, order)):
            kernel = kernel_of(unit, step)
            share = unit.count / order[k].count / order[k].capacity_mw
            others = convolve(stack[0], kernel, length, max(0, unit.count - 1))
            own = convolve(others, place([(mw, p * mw * share) for mw, p in unit.states], step), length)
            stack = convolve(stack, kernel, length, unit.count)
            stack = np.vstack([stack, np.pad(own, (0, stack.shape[1] - len(own)))])
            served[: k + 1, k] += expect(curves[HOURS], stack[1:])
    return marginals_from(order, served)
