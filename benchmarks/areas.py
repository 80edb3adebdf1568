"""Several areas: a national case, growth with their number, and what scheduled trade does to the cost."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.national import check_risk
from benchmarks.timing import SHARED, firmplan
from reliability import Load, Unit, evaluate
from scenarios import copy_example, load_case

TIE_MW = 300
HOURS_APART = 3  # between the loads of neighbours in a ring
DRAWS = 40  # of every hour


def ring_case(folder: Path, count: int) -> Path:
    """Ten years of so many copies of rts-growth. Each may add its units, and a line to the next."""
    folder = copy_example("rts-growth", folder)
    names = [f"Area {n + 1}" for n in range(count)]
    pairs = list(zip(names, names[1:] + names[:1], strict=True))[: count if count > 2 else 1]
    load = pd.read_csv(folder / "load.csv").iloc[:, -1].to_numpy()
    loads = {name: np.roll(load, HOURS_APART * n) * 2850 / load.max() for n, name in enumerate(names)}
    pd.DataFrame(loads).to_csv(folder / "load.csv", index=False)
    pd.DataFrame({"name": names, "hourly": [f"load.csv:{name}" for name in names]}).to_csv(
        folder / "areas.csv", index=False
    )
    line = {"capacity_mw": TIE_MW, "forced_outage_rate": 0.01, "mttr_hours": 20}
    ties = [{"name": f"{a} to {b}", "from": a, "to": b} | line for a, b in pairs]
    pd.DataFrame(ties).to_csv(folder / "ties.csv", index=False)
    price = {"capital_cost_per_kw": 400, "lifetime_years": 40, "max_units": 3}
    new_lines = [{"name": f"Line from {a}", "area": a, "to_area": b} | line | price for a, b in pairs]
    for table, more in (("units.csv", []), ("candidates.csv", new_lines)):
        rows = pd.read_csv(folder / table).dropna(axis=1, how="all").to_dict("records")
        copies = [row | {"name": f"{row['name']}, {area}", "area": area} for area in names for row in rows]
        pd.DataFrame(copies + more).to_csv(folder / table, index=False, float_format="%g")
    (folder / "case.toml").write_text(
        'units = "units.csv"\ncandidates = "candidates.csv"\nareas = "areas.csv"\nties = "ties.csv"\n'
        "horizon = { first_year = 2027, last_year = 2036 }\neconomics.value_of_lost_load = 5000\n"
        'load = { growth = 0.035, uncertainty = { model = "normal", sigma = 0.04 } }\n'
        "criteria.lole_hours = 3\n"
    )
    return folder


def cost_with_live_trade(units: list[Unit], loads: list[np.ndarray], generator: np.random.Generator) -> float:
    """Two copies of a fleet that trade once their outages are known, by drawing those for every hour."""
    units = sorted(units, key=lambda unit: unit.variable_cost_per_mwh)
    costs = np.array([unit.variable_cost_per_mwh for unit in units])
    rises = np.diff(costs, prepend=0.0)
    counts, chances, sizes = np.array([(u.count, 1 - u.forced_outage_rate, u.capacity_mw) for u in units]).T
    available = generator.binomial(counts.astype(int), chances, (2, len(loads[0]), len(units))) * sizes
    cheaper_mw = available.cumsum(axis=2) - available

    def cost(flow: np.ndarray) -> np.ndarray:
        served = np.array([loads[0] + flow, loads[1] - flow])
        return (np.maximum(served[..., None] - cheaper_mw, 0) @ rises).sum(axis=0)

    low, high = np.full((2, len(loads[0])), [[-TIE_MW], [TIE_MW]], dtype=float)
    for _ in range(30):  # the cost is convex in the flow
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        falls = cost(left) > cost(right)
        low, high = np.where(falls, left, low), np.where(falls, high, right)
    return float(cost(low).sum())


def scheduled_trade() -> None:
    problem = load_case("rts-growth").problem
    units, first = [plant.unit for plant in problem.plants], problem.years[0].load
    loads = [np.roll(first.series_mw * first.scale, hours) for hours in (0, HOURS_APART)]
    fleet = [replace(unit, name=area + unit.name, area=area) for area in "AB" for unit in units]
    fleet.append(Unit("Tie", TIE_MW, area="A", to_area="B"))
    found = evaluate(fleet, Load.by_area(dict(zip("AB", loads, strict=True))))
    ours = found.production_cost + found.eens_mwh * max(unit.variable_cost_per_mwh for unit in units)
    generator = np.random.default_rng(0)
    draws = np.array([cost_with_live_trade(units, loads, generator) for _ in range(DRAWS)])
    error = draws.std(ddof=1) / np.sqrt(DRAWS) / draws.mean()
    print(f"two RTS areas, scheduled against live trade: {ours / draws.mean() - 1:+.1%}, error {error:.2%}")


def run(folder: Path) -> None:
    firmplan("plan", "two-areas")  # so that the compiled code is cached
    scheduled_trade()
    for count in (2, 5, 10):
        case, out = ring_case(folder / f"ring-{count}", count), folder / f"plan-{count}"
        done = firmplan("plan", case, "--json", "--out", out, "--gap", 0.03)
        assessed = firmplan("assess", case, "--plan", out / "plan.csv")
        print(f"{count} areas: plan {done}, gap {done.data['gap']:.2%}; assess {assessed}")
    if not SHARED.is_dir():
        print("ercot-areas is skipped, as ../shared is absent")
        return
    case, out = SHARED / "cases/ercot-areas", folder / "ercot"
    done = firmplan("plan", case, "--json", "--out", out)
    print(
        f"ercot-areas: {done}, first plan at {done.first_plan_s:.1f} s; {done.data['total_cost']:,.0f}, "
        f"gap {done.data['gap']:.3%}, saving {done.data['saving']['share']:.2%}"
    )
    check_risk(case, out / "plan.csv", done.data["years"])
