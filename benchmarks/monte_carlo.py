"""Simulated years a second on RTS-79, beside assetra, and memory against the number of years."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from assetra.metrics import ExpectedUnservedEnergy, LossOfLoadHours
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit

from benchmarks.timing import best_of
from reliability import Load, Unit, simulate
from scenarios import load_case


def theirs(units: list[Unit], load: Load, years: int) -> float:
    times = pd.date_range("2027-01-01", periods=len(load.series_mw), freq="h", unit="ns")

    def series(values: object) -> xr.DataArray:
        return xr.DataArray(np.full(len(times), values, dtype=float), coords={"time": times}, dims="time")

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, series(load.series_mw)))
    for number, unit in enumerate((row for row in units for _ in range(row.count)), start=1):
        builder.add_unit(
            StochasticUnit(
                number, unit.capacity_mw, series(unit.capacity_mw), series(unit.forced_outage_rate)
            )
        )
    simulation = ProbabilisticSimulation(times[0], times[-1], years)
    simulation.assign_energy_system(builder.build())
    simulation.run()
    ExpectedUnservedEnergy(simulation).evaluate()
    return LossOfLoadHours(simulation).evaluate()


def run(folder: Path) -> None:
    problem = load_case("rts-growth", {"load.uncertainty.model": "none"}).problem
    units, load = [plant.unit for plant in problem.plants], problem.years[0].load
    own, result = best_of(3, lambda: simulate(units, load, 10_000))
    peer, hours = best_of(3, lambda: theirs(units, load, 500))
    print(
        f"{10_000 / own:,.0f} years a second against {500 / peer:,.0f}: {20 * peer / own:.0f} times as many; "
        f"LOLE {result.lole_hours.mean:.2f} h against {hours:.2f} h"
    )
    for years in (1000, 100_000):
        tracemalloc.start()
        simulate(units, load, years)
        print(f"{years:,} years: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at the peak")
        tracemalloc.stop()
