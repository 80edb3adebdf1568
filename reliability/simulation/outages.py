"""Sampling failures and repairs in continuous time, for many years at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.system.availability import steady_runs, units_away, varies
from reliability.system.load import Load
from reliability.system.units import Unit


class Outages(NamedTuple):
    """In year `sample`, `mw` is out from `start` to `end`, in hours."""

    sample: Ints
    start: Floats
    end: Floats
    mw: Floats

    def hourly_mw(self, samples: int, hours: int) -> Floats:
        """What is out as each hour begins: [sample, hour]."""
        row = self.sample * (hours + 1)
        edges = np.concatenate([row + np.ceil(self.start), row + np.ceil(self.end)]).astype(np.int64)
        change = np.bincount(edges, np.concatenate([self.mw, -self.mw]), samples * (hours + 1))
        table = change.astype(np.float64, copy=False).reshape(samples, -1)
        return np.cumsum(table, axis=1, out=table)[:, :hours]


def sample_outages(
    units: Sequence[Unit], samples: int, load: Load, year: slice, generator: np.random.Generator
) -> Outages:
    parts, hours = (
        [Outages(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0), np.zeros(0))],
        year.stop - year.start,
    )
    for unit in units:
        copies = samples * unit.count
        own = (
            _by_run(unit, copies, load, year, generator)
            if varies(unit)
            else _forced(unit, copies, hours, generator)
        )
        if unit.maintenance or unit.planned_outage_rate:
            own = _with_maintenance(own, unit, samples, hours, generator)
        parts.append(own._replace(sample=own.sample // unit.count))
    return Outages(*map(np.concatenate, zip(*parts, strict=True)))


def available_mw(
    units: Sequence[Unit], samples: int, load: Load, year: slice, generator: np.random.Generator
) -> Floats:
    """[sample, hour]."""
    out = sample_outages(units, samples, load, year, generator).hourly_mw(samples, year.stop - year.start)
    return np.maximum(sum(unit.capacity_mw * unit.count for unit in units) - out, 0)


def drawn_water_mwh(unit: Unit, samples: int, generator: np.random.Generator) -> Floats:
    """The energy of a limited row in each sampled year."""
    assert unit.energy_limit is not None
    chances = np.array(unit.energy_limit.probabilities) / sum(unit.energy_limit.probabilities)
    return generator.choice(
        np.array(unit.energy_limit.energy_mwh, dtype=float), (samples, unit.count), p=chances
    ).sum(axis=1)


def _by_run(unit: Unit, copies: int, load: Load, year: slice, generator: np.random.Generator) -> Outages:
    """Each run starts in its own long-run state, and what its rating takes off counts as an outage."""
    parts, every = [], np.arange(copies)
    for first, last, rated in steady_runs(unit, load, year):
        own = _forced(rated, copies, last - first, generator)
        parts.append(own._replace(start=own.start + first, end=own.end + first))
        if lost_mw := unit.capacity_mw - rated.capacity_mw:
            parts.append(Outages(every, *(np.full(copies, float(value)) for value in (first, last, lost_mw))))
    return Outages(*map(np.concatenate, zip(*parts, strict=True)))


def _forced(unit: Unit, copies: int, hours: int, generator: np.random.Generator) -> Outages:
    """Up and down times are exponential, and each copy starts in its long-run state."""
    down = unit.forced_outage_rate + unit.derated_rate
    if unit.can_fail and unit.mttr_hours:
        repair, run = unit.mttr_hours, unit.mttr_hours * (1 - down) / down
        cycles = math.ceil(hours / (run + repair) + 3 * math.sqrt(hours / (run + repair))) + 1
        hydro_years = generator.standard_exponential((copies, cycles, 2)) * [run, repair]
        hydro_years[generator.random(copies) < down, 0, 0] = 0
        times = hydro_years.reshape(copies, -1).cumsum(axis=1)
        while times[:, -1].min() < hours:
            more = (generator.standard_exponential((copies, 2, 2)) * [run, repair]).reshape(copies, -1)
            times = np.hstack([times, times[:, -1:] + more.cumsum(axis=1)])
        inside = times[:, ::2] < hours
        copy, start, end = (
            np.nonzero(inside)[0],
            times[:, ::2][inside],
            times[:, 1::2][inside].clip(max=hours),
        )
    else:
        copy = np.arange(copies if down else 0)
        start, end = np.zeros(len(copy)), np.full(len(copy), float(hours))
    mw = np.full(len(copy), float(unit.capacity_mw))
    if unit.derated_rate:
        mw[generator.random(len(mw)) * down < unit.derated_rate] -= unit.derated_mw
    return Outages(copy, start, end, mw)


def _with_maintenance(
    forced: Outages, unit: Unit, samples: int, hours: int, generator: np.random.Generator
) -> Outages:
    """Put in the weeks of maintenance, and take out the forced outages that they hide."""
    weeks, plan = min(52, math.ceil(hours / 168)), unit.maintenance
    edges = np.append(168.0 * np.arange(weeks), hours)
    if plan and plan.start_weeks:
        dated = (np.arange(weeks) - np.array(plan.start_weeks)[:, None] + 1) % weeks < plan.weeks
        away = np.tile(dated, (samples, 1))
    else:
        chance = np.full(weeks, unit.planned_outage_rate)
        if plan:
            chance = np.array([units_away(plan, week, weeks) for week in range(weeks)])
        away = generator.random((samples * unit.count, weeks)) < chance
    first, last = (np.minimum(time // 168, weeks - 1).astype(np.int64) for time in (forced.start, forced.end))
    pieces = last - first + 1
    source = np.repeat(np.arange(len(first)), pieces)
    week = first[source] + np.arange(len(source)) - np.repeat(pieces.cumsum() - pieces, pieces)
    seen = ~away[forced.sample[source], week]
    source, week = source[seen], week[seen]
    copy, planned = np.nonzero(away)
    return Outages(
        np.append(forced.sample[source], copy),
        np.append(np.maximum(forced.start[source], edges[week]), edges[planned]),
        np.append(np.minimum(forced.end[source], edges[week + 1]), edges[planned + 1]),
        np.append(forced.mw[source], np.full(len(copy), unit.capacity_mw)),
    )
