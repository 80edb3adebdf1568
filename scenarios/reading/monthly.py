"""A sheet as a history of monthly peaks."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.cells import Cell
from scenarios.reading.columns import tell_of_unused
from scenarios.reading.headers import POWER, Column, text_of
from scenarios.reading.records import read_records
from scenarios.reading.sheet import Sheet
from scenarios.reading.times import month_number

_COLUMNS = (
    Column("year"),
    Column("month", "text"),
    Column("date", "text", stems=("period", "year_month")),
    Column(
        "peak_mw", required=True, stems=("peak", "peak_load", "peak_demand", "load", "demand"), units=POWER
    ),
)


@dataclass(frozen=True)
class History:
    first_year: int
    first_month: int
    peaks_mw: tuple[float, ...]


def read_history(sheet: Sheet, findings: Findings) -> History:
    """Rows of year, month and peak, in any order; or of a date and a peak; or of a year and twelve peaks."""
    own = Findings(notes=findings.notes)
    peaks: dict[int, tuple[str, float]] = {}
    table = read_records(one_month_a_row(sheet, "peak_mw"), _COLUMNS, own, most=12_000)
    records = table.records
    tell_of_unused(table.header, table.header.unused, own)
    texts = [record.values.get("date") or record.values.get("month", "") for record in records]
    # In 01/02/2020 the month is whichever of the first two numbers changes through the file.
    leading = [re.match(r"(\d\d?)\D(\d\d?)\D\d{4}", text) for text in texts]
    month_first = len({m[1] for m in leading if m}) > len({m[2] for m in leading if m})
    for record, text in zip(records, texts, strict=True):
        month, peak = _month(record.values.get("year"), text, month_first), record.values.get("peak_mw", 0)
        if record.unreadable:
            continue
        if month is None:
            own.problem(
                record.place, f"no year and month in {shown(text)}; give a year, and a month from 1 to 12"
            )
        elif not 0 < peak < 1e15:
            own.problem(f"{record.place}, peak_mw", f"{shown(peak or '')} is not a peak; give one above 0")
        elif month in peaks:
            own.problem(record.place, f"{_name(month)} is also in {peaks[month][0]}; keep one")
        else:
            peaks[month] = record.place, peak
    own.raise_if_any()
    months = sorted(peaks)
    for before, after in pairwise(months):
        if after > before + 1:
            own.problem(
                peaks[after][0], f"{_name(before + 1)} is missing before {_name(after)}; give every month"
            )
    own.raise_if_any()
    if len(months) < 24:
        raise InputError(
            f"{sheet.name}: {len(months)} months of history; seasonal indices need two years (24 months)"
        )
    return History(months[0] // 12, months[0] % 12 + 1, tuple(peaks[month][1] for month in months))


def _name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02d}"


def _month(year: float | None, text: str, month_first: bool) -> int | None:
    """Months since the year 0."""
    if year and re.fullmatch(r"\d\d?([.,]\d{1,15})?[eE]\+?0?[01]", text):  # a month saved as 1.0E+01
        text = f"{float(text.replace(',', '.')):g}"
    words = re.findall(r"\d{1,9}|[^\W\d]+", text)[:3]
    dated = [word for word in words if len(word) == 4 and word.isdigit()]
    rest = [word for word in words if word not in dated]
    named = next(filter(None, map(month_number, rest)), None)
    pick = rest[1:] if len(rest) == 2 and dated and words[0] != dated[0] and not month_first else rest
    month = named or (int(pick[0]) if pick and pick[0].isdecimal() else 0)
    year = int(dated[0]) if dated and dated[0].isdecimal() else year
    return (
        int(year) * 12 + month - 1
        if year and year == int(year) and 0 < year < 10_000 and 1 <= month <= 12
        else None
    )


def one_month_a_row(sheet: Sheet, name: str) -> Sheet:
    """A row for each year with twelve months across, as rows of a year, a month and a value headed `name`."""
    months = [str(month) for month in range(1, 13)]
    for top, header in enumerate(sheet.rows[:30]):
        labels = [str(month_number(text_of(cell)) or text_of(cell)) for cell in header[:30]]
        start = next((i for i in range(1, len(labels)) if labels[i : i + 12] == months), 0)
        if start and "13" not in labels:  # or they are hours
            # The corner may hold the unit, which a title is searched for.
            rows: list[list[Cell]] = [*sheet.rows[:top], [header[start - 1] or "year"]]
            rows.append([*header[: start - 1], "year", "month", name])
            numbers = [*sheet.numbers[: top + 1], sheet.numbers[top]]
            for row, number in zip(sheet.rows[top + 1 :], sheet.numbers[top + 1 :], strict=True):
                for month, cell in zip(months, row[start:], strict=False):
                    if cell != "":
                        rows.append([*row[:start], month, cell])
                        numbers.append(number)
            return replace(sheet, rows=rows, numbers=numbers, has_header=False, memo={})
    return sheet
