"""A table's records with what the case adds: defaults, replacements, and names told apart."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from scenarios.cases.directions import as_ties
from scenarios.cases.service import read_service
from scenarios.cases.sources import TableKeys
from scenarios.errors import Findings
from scenarios.reading.cells import cell_at
from scenarios.reading.columns import Header, tell_of_unused
from scenarios.reading.headers import normalise, text_of
from scenarios.reading.records import OUTAGE_RATES, SHARED, Record, Table
from scenarios.reading.selection import matching
from scenarios.spelling import listed

_PYPSA_HEADERS = {"carrier", "bus", "marginal_cost", "build_year", "p_nom", "p_nom_max", "p_nom_extendable"}
PER_MW_YEAR = (
    "if it is a cost per MW and year, as in PyPSA, give it as annuity_per_kw_year, divided by 1000; "
    "in a table file, map it with columns.annuity_per_kw_year and scale.annuity_per_kw_year = 0.001"
)
_STORAGE = ("storage_hours", "storage_mwh", "round_trip_efficiency")
_KIND = re.compile(
    r"(^|_)(type|tech|technology|carrier|category|fuel|fueltype|energy_source|resource|tipo|typ|fonte|fuente|tecnolog\w+|technolog\w+|energieträger|filière)(_|$)"
)


def prepare(
    table: Table, keys: TableKeys, key: str, forms: dict[str, str], findings: Findings
) -> list[Record]:
    """`key` is where the case names the table."""
    header, records = table.header, table.records
    used = {header.locate(name, "defaults_by or set_by") for name in (*keys.defaults_by, *keys.set_by)}
    unused = [i for i in header.unused if i not in used]
    kinds = [i for i, label in enumerate(header.labels) if _KIND.search(normalise(label))]
    records = [
        replace(
            r,
            values=_without_idle_zeros(r.values),
            kind=" ".join(text_of(cell_at(r.cells, i)) for i in kinds),
        )
        for r in records
    ]
    defaults = _by_value(header, records, "defaults_by", keys.defaults_by, findings)
    settings = _by_value(header, records, "set_by", keys.set_by, findings)
    stated = [
        replace(r, values=overlaid(r.values, own, forms)) for r, own in zip(records, settings, strict=True)
    ]
    in_service: Sequence[Record | None] = stated
    if key == "units":
        in_service, read = read_service(header, stated, findings)
        unused = [i for i in unused if i not in read]
    _doubt_bare_capital_cost(header, keys, findings)
    tell_of_unused(header, unused, findings)
    records = [
        replace(record, values=_filled(record.values, overlaid(keys.defaults, own, forms), table, forms))
        for record, own in zip(in_service, defaults, strict=True)
        if record is not None
    ]
    if key == "ties":
        records = as_ties(header, records, keys.directed, findings)
    is_unnamed = key == "ties" and header.position("name") is None
    return _numbered(records, header.name, findings) if keys.number_repeats or is_unnamed else records


def overlaid(values: Mapping[str, Any], over: Mapping[str, Any], forms: Mapping[str, str]) -> dict[str, Any]:
    """The values with others over them. One that is given in any of its `forms` replaces it in all."""
    replaced = {forms.get(name, name) for name in over}
    return {name: value for name, value in values.items() if forms.get(name, name) not in replaced} | dict(
        over
    )


def _filled(
    own: dict[str, Any], defaults: dict[str, Any], table: Table, forms: dict[str, str]
) -> dict[str, Any]:
    """A record's values for one unit, with the defaults that it has a use for."""
    values = overlaid(defaults, own, forms)
    if values.get("thermal_efficiency") or values.get("heat_rate_btu_per_kwh"):
        of_fuel = table.fuels.get(str(values.get("fuel", "")).casefold(), {})
        values = overlaid(overlaid(defaults, of_fuel, forms), own, forms)
    is_store = charges(values)
    # In a table of every kind of plant, a default efficiency is for those that the file makes stores.
    if not is_store and "round_trip_efficiency" not in own and table.header.read.keys() & set(_STORAGE[:2]):
        values.pop("round_trip_efficiency", None)
    count = values.get("count")
    if table.header.is_total and isinstance(count, int | float) and count > 0:
        for name in (*SHARED, "reverse_mw"):
            if isinstance(value := own.get(name), float | list):
                values[name] = [part / count for part in value] if isinstance(value, list) else value / count
        if "inflow_mw" in own and isinstance(factor := values.get("inflow_factor", 1), int | float):
            values["inflow_factor"] = factor / count
    return values


def charges(values: Mapping[str, Any]) -> bool:
    """Whether a record is of a store that takes power from the grid."""
    has_store = values.get("storage_hours") or values.get("storage_mwh")
    return bool(has_store and values.get("charge_mw", "inflow_mw" not in values))


def _doubt_bare_capital_cost(header: Header, keys: TableKeys, findings: Findings) -> None:
    name, labels = "capital_cost_per_kw", [normalise(label) for label in header.labels]
    i = header.position(name)
    is_unexplained = (
        i is not None and labels[i] == "capital_cost" and name not in {*keys.columns, *keys.scale}
    )
    if is_unexplained and _PYPSA_HEADERS.intersection(labels):
        findings.warn(
            header.name, f"'capital_cost' has no unit, and is read as overnight cost per kW; {PER_MW_YEAR}"
        )


def _without_idle_zeros(values: dict[str, Any]) -> dict[str, Any]:
    """A table of every kind of plant writes 0 where a column does not apply."""
    idle = set() if any(map(values.get, OUTAGE_RATES)) else {"mttr_hours"}
    idle |= {"thermal_efficiency", "storage_mwh", "inflow_mw"}
    idle |= set() if any(map(values.get, _STORAGE)) else {*_STORAGE, "charge_mw"}
    idle |= {"round_trip_efficiency"} if values.get("inflow_mw") else set()
    return {name: value for name, value in values.items() if value != 0 or name not in idle}


def _by_value(
    header: Header,
    records: Sequence[Record],
    key: str,
    rules: Mapping[str, Mapping[str, dict[str, Any]]],
    findings: Findings,
) -> list[dict[str, Any]]:
    """The cells that the rules give each record."""
    given: list[dict[str, Any]] = [{} for _ in records]
    for name, groups in rules.items():
        index = header.locate(name, key)
        cells = [cell_at(record.cells, index) for record in records]
        for value, own in groups.items():
            found = matching(cells, [value], f"{header.name}, {key}.{name}", findings)
            given = [before | own if hit else before for before, hit in zip(given, found, strict=True)]
    return given


def _numbered(records: Sequence[Record], file: str, findings: Findings) -> list[Record]:
    taken = {str(record.values.get("name")) for record in records}
    seen: Counter[str] = Counter()
    numbered = []
    for record in records:
        name = str(record.values.get("name"))
        seen[name] += 1
        if seen[name] > 1 and "name" in record.values:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            record = replace(record, values=record.values | {"name": f"{name} ({seen[name]})"})
        numbered.append(record)
    if repeated := [name for name, count in seen.items() if count > 1]:
        findings.note(file, f"every row is counted, and these names were numbered: {listed(repeated, 8)}")
    return numbered
