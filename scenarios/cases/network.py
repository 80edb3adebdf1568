"""Where each row stands among the areas, and whether every load can be reached."""

from collections.abc import Collection, Sequence

from reliability import Unit
from scenarios.cases.area_rows import TieRow
from scenarios.cases.fleet_rows import CandidateRow
from scenarios.cases.rows import Row
from scenarios.errors import Findings
from scenarios.spelling import listed, suggestion

_AREAS_SHOWN = 8


def placed(
    rows: Sequence[tuple[str, Row]], areas: Sequence[str], file: str, findings: Findings
) -> list[tuple[str, Row]]:
    """The rows that are rightly placed. With one area, or none, each is given that one."""
    if not areas:
        _doubt_one_node(rows, file, findings)
    good = []
    for place, row in rows:
        before = len(findings.problems)
        if isinstance(row, CandidateRow) and row.is_tie:
            _check_ends({"area": row.area, "to_area": row.to_area}, areas, place, findings)
        elif len(areas) > 1 or (areas and row.area):
            _check_area(row.area, areas, f"{place}, area", findings)
        area = row.area if len(areas) > 1 else "".join(areas)
        if len(findings.problems) == before:
            good.append((place, row if row.area == area else row.model_copy(update={"area": area})))
    return good


def joined(
    ties: Sequence[tuple[str, TieRow]], areas: Sequence[str], findings: Findings
) -> list[tuple[str, TieRow]]:
    """The ties that join two of the areas."""
    good = []
    for place, tie in ties:
        before = len(findings.problems)
        _check_ends({"from": tie.from_area, "to": tie.to_area}, areas, place, findings)
        if len(findings.problems) == before:
            good.append((place, tie))
    return good


def _doubt_one_node(rows: Sequence[tuple[str, Row]], file: str, findings: Findings) -> None:
    named = list(dict.fromkeys(row.area for _, row in rows if row.area and not row.is_tie))
    if named:
        tell = findings.warn if len(named) > 1 else findings.note
        tell(
            file,
            f"rows have an area ({listed(named, _AREAS_SHOWN)}), but the case has no [[areas]], so they are "
            "all one node with no limit on transfers; add [[areas]] and [[ties]], or list the column under "
            "ignore",
        )


def _check_ends(ends: dict[str, str], areas: Sequence[str], place: str, findings: Findings) -> None:
    start, end = ends.values()
    if start == end:
        findings.problem(place, f"a tie from {start!r} to itself; give two different areas")
    elif len(areas) < 2:
        findings.problem(
            place, f"a tie joins two areas, and the case has {len(areas) or 'none'}; add [[areas]]"
        )
    else:
        for column, name in ends.items():
            _check_area(name, areas, f"{place}, {column}", findings)


def _check_area(name: str, areas: Sequence[str], place: str, findings: Findings) -> None:
    if not name:
        findings.problem(place, f"missing; with several areas, give each row one of {listed(areas)}")
    elif name not in areas:
        findings.problem(place, f"there is no area {name!r}; {suggestion(name, areas)}")


def check_reach(
    places: dict[str, str], loaded: Collection[str], units: Sequence[Unit], findings: Findings
) -> None:
    """`places` has that of each area. `units` are all that exist or may be built, ties among them."""
    units = [unit for unit in units if unit.count]
    routes = {(unit.area, unit.to_area) for unit in units if unit.is_tie}
    routes |= {(unit.to_area, unit.area) for unit in units if unit.is_tie and unit.reverse_mw != 0}
    sources = {
        unit.area for unit in units if not unit.is_tie and (not unit.storage or unit.inflow_mw is not None)
    }
    used = {area for unit in units for area in (unit.area, unit.to_area)}
    served = _reached(sources, routes)
    for area, place in places.items():
        if area in loaded and area not in served:
            findings.problem(
                place,
                "it has a load but no way to be served: no unit or candidate that generates, and no path "
                "of ties from one; give it a unit, or a tie towards it",
            )
        elif area not in used:
            findings.warn(place, "it has no load, unit or tie; give it those, or remove it")
        elif area in sources and not _reached({area}, routes).intersection(loaded):
            findings.warn(
                place, "it has no load and no tie towards one, so its units serve nothing; add a tie"
            )


def _reached(start: set[str], routes: set[tuple[str, str]]) -> set[str]:
    reached = set(start)
    while further := {end for origin, end in routes if origin in reached} - reached:
        reached |= further
    return reached
