"""The exact ways to the risk of several areas. Each gives None where it would take too long."""

import itertools
import math

import numpy as np

from reliability.adequacy.curves import DAYS, DEEP, ENERGY, HOURS, curve_count
from reliability.areas.shortfalls import AreaShortfalls, ShortfallSums, Trials
from reliability.areas.states import AreaStates, CapacityLevels
from reliability.arrays import Floats, Ints
from reliability.copt.convolution import chance_below
from reliability.copt.distribution import CapacityDistribution
from reliability.copt.mw_steps import points_below
from reliability.reservoirs.carrying import dawns
from reliability.reservoirs.outages import band_means, common_edges

_MOST_PAIR_WORK = 3e8  # hours x states of the ties x grid levels: a third of a second
_SKETCH_PAIR_WORK = 2e7  # beyond this, a rough sample is quicker
_MOST_SCREENED = 2e7  # states x days x sets
_MOST_RUN = 200_000  # days on which some set is short
_MOST_CARRIED = 30_000  # states x days, with reservoirs
_SETTLING_DAYS = 60  # a shorter loop is run round for about this long


def _every_state(levels: list[CapacityLevels]) -> tuple[Floats, Floats]:
    """[state, number], and the chance of each."""
    states, chances = np.zeros((1, 0)), np.ones(1)
    for each in levels:
        states = np.column_stack([states.repeat(len(each.mw), axis=0), np.tile(each.mw, len(states))])
        chances = np.outer(chances, each.chances).ravel()
    return states, chances


def enumerated(system: AreaStates) -> AreaShortfalls | None:
    """Every state, on every day on which it leaves a set short."""
    if len(system.banks):
        return _carried(system)
    counts = [math.prod(len(each.mw) for each in levels) for levels in system.levels]
    steps, _, sets = system.peak_mw.shape
    if sum(counts) > _MOST_RUN or counts @ np.bincount(system.class_of_day) * steps * sets > _MOST_SCREENED:
        return None
    found = []
    for class_index, levels in enumerate(system.levels):
        (states, chances), days = _every_state(levels), np.flatnonzero(system.class_of_day == class_index)
        for step, peak_mw in enumerate(system.peak_mw):
            state, day = np.nonzero((peak_mw[days] > (states @ system.supply.T)[:, None]).any(axis=2))
            found.append((step, _trials(states, state, days[day], np.zeros((len(day), 0)), chances[state])))
    if sum(len(trials.day) for _, trials in found) > _MOST_RUN:
        return None
    sums = ShortfallSums(system, groups=1)
    for step, trials in found:
        sums.add(step, trials)
    return sums.shortfalls()


def _trials(states: Floats, state: Ints, day: Ints, drawn_mwh: Floats, chance: Floats) -> Trials:
    return Trials(states, state.copy(), day, 0 * day, drawn_mwh, 0 * day, chance)


def _carried(system: AreaStates) -> AreaShortfalls | None:
    """Every state is a situation, in which the reservoirs' charge is carried from day to day."""
    most = max(1, _MOST_CARRIED // len(system.weights) // max(len(system.class_of_day), _SETTLING_DAYS))
    chances, levels = np.ones(1), []
    for by_class in zip(*system.levels, strict=True):
        edges = common_edges([each.chances for each in by_class], most // len(chances))
        if edges is None:
            return None
        chances = np.outer(chances, np.diff(edges)).ravel()
        levels.append(
            [
                CapacityLevels(band_means(each.chances, each.mw[:, None], edges)[:, 0], np.diff(edges))
                for each in by_class
            ]
        )
    states = np.array([_every_state(list(own))[0] for own in zip(*levels, strict=True)])
    situations, sums = system.situations(chances, states), ShortfallSums(system, groups=1)
    for step in range(len(system.weights)):
        for days, cells in dawns(system.chronology(step), situations):
            row, own_bin = np.nonzero(cells.chance)
            day = days[row // len(chances)]
            state = system.class_of_day[day] * len(chances) + row % len(chances)
            own = cells.drawn_mwh[row, own_bin], cells.chance[row, own_bin]
            sums.add(step, _trials(states.reshape(-1, states.shape[2]), state, day, *own))
    return sums.shortfalls()


def convolved(system: AreaStates, approximate: bool = False) -> AreaShortfalls | None:
    """Two areas with no reservoirs, and no deep or long losses."""
    weights, net_mw = system.weights, system.net_mw
    if len(system.names) > 2 or len(system.banks) or curve_count(system.load) > DEEP:
        return None
    ties = [
        [system.levels_of(k, day_class) for k in range(2, len(system.rows))]
        for day_class in system.day_classes
    ]
    reach_mw = min(system.load.top_mw, sum(each.mw[-1] for each in ties[0]))
    states = max(math.prod(len(each.mw) for each in levels) for levels in ties)
    if states * net_mw.size * (10 + reach_mw / system.step_mw) > (
        _SKETCH_PAIR_WORK if approximate else _MOST_PAIR_WORK
    ):
        return None
    lost, by_set, by_hour = np.zeros((3, 3)), np.zeros((3, len(system.sets))), np.zeros(net_mw.shape[:2])
    for day_class, levels in zip(system.day_classes, ties, strict=True):
        pair = _Pair([system.copt(area, day_class)[0] for area in (0, 1)])
        tie_states, chances = _every_state(levels)
        limits = (tie_states @ system.supply[:2, 2:].T).clip(0, 2 * system.load.top_mw) / system.step_mw
        for (step, weight), (limit, chance) in itertools.product(
            enumerate(weights), zip(limits, chances, strict=True)
        ):
            own, hourly, alone = pair.lost(net_mw[step, day_class.where()].T.copy() / system.step_mw, limit)
            lost += weight * chance * own
            by_hour[step, day_class.where()] += weight * chance * hourly
            by_set[[1, 2], [0, 1]] += weight * chance * alone
    lost[:, ENERGY] *= system.step_mw
    by_set[0] = by_set[1:].sum(axis=0)
    by_set[:, -1] += np.maximum(lost[:, HOURS] - by_set.sum(axis=1), 0) * (len(system.sets) > 2)
    return AreaShortfalls(lost, 0 * lost, by_set, by_hour)


class _Pair:
    def __init__(self, copts: list[CapacityDistribution]) -> None:
        self.chances = [copt.dense(copt.end) for copt in copts]
        self.below = [chance_below(each) for each in self.chances]
        self.held = [chance_below(each * np.arange(len(each))) for each in self.chances]

    def lost(self, loads: Floats, limit: Floats) -> tuple[Floats, Floats, Floats]:
        """With `limit[area]` on its imports: the table of losses, and the system's chance of one by hour.

        Last come the hours that each area would lose even with all that it can import.
        """
        from reliability.areas.pair import either_days, helped

        lost, hourly = np.zeros((3, 3)), np.empty(loads.shape)
        for own, other in ((0, 1), (1, 0)):
            tables = self.below[own], self.held[own], self.chances[other], self.below[other]
            lost[1 + own, [DAYS, ENERGY]] = helped(loads[own], loads[other], limit[own], *tables, hourly[own])
        lost[1:, HOURS] = hourly.sum(axis=1)
        # Both are short only if each is by itself.
        either = hourly.sum(axis=0) - self._short(loads).prod(axis=0)
        days = either_days(
            loads[0], loads[1], limit[0], limit[1], self.below[0], self.chances[1], self.below[1]
        )
        lost[0] = days, either.sum(), lost[1:, ENERGY].sum()
        return lost, either, self._short(loads - limit[:, None]).sum(axis=1)

    def _short(self, loads: Floats) -> Floats:
        pairs = zip(self.below, loads, strict=True)
        return np.array([below.take(points_below(mw, 1.0), mode="clip") for below, mw in pairs])
