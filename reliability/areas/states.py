"""A fleet in several areas, as the few numbers that its risk depends on.

A state is one available capacity for each area, then for each group of ties, then for each bank of stores.
Load is lost if some connected set of areas has more of it than its own capacity and its ties can cover.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from reliability.adequacy.curves import net_load
from reliability.adequacy.storage import Banks
from reliability.arrays import Floats, Ints, tally
from reliability.copt.distribution import CapacityDistribution, copt_of
from reliability.copt.mw_steps import choose_step
from reliability.dispatch.admm import shave
from reliability.system.availability import (
    DayClass,
    at_full_rating,
    class_of_hour,
    classes_of_days,
    rating_kind,
)
from reliability.system.load import Load
from reliability.system.outcomes import water_outcomes
from reliability.system.units import Unit

_MOST_LEVELS, _FEWEST_LEVELS = 200_000, 512  # of all capacities in all periods; and of one, if it has as many
_FINEST_LEVELS = 4096


class CapacityLevels(NamedTuple):
    """The values that one capacity can take, rising, and their chances."""

    mw: Floats
    chances: Floats


class Network(NamedTuple):
    """What the compiled loops know of the areas. A set is a bit for each of its areas.

    `supply[set, number]` is what each MW of a state's number gives the set, stores aside.
    """

    sets: Ints
    supply: Floats
    bank_area: Ints
    bank_hours: Floats
    bank_efficiency: Floats


@lru_cache(maxsize=16)
def connected_sets(areas: int, links: frozenset[tuple[int, int]]) -> list[int]:
    """The sets of areas that ties hold together, smallest first."""
    pairs = [1 << a | 1 << b for a, b in links]
    found = newest = {1 << area for area in range(areas)}
    while newest:
        newest = {each | pair for each in newest for pair in pairs if each & pair} - found
        found = found | newest
    return sorted(found, key=lambda each: (each.bit_count(), each))


def sets_of(units: Sequence[Unit], names: Sequence[str]) -> list[int]:
    links = {(names.index(unit.area), names.index(unit.to_area)) for unit in units if unit.is_tie}
    return connected_sets(len(names), frozenset(links))


def groups_of(units: Sequence[Unit], names: Sequence[str]) -> list[list[str]]:
    """The areas, in the groups that the ties in service join."""
    sets = sets_of([unit for unit in units if unit.count], names)
    widest = {[each for each in sets if each >> area & 1][-1] for area in range(len(names))}
    return [[name for area, name in enumerate(names) if each >> area & 1] for each in sorted(widest)]


def require_areas(units: Sequence[Unit], load: Load) -> None:
    for unit in units:
        if unit.is_tie and not load.areas:
            raise ValueError(f"{unit.name!r} is a tie, so give a load for each area, with Load.by_area")
        if load.areas and (unknown := {unit.area, unit.to_area or unit.area} - set(load.areas)):
            raise ValueError(
                f"{unit.name!r} is in area {unknown.pop()!r}; give one of {', '.join(load.areas)}"
            )


def as_plain_unit(unit: Unit) -> Unit:
    """A tie, a store or a limited row, as a unit that only fails."""
    return replace(
        at_full_rating(unit) if unit.storage else unit, to_area="", storage=None, energy_limit=None
    )


def _grouped(units: Sequence[Unit], kinds: Sequence[Hashable]) -> list[list[Unit]]:
    groups: dict[Hashable, list[Unit]] = {}
    for unit, kind in zip(units, kinds, strict=True):
        groups.setdefault(kind, []).append(unit)
    return [groups[kind] for kind in sorted(groups, key=repr)]


class AreaStates:
    """Ties with no units still make sets, so that every fleet of a problem has the same ones."""

    def __init__(self, units: Sequence[Unit], load: Load, step_mw: float) -> None:
        self.load, self.step_mw, self.names = load, step_mw, list(load.areas)
        self.fleet = fleet = [unit for unit in units if unit.count]
        ties, stores = [unit for unit in fleet if unit.is_tie], [unit for unit in fleet if unit.storage]
        self.ties = _grouped(ties, [(u.area, u.to_area, u.reverse_share) for u in ties])
        self.banks = _grouped(stores, [(u.area, u.storage, rating_kind(u)) for u in stores])
        own = [[unit for unit in fleet if unit.on_grid and unit.area == name] for name in self.names]
        self.rows = [[*map(as_plain_unit, rows)] for rows in (*own, *self.ties, *self.banks)]
        self.day_classes = classes_of_days([unit for rows in self.rows for unit in rows], load)
        self.class_of_day = class_of_hour(self.day_classes, sum(load.year_hours))[::24].copy()
        self.sets = np.array(sets_of(units, self.names), dtype=np.int64)
        self.members = (self.sets[:, None] >> np.arange(len(self.names)) & 1).astype(float)

    @cached_property
    def network(self) -> Network:
        supply = np.zeros((len(self.sets), len(self.rows)))
        supply[:, : len(self.names)] = self.members
        for number, (tie, *_) in enumerate(self.ties, len(self.names)):
            start, end = (self.members[:, self.names.index(name)] for name in (tie.area, tie.to_area))
            supply[:, number] = end * (1 - start) + start * (1 - end) * tie.reverse_share
        kinds = [rows[0].storage for rows in self.banks if rows[0].storage]
        return Network(
            self.sets,
            supply,
            np.array([self.names.index(rows[0].area) for rows in self.banks], dtype=np.int64),
            np.array([kind.reserve_hours for kind in kinds], dtype=float),
            np.array([kind.round_trip_efficiency for kind in kinds], dtype=float),
        )

    @cached_property
    def bank_rating(self) -> Floats:
        """[day, bank]."""
        return Banks([rows[0] for rows in self.banks]).rating(self.load)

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

    @cached_property
    def _net_mw(self) -> Floats:
        """[uncertainty step, hour, area]."""
        own = [[unit for unit in self.fleet if unit.area == name] for name in self.names]
        return np.stack(
            [net_load(u, self.load.of_area(n)) for u, n in zip(own, self.names, strict=True)], axis=2
        )

    @cached_property
    def load_outcomes(self) -> "LoadOutcomes":
        """Each uncertainty step, in each outcome of the dams' water."""
        weights = np.array(self.load.uncertainty.weights) / len(self.load.year_hours)
        outcomes = water_outcomes([unit for unit in self.fleet if unit.shaves_peaks])
        if not outcomes[0][1]:
            return LoadOutcomes(weights, self._net_mw, np.zeros((0, 0, 0)))
        return LoadOutcomes(
            np.concatenate([chance * weights for chance, _ in outcomes]),
            np.concatenate([self._net_mw] * len(outcomes)),
            np.concatenate([self._withheld_mw(dams) for _, dams in outcomes]),
        )

    def _withheld_mw(self, dams: list[Unit]) -> Floats:
        """What the dams hold back, as they shave the net load of the areas that they can reach."""
        withheld, class_index = np.zeros(self._net_mw.shape), self.class_of_day.repeat(24)
        for group in groups_of(self.fleet, self.names):
            left_mw = self._net_mw[..., [self.names.index(name) for name in group]].sum(axis=2)
            for dam in (each for each in dams if each.area in group):
                assert dam.energy_limit is not None
                present = [day_class.in_service(dam) for day_class in self.day_classes]
                power_mw = np.array([unit.available_mw * unit.count for unit in present])[class_index]
                for year in self.load.weather_years:
                    hours, water = np.ones(year.stop - year.start), dam.count * dam.energy_limit.mean_mwh
                    output = shave(left_mw[:, year], power_mw[year], hours, water)
                    left_mw[:, year] -= output
                    withheld[:, year, self.names.index(dam.area)] += power_mw[year] - output
        return withheld

    def set_load_mw(self, number: int) -> Floats:
        """[outcome, hour]: what one set needs of its capacity, its ties and its stores."""
        _, net_mw, withheld_mw = self.load_outcomes
        return (net_mw + withheld_mw if withheld_mw.size else net_mw) @ self.members[number]

    @cached_property
    def peak_mw(self) -> Floats:
        """[outcome, day, set]."""
        load_outcomes = len(self.load_outcomes.weights)
        peaks = [
            self.set_load_mw(k).reshape(load_outcomes, -1, 24).max(axis=2) for k in range(len(self.sets))
        ]
        return np.stack(peaks, axis=2)


class LoadOutcomes(NamedTuple):
    """Arrays are [outcome, hour, area]. `withheld_mw` is empty without dams."""

    weights: Floats
    net_mw: Floats
    withheld_mw: Floats


def _levels(copt: CapacityDistribution, step_mw: float, most: int) -> CapacityLevels:
    """Beyond the `most` levels, neighbours are merged at their mean."""
    places = np.flatnonzero(copt.chances)
    mw, chances = (copt.start + places) * step_mw, copt.chances[places]
    if len(places) > most:
        band = (places - places[0]) * most // (places[-1] - places[0] + 1)
        sums, chances = tally(band, mw * chances), tally(band, chances)
        mw, chances = sums[chances > 0] / chances[chances > 0], chances[chances > 0]
    return CapacityLevels(mw.astype(float), chances)
