"""Further tables about a plan, each a list of rows."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial

from planner.evaluation.simulated import INDEX_OF, event_rows, in_area, tightness
from planner.model.horizon import Horizon
from planner.model.stage import Stage
from planner.model.tree import in_future
from planner.problem import RISK_KEYS, PlanningError, Problem
from planner.result import AreaResult, Cell, Result, YearResult, by_node
from reliability import (
    Estimate,
    Simulation,
    Unit,
    capacity_credits,
    frequency_obstacle,
    gaussian_costing,
    load_intervals,
    marginal_values,
    outage_table,
    peak_load_carrying_capability,
    risk,
    simulate,
)
from reliability.adequacy.timing import risk_timing
from reliability.arrays import Ints
from reliability.expansion.areas import AreaExpansion
from reliability.system.availability import follows_weather, with_flat_rates

Rows = Iterator[dict[str, Cell]]


@dataclass(frozen=True)
class Analyses:
    """Which tables to add, and for which `years` (all if empty).

    `analytic` is the number of load intervals and `monte_carlo` the number of simulated years; 0 is off.
    """

    outage_table: bool = False
    frequency: bool = False
    marginal: bool = False
    capacity_credit: bool = False
    carrying_capability: bool = False
    analytic: int = 0
    monte_carlo: int = 0
    seed: int = 0
    years: tuple[int, ...] = ()


def analyse(
    horizon: Horizon, plan: Ints, result: Result, wanted: Analyses, only_central: bool = False
) -> Result:
    if unknown := set(wanted.years) - {stage.year for stage in horizon.stages}:
        first, last = horizon.tree.year.min(), horizon.tree.year.max()
        raise PlanningError(f"{min(unknown)} is outside the horizon; choose a year from {first} to {last}")
    makers = {
        "outage_table": _outage_table,
        "frequency": _frequency,
        "marginal": _marginal,
        "capacity_credit": _capacity_credit,
        "carrying_capability": _carrying_capability,
        "analytic": _analytic,
        "monte_carlo": _monte_carlo,
    }
    names = [name for name in makers if getattr(wanted, name)]
    if horizon.stages[0].load.areas and (refused := [name for name in names if name != "monte_carlo"]):
        raise PlanningError(f"the table {refused[0]} is for one node; leave it out, or plan the areas as one")

    years = by_node(result)

    def rows_of(y: int, stage: Stage, name: str) -> list[dict[str, Cell]]:
        if (wanted.years and stage.year not in wanted.years) or (only_central and horizon.tree.owner[y]):
            return []
        stage.check_stop()
        try:
            return [
                horizon.place(y) | row for row in makers[name](stage, stage.fleet(plan[y]), years[y], wanted)
            ]
        except ValueError as error:
            raise PlanningError(str(error)) from None

    tables = {
        name: [row for rows in horizon.each_year(partial(rows_of, name=name)) for row in rows]
        for name in names
    }
    if simulated := tables.get("monte_carlo"):
        tables["monte_carlo"] = [row for row in simulated if "index" in row]
        tables["events"] = [row for row in simulated if "index" not in row]
    notes = list(result.notes)
    if wanted.analytic:
        notes.append("Approximation: the analytic figures are Gaussian; the exact ones decide the criteria.")
    notes += [
        f"Monte Carlo: {row['criterion']} FAILS in {row['year']}{in_future(row.get('future'))}"
        f"{in_area(row.get('area'))}, "
        f"with {row['index']} at {row['simulated']:.4g} "
        f"± {row['standard_error']:.2g} against a limit of {row['limit']:.4g}."
        for row in tables.get("monte_carlo", [])
        if row["verdict"] == "fails"
    ]
    return replace(result, tables=result.tables | tables, notes=tuple(notes))


def _outage_table(stage: Stage, fleet: list[Unit], year: YearResult, wanted: Analyses) -> Rows:
    table = vars(outage_table(fleet, stage.step_mw))
    columns = {
        name: values.tolist() for name, values in table.items() if name != "step_mw" and values is not None
    }
    for values in zip(*columns.values(), strict=True):
        yield dict(zip(columns, values, strict=True))


def _frequency(stage: Stage, fleet: list[Unit], year: YearResult, wanted: Analyses) -> Rows:
    if obstacle := frequency_obstacle(fleet, stage.load):
        raise ValueError(f"frequency and duration need {obstacle}")
    yield {
        name: getattr(year, name)
        for name in ("lolp", "lolf_per_year", "loss_duration_hours", "cycle_time_days")
    }


def _marginal(stage: Stage, fleet: list[Unit], year: YearResult, wanted: Analyses) -> Rows:
    exact = marginal_values(fleet, stage.load, stage.step_mw)
    methods = {"": exact}
    if wanted.analytic:
        methods["analytic_"] = gaussian_costing(
            fleet, load_intervals(stage.load, wanted.analytic, fleet)
        ).marginals
    for name in exact:
        row: dict[str, Cell] = {"unit": name}
        for prefix, values in methods.items():
            row[f"{prefix}own_mwh_per_mw"] = values[name].energy_mwh[name]
            row[f"{prefix}served_mwh_per_mw"] = values[name].served_mwh
            row[f"{prefix}production_cost_per_mw"] = values[name].production_cost
        yield row


def _capacity_credit(stage: Stage, fleet: list[Unit], year: YearResult, wanted: Analyses) -> Rows:
    usual = "lole_days" if stage.load.days else "lole_hours"
    index = next((INDEX_OF[key] for key in RISK_KEYS if key in year.limits), usual)
    new = fleet[len(stage.existing) :][: stage.offered]
    credits = capacity_credits(fleet, stage.load, new, index, stage.step_mw)
    columns = {"credit_share": credits}
    if any(map(follows_weather, fleet)):
        flat = [[*map(with_flat_rates, rows)] for rows in (fleet, new)]
        columns["flat_credit_share"] = capacity_credits(flat[0], stage.load, flat[1], index, stage.step_mw)
    for i, unit in enumerate(new):
        shares: dict[str, Cell] = {
            name: None if mw[i] is None else (mw[i] or 0.0) / unit.capacity_mw for name, mw in columns.items()
        }
        row: dict[str, Cell] = {
            "candidate": unit.name,
            "units": unit.count,
            "index": index,
            "credit_mw": credits[i],
        }
        yield row | shares


def _carrying_capability(stage: Stage, fleet: list[Unit], year: YearResult, wanted: Analyses) -> Rows:
    limits = {key.replace("_loss", "_loss_days"): year.limits[key] for key in RISK_KEYS if key in year.limits}
    if not limits:
        raise ValueError(
            "load carrying capability needs a limit; set criteria.lole_days, lole_hours or eens_share"
        )
    carried = peak_load_carrying_capability(fleet, stage.load, limits, stage.step_mw)
    spare = None if carried is None else carried - year.peak_mw
    yield {"peak_mw": year.peak_mw, "capability_mw": carried, "headroom_mw": spare}


def _analytic(stage: Stage, fleet: list[Unit], year: YearResult, wanted: Analyses) -> Rows:
    costing = gaussian_costing(fleet, load_intervals(stage.load, wanted.analytic, fleet))
    energy = year.energy_mwh or {}
    cost = None
    if costing.production_cost is not None:
        cost = sum(
            (unit.variable_cost_per_mwh or 0) * energy[unit.name] for unit in fleet if unit.dispatchable
        )
    pairs = [
        ("lolp", None, year.lolp, costing.lolp),
        ("eens_mwh", None, year.eens_mwh, costing.eens_mwh),
        ("production_cost", None, cost, costing.production_cost),
        *(("energy_mwh", name, energy[name], mwh) for name, mwh in costing.energy_mwh.items()),
    ]
    for figure, unit, exact, analytic in pairs:
        error = analytic / exact - 1 if exact and exact > 1e-200 and analytic is not None else None
        yield {"figure": figure, "unit": unit, "exact": exact, "analytic": analytic, "error_share": error}


def _monte_carlo(stage: Stage, fleet: list[Unit], year: YearResult, wanted: Analyses) -> Rows:
    found = simulate(fleet, stage.load, wanted.monte_carlo, wanted.seed, stage.check_stop)
    yield from ({"area": None} | row if found.areas else row for row in _beside(found, year))
    yield from event_rows(found)
    for name, own in found.areas.items():
        yield from ({"area": name} | row for row in _beside(own, year.areas[name]))


def _beside(found: Simulation, planned: YearResult | AreaResult) -> Rows:
    """Each simulated index beside the planned one and its limit."""
    for index, simulated in vars(found).items():
        if not isinstance(simulated, Estimate):
            continue
        criterion, estimate = (
            next((key for key, own in INDEX_OF.items() if own == index), index),
            asdict(simulated),
        )
        limit, verdict = planned.limits.get(criterion), None
        if limit is not None:
            limit *= (planned.demand_mwh or 0.0) if index == "eens_mwh" else 1.0
            # With no loss seen the standard error is 0, yet one event more or less must not decide.
            margin = 2 * max(simulated.standard_error, 0 if index == "eens_mwh" else 1 / found.samples)
            verdict = "too close to call"
            if abs(simulated.mean - limit) > margin:
                verdict = "fails" if simulated.mean > limit else "holds"
        row = {"index": index, "analytic": getattr(planned, index, None), "simulated": estimate.pop("mean")}
        yield (
            row
            | estimate
            | {"criterion": None if limit is None else criterion, "limit": limit, "verdict": verdict}
        )


def plus_credit(problem: Problem, analyses: Analyses) -> Analyses:
    """Where capacity credit falls with penetration it is part of every answer."""
    varies = any(not each.unit.on_grid for each in problem.candidates) or any(
        map(follows_weather, problem.units)
    )
    return (
        replace(analyses, capacity_credit=True)
        if varies and problem.candidates and len(problem.area_names) < 2
        else analyses
    )


def with_timing(horizon: Horizon, units: Ints, result: Result) -> Result:
    years = by_node(result)
    y = max(reversed(horizon.tree.paths[0].tolist()), key=lambda y: tightness(years[y]))
    stage = horizon.stages[y]
    if stage.load.series_mw is None:
        return result
    stage.check_stop()
    chance = stage.fleets.hourly_chance(units[y]) if isinstance(stage.fleets, AreaExpansion) else None
    lole_hours = years[y].lole_hours or 0.0
    timing = risk_timing(stage.fleet(units[y]), stage.load.as_one_node(), stage.step_mw, lole_hours, chance)
    return _with_flat_risk(horizon, units, replace(result, timing_year=stage.year, timing=timing))


def with_credits(horizon: Horizon, units: Ints, result: Result) -> Result:
    return analyse(horizon, units, result, plus_credit(horizon.problem, Analyses()), only_central=True)


def _with_flat_risk(horizon: Horizon, units: Ints, result: Result) -> Result:
    """What the plan's risk would have seemed with each row at its mean outage rate and rating."""
    if not any(map(follows_weather, horizon.problem.every_unit)):
        return result

    years = by_node(result)

    def row_of(y: int, stage: Stage) -> dict[str, Cell]:
        stage.check_stop()
        flat, year = (
            risk([*map(with_flat_rates, stage.fleet(units[y]))], stage.load, stage.step_mw),
            years[y],
        )
        own: dict[str, Cell] = {
            **horizon.place(y),
            "lole_days": year.lole_days,
            "lole_hours": year.lole_hours,
        }
        return own | {"flat_lole_days": flat.lole_days, "flat_lole_hours": flat.lole_hours}

    return replace(result, tables=result.tables | {"flat_rates": horizon.each_year(row_of)})
