"""Simulated years in several areas. Energy-limited rows are stores that never recharge."""

from collections.abc import Sequence

import numpy as np

from reliability.areas.states import AreaStates
from reliability.arrays import Floats, Ints
from reliability.simulation.outages import available_mw, drawn_water_mwh
from reliability.system.load import Load
from reliability.system.units import Unit


class AreaYears:
    def __init__(self, fleet: Sequence[Unit], load: Load) -> None:
        self.limited = [unit for unit in fleet if unit.energy_limit]
        self.system = system = AreaStates([unit for unit in fleet if not unit.energy_limit], load, 1.0)
        self.rows = [
            *system.rows[: len(system.rows) - len(system.banks)],
            *system.banks,
            *([u] for u in self.limited),
        ]
        network, nothing = system.network, np.zeros(len(self.limited))
        self.network = network._replace(
            bank_area=np.append(network.bank_area, [system.names.index(u.area) for u in self.limited]).astype(
                np.int64
            ),
            bank_efficiency=np.append(network.bank_efficiency, nothing),
        )
        self.stored_mwh = [
            sum(u.count * u.capacity_mw * u.storage.hours for u in rows if u.storage) for rows in system.banks
        ]

    def indices(self, year: slice, step: Ints, generator: np.random.Generator) -> Floats:
        """[system or 1 + area, index, sample] of a weather year, in these uncertainty steps."""
        from reliability.areas.chronology import run_years

        system, samples = self.system, len(step)
        available = np.array(
            [available_mw(rows, samples, system.load, year, generator) for rows in self.rows]
        )
        water_mwh = [drawn_water_mwh(unit, samples, generator) for unit in self.limited]
        full = np.column_stack([np.tile(self.stored_mwh, (samples, 1)), *water_mwh])
        net_mw = np.ascontiguousarray(system.load_outcomes.net_mw[:, year])
        peak_mw = np.ascontiguousarray(system.peak_mw[:, year.start // 24 : year.stop // 24])
        return run_years(self.network, net_mw, step, available, full, peak_mw).transpose(1, 2, 0)
