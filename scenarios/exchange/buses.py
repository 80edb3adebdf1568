"""Which buses carry electricity, and the area of each."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from scenarios import limits
from scenarios.cases.fields import Section, Text, key
from scenarios.cases.tables import TableKind, read_table
from scenarios.errors import Findings, InputError
from scenarios.exchange.assets import Asset
from scenarios.exchange.ledger import Ledger
from scenarios.reading.files import Files
from scenarios.spelling import listed, suggestion

Grouping = str | os.PathLike[str] | Mapping[str, str] | None
_ELECTRIC = {"", "ac", "dc", "electricity", "electric", "elec", "el", "power", "low voltage", "hvac", "hvdc"}
_BEST_STATION = 0.7  # the efficiency that no power station reaches, and any cable passes
_USUAL_COLUMNS = ("area", "zone", "country", "region")
_WHOLE = "System"
_WAYS = "give --areas a bus column, a table file with the columns bus and area, or the word one"


class BusRow(Section):
    bus: Text = key(..., "a bus of the network", ("name",), kind="text")
    area: Text = key(..., "its area", ("zone", "region", "country"), kind="text")


_BUSES = TableKind("", BusRow, limits.ROWS)


def electric_buses(assets: Mapping[str, list[Asset]]) -> list[Asset]:
    """Those of an electric carrier or on a line; but not one that only joins a store to its links.

    Nor one that was left at PyPSA's default carrier, though its generators' output can only be burnt.
    """
    on_lines = _buses_of(assets, ("Line", "Transformer"), ("bus0", "bus1"))
    in_use = on_lines | _buses_of(assets, ("Load", "Generator", "StorageUnit"), ("bus",))
    of_stores = _buses_of(assets, ("Store",), ("bus",)) - in_use
    not_electric = of_stores | _of_fuel(assets)
    return [
        bus
        for bus in assets["Bus"]
        if bus.name in on_lines
        or (bus.text("carrier").casefold() in _ELECTRIC and bus.name not in not_electric)
    ]


def _of_fuel(assets: Mapping[str, list[Asset]]) -> set[str]:
    burners: set[str] = set()
    others = _buses_of(assets, ("Load", "StorageUnit"), ("bus",))
    for link in assets.get("Link", []):
        burns = link.static["efficiency"] < _BEST_STATION and link.static["p_min_pu"] >= 0
        (burners if burns else others).add(link.text("bus0"))
        others.add(link.text("bus1"))
    return burners - others


def _buses_of(assets: Mapping[str, list[Asset]], kinds: Sequence[str], ends: Sequence[str]) -> set[str]:
    return {asset.text(end) for kind in kinds for asset in assets.get(kind, []) for end in ends}


def areas_of(buses: Sequence[Asset], grouping: Grouping, ledger: Ledger) -> dict[str, str]:
    """The area of each bus. Raises ValueError for a grouping that does not fit."""
    if not buses:
        raise ValueError("no bus carries electricity; give those that do the carrier AC")
    if grouping is None:
        grouping = _usual_grouping(buses)
        ledger.note(f"the areas are as with --areas {grouping}; to change that, {_WAYS}")
    area_of = _grouped(buses, grouping)
    if lacking := [bus.name for bus in buses if not area_of.get(bus.name)]:
        raise ValueError(f"these buses have no area: {listed(lacking, 8)}; give each one")
    area_of = {bus.name: str(area_of[bus.name]).strip() for bus in buses}
    if (count := len(set(area_of.values()))) > limits.AREAS:
        raise ValueError(f"that makes {count} areas, over the limit of {limits.AREAS}; {_WAYS}")
    return area_of


def _usual_grouping(buses: Sequence[Asset]) -> str:
    for column in _USUAL_COLUMNS:
        values = {bus.text(column) for bus in buses if column in bus.static}
        if len(values) > 1 and "" not in values:
            return column
    return "name" if len(buses) <= limits.AREAS else "one"


def _grouped(
    buses: Sequence[Asset], grouping: str | os.PathLike[str] | Mapping[str, str]
) -> Mapping[str, str]:
    if isinstance(grouping, Mapping):
        return grouping
    word = os.fspath(grouping)
    if word in buses[0].static:
        return {bus.name: bus.text(word) for bus in buses}
    if word in ("one", "name"):
        return {bus.name: _WHOLE if word == "one" else bus.name for bus in buses}
    if not Path(word).suffix:
        columns = [name for name, value in buses[0].static.items() if isinstance(value, str) and value]
        raise ValueError(f"the buses have no column {word!r}; {suggestion(word, [*columns, 'name', 'one'])}")
    files = Files([Path()], Findings())
    rows = read_table(word, _BUSES, word, files)
    files.findings.raise_if_any()
    area_of: dict[str, str] = {}
    for place, row in rows:
        if area_of.setdefault(row.bus, row.area) != row.area:
            raise InputError(
                f"{place}: the bus {row.bus!r} is also in {area_of[row.bus]!r}; give it one area"
            )
    return area_of
