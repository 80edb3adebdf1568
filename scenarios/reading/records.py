"""A sheet as records under known columns, past titles, totals and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, shown
from scenarios.reading.cells import Cell, cell_at, is_error
from scenarios.reading.columns import Header, read_header
from scenarios.reading.counts import doubt_counts, settle_size
from scenarios.reading.headers import Column, normalise, text_of
from scenarios.reading.numbers import Numbers, looks_numeric
from scenarios.reading.options import Mend, TableOptions
from scenarios.reading.selection import folded, matching, none_kept
from scenarios.reading.sheet import Sheet
from scenarios.reading.times import months_in
from scenarios.reading.totals import Line, Verdict, find_totals
from scenarios.spelling import listed

_REMARK = re.compile(r"[#*]|(?:sources?|notes?|exported|generated|prepared|printed)\b", re.IGNORECASE)
# The columns that say how often a row fails.
OUTAGE_RATES = (
    "forced_outage_rate",
    "failure_rate_per_day",
    "outage_rate_by_month",
    "outage_rate_by_day",
    "outage_curve",
)
_AS_WRITTEN = TableOptions()
_SAMPLE_ROWS = 500
# What a row's units have between them, so that it is divided as they are.
SHARED = (
    "capacity_mw",
    "derated_mw",
    "storage_mwh",
    "energy_limit_mwh",
    "charge_mw",
    "daily_energy_limit_mwh",
)
_ADDITIVE = (*SHARED, "inflow_mw", "count", "units")
_MOST_VALUES = 300  # in a column that is offered as a filter


@dataclass(frozen=True)
class Record:
    """`unreadable` has the cells, by column, that have already been reported.

    `cells` is the whole row of a file, and `kind` its words on the type of plant.
    """

    place: str
    values: dict[str, Any]
    unreadable: dict[str, str] = field(default_factory=dict)
    cells: Sequence[Cell] = ()
    kind: str = ""


@dataclass(frozen=True)
class Table:
    """`fuels` has what a catalogue says of each fuel, for the records that burn it."""

    header: Header
    records: list[Record]
    fuels: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_records(
    sheet: Sheet, columns: Sequence[Column], findings: Findings, most: int, how: TableOptions = _AS_WRITTEN
) -> Table:
    """Empty cells are left out. Problems go to `findings`; after one in the header, no row is read."""
    header = read_header(sheet, columns, how, findings)
    if header.is_refused:
        return Table(header, [])
    numeric = [i for i, (column, _) in header.found.items() if column.kind != "text"]
    numbers = Numbers(sheet, (cell_at(row, i) for row in sheet.rows[header.first :] for i in numeric))
    body = _without_remarks(sheet, header, findings)
    has_counts = any(column.name == "count" for column in columns)
    if has_counts:
        settle_size(header, lambda i: _numbers_in(sheet, body[:_SAMPLE_ROWS], i), how, findings)
    for i, (column, _) in header.found.items():
        header.read.setdefault(column.name, {})[header.labels[i]] = None
    kept = set(filtered(sheet, header, body, how, findings))
    if len(kept) <= 2 * most:  # or no number of totals brings it within the limit
        kept -= _totals(sheet, header, body, kept, numbers, findings)
    if len(kept) > most:
        findings.problem(
            sheet.name,
            f"{len(kept):,} rows are over the limit of {most:,}; keep some, or merge those that are alike",
        )
        header.mends += _filter_to_offer(sheet, header, sorted(kept), most)
        header.is_refused = True
        return Table(header, [])
    sheet.refuse_unsaved(kept, header.found)
    sheet.refuse_unsaved(body, header.kept_by | header.dropped_by)
    missing = {"", *map(folded, how.missing)}
    records = [_record(sheet, r, header, numbers, missing, findings) for r in sorted(kept)]
    if has_counts:
        doubt_counts(header, [record.values for record in records], how, findings)
    return Table(header, records)


def _numbers_in(sheet: Sheet, rows: list[int], index: int) -> NDArray[np.float64]:
    cells = [cell_at(sheet.rows[r], index) for r in rows]
    numbers, values = Numbers(sheet, cells), np.full(len(rows), np.nan)
    for place, cell in enumerate(cells):
        with suppress(ValueError):
            values[place] = numbers.read(cell, units={"mw": 1})
    return values


def _without_remarks(sheet: Sheet, header: Header, findings: Findings) -> list[int]:
    rows, end = sheet.rows, len(sheet.rows)
    while end > header.first and len(rows[end - 1]) <= 2 and not _has_figures(rows[end - 1]):
        end -= 1
    # Lines of text at the foot are a legend from where they stand apart, or explain something.
    legend = next(
        (
            r
            for r in range(max(end, header.first + 1), len(rows))
            if sheet.numbers[r] > sheet.numbers[r - 1] + 1 or re.search(r"[:=]", text_of(rows[r][0]))
        ),
        len(rows),
    )
    body = []
    for r in range(header.first, len(rows)):
        if (r >= legend and end > header.first) or rows[r] == rows[header.top] or _is_remark(rows[r]):
            findings.note(sheet.place(r), "skipped as a remark or a repeated header")
        else:
            body.append(r)
    return body


def _is_remark(row: Sequence[Cell]) -> bool:
    filled = [cell for cell in row if cell != ""]
    return bool(_REMARK.match(text_of(filled[0]))) and not _has_figures(filled)


def _has_figures(row: Sequence[Cell]) -> bool:
    return any(looks_numeric(cell) or is_error(cell) for cell in row)


def filtered(
    sheet: Sheet, header: Header, body: list[int], how: TableOptions, findings: Findings
) -> list[int]:
    passes = [True] * len(body)
    for key, rules in (("keep", how.keep), ("drop", how.drop)):
        for name, values in rules:
            index = header.locate(name, key)
            cells = [cell_at(sheet.rows[r], index) for r in body]
            found = matching(cells, values, f"{sheet.name}, {key}.{name}", findings)
            passes = [before and hit == (key == "keep") for before, hit in zip(passes, found, strict=True)]
    if body and not any(passes):
        raise none_kept(sheet.name, findings)
    if how.keep or how.drop:
        findings.note(sheet.name, f"kept {sum(passes):,} of its {len(body):,} rows")
    return list(compress(body, passes))


def _totals(
    sheet: Sheet, header: Header, body: list[int], kept: set[int], numbers: Numbers, findings: Findings
) -> set[int]:
    """A total may add up the whole file, or just the rows that are kept."""
    name, size, count, fuel = map(header.position, ("name", "capacity_mw", "count", "fuel"))
    is_fleet = count is not None or any(column.name == "count" for column in header.absent)
    rates = [i for i in map(header.position, (*OUTAGE_RATES, "profile")) if i is not None]

    def number(row: list[Cell], index: int | None) -> float | None:
        with suppress(ValueError):
            if index is not None:
                return numbers.read(cell_at(row, index), header.found[index][1], header.found[index][0].units)
        return None

    def line(row: list[Cell]) -> Line:
        own_name = "" if name is None else cell_at(row, name)
        filled = frozenset(i for i, cell in enumerate(row) if cell != "")
        label, has_rate = own_name or row[min(filled)], any(i in filled for i in rates)
        own_fuel = "" if fuel is None else normalise(cell_at(row, fuel))
        return Line(
            label,
            bool(own_name) or name is None,
            number(row, size),
            number(row, count) or 1,
            filled,
            has_rate,
            own_fuel,
        )

    lines = {r: line(sheet.rows[r]) for r in body}
    verdicts: dict[int, Verdict] = {}
    for rows in [sorted(kept), body] if len(kept) < len(body) else [body]:
        verdicts |= {rows[i]: verdict for i, verdict in find_totals([lines[r] for r in rows]).items()}
    if not is_fleet:  # one candidate may well be as large as two others
        verdicts = {r: verdict for r, verdict in verdicts.items() if verdict != "doubtful"}
    for r in sorted(kept & set(verdicts)):
        label, place = shown(lines[r].label), sheet.place(r)
        if verdicts[r] == "total":
            findings.note(place, f"skipped as a row of totals: {label}")
        elif verdicts[r] == "likely":
            findings.warn(place, f"skipped {label} as a row of totals; if it is a unit, rename it")
        else:
            findings.warn(
                place,
                f"{label} is counted as a unit, but its capacity is the sum of other rows; "
                'if it is their total, call it "Total" or leave it out with drop',
            )
    return {r for r, verdict in verdicts.items() if verdict != "doubtful"}


def _filter_to_offer(sheet: Sheet, header: Header, rows: list[int], most: int) -> list[Mend]:
    """A value to keep, from the column that is most like a region."""
    by_likeness = sorted(
        range(len(header.labels)),
        key=lambda i: not re.search(r"country|state|region|zone|area|land", normalise(header.labels[i])),
    )
    for i in by_likeness[:50]:
        counts = Counter(text_of(cell_at(sheet.rows[r], i)) for r in rows)
        values = sorted(value for value, n in counts.items() if value and n <= most)
        if values and 1 < len(counts) <= _MOST_VALUES and header.labels[i]:
            return [Mend(("keep", header.labels[i]), values[0], f"an example: choose from {listed(values)}")]
    return []


def _record(
    sheet: Sheet, r: int, header: Header, numbers: Numbers, missing: set[str], findings: Findings
) -> Record:
    row, width, unreadable = sheet.rows[r], len(header.labels), {}
    values: dict[str, Any] = {}
    if len(row) > width and (sheet.delimiter == "," or looks_numeric(row[width])):
        findings.problem(
            sheet.place(r),
            f"{len(row)} cells under {width} headers; give {shown(row[-1])} a header, or put "
            "quotation marks round a name or number that holds a comma",
        )
    elif len(row) > width:
        findings.note(sheet.place(r), f"ignored {shown(row[-1])}, which has no header")
    for i, (column, scale) in header.found.items():
        cell = cell_at(row, i)
        if cell == "" or (len(missing) > 1 and folded(cell) in missing):
            continue
        try:
            if column.name in _ADDITIVE and (sheet.numbers[r], i) in sheet.book.merged:
                raise ValueError(
                    "the cell is merged with others, so it may be their total; give each its own"
                )
            value = value_in(cell, column, scale, numbers, header.labels[i])
            values[column.name] = values[column.name] + value if column.name in values else value
        except ValueError as error:
            findings.problem(f"{sheet.place(r)}, {column.name}", str(error))
            unreadable[column.name] = text_of(cell)
    return Record(sheet.place(r), values, unreadable, row)


def value_in(cell: Cell, column: Column, scale: float, numbers: Numbers, label: str) -> Any:
    if is_error(cell) and not (column.kind == "text" and column.name != "name" and cell == "#N/A"):
        raise ValueError(f"{shown(cell)} is not a value but a spreadsheet's error; mend the cell's formula")
    if column.kind == "text" or (column.kind == "series" and not looks_numeric(cell)):
        return text_of(cell)
    if column.kind == "numbers":
        parts = [cell] if isinstance(cell, float) else re.split(r"\s*[|;]\s*", cell)
        return [numbers.read(part, scale, column.units, column.example) for part in parts]
    if column.kind in ("first_year", "last_year") and (
        year := year_of_service(cell, column.kind == "first_year", label != column.name)
    ):
        return year
    return numbers.read(cell, scale, column.units, column.example)


def year_of_service(cell: Cell, is_first: bool, is_foreign: bool = True) -> int | None:
    """A year; or, from a date, the first or last year in which the unit is in service at midyear.

    Under a header that `is_foreign`, it may also be the mean year of a station's units, such as 1987.5.
    """
    text = text_of(cell)
    if re.fullmatch(r"[12]\d{3}([.,]\d+)?" if is_foreign else r"[12]\d{3}", text):
        return int(text[:4])
    months = months_in(text) if is_foreign or not text.isdecimal() else []  # 20300 is a slip for 2030
    if is_first:
        return max((year + (month > 6) for year, month in months), default=None)
    return min((year - (month < 6) for year, month in months), default=None)
