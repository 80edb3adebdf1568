"""The exact evaluation of one fleet against one year's load."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reliability.adequacy.curves import DAYS, DEEP, ENERGY, HOURS, INDICES, LONG, offered_mw
from reliability.adequacy.frequency import HourlyRisk, frequency_obstacle
from reliability.adequacy.residual import Residual
from reliability.areas.network import require_areas
from reliability.areas.risk import area_shortfalls
from reliability.areas.shortfalls import CLEAR_BY, AreaShortfalls
from reliability.arrays import Floats
from reliability.copt.convolution import capacity_distribution, chance_below
from reliability.copt.mw_steps import choose_step, fits_grid, grid_length, points_below
from reliability.dispatch.production_cost import DispatchResult, dispatch_fleet
from reliability.measures import EMISSIONS_T, NON_RENEWABLE_MWH, Limit, Measure, running_cost
from reliability.system.availability import varies
from reliability.system.day_classes import with_classes
from reliability.system.load import Load, LossStandard
from reliability.system.units import Unit

_SHORT_GRID = 20_000  # points; on a longer one it pays to skip the levels that never occur


@dataclass(frozen=True)
class AreaRisk:
    """Expected loss of load in one area. `standard_errors` has those of the indices that are sampled."""

    lole_days: float
    lole_hours: float
    eens_mwh: float
    standard_errors: dict[str, float]
    deep_loss_days: float | None = None
    long_loss_days: float | None = None


@dataclass(frozen=True)
class Risk:
    """Expected loss of load in a year. An index is None where the load's form does not give it.

    `lolp` and `eens_share` are the ELRI and EERI of Mahmoud, Sallam and Dineley.
    """

    lole_days: float | None
    lole_hours: float | None
    lolp: float | None
    eens_mwh: float | None
    eens_share: float | None
    demand_mwh: float | None
    step_mw: float
    exact: bool
    areas: dict[str, AreaRisk] = field(default_factory=dict, kw_only=True)
    standard_errors: dict[str, float] = field(default_factory=dict, kw_only=True)
    deep_loss_days: float | None = field(default=None, kw_only=True)
    long_loss_days: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Evaluation(Risk):
    """Risk, with each row's expected energy. A store's energy is its output less its charging.

    `shadow_prices` has one for each cap that was given: None if the caps cannot all be met. `flows`
    and `priced_unserved_mwh` are the `flows` and `unserved_mwh` of its `DispatchResult`.
    """

    lolf_per_year: float | None = None
    lole_days_riskiest_hour: float | None = None
    energy_mwh: dict[str, float] | None = None
    production_cost: float | None = None
    emissions_t: float | None = None
    non_renewable_mwh: float | None = None
    curtailed_mwh: float | None = None
    shadow_prices: tuple[float | None, ...] = ()
    priced_unserved_mwh: float | None = None
    flows: dict[str, list[float]] = field(default_factory=dict)

    def judged(self, measure: Measure) -> float:
        """The value to hold against a limit. A sampled index has its error added."""
        if not measure.is_risk:
            return (self.emissions_t if measure is EMISSIONS_T else self.non_renewable_mwh) or 0.0
        own: Risk | AreaRisk = self.areas[measure.area] if measure.area else self
        name = INDICES[measure.curve]
        return float(getattr(own, name) or 0.0) + CLEAR_BY * own.standard_errors.get(name, 0.0)

    @property
    def renewable_share(self) -> float | None:
        """The share of demand that is neither met by other sources nor left unserved."""
        if self.non_renewable_mwh is None or not self.demand_mwh:
            return None
        return max(0.0, round(1 - self.non_renewable_mwh / self.demand_mwh, 14))

    @property
    def loss_duration_hours(self) -> float | None:
        """The mean length of one loss of load."""
        return self.lole_hours / self.lolf_per_year if self.lole_hours and self.lolf_per_year else None

    @property
    def cycle_time_days(self) -> float | None:
        """The mean time from the start of one loss of load to the start of the next."""
        duration = self.loss_duration_hours
        return duration / self.lolp / 24 if duration and self.lolp else None


def prepare(units: Sequence[Unit], load: Load, step_mw: float | None) -> tuple[list[Unit], float]:
    """The rows in service, and the grid step to use for them."""
    if len({unit.name for unit in units}) < len(units):
        raise ValueError("two units share a name; give each row its own")
    fleet = [unit for unit in units if unit.count]
    require_areas(units, load)
    return fleet, step_mw or choose_step(fleet, load.top_mw)


def _indices(lost: Floats, fleet: Sequence[Unit], load: Load, step_mw: float) -> Risk:
    days, hours, energy = float(lost[DAYS]) if load.days else None, float(lost[HOURS]), float(lost[ENERGY])
    exact = fits_grid(fleet, step_mw) and (load._classes is None or load._classes.are_exact)
    severe, period_hours, demand = _severe(lost, load, ""), load.period_hours, load.demand_mwh
    if not period_hours or demand is None:
        return Risk(days, None, None, None, None, None, step_mw, exact, **severe)
    share = energy / demand if demand else 0.0
    return Risk(days, hours, hours / period_hours, energy, share, demand, step_mw, exact, **severe)


def _severe(lost: Floats, load: Load, area: str) -> dict[str, Any]:
    """Deep and long losses, where they are defined."""
    standard = load.standard_of(area)
    is_given = {
        DEEP: standard.deep_mw is not None and load.days,
        LONG: standard.long_hours and load.year_hours,
    }
    return {INDICES[curve]: float(lost[curve]) for curve, given in is_given.items() if given}


def area_indices(shortfalls: AreaShortfalls, fleet: Sequence[Unit], load: Load, step_mw: float) -> Risk:
    errors = [
        {name: error for name, error in zip(INDICES, own, strict=False) if error}
        for own in shortfalls.errors.tolist()
    ]
    areas = {
        name: AreaRisk(lost[DAYS], lost[HOURS], lost[ENERGY], own, **_severe(lost, load, name))
        for name, lost, own in zip(load.areas, shortfalls.lost[1:].tolist(), errors[1:], strict=True)
    }
    whole = _indices(shortfalls.lost[0], fleet, load, step_mw)
    return replace(
        whole, exact=whole.exact and not shortfalls.errors.any(), areas=areas, standard_errors=errors[0]
    )


def risk(units: Sequence[Unit], load: Load, step_mw: float | None = None) -> Risk:
    """The risk indices alone, which is quicker than `evaluate`."""
    fleet, step = prepare(units, load, step_mw)
    load = with_classes(load, fleet)
    if load.areas:
        return area_indices(area_shortfalls(units, load, step), fleet, load, step)
    thermal_only = all(unit.dispatchable and not (unit.maintenance or varies(unit)) for unit in fleet)
    is_plain = thermal_only and load.standard == LossStandard()
    if is_plain and load.series_mw is not None and load.top_mw < _SHORT_GRID * step:
        return _indices(_looked_up(fleet, load, step), fleet, load, step)
    return _indices(Residual(fleet, load, step, own_risk_only=True).lost(), fleet, load, step)


def _looked_up(fleet: Sequence[Unit], load: Load, step_mw: float) -> Floats:
    """Where nothing reshapes the load, looking each hour up is quicker than tabulating the load."""
    length = grid_length(load.top_mw, step_mw)
    capacity = capacity_distribution(fleet, step_mw, length)
    chance = chance_below(capacity)
    held_mw = chance_below(capacity * np.arange(len(capacity))) * step_mw
    lost = np.zeros(3)
    for factor, weight in zip(load.uncertainty.factors, load.uncertainty.weights, strict=True):
        peaks, mw = (shapes[0].mw * (factor * load.scale) for shapes in (load.days, load.hours))
        days = chance.take(points_below(peaks, step_mw), mode="clip").sum()
        below = points_below(mw, step_mw)
        short = chance.take(below, mode="clip")
        lost += weight * np.array([days, short.sum(), short @ mw - held_mw.take(below, mode="clip").sum()])
    return lost / len(load.year_hours)


def evaluate(
    units: Sequence[Unit],
    load: Load,
    step_mw: float | None = None,
    *,
    value_of_lost_load: float = 0.0,
    caps: Sequence[Limit] = (),
) -> Evaluation:
    """Risk, frequency, energies and production cost.

    The fleet is run at least cost within the `caps`, on `EMISSIONS_T` or `NON_RENEWABLE_MWH`, or as near
    to them as it can be. The value of lost load is at least the dearest variable cost.
    """
    fleet, step = prepare(units, load, step_mw)
    load = with_classes(load, fleet)
    lost_load = max([value_of_lost_load, *(unit.variable_cost_per_mwh or 0.0 for unit in units)])
    measures = [running_cost(lost_load), EMISSIONS_T, NON_RENEWABLE_MWH]

    def run(unserved_mwh: float) -> DispatchResult:
        return dispatch_fleet(units, load, step, measures, caps, unserved_mwh, settles_unmet_caps=True)

    if load.areas:
        return with_operation(risk(units, load, step), fleet, load, run)
    return evaluation_of(Residual(fleet, load, step, own_risk_only=True), run)


def evaluation_of(left: Residual, run: Callable[[float], DispatchResult]) -> Evaluation:
    """That of one node."""
    fleet, load, hourly = left.units, left.load, HourlyRisk(left)
    return replace(
        with_operation(_indices(left.lost(), fleet, load, left.step_mw), fleet, load, run),
        lolf_per_year=None if frequency_obstacle(fleet, load) else hourly.loss_frequency(),
        lole_days_riskiest_hour=None if all(unit.on_grid for unit in fleet) else hourly.riskiest_hour_days(),
    )


def with_operation(
    indices: Risk, fleet: Sequence[Unit], load: Load, run: Callable[[float], DispatchResult]
) -> Evaluation:
    """`run` takes the fleet's EENS, and gives its cost, its emissions and its non-renewable energy."""
    if not indices.demand_mwh or indices.eens_mwh is None:
        return Evaluation(**vars(indices))
    found = run(indices.eens_mwh)
    profiles = [unit for unit in fleet if unit.profile is not None and unit.count]
    offered_mwh = float(offered_mw(profiles, load).sum()) / len(load.weather_years)
    priced = all(unit.variable_cost_per_mwh is not None for unit in fleet if unit.count and not unit.is_tie)
    return Evaluation(
        **vars(indices),
        energy_mwh=found.energy_mwh,
        production_cost=found.production_cost if priced else None,
        emissions_t=found.totals[EMISSIONS_T],
        non_renewable_mwh=found.totals[NON_RENEWABLE_MWH],
        curtailed_mwh=_spilt(offered_mwh, sum(found.output_mwh[unit.name] for unit in profiles)),
        shadow_prices=found.shadow_prices,
        priced_unserved_mwh=found.unserved_mwh,
        flows=found.flows,
    )


def _spilt(offered_mwh: float, taken_mwh: float) -> float:
    return offered_mwh - taken_mwh if taken_mwh < offered_mwh * (1 - 1e-12) else 0.0
