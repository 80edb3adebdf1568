"""Keys that come from Python, as the plain values that a case file has. Tables become named frames."""

import datetime as dt
import math
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.cases.overrides import TABLES
from scenarios.errors import InputError
from scenarios.reading.frames import Frame, frame_of

_SERIES = ("hourly", "profile", "inflow_mw", "temperature", "outage_rate_by_day")
_WHOLE_SECTIONS = {"load": "hourly", "weather": "temperature"}  # a series may stand for one
_NAMES_DATA = (*_SERIES, *TABLES, "file", "history", "levels", "plan")


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # it is slow to import, and whoever has a DataFrame has done so
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def wrong_kind(name: str, value: object, wanted: str) -> InputError:
    return InputError(f"{name}: a value of the type {type(value).__name__} cannot be used; give {wanted}")


@dataclass
class Objects:
    """`frames` has each DataFrame or Series, by the name that stands for it among the keys."""

    frames: dict[str, Frame] = field(default_factory=dict)
    _named: dict[tuple[int, bool], tuple[str, object]] = field(default_factory=dict)

    def keys(self, given: object, name: str) -> dict[str, Any]:
        """A mapping whose keys are a case's or a study's, plain or dotted."""
        if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
            raise wrong_kind(name, given, 'a mapping with keys of text, such as {"load.growth": 0.02}')
        return self.plain(given, [], "")

    def plain(self, value: Any, keys: Sequence[str], place: str) -> Any:
        """`keys` lead to the value, and `place` spells them out with any positions in lists."""
        if place.count(".") + place.count("[") > 2 * limits.NESTING:
            raise InputError(f"{place[:80]}: nested over the limit of {limits.NESTING} levels; flatten it")
        last = keys[-1] if keys else ""
        is_profile = keys[-2:-1] == ["profiles"]
        if (
            (is_profile or last in (*_SERIES, *_WHOLE_SECTIONS))
            and _are_numbers(value)
            and "vary" not in keys
        ):
            import pandas as pd

            value = pd.Series(value)
        if is_pandas(value):
            if last == "profiles" and value.ndim == 2:
                return self.plain(dict(value.items()), keys, place)
            if is_profile or (last in TABLES and place.endswith("]") and "vary" not in keys):
                return self.plain({"file": value}, keys, place)
            if last == "curves" and value.ndim == 2:
                return self.plain(dict(value.items()), keys, place)
            if keys[-2:-1] == ["curves"] and value.ndim == 1:
                return self.plain(value.dropna().to_dict(), keys, place)
            if last in _WHOLE_SECTIONS:
                return self.plain({_WHOLE_SECTIONS[last]: value}, keys, place)
            if last in _NAMES_DATA or value.ndim == 2:
                return self._name_for(value, keys, place)
            value = value.tolist() if value.index.tolist() == [*range(len(value))] else value.to_dict()
        if isinstance(value, Mapping):
            is_row = last in TABLES and place.endswith(
                "]"
            )  # as DataFrame.to_dict gives it, with NaN for empty
            return {
                self.plain(key, [], ""): self.plain(
                    item, [*keys, *str(key).split(".")], f"{place}.{key}".lstrip(".")
                )
                for key, item in value.items()
                if not (is_row and isinstance(item, float) and math.isnan(item))
            }
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, list | tuple | range | set):
            items = sorted(value, key=str) if isinstance(value, set) else value
            return [self.plain(item, keys, f"{place}[{n}]") for n, item in enumerate(items, start=1)]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if value is None or isinstance(value, str | int | float | dt.date):
            return value
        if isinstance(value, dt.tzinfo):
            return str(value)
        raise wrong_kind(place, value, "a number, text, a list, a mapping, a DataFrame or a Series")

    def _name_for(self, value: Any, keys: Sequence[str], place: str) -> str:
        is_series = keys[-1] in _SERIES or "profiles" in keys
        if (id(value), is_series) not in self._named:
            name = re.sub(r"[^\w.\[\] -]", "_", f"{type(value).__name__} {place}")
            name += f" ({len(self.frames) + 1})" * (name in self.frames)
            unnamed = "peak_mw" if keys[-1] == "history" else "value"
            table = (
                value if value.ndim == 2 else value.to_frame(unnamed if value.name is None else value.name)
            )
            self.frames[name] = frame_of(
                table,
                name,
                is_series,
                lambda cell, row, label: self.plain(cell, ["profile"], f"{place}[{row}].{label}"),
            )
            self._named[id(value), is_series] = name, value  # kept, so that its id is not used again
        return self._named[id(value), is_series][0]


def _are_numbers(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.dtype.kind in "iuf"
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], int | float | np.number)
