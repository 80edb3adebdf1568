"""The rates by which a fleet is run: its costs, plus a shadow price on each capped measure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reliability.arrays import Floats
from reliability.measures import Measure
from reliability.reservoirs.banks import efficiency
from reliability.system.load import Load
from reliability.system.units import Unit, charge_share, is_scheduled, merit

_PREMIUM = 1.05  # so that a shortfall which can be foreseen is scheduled, and not left to emergency support
_LEAST_PRICE = 0.02  # of the value of lost load
_LAST_PART = 0.02  # of the peak: help costs what the dearest plant of this size does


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
    """What reservoirs and ties deliver in outages beyond their schedules: its rate in each measure.

    Its cost is that of the fleet's own dearest plant, and its other rates are the fleet's highest. None of
    them falls when a unit is added. Where nothing can fail, every shortfall is `foreseen`, and one that the
    schedule leaves costs the value of lost load. Schedules are made at the `deterrent` rates, at which
    serving a foreseen shortfall is always the cheaper, even through a store.
    """

    rates: Floats
    deterrent: Floats
    foreseen: bool

    @classmethod
    def of(
        cls, fleet: Sequence[Unit], measures: Sequence[Measure], peak_mw: float, foreseen: bool
    ) -> "EmergencySupport":
        """`measures[0]` is the running cost."""
        (cost, *others), in_service = measures, [unit for unit in fleet if unit.count]
        plant = [unit for unit in in_service if unit.profile is None and not unit.storage]
        deterrent = [_through_any_store(each, in_service) for each in measures]
        if cost.unserved_rate <= max(
            map(cost.rate, in_service), default=0.0
        ):  # lost load has no value of its own
            price = deterrent[0]
        elif foreseen:
            price = cost.unserved_rate
        else:
            price = max(_LEAST_PRICE * cost.unserved_rate, _dearest_part(cost, plant, _LAST_PART * peak_mw))
        rates = np.array([price, *(max([0.0, *map(each.rate, plant)]) for each in others)])
        return cls(rates, np.maximum(rates, deterrent), foreseen)


def gives_support(unit: Unit) -> bool:
    return unit.is_tie or is_scheduled(unit)


def is_uncertain(unit: Unit) -> bool:
    """Whether a schedule cannot foresee what it will have."""
    return unit.profile is None and (unit.can_fail or unit.maintenance_is_random)


def is_foreseen(fleet: Sequence[Unit], load: Load) -> bool:
    """Whether a schedule sees every shortfall that the risk counts."""
    return not (load.standard.held_reserve_mw or any(is_uncertain(unit) for unit in fleet if unit.count))


def _through_any_store(measure: Measure, units: Sequence[Unit]) -> float:
    """A little more than a MWh can come to, from any of the rows and through any of the stores."""
    stores = [unit for unit in units if charge_share(unit)]
    highest = max([0.0, *map(measure.rate, units)])
    through = [highest / efficiency(store) + max(0.0, measure.rate(store)) for store in stores]
    return _PREMIUM * max([highest, *through])


def _dearest_part(cost: Measure, plant: Sequence[Unit], part_mw: float) -> float:
    """The mean cost of so many MW at the top of the merit order. A last small unit hardly moves it."""
    total, left_mw = 0.0, part_mw
    for unit in sorted(plant, key=cost.rate, reverse=True):
        mw = min(left_mw, unit.capacity_mw * unit.count)
        total, left_mw = total + mw * max(0.0, cost.rate(unit)), left_mw - mw
    return total / part_mw


def dispatch_costs(
    measures: Sequence[Measure],
    weights: Sequence[float],
    units: Sequence[Unit],
    shedding_rates: Floats | None,
) -> DispatchCosts:
    if shedding_rates is not None:
        return DispatchCosts(measures, weights, float(shedding_rates @ weights))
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
