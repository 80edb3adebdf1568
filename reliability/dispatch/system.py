"""Running a whole system at one set of dispatch costs: a node for each area, and the ties between them."""

from collections.abc import Sequence

import numpy as np

from reliability.arrays import Floats
from reliability.dispatch.admm import Schedule, converge
from reliability.dispatch.area import AreaDispatch
from reliability.dispatch.dispatch_costs import DispatchCosts
from reliability.dispatch.expected_energy import Energies, energies_of
from reliability.dispatch.interchange import Market, close_small_differences, corridors_of, one_tie_mw
from reliability.dispatch.merit_order import Block
from reliability.expansion.cuts.cost_at_prices import plane_of
from reliability.system.load import Load, without_reserve
from reliability.system.units import Unit

_TURN_BUDGET = 20_000  # hours x uncertainty steps x soft turns, for each run
_SHARP_TURN_BUDGET = 400_000
_MOST_TURNS, _FEWEST_WITH_TIES = 25, 4
_AT_THE_LIMIT = 1 - 1e-6
_TIE_PENALTY = 2.0  # a MW of tie softens an area's prices as much as this many MW of its own stores


class SystemDispatch:
    """`rows` have no energy limit; those that do are in each of the water `outcomes`, with its chance."""

    def __init__(
        self, rows: Sequence[Block], outcomes: Sequence[tuple[float, list[Block]]], load: Load, step_mw: float
    ) -> None:
        load = without_reserve(load)
        self.load, self.ties = load, [row for row in rows if row.unit.is_tie]
        self.corridors = corridors_of(self.ties, load)
        by_year = any(row.unit.on_grid for row in outcomes[0][1])

        def node(area: str) -> AreaDispatch:
            def inside(some: Sequence[Block]) -> list[Block]:
                return [row for row in some if row.unit.area == area and not row.unit.is_tie]

            own = [(chance, inside(limited)) for chance, limited in outcomes]
            return AreaDispatch(inside(rows), own, load.of_area(area), step_mw, by_year)

        self.nodes = [*map(node, load.areas)] or [AreaDispatch(rows, outcomes, load, step_mw, by_year)]
        self.units = [unit for each in self.nodes for unit in each.units]
        self.has_stores = any(each.waters[0].stores for each in self.nodes)
        self.is_scheduled = self.has_stores or bool(self.corridors)
        self.has_rationed = any(unit.rationed and unit.on_grid for unit in self.units)

    @property
    def schedules(self) -> list[Schedule]:
        return [water.schedule for node in self.nodes for water in node.waters]

    def start_from(self, schedules: Sequence[Schedule]) -> None:
        for water, schedule in zip(
            (each for node in self.nodes for each in node.waters), schedules, strict=False
        ):
            water.schedule = schedule

    @property
    def is_cold(self) -> bool:
        return not any(table.output or table.sent for table in self.schedules)

    @property
    def soft_turns(self) -> int:
        """One store alone needs none. Several need many at the sharp corners that no outage smooths."""
        movers = sum(len(node.waters[0].stores) + len(node.waters[0].limited) for node in self.nodes) + len(
            self.corridors
        )
        if not self.is_scheduled or movers == 1:
            return 0
        size = self.nodes[0].net_mw.size
        if not any(unit.can_fail for unit in self.units if unit.on_grid):
            return int(np.clip(_SHARP_TURN_BUDGET // size, _MOST_TURNS, 6 * _MOST_TURNS))
        return int(np.clip(_TURN_BUDGET // size, _FEWEST_WITH_TIES if self.corridors else 1, _MOST_TURNS))

    def improve_schedules(self, costs: DispatchCosts, soft_turns: int, firm: bool) -> None:
        """Improve the schedules. The soft turns give hourly prices; a `firm` one is for the last MWh."""
        if not self.is_scheduled:
            return
        # Power that an area cannot use must never look worth sending there.
        rates = (
            np.unique(
                np.minimum([0.0, *map(costs.rate, self.units), costs.shedding_cost], costs.shedding_cost)
            )
            if self.load.areas
            else None
        )
        by_node = [
            node.turns(costs, rates, self._tied_mw(place), _TIE_PENALTY)
            for place, node in enumerate(self.nodes)
        ]
        for areas in zip(*by_node, strict=True):
            market = Market(areas, self.corridors)
            converge(market, soft_turns)
            if firm:
                market.take(0.0)

    def _tied_mw(self, place: int) -> float:
        own = [each for each in self.corridors if place in (each.start, each.end)]
        return min(self.load.top_mw, sum(float(each.limits_mw.max()) for each in own))

    def energies(self, costs: DispatchCosts) -> Energies:
        """What each row makes on the present schedules."""
        found = Energies({}, {})
        for own in (energies_of(node, costs) for node in self.nodes):
            found = Energies(
                found.output | own.output, found.charging | own.charging, found.unserved + own.unserved
            )
        return found

    def flows(self) -> Floats:
        """[tie, MWh its own way | MWh back | hours at a limit]. Ties side by side share a flow pro rata."""
        found = np.zeros((len(self.ties), 3))
        for number, corridor in enumerate(self.corridors):
            node, limits = self.nodes[corridor.start], corridor.limits_mw
            mw, at_limit = np.zeros(limits.shape), 0.0
            for water in node.waters:
                each_way = np.maximum(np.multiply.outer([1, -1], water.schedule.sent[number]), 0)
                is_full = (each_way >= _AT_THE_LIMIT * limits[:, None]) & (each_way > 0)
                mw += water.weight * node.weights @ each_way
                at_limit += water.weight * float((node.weights @ is_full).sum())
            for place, row in enumerate(self.ties):
                pair, one_mw = one_tie_mw(row.unit, self.load)
                if pair == (corridor.start, corridor.end):
                    mwh = (mw * row.count * one_mw / np.maximum(limits, 1e-300)).sum(axis=1)
                    is_reversed = row.unit.area != list(self.load.areas)[corridor.start]
                    found[place] = *(mwh[::-1] if is_reversed else mwh), at_limit
        return found

    def plane(self, costs: DispatchCosts, largest: Sequence[Unit]) -> tuple[float, dict[str, float]]:
        """A plane below the least dispatch cost: its value at the rows' whole units, and its slopes by name.

        It holds up to the `largest` fleet. At any prices, a tie earns at most its limit x their difference.
        """
        supplies = [node.supply for node in self.nodes if node.supply]
        for waters in zip(*(node.waters for node in self.nodes), strict=True) if self.corridors else ():
            close_small_differences(supplies, [each.schedule.position for each in waters], self.corridors)
        value, slopes = 0.0, dict[str, float]()
        for node in self.nodes:
            own_value, own_slopes = plane_of(node, costs, None if self.load.areas else largest)
            value, slopes = value + own_value, slopes | own_slopes
        for row in self.ties:
            (start, end), one_mw = one_tie_mw(row.unit, self.load)
            worth = 0.0
            for here, there in zip(self.nodes[start].waters, self.nodes[end].waters, strict=True):
                rise = self.nodes[end].prices(there, costs) - self.nodes[start].prices(here, costs)
                gains = self.nodes[0].weights @ np.maximum(np.multiply.outer([1, -1], rise), 0)
                worth += here.weight * float((gains * one_mw).sum())
            value, slopes[row.unit.name] = value - worth * row.unit.count, -worth
        return value, slopes
