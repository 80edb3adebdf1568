"""What sets a series of temperatures apart: its unit, its columns, and that its readings never add up."""

import re
from collections.abc import Mapping

import numpy as np

from scenarios.errors import Findings, shown
from scenarios.reading.cells import Cell
from scenarios.reading.gaps import Floats
from scenarios.reading.headers import normalise
from scenarios.reading.numbers import Numbers

MILD_C = 15.0
_READINGS = (-90, 340)  # what a thermometer in the open air may show, on any of the three scales
_SCALES = {"F": "Fahrenheit", "K": "kelvin"}
_UNITS = {"F": r"(deg(rees?)?)?f|fahrenheit", "K": r"(deg(rees?)?)?k|kelvins?"}
_NAMED = re.compile(r"temp(?!o)|dry_?bulb|(^|_)t(2m|as|mp|min|max|avg|mean|n|x)(_|$)|_(deg)?[cfk]$")
_LOW, _HIGH = (
    re.compile(rf"{words}(_|$)") for words in ("(min|minimum|lows?|^tn)", "(max|maximum|highs?|^tx)")
)


def harshest(readings_c: Floats) -> Floats:
    """Of each row, the reading farthest from 15 degrees; the warmer of two. A row with a gap gives NaN."""
    low, high = readings_c.min(axis=1), readings_c.max(axis=1)
    return np.where(np.round(low + high, 9) >= 2 * MILD_C, high, low)


def temperature_columns(labels: Mapping[int, str]) -> list[int]:
    """A column of lows and one of highs, or else the only one of temperatures; or none."""
    words = {i: normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)) for i, label in labels.items()}
    named = [i for i in words if _NAMED.search(words[i])]
    lows, highs = ([i for i in named or words if end.search(words[i])] for end in (_LOW, _HIGH))
    if len(lows) == len(highs) == 1:
        return lows + highs
    return named if len(named) == 1 else []


def scale_of(header: str, stated: str, name: str, findings: Findings) -> str:
    """C, F or K: as the case has `stated` it, or else as the header ends."""
    last = normalise(header).rpartition("_")[2]
    scale = stated or next((unit for unit, words in _UNITS.items() if re.fullmatch(words, last)), "C")
    if scale in _SCALES:
        findings.note(name, f"its temperatures were converted from {_SCALES[scale]} to degrees C")
    return scale


def celsius_in(cell: Cell, scale: str, numbers: Numbers) -> float:
    reading = numbers.read(cell, example=-2.5)
    if not _READINGS[0] <= reading <= _READINGS[1]:
        raise ValueError(
            f"{shown(cell)} is not a temperature; give degrees C, or empty the cell if it marks a gap"
        )
    return round({"C": reading, "F": (reading - 32) / 1.8, "K": reading - 273.15}[scale], 12)
