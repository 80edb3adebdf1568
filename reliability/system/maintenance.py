"""Placing planned maintenance in the year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability.arrays import Floats
from reliability.system.availability import hourly_mw, units_away
from reliability.system.load import Load
from reliability.system.units import Maintenance, Unit


def _weekly_peaks(units: Sequence[Unit], load: Load) -> Floats:
    net = load.chronological_mw("maintenance")
    for unit in units:
        if unit.profile is not None:
            net = net - hourly_mw(unit, load) * unit.count
    week = load.week_of_hour()
    peaks = np.full(week.max() + 1, -np.inf)
    np.maximum.at(peaks, week, net)
    return peaks


def place_maintenance(units: Sequence[Unit], load: Load) -> list[Unit]:
    """Date every undated outage so as to level the reserve.

    Largest outage (MW x weeks) first, each takes the run of weeks whose highest peak plus capacity
    already out is least. Equal runs go to the lower sum, then to the earlier week.
    """
    plans = [(unit, unit.maintenance) for unit in units if unit.maintenance and unit.count]
    undated = [(unit, plan) for unit, plan in plans if not (plan.start_weeks or plan.season)]
    if not undated:
        return list(units)
    burden = _weekly_peaks(units, load)
    weeks = len(burden)
    for unit, plan in plans:
        if plan.start_weeks:
            burden += [unit.capacity_mw * units_away(plan, week, weeks) for week in range(weeks)]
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


def first_units(row: Unit, count: int) -> Unit:
    """What is left of a row when its last units have gone."""
    plan = row.maintenance
    if plan and not plan.season:
        plan = replace(plan, start_weeks=plan.start_weeks[:count]) if count else None
    return replace(row, count=count, maintenance=plan)


def one_by_one(row: Unit) -> list[Unit]:
    """A row for each unit, with its own date. The tab keeps its name apart from any in a case."""
    plan = row.maintenance
    return [
        replace(
            row,
            name=f"{row.name}\t{k + 1}",
            count=1,
            maintenance=plan and replace(plan, start_weeks=plan.start_weeks[k : k + 1]),
        )
        for k in range(row.count)
    ]


def without_dates(unit: Unit, load: Load) -> Unit:
    """A row whose units are alike: each is out in a week with the share of the row that is dated for it."""
    plan = unit.maintenance
    if not plan or plan.season:
        return unit
    weeks = int(load.week_of_hour().max()) + 1
    starts = plan.start_weeks or (1,)  # a row that is not in service has none
    season = tuple(
        (start - 1 + week) % weeks + 1 for start in starts for week in range(min(plan.weeks, weeks))
    )
    return replace(unit, maintenance=Maintenance(min(plan.weeks, weeks), season=season))


def low_season(units: Sequence[Unit], load: Load, at_least: int) -> tuple[int, ...]:
    """The half of the year's weeks with the lowest peaks, or `at_least` weeks if that is more."""
    peaks = _weekly_peaks(units, load)
    lowest = np.argsort(peaks, kind="stable")[: max(at_least, len(peaks) // 2)]
    return tuple(sorted(int(week) + 1 for week in lowest))
