"""Convolving the existing units into the terms of a table."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reliability.adequacy.residual import Residual
from reliability.arrays import Floats
from reliability.copt.convolution import Kernel, kernel_of, place
from reliability.copt.distribution import NO_CAPACITY, CapacityDistribution, States
from reliability.expansion.fleet_table import FleetTable
from reliability.system.day_classes import DayClass
from reliability.system.units import Unit


def lattice_stride(types: Sequence[Unit], day_classes: Sequence[DayClass], step_mw: float) -> int:
    """The number of grid steps in the candidates' common divisor."""
    forms = [day_class.in_service(unit) for unit in types for day_class in day_classes]
    return math.gcd(*(int(o) for unit in forms for o in kernel_of(unit, step_mw).offsets)) or 1


def build_tables(
    order: Sequence[Unit],
    types: Sequence[Unit],
    left: Residual,
    curves: Sequence[int],
    rates: Floats,
    check_stop: Callable[[], None],
) -> list[FleetTable]:
    """One table for each season in which the candidates differ; a measure is their sum.

    `order` is the merit order of the existing units and the candidate `types` together. Measure m
    reads curve `curves[m]`, and `rates[m]` has a rate for each row of `order`, then the unserved rate.
    """
    step_mw, is_type = left.step_mw, set(types)
    stride, rises = lattice_stride(types, left.day_classes, step_mw), np.diff(rates, axis=1, prepend=0.0)
    fleet_tables: dict[tuple[object, ...], FleetTable] = {}
    for day_class, table in zip(left.day_classes, left.curves, strict=True):
        check_stop()
        present = [day_class.in_service(unit) for unit in types]
        season = tuple(tuple(unit.states) for unit in present)
        if season not in fleet_tables:
            kernels = [kernel_of(unit, step_mw) for unit in present]
            terms = np.zeros((len(curves), len(types) + 1, len(table[0, ::stride])))
            fleet_tables[season] = FleetTable([Kernel(o // stride, w) for o, w in kernels], terms, check_stop)
        rows = [None if unit in is_type else day_class.in_service(unit) for unit in order]
        stack = tuple(unit and (tuple(unit.states), unit.count) for unit in rows)
        weighted = _weighted_capacity(stack, rises.tobytes(), step_mw, 1 << left.length.bit_length())
        for (measure, k), copt in weighted.items():
            risk_only = not rises[measure, :-1].any()
            fleet_tables[season].terms[measure, k] += _slide(table[curves[measure]], copt, stride, risk_only)
    return list(fleet_tables.values())


@lru_cache(maxsize=4)  # a fleet often stays the same for years
def _weighted_capacity(
    stack: tuple[States | None, ...], rise_bytes: bytes, step_mw: float, length: int
) -> dict[tuple[int, int], CapacityDistribution]:
    """For each measure and each k, a sum over the places in the order that follow k types.

    Its terms are rise x distribution of the existing capacity so far. Each None in the `stack` is a type.
    """
    rises = np.frombuffer(rise_bytes).reshape(-1, len(stack) + 1)
    parts: dict[tuple[int, int], CapacityDistribution] = {}
    copt, k = NO_CAPACITY, 0
    for j, own in enumerate(rises.T.tolist()):
        if j and (row := stack[j - 1]):
            copt = copt.plus(place(row[0], step_mw), row[1], length)
        elif j:
            k += 1
        for measure, rise in enumerate(own):
            if rise and len(copt.chances):
                parts[measure, k] = _summed(parts.get((measure, k)), copt, rise)
    return parts


def _summed(
    total: CapacityDistribution | None, copt: CapacityDistribution, weight: float
) -> CapacityDistribution:
    if total is None:
        return CapacityDistribution(copt.start, weight * copt.chances)
    if copt.end > total.end:  # with room to spare, as the next ones will lie higher still
        total = CapacityDistribution(
            total.start, np.pad(total.chances, (0, copt.end - total.end + len(total.chances) // 8))
        )
    total.chances[copt.start - total.start : copt.end - total.start] += weight * copt.chances
    return total


def _slide(curve: Floats, copt: CapacityDistribution, stride: int, keep_small_values: bool) -> Floats:
    """E f(x + X) at every `stride`-th level x. A transform is quicker, but blurs a very small risk."""
    result = np.zeros(len(curve[::stride]))
    curve = np.trim_zeros(curve[copt.start :], "b")
    weights = copt.chances[: len(curve)]
    if not len(curve):
        return result
    if keep_small_values or len(weights) == 1:
        shifted = sliding_window_view(np.pad(curve, (0, len(weights) - 1)), len(weights))[::stride]
        values = np.einsum("xc,c->x", shifted, weights)
    else:
        size = 1 << (len(curve) + len(weights)).bit_length()
        product = np.fft.rfft(curve, size) * np.fft.rfft(weights, size).conj()
        values = np.fft.irfft(product, size)[: len(curve) : stride]
    result[: len(values)] = values
    return result
