"""Spending limited energy on the highest loads."""

import numpy as np

from reliability.arrays import Floats

_HALVINGS = 16
EXACT_HALVINGS = 48  # so that energy which is just enough leaves no trace of a shortfall


def shave(
    load: Floats, power_mw: Floats, time: Floats, energy_mwh: float, halvings: int = _HALVINGS
) -> Floats:
    """The output that takes the top off each row of `load`, down to the level at which the energy lasts."""

    def output(level: Floats) -> Floats:
        return np.clip(load - level[:, None], 0, power_mw)

    low, high = np.zeros(len(load)), load.max(axis=1).clip(0)
    for _ in range(halvings):
        middle = (low + high) / 2
        lasts = output(middle) @ time <= energy_mwh
        low, high = np.where(lasts, low, middle), np.where(lasts, middle, high)
    less, more = output(high), output(low)
    share = (energy_mwh - less @ time) / np.maximum((more - less) @ time, 1e-300)
    return less + share.clip(0, 1)[:, None] * (more - less)


def spend_all(load: Floats, power_mw: Floats, time: Floats, energy_mwh: float) -> Floats:
    """The same, but going on below no load, so that all the energy is on offer somewhere."""
    return shave(
        load - load.min(axis=1, keepdims=True) + power_mw.max(), power_mw, time, energy_mwh, EXACT_HALVINGS
    )


def within_daily_limit(load: Floats, power_mw: Floats, energy_mwh: float) -> Floats:
    """The most that a row should give in each hour, so as to keep a day's energy for its peak."""
    if energy_mwh >= 24 * power_mw.max():
        return power_mw
    return spend_all(load.reshape(-1, 24), power_mw.reshape(-1, 24), np.ones(24), energy_mwh).ravel()
