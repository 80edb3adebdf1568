"""The compiled loops that share capacity between areas, hour by hour.

A set's slack is its capacity and ties, less its load. Flows that serve all load exist if and only if no
slack is below 0. So no flow is ever worked out: a change in one area may go as far as the least slack of the
sets that hold it.
"""

import numpy as np

from reliability.areas.states import Network
from reliability.arrays import Floats, Ints
from reliability.compiled import compiled

SNAP_MW = 1e-7  # load is lost only when it is strictly above capacity
_SLICES = 4  # of an hour: stores are drawn down to a common number of hours, to within one of these
_ENDLESS = 1e300


@compiled
def _least_slack(area: int, sets: Ints, slack: Floats) -> float:
    least = _ENDLESS
    for k in range(len(sets)):
        if sets[k] >> area & 1:
            least = min(least, slack[k])
    return max(least, 0.0)


@compiled
def _add(area: int, mw: float, sets: Ints, slack: Floats) -> None:
    for k in range(len(sets)):
        if sets[k] >> area & 1:
            slack[k] += mw


@compiled
def _share_shortfall(short: Floats, sets: Ints, slack: Floats, lost: Floats, blamed: Ints) -> None:
    """The set that must lose the highest share of its areas' shortfalls does so; then the next."""
    unsettled = 0
    for area in range(len(short)):
        if short[area] > 0:
            unsettled |= 1 << area
    while unsettled:
        worst, highest = -1, 0.0
        for k in range(len(sets)):
            if slack[k] < -SNAP_MW and sets[k] & unsettled:
                wanted_mw = 0.0
                for area in range(len(short)):
                    wanted_mw += short[area] * ((sets[k] & unsettled) >> area & 1)
                if -slack[k] / wanted_mw > highest:
                    worst, highest = k, -slack[k] / wanted_mw
        if worst < 0:
            return
        for area in range(len(short)):
            if (sets[worst] & unsettled) >> area & 1:
                lost[area], blamed[1 + area] = min(highest, 1.0) * short[area], worst
                _add(area, lost[area], sets, slack)
        unsettled &= ~sets[worst]


@compiled
def _discharge(
    bank_area: Ints, power: Floats, charge: Floats, given: Floats, sets: Ints, slack: Floats
) -> None:
    """`given` starts at all that each bank can give. Spare the banks that would be left with fewest hours."""
    while True:
        bank, fewest = -1, _ENDLESS
        for k in range(len(given)):
            if given[k] > 0 and (charge[k] - given[k]) / power[k] < fewest:
                bank, fewest = k, (charge[k] - given[k]) / power[k]
        if bank < 0:
            return
        most = _least_slack(bank_area[bank], sets, slack)
        spared = min(given[bank], most, power[bank] / _SLICES if len(given) > 1 else _ENDLESS)
        given[bank] -= spared
        _add(bank_area[bank], -spared, sets, slack)
        if spared >= most:
            charge[bank] -= given[bank]
            given[bank] = 0.0


@compiled
def _recharge(
    network: Network, power: Floats, full: Floats, charge: Floats, sets: Ints, slack: Floats, waiting: Floats
) -> None:
    """The most efficient bank first, and of those alike the emptiest."""
    efficiency = network.bank_efficiency
    for k in range(len(full)):
        waiting[k] = charge[k] < full[k] and efficiency[k] > 0
    while True:
        bank, first = -1, -_ENDLESS
        for k in range(len(full)):
            if waiting[k] and 1e6 * efficiency[k] - charge[k] / full[k] > first:
                bank, first = k, 1e6 * efficiency[k] - charge[k] / full[k]
        if bank < 0:
            return
        waiting[bank], room_mw = 0.0, (full[bank] - charge[bank]) / efficiency[bank]
        taken = min(power[bank], room_mw, _least_slack(network.bank_area[bank], sets, slack))
        charge[bank] = full[bank] if taken >= room_mw else charge[bank] + taken * efficiency[bank]
        _add(network.bank_area[bank], -taken, sets, slack)


@compiled
def run_hour(
    network: Network,
    short: Floats,
    sets: Ints,
    tie_mw: Floats,
    power: Floats,
    full: Floats,
    charge: Floats,
    slack: Floats,
    scratch: Floats,
    lost: Floats,
    blamed: Ints,
) -> bool:
    """Run an hour in which each area is `short` of so much by itself, and each of `sets` can import `tie_mw`.

    Returns whether load is lost. If so, `lost` has it by area, and `blamed` the place of the set at fault:
    for the system, then for each area that loses any. `short`, `slack` and `charge` are changed in place.
    """
    least, is_lost = _ENDLESS, False
    for k in range(len(sets)):
        slack[k] = tie_mw[k]
        for area in range(len(short)):
            slack[k] -= short[area] * (sets[k] >> area & 1)
        least = min(least, slack[k])
    if least < -SNAP_MW:
        for bank in range(len(charge)):
            scratch[bank] = min(power[bank], charge[bank])
            short[network.bank_area[bank]] -= scratch[bank]
            _add(network.bank_area[bank], scratch[bank], sets, slack)
        least = -SNAP_MW
        for k in range(len(sets)):
            if slack[k] < least:
                least, blamed[0], is_lost = slack[k], k, True
        if is_lost:
            lost[:] = 0.0
            _share_shortfall(short, sets, slack, lost, blamed)
        if len(charge):
            _discharge(network.bank_area, power, charge, scratch, sets, slack)
    for bank in range(len(charge)):
        if charge[bank] < full[bank]:
            _recharge(network, power, full, charge, sets, slack, scratch)
            break
    return is_lost


@compiled
def run_days(
    network: Network,
    net: Floats,
    withheld: Floats,
    peak: Floats,
    rating: Floats,
    states: Floats,
    cases: Ints,
    weight: Floats,
    totals: Floats,
    by_set: Floats,
    by_hour: Floats,
) -> None:
    """Add up what is lost on some days, each with capacities held at one of the `states`.

    A case is (state, outcome, day, the earliest day that may bear on its stores, group). Its days, hours and
    energy go to `totals[group, system or 1 + area]`, its hours to `by_set[system or 1 + area, set]` too, and
    the system's to `by_hour[outcome, hour]`.
    """
    areas, banks, every = net.shape[2], len(network.bank_area), len(network.sets)
    capacity, tie_mw, slack = np.empty(every), np.empty(every), np.empty(every)
    sets, places = np.empty(every, np.int64), np.empty(every, np.int64)
    power, full, charge, scratch = np.empty(banks), np.empty(banks), np.empty(banks), np.empty(banks)
    short, lost, blamed = np.empty(areas), np.empty(areas), np.zeros(1 + areas, np.int64)
    for case in range(len(cases)):
        state, (_, outcome, day, earliest, group) = states[cases[case, 0]], cases[case]
        working = state[len(state) - banks :]
        for k in range(every):
            capacity[k] = 0.0
            for number in range(len(state) - banks):
                capacity[k] += network.supply[k, number] * state[number]
        if not _is_short(peak[outcome, day], capacity):
            continue
        while earliest < day and not _is_short(peak[outcome, earliest], capacity):
            earliest += 1
        for bank in range(banks):
            full[bank] = working[bank] * network.bank_hours[bank]

        # If stores that start the day before empty get full by dawn or soon after, no earlier day matters.
        today, is_trial = max(earliest, day - 1), earliest < day - 1
        for bank in range(banks):
            charge[bank] = 0.0 if is_trial else full[bank]
        while today <= day:
            count = 0
            for bank in range(banks):
                power[bank] = working[bank] * rating[today, bank]
            for k in range(every):  # only these sets can hold anything back today
                tight_mw, own_mw = peak[outcome, today, k] - capacity[k], 0.0
                for bank in range(banks):
                    tight_mw += power[bank] * (network.sets[k] >> network.bank_area[bank] & 1)
                if tight_mw > 0:
                    for area in range(areas):
                        own_mw += state[area] * (network.sets[k] >> area & 1)
                    sets[count], places[count], tie_mw[count] = network.sets[k], k, capacity[k] - own_mw
                    count += 1
            tight, lost_today, must_go_back = sets[:count], 0, False
            for hour in range(24 * today, 24 * today + 24):
                for area in range(areas):
                    held_mw = withheld[outcome, hour, area] if withheld.size else 0.0
                    short[area] = net[outcome, hour, area] - max(state[area] - held_mw, 0.0)
                is_lost = run_hour(
                    network, short, tight, tie_mw, power, full, charge, slack, scratch, lost, blamed
                )
                is_trial = is_trial and not _are_full(charge, full)
                if is_lost and today == day:
                    if must_go_back := is_trial:
                        break
                    by_hour[outcome, hour] += weight[case]
                    for area in range(-1, areas):
                        mwh = lost.sum() if area < 0 else lost[area]
                        if mwh > 0:
                            totals[group, 1 + area, 0] += weight[case] * (1 - (lost_today >> (1 + area) & 1))
                            totals[group, 1 + area, 1] += weight[case]
                            totals[group, 1 + area, 2] += weight[case] * mwh
                            by_set[1 + area, places[blamed[1 + area]]] += weight[case]
                            lost_today |= 1 << (1 + area)
            today += 1
            if must_go_back:
                today, is_trial, charge[:] = earliest, False, full
            while today < day and _are_full(charge, full) and not _is_short(peak[outcome, today], capacity):
                today += 1


@compiled
def _is_short(peak: Floats, capacity: Floats) -> bool:
    for k in range(len(peak)):  # noqa: SIM110 - numba compiles no generators
        if peak[k] > capacity[k] + SNAP_MW:
            return True
    return False


@compiled
def _are_full(charge: Floats, full: Floats) -> bool:
    for bank in range(len(full)):  # noqa: SIM110
        if charge[bank] < full[bank]:
            return False
    return True
