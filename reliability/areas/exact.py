"""The two exact ways to the risk of several areas. Each gives None where it would take too long."""

import itertools
import math

import numpy as np

from reliability.adequacy.curves import DAYS, ENERGY, HOURS
from reliability.areas.shortfalls import AreaShortfalls, ShortfallSums
from reliability.areas.states import AreaStates, CapacityLevels
from reliability.arrays import Floats
from reliability.copt.convolution import chance_below
from reliability.copt.distribution import CapacityDistribution
from reliability.copt.mw_steps import points_below

_MOST_PAIR_WORK = 3e8  # hours x states of the ties x grid levels: a third of a second
_SKETCH_PAIR_WORK = 2e7  # beyond this, a rough sample is quicker
_MOST_SCREENED = 2e7  # states x days x sets
_MOST_RUN, _MOST_RUN_WITH_STORES = 200_000, 30_000  # days on which some set is short


def _every_state(levels: list[CapacityLevels]) -> tuple[Floats, Floats]:
    """[state, number], and the chance of each."""
    states, chances = np.zeros((1, 0)), np.ones(1)
    for each in levels:
        states = np.column_stack([states.repeat(len(each.mw), axis=0), np.tile(each.mw, len(states))])
        chances = np.outer(chances, each.chances).ravel()
    return states, chances


def enumerated(system: AreaStates) -> AreaShortfalls | None:
    """Every state, on every day on which it leaves a set short."""
    counts = [math.prod(len(each.mw) for each in levels) for levels in system.levels]
    days = np.bincount(system.class_of_day)
    load_outcomes, _, sets = system.peak_mw.shape
    if (
        sum(count * int(own) for count, own in zip(counts, days, strict=True)) * load_outcomes * sets
        > _MOST_SCREENED
    ):
        return None
    if sum(counts) > _MOST_RUN:
        return None
    found = []
    for class_index, levels in enumerate(system.levels):
        (states, chances), own_days = _every_state(levels), np.flatnonzero(system.class_of_day == class_index)
        capacity_mw = states @ system.network.supply.T
        state, outcome, day = np.nonzero(
            (system.peak_mw[:, own_days] > capacity_mw[:, None, None]).any(axis=3)
        )
        found.append((states, state, outcome, own_days[day], 0 * day, chances[state]))
    if sum(len(each[1]) for each in found) > (_MOST_RUN_WITH_STORES if system.banks else _MOST_RUN):
        return None
    tally = ShortfallSums(system, groups=1)
    for each in found:
        tally.add(*each)
    return tally.shortfalls()


def convolved(system: AreaStates, approximate: bool = False) -> AreaShortfalls | None:
    """Two areas with no stores and no dams."""
    weights, net_mw, withheld_mw = system.load_outcomes
    if len(system.names) > 2 or system.banks or withheld_mw.size:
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
        limits = (tie_states @ system.network.supply[:2, 2:].T).clip(
            0, 2 * system.load.top_mw
        ) / system.step_mw
        for (outcome, weight), (limit, chance) in itertools.product(
            enumerate(weights), zip(limits, chances, strict=True)
        ):
            own, hourly, alone = pair.lost(
                net_mw[outcome, day_class.where()].T.copy() / system.step_mw, limit
            )
            lost += weight * chance * own
            by_hour[outcome, day_class.where()] += weight * chance * hourly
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
