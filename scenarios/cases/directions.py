"""Tables of transfer capacities, which have a row for each direction and often no names."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scenarios.errors import Findings
from scenarios.reading.columns import Header
from scenarios.reading.records import Record
from scenarios.spelling import listed

_ADD_UP = "add up, as each carries power both ways"


def as_ties(
    header: Header, records: Sequence[Record], directed: bool | None, findings: Findings
) -> list[Record]:
    """Each row with a name. Where opposite rows are one link's limits, each carries power one way only."""
    if header.position("name") is None:
        records = [replace(r, values={"name": "-".join(_ends(r))} | r.values) for r in records]
    opposed = _opposed(records)
    if directed is None and opposed:
        directed = all(map(_is_named_by_direction, opposed))
        meaning = "are taken as one link's limits each way" if directed else _ADD_UP
        findings.warn(
            header.name,
            f"rows that run opposite ways {meaning}: {_names(opposed)}; set directed = true if they are one "
            "link's limits, or false if they are separate links",
        )
    if not directed:
        return list(records)
    if lone := [record for record in records if record not in opposed and "reverse_mw" not in record.values]:
        findings.note(header.name, f"with no row for the way back, these carry as much back: {_names(lone)}")
    return [
        replace(record, values=record.values | {"reverse_mw": 0.0}) if record in opposed else record
        for record in records
        if not (record in opposed and record.values.get("capacity_mw") == 0)
    ]


def doubt_typed_ties(records: Sequence[Record], place: str, findings: Findings) -> None:
    if opposed := list(filter(_is_named_by_direction, _opposed(records))):
        findings.warn(
            place,
            f"rows that run opposite ways {_ADD_UP}: {_names(opposed)}; for one link, give one row with "
            "reverse_mw, and for separate links, give each its reverse_mw",
        )


def _opposed(records: Sequence[Record]) -> list[Record]:
    """The rows that give no reverse_mw, and have another such row that runs the other way."""
    unsaid = [record for record in records if "reverse_mw" not in record.values]
    routes = {ends for ends in map(_ends, unsaid) if ends[0] != ends[1]}
    return [record for record in unsaid if _ends(record)[::-1] in routes]


def _names(records: Sequence[Record]) -> str:
    return listed((str(record.values.get("name")) for record in records), 6)


def _ends(record: Record) -> tuple[str, str]:
    return str(record.values.get("from", "")), str(record.values.get("to", ""))


def _is_named_by_direction(record: Record) -> bool:
    """A line has a name of its own; a limit is called N-S or "North to South"."""
    return bool(
        re.search(".*".join(map(re.escape, _ends(record))), str(record.values.get("name")), re.IGNORECASE)
    )
