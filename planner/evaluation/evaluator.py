"""The one evaluator: it prices and checks every plan, whichever method made it."""

from dataclasses import replace
from typing import Any

import numpy as np

from planner.evaluation.approximations import approximations
from planner.evaluation.areas import area_results, limits_in, tie_results
from planner.evaluation.orders import orders
from planner.model.conditions.condition import YearlyLimit, of_kind
from planner.model.horizon import Horizon, some_of
from planner.model.tree import in_future
from planner.result import FutureResult, Result, YearResult
from reliability import Evaluation
from reliability.arrays import Floats, Ints


def price(horizon: Horizon, plan: Ints, method: str, label: str) -> Result:
    """Evaluate a plan year by year. Its status is "assessed" until the caller knows better."""
    missing = horizon.missing_costs(horizon.tree.in_the_end(plan))
    outcomes = horizon.each_year(lambda y, stage: stage.evaluation(plan[y]))
    years = [_physical(horizon, y, plan, outcome) for y, outcome in enumerate(outcomes)]
    total, costs = None, None
    if not missing:
        years, costs = _with_costs(horizon, plan, years, outcomes)
        total = sum((horizon.discount * costs).tolist())
    conditions = tuple(each.record(y) for y, each in horizon.broken_conditions(plan))
    broken = [f"{each.label}, first in {each.first_broken_in}{in_future(each.future)}" for each in conditions]
    notes = [f"No costs: they need {'; '.join(missing)}."] if missing else []
    notes += approximations(horizon) + _foresight(years, outcomes) + _which_retire(horizon, plan)
    if any(year.standard_errors for year in years):
        notes.append(
            "Approximation: the risk of the areas is from a fixed sample, with the standard errors given. "
            "A limit counts as met only if it is clear by two of them."
        )
    notes += [f"The plan is not within its build limits and conditions: it breaks {each}." for each in broken]
    return Result(
        method,
        label,
        "assessed",
        total,
        years=tuple(years[y] for y in horizon.tree.paths[0]),
        futures=() if horizon.tree.is_chain else _futures(horizon, years, costs),
        within_build_limits=not broken,
        grid_step_mw=horizon.step_mw,
        notes=tuple(notes),
        broken_conditions=tuple(broken),
        conditions_broken=conditions,
        tables={"orders": placed} if (placed := orders(horizon, plan)) else {},
    )


def _futures(horizon: Horizon, years: list[YearResult], costs: Floats | None) -> tuple[FutureResult, ...]:
    return tuple(
        FutureResult(
            each.name,
            each.probability,
            None if costs is None else float(horizon.money.present[path] @ costs[path]),
            tuple(years[y] for y in path),
            each.from_year,
            each.parent or None,
        )
        for each, path in zip(horizon.tree.futures, horizon.tree.paths, strict=True)
    )


def _with_costs(
    horizon: Horizon, plan: Ints, years: list[YearResult], outcomes: list[Evaluation]
) -> tuple[list[YearResult], Floats]:
    """The years with their costs, and the total of each."""
    by_year, spent = horizon.money.by_year(plan), horizon.money.capital_spent(plan)
    priced, totals = [], []
    for y, (stage, outcome) in enumerate(zip(horizon.stages, outcomes, strict=True)):
        lines: dict[str, Any] = {name: float(costs[y]) for name, costs in by_year.items()}
        lines["production_cost"] = outcome.production_cost or 0.0
        lines["outage_cost"] = stage.value_of_lost_load * (outcome.priced_unserved_mwh or 0.0)
        totals.append(sum(lines.values()))
        carbon_cost = horizon.years[y].carbon_price_per_t * (outcome.emissions_t or 0.0)
        priced.append(replace(years[y], **lines, carbon_cost=carbon_cost, capital_spent=float(spent[y])))
    return priced, np.array(totals)


def _foresight(years: list[YearResult], outcomes: list[Evaluation]) -> list[str]:
    for year, outcome in zip(years, outcomes, strict=True):
        if outcome.priced_unserved_mwh is not None and outcome.priced_unserved_mwh < 0.99 * (
            year.eens_mwh or 0
        ):
            return [
                "As nothing can fail, the outage cost is that of the best schedule, which foresees every "
                f"shortfall. In {year.year} it leaves {outcome.priced_unserved_mwh:,.0f} MWh unserved, and "
                f"stores that do not look ahead leave the EENS of {year.eens_mwh:,.0f} MWh."
            ]
    return []


def _which_retire(horizon: Horizon, plan: Ints) -> list[str]:
    rows = horizon.choices.types_of.items()
    if names := [name for name, types in rows if (plan[:, types[0]] > plan[:, types[-1]]).any()]:
        return [
            f"The units of {some_of(names)} retire from the last maintenance date in the list to the first; "
            "the others keep their dates. To choose among them, give each a row of its own."
        ]
    return []


def _physical(horizon: Horizon, y: int, plan: Ints, outcome: Evaluation) -> YearResult:
    stage, counts = horizon.stages[y], plan[y]
    fleet, firm_mw = stage.fleet(counts), stage.firm.mw(counts)
    changes = horizon.choices.by_name(horizon.choices.changes(plan)[y])
    nothing = dict.fromkeys((unit.name for unit in horizon.problem.units if not unit.is_tie), 0.0)
    capacity = nothing | {
        unit.name: float(unit.capacity_mw * unit.count) for unit in fleet if not unit.is_tie
    }
    installed = round(sum(capacity.values()), 9)
    failed = [each for each in stage.limits if not outcome.judged(each.limit.measure) <= each.limit.ceiling]
    broken = [each.name for each in (*stage.broken(counts, stage.margins), *failed)]
    stated = [each for each in (*stage.limits, *stage.margins) if each.fuel is None]
    yearly = [each for each in of_kind(horizon.conditions, YearlyLimit) if each.y == y]
    broken += [each.key for each in yearly if each.broken(plan).any()]
    shadow_prices = dict(zip((each.name for each in stage.caps), outcome.shadow_prices, strict=False))
    return YearResult(
        year=stage.year,
        peak_mw=round(stage.load.peak_mw, 9),
        installed_mw=installed,
        reserve_margin=installed / stage.load.peak_mw - 1,
        additions={name: units for name, units in changes.items() if units > 0},
        retirements={name: -units for name, units in changes.items() if units < 0},
        firm_mw=firm_mw,
        firm_margin=firm_mw / stage.load.peak_mw - 1,
        lole_days=outcome.lole_days,
        lole_days_riskiest_hour=outcome.lole_days_riskiest_hour,
        lole_hours=outcome.lole_hours,
        deep_loss_days=outcome.deep_loss_days,
        long_loss_days=outcome.long_loss_days,
        held_reserve_mw=horizon.years[y].criteria.held_reserve_mw,
        lolp=outcome.lolp,
        eens_mwh=outcome.eens_mwh,
        eens_share=outcome.eens_share,
        lolf_per_year=outcome.lolf_per_year,
        loss_duration_hours=outcome.loss_duration_hours,
        cycle_time_days=outcome.cycle_time_days,
        meets_criteria=not broken,
        failed_criteria=broken,
        limits=limits_in("", stated) | {each.key: each.target for each in yearly},
        areas=area_results(horizon.years[y], fleet, outcome, stated),
        ties=tie_results(fleet, outcome),
        standard_errors=outcome.standard_errors,
        capacity_mw=capacity,
        demand_mwh=outcome.demand_mwh,
        energy_mwh=None if outcome.energy_mwh is None else nothing | outcome.energy_mwh,
        curtailed_mwh=outcome.curtailed_mwh,
        emissions_t=outcome.emissions_t,
        renewable_share=outcome.renewable_share,
        carbon_shadow_price_per_t=shadow_prices.get("max_emissions_t"),
        renewable_shadow_price_per_mwh=shadow_prices.get("min_renewable_share"),
        maintenance_start_weeks={
            unit.name: list(unit.maintenance.start_weeks)
            for unit in fleet
            if unit.maintenance and unit.maintenance.start_weeks
        },
    )
