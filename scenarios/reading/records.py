"""A sheet as records under known columns, past titles, totals and notes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.cells import Cell
from scenarios.reading.headers import Column, Matcher, normalise, text_of
from scenarios.reading.numbers import Numbers, looks_numeric
from scenarios.reading.sheet import Sheet

_TOTAL = (
    r"(?:sub|grand)?_?totals?|totale|totaal|sum|suma|summe|somme|gesamt|insgesamt|razem"
    r"|итого|всего|合計|合计|总计|합계|รวม"
)
_TOTAL_ROW = re.compile(
    rf"(?:(?:system|fleet)_)?(?:{_TOTAL})(?:_(?:installed|capacity|mw|system|fleet|units|all))*"
)
_TOTAL_WORD = re.compile(rf"(?:^|_)(?:{_TOTAL})(?:_|$)")
_REMARK = re.compile(r"[#*]|(?:sources?|notes?|exported|generated|prepared|printed)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """`unreadable` lists the columns whose cell has already been reported."""

    place: str
    values: dict[str, Any]
    unreadable: frozenset[str] = frozenset()


def is_total(cell: Cell) -> bool:
    return bool(_TOTAL_ROW.fullmatch(normalise(cell)))


def is_remark(row: Sequence[Cell]) -> bool:
    filled = [cell for cell in row if cell != ""]
    return not any(map(looks_numeric, filled)) and bool(_REMARK.match(text_of(filled[0])))


def read_records(sheet: Sheet, columns: Sequence[Column], findings: Findings, most: int) -> list[Record]:
    """Empty cells are left out of a record. Problems in cells go to `findings`; one in the header raises."""
    matcher = Matcher(columns)
    top = max(
        range(min(30, len(sheet.rows))),
        key=lambda r: sum(bool(matcher.match(c)) for c in sheet.rows[r][:200]),
    )
    header, first = sheet.rows[top], top + 1
    if first < len(sheet.rows) and (merged := _with_unit_row(header, sheet.rows[first], matcher)):
        header, first = merged, first + 1
    if len(sheet.rows) - first > most:
        raise InputError(f"{sheet.name}: over the limit of {most:,} rows; merge rows that are alike")
    found = _locate(sheet, top, header, matcher, findings)
    body = range(first, len(sheet.rows))
    numeric = [i for i, (column, _) in found.items() if column.kind != "text"]
    numbers = Numbers(sheet, (sheet.rows[r][i] for r in body for i in numeric if i < len(sheet.rows[r])))
    records: list[Record] = []
    for r in body:
        row = sheet.rows[r]
        if row == sheet.rows[top] or is_remark(row):
            findings.note(sheet.place(r), "skipped as a remark or a repeated header")
            continue
        values, faults = {}, {}
        for i, (column, scale) in found.items():
            if i < len(row) and row[i] != "":
                try:
                    values[column.name] = _value(row[i], column, scale, numbers)
                except ValueError as error:
                    faults[column.name] = str(error)
        if _is_totals_row(row, values, records):
            findings.note(sheet.place(r), "skipped as a row of totals")
            continue
        if len(row) > len(header):
            if sheet.delimiter == "," or looks_numeric(row[len(header)]):
                findings.problem(
                    sheet.place(r),
                    f"{len(row)} cells under {len(header)} headers; give {shown(row[-1])} a header, or put "
                    "quotation marks round a name or number that holds a comma",
                )
            else:
                findings.note(sheet.place(r), f"ignored {shown(row[-1])}, which has no header")
        for name, fault in faults.items():
            findings.problem(f"{sheet.place(r)}, {name}", fault)
        records.append(Record(sheet.place(r), values, frozenset(faults)))
    return records


def _value(cell: Cell, column: Column, scale: float, numbers: Numbers) -> object:
    if column.kind == "text":
        return text_of(cell)
    if column.kind == "number":
        return numbers.read(cell, scale, column.units)
    parts = [cell] if isinstance(cell, float) else re.split(r"\s*[|;]\s*", cell)
    return [numbers.read(part, scale, column.units) for part in parts]


def _with_unit_row(header: list[Cell], row: list[Cell], matcher: Matcher) -> list[Cell] | None:
    """The header with the next row joined on, if that row holds only units such as MW and %."""
    if len(row) > len(header) or any(map(looks_numeric, row)):
        return None
    merged: list[Cell] = [
        f"{text_of(h)} {u}".strip() for h, u in zip(header, row + [""] * len(header), strict=False)
    ]
    known = [i for i, cell in enumerate(header) if matcher.match(cell)]
    return (
        merged
        if any(merged[i] != header[i] for i in known) and all(matcher.match(merged[i]) for i in known)
        else None
    )


def _locate(
    sheet: Sheet, top: int, header: list[Cell], matcher: Matcher, findings: Findings
) -> dict[int, tuple[Column, float]]:
    """The known column, and the scale of its unit, at each position of the header."""
    found = {i: match for i, cell in enumerate(header) if (match := matcher.match(cell))}
    problems, place = [], sheet.place(top)
    for column in matcher.columns:
        places = [i for i, (c, _) in found.items() if c is column]
        exact = [i for i in places if normalise(header[i]) == normalise(column.name)]
        if len(places) > 1 and len(exact) != 1:
            both = " and ".join(shown(header[i]) for i in places)
            problems.append(f"{place}: {both} both mean {column.name}; keep one, or name it {column.name}")
        for i in places if len(exact) == 1 else []:
            if i not in exact:
                del found[i]
    absent = [column for column in matcher.columns if all(c is not column for c, _ in found.values())]
    extra, meant = [], set()
    for i, cell in enumerate(header):
        if i in found:
            continue
        if cell == "":
            if any(i < len(row) and row[i] != "" for row in sheet.rows[top + 1 :]):
                extra.append(f"column {i + 1}, which has no header")
        elif near := matcher.near_miss(cell, absent):
            meant.add(near.name)
            problems.append(
                f"{place}: the column {shown(cell)} is not known; did you mean {near.name}? Rename it to "
                "that, in that unit, or to something unlike it to have it ignored"
            )
        else:
            extra.append(shown(cell))
    if missing := [column.name for column in absent if column.required and column.name not in meant]:
        seen = ", ".join(shown(cell) for cell in header[:12])
        problems.append(
            f"{place}: no column for {', '.join(missing)}; add it to the header, which has {seen}"
        )
    if problems:
        raise InputError(*problems)
    if extra:
        findings.note(sheet.name, f"ignored the extra column{'s' * (len(extra) > 1)} {', '.join(extra)}")
    return found


def _is_totals_row(row: list[Cell], values: dict[str, Any], above: list[Record]) -> bool:
    """A row named as a total; or one that adds up those above and is not a whole unit in its own right."""
    name = values.get("name", "")
    if is_total(name) or (not name and is_total(next(cell for cell in row if cell != ""))):
        return True
    size = values.get("capacity_mw")
    has_rate = "forced_outage_rate" in values or "failure_rate_per_day" in values or "profile" in values
    hinted = bool(_TOTAL_WORD.search(normalise(name)))
    if size is None or (name and has_rate and not hinted):
        return False
    sizes = [(r.values.get("capacity_mw", 0), r.values.get("count", 1)) for r in above]
    sums = sum(mw for mw, _ in sizes), sum(mw * count for mw, count in sizes)
    adds_up = len(above) > 1 and any(math.isclose(size, total, rel_tol=1e-4) for total in sums)
    return (adds_up and (hinted or not name)) or (hinted and not has_rate)
