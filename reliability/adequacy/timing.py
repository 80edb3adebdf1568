"""When in the year the risk falls, and how the riskiest week would be got through."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reliability.adequacy.curves import net_load
from reliability.adequacy.frequency import HourlyRisk
from reliability.adequacy.residual import Residual
from reliability.adequacy.stored import ReservoirRisk
from reliability.arrays import Floats
from reliability.dispatch.production_cost import scheduled_charge
from reliability.reservoirs.banks import has_reservoirs
from reliability.system.availability import daily_moments
from reliability.system.day_classes import class_of_hour, classes_of_days
from reliability.system.load import Load, daily_peaks
from reliability.system.units import Unit

_WEEK_DAYS = 7
_BAND_DEGREES = 2.0
_MOST_DAILY_POINTS = 120  # a longer loop has its reservoirs' levels by the week
_LEVELS = 4096  # of firm capacity that are tried


@dataclass(frozen=True)
class Week:
    """Hour by hour from `first_day` of `weather_year`, both counted from 0. `month` is from 1 to 12.

    The load is `load_factor` times its forecast: the step with most of the week's risk. Units with outage
    states have `available_mw` on average. With `needed_mw` of them the week is just served, and the
    reservoirs then give `store_mw` (below 0 when they charge) and are left with `stored_mwh`.
    """

    weather_year: int
    first_day: int
    month: int
    load_factor: float
    needed_mw: float
    load_mw: list[float]
    net_load_mw: list[float]
    available_mw: list[float]
    store_mw: list[float]
    stored_mwh: list[float]
    loss_chance: list[float]


@dataclass(frozen=True)
class ReservoirLevels:
    """One row with an inflow, through all the weather years, at one point every `step_days`.

    `scheduled_mwh` is what it holds on the schedule of least cost, at the forecast load. `kept_mwh` is what
    it holds on average when it is kept for shortfalls, as the risk has it. `inflow_mw` is each step's mean.
    """

    name: str
    storage_mwh: float
    step_days: int
    year_days: list[int]
    inflow_mw: list[float]
    scheduled_mwh: list[float]
    kept_mwh: list[float]


@dataclass(frozen=True)
class TemperatureBand:
    """The `days` a year whose temperature lies in a band of 2 degrees, with `temperature_c` at its middle.

    `lole_hours` is the part of the year's that falls on them. `peak_mw` is their mean daily peak, and
    `unavailable_mw` the mean capacity that they lose to outages and ratings.
    """

    temperature_c: float
    days: float
    lole_hours: float
    peak_mw: float
    unavailable_mw: float


@dataclass(frozen=True)
class Timing:
    """`lole_hours[month][hour of the day]` adds up to the year's."""

    lole_hours: list[list[float]]
    riskiest_week: Week
    reservoirs: list[ReservoirLevels] = field(default_factory=list)
    by_temperature: list[TemperatureBand] = field(default_factory=list)


def risk_timing(
    units: Sequence[Unit], load: Load, step_mw: float, lole_hours: float, chance: Floats | None = None
) -> Timing:
    """`chance[step, hour]` is that of a loss, if it is known already.

    Without reservoirs, peak-shaving dams are taken to have ample water in placing the risk, which is then
    scaled to `lole_hours`. The reservoirs' levels are those of one node.
    """
    fleet = [unit for unit in units if unit.count and not unit.is_tie]
    fleet = fleet if has_reservoirs(fleet, load) else [unit.with_ample_energy() for unit in fleet]
    left = Residual(fleet, load, step_mw, own_risk_only=True)
    chance = HourlyRisk(left).chance if chance is None else chance
    weights = np.array(load.uncertainty.weights)
    if total := float(weights @ chance.sum(axis=1)) / len(load.year_hours):
        chance = np.minimum(chance * (lole_hours / total), 1.0)
    hourly = weights @ chance
    cell = 24 * load.month_of_hour() + np.arange(len(hourly)) % 24
    table = np.bincount(cell, hourly, 12 * 24).reshape(12, 24) / len(load.year_hours)
    return Timing(
        table.tolist(),
        _riskiest_week(left, chance),
        _reservoir_levels(left),
        _by_temperature(units, load, hourly),
    )


def _by_temperature(units: Sequence[Unit], load: Load, hourly_chance: Floats) -> list[TemperatureBand]:
    if load.temperature_c is None:
        return []
    plant, years = [u for u in units if u.profile is None and not u.is_tie], len(load.year_hours)
    lost_mw = sum(unit.capacity_mw * unit.count for unit in plant) - daily_moments(plant, load)[0]
    hours, peak_mw = hourly_chance.reshape(-1, 24).sum(axis=1), daily_peaks(load.chronological_mw("weather"))
    band = np.floor(load.temperature_c / _BAND_DEGREES)
    return [
        TemperatureBand(
            (each + 0.5) * _BAND_DEGREES,
            float((days := band == each).sum()) / years,
            float(hours[days].sum()) / years,
            float(peak_mw[days].mean()),
            float(lost_mw[days].mean()),
        )
        for each in np.unique(band).tolist()
    ]


def _riskiest_week(left: Residual, chance: Floats) -> Week:
    fleet, load = left.units, left.load
    net_mw, weights = net_load(fleet, load), np.array(load.uncertainty.weights)
    stress = weights[:, None] * chance if chance.any() else np.exp(net_mw / load.top_mw * 100 - 100)
    weeks = []
    for number, year in enumerate(load.weather_years):
        daily = stress[:, year].sum(axis=0).reshape(-1, 24).sum(axis=1)
        days = min(_WEEK_DAYS, len(daily))
        # The slight rise towards the middle puts a lone risky day there.
        sums = np.convolve(daily, 1 + 1e-3 * np.hanning(days + 2)[1:-1], "valid")
        first = year.start + 24 * int(sums.argmax())
        weeks.append((float(sums.max()), number, int(sums.argmax()), slice(first, first + 24 * days)))
    _, number, first_day, hours = max(weeks, key=lambda week: week[0])
    step, day_classes = int(stress[:, hours].sum(axis=1).argmax()), classes_of_days(fleet, load)
    available_mw = np.array([each.available_mw([u for u in fleet if u.dispatchable]) for each in day_classes])
    middle, factor = (hours.start + hours.stop) // 2, load.uncertainty.factors[step]
    needed_mw, store_mw, stored_mwh = _just_served(left.reservoirs, net_mw[step, hours], step, hours)
    return Week(
        weather_year=number,
        first_day=first_day,
        month=int(load.month_of_hour()[middle]) + 1,
        load_factor=factor,
        needed_mw=needed_mw,
        load_mw=_listed(factor * load.chronological_mw("a week")[hours]),
        net_load_mw=_listed(net_mw[step, hours]),
        available_mw=_listed(available_mw[class_of_hour(day_classes, net_mw.shape[1])[hours]]),
        store_mw=_listed(store_mw),
        stored_mwh=_listed(stored_mwh),
        loss_chance=(weights @ chance[:, hours]).tolist(),
    )


def _just_served(
    reservoirs: ReservoirRisk | None, net_mw: Floats, step: int, hours: slice
) -> tuple[float, Floats, Floats]:
    """The least firm capacity that loses no load, and the reservoirs' output and charge with it."""
    top_mw = max(0.0, float(net_mw.max()))
    if not reservoirs:
        return top_mw, 0 * net_mw, 0 * net_mw
    from reliability.adequacy.stored_loops import trace_hours

    systems, day = reservoirs.likeliest, hours.start // 24
    system, drawn_mwh = systems.at(step), reservoirs.mean_drawn_mwh(step)[day]
    working = systems.mean_power_mw[day] / np.maximum(system.rated_mw[day], 1e-300)

    def run(level: int) -> tuple[float, Floats, Floats]:
        return trace_hours(system, hours.start, hours.stop, top_mw * level / _LEVELS, working, drawn_mwh)

    enough = bisect_left(range(_LEVELS), True, key=lambda level: run(level)[0] <= 1e-9 * top_mw)
    return top_mw * enough / _LEVELS, *run(enough)[1:]


def _reservoir_levels(left: Residual) -> list[ReservoirLevels]:
    if not left.reservoirs or all(unit.inflow_mw is None for unit in left.units):
        return []
    load, banks = left.load, left.reservoirs.likeliest.banks
    year_days = [hours // 24 for hours in load.year_hours]
    every = _WEEK_DAYS if sum(year_days) > _MOST_DAILY_POINTS else 1
    forecast = int(np.abs(np.array(load.uncertainty.factors) - 1).argmin())
    kept_mwh = banks.records["size_mwh"] - left.reservoirs.mean_drawn_mwh(forecast)
    scheduled_mwh, starts = (
        scheduled_charge(left.units, load, left.step_mw),
        np.arange(0, len(kept_mwh), every),
    )
    return [
        ReservoirLevels(
            unit.name,
            float(banks.records["size_mwh"][b]),
            every,
            year_days,
            _listed(
                unit.count
                * np.add.reduceat(unit.inflow_mw, 24 * starts)
                / np.diff(24 * starts, append=24 * len(kept_mwh))
            ),
            _listed(scheduled_mwh[unit.name][24 * starts]) if unit.name in scheduled_mwh else [],
            _listed(kept_mwh[starts, b]),
        )
        for b, unit in enumerate(banks.models)
        if unit.inflow_mw is not None and banks.hours[b]
    ]


def _listed(mw: Floats) -> list[float]:
    return (np.round(mw, 3) + 0.0).tolist()
