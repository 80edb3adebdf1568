"""Benders cuts on the running cost of thermal fleets, derived in docs/method/cuts.md."""

from dataclasses import replace

import numpy as np

from reliability.adequacy.curves import ENERGY, HOURS
from reliability.arrays import Floats, Ints
from reliability.copt.convolution import convolve, convolve_back, expect, repeat
from reliability.dispatch.merit_order import pooled
from reliability.expansion.cuts.cost import CostCuts
from reliability.expansion.fleet_table import FleetTable
from reliability.expansion.fleets import Expansion
from reliability.measures import Measure, Plane


class ThermalCostCuts:
    """Planes below one energy measure, for fleets that leave at most `most_unserved_mwh` unserved."""

    def __init__(self, fleets: Expansion, measure: Measure, most_unserved_mwh: float) -> None:
        self.fleets, self.measure = fleets, measure
        rates, none = fleets.rates(measure), np.zeros(len(fleets.candidates), dtype=np.int64)
        self._pricing = None
        if fleets.thermal_only and (np.diff(rates) >= 0).all():
            # Measure 0 is the value and measure 1 its fall for each MW of capacity.
            self._fleet_tables = fleets.fleet_tables_of(
                none, [ENERGY, HOURS], np.array([rates, rates]), is_convex=True
            )
            self._constant = fleets.ahead_of_the_order(none, measure)
        else:
            self._pricing = CostCuts(fleets, most_unserved_mwh)

    def plane(self, point: Floats, low: Ints, high: Ints) -> Plane:
        """A plane that is below the measure from `low` to `high`, and close to it at `point`."""
        fleets = self.fleets
        if self._pricing:
            measures = list(dict.fromkeys([fleets.cost, self.measure]))
            weights = [float(measure == self.measure) for measure in measures]
            plane, _ = self._pricing.plane(measures, weights, point, low, high, always=True)
            return replace(plane, per_unserved_mwh=0.0)
        fleets.check_stop()
        point, types = np.clip(point, low, high), fleets.dispatched
        slopes, intercept = np.zeros(len(point)), self._constant
        for fleet_table in self._fleet_tables:
            value, tilt = _tangent(fleet_table, point[types], low[types], high[types], fleets.lattice_mw)
            intercept += value
            slopes[types] += tilt
        return Plane(float(intercept), tuple(slopes.tolist()))


def _tangent(
    fleet_table: FleetTable, point: Floats, low: Ints, high: Ints, lattice_mw: float
) -> tuple[float, Floats]:
    """The intercept and slopes of a plane over the types of a table.

    The trial fleet has `low` real units of each type, and a share of the pool of the high - low others.
    """
    length, types = fleet_table.terms.shape[2], range(len(fleet_table.kernels))
    real = [
        repeat(kernel, count) if count else None
        for kernel, count in zip(fleet_table.kernels, low.tolist(), strict=True)
    ]
    shares = [pooled(fleet_table.kernels[k], float(point[k] - low[k]), int(high[k] - low[k])) for k in types]
    # falls[k] is the fall of all the terms from type k on, for each MW, given the capacity up to that type.
    falls, later = [np.zeros(0)] * len(types), np.zeros(length)
    for k in reversed(types):
        later = falls[k] = later + fleet_table.terms[1, k + 1]
        for kernel in (shares[k].kernel if point[k] > low[k] else None, real[k]):
            later = convolve_back(later, kernel) if kernel else later
    intercept, slopes, capacity = float(fleet_table.terms[0, 0, 0]), np.zeros(len(types)), np.ones(1)
    for k, (extra, unit_steps) in enumerate(shares):
        capacity = convolve(capacity, own, length) if (own := real[k]) else capacity
        gains = lattice_mw * np.array(
            [expect(capacity, falls[k][offset:]) for offset in extra.offsets.tolist()]
        )
        capacity = convolve(capacity, extra, length) if point[k] > low[k] else capacity
        slopes[k] = -gains @ unit_steps
        intercept += float(
            expect(capacity, fleet_table.terms[0, k + 1]) + gains @ (extra.weights * extra.offsets)
        )
    return intercept - float(slopes @ low), slopes
