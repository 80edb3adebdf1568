"""Rows that add up others, under whatever label."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from scenarios.reading.cells import Cell, is_error
from scenarios.reading.headers import normalise
from scenarios.spelling import is_sibling

_TOTAL = (
    r"(?:sub|grand)?_?totals?|totale|totaal|sum|suma|summe|somme|gesamt|insgesamt|razem"
    r"|итого|всего|合計|合计|总计|합계|รวม"
)
_TOTAL_ROW = re.compile(
    rf"(?:(?:system|fleet)_)?(?:{_TOTAL})(?:_(?:installed|capacity|mw|system|fleet|units|all))*"
)
_TOTAL_WORD = re.compile(rf"(?:^|_)(?:{_TOTAL})(?:_|$)")
# Any of these may also be the name of a unit, so the row must add up as well.
_WHOLE = re.compile(
    r"(?:^|_)(?:all|overall|whole|entire|aggregate|fleet|portfolio|tot|ttl|totalt|totali|gesamtsumme|zusammen"
    r"|ensemble|celkem|spolu|ukupno|toplam|jumlah|yhteensä|összesen|ogółem|σύνολο|计|計|계)(?:_|$)"
    r"|^(?:system|national|combined|installed(?:_capacity)?|\u03c3)$"
)
_MIXED = re.compile(rf"mix|various|multi|^n_?a$|{_WHOLE.pattern}|{_TOTAL_WORD.pattern}")
_ROUNDING = 1e-3

Verdict = Literal["total", "likely", "doubtful"]


@dataclass(frozen=True)
class Line:
    """What a row tells of whether it is a total. `label` is its name, or else its first cell."""

    label: Cell
    is_named: bool
    size_mw: float | None
    count: float
    filled: frozenset[int]
    has_rate: bool
    fuel: str


def is_total(cell: Cell) -> bool:
    return bool(_TOTAL_ROW.fullmatch(normalise(cell)))


@dataclass
class _Group:
    """Rows with their running sums, of sizes and of sizes times counts."""

    lines: list[Line] = field(default_factory=list)
    sizes_mw: float = 0.0
    capacity_mw: float = 0.0

    def add(self, line: Line) -> None:
        self.lines.append(line)
        self.sizes_mw += line.size_mw or 0
        self.capacity_mw += (line.size_mw or 0) * line.count

    def adds_up_to(self, mw: float) -> bool:
        sums = self.sizes_mw, self.capacity_mw
        return len(self.lines) > 1 and any(math.isclose(mw, each, rel_tol=_ROUNDING) for each in sums if each)


def find_totals(lines: Sequence[Line]) -> dict[int, Verdict]:
    """The rows that are totals, surely or likely, and those that add up like one but may well be units."""
    verdicts: dict[int, Verdict] = {}
    above, section, below = _Group(), _Group(), _Group()
    for line in lines[1:]:
        below.add(line)
    rates_are_given = any(line.has_rate for line in lines)
    for i, line in enumerate(lines):
        groups = [above, section] if i else [below]
        if verdict := _verdict(line, groups, i in (0, len(lines) - 1), rates_are_given):
            verdicts[i] = verdict
        if verdict:
            section = _Group()
        if verdict in (None, "doubtful"):
            above.add(line)
        if not verdict:
            section.add(line)
    return verdicts


def _verdict(line: Line, groups: list[_Group], at_an_end: bool, rates_are_given: bool) -> Verdict | None:
    name = normalise(line.label)
    if _TOTAL_ROW.fullmatch(name):
        return "total"
    if line.size_mw is None or is_error(line.label):
        return None
    says_total = line.is_named and bool(_TOTAL_WORD.search(name))
    parts = next((group.lines for group in groups if group.adds_up_to(line.size_mw)), None)
    if parts is None:
        return "likely" if says_total and rates_are_given and not line.has_rate else None
    if not line.is_named or (says_total and rates_are_given and not line.has_rate):
        return "total"
    if says_total or _WHOLE.search(name):
        return "likely"
    if is_sibling(str(line.label), (str(part.label) for part in parts)):
        return None
    has_fewer_cells = bool(frozenset.intersection(*(part.filled for part in parts)) - line.filled)
    # A total has no one fuel, unless all its parts share it.
    is_mixed = bool(_MIXED.search(line.fuel))
    has_own_fuel = bool(line.fuel) and not is_mixed and {part.fuel for part in parts} != {line.fuel}
    if has_own_fuel or not (at_an_end or has_fewer_cells or is_mixed or len(parts) > 2):
        return None
    return "likely" if not line.has_rate and all(part.has_rate for part in parts) else "doubtful"
