"""Running the fleet of one node through one year at one tariff."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.dispatch.merit import Row, Stack
from reliability.dispatch.stores import Store
from reliability.dispatch.supply import Supply, supply_of
from reliability.dispatch.tariff import Tariff, profile_rate
from reliability.dispatch.timetable import Limited, Timetable, Turns, along, shave
from reliability.grid import grid_length
from reliability.load import Load
from reliability.periods import hourly_mw, period_of_hour, periods

_FINE_VERTICES, _COARSE_VERTICES = 127, 63  # of the supply curve; a store then tries 256 or 128 values
_SHORT_SERIES = 20_000  # hours x uncertainty steps


@dataclass(eq=False)
class Spell:
    """The hours `within` which the `limited` rows have one limit each. `weight` is that of every hour."""

    weight: float
    within: slice
    limited: list[Row]
    timetable: Timetable = field(default_factory=Timetable)
    # Left by the last run: what a MWh of each rationed row is worth beyond its rate, and its load's tables.
    water_values: dict[Row, float] = field(default_factory=dict)
    curves: dict[Hashable, tuple[Floats, dict[str, float]]] = field(default_factory=dict)

    @property
    def dams(self) -> list[Row]:
        return [row for row in self.limited if row.unit.shaves_peaks]

    @property
    def rationed(self) -> list[Row]:
        return [row for row in self.limited if row.unit.rationed]


@dataclass(frozen=True, eq=False)
class Offer:
    """The profiles that are curtailed at one rate, pro rata, and what each offers in each hour."""

    rate: float
    rows: list[Row]
    each_mw: Floats

    @cached_property
    def mw(self) -> Floats:
        return self.each_mw.sum(axis=0)


class Running:
    """`rows` have no energy limit; those that do are in each of the water `outcomes`, with its chance.

    Weather years are run apart if some limit holds `by_year`.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        outcomes: Sequence[tuple[float, list[Row]]],
        load: Load,
        step_mw: float,
        by_year: bool,
    ) -> None:
        self.rows, self.load, self.step_mw = rows, load, step_mw
        self.units = [row.unit for row in (*rows, *outcomes[0][1])]
        self.parts = periods(self.units, load)
        self.weights = np.array(load.uncertainty.weights)
        self.length = grid_length(load.top_mw, step_mw)
        years = load.weather_years
        self.spells = [
            Spell(chance / len(years), within, limited)
            for chance, limited in outcomes
            for within in (years if by_year else [slice(None)])
        ]
        self.stores = self._stores()
        self.supply: Supply | None = None
        self.floor_rate: float | None = None
        self._profiles = {
            row: row.count * hourly_mw(row.unit, load) for row in rows if row.unit.profile is not None
        }
        self._stack: Stack | None = None
        self._offers: dict[Tariff, list[Offer]] = {}

    @cached_property
    def gross_mw(self) -> Floats:
        return np.multiply.outer(
            self.load.uncertainty.factors, self.load.chronological_mw("a profile or storage")
        )

    @cached_property
    def net_mw(self) -> Floats:
        return self.gross_mw - sum(self._profiles.values())

    @cached_property
    def period(self) -> Ints:
        return period_of_hour(self.parts, sum(self.load.year_hours))

    def _stores(self) -> dict[Hashable, tuple[Store, list[Row]]]:
        """Like stores are scheduled as one, the most efficient first."""
        kinds: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows:
            if (storage := row.unit.storage) and row.count * row.unit.available_mw:
                cost, months = row.unit.variable_cost_per_mwh or 0.0, row.unit.rating_by_month
                kind = (
                    -storage.round_trip_efficiency,
                    storage.hours,
                    cost,
                    months,
                    row.unit.outage_rate_by_month,
                )
                kinds.setdefault(kind, []).append(row)
        stores: dict[Hashable, tuple[Store, list[Row]]] = {}
        for kind in sorted(kinds):
            own = [Store.of(row.unit, row.count, self.load) for row in kinds[kind]]
            power_mw, energy_mwh = np.sum([s.power_mw for s in own], axis=0), sum(s.energy_mwh for s in own)
            stores[kind] = Store(own[0].storage, power_mw, energy_mwh), kinds[kind]
        return stores

    def stack(self, rows: list[Row]) -> Stack:
        if self._stack is None or self._stack.rows != rows:
            self._stack = Stack(rows, self.parts, self.step_mw, self.length)
        return self._stack

    def merit_rows(self, tariff: Tariff) -> list[Row]:
        return sorted((row for row in self.rows if row.unit.on_grid), key=lambda row: tariff.rank(row.unit))

    def offers(self, tariff: Tariff) -> list[Offer]:
        """The last to be curtailed comes first."""
        if tariff not in self._offers:
            self._offers = {tariff: self._offers_at(tariff)}
        return self._offers[tariff]

    def _offers_at(self, tariff: Tariff) -> list[Offer]:
        on_grid = [tariff.rate(unit) for unit in self.units if unit.dispatchable or unit.rationed]
        groups: dict[float, list[Row]] = {}
        for row in self._profiles:
            groups.setdefault(tariff.rate(row.unit), []).append(row)
        return [
            Offer(
                profile_rate(rows[0].unit, tariff, on_grid), rows, np.array([self._profiles[r] for r in rows])
            )
            for _, rows in sorted(groups.items())
        ]

    def power_mw(self, row: Row) -> Floats:
        """The hourly mean capacity of one unit with outage states."""
        present = [part.in_service(replace(row.unit, count=max(1, row.unit.count))) for part in self.parts]
        by_period = np.array([unit.available_mw * unit.count for unit in present]) / max(1, row.unit.count)
        return by_period[self.period] if self.load.year_hours else by_period

    def turns(
        self, tariff: Tariff, system_rates: Floats | None, tied_mw: float, tie_softness: float
    ) -> list[Turns]:
        """Each spell's, ready to be taken. `system_rates` are as in `supply_of`."""
        rows, offers = self.merit_rows(tariff), [(offer.rate, offer.mw) for offer in self.offers(tariff)]
        rates = np.minimum([*(tariff.rate(row.unit) for row in rows), tariff.shed], tariff.shed)
        stored_mw = sum(float(store.power_mw.max()) for store, _ in self.stores.values())
        self.floor_rate = None if system_rates is None else float(system_rates[0])
        self.supply = supply = supply_of(
            self.stack(rows).prices(rates),
            rates,
            offers,
            self.period,
            self.step_mw,
            (min(0.0, float(self.net_mw.min())) - stored_mw - tied_mw, self.load.top_mw),
            _FINE_VERTICES if self.net_mw.size <= _SHORT_SERIES else _COARSE_VERTICES,
            system_rates,
        )
        stores = {kind: (store, tariff.rate(own[0].unit)) for kind, (store, own) in self.stores.items()}
        power_mw = stored_mw + tie_softness * tied_mw

        def limited(row: Row) -> Limited:
            rate = tariff.rate(row.unit) if row.unit.rationed else None
            return Limited(row.count * self.power_mw(row), row.limit_mwh, rate)

        def turns_of(spell: Spell) -> Turns:
            spell.curves.clear()
            net_mw, own, years = (
                self.net_mw[:, spell.within],
                [*map(limited, spell.limited)],
                self.years_of(spell),
            )
            return Turns(
                spell.timetable, net_mw, self.weights, supply, stores, own, spell.within, years, power_mw
            )

        return [*map(turns_of, self.spells)]

    def lowest_rate(self, tariff: Tariff) -> float:
        """No hour's price is below it."""
        if self.floor_rate is not None:
            return self.floor_rate
        rates = [tariff.rate(unit) for unit in self.units if unit.dispatchable or unit.rationed]
        return min([tariff.shed, *rates, *(offer.rate for offer in self.offers(tariff))])

    def vertex_prices(self, tariff: Tariff) -> Floats:
        assert self.supply is not None
        return self.supply.prices.clip(self.lowest_rate(tariff), tariff.shed)

    def prices(self, spell: Spell, tariff: Tariff) -> Floats:
        """[uncertainty step, hour], as the last soft turn left them."""
        return along(self.vertex_prices(tariff), spell.timetable.position)

    def years_of(self, spell: Spell) -> list[slice]:
        return self.load.weather_years if spell.within.start is None else [spell.within]

    def shaved_mw(self, spell: Spell, mw: Floats, time: Floats | None = None) -> Floats:
        """The load that the dams leave, each at its mean availability."""
        for row in spell.dams:
            power_mw = self.power_mw(row)[spell.within] * row.count
            mw = mw - shave(mw, power_mw, np.ones(mw.shape[1]) if time is None else time, row.limit_mwh)
        return mw
