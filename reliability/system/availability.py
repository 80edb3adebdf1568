"""What a row can give on each day, and the classes of days on which every row gives the same.

No other module knows whether a rating or an outage rate goes by the month, or maintenance by the week.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from reliability.arrays import Flags, Floats, Ints
from reliability.system.units import Maintenance, Unit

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


def steady_runs(unit: Unit, load: Load, year: slice) -> list[tuple[int, int, Unit]]:
    """A weather year as runs of hours, from the first to before the last, with the row as it is in each."""
    month = load.month_of_hour()[year]
    edges = [0, *(np.flatnonzero(np.diff(month)) + 1).tolist(), len(month)]
    return [(first, last, unit.in_month(int(month[first]))) for first, last in pairwise(edges)]


def daily_rating(unit: Unit, load: Load) -> Floats:
    """The share of its capacity that it has on each day."""
    return np.array(unit.rating_by_month or [1.0] * 12)[load.month_of_hour()[::24]]


def daily_outage_rate(unit: Unit, load: Load) -> Floats:
    return np.array(unit.outage_rate_by_month or [unit.forced_outage_rate] * 12)[load.month_of_hour()[::24]]


def rating_kind(unit: Unit) -> tuple[float, ...]:
    """Rows of one kind have the same `daily_rating`."""
    return unit.rating_by_month


def outage_kind(unit: Unit) -> tuple[float, ...]:
    """The outage rates of rows of one kind rise and fall together."""
    return unit.outage_rate_by_month


def at_full_rating(unit: Unit) -> Unit:
    return replace(unit, rating_by_month=())


def at_mean_availability(store: Unit, count: float | None = None) -> Unit:
    """One store that never fails, in place of a row or of `count` of its units. It is quicker to run."""
    mw = store.available_mw * (store.count if count is None else count)
    return Unit(store.name, max(mw, 1e-9), storage=store.storage, rating_by_month=store.rating_by_month)
