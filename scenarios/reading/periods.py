"""A sheet as a series by hour, day, week or month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, InputError
from scenarios.reading.choosing import SUM, check_sum, choose_columns
from scenarios.reading.clock import Series
from scenarios.reading.detection import find_layout
from scenarios.reading.files import Files
from scenarios.reading.gaps import Floats
from scenarios.reading.headers import text_of
from scenarios.reading.layout import Layout, year_in
from scenarios.reading.measures import SPAN_HOURS
from scenarios.reading.monthly import one_month_a_row
from scenarios.reading.options import SeriesOptions
from scenarios.reading.series import kept_rows, read_series, refuse_bad_cells
from scenarios.reading.sheet import Sheet
from scenarios.reading.steps import LEAP_DAY, MOST_DAYS, YEAR, Ints, Steps, places_of, steps_of
from scenarios.reading.values import read_values
from scenarios.reading.weather_years import weather_year_parts

_WHOLE_YEAR = YEAR - MOST_DAYS["week"]


@dataclass(frozen=True, eq=False)
class Periods:
    """`values` has one for each of the `steps`; or, if it is `hourly`, 24 for each, which is then a day.

    Power is in MW. Where the values `are_totals`, the file gave the energy of each month or numbered week.
    """

    name: str
    header: str
    values: Floats
    steps: Steps
    are_totals: bool = False
    hourly: Series | None = None

    @property
    def step(self) -> str:
        return "hour" if self.hourly else self.steps.step

    @property
    def turn(self) -> int:
        return turn_of(int(self.steps.starts[0]))

    @property
    def end(self) -> int:
        return int(self.steps.starts[-1] + self.steps.days[-1])

    @property
    def is_whole(self) -> bool:
        return bool(self.end - self.steps.starts[0] >= _WHOLE_YEAR)

    @property
    def years(self) -> list[int]:
        """A year that does not start in January is called after the one that most of it lies in."""
        years = np.unique((self.steps.starts - self.turn) // YEAR).tolist()
        if self.hourly and len(years) == len(self.hourly.year_hours):  # however short they are
            return years
        is_stub = self.is_whole and self.end - (YEAR * years[-1] + self.turn) <= MOST_DAYS["week"]
        return years[:-1] if is_stub else years


def turn_of(place: int) -> int:
    """The days from the nearest 1 January to a place in the calendar."""
    return (place + YEAR // 2) % YEAR - YEAR // 2


def years_of_series(series: Series) -> list[int] | None:
    """Its weather years, called as those of `Periods` are, if it tells them."""
    if series.weather_years:
        years = [year_in(label) or 0 for label in series.weather_years]
        return years if all(years) else None
    places = places_of(series.clock.starts[12::24])
    middles = (np.cumsum(series.year_hours) - np.array(series.year_hours) / 2) // 24
    years = (places[middles.astype(int)] - turn_of(places[0])) // YEAR
    return years.tolist() if series.clock.has_year else None


def days_of(series: Series, years: Sequence[int], by_own_days: bool = False) -> Ints:
    """The place of each day of an hourly series, if its weather years were these."""
    own = places_of(series.clock.starts[12::24], by_own_days)
    days = np.array(series.year_hours) // 24
    roughly = YEAR * np.repeat(years, days) + turn_of(own[0]) + np.concatenate([*map(np.arange, days)])
    return own + YEAR * np.rint((roughly - own) / YEAR).astype(np.int64)


def periods_in(reference: str, how: SeriesOptions, load: Series, files: Files) -> Periods:
    """The series in "FILE" or "FILE:COLUMN". Where it has no times, the `load`'s length may tell its step."""
    load_days = tuple(hours // 24 for hours in load.year_hours)

    def from_sheet(sheet: Sheet, column: str | None, findings: Findings) -> Periods:
        return _read(sheet, replace(how, columns=(column,)) if column else how, load_days, findings)

    return files.read(reference, (how, load_days), from_sheet, has_columns=True)


def _read(sheet: Sheet, how: SeriesOptions, load_days: Sequence[int], findings: Findings) -> Periods:
    layout = kept_rows(find_layout(_under_years(one_month_a_row(sheet, "value")), findings), how, findings)
    parts = weather_year_parts(layout, how, findings) or {"": (layout, how)}
    steps = [steps_of(part, own, load_days) for part, own in parts.values()]
    if steps[0] is None:
        series = read_series(sheet, how, findings)
        years = years_of_series(series)
        starts = days_of(series, years or range(len(series.year_hours)))
        days = Steps("day", starts, np.ones_like(starts), series.clock.has_date, bool(years))
        return Periods(series.name, series.header, series.values, days, hourly=series)
    if how.sum_by:
        raise InputError(
            f"{sheet.name}: sum_by is for hourly rows; give each a column, or pick one with keep"
        )
    read = [
        _periods(part, each, own, findings)
        for (part, own), each in zip(parts.values(), steps, strict=True)
        if each
    ]
    whole = read[0] if "" in parts else _joined(read, list(parts))
    last = YEAR * whole.years[-1] + whole.turn
    if whole.is_whole and whole.end - last < _WHOLE_YEAR:
        first, stop = -(-int(whole.steps.starts[0]) // YEAR), (whole.end + MOST_DAYS["week"]) // YEAR
        can_pick = whole.steps.has_year and stop > first
        mend = f", or {how.to_add(f'years = {list(range(first, stop))}')}" * can_pick
        raise InputError(
            f"{sheet.name}: its {len(whole.values):,} {whole.step}s are not whole years; add or remove "
            f"rows{mend}"
        )
    return whole


def _under_years(sheet: Sheet) -> Sheet:
    """A row of years is the header, though it holds numbers."""
    corner, *labels = map(text_of, sheet.rows[0])
    is_header = corner.casefold() in MOST_DAYS and len(labels) > 1 and all(map(year_in, labels))
    return replace(sheet, has_header=True, memo={}) if is_header else sheet


def _periods(layout: Layout, steps: Steps, how: SeriesOptions, findings: Findings) -> Periods:
    name, chosen = layout.sheet.name, choose_columns(layout, how, findings)
    hours = SPAN_HOURS[steps.step]
    found = read_values(layout, chosen, replace(how, step_minutes=60 * hours), findings)
    if not how.is_temperature:
        parts = dict(zip(map(layout.label, chosen), found.table.T, strict=True))
        check_sum(parts, how.columns != SUM, name, findings)
    picked = _picked(steps, how, name)
    refuse_bad_cells(layout, found, set(np.flatnonzero(picked).tolist()), how)
    values = found.by_row(how)
    rows = np.flatnonzero(picked & ~np.isnan(values))
    if not len(rows):
        raise InputError(f"{name}: it holds no values there; fill it in")
    if (np.diff(steps.starts[rows]) < 0).any():
        findings.note(name, "the rows are out of order, and were sorted by time")
        rows = rows[np.argsort(steps.starts[rows], kind="stable")]
    steps, values = replace(steps, starts=steps.starts[rows], days=steps.days[rows]), values[rows]
    _refuse_gaps(layout, rows, steps, how, findings)
    is_energy = found.measure.per_step or found.measure.span == steps.step
    if is_energy:
        findings.note(name, f"its values are the energy of each {steps.step}, and were converted to MW")
        values = values * (1 if found.measure.per_step else hours) / (24 * steps.days)
    header = layout.header[chosen[0]] if len(chosen) == 1 else ""
    return Periods(name, header, values, steps, is_energy and (steps.are_numbered or steps.step == "month"))


def _picked(steps: Steps, how: SeriesOptions, name: str) -> NDArray[np.bool_]:
    years = steps.starts // YEAR
    if how.years and not steps.has_year:
        raise InputError(f"{name}: its rows have no year to pick by; remove years, or give start")
    if absent := sorted(set(how.years) - set(years.tolist())):
        raise InputError(
            f"{name}: it has nothing for {absent[0]}; it runs from {years.min()} to {years.max()}, so "
            "correct years"
        )
    return np.isin(years, how.years or years)


def _refuse_gaps(layout: Layout, rows: Ints, steps: Steps, how: SeriesOptions, findings: Findings) -> None:
    step, starts = steps.step, steps.starts
    apart, day = np.diff(starts), starts[1:] % YEAR
    if how.years:  # those between them are left out on purpose
        order = np.searchsorted(sorted(how.years), starts // YEAR)
        apart -= YEAR * np.diff(starts // YEAR - order)
    # A year may lack 29 February, and one without dates 31 December.
    missing = apart - MOST_DAYS[step] - ((day == LEAP_DAY + 1) | ((day == 0) & (not steps.has_year)))
    is_filled = (step == "day") & (missing > 0) & (24 * missing <= how.fill_gaps_hours)
    if is_filled.any():
        findings.note(
            layout.sheet.name,
            f"approximation: {missing[is_filled].sum():,} missing days repeat the day before",
        )
    problems = [
        f"{layout.sheet.place(layout.rows[rows[i + 1]])}: "
        + (
            f"a gap before this row, of one {step} or more; fill it in"
            if apart[i]
            else f"this {step} repeats; remove the repeat, or pick rows with keep"
        )
        for i in np.flatnonzero((apart == 0) | ((missing > 0) & ~is_filled))
    ]
    if problems:
        raise InputError(*problems)


def _joined(parts: list[Periods], labels: list[str]) -> Periods:
    """Weather years that share their dates, one after another."""
    if odd := [
        label for label, part in zip(labels, parts, strict=True) if len(part.years) > 1 or not part.is_whole
    ]:
        raise InputError(
            f"{parts[0].name}: the weather year {odd[0]} is not one whole year; mend it, or set years"
        )
    years = [year_in(label) or 0 for label in labels]
    has_year = all(years) and len(set(years)) == len(years)
    by_year = dict(sorted(zip(years if has_year else range(len(parts)), parts, strict=True)))
    starts = [part.steps.starts + YEAR * (year - part.years[0]) for year, part in by_year.items()]
    days = np.concatenate([part.steps.days for part in by_year.values()])
    steps = replace(parts[0].steps, starts=np.concatenate(starts), days=days, has_year=has_year)
    values = np.concatenate([part.values for part in by_year.values()])
    return replace(parts[0], header="", values=values, steps=steps)
