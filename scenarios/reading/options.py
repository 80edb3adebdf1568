"""What a case says about how to read a series or a table."""

import datetime as dt
from dataclasses import dataclass

from scenarios.reading.measures import Measure
from scenarios.reading.selection import Filter

BLANK = "?"  # a value that is left for the user to fill in


@dataclass(frozen=True)
class SeriesOptions:
    """The fields follow the case's keys. `where` tells, round a {}, where in the case a key is to be put."""

    where: str
    is_power: bool  # or else shares
    columns: tuple[str, ...] = ()
    keep: Filter = ()
    sum_by: str | None = None
    weather_years: str | None = None
    unit: Measure | None = None
    years: tuple[int, ...] = ()
    start: dt.date | None = None
    step_minutes: int | None = None
    times_mark: str | None = None
    time_zone: dt.tzinfo | None = None
    shift_minutes: int = 0
    fill_gaps_hours: float = 0
    average_repeats: bool = False
    clip: bool = False
    has_own_rating: bool = False  # in the same unit as the values, which then need not be known
    is_load: bool = False
    is_temperature: bool = False
    degrees: str = ""  # C, F or K, in place of what a temperature's header says

    def to_add(self, line: str) -> str:
        """A mend that can be pasted."""
        before, _, after = self.where.rpartition("{}")
        return before + line + after


@dataclass(frozen=True)
class Mend:
    """A key that would help a table to be read, such as ("columns", "name"), with its value."""

    key: tuple[str, ...]
    value: object
    comment: str = ""


@dataclass(frozen=True)
class TableOptions:
    """The fields follow the case's keys."""

    columns: tuple[tuple[str, str], ...] = ()
    scale: tuple[tuple[str, float], ...] = ()
    ignore: tuple[str, ...] = ()
    keep: Filter = ()
    drop: Filter = ()
    missing: tuple[str, ...] = ()
    capacity_is: str | None = None
    defaulted: frozenset[str] = frozenset()  # the columns that need not be in the file
