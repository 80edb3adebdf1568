"""The risk of one node that has reservoirs: docs/method/reservoirs.md.

The charge is carried from day to day in a few bands of capacity. Each day is then run at every level that is
worth telling apart. That gives curves like those of a load without reservoirs, for the same convolution.
"""

from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from reliability.adequacy.curves import DAYS
from reliability.adequacy.pieces import CHANCE, DAY, FIELDS, HIGH, HIGH_MWH, HOURS_LOST, LOW, LOW_MWH, Bands
from reliability.arrays import Floats, Ints, summed, tally
from reliability.copt.convolution import chance_below
from reliability.copt.distribution import CapacityDistribution, deviation_mw
from reliability.reservoirs.banks import Chronology
from reliability.reservoirs.carrying import Situations, dawns, is_smooth
from reliability.reservoirs.chronology import Chronologies, in_each_water_outcome
from reliability.reservoirs.outages import BankStates, band_means, common_edges, keep_chance
from reliability.system.availability import DayClass, class_of_hour
from reliability.system.load import Load
from reliability.system.units import Unit

_SCORES = (
    -4.2,
    -3.4,
    -2.7,
    -2.1,
    -1.5,
    -0.9,
    -0.3,
    0.5,
)  # of the bands' edges: close where reservoirs are drawn
_QUANTILES = np.array([0.0, *map(NormalDist().cdf, _SCORES), 1.0])
_MOST_EXACT_LEVELS = 12  # up to so many levels of capacity are each a band
_MOST_STATES, _AFFORDABLE_HOURS = 64, 300_000  # of the banks' outages; and states x steps x hours
_CARRIED_STATES = 3  # of those, in carrying the charge
_SLIGHT = 0.3  # outages of the banks with less than this of the fleet's deviation are carried at their mean
_UNLIKELY = 1e-8  # with less capacity than is this likely, reservoirs are given no credit
# A range of levels is not split if its chance is below so much for each hour in the series, plus so much of
# the days lost so far. A long series has more risky hours to average.
_NEGLIGIBLE, _NEGLIGIBLE_SHARE = 2e-13, 5e-12
_MINOR_STEPS = 1e-4  # once the lower steps could add less than this share, they count as the last one run
_ROOM = 50_000  # pieces at a time
_SET_BITS = np.array([number.bit_count() for number in range(4096)])


class _Found(NamedTuple):
    """The `pieces` of one step in one water outcome, whose `chance` it is."""

    step: int
    chance: float
    pieces: Floats


class ReservoirRisk:
    """A fleet's reservoirs against `net_mw[step, hour]`, behind the `capacity` of its other units.

    The charge is carried as if that had `firm_steps` more, and work is spent on up to `reach` steps more.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        load: Load,
        net_mw: Floats,
        day_classes: Sequence[DayClass],
        capacity: Sequence[CapacityDistribution],
        step_mw: float,
        length: int,
        firm_steps: int = 0,
        reach: int = 0,
    ) -> None:
        self.units, self.load, self.net_mw, self.step_mw = units, load, net_mw, step_mw
        self.class_of_day = class_of_hour(day_classes, net_mw.shape[1])[::24].copy()
        self.origin = min(length - 1, *(copt.start for copt in capacity))
        self.width, self.firm_steps = length - self.origin, firm_steps
        self._chances = [self._with_top(copt, length) for copt in capacity]
        self.floor = np.array([np.searchsorted(each.cumsum(), _UNLIKELY) for each in self._chances])
        self._likely = chance_below(
            np.array([c.smeared(reach).between(self.origin, length) for c in capacity])
        )
        self._deviation_mw = deviation_mw(unit for unit in units if unit.profile is None)
        self.weights = np.array(load.uncertainty.weights) / len(load.year_hours)
        self.outcomes = in_each_water_outcome(units, load, net_mw[..., None])
        self._days_lost = 0.0
        self.found = [each for chance, system in self.outcomes for each in self._steps(chance, system)]

    def _with_top(self, copt: CapacityDistribution, length: int) -> Floats:
        """Capacity beyond the grid counts at its end, where it serves every load and charges every store."""
        beyond = 1 - copt.chances.sum()
        return np.append(copt.between(self.origin, length), beyond if beyond > 1e-11 else 0.0)

    def _steps(self, chance: float, systems: Chronologies) -> list[_Found]:
        """From the highest load down."""
        states = BankStates.of(
            systems.banks,
            self._deviation_mw,
            min(_MOST_STATES, max(2, _AFFORDABLE_HOURS // self.net_mw.size)),
        )
        situations, bands = self._situations(systems, states)
        worst = None if len(situations.chance) == 1 else self._worst(situations, states)
        found: list[_Found] = []
        left, lost = float(self.weights.sum()), np.zeros(3)
        for step in np.argsort(self.load.uncertainty.factors)[::-1].tolist():
            weight = chance * self.weights[step]
            if not found or (left * self._likely_loss(found[-1].pieces) > _MINOR_STEPS * lost).any():
                system = systems.at(step, self.firm_steps * self.step_mw)
                pieces = self._pieces(system, situations, worst, bands, states, weight)
            found.append(_Found(step, chance, pieces))
            left, lost = left - self.weights[step], lost + self.weights[step] * self._likely_loss(pieces)
        return found

    def _likely_loss(self, pieces: Floats) -> Floats:
        """About the days, hours and energy of some pieces."""
        day_class = self.class_of_day[pieces[DAY].astype(np.int64)]
        low, high = (self._likely[day_class, pieces[end].astype(np.int64)] for end in (LOW, HIGH))
        chance = (high - low) * pieces[CHANCE]
        return np.array([chance.sum(), chance @ _hours_lost(pieces), chance @ pieces[LOW_MWH]])

    def _situations(self, systems: Chronologies, states: BankStates) -> tuple[Situations, Bands]:
        is_one = is_smooth(systems.banks, self._deviation_mw)
        edges = np.array([0.0, 1.0]) if is_one else common_edges(self._chances, _MOST_EXACT_LEVELS)
        edges = _QUANTILES if edges is None else edges
        levels = (self.origin + self.firm_steps + np.arange(self.width + 1.0))[:, None] * self.step_mw
        band_mw = np.array([band_means(each, levels, edges) for each in self._chances])
        # A level belongs to the band that holds the middle of its chance.
        ends = np.array([np.searchsorted(each.cumsum() - each / 2, edges) for each in self._chances])
        ends = np.minimum(ends + self.firm_steps, self.width)
        ends[:, 0], ends[:, -1] = 0, self.width
        ends = np.maximum(ends, np.minimum(self.floor, self.width)[:, None])
        own_deviation_mw = deviation_mw(unit for rows in systems.banks.rows for unit in rows)
        group = _groups(
            states.chance, 1 if is_one or own_deviation_mw < _SLIGHT * self._deviation_mw else _CARRIED_STATES
        )
        carried = states.merged(group)
        kinds, kind_of_day = np.unique(
            self.class_of_day * len(states.working) + states.kind_of_day, return_inverse=True
        )
        own_mw = band_mw[kinds // len(states.working)].repeat(len(carried.chance), axis=1)
        situations = Situations(
            np.outer(np.diff(edges), carried.chance).ravel(),
            kind_of_day,
            own_mw,
            0 * own_mw,
            np.tile(carried.working[kinds % len(states.working)], (1, len(edges) - 1, 1)),
            keep_chance(self.units),
        )
        home = np.arange(len(edges) - 1)[:, None] * len(carried.chance) + group
        return situations, Bands(self.step_mw, self.origin, self.class_of_day, ends, home, self._likely)

    def _worst(self, situations: Situations, states: BankStates) -> Situations:
        _, day = np.unique(situations.kind_of_day, return_index=True)
        own_mw = (self.origin + self.floor[self.class_of_day[day], None, None]) * float(self.step_mw)
        working = states.working.min(axis=1, keepdims=True)[states.kind_of_day[day]]
        return Situations(np.ones(1), situations.kind_of_day, own_mw, 0 * own_mw, working, 0.0)

    def _pieces(
        self,
        system: Chronology,
        situations: Situations,
        worst: Situations | None,
        bands: Bands,
        states: BankStates,
        weight: float,
    ) -> Floats:
        """[field, piece]."""
        from reliability.adequacy.stored_loops import lost_pieces

        parts, room = [np.zeros((0, FIELDS))], np.empty((_ROOM, FIELDS))
        for some in dawns(system, situations, worst):
            while len(some.days):
                least = self.net_mw.size * (_NEGLIGIBLE + _NEGLIGIBLE_SHARE * self._days_lost)
                days, count = lost_pieces(system, bands, states, some, least / max(weight, least), room)
                parts.append(room[:count].copy())
                self._days_lost += weight * float(self._likely_loss(parts[-1].T)[DAYS])
                some, room = some.after(days), room if days else np.empty((2 * len(room), FIELDS))
        return np.ascontiguousarray(np.concatenate(parts).T)

    @cached_property
    def curves(self) -> Floats:
        """[class, DAYS | HOURS | ENERGY, level from `origin`], from the floor of each class up."""
        pieces = np.hstack([each.pieces for each in self.found])
        weight = pieces[CHANCE] * np.concatenate(
            [np.full(each.pieces.shape[1], each.chance * self.weights[each.step]) for each in self.found]
        )
        width = int(pieces[HIGH].max(initial=0)) + 1
        first = self.class_of_day[pieces[DAY].astype(np.int64)] * width
        low, high = (first + pieces[end].astype(np.int64) for end in (LOW, HIGH))

        def stepped(at_low: Floats, at_high: Floats) -> Floats:
            size = len(self.floor) * width
            return _sum_above((tally(high, at_high, size) - tally(low, at_low, size)).reshape(-1, width))

        hours = weight * _hours_lost(pieces)
        fall = weight * (pieces[LOW_MWH] - pieces[HIGH_MWH]) / (high - low)
        falls = stepped(fall, fall)
        energy = stepped(weight * pieces[LOW_MWH], weight * pieces[HIGH_MWH]) + falls + _sum_above(falls)
        curves = np.stack([stepped(weight, weight), stepped(hours, hours), energy], axis=1)
        return np.maximum(curves, 0) * (np.arange(width) >= self.floor[:, None, None])

    @cached_property
    def _with_no_credit(self) -> Floats:
        """[class, curve]: what the lowest capacity would lose without the reservoirs."""
        found = np.zeros((len(self.floor), 3))
        for day_class, chances in enumerate(self._chances):
            if chances[: self.floor[day_class]].any():
                by_day = self.net_mw.reshape(len(self.weights), -1, 24)[:, self.class_of_day == day_class]
                short_mw = np.maximum(by_day - (self.origin + (chances > 0).argmax()) * self.step_mw, 0)
                lost = [
                    short_mw.any(axis=2).sum(axis=1),
                    np.count_nonzero(short_mw, (1, 2)),
                    short_mw.sum(axis=(1, 2)),
                ]
                found[day_class] = np.array(lost) @ self.weights
        return found

    def lost(self, capacity: Sequence[CapacityDistribution], firm_steps: int) -> Floats:
        """Days, hours and energy. No capacity may be lower than the fleet's own."""
        parts = zip(capacity, self.curves, self._with_no_credit, self.floor.tolist(), strict=True)
        return summed(
            copt.expect(curves, firm_steps - self.origin)
            + bare * copt.chances[: max(0, self.origin + floor - firm_steps - copt.start)].sum()
            for copt, curves, bare, floor in parts
        )

    def by_hour(self, below: Floats) -> Floats:
        """[step, hour]: the sum, over the levels that lose it, of a weight with the sums `below[class,
        level]`.
        """
        from reliability.adequacy.stored_loops import add_to_lost_hours

        found = np.zeros(self.net_mw.shape)
        for step, chance, pieces in self.found:
            day, low, high, hours = pieces[[DAY, LOW, HIGH, HOURS_LOST]].astype(np.int64)
            weight = (
                below[self.class_of_day[day], self.origin + high]
                - below[self.class_of_day[day], self.origin + low]
            )
            add_to_lost_hours(found[step], day, hours, chance * pieces[CHANCE] * weight)
        return found

    def mean_saving_levels(self) -> Ints:
        """The level that saves each [step, hour], on average: 0 if any likely one does."""
        levels = np.broadcast_to(
            np.arange(self.origin + self.width + 1.0), (len(self.floor), self.origin + self.width + 1)
        )
        above = self.by_hour(levels)
        return (
            np.where(above > 0, self.origin + self.floor[self.class_of_day].repeat(24) + above, 0)
            .round()
            .astype(np.int64)
        )

    def mean_drawn_mwh(self, step: int) -> Floats:
        """[day, bank] at dawn, in the likeliest outcome of the water."""
        systems = self.likeliest
        situations, _ = self._situations(
            systems, BankStates.of(systems.banks, self._deviation_mw, _CARRIED_STATES)
        )
        return np.vstack(
            [np.einsum("dk,dkb->db", *some.pooled()) for some in dawns(systems.at(step), situations)]
        )

    @property
    def likeliest(self) -> Chronologies:
        return max(self.outcomes, key=lambda outcome: outcome[0])[1]


def _groups(chance: Floats, most: int) -> Ints:
    """The states, which come worst first, in up to `most` groups: the best alone, and the worst tenth of the
    rest.
    """
    if len(chance) <= most or most == 1:
        return np.arange(len(chance)) * (most > 1)
    is_worst = chance.cumsum() <= max(0.1 * chance[:-1].sum(), chance[0])
    return np.append(1 - is_worst[:-1], 2)


def _hours_lost(pieces: Floats) -> Ints:
    bits = pieces[HOURS_LOST].astype(np.int64)
    return _SET_BITS[bits & 4095] + _SET_BITS[bits >> 12]


def _sum_above(values: Floats) -> Floats:
    above = np.zeros_like(values)
    above[..., :-1] = np.cumsum(values[..., :0:-1], axis=-1)[..., ::-1]
    return above
