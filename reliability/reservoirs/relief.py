"""The most that a reservoir can give, on average, through a run of hours within one day."""

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.reservoirs.banks import daily_hours
from reliability.system.availability import daily_rating, hourly_inflow_mw
from reliability.system.load import Load, daily_peaks
from reliability.system.units import Unit


class Relief:
    """That of one unit with a store or a daily limit, in working order."""

    def __init__(self, unit: Unit, load: Load) -> None:
        self.power_mw = unit.capacity_mw * daily_rating(unit, load)
        self.daily_mwh = unit.capacity_mw * daily_hours(unit)
        self.held_mwh = unit.capacity_mw * unit.storage.reserve_hours if unit.storage else self.daily_mwh
        inflow_mw = hourly_inflow_mw(unit, load)
        self.inflow_mw = daily_peaks(inflow_mw)
        self.lasting_mw = min(
            float(inflow_mw.mean()) if unit.storage else np.inf, self.daily_mwh / 24, self.power_mw.mean()
        )

    def mw(self, day: Ints | slice, hours: Ints | int) -> Floats:
        by_energy = np.minimum(self.held_mwh / hours + self.inflow_mw[day], self.daily_mwh / hours)
        return np.minimum(self.power_mw[day], by_energy)
