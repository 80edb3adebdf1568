"""Weather years that share their dates: stacked, with a column that names them, or side by side."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.cells import cell_at
from scenarios.reading.choosing import SUM, choose_columns
from scenarios.reading.headers import normalise, text_of
from scenarios.reading.layout import Layout, year_in
from scenarios.reading.length import MOST_GROUPS, YEAR_HOURS
from scenarios.reading.options import SeriesOptions
from scenarios.reading.selection import column_named
from scenarios.reading.stamps import stamps_of
from scenarios.spelling import listed

_SIDE_BY_SIDE = "columns"
_WEATHER = re.compile(r"weather|climat|klima|wetter|m[eé]t[eé]o|(^|_)(cy|wy|ws)(_|\d|$)")
_LAST_PAST_YEAR = 2025  # later ones may be forecasts, which must not be averaged
Part = tuple[Layout, SeriesOptions]


def weather_year_parts(layout: Layout, how: SeriesOptions, findings: Findings) -> dict[str, Part]:
    """How to read each weather year, by its label. Empty if the file is one run of hours."""
    name, each = layout.sheet.name, replace(how, years=())
    headers = [layout.label(i) for i in layout.values]
    if how.weather_years == _SIDE_BY_SIDE or (not how.columns and _are_weather_years(headers)):
        chosen = choose_columns(layout, how, findings) if how.columns not in ((), SUM) else layout.values
        parts = {layout.label(i): (layout, replace(each, columns=(layout.label(i),))) for i in chosen}
    elif (index := _stacking_column(layout, how)) is not None:
        cells = [text_of(cell) for cell in layout.column(index)]
        if how.sum_by and column_named(how.sum_by, layout.header, name) == index:
            raise InputError(
                f"{name}: {shown(how.sum_by)} holds weather years, which do not add up; remove sum_by"
            )
        if len(set(cells)) > MOST_GROUPS:
            raise InputError(
                f"{name}: {shown(layout.label(index))} has over {MOST_GROUPS} weather years; keep some"
            )
        parts = {x: (layout.where(index, [cell == x for cell in cells]), each) for x in dict.fromkeys(cells)}
    else:
        summed = headers if how.columns == SUM else how.columns
        if len(summed) > 1 and all(map(year_in, summed)):
            mend = how.to_add(f'weather_years = "{_SIDE_BY_SIDE}"')
            findings.warn(name, f"columns headed by years are added up; if they are weather years, {mend}")
        return {}
    years = [str(year_in(label) or label) for label in parts]
    parts = dict(zip(years, parts.values(), strict=True)) if len(set(years)) == len(years) else parts
    if absent := [year for year in how.years if str(year) not in parts]:
        raise InputError(f"{name}: it has no weather year {absent[0]}; choose years from {listed(parts)}")
    return {label: part for label, part in parts.items() if not how.years or year_in(label) in how.years}


def _are_weather_years(labels: list[str]) -> bool:
    """Whether the labels differ only in a number: a past year, or any that they call a weather year."""
    is_series = len(labels) > 1 and len({re.sub(r"\d", "", label) for label in labels}) == 1
    return is_series and all(
        0 < (year_in(label) or 0) <= _LAST_PAST_YEAR or _WEATHER.search(normalise(label)) for label in labels
    )


def _stacking_column(layout: Layout, how: SeriesOptions) -> int | None:
    if how.weather_years:
        return column_named(how.weather_years, layout.header, layout.sheet.name)
    own_year = [layout.roles["year"]] if "year" in layout.roles else []
    for index in [*own_year, *layout.labels, *(layout.values if len(layout.values) > 1 else [])]:
        says_so = bool(_WEATHER.search(normalise(layout.header[index])))
        if not (says_so or year_in(text_of(cell_at(layout.sheet.rows[layout.rows[0]], index)))):
            continue
        counts = Counter(map(text_of, layout.column(index)))
        if not 1 < len(counts) <= MOST_GROUPS or not (says_so or _are_weather_years(list(counts))):
            continue
        stamps, rows_a_year = stamps_of(layout), YEAR_HOURS[0] // (24 if layout.hours_across else 1)
        if stamps and "date" in layout.roles:
            is_stacked = 3 * len(np.unique(stamps.wall)) < 2 * len(stamps.wall)
        else:
            is_named = says_so or (index in own_year and not (stamps and stamps.has_date))
            is_stacked = is_named and min(counts.values()) >= rows_a_year
        if is_stacked:
            return index
    return None
