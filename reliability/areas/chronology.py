"""The compiled loop of a simulation in several areas: the same sharing, with outages that come and go."""

import numpy as np

from reliability.areas.sharing import SNAP_MW, run_hour
from reliability.areas.states import Network
from reliability.arrays import Floats, Ints
from reliability.compiled import compiled


@compiled
def run_years(
    network: Network, net: Floats, step: Ints, available: Floats, full: Floats, usual: Floats
) -> Floats:
    """[sample, system or 1 + area, index], with the indices in the order of `Simulation`.

    `net` is [step, hour, area], `available` [number of the state, sample, hour] and `full` [sample, bank].
    `usual[step, day, set]` is a set's highest net load. A day counts towards the first index if it is lost in
    an hour that is the most demanding one for a set that is short in it.
    """
    (numbers, samples, hours), areas, sets = available.shape, net.shape[2], network.sets
    banks, every = full.shape[1], len(sets)
    found = np.zeros((samples, 1 + areas, 5))
    tie_mw, slack, demand = np.empty(every), np.empty(every), np.empty((24, every))
    power, charge, scratch = np.empty(banks), np.empty(banks), np.empty(banks)
    short, lost, blamed = np.empty(areas), np.empty(areas), np.zeros(1 + areas, np.int64)
    losers, at_fault, ready = np.zeros(24, np.int64), np.zeros(every, np.bool_), np.empty((24, banks))
    for sample in range(samples):
        charge[:], lost_before = full[sample], 0
        for first in range(0, hours, 24):
            if _is_quiet(
                network,
                usual[step[sample], first // 24],
                available[:, sample, first : first + 24],
                charge,
                full[sample],
            ):
                lost_before = 0
                continue
            losers[:], at_fault[:] = 0, False
            for hour in range(first, first + 24):
                for area in range(areas):
                    short[area] = net[step[sample], hour, area] - available[area, sample, hour]
                for k in range(every):
                    tie_mw[k] = 0.0
                    for number in range(areas, numbers - banks):
                        tie_mw[k] += network.supply[k, number] * available[number, sample, hour]
                for bank in range(banks):
                    power[bank] = available[numbers - banks + bank, sample, hour]
                    ready[hour - first, bank] = min(power[bank], charge[bank])
                if run_hour(
                    network, short, sets, tie_mw, power, full[sample], charge, slack, scratch, lost, blamed
                ):
                    at_fault[blamed[0]] = True
                    for area in range(-1, areas):
                        mwh = lost.sum() if area < 0 else lost[area]
                        if mwh > 0:
                            losers[hour - first] |= 1 << (1 + area)
                            found[sample, 1 + area, 2] += 1
                            found[sample, 1 + area, 3] += mwh
                            found[sample, 1 + area, 4] += 1 - (lost_before >> (1 + area) & 1)
                lost_before = losers[hour - first]
            at_peak, at_all = 0, 0
            for hour in range(24):
                at_all |= losers[hour]
            for k in range(every if at_all else 0):
                if at_fault[k]:
                    for hour in range(24):
                        demand[hour, k] = 0.0
                        for area in range(areas):
                            demand[hour, k] += net[step[sample], first + hour, area] * (sets[k] >> area & 1)
                        for bank in range(banks):
                            demand[hour, k] -= ready[hour, bank] * (sets[k] >> network.bank_area[bank] & 1)
                    at_peak |= losers[demand[:, k].argmax()]
            for place in range(1 + areas):
                found[sample, place, 0] += at_peak >> place & 1
                found[sample, place, 1] += at_all >> place & 1
    return found


@compiled
def _is_quiet(network: Network, peak: Floats, available: Floats, charge: Floats, full: Floats) -> bool:
    """Whether the stores are full, and no set is short even if its peak meets the day's lowest capacities."""
    for bank in range(len(full)):
        if charge[bank] < full[bank] and network.bank_efficiency[bank] > 0:
            return False
    spare = SNAP_MW - peak
    for number in range(len(available) - len(full)):
        lowest = available[number].min()
        for k in range(len(peak)):
            spare[k] += network.supply[k, number] * lowest
    return bool(spare.min() >= 0)
