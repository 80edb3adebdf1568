"""Outages as the reservoirs meet them: how long they last, and which of the banks' own units are working."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.copt.convolution import Kernel, repeat
from reliability.reservoirs.banks import Banks, as_plain_unit
from reliability.system.availability import outage_rates, varies
from reliability.system.day_classes import DayClass, class_of_hour, classes_of_days
from reliability.system.outcomes import Outcomes, joint
from reliability.system.units import Unit

USUAL_REPAIR_HOURS = 48.0  # of a unit that states none
_MOST_BANDS = 48  # of the power lost to the banks' outages
_BAND_DEVIATIONS = 0.2  # a band this narrow beside the other units' outages changes risk by about 1%
_RARE = 3e-3  # the share of the risk in the deepest outages, which are merged into one state
_Kind = tuple[float, int, tuple[tuple[float, float], ...]]  # a unit's size, its bank and its states
_VARIANCES: WeakKeyDictionary[Unit, tuple[float, float]] = WeakKeyDictionary()


def keep_chance(units: Sequence[Unit]) -> float:
    """The chance that a day has the capacity of the day before, which gives long sums their true variance.

    A unit's state is correlated over its repair time x its availability, t. A sum over n hours then has 2 t n
    times its variance, and a chain of days has 24 n (1 + keep) / (1 - keep).
    """
    variance, timed = 0.0, 0.0
    for unit in units:
        if unit.profile is None:
            if (own := _VARIANCES.get(unit)) is None:
                own = _VARIANCES[unit] = _variance(unit)
            variance, timed = variance + unit.count * own[0], timed + unit.count * own[1]
    half_days = timed / variance / 12 if variance > 0 else 0.0
    return float(max(0.0, (half_days - 1) / (half_days + 1)))


def _variance(unit: Unit) -> tuple[float, float]:
    """That of one unit's capacity, over the year; and that times the time for which it is correlated."""
    out: Any = outage_rates(unit) if varies(unit) else unit.forced_outage_rate
    whole, part, present = 1 - out - unit.derated_rate, unit.derated_rate, 1 - unit.planned_outage_rate
    mean_mw = present * (whole * unit.capacity_mw + part * unit.derated_mw)
    variance = present * (whole * unit.capacity_mw**2 + part * unit.derated_mw**2) - mean_mw**2
    timed = variance * whole * (unit.mttr_hours or USUAL_REPAIR_HOURS)
    return (float(variance.mean()), float(timed.mean())) if varies(unit) else (variance, timed)


def common_edges(chances: Sequence[Floats], most: int) -> Floats | None:
    """Quantiles, from 0 to 1, between which each of some distributions has one value; if they are few."""
    if max(map(np.count_nonzero, chances)) > most:
        return None
    edges = np.unique(
        np.concatenate([[0.0, 1.0], *(each[each > 0].cumsum() for each in chances)]).clip(max=1)
    )
    edges = edges[np.append(np.diff(edges) > 1e-11 * edges[1:], True)]
    return edges if len(edges) <= most + 1 else None


def band_means(chances: Floats, values: Floats, edges: Floats) -> Floats:
    """[band, column]: the mean of `values[outcome, column]` between each two quantiles."""
    reached, sums = np.append(0.0, chances.cumsum()), (chances[:, None] * values).cumsum(axis=0)
    below = np.array([np.interp(edges * reached[-1], reached, np.append(0.0, each)) for each in sums.T])
    means = (np.diff(below) / np.diff(edges) / reached[-1]).T.reshape(len(edges) - 1, -1)
    # A band within one outcome has its very value, with no rounding.
    first, last = (
        np.searchsorted(reached[1:-1], each) for each in (edges[:-1] * (1 + 1e-9), edges[1:] * (1 - 1e-9))
    )
    return np.where((first >= last)[:, None], values[last], means)


class BankStates(NamedTuple):
    """The share of each bank that is `working[kind of day, state]`, the worst state first."""

    chance: Floats
    kind_of_day: Ints
    working: Floats

    @classmethod
    def of(cls, banks: Banks, deviation_mw: float, most: int) -> "BankStates":
        """They are exact if `most` states will do. `deviation_mw` is that of all the fleet's capacity."""
        rows = [(b, as_plain_unit(unit)) for b, own in enumerate(banks.rows) for unit in own]
        day_classes = classes_of_days([unit for _, unit in rows], banks.load)
        lost = [_lost_mw(rows, day_class, len(banks), deviation_mw, most) for day_class in day_classes]
        edges = common_edges([each.chances for each in lost], most)
        if edges is None:
            worst = max(lost, key=lambda each: each.chances @ each.amounts.sum(axis=1))
            edges = common_edges([worst.chances], len(worst.chances))
        assert edges is not None
        working = 1 - np.array([band_means(*each, edges) for each in lost]) / banks.nameplate_mw
        kind_of_day = class_of_hour(day_classes, sum(banks.load.year_hours))[::24].copy()
        return cls(np.diff(edges), kind_of_day, np.ascontiguousarray(working.clip(0, 1)))

    def merged(self, group: Ints) -> "BankStates":
        """The states of each group, counted from 0, as one at their mean."""
        weights = self.chance * (group == np.arange(group.max() + 1)[:, None])
        chance = weights.sum(axis=1)
        return BankStates(chance, self.kind_of_day, (weights / chance[:, None] @ self.working).clip(0, 1))


def _lost_mw(
    rows: list[tuple[int, Unit]], day_class: DayClass, banks: int, deviation_mw: float, most: int
) -> Outcomes:
    """The MW that each bank may have lost, the most first."""
    alike: Counter[_Kind] = Counter()
    away_mw, total_mw = np.zeros(banks), 0.0
    for b, unit in rows:
        present = day_class.in_service(unit)
        alike[unit.capacity_mw, b, tuple(state for state in present.states if state[1])] += present.count
        away_mw[b] += (unit.count - present.count) * unit.capacity_mw
        total_mw += unit.count * unit.capacity_mw
    band_mw = max(_BAND_DEVIATIONS * deviation_mw, total_mw / _MOST_BANDS)
    return _joint_loss(tuple(sorted(alike.items())), tuple(away_mw), band_mw, deviation_mw, most)


@lru_cache(maxsize=64)  # many classes of days are the same to the banks
def _joint_loss(
    rows: tuple[tuple[_Kind, int], ...],
    away_mw: tuple[float, ...],
    band_mw: float,
    deviation_mw: float,
    most: int,
) -> Outcomes:
    parts, banks = [Outcomes(np.ones(1), np.array([away_mw]))], len(away_mw)
    for (capacity_mw, b, states), count in rows:
        mw, chances = np.transpose(states)
        lost_mw, bank = capacity_mw - mw, np.arange(banks) == b
        if len(states) == 2 and count:
            out, chances = repeat(Kernel(np.array([0, 1]), chances), count)
            parts.append(Outcomes(chances, np.outer(count * lost_mw[0] + out * np.diff(lost_mw), bank)))
        else:
            parts += [Outcomes(chances, np.outer(lost_mw, bank))] * count
    lost = joint(parts, most, band_mw)
    lost = lost if len(lost.chances) <= most else _with_rare_merged(lost, deviation_mw)
    order = np.argsort(-lost.amounts.sum(axis=1), kind="stable")
    return Outcomes(lost.chances[order], lost.amounts[order])


def _with_rare_merged(lost: Outcomes, deviation_mw: float) -> Outcomes:
    total_mw = lost.amounts.sum(axis=1)
    order = np.argsort(total_mw)
    # Risk grows about e-fold with each third of a deviation of capacity that is lost.
    growth = np.minimum(3 * (total_mw[order] - total_mw.min()) / max(deviation_mw, 1e-9), 25)
    risk = lost.chances[order] * np.exp(growth)
    common = int(np.searchsorted(risk.cumsum(), (1 - _RARE) * risk.sum())) + 1
    return lost.merged(np.minimum(np.argsort(order), common))
