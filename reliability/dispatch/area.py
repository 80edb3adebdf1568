"""Running the fleet of one node through one year at one set of dispatch costs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.copt.mw_steps import grid_length
from reliability.dispatch.admm import AreaStep, Limited, Schedule, along
from reliability.dispatch.dispatch_costs import DispatchCosts, profile_rate
from reliability.dispatch.marginal_cost import MarginalCostCurve, marginal_cost_curve
from reliability.dispatch.merit_order import Block, MeritOrder
from reliability.dispatch.shaving import shave
from reliability.dispatch.stores import Store
from reliability.reservoirs.banks import bank_kind, daily_hours, efficiency
from reliability.system.availability import hourly_mw, outage_kind
from reliability.system.day_classes import class_of_hour, classes_of_days
from reliability.system.load import Load
from reliability.system.units import Unit, is_scheduled, merit

_FINE_VERTICES, _COARSE_VERTICES = 127, 63  # of the supply curve; a store then tries 256 or 128 values
_SHORT_SERIES = 20_000  # hours x uncertainty steps


@dataclass(eq=False)
class HydroYear:
    """The hours `within` which the `limited` rows have one limit each. `weight` is that of every hour."""

    weight: float
    within: slice
    limited: list[Block]
    # Left by the last run: what a MWh of each rationed row is worth beyond its rate, and its load's tables.
    water_values: dict[Block, float] = field(default_factory=dict)
    curves: dict[Hashable, tuple[Floats, dict[str, float]]] = field(default_factory=dict)

    @property
    def dams(self) -> list[Block]:
        return [row for row in self.limited if row.unit.shaves_peaks]

    @property
    def rationed(self) -> list[Block]:
        return [row for row in self.limited if row.unit.rationed]


@dataclass(eq=False)
class Water:
    """One outcome of the water, which holds through all the weather years. `weight` is that of every hour.

    Its `rows` are those that follow a schedule, and like ones make up each of the `stores`.
    """

    weight: float
    hydro_years: list[HydroYear]
    rows: list[Block]
    stores: dict[Hashable, tuple[Store, list[Block]]]
    schedule: Schedule = field(default_factory=Schedule)

    @property
    def limited(self) -> list[Block]:
        return self.hydro_years[0].limited

    def added_mw(self, hydro_year: HydroYear) -> Floats:
        """What the schedule adds to the load."""
        added_mw = self.schedule.added_mw
        return added_mw[:, hydro_year.within] if added_mw.ndim else added_mw


@dataclass(frozen=True, eq=False)
class CurtailmentGroup:
    """The profiles that are curtailed at one rate, pro rata, and what each offers in each hour."""

    rate: float
    rows: list[Block]
    each_mw: Floats

    @cached_property
    def mw(self) -> Floats:
        return self.each_mw.sum(axis=0)


class AreaDispatch:
    """`rows` have no energy limit; those that do are in each of the water `outcomes`, with its chance.

    Weather years are run apart if some limit holds `by_year`.
    """

    def __init__(
        self,
        rows: Sequence[Block],
        outcomes: Sequence[tuple[float, list[Block]]],
        load: Load,
        step_mw: float,
        by_year: bool,
    ) -> None:
        self.rows, self.load, self.step_mw = rows, load, step_mw
        self.units = [row.unit for row in (*rows, *outcomes[0][1])]
        self.day_classes = classes_of_days(self.units, load, for_cost=True)
        self.weights = np.array(load.uncertainty.weights)
        self.length = grid_length(load.top_mw, step_mw)
        self.waters = [self._water(chance, limited, by_year) for chance, limited in outcomes]
        self.supply: MarginalCostCurve | None = None
        self.floor_rate: float | None = None
        self._profiles = {
            row: row.count * hourly_mw(row.unit, load) for row in rows if row.unit.profile is not None
        }
        self._stack: MeritOrder | None = None
        self._offers: dict[DispatchCosts, list[CurtailmentGroup]] = {}

    @cached_property
    def gross_mw(self) -> Floats:
        return np.multiply.outer(
            self.load.uncertainty.factors, self.load.chronological_mw("a profile or storage")
        )

    @cached_property
    def net_mw(self) -> Floats:
        return self.gross_mw - sum(self._profiles.values())

    @cached_property
    def class_index(self) -> Ints:
        return class_of_hour(self.day_classes, sum(self.load.year_hours))

    def _water(self, chance: float, limited: list[Block], by_year: bool) -> Water:
        years, on_grid = self.load.weather_years, [row for row in limited if row.unit.on_grid]
        hydro_years = [
            HydroYear(chance / len(years), within, on_grid)
            for within in (years if by_year else [slice(None)])
        ]
        rows = [row for row in (*self.rows, *limited) if is_scheduled(row.unit)]
        kinds: dict[tuple[Hashable, ...], list[Block]] = {}
        for row in rows:
            if row.count * row.unit.available_mw:
                kinds.setdefault(store_kind(row.unit), []).append(row)
        stores: dict[Hashable, tuple[Store, list[Block]]] = {
            kind: (Store.of([(row.unit, row.count) for row in kinds[kind]], self.load), kinds[kind])
            for kind in sorted(kinds, key=lambda kind: (kind[:2], repr(kind)))
        }
        return Water(chance / len(years), hydro_years, rows, stores)

    def stack(self, rows: list[Block]) -> MeritOrder:
        if self._stack is None or self._stack.rows != rows:
            self._stack = MeritOrder(rows, self.day_classes, self.step_mw, self.length)
        return self._stack

    def merit_rows(self, costs: DispatchCosts) -> list[Block]:
        return sorted((row for row in self.rows if row.unit.on_grid), key=lambda row: costs.rank(row.unit))

    def offers(self, costs: DispatchCosts) -> list[CurtailmentGroup]:
        """The last to be curtailed comes first."""
        if costs not in self._offers:
            self._offers = {costs: self._offers_at(costs)}
        return self._offers[costs]

    def _offers_at(self, costs: DispatchCosts) -> list[CurtailmentGroup]:
        on_grid = [costs.rate(unit) for unit in self.units if is_in_merit_order(unit)]
        groups: dict[float, list[Block]] = {}
        for row in self._profiles:
            groups.setdefault(costs.rate(row.unit), []).append(row)
        return [
            CurtailmentGroup(
                profile_rate(rows[0].unit, costs, on_grid), rows, np.array([self._profiles[r] for r in rows])
            )
            for _, rows in sorted(groups.items())
        ]

    def power_mw(self, row: Block) -> Floats:
        """The hourly mean capacity of one unit with outage states."""
        some = replace(row.unit, count=max(1, row.unit.count))
        by_class = np.array([each.available_mw([some]) for each in self.day_classes]) / some.count
        return by_class[self.class_index] if self.load.year_hours else by_class

    def turns(
        self, costs: DispatchCosts, system_rates: Floats | None, tied_mw: float, tie_penalty: float
    ) -> list[AreaStep]:
        """Those of each outcome of the water, ready to be taken.

        `system_rates` are as in `marginal_cost_curve`.
        """
        rows, offers = self.merit_rows(costs), [(offer.rate, offer.mw) for offer in self.offers(costs)]
        rates = np.minimum(
            [*(costs.rate(row.unit) for row in rows), costs.shedding_cost], costs.shedding_cost
        )
        stored_mw = sum(float(store.power_mw.max()) for store, _ in self.waters[0].stores.values())
        self.floor_rate = None if system_rates is None else float(system_rates[0])
        sources = [
            row.unit for row in self.waters[0].rows if row.unit.inflow_mw is not None or not row.unit.storage
        ]
        if sources and system_rates is None:  # their energy is worth nothing beyond the load
            self.floor_rate = min(0.0, self.lowest_rate(costs), *map(costs.rate, sources))
            offers.append((self.floor_rate, np.zeros(len(self.class_index))))
        self.supply = supply = marginal_cost_curve(
            self.stack(rows).prices(rates),
            rates,
            offers,
            self.class_index,
            self.step_mw,
            (min(0.0, float(self.net_mw.min())) - stored_mw - tied_mw, self.load.top_mw),
            _FINE_VERTICES if self.net_mw.size <= _SHORT_SERIES else _COARSE_VERTICES,
            system_rates,
        )
        power_mw = stored_mw + tie_penalty * tied_mw

        def limited(row: Block) -> Limited:
            rate = costs.rate(row.unit) if row.unit.rationed else None
            return Limited(row.count * self.power_mw(row), row.limit_mwh, rate)

        def turns_of(water: Water) -> AreaStep:
            for hydro_year in water.hydro_years:
                hydro_year.curves.clear()
            stores = {kind: (store, costs.rate(own[0].unit)) for kind, (store, own) in water.stores.items()}
            own, years = [*map(limited, water.limited)], self.load.weather_years
            return AreaStep(water.schedule, self.net_mw, self.weights, supply, stores, own, years, power_mw)

        return [*map(turns_of, self.waters)]

    def lowest_rate(self, costs: DispatchCosts) -> float:
        """No hour's price is below it."""
        if self.floor_rate is not None:
            return self.floor_rate
        rates = [costs.rate(unit) for unit in self.units if is_in_merit_order(unit)]
        return min([costs.shedding_cost, *rates, *(offer.rate for offer in self.offers(costs))])

    def vertex_prices(self, costs: DispatchCosts) -> Floats:
        assert self.supply is not None
        return self.supply.prices.clip(self.lowest_rate(costs), costs.shedding_cost)

    def prices(self, water: Water, costs: DispatchCosts) -> Floats:
        """[uncertainty step, hour], as the last soft turn left them."""
        return along(self.vertex_prices(costs), water.schedule.position)

    def shaved_mw(self, hydro_year: HydroYear, mw: Floats, time: Floats | None = None) -> Floats:
        """The load that the dams leave, each at its mean availability."""
        for row in hydro_year.dams:
            power_mw = self.power_mw(row)[hydro_year.within] * row.count
            mw = mw - shave(mw, power_mw, np.ones(mw.shape[1]) if time is None else time, row.limit_mwh)
        return mw


def store_kind(unit: Unit) -> tuple[Hashable, ...]:
    """Like rows are scheduled as one, the most efficient first."""
    hours, limit = unit.storage.hours if unit.storage else 0.0, unit.energy_limit
    yearly_hours, rates = limit and limit.mean_mwh / unit.capacity_mw, merit(unit)
    return (
        -efficiency(unit),
        hours,
        *bank_kind(unit),
        daily_hours(unit),
        yearly_hours,
        *rates,
        outage_kind(unit),
    )


def is_in_merit_order(unit: Unit) -> bool:
    return unit.on_grid and not unit.shaves_peaks
