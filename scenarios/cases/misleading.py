"""Warnings for a case that is read as written, but whose result would not mean what it seems to."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from planner import Problem, Year
from reliability import Load, Unit
from scenarios.cases.area_loads import SystemLoad
from scenarios.cases.demand import Demand
from scenarios.cases.keys import CaseKeys
from scenarios.cases.plant_words import is_renewable, nature_of
from scenarios.cases.rows import Row, varying_rates
from scenarios.errors import Findings
from scenarios.spelling import listed

_NAMES_SHOWN = 8
_FAR = 1.25  # a rescaling beyond a few years' growth
_VERY_FAR = 1.5
_MATERIAL = 0.05  # of a row's energy
_PEAK_HOURS = 0.01  # of all hours


def warn_of_misleading(
    keys: CaseKeys,
    rows: Sequence[tuple[str, Row]],
    load: SystemLoad,
    problem: Problem,
    file: str,
    findings: Findings,
) -> None:
    every = [row for _, row in rows if not row.is_tie]
    _check_firm_rows(every, file, findings)
    _check_renewables(keys, every, file, findings)
    _check_dear_profiles(problem, file, findings)
    for demand in load.parts:
        _check_rescaling(demand, problem, file, findings)
    _check_margins(problem, file, findings)
    is_seasonal = any(u.varies_by_month for u in problem.units) or any(
        isinstance(r.inflow_mw, str) or r.rating_by_month for r in every
    )
    if load.series and not load.series.clock.has_date and is_seasonal:
        findings.note(
            load.series.name, "it has no dates, so its months run from 1 January; if not, set its start"
        )
    if problem.plants and not any(problem.existing_mw(year.year) for year in problem.years):
        findings.warn(f"{file}, units", "none serves in the horizon; check count, first_year and last_year")
    if keys.criteria.max_emissions_t is not None and not any(row.emission_t_per_mwh for row in every):
        findings.warn(
            f"{file}, criteria.max_emissions_t", "no row has emission_t_per_mwh, so it limits nothing"
        )


def _named(rows: Sequence[Row]) -> str:
    return listed((row.name for row in rows), _NAMES_SHOWN)


def _check_firm_rows(rows: Sequence[Row], file: str, findings: Findings) -> None:
    plain = [(row, nature_of(row)) for row in rows if not (row.profile or row.has_reservoir)]
    for nature, needs in (("solar", "profile"), ("wind", "profile"), ("store", "storage_hours")):
        firm = [
            row
            for row, own in plain
            if own == nature and not (own == "store" and (row.energy_limit_mwh or row.is_scheduled))
        ]
        if firm:
            findings.warn(
                file,
                f"{'storage' if nature == 'store' else nature} with no {needs} counts as firm, at nameplate "
                f"day and night, which understates the risk: {_named(firm)}; give each its {needs}"
                f"{' or storage_mwh' * (nature == 'store')}, or leave it out",
            )
    scaled = [
        row for row in rows if row.profile and (row.outage_rate or varying_rates(row) or row.derated_rate)
    ]
    if scaled := [row for row in scaled if not is_renewable(row)[0]]:
        findings.warn(
            file,
            "with a profile, a row must run, and its outage rate only scales its output down, so it never "
            f"fails and the risk is understated: {_named(scaled)}; for a seasonal rating, give "
            "rating_by_month instead",
        )


def _check_renewables(keys: CaseKeys, rows: Sequence[Row], file: str, findings: Findings) -> None:
    if keys.criteria.min_renewable_share is None:
        return
    for verdict, counts in ((True, "counted"), (False, "not counted")):
        if guessed := [row for row in rows if is_renewable(row) == (verdict, True)]:
            findings.warn(
                f"{file}, criteria.min_renewable_share",
                f"{counts} as renewable, though no fuel says so: {_named(guessed)}; set renewable for each",
            )


def running_cost(unit: Unit, year: Year) -> float | None:
    cost = year.variable_cost_per_mwh.get(unit.name, unit.variable_cost_per_mwh)
    return None if cost is None else cost + year.carbon_price_per_t * unit.emission_t_per_mwh


def _check_dear_profiles(problem: Problem, file: str, findings: Findings) -> None:
    """A profile is must-take, even in hours when a cheaper unit stands idle."""
    dear: dict[str, None] = {}
    for year in dict.fromkeys((0, len(problem.years) - 1)):
        priced = [(unit, running_cost(unit, problem.years[year]) or 0) for unit in problem.units]
        for unit, cost in priced:
            if unit.profile is not None and cost > 0:
                load_mw = problem.years[year].load.chronological_mw("a profile")
                idle = load_mw <= _cheaper_mw(problem, problem.years[year], cost)
                if unit.profile[idle].sum() > _MATERIAL * unit.profile.sum():
                    dear[f"{unit.name} ({cost:g} per MWh)"] = None
    if dear:
        findings.warn(
            file,
            "a profile is must-take, so it runs even when it is dearer than the units it displaces, which "
            f"raises the cost: {listed(dear, _NAMES_SHOWN)}; if it may be turned down, leave out the "
            "profile, and if it is paid whether it runs or not, give that as fixed_cost_per_kw_year",
        )


def _cheaper_mw(problem: Problem, year: Year, cost: float) -> float:
    """The dispatchable capacity that runs for less. Where there is no fleet, any amount may be built."""

    def is_cheaper(unit: Unit) -> bool:
        own = running_cost(unit, year)
        return unit.dispatchable and own is not None and own < cost

    fleet = [plant.unit for plant in problem.plants if plant.serves(year.year) and plant.unit.dispatchable]
    if not fleet and any(is_cheaper(candidate.unit) for candidate in problem.candidates):
        return np.inf
    return sum(unit.available_mw * unit.count for unit in fleet if is_cheaper(unit))


def _check_margins(problem: Problem, file: str, findings: Findings) -> None:
    last = problem.years[-1]  # a criterion that applies in any year does so in this one
    has_margin = last.criteria.min_reserve_margin is not None and last.criteria.min_firm_margin is None
    if has_margin and (doubt := doubt_of_margin(problem.units, last.load)):
        findings.warn(f"{file}, criteria.min_reserve_margin", doubt)
    for area in last.areas:
        if area.load and area.criteria.min_reserve_margin is not None:
            own = [unit for unit in problem.units if unit.area == area.name]
            if doubt := doubt_of_margin(own, area.load):
                findings.warn(f"{file}, areas.{area.name}.criteria.min_reserve_margin", doubt)


def doubt_of_margin(units: Sequence[Unit], load: Load) -> str | None:
    """What is wrong with counting these units at nameplate against this load, if anything."""
    load_mw = load.series_mw
    if load_mw is None:
        return None
    at_peak = load_mw >= np.quantile(load_mw, 1 - _PEAK_HOURS)
    weak = []
    for unit in units:
        if unit.profile is not None and (share := float(unit.profile[at_peak].mean())) < 0.9:
            weak.append(f"{unit.name} (which gives {share:.0%} at the peak)")
        elif unit.inflow_mw is not None:
            if (share := float(unit.inflow_mw.mean()) / unit.capacity_mw) < 0.9:
                weak.append(f"{unit.name} (which has water for {share:.0%} of the time)")
        elif unit.storage:
            weak.append(f"{unit.name} (which lasts {unit.storage.hours:g} h)")
    if not weak:
        return None
    return (
        "the margin counts wind, solar and storage at nameplate, so it may rest on "
        f"{listed(weak, _NAMES_SHOWN)}; use criteria.min_firm_margin with firm_share, or a limit on "
        "lole_days or lole_hours"
    )


def _check_rescaling(demand: Demand, problem: Problem, file: str, findings: Findings) -> None:
    """A peak_mw left over from another case silently rescales a load file that was meant as it stands."""
    keys, year = demand.keys, problem.years[0].year
    own, peak = demand.loads[0].base_peak_mw, demand.loads[0].peak_mw
    is_shape = keys.shape_only or own <= 1 + 1e-6  # shares of the peak
    if keys.peak_mw is None or is_shape or _ratio(own, peak) <= _FAR:
        return
    firm = [
        p.unit for p in problem.plants if p.serves(year) and p.unit.on_grid and p.unit.area == demand.area
    ]
    fleet = sum(unit.capacity_mw * unit.count for unit in firm)
    suits_the_file = fleet and _ratio(fleet, own) < _ratio(fleet, peak)
    # A file from outside the case's folder is usually another system's, borrowed for its shape.
    source = keys.hourly or "the load"
    is_borrowed = not (Path(file).parent / source).resolve().is_relative_to(Path(file).parent.resolve())
    is_likely_slip = suits_the_file or (not is_borrowed and _ratio(own, peak) > _VERY_FAR)
    (findings.warn if is_likely_slip else findings.note)(
        f"{demand.place}.peak_mw",
        f"it rescales {source} from its own peak of {own:g} MW to {peak:g} MW; to use the load as it stands, "
        "remove peak_mw, and if the rescaling is meant, set load.shape_only = true",
    )


def _ratio(one: float, other: float) -> float:
    return max(one / other, other / one)
