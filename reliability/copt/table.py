"""The capacity outage table, with departure rates and frequencies where repair times are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats
from reliability.copt.convolution import capacity_distribution, convolve, kernel_of, place
from reliability.copt.distribution import weighty_part
from reliability.copt.mw_steps import choose_step, grid_length
from reliability.system.units import Unit


@dataclass(frozen=True, eq=False)
class OutageTable:
    """One row for each outage that can occur, smallest first. "Cumulative" is that outage or more."""

    step_mw: float
    outage_mw: Floats
    available_mw: Floats
    probability: Floats
    cumulative_probability: Floats
    up_rate_per_day: Floats | None = None
    down_rate_per_day: Floats | None = None
    frequency_per_day: Floats | None = None
    cumulative_frequency_per_day: Floats | None = None


def without_repair_time(units: Sequence[Unit]) -> list[str]:
    return [u.name for u in units if u.count and u.profile is None and u.can_fail and u.mttr_hours is None]


def capacity_flows(units: Sequence[Unit], step_mw: float, length: int | None = None) -> Floats:
    """For each level of capacity: its probability, and the hourly flows of probability up and down.

    A unit enters either outage state from full output and returns to it after `mttr_hours` on average.
    """
    flows, start = np.array([[1.0], [0.0], [0.0]]), 0
    for unit in (unit for unit in units if unit.count):
        present = 1 - unit.planned_outage_rate
        repair = present / unit.mttr_hours if unit.mttr_hours and unit.can_fail else 0.0
        repairs = [(0.0, unit.forced_outage_rate * repair), (unit.derated_mw, unit.derated_rate * repair)]
        failures = [(unit.capacity_mw, sum(flow for _, flow in repairs))]
        kernel, moves = kernel_of(unit, step_mw), [place(repairs, step_mw), place(failures, step_mw)]
        # Any one of the row's units may be the one that moves.
        room = None if length is None else length - start
        others = convolve(flows, kernel, room, count=unit.count - 1)
        flows = convolve(others, kernel, room)
        for row, move in enumerate(moves, start=1):
            own = convolve(others[0], move, flows.shape[1])
            flows[row, : len(own)] += unit.count * own
        if length is not None:  # a whole table keeps even the least likely outages
            first, last = weighty_part(flows[0])
            flows, start = flows[:, first:last], start + first
    return np.pad(flows, ((0, 0), (start, 0)))


def outage_table(units: Sequence[Unit], step_mw: float | None = None) -> OutageTable:
    """The table of the units with outage states; profiles, storage and maintenance play no part."""
    units = [unit for unit in units if unit.on_grid and unit.count]
    installed = sum(unit.capacity_mw * unit.count for unit in units)
    step = step_mw or choose_step(units, installed)
    grid_length(installed, step)
    flows = None if without_repair_time(units) else capacity_flows(units, step)
    probability = capacity_distribution(units, step) if flows is None else flows[0]
    rows = np.flatnonzero(probability)[::-1]
    available = np.round(rows * step, 9)
    columns = [np.round(installed - available, 9), available, probability[rows], np.cumsum(probability)[rows]]
    if flows is not None:
        up, down = flows[1:] * 24
        # Flows between two states of a set cancel, leaving those that cross its edge.
        crossing = np.maximum(np.cumsum(up - down), 0)
        crossing[rows[0]] = 0
        columns += [up[rows] / probability[rows], down[rows] / probability[rows], (up + down)[rows]]
        columns.append(crossing[rows])
    return OutageTable(step, *columns)
