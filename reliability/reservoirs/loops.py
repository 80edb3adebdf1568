"""The compiled loops behind a `Chronology`."""

import numpy as np

from reliability.areas.sharing import ENDLESS
from reliability.arrays import Floats, Ints
from reliability.compiled import compiled


@compiled
def set_peaks(net_mw: Floats, sets: Ints) -> Floats:
    """[day, set]: the highest load of each set of areas."""
    peak_mw = np.empty((len(net_mw) // 24, len(sets)))
    for day in range(len(peak_mw)):
        for k in range(len(sets)):
            highest_mw = -ENDLESS
            for hour in range(24 * day, 24 * day + 24):
                mw = 0.0
                for area in range(net_mw.shape[1]):
                    mw += net_mw[hour, area] * (sets[k] >> area & 1)
                highest_mw = max(highest_mw, mw)
            peak_mw[day, k] = highest_mw
    return peak_mw


@compiled
def charge_needed(
    short_mw: Floats,
    behind_mw: Floats,
    share: Floats,
    power_mw: Floats,
    inflow_mw: Floats,
    nature: tuple[float, float, float, bool],
    hold_mwh: Floats,
    floor_mwh: Floats,
) -> None:
    """Work back through the loop, and write what one bank should have as each hour ends.

    Some sets of areas are `short_mw[set, hour]` short. The higher ranks in each have `behind_mw[set, day]`,
    and the bank takes its `share[set, day]` of the rest.
    """
    size_mwh, charge_share, efficiency, is_daily = nature
    hold, floor = 0.0, 0.0
    for lap in range(2):  # the first finds what the start of the loop asks of its end
        for hour in range(len(hold_mwh) - 1, -1, -1):
            day = hour // 24
            if is_daily and hour % 24 == 23:
                hold, floor = 0.0, 0.0
            if lap and hold == hold_mwh[hour] and floor == floor_mwh[hour]:
                return
            hold_mwh[hour], floor_mwh[hour] = hold, floor
            beyond_mw, surplus_mw = -ENDLESS, power_mw[day] * charge_share
            for k in range(len(short_mw)):
                beyond_mw = max(beyond_mw, share[k, day] * (short_mw[k, hour] - behind_mw[k, day]))
                surplus_mw = min(surplus_mw, -share[k, day] * short_mw[k, hour])
            drain_mw = min(max(beyond_mw, 0.0), power_mw[day]) - (inflow_mw[hour] if len(inflow_mw) else 0.0)
            refill_mw = min(max(-beyond_mw, 0.0), power_mw[day] * charge_share)
            hold = min(max(hold + drain_mw - efficiency * max(surplus_mw, 0.0), 0.0), size_mwh)
            floor = min(max(floor + drain_mw - efficiency * refill_mw, 0.0), size_mwh)
