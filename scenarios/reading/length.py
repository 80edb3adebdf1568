"""Whether a series has a usable step and makes whole days and years, and the mend if not."""

import json
from itertools import pairwise

import numpy as np

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.headers import text_of
from scenarios.reading.layout import Layout, year_in
from scenarios.reading.options import SeriesOptions
from scenarios.reading.stamps import stamps_of
from scenarios.reading.timeline import Timeline, whole_years
from scenarios.reading.times import DAY, Minutes, written
from scenarios.spelling import listed

YEAR_HOURS = (8736, 8760, 8784)
LONG_STEPS = (120, 180, 240, 360)
MOST_GROUPS = 200


def check_step(layout: Layout, line: Timeline, how: SeriesOptions) -> None:
    name, step = layout.sheet.name, line.step
    if 3 * len(np.unique(line.times)) < 2 * len(line.times) and not how.average_repeats:
        raise InputError(f"{name}: times repeat; {_mend_for_regions(layout, line, how)}")
    if how.step_minutes and step != how.step_minutes:
        raise InputError(
            f"{name}: its times are {step} minutes apart, not {how.step_minutes}; remove step_minutes"
        )
    if 60 % step and step not in LONG_STEPS:
        raise InputError(f"{name}: the rows are {step / 60:g} h apart; give a value at least every 6 hours")


def _mend_for_regions(layout: Layout, line: Timeline, how: SeriesOptions) -> str:
    own_year = [layout.roles["year"]] if "year" in layout.roles else []
    most = min(MOST_GROUPS, np.unique(line.times, return_counts=True)[1].max())  # or it is no cause of them
    for index in [*own_year, *layout.labels, *layout.values]:
        values = list(dict.fromkeys(map(text_of, layout.column(index))))
        if layout.header[index] and 1 < len(values) <= most:
            column, value = (json.dumps(x, ensure_ascii=False) for x in (layout.header[index], values[0]))
            regions = "" if all(map(year_in, values)) else f"regions to add up, set sum_by = {column}; if "
            return (
                f"{shown(layout.header[index])} has {listed(values)}. If those are {regions}weather years, "
                f"set weather_years = {column}; to read one, "
                + how.to_add(f"keep = {{ {column} = {value} }}")
            )
    return "give one row for each time, and a column for each region"


def check_length(layout: Layout, starts: Minutes, line: Timeline, how: SeriesOptions) -> None:
    sheet, per_day, hours = layout.sheet, DAY // line.step, len(starts) * line.step / 60
    years = max(1, round(hours / 8760))
    in_years = hours <= years * YEAR_HOURS[-1] and (years == 1 or hours >= years * YEAR_HOURS[0])
    if in_years and not len(starts) % per_day:
        return
    if len(starts) % per_day:
        problem = (
            f"{len(starts)} values are not whole days of {per_day} (a year has 8736, 8760 or 8784 hours)"
        )
    else:
        problem = f"{hours:g} hours are not whole years of 8736, 8760 or 8784"
    whole = whole_years(starts) if line.stamps.has_year else []
    if whole and not how.years:
        span = f"{written(starts[0])} to {written(starts[-1])}"
        picked = whole[0] if len(whole) == 1 else whole
        mend = f"it runs from {span}. To read its whole years, {how.to_add(f'years = {picked}')}"
    elif stamps_of(layout) is None and (step := _step_for_a_year(len(starts))):
        mend = f"if they are one year in steps of {step} minutes, {how.to_add(f'step_minutes = {step}')}"
    else:
        blank = "".join(f", such as the empty row {number}" for number in empty_lines(layout)[:1])
        first, last = (sheet.numbers[layout.rows[i]] for i in (0, -1))
        mend = f"they run from row {first} to {last}, so look for missing or extra rows{blank}"
    raise InputError(f"{sheet.name}: {problem}; {mend}")


def _step_for_a_year(count: int) -> int | None:
    return next((step for step in (5, 10, 15, 20, 30, *LONG_STEPS) if count * step / 60 in YEAR_HOURS), None)


def empty_lines(layout: Layout) -> list[int]:
    numbers = layout.sheet.numbers[layout.rows[0] : layout.rows[-1] + 1]
    return [a + 1 for a, b in pairwise(numbers) if b > a + 1]


def weather_years(
    hours: int, name: str, timed: bool, how: SeriesOptions, findings: Findings
) -> tuple[int, ...]:
    years = max(1, round(hours / 8760))
    step = None if timed or how.step_minutes else _step_for_a_year(hours)
    if years > 1:
        findings.note(name, f"read as {years} weather years, which are averaged")
    if step:
        mend = how.to_add(f"step_minutes = {step}")
        findings.note(
            name, f"its rows are taken to be hours; if it is one year in {step}-minute steps, {mend}"
        )
    days, longer = divmod(hours // 24, years)
    return tuple(24 * (days + (year < longer)) for year in range(years))
