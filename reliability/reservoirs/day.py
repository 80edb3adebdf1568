"""Running a system's reservoirs through an hour, or a day, at a given capacity. It is compiled."""

from reliability.areas.sharing import ENDLESS, SNAP_MW
from reliability.arrays import Floats, Records
from reliability.compiled import inner
from reliability.reservoirs.banks import DAILY, FLOOR, HOLD, YEARLY, Chronology


@inner
def start_day(system: Chronology, day: int, working: Floats, drawn_mwh: Floats) -> None:
    """Set the banks up with a share of each `working`. Failed units lock up their part of the charge."""
    for b in range(len(system.banks)):
        bank = system.banks[b]
        set_working(system, day, b, working[b], drawn_mwh[b])
        bank.allowance_mwh = bank.usable * bank.daily_mwh


@inner
def set_working(system: Chronology, day: int, b: int, working: float, drawn_mwh: float) -> None:
    bank = system.banks[b]
    bank.usable = 1.0 if bank.is_shared else working
    bank.power_mw, bank.full_mwh = working * system.rated_mw[day, b], bank.usable * bank.size_mwh
    bank.charge_mwh = bank.usable * max(bank.size_mwh - drawn_mwh, 0.0)
    bank.weight_mw = bank.share_weight_mw if bank.share_weight_mw else bank.power_mw


@inner
def drawn_now_mwh(system: Chronology, b: int, at_start_mwh: float) -> float:
    """How far a whole bank is from full, its failed units included."""
    bank = system.banks[b]
    return (1 - bank.usable) * at_start_mwh + (bank.full_mwh - bank.charge_mwh)


@inner
def is_renewed(system: Chronology, b: int, day: int) -> bool:
    """Whether a limit is whole again once this day ends."""
    renewal = system.banks[b].renewal
    return bool(renewal == DAILY or (renewal == YEARLY and system.days_left[day] == 0))


@inner
def are_full(banks: Records) -> bool:
    for b in range(len(banks)):  # noqa: SIM110 - numba compiles no generators
        if banks[b].charge_mwh < banks[b].full_mwh:
            return False
    return True


@inner
def _has_room(banks: Records) -> bool:
    """Whether any could be charged."""
    for b in range(len(banks)):  # noqa: SIM110
        if banks[b].charge_share and banks[b].charge_mwh < banks[b].full_mwh:
            return True
    return False


@inner
def run_day(system: Chronology, day: int, own_mw: Floats, tie_mw: Floats) -> tuple[int, bool, bool]:
    """Run a day on which each area has `own_mw`, and each set can import `tie_mw`.

    Returns the hours that are lost, as bits. Next comes whether it forgets its dawn: the banks were full
    before any loss. Last is whether every loss was for lack of power alone.
    """
    banks, count = system.banks, 0
    for k in range(len(system.sets)):  # only the sets that could run short can hold anything back
        members, slack_mw = system.sets[k], tie_mw[k] - system.peak_mw[day, k]
        for area in range(len(own_mw)):
            slack_mw += own_mw[area] * (members >> area & 1)
        for b in range(len(banks)):
            slack_mw -= banks[b].power_mw * banks[b].charge_share * (members >> banks[b].area & 1)
        if slack_mw < 0:
            tight = system.tight[count]
            tight.members, tight.number, tight.tie_mw = members, k, tie_mw[k]
            count += 1
    sets, lost_hours, forgets, lacks_only_power = system.tight[:count], 0, False, True
    for hour in range(24 * day, 24 * day + 24):
        for area in range(len(own_mw)):
            system.short_mw[area] = system.net_mw[hour, area] - own_mw[area]
        if run_hour(system, sets, hour):
            lost_hours |= 1 << hour % 24
            for b in range(len(banks)):
                lacks_only_power &= banks[b].given_mw >= banks[b].power_mw or not banks[b].size_mwh
        elif not (lost_hours or forgets):
            forgets = are_full(banks) and not system.has_allowances
    return lost_hours, forgets, lacks_only_power


@inner
def run_hour(system: Chronology, sets: Records, hour: int) -> float:
    """Run an hour in which each area is `system.short_mw` short by itself. Returns the load that is lost.

    If any is, `system.lost_mw` and `system.blamed` have the details under the hour of the day.
    """
    banks, least_mw = system.banks, ENDLESS
    for k in range(len(sets)):
        slack_mw = sets[k].tie_mw
        for area in range(len(system.short_mw)):
            slack_mw -= system.short_mw[area] * (sets[k].members >> area & 1)
        sets[k].slack_mw, least_mw = slack_mw, min(least_mw, slack_mw)
    is_needed = _offer(system, hour) or least_mw < -SNAP_MW
    if not (is_needed or _has_room(banks)):
        for b in range(len(banks)):
            banks[b].charge_mwh = min(banks[b].charge_mwh, banks[b].full_mwh)
        return 0.0
    areas = system.short_mw.ctypes, system.lost_mw[hour % 24].ctypes, system.blamed[hour % 24].ctypes
    sizes = len(banks), len(sets), len(system.short_mw)
    return system.rule(
        banks.ctypes, sets.ctypes, *areas, *sizes, system.ranks * is_needed, system.has_allowances
    )


@inner
def _offer(system: Chronology, hour: int) -> bool:
    """Take in the inflow, and offer all that each bank can give. Returns whether any is below its floor."""
    hours_left_today, wants_charge = 23 - hour % 24, False
    for b in range(len(system.banks)):
        bank = system.banks[b]
        kept_mwh = bank.full_mwh  # any more would be spilt, or would expire
        if bank.renewal:
            days_left = system.days_left[hour // 24] if bank.renewal == YEARLY else 0
            kept_mwh = bank.power_mw * (hours_left_today + 24 * days_left)
        elif bank.is_shared:
            bank.charge_mwh += system.inflow_mw[hour, b]
        bank.given_mw, bank.taken_mw = max(min(bank.power_mw, bank.charge_mwh, bank.allowance_mwh), 0.0), 0.0
        bank.free_mw = min(max(bank.charge_mwh - kept_mwh, 0.0), bank.given_mw)
        if bank.rank < system.ranks - 1:
            bank.hold_mwh = bank.usable * system.reserve_mwh[b, HOLD, hour]
            bank.floor_mwh = bank.usable * system.reserve_mwh[b, FLOOR, hour]
            wants_charge |= bank.charge_mwh < bank.floor_mwh and bank.charge_share > 0
    return wants_charge
