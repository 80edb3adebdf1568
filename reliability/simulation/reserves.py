"""Storage and energy-limited hydro, held back for actual shortfalls."""

from collections.abc import Sequence

import numpy as np

from reliability.arrays import Floats
from reliability.simulation.outages import sample_outages
from reliability.units import Unit


def support_mw(units: Sequence[Unit], shortfall: Floats, generator: np.random.Generator) -> Floats:
    """What they could deliver in each hour, [sample, hour], having covered the shortfalls before it.

    Hydro goes first, within a year's energy drawn from its distribution. Then come the stores, longest
    first. They start full, and recharge from any spare capacity as soon as there is some.
    """
    samples, hours = shortfall.shape
    support = np.zeros(shortfall.shape)

    def power_mw(unit: Unit) -> Floats:
        out = sample_outages([unit], samples, hours, generator).hourly_mw(samples, hours)
        return np.maximum(unit.capacity_mw * unit.count - out, 0)

    for unit in units:
        if limit := unit.energy_limit:
            chances = np.array(limit.probabilities) / sum(limit.probabilities)
            energy = generator.choice(limit.energy_mwh, (samples, unit.count), p=chances).sum(axis=1)
            power = power_mw(unit)
            wanted = np.clip(shortfall - support, 0, power)
            support += np.clip(energy[:, None] - wanted.cumsum(axis=1) + wanted, 0, power)
    stores = sorted(((unit, unit.storage) for unit in units if unit.storage), key=lambda pair: -pair[1].hours)
    if not stores:
        return support
    full = np.array([[unit.capacity_mw * unit.count * store.hours] for unit, store in stores], dtype=float)
    power = np.array([power_mw(unit) for unit, _ in stores])
    ready = np.minimum(power, full[:, :, None])
    charge, hour = full.repeat(samples, axis=1), 0
    need = shortfall - np.clip(shortfall, 0, support)  # hydro's scarce water never charges a store
    for first in np.flatnonzero((need > 0).any(axis=0)).tolist():
        hour = max(hour, first)
        while hour < hours and (hour == first or (charge < full).any()):
            left = need[:, hour]
            for k, (_, store) in enumerate(stores):
                ready[k, :, hour] = np.minimum(power[k, :, hour], charge[k])
                room = np.minimum(power[k, :, hour], (full[k] - charge[k]) / store.round_trip_efficiency)
                flow = np.clip(left, -room, ready[k, :, hour])
                charge[k] -= np.where(flow > 0, flow, flow * store.round_trip_efficiency)
                charge[k] = np.where(charge[k] > full[k] - 1e-9, full[k], charge[k])
                left = left - flow
            hour += 1
    return support + ready.sum(axis=0)
