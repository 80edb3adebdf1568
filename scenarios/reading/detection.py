"""Finding the header, the data and the meaning of each column in a file of hourly values."""

import re
from collections import Counter

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.cells import Cell
from scenarios.reading.headers import normalise, text_of
from scenarios.reading.layout import ACROSS, Layout
from scenarios.reading.numbers import looks_numeric
from scenarios.reading.records import is_remark, is_total
from scenarios.reading.sheet import Sheet
from scenarios.reading.times import is_date, is_time

_ROLES = {
    "year": "year|yr|yyyy|weather_year",
    "month": "month|mm",
    "day": "day|dd|day_of_month|day_of_year|doy",
    "hour": "hours?(_(ending|beginning|of_day|of_year|index))?|he|hh|(settlement_)?period|interval|step|t",
    "minute": "minutes?|min",
    "stamp": "date|time|timestamp|time_stamp|date_?time|epoch",
    "other": "week|weekday|day_of_week|season|quarter|index|id|no|row|unnamed_0",
}
_NO_VALUE = re.compile(r"(?i)-?(nan|inf)|n/?a|null|#[a-z/0]+[!?]?")
_DAILY_SUMMARY = re.compile(r"(daily_)?(total|sum|peak|max|min|mean|average|avg|energy)(_[kmg]wh?)?")


def find_layout(sheet: Sheet, findings: Findings) -> Layout:
    rows = sheet.rows
    sample = rows[len(rows) // 2 :: max(1, len(rows) // 60)]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    kinds = [Counter(_kind(row, i) for row in sample).most_common(1)[0][0] for i in range(width)]
    first = next((r for r, row in enumerate(rows[:60]) if _is_data(row, kinds)), None)
    if first is None or "number" not in kinds:
        raise InputError(f"{sheet.name}: no column of numbers was found; give one value a row, or 24 across")
    header, last = _header(rows[:first], rows[first], kinds), len(rows)
    while last > first and (
        is_remark(rows[last - 1]) or is_total(next(c for c in rows[last - 1] if c != ""))
    ):
        last -= 1
        findings.note(sheet.place(last), "skipped as a remark or a row of totals")
    if sheet.delimiter == "," and (wide := [r for r in range(first, last) if len(rows[r]) > len(header)]):
        mend = "more cells than the other rows; put quotation marks round a number that holds a comma"
        raise InputError(*(f"{sheet.place(r)}: {mend}" for r in wide))
    roles, values = _roles(header, kinds, rows[first : first + 12])
    if not values or last == first:
        raise InputError(f"{sheet.name}: there are times but no values; add a column of numbers")
    for label, kind in zip(header, kinds, strict=False):
        if kind == "text" and re.search(r"date|time(?!_?zone)", normalise(label)):
            findings.warn(sheet.name, f"the times in {shown(label)} cannot be read, so gaps cannot be found")
    return Layout(sheet, header, range(first, last), roles, values)


def _kind(row: list[Cell], index: int) -> str:
    cell = row[index] if index < len(row) else ""
    if cell == "" or looks_numeric(cell):
        return "number" if cell != "" else "empty"
    return "date" if is_date(str(cell)) else "time" if is_time(str(cell)) else "text"


def _is_data(row: list[Cell], kinds: list[str]) -> bool:
    """Whether a row is like those in the middle of the file. One that starts with a date or time is."""
    if re.search(r"(^|,)(0,)?" + ",".join(map(str, range(1, 24))) + ",?", ",".join(map(text_of, row[:100]))):
        return False  # the hours, as a header
    typed = [i for i, kind in enumerate(kinds) if kind in ("date", "time", "number")]
    agree = [
        _kind(row, i) == kinds[i] or (i < len(row) and bool(_NO_VALUE.fullmatch(text_of(row[i]))))
        for i in typed
    ]
    return bool(typed) and (all(agree) or (agree[0] and kinds[typed[0]] != "number"))


def _header(above: list[list[Cell]], first_row: list[Cell], kinds: list[str]) -> list[str]:
    width = len(kinds)
    above = [row for row in above if not looks_numeric(row[0]) or len(row) >= 24]
    header = [text_of(cell) for cell in above[-1]] if above else []
    if len(above) > 1 and all(normalise(cell) in ("", "mw", "kw", "gw", "percent", "pu") for cell in header):
        header = [f"{text_of(a)} {b}".strip() for a, b in zip(above[-2], header + [""] * width, strict=False)]
    if len(header) <= 1 < sum(kind in ("date", "time", "number") for kind in kinds):
        # At most a title. A row that starts 2027,1,1 still speaks for itself.
        dated = re.match(r"(19|20)\d\d,0?1,0?1,", ",".join(map(text_of, first_row)))
        header = (
            ["year", "month", "day", "hour"][: 3 if width - 3 in ACROSS else 4] if dated and width > 4 else []
        )
    return header + [""] * (width - len(header))


def _roles(header: list[str], kinds: list[str], start: list[list[Cell]]) -> tuple[dict[str, int], list[int]]:
    """The columns that say when, by role, and the columns of values."""
    roles: dict[str, int] = {}
    values: list[int] = []
    for i, kind in enumerate(kinds):
        name, later = normalise(header[i]), kinds[i + 1 :].count("number")
        role = next((role for role, names in _ROLES.items() if re.fullmatch(names, name)), None)
        cells = [text_of(row[i]) if i < len(row) else "" for row in start]
        counts_up = cells in ([str(n) for n in range(12)], [str(n) for n in range(1, 13)])
        if kind in ("date", "time"):
            roles.setdefault(kind, i)
        elif role and len(kinds) > 1 and (kind == "number" or role == "month"):
            roles.setdefault(role, i)
        elif later and not values and counts_up:
            roles.setdefault("day" if later in ACROSS else "hour" if "date" in roles else "counter", i)
        elif kind == "number":
            values.append(i)
    hours = [i for i in values if not _DAILY_SUMMARY.fullmatch(normalise(header[i]))]
    return roles, hours if len(hours) in ACROSS and not {"hour", "time"} & set(roles) else values
