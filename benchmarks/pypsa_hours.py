"""One year of ercot with no outages and a binding cap, hour by hour, beside PyPSA's linear program.

The whole year takes PyPSA very long, so that part runs only as `pypsa_year`.
"""

import logging
import time
import warnings
from pathlib import Path

import pandas as pd
import pypsa

import scenarios
from benchmarks.timing import SHARED, best_of, firmplan
from planner import Problem, Settings, annuity_factor, plan

ERCOT = SHARED / "cases/ercot"
CAP_T_PER_MWH = 0.08
GAP = 0.001
SUMMER = 24 * 190  # the hour at which a part of the year starts
METHODS = {
    "ipm": {"solver": "ipm", "run_crossover": "off"},
    "simplex": {"solver": "simplex"},
    "pdlp": {"solver": "pdlp"},
}


def write_case(folder: Path, hours: slice) -> Path:
    series = pd.read_csv(ERCOT / "hourly.csv")[hours]
    series.to_csv(folder / "hourly.csv", index=False)
    for name in ("units.csv", "candidates.csv"):
        pd.read_csv(ERCOT / name, dtype=str).assign(forced_outage_rate=0).to_csv(folder / name, index=False)
    (folder / "case.toml").write_text(
        'units = "units.csv"\ncandidates = "candidates.csv"\nload.hourly = "hourly.csv:load"\n'
        "horizon = { first_year = 2036, last_year = 2036 }\n"
        "economics = { discount_rate = 0.07, value_of_lost_load = 9000 }\n"
        f"criteria.max_emissions_t = {CAP_T_PER_MWH * series['load'].sum()}\n"
    )
    return folder


def network(problem: Problem) -> tuple[pypsa.Network, float]:
    """The network, and the fixed costs that no choice changes."""
    (year,) = problem.years
    demand = year.load.series_mw * year.load.scale
    share, n = len(demand) / 8760, pypsa.Network(snapshots=range(len(demand)))
    n.add("Bus", "bus")
    n.add("Load", "load", bus="bus", p_set=pd.Series(demand, n.snapshots))
    n.add("Generator", "lost load", bus="bus", p_nom=demand.max(), marginal_cost=problem.value_of_lost_load)

    def add(unit, **sizing: float) -> None:
        if unit.storage:
            storage = {
                "max_hours": unit.storage.hours,
                "efficiency_store": unit.storage.round_trip_efficiency,
            }
            n.add("StorageUnit", unit.name, bus="bus", cyclic_state_of_charge=True, **storage, **sizing)
            return
        available = 1.0 if unit.profile is None else pd.Series(unit.profile, n.snapshots)
        cost = unit.variable_cost_per_mwh
        n.add(
            "Generator",
            unit.name,
            bus="bus",
            marginal_cost=cost,
            p_max_pu=available,
            **sizing,
        )

    for plant in problem.plants:
        add(plant.unit, p_nom=plant.unit.capacity_mw * plant.unit.count)
    for c in problem.candidates:
        per_kw = (
            c.capital_cost_per_kw * annuity_factor(problem.discount_rate, c.lifetime_years)
            + c.fixed_cost_per_kw_year
        )
        most = c.unit.capacity_mw * (c.max_units or float("inf"))
        add(c.unit, p_nom_extendable=True, p_nom_max=most, capital_cost=1000 * share * per_kw)
    return n, 1000 * share * sum(
        p.fixed_cost_per_kw_year * p.unit.capacity_mw * p.unit.count for p in problem.plants
    )


def in_pypsa(problem: Problem, method: str, seconds: float) -> tuple[float, float | None]:
    """Its time, and its cost if it finished."""
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    n, fixed_cost = network(problem)
    options = METHODS[method] | {"threads": 1, "time_limit": seconds, "output_flag": False}
    model = n.optimize.create_model(include_objective_constant=False)
    output, emitting = model["Generator-p"], [unit for unit in problem.units if unit.emission_t_per_mwh]
    emissions = sum(unit.emission_t_per_mwh * output.sel(name=unit.name).sum() for unit in emitting)
    model.add_constraints(emissions <= problem.years[0].criteria.max_emissions_t)
    _, condition = n.optimize.solve_model(solver_options=options, progress=False)
    return time.perf_counter() - start, n.objective + fixed_cost if condition == "optimal" else None


def beside(folder: Path, hours: slice, methods: list[str], most_seconds: float) -> None:
    """Both sides are timed from the case in memory to the answer, with their libraries loaded."""
    if not ERCOT.is_dir():
        print("skipped, as ../shared is absent")
        return
    case = write_case(folder, hours)
    problem, whole = scenarios.load_case(case).problem, firmplan("plan", case, "--gap", GAP, repeats=3)
    ours, result = best_of(3, lambda: plan(problem, settings=Settings(GAP)))
    print(
        f"firmplan, whole units: {ours:.2f} s, or as a whole process {whole}; {result.total_cost:,.0f}, "
        f"gap {result.gap:.3%}, shadow price {result.years[0].carbon_shadow_price_per_t:.1f}"
    )
    for method in methods:
        seconds, theirs = in_pypsa(problem, method, most_seconds)
        outcome = (
            "not finished" if theirs is None else f"{theirs:,.0f}, ours {result.total_cost / theirs - 1:+.3%}"
        )
        print(f"PyPSA, {method}: {seconds:.0f} s, {seconds / ours:.0f} times ours; {outcome}")


def run(folder: Path) -> None:
    beside(folder, slice(SUMMER, SUMMER + 4 * 168), list(METHODS), most_seconds=120)
