"""Matching headers, in any case and with any spacing or unit, to known columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from scenarios.errors import nearest
from scenarios.reading.cells import Cell

POWER = {"mw": 1.0, "mwe": 1.0, "kw": 1e-3, "gw": 1e3}
SHARE = {"percent": 0.01, "pct": 0.01, "pu": 1.0, "p_u": 1.0, "share": 1.0, "fraction": 1.0}
_MONEY = {
    "usd",
    "us",
    "eur",
    "gbp",
    "thb",
    "baht",
    "krw",
    "jpy",
    "cny",
    "inr",
    "aud",
    "cad",
    "chf",
    "currency",
}
_SPELLINGS = {
    "yr": "year",
    "yrs": "years",
    "hr": "hours",
    "hrs": "hours",
    "h": "hours",
    "co2": "",
    "tco2": "t",
}
_NO_NEAR_MISS = {"country", "county", "account"}


@dataclass(frozen=True)
class Column:
    """A header is the `name`, or one of `stems` with or without one of `units`, which scales the values."""

    name: str
    kind: Literal["number", "numbers", "text"] = "number"
    required: bool = False
    stems: Sequence[str] = ()
    units: Mapping[str, float] = field(default_factory=dict)

    @property
    def spellings(self) -> dict[str, float]:
        stems = [self.name, *self.stems]
        with_units = {f"{stem}_{unit}": scale for stem in stems for unit, scale in self.units.items()}
        return {
            key.replace("_", ""): scale for key, scale in (with_units | dict.fromkeys(stems, 1.0)).items()
        }


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def normalise(header: Cell) -> str:
    """ "Fixed cost ($/kW-yr)" becomes fixed_cost_per_kw_year."""
    text = unicodedata.normalize("NFKC", text_of(header)[:200]).casefold()
    words = re.findall(r"[^\W_]+", text.replace("%", " percent ").replace("/", " per "))
    words = [_SPELLINGS.get(word, word) for word in words if word not in _MONEY and word != "in"]
    return "_".join(filter(None, words)).replace("per_per", "per")


class Matcher:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._known = {key: (c, scale) for c in reversed(columns) for key, scale in c.spellings.items()}

    def match(self, header: Cell) -> tuple[Column, float] | None:
        return self._known.get(normalise(header).replace("_", ""))

    def near_miss(self, header: Cell, absent: Sequence[Column]) -> Column | None:
        """An absent column that this header may have been meant for: a typo, or a unit that is not known."""
        name = normalise(header)
        if name in _NO_NEAR_MISS:
            return None
        spellings = {key: column for column in absent for key in column.spellings if len(key) > 3}
        if match := nearest(name.replace("_", ""), spellings, 0.74 if len(name) < 6 else 0.82):
            return spellings[match]
        return next((c for c in absent for stem in (c.name, *c.stems) if name.startswith(f"{stem}_")), None)
