"""What is lost in a year with each level of firm capacity: days, hours and energy."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability.arrays import Floats
from reliability.system.availability import DayClass, hourly_mw
from reliability.system.load import Load, daily_peaks
from reliability.system.shapes import Levels
from reliability.system.units import Unit

DAYS, HOURS, ENERGY = 0, 1, 2


def offered_mw(units: Sequence[Unit], load: Load) -> Floats:
    """The hourly output that the rows with a profile offer together."""
    rows = [unit.count * hourly_mw(unit, load) for unit in units if unit.profile is not None and unit.count]
    return sum(rows, np.zeros(sum(load.year_hours)))


def net_load(units: Sequence[Unit], load: Load) -> Floats:
    """Hourly load less profiles: [uncertainty step, hour]."""
    gross = np.multiply.outer(load.uncertainty.factors, load.chronological_mw("a profile or storage"))
    return gross - offered_mw(units, load)


def series_curves(
    mw: Floats,
    time: Floats,
    day_classes: Sequence[DayClass],
    within: slice,
    step_mw: float,
    length: int,
    floor_mw: float = -np.inf,
    with_days: bool = True,
) -> Floats:
    """[class, curve, level] of the loads `mw[step, hour]`, each of which lasts `time[step]`.

    The loads are for the hours `within` the whole series. Those up to `floor_mw` are left out.
    """

    def tail(values: Floats) -> tuple[Floats, Floats]:
        if not values.size:
            return np.zeros(length), np.zeros(length)
        if floor_mw > 0:
            step, hour = np.nonzero(values > floor_mw)
            return Levels(values[step, hour], time[step]).tail(step_mw, length)
        lasts = float(time[0]) if len(time) == 1 else time.repeat(values.shape[1])
        return Levels(values.ravel(), lasts).tail(step_mw, length)

    loads = [mw[:, day_class.where(within)] for day_class in day_classes]
    peaks = [daily_peaks(each) if each.size and with_days else np.zeros(0) for each in loads]
    return np.array([[tail(own)[0], *tail(each)] for own, each in zip(peaks, loads, strict=True)])


def shape_curves(
    load: Load, steps: slice, chances: Floats, extra_mw: float, step_mw: float, length: int
) -> Floats:
    """The same for a load that is not chronological, in some of its uncertainty steps."""
    curves = np.zeros((1, 3, length))
    for factor, chance in zip(load.uncertainty.factors[steps], chances, strict=True):
        for shapes, rows in ((load.days, [DAYS]), (load.hours, [HOURS, ENERGY])):
            for shape in shapes:
                moved = replace(shape, mw=shape.mw * (factor * load.scale) + extra_mw)
                curves[0, rows] += chance * np.array(moved.tail(step_mw, length)[: len(rows)])
    return curves
