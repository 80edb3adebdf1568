"""What one node loses at each level of capacity, given its reservoirs' charge at dawn. It is compiled."""

import numpy as np

from reliability.adequacy.pieces import CHANCE, DAY, HIGH, HIGH_MWH, HOURS_LOST, LOW, LOW_MWH, Bands
from reliability.areas.sharing import SNAP_MW
from reliability.arrays import Floats, Ints
from reliability.compiled import compiled, inner
from reliability.reservoirs.banks import Chronology
from reliability.reservoirs.carrying import Dawns
from reliability.reservoirs.cells import fullest_bin
from reliability.reservoirs.day import is_renewed, run_day, run_hour, start_day
from reliability.reservoirs.outages import BankStates

_DEEPEST = 64  # halvings of one range of levels
_EDGE_HALVINGS = 8
_MOST_PIECES = 26  # of one range: each hour is saved at one level, as a rule


@compiled
def lost_pieces(
    system: Chronology, bands: Bands, states: BankStates, dawns: Dawns, negligible: float, pieces: Floats
) -> tuple[int, int]:
    """Fill `pieces` for as many of the days as there is room for. Returns the numbers of both."""
    chance, drawn_mwh = dawns.cells
    situations, bins, banks = len(chance) // len(dawns.days), chance.shape[1], drawn_mwh.shape[2]
    emptiest_mwh, stack, level_mw = np.empty(banks), np.empty((_DEEPEST, 3)), np.zeros((2, 1))
    count = 0
    for place in range(len(dawns.days)):
        day, first = dawns.days[place], place * situations
        day_class, at_dawn = bands.class_of_day[day], count
        edges = bands.edges[day_class]
        for b in range(banks):
            emptiest_mwh[b] = 0.0
            for n in range(first, first + situations):
                for k in range(bins):
                    emptiest_mwh[b] = max(emptiest_mwh[b], drawn_mwh[n, k, b] if chance[n, k] else 0.0)
        for state in range(len(states.chance)):
            working = states.working[states.kind_of_day[day], state]
            for band in range(len(edges) - 1):
                low, high, n = edges[band], edges[band + 1], first + bands.home[band, state]
                if low == high:
                    continue
                if not _run(system, bands, day, working, emptiest_mwh, low, level_mw)[0]:
                    break  # so no cell loses anything, here or higher up
                left = total = chance[n].sum()
                fullest_mwh = drawn_mwh[n, fullest_bin(chance[n])]
                least_mwh = (
                    _run(system, bands, day, working, fullest_mwh, low, level_mw)[1]
                    if chance[n].max() < total
                    else 0.0
                )
                for k in range(bins):
                    if not chance[n, k]:
                        continue
                    if count + _MOST_PIECES > len(pieces):
                        return place, at_dawn
                    hours, mwh, forgets = _run(system, bands, day, working, drawn_mwh[n, k], low, level_mw)
                    is_last = forgets or mwh <= least_mwh + SNAP_MW  # the fuller cells lose the same
                    if hours:
                        piece = pieces[count]
                        piece[DAY], piece[LOW], piece[HOURS_LOST], piece[LOW_MWH] = day, low, hours, mwh
                        piece[CHANCE] = states.chance[state] * (left if is_last else chance[n, k]) / total
                        own = pieces[count : count + _MOST_PIECES]
                        count += _halve(
                            system, bands, working, drawn_mwh[n, k], high, negligible, own, stack, level_mw
                        )
                    if is_last:
                        break
                    left -= chance[n, k]
    return len(dawns.days), count


@inner
def _run(
    system: Chronology,
    bands: Bands,
    day: int,
    working: Floats,
    drawn_mwh: Floats,
    level: int,
    level_mw: Floats,
) -> tuple[int, float, bool]:
    level_mw[0, 0] = sure_mw = (bands.origin + level) * bands.step_mw
    start_day(system, day, working, drawn_mwh)
    for b in range(len(system.banks)):
        bank = system.banks[b]
        sure_mw += min(bank.power_mw, bank.charge_mwh / 24, bank.allowance_mwh / 24)
    if sure_mw + SNAP_MW >= system.peak_mw[day, 0]:
        return 0, 0.0, False
    return run_day(system, day, level_mw[0], level_mw[1])


@inner
def _halve(
    system: Chronology,
    bands: Bands,
    working: Floats,
    drawn_mwh: Floats,
    end: int,
    negligible: float,
    pieces: Floats,
    stack: Floats,
    level_mw: Floats,
) -> int:
    """Extend the first of the `pieces` up to level `end`, with a new one wherever the lost hours change.

    A range is halved until its chance is `negligible`. It then loses the hours of its lowest level.
    """
    day, low, chance, count = int(pieces[0, DAY]), int(pieces[0, LOW]), pieces[0, CHANCE], 1
    below, depth = bands.chance_below[bands.class_of_day[day]], 0
    hours, mwh, _ = _run(system, bands, day, working, drawn_mwh, end, level_mw)
    stack[0, 0], stack[0, 1], stack[0, 2] = end, hours, mwh  # the levels still to be reached on the way up
    while True:
        piece, high = pieces[count - 1], int(stack[depth, 0])
        is_change = stack[depth, 1] != piece[HOURS_LOST]
        if is_change and (below[high] - below[low + 1]) * chance > negligible:
            middle, depth = (low + high) // 2, depth + 1
            hours, mwh, _ = _run(system, bands, day, working, drawn_mwh, middle, level_mw)
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = middle, hours, mwh
            continue
        piece[HIGH], piece[HIGH_MWH] = high, stack[depth, 2]
        if not (depth and stack[depth, 1]):
            return count
        if is_change and count < len(pieces):
            piece = pieces[count]
            piece[DAY], piece[LOW], piece[CHANCE] = day, high, chance
            piece[HOURS_LOST], piece[LOW_MWH] = stack[depth, 1], stack[depth, 2]
            count += 1
        low, depth = high, depth - 1


@compiled
def add_to_lost_hours(hourly: Floats, day: Ints, hours_lost: Ints, weight: Floats) -> None:
    for piece in range(len(day)):
        for hour in range(24):
            hourly[24 * day[piece] + hour] += weight[piece] * (hours_lost[piece] >> hour & 1)


@compiled
def relief_by_event(
    system: Chronology,
    events: Ints,
    near_mw: Floats,
    working: Floats,
    profiles: Floats,
    added: Floats,
    nudge_mw: float,
) -> Floats:
    """[event, type]: the unserved energy that a MW of the type saves, over that which a firm MW saves.

    An event is (hour to run from, first hour that counts, end). It is taken at the capacity that just fails
    it, which is sought within `near_mw[event]`. A type is a row of `profiles`, and of `added`: the rise in
    each bank's `working` share for a MW of it.
    """
    shares, nudged = np.zeros((len(events), len(profiles))), np.empty(len(working))
    nothing = np.zeros(len(working))
    for event in range(len(events)):
        hours, (low_mw, high_mw) = events[event], near_mw[event]
        for _ in range(_EDGE_HALVINGS if high_mw > low_mw else 0):
            middle_mw = (low_mw + high_mw) / 2
            is_lost = _unserved_mwh(system, hours, middle_mw, working, nothing, profiles[0], 0.0) > 0
            low_mw, high_mw = (middle_mw, high_mw) if is_lost else (low_mw, middle_mw)
        level_mw = low_mw - 10 * nudge_mw
        base_mwh = _unserved_mwh(system, hours, level_mw, working, nothing, profiles[0], 0.0)
        firm_mwh = base_mwh - _unserved_mwh(
            system, hours, level_mw + nudge_mw, working, nothing, profiles[0], 0.0
        )
        for kind in range(len(profiles) if firm_mwh > 0 else 0):
            for b in range(len(working)):
                nudged[b] = working[b] + nudge_mw * added[kind, b]
            unserved_mwh = _unserved_mwh(system, hours, level_mw, nudged, nothing, profiles[kind], nudge_mw)
            shares[event, kind] = (base_mwh - unserved_mwh) / firm_mwh
    return shares


@inner
def _unserved_mwh(
    system: Chronology,
    event: Ints,
    level_mw: float,
    working: Floats,
    drawn_mwh: Floats,
    profile: Floats,
    profile_mw: float,
) -> float:
    since, first, end = event[0], event[1], event[2]
    unserved_mwh = 0.0
    start_day(system, first // 24, working, drawn_mwh)
    for hour in range(since, end):
        lost_mw = _hour_at(system, hour, level_mw + profile_mw * profile[hour])
        unserved_mwh += lost_mw if hour >= first else 0.0
    return unserved_mwh


@inner
def _hour_at(system: Chronology, hour: int, level_mw: float) -> float:
    for b in range(len(system.banks) if hour % 24 == 0 else 0):
        bank = system.banks[b]
        bank.allowance_mwh = bank.usable * bank.daily_mwh
        if is_renewed(system, b, hour // 24 - 1):
            bank.charge_mwh = bank.full_mwh
    system.tight[0].members, system.tight[0].tie_mw = 1, 0.0
    system.short_mw[0] = system.net_mw[hour, 0] - level_mw
    return run_hour(system, system.tight, hour)


@compiled
def trace_hours(
    system: Chronology, first: int, end: int, level_mw: float, working: Floats, drawn_mwh: Floats
) -> tuple[float, Floats, Floats]:
    """The energy unserved, and for each hour what the banks give and what they are left with."""
    given_mw, left_mwh, unserved_mwh = np.zeros(end - first), np.zeros(end - first), 0.0
    start_day(system, first // 24, working, drawn_mwh)
    for hour in range(first, end):
        lost_mw = _hour_at(system, hour, level_mw)
        for b in range(len(working)):
            given_mw[hour - first] -= system.banks[b].taken_mw
            left_mwh[hour - first] += system.banks[b].charge_mwh
        # What is spilt is not given.
        given_mw[hour - first] = max(given_mw[hour - first], system.net_mw[hour, 0] - level_mw - lost_mw)
        unserved_mwh += lost_mw
    return unserved_mwh, given_mw, left_mwh
