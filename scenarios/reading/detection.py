"""Finding the header, the data and the meaning of each column in a file of hourly values."""

import re
from collections import Counter

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.cells import Cell, cell_at, has_no_value, is_error
from scenarios.reading.headers import bare, is_unit, normalise, text_of
from scenarios.reading.layout import ACROSS, Layout, year_in
from scenarios.reading.numbers import looks_numeric
from scenarios.reading.sheet import Sheet
from scenarios.reading.times import DAY_AND_MONTH, is_date, is_time, period_in
from scenarios.reading.totals import is_total

_ROLES = {
    "year": "year|yr|yyyy|weather_year",
    "month": "month|mm",
    "day": "day|dd|day_of_month|day_of_year|doy",
    "hour": "hours?(_(ending|beginning|of_day|of_year|index))?|he|hh|(settlement_)?period|interval|step|t",
    "minute": "minutes?|min",
    "stamp": "date|time|timestamp|time_stamp|date_?time|epoch",
    "other": "week|weekday|day_of_week|season|quarter|index|id|no|row|unnamed_0",
}
_DAILY_SUMMARY = re.compile(r"(daily_)?(total|sum|peak|max|min|mean|average|avg|energy)(_[kmg]wh?)?")
_TITLE_ROWS = 60
_LEGEND_ROWS = 60
_RUN = 13  # rows sampled together: enough to meet an hourly reading among five-minute rows
_TYPED = ("date", "time", "number")


def find_layout(sheet: Sheet, findings: Findings) -> Layout:
    """Worked out once for all the columns of a file."""
    if "layout" not in sheet.memo:
        own = Findings()
        sheet.memo["layout"] = _layout(sheet, own), own.notes
    layout, notes = sheet.memo["layout"]
    findings.notes += notes
    return layout


def _layout(sheet: Sheet, findings: Findings) -> Layout:
    rows = sheet.rows
    kinds, sparse = _column_kinds(rows)
    is_headed = sheet.has_header or _is_header_of_numbers(rows)
    start = 1 if is_headed else 0
    first = next((r for r, row in enumerate(rows[:_TITLE_ROWS]) if r >= start and _is_data(row, kinds)), None)
    if first is None or "number" not in kinds:
        raise InputError(f"{sheet.name}: no column of numbers was found; give one value a row, or 24 across")
    if is_headed:
        first, header = 1, _texts(rows[0], len(kinds))
    else:
        header = _header(rows[:first], rows[first], kinds)
    last = len(rows)
    while (
        last > max(first, len(rows) - _LEGEND_ROWS)
        and not sheet.has_header
        and _is_legend(rows[last - 1], kinds)
    ):
        last -= 1
    if last < len(rows):
        findings.note(sheet.place(last), "skipped from here on, as remarks or totals under the data")
    above = rows[first - 1] if first else None
    body = [
        r for r in range(first, last) if rows[r] != above or is_headed
    ]  # joined downloads repeat their header
    if sheet.delimiter == "," and (wide := [r for r in body if len(rows[r]) > len(header)]):
        mend = "more cells than the other rows; put quotation marks round a number that holds a comma"
        raise InputError(*(f"{sheet.place(r)}: {mend}" for r in wide))
    roles, values = _roles(header, kinds, rows[first : first + 12])
    if not values or not body:
        raise InputError(f"{sheet.name}: there are times but no values; add a column of numbers")
    if sheet.delimiter == "," and above and len(above) - 1 in values and len(above) in values and any(header):
        findings.warn(
            sheet.name,
            f"{shown(header[len(above) - 1])} is followed by numbers with no header; if a comma splits its "
            "values, put quotation marks round them or save the file with semicolons",
        )
    labels = [i for i, kind in enumerate(kinds) if kind == "text" and i not in roles.values()]
    for i in labels:
        is_read = {"date", "day"} & set(roles) or period_in(text_of(cell_at(rows[first], i)))
        if re.search(r"date|time(?!_?zone)", normalise(header[i])) and not is_read:
            findings.warn(
                sheet.name,
                f"the times in {shown(header[i])} cannot be read, so rows are taken in order, unchecked",
            )
    title = "\n".join(" ".join(map(text_of, row)) for row in rows[: max(0, first - any(header))])
    dense = values if len(values) in ACROSS else [i for i in values if i not in sparse] or values
    names = [
        _texts(row, len(header))
        for row in rows[max(0, first - 4) : max(0, first - 1)]
        if len(row) > dense[-1]
    ]
    patchy = [i for i in values if i not in dense]
    return Layout(sheet, title, header, body, roles, dense, patchy, labels, names)


def _texts(row: list[Cell], width: int) -> list[str]:
    return [text_of(cell) for cell in row] + [""] * (width - len(row))


def _is_header_of_numbers(rows: list[list[Cell]]) -> bool:
    """Columns headed 0, 1, 2, as pandas heads them, or by years; above rows that make whole days."""
    texts = _texts(rows[0], 0)
    labels = texts[1:] if texts[0] == "" else texts
    are_years = len(labels) > 1 and all(map(year_in, labels)) and labels == sorted(set(labels))
    is_numbered = labels == [str(n) for n in range(len(labels))] and len(labels) not in ACROSS
    return (are_years or is_numbered) and (texts[0] == "" or len(rows) % 24 == 1)


def _column_kinds(rows: list[list[Cell]]) -> tuple[list[str], set[int]]:
    """What each column holds, by runs of rows through the file; and the columns that are mostly empty."""
    begin = min(_TITLE_ROWS, len(rows) // 2)
    starts = range(begin, max(begin + 1, len(rows) - _LEGEND_ROWS), max(_RUN, len(rows) // 8))
    sample = [row for start in starts for row in rows[start : start + _RUN]]
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    headed = max((len(row) for row in rows[:begin] if _kind(row, 0) in ("text", "empty")), default=0)
    kinds, sparse = [], set()
    for i in range(max(usual, min(headed, max(map(len, sample))))):
        found = Counter(_kind(row, i) for row in sample)
        if 2 * found.pop("empty", 0) >= len(sample):
            sparse.add(i)
        kinds.append(found.most_common(1)[0][0] if found else "empty")
    return kinds, sparse


def _kind(row: list[Cell], index: int) -> str:
    cell = cell_at(row, index)
    if has_no_value(cell):
        return "empty"
    if looks_numeric(cell):
        return "number"
    if is_date(str(cell)) or DAY_AND_MONTH.fullmatch(str(cell)):
        return "date"
    return "time" if is_time(str(cell)) else "text"


def _is_data(row: list[Cell], kinds: list[str]) -> bool:
    """Whether a row is like those in the middle of the file. One that starts with a date or time is."""
    if re.search(r"(^|,)(0,)?" + ",".join(map(str, range(1, 24))) + ",?", ",".join(map(text_of, row[:100]))):
        return False  # the hours, as a header
    typed = [i for i, kind in enumerate(kinds) if kind in _TYPED]
    if typed and kinds[typed[0]] != "number":
        return _kind(row, typed[0]) == kinds[typed[0]]
    filled = [i for i in typed if cell_at(row, i) != ""]
    agree = all(_kind(row, i) in (kinds[i], "empty") for i in filled)
    is_lone_year = len(typed) > 1 and len(row) == 1 and len(text_of(row[0])) > 1
    return bool(filled) and 2 * len(filled) >= len(typed) and agree and not is_lone_year


def _is_legend(row: list[Cell], kinds: list[str]) -> bool:
    """A remark, a key to the columns or a row of totals."""
    index = next(i for i, cell in enumerate(row) if cell != "")
    in_words = _kind(row, index) == "text" and re.search(
        r"[^\W\d_]{2}|^[#*`]|^\w ?[:=] ", text_of(row[index])
    )
    return is_total(row[index]) or (bool(in_words) and not is_error(row[index]) and not _is_data(row, kinds))


def _header(above: list[list[Cell]], first_row: list[Cell], kinds: list[str]) -> list[str]:
    width = len(kinds)
    above = [row for row in above if not looks_numeric(row[0]) or len(row) >= 24]
    header = [text_of(cell) for cell in above[-1]] if above else []
    if len(above) > 1 and _are_units(header, above[-2], kinds):
        header = [
            f"{text_of(a)} ({b.strip('()[]')})" if normalise(b) and b != a and a != "" else text_of(a) or b
            for a, b in zip(above[-2], header + [""] * width, strict=False)
        ]
    if len(header) <= 1 < sum(kind in _TYPED for kind in kinds):
        # At most a title. A row that starts 2027,1,1 still speaks for itself.
        dated = re.match(r"(19|20)\d\d,0?1,0?1,", ",".join(map(text_of, first_row)))
        header = (
            ["year", "month", "day", "hour"][: 3 if width - 3 in ACROSS else 4] if dated and width > 4 else []
        )
    return header + [""] * (width - len(header))


def _are_units(header: list[str], above: list[Cell], kinds: list[str]) -> bool:
    """Whether the last row before the data gives only the units of the columns that the row above names."""
    own = [
        text
        for text, upper, kind in zip(header, above, kinds, strict=False)
        if kind == "number" and text != upper
    ]
    return (
        len(above) >= len(header)
        and any(map(is_unit, own))
        and all(is_unit(text) or not normalise(text) for text in own)
        and not any(_role(text.casefold()) for text in own)
    )


def _role(name: str) -> str | None:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, name)), None)


def _roles(header: list[str], kinds: list[str], start: list[list[Cell]]) -> tuple[dict[str, int], list[int]]:
    """The columns that say when, by role, and the columns of values."""
    roles: dict[str, int] = {}
    values: list[int] = []
    for i, kind in enumerate(kinds):
        name, later = normalise(header[i]), kinds[i + 1 :].count("number")
        role = _role(name) or (
            _role(bare(header[i])) if re.search(r"\((h|hr|UTC|local)\)$", header[i]) else None
        )
        if name == "min" and "max" in map(normalise, header):  # a day's low, and no minute
            role = None
        cells = [text_of(cell_at(row, i)) for row in start]
        origins = [int(cells[0])] if header[i] == "" and cells[0].isdecimal() else [0, 1]  # a row index
        counts_up = any(cells == [str(origin + n) for n in range(12)] for origin in origins)
        if kind in ("date", "time"):
            roles.setdefault("other_date" if kind == "date" and kind in roles else kind, i)
        elif role and len(kinds) > 1 and (kind == "number" or role == "month"):
            roles.setdefault(role, i)
        elif later and not values and counts_up:
            roles.setdefault("day" if later in ACROSS else "hour" if "date" in roles else "counter", i)
        elif kind == "number":
            values.append(i)
    hours = [i for i in values if not _DAILY_SUMMARY.fullmatch(normalise(header[i]))]
    return roles, hours if len(hours) in ACROSS and not {"hour", "time"} & set(roles) else values
