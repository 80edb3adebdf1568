"""Whether the rows of a series are days, weeks or months, and where each lies in the calendar."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError, shown
from scenarios.reading.headers import normalise, text_of
from scenarios.reading.layout import Layout
from scenarios.reading.length import YEAR_HOURS
from scenarios.reading.options import SeriesOptions
from scenarios.reading.stamps import Stamps, stamps_of, whole_numbers
from scenarios.reading.timeline import usual_step
from scenarios.reading.times import (
    DAY,
    LEAP_YEAR,
    PLAIN_YEAR,
    Minutes,
    in_year,
    month_number,
    month_start,
    months_in,
    months_of,
    period_in,
    years_of,
)

Ints = NDArray[np.int64]
YEAR = 366  # a place in the calendar counts days from the year 0, as if every year had a 29 February
LEAP_DAY = 59
MOST_DAYS = {"day": 1, "week": 9, "month": 31}  # a year's last week takes its odd days
_IN_A_YEAR = {"day": (365, 366, 364), "week": (52, 53), "month": (12,)}
_WORDS = {"day": "day|daily|doy", "week": "week|wk", "month": "month"}


@dataclass(frozen=True, eq=False)
class Steps:
    """The place at which each row `starts`, and the `days` that it lasts.

    Weeks that `are_numbered` run from 1 January, so their places count a year's own days.
    """

    step: str
    starts: Ints
    days: Ints
    has_date: bool = True
    has_year: bool = True
    are_numbered: bool = False


def places_of(minutes: Minutes, by_own_days: bool = False) -> Ints:
    years = years_of(minutes)
    since = (
        minutes - month_start(years) if by_own_days else in_year(minutes, LEAP_YEAR) - month_start(LEAP_YEAR)
    )
    return YEAR * years + since // DAY


def steps_of(layout: Layout, how: SeriesOptions, load_days: Sequence[int]) -> Steps | None:
    """None for hours, or shorter steps. `load_days` has the length of each of the load's weather years."""
    roles = layout.roles
    if layout.hours_across or how.step_minutes:
        return None
    steps = _written_out(layout)
    is_dated = "date" in roles or {"month", "day"} <= roles.keys() or ("stamp" in roles and not steps)
    if (is_dated or "time" in roles) and (stamps := stamps_of(layout)):
        steps = _dated(layout, stamps, how)
    elif not steps:
        steps = _numbered(layout, how, load_days)
        if how.start and steps and not steps.has_date:
            return _from_start(steps, how.start.toordinal() * DAY)
    if how.start and steps:
        raise InputError(f"{layout.sheet.name}: it has dates of its own; remove start")
    return steps


def _from_start(steps: Steps, start: int) -> Steps:
    first, count = np.array([start]), np.arange(len(steps.starts))
    if steps.step == "month":
        return _in_calendar("month", years_of(first), months_of(first) + count)
    return _at_dates(steps.step, start + count * DAY * (7 if steps.step == "week" else 1))


def _at_dates(step: str, minutes: Minutes, has_year: bool = True) -> Steps:
    return Steps(step, places_of(minutes), np.full(len(minutes), 7 if step == "week" else 1), True, has_year)


def _in_calendar(
    step: str, years: Ints, numbers: Ints, has_date: bool = True, has_year: bool = True
) -> Steps:
    """From the number of each month, week or day in its year, counted from 1."""
    if step == "month":
        first, end = month_start(years, numbers), month_start(years, numbers + 1)
        return Steps(step, places_of(first), (end - first) // DAY, has_date, has_year)
    if step == "week":
        starts = YEAR * years + 7 * (numbers - 1)
        return Steps(step, starts, np.full(len(numbers), 7), has_date, has_year, are_numbered=True)
    is_leap = np.isin(years, years[numbers == YEAR])
    is_leap |= has_year & (month_start(years + 1) - month_start(years) == YEAR * DAY)
    starts = YEAR * years + numbers - 1 + ((numbers > LEAP_DAY) & ~is_leap)
    return Steps(step, starts, np.ones_like(numbers), has_date, has_year)


def _written_out(layout: Layout) -> Steps | None:
    """From a column such as 1949-01, Jan 1949 or 2015-W07."""
    for index in [*layout.roles.values(), *layout.labels]:
        cells = layout.column(index)
        if period_in(text_of(cells[0])) and period_in(text_of(cells[-1])):
            found = [period_in(text_of(cell)) for cell in cells]
            if None in found:
                place, cell = layout.sheet.place(layout.rows[found.index(None)]), cells[found.index(None)]
                raise InputError(f"{place}: {shown(cell)} is not a date; write it like {text_of(cells[0])}")
            steps, years, numbers = zip(*filter(None, found), strict=True)
            if len(set(found)) > 1 and len(found) / len(set(found)) >= 28:
                return None  # it only labels the days or hours
            return _in_calendar(steps[0], np.array(years), np.array(numbers))
    return None


def _dated(layout: Layout, stamps: Stamps, how: SeriesOptions) -> Steps | None:
    gap = usual_step(stamps.wall)
    if gap < DAY / 2:
        return None
    days, has_year = round(gap / DAY), stamps.has_year
    years, months = years_of(stamps.wall), months_of(stamps.wall)
    if days == 1 and "date" in layout.roles and len(set(months.tolist())) == 1:
        # 01/01/2020 to 01/12/2020 are months, though as days they would span less time.
        readings = [months_in(text_of(cell)) for cell in layout.column(layout.roles["date"])]
        for order in (0, -1) if all(readings) else ():
            if len({each[order][1] for each in readings}) == 12:
                days, months = 31, np.array([each[order][1] for each in readings])
    if 28 <= days <= 31:
        return _in_calendar("month", years, months, has_year=has_year)
    if days not in (1, 7):
        raise InputError(
            f"{layout.sheet.name}: the rows are {gap / DAY:g} days apart; give a value for each hour, day, "
            "week or month"
        )
    is_last_day = how.times_mark == "end" if how.times_mark else bool(stamps.ending)
    return _at_dates("day" if days == 1 else "week", stamps.wall - is_last_day * (days - 1) * DAY, has_year)


def _numbered(layout: Layout, how: SeriesOptions, load_days: Sequence[int]) -> Steps | None:
    """From a column that numbers the days, weeks or months; or else from how many rows there are."""
    count, names = len(layout.rows), [normalise(header) for header in layout.header]
    if (count >= YEAR_HOURS[0] and "day" not in layout.roles) or {"hour", "day"} <= layout.roles.keys():
        return None
    years = whole_numbers(layout, "year") if "year" in layout.roles else None
    named = [i for i in layout.labels if all(month_number(text_of(cell)) for cell in layout.column(i))]
    columns = {
        "day": layout.roles.get("day"),
        "week": next((i for i, name in enumerate(names) if name == "week"), None),
        "month": layout.roles.get("month", next(iter(named), None)),
    }
    step, index = next(((step, i) for step, i in columns.items() if i is not None), (None, None))
    if step is not None and index is not None:
        numbers = whole_numbers(layout, step, index)
        numbers += numbers.min() == 0
        if count > 1 and np.median(np.diff(numbers) == 0) and count in (sum(load_days), 24 * sum(load_days)):
            step = None  # it only labels the days or hours
        elif numbers.max() <= max(_IN_A_YEAR[step]):
            own = np.append(0, np.cumsum(np.diff(numbers) < 0)) + PLAIN_YEAR if years is None else years
            has_date = years is not None or step != "day" or numbers[0] > 1
            return _in_calendar(step, own, numbers, has_date, years is not None)
        elif len(odd := np.flatnonzero(np.diff(numbers) != 1)):  # or else they count on through the years
            raise InputError(
                f"{layout.sheet.place(layout.rows[odd[0] + 1])}: the {step} {numbers[odd[0] + 1]} follows "
                f"{numbers[odd[0]]}, and a year has at most {max(_IN_A_YEAR[step])}; mend the rows"
            )
    if years is not None:
        count = int((years == years[0]).sum())
    if (step := step or _step_by_count(layout, count, load_days)) == "hour":
        return None
    if years is not None:
        _, first, group = np.unique(years, return_index=True, return_inverse=True)
        return _in_calendar(step, years, np.arange(len(years)) - first[group] + 1)
    lengths = _lengths_of_years(step, count) or [count]
    numbers = np.concatenate([np.arange(1, length + 1) for length in lengths])
    return _in_calendar(step, PLAIN_YEAR + np.arange(len(lengths)).repeat(lengths), numbers, False, False)


def _lengths_of_years(step: str, count: int) -> list[int]:
    """The rows in each year, if so many make whole years."""
    if length := next((length for length in _IN_A_YEAR[step] if not count % length), 0):
        return [length] * (count // length)
    years = round(count / 365.25)
    if step == "day" and years and abs(count - 365.25 * years) < 1:
        return [365 + (year % 4 == 0 and year < 4 * (count - 365 * years)) for year in range(years)]
    return []


def _step_by_count(layout: Layout, count: int, load_days: Sequence[int]) -> str:
    days, words = sum(load_days), normalise(" ".join([*layout.header, layout.title]))
    years = {step: len(lengths) for step in _IN_A_YEAR if (lengths := _lengths_of_years(step, count))}
    as_the_load = {"hour": 24 * days, "day": days} | ({} if years else {"week": math.ceil(days / 7)})
    fitting = (
        [step for step in years if re.search(rf"(^|_)({_WORDS[step]})", words) and count != 24 * days]
        or [step for step, rows in as_the_load.items() if rows == count]
        or [step for step in years if years[step] in (1, len(load_days))]
        or list(years)
    )
    if len(fitting) == 1:
        return fitting[0]
    if not fitting and re.search(r"(^|_)hour", words):
        return "hour"
    doubt = (
        "may be " + " or ".join(f"{years.get(step, 1)} year(s) by {step}" for step in fitting)
        if fitting
        else f"are neither the load's {24 * days:,} hours nor whole years of days, weeks or months"
    )
    raise InputError(
        f"{layout.sheet.name}: its {count:,} value(s){' a year' * ('year' in layout.roles)} {doubt}; add a "
        "column of dates, or one headed day, week or month that numbers them"
    )
