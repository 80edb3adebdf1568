"""Joint outcomes of independent chances, such as which stores have failed or how wet each dam's year is."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliability.arrays import Floats, Ints, tally
from reliability.system.units import EnergyLimit, Unit

MOST_WATER_OUTCOMES = 32  # up to this many are listed exactly
_WATER_BANDS = 16


class Outcomes(NamedTuple):
    """`amounts[outcome, item]`, with the chance of each outcome."""

    chances: Floats
    amounts: Floats

    def merged(self, band: Ints) -> "Outcomes":
        """The outcomes of each band as one, at their mean."""
        _, band = np.unique(band, return_inverse=True)
        chances = tally(band, self.chances)
        sums = np.zeros((len(chances), self.amounts.shape[1]))
        np.add.at(sums, band, self.amounts * self.chances[:, None])
        return Outcomes(chances, sums / chances[:, None])


def joint(parts: Sequence[Outcomes], most_exact: int, band_width: float) -> Outcomes:
    """The sums of one outcome of each part. Beyond `most_exact`, those of like total are merged."""
    found = Outcomes(np.ones(1), np.zeros((1, parts[0].amounts.shape[1])))
    for part in parts:
        chances = np.outer(found.chances, part.chances).ravel()
        amounts = (found.amounts[:, None] + part.amounts).reshape(len(chances), -1)
        found = Outcomes(chances[chances > 0], amounts[chances > 0])
        found = found.merged(np.unique(found.amounts.round(9), axis=0, return_inverse=True)[1].ravel())
        if len(found.chances) > most_exact:
            found = found.merged(np.rint(found.amounts.sum(axis=1) / band_width).astype(np.int64))
    return found


def water_outcomes(units: Sequence[Unit]) -> list[tuple[float, list[Unit]]]:
    """Each outcome's chance, and the energy-limited units with the one limit that they have in it.

    Every unit draws its water independently, so a row may be split into several of the same name. They
    come cheapest first, then those with most hours of water, so that the order of the rows plays no part.
    """
    in_service = sorted((unit for unit in units if unit.energy_limit and unit.count), key=_rank)
    limited = [(unit, unit.energy_limit) for unit in in_service if unit.energy_limit]
    rows = [(row, limit) for unit, limit in limited for row in apart_by_dates(unit)]
    if all(len(limit.energy_mwh) == 1 for _, limit in rows):
        return [(1.0, [row for row, _ in rows])]
    first_copy = np.cumsum([0] + [row.count for row, _ in rows]).tolist()
    parts = []
    for (row, limit), first in zip(rows, first_copy, strict=False):
        for chances, waters in _draws(row.count, limit, first):
            amounts = np.zeros((len(chances), first_copy[-1]))
            for copy, water in waters.items():
                amounts[:, copy] = water
            parts.append(Outcomes(chances, amounts))
    spread_mwh = math.sqrt(sum(row.count * np.ptp(limit.energy_mwh) ** 2 for row, limit in rows))
    found = joint(parts, MOST_WATER_OUTCOMES, 3 * spread_mwh / _WATER_BANDS or 1.0)
    return [
        (
            chance,
            sorted(
                (
                    _with_water(row, count, water)
                    for (row, _), first in zip(rows, first_copy, strict=False)
                    for water, count in Counter(waters[first : first + row.count]).items()
                ),
                key=_rank,
            ),
        )
        for chance, waters in zip(found.chances.tolist(), found.amounts.tolist(), strict=True)
    ]


def water_is_exact(units: Sequence[Unit]) -> bool:
    """Whether `water_outcomes` lists every outcome as it is."""
    rows = [row for unit in units if unit.energy_limit and unit.count for row in apart_by_dates(unit)]
    ways = [_ways(row.count, row.energy_limit) for row in rows if row.energy_limit]
    return math.prod(ways) <= MOST_WATER_OUTCOMES


def with_mean_water(unit: Unit) -> Unit:
    return _with_water(unit, unit.count, unit.energy_limit.mean_mwh) if unit.energy_limit else unit


def _rank(unit: Unit) -> tuple[float, float, float, float, str]:
    hours = unit.energy_limit.mean_mwh / unit.capacity_mw if unit.energy_limit else math.inf
    return unit.variable_cost_per_mwh or 0.0, -hours, unit.capacity_mw, unit.forced_outage_rate, unit.name


def apart_by_dates(unit: Unit) -> list[Unit]:
    plan = unit.maintenance
    if not (plan and plan.start_weeks):
        return [unit]
    return [replace(unit, count=1, maintenance=replace(plan, start_weeks=(w,))) for w in plan.start_weeks]


def _ways(count: int, limit: EnergyLimit) -> int:
    return math.comb(count + len(limit.energy_mwh) - 1, count)


def _draws(count: int, limit: EnergyLimit, first: int) -> list[tuple[Floats, dict[int, Floats]]]:
    """Independent draws that give a row its water: (chances, {copy: water in each})."""
    water, chance = np.array(limit.energy_mwh, dtype=float), np.array(limit.probabilities)
    if _ways(count, limit) > MOST_WATER_OUTCOMES:
        return [(chance, {first + copy: water}) for copy in range(count)]
    # Like units differ only in how many of them have each limit.
    picks = list(itertools.combinations_with_replacement(np.argsort(-water).tolist(), count))
    orders = [math.factorial(count) / math.prod(map(math.factorial, Counter(p).values())) for p in picks]
    return [(chance[np.array(picks)].prod(axis=1) * orders, dict(enumerate(water[np.array(picks)].T, first)))]


def _with_water(unit: Unit, count: int, water_mwh: float) -> Unit:
    use = unit.energy_limit.use if unit.energy_limit else None
    return replace(unit, count=count, energy_limit=EnergyLimit((water_mwh,), use=use))
