"""What a row can give on each day.

No other module knows whether a rating or an outage rate goes by the month or the day, or maintenance by the
week. `day_classes.py` groups the days by what this one says.
"""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from reliability.arrays import Floats, summed
from reliability.system.units import Maintenance, Storage, Unit, at_rates

if TYPE_CHECKING:  # a load is tabulated on a grid, whose step comes from here
    from reliability.system.load import Load


def units_away(plan: Maintenance, week: int, weeks_in_year: int) -> float:
    """The number of dated units that are out in a week (from 0), or an undated one's chance of it."""
    if plan.start_weeks:
        return sum((week - start + 1) % weeks_in_year < plan.weeks for start in plan.start_weeks)
    return min(1.0, plan.weeks * plan.season.count(week + 1) / len(plan.season))


def hourly_mw(unit: Unit, load: Load) -> Floats:
    """What one unit with a profile or a store can give in each hour, on average over its outages."""
    hours = len(load.chronological_mw("a profile or storage"))
    if unit.profile is not None and len(unit.profile) != hours:
        raise ValueError(f"{unit.name!r} has {len(unit.profile)} hours and the load {hours}")
    shape = np.ones(hours) if unit.profile is None else unit.profile
    if not varies(unit):
        return shape * unit.available_mw
    return shape * (daily_rating(unit, load) * _working_mw(unit, daily_outage_rate(unit, load))).repeat(24)


def _working_mw(unit: Unit, outage_rate: Floats) -> Floats:
    """One unit's mean capacity at its full rating."""
    mw = (1 - outage_rate - unit.derated_rate) * unit.capacity_mw + unit.derated_rate * unit.derated_mw
    return (1 - unit.planned_outage_rate) * mw


def varies(unit: Unit) -> bool:
    """Whether its rating or its outage rate differs from day to day."""
    return unit.varies_by_month or follows_weather(unit)


def follows_weather(unit: Unit) -> bool:
    return unit.rating_by_day is not None or unit.outage_rate_by_day is not None


def ratings(unit: Unit) -> Floats:
    """All that it has, each about as often as it has it."""
    return np.array(unit.rating_by_month or [1.0]) if unit.rating_by_day is None else unit.rating_by_day


def outage_rates(unit: Unit) -> Floats:
    by_day = unit.outage_rate_by_day
    return np.array(unit.outage_rate_by_month or [unit.forced_outage_rate]) if by_day is None else by_day


def _by_day(values: Floats, is_daily: bool, unit: Unit, load: Load) -> Floats:
    days = (
        len(load.chronological_mw("a rating or outage rate that varies")) // 24
        if is_daily
        else sum(load.year_hours) // 24
    )
    if is_daily and len(values) != days:
        raise ValueError(
            f"{unit.name!r} has rates or ratings for {len(values)} days, and the load has {days}"
        )
    if is_daily:
        return values
    return values[load.month_of_hour()[::24]] if len(values) > 1 else np.full(days, float(values[0]))


def daily_rating(unit: Unit, load: Load) -> Floats:
    """The share of its capacity that it has on each day."""
    return _by_day(ratings(unit), unit.rating_by_day is not None, unit, load)


def daily_outage_rate(unit: Unit, load: Load) -> Floats:
    return _by_day(outage_rates(unit), unit.outage_rate_by_day is not None, unit, load)


def daily_presence(unit: Unit, load: Load) -> Floats:
    """How many of the row's units are not on maintenance, on average."""
    if (plan := unit.maintenance) is None:
        return np.full(sum(load.year_hours) // 24, unit.count * (1 - unit.planned_outage_rate))
    return unit.count - daily_away(unit.name, plan, load) * (1 if plan.start_weeks else unit.count)


def daily_away(name: str, plan: Maintenance, load: Load) -> Floats:
    """`units_away` on each day."""
    load.chronological_mw("maintenance")
    if not (plan.start_weeks or plan.season):
        raise ValueError(f"the maintenance of {name!r} has no dates; call place_maintenance first")
    week = load.week_of_hour()[::24]
    return _weekly_away(plan, int(week.max()) + 1)[week]


@lru_cache(maxsize=4096)
def _weekly_away(plan: Maintenance, weeks: int) -> Floats:
    return np.array([units_away(plan, week, weeks) for week in range(weeks)], dtype=float)


def present_mw(units: Sequence[Unit], load: Load) -> Floats:
    """What some rows have on each day if none has failed."""
    return summed(unit.capacity_mw * daily_rating(unit, load) * daily_presence(unit, load) for unit in units)


def daily_moments(units: Sequence[Unit], load: Load) -> tuple[Floats, Floats]:
    """The mean and the variance of some rows' available capacity, on each day."""
    sums: dict[Hashable, tuple[Unit, list[float]]] = {}
    for unit in units:  # rows that are alike but for their size are worked out as one
        sizes = unit.derated_mw / unit.capacity_mw, unit.derated_rate, unit.planned_outage_rate
        kind = rating_kind(unit), outage_kind(unit), unit.forced_outage_rate, *sizes, unit.maintenance
        own = sums.setdefault(kind, (unit, [0.0, 0.0]))[1]
        count = unit.count / len(unit.maintenance.start_weeks or [0]) if unit.maintenance else unit.count
        own[0], own[1] = own[0] + count * unit.capacity_mw, own[1] + count * unit.capacity_mw**2
    mean_mw, variance = np.zeros((2, sum(load.year_hours) // 24))
    for unit, (total_mw, squares) in sums.values():
        rating: Floats | float = daily_rating(unit, load) if varies(unit) else 1.0
        out: Floats | float = daily_outage_rate(unit, load) if varies(unit) else unit.forced_outage_rate
        present: Floats | float = 1 - unit.planned_outage_rate
        if plan := unit.maintenance:
            present = len(plan.start_weeks or [0]) - daily_away(unit.name, plan, load)
        whole, part, derated = (
            1 - out - unit.derated_rate,
            unit.derated_rate,
            unit.derated_mw / unit.capacity_mw,
        )
        share = whole + part * derated
        mean_mw += total_mw * present * rating * share
        variance += squares * present * rating**2 * (whole + part * derated**2 - share**2)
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
    if not years:
        return unit.count * unit.available_mw * (load.period_hours or 0.0)
    if unit.profile is not None:
        return unit.count * float(hourly_mw(unit, load).sum()) / years
    if not (varies(unit) or unit.maintenance or unit.short_of_energy):
        return unit.count * unit.available_mw * sum(load.year_hours) / years
    daily_mwh, limit = 24 * daily_moments([unit], load)[0], unit.daily_energy_limit_mwh
    limits = [float(np.minimum(daily_mwh, np.inf if limit is None else unit.count * limit).sum()) / years]
    if unit.storage:
        limits.append(unit.count * float(hourly_inflow_mw(unit, load).sum()) / years)
    return min([*limits, unit.count * unit.energy_limit.mean_mwh if unit.energy_limit else np.inf])


def rating_kind(unit: Unit) -> Hashable:
    """Rows of one kind have the same `daily_rating`."""
    return unit.rating_by_month if unit.rating_by_day is None else _digest(unit.rating_by_day)


def outage_kind(unit: Unit) -> Hashable:
    """The outage rates of rows of one kind rise and fall together."""
    return unit.outage_rate_by_month if unit.outage_rate_by_day is None else _digest(unit.outage_rate_by_day)


def _digest(values: Floats) -> bytes:
    return hashlib.blake2b(values.tobytes(), digest_size=12).digest()


def at_full_rating(unit: Unit) -> Unit:
    return replace(unit, rating_by_month=(), rating_by_day=None)


def never_failing(unit: Unit) -> Unit:
    plan = None if unit.maintenance_is_random else unit.maintenance
    return replace(
        unit,
        forced_outage_rate=0.0,
        derated_rate=0.0,
        planned_outage_rate=0.0,
        outage_rate_by_month=(),
        outage_rate_by_day=None,
        maintenance=plan,
    )


def working_share(unit: Unit) -> float:
    """The share of its capacity that outages leave, over the year."""
    return float(_working_mw(unit, outage_rates(unit)).mean()) / unit.capacity_mw


def with_flat_rates(unit: Unit) -> Unit:
    """At its mean rating and outage rate on every day."""
    if not varies(unit):
        return unit
    rating = float(ratings(unit).mean())
    return replace(
        at_rates(unit, 1.0, float(outage_rates(unit).mean())), rating_by_month=(rating,) * 12 * (rating != 1)
    )


def at_mean_availability(unit: Unit, count: float | None = None) -> Unit:
    """One reservoir that never fails, in place of a row or of `count` of its units. It is quicker to run."""
    count = unit.count if count is None else count
    working = max(working_share(unit), 1e-9)
    storage, limit, daily_mwh = unit.storage, unit.energy_limit, unit.daily_energy_limit_mwh
    held = count if unit.inflow_mw is not None else count * working  # an outage takes no water from a dam
    if storage and unit.inflow_mw is not None:
        storage = Storage(storage.reserve_hours / working, storage.round_trip_efficiency)
    rating_by_day = unit.rating_by_day
    if unit.outage_rate_by_day is not None and not unit.rating_by_month:
        rating_by_day = (
            ratings(unit) * _working_mw(unit, unit.outage_rate_by_day) / (working * unit.capacity_mw)
        )
    return Unit(
        unit.name,
        count * working * unit.capacity_mw,
        storage=storage,
        energy_limit=limit and replace(limit, energy_mwh=tuple(held * mwh for mwh in limit.energy_mwh)),
        rating_by_month=unit.rating_by_month,
        rating_by_day=rating_by_day,
        area=unit.area,
        inflow_mw=None if unit.inflow_mw is None else count * unit.inflow_mw,
        charge_mw=unit.charge_mw and count * working * unit.charge_mw,
        daily_energy_limit_mwh=daily_mwh and held * daily_mwh,
    )
