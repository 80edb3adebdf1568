"""The compiled loops behind a store's schedule."""

import numpy as np
from numpy.typing import NDArray

from reliability.arrays import Floats, Ints
from reliability.compiled import compiled, inner

Singles = NDArray[np.float32]  # half the width lets a processor work on twice as many at once
Hourly = tuple[Floats, Ints, Floats, Floats, Floats]  # load, supply curve, power, charging power and inflow
_SPILT = 1e25  # more than any charge


@compiled
def fill_table(
    hourly: Hourly, levels: tuple[Singles, Singles], nature: tuple[float, float, bool], table: Singles
) -> None:
    """`table[t, k]`: the charge after t hours, before it is clipped, if stored energy has its k-th value.

    At that value the store discharges down to one of the `levels[curve[t], k]` of load, and charges up to the
    other. If it spills, it does so at the first value. A table with two rows keeps only the latest.
    """
    load, curve, power, charge_power, inflow = hourly
    (discharge_to, charge_to), (full, efficiency, spills) = levels, nature
    zero, top, kept = np.float32(0), np.float32(full), np.float32(efficiency)
    for hour in range(len(load)):
        mw, most, most_in = np.float32(load[hour]), np.float32(power[hour]), np.float32(charge_power[hour])
        row = hour if len(table) > 2 else hour & 1
        before, after, river = (
            table[row],
            table[row + 1 if len(table) > 2 else 1 - row],
            np.float32(inflow[hour]),
        )
        down, up = discharge_to[curve[hour]], charge_to[curve[hour]]
        for k in range(len(before)):
            change = river + kept * min(max(up[k] - mw, zero), most_in) - min(max(mw - down[k], zero), most)
            after[k] = min(max(before[k], zero), top) + change
        if spills:
            after[0] = -_SPILT


@compiled
def trace_back(
    hourly: Hourly,
    levels: tuple[Singles, Singles],
    nature: tuple[float, float, bool],
    table: Singles,
    charge: Floats,
    output: Floats,
) -> None:
    """From `charge[-1]` backwards, find the value that gives each hour's charge, and so the one before."""
    load, curve, power, charge_power, inflow = hourly
    (discharge_to, charge_to), (full, _, spills) = levels, nature
    last, k, zero, top = table.shape[1] - 2, table.shape[1] // 2 - 1, np.float32(0), np.float32(full)
    for hour in range(len(load) - 1, -1, -1):
        end = charge[hour + 1]
        while k > 0 and table[hour + 1, k] > end:
            k -= 1
        while k < last and table[hour + 1, k + 1] < end:
            k += 1
        below, above = np.float64(table[hour + 1, k]), np.float64(table[hour + 1, k + 1])
        share = min(max((end - below) / max(above - below, 1e-30), 0.0), 1.0)
        low, high = (
            np.float64(min(max(table[hour, k], zero), top)),
            np.float64(min(max(table[hour, k + 1], zero), top)),
        )
        charge[hour] = low + share * (high - low)
        output[hour] = max(charge[hour] + inflow[hour] - end, 0.0)
        most_mw = min(max(load[hour] - discharge_to[curve[hour], k], 0.0), power[hour])
        # At a negative price it pays to do both at once.
        if charge_power[hour] and charge_to[curve[hour], k] > discharge_to[curve[hour], k]:
            least_mw = min(max(load[hour] - discharge_to[curve[hour], k + 1], 0.0), power[hour])
            output[hour] = max(output[hour], most_mw + share * (least_mw - most_mw))
        if spills:
            output[hour] = min(output[hour], most_mw)


@compiled
def look_up(load: Floats, curve: Ints, supply: Floats, position: Floats) -> None:
    """Where each load lies among the vertices of its hour's rising `supply[curve[t]]`."""
    last, k = supply.shape[1] - 2, 0
    for hour in range(len(load)):
        mw, levels = load[hour], supply[curve[hour]]
        while k > 0 and levels[k] > mw:
            k -= 1
        while k < last and levels[k + 1] < mw:
            k += 1
        position[hour] = k + min(max((mw - levels[k]) / max(levels[k + 1] - levels[k], 1e-30), 0.0), 1.0)


@compiled
def main_vertices(x: Floats, y: Floats, most: int) -> Ints:
    """Up to `most` vertices of a line: those that enclose the least area go first, after Visvalingam."""
    before, after = np.arange(len(x)) - 1, np.arange(len(x)) + 1
    area, kept = np.zeros(len(x)), np.ones(len(x), np.bool_)
    gone = 1e300
    area[0] = area[-1] = gone
    stale_from, stale_to = 1, len(x) - 2
    for left in range(len(x), 2, -1):
        for i in range(stale_from, stale_to + 1):
            if kept[i] and 0 < i < len(x) - 1:
                a, b = before[i], after[i]
                area[i] = abs((x[i] - x[a]) * (y[b] - y[a]) - (y[i] - y[a]) * (x[b] - x[a]))
        least = area.argmin()
        if left <= most and area[least] > 0:
            break
        kept[least], area[least] = False, gone
        stale_from, stale_to = before[least], after[least]
        after[stale_from], before[stale_to] = stale_to, stale_from
    return np.flatnonzero(kept)


@compiled
def arbitrage(
    hourly: tuple[Floats, Floats, Floats, Floats, Floats],
    lot_cost: Floats,
    lot_mwh: Floats,
    lots: int,
) -> tuple[float, int]:
    """Run a store that takes the prices as given. Returns its profit if it ends empty, and the lots left.

    The lots, dearest first, say what it would cost to end with more in store: by a purchase, by inflow, which
    is a purchase at no cost, or by taking back a sale. They are changed in place, and always add up to the
    store's energy.
    """
    sale, purchase, power, charging, inflow = hourly
    profit, head, tail = 0.0, 0, lots
    for hour in range(len(sale)):
        # An offer that is worse than every lot would be taken out again at once.
        cheapest = min(lot_cost[tail - 1], purchase[hour], 0.0 if inflow[hour] else purchase[hour])
        sold = power[hour] if sale[hour] > cheapest else 0.0
        bought = charging[hour] if purchase[hour] < max(lot_cost[head], sale[hour]) else 0.0
        tail = _with_lot(lot_cost, lot_mwh, head, tail, sale[hour], sold)
        tail = _with_lot(lot_cost, lot_mwh, head, tail, purchase[hour], bought)
        tail = _with_lot(lot_cost, lot_mwh, head, tail, 0.0, inflow[hour])
        left = sold
        while left > 0:
            taken = min(left, lot_mwh[tail - 1]) if tail - 1 > head else left
            profit += taken * (sale[hour] - lot_cost[tail - 1])
            lot_mwh[tail - 1] -= taken
            left -= taken
            if lot_mwh[tail - 1] <= 1e-12 and tail - 1 > head:
                tail -= 1
        left = bought + inflow[hour]
        while left > 0:
            taken = min(left, lot_mwh[head]) if tail - 1 > head else left
            lot_mwh[head] -= taken
            left -= taken
            if lot_mwh[head] <= 1e-12 and tail - 1 > head:
                head += 1
    for lot in range(tail - head):
        lot_cost[lot], lot_mwh[lot] = lot_cost[head + lot], lot_mwh[head + lot]
    return profit, tail - head


@inner
def _with_lot(lot_cost: Floats, lot_mwh: Floats, head: int, tail: int, price: float, mwh: float) -> int:
    """Put a lot in its place, or add it to one of the same price. Returns the new `tail`."""
    if mwh <= 0:
        return tail
    place, end = head, tail
    while place < end:
        middle = (place + end) // 2
        place, end = (middle + 1, end) if lot_cost[middle] > price else (place, middle)
    if place < tail and lot_cost[place] == price:
        lot_mwh[place] += mwh
        return tail
    for lot in range(tail, place, -1):
        lot_cost[lot], lot_mwh[lot] = lot_cost[lot - 1], lot_mwh[lot - 1]
    lot_cost[place], lot_mwh[place] = price, mwh
    return tail + 1


@compiled
def scarcity_prices(
    short_mw: Floats, power: Floats, charge_power: Floats, inflow: Floats, full: float, efficiency: float
) -> Floats:
    """The MWh of lost load that one more MW would save in each hour of a loop, beside one reservoir."""
    unclipped, prices, charge, worth = np.empty(len(short_mw)), np.empty(len(short_mw)), 0.0, 0.0
    for _ in range(2):  # the first lap finds the charge at the start
        for hour in range(len(short_mw)):
            given = (
                min(short_mw[hour], power[hour])
                if short_mw[hour] > 0
                else efficiency * max(short_mw[hour], -charge_power[hour])
            )
            unclipped[hour] = charge + inflow[hour] - given
            charge = min(max(unclipped[hour], 0.0), full)
    for _ in range(2):  # stored energy is worth 1 from when it runs out back to when it last overflowed
        for hour in range(len(short_mw) - 1, -1, -1):
            worth = 1.0 if unclipped[hour] < 0 else 0.0 if unclipped[hour] > full else worth
            if short_mw[hour] > 0:
                prices[hour] = 1.0 if short_mw[hour] > power[hour] else worth
            else:
                prices[hour] = efficiency * worth if -short_mw[hour] < charge_power[hour] else 0.0
    return prices


@inner
def _between(levels: Floats, position: float) -> float:
    below = min(int(position), len(levels) - 2)
    return levels[below] + (position - below) * (levels[below + 1] - levels[below])


@compiled
def level_prices(
    loads: tuple[Floats, Floats],
    curves: tuple[Ints, Ints],
    supplies: tuple[Floats, Floats],
    positions: Floats,
    limits: Floats,
    flow: Floats,
) -> None:
    """Set `flow[step, hour]` from the first of two areas to the second, and move their `loads` with it.

    For each way, out and back, there are some rising pairs of prices at which trade just pays. At the k-th,
    each area is at `positions[way, area, k]` among the vertices of its supply. `limits` are [way, hour].
    """
    ways, _, points = positions.shape
    own, both, known = np.empty((ways, points)), np.empty((ways, points)), (-1, -1)
    for hour in range(flow.shape[1]):
        if known != (curves[0][hour], curves[1][hour]):
            known = curves[0][hour], curves[1][hour]
            for way, k in np.ndindex(own.shape):
                own[way, k] = _between(supplies[0][known[0]], positions[way, 0, k])
                both[way, k] = own[way, k] + _between(supplies[1][known[1]], positions[way, 1, k])
        for step in range(len(flow)):
            before, total = flow[step, hour], loads[0][step, hour] + loads[1][step, hour]
            way = int(before < 0)  # it is most likely to flow as it did
            for _ in range(2):
                k, span = 0, points - 1
                while span > 1:
                    k += span // 2 * (both[way, k + span // 2] <= total)
                    span -= span // 2
                share = min(
                    max((total - both[way, k]) / max(both[way, k + 1] - both[way, k], 1e-30), 0.0), 1.0
                )
                wanted = own[way, k] + share * (own[way, k + 1] - own[way, k]) - loads[0][step, hour] + before
                now = (
                    max(min(wanted, 0.0), -limits[1, hour]) if way else min(max(wanted, 0.0), limits[0, hour])
                )
                if now:
                    break
                way = 1 - way
            flow[step, hour] = now
            loads[0][step, hour] += now - before
            loads[1][step, hour] -= now - before
