"""A sheet as an hourly series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, InputError, shown, suggestion
from scenarios.reading.detection import find_layout
from scenarios.reading.headers import normalise
from scenarios.reading.layout import Layout
from scenarios.reading.numbers import Numbers
from scenarios.reading.sheet import Sheet

_YEAR_HOURS = (8736, 8760, 8784)
_NAMED_LOAD = re.compile(r"(total_|system_)?(load|demand)(_[kmg]w)?|total(_[kmg]w)?")


@dataclass(frozen=True, eq=False)
class Series:
    values: NDArray[np.float64]
    year_hours: tuple[int, ...]


def read_series(
    sheet: Sheet,
    findings: Findings,
    units: Mapping[str, float],
    columns: Sequence[str] = (),
    step_minutes: int | None = None,
) -> Series:
    """The sum of `columns` (["sum"] for all), as hourly means. Headers and cells may carry one of `units`."""
    layout = find_layout(sheet, findings)
    chosen = layout.values if layout.hours_across else _choose(layout, columns, findings)
    table = _numbers(layout, chosen, units)
    step = layout.step_minutes(findings)
    if step and step < 0:
        findings.note(sheet.name, "the newest row comes first; read from the bottom up")
        table, step = table[::-1], -step
    if layout.hours_across:
        if step not in (None, 1440):
            raise InputError(f"{sheet.name}: hours run across, but the rows are not days; give one row a day")
        values, step = table.ravel(), 1440 // len(chosen)
    else:
        values = table.sum(axis=1)
    if step and step_minutes and step != step_minutes:
        raise InputError(
            f"{sheet.name}: its times are {step} minutes apart, not {step_minutes}; remove load.step_minutes"
        )
    known, step = step or step_minutes, step or step_minutes or 60
    if 60 % step:
        raise InputError(f"{sheet.name}: the rows are {step / 60:g} h apart; give a value for every hour")
    _check_length(layout, len(values), 1440 // step)
    if step < 60:
        findings.note(sheet.name, f"{step}-minute values were averaged to hours")
        values = values.reshape(-1, 60 // step).mean(axis=1)
    year_hours = _years(sheet, len(values))
    if len(year_hours) > 1:
        doubt = "" if known else "; if it is one year in shorter steps, set load.step_minutes"
        findings.note(sheet.name, f"read as {len(year_hours)} weather years, which are averaged{doubt}")
    elif len(values) < _YEAR_HOURS[0]:
        findings.warn(
            sheet.name, f"only {len(values)} hours; every yearly figure is for that period, not scaled up"
        )
    return Series(values, year_hours)


def _choose(layout: Layout, columns: Sequence[str], findings: Findings) -> list[int]:
    labels, name = {i: layout.label(i) for i in layout.values}, layout.sheet.name
    totals = [i for i, label in labels.items() if re.search(r"(^|_)(total|sum)(_|$)", normalise(label))]
    if list(columns) == ["sum"]:
        if totals and len(labels) > 1:
            raise InputError(
                f"{name}: the sum would count {shown(labels[totals[0]])} twice; choose that column alone"
            )
        return layout.values
    if columns:
        chosen = []
        for wanted in columns:
            same = [i for i, label in labels.items() if label == wanted]
            same = same or [i for i, x in labels.items() if normalise(wanted) in (normalise(x), _bare(x))]
            if len(same) != 1 or same[0] in chosen:
                mend = "name each column once" if same else suggestion(wanted, labels.values())
                raise InputError(f"{name}: there is no single column of numbers {shown(wanted)}; {mend}")
            chosen += same
        return chosen
    named = [i for i, label in labels.items() if _NAMED_LOAD.fullmatch(normalise(label))]
    if len(labels) > 1 and len(named) != 1:
        raise InputError(
            f"{name}: {len(labels)} columns hold numbers ({', '.join(list(labels.values())[:8])}); "
            "choose one as "
            '"FILE:COLUMN", or for load set load.columns to "sum" or a list. If the comma is a decimal '
            "mark, add a header"
        )
    if len(labels) > 1:
        findings.note(name, f"read the column {shown(labels[named[0]])} and ignored the others")
    return named or layout.values


def _bare(label: str) -> str:
    return normalise(re.sub(r"[(\[].*", "", label))


def _numbers(layout: Layout, chosen: list[int], units: Mapping[str, float]) -> NDArray[np.float64]:
    sheet, cells = layout.sheet, [layout.column(i) for i in chosen]
    numbers = Numbers(sheet, (cell for column in cells for cell in column))
    table, problems = np.zeros((len(layout.rows), len(chosen))), []
    for place, (index, column) in enumerate(zip(chosen, cells, strict=True)):
        scale = units.get(normalise(layout.header[index]).rpartition("_")[2], 1.0)
        for row, cell in enumerate(column):
            try:
                if cell == "":
                    raise ValueError("the cell is empty, a gap in the series; fill it in")
                table[row, place] = value = numbers.read(cell, scale, units)
                if not 0 <= value <= 1e15:
                    raise ValueError(
                        f"{shown(cell)} is {'negative' if value < 0 else 'too large'}; correct it"
                    )
            except ValueError as error:
                problems.append(f"{sheet.place(layout.rows[row])}, {layout.label(index)}: {error}")
    if problems:
        raise InputError(*problems)
    return table


def _check_length(layout: Layout, count: int, per_day: int) -> None:
    sheet = layout.sheet
    numbers = sheet.numbers[layout.rows.start : layout.rows.stop]
    blanks = [a + 1 for a, b in pairwise(numbers) if b > a + 1]
    with_blanks = (numbers[-1] - numbers[0] + 1) * 24 / per_day
    if blanks and not layout.roles and with_blanks in _YEAR_HOURS and count * 24 / per_day != 8760:
        raise InputError(f"{sheet.name}, row {blanks[0]}: the row is empty, a gap in the series; fill it in")
    if count % per_day:
        hint = f", such as the empty row {blanks[0]}" if blanks else ""
        raise InputError(
            f"{sheet.name}: {count} values are not whole days of {per_day} (a year has 8736, "
            "8760 or 8784 hours); "
            f"they run from row {numbers[0]} to {numbers[-1]}, so look for a missing or extra row{hint}"
        )


def _years(sheet: Sheet, hours: int) -> tuple[int, ...]:
    years = max(1, round(hours / 8760))
    if hours > years * _YEAR_HOURS[-1] or (years > 1 and hours < years * _YEAR_HOURS[0]):
        raise InputError(
            f"{sheet.name}: {hours} hours are not whole years of 8736, 8760 or 8784; cut the series to whole "
            "years, or set load.step_minutes if its steps are shorter"
        )
    days, longer = divmod(hours // 24, years)
    return tuple(24 * (days + (year < longer)) for year in range(years))
