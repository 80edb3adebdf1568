"""The compiled loops behind `ImportanceSampler`."""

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
    """A case is (set aimed at, outcome, day, class). `log_sum` is by [class, set aimed at, rung]."""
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


@compiled
def least_capacity(load_mw: Floats, power_mw: Floats, held_mwh: Floats) -> Floats:
    """[bin, day]: what it takes to serve each run of hours that ends in the day, beside some banks.

    They have `power_mw[day, bank]` and `held_mwh[day, bin, bank]`.
    """
    days, bins, banks = held_mwh.shape
    need_mw, sums = np.full((bins, days), -1e300), np.zeros(len(load_mw) + 1)
    for hour in range(len(load_mw)):
        sums[hour + 1] = sums[hour] + load_mw[hour]
    for day in range(days):
        for hours in (1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 24):
            most_mwh = -1e300
            for end in range(max(24 * day + 1, hours), 24 * day + 25):
                most_mwh = max(most_mwh, sums[end] - sums[end - hours])
            for k in range(bins):
                left_mwh = most_mwh
                for b in range(banks):
                    left_mwh -= min(hours * power_mw[day, b], held_mwh[day, k, b])
                need_mw[k, day] = max(need_mw[k, day], left_mwh / hours)
    return need_mw
