"""Planes below the running cost, and valid cuts for the caps, of fleets that are not thermal only."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.dispatch.admm import Schedule
from reliability.dispatch.dispatch_costs import EmergencySupport, dispatch_costs, is_foreseen, is_uncertain
from reliability.dispatch.merit_order import Block
from reliability.dispatch.production_cost import typical_price
from reliability.dispatch.system import SystemDispatch
from reliability.expansion.fleets import Expansion
from reliability.measures import Cut, Limit, Measure, Plane
from reliability.system.load import Load
from reliability.system.outcomes import water_is_exact, water_outcomes, with_mean_water
from reliability.system.uncertainty import Uncertainty
from reliability.system.units import Unit

_A_TRACE = 1e-3  # of a rationed unit: enough to find what its energy would be worth
_COLD_TURNS = 4
_SLIGHT = 1e-3  # of the demand
_SAFETY = 1e-7  # rounding must never lift a plane above a fleet's cost


class CostCuts:
    """Prices one year at trial fleets. It keeps the stores' schedules as the first guess for the next.

    The planes hold for fleets that leave at most `most_unserved_mwh` unserved. With `steps`, the
    uncertainty steps are merged into that many, which is quicker and keeps the planes valid.
    """

    def __init__(self, fleets: Expansion, most_unserved_mwh: float, steps: int | None = None) -> None:
        self.fleets, self.most_unserved_mwh = fleets, most_unserved_mwh
        self.load = fleets.load if steps is None else _with_fewer_steps(fleets.load, steps)
        self.typical_prices = [typical_price(fleets.units, fleets.cost, cap.measure) for cap in fleets.caps]
        self._schedules: dict[object, list[Schedule]] = {}

    def cost(self, point: Floats, low: Ints, high: Ints, prices: Sequence[float]) -> tuple[Plane, Floats]:
        """A plane below the running cost of the fleets in range that meet the caps, at any shadow `prices`.

        Also returns how far each capped measure is above its cap when the point is run at those prices.
        """
        fleets = self.fleets
        measures = [fleets.cost, *(cap.measure for cap in fleets.caps)]
        plane, totals = self.plane(measures, [1.0, *prices], point, low, high)
        ceilings = np.array([cap.ceiling for cap in fleets.caps])
        return replace(plane, intercept=plane.intercept - float(ceilings @ prices)), totals[1:] - ceilings

    def cap_cut(
        self, cap: Limit, point: Floats, low: Ints, high: Ints, always: bool = False
    ) -> tuple[Cut, float]:
        """A valid cut: even at its cleanest, a fleet must keep within the cap.

        Also returns how far the point is above the cap in this run, which is a little more than the cut says.
        """
        plane, totals = self.plane([self.fleets.cost, cap.measure], [0.0, 1.0], point, low, high, always)
        weights = tuple(-slope for slope in plane.slopes)
        return Cut(weights, plane.intercept - cap.ceiling, valid=True, needs=plane.needs), totals[
            1
        ] - cap.ceiling

    def plane(
        self,
        measures: Sequence[Measure],
        weights: Sequence[float],
        point: Floats,
        low: Ints,
        high: Ints,
        always: bool = False,
    ) -> tuple[Plane, Floats]:
        """A plane below a weighted sum of measures, however a fleet is run, and their totals at the point.

        If it must `always` hold, it needs no type.
        """
        fleets = self.fleets
        fleets.check_stop()
        point = np.clip(point, low, high)
        system = self._system(point, low, high)
        needs = () if always else self._needs(measures, weights, point, low, high)
        least = fleets.fleet(np.maximum(low, np.isin(np.arange(len(low)), needs)))
        support = self._support(measures, least, high)
        costs = dispatch_costs(measures, weights, fleets.units, support.rates if support else None)
        # A lower rate for shedding is valid too. It spares the plane an allowance for the worst EENS.
        lowest = dispatch_costs(measures, weights, fleets.units, None)
        is_slight = self.most_unserved_mwh <= _SLIGHT * (self.load.demand_mwh or 0.0)
        costs = (
            lowest
            if lowest.shedding_cost == lowest.unserved < costs.shedding_cost and not is_slight
            else costs
        )
        key = weights[0] > 0, len(system.schedules)
        system.start_from(self._schedules.get(key, []))
        turns = max(1, system.soft_turns // 2)
        system.improve_schedules(costs, max(turns, _COLD_TURNS) if system.is_cold else turns, firm=False)
        self._schedules[key] = system.schedules
        totals = np.zeros(len(measures))
        if len(measures) > 1 or system.has_rationed:
            found = system.energies(costs)
            rows = {unit.name: unit for unit in system.units}
            totals += [sum(m.rate(rows[name]) * mwh for name, mwh in found.output.items()) for m in measures]
            # Emergency support meets all that the schedule leaves unserved, but for the EENS.
            is_supported = support and system.is_scheduled and not support.foreseen
            totals += found.unserved * (
                support.rates if support and is_supported else np.array([m.unserved_rate for m in measures])
            )
        value, by_name = system.plane(costs, fleets.fleet(high))
        slopes = np.array([by_name[unit.name] for unit in fleets.candidates])
        per_unserved = costs.unserved - costs.shedding_cost
        intercept = value - float(slopes @ low) + min(0.0, per_unserved) * self.most_unserved_mwh
        intercept -= _SAFETY * abs(value)
        if support and is_foreseen(least, self.load):
            per_unserved = 0.0  # a fleet that foresees its shortfalls may pay for less than its EENS
        return Plane(intercept, tuple(slopes.tolist()), max(0.0, per_unserved), needs), totals

    def _support(self, measures: Sequence[Measure], least: list[Unit], high: Ints) -> EmergencySupport | None:
        """Rates that are no higher than those of any fleet from the `least` up."""
        fleets = self.fleets
        foreseen = is_foreseen(fleets.fleet(high), self.load)
        return (
            EmergencySupport.of(least, measures, self.load.peak_mw, foreseen) if fleets.has_support else None
        )

    def _needs(
        self, measures: Sequence[Measure], weights: Sequence[float], point: Floats, low: Ints, high: Ints
    ) -> tuple[int, ...]:
        """The trial fleet's types that set the terms of emergency support, but that a fleet may lack."""
        fleets, present = self.fleets, np.flatnonzero((point >= 0.5) & (low == 0)).tolist()
        if not (present and (support := self._support(measures, fleets.fleet(low), high))):
            return ()
        plant = [
            i for i in present if fleets.candidates[i].profile is None and not fleets.candidates[i].storage
        ]
        needs = set()
        for measure, weight, rate in zip(measures, weights, support.rates, strict=True):
            if weight and (above := [i for i in plant if measure.rate(fleets.candidates[i]) > rate]):
                needs.add(max(above, key=lambda i: measure.rate(fleets.candidates[i])))
        if is_foreseen(fleets.fleet(low), self.load):
            uncertain = [i for i in (*needs, *present) if is_uncertain(fleets.candidates[i])]
            needs.update(uncertain[:1])
        return tuple(sorted(needs))

    def _system(self, point: Floats, low: Ints, high: Ints) -> SystemDispatch:
        fleets = self.fleets
        # Merging water outcomes can only lower a convex cost, and those of the pooled units are merged.
        exact = water_is_exact(fleets.fleet(high))
        outcomes = water_outcomes([unit if exact else with_mean_water(unit) for unit in fleets.fleet(low)])
        new = []
        ranges = zip(point.tolist(), low.tolist(), high.tolist(), strict=True)
        for i, (count, least, most) in enumerate(ranges):
            whole = fleets.row(i, least)
            if whole.energy_limit:
                whole = replace(with_mean_water(whole), count=0)
            new.append(
                Block(
                    whole,
                    max(count - least, _A_TRACE * (whole.rationed and whole.on_grid and most > least)),
                    most - least,
                )
            )
        limited = [row for row in new if row.unit.energy_limit]
        return SystemDispatch(
            [row for row in (*map(Block, fleets.existing), *new) if not row.unit.energy_limit],
            [(chance, [*map(Block, units), *limited]) for chance, units in outcomes],
            self.load,
            fleets.cost_step_mw,
        )


def _with_fewer_steps(load: Load, steps: int) -> Load:
    """Neighbouring steps become one, at their mean."""
    factors, weights = (np.array(each) for each in (load.uncertainty.factors, load.uncertainty.weights))
    order = np.argsort(factors)
    middle = np.cumsum(weights[order]) - weights[order] / 2
    group = np.minimum((middle * steps).astype(np.int64), steps - 1)
    chances, sums = np.bincount(group, weights[order]), np.bincount(group, (weights * factors)[order])
    merged = Uncertainty(
        tuple((sums[chances > 0] / chances[chances > 0]).tolist()), tuple(chances[chances > 0].tolist())
    )
    return load.with_uncertainty(merged)
