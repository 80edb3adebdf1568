"""The risk of several areas from a quasi-random sample, which is the same for every fleet and every run."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from reliability.adequacy.curves import DAYS, DEEP, ENERGY, HOURS
from reliability.areas.charge import charge_at_dawn
from reliability.areas.importance_sampling import ImportanceSampler
from reliability.areas.shortfalls import AreaShortfalls, ShortfallSums
from reliability.areas.states import AreaStates
from reliability.arrays import Floats
from reliability.measures import Limit

_GROUPS = 32  # each shifts the same points at random; their spread gives the standard error
_SKETCH_DRAWS, _FIRST_DRAWS, _MOST_DRAWS = 32, 128, 2**15  # in each group
_AT_ONCE = 2048
_PRECISE, _PRECISE_WITH_STORES, _ROUGH = 0.005, 0.009, 0.025  # standard errors, as shares
_NEAR = 1.3  # a figure within this factor of its limit must be precise
_MINOR = 0.02  # an area with less than this share of the risk need not be


@lru_cache(maxsize=8)
def _points(numbers: int, draws: int) -> tuple[Floats, Floats]:
    from scipy.stats import qmc

    generator = np.random.default_rng(0)
    points = qmc.Sobol(numbers, seed=generator).random(draws)
    return points, generator.random((_GROUPS, 1, numbers))


def sampled(system: AreaStates, limits: Sequence[Limit], approximate: bool) -> AreaShortfalls:
    """Draws are added until the figures are precise: those near their `limits`, or without limits, all."""
    points, shifts = _points(1 + len(system.rows) + bool(len(system.banks)), _MOST_DRAWS)
    charge = charge_at_dawn(system, points[:, 1 : 1 + len(system.rows)])
    sampler, tally = ImportanceSampler(system, charge), ShortfallSums(system, _GROUPS)
    done, wanted = 0, _SKETCH_DRAWS if approximate else _FIRST_DRAWS
    while True:
        for first in range(done, wanted, _AT_ONCE):
            uniform = (points[first : min(wanted, first + _AT_ONCE)] + shifts) % 1
            group = np.arange(_GROUPS).repeat(uniform.shape[1])
            for step, trials in sampler.draw(uniform.reshape(-1, points.shape[1]), group):
                tally.add(step, trials)
        shortfalls = tally.shortfalls(wanted)
        too_wide = float((shortfalls.errors / np.maximum(_allowed(system, shortfalls, limits), 1e-300)).max())
        if approximate or too_wide <= 1 or wanted == _MOST_DRAWS:
            return shortfalls
        more = np.clip(too_wide**2, 1.25, 4)
        done, wanted = wanted, min(_MOST_DRAWS, _FIRST_DRAWS * int(np.ceil(wanted * more / _FIRST_DRAWS)))


def _allowed(system: AreaStates, shortfalls: AreaShortfalls, limits: Sequence[Limit]) -> Floats:
    """The standard error that will do for each figure."""
    lost, precise = shortfalls.lost, _PRECISE_WITH_STORES if len(system.banks) else _PRECISE
    allowed = np.full(lost.shape, np.inf)
    allowed[0, :DEEP] = _ROUGH * lost[0, :DEEP]
    if not limits:
        return precise * np.maximum(
            lost, _MINOR * lost[0, [DAYS, HOURS, ENERGY, DAYS, DAYS][: lost.shape[1]]]
        )
    for limit in limits:
        place = system.place_of(limit.measure.area), limit.measure.curve
        if (
            lost[place] + 3 * shortfalls.errors[place] > limit.at_most / _NEAR
            and lost[place] < _NEAR * limit.at_most
        ):
            allowed[place] = precise * lost[place]
    return allowed
