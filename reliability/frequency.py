"""How often load is lost (Kyaw, eq. 3.13 to 3.16, and its form for hourly load)."""

from collections.abc import Sequence

import numpy as np

from reliability.arrays import Floats
from reliability.grid import chance_below, points_below
from reliability.load import Load
from reliability.residual import Residual
from reliability.table import capacity_flows, without_repair_time
from reliability.units import Unit


def frequency_obstacle(units: Sequence[Unit], load: Load) -> str | None:
    """What is missing for a loss-of-load frequency, if anything."""
    if missing := without_repair_time([unit for unit in units if unit.on_grid]):
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        return f"a repair time (mttr_hours) for {', '.join(missing[:5])}{more}"
    if load.series_mw is None and load.cycle is None:
        return "hourly load, or load levels with a low load and an exposure factor"
    if any(unit.energy_limit and unit.count for unit in units):
        return "a fleet without energy limits; the Monte Carlo check has no such need"
    return None


def loss_frequency(units: Sequence[Unit], load: Load, left: Residual, step_mw: float) -> float:
    """Events a year: those begun by a unit's failure, plus those begun by a rise in load."""
    length = left.curves.shape[-1]
    weights = np.array(load.uncertainty.weights)

    def short(fleet: Sequence[Unit], mw: Floats) -> Floats:
        """[probability, hourly frequency] of capacity below each load."""
        probability, up, down = capacity_flows([u for u in fleet if u.dispatchable], step_mw, length)
        return chance_below(np.array([probability, up - down])).take(
            points_below(mw, step_mw), axis=1, mode="clip"
        )

    if left.net is None:
        peaks, day = load.days[0], load.hours[0]  # `day` lists the peaks, then the low load
        risk, failures = short(units, np.multiply.outer(load.uncertainty.factors, day.mw * load.scale))
        rises = ((risk[:, :-1] - risk[:, -1:]) * peaks.time).sum(axis=1)
        return max(0.0, float(weights @ (rises + (failures * day.time).sum(axis=1))))
    both = np.empty((2, *left.net.mw.shape))
    for period in left.periods:
        hours = slice(None) if period.hours is None else period.hours
        both[:, :, hours] = short([period.in_service(unit) for unit in units], left.net.mw[:, hours])
    events = both[1].sum(axis=1)
    for risk in np.split(both[0], np.cumsum(load.year_hours)[:-1], axis=1):  # each year wraps round
        events += np.maximum(risk - np.roll(risk, 1, axis=1), 0).sum(axis=1)
    return max(0.0, float(weights @ events) / len(load.year_hours))
