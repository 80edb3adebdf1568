"""What a fleet in several areas loses, however that was worked out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliability.adequacy.curves import curve_count
from reliability.areas.states import AreaStates
from reliability.arrays import Floats, Ints

CLEAR_BY = 2  # standard errors, by which a sampled index must be within its limit


@dataclass(frozen=True, eq=False)
class AreaShortfalls:
    """`lost[system or 1 + area]` has a year's days, hours and energy. `errors` are 0 unless sampled.

    `by_set[system or 1 + area, set]` says which sets are at fault, and `by_hour[step, hour]` when.
    """

    lost: Floats
    errors: Floats
    by_set: Floats
    by_hour: Floats


class Trials(NamedTuple):
    """Each is a `day` in one of the `states`, which began `days_before` it with so much drawn."""

    states: Floats
    state: Ints
    day: Ints
    days_before: Ints
    drawn_mwh: Floats
    group: Ints
    weight: Floats


class ShortfallSums:
    """Runs days in given states, and keeps their sums in some `groups`."""

    def __init__(self, system: AreaStates, groups: int) -> None:
        self.system, places = system, 1 + len(system.names)
        self.totals, self.by_set = (
            np.zeros((groups, places, curve_count(system.load))),
            np.zeros((places, len(system.sets))),
        )
        self.by_hour = np.zeros(system.net_mw.shape[:2])

    def add(self, step: int, trials: Trials) -> None:
        from reliability.areas.days import run_trials

        system = self.system
        trials = trials._replace(weight=trials.weight * system.weights[step])
        known = system.chronology(step), system.imports, system.banks.nameplate_mw.astype(float)
        run_trials(*known, trials, self.totals, self.by_set, self.by_hour[step])

    def shortfalls(self, draws: int = 1) -> AreaShortfalls:
        """Each group has had so many `draws`."""
        means, groups = self.totals / draws, len(self.totals)
        errors = means.std(axis=0, ddof=1) / np.sqrt(groups) if groups > 1 else 0 * means[0]
        return AreaShortfalls(
            means.mean(axis=0), errors, self.by_set / draws / groups, self.by_hour / draws / groups
        )
