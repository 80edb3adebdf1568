"""Running simulated years hour by hour, on the days on which anything can happen. It is compiled."""

from typing import NamedTuple

import numpy as np

from reliability.areas.days import lost_in
from reliability.areas.sharing import SNAP_MW
from reliability.arrays import Floats, Ints
from reliability.compiled import compiled, inner
from reliability.reservoirs.banks import Chronology
from reliability.reservoirs.day import drawn_now_mwh, is_renewed, run_hour, set_working
from reliability.simulation.indices import (
    DAYS_WITH_DEEP_LOSS,
    DAYS_WITH_LONG_LOSS,
    DAYS_WITH_LOSS,
    DEEP_DAYS,
    DEEPEST_MW,
    EENS_MWH,
    EVENTS,
    LARGEST_MWH,
    LOLE_DAYS,
    LOLE_HOURS,
    LONG_DAYS,
    LONGEST_HOURS,
)
from reliability.simulation.outages import MW, TIME, Outages, draw_year, no_outages
from reliability.simulation.plant import Plant


class _Day(NamedTuple):
    """Room for the working of one day."""

    out_mw: Floats  # [number of the state], as the day begins
    available_mw: Floats  # [number]
    order: Ints  # the day's changes, by time
    working: Floats  # [bank]
    ready_mw: Floats  # [hour, bank]: what each could give
    need_mw: Floats  # [hour]
    losers: Ints  # [hour]: a bit for the system, and for each area, that loses load
    event: Floats  # [system or 1 + area]: the last hour of the latest event, its hours and its MWh
    was_short: Ints  # [1]: the same, as the last hour ended


@compiled
def run_years(
    system: Chronology,
    plant: Plant,
    first: int,
    generator: np.random.Generator,
    drawn_mwh: Floats,
    found: Floats,
) -> None:
    """Fill `found[sample, system or 1 + area, index]`, from weather year `first` on, round the loop.

    `drawn_mwh` is carried through them all.
    """
    numbers, banks = plant.whole_mw.shape[1], len(system.banks)
    outages = no_outages(plant, plant.room)
    floats = np.zeros(numbers), np.zeros(numbers), np.zeros(banks), np.zeros((24, banks))
    rest = np.zeros(24), np.zeros(24, np.int64), np.zeros((found.shape[1], 3)), np.zeros(1, np.int64)
    work = _Day(floats[0], floats[1], np.empty(plant.room, np.int64), floats[2], floats[3], *rest)
    for sample in range(len(found)):
        year = (first + sample) % (len(plant.year_days) - 1)
        while not draw_year(plant, year, generator, outages):
            room = 4 * len(outages.changes)
            outages = no_outages(plant, room)
            work = _Day(floats[0], floats[1], np.empty(room, np.int64), floats[2], floats[3], *rest)
        _run_year(system, plant, year, outages, work, drawn_mwh, found[sample])


@inner
def _run_year(
    system: Chronology,
    plant: Plant,
    year: int,
    outages: Outages,
    work: _Day,
    drawn_mwh: Floats,
    found: Floats,
) -> None:
    first_day = plant.year_days[year]
    for place in range(len(found)):
        work.event[place, 0] = -2
    for number in range(len(work.out_mw)):
        work.out_mw[number] = 0.0
    for day in range(first_day, plant.year_days[year + 1]):
        today = day - first_day
        for number in range(len(work.out_mw)):
            lowest_mw = plant.whole_mw[day, number] - work.out_mw[number] - outages.failed_mw[today, number]
            work.available_mw[number] = lowest_mw
        count = _tight_sets(system, plant, day, work.available_mw, drawn_mwh)
        if count < 0:
            work.was_short[0] = 0
        else:
            _run_day(system, plant, day, today, count, outages, work, drawn_mwh, found)
        for number in range(len(work.out_mw)):
            work.out_mw[number] += outages.net_mw[today, number]
        for b in range(len(drawn_mwh)):
            if is_renewed(system, b, day):
                drawn_mwh[b] = 0.0


@inner
def _tight_sets(system: Chronology, plant: Plant, day: int, lowest_mw: Floats, drawn_mwh: Floats) -> int:
    """List the sets that could hold anything back today.

    Returns their number, or -1 if nothing can happen.
    """
    banks, count, is_quiet = system.banks, 0, True
    for b in range(len(banks)):
        if drawn_mwh[b] and not banks[b].renewal:
            is_quiet = False
    for k in range(len(system.sets)):
        members, slack_mw = system.sets[k], _imports_mw(system, plant, k, lowest_mw) - system.peak_mw[day, k]
        for area in range(len(system.short_mw)):
            slack_mw += lowest_mw[area] * (members >> area & 1)
        is_quiet &= slack_mw >= -SNAP_MW
        for b in range(len(banks)):
            slack_mw -= system.rated_mw[day, b] * banks[b].charge_share * (members >> banks[b].area & 1)
        if slack_mw < 0:
            system.tight[count].members, system.tight[count].number = members, k
            count += 1
    return -1 if is_quiet else count


@inner
def _imports_mw(system: Chronology, plant: Plant, k: int, available_mw: Floats) -> float:
    imports_mw = 0.0
    for group in range(plant.imports.shape[1]):
        imports_mw += plant.imports[k, group] * available_mw[len(system.short_mw) + group]
    return imports_mw


@inner
def _run_day(
    system: Chronology,
    plant: Plant,
    day: int,
    today: int,
    count: int,
    outages: Outages,
    work: _Day,
    drawn_mwh: Floats,
    found: Floats,
) -> None:
    """An hour has the capacity that it begins with."""
    sets, banks, areas = system.tight[:count], system.banks, len(system.short_mw)
    changes, done = _in_order(outages, today, work.order), 0
    for number in range(len(work.out_mw)):
        work.available_mw[number] = plant.whole_mw[day, number] - work.out_mw[number]
    for hour in range(24):
        is_changed = hour == 0
        while done < changes and outages.changes[work.order[done], TIME] <= 24 * today + hour:
            work.available_mw[outages.links[work.order[done], 0]] -= outages.changes[work.order[done], MW]
            done, is_changed = done + 1, True
        if is_changed:
            _set_banks(system, plant, day, hour, work, drawn_mwh)
            for k in range(count):
                sets[k].tie_mw = _imports_mw(system, plant, sets[k].number, work.available_mw)
        for area in range(areas):
            system.short_mw[area] = system.net_mw[24 * day + hour, area] - work.available_mw[area]
        margin_mw = -system.short_mw[0]
        for b in range(len(banks)):
            inflow_mw = system.inflow_mw[24 * day + hour, b] if banks[b].is_shared else 0.0
            work.ready_mw[hour, b] = min(
                banks[b].power_mw, banks[b].charge_mwh + inflow_mw, banks[b].allowance_mwh
            )
            margin_mw += work.ready_mw[hour, b]
        work.losers[hour] = 0
        for place in range(len(found) if run_hour(system, sets, 24 * day + hour) else 0):
            lost_mw = lost_in(system, hour, place)
            if lost_mw > 0:
                work.losers[hour] |= 1 << place
                _count_hour(24 * day + hour, lost_mw, work.event[place], found[place])
                found[place, EVENTS] += 1 - (work.was_short[0] >> place & 1)
        work.was_short[0] = work.losers[hour]
        # In one node, count too the losses that a failure begins within the hour.
        for change in range(done, changes if areas == 1 else done):
            if outages.changes[work.order[change], TIME] >= 24 * today + hour + 1:
                break
            if not outages.links[work.order[change], 0]:
                margin_mw -= outages.changes[work.order[change], MW]
                found[0, EVENTS] += margin_mw < -SNAP_MW and not work.was_short[0]
                work.was_short[0] = margin_mw < -SNAP_MW
    for b in range(len(banks)):
        drawn_mwh[b] = drawn_now_mwh(system, b, drawn_mwh[b])
    _count_day(system, day, work, found)


@inner
def _in_order(outages: Outages, today: int, order: Ints) -> int:
    count, change = 0, outages.latest[today]
    while change >= 0:
        place = count
        while place and outages.changes[order[place - 1], TIME] > outages.changes[change, TIME]:
            order[place], place = order[place - 1], place - 1
        order[place], count, change = change, count + 1, outages.links[change, 1]
    return count


@inner
def _set_banks(system: Chronology, plant: Plant, day: int, hour: int, work: _Day, drawn_mwh: Floats) -> None:
    """A bank's charge is shared out anew between its units at midnight, and when one fails or returns."""
    first = len(work.available_mw) - len(system.banks)
    for b in range(len(system.banks)):
        bank, working = system.banks[b], round(work.available_mw[first + b] / plant.nameplate_mw[b], 9)
        if hour and working == work.working[b]:
            continue
        allowed = bank.allowance_mwh / bank.usable if hour and bank.usable else bank.daily_mwh
        if hour:
            drawn_mwh[b] = drawn_now_mwh(system, b, drawn_mwh[b])
        set_working(system, day, b, max(working, 0.0), drawn_mwh[b])
        bank.allowance_mwh, work.working[b] = bank.usable * allowed, working


@inner
def _count_hour(hour: int, lost_mw: float, event: Floats, found: Floats) -> None:
    """An event is a run of hours that are all short."""
    goes_on = event[0] == hour - 1
    event[0], event[1], event[2] = hour, event[1] * goes_on + 1, event[2] * goes_on + lost_mw
    found[LOLE_HOURS] += 1
    found[EENS_MWH] += lost_mw
    found[DEEPEST_MW] = max(found[DEEPEST_MW], lost_mw)
    found[LONGEST_HOURS], found[LARGEST_MWH] = (
        max(found[LONGEST_HOURS], event[1]),
        max(found[LARGEST_MWH], event[2]),
    )


@inner
def _count_day(system: Chronology, day: int, work: _Day, found: Floats) -> None:
    """The analytic indices take capacity as steady through a day, so one hour decides each. The same here.

    For LOLE and a deep loss that is the most demanding hour of a set that is short in the day. For a loss of
    k hours, it is the k-th most demanding.
    """
    for place in range(len(found)):
        deep_mw, long_hours = system.thresholds[place, 0] + SNAP_MW, system.thresholds[place, 1]
        hours, most_mw, last_blamed = 0, 0.0, -1
        is_lost, is_deep, is_long = False, False, False
        for hour in range(24):
            if not work.losers[hour] >> place & 1:
                continue
            lost_mw = lost_in(system, hour, place)
            hours, most_mw = hours + 1, max(most_mw, lost_mw)
            if system.blamed[hour, place] != last_blamed:
                last_blamed = system.blamed[hour, place]
                _find_needs(system, day, system.sets[last_blamed], work)
            rank = 1
            for other in range(24):
                rank += work.need_mw[other] > work.need_mw[hour] - SNAP_MW * (other < hour) + SNAP_MW * (
                    other >= hour
                )
            is_lost, is_deep = is_lost or rank == 1, is_deep or (rank == 1 and lost_mw > deep_mw)
            is_long = is_long or rank == long_hours
        found[place, LOLE_DAYS] += is_lost
        found[place, DAYS_WITH_LOSS] += hours > 0
        found[place, DEEP_DAYS] += is_deep
        found[place, DAYS_WITH_DEEP_LOSS] += most_mw > deep_mw
        found[place, LONG_DAYS] += is_long
        found[place, DAYS_WITH_LONG_LOSS] += hours >= long_hours


@inner
def _find_needs(system: Chronology, day: int, members: int, work: _Day) -> None:
    """A set's load in each hour, less what its reservoirs could give."""
    for hour in range(24):
        work.need_mw[hour] = 0.0
        for area in range(len(system.short_mw)):
            work.need_mw[hour] += system.net_mw[24 * day + hour, area] * (members >> area & 1)
        for b in range(len(system.banks)):
            work.need_mw[hour] -= work.ready_mw[hour, b] * (members >> system.banks[b].area & 1)
