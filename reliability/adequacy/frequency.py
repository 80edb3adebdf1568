"""Indices that depend on the order of the hours, above all loss frequency (Kyaw, eq. 3.13 to 3.16)."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reliability.adequacy.curves import HOURS
from reliability.adequacy.residual import Residual
from reliability.arrays import Floats
from reliability.copt.convolution import chance_below
from reliability.copt.distribution import CapacityDistribution
from reliability.copt.mw_steps import points_below
from reliability.copt.table import capacity_flows, without_repair_time
from reliability.system.day_classes import class_of_hour
from reliability.system.load import Load, daily_peaks
from reliability.system.units import Unit


def frequency_obstacle(units: Sequence[Unit], load: Load) -> str | None:
    """What is missing for a loss-of-load frequency, if anything."""
    if load.areas:
        return "one node; the Monte Carlo check has no such need"
    if missing := without_repair_time([unit for unit in units if unit.on_grid]):
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        return f"a repair time (mttr_hours) for {', '.join(missing[:5])}{more}"
    if load.series_mw is None and load.cycle is None:
        return "hourly load, or load levels with a low load and an exposure factor"
    if any(unit.energy_limit and unit.count for unit in units):
        return "a fleet without energy limits; the Monte Carlo check has no such need"
    return None


class HourlyRisk:
    """The risk of each hour in turn."""

    def __init__(self, left: Residual) -> None:
        self.left, self.load = left, left.load
        self.weights = np.array(left.load.uncertainty.weights)

    @cached_property
    def _chance_below(self) -> Floats:
        """[class, level]."""
        return chance_below(np.array([copt.dense(self.left.length) for copt in self.left.capacity]))

    def _by_hour(self, below: Floats) -> Floats:
        """[step, hour]: the sum, over the levels that lose it, of a weight with the sums `below[class,
        level]`.
        """
        left = self.left
        assert left.net_mw is not None
        first = class_of_hour(left.day_classes, left.net_mw.shape[1]) * (left.length + 1)
        return below.take(first + points_below(left.net_mw, left.step_mw))

    @cached_property
    def chance(self) -> Floats:
        """That of a loss: [uncertainty step, hour]."""
        reservoirs = self.left.reservoirs
        return reservoirs.hourly_chance if reservoirs else self._by_hour(self._chance_below)

    def loss_frequency(self) -> float:
        """Events a year: those begun by a unit's failure, plus those begun by a rise in load."""
        left, load = self.left, self.load
        rows = [unit for unit in left.units if unit.dispatchable]
        flows = [
            capacity_flows([day_class.in_service(u) for u in rows], left.step_mw, left.length)
            for day_class in left.day_classes
        ]
        failing = chance_below(
            np.array([np.pad(up - down, (0, left.length - len(up))) for _, up, down in flows])
        )
        if left.net_mw is None:
            peaks, day = load.days[0], load.hours[0]  # `day` lists the peaks, then the low load
            points = points_below(
                np.multiply.outer(load.uncertainty.factors, day.mw * load.scale)
                + load.standard.held_reserve_mw,
                left.step_mw,
            )
            risk = self._chance_below.take(points)
            rises = ((risk[:, :-1] - risk[:, -1:]) * peaks.time).sum(axis=1)
            return max(0.0, float(self.weights @ (rises + (failing.take(points) * day.time).sum(axis=1))))
        if left.reservoirs:  # a reservoir's own failure is not counted as the start of an event
            by_class = [CapacityDistribution(0, np.diff(each)) for each in failing]
            events = np.full(len(self.weights), float(left.lost(by_class, 0, HOURS)) * len(load.year_hours))
        else:
            events = self._by_hour(failing).sum(axis=1)
        for year in load.weather_years:  # each wraps round
            events += np.maximum(self.chance[:, year] - np.roll(self.chance[:, year], 1, axis=1), 0).sum(
                axis=1
            )
        return max(0.0, float(self.weights @ events) / len(load.year_hours))

    def riskiest_hour_days(self) -> float | None:
        """LOLE in days as Preston's RTS3 counts it: each day's highest hourly risk, steps averaged.

        It is below `lole_days` only where the uncertainty steps move the hour of the net peak.
        """
        if self.left.net_mw is None or any(unit.energy_limit for unit in self.left.units):
            return None
        return float(daily_peaks(self.weights @ self.chance).sum()) / len(self.load.year_hours)
