"""Which areas the ties join, and what each set of areas can import."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from reliability.arrays import Floats
from reliability.reservoirs.banks import grouped
from reliability.system.load import Load
from reliability.system.units import Unit


@lru_cache(maxsize=16)
def connected_sets(areas: int, links: frozenset[tuple[int, int]]) -> list[int]:
    """The sets of areas that ties hold together, smallest first."""
    pairs = [1 << a | 1 << b for a, b in links]
    found = newest = {1 << area for area in range(areas)}
    while newest:
        newest = {each | pair for each in newest for pair in pairs if each & pair} - found
        found = found | newest
    return sorted(found, key=lambda each: (each.bit_count(), each))


def sets_of(units: Sequence[Unit], names: Sequence[str]) -> list[int]:
    links = {(names.index(unit.area), names.index(unit.to_area)) for unit in units if unit.is_tie}
    return connected_sets(len(names), frozenset(links))


def groups_of(units: Sequence[Unit], names: Sequence[str]) -> list[list[str]]:
    """The areas, in the groups that the ties in service join."""
    sets = sets_of([unit for unit in units if unit.count], names)
    widest = {[each for each in sets if each >> area & 1][-1] for area in range(len(names))}
    return [[name for area, name in enumerate(names) if each >> area & 1] for each in sorted(widest)]


def require_areas(units: Sequence[Unit], load: Load) -> None:
    for unit in units:
        if unit.is_tie and not load.areas:
            raise ValueError(f"{unit.name!r} is a tie, so give a load for each area, with Load.by_area")
        if load.areas and (unknown := {unit.area, unit.to_area or unit.area} - set(load.areas)):
            raise ValueError(
                f"{unit.name!r} is in area {unknown.pop()!r}; give one of {', '.join(load.areas)}"
            )


def tie_groups(fleet: Sequence[Unit]) -> list[list[Unit]]:
    ties = [unit for unit in fleet if unit.is_tie]
    return grouped(ties, [(unit.area, unit.to_area, unit.reverse_share) for unit in ties])


def imports_per_mw(ties: Sequence[Sequence[Unit]], members: Floats, names: Sequence[str]) -> Floats:
    """[set, group of ties]: what each MW of the group lets the set import."""
    imports = np.zeros((len(members), len(ties)))
    for number, (tie, *_) in enumerate(ties):
        start, end = (members[:, names.index(name)] for name in (tie.area, tie.to_area))
        imports[:, number] = end * (1 - start) + start * (1 - end) * tie.reverse_share
    return imports
