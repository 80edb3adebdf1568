"""Drawing a year's failures and repairs, in continuous time. It is compiled.

A unit has spells of trouble, with exponential lengths, for the share of the time that its highest outage rate
gives. Each spell has a uniform number, and the unit is out on those of its days whose rate is above that. So
every day has its own rate exactly, and an outage runs on over midnight unless the rate falls.
"""

import math
from typing import NamedTuple

import numpy as np

from reliability.arrays import Flags, Floats, Ints
from reliability.compiled import compiled, inner
from reliability.simulation.plant import AWAY, OUT_RATE, RATING, STEADY, Plant

TIME, MW = 0, 1
_WEEKS = 52


class Outages(NamedTuple):
    """Every change in the MW that are out, filed by the day of the year on which it happens."""

    changes: Floats  # [change, TIME | MW]; a repair is below 0
    links: Ints  # [change]: its number of the state, and the change filed before it that day, or -1
    latest: Ints  # [day]: the last change filed
    net_mw: Floats  # [day, number]: failures less repairs
    failed_mw: Floats  # [day, number]: failures alone


@compiled
def no_outages(plant: Plant, room: int) -> Outages:
    days, numbers = 2 + np.diff(plant.year_days).max(), plant.whole_mw.shape[1]
    tables = np.empty((days, numbers)), np.empty((days, numbers))
    return Outages(np.empty((room, 2)), np.empty((room, 2), np.int64), np.empty(days, np.int64), *tables)


@compiled
def draw_year(plant: Plant, year: int, generator: np.random.Generator, outages: Outages) -> bool:
    """Each unit starts in its long-run state. Returns whether there was room for all the changes."""
    first_day = plant.year_days[year]
    days = plant.year_days[year + 1] - first_day
    for day in range(len(outages.latest)):
        outages.latest[day] = -1
        for number in range(outages.net_mw.shape[1]):
            outages.net_mw[day, number], outages.failed_mw[day, number] = 0.0, 0.0
    filed, is_away = 0, np.zeros(_WEEKS, np.bool_)
    for index in range(len(plant.rows)):
        row = plant.rows[index]
        troubled = min(row.out_rate + row.derated_rate, 1.0)
        for _ in range(row.count):
            for week in range(min(_WEEKS, (days + 6) // 7) if row.days != STEADY else 0):
                chance = plant.by_day[row.days, AWAY, first_day + 7 * week]
                is_away[week] = chance > 0 and generator.random() < chance
                if is_away[week]:
                    end = days if week == _WEEKS - 1 else min(days, 7 * week + 7)
                    filed = _file_by_day(
                        plant, index, first_day, 168.0 * week, 24.0 * end, -1.0, is_away, outages, filed
                    )
            if not troubled:
                continue
            sound_hours = row.repair_hours * (1 - troubled) / troubled
            start = 0.0 if generator.random() < troubled else sound_hours * generator.standard_exponential()
            while start < 24 * days:
                end = min(start + row.repair_hours * generator.standard_exponential(), 24.0 * days)
                level = troubled * generator.random() if row.derated_rate or row.days != STEADY else 0.0
                if row.days == STEADY:
                    mw = row.capacity_mw - row.derated_mw * (level >= row.out_rate)
                    filed = _file(outages, _file(outages, filed, row.number, start, mw), row.number, end, -mw)
                else:
                    filed = _file_by_day(plant, index, first_day, start, end, level, is_away, outages, filed)
                start = end + sound_hours * generator.standard_exponential()
    return filed <= len(outages.changes)


@inner
def _file_by_day(
    plant: Plant,
    index: int,
    first_day: int,
    start: float,
    end: float,
    level: float,
    is_away: Flags,
    outages: Outages,
    filed: int,
) -> int:
    """File a spell with a uniform `level`; or with one below 0, maintenance, which hides any spell."""
    row, out_mw = plant.rows[index], 0.0
    for day in range(int(start) // 24, math.ceil(end / 24)):
        rating, rate = (
            plant.by_day[row.days, RATING, first_day + day],
            plant.by_day[row.days, OUT_RATE, first_day + day],
        )
        mw = (
            row.capacity_mw
            if level < rate
            else (row.capacity_mw - row.derated_mw) * (level < rate + row.derated_rate)
        )
        mw *= rating * (level < 0 or not is_away[min(day // 7, _WEEKS - 1)])
        if mw != out_mw:
            filed, out_mw = _file(outages, filed, row.number, max(start, 24.0 * day), mw - out_mw), mw
    return _file(outages, filed, row.number, end, -out_mw) if out_mw else filed


@inner
def _file(outages: Outages, filed: int, number: int, time: float, mw: float) -> int:
    day = int(time) // 24
    if filed < len(outages.changes):
        outages.changes[filed, TIME], outages.changes[filed, MW] = time, mw
        outages.links[filed, 0], outages.links[filed, 1] = number, outages.latest[day]
        outages.latest[day] = filed
        outages.net_mw[day, number] += mw
        outages.failed_mw[day, number] += max(mw, 0.0)
    return filed + 1
