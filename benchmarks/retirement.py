"""ercot as it is, and with every thermal unit free to retire from the first year."""

import shutil
from pathlib import Path

import pandas as pd

from benchmarks.timing import SHARED, firmplan


def run(folder: Path) -> None:
    if not SHARED.is_dir():
        print("skipped, as ../shared is absent")
        return
    firmplan("plan", "renewables")  # so that the compiled code is cached
    case = shutil.copytree(SHARED / "cases/ercot", folder / "ercot", copy_function=shutil.copyfile)
    kept = firmplan("plan", case, "--json")
    units = pd.read_csv(case / "units.csv", dtype=str)
    units.loc[units["profile"].isna(), "retire_from"] = str(kept.data["years"][0]["year"])
    units.to_csv(case / "units.csv", index=False)
    free = firmplan("plan", case, "--json")
    for name, done in (("as it is", kept), ("free to retire", free)):
        retired = sum(sum(year["retirements"].values()) for year in done.data["years"])
        print(
            f"{name}: {done}; {done.data['total_cost']:,.0f}, gap {done.data['gap']:.3%}, {retired} retired"
        )
