"""From stamped rows to a clock: which rows count, in what order, and when each step starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, InputError
from scenarios.reading.options import SeriesOptions
from scenarios.reading.stamps import Stamps
from scenarios.reading.times import (
    DAY,
    LEAP_YEAR,
    PLAIN_YEAR,
    Minutes,
    in_year,
    is_leap_day,
    month_start,
    months_of,
    written,
    years_of,
)
from scenarios.reading.zones import standard_offset

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Timeline:
    """The values to read (`index`, in order of time) and when the `step` of each starts (`times`).

    Where the stamps have no offsets, `times` may still jump as the clocks change.
    `shift` is what the case adds to them. The rest is as in `Clock`.
    """

    index: NDArray[np.intp]
    times: Minutes
    step: int
    stamps: Stamps
    utc_offset: int | None
    shift: int
    stamp_lag: int


def timeline_of(stamps: Stamps, filled: Flags, how: SeriesOptions, name: str, findings: Findings) -> Timeline:
    """`filled` marks the rows that hold a reading."""
    stamps = _midnight_as_next_day(stamps)
    lag = _stamp_lag(stamps, filled, how, name, findings)
    stamps = _as_typical_year(replace(stamps, wall=stamps.wall - lag), name, findings)
    offset = None if stamps.offsets is None else int(stamps.offsets.min())
    shift = how.shift_minutes
    if how.time_zone is not None:
        wanted = standard_offset(how.time_zone, stamps.wall)
        offset, shift = (wanted, shift) if offset is None else (offset, shift + wanted - offset)
    times = stamps.wall if stamps.offsets is None else stamps.wall - stamps.offsets + stamps.offsets.min()
    index = np.flatnonzero(_in_years(stamps, shift, how.years, name))
    if not filled[index].any():
        raise InputError(f"{name}: the years picked hold no values; pick others")
    step = usual_step(times[index][filled[index]])
    if stamps.has_date:
        index = index[_order(times[index], step, name, findings)]
    return Timeline(index, times[index], step, stamps, offset, shift, lag)


def usual_step(times: Minutes) -> int:
    gaps, counts = np.unique(np.diff(np.unique(times)), return_counts=True)
    return int(gaps[counts.argmax()]) if len(gaps) else 60


def _midnight_as_next_day(stamps: Stamps) -> Stamps:
    """Some files end a day with 23:00 and then 00:00 under the same date."""
    before, after = stamps.wall[:-1], stamps.wall[1:]
    wraps = (after % DAY == 0) & (before // DAY == after // DAY) & (before % DAY >= DAY - 6 * 60)
    if 2 * wraps.sum() <= (stamps.wall % DAY == 0).sum():
        return stamps
    return replace(stamps, wall=stamps.wall + DAY * np.append(False, wraps))


def _stamp_lag(stamps: Stamps, filled: Flags, how: SeriesOptions, name: str, findings: Findings) -> int:
    """A step, if each stamp ends its step. That is taken to be so when the first is a step past midnight."""
    step = usual_step(stamps.wall[filled])
    if stamps.are_counted:
        return 0
    if how.times_mark or stamps.ending is not None:
        return step * (how.times_mark == "end" if how.times_mark else bool(stamps.ending))
    first = int(stamps.wall[filled].min())
    is_midnight_empty = first - step in stamps.wall
    if first % DAY != step or is_midnight_empty:
        return 0
    begins = f"its times start at {written(first)[-5:]}"
    if stamps.offsets is None or stamps.one_zone or stamps.offsets[stamps.wall.argmin()] != step:
        mend = how.to_add('times_mark = "start"')
        findings.note(name, f"{begins}, so each is taken as the end of its step; if it is not, {mend}")
        return step
    if not stamps.from_utc:
        mend = how.to_add('times_mark = "end"')
        findings.note(name, f"{begins}, midnight in UTC, so each starts its step; if it ends it, {mend}")
    return 0


def _as_typical_year(stamps: Stamps, name: str, findings: Findings) -> Stamps:
    """A typical year runs from January to December, with each month taken from a year of its own."""
    if not stamps.has_year or len(stamps.wall) > 366 * DAY // 5:
        return stamps
    years, months = years_of(stamps.wall), months_of(stamps.wall)
    new_year, new_month = np.diff(years) != 0, np.diff(months)
    in_order = (new_month >= 0).all() and (new_month == 1).sum() == 11
    if not (in_order and new_year.any() and new_month[new_year].all()):
        return stamps
    findings.note(name, "its months come from different years, so it is read as one typical year")
    year = LEAP_YEAR if is_leap_day(stamps.wall).any() else PLAIN_YEAR
    return replace(stamps, wall=in_year(stamps.wall, year), has_year=False)


def _in_years(stamps: Stamps, shift: int, years: Sequence[int], name: str) -> Flags:
    """The rows of the years picked: by local time if the file has them whole so, or else by its own."""
    if not years:
        return np.ones(len(stamps.wall), dtype=bool)
    if not stamps.has_year:
        raise InputError(f"{name}: its rows have no year to pick by; remove years, or give start")
    clocks = [stamps.wall + shift, stamps.wall]
    if stamps.offsets is not None:
        clocks.append(stamps.wall - stamps.offsets)
    wall = next((each for each in clocks if set(years) <= set(whole_years(each))), clocks[0])
    present = years_of(wall)
    if absent := sorted(set(years) - set(present.tolist())):
        span = f"{written(wall.min())} to {written(wall.max())}"
        raise InputError(f"{name}: it has nothing for {absent[0]}; it runs from {span}, so correct years")
    return np.isin(present, years)


def whole_years(times: Minutes) -> list[int]:
    """The calendar years that lie wholly between the first step and the last."""
    step = usual_step(times)
    first, end = times.min(), times.max() + step
    years = np.unique(years_of(times))
    return years[(month_start(years) > first - step) & (month_start(years + 1) <= end)].tolist()


def _order(times: Minutes, step: int, name: str, findings: Findings) -> NDArray[np.intp]:
    """By time, except that an hour which comes twice, as the clocks go back, is kept as two runs."""
    index, gaps = np.arange(len(times)), np.diff(times)
    if (gaps > 0).all():
        return index
    if (gaps < 0).sum() > 3 * (gaps > 0).sum():
        findings.note(name, "the newest row comes first; read from the bottom up")
        index = index[::-1]
    times = times[index]
    by_time = np.argsort(times, kind="stable")
    occurrence = np.empty_like(index)
    occurrence[by_time] = np.arange(len(times)) - np.searchsorted(times[by_time], times[by_time])
    order = np.lexsort((times, occurrence, times // max(60, step)))
    if (np.diff(order) < 0).any():
        findings.note(name, "the rows are out of order, and were sorted by time")
    return index[order]
