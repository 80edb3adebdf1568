"""The compiled loops behind a store's schedule."""

import numpy as np
from numpy.typing import NDArray

from reliability.arrays import Floats, Ints
from reliability.compiled import compiled

Singles = NDArray[np.float32]  # half the width lets a processor work on twice as many at once


@compiled
def fill_table(
    load: Floats,
    curve: Ints,
    power: Floats,
    discharge_to: Singles,
    charge_to: Singles,
    full: float,
    efficiency: float,
    start: float,
    table: Singles,
) -> None:
    """`table[t, k]`: the charge after t hours, before it is clipped, if stored energy has its k-th value.

    At that value the store discharges down to the load `discharge_to[curve[t], k]`, and charges up to
    `charge_to[curve[t], k]`.
    """
    zero, top, kept = np.float32(0), np.float32(full), np.float32(efficiency)
    table[0, :] = start
    for hour in range(len(load)):
        mw, most = np.float32(load[hour]), np.float32(power[hour])
        before, after = table[hour], table[hour + 1]
        down, up = discharge_to[curve[hour]], charge_to[curve[hour]]
        for k in range(len(before)):
            change = kept * min(max(up[k] - mw, zero), most) - min(max(mw - down[k], zero), most)
            after[k] = min(max(before[k], zero), top) + change


@compiled
def trace_back(
    load: Floats,
    curve: Ints,
    power: Floats,
    discharge_to: Singles,
    charge_to: Singles,
    full: float,
    table: Singles,
    charge: Floats,
    output: Floats,
) -> None:
    """From `charge[-1]` backwards, find the value that gives each hour's charge, and so the one before."""
    last, k = table.shape[1] - 2, table.shape[1] // 2
    zero, top = np.float32(0), np.float32(full)
    for hour in range(len(load) - 1, -1, -1):
        before, after, end = table[hour], table[hour + 1], charge[hour + 1]
        while k > 0 and after[k] > end:
            k -= 1
        while k < last and after[k + 1] < end:
            k += 1
        share = min(max((end - after[k]) / max(np.float64(after[k + 1]) - after[k], 1e-30), 0.0), 1.0)
        low, high = np.float64(min(max(before[k], zero), top)), np.float64(min(max(before[k + 1], zero), top))
        charge[hour] = low + share * (high - low)
        output[hour] = max(charge[hour] - end, 0.0)
        down = discharge_to[curve[hour]]
        if charge_to[curve[hour], k] > down[k]:  # at a negative price it pays to do both at once
            most = min(max(load[hour] - down[k], 0.0), power[hour])
            least = min(max(load[hour] - down[k + 1], 0.0), power[hour])
            output[hour] = max(output[hour], most + share * (least - most))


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
    prices: Floats,
    power: Floats,
    cost: float,
    efficiency: float,
    lot_cost: Floats,
    lot_mwh: Floats,
    lots: int,
) -> tuple[float, int]:
    """Run a store that takes the prices as given. Returns its profit if it ends empty, and the lots left.

    The lots, dearest first, say what it would cost to end with more in store: by a purchase, or by taking
    back a sale. They are changed in place, and always add up to the store's energy.
    """
    profit, head = 0.0, 0
    tail = lots
    for hour in range(len(prices)):
        sale, purchase, most = prices[hour] - cost, prices[hour] / efficiency, power[hour]
        # An offer that is worse than every lot would be taken out again at once.
        sells, buys = sale > min(lot_cost[tail - 1], purchase), purchase < max(lot_cost[head], sale)
        for side in range(2):
            if most > 0 and (buys if side else sells):
                price, place = purchase if side else sale, tail
                while place > head and lot_cost[place - 1] < price:
                    lot_cost[place], lot_mwh[place] = lot_cost[place - 1], lot_mwh[place - 1]
                    place -= 1
                lot_cost[place], lot_mwh[place] = price, most * efficiency if side else most
                tail += 1
        left = most if sells else 0.0
        while left > 0:
            taken = min(left, lot_mwh[tail - 1]) if tail - 1 > head else left
            profit += taken * (sale - lot_cost[tail - 1])
            lot_mwh[tail - 1] -= taken
            left -= taken
            if lot_mwh[tail - 1] <= 1e-12 and tail - 1 > head:
                tail -= 1
        left = most * efficiency if buys else 0.0
        while left > 0:
            taken = min(left, lot_mwh[head]) if tail - 1 > head else left
            lot_mwh[head] -= taken
            left -= taken
            if lot_mwh[head] <= 1e-12 and tail - 1 > head:
                head += 1
    for lot in range(tail - head):
        lot_cost[lot], lot_mwh[lot] = lot_cost[head + lot], lot_mwh[head + lot]
    return profit, tail - head


@compiled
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
