"""Timestamps in their usual spellings."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError, shown
from scenarios.reading.sheet import Sheet

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
Minutes = NDArray[np.int64]  # from the day before 1 January of the year 1, as a date's ordinal counts
DAY = 1440
LEAP_YEAR, PLAIN_YEAR = 2020, 2021  # stand-ins, for dates that have no year
SPREADSHEET_EPOCH = dt.date(1899, 12, 30).toordinal() * DAY
EPOCH = dt.date(1970, 1, 1).toordinal() * DAY
_CLOCK = (
    r"(?P<hour>\d\d?)(?:(?::|(?<=\d\d))(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?:(?:utc|gmt)?(?P<sign>[-+])(?P<zone>\d\d:?(?:\d\d)?)(?![\d:])"
    r"|\(?[a-z]{1,4}\b\)?)?"
)
_DATE = (
    r"(?:[a-z]{3,9},? )??(?P<date>(?:\d{1,4}|[a-z]{3,9})[-/. ]+(?:\d\d?(?:st|nd|rd|th)?|[a-z]{3,9})"
    r"[-/., ]+\d{1,4}|\d{8}(?=[ t:]))"
)
_STAMP = re.compile(rf"{_DATE}\.?(?:[ t_,:]+{_CLOCK})?(?: - .*)?", re.IGNORECASE)
DAY_AND_MONTH = re.compile(r"[0-3]?\d\.[01]?\d\.")  # 31.01., as ENTSO-E's climate data have it
_TIME = re.compile(rf"(?=\d\d?(?::| ?[ap]\.?m)){_CLOCK}(?: ?- ?\d\d?:\d\d)?", re.IGNORECASE)
_YEAR = r"(?P<year>(?:1[89]|2[01])\d\d)"
_PERIODS = (
    re.compile(rf"{_YEAR}(?P<mark>[-/ ]?[wm]|[-/ ]|(?=\d\d))(?P<number>\d\d?|[a-z]{{3,9}})", re.IGNORECASE),
    re.compile(rf"(?P<number>\d\d?|[a-z]{{3,9}})(?P<mark>[-/ ]){_YEAR}", re.IGNORECASE),
)


def is_date(text: str) -> bool:
    match = _STAMP.fullmatch(text[:80])
    return bool(match and any(_day(match["date"], order) for order in ("dmy", "mdy")))


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text[:80]))


def month_number(text: str) -> int | None:
    return MONTHS.index(text[:3].lower()) + 1 if text[:3].lower() in MONTHS else None


def period_in(text: str) -> tuple[str, int, int] | None:
    """The step, the year and the number of a month such as 1949-01 or Jan 1949, or of a week: 2015-W07."""
    match = _PERIODS[0].fullmatch(text) or _PERIODS[1].fullmatch(text)
    if not match:
        return None
    step, number = "week" if "w" in match["mark"].lower() else "month", match["number"]
    count = int(number) if number.isdecimal() else month_number(number) or 0
    return (step, int(match["year"]), count) if 1 <= count <= (53 if step == "week" else 12) else None


@lru_cache(maxsize=4096)
def _day(text: str, order: str) -> int | None:
    parts = re.findall(r"\d+|[a-zA-Z]{3,}", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():
        order = "mdy" if parts[0].isalpha() else "dmy"
    named = dict(zip(order, parts, strict=False))
    try:
        year = int(named["y"]) + (0 if len(named["y"]) > 2 else 2000 if int(named["y"]) < 70 else 1900)
        return dt.date(year, month_number(named["m"]) or int(named["m"]), int(named["d"])).toordinal()
    except (ValueError, KeyError):
        return None


def months_in(text: str) -> list[tuple[int, int]]:
    """Each (year, month) that a date may mean: two for 01/02/2020, and none if it is no date."""
    if month := re.fullmatch(r"(\d{4})[-/](0?[1-9]|1[0-2])", text):
        return [(int(month[1]), int(month[2]))]
    if re.fullmatch(r"[1-7]\d{4}", text):  # a spreadsheet's serial day
        text = written(SPREADSHEET_EPOCH + int(text) * DAY)
    match = _STAMP.fullmatch(f"{text} 00" if text.isdecimal() else text[:80])
    days = [_day(match["date"], order) for order in ("dmy", "mdy")] if match else []
    return [(date.year, date.month) for date in map(dt.date.fromordinal, filter(None, days))]


def _clock(match: re.Match[str]) -> int:
    hour, half = int(match["hour"] or 0), (match["half"] or " ")[0].lower()
    hour = hour % 12 + 12 * (half == "p") if half != " " else hour
    return hour * 60 + int(match["minute"] or 0) + (int(match["second"] or 0) >= 30)


def _offset(match: re.Match[str]) -> int:
    zone = (match["zone"] or "").replace(":", "").ljust(4, "0")
    return (int(zone[:2]) * 60 + int(zone[2:])) * (-1 if match["sign"] == "-" else 1)


def minutes_of(
    sheet: Sheet, rows: Sequence[int], texts: Sequence[str], clock_only: bool = False
) -> tuple[Minutes, Minutes | None]:
    """The times as written, and their offsets from UTC if they give any.

    Of day-first and month-first, the one that spans less time is right.
    """
    found = [(_TIME if clock_only else _STAMP).fullmatch(text[:80]) for text in texts]
    readings = [
        [m and (1 if clock_only else _day(m["date"], order)) for m in found] for order in ("dmy", "mdy")
    ]
    whole = [np.array(days) for days in readings if all(days)]
    if not whole:
        bad = min(([i for i, day in enumerate(days) if not day] for days in readings), key=len)
        mend = "is not a date or time; write it like 2027-01-31 13:00"
        raise InputError(*(f"{sheet.place(rows[i])}: {shown(texts[i])} {mend}" for i in bad))
    matches = [match for match in found if match]
    days = 0 if clock_only else min(whole, key=lambda each: int(np.ptp(each)))
    offsets = np.array([_offset(m) for m in matches]) if any(m["sign"] for m in matches) else None
    return days * DAY + np.array([_clock(match) for match in matches]), offsets


def as_dates(minutes: Minutes) -> NDArray[np.datetime64]:
    return (minutes - EPOCH).astype("datetime64[m]")


def years_of(minutes: Minutes) -> NDArray[np.int64]:
    return as_dates(minutes).astype("datetime64[Y]").astype(np.int64) + 1970


def months_of(minutes: Minutes) -> NDArray[np.int64]:
    """From 1 to 12."""
    return as_dates(minutes).astype("datetime64[M]").astype(np.int64) % 12 + 1


def month_start(year: NDArray[np.int64] | int, month: NDArray[np.int64] | int = 1) -> Minutes:
    months = np.asarray((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return months.astype("datetime64[m]").astype(np.int64) + EPOCH


def in_year(minutes: Minutes, year: int) -> Minutes:
    """The same dates and times in another year."""
    months = months_of(minutes)
    return minutes - month_start(years_of(minutes), months) + month_start(year, months)


def is_leap_day(minutes: Minutes) -> NDArray[np.bool_]:
    return in_year(minutes, LEAP_YEAR) // DAY == dt.date(LEAP_YEAR, 2, 29).toordinal()


def written(minutes: int) -> str:
    return str(as_dates(np.array([minutes]))[0]).replace("T", " ")
