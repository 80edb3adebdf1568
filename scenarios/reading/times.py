"""Timestamps in their usual spellings, and the checks that a series has no gaps."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.sheet import Sheet

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
Minutes = NDArray[np.int64]
_CLOCK = (
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)? ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?:(?P<sign>[-+])(?P<zone>\d\d:?(?:\d\d)?)(?![\d:])|[a-z]{1,4}\b)?"
)
_DATE = (
    r"(?:[a-z]{3,9},? )??(?P<date>(?:\d{1,4}|[a-z]{3,9})[-/. ]+(?:\d\d?(?:st|nd|rd|th)?|[a-z]{3,9})"
    r"[-/., ]+\d{1,4}|\d{8}(?=[ t]))"
)
_STAMP = re.compile(rf"{_DATE}\.?(?:[ t_,]+{_CLOCK})?(?: - .*)?", re.IGNORECASE)
_TIME = re.compile(rf"(?=\d\d?(?::| ?[ap]\.?m)){_CLOCK}(?: ?- ?\d\d?:\d\d)?", re.IGNORECASE)


def is_date(text: str) -> bool:
    match = _STAMP.fullmatch(text[:80])
    return bool(match and any(_day(match["date"], order) for order in ("dmy", "mdy")))


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text[:80]))


def month_number(text: str) -> int | None:
    return MONTHS.index(text[:3].lower()) + 1 if text[:3].lower() in MONTHS else None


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


def _clock(match: re.Match[str]) -> int:
    hour, half = int(match["hour"] or 0), (match["half"] or " ")[0].lower()
    hour = hour % 12 + 12 * (half == "p") if half != " " else hour
    zone = (match["zone"] or "").replace(":", "").ljust(4, "0")
    offset = (int(zone[:2]) * 60 + int(zone[2:])) * (-1 if match["sign"] == "-" else 1)
    return hour * 60 + int(match["minute"] or 0) + (int(match["second"] or 0) >= 30) - offset


def minutes_of(sheet: Sheet, rows: Sequence[int], texts: Sequence[str], clock_only: bool = False) -> Minutes:
    """Minutes from a fixed day. Of day-first and month-first, the one that runs on evenly is right."""
    matches = [(_TIME if clock_only else _STAMP).fullmatch(text[:80]) for text in texts]
    readings, bad = [], []
    for order in ("dmy", "mdy"):
        days = [m and (1 if clock_only else _day(m["date"], order)) for m in matches]
        bad.append([i for i, day in enumerate(days) if not day])
        if not bad[-1]:
            readings.append(
                np.array([day * 1440 + _clock(m) for day, m in zip(days, matches, strict=True) if day and m])
            )
    if not readings:
        raise InputError(
            *(
                f"{sheet.place(rows[i])}: {shown(texts[i])} is not a date or time; "
                "write it like 2027-01-31 13:00"
                for i in min(bad, key=len)
            )
        )
    return min(readings, key=lambda minutes: int(np.abs(np.diff(minutes)).sum())) - 1440 * clock_only


def step_of(sheet: Sheet, rows: Sequence[int], minutes: Minutes, findings: Findings) -> int:
    """The step in minutes, negative if time runs backwards. Clock changes and no 29 February are allowed."""
    gaps = np.diff(minutes)
    values, counts = np.unique(gaps, return_counts=True)
    step = int(values[counts.argmax()]) if len(gaps) else 60
    if not step:
        raise InputError(
            f"{sheet.place(rows[1])}: times repeat; give one row for each time, and a column for each region"
        )
    changes, problems = [], []
    for i in np.flatnonzero(gaps != step).tolist():
        extra = int(gaps[i] - step) * (1 if step > 0 else -1)
        middle = dt.date.fromordinal(min(max(1, int(minutes[i] + minutes[i + 1]) // 2880), 3_652_059))
        problem = f"{sheet.place(rows[i + 1])}: " + (
            f"a gap of {extra / 60:g} h before this row; fill in the missing values"
            if extra > 0
            else "this time repeats or goes back; remove the repeat, or sort the rows"
        )
        if extra == 1440 and (middle.month, middle.day) == (2, 29):
            findings.note(sheet.place(rows[i + 1]), "29 February is left out; read as it stands")
        elif abs(extra) == 60 and (minutes[i] // 60 + 2) % 24 <= 6:
            changes.append((extra, problem, sheet.numbers[rows[i + 1]]))
        else:
            problems.append(problem)
    signs = [extra for extra, _, _ in changes]
    yearly = len(signs) <= 2 * (1 + abs(int(minutes[-1] - minutes[0])) // 525_600)
    if sum(signs) or not yearly or any(a == b for a, b in pairwise(signs)):
        problems += [problem for _, problem, _ in changes]
    elif changes:
        places = ", ".join(str(number) for _, _, number in changes[:6])
        findings.note(
            sheet.name, f"clock changes (an hour missing, another repeated) at rows {places}; read in order"
        )
    if problems:
        raise InputError(*problems)
    return step
