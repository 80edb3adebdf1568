"""What `firmplan check` says about a case."""

import re
from statistics import fmean
from typing import Any

import numpy as np

import planner
from planner import Candidate, PlanningError, Plant, Problem
from reliability import Load, Unit
from reliability.system.units import charge_share
from scenarios.cases.futures import overrides_in
from scenarios.cases.loader import Case
from scenarios.cases.misleading import running_cost
from scenarios.outputs.results.rows import flat
from scenarios.spelling import listed

HEADINGS = {
    "years": "Years",
    "futures": "Futures",
    "fleet": "The fleet, in the first year",
    "reservoirs": "Reservoirs: a whole row, or one new unit",
    "weather": "Weather: each day's temperature, in degrees C",
    "daily_rates": "Outage rates and ratings by day",
    "columns": "The columns that were read",
    "areas": "Areas, in the first year",
    "ties": "Ties",
    "candidates": "Candidates",
    "conditions": "Conditions, money and ratings",
}


def case_overview(case: Case) -> dict[str, Any]:
    problem = case.problem
    load, years = problem.years[0].load, [year.year for year in problem.years]
    if load.year_hours:
        shape = f"{sum(load.year_hours):,} hours in {len(load.year_hours)} weather year(s)"
        if case.clock and case.clock.has_year:
            shape += f" from {case.clock.dates.min().astype('datetime64[D]')}"
    else:
        shape = " and ".join(
            name for name, given in (("daily peaks", load.days), ("a duration curve", load.hours)) if given
        )
    if load.demand_mwh and load.period_hours:
        mean_mw = load.demand_mwh / load.uncertainty.mean_factor / load.period_hours
        shape += f", load factor {mean_mw / load.peak_mw:.1%}"
    factors = load.uncertainty.factors
    plants = [plant for plant in problem.plants if not plant.unit.is_tie]
    summary = {
        "files": ", ".join(path.name for path in case.files),
        "years": f"{years[0]} to {years[-1]}, discounted at {problem.discount_rate * 100:g}%",
        "units": f"{sum(plant.unit.count for plant in plants)} in {len(plants)} rows",
        "load": shape,
        "uncertainty": f"{len(factors)} steps, {min(factors):.4g} to {max(factors):.4g} times the load"
        if len(factors) > 1
        else "none",
        "criteria": _criteria_text(case.inputs["criteria"]) or "none",
    }
    rows = [
        {
            "year": year.year,
            "peak_mw": year.load.peak_mw,
            "demand_mwh": year.load.demand_mwh,
            "existing_mw": problem.existing_mw(year.year),
        }
        for year in problem.years
    ]
    shown = ("name", "capacity_mw", "forced_outage_rate", "first_year", "max_units", "max_units_per_year")
    money = ("capital_cost_per_kw", "lifetime_years", "fixed_cost_per_kw_year", "storage_hours")
    candidates = [
        {column: row.get(column) for column in (*shown, *money)}
        | {"forced_outage_rate": _mean_rate(row, candidate.unit)}
        | {"variable_cost_per_mwh": running_cost(candidate.unit, problem.years[0])}
        for row, candidate in zip(case.inputs["candidates"], problem.candidates, strict=True)
    ]
    if len(problem.area_names) > 1:
        for row, candidate in zip(candidates, problem.candidates, strict=True):
            row["area"] = " to ".join(filter(None, (candidate.unit.area, candidate.unit.to_area)))
    try:
        planner.check(problem, "optimise")
        can_run = "Every method can run."
    except PlanningError as error:
        can_run = f"It can be assessed, but {error}."
    return {
        "summary": summary,
        "years": rows,
        "futures": _futures(case),
        "fleet": _fleet(problem),
        "reservoirs": [
            _reservoir(unit, max(unit.count, 1), load.year_hours)
            for unit in problem.units
            if any(each is not None for each in (unit.inflow_mw, unit.charge_mw, unit.daily_energy_limit_mwh))
        ],
        "weather": _temperatures(case),
        "daily_rates": _daily_rates(case),
        "columns": [
            {"table": re.split(r"[/\\]", header.name)[-1], "column": name, "read_from": ", ".join(labels)}
            for header in case._headers
            for name, labels in header.read.items()
        ],
        "candidates": candidates,
        "areas": _areas(case),
        "ties": [_tie(plant) for plant in problem.plants if plant.unit.is_tie],
        "conditions": _conditions(problem),
        "can_run": can_run,
    }


def _futures(case: Case) -> list[dict[str, Any]]:
    problem, last_peak = case.problem, f"peak_in_{case.problem.years[-1].year}_mw"
    rows = [
        {
            "name": each.name,
            "probability": each.probability,
            "from_year": each.from_year,
            "parent": each.parent,
        }
        | {
            last_peak: each.years[-1].load.peak_mw,
            "overrides": _criteria_text(overrides_in(case.inputs, each.name)),
        }
        for each in problem.futures
    ]
    left = max(0.0, round(1 - sum(each.probability for each in problem.futures), 9))
    central = {"name": "central", "probability": left, "from_year": problem.years[0].year, "parent": None}
    return [central | {last_peak: problem.years[-1].load.peak_mw}, *rows] if rows else []


def _mean_rate(row: dict[str, Any], unit: Unit) -> float | None:
    return row.get("forced_outage_rate", round(unit.forced_outage_rate, 4) or None)


def _fleet(problem: Problem) -> list[dict[str, Any]]:
    """By fuel and by how it runs. Rates and costs are means by capacity; costs include fuel and carbon."""
    first = problem.years[0]
    groups: dict[tuple[str, str], list[Unit]] = {}
    for unit in (plant.unit for plant in problem.plants if plant.serves(first.year)):
        if unit.count and not unit.is_tie:
            kinds = {
                "profile": unit.profile is not None,
                "run-of-river": unit.storage and not unit.storage.hours,
                "dam": unit.inflow_mw is not None,
                "store": unit.storage,
                "limited": unit.short_of_energy,
            }
            kind = next((name for name, applies in kinds.items() if applies), "firm")
            groups.setdefault((unit.fuel or "(none)", kind), []).append(unit)
    rows = []
    for (fuel, kind), units in groups.items():
        mw = [unit.capacity_mw * unit.count for unit in units]
        costs = [cost for unit in units if (cost := running_cost(unit, first)) is not None]
        hours = [unit.storage.hours for unit in units if unit.storage]
        rows.append(
            {
                "fuel": fuel,
                "runs_as": kind,
                "count": sum(unit.count for unit in units),
                "existing_mw": sum(mw),
                "largest_mw": max(unit.capacity_mw for unit in units),
                "forced_outage_rate": round(fmean([unit.forced_outage_rate for unit in units], mw), 6),
                "variable_cost_per_mwh": fmean(costs, mw) if len(costs) == len(units) else None,
                "storage_hours": fmean(hours, mw) if hours else None,
            }
        )
    return sorted(rows, key=lambda row: -row["existing_mw"])


def _reservoir(unit: Unit, count: int, year_hours: tuple[int, ...]) -> dict[str, Any]:
    mw, daily = unit.capacity_mw * count, unit.daily_energy_limit_mwh
    inflow = None if unit.inflow_mw is None else count * unit.inflow_mw
    years = [] if inflow is None else np.split(inflow, np.cumsum(year_hours[:-1], dtype=int))
    return {
        "name": unit.name,
        "capacity_mw": mw,
        "storage_mwh": mw * unit.storage.hours if unit.storage else None,
        "mean_inflow_mw": None if inflow is None else float(inflow.mean()),
        "driest_year_mw": min(float(year.mean()) for year in years) if len(years) > 1 else None,
        "charge_mw": mw * charge_share(unit) or None,
        "daily_energy_limit_mwh": None if daily is None else count * daily,
    }


def _temperatures(case: Case) -> list[dict[str, Any]]:
    first = case.problem.years[0]
    loads = {area.name: area.load for area in first.areas}
    return [
        {
            "area": area or ("System" if loads else None),
            "read_from": re.split(r"[/\\]", own.name)[-1],
            "by": own.step,
            "coldest": float(own.daily_c.min()),
            "mean": float(own.daily_c.mean()),
            "hottest": float(own.daily_c.max()),
            "at_the_peak": float(own.daily_c[_peak_day(loads.get(area) or first.load)]),
        }
        for area, own in case._temperatures.items()
        if own
    ]


def _peak_day(load: Load) -> int:
    return int(load.chronological_mw("weather").argmax()) // 24


def _daily_rates(case: Case) -> list[dict[str, Any]]:
    """Rows that are alike take one line. The peak is the system's."""
    stated = {row["name"]: row for key in ("units", "candidates", "ties") for row in case.inputs.get(key, [])}
    alike: dict[tuple[int, int], list[Unit]] = {}
    for unit in case.problem.units:
        if unit.outage_rate_by_day is not None or unit.rating_by_day is not None:
            alike.setdefault((id(unit.outage_rate_by_day), id(unit.rating_by_day)), []).append(unit)
    rows = []
    for units in alike.values():
        rates, ratings, own = units[0].outage_rate_by_day, units[0].rating_by_day, stated[units[0].name]
        sources = (own.get(key) for key in ("outage_curve", "outage_rate_by_day", "rating_curve"))
        row: dict[str, Any] = {
            "name": listed((unit.name for unit in units), 2),
            "read_from": ", ".join(filter(None, sources)),
        }
        if rates is not None:
            at_the_peak = rates[_peak_day(case.problem.years[0].load)]
            shares = {"mean_out": rates.mean(), "out_at_the_peak": at_the_peak, "most_out": rates.max()}
            row |= {name: round(float(share), 4) for name, share in shares.items()}
        rows.append(row | ({} if ratings is None else {"lowest_rating": round(float(ratings.min()), 4)}))
    return rows


def _criteria_text(criteria: dict[str, Any]) -> str:
    return "; ".join(f"{name} = {flat(value)}" for name, value in criteria.items() if value not in ({}, None))


def _areas(case: Case) -> list[dict[str, Any]]:
    first = case.problem.years[0]
    serving = [p.unit for p in case.problem.plants if p.serves(first.year) and not p.unit.is_tie]
    return [
        {
            "name": area.name,
            "peak_mw": area.load.peak_mw if area.load else None,
            "demand_mwh": area.load.demand_mwh if area.load else None,
            "existing_mw": sum(unit.capacity_mw * unit.count for unit in serving if unit.area == area.name),
            "criteria": _criteria_text(keys.get("criteria", {})) or None,
        }
        for area, keys in zip(first.areas, case.inputs.get("areas", []), strict=True)
    ]


def _tie(plant: Plant) -> dict[str, Any]:
    unit = plant.unit
    return {
        "name": unit.name,
        "from": unit.area,
        "to": unit.to_area,
        "count": unit.count,
        "capacity_mw": unit.capacity_mw,
        "reverse_mw": unit.capacity_mw if unit.reverse_mw is None else unit.reverse_mw,
        "forced_outage_rate": unit.forced_outage_rate,
        "first_year": plant.first_year,
        "last_year": plant.last_year,
    }


def _conditions(problem: Problem) -> list[dict[str, Any]]:
    said = {plant.unit.name: _of_plant(plant) for plant in problem.plants}
    said |= {each.unit.name: _of_candidate(each, problem) for each in problem.candidates}
    return [{"name": name, "read_as": "; ".join(words)} for name, words in said.items() if words]


def _of_plant(plant: Plant) -> list[str]:
    words = []
    if plant.retire_from is not None:
        cost = plant.retirement_cost_per_kw
        price = f", at a {'cost' if cost > 0 else 'salvage value'} of {abs(cost):g} per kW" if cost else ""
        words.append(f"may retire from {plant.retire_from}{price}")
    if plant.capital_cost_per_kw:
        life = f" over {plant.lifetime_years:g} years" if plant.annuity_per_kw_year is None else ""
        words.append(f"committed, at {plant.capital_cost_per_kw:g} per kW{life}")
    return words + _of_money(plant) + _of_ratings(plant.unit)


def _of_candidate(candidate: Candidate, problem: Problem) -> list[str]:
    words = []
    if candidate.lead_years:
        words.append(f"ordered {candidate.lead_years} year{'s' * (candidate.lead_years != 1)} ahead")
    if candidate.last_year is not None:
        words.append(f"added by {candidate.last_year}")
    if candidate.min_units:
        words.append(f"at least {candidate.min_units} by {problem.years[-1].year}")
    group = [each for each in problem.candidates if each.exclusive_group == candidate.exclusive_group]
    if candidate.exclusive_group and len(group) > 1:
        words.append(f"excludes {listed(each.unit.name for each in group if each is not candidate)}")
    if candidate.requires:
        words.append(f"requires {candidate.requires}")
    if candidate.is_contract and candidate.annuity_per_kw_year is None:
        words.append(f"a contract at {candidate.fixed_cost_per_kw_year:g} per kW a year")
    return words + _of_money(candidate) + _of_ratings(candidate.unit)


def _of_money(record: Plant | Candidate) -> list[str]:
    if record.annuity_per_kw_year is not None:
        return [f"an annuity of {record.annuity_per_kw_year:g} per kW a year"]
    return [] if record.cost_of_capital is None else [f"capital at {record.cost_of_capital * 100:g}%"]


def _of_ratings(unit: Unit) -> list[str]:
    words = [
        f"{label} {min(shares) * 100:g}% to {max(shares) * 100:g}% by month"
        for label, shares in (("rated", unit.rating_by_month), ("out", unit.outage_rate_by_month))
        if shares
    ]
    return words if unit.firm_share is None else [*words, f"{unit.firm_share * 100:g}% firm"]
