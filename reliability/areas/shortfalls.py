"""What a fleet in several areas loses, however that was worked out."""

from dataclasses import dataclass

import numpy as np

from reliability.areas.states import AreaStates
from reliability.arrays import Floats, Ints

CLEAR_BY = 2  # standard errors, by which a sampled index must be within its limit
_MEMORY_DAYS, _MEMORY_CYCLES = 6, 6  # stores remember so many days, and so many times their own hours


@dataclass(frozen=True, eq=False)
class AreaShortfalls:
    """`lost[system or 1 + area]` has a year's days, hours and energy. `errors` are 0 unless sampled.

    `by_set[system or 1 + area, set]` says which sets are at fault, and `by_hour[outcome, hour]` when.
    """

    lost: Floats
    errors: Floats
    by_set: Floats
    by_hour: Floats


class ShortfallSums:
    """Runs days in given states, and keeps their sums in some `groups`."""

    def __init__(self, system: AreaStates, groups: int) -> None:
        self.system, places = system, 1 + len(system.names)
        self.totals, self.by_set = np.zeros((groups, places, 3)), np.zeros((places, len(system.sets)))
        self.by_hour = np.zeros(system.load_outcomes.net_mw.shape[:2])
        hours = system.network.bank_hours
        memory = int(_MEMORY_DAYS + _MEMORY_CYCLES * hours.max() / 24) if len(hours) else 0
        year_days = np.array(system.load.year_hours) // 24
        first_days = (year_days.cumsum() - year_days).repeat(year_days)
        self.earliest = np.maximum(np.arange(len(first_days)) - memory, first_days)

    def add(self, states: Floats, state: Ints, outcome: Ints, day: Ints, group: Ints, weight: Floats) -> None:
        from reliability.areas.sharing import run_days

        system, (weights, net_mw, withheld_mw) = self.system, self.system.load_outcomes
        cases = np.stack([state, outcome, day, self.earliest[day], group], axis=1)
        known = system.network, net_mw, withheld_mw, system.peak_mw, system.bank_rating
        run_days(*known, states, cases, weight * weights[outcome], self.totals, self.by_set, self.by_hour)

    def shortfalls(self, draws: int = 1) -> AreaShortfalls:
        """Each group has had so many `draws`."""
        means, groups = self.totals / draws, len(self.totals)
        errors = means.std(axis=0, ddof=1) / np.sqrt(groups) if groups > 1 else 0 * means[0]
        return AreaShortfalls(
            means.mean(axis=0), errors, self.by_set / draws / groups, self.by_hour / draws / groups
        )
