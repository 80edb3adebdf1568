"""Storage and energy-limited units, held back for actual shortfalls."""

from collections.abc import Sequence

import numpy as np

from reliability.adequacy.storage import Banks
from reliability.arrays import Floats
from reliability.simulation.outages import available_mw, drawn_water_mwh
from reliability.system.load import Load
from reliability.system.units import Unit


def support_mw(
    units: Sequence[Unit], shortfall: Floats, load: Load, year: slice, generator: np.random.Generator
) -> Floats:
    """What they could deliver in each hour, [sample, hour], having covered the shortfalls before it.

    Limited units go first, within a year's energy drawn from its distribution. Then come the stores. They
    start full, and recharge from any spare capacity as soon as there is some.
    """
    samples, support = len(shortfall), np.zeros(shortfall.shape)

    def power_mw(rows: Sequence[Unit]) -> Floats:
        return available_mw(rows, samples, load, year, generator)

    for unit in units:
        if unit.energy_limit:
            energy, power = drawn_water_mwh(unit, samples, generator), power_mw([unit])
            wanted = np.clip(shortfall - support, 0, power)
            support += np.clip(energy[:, None] - wanted.cumsum(axis=1) + wanted, 0, power)
    stores = [unit for unit in units if unit.storage]
    if not stores:
        return support
    from reliability.adequacy.storage_loops import ready_by_hour

    banks = Banks.of(stores)
    nameplate_mw = np.array([banks.one_mw(unit) * unit.capacity_mw * unit.count for unit in stores])
    power = np.array(
        [power_mw([unit for unit, mw in zip(stores, own, strict=True) if mw]) for own in nameplate_mw.T]
    )
    need = shortfall - np.clip(shortfall, 0, support)  # scarce water never charges a store
    return support + ready_by_hour(need, power, nameplate_mw.sum(axis=0) * banks.hours, banks.efficiency)
