"""Firm capacity, as a regulator's margin counts it.

A row counts at its `firm_share` of nameplate; without one, a unit with outage states counts at its rating on
the day of the peak. The other profiles and stores share one capacity credit, after Garver, "Effective Load
Carrying Capability of Generating Units":

    credit = F(each day's peak load) - F(each day's need),    F(x) = m log sum exp(x / m)

where risk grows e-fold with m more MW of load. A day's need is the highest, over its runs of hours, of the
mean net load less what the stores can give for that long. The credit is concave in the numbers of units, so
it falls with penetration, and its tangents are valid cuts.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.copt.distribution import risk_slope_mw
from reliability.measures import TOLERANCE, Plane
from reliability.reservoirs.relief import Relief
from reliability.system.availability import daily_rating, hourly_mw, varies
from reliability.system.load import Load, daily_peaks
from reliability.system.units import Unit, is_scheduled


def is_credited(unit: Unit) -> bool:
    """Whether its firm capacity must be computed."""
    return unit.firm_share is None and (unit.profile is not None or is_scheduled(unit))


class FirmCapacity:
    """That of the `existing` rows plus n[i] units of each of the `types`.

    The outages of the `usual` fleet, and the load's uncertainty, say how many days bear on the risk.
    """

    def __init__(self, existing: Sequence[Unit], types: Sequence[Unit], usual: Sequence[Unit], load: Load):
        self.load, self.existing, self.usual, self.units = load, existing, usual, [*existing, *types]
        self.is_linear = not any(map(is_credited, types))

    @cached_property
    def _risk_slope_mw(self) -> float:
        return risk_slope_mw(self.usual, self.load)

    @cached_property
    def _stated_mw(self) -> Floats:
        return np.array([_stated_mw(unit, self.load) for unit in self.units])

    def tangent(self, point: Floats | Ints) -> Plane:
        """A plane that gives the firm MW at the point, and no less than it anywhere else."""
        counts = np.array([*(unit.count for unit in self.existing), *point], dtype=float)
        each_mw = self._stated_mw.copy()
        firm_mw = float(each_mw @ counts)
        if credited := [i for i, unit in enumerate(self.units) if is_credited(unit)]:
            units = [self.units[i] for i in credited]
            need_mw, each_mw[credited] = self._need(units, counts[credited])
            firm_mw += self._need(units, np.zeros(len(units)))[0] - need_mw
        slopes = each_mw[len(self.existing) :]
        return Plane(firm_mw - float(slopes @ point), tuple(slopes.tolist()))

    def mw(self, counts: Ints) -> float:
        return self.tangent(counts).at(counts)

    def _need(self, units: list[Unit], counts: Floats) -> tuple[float, Floats]:
        """F of the days' needs, and how far one more unit of each credited row lowers it."""
        power_mw = np.array([hourly_mw(unit, self.load) for unit in units]).reshape(len(units), -1, 24)
        is_store = np.array([*map(is_scheduled, units)])
        reliefs = {i: Relief(unit, self.load) for i, unit in enumerate(units) if is_store[i]}
        offered_mw = power_mw * ~is_store[:, None, None]
        net_mw = self.load.chronological_mw("a capacity credit").reshape(-1, 24)
        net_mw = net_mw - np.tensordot(counts, offered_mw, 1)

        # No day needs less than the mean net load, less what the reservoirs can give for ever.
        lasting_mw = offered_mw.mean(axis=(1, 2))
        lasting_mw[is_store] = [relief.lasting_mw for relief in reliefs.values()]
        need_mw = np.full(len(net_mw), net_mw.mean() - counts @ (lasting_mw * is_store))
        relief_mw, stored_mw = np.tile(lasting_mw[:, None], len(net_mw)), np.zeros(power_mw.shape[:2])
        sums = np.pad(net_mw.cumsum(axis=1), ((0, 0), (1, 0)))
        for length in range(1, 25 if is_store.any() else 2):
            means = (sums[:, length:] - sums[:, :-length]) / length
            for i, relief in reliefs.items():
                stored_mw[i] = (
                    relief.mw(slice(None), length) * power_mw[i, :, 0] / np.maximum(relief.power_mw, 1e-300)
                )
            run_mw = means.max(axis=1) - counts @ stored_mw
            days = np.flatnonzero(run_mw > need_mw)
            hours = means[days].argmax(axis=1)[:, None] + np.arange(length)
            need_mw[days] = run_mw[days]
            relief_mw[:, days] = stored_mw[:, days] + offered_mw[:, days[:, None], hours].mean(axis=2)

        weights = np.exp((need_mw - need_mw.max()) / self._risk_slope_mw)
        return float(
            need_mw.max() + self._risk_slope_mw * np.log(weights.sum())
        ), relief_mw @ weights / weights.sum()


def _stated_mw(unit: Unit, load: Load) -> float:
    if unit.is_tie or is_credited(unit):
        return 0.0
    return unit.capacity_mw * (_rating_at_peak(unit, load) if unit.firm_share is None else unit.firm_share)


def _rating_at_peak(unit: Unit, load: Load) -> float:
    """Where several days reach the peak, the lowest."""
    if not varies(unit):
        return 1.0
    peaks = daily_peaks(load.chronological_mw("a rating that varies"))
    return float(daily_rating(unit, load)[peaks >= peaks.max() * (1 - TOLERANCE)].min())
