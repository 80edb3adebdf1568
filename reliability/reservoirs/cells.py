"""Carrying the joint chance of capacity and charge from day to day. It is compiled.

A cell is a situation, which is a level of capacity; a chance; and the MWh drawn from each bank.
"""

import numpy as np

from reliability.arrays import Flags, Floats, Ints
from reliability.compiled import compiled, inner
from reliability.reservoirs.banks import Chronology
from reliability.reservoirs.carrying import Cells, Situations
from reliability.reservoirs.day import drawn_now_mwh, is_renewed, run_day, start_day

_BUCKETS = 256  # of the histogram from which the bins' edges are read
_ROUNDING = 1e-12


@compiled
def carry(
    system: Chronology,
    situations: Situations,
    edges: Floats,
    days: Ints,
    forgotten: Flags,
    cells: Cells,
    dawn: Cells,
    outcome: Flags,
) -> None:
    """Run the `cells` through some days in turn, keeping those of each `dawn` if it has room.

    On a `forgotten` day, they start full. `outcome[day]` gets whether the fullest cell lost any load,
    and whether it forgot its dawn.
    """
    count, bins, banks = cells.drawn_mwh.shape
    # Chances, and chances x MWh, in each bin: for each situation, and last for them all.
    sums = np.empty((count + 1, bins, 1 + banks))
    histogram, changes = np.empty(_BUCKETS), np.empty((2, banks))
    for place in range(len(days)):
        day = days[place]
        if forgotten[day]:
            _fill(situations, cells)
        if len(dawn.chance):
            _keep(cells, dawn, place)
        if not forgotten[(day + 1) % len(forgotten)]:
            _run_cells(system, situations, day, cells, outcome, changes)
            if count > 1:
                _sum_in_bins(cells, edges, histogram, sums)
                _redraw(situations, sums, cells)


@inner
def _fill(situations: Situations, cells: Cells) -> None:
    count, bins, banks = cells.drawn_mwh.shape
    for n in range(count):
        for k in range(bins):
            cells.chance[n, k] = situations.chance[n] if k == bins - 1 else 0.0
        for b in range(banks):
            cells.drawn_mwh[n, bins - 1, b] = 0.0


@inner
def _keep(cells: Cells, dawn: Cells, place: int) -> None:
    count, bins, banks = cells.drawn_mwh.shape
    for n in range(count):
        for k in range(bins):
            dawn.chance[place * count + n, k] = cells.chance[n, k]
            for b in range(banks if cells.chance[n, k] else 0):
                dawn.drawn_mwh[place * count + n, k, b] = cells.drawn_mwh[n, k, b]


@inner
def _run_cells(
    system: Chronology, situations: Situations, day: int, cells: Cells, outcome: Flags, changes: Floats
) -> None:
    """The fullest cell is run, and then the others from the emptiest up.

    Once one forgets its dawn, the rest end the day as it does. Once one changes by as much as the fullest,
    so do the rest.
    """
    count, bins, banks = cells.drawn_mwh.shape
    for n in range(count):
        last = fullest_bin(cells.chance[n])
        outcome[day, 0], outcome[day, 1] = _run_cell(
            system, situations, day, n, cells.drawn_mwh[n, last], changes
        )
        forgets, is_parallel = False, False
        for k in range(last):
            drawn_mwh = cells.drawn_mwh[n, k]
            if not cells.chance[n, k]:
                continue
            if is_parallel:
                for b in range(banks):
                    drawn_mwh[b] = min(max(drawn_mwh[b] + changes[0, b], 0.0), system.banks[b].size_mwh)
            elif forgets:
                for b in range(banks):
                    drawn_mwh[b] = drawn_now_mwh(system, b, drawn_mwh[b])
            else:
                forgets, is_parallel = _run_cell(system, situations, day, n, drawn_mwh, changes[1:])[1], True
                for b in range(banks):
                    is_parallel &= abs(changes[1, b] - changes[0, b]) <= _ROUNDING * system.banks[b].size_mwh
        for b in range(banks):
            for k in range(bins if is_renewed(system, b, day) else 0):
                cells.drawn_mwh[n, k, b] = 0.0


@inner
def _run_cell(
    system: Chronology, situations: Situations, day: int, n: int, drawn_mwh: Floats, change_mwh: Floats
) -> tuple[bool, bool]:
    """Returns whether it loses load, and whether it forgets its dawn. Its change goes to `change_mwh[0]`."""
    kind = situations.kind_of_day[day]
    start_day(system, day, situations.working[kind, n], drawn_mwh)
    lost_hours, forgets, _ = run_day(system, day, situations.own_mw[kind, n], situations.tie_mw[kind, n])
    for b in range(len(drawn_mwh)):
        now_mwh = drawn_now_mwh(system, b, drawn_mwh[b])
        change_mwh[0, b], drawn_mwh[b] = now_mwh - drawn_mwh[b], now_mwh
    return lost_hours > 0, forgets


@inner
def fullest_bin(chance: Floats) -> int:
    last = len(chance) - 1
    while last and not chance[last]:
        last -= 1
    return last


@inner
def _total_mwh(cells: Cells, n: int, k: int) -> float:
    total_mwh = 0.0
    for b in range(cells.drawn_mwh.shape[2]):
        total_mwh += cells.drawn_mwh[n, k, b]
    return total_mwh


@inner
def _sum_in_bins(cells: Cells, edges: Floats, histogram: Floats, sums: Floats) -> None:
    """Bins are cut at quantiles of the total drawn, the emptiest first. The last is for full cells."""
    count, bins, banks = cells.drawn_mwh.shape
    least_mwh, most_mwh = 1e300, 0.0
    for n in range(count):
        for k in range(bins):
            total_mwh = _total_mwh(cells, n, k) if cells.chance[n, k] else 0.0
            if total_mwh > 0:
                least_mwh, most_mwh = min(least_mwh, total_mwh), max(most_mwh, total_mwh)
    per_mwh = (_BUCKETS - 1) / max(most_mwh - least_mwh, 1e-6 * most_mwh, 1e-300)
    for bucket in range(_BUCKETS):
        histogram[bucket] = 0.0
    for n in range(count):
        for k in range(bins):
            total_mwh = _total_mwh(cells, n, k) if cells.chance[n, k] else 0.0
            if total_mwh > 0:
                histogram[int((most_mwh - total_mwh) * per_mwh + 0.5)] += cells.chance[n, k]
    emptier, own_bin = 0.0, 0
    for bucket in range(_BUCKETS):  # each bucket's chance gives way to its bin
        chance = histogram[bucket]
        while own_bin < bins - 2 and emptier + chance / 2 > edges[own_bin]:
            own_bin += 1
        emptier, histogram[bucket] = emptier + chance, own_bin
    for n in range(count + 1):
        for k in range(bins):
            for column in range(1 + banks):
                sums[n, k, column] = 0.0
    for n in range(count):
        for k in range(bins):
            chance = cells.chance[n, k]
            if chance:
                total_mwh = _total_mwh(cells, n, k)
                to = (
                    int(histogram[int((most_mwh - total_mwh) * per_mwh + 0.5)]) if total_mwh > 0 else bins - 1
                )
                for column in range(1 + banks):
                    part = chance * cells.drawn_mwh[n, k, column - 1] if column else chance
                    sums[n, to, column] += part
                    sums[count, to, column] += part


@inner
def _redraw(situations: Situations, sums: Floats, cells: Cells) -> None:
    """At midnight a cell keeps its situation, or draws a new one. Merging at the mean keeps the energy."""
    count, bins, banks = cells.drawn_mwh.shape
    for n in range(count):
        stays, arrives = situations.keep, (1 - situations.keep) * situations.chance[n]
        for k in range(bins):
            chance = stays * sums[n, k, 0] + arrives * sums[count, k, 0]
            cells.chance[n, k] = chance if chance > 1e-30 else 0.0
            for b in range(banks if cells.chance[n, k] else 0):
                cells.drawn_mwh[n, k, b] = (
                    stays * sums[n, k, 1 + b] + arrives * sums[count, k, 1 + b]
                ) / chance
