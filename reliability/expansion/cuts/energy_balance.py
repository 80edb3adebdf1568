"""The valid cut on risk where energy is short, such as in a drought.

docs/method/cuts.md, "Risk, where energy is short", derives it. At any hourly prices from 0 to 1, EENS is at
least what the load would pay, less the most that each row could earn at its mean availability.
"""

import math
from dataclasses import replace

import numpy as np

from reliability.arrays import Floats, summed
from reliability.dispatch.stores import Store, most_profit
from reliability.expansion.fleets import Expansion
from reliability.measures import Cut, Plane
from reliability.system.availability import daily_moments, hourly_mw, working_share
from reliability.system.load import Load
from reliability.system.units import Unit

_SAFETY = 1e-9  # of what the load would pay: rounding must never lift the plane above a fleet's EENS


def energy_cut(fleets: Expansion, point: Floats, most_unserved_mwh: float) -> list[Cut]:
    """One in firm MW, if the fleet at the `point` is short of energy."""
    plane, hours = energy_plane(fleets, point)
    if not hours:
        return []
    weights = tuple(-slope / hours for slope in plane.slopes)
    return [Cut(weights, (plane.intercept - most_unserved_mwh) / hours, valid=True)]


def energy_plane(fleets: Expansion, point: Floats) -> tuple[Plane, float]:
    """A plane below the EENS of every fleet, and the MWh by which a firm MW lowers it."""
    load, size = fleets.load, len(fleets.candidates)
    counts = np.append([unit.count for unit in fleets.existing], point)
    limited = [i for i, unit in enumerate(fleets.units) if unit.short_of_energy]
    if load.series_mw is None or not counts[limited].any():
        return Plane(0.0, (0.0,) * size), 0.0
    stores = {i: _at_its_best(fleets.units[i], load) for i in limited}
    existing = [unit for unit in fleets.existing if not unit.short_of_energy]
    given_mw = _mean_mw(existing, load)
    each_mw = np.array([_mean_mw([] if unit.short_of_energy else [unit], load) for unit in fleets.candidates])
    each_mw = each_mw.reshape(size, len(given_mw))
    intercept, slopes, hours = 0.0, np.zeros(size), 0.0
    for factor, weight in zip(load.uncertainty.factors, load.uncertainty.weights, strict=True):
        load_mw = factor * load.chronological_mw("a reservoir") + load.standard.held_reserve_mw
        best = 0.0, 0.0, np.zeros(size), 0.0
        for prices in _prices(load_mw - given_mw - point @ each_mw, stores, counts):
            earned = np.append(np.zeros(len(fleets.existing)), each_mw @ prices)
            earned[limited] = [most_profit(stores[i], 0.0, prices, load.weather_years) for i in limited]
            paid = (load_mw * (1 - _SAFETY) - given_mw) @ prices - (counts * earned)[
                : len(fleets.existing)
            ].sum()
            own = earned[len(fleets.existing) :]
            best = max(best, (paid - own @ point, paid, own, prices.sum()), key=lambda each: each[0])
        weight /= len(load.year_hours)
        intercept, slopes, hours = (
            intercept + weight * best[1],
            slopes - weight * best[2],
            hours + weight * best[3],
        )
    return Plane(float(intercept), tuple(slopes.tolist())), float(hours)


def _mean_mw(units: list[Unit], load: Load) -> Floats:
    profiles = summed(unit.count * hourly_mw(unit, load) for unit in units if unit.profile is not None)
    return profiles + daily_moments([unit for unit in units if unit.profile is None], load)[0].repeat(24)


def _at_its_best(unit: Unit, load: Load) -> Store:
    """One unit, with all the energy that the model of risk could find in it."""
    store = Store.of([(unit, 1.0)], load)
    if unit.shaves_peaks:  # dams that make up for one another's outages may overdraw a little
        working = max(working_share(unit), 1e-9)
        return replace(store, yearly_mwh=store.yearly_mwh / working, daily_mwh=store.daily_mwh / working**2)
    return replace(store, energy_mwh=unit.capacity_mw * unit.storage.reserve_hours) if unit.storage else store


def _prices(short_mw: Floats, stores: dict[int, Store], counts: Floats) -> list[Floats]:
    """Guesses at the best prices: 1 in every hour that is short; and those of all the stores, run as one."""
    from reliability.dispatch.loops import scarcity_prices

    present = [(store, counts[i]) for i, store in stores.items() if counts[i]]
    holding = [(store, count) for store, count in present if store.energy_mwh]
    guesses, left_mw = [], short_mw
    for store, count in present:
        if not store.energy_mwh:
            evenly_mw = min(store.daily_mwh / 24, store.yearly_mwh / min(len(short_mw), 8760))
            left_mw = left_mw - count * np.minimum(store.power_mw, evenly_mw)
    if any(min(store.daily_mwh, store.yearly_mwh) < math.inf for store, _ in present):
        guesses.append((short_mw > 0).astype(float))
    power_mw, charge_mw, inflow_mw = (
        summed([0 * short_mw, *(count * getattr(store, name) for store, count in holding)])
        for name in ("power_mw", "charge_mw", "inflow_mw")
    )
    size_mwh = float(sum(count * store.energy_mwh for store, count in holding))
    for efficiency in {store.efficiency for store, _ in holding if store.charge_mw.any()} or {1.0}:
        guesses.append(scarcity_prices(left_mw, power_mw, charge_mw, inflow_mw, size_mwh, float(efficiency)))
    return [prices for prices in guesses if prices.any()]
