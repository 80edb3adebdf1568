"""One year of a plan as a PyPSA network, for a study of flows."""

import math
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner import Problem, Year
from reliability import Load, Unit
from reliability.system.units import charge_share
from scenarios.api import faults_of
from scenarios.cases.alignment import Floats
from scenarios.cases.loader import Case, CaseSource, load_case
from scenarios.cases.plans import Plan, PlanSource, with_plan
from scenarios.errors import InputError
from scenarios.exchange.ledger import Ledger
from scenarios.exchange.library import check_target, using_pypsa, write_network
from scenarios.exchange.names import make_names_safe, safe_names
from scenarios.exchange.stores import emptied_daily, filled_daily

_ONE_BUS = "System"
_SHEDDING = "load shedding"
_WEEKS = 52
_PRICE_STEP = 1e-4  # a share of a price that no result shows, but a solver does
_UNDER_A_CAP = 100  # times the dearest price, so that shedding is no cheap way to emit less


@dataclass(frozen=True)
class Exported:
    """`notes` say what the network only approximates."""

    path: Path
    year: int
    notes: tuple[str, ...]


def export_network(
    case: Case | CaseSource,
    plan: PlanSource | None = None,
    year: int | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    future: str | None = None,
) -> Exported:
    """Write the fleet of `year`, with `plan` applied, to `out`, which is by default CASE-YEAR.nc.

    Of a case with futures, it is that of `future`, by default the central one.
    """
    case = case if isinstance(case, Case) else load_case(case)
    known_notes = len(case.notes)
    case, every = with_plan(case, {} if plan is None else plan)
    ledger = Ledger()
    if case.problem.futures and future is None:
        ledger.note("this is the central future; --future names another")
    case, chosen, changes = _in_future(case, every, year, future or "central")
    stem = case.path.resolve().parent.name if case.path.name == "case.toml" else case.path.stem
    stem += "-" + re.sub(r"[^\w-]", "_", future) if future else ""
    path = Path(f"{stem}-{chosen.year}.nc" if out is None else out)
    check_target(path, case.files)
    fleet = [_priced(unit, chosen) for unit in _fleet(case.problem, changes, chosen.year)]
    if unpriced := [unit.name for unit in fleet if unit.variable_cost_per_mwh is None]:
        ledger.warn("these have no variable cost, and run for nothing in the network", *unpriced)
    if plan is None and case.problem.candidates:
        ledger.note("no plan was given, so nothing is added or retired")
    with using_pypsa() as pypsa:
        title, suffix = ", ".join(filter(None, (case.name, future, str(chosen.year)))), path.suffix.lower()
        network = pypsa.Network(name=safe_names([title], suffix).get(title, title))
        _set_snapshots(network, case, chosen, ledger)
        _add_areas(
            network, case.problem, chosen, _shedding_price(case.problem, chosen, fleet, ledger), ledger
        )
        _add_fleet(network, fleet, chosen, ledger)
        _add_criteria(network, chosen, ledger)
        names = make_names_safe(network, suffix, ledger)
        about = {"case": case.name, "year": chosen.year, "notes": ledger.lines()}
        network.meta = {"firmplan": about | ({"names": names} if names else {})}
        write_network(network, path)
    return Exported(path, chosen.year, (*case.notes[known_notes:], *ledger.lines()))


def _in_future(
    case: Case, plan: Plan, year: int | None, future: str
) -> tuple[Case, Year, dict[int, Counter[str]]]:
    """The case with its rows as they stand in that year of a future, the year, and the plan on the way."""
    with faults_of(case):
        story = case.problem.story(future)
    problem = replace(case.problem, years=tuple(each for _, each in story), futures=())
    chosen = _year_in(replace(case, problem=problem), year)
    changes = {}
    for owner, each in story:
        changes[each.year] = Counter(plan.get(each.year, {}))
        changes[each.year].update(plan.get((each.year, owner), {}) | plan.get((each.year, future), {}))
    lost_load = problem.value_of_lost_load if chosen.value_of_lost_load is None else chosen.value_of_lost_load
    problem = replace(problem.with_rows(chosen.version_of), value_of_lost_load=lost_load)
    return replace(case, problem=problem), chosen, changes


def _year_in(case: Case, year: int | None) -> Year:
    years = {each.year: each for each in case.problem.years}
    if year is None and len(years) == 1:
        year = min(years)
    if year not in years:
        raise InputError(f"{case.path}: give --year one of the horizon's, from {min(years)} to {max(years)}")
    if years[year].load.series_mw is None:
        raise InputError(f"{case.path}: a network needs the load hour by hour; give load.hourly")
    return years[year]


def _fleet(problem: Problem, plan: Mapping[int, Mapping[str, int]], year: int) -> list[Unit]:
    changed: Counter[str] = Counter()
    for when, changes in plan.items():
        changed.update(changes if when <= year else {})
    counts = [(p.unit, p.unit.count + changed[p.unit.name]) for p in problem.plants if p.serves(year)]
    counts += [(c.unit, changed[c.unit.name]) for c in problem.candidates]
    return [_with_count(unit, count) for unit, count in counts if count > 0]


def _with_count(unit: Unit, count: int) -> Unit:
    undated = unit.maintenance and replace(unit.maintenance, start_weeks=())
    return replace(unit, count=count, maintenance=undated)


def _priced(unit: Unit, year: Year) -> Unit:
    cost = year.variable_cost_per_mwh.get(unit.name, unit.variable_cost_per_mwh)
    if cost is None:
        return unit
    return replace(unit, variable_cost_per_mwh=cost + year.carbon_price_per_t * unit.emission_t_per_mwh)


def _set_snapshots(network: Any, case: Case, year: Year, ledger: Ledger) -> None:
    """The load file's own times where they run on, and otherwise hours from the first of them."""
    hours, weather_years = sum(year.load.year_hours), len(year.load.year_hours)
    times = pd.date_range(f"{min(max(year.year, 1700), 2200)}", periods=hours, freq="h")
    if case.clock and case.clock.has_date:
        own = pd.DatetimeIndex(case.clock.dates)
        times = own if own.is_monotonic_increasing else pd.date_range(own[0], periods=hours, freq="h")
    network.set_snapshots(times.as_unit("ns"))
    if weather_years > 1:
        share = 1 / weather_years
        network.snapshot_weightings = network.snapshot_weightings.assign(objective=share, generators=share)
        ledger.note(
            f"the {weather_years} weather years are weighted equally, so limits hold on their mean, not in "
            "each"
        )


def _shedding_price(problem: Problem, year: Year, fleet: Sequence[Unit], ledger: Ledger) -> float:
    """The value of lost load, if it is dear enough: PyPSA sheds wherever that is cheapest."""
    costs = [_priced(unit, year).variable_cost_per_mwh or 0.0 for unit in problem.units]
    dearest = max([0.0, *costs])
    stored = [
        dearest / unit.storage.round_trip_efficiency + (unit.variable_cost_per_mwh or 0.0)
        for unit in fleet
        if unit.storage and charge_share(unit)
    ]
    if problem.value_of_lost_load > (served := max([dearest, *stored])):
        return problem.value_of_lost_load
    price = served + _PRICE_STEP * max(served, 1.0)
    if year.criteria.max_emissions_t is not None:
        price *= _UNDER_A_CAP
    ledger.note(
        "the case has no value of lost load above its dearest supply, so shedding is priced to come last, "
        f"at {price:.6g} per MWh"
    )
    return price


def _add_areas(network: Any, problem: Problem, year: Year, shedding_price: float, ledger: Ledger) -> None:
    loads = {area.name: area.load for area in year.areas} or {_ONE_BUS: year.load}
    taken = {unit.name for unit in problem.units}
    network.add("Carrier", ["AC", _SHEDDING])
    network.add("Bus", list(loads), carrier="AC")
    for bus, load in loads.items():
        if load is None:
            continue
        load_mw, name = load.chronological_mw("a network"), f"{bus} {_SHEDDING}"
        network.add("Load", bus, bus=bus, p_set=pd.Series(load_mw, network.snapshots))
        network.add(
            "Generator",
            f"{name} (added)" if name in taken else name,
            bus=bus,
            carrier=_SHEDDING,
            p_nom=load.peak_mw,
            p_max_pu=pd.Series(load_mw / load.peak_mw, network.snapshots),
            marginal_cost=shedding_price,
        )
    if len(year.load.uncertainty.factors) > 1:
        ledger.warn("the load is the forecast, without its uncertainty")


def _add_fleet(network: Any, fleet: Sequence[Unit], year: Year, ledger: Ledger) -> None:
    carriers, load = _carriers(fleet), year.load
    for carrier, rate in {carriers[unit.name]: unit.emission_t_per_mwh for unit in fleet}.items():
        network.add("Carrier", carrier, co2_emissions=rate, overwrite=True)
    for unit in fleet:
        shares = _available_shares(unit, load, ledger)
        available = float(shares[0]) if np.ptp(shares) == 0 else pd.Series(shares, network.snapshots)
        common = {
            "carrier": carriers[unit.name],
            "p_nom": unit.capacity_mw * unit.count,
            "p_max_pu": available,
        }
        if unit.is_tie:
            back = 1.0 if unit.reverse_mw is None else unit.reverse_mw / unit.capacity_mw
            network.add(
                "Link", unit.name, bus0=unit.area, bus1=unit.to_area, p_min_pu=-back * available, **common
            )
            ledger.note("ties are links without losses or impedance")
            continue
        common |= {"bus": unit.area or _ONE_BUS, "marginal_cost": unit.variable_cost_per_mwh or 0.0}
        # PyPSA's cap does not count what a storage unit emits, and such a unit has no yearly limit.
        is_capped = unit.emission_t_per_mwh and year.criteria.max_emissions_t is not None
        if unit.storage:
            network.add("StorageUnit", unit.name, **common, **_reservoir(unit, available, ledger))
        elif unit.daily_energy_limit_mwh is not None and not (unit.energy_limit or is_capped):
            network.add("StorageUnit", unit.name, **common, **_daily_limit(unit, load, ledger))
        else:
            if unit.profile is not None and (unit.variable_cost_per_mwh or 0) > 0:
                ledger.note(
                    "a profile is must-take here, but PyPSA turns it down for cheaper units", unit.name
                )
            network.add("Generator", unit.name, **common, e_sum_max=_yearly_mwh(unit, load, ledger))


def _carriers(fleet: Sequence[Unit]) -> dict[str, str]:
    """Each unit's fuel; with its emission rate where the fuel has several, as PyPSA has one for a carrier."""
    fuels = {unit.name: unit.fuel or ("AC" if unit.is_tie else unit.name) for unit in fleet}
    rates = {"AC": {0.0}, _SHEDDING: {0.0}}
    for unit in fleet:
        rates.setdefault(fuels[unit.name], set()).add(unit.emission_t_per_mwh)
    return {
        unit.name: fuels[unit.name]
        + (
            f" ({unit.emission_t_per_mwh!r} t/MWh)"
            if unit.emission_t_per_mwh and len(rates[fuels[unit.name]]) > 1
            else ""
        )
        for unit in fleet
    }


def _available_shares(unit: Unit, load: Load, ledger: Ledger) -> Floats:
    """The expected share of the unit's capacity in each hour."""
    months = load.month_of_hour()[::24]
    out, rating = unit.outage_rate_by_day, unit.rating_by_day
    if out is None:
        out = np.array(unit.outage_rate_by_month or [unit.forced_outage_rate] * 12)[months]
    if rating is None:
        rating = np.array(unit.rating_by_month or [1.0] * 12)[months]
    shares = (rating * _left_by_outages(unit, out)).repeat(24)
    if unit.derated_rate or ((out > 0) & (out < 1)).any():
        ledger.warn(
            "PyPSA has no outages, so these are always at their mean availability, which understates "
            "shortfalls and the use of dear units",
            unit.name,
        )
    if unit.outage_rate_by_day is not None or unit.rating_by_day is not None:
        ledger.note(
            "each day's outage rate and rating are in p_max_pu, without the temperature or curves", unit.name
        )
    if unit.maintenance:
        shares = shares * (1 - unit.maintenance.weeks / _WEEKS)
        ledger.warn("maintenance is spread evenly over the year", unit.name)
    return shares if unit.profile is None else shares * unit.profile


def _reservoir(unit: Unit, available: "float | pd.Series", ledger: Ledger) -> dict[str, Any]:
    assert unit.storage is not None
    if unit.daily_energy_limit_mwh is not None:
        ledger.warn("the daily limit of a store or a dam has no counterpart, and is left out", unit.name)
    held = {
        "p_min_pu": -charge_share(unit) * available if charge_share(unit) else 0.0,
        "efficiency_store": unit.storage.round_trip_efficiency,
        "cyclic_state_of_charge": True,
    }
    if unit.inflow_mw is None:
        return held | {"max_hours": unit.storage.hours * _working_share(unit)}
    return held | {"max_hours": unit.storage.hours, "inflow": unit.count * unit.inflow_mw}


def _daily_limit(unit: Unit, load: Load, ledger: Ledger) -> dict[str, Any]:
    mwh, days = unit.daily_energy_limit_mwh or 0.0, sum(load.year_hours) // 24
    ledger.note(
        "a daily limit is a storage unit that is filled as each day begins and ends it empty", unit.name
    )
    return {
        "p_min_pu": 0.0,
        "max_hours": mwh / unit.capacity_mw,
        "inflow": filled_daily(days, unit.count * mwh),
        "state_of_charge_set": emptied_daily(days),
    }


def _working_share(store: Unit) -> float:
    """The share of its energy that outages leave. A rating or maintenance limits only its power."""
    out = float(np.mean(store.outage_rate_by_month or store.forced_outage_rate))
    return float(_left_by_outages(store, np.array(out)))


def _left_by_outages(unit: Unit, out: Floats) -> Floats:
    return np.maximum(1 - out - unit.derated_rate * (1 - unit.derated_mw / unit.capacity_mw), 0)


def _yearly_mwh(unit: Unit, load: Load, ledger: Ledger) -> float:
    most = math.inf
    if unit.daily_energy_limit_mwh is not None:
        most = unit.daily_energy_limit_mwh * float(np.mean(load.year_hours)) / 24
        ledger.warn(
            "beside a yearly limit or an emissions cap, a daily limit holds only on the year's sum", unit.name
        )
    if unit.energy_limit is None:
        return most * unit.count
    if unit.shaves_peaks:
        ledger.note("energy that shaves peaks here is spent where it saves most", unit.name)
    if len(unit.energy_limit.energy_mwh) > 1:
        ledger.warn("an energy limit with several outcomes is their mean", unit.name)
    return min(most, unit.energy_limit.mean_mwh) * unit.count


def _add_criteria(network: Any, year: Year, ledger: Ledger) -> None:
    if year.criteria.max_emissions_t is not None:
        cap = {"carrier_attribute": "co2_emissions", "sense": "<=", "constant": year.criteria.max_emissions_t}
        network.add("GlobalConstraint", "max_emissions_t", type="primary_energy", **cap)
        ledger.note("PyPSA may shed load to meet the emissions cap, which firmplan never does")
    if year.criteria.min_renewable_share:
        ledger.warn("min_renewable_share has no counterpart, so the dispatch may not keep to it")
    every = [year.criteria, *(area.criteria for area in year.areas)]
    if any(each.held_reserve_mw for each in every):
        ledger.warn("held_reserve_mw has no counterpart, so no load is shed to keep it")
    if year.carbon_price_per_t:
        ledger.note("the carbon price is part of each marginal_cost")
    ledger.note(
        "nothing is extendable, and capital and fixed costs are left out: "
        "the objective is production plus outage cost"
    )
