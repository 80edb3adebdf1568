"""The rates by which a fleet is run: its costs, plus a shadow price on each capped measure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reliability.arrays import Floats
from reliability.measures import Limit, Measure
from reliability.system.units import Unit, merit

_PREMIUM = 1.05  # so that a shortfall which can be foreseen is scheduled, and not left to emergency support
_NEAR_ZERO = 0.02  # of what a row would emit if it met all demand


@dataclass(frozen=True, eq=False)
class DispatchCosts:
    """A weighted sum of measures. `shedding_cost` is its rate for load that the schedule leaves unserved."""

    measures: Sequence[Measure]
    weights: Sequence[float]
    shedding_cost: float
    _rates: dict[Unit, float] = field(default_factory=dict, init=False, repr=False)

    def rate(self, unit: Unit) -> float:
        if unit not in self._rates:
            pairs = zip(self.measures, self.weights, strict=True)
            self._rates[unit] = sum(weight * measure.rate(unit) for measure, weight in pairs)
        return self._rates[unit]

    @property
    def unserved(self) -> float:
        """The rate at which EENS truly counts."""
        pairs = zip(self.measures, self.weights, strict=True)
        return sum(weight * measure.unserved_rate for measure, weight in pairs)

    def rank(self, unit: Unit) -> tuple[float, ...]:
        """Sorts units into the order in which they run."""
        return (math.inf if unit.variable_cost_per_mwh is None else self.rate(unit), *merit(unit))


@dataclass(frozen=True, eq=False)
class EmergencySupport:
    """What stores and ties deliver in outages beyond their schedules: its rate in each measure.

    It is charged at the dearest cost of any row, and at the highest other rates of the rows in service,
    with the losses of the most efficient store. Where nothing can fail, every shortfall can be foreseen,
    and one that the schedule leaves costs the value of lost load.
    """

    rates: Floats
    efficiency: float
    foreseen: bool

    @classmethod
    def of(
        cls, units: Sequence[Unit], in_service: Sequence[Unit], measures: Sequence[Measure]
    ) -> "EmergencySupport | None":
        """None without a row of storage or ties. `measures[0]` is the running cost."""
        stores = [(unit, unit.storage.round_trip_efficiency) for unit in units if unit.storage]
        if not stores and not any(unit.is_tie for unit in units):
            return None
        cost, *others = measures
        dearest = max([0.0, *(cost.rate(unit) for unit in units if not unit.storage)])
        bought_back = min(
            (_PREMIUM * dearest / kept + max(0.0, cost.rate(u)) for u, kept in stores), default=dearest
        )
        foreseen = not any(
            unit.can_fail or unit.maintenance_is_random for unit in units if unit.profile is None
        )
        efficiency = max((kept for _, kept in stores), default=1.0)
        rates = [max([0.0, *(each.rate(u) for u in in_service if u.on_grid)]) / efficiency for each in others]
        first = cost.unserved_rate if foreseen else min(cost.unserved_rate, bought_back)
        return cls(np.array([max(first, dearest), *rates]), efficiency, foreseen)


def standby_rows(retirable: Sequence[Unit], caps: Sequence[Limit], demand_mwh: float) -> list[Unit]:
    """The rows that set the rates of `EmergencySupport` whether they are retired or not.

    Those rates then do not jump with a row's last unit, which no plane could follow. That errs by a trace,
    on the safe side; under a cap near 0, even a trace would matter.
    """
    return [
        unit
        for unit in retirable
        if caps and all(cap.at_most > _NEAR_ZERO * demand_mwh * cap.measure.rate(unit) for cap in caps)
    ]


def dispatch_costs(
    measures: Sequence[Measure],
    weights: Sequence[float],
    units: Sequence[Unit],
    support: EmergencySupport | None,
) -> DispatchCosts:
    if support:
        return DispatchCosts(measures, weights, float(support.rates @ weights))
    # Shedding load is no way to meet a cap, so it stays behind every unit however dear they become.
    thermal_only = DispatchCosts(measures, weights, 0.0)
    return replace(
        thermal_only,
        shedding_cost=max(
            [thermal_only.unserved, *(thermal_only.rate(unit) for unit in units if unit.on_grid)]
        ),
    )


def profile_rate(unit: Unit, costs: DispatchCosts, on_grid_rates: Sequence[float]) -> float:
    """The rate at which a profile is curtailed. It gives way only to units that are paid to run."""
    return min(
        costs.rate(unit), min((rate for rate in on_grid_rates if rate >= 0), default=costs.shedding_cost)
    )
