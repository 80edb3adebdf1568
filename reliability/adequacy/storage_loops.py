"""Running stores for shortfalls alone, with the other units' available capacity held at one level.

Arrays over stores list the most efficient first. `charge` is changed in place.
"""

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.compiled import compiled

_SNAP = 1e-9  # of a grid step, as in `points_below`
_DEEPEST = 64  # halvings of one range of levels


@compiled
def discharge(need_mw: float, charge: Floats, power: Floats) -> float:
    """Cover a need for an hour from the stores that would last longest. Returns what is left unserved.

    Drawing them down to a common number of hours keeps the most power for later: Evans, Tindemans and
    Angeli, "Minimising Unserved Energy Using Heterogeneous Storage Units".
    """
    ready_mw, hours = 0.0, 0.0
    for store in range(len(charge)):
        if power[store] > 0:
            ready_mw += min(power[store], charge[store])
            hours = max(hours, charge[store] / power[store])
    if need_mw >= ready_mw or len(charge) == 1:
        for store in range(len(charge)):
            charge[store] -= min(power[store], charge[store], need_mw)
        return max(0.0, need_mw - ready_mw)
    left_mw = need_mw
    while left_mw > 0 and hours > 0:
        running_mw, next_hours = 0.0, 0.0
        for store in range(len(charge)):
            if power[store] > 0:
                own = charge[store] / power[store]
                if own < hours:
                    next_hours = max(next_hours, own)
                elif own - 1 < hours:  # an hour lower, it is at full power
                    running_mw += power[store]
                    next_hours = max(next_hours, own - 1)
        if running_mw * (hours - next_hours) >= left_mw:
            next_hours, left_mw = hours - left_mw / running_mw, 0.0
        else:
            left_mw -= running_mw * (hours - next_hours)
        hours = next_hours
    for store in range(len(charge)):
        if power[store] > 0:
            charge[store] -= min(max(charge[store] - hours * power[store], 0.0), power[store])
    return 0.0


@compiled
def recharge(spare_mw: float, charge: Floats, power: Floats, full: Floats, efficiency: Floats) -> bool:
    """Charge for an hour. Returns whether every store is now full."""
    all_full = True
    for store in range(len(charge)):
        room_mwh, taken_mw = full[store] - charge[store], min(power[store], spare_mw)
        if taken_mw * efficiency[store] >= room_mwh:
            charge[store], taken_mw = full[store], room_mwh / efficiency[store]
        else:
            charge[store] += taken_mw * efficiency[store]
            all_full = False
        spare_mw = max(0.0, spare_mw - taken_mw)
    return all_full


@compiled
def run_hours(
    net: Floats,
    level_mw: float,
    snap_mw: float,
    charge: Floats,
    power: Floats,
    full: Floats,
    efficiency: Floats,
) -> tuple[int, float]:
    """Run up to a day. Returns the hours that are short, as bits, and the energy unserved."""
    short, unserved_mwh, all_full = 0, 0.0, False
    for hour in range(len(net)):
        need_mw = net[hour] - level_mw
        if need_mw > 0:
            left_mw, all_full = discharge(need_mw, charge, power), False
            if left_mw > snap_mw:
                short |= 1 << hour
                unserved_mwh += left_mw
        elif not all_full:
            all_full = recharge(-need_mw, charge, power, full, efficiency)
    return short, unserved_mwh


@compiled
def find_saving_levels(
    net: Floats,
    power: Floats,
    full: Floats,
    efficiency: Floats,
    step_mw: float,
    levels: Ints,
    chance_below: Floats,
    negligible: float,
    class_index: Ints,
    weight: Floats,
    saving_level: Ints,
    bends: Floats,
) -> None:
    """Run one weather year from full, and write each hour's `saving_level`: the lowest that saves it.

    The stores' charge is carried from day to day at each of `levels`, the last of which is above all
    load. Between two of them, the range is halved until it holds a `negligible` chance, and its top is
    taken. The energy curve is added to `bends[class]` as its second differences. `power`, `class_index` and
    `weight` are by day.
    """
    stores, snap_mw = len(full), step_mw * _SNAP
    carried, dawn = np.empty((len(levels), stores)), np.empty((len(levels), stores))
    for k in range(len(levels)):
        for store in range(stores):
            carried[k, store] = full[store]
    short, unserved = np.zeros(len(levels), np.int64), np.zeros(len(levels))
    # A stack of the levels still to be reached on the way up.
    ahead, ahead_short = np.zeros(_DEEPEST, np.int64), np.zeros(_DEEPEST, np.int64)
    ahead_unserved, charge = np.zeros(_DEEPEST), np.empty(stores)
    drawn = 0  # how many of the lowest levels may start the day with a store that is not full
    for day in range(len(net) // 24):
        hours, today = net[24 * day : 24 * day + 24], power[day]
        peak_mw = hours[0]
        for hour in range(24):
            peak_mw = max(peak_mw, hours[hour])
        top, still_drawn = 0, 0
        while top < len(levels):
            untouched = top >= drawn and levels[top] * step_mw >= peak_mw
            for store in range(stores):
                dawn[top, store] = carried[top, store]
            if untouched:
                short[top], unserved[top] = 0, 0.0
                break
            short[top], unserved[top] = run_hours(
                hours, levels[top] * step_mw, snap_mw, carried[top], today, full, efficiency
            )
            for store in range(stores):
                if carried[top, store] < full[store]:
                    still_drawn = top + 1
            top += 1
        drawn = still_drawn
        for k in range(min(top, len(levels) - 1) if weight[day] > 0 else 0):
            if not short[k]:
                continue
            low, low_short, low_unserved, depth = levels[k], short[k], unserved[k], 0
            ahead[0], ahead_short[0], ahead_unserved[0] = levels[k + 1], short[k + 1], unserved[k + 1]
            while depth >= 0:
                high, saved = ahead[depth], low_short & ~ahead_short[depth]
                chance = chance_below[class_index[day], high] - chance_below[class_index[day], low + 1]
                if saved and chance * weight[day] > negligible:
                    middle = (low + high) // 2
                    share = (middle - levels[k]) / (levels[k + 1] - levels[k])
                    for store in range(stores):
                        charge[store] = dawn[k, store] + share * (dawn[k + 1, store] - dawn[k, store])
                    depth += 1
                    ahead[depth] = middle
                    ahead_short[depth], ahead_unserved[depth] = run_hours(
                        hours, middle * step_mw, snap_mw, charge, today, full, efficiency
                    )
                    continue
                for hour in range(24 if saved else 0):
                    if saved >> hour & 1:
                        saving_level[24 * day + hour] = high
                fall = weight[day] * (low_unserved - ahead_unserved[depth]) / (high - low)
                bends[class_index[day], high] += fall
                bends[class_index[day], low] -= fall
                low, low_short, low_unserved = high, ahead_short[depth], ahead_unserved[depth]
                depth -= 1


@compiled
def unserved_in(
    net: Floats, first: int, level_mw: float, power: Floats, full: Floats, efficiency: Floats
) -> float:
    """The energy unserved from hour `first` on, with the stores full at the start."""
    charge = full.copy()
    run_hours(net[:first], level_mw, 1e300, charge, power, full, efficiency)
    return run_hours(net[first:], level_mw, 0.0, charge, power, full, efficiency)[1]


@compiled
def relief_by_event(
    net: Floats,
    events: Ints,
    level_mw: Floats,
    rating: Floats,
    working_mw: Floats,
    hours: Floats,
    efficiency: Floats,
    profiles: Floats,
    added_mw: Floats,
    nudge_mw: float,
) -> Floats:
    """[event, type]: the unserved energy that a MW of the type saves, over that which a firm MW saves.

    An event is (step, hour to run from, first hour that counts, end). A type is a row of `profiles` and
    of `added_mw`, by store.
    """
    shares = np.zeros((len(events), len(profiles)))
    power, full = np.empty(len(hours)), np.empty(len(hours))
    for event in range(len(events)):
        step, since, first, end = events[event]
        load, firm_mwh, base_mwh = np.empty(end - since), 0.0, 0.0
        for kind in range(-2, len(profiles)):  # first as it is, then with more firm capacity
            for hour in range(since, end):
                load[hour - since] = net[step, hour] - (nudge_mw * profiles[kind, hour] if kind >= 0 else 0.0)
            for store in range(len(hours)):
                mw = working_mw[store] + (nudge_mw * added_mw[kind, store] if kind >= 0 else 0.0)
                power[store], full[store] = mw * rating[event, store], mw * hours[store]
            level = level_mw[event] + (nudge_mw if kind == -1 else 0.0)
            unserved_mwh = unserved_in(load, first - since, level, power, full, efficiency)
            if kind == -2:
                base_mwh = unserved_mwh
            elif kind == -1:
                firm_mwh = base_mwh - unserved_mwh
            elif firm_mwh > 0:
                shares[event, kind] = (base_mwh - unserved_mwh) / firm_mwh
    return shares


@compiled
def ready_by_hour(need: Floats, power: Floats, full: Floats, efficiency: Floats) -> Floats:
    """What the stores could give in each [sample, hour] of a simulation. `power` is [store, sample, hour]."""
    ready, charge, now = np.zeros(need.shape), np.empty(len(full)), np.empty(len(full))
    for sample in range(need.shape[0]):
        all_full = True
        for store in range(len(full)):
            charge[store] = full[store]
        for hour in range(need.shape[1]):
            for store in range(len(full)):
                now[store] = power[store, sample, hour]
                ready[sample, hour] += min(now[store], charge[store])
            if need[sample, hour] > 0:
                discharge(need[sample, hour], charge, now)
                all_full = False
            elif not all_full:
                all_full = recharge(-need[sample, hour], charge, now, full, efficiency)
    return ready


@compiled
def trace_hours(
    need: Floats, power: Floats, full: Floats, efficiency: Floats
) -> tuple[float, Floats, Floats]:
    """From full: the energy unserved, and for each hour what the stores give and what they are left with."""
    charge, unserved_mwh = full.copy(), 0.0
    given_mw, left_mwh = np.zeros(len(need)), np.zeros(len(need))
    for hour in range(len(need)):
        before = charge.copy()
        if need[hour] > 0:
            unserved_mwh += discharge(need[hour], charge, power)
        else:
            recharge(-need[hour], charge, power, full, efficiency)
        for store in range(len(full)):
            given_mw[hour] += (before[store] - charge[store]) / (1.0 if need[hour] > 0 else efficiency[store])
            left_mwh[hour] += charge[store]
    return unserved_mwh, given_mw, left_mwh


@compiled
def lowest_safe_levels(net: Floats, levels: Floats, power: Floats, full: Floats, efficiency: Floats) -> Ints:
    """For each day of a weather year, how many of the rising `levels` of capacity lose it."""
    safe, charge = np.zeros(len(net) // 24, np.int64), np.empty(len(full))
    peaks = np.array([net[24 * day : 24 * day + 24].max() for day in range(len(safe))])
    for k in range(len(levels)):
        charge[:], is_drawn, any_lost = full, False, False
        for day in range(len(safe)):
            if is_drawn or peaks[day] > levels[k]:
                if run_hours(
                    net[24 * day : 24 * day + 24], levels[k], 0.0, charge, power[day], full, efficiency
                )[0]:
                    safe[day], any_lost = k + 1, True
                is_drawn = charge.sum() < full.sum()
        if not any_lost:
            break
    return safe
