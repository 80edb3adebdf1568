"""Running single days in several areas, and adding up what they lose. It is compiled."""

import numpy as np

from reliability.adequacy.curves import DAYS, DEEP, ENERGY, HOURS, LONG
from reliability.areas.sharing import SNAP_MW
from reliability.areas.shortfalls import Trials
from reliability.arrays import Floats
from reliability.compiled import compiled, inner
from reliability.reservoirs.banks import Chronology
from reliability.reservoirs.day import drawn_now_mwh, is_renewed, run_day, start_day


@compiled
def run_trials(
    system: Chronology,
    imports: Floats,
    nameplate_mw: Floats,
    trials: Trials,
    totals: Floats,
    by_set: Floats,
    by_hour: Floats,
) -> None:
    """Each trial's days, hours and energy go to `totals[group, system or 1 + area]`.

    Its hours go to `by_set[system or 1 + area, set]` too, and the system's to `by_hour`.
    """
    areas, banks, days = len(system.short_mw), len(system.banks), len(system.days_left)
    tie_mw, working, drawn_mwh = np.empty(len(imports)), np.empty(banks), np.empty(banks)
    for trial in range(len(trials.day)):
        day, state = trials.day[trial], trials.states[trials.state[trial]]
        own_mw, is_short = state[:areas], False
        for k in range(len(imports)):
            tie_mw[k], capacity_mw = 0.0, 0.0
            for group in range(imports.shape[1]):
                tie_mw[k] += imports[k, group] * state[areas + group]
            for area in range(areas):
                capacity_mw += own_mw[area] * (system.sets[k] >> area & 1)
            is_short |= system.peak_mw[day, k] > capacity_mw + tie_mw[k] + SNAP_MW
        if not is_short:
            continue
        for b in range(banks):
            working[b] = min(state[len(state) - banks + b] / nameplate_mw[b], 1.0)
            drawn_mwh[b] = trials.drawn_mwh[trial, b]
        for earlier in range(day - trials.days_before[trial], day):
            start_day(system, earlier % days, working, drawn_mwh)
            run_day(system, earlier % days, own_mw, tie_mw)
            for b in range(banks):
                is_whole = is_renewed(system, b, earlier % days)
                drawn_mwh[b] = 0.0 if is_whole else drawn_now_mwh(system, b, drawn_mwh[b])
        start_day(system, day, working, drawn_mwh)
        lost_hours = run_day(system, day, own_mw, tie_mw)[0]
        if lost_hours:
            _add_day(
                system,
                lost_hours,
                trials.weight[trial],
                totals[trials.group[trial]],
                by_set,
                by_hour[24 * day :],
            )


@inner
def _add_day(
    system: Chronology, lost_hours: int, weight: float, totals: Floats, by_set: Floats, by_hour: Floats
) -> None:
    for place in range(len(totals)):
        hours, most_mw = 0, 0.0
        for hour in range(24):
            lost_mw = lost_in(system, hour, place) if lost_hours >> hour & 1 else 0.0
            if lost_mw > 0:
                hours, most_mw = hours + 1, max(most_mw, lost_mw)
                totals[place, ENERGY] += weight * lost_mw
                by_set[place, system.blamed[hour, place]] += weight
                by_hour[hour] += weight * (place == 0)
        totals[place, DAYS] += weight * (hours > 0)
        totals[place, HOURS] += weight * hours
        if totals.shape[1] > DEEP:
            totals[place, DEEP] += weight * (most_mw > system.thresholds[place, 0] + SNAP_MW)
            totals[place, LONG] += weight * (hours >= system.thresholds[place, 1])


@inner
def lost_in(system: Chronology, hour_of_day: int, place: int) -> float:
    """In an hour with a loss: that of the system, which is place 0, or of an area."""
    lost_mw = 0.0
    for area in range(len(system.short_mw)):
        lost_mw += system.lost_mw[hour_of_day, area] * (place == 0 or place == 1 + area)
    return lost_mw
