"""What one node loses, as pieces: ranges of capacity over which one day loses the same hours."""

from typing import NamedTuple

from reliability.arrays import Floats, Ints

# A piece covers the grid levels from LOW to below HIGH. Its CHANCE is that of its charge, given such a level.
DAY, LOW, HIGH, HOURS_LOST, LOW_MWH, HIGH_MWH, CHANCE = range(7)
FIELDS = 7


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
