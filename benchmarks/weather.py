"""Outage rates by temperature: the risk beside assetra's."""

import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from assetra.metrics import ExpectedUnservedEnergy, LossOfLoadDays, LossOfLoadHours
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit

from benchmarks.timing import SHARED, best_of
from reliability import Load, Unit, risk, simulate
from scenarios import load_case

CASE = SHARED / "cases/small/weather-0.toml"
YEARS, PEER_LOOPS = 20_000, 250


def theirs(units: list[Unit], load: Load, hourly_rates: list[np.ndarray]) -> list[float]:
    times = pd.date_range("2027-01-01", periods=len(load.series_mw), freq="h", unit="ns")

    def series(values: object) -> xr.DataArray:
        return xr.DataArray(np.full(len(times), values, dtype=float), coords={"time": times}, dims="time")

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, series(load.chronological_mw("assetra"))))
    copies = [
        (unit, rates) for unit, rates in zip(units, hourly_rates, strict=True) for _ in range(unit.count)
    ]
    for number, (unit, rates) in enumerate(copies, start=1):
        builder.add_unit(StochasticUnit(number, unit.capacity_mw, series(unit.capacity_mw), series(rates)))
    simulation = ProbabilisticSimulation(times[0], times[-1], PEER_LOOPS)
    simulation.assign_energy_system(builder.build())
    simulation.run()
    metrics = LossOfLoadDays, LossOfLoadHours, ExpectedUnservedEnergy
    return [metric(simulation).evaluate() / len(load.year_hours) for metric in metrics]


def rates_by_hour() -> list[np.ndarray]:
    """Each curve at each hour's own temperature, scaled to the row's mean."""
    curves = pd.read_csv(SHARED / "data/weather/outage-rate-by-temperature.csv")
    degrees, found = pd.read_csv(CASE.parent / "pjm-four-years.csv").temperature_c, []
    for row in tomllib.loads(CASE.read_text())["units"]:
        shape = (
            np.interp(degrees, curves.temperature_c, curves[row["outage_curve"]])
            if "outage_curve" in row
            else np.ones(len(degrees))
        )
        found.append(shape / shape.mean() * row["forced_outage_rate"])
    return found


def run(folder: Path) -> None:
    if not SHARED.is_dir():
        print("skipped, as ../shared is absent")
        return
    problem = load_case(CASE).problem
    units, load = [plant.unit for plant in problem.plants], problem.years[0].load
    seconds, exact = best_of(3, lambda: risk(units, load))
    days, hours, mwh = exact.lole_days, exact.lole_hours, exact.eens_mwh
    print(f"firmplan: {days:.2f} days, {hours:.1f} h, {mwh:,.0f} MWh in {seconds:.3f} s")
    seconds, found = best_of(2, lambda: simulate(units, load, YEARS))
    days, hours, mwh = found.days_with_loss.mean, found.lole_hours.mean, found.eens_mwh.mean
    print(
        f"its simulation, {YEARS:,} years: {days:.2f} days, {hours:.1f} h, {mwh:,.0f} MWh in {seconds:.2f} s"
    )
    by_day = [
        unit.forced_outage_rate if unit.outage_rate_by_day is None else unit.outage_rate_by_day.repeat(24)
        for unit in units
    ]
    for name, rates in (("firmplan's daily rates", by_day), ("hourly rates", rates_by_hour())):
        start = time.perf_counter()
        days, hours, mwh = theirs(units, load, rates)
        print(
            f"assetra at {name}, {PEER_LOOPS * len(load.year_hours):,} years: "
            f"{days:.2f} days, {hours:.1f} h, {mwh:,.0f} MWh in {time.perf_counter() - start:.1f} s"
        )
