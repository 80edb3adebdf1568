"""`ercot` with weather and with monthly rates, and `brazil`, each checked by a long simulation."""

import shutil
from pathlib import Path

import pandas as pd

from benchmarks.national import check_risk
from benchmarks.timing import SHARED, firmplan

SEASON = (1.3, 1.2, 1.0, 0.9, 0.85, 0.95, 1.1, 1.15, 0.92, 0.8, 0.83, 1.0)  # times each row's outage rate


def with_monthly_rates(case: Path, folder: Path) -> Path:
    shutil.copytree(case, folder)
    for name in ("units.csv", "candidates.csv"):
        rows = pd.read_csv(folder / name)
        rates = rows.forced_outage_rate.fillna(0)
        rows["outage_rate_by_month"] = [
            ";".join(f"{rate * each:.5f}" for each in SEASON) if rate else None for rate in rates
        ]
        rows.to_csv(folder / name, index=False)
    return folder


def run(folder: Path) -> None:
    if not SHARED.is_dir():
        print("skipped, as ../shared is absent")
        return
    firmplan("plan", "drought")  # so that the compiled code is cached
    ercot = SHARED / "cases/ercot"
    cases = {
        "ercot": ercot,
        "with monthly rates": with_monthly_rates(ercot, folder / "monthly"),
        "with weather": ercot / "weather.toml",
        "brazil": SHARED / "cases/brazil",
    }
    for number, (name, case) in enumerate(cases.items()):
        done = firmplan("plan", case, "--json", "--out", out := folder / str(number))
        print(f"{name}: {done}; {done.data['total_cost']:,.0f}, gap {done.data['gap']:.3%}")
        if name == "with weather":
            check_risk(case, out / "plan.csv", done.data["years"])
        elif name == "brazil":
            print(" ", done.data["tables"]["simulated_risk"])
