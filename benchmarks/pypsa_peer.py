"""rts-growth in PyPSA: whole units, derated capacity, 12 load blocks a year and a reserve margin."""

import logging
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

import scenarios
from benchmarks.timing import firmplan
from planner import Problem, annuity_factor

MARGINS = (0.15, 0.34)  # the usual rule, and one that was found by trial to meet the limit
GAP = 0.005
BLOCKS = np.array([1, 9, 30, 100, 300, 600, 1000, 1300, 1400, 1400, 1300, 1296])  # hours, finer at the peak


def network(problem: Problem) -> pypsa.Network:
    """Each candidate and build year is one generator, and the years are one flat list of snapshots."""
    years = np.repeat([year.year for year in problem.years], len(BLOCKS))
    discount = (1 + problem.discount_rate) ** -(years - years[0]).astype(float)
    n = pypsa.Network(snapshots=range(len(years)))
    n.snapshot_weightings["objective"] = discount * np.tile(BLOCKS, len(problem.years))
    n.add("Bus", "bus")
    curves = [np.sort(year.load.series_mw)[::-1] * year.load.scale for year in problem.years]
    demand = np.concatenate([np.add.reduceat(curve, BLOCKS.cumsum() - BLOCKS) / BLOCKS for curve in curves])
    n.add("Load", "load", bus="bus", p_set=pd.Series(demand, n.snapshots))
    n.add("Generator", "lost load", bus="bus", p_nom=demand.max(), marginal_cost=problem.value_of_lost_load)

    def add(name: str, unit, serving: np.ndarray, **sizing: float) -> None:
        available = pd.Series(serving * (1 - unit.forced_outage_rate), n.snapshots)
        n.add(
            "Generator",
            name,
            bus="bus",
            marginal_cost=unit.variable_cost_per_mwh,
            p_max_pu=available,
            **sizing,
        )

    for plant in problem.plants:
        unit = plant.unit
        add(unit.name, unit, np.array([plant.serves(y) for y in years]), p_nom=unit.capacity_mw * unit.count)
    for c in problem.candidates:
        yearly = 1000 * (
            c.capital_cost_per_kw * annuity_factor(problem.discount_rate, c.lifetime_years)
            + c.fixed_cost_per_kw_year
        )
        for built in range(c.first_year or years[0], years[-1] + 1):
            size, cost = c.unit.capacity_mw, yearly * discount[years >= built].sum() / len(BLOCKS)
            sizing = {"p_nom_extendable": True, "p_nom_mod": size, "p_nom_max": size * c.max_units_per_year}
            add(f"{c.unit.name}|{built}", c.unit, years >= built, capital_cost=cost, **sizing)
    return n


def solve(problem: Problem, margin: float) -> tuple[float, float, dict[int, dict[str, int]]]:
    """Seconds in all, seconds in the solve alone, and the plan."""
    start = time.perf_counter()
    n = network(problem)
    model = n.optimize.create_model()
    new, names = model["Generator-p_nom"], n.generators.index[n.generators.p_nom_extendable]
    for year in problem.years:
        existing = problem.existing_mw(year.year)
        serving = [name for name in names if int(name.split("|")[1]) <= year.year]
        model.add_constraints(new.loc[serving].sum() >= (1 + margin) * year.load.peak_mw - existing)
    for c in problem.candidates:
        own = [name for name in names if name.split("|")[0] == c.unit.name]
        model.add_constraints(new.loc[own].sum() <= c.max_units * c.unit.capacity_mw)
    built = time.perf_counter()
    n.optimize.solve_model(
        solver_name="highs",
        solver_options={"threads": 1, "mip_rel_gap": GAP, "output_flag": False},
        progress=False,
    )
    end, plan = time.perf_counter(), {}
    for name in names:
        candidate, year = name.split("|")
        plan.setdefault(int(year), {})[candidate] = round(
            n.generators.p_nom_opt[name] / n.generators.p_nom_mod[name]
        )
    return end - start, end - built, plan


def run(folder: Path) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    case, ours = (
        scenarios.load_case("rts-growth"),
        firmplan("plan", "rts-growth", "--gap", GAP, "--json", repeats=3),
    )
    print(f"firmplan, whole process: {ours.seconds:.2f} s")
    for margin in MARGINS:
        seconds, solving, plan = solve(case.problem, margin)
        priced = scenarios.assess(case, plan)
        print(
            f"PyPSA at {margin:.0%}: {seconds:.1f} s without imports ({solving:.1f} s solving), "
            f"{seconds / ours.seconds:.1f} times "
            f"as long; worst LOLE {max(year['lole_days'] for year in priced['years']):.3f} days, "
            f"cost {priced['total_cost'] / ours.data['total_cost'] - 1:+.2%}"
        )
