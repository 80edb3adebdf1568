"""What a fleet in several areas loses, however that was worked out."""

from dataclasses import dataclass

import numpy as np

from reliability.areas.layout import Layout
from reliability.arrays import Floats, Ints

CLEAR_BY = 2  # standard errors, by which a sampled index must be within its limit
_MEMORY_DAYS, _MEMORY_CYCLES = 6, 6  # stores remember so many days, and so many times their own hours


@dataclass(frozen=True, eq=False)
class Losses:
    """`lost[system or 1 + area]` has a year's days, hours and energy. `errors` are 0 unless sampled.

    `by_set[system or 1 + area, set]` says which sets are at fault, and `by_hour[future, hour]` when.
    """

    lost: Floats
    errors: Floats
    by_set: Floats
    by_hour: Floats


class Tally:
    """Runs days in given states, and keeps their sums in some `groups`."""

    def __init__(self, layout: Layout, groups: int) -> None:
        self.layout, places = layout, 1 + len(layout.names)
        self.totals, self.by_set = np.zeros((groups, places, 3)), np.zeros((places, len(layout.sets)))
        self.by_hour = np.zeros(layout.futures.net_mw.shape[:2])
        hours = layout.network.bank_hours
        memory = int(_MEMORY_DAYS + _MEMORY_CYCLES * hours.max() / 24) if len(hours) else 0
        year_days = np.array(layout.load.year_hours) // 24
        first_days = (year_days.cumsum() - year_days).repeat(year_days)
        self.earliest = np.maximum(np.arange(len(first_days)) - memory, first_days)

    def add(self, states: Floats, state: Ints, future: Ints, day: Ints, group: Ints, weight: Floats) -> None:
        from reliability.areas.sharing import run_days

        layout, (weights, net_mw, withheld_mw) = self.layout, self.layout.futures
        cases = np.stack([state, future, day, self.earliest[day], group], axis=1)
        known = layout.network, net_mw, withheld_mw, layout.peak_mw, layout.bank_rating
        run_days(*known, states, cases, weight * weights[future], self.totals, self.by_set, self.by_hour)

    def losses(self, draws: int = 1) -> Losses:
        """Each group has had so many `draws`."""
        means, groups = self.totals / draws, len(self.totals)
        errors = means.std(axis=0, ddof=1) / np.sqrt(groups) if groups > 1 else 0 * means[0]
        return Losses(means.mean(axis=0), errors, self.by_set / draws / groups, self.by_hour / draws / groups)
