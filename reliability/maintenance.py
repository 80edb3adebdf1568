"""Planned maintenance: placing it, and splitting the year into periods with one fleet each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from reliability.arrays import Floats
from reliability.load import Load
from reliability.units import Maintenance, Unit


@dataclass(frozen=True, eq=False)
class Period:
    """Weeks in which the same units are out. `hours` marks them; None is the whole year."""

    hours: NDArray[np.bool_] | None = None
    week: int = 0
    weeks_in_year: int = 52

    @property
    def where(self) -> slice | NDArray[np.bool_]:
        """An index that picks its hours from a series."""
        return slice(None) if self.hours is None else self.hours

    def in_service(self, unit: Unit) -> Unit:
        """The unit's row less what is on maintenance in this period."""
        plan = unit.maintenance
        if plan is None:
            return unit
        away = _away(plan, self.week, self.weeks_in_year)
        if plan.start_weeks:
            return replace(unit, maintenance=None, count=unit.count - int(away))
        return replace(unit, maintenance=None, planned_outage_rate=away)


def _away(plan: Maintenance, week: int, weeks_in_year: int) -> float:
    """The number of dated units that are out in a week (from 0), or an undated one's chance of it."""
    if plan.start_weeks:
        return sum((week - start + 1) % weeks_in_year < plan.weeks for start in plan.start_weeks)
    return min(1.0, plan.weeks / len(plan.season)) if week + 1 in plan.season else 0.0


def periods(units: Sequence[Unit], load: Load) -> list[Period]:
    planned = {unit.name: unit.maintenance for unit in units if unit.maintenance}
    if not planned:
        return [Period()]
    load.chronological_mw("maintenance")
    for name, plan in planned.items():
        if not (plan.start_weeks or plan.season):
            raise ValueError(f"the maintenance of {name!r} has no dates; call place_maintenance first")
    week_of_hour = load.week_of_hour()
    weeks = int(week_of_hour.max()) + 1
    # Dated units count one by one, because each has an energy limit of its own.
    plans = [
        replace(plan, start_weeks=plan.start_weeks[copy : copy + 1])
        for plan in planned.values()
        for copy in range(len(plan.start_weeks) or 1)
    ]
    alike: dict[tuple[float, ...], list[int]] = {}
    for week in range(weeks):
        alike.setdefault(tuple(_away(plan, week, weeks) for plan in plans), []).append(week)
    return [Period(np.isin(week_of_hour, group), group[0], weeks) for group in alike.values()]


def _weekly_peaks(units: Sequence[Unit], load: Load) -> Floats:
    net = load.chronological_mw("maintenance")
    for unit in units:
        if unit.profile is not None:
            net = net - unit.profile * unit.available_mw * unit.count
    week = load.week_of_hour()
    peaks = np.full(week.max() + 1, -np.inf)
    np.maximum.at(peaks, week, net)
    return peaks


def place_maintenance(units: Sequence[Unit], load: Load) -> list[Unit]:
    """Date every undated outage so as to level the reserve.

    Largest outage (MW x weeks) first, each takes the run of weeks whose highest peak plus capacity
    already out is least. Ties go to the lower sum, then to the earlier week.
    """
    plans = [(unit, unit.maintenance) for unit in units if unit.maintenance and unit.count]
    undated = [(unit, plan) for unit, plan in plans if not (plan.start_weeks or plan.season)]
    if not undated:
        return list(units)
    burden = _weekly_peaks(units, load)
    weeks = len(burden)
    for unit, plan in plans:
        if plan.start_weeks:
            burden += [unit.capacity_mw * _away(plan, week, weeks) for week in range(weeks)]
    dated = {}
    for unit, plan in sorted(undated, key=lambda pair: -pair[0].capacity_mw * pair[1].weeks):
        runs = (np.arange(weeks)[:, None] + np.arange(min(plan.weeks, weeks))) % weeks
        starts = []
        for _ in range(unit.count):
            best = int(np.lexsort((burden[runs].sum(axis=1).round(6), burden[runs].max(axis=1).round(6)))[0])
            burden[runs[best]] += unit.capacity_mw
            starts.append(best + 1)
        dated[unit] = replace(unit, maintenance=replace(plan, start_weeks=tuple(starts)))
    return [dated.get(unit, unit) for unit in units]


def low_season(units: Sequence[Unit], load: Load, at_least: int) -> tuple[int, ...]:
    """The half of the year's weeks with the lowest peaks, or `at_least` weeks if that is more."""
    peaks = _weekly_peaks(units, load)
    lowest = np.argsort(peaks, kind="stable")[: max(at_least, len(peaks) // 2)]
    return tuple(sorted(int(week) + 1 for week in lowest))
