"""The least-cost way to run a fleet for a year, within its energy limits and caps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliability.arrays import Floats
from reliability.copt.mw_steps import choose_step
from reliability.dispatch.caps import CLEANEST, Cap, PricedRun, within_caps
from reliability.dispatch.dispatch_costs import EmergencySupport, dispatch_costs
from reliability.dispatch.merit_order import Block
from reliability.dispatch.system import SystemDispatch
from reliability.measures import Limit, Measure, running_cost
from reliability.system.load import Load
from reliability.system.outcomes import water_outcomes, with_mean_water
from reliability.system.uncertainty import Uncertainty
from reliability.system.units import Unit, merit

_EXACT = 1e-12
_CLOSE = 2e-5  # of the running cost: how near the shadow price must bring it to its least, with stores
_CLOSE_WITH_TIES = 2e-4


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
    unserved_mwh: float,
    standby: Sequence[Unit] = (),
) -> DispatchResult:
    """`measures[0]` is the running cost, and each cap is on one of the others.

    `unserved_mwh` is the fleet's EENS. Rows with no units only set the rates of `EmergencySupport`.
    """
    priced = [measures[0], *(cap.measure for cap in caps)]
    every = [*priced, *(measure for measure in measures if measure not in priced)]
    support = EmergencySupport.of(units, [*(unit for unit in units if unit.count), *standby], every)
    dispatcher = _Dispatcher(units, load, step_mw, every, unserved_mwh, support)
    fleet, system = dispatcher.fleet, dispatcher.system
    limits = [Cap(cap.at_most, cap.ceiling, typical_price(fleet, measures[0], cap.measure)) for cap in caps]
    close = _CLOSE_WITH_TIES if system.corridors else _CLOSE if system.has_stores else _EXACT
    if system.is_scheduled and caps and len(load.uncertainty.factors) > 1:
        # The mean load alone finds nearly the same prices and schedules, in a fraction of the time.
        mean = load.with_uncertainty(Uncertainty((load.uncertainty.mean_factor,)))
        approximate = _Dispatcher(units, mean, step_mw, every, unserved_mwh, support)
        prices = within_caps(approximate.run_at, limits, 10 * close).prices
        limits = [replace(cap, guess=price) for cap, price in zip(limits, prices, strict=True)]
        steps = [0] * len(load.uncertainty.factors)
        system.start_from([table.in_steps(steps) for table in approximate.system.schedules])
    run = within_caps(dispatcher.run_at, limits, close)
    names = [unit.name for unit in fleet]
    output, charging, (priced_mwh,), flows = np.split(run.details, np.cumsum([len(fleet), len(fleet), 1]))
    nothing = dict.fromkeys((unit.name for unit in units if not unit.is_tie), 0.0)
    met = [total <= cap.ceiling for total, cap in zip(run.totals[1:], limits, strict=False)]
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


def scheduled_load(units: Sequence[Unit], load: Load, step_mw: float | None = None) -> Floats:
    """The load, [uncertainty step, hour], once profiles have run and stores follow their best schedules."""
    fleet = [with_mean_water(unit) for unit in units if unit.count]
    cost = running_cost(max((unit.variable_cost_per_mwh or 0.0 for unit in fleet), default=0.0))
    dispatcher = _Dispatcher(
        fleet,
        load,
        step_mw or choose_step(fleet, load.top_mw),
        [cost],
        0.0,
        EmergencySupport.of(fleet, fleet, [cost]),
    )
    dispatcher.run_at(())
    (running,) = dispatcher.system.nodes
    return np.hstack(
        [
            running.net_mw[:, hydro_year.within] + hydro_year.schedule.added_mw
            for hydro_year in running.hydro_years
        ]
    )


class _Dispatcher:
    def __init__(
        self,
        units: Sequence[Unit],
        load: Load,
        step_mw: float,
        measures: Sequence[Measure],
        unserved_mwh: float,
        support: EmergencySupport | None,
    ) -> None:
        self.fleet = [unit for unit in units if unit.count and not unit.is_tie]
        self.measures, self.unserved_mwh, self.support = measures, unserved_mwh, support
        outcomes = [(chance, [*map(Block, limited)]) for chance, limited in water_outcomes(self.fleet)]
        self.system = SystemDispatch(
            [Block(u) for u in units if u.count and not u.energy_limit], outcomes, load, step_mw
        )
        self.rates = np.array([[measure.rate(unit) for unit in self.fleet] for measure in measures])

    def run_at(self, prices: tuple[float, ...]) -> PricedRun:
        system, weights = self.system, [1.0, *prices, *[0.0] * (len(self.measures) - len(prices) - 1)]
        costs = dispatch_costs(self.measures, weights, self.fleet, self.support)
        system.improve_schedules(costs, system.soft_turns * (2 if system.is_cold else 1), firm=True)
        found = system.energies(costs)
        output = np.array([found.output[unit.name] for unit in self.fleet])
        charging = np.array([found.charging.get(unit.name, 0.0) for unit in self.fleet])
        totals = self.rates @ output + self.unserved_mwh * np.array([m.unserved_rate for m in self.measures])
        priced_mwh = self.unserved_mwh
        if self.support and system.is_scheduled:
            support_mwh = found.unserved - self.unserved_mwh
            totals += self.support.rates * max(0.0, support_mwh)
            if self.support.foreseen:  # the cost is then the schedule's own, whichever way the two differ
                totals[0] += self.support.rates[0] * min(0.0, support_mwh)
                priced_mwh = min(found.unserved, priced_mwh)
            self._book(support_mwh, self.support, output, charging)
        return PricedRun(
            totals, np.concatenate([output, charging, [priced_mwh], system.flows().ravel()]), prices
        )

    def _book(self, support_mwh: float, support: EmergencySupport, output: Floats, charging: Floats) -> None:
        """Enter what is given beyond the schedules, or fails to be given, so that the energies add up."""
        held = np.array(
            [u.count * u.available_mw * u.storage.hours if u.storage else 0.0 for u in self.fleet]
        )
        sources = [i for i, unit in enumerate(self.fleet) if not unit.short_of_energy]
        dearest = max(
            sources,
            key=lambda i: (self.fleet[i].on_grid, merit(self.fleet[i]), self.fleet[i].name),
            default=None,
        )
        is_bought = support_mwh > 0 and dearest is not None and not support.foreseen
        if held.any():
            output += held / held.sum() * support_mwh
            charging += held / held.sum() * support_mwh / support.efficiency * is_bought
        if is_bought:
            output[dearest] += support_mwh / (support.efficiency if held.any() else 1.0)
