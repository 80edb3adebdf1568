"""Ties in the dispatch. A tie is a store across space: it takes its turn to level two areas' prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats
from reliability.dispatch.admm import AreaStep, along
from reliability.dispatch.marginal_cost import MarginalCostCurve
from reliability.dispatch.merit_order import Block
from reliability.system.availability import hourly_mw
from reliability.system.load import Load
from reliability.system.units import Unit

_HURDLE = 4  # times the tolerance on prices: power flows only where it gains at least this


@dataclass(frozen=True, eq=False)
class Corridor:
    """All the ties between two areas, at their mean availability: the limits are [out or back, hour]."""

    start: int
    end: int
    limits_mw: Floats


def one_tie_mw(unit: Unit, load: Load) -> tuple[tuple[int, int], Floats]:
    """The places of its two areas, lower first, and its limits [that way or back, hour]."""
    start, end = (list(load.areas).index(name) for name in (unit.area, unit.to_area))
    limits = np.outer([1.0, unit.reverse_share], hourly_mw(unit, load))
    return ((start, end), limits) if start < end else ((end, start), limits[::-1])


def corridors_of(ties: Sequence[Block], load: Load) -> list[Corridor]:
    limits: dict[tuple[int, int], Floats] = {}
    for row in ties:
        pair, one_mw = one_tie_mw(row.unit, load)
        limits[pair] = limits.get(pair, 0.0) + row.count * one_mw
    return [Corridor(*pair, limits[pair]) for pair in sorted(limits)]


class Market:
    """Each area's stores and limited rows, and the corridors between the areas, taking turns together."""

    def __init__(self, areas: Sequence[AreaStep], corridors: Sequence[Corridor]) -> None:
        self.areas, self.corridors = areas, corridors
        self.power_mw = sum(turns.power_mw for turns in areas)
        self._positions = [_positions(areas[each.start].supply, areas[each.end].supply) for each in corridors]

    def flows(self) -> list[Floats]:
        return [mw for turns in self.areas for mw in turns.flows()]

    def take(self, penalty: float) -> None:
        self._trade(penalty, range(len(self.corridors)))
        for turns in self.areas:
            turns.run_rows(penalty)
        self._trade(penalty, range(len(self.corridors))[::-1])
        for turns in self.areas:
            turns.move_prices(penalty)

    def _trade(self, penalty: float, numbers: range) -> None:
        if not numbers:
            return
        from reliability.dispatch.loops import level_prices

        loads = [turns.softened(penalty) for turns in self.areas]
        for number in numbers:
            corridor = self.corridors[number]
            start, end = self.areas[corridor.start], self.areas[corridor.end]
            flow = start.table.sent.setdefault(number, np.zeros(start.load.shape))
            level_prices(
                (loads[corridor.start], loads[corridor.end]),
                (start.supply.curve, end.supply.curve),
                (start.soft_mw(penalty), end.soft_mw(penalty)),
                self._positions[number],
                np.ascontiguousarray(corridor.limits_mw),
                flow,
            )
            end.table.sent[number] = -flow
        for turns, load in zip(self.areas, loads, strict=True):
            turns.set_softened(load, penalty)


def _positions(start: MarginalCostCurve, end: MarginalCostCurve) -> Floats:
    """[way, area, k]: where the two lie at each pair of prices that is the hurdle apart."""
    hurdle, ways = _HURDLE * max(start.tolerance, end.tolerance), []
    for rise in (hurdle, -hurdle):
        prices = np.sort(np.append(start.prices, end.prices - rise))
        ways.append([start.position(prices), end.position(prices + rise)])
    return np.array(ways)


def close_small_differences(
    supplies: Sequence[MarginalCostCurve], positions: Sequence[Floats], corridors: Sequence[Corridor]
) -> None:
    """Move the areas' `positions` so that prices which only hurdles keep apart are the same.

    A plane holds at any prices, but at these an idle tie earns nothing.
    """
    before = [along(supply.prices, position) for supply, position in zip(supplies, positions, strict=True)]
    prices, small = list(before), len(supplies) * _HURDLE * max(supply.tolerance for supply in supplies)
    for each in [*corridors, *reversed(corridors)] * (len(supplies) // 2):
        start, end = prices[each.start], prices[each.end]
        is_near, lower = np.abs(start - end) <= small, np.minimum(start, end)
        prices[each.start], prices[each.end] = np.where(is_near, lower, start), np.where(is_near, lower, end)
    for supply, position, old, new in zip(supplies, positions, before, prices, strict=True):
        position[new < old] = supply.position(new[new < old])
