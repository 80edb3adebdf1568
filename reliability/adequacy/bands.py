"""What the compiled loop behind `ReservoirRisk` is given, and what it fills."""

from typing import NamedTuple

from reliability.arrays import Floats, Ints

BENDS = 3  # the row of `Losses.falls` after DAYS, HOURS and ENERGY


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


class Losses(NamedTuple):
    """Those of one uncertainty step.

    `falls[class, curve, level]` is how far a curve falls on reaching a level. For energy that is its jumps
    alone, and the row BENDS has the same for its slope.
    """

    falls: Floats
    chance: Floats  # [hour], of a loss
    levels: Floats  # [hour]: how many lose it, on average over the charge
    totals: Floats  # the expected days, hours and (roughly) energy
