"""A DataFrame or a Series as a sheet, so that it is read and checked as a file is."""

import datetime as dt
import hashlib
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.reading.cells import Cell, check_size, clean
from scenarios.reading.sheet import Sheet, filled_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Frame:
    """`digest` changes with any cell."""

    sheet: Sheet
    digest: bytes


def frame_of(
    table: "pd.DataFrame", name: str, is_series: bool, other: Callable[[Any, int, str], object]
) -> Frame:
    """Rows are numbered from 0, as by `iloc`. `other` gives the text for a cell that is itself a Series."""
    import pandas as pd

    check_size(name, *table.shape, table.size)
    header, columns = [], []
    for level, label in enumerate(table.index.names):
        index = table.index.get_level_values(level)
        index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        is_dated = isinstance(index, pd.DatetimeIndex)
        stand_in = "date" if is_dated else "" if is_series else "name"
        is_position = pd.api.types.is_numeric_dtype(index) and table.index.nlevels == 1
        if (str(label) if label is not None else stand_in) in table.columns and not is_dated:
            continue
        if label is not None or not is_position:
            header.append(stand_in if label is None else str(label))
            columns.append(index.tolist())
    for place, label in enumerate(table.columns.tolist()):
        header.append(" ".join(map(str, label)) if isinstance(label, tuple) else str(label))
        columns.append(table.iloc[:, place].tolist())

    def cell(value: Any, row: int, label: str) -> Cell:
        if isinstance(value, bool | np.bool_):
            return str(value).lower()
        if (
            value is None
            or value is pd.NA
            or value is pd.NaT
            or (isinstance(value, float) and math.isnan(value))
        ):
            return "NaN" if is_series else ""  # an empty row of a series would be skipped
        if isinstance(value, numbers.Real):
            return float(value) if math.isfinite(value) else str(value)
        if isinstance(value, dt.datetime):
            return value.isoformat(" ", "seconds")
        if isinstance(value, list | tuple | np.ndarray):
            return "|".join(f"{part:.14e}" if isinstance(part, float) else str(part) for part in value)
        return clean(str(other(value, row, label) if isinstance(value, pd.Series | pd.DataFrame) else value))

    body = (
        (n, [cell(value, n, label) for value, label in zip(row, header, strict=True)])
        for n, row in enumerate(zip(*columns, strict=True))
    )
    rows, places = filled_rows(body, name)
    rows = [[*map(clean, header)] or [""], *rows]
    sheet = Sheet(name, rows, [-1, *places], None, has_header=True)
    return Frame(sheet, hashlib.sha256(repr(rows).encode(errors="replace")).digest())
