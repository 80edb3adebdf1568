"""The reservoirs' charge at each dawn, among areas with too many states to list: an approximation."""

import math
from statistics import NormalDist

import numpy as np

from reliability.areas.states import AreaStates
from reliability.arrays import Floats
from reliability.reservoirs.carrying import Cells, Situations, dawns, is_smooth

_POINTS = 4096  # sampled states, from which the situations are picked
_QUANTILES = np.array([0.0, *map(NormalDist().cdf, (-2.9, -2.3, -1.7, -1.1, -0.5, 0.3)), 1.0])
_IN_EACH_BAND = 5


def charge_at_dawn(system: AreaStates, uniform: Floats) -> Cells:
    """[uncertainty step, day, bin], whatever the state. `uniform[point, number]` are quasi-random."""
    if not len(system.banks):
        shape = *system.peak_mw.shape[:2], 1
        return Cells(np.ones(shape), np.zeros((*shape, 0)))
    situations = _situations(system, uniform[:_POINTS])
    by_step = [
        [some.pooled() for some in dawns(system.chronology(step), situations)]
        for step in range(len(system.weights))
    ]
    return Cells(
        *(np.array([np.concatenate([each[k] for each in own]) for own in by_step]) for k in range(2))
    )


def _situations(system: AreaStates, uniform: Floats) -> Situations:
    """Some states from each band of total capacity. Short stores and vast dams need only the mean state."""
    mean_mw = np.array([[each.mw @ each.chances for each in own] for own in system.levels])[:, None]
    deviation_mw = math.sqrt(sum((e.mw - e.mw @ e.chances) ** 2 @ e.chances for e in system.levels[0]))
    if not system.banks.has_long_memory or is_smooth(system.banks, deviation_mw):
        return system.situations(np.ones(1), mean_mw)
    states = np.array(
        [
            [
                each.mw[np.searchsorted(each.chances.cumsum()[:-1], u)]
                for each, u in zip(own, uniform.T, strict=True)
            ]
            for own in system.levels
        ]
    ).transpose(0, 2, 1)
    chance = np.diff(_QUANTILES).repeat(_IN_EACH_BAND) / _IN_EACH_BAND
    order = np.argsort(states.sum(axis=(0, 2)), kind="stable")
    states = states[:, order[((chance.cumsum() - chance / 2) * len(order)).astype(np.int64)]]
    # So few states would miss each capacity's mean, on which the charge rests most.
    highest_mw = np.array([[each.mw[-1] for each in own] for own in system.levels])[:, None]
    lost_mw = highest_mw - states
    found_mw = np.einsum("n,cnx->cx", chance, lost_mw)[:, None]
    lost_mw = np.where(found_mw > 0, lost_mw / np.maximum(found_mw, 1e-300), 1.0) * (highest_mw - mean_mw)
    return system.situations(chance, np.maximum(highest_mw - lost_mw, 0))
