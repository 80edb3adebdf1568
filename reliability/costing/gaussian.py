"""Park and Seo's analytic production costing: capacity and each interval's load taken as Gaussian."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats
from reliability.copt.mw_steps import choose_step
from reliability.costing.marginal import Marginal, marginals_from
from reliability.dispatch.production_cost import scheduled_load
from reliability.system.availability import varies
from reliability.system.load import Load
from reliability.system.shapes import Levels, interval_moments
from reliability.system.units import Unit, merit_order


@dataclass(frozen=True)
class LoadInterval:
    mean_mw: float
    deviation_mw: float
    hours: float


@dataclass(frozen=True)
class GaussianCosting:
    """An approximation: it never decides whether a criterion holds."""

    energy_mwh: dict[str, float]
    eens_mwh: float
    lolp: float
    production_cost: float | None
    marginals: dict[str, Marginal]


def load_intervals(load: Load, intervals: int, units: Sequence[Unit] = ()) -> list[LoadInterval]:
    """Equal intervals of each season's duration curve in each step, net of profiles and stores."""
    if not load.hours or intervals < 1:
        raise ValueError("analytic costing needs at least one interval of hourly load or of a duration curve")
    weights = load.uncertainty.weights
    if all(unit.on_grid for unit in units):
        shapes = [interval_moments(shape, intervals) for shape in load.hours]
        steps = [(f * load.scale, w) for f, w in zip(load.uncertainty.factors, weights, strict=True)]
        parts = [(mean * f, variance * f * f, time * w) for mean, variance, time in shapes for f, w in steps]
    else:
        series = zip(
            scheduled_load(units, load, choose_step(units, load.top_mw)).clip(0), weights, strict=True
        )
        parts = [interval_moments(Levels(mw, w / len(load.year_hours)), intervals) for mw, w in series if w]
    return [
        LoadInterval(mean, math.sqrt(variance), time) for mean, variance, time in np.hstack(parts).T.tolist()
    ]


def gaussian_costing(units: Sequence[Unit], intervals: Sequence[LoadInterval]) -> GaussianCosting:
    """Energies of the dispatchable rows, with their marginal values.

    With g and v the mean and variance of the first k rows, S^2 = v + the load's variance and
    z = (load - g) / S, the mean shortfall is S (z Phi(z) + phi(z)). Per MW of row j it falls by
    Phi(z) dg - phi(z) dv / 2S.
    """
    from scipy.special import ndtr

    for unit in units:
        if unit.count and (unit.energy_limit or unit.maintenance or (unit.on_grid and varies(unit))):
            raise ValueError(
                "analytic costing has no model of the energy limit, maintenance or monthly "
                f"figures of {unit.name!r}"
            )
    order = merit_order(unit for unit in units if unit.count)
    load, deviation, hours = np.array([(i.mean_mw, i.deviation_mw, i.hours) for i in intervals]).T

    def column(values: list[float]) -> Floats:
        return np.array(values, dtype=float)[:, None]

    size, count = column([u.capacity_mw for u in order]), column([u.count for u in order])
    mean = column([unit.available_mw for unit in order])
    variance = column([sum(p * (mw - u.available_mw) ** 2 for mw, p in u.states) for u in order])
    scatter = np.maximum(np.sqrt(np.cumsum(count * variance, axis=0) + deviation**2), 1e-9)
    z = (load - np.cumsum(count * mean, axis=0)) / scatter
    short, density = ndtr(z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    unserved = np.append(load @ hours, scatter * (z * short + density) @ hours)
    energy = -np.diff(unserved)
    served = np.triu(mean / size * (short @ hours) - variance / size * (density / scatter @ hours))
    costs = [unit.variable_cost_per_mwh for unit in order]
    return GaussianCosting(
        energy_mwh={unit.name: float(mwh) for unit, mwh in zip(order, energy, strict=True)},
        eens_mwh=float(unserved[-1]),
        lolp=float((short[-1] if order else load > 0) @ hours / hours.sum()),
        production_cost=None if None in costs else float(energy @ np.array(costs)),
        marginals=marginals_from(order, served),
    )
