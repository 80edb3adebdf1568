"""What is lost in a year with each level of firm capacity: days, hours and energy."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability.arrays import Floats
from reliability.copt.mw_steps import grid_length
from reliability.system.availability import hourly_mw
from reliability.system.day_classes import DayClass
from reliability.system.load import Load, daily_peaks
from reliability.system.shapes import Levels
from reliability.system.units import Unit

DAYS, HOURS, ENERGY, DEEP, LONG = range(5)  # the last two are days with a deep loss, and with a long one
INDICES = ("lole_days", "lole_hours", "eens_mwh", "deep_loss_days", "long_loss_days")


def curve_count(load: Load) -> int:
    """The last two are worked out only if the system or an area defines one."""
    standards = [load.standard, *load.area_standards.values()]
    return len(INDICES) if any(s.deep_mw is not None or s.long_hours for s in standards) else DEEP


def thresholds(load: Load) -> Floats:
    """[system or 1 + area, deep MW | long hours]. No loss reaches one that is not defined."""
    standards = map(load.standard_of, ["", *load.areas])
    return np.array(
        [[1e30 if s.deep_mw is None else s.deep_mw, s.long_hours or 25] for s in standards], dtype=float
    )


def offered_mw(units: Sequence[Unit], load: Load) -> Floats:
    """The hourly output that the rows with a profile offer together."""
    rows = [unit.count * hourly_mw(unit, load) for unit in units if unit.profile is not None and unit.count]
    return sum(rows, np.zeros(sum(load.year_hours)))


def net_load(units: Sequence[Unit], load: Load) -> Floats:
    """Hourly load and the held reserve, less profiles: [uncertainty step, hour]."""
    gross = np.multiply.outer(load.uncertainty.factors, load.chronological_mw("a profile or storage"))
    return gross + (load.standard.held_reserve_mw - offered_mw(units, load))


def series_curves(
    mw: Floats,
    time: Floats,
    day_classes: Sequence[DayClass],
    within: slice,
    step_mw: float,
    length: int,
    floors: Sequence[int] | None = None,
    load: Load | None = None,
) -> Floats:
    """[class, curve, level] of the loads `mw[step, hour]`, each of which lasts `time[step]`.

    The loads are for the hours `within` the whole series. No level below a class's `floors` is filled in. The
    curves that count days are those that the `load` defines; without it, they are left empty.
    """

    def add_tail(values: Floats, floor: int, *curves: Floats) -> None:
        step, hour = np.nonzero(values > floor * step_mw)
        if len(step):
            above_mw = values[step, hour] - floor * step_mw
            size = min(length - floor, grid_length(float(above_mw.max()), step_mw))
            lasts = float(time[0]) if len(time) == 1 else time[step]
            for curve, tail in zip(curves, Levels(above_mw, lasts).tail(step_mw, size), strict=False):
                curve[floor : floor + size] = tail

    curves = np.zeros((len(day_classes), curve_count(load) if load else DEEP, length))
    for own, day_class, floor in zip(curves, day_classes, floors or [0] * len(curves), strict=True):
        each = mw[:, day_class.where(within)]
        add_tail(each, floor, own[HOURS], own[ENERGY])
        if load and each.size:
            add_tail(peaks := daily_peaks(each), floor, own[DAYS])
            if load.standard.deep_mw is not None:
                add_tail(peaks - load.standard.deep_mw, floor, own[DEEP])
            if 0 < (hours := load.standard.long_hours or 0) <= 24:
                add_tail(np.sort(each.reshape(len(each), -1, 24))[..., -hours], floor, own[LONG])
    return curves


def shape_curves(
    load: Load, steps: slice, chances: Floats, extra_mw: float, step_mw: float, length: int
) -> Floats:
    """The same for a load that is not chronological, in some of its uncertainty steps."""
    curves, standard = np.zeros((1, curve_count(load), length)), load.standard
    kinds = [(load.days, [DAYS], 0.0), (load.hours, [HOURS, ENERGY], 0.0)]
    kinds += [] if standard.deep_mw is None else [(load.days, [DEEP], standard.deep_mw)]
    for factor, chance in zip(load.uncertainty.factors[steps], chances, strict=True):
        for shapes, rows, less_mw in kinds:
            for shape in shapes:
                moved = replace(
                    shape,
                    mw=shape.mw * (factor * load.scale) + (extra_mw + standard.held_reserve_mw - less_mw),
                )
                curves[0, rows] += chance * np.array(moved.tail(step_mw, length)[: len(rows)])
    return curves
