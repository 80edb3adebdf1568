"""The compiled loop behind `ImportanceSampler.draw`."""

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.compiled import compiled


@compiled
def draw_states(
    uniform: Floats,
    cases: Ints,
    tilted: Floats,
    theta: Floats,
    chance: Floats,
    rung: Ints,
    mw: Floats,
    cumulative: Floats,
    mean_mw: Floats,
    log_sum: Floats,
) -> tuple[Floats, Floats]:
    """A case is (set aimed at, outcome, day, period). `log_sum` is by [class, set aimed at, rung]."""
    sets, numbers = tilted.shape
    states, weights = np.empty((len(cases), numbers)), np.empty(len(cases))
    for case in range(len(cases)):
        aimed, outcome, day, class_index = cases[case]
        for number in range(numbers):
            own = cumulative[class_index, number, rung[aimed, outcome, day] if tilted[aimed, number] else 0]
            states[case, number] = mw[
                class_index, number, np.searchsorted(own, uniform[case, 1 + number], "right")
            ]
        density = 0.0
        for k in range(sets):
            fall_mw, own_rung = 0.0, rung[k, outcome, day]
            for number in range(numbers):
                fall_mw += tilted[k, number] * (mean_mw[class_index, number] - states[case, number])
            power = theta[own_rung] * fall_mw - log_sum[class_index, k, own_rung]
            density += chance[k, outcome, day] * np.exp(min(power, 600.0))
        weights[case] = 1 / density
    return states, weights
