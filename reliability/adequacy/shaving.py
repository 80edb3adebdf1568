"""Peak shaving by energy-limited units: Nitikitpaiboon and Eua-arporn, eq. 3 and 4."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reliability.adequacy.curves import DEEP, ENERGY
from reliability.arrays import Floats
from reliability.copt.convolution import convolve_back, kernel_of
from reliability.system.day_classes import DayClass
from reliability.system.units import Unit


def shaved(
    curves_of: Callable[[slice, Floats], Floats],
    weights: Floats,
    dams: Sequence[Unit],
    day_classes: Sequence[DayClass],
    step_mw: float,
    deep_mw: float | None = None,
) -> tuple[Floats, dict[str, float]]:
    """One weather year's expected curves after the dams, and what each dam makes.

    `curves_of(steps, chances)` tabulates some uncertainty steps. Each dam has one certain limit.
    """
    if not dams:
        return curves_of(slice(None), weights), {}
    total, made = np.zeros(1), dict.fromkeys((dam.name for dam in dams), 0.0)
    for step, weight in enumerate(weights):  # the water is the same whatever the load turns out to be
        curves = curves_of(slice(step, step + 1), np.ones(1))
        for dam in dams:
            before = curves[:, ENERGY, 0].sum()
            for _ in range(dam.count):
                curves = _shave(curves, replace(dam, count=1), day_classes, step_mw, deep_mw)
            made[dam.name] += float(weight * (before - curves[:, ENERGY, 0].sum()))
        total = total + weight * curves
    return total, made


def with_unit(curves: Floats, unit: Unit, day_classes: Sequence[DayClass], step_mw: float) -> Floats:
    """Each class of days's curves, [class, ..., level], once a row with no limit on its energy has run."""
    present = [day_class.in_service(unit) for day_class in day_classes]
    return np.array(
        [convolve_back(c, kernel_of(u, step_mw), count=u.count) for c, u in zip(curves, present, strict=True)]
    )


def _shave(
    curves: Floats, dam: Unit, day_classes: Sequence[DayClass], step_mw: float, deep_mw: float | None
) -> Floats:
    """The dam serves all the load that it can above the level at which its water just lasts."""
    water = dam.energy_limit.mean_mwh if dam.energy_limit else np.inf
    running = with_unit(curves, dam, day_classes, step_mw)
    saved = curves[:, ENERGY] - running[:, ENERGY]
    needed = saved.sum(axis=0)
    dry = np.flatnonzero(needed > water * (1 + 1e-12))
    if not len(dry):
        return running
    level = int(dry[-1]) + 1
    # Below that level only the energy falls: by all the water, class by class.
    part = (water - needed[level]) / (needed[level - 1] - needed[level])
    spent = saved[:, level] + part * (saved[:, level - 1] - saved[:, level])
    for curve in range(curves.shape[1]):  # a loss is deep with so much less capacity than the load
        below = max(0, level - round((deep_mw or 0.0) / step_mw)) if curve == DEEP else level
        running[:, curve, :below] = curves[:, curve, :below]
    running[:, ENERGY, :level] -= spent[:, None]
    return np.maximum(running, 0)
