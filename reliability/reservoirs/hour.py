"""The rule by which reservoirs are run for shortfalls, for one hour. It is compiled.

docs/method/reservoirs.md, "The rule for an hour", gives its reasons. Every bank first offers all that it
can. As much as the load allows is then withdrawn, starting with the energy that is most worth keeping.
"""

from typing import Any

import numpy as np
from numba import carray, float64, int64
from numba.types import voidptr

from reliability.areas.sharing import ENDLESS, SNAP_MW, add_supply, share_shortfall, spare_mw
from reliability.arrays import Floats, Ints, Records
from reliability.compiled import called_by_address, inner
from reliability.reservoirs.banks import AREA_SET, BANK


@inner
def _shed(sets: Records, short_mw: Floats, lost_mw: Floats, blamed: Ints) -> float:
    least_mw, total_mw = -SNAP_MW, 0.0
    for k in range(len(sets)):
        if sets[k].slack_mw < least_mw:
            least_mw, blamed[0] = sets[k].slack_mw, sets[k].number
    if least_mw < -SNAP_MW:
        share_shortfall(sets, short_mw, lost_mw, blamed)
        for area in range(len(short_mw)):
            total_mw += lost_mw[area]
    return total_mw


@inner
def _withdraw(banks: Records, sets: Records, rank: int, to_hold: bool) -> None:
    """Withdraw the offers of one rank as far as the load allows; `to_hold`, only so as to keep their holds.

    Those that would be left with the fewest hours go first, and rise together. That keeps the most power for
    later: Evans, Tindemans and Angeli, "Minimising Unserved Energy Using Heterogeneous Storage Units".
    """
    count, last = 0, 0
    for b in range(len(banks)):
        bank = banks[b]
        bank.least_mw = max(bank.free_mw, bank.charge_mwh - bank.hold_mwh) if to_hold else bank.free_mw
        bank.is_open = bank.rank == rank and bank.given_mw > bank.least_mw
        if bank.is_open:
            count, last = count + 1, b
    if count == 1:
        bank = banks[last]
        given_mw = max(bank.given_mw - spare_mw(sets, bank.area), bank.least_mw)
        add_supply(sets, bank.area, given_mw - bank.given_mw)
        bank.given_mw = given_mw
    elif count:
        _level_up(banks, sets)


@inner
def _level_up(banks: Records, sets: Records) -> None:
    level = ENDLESS
    for b in range(len(banks)):
        bank = banks[b]
        if bank.is_open:
            bank.first_hours = (bank.charge_mwh - bank.given_mw) / bank.weight_mw
            bank.last_hours = (bank.charge_mwh - bank.least_mw) / bank.weight_mw
            level = min(level, bank.first_hours)
    while True:
        # The level rises until a bank joins, a bank has nothing more to withdraw, or a set has no slack.
        next_level, tight_members = ENDLESS, 0
        for b in range(len(banks)):
            if banks[b].is_open:
                is_rising = banks[b].first_hours <= level
                next_level = min(next_level, banks[b].last_hours if is_rising else banks[b].first_hours)
        if next_level == ENDLESS:
            return
        for k in range(len(sets)):
            rising_mw = 0.0
            for b in range(len(banks)):
                if banks[b].is_open and banks[b].first_hours <= level:
                    rising_mw += banks[b].weight_mw * (sets[k].members >> banks[b].area & 1)
            reached = level + max(sets[k].slack_mw, 0.0) / rising_mw if rising_mw else ENDLESS
            if reached < next_level:
                next_level, tight_members = reached, sets[k].members
        for b in range(len(banks)):
            bank = banks[b]
            if bank.is_open and bank.first_hours <= level:
                bank.is_open = next_level < bank.last_hours
                less_mw = (next_level - level) * bank.weight_mw
                given_mw = bank.given_mw - less_mw if bank.is_open else bank.least_mw
                add_supply(sets, bank.area, given_mw - bank.given_mw)
                bank.given_mw = given_mw
            if tight_members >> bank.area & 1:
                bank.is_open = False
        level = next_level


@inner
def _recharge(banks: Records, sets: Records, rank: int) -> None:
    """Charge one `rank` up to its floors, or with -1, every bank until it is full.

    The most efficient goes first, and of those alike, the one with the fewest hours.
    """
    count = 0
    for b in range(len(banks)):
        bank = banks[b]
        wanted_mwh = (bank.full_mwh if rank < 0 else bank.floor_mwh) - bank.charge_mwh
        is_idle = bank.given_mw <= 0 and bank.power_mw * bank.charge_share > bank.taken_mw
        bank.is_open = wanted_mwh > 0 and is_idle and (rank < 0 or bank.rank == rank)
        count += bank.is_open
    for _ in range(count):
        first = -1
        for b in range(len(banks)):
            if banks[b].is_open and (first < 0 or _charges_before(banks, b, first)):
                first = b
        bank = banks[first]
        target_mwh, bank.is_open = bank.full_mwh if rank < 0 else bank.floor_mwh, False
        taken_mw = min(bank.power_mw * bank.charge_share - bank.taken_mw, spare_mw(sets, bank.area))
        if bank.charge_mwh + taken_mw * bank.efficiency >= target_mwh:
            taken_mw, bank.charge_mwh = (target_mwh - bank.charge_mwh) / bank.efficiency, target_mwh
        else:
            bank.charge_mwh += taken_mw * bank.efficiency
        bank.taken_mw += taken_mw
        add_supply(sets, bank.area, -taken_mw)


@inner
def _charges_before(banks: Records, one: int, other: int) -> bool:
    a, b = banks[one], banks[other]
    if a.efficiency != b.efficiency:
        return bool(a.efficiency > b.efficiency)
    return bool(a.charge_mwh * b.power_mw < b.charge_mwh * a.power_mw)


@called_by_address(float64(*[voidptr] * 5, *[int64] * 5))
def rule(
    banks_at: Any,
    sets_at: Any,
    short_at: Any,
    lost_at: Any,
    blamed_at: Any,
    bank_count: int,
    set_count: int,
    area_count: int,
    ranks: int,
    has_allowances: int,
) -> float:
    """Settle the banks' offers, and return the load that is lost. With 0 `ranks`, no offer is needed."""
    banks, sets, lost_mw = carray(banks_at, bank_count, BANK), carray(sets_at, set_count, AREA_SET), 0.0
    short_mw = carray(short_at, area_count, np.float64)
    for b in range(len(banks)):
        bank = banks[b]
        bank.given_mw = bank.given_mw if ranks else bank.free_mw
        if bank.given_mw:
            short_mw[bank.area] -= bank.given_mw
            add_supply(sets, bank.area, bank.given_mw)
    if ranks:
        lost_mw = _shed(
            sets,
            short_mw,
            carray(lost_at, area_count, np.float64),
            carray(blamed_at, 1 + area_count, np.int64),
        )
    # Up the ranks, keeping each one's hold and filling it to its floor; down again; and last, any surplus.
    for turn in range(max(2 * ranks - 1, 1)):
        to_hold = turn < ranks - 1
        if ranks:
            _withdraw(banks, sets, turn if to_hold else 2 * ranks - 2 - turn, to_hold)
        if to_hold or turn >= 2 * ranks - 2:
            _recharge(banks, sets, turn if to_hold else -1)
    for b in range(len(banks)):
        bank = banks[b]
        if has_allowances:  # what is spilt uses up none
            unused_mw = min(bank.given_mw, spare_mw(sets, bank.area))
            add_supply(sets, bank.area, -unused_mw)
            bank.given_mw -= unused_mw
            bank.allowance_mwh -= bank.given_mw
        bank.charge_mwh = min(bank.charge_mwh - bank.given_mw, bank.full_mwh)
    return lost_mw
