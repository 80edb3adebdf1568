"""How time and memory grow with the units, the hours and the years, and with fractional sizes."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import firmplan
from scenarios import copy_example


def edit(case: Path, **changes: str) -> None:
    text = (case / "case.toml").read_text()
    for key, value in changes.items():
        lines = [line for line in text.splitlines() if line.startswith(f"{key} =")]
        text = text.replace(lines[0], f"{key} = {value}")
    (case / "case.toml").write_text(text)


def multiply(table: Path, columns: list[str], times: int) -> None:
    rows = pd.read_csv(table, dtype=str)
    rows[columns] = rows[columns].astype(int) * times
    rows.to_csv(table, index=False)


def more_units(case: Path) -> None:
    multiply(case / "units.csv", ["count"], 10)
    multiply(case / "candidates.csv", ["max_units", "max_units_per_year"], 10)
    edit(case, peak_mw="28500")


def more_hours(case: Path) -> None:
    load = np.tile(np.loadtxt(case / "load.csv", skiprows=1), 10)
    np.savetxt(case / "load.csv", load * np.random.default_rng(0).uniform(0.99, 1.01, len(load)), "%.3f")


def more_years(case: Path) -> None:
    edit(case, last_year="2066", growth="0.0169")  # to the same last peak


def thai_fleet(case: Path, rounded: bool) -> None:
    units = pd.read_csv(copy_example("thailand-2009", case / "thai") / "units.csv")
    units["variable_cost_per_mwh"] = (units["fuel"] != "hydro") * (30 + units.index % 50)
    units.round({"capacity_mw": 0} if rounded else {}).to_csv(case / "units.csv", index=False)
    multiply(case / "candidates.csv", ["max_units", "max_units_per_year"], 10)
    edit(case, peak_mw="24000")


def run(folder: Path) -> None:
    variants = {
        "rts-growth": lambda case: None,
        "10 x units": more_units,
        "10 x hours": more_hours,
        "2 x years": more_years,
        "Thai 2009 fleet, whole MW": lambda case: thai_fleet(case, True),
        "Thai 2009 fleet, fractional": lambda case: thai_fleet(case, False),
    }
    runs = []
    for number, (name, change) in enumerate(variants.items()):
        change(case := copy_example("rts-growth", folder / str(number)))
        runs.append(done := firmplan("plan", case, "--json"))
        base = runs[-2] if "fractional" in name else runs[0]
        print(
            f"{name}: {done}; {done.seconds / base.seconds:.1f} x time, "
            f"{done.megabytes / base.megabytes:.1f} x memory; "
            f"gap {done.data['gap']:.2%}, grid {done.data['grid_step_mw']:g} MW",
            flush=True,
        )
