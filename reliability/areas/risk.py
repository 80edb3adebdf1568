"""The risk of a fleet in several areas: exact where that is quick, and sampled otherwise."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability.adequacy.curves import DEEP, ENERGY
from reliability.adequacy.residual import Residual
from reliability.areas.exact import convolved, enumerated
from reliability.areas.network import groups_of
from reliability.areas.sampling import sampled
from reliability.areas.shortfalls import AreaShortfalls
from reliability.areas.states import AreaStates
from reliability.arrays import Floats
from reliability.measures import Limit
from reliability.system.availability import varies
from reliability.system.load import Load
from reliability.system.outcomes import water_outcomes, with_mean_water
from reliability.system.units import Unit, charge_share


def area_shortfalls(
    units: Sequence[Unit], load: Load, step_mw: float, limits: Sequence[Limit] = (), approximate: bool = False
) -> AreaShortfalls:
    """If `approximate`, its error is several per cent, and every dam has its mean water."""
    if approximate:
        return _with_certain_water([*map(with_mean_water, units)], load, step_mw, limits, True)
    others, outcomes = [unit for unit in units if not unit.energy_limit], water_outcomes(units)
    # One outcome's figure says nothing of how near their mean is to a limit.
    own_limits = limits if len(outcomes) == 1 else ()
    found = [_with_certain_water([*others, *rows], load, step_mw, own_limits, False) for _, rows in outcomes]
    fields = zip(*(vars(each).values() for each in found), strict=True)
    chances = [chance for chance, _ in outcomes]
    shortfalls = AreaShortfalls(*(np.tensordot(chances, np.array(each), 1) for each in fields))
    return _with_single_nodes(shortfalls, units, load, step_mw)


def _with_certain_water(
    units: Sequence[Unit], load: Load, step_mw: float, limits: Sequence[Limit], approximate: bool
) -> AreaShortfalls:
    system = AreaStates(units, load, step_mw)
    return convolved(system, approximate) or enumerated(system) or sampled(system, limits, approximate)


def _with_single_nodes(
    shortfalls: AreaShortfalls, units: Sequence[Unit], load: Load, step_mw: float
) -> AreaShortfalls:
    """An area with no ties is one node, and so is a system whose ties can never fill up or fail."""
    names, lost, errors = list(load.areas), shortfalls.lost.copy(), shortfalls.errors.copy()
    fleet = [unit for unit in units if unit.count and not unit.is_tie]

    def as_one_node(rows: list[Unit], own: Load) -> Floats:
        found = Residual(rows, own, step_mw, own_risk_only=True).lost()
        return np.pad(found, (0, lost.shape[1] - len(found)))

    alone = [group[0] for group in groups_of(units, names) if len(group) == 1]
    for name in alone:
        place = 1 + names.index(name)
        lost[place], errors[place] = as_one_node([u for u in fleet if u.area == name], load.of_area(name)), 0
    if alone:
        lost[0, ENERGY] = lost[1:, ENERGY].sum()
        errors[0, ENERGY] = min(errors[0, ENERGY], errors[1:, ENERGY].sum())
        lost[0, :DEEP] = lost[0, :DEEP].clip(lost[1:, :DEEP].max(axis=0), lost[1:, :DEEP].sum(axis=0))
    most_mw = load.top_mw + sum(charge_share(unit) * unit.capacity_mw * unit.count for unit in fleet)
    is_one_node = len(groups_of([unit for unit in units if _never_binds(unit, most_mw)], names)) == 1
    if is_one_node and not any(unit.shaves_peaks for unit in fleet):  # a dam shaves its own area's load
        whole = as_one_node(fleet, load.as_one_node())
        lost[1:, :DEEP] *= (whole / np.maximum(lost[0], 1e-300))[:DEEP]
        lost[0], errors[0] = whole, 0
    return replace(shortfalls, lost=lost, errors=errors)


def _never_binds(unit: Unit, most_mw: float) -> bool:
    is_sure = unit.is_tie and not varies(unit) and unit.available_mw == unit.capacity_mw
    return is_sure and unit.count * unit.capacity_mw * min(1.0, unit.reverse_share) >= most_mw
