"""Sharing capacity between areas within an hour. It is compiled.

A set's slack is its capacity and ties, less its load. Flows that serve all load exist if and only if no
slack is below 0. So no flow is ever worked out: a change in one area may go as far as the least slack of the
sets that hold it. `sets` are records of `reservoirs.banks.AREA_SET`; one node is a set of one area.
"""

from reliability.arrays import Floats, Ints, Records
from reliability.compiled import inner

SNAP_MW = 1e-7  # load is lost only when it is strictly above capacity
ENDLESS = 1e300


@inner
def spare_mw(sets: Records, area: int) -> float:
    """How much more load an area could take."""
    least = ENDLESS
    for k in range(len(sets)):
        if sets[k].members >> area & 1:
            least = min(least, sets[k].slack_mw)
    return max(least, 0.0)


@inner
def add_supply(sets: Records, area: int, mw: float) -> None:
    for k in range(len(sets)):
        if sets[k].members >> area & 1:
            sets[k].slack_mw += mw


@inner
def share_shortfall(sets: Records, short_mw: Floats, lost_mw: Floats, blamed: Ints) -> None:
    """The set that must lose the highest share of its areas' own shortfalls does so; then the next.

    Each area that loses load gets its `lost_mw`, and the number of the set at fault in `blamed[1 + area]`.
    """
    unsettled = 0
    for area in range(len(short_mw)):
        lost_mw[area] = 0.0
        if short_mw[area] > 0:
            unsettled |= 1 << area
    while unsettled:
        worst, highest = -1, 0.0
        for k in range(len(sets)):
            if sets[k].slack_mw < -SNAP_MW and sets[k].members & unsettled:
                wanted_mw = 0.0
                for area in range(len(short_mw)):
                    wanted_mw += short_mw[area] * ((sets[k].members & unsettled) >> area & 1)
                if -sets[k].slack_mw / wanted_mw > highest:
                    worst, highest = k, -sets[k].slack_mw / wanted_mw
        if worst < 0:
            return
        for area in range(len(short_mw)):
            if (sets[worst].members & unsettled) >> area & 1:
                lost_mw[area], blamed[1 + area] = min(highest, 1.0) * short_mw[area], sets[worst].number
                add_supply(sets, area, lost_mw[area])
        unsettled &= ~sets[worst].members
