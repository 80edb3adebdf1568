"""How a file of hourly values is laid out, and what time each row stands for."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.cells import Cell
from scenarios.reading.headers import text_of
from scenarios.reading.sheet import Sheet
from scenarios.reading.times import Minutes, is_time, minutes_of, month_number, step_of

ACROSS = (24, 48, 96)


@dataclass(frozen=True)
class Layout:
    """`rows` hold the data. `roles` gives the columns that say when; `values` lists those with numbers."""

    sheet: Sheet
    header: list[str]
    rows: range
    roles: dict[str, int]
    values: list[int]

    def column(self, index: int) -> list[Cell]:
        return [
            row[index] if index < len(row) else ""
            for row in self.sheet.rows[self.rows.start : self.rows.stop]
        ]

    def label(self, index: int) -> str:
        return self.header[index] or f"column {index + 1}"

    @cached_property
    def hours_across(self) -> bool:
        """Whether each row is a day, with its hours or shorter periods across."""
        if len(self.values) not in ACROSS or {"hour", "time"} & set(self.roles):
            return False
        labels = [self.header[i] for i in self.values]
        timed = all(
            re.fullmatch(r"(?i)(h|he|hr|hour|p|period|t)?[ _]?\d+( ?h)?", x) or is_time(x) for x in labels
        )
        return timed or (not any(labels) and len(self.rows) < 8000)

    def step_minutes(self, findings: Findings) -> int | None:
        """Check the rows' times and return their step, or None if the file gives no times."""
        minutes = self._minutes()
        if minutes is not None:
            return step_of(self.sheet, self.rows, minutes, findings)
        for role in ("day",) if self.hours_across else ("hour", "counter"):
            if role in self.roles:
                return self._check_counter(self._whole(role))
        return None

    def _whole(self, role: str) -> Minutes:
        values = []
        for row, cell in zip(self.rows, self.column(self.roles[role]), strict=True):
            text = text_of(cell)
            digits = re.fullmatch(r"(\d{1,14})(?:[.,]0*)?", re.sub(r"(?<=\d)[,.' ](?=\d{3}\b)", "", text))
            value = int(digits[1]) if digits else month_number(text) if role == "month" else None
            if value is None:
                raise InputError(
                    f"{self.sheet.place(row)}, {role}: {shown(cell)} is not a whole number; correct it"
                )
            values.append(value)
        return np.array(values)

    def _minutes(self) -> Minutes | None:
        roles, sheet = self.roles, self.sheet
        minutes: Minutes | None = None
        if "date" in roles:
            minutes = minutes_of(sheet, self.rows, [text_of(cell) for cell in self.column(roles["date"])])
        elif "stamp" in roles:
            minutes = self._numeric_stamps()
        elif {"month", "day"} <= set(roles):
            minutes = self._calendar_days() * 1440
        if minutes is not None and (minutes % 1440 != minutes[0] % 1440).any():
            return minutes
        if "time" in roles:
            clock = minutes_of(
                sheet, self.rows, [text_of(cell) for cell in self.column(roles["time"])], clock_only=True
            )
            return clock + (
                np.append(0, np.cumsum(np.diff(clock) < -720)) * 1440 if minutes is None else minutes
            )
        if minutes is None or "hour" not in roles:
            return minutes
        period = self._whole("hour")
        if "minute" in roles:
            return minutes + period * 60 + self._whole("minute")
        count = int(period.max() - period.min()) + 1
        length = next((1440 // n for n in (24, 48, 96, 144, 288) if count <= n * 25 // 24), None)
        return minutes + (period - period.min()) * length if length else period * 60

    def _calendar_days(self) -> Minutes:
        months, days = self._whole("month"), self._whole("day")
        if "year" in self.roles:
            years = self._whole("year")
        else:  # any years will do, as long as a leap day can occur
            years = 2000 + np.append(0, np.cumsum(np.diff(months) < 0))
        ordinals = []
        for row, date in zip(self.rows, np.array([years, months, days]).T.tolist(), strict=True):
            try:
                ordinals.append(dt.date(*date).toordinal())
            except (ValueError, OverflowError):
                raise InputError(f"{self.sheet.place(row)}: there is no date {date}; correct it") from None
        return np.array(ordinals)

    def _numeric_stamps(self) -> Minutes | None:
        """yyyymmdd[hh[mm]], Unix seconds or milliseconds, or a spreadsheet's serial days."""
        texts = [text_of(cell) for cell in self.column(self.roles["stamp"])]
        if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", texts[0]):
            return minutes_of(
                self.sheet, self.rows, [f"{t[:8]} {t[8:10] or 0}:{t[10:12] or '00'}" for t in texts]
            )
        try:
            values = np.array([text.replace(",", ".") for text in texts], dtype=float)
        except ValueError:
            values = np.array([np.nan])
        if not (np.abs(values) < 1e14).all():
            raise InputError(f"{self.sheet.name}: the times cannot be read; write them like 2027-01-31 13:00")
        if values[0] < 10_000:
            self._check_counter(values.astype(np.int64))
            return None
        per_minute, first_day = (
            (6e4, 719_163) if values[0] > 1e11 else (60, 719_163) if values[0] > 1e6 else (1 / 1440, 693_594)
        )
        return np.rint(values / per_minute).astype(np.int64) + first_day * 1440

    def _check_counter(self, counts: Minutes) -> int | None:
        """A counter rises by one or starts again; one that restarts each day gives the step."""
        restarts = (counts[1:] == counts.min()) & (counts[:-1] >= counts.max() - max(2, counts.max() // 100))
        if len(broken := np.flatnonzero((np.diff(counts) != 1) & ~restarts)):
            raise InputError(
                *(
                    f"{self.sheet.place(self.rows[i + 1])}: {counts[i + 1]} follows {counts[i]}, "
                    "so there is a gap or a repeat; mend the rows"
                    for i in broken.tolist()
                )
            )
        span = int(counts.max() - counts.min()) + 1
        return 1440 // span if restarts.any() and span in ACROSS and not self.hours_across else None
