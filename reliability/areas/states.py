"""A fleet in several areas, as the few numbers that its risk depends on.

A state is one available capacity for each area, then for each group of ties, then for each bank of
reservoirs. Load is lost if some connected set of areas has more of it than its own capacity and its ties can
cover.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliability.adequacy.curves import net_load
from reliability.areas.network import imports_per_mw, sets_of, tie_groups
from reliability.arrays import Floats, tally
from reliability.copt.distribution import CapacityDistribution, copt_of
from reliability.copt.mw_steps import choose_step
from reliability.reservoirs.banks import Chronology, as_plain_unit
from reliability.reservoirs.carrying import Situations
from reliability.reservoirs.chronology import Chronologies
from reliability.reservoirs.outages import keep_chance
from reliability.system.day_classes import DayClass, class_of_hour, classes_of_days
from reliability.system.load import Load
from reliability.system.units import Unit

_MOST_LEVELS, _FEWEST_LEVELS = 200_000, 512  # of all capacities in all periods; and of one, if it has as many
_FINEST_LEVELS = 4096


class CapacityLevels(NamedTuple):
    """The values that one capacity can take, rising, and their chances."""

    mw: Floats
    chances: Floats


def net_load_by_area(fleet: Sequence[Unit], load: Load) -> Floats:
    """[uncertainty step, hour, area]. One node is one area."""
    own = [net_load([u for u in fleet if u.area == name], load.of_area(name)) for name in load.areas]
    return np.stack(own or [net_load(fleet, load)], axis=2)


class AreaStates:
    """Every energy limit must be certain.

    Ties with no units still make sets, so that every fleet of a problem has the same ones.
    """

    def __init__(self, units: Sequence[Unit], load: Load, step_mw: float) -> None:
        self.load, self.step_mw, self.names = load, step_mw, list(load.areas)
        self.fleet = fleet = [unit for unit in units if unit.count]
        self.sets = np.array(sets_of(units, self.names), dtype=np.int64)
        self.weights = np.array(load.uncertainty.weights) / len(load.year_hours)
        self.net_mw = net_load_by_area(fleet, load)
        self.chronologies = Chronologies(fleet, load, self.net_mw, self.sets)
        self.banks, self.members = self.chronologies.banks, self.chronologies.members
        self.ties = tie_groups(fleet)
        self._at_step: dict[int, Chronology] = {}
        own = [[unit for unit in fleet if unit.dispatchable and unit.area == name] for name in self.names]
        self.rows = [[*map(as_plain_unit, rows)] for rows in (*own, *self.ties, *self.banks.rows)]
        self.first_bank = len(self.rows) - len(self.banks)
        self.day_classes = classes_of_days([unit for rows in self.rows for unit in rows], load)
        self.class_of_day = class_of_hour(self.day_classes, sum(load.year_hours))[::24].copy()

    @cached_property
    def imports(self) -> Floats:
        return imports_per_mw(self.ties, self.members, self.names)

    @cached_property
    def supply(self) -> Floats:
        """[set, number of the state]: what each MW of it gives the set, reservoirs aside."""
        return np.hstack([self.members, self.imports, np.zeros((len(self.sets), len(self.banks)))])

    @property
    def peak_mw(self) -> Floats:
        """[uncertainty step, day, set]."""
        return self.chronologies.peak_mw

    def chronology(self, step: int) -> Chronology:
        if step not in self._at_step:
            self._at_step[step] = self.chronologies.at(step)
        return self._at_step[step]

    def situations(self, chance: Floats, states: Floats) -> Situations:
        """From `states[class, situation, number]`."""
        own_mw, ties_mw, banks_mw = np.split(states, [len(self.names), self.first_bank], axis=2)
        tables = own_mw, ties_mw @ self.imports.T, (banks_mw / self.banks.nameplate_mw).clip(0, 1)
        own_mw, tie_mw, working = map(np.ascontiguousarray, tables)
        return Situations(chance, self.class_of_day, own_mw, tie_mw, working, self.keep)

    @cached_property
    def keep(self) -> float:
        return keep_chance(self.fleet) if len(self.banks) else 0.0

    def copt(self, number: int, day_class: DayClass) -> tuple[CapacityDistribution, float]:
        """The distribution of one number of the state, and the step of its grid."""
        rows, step_mw = self.rows[number], self.step_mw
        if number >= len(self.names):
            step_mw = choose_step(rows, sum(unit.capacity_mw * unit.count for unit in rows))
        return copt_of(map(day_class.in_service, rows), step_mw), step_mw

    def levels_of(self, number: int, day_class: DayClass) -> CapacityLevels:
        most = max(_FEWEST_LEVELS, _MOST_LEVELS // (len(self.day_classes) * len(self.rows)))
        return _levels(*self.copt(number, day_class), min(most, _FINEST_LEVELS))

    def place_of(self, area: str) -> int:
        """In a table of losses. The system has no name."""
        return 1 + self.names.index(area) if area else 0

    @cached_property
    def levels(self) -> list[list[CapacityLevels]]:
        """[class][number of the state]."""
        return [
            [self.levels_of(k, day_class) for k in range(len(self.rows))] for day_class in self.day_classes
        ]


def _levels(copt: CapacityDistribution, step_mw: float, most: int) -> CapacityLevels:
    """Beyond the `most` levels, neighbours are merged at their mean."""
    places = np.flatnonzero(copt.chances)
    mw, chances = (copt.start + places) * step_mw, copt.chances[places]
    if len(places) > most:
        band = (places - places[0]) * most // (places[-1] - places[0] + 1)
        sums, chances = tally(band, mw * chances), tally(band, chances)
        mw, chances = sums[chances > 0] / chances[chances > 0], chances[chances > 0]
    return CapacityLevels(mw.astype(float), chances)
