"""A store's best schedule against a rising supply curve, and the most it could earn at given prices."""

from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.system.availability import at_full_rating, hourly_mw, steady_forms
from reliability.system.load import Load
from reliability.system.units import Storage, Unit

_BEYOND_ANY_LOAD = 1e12


@dataclass(frozen=True, eq=False)
class Store:
    """Like stores as one. Outages scale it down; `power_mw` is by hour."""

    storage: Storage
    power_mw: Floats
    energy_mwh: float

    @classmethod
    def of(cls, unit: Unit, count: float, load: Load) -> "Store":
        assert unit.storage is not None
        out = np.mean([form.forced_outage_rate for form in steady_forms(at_full_rating(unit))])
        working_mw = unit.capacity_mw * (1 - out - unit.derated_rate) + unit.derated_mw * unit.derated_rate
        return cls(
            unit.storage, count * hourly_mw(unit, load), float(count * working_mw * unit.storage.hours)
        )

    def memory_hours(self, hours: int) -> int:
        """How far back, or ahead, its schedule can feel anything: a week, and a few of its own cycles."""
        return min(hours, int(168 + 8 * self.storage.hours))


class Scheduler:
    """Schedules one store against `supply[curve, vertex]`, the load at which the price is `prices[vertex]`.

    With stored energy worth v, it discharges down to the price v + `cost` and charges up to the price
    efficiency x v. The values tried are those at which either meets a vertex.
    """

    def __init__(self, store: Store, cost: float, prices: Floats, supply: Floats) -> None:
        self.store, self.efficiency = store, store.storage.round_trip_efficiency
        values = np.sort(np.append(prices - cost, prices / self.efficiency))
        self.discharge_to = _loads_at(values + cost, prices, supply)
        self.charge_to = _loads_at(values * self.efficiency, prices, supply)

    def best(self, load: Floats, curve: Ints, within: slice) -> tuple[Floats, Floats]:
        """Its hourly output and charging over one weather year, which it ends as it began."""
        power, margin = self.store.power_mw[within], self.store.memory_hours(len(load))
        # The charge at the turn of the year comes from a run across it.
        across = np.r_[len(load) - margin : len(load), :margin]
        turn = self._run(load[across], curve[across], power[across], self.store.energy_mwh / 2)[0][margin]
        charge, output = self._run(load, curve, power, turn)
        return output, np.maximum(np.diff(charge) + output, 0) / self.efficiency

    def _run(self, load: Floats, curve: Ints, power: Floats, ends_mwh: float) -> tuple[Floats, Floats]:
        from reliability.dispatch.loops import fill_table, trace_back

        table = np.empty((len(load) + 1, self.charge_to.shape[1]), dtype=np.float32)
        shared = load, curve, power, self.discharge_to, self.charge_to, self.store.energy_mwh
        fill_table(*shared, self.efficiency, ends_mwh, table)
        charge, output = np.full(len(load) + 1, float(table[0, 0])), np.empty(len(load))
        trace_back(*shared, table, charge, output)
        return charge, output


def _loads_at(wanted: Floats, prices: Floats, supply: Floats) -> "np.ndarray":
    """The supply at each price, with an end at which the store always runs one way or the other."""
    position = np.interp(wanted, prices, np.arange(len(prices)))
    below = np.minimum(position.astype(np.int64), len(prices) - 2)
    loads = np.empty((len(supply), len(wanted) + 2), dtype=np.float32)
    loads[:, 0], loads[:, -1] = -_BEYOND_ANY_LOAD, _BEYOND_ANY_LOAD
    loads[:, 1:-1] = supply[:, below] + (position - below) * (supply[:, below + 1] - supply[:, below])
    return loads


def most_profit(store: Store, cost: float, prices: Floats, within: slice) -> float:
    """A ceiling on what any schedule that ends the year as it began can earn at these hourly prices.

    Let V(s) be the best profit so far that leaves s in store. If a year turns V into W, no schedule from s
    back to s earns more than W(s) - V(s). That holds for any V, and is exact for the V that the end of the
    year leaves behind, which a first run supplies.
    """
    from reliability.dispatch.loops import arbitrage

    if not store.energy_mwh:
        return 0.0
    power, efficiency = store.power_mw[within], store.storage.round_trip_efficiency
    margin = store.memory_hours(len(prices))
    lot_cost, lot_mwh = np.empty((2, 4 * len(prices) + 4))
    lot_cost[0], lot_mwh[0] = prices.mean(), store.energy_mwh

    def costs(lots: int) -> tuple[Floats, Floats]:
        """The charge at each bend of V, and how far V is below V(0) there."""
        mwh = np.append(0.0, lot_mwh[:lots][::-1])
        return mwh.cumsum(), (mwh * np.append(0.0, lot_cost[:lots][::-1])).cumsum()

    _, lots = arbitrage(prices[-margin:], power[-margin:], cost, efficiency, lot_cost, lot_mwh, 1)
    before = costs(lots)
    profit, lots = arbitrage(prices, power, cost, efficiency, lot_cost, lot_mwh, lots)
    after = costs(lots)
    bends = np.append(before[0], after[0])
    return profit + float((np.interp(bends, *before) - np.interp(bends, *after)).max())
