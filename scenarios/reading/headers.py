"""Matching headers, in any case and with any spacing or unit, to known columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from scenarios.reading.cells import Cell
from scenarios.spelling import misspelt, nearest

Kind = Literal["number", "numbers", "series", "text", "first_year", "last_year"]
POWER = {"mw": 1.0, "mwe": 1.0, "kw": 1e-3, "gw": 1e3}
SHARE = {"percent": 0.01, "pct": 0.01, "pu": 1.0, "p_u": 1.0, "share": 1.0, "fraction": 1.0}
_CURRENCY = "usd|us|eur|gbp|thb|baht|krw|jpy|cny|inr|aud|cad|chf|pln|zł|brl|zar|sek|nok|dkk|czk|currency"
_MONEY = set(_CURRENCY.split("|"))
_MULTIPLES = {
    1e3: "k|thousands?|tsd|1?000s?|103",
    1e6: "m|mm|mn|mio|mln|mill?|millions?|106",
    1e9: "bn|billions?|109",
    0.01: "cents?|ct|c|pence|p",
}
# In brackets that hold a rate, a price's year or a heating value changes no unit.
_REMARKS = re.compile(r"(?i)(?<!\d)(?:19|20)\d\d(?!\d)|\b(?:[lh]hv|real|nominal)\b")
_RATE = re.compile(r"[(\[][^(\[]*/.*")
_ELECTRIC = re.compile(r"([kmg]wh?)(?:el|e|ac)(?=per|year|$)")
_SPELLINGS = {
    "yr": "year",
    "yrs": "years",
    "hr": "hours",
    "hrs": "hours",
    "h": "hours",
    "co2": "",
    "tco2": "t",
    "kilowatts": "kw",
    "megawatts": "mw",
    "gigawatts": "gw",
    "mwyr": "mw_year",
    "kwyr": "kw_year",
}
_SIGNS = {"%": " percent ", "/": " per ", "¢": " cents ", "‰": " permille "}
_NO_NEAR_MISS = {"country", "county", "account", "court"}
_UNIT_WORD = re.compile(
    r"per|percent|permille|pct|pu|[kmgt]wh?(?:[a-np-z]|el|th)?|wh|[km]var?|hp|[kmgt]j|[km]*btu|[kg]cal|therms?|lbs?|k?g"
    r"|tonnes?|tons?|hours|minutes|days?|weeks?|months?|years?|cents?|pence|0{3}s?|10+|10[369]|thousands?|tsd"
    rf"|[mb]illions?|mio|mln|mill?|mrd|bn|crores?|lakhs?|[kmt](?:{_CURRENCY})|.*[万萬千].*"
)
# Units only in brackets, or beside "per".
_UNIT_LETTERS = {"w", "k", "m", "c", "p", "t", "a", "y", "mm", "mn", "ct", "th", "min"}


@dataclass(frozen=True)
class Column:
    """A header is the `name`, or one of `stems` with or without one of `units`, which scales the values.

    A column that is another `form_of` one also takes that one's headers, where they have a unit of its own.
    Under any header but its name, it is read unasked only in a table that has a column of `beside` too.
    """

    name: str
    kind: Kind = "number"
    required: bool = False
    stems: Sequence[str] = ()
    units: Mapping[str, float] = field(default_factory=dict)
    likely: str = ""  # a pattern for the headers that may hold it, which are offered and never read unasked
    example: object = 12.5
    form_of: str = ""
    beside: Sequence[str] = ()

    @property
    def spellings(self) -> list[str]:
        stems = [self.name, *self.stems]
        return [*(f"{stem}_{unit}" for stem in stems for unit in list(self.units)[:12]), *stems]

    def scale_of(self, unit: str, header: str) -> float | None:
        """The scale of the header's unit, normalised and with no underscores. Money may be in multiples."""
        is_money = bool(re.search("cost_per|price|annuity", self.name))
        per = "(^|_)per_" if is_money else "_per_"  # which may be left out, as in kj_kwh
        scales = {
            spelling.replace("_", ""): scale
            for name, scale in self.units.items()
            for spelling in (re.sub(per, "", name), name)
        }
        plain = _ELECTRIC.sub(r"\1", unit)
        if plain in scales or not is_money:
            return scales.get(plain)
        for factor, words in _MULTIPLES.items():
            money = re.fullmatch(rf"(?:{_CURRENCY})?({words})(?:{_CURRENCY})?(per.*|)", plain)
            # "Cost CT ($/MWh)" has no cents, C$ is Canadian, and K/kWh is in kyat or kwacha.
            is_unit = money and money[1].lstrip("1") in "".join(unit_words(header)).partition("per")[0]
            if (
                money
                and is_unit
                and not re.search(r"(?i)\b(c|ct|p) *([$€£]|usd|eur|gbp)|\bk ?/ ?kwh", header)
            ):
                return factor * scales[rest] if (rest := money[2] or "perunit") in scales else None
        return None

    def scale_in(self, header: str) -> float | None:
        """The scale of the unit in any header, or None if it has one that this column does not know."""
        unit = "".join(unit_words(_without_remarks(header)))
        return self.scale_of(unit, header) if unit and self.units else 1.0

    def may_be(self, header: str) -> bool:
        return bool(self.likely and re.search(self.likely, header, re.IGNORECASE))


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def normalise(header: Cell) -> str:
    """ "Fixed cost ($/kW-yr)" becomes fixed_cost_per_kw_year."""
    text = unicodedata.normalize("NFKC", text_of(header)[:200]).casefold()
    words = re.findall(r"[^\W_]+", text.translate(str.maketrans(_SIGNS)))
    words = [_SPELLINGS.get(word, word) for word in words if word not in _MONEY and word != "in"]
    return "_".join(filter(None, words)).replace("per_per", "per")


def bare(header: str) -> str:
    """The header, normalised, up to its first bracket."""
    return normalise(re.sub(r"[(\[].*", "", header))


def unit_words(header: str) -> list[str]:
    header = re.sub(r"(?i)(?<![a-z])o[ &_/]*(and )?m(?![a-z])", "om", header)  # the M of O&M is no million
    words, outside = normalise(header).split("_"), len(bare(header).split("_"))
    return [
        word
        for i, word in enumerate(words)
        if _UNIT_WORD.fullmatch(word)
        or (word in _UNIT_LETTERS and (i >= outside or "per" in words[max(0, i - 1) : min(i + 2, outside)]))
    ]


def _without_remarks(header: str) -> str:
    return _RATE.sub(lambda rate: _REMARKS.sub("", rate[0]), header)


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else, such as MW, [%] or EUR/kW."""
    words = normalise(_without_remarks(f"({text})")).split("_")
    units = unit_words(f"x ({' '.join(words)})")
    return bool(units) and all(word in (*units, "e", "el", "u", "unit") for word in words)


class Matcher:
    def __init__(self, columns: Sequence[Column]) -> None:
        stems = {c.name: [stem.replace("_", "") for stem in (c.name, *c.stems)] for c in columns}
        self._bare = {stem: c for c in reversed(columns) for stem in stems[c.name]}
        self._with_unit = [(stem, c) for c in columns for stem in stems[c.name] + stems.get(c.form_of, [])]
        self._seen: dict[Cell, tuple[Column, float] | None] = {}

    def match(self, header: Cell) -> tuple[Column, float] | None:
        if header not in self._seen:
            text = normalise(_without_remarks(text_of(header)[:200])).replace("_", "")
            scales = (
                (c, c.scale_of(text[len(x) :], text_of(header)))
                for x, c in self._with_unit
                if text.startswith(x)
            )
            with_unit = next(((c, scale) for c, scale in scales if scale), None)
            self._seen[header] = (self._bare[text], 1.0) if text in self._bare else with_unit
        return self._seen[header]


def near_miss(header: str, absent: Sequence[Column]) -> Column | None:
    """The absent column that this header was meant for, with a typo or with a unit that is not known."""
    name = normalise(header)
    if name in _NO_NEAR_MISS:
        return None
    # "Area (km2)" is no slip, and a row that needs an area and has none is named anyway.
    spellings = {key: column for column in absent for key in column.spellings if column.name != "area"}
    if match := misspelt(name, [key for key in spellings if len(key) > 3]):
        return spellings[match]
    words, units = name.split("_"), unit_words(header)
    stems = ["_".join(words[:n]) for n in range(1, len(words)) if set(words[n:]) <= set(units)]
    with_unit = (spellings[stem] for stem in stems if stem in spellings and spellings[stem].units)
    return spellings.get(bare(header)) or next(with_unit, None)


def looks_known(header: str, absent: Sequence[Column]) -> bool:
    """Whether a header is like that of an absent number, though it may well mean something else."""
    name = normalise(header)
    stems = [stem for c in absent if c.kind != "text" for stem in (c.name, *c.stems) if len(stem) > 3]
    alike = nearest(name, stems, 0.8) or any(name.startswith(f"{stem}_") for stem in stems)
    return bool(alike) and name not in _NO_NEAR_MISS
