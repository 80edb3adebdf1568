"""The two exact ways to the risk of several areas. Each gives None where it would take too long."""

import itertools
import math

import numpy as np

from reliability.adequacy.curves import DAYS, ENERGY, HOURS
from reliability.areas.layout import Layout, Levels
from reliability.areas.losses import Losses, Tally
from reliability.arrays import Floats
from reliability.grid import chance_below, points_below
from reliability.window import Window

_MOST_PAIR_WORK = 3e8  # hours x states of the ties x grid levels: a third of a second
_SKETCH_PAIR_WORK = 2e7  # beyond this, a rough sample is quicker
_MOST_SCREENED = 2e7  # states x days x sets
_MOST_RUN, _MOST_RUN_WITH_STORES = 200_000, 30_000  # days on which some set is short


def _every_state(levels: list[Levels]) -> tuple[Floats, Floats]:
    """[state, number], and the chance of each."""
    states, chances = np.zeros((1, 0)), np.ones(1)
    for each in levels:
        states = np.column_stack([states.repeat(len(each.mw), axis=0), np.tile(each.mw, len(states))])
        chances = np.outer(chances, each.chances).ravel()
    return states, chances


def enumerated(layout: Layout) -> Losses | None:
    """Every state, on every day on which it leaves a set short."""
    counts = [math.prod(len(each.mw) for each in levels) for levels in layout.levels]
    days = np.bincount(layout.period_of_day)
    futures, _, sets = layout.peak_mw.shape
    if (
        sum(count * int(own) for count, own in zip(counts, days, strict=True)) * futures * sets
        > _MOST_SCREENED
    ):
        return None
    if sum(counts) > _MOST_RUN:
        return None
    found = []
    for period, levels in enumerate(layout.levels):
        (states, chances), own_days = _every_state(levels), np.flatnonzero(layout.period_of_day == period)
        capacity_mw = states @ layout.network.supply.T
        state, future, day = np.nonzero(
            (layout.peak_mw[:, own_days] > capacity_mw[:, None, None]).any(axis=3)
        )
        found.append((states, state, future, own_days[day], 0 * day, chances[state]))
    if sum(len(each[1]) for each in found) > (_MOST_RUN_WITH_STORES if layout.banks else _MOST_RUN):
        return None
    tally = Tally(layout, groups=1)
    for each in found:
        tally.add(*each)
    return tally.losses()


def convolved(layout: Layout, sketch: bool = False) -> Losses | None:
    """Two areas with no stores and no dams."""
    weights, net_mw, withheld_mw = layout.futures
    if len(layout.names) > 2 or layout.banks or withheld_mw.size:
        return None
    ties = [[layout.levels_of(k, part) for k in range(2, len(layout.rows))] for part in layout.periods]
    reach_mw = min(layout.load.top_mw, sum(each.mw[-1] for each in ties[0]))
    states = max(math.prod(len(each.mw) for each in levels) for levels in ties)
    if states * net_mw.size * (10 + reach_mw / layout.step_mw) > (
        _SKETCH_PAIR_WORK if sketch else _MOST_PAIR_WORK
    ):
        return None
    lost, by_set, by_hour = np.zeros((3, 3)), np.zeros((3, len(layout.sets))), np.zeros(net_mw.shape[:2])
    for part, levels in zip(layout.periods, ties, strict=True):
        pair = _Pair([layout.window(area, part)[0] for area in (0, 1)])
        tie_states, chances = _every_state(levels)
        limits = (tie_states @ layout.network.supply[:2, 2:].T).clip(
            0, 2 * layout.load.top_mw
        ) / layout.step_mw
        for (future, weight), (limit, chance) in itertools.product(
            enumerate(weights), zip(limits, chances, strict=True)
        ):
            own, hourly, alone = pair.lost(net_mw[future, part.where()].T.copy() / layout.step_mw, limit)
            lost += weight * chance * own
            by_hour[future, part.where()] += weight * chance * hourly
            by_set[[1, 2], [0, 1]] += weight * chance * alone
    lost[:, ENERGY] *= layout.step_mw
    by_set[0] = by_set[1:].sum(axis=0)
    by_set[:, -1] += np.maximum(lost[:, HOURS] - by_set.sum(axis=1), 0) * (len(layout.sets) > 2)
    return Losses(lost, 0 * lost, by_set, by_hour)


class _Pair:
    def __init__(self, windows: list[Window]) -> None:
        self.chances = [window.dense(window.end) for window in windows]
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
