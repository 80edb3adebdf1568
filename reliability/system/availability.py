"""What a row can give on each day, and the classes of days on which every row gives the same.

No other module knows whether a rating or an outage rate goes by the month, or maintenance by the week.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from reliability.arrays import Flags, Floats, Ints, summed
from reliability.system.units import Maintenance, Storage, Unit

if TYPE_CHECKING:  # a load is tabulated on a grid, whose step comes from here
    from reliability.system.load import Load


@dataclass(frozen=True, eq=False)
class DayClass:
    """Days on which the same units are out, at the same ratings. `hours` marks them; None is all."""

    hours: Flags | None = None
    _week: int = 0
    _weeks_in_year: int = 52
    _month: int = 0

    @property
    def key(self) -> Hashable:
        """Classes of one load with the same key have the same rows `in_service`, so caches may go by it."""
        return self._week, self._month

    def where(self, within: slice = slice(None)) -> slice | Flags:
        """An index that picks its hours from a series, or from the part of one that is `within`."""
        return slice(None) if self.hours is None else self.hours[within]

    def available_mw(self, units: Sequence[Unit]) -> float:
        """The mean capacity of some rows together."""
        return sum(unit.available_mw * unit.count for unit in map(self.in_service, units))

    def in_service(self, unit: Unit) -> Unit:
        """The unit's row at the rating of these days, less what is on maintenance."""
        unit, plan = unit.in_month(self._month), unit.maintenance
        if plan is None:
            return unit
        away = units_away(plan, self._week, self._weeks_in_year)
        if plan.start_weeks:
            return replace(unit, maintenance=None, count=unit.count - int(away))
        return replace(unit, maintenance=None, planned_outage_rate=away)


def units_away(plan: Maintenance, week: int, weeks_in_year: int) -> float:
    """The number of dated units that are out in a week (from 0), or an undated one's chance of it."""
    if plan.start_weeks:
        return sum((week - start + 1) % weeks_in_year < plan.weeks for start in plan.start_weeks)
    return min(1.0, plan.weeks * plan.season.count(week + 1) / len(plan.season))


def classes_of_days(units: Sequence[Unit], load: Load) -> list[DayClass]:
    planned = [(unit.name, unit.maintenance) for unit in units if unit.maintenance]
    monthly = [unit for unit in units if unit.varies_by_month and unit.on_grid]
    if not planned and not monthly:
        return [DayClass()]
    load.chronological_mw("maintenance" if planned else "a rating or outage rate by month")
    for name, plan in planned:
        if not (plan.start_weeks or plan.season):
            raise ValueError(f"the maintenance of {name!r} has no dates; call place_maintenance first")
    week_of_hour = load.week_of_hour()
    weeks = int(week_of_hour.max()) + 1
    # Dated units count one by one, because each has an energy limit of its own.
    plans = [
        replace(plan, start_weeks=plan.start_weeks[copy : copy + 1])
        for _, plan in planned
        for copy in range(len(plan.start_weeks) or 1)
    ]
    like_week = _first_alike([[units_away(plan, week, weeks) for plan in plans] for week in range(weeks)])
    like_month = _first_alike([[unit.in_month(month).states for unit in monthly] for month in range(12)])
    label = like_week[week_of_hour] * 12 + like_month[load.month_of_hour()]
    return [DayClass(label == each, each // 12, weeks, each % 12) for each in np.unique(label).tolist()]


def _first_alike(rows: Sequence[object]) -> Ints:
    return np.array([rows.index(row) for row in rows])


def class_of_hour(day_classes: Sequence[DayClass], hours: int) -> Ints:
    number = np.zeros(hours, dtype=np.int64)
    for index, day_class in enumerate(day_classes):
        number[day_class.where()] = index
    return number


def hourly_mw(unit: Unit, load: Load) -> Floats:
    """What one unit with a profile or a store can give in each hour, on average over its outages."""
    hours = len(load.chronological_mw("a profile or storage"))
    if unit.profile is not None and len(unit.profile) != hours:
        raise ValueError(f"{unit.name!r} has {len(unit.profile)} hours and the load {hours}")
    shape = np.ones(hours) if unit.profile is None else unit.profile
    if not varies(unit):
        return shape * unit.available_mw
    return shape * np.array([each.available_mw for each in steady_forms(unit)])[load.month_of_hour()]


def varies(unit: Unit) -> bool:
    """Whether its rating or its outage rate differs from day to day."""
    return unit.varies_by_month


def steady_forms(unit: Unit) -> list[Unit]:
    """The row as it is on each kind of day."""
    return [unit.in_month(month) for month in range(12)] if varies(unit) else [unit]


def daily_rating(unit: Unit, load: Load) -> Floats:
    """The share of its capacity that it has on each day."""
    return np.array(unit.rating_by_month or [1.0] * 12)[load.month_of_hour()[::24]]


def daily_outage_rate(unit: Unit, load: Load) -> Floats:
    return np.array(unit.outage_rate_by_month or [unit.forced_outage_rate] * 12)[load.month_of_hour()[::24]]


def daily_presence(unit: Unit, load: Load) -> Floats:
    """How many of the row's units are not on maintenance, on average."""
    week, plan = load.week_of_hour()[::24], unit.maintenance
    if plan is None:
        return np.full(len(week), unit.count * (1 - unit.planned_outage_rate))
    weeks = int(week.max()) + 1
    away = np.array([units_away(plan, each, weeks) for each in range(weeks)], dtype=float)[week]
    return unit.count - away * (1 if plan.start_weeks else unit.count)


def present_mw(units: Sequence[Unit], load: Load) -> Floats:
    """What some rows have on each day if none has failed."""
    return summed(unit.capacity_mw * daily_rating(unit, load) * daily_presence(unit, load) for unit in units)


def daily_moments(units: Sequence[Unit], load: Load) -> tuple[Floats, Floats]:
    """The mean and the variance of some rows' available capacity, on each day."""
    mean_mw, variance = np.zeros((2, sum(load.year_hours) // 24))
    for unit in units:
        is_steady = not (varies(unit) or unit.maintenance)
        rating: Floats | float = 1.0 if is_steady else daily_rating(unit, load)
        out: Floats | float = unit.forced_outage_rate if is_steady else daily_outage_rate(unit, load)
        count = unit.count * (1 - unit.planned_outage_rate) if is_steady else daily_presence(unit, load)
        whole, part = 1 - out - unit.derated_rate, unit.derated_rate
        one_mw = whole * unit.capacity_mw + part * unit.derated_mw
        mean_mw += count * rating * one_mw
        variance += count * rating**2 * (whole * unit.capacity_mw**2 + part * unit.derated_mw**2 - one_mw**2)
    return mean_mw, variance.clip(0)


def hourly_inflow_mw(unit: Unit, load: Load) -> Floats:
    """That of one unit; 0 if it has none."""
    hours = len(load.chronological_mw("an inflow"))
    if unit.inflow_mw is not None and len(unit.inflow_mw) != hours:
        raise ValueError(f"the inflow of {unit.name!r} has {len(unit.inflow_mw)} hours and the load {hours}")
    return np.zeros(hours) if unit.inflow_mw is None else unit.inflow_mw


def most_mwh(unit: Unit, load: Load) -> float:
    """The most that a row can make in a mean year, less any charging."""
    years = len(load.year_hours)
    if unit.profile is not None:
        return unit.count * float(hourly_mw(unit, load).sum()) / years
    if not (varies(unit) or unit.maintenance or unit.short_of_energy):
        return unit.count * unit.available_mw * sum(load.year_hours) / years
    daily_mwh, limit = 24 * daily_moments([unit], load)[0], unit.daily_energy_limit_mwh
    limits = [float(np.minimum(daily_mwh, np.inf if limit is None else unit.count * limit).sum()) / years]
    if unit.storage:
        limits.append(unit.count * float(hourly_inflow_mw(unit, load).sum()) / years)
    return min([*limits, unit.count * unit.energy_limit.mean_mwh if unit.energy_limit else np.inf])


def rating_kind(unit: Unit) -> tuple[float, ...]:
    """Rows of one kind have the same `daily_rating`."""
    return unit.rating_by_month


def outage_kind(unit: Unit) -> tuple[float, ...]:
    """The outage rates of rows of one kind rise and fall together."""
    return unit.outage_rate_by_month


def at_full_rating(unit: Unit) -> Unit:
    return replace(unit, rating_by_month=())


def never_failing(unit: Unit) -> Unit:
    plan = None if unit.maintenance_is_random else unit.maintenance
    return replace(
        unit,
        forced_outage_rate=0.0,
        derated_rate=0.0,
        planned_outage_rate=0.0,
        outage_rate_by_month=(),
        maintenance=plan,
    )


def working_share(unit: Unit) -> float:
    """The share of its capacity that outages leave, over the year."""
    return (
        float(np.mean([form.available_mw for form in steady_forms(at_full_rating(unit))])) / unit.capacity_mw
    )


def at_mean_availability(unit: Unit, count: float | None = None) -> Unit:
    """One reservoir that never fails, in place of a row or of `count` of its units. It is quicker to run."""
    count = unit.count if count is None else count
    working = max(working_share(unit), 1e-9)
    storage, limit, daily_mwh = unit.storage, unit.energy_limit, unit.daily_energy_limit_mwh
    held = count if unit.inflow_mw is not None else count * working  # an outage takes no water from a dam
    if storage and unit.inflow_mw is not None:
        storage = Storage(storage.reserve_hours / working, storage.round_trip_efficiency)
    return Unit(
        unit.name,
        count * working * unit.capacity_mw,
        storage=storage,
        energy_limit=limit and replace(limit, energy_mwh=tuple(held * mwh for mwh in limit.energy_mwh)),
        rating_by_month=unit.rating_by_month,
        area=unit.area,
        inflow_mw=None if unit.inflow_mw is None else count * unit.inflow_mw,
        charge_mw=unit.charge_mw and count * working * unit.charge_mw,
        daily_energy_limit_mwh=daily_mwh and held * daily_mwh,
    )
