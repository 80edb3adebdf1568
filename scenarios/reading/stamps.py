"""What time each row of a series is marked with."""

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np

from scenarios.errors import InputError, shown
from scenarios.reading.headers import normalise, text_of
from scenarios.reading.layout import ACROSS, Layout
from scenarios.reading.times import (
    DAY,
    DAY_AND_MONTH,
    EPOCH,
    LEAP_YEAR,
    PLAIN_YEAR,
    SPREADSHEET_EPOCH,
    Minutes,
    minutes_of,
    month_number,
)
from scenarios.reading.zones import standard_offset, zone_mentioned

_ENDING = re.compile(r"(^|_)(hour_?)?(end|ending|he|to|bis)(_|$)")
_BEGINNING = re.compile(r"begin|start|(^|_)from(_|$)")


@dataclass(frozen=True, eq=False)
class Stamps:
    """`wall` is each time as written, and `offsets` its lead over UTC, where the file tells.

    `ending` says whether a stamp ends its step, or is None if the file does not say. Stamps that
    `are_counted` from numbered periods always start theirs.
    `one_zone` is set where the offsets come from a zone that is named once for the file.
    `from_utc` is set where the times come from a local column beside one in UTC.
    """

    wall: Minutes
    offsets: Minutes | None = None
    has_date: bool = True
    has_year: bool = True
    ending: bool | None = None
    are_counted: bool = False
    one_zone: bool = False
    from_utc: bool = False


def stamps_of(layout: Layout) -> Stamps | None:
    """A stamp for each value, worked out once for all the columns of a file. None if it has no times."""
    if "stamps" not in layout.memo:
        layout.memo["stamps"] = _stamps(layout)
    return layout.memo["stamps"]


def _stamps(layout: Layout) -> Stamps | None:
    days = _dates(layout)
    if layout.hours_across:
        if days is None:
            return _counted(layout, "day")
        count = len(layout.values)
        wall = (days.wall[:, None] // DAY * DAY + np.arange(count) * (DAY // count)).ravel()
        stamps = Stamps(wall, has_year=days.has_year, are_counted=True)
    elif days is not None and np.ptp(days.wall % DAY):
        stamps = days
    elif "time" in layout.roles:
        stamps = _with_clock(layout, days)
    elif days is None:
        return _counted(layout, "hour" if "hour" in layout.roles else "counter")
    else:
        stamps = _with_periods(layout, days) if "hour" in layout.roles else days
    return _with_other_clock(layout, _with_what_is_said(layout, stamps))


def _texts(layout: Layout, role: str) -> list[str]:
    return [text_of(cell) for cell in layout.column(layout.roles[role])]


def whole_numbers(layout: Layout, role: str, index: int | None = None) -> Minutes:
    """Those of the column with this role, unless its `index` is given."""
    texts, values = [*map(text_of, layout.column(layout.roles[role] if index is None else index))], {}
    for text in dict.fromkeys(texts):
        digits = re.fullmatch(r"(\d{1,14})(?:[.,]0*)?", re.sub(r"(?<=\d)[,.' ](?=\d{3}\b)", "", text))
        values[text] = int(digits[1]) if digits else month_number(text) if role == "month" else None
        if values[text] is None:
            place = layout.sheet.place(layout.rows[texts.index(text)])
            raise InputError(f"{place}, {role}: {shown(text)} is not a whole number; correct it")
    return np.array([values[text] for text in texts])


def _dates(layout: Layout) -> Stamps | None:
    if "date" in layout.roles:
        texts = _texts(layout, "date")
        if not DAY_AND_MONTH.fullmatch(texts[0]):
            return Stamps(*minutes_of(layout.sheet, layout.rows, texts))
        year = LEAP_YEAR if {"29.02.", "29.2."} & set(texts) else PLAIN_YEAR
        return Stamps(*minutes_of(layout.sheet, layout.rows, [f"{x}{year}" for x in texts]), has_year=False)
    if "stamp" in layout.roles:
        return _numeric_stamps(layout)
    if not {"month", "day"} <= set(layout.roles):
        return None
    months, days = whole_numbers(layout, "month"), whole_numbers(layout, "day")
    if "year" in layout.roles:
        years = whole_numbers(layout, "year")
    else:
        years = np.append(0, np.cumsum((months[:-1] == 12) & (months[1:] == 1)))
        leap_years = years[(months == 2) & (days == 29)]
        years += LEAP_YEAR - leap_years[0] if len(leap_years) else PLAIN_YEAR
    ordinals = []
    for row, date in zip(layout.rows, np.array([years, months, days]).T.tolist(), strict=True):
        try:
            ordinals.append(dt.date(*date).toordinal())
        except (ValueError, OverflowError):
            raise InputError(f"{layout.sheet.place(row)}: there is no date {date}; correct it") from None
    return Stamps(np.array(ordinals) * DAY, has_year="year" in layout.roles)


def _numeric_stamps(layout: Layout) -> Stamps | None:
    """yyyymmdd[hh[mm]], Unix seconds or milliseconds, or a spreadsheet's serial days."""
    texts = _texts(layout, "stamp")
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", texts[0]):
        spaced = [f"{t[:8]} {t[8:10] or 0}:{t[10:12] or '00'}" for t in texts]
        return Stamps(*minutes_of(layout.sheet, layout.rows, spaced))
    try:
        values = np.array([text.replace(",", ".") for text in texts], dtype=float)
    except ValueError:
        values = np.array([np.nan])
    if not (np.abs(values) < 1e14).all():
        raise InputError(f"{layout.sheet.name}: the times cannot be read; write them like 2027-01-31 13:00")
    if values[0] < 10_000:
        _check_counter(layout, values.astype(np.int64))
        return None
    if values[0] <= 1e6:
        return Stamps(np.rint(values * DAY).astype(np.int64) + SPREADSHEET_EPOCH)
    wall = np.rint(values / (60_000 if values[0] > 1e11 else 60)).astype(np.int64) + EPOCH
    return Stamps(wall, np.zeros_like(wall))  # Unix time is UTC


def _with_clock(layout: Layout, days: Stamps | None) -> Stamps:
    clock, offsets = minutes_of(layout.sheet, layout.rows, _texts(layout, "time"), clock_only=True)
    if days is not None:
        return replace(days, wall=days.wall + clock, offsets=offsets)
    day = np.append(0, np.cumsum(np.diff(clock) < -DAY // 2))
    return Stamps(day * DAY + clock, offsets, has_date=False, has_year=False)


def _with_periods(layout: Layout, days: Stamps) -> Stamps:
    period = whole_numbers(layout, "hour")
    if "minute" in layout.roles:
        return replace(days, wall=days.wall + period * 60 + whole_numbers(layout, "minute"))
    period = period - period.min()
    # The day on which the clocks go back has 25 hours.
    length = next((DAY // n for n in (24, 48, 96, 144, 288) if period.max() < n * 25 // 24), None)
    wall = days.wall + period * length if length else days.wall.min() + period * 60  # or hours of the year
    return replace(days, wall=wall, are_counted=True)


def _counted(layout: Layout, role: str) -> Stamps | None:
    """A counter that starts again each day gives the step."""
    if role not in layout.roles:
        return None
    counts = whole_numbers(layout, role)
    _check_counter(layout, counts)
    span = int(np.ptp(counts)) + 1
    if layout.hours_across or span not in ACROSS or (np.diff(counts) == 1).all():
        return None
    return Stamps(np.arange(len(counts)) * (DAY // span), has_date=False, has_year=False, are_counted=True)


def _check_counter(layout: Layout, counts: Minutes) -> None:
    """A counter rises by one or starts again."""
    restarts = (counts[1:] == counts.min()) & (counts[:-1] >= counts.max() - max(2, counts.max() // 100))
    if len(broken := np.flatnonzero((np.diff(counts) != 1) & ~restarts)):
        raise InputError(
            *(
                f"{layout.sheet.place(layout.rows[i + 1])}: {counts[i + 1]} follows {counts[i]}, "
                "so there is a gap or a repeat; mend the rows"
                for i in broken.tolist()
            )
        )


def _with_what_is_said(layout: Layout, stamps: Stamps) -> Stamps:
    """Take in the zone, and which end of its step a stamp marks, from the headers, cells and title."""
    columns = [layout.roles[role] for role in ("date", "stamp", "time", "hour") if role in layout.roles]
    headers = " ".join(layout.header[i] for i in columns)
    ends, begins = (bool(words.search(normalise(headers))) for words in (_ENDING, _BEGINNING))
    if ends != begins:
        stamps = replace(stamps, ending=ends)
    if stamps.offsets is not None:
        return stamps
    first, middle = (layout.sheet.rows[layout.rows[i]] for i in (0, len(layout.rows) // 2))
    zoned = [
        *columns,
        *(i for i in layout.labels if re.search("time_?zone|^tz$", normalise(layout.header[i]))),
    ]
    texts = [text_of(row[i]) for row in (first, middle) for i in zoned if i < len(row)]
    about_time = [  # a line with a date of its own tells when the file was made
        line
        for line in layout.title.splitlines()
        if re.search(r"(?i)time|zone|zeit", line) and not re.search(r"\d{4}|(?<![-+\d])\d\d?:\d\d", line)
    ]
    for text in [*texts, headers, *([] if "local" in headers.casefold() else about_time)]:
        if zone := zone_mentioned(text):
            offsets = np.full_like(stamps.wall, standard_offset(zone, stamps.wall))
            return replace(stamps, offsets=offsets, one_zone=True)
    return stamps


def _with_other_clock(layout: Layout, stamps: Stamps) -> Stamps:
    """Where a column in UTC stands beside one in local time, the two give each row's offset."""
    if "other_date" not in layout.roles or layout.hours_across:
        return stamps
    header, texts = layout.header[layout.roles["other_date"]], _texts(layout, "other_date")
    zone = zone_mentioned(texts[0]) or zone_mentioned(header)
    is_local = "local" in header.casefold() or (zone is not None and zone != dt.UTC)
    first_is_utc = stamps.offsets is not None and not stamps.offsets.any()
    if not (is_local if first_is_utc else zone == dt.UTC and stamps.offsets is None):
        return stamps
    try:
        other, _ = minutes_of(layout.sheet, layout.rows, texts)
    except InputError:
        return stamps  # the first column is enough
    local, utc = (other, stamps.wall) if first_is_utc else (stamps.wall, other)
    offsets = local - utc
    if np.ptp(offsets) > 60 or np.abs(offsets).max() > 14 * 60:
        return stamps
    return replace(stamps, wall=local, offsets=offsets, one_zone=False, from_utc=first_is_utc)
