"""The least-cost way to run a fleet for a year, within its energy limits and caps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reliability.arrays import Floats
from reliability.dispatch.area import AreaDispatch
from reliability.dispatch.caps import CLEANEST, Cap, PricedRun, within_caps
from reliability.dispatch.dispatch_costs import EmergencySupport, dispatch_costs, is_foreseen
from reliability.dispatch.merit_order import Block
from reliability.dispatch.system import SystemDispatch
from reliability.measures import Limit, Measure, running_cost
from reliability.system.availability import most_mwh
from reliability.system.load import Load
from reliability.system.outcomes import water_outcomes, with_mean_water
from reliability.system.uncertainty import Uncertainty
from reliability.system.units import Unit, merit

_EXACT = 1e-12
_CLOSE = 2e-5  # of the running cost: how near the shadow price must bring it to its least, with stores
_CLOSE_WITH_TIES = 2e-4
_NEARLY_CLEANEST = 1e-7


@dataclass(frozen=True, eq=False)
class DispatchResult:
    """Expected yearly figures. `shadow_prices` has one for each cap.

    A store's energy is its output less its charging. A cap that cannot be met has no shadow price. `flows`
    has the MWh of each row of ties its own way and back, and its hours at a limit. `unserved_mwh` is what the
    cost counts: EENS, unless nothing can fail, when a schedule that foresees every shortfall may leave less.
    """

    totals: dict[Measure, float]
    production_cost: float
    energy_mwh: dict[str, float]
    output_mwh: dict[str, float]
    shadow_prices: tuple[float | None, ...]
    unserved_mwh: float
    flows: dict[str, list[float]]


def typical_price(units: Sequence[Unit], cost: Measure, capped: Measure) -> float:
    """The order of size of a cap's shadow price."""
    costs, rates = (
        [abs(measure.rate(unit)) for unit in units if measure.rate(unit)] for measure in (cost, capped)
    )
    return float(np.median(costs or [1.0]) / max(rates, default=1.0))


def dispatch_fleet(
    units: Sequence[Unit],
    load: Load,
    step_mw: float,
    measures: Sequence[Measure],
    caps: Sequence[Limit],
    unserved_mwh: float | None,
    settles_unmet_caps: bool = False,
) -> DispatchResult:
    """`measures[0]` is the running cost, and each cap is on one of the others.

    `unserved_mwh` is the fleet's EENS, or None if the units are only a part of one. A cap that cannot be met
    leaves the cleanest run. That has regard to cost only if it `settles_unmet_caps`, which takes a second
    search.
    """
    priced = [measures[0], *(cap.measure for cap in caps)]
    every = [*priced, *(measure for measure in measures if measure not in priced)]
    dispatcher = _Dispatcher(units, load, step_mw, every, unserved_mwh)
    fleet, system = dispatcher.fleet, dispatcher.system
    limits = [Cap(cap.at_most, cap.ceiling, typical_price(fleet, measures[0], cap.measure)) for cap in caps]
    close = _CLOSE_WITH_TIES if system.corridors else _CLOSE if system.has_stores else _EXACT
    if system.is_scheduled and caps and len(load.uncertainty.factors) > 1:
        # The mean load alone finds nearly the same prices and schedules, in a fraction of the time.
        mean = load.with_uncertainty(Uncertainty((load.uncertainty.mean_factor,)))
        approximate = _Dispatcher(units, mean, step_mw, every, unserved_mwh)
        prices = within_caps(approximate.run_at, limits, 10 * close).prices
        limits = [replace(cap, guess=price) for cap, price in zip(limits, prices, strict=True)]
        steps = [0] * len(load.uncertainty.factors)
        system.start_from([table.in_steps(steps) for table in approximate.system.schedules])
    run = within_caps(dispatcher.run_at, limits, close)
    met = [total <= cap.ceiling for total, cap in zip(run.totals[1:], limits, strict=False)]
    if settles_unmet_caps and system.is_scheduled and not all(met):
        reached = np.maximum(
            run.totals[1 : 1 + len(caps)] * (1 + _NEARLY_CLEANEST), [cap.ceiling for cap in caps]
        )
        eased = [
            Cap(each, each, cap.typical_price) for each, cap in zip(reached.tolist(), limits, strict=True)
        ]
        again = within_caps(dispatcher.run_at, eased, close)
        run = again if list(again.totals[1 : 1 + len(caps)] <= [cap.ceiling for cap in caps]) == met else run
    names = [unit.name for unit in fleet]
    output, charging, (priced_mwh,), flows = np.split(run.details, np.cumsum([len(fleet), len(fleet), 1]))
    nothing = dict.fromkeys((unit.name for unit in units if not unit.is_tie), 0.0)
    return DispatchResult(
        totals=dict(zip(every, run.totals.tolist(), strict=True)),
        production_cost=float(run.totals[0]) - measures[0].unserved_rate * float(priced_mwh),
        energy_mwh=nothing | dict(zip(names, (output - charging).tolist(), strict=True)),
        output_mwh=nothing | dict(zip(names, output.tolist(), strict=True)),
        shadow_prices=tuple(
            price if all(met) and price < CLEANEST * cap.typical_price else None
            for price, cap in zip(run.prices, limits, strict=True)
        ),
        unserved_mwh=float(priced_mwh),
        flows=dict(zip((row.unit.name for row in system.ties), flows.reshape(-1, 3).tolist(), strict=True)),
    )


def scheduled_load(units: Sequence[Unit], load: Load, step_mw: float) -> Floats:
    """The load, [uncertainty step, hour], after the profiles and the reservoirs' best schedules."""
    node = _scheduled(units, load, step_mw)
    return node.net_mw + node.waters[0].schedule.added_mw


def scheduled_charge(units: Sequence[Unit], load: Load, step_mw: float) -> dict[str, Floats]:
    """What each row with an inflow holds as each hour begins, on its best schedule at the forecast load."""
    water = _scheduled(units, load.with_uncertainty(Uncertainty()), step_mw).waters[0]
    return {rows[0].unit.name: water.schedule.charge[kind] for kind, (_, rows) in water.stores.items()}


def _scheduled(units: Sequence[Unit], load: Load, step_mw: float) -> AreaDispatch:
    fleet = [with_mean_water(unit) for unit in units if unit.count]
    cost = running_cost(max((unit.variable_cost_per_mwh or 0.0 for unit in fleet), default=0.0))
    dispatcher = _Dispatcher(fleet, load, step_mw, [cost], None)
    dispatcher.run_at(())
    return dispatcher.system.nodes[0]


class _Dispatcher:
    def __init__(
        self,
        units: Sequence[Unit],
        load: Load,
        step_mw: float,
        measures: Sequence[Measure],
        unserved_mwh: float | None,
    ) -> None:
        self.fleet = [unit for unit in units if unit.count and not unit.is_tie]
        self.measures, self.unserved_mwh = measures, unserved_mwh
        outcomes = [(chance, [*map(Block, limited)]) for chance, limited in water_outcomes(self.fleet)]
        self.system = SystemDispatch(
            [Block(u) for u in units if u.count and not u.energy_limit], outcomes, load, step_mw
        )
        foreseen = is_foreseen(units, load)
        self.support = (
            EmergencySupport.of(units, measures, load.peak_mw, foreseen) if self.system.is_scheduled else None
        )
        self.rates = np.array([[measure.rate(unit) for unit in self.fleet] for measure in measures])

    def run_at(self, prices: tuple[float, ...]) -> PricedRun:
        system, weights = self.system, [1.0, *prices, *[0.0] * (len(self.measures) - len(prices) - 1)]
        costs = dispatch_costs(
            self.measures, weights, self.fleet, self.support.deterrent if self.support else None
        )
        system.improve_schedules(costs, system.soft_turns * (2 if system.is_cold else 1), firm=True)
        found = system.energies(costs)
        output = np.array([found.output[unit.name] for unit in self.fleet])
        charging = np.array([found.charging.get(unit.name, 0.0) for unit in self.fleet])
        totals, priced_mwh = self.rates @ output, self.unserved_mwh or 0.0
        if self.unserved_mwh is not None:
            # Risk has a finer model than cost. What it saves beyond this one is help, and is paid for.
            unserved_rates = np.array([measure.unserved_rate for measure in self.measures])
            help_mwh = found.unserved - self.unserved_mwh
            totals += unserved_rates * priced_mwh + (
                self.support.rates if self.support else unserved_rates
            ) * max(0.0, help_mwh)
            if self.support and self.support.foreseen and help_mwh < 0:  # the cost is the schedule's own
                totals[0], priced_mwh = totals[0] + unserved_rates[0] * help_mwh, found.unserved
            if abs(help_mwh) > _EXACT * output.sum():
                output += self._booked_mwh(help_mwh, output, output - charging)
        return PricedRun(
            totals, np.concatenate([output, charging, [priced_mwh], system.flows().ravel()]), prices
        )

    def _booked_mwh(self, support_mwh: float, output: Floats, net: Floats) -> Floats:
        """What each row gives beyond its schedule, or short of it, so that the energies add up."""
        limited = np.array([unit.short_of_energy for unit in self.fleet], dtype=bool)
        if output[limited].sum() >= -support_mwh > 0:
            return support_mwh * limited * output / output[limited].sum()
        room_mwh = np.maximum(self._most_mwh - net if support_mwh > 0 else output, 0)
        order = sorted(
            range(len(self.fleet)),
            key=lambda i: (self.fleet[i].dispatchable, merit(self.fleet[i]), self.fleet[i].name),
            reverse=True,
        )
        booked_mwh = np.zeros(len(self.fleet))
        booked_mwh[order] = np.clip(
            abs(support_mwh) - room_mwh[order].cumsum() + room_mwh[order], 0, room_mwh[order]
        )
        return np.sign(support_mwh) * booked_mwh

    @cached_property
    def _most_mwh(self) -> Floats:
        return np.array([most_mwh(unit, self.system.load) for unit in self.fleet])
