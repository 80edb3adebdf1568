"""What the compiled loop behind `ReservoirRisk` is given, and what it fills."""

from typing import NamedTuple

from reliability.arrays import Floats, Ints

BENDS = -1  # the row of `Losses.falls` after the curves


class Bands(NamedTuple):
    """Band i of a class of days has the grid levels from `edges[class, i]` up to the next edge.

    It meets the cells of situation `home[i, state of the banks]`. `chance_below[class, level]` says where
    work is worth spending. Levels are counted from `origin`.
    """

    step_mw: float
    origin: int
    class_of_day: Ints
    edges: Ints
    home: Ints
    chance_below: Floats
    deep_mw: float
    long_hours: int


class Losses(NamedTuple):
    """Those of one uncertainty step.

    `falls[class, curve, level]` is how far a curve falls on reaching a level. For energy that is its jumps
    alone, and the row BENDS has the same for its slope.
    """

    falls: Floats
    chance: Floats  # [hour], of a loss
    levels: Floats  # [hour]: how many lose it, on average over the charge
    totals: Floats  # the expected value of each curve; that of energy only roughly
    drained_hours: (
        Floats  # [1]: those of the hours that are lost on days that lack energy, and not only power
    )
    tops: Ints  # room for the working: the level that saves each hour of a day
