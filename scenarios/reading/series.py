"""A sheet as an hourly series."""

import datetime as dt
import math
from collections.abc import Container
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.choosing import SUM, check_sum, choose_columns
from scenarios.reading.clock import Clock, Series
from scenarios.reading.detection import find_layout
from scenarios.reading.files import Files
from scenarios.reading.gaps import Floats, Readings, evenly
from scenarios.reading.headers import text_of
from scenarios.reading.layout import Layout
from scenarios.reading.length import (
    MOST_GROUPS,
    YEAR_HOURS,
    check_length,
    check_step,
    empty_lines,
    weather_years,
)
from scenarios.reading.metering import doubt_readings
from scenarios.reading.options import SeriesOptions
from scenarios.reading.selection import column_named, matching, none_kept
from scenarios.reading.sheet import Sheet
from scenarios.reading.stamps import Stamps, stamps_of
from scenarios.reading.timeline import Timeline, timeline_of
from scenarios.reading.times import DAY, LEAP_YEAR, PLAIN_YEAR, Minutes, month_start
from scenarios.reading.values import Values, read_values
from scenarios.reading.weather_years import weather_year_parts
from scenarios.reading.zones import zone_label
from scenarios.spelling import listed


def series_in(reference: str, how: SeriesOptions, files: Files) -> Series:
    """The series in "FILE" or "FILE:COLUMN"."""

    def from_sheet(sheet: Sheet, column: str | None, findings: Findings) -> Series:
        return read_series(sheet, replace(how, columns=(column,)) if column else how, findings)

    return files.read(reference, how, from_sheet, has_columns=True)


def read_series(sheet: Sheet, how: SeriesOptions, findings: Findings) -> Series:
    """The sum of the columns chosen, as hourly means, with any weather years one after another."""
    layout = kept_rows(find_layout(sheet, findings), how, findings)
    years = weather_year_parts(layout, how, findings)
    if not years:
        return _of_regions(layout, how, findings)
    parts = [_of_regions(part, own, findings) for part, own in years.values()]
    if any(len(part.year_hours) > 1 or abs(len(part.values) - len(parts[0].values)) > 48 for part in parts):
        hours = listed(f"{label} has {len(part.values):,}" for label, part in zip(years, parts, strict=True))
        raise InputError(
            f"{sheet.name}: each weather year needs the hours of one year, but {hours}; pick some"
        )
    findings.note(sheet.name, f"read as weather years, which are averaged: {listed(years)}")
    starts = np.concatenate([part.clock.starts for part in parts])
    return replace(
        parts[0],
        values=np.concatenate([part.values for part in parts]),
        year_hours=tuple(len(part.values) for part in parts),
        clock=replace(parts[0].clock, starts=starts, has_year=False),
        weather_years=tuple(years),
    )


def kept_rows(layout: Layout, how: SeriesOptions, findings: Findings) -> Layout:
    name = layout.sheet.name
    for column, values in how.keep:
        index, place = column_named(column, layout.header, name), f"{name}, keep.{column}"
        layout = layout.where(index, matching(layout.column(index), values, place, findings))
        if not layout.rows:
            raise none_kept(name, findings)
    return layout


def _of_regions(layout: Layout, how: SeriesOptions, findings: Findings) -> Series:
    sheet = layout.sheet
    if how.sum_by is None:
        return _series(layout, how, findings)
    index = column_named(how.sum_by, layout.header, sheet.name)
    cells = layout.column(index)
    labels = list(dict.fromkeys(cells))
    if len(labels) > MOST_GROUPS:
        raise InputError(
            f"{sheet.name}: {shown(how.sum_by)} has {len(labels):,} values; sum by the regions' column"
        )
    parts = {text_of(x): _series(layout.where(index, [c == x for c in cells]), how, findings) for x in labels}
    first = next(iter(parts.values()))
    if odd := [x for x, part in parts.items() if not np.array_equal(part.clock.starts, first.clock.starts)]:
        raise InputError(
            f"{sheet.name}: {shown(odd[0])} covers other hours than {shown(labels[0])}; pick years"
        )
    check_sum({label: part.values for label, part in parts.items()}, False, sheet.name, findings)
    findings.note(sheet.name, f"added up the rows of {listed(parts)}")
    return replace(first, values=np.sum([part.values for part in parts.values()], axis=0))


def _series(layout: Layout, how: SeriesOptions, findings: Findings) -> Series:
    name, chosen = layout.sheet.name, choose_columns(layout, how, findings)
    found = read_values(layout, chosen, how, findings)
    if not layout.hours_across and not how.is_temperature:
        parts = dict(zip(map(layout.label, chosen), found.table.T, strict=True))
        check_sum(parts, how.columns != SUM, name, findings)
    readings, stamps = _readings(layout, found, how), stamps_of(layout)
    if np.isnan(readings.values).all():
        raise InputError(*found.faults.values())
    if stamps is None:
        readings, stamps = _in_file_order(layout, readings, how, findings)
    line = timeline_of(_dated(stamps, how, name), ~np.isnan(readings.values), how, name, findings)
    across = found.table.shape[1] if layout.hours_across else 1
    is_picked = stamps_of(layout) and found.faults
    refuse_bad_cells(
        layout, found, set((line.index // across).tolist()) if is_picked else range(len(layout.rows)), how
    )
    check_step(layout, line, how)
    values, starts = evenly(readings, line, how, findings)
    check_length(layout, starts, line, how)
    if how.is_load:
        doubt_readings(readings, line, how, findings)
    if found.measure.per_step and line.step != 60:
        findings.note(
            name, f"its values are the energy of each {line.step} minutes, and were converted to MW"
        )
        values = values * (60 / line.step)
    values, starts = _hourly(values, starts, line.step, name, findings)
    is_timed = layout.hours_across or stamps_of(layout) is not None
    year_hours = weather_years(len(values), name, is_timed, how, findings)
    header = layout.header[chosen[0]] if len(chosen) == 1 else ""
    clock = _clock(starts, year_hours, line, how)
    if line.stamps.from_utc and line.utc_offset:
        findings.note(name, f"read by its column of local time, which is {zone_label(line.utc_offset)}")
    return Series(name, header, values, year_hours, clock, found.measure.scale)


def _clock(starts: Minutes, year_hours: tuple[int, ...], line: Timeline, how: SeriesOptions) -> Clock:
    stamps = line.stamps
    if not stamps.has_date:  # each weather year starts on 1 January
        years = [month_start(LEAP_YEAR if n == 8784 else PLAIN_YEAR) + 60 * np.arange(n) for n in year_hours]
        starts = np.concatenate(years) + starts[0] % DAY
    clock = Clock(
        starts,
        stamps.has_date,
        stamps.has_year,
        line.utc_offset,
        line.stamp_lag,
        stamp_minute=int(stamps.wall[line.index[0]] % 60),
        moved=(line.utc_offset or 0) if stamps.from_utc else 0,
        shift_is_asked=bool(line.shift),
        mark_is_asked=bool(how.times_mark),
    )
    return clock.shifted(line.shift)


def _readings(layout: Layout, found: Values, how: SeriesOptions) -> Readings:
    """One value for each step of time: that of a row, or each of its cells where the hours run across."""
    width = found.table.shape[1]
    across = width if layout.hours_across else 1

    def place(i: int) -> str:
        return layout.sheet.place(layout.rows[i // across])

    def blank(i: int) -> str:
        cells = [divmod(i, width)] if layout.hours_across else [(i, column) for column in range(width)]
        return next(found.faults[cell] for cell in cells if cell in found.faults)

    values = found.table.ravel() if layout.hours_across else found.by_row(how)
    return Readings(layout.sheet.name, values, place, blank)


def _in_file_order(
    layout: Layout, readings: Readings, how: SeriesOptions, findings: Findings
) -> tuple[Readings, Stamps]:
    """Times for a file that has none: a step a row."""
    step = DAY // len(layout.values) if layout.hours_across else how.step_minutes or 60
    position, filled = np.arange(len(readings.values)), np.flatnonzero(~np.isnan(readings.values))
    spacing = set(np.diff(filled).tolist())
    if not layout.hours_across and len(spacing) == 1 and (every := spacing.pop()) > 1:
        findings.note(readings.name, f"only one row in {every} has a reading; the others were skipped")
        place, position = readings.place, np.arange(len(filled))
        readings = replace(readings, values=readings.values[filled], place=lambda i: place(int(filled[i])))
    elif not layout.roles and not layout.hours_across:
        numbers = np.array(layout.sheet.numbers)[layout.rows]
        lines = numbers - numbers[0]
        if (lines[-1] + 1) * step / 60 in YEAR_HOURS and len(lines) * step / 60 != 8760:
            position = lines  # the empty lines make up the year, so they are gaps
            if not how.fill_gaps_hours and len(blanks := empty_lines(layout)):
                longest = math.ceil((np.diff(lines).max() - 1) * step / 60)
                raise InputError(
                    f"{readings.name}, row {blanks[0]}: the row is empty, a gap in the series; fill it in, "
                    "or " + how.to_add(f"fill_gaps_hours = {longest}")
                )
    return readings, Stamps(position * step, has_date=False, has_year=False, are_counted=True)


def _dated(stamps: Stamps, how: SeriesOptions, name: str) -> Stamps:
    """Stamps that have no date, put at the case's `start`, or else at 1 January."""
    if stamps.has_date and how.start:
        raise InputError(f"{name}: it has dates of its own; remove start")
    if stamps.has_date:
        return stamps
    wall = stamps.wall + (how.start or dt.date(PLAIN_YEAR, 1, 1)).toordinal() * DAY
    return replace(stamps, wall=wall, has_date=bool(how.start), has_year=bool(how.start))


def refuse_bad_cells(layout: Layout, found: Values, used: Container[int], how: SeriesOptions) -> None:
    """Cells that hold something unusable, in the rows that are `used`. Empty ones are gaps."""
    if bad := [text for cell, text in found.faults.items() if cell[0] in used and found.table[cell] == 0]:
        if any("is negative" in text for text in bad):
            bad.append(f"{layout.sheet.name}: to take negative values as 0, {how.to_add('clip = true')}")
        raise InputError(*bad)


def _hourly(
    values: Floats, starts: Minutes, step: int, name: str, findings: Findings
) -> tuple[Floats, NDArray[np.int64]]:
    if step < 60:
        findings.note(name, f"{step}-minute values were averaged to hours")
        return values.reshape(-1, 60 // step).mean(axis=1), starts[:: 60 // step]
    if step > 60:
        findings.note(
            name, f"approximation: each value is held for {step // 60} hours, so shorter peaks are not seen"
        )
        return values.repeat(step // 60), (starts[:, None] + np.arange(0, step, 60)).ravel()
    return values, starts
