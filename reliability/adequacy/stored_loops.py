"""What one node loses at each level of capacity, given its reservoirs' charge at dawn. It is compiled."""

import math

import numpy as np

from reliability.adequacy.bands import BENDS, Bands, Losses
from reliability.adequacy.curves import DAYS, DEEP, ENERGY, HOURS, LONG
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
_SNAP = 1e-9  # of a grid step, as in `points_below`
_LEVEL, _TOTAL, _MOST, _IS_LINEAR = range(24, 28)  # the columns of a run, after the MW lost in each hour


@compiled
def add_losses(
    system: Chronology,
    bands: Bands,
    states: BankStates,
    dawns: Dawns,
    least: tuple[float, float],
    losses: Losses,
) -> None:
    """A chance is negligible below `least[0]`, plus `least[1]` x the days lost so far."""
    chance, drawn_mwh = dawns.cells
    situations, bins, banks = len(chance) // len(dawns.days), chance.shape[1], drawn_mwh.shape[2]
    emptiest_mwh, runs, level_mw = np.empty(banks), np.empty((_DEEPEST, _IS_LINEAR + 1)), np.zeros((2, 1))
    for place in range(len(dawns.days)):
        day, first = dawns.days[place], place * situations
        edges, negligible = bands.edges[bands.class_of_day[day]], least[0] + least[1] * losses.totals[DAYS]
        for b in range(banks):
            emptiest_mwh[b] = 0.0
            for n in range(first, first + situations):
                for k in range(bins):
                    emptiest_mwh[b] = max(emptiest_mwh[b], drawn_mwh[n, k, b] if chance[n, k] else 0.0)
        for state in range(len(states.chance)):
            working = states.working[states.kind_of_day[day], state]
            for band in range(len(edges) - 1):
                n, left, cells = first + bands.home[band, state], 0.0, 0
                for k in range(bins):
                    left, cells = left + chance[n, k], cells + (chance[n, k] > 0)
                if edges[band] == edges[band + 1]:
                    continue
                # The emptiest charge of all, the fullest of the band, and its cells from the emptiest up.
                least_mwh, share = -1.0, states.chance[state] / left
                for k in range(-2, bins):
                    if (
                        (k == -2 and situations == 1)
                        or (k == -1 and cells == 1)
                        or (k >= 0 and not chance[n, k])
                    ):
                        continue
                    charge = (
                        emptiest_mwh if k == -2 else drawn_mwh[n, fullest_bin(chance[n]) if k == -1 else k]
                    )
                    forgets = _run(system, bands, day, working, charge, edges[band], level_mw, runs[0])
                    if k == -1:
                        least_mwh = runs[0, _TOTAL]
                    elif not runs[0, _TOTAL]:
                        break
                    elif k >= 0:
                        is_last = (
                            forgets or runs[0, _TOTAL] <= least_mwh + SNAP_MW
                        )  # the fuller cells lose the same
                        weight, end = share * (left if is_last else chance[n, k]), edges[band + 1]
                        _add_band(
                            system,
                            bands,
                            day,
                            working,
                            charge,
                            end,
                            weight,
                            negligible,
                            runs,
                            level_mw,
                            losses,
                        )
                        left -= chance[n, k]
                        if is_last:
                            break
                if k == -2:  # no cell loses anything, here or higher up
                    break


@inner
def _run(
    system: Chronology,
    bands: Bands,
    day: int,
    working: Floats,
    drawn_mwh: Floats,
    level: int,
    level_mw: Floats,
    run: Floats,
) -> bool:
    """Fill a `run` of the day at one level. Returns whether it forgets its dawn."""
    level_mw[0, 0] = sure_mw = (bands.origin + level) * bands.step_mw
    start_day(system, day, working, drawn_mwh)
    for b in range(len(system.banks)):
        bank = system.banks[b]
        sure_mw += min(bank.power_mw, bank.charge_mwh / 24, bank.allowance_mwh / 24)
    lost_hours, forgets, is_linear = 0, False, True
    if sure_mw + SNAP_MW < system.peak_mw[day, 0]:
        lost_hours, forgets, is_linear = run_day(system, day, level_mw[0], level_mw[1])
    run[_LEVEL], run[_TOTAL], run[_MOST], run[_IS_LINEAR] = level, 0.0, 0.0, is_linear
    for hour in range(24):
        run[hour] = system.lost_mw[hour, 0] if lost_hours >> hour & 1 else 0.0
        run[_TOTAL], run[_MOST] = run[_TOTAL] + run[hour], max(run[_MOST], run[hour])
    return forgets


@inner
def _add_band(
    system: Chronology,
    bands: Bands,
    day: int,
    working: Floats,
    drawn_mwh: Floats,
    end: int,
    weight: float,
    negligible: float,
    runs: Floats,
    level_mw: Floats,
    losses: Losses,
) -> None:
    """Add the levels from that of `runs[0]` up to `end`. The later `runs` are a stack of those still ahead.

    Where only power is short, each MW more saves a MW in each hour, and no other run is needed. Otherwise a
    range is halved until the same hours are lost at both its ends, or its chance is `negligible`.
    """
    below, low, depth, level = bands.chance_below[bands.class_of_day[day]], runs[0], 0, end
    while low[_TOTAL] and low[_LEVEL] < end:
        if low[_IS_LINEAR]:
            _add_range(bands, day, low, low, end, weight, losses)
            return
        if level:
            depth += 1
            _run(system, bands, day, working, drawn_mwh, level, level_mw, runs[depth])
        high, level = runs[depth], 0
        if (below[int(high[_LEVEL])] - below[int(low[_LEVEL]) + 1]) * weight > negligible:
            for hour in range(24):
                if (low[hour] and not high[hour]) or high[_MOST] <= bands.deep_mw < low[_MOST]:
                    level = int(low[_LEVEL] + high[_LEVEL]) // 2
        if not level:
            _add_range(bands, day, low, high, int(high[_LEVEL]), weight, losses)
            for column in range(len(low)):
                low[column] = high[column]
            depth -= 1


@inner
def _add_range(
    bands: Bands, day: int, low: Floats, high: Floats, end: int, weight: float, losses: Losses
) -> None:
    """An hour that is lost at both ends is so in between.

    Any other is saved, at the latest, by the MW it lacks.
    """
    day_class, start, tops = bands.class_of_day[day], int(low[_LEVEL]), losses.tops
    falls, below, day_top = losses.falls[day_class], bands.chance_below[day_class], start
    for hour in range(24):
        tops[hour] = start
        if not low[hour]:
            continue
        top, fall_mw = end, (low[hour] - high[hour]) / (end - start)
        if low[_IS_LINEAR] or not high[hour]:
            top = min(end, start + max(1, math.ceil(low[hour] / bands.step_mw - _SNAP)))
            fall_mw = max(bands.step_mw, low[hour] / (end - start) * (1 - low[_IS_LINEAR]))
        _add_step(falls, HOURS, start, top, weight, weight)
        _add_step(falls, BENDS, start, top, weight * fall_mw, weight * fall_mw)
        _add_step(
            falls, ENERGY, start, top, weight * low[hour], weight * (low[hour] - fall_mw * (top - start))
        )
        chance, day_top, tops[hour] = weight * (below[top] - below[start]), max(day_top, top), top
        losses.chance[24 * day + hour] += chance
        losses.levels[24 * day + hour] += weight * (top - start)
        losses.totals[HOURS] += chance
        losses.drained_hours[0] += chance * (1 - low[_IS_LINEAR])
        losses.totals[ENERGY] += chance * low[hour]
    _add_days(losses, day_class, below, DAYS, start, day_top, weight)
    if low[_MOST] > bands.deep_mw + SNAP_MW:
        top = min(end, start + math.ceil((low[_MOST] - bands.deep_mw) / bands.step_mw - _SNAP))
        is_deep_throughout = high[_MOST] > bands.deep_mw and not low[_IS_LINEAR]
        _add_days(losses, day_class, below, DEEP, start, end if is_deep_throughout else top, weight)
    if bands.long_hours <= 24:
        top = start
        for hour in range(24):  # the highest level that so many hours reach
            hours = 0
            for other in range(24):
                hours += tops[other] >= tops[hour]
            top = max(top, tops[hour]) if hours >= bands.long_hours else top
        _add_days(losses, day_class, below, LONG, start, top, weight)


@inner
def _add_days(
    losses: Losses, day_class: int, below: Floats, curve: int, start: int, end: int, weight: float
) -> None:
    _add_step(losses.falls[day_class], curve, start, end, weight, weight)
    losses.totals[curve] += weight * (below[end] - below[start])


@inner
def _add_step(falls: Floats, curve: int, start: int, end: int, at_start: float, at_end: float) -> None:
    falls[curve, start] -= at_start
    falls[curve, end] += at_end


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
