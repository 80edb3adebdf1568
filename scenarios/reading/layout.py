"""How a file of hourly values is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

from scenarios.reading.cells import Cell, cell_at
from scenarios.reading.sheet import Sheet
from scenarios.reading.times import is_time

ACROSS = (24, 48, 96)


def year_in(label: str) -> int | None:
    """The year of a label such as 1982, CY1982 or load_1982."""
    match = re.fullmatch(r"\D*(19\d\d|20\d\d)(?:[.,]0+)?\D*", label)
    return int(match[1]) if match else None


@dataclass(frozen=True)
class Layout:
    """`rows` hold the data, and `title` the text above their header.

    `roles` gives the columns that say when, `values` those with numbers, `sparse` those with numbers in
    only some rows, and `labels` those with text. `names` has any row above the header that names the
    columns too. `memo` keeps what was worked out from the rows.
    """

    sheet: Sheet
    title: str
    header: list[str]
    rows: list[int]
    roles: dict[str, int]
    values: list[int]
    sparse: list[int]
    labels: list[int]
    names: list[list[str]]
    memo: dict[str, Any] = field(default_factory=dict, compare=False)

    def column(self, index: int) -> list[Cell]:
        return [cell_at(self.sheet.rows[row], index) for row in self.rows]

    def label(self, index: int) -> str:
        """What tells a column from the others."""
        rows = (row for row in [self.header, *self.names] if row[index] and row.count(row[index]) == 1)
        return next(rows, self.header)[index] or f"column {index + 1}"

    def where(self, index: int, kept: Sequence[bool]) -> "Layout":
        """The rows that are `kept` for what they hold in one column, which is then no column of values."""
        values = [i for i in self.values if i != index]
        return replace(self, rows=list(compress(self.rows, kept)), values=values, memo={})

    @cached_property
    def hours_across(self) -> bool:
        """Whether each row is a day, with its hours or shorter periods across."""
        if len(self.values) not in ACROSS or {"hour", "time"} & set(self.roles):
            return False
        labels = [self.header[i] for i in self.values]
        timed = not all(map(year_in, labels)) and all(
            re.fullmatch(r"(?i)(h|he|hr|hour|p|period|t)?[ _]?\d+( ?h)?", x) or is_time(x) for x in labels
        )
        return timed or (not any(labels) and len(self.rows) < 8000)
