"""Time zones, as a file names them and as a case does."""

import datetime as dt
import re
from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np

from scenarios.reading.times import DAY, Minutes, as_dates

# A name that may stand for clock time with its summer hour is given by a place that keeps it.
# CST, IST and BST are left out, since each names zones on different continents.
_PLACES = {
    "CET CEST MEZ MESZ": "Europe/Berlin",
    "EET EEST": "Europe/Helsinki",
    "EPT EDT": "America/New_York",
    "CPT CDT": "America/Chicago",
    "MPT MDT": "America/Denver",
    "PPT PDT": "America/Los_Angeles",
    "AEDT": "Australia/Sydney",
}
_HOURS = {"UTC": 0, "GMT": 0, "EST": -5, "MST": -7, "PST": -8, "AEST": 10, "JST": 9, "KST": 9}
_NAMES = "|".join([*" ".join(_PLACES).split(), *_HOURS])
_OFFSET = (
    r"(?P<sign>[-+\u2212\u2013]) ?(?P<hours>1[0-4]|0?\d)"
    r"(?:[:.]?(?P<minutes>[0-4]\d)|[.,](?P<decimals>0|50?|75))?(?!\.?\d)"
)
_MENTION = re.compile(rf"(?<![A-Z])(?P<name>{_NAMES})(?![A-Z])(?:(?:(?<=UTC)|(?<=GMT)) ?{_OFFSET})?")
_IANA = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US|Canada)(?:/[A-Za-z_-]+)+")


def zone_mentioned(text: str) -> dt.tzinfo | None:
    """The zone in a header, a title or a timestamp, such as time(UTC) or 2027-01-31T13:00Z."""
    if re.search(r"\dZ$", text):
        return dt.UTC
    match = _MENTION.search(text.upper())
    if (place := _IANA.search(text)) and not (match and match.start() < place.start()):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(place[0])
    if not match:
        return None
    if match["sign"]:
        # These names keep the sign of POSIX: Etc/GMT+6 is six hours behind UTC.
        return _fixed(match, is_reversed=bool(re.search(r"(?i)\betc[/_ -]$", text[: match.start()])))
    if match["name"] in _HOURS:
        return dt.timezone(dt.timedelta(hours=_HOURS[match["name"]]))
    return ZoneInfo(next(place for names, place in _PLACES.items() if match["name"] in names.split()))


def zone_named(name: str) -> dt.tzinfo:
    """A case's time_zone."""
    if offset := re.fullmatch(_OFFSET, name):
        return _fixed(offset)
    if _MENTION.fullmatch(name.upper()) and (zone := zone_mentioned(name)):
        return zone
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            'is not a time zone; write one such as "UTC", "-06:00" or "Europe/Brussels"'
        ) from None


def _fixed(match: re.Match[str], is_reversed: bool = False) -> dt.tzinfo:
    hours = float(f"{match['hours']}.{match['decimals'] or 0}")
    offset = dt.timedelta(hours=hours, minutes=int(match["minutes"] or 0))
    return dt.timezone(offset if (match["sign"] == "+") != is_reversed else -offset)


def standard_offset(zone: dt.tzinfo, times: Minutes) -> int:
    """The zone's least offset from UTC in the last year of `times`, in minutes: that of its winter."""
    last = int(times.max())
    samples = np.linspace(max(int(times.min()), last - 365 * DAY), last, 13).astype(np.int64)
    moments = [moment for moment in as_dates(samples).tolist() if isinstance(moment, dt.datetime)]
    offsets = [zone.utcoffset(moment) or dt.timedelta() for moment in moments]
    return min(offsets, default=dt.timedelta()) // dt.timedelta(minutes=1)


def zone_label(offset: int) -> str:
    hours, minutes = divmod(abs(offset), 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours:02d}:{minutes:02d}" if offset else "UTC"
