"""The risk of a fleet in several areas: exact where that is quick, and sampled otherwise."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability.adequacy.curves import ENERGY
from reliability.adequacy.rationing import Sets
from reliability.adequacy.residual import Residual, limit_mwh
from reliability.areas.exact import convolved, enumerated
from reliability.areas.sampling import sampled
from reliability.areas.shortfalls import AreaShortfalls
from reliability.areas.states import AreaStates, groups_of
from reliability.arrays import Floats
from reliability.measures import Limit
from reliability.system.availability import varies
from reliability.system.load import Load
from reliability.system.units import Unit


def area_shortfalls(
    units: Sequence[Unit], load: Load, step_mw: float, limits: Sequence[Limit] = (), approximate: bool = False
) -> AreaShortfalls:
    """If `approximate`, its error is several per cent, and economic energy limits are taken as ample."""
    shortfalls = _with_ample_energy(units, load, step_mw, limits, approximate)
    if approximate:
        return shortfalls
    return _with_single_nodes(_rationed(shortfalls, units, load, step_mw, limits), units, load, step_mw)


def _with_ample_energy(
    units: Sequence[Unit], load: Load, step_mw: float, limits: Sequence[Limit], approximate: bool
) -> AreaShortfalls:
    system = AreaStates(units, load, step_mw)
    return convolved(system, approximate) or enumerated(system) or sampled(system, limits, approximate)


def _rationed(
    ample: AreaShortfalls, units: Sequence[Unit], load: Load, step_mw: float, limits: Sequence[Limit]
) -> AreaShortfalls:
    """As in one node, but on the mean water and over all weather years together."""
    hours = load.period_hours or 0.0
    rows = [u for u in units if u.rationed and u.count and limit_mwh(u) < u.count * u.capacity_mw * hours]
    if not rows:
        return ample

    def running(members: Floats, approximate: bool) -> AreaShortfalls:
        absent = [row for row, runs in zip(rows, members, strict=True) if not runs]
        if not absent:
            return ample
        return _with_ample_energy([u for u in units if u not in absent], load, step_mw, limits, approximate)

    limits_mwh = np.array([limit_mwh(row) for row in rows])
    if running(0 * limits_mwh, True).lost[0, ENERGY] < limits_mwh.min() / 2:
        return ample
    sets = Sets.of([limit_mwh(row) / (row.count * row.capacity_mw) for row in rows])
    held_mwh = (1 - sets.members) @ limits_mwh
    free = int(np.argmax([running(each, True).lost[0, ENERGY] for each in sets.members] - held_mwh))
    without = running(sets.members[free], False)
    share = min(1.0, held_mwh[free] / max(without.lost[0, ENERGY] - ample.lost[0, ENERGY], 1e-300))
    if not held_mwh[free] or share == 1:
        return ample
    return AreaShortfalls(
        *(a + share * (b - a) for a, b in zip(vars(without).values(), vars(ample).values(), strict=True))
    )


def _with_single_nodes(
    shortfalls: AreaShortfalls, units: Sequence[Unit], load: Load, step_mw: float
) -> AreaShortfalls:
    """An area with no ties is one node, and so is a system whose ties can never fill up or fail."""
    names, lost, errors = list(load.areas), shortfalls.lost.copy(), shortfalls.errors.copy()
    fleet = [unit for unit in units if unit.count and not unit.is_tie]

    def as_one_node(rows: list[Unit], own: Load) -> Floats:
        return Residual(rows, own, step_mw, own_risk_only=True).lost()

    alone = [group[0] for group in groups_of(units, names) if len(group) == 1]
    for name in alone:
        place = 1 + names.index(name)
        lost[place], errors[place] = as_one_node([u for u in fleet if u.area == name], load.of_area(name)), 0
    if alone:
        lost[0, ENERGY] = lost[1:, ENERGY].sum()
        errors[0, ENERGY] = min(errors[0, ENERGY], errors[1:, ENERGY].sum())
        lost[0] = lost[0].clip(lost[1:].max(axis=0), lost[1:].sum(axis=0))
    most_mw = load.top_mw + sum(unit.capacity_mw * unit.count for unit in fleet if unit.storage)
    if len(groups_of([unit for unit in units if _never_binds(unit, most_mw)], names)) == 1:
        whole = as_one_node(fleet, load.as_one_node())
        lost[1:] *= whole / np.maximum(lost[0], 1e-300)
        lost[0], errors[0] = whole, 0
    return replace(shortfalls, lost=lost, errors=errors)


def _never_binds(unit: Unit, most_mw: float) -> bool:
    is_sure = unit.is_tie and not varies(unit) and unit.available_mw == unit.capacity_mw
    return is_sure and unit.count * unit.capacity_mw * min(1.0, unit.reverse_share) >= most_mw
