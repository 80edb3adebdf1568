"""A reservoir's best schedule against a rising supply curve, and the most it could earn at given prices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.dispatch.shaving import shave, within_daily_limit
from reliability.reservoirs.banks import efficiency
from reliability.system.availability import daily_moments, hourly_inflow_mw, working_share
from reliability.system.load import Load
from reliability.system.units import Unit, charge_share

_BEYOND_ANY_LOAD = 1e12
_ROUNDING = 1e-9
_LONG_HOURS, _PRICE_STEP = 200, 5e-5  # a longer store has its prices rounded, by this share of their mean


@dataclass(frozen=True, eq=False)
class Store:
    """Like reservoirs as one, at their mean availability. The arrays are by hour.

    One that holds no energy gives up to its power whenever it is asked, within its limits.
    """

    efficiency: float
    power_mw: Floats
    charge_mw: Floats
    inflow_mw: Floats
    energy_mwh: float
    daily_mwh: float
    yearly_mwh: float

    @classmethod
    def of(cls, rows: Sequence[tuple[Unit, float]], load: Load) -> "Store":
        """From rows of one kind, each with a number of units. Outages scale a store down, but not a dam."""
        sums: list[Any] = [
            sum(each) for each in zip(*(_amounts(unit, count, load) for unit, count in rows), strict=True)
        ]
        return cls(efficiency(rows[0][0]), *sums)

    @cached_property
    def has_inflow(self) -> bool:
        return bool(self.inflow_mw.any())

    @cached_property
    def memory_hours(self) -> int:
        """How far back, or ahead, its schedule can feel anything: a week, and a few of its own cycles."""
        slowest_mw = min(self.power_mw.mean(), self.charge_mw.mean())
        if self.has_inflow or self.daily_mwh < math.inf or not slowest_mw:
            return len(self.power_mw)
        return min(len(self.power_mw), int(168 + 8 * self.energy_mwh / slowest_mw))


def _amounts(unit: Unit, count: float, load: Load) -> tuple[Floats, Floats, Floats, float, float, float]:
    one = replace(unit, count=1) if unit.count != 1 and not unit.maintenance else unit
    power_mw = count * daily_moments([one], load)[0].repeat(24) / max(one.count, 1)
    inflow_mw, hours = count * hourly_inflow_mw(unit, load), unit.storage.hours if unit.storage else 0.0
    held = count if unit.inflow_mw is not None else count * working_share(unit)
    if unit.storage and not hours:  # a river with no pond
        power_mw = np.minimum(power_mw, inflow_mw)
    daily_mwh = math.inf if unit.daily_energy_limit_mwh is None else held * unit.daily_energy_limit_mwh
    yearly_mwh = count * unit.energy_limit.mean_mwh if unit.energy_limit else math.inf
    return (
        power_mw,
        power_mw * charge_share(unit),
        inflow_mw,
        held * unit.capacity_mw * hours,
        daily_mwh,
        yearly_mwh,
    )


class Scheduler:
    """Schedules one store against `supply[curve, vertex]`, the load at which the price is `prices[vertex]`.

    With stored energy worth v, it discharges down to the price v + `cost` and charges up to the price
    efficiency x v. The values tried are those at which either meets a vertex.
    """

    def __init__(self, store: Store, cost: float, prices: Floats, supply: Floats) -> None:
        self.store, self.spills = store, store.has_inflow
        self._nature = float(store.energy_mwh), float(store.efficiency), self.spills
        values = np.sort(np.append(prices - cost, prices / store.efficiency if store.charge_mw.any() else []))
        if self.spills or not store.energy_mwh:  # energy that may be spilt is never worth less than nothing
            values = np.append(0.0, values[values > 0])
        self.discharge_to = _loads_at(values + cost, prices, supply)
        self.charge_to = _loads_at(values * store.efficiency, prices, supply)
        if self.spills:
            self.discharge_to[:, 0], self.charge_to[:, 0] = self.discharge_to[:, 1], self.charge_to[:, 1]

    def best(self, load: Floats, curve: Ints, years: Sequence[slice]) -> tuple[Floats, Floats, Floats]:
        """Its hourly output, charging and charge, through a loop of years that it ends as it began."""
        store = self.store
        if not store.energy_mwh:
            return self._within_limits(load - self.discharge_to[curve, 1], years), 0 * load, 0 * load
        power_mw = within_daily_limit(load, store.power_mw, store.daily_mwh)
        hourly: Any = load, curve, power_mw, store.charge_mw, store.inflow_mw
        margin = store.memory_hours
        if margin > min(year.stop - year.start for year in years):
            return self._round_the_loop(hourly)
        # A short store is run a year at a time. Its charge at the turn of each comes from a run across that.
        turns, half_mwh = [], store.energy_mwh / 2
        for year in years:
            across = _part(hourly, np.arange(year.start - margin, year.start + margin) % len(load))
            turns.append(self._traced(across, self._table(across, half_mwh), half_mwh)[2][margin])
        runs = []
        for year, start_mwh, end_mwh in zip(years, turns, np.roll(turns, -1), strict=True):
            runs.append(self._traced(own := _part(hourly, year), self._table(own, start_mwh), end_mwh))
        output, charging, charge = map(np.concatenate, zip(*runs, strict=True))
        return output, charging, charge

    def _round_the_loop(self, hourly: Any) -> tuple[Floats, Floats, Floats]:
        """A lap before, and a lap after, stand for an endless past and future."""
        half_mwh = self.store.energy_mwh / 2
        table = self._table(hourly, self._table(hourly, half_mwh, keeps_all=False)[0])
        turn_mwh = self._traced(hourly, table, half_mwh)[2][0]
        found = self._traced(hourly, table, turn_mwh)
        if abs(found[2][0] - turn_mwh) <= _ROUNDING * half_mwh:
            return found
        # It is never full or empty, and so has not forgotten where the laps began.
        turn_mwh = found[2][0]
        return self._traced(hourly, self._table(hourly, turn_mwh), turn_mwh)

    def _within_limits(self, wanted_mw: Floats, years: Sequence[slice]) -> Floats:
        store, output = self.store, np.clip(wanted_mw, 0, self.store.power_mw)
        if store.daily_mwh < math.inf:
            output = shave(
                wanted_mw.reshape(-1, 24), output.reshape(-1, 24), np.ones(24), store.daily_mwh
            ).ravel()
        for year in years if store.yearly_mwh < math.inf else ():
            output[year] = shave(
                wanted_mw[None, year], output[year], np.ones(len(output[year])), store.yearly_mwh
            )[0]
        return output

    def _table(self, hourly: Any, start_mwh: Any, keeps_all: bool = True) -> Any:
        from reliability.dispatch.loops import fill_table

        table = np.empty((len(hourly[0]) + 1 if keeps_all else 2, self.charge_to.shape[1]), dtype=np.float32)
        table[0] = start_mwh
        fill_table(hourly, (self.discharge_to, self.charge_to), self._nature, table)
        return table

    def _traced(self, hourly: Any, table: Any, end_mwh: float) -> tuple[Floats, Floats, Floats]:
        from reliability.dispatch.loops import trace_back

        *_, charge_mw, inflow_mw = hourly
        charge, output = np.full(len(table), float(end_mwh)), np.empty(len(table) - 1)
        trace_back(hourly, (self.discharge_to, self.charge_to), self._nature, table, charge, output)
        charging = np.maximum(np.diff(charge) + output - inflow_mw, 0) / self.store.efficiency
        return output, np.minimum(charging, charge_mw) if self.spills else charging, charge[:-1]


def _part(hourly: Any, hours: slice | Ints) -> Any:
    return tuple(each[hours] for each in hourly)


def _loads_at(wanted: Floats, prices: Floats, supply: Floats) -> "np.ndarray":
    """The supply at each price, with an end at which the store always runs one way or the other."""
    position = np.interp(wanted, prices, np.arange(len(prices)))
    below = np.minimum(position.astype(np.int64), len(prices) - 2)
    loads = np.empty((len(supply), len(wanted) + 2), dtype=np.float32)
    loads[:, 0], loads[:, -1] = -_BEYOND_ANY_LOAD, _BEYOND_ANY_LOAD
    loads[:, 1:-1] = supply[:, below] + (position - below) * (supply[:, below + 1] - supply[:, below])
    return loads


def most_profit(store: Store, cost: float, prices: Floats, years: Sequence[slice]) -> float:
    """A ceiling on what it can earn at these hourly prices, in a loop that it ends as it began."""
    margin, power_mw = prices - cost, store.power_mw
    if store.daily_mwh < math.inf:
        power_mw = _best_hours(margin.reshape(-1, 24), power_mw.reshape(-1, 24), store.daily_mwh).ravel()
    if not store.energy_mwh:
        if store.yearly_mwh < math.inf:
            power_mw = np.hstack(
                [_best_hours(margin[None, y], power_mw[None, y], store.yearly_mwh)[0] for y in years]
            )
        return float(np.maximum(margin, 0) @ power_mw)
    ceilings = [_most_arbitrage(store, margin, prices)]
    if store.daily_mwh < math.inf:
        # Any fee for each MWh of a day's output gives a ceiling, if the fee for the whole limit is paid back.
        # The best is the margin of the day's last MWh, less the worth of stored energy, which is guessed at.
        last = np.where(power_mw < store.power_mw, margin, 0).reshape(-1, 24).max(axis=1)
        for worth in (
            0.0,
            prices.reshape(-1, 24).min(axis=1) / store.efficiency,
            *np.quantile(last, [0.2, 0.5]),
        ):
            fee = np.maximum(last - worth, 0)
            ceilings.append(
                _most_arbitrage(store, margin - fee.repeat(24), prices) + fee.sum() * store.daily_mwh
            )
    return float(min(ceilings))


def _best_hours(margin: Floats, power_mw: Floats, energy_mwh: float) -> Floats:
    """The output that spends so much energy on the highest margins of each row of hours."""
    order = np.argsort(-margin, axis=1, kind="stable")
    ranked_mw, output = np.take_along_axis(power_mw, order, axis=1), np.empty(margin.shape)
    np.put_along_axis(
        output, order, np.clip(energy_mwh - ranked_mw.cumsum(axis=1) + ranked_mw, 0, ranked_mw), axis=1
    )
    return output


def _most_arbitrage(store: Store, sale: Floats, prices: Floats) -> float:
    """Let V(s) be the best profit so far that leaves s in store.

    If a loop turns V into W, no schedule from s back to s earns more than W(s) - V(s). That holds for any V,
    and is exact for the V that the end of the loop leaves behind, which a first run supplies.
    """
    from reliability.dispatch.loops import arbitrage

    purchase, margin = prices / store.efficiency, store.memory_hours
    if store.energy_mwh > _LONG_HOURS * store.power_mw.max() and (
        step := _PRICE_STEP * np.abs(prices).mean()
    ):
        sale, purchase = np.ceil(sale / step) * step, np.floor(purchase / step) * step  # so that lots are few
    hourly = sale, purchase, store.power_mw, store.charge_mw * store.efficiency, store.inflow_mw
    lot_cost, lot_mwh = np.empty((2, 6 * len(prices) + 4))
    lot_cost[0], lot_mwh[0] = prices.mean(), store.energy_mwh

    def costs(lots: int) -> tuple[Floats, Floats]:
        """The charge at each bend of V, and how far V is below V(0) there."""
        mwh = np.append(0.0, lot_mwh[:lots][::-1])
        return mwh.cumsum(), (mwh * np.append(0.0, lot_cost[:lots][::-1])).cumsum()

    last: Any = tuple(each[-margin:] for each in hourly)
    _, lots = arbitrage(last, lot_cost, lot_mwh, 1)
    before = costs(lots)
    profit, lots = arbitrage(hourly, lot_cost, lot_mwh, lots)
    after = costs(lots)
    bends = np.append(before[0], after[0])
    return profit + float((np.interp(bends, *before) - np.interp(bends, *after)).max())
