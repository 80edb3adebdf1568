"""Marginal values, Gaussian costing, capacity credit and forecasts."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import scenarios
from reliability import (
    Load,
    Maintenance,
    PeakTrend,
    Season,
    Uncertainty,
    Unit,
    capacity_credit,
    evaluate,
    gaussian_costing,
    load_intervals,
    marginal_values,
    peak_load_carrying_capability,
    polynomial_curve,
    risk,
)
from tests.support.cases import UNIT, rts79, write_case, write_series

UNITS = [
    Unit("A", 40, 0.1, 3, 10),
    Unit("B", 25, 0.05, 2, 30, derated_mw=10, derated_rate=0.1),
    Unit("C", 20, 0.2, 1, 80),
]
CURVE = Load.curves(170, [1, 0.7], [1, 0.6, 0.3]).with_uncertainty(Uncertainty.normal(0.03))


def enlarged(units, name, mw):
    """One unit of the row made larger, as a row of its own next to the rest."""
    for unit in units:
        if unit.name == name:
            ratio = 1 + mw / unit.capacity_mw
            yield replace(
                unit,
                name="larger",
                count=1,
                capacity_mw=unit.capacity_mw + mw,
                derated_mw=unit.derated_mw * ratio,
            )
        yield replace(unit, count=unit.count - (unit.name == name))


@pytest.mark.parametrize("name", "ABC")
@pytest.mark.parametrize("method", ["exact", "gaussian"])
def test_marginal_values_match_finite_differences(method, name):
    intervals = load_intervals(CURVE, 5)
    price = (
        (lambda u: evaluate(u, CURVE)) if method == "exact" else (lambda u: gaussian_costing(u, intervals))
    )
    marginal = (marginal_values(UNITS, CURVE) if method == "exact" else price(UNITS).marginals)[name]
    up, down = (price(list(enlarged(UNITS, name, mw))) for mw in (0.01, -0.01))
    for row in "ABC":
        change = sum(
            sign * each.energy_mwh.get(key, 0)
            for sign, each in ((1, up), (-1, down))
            for key in [row] + ["larger"] * (row == name)
        )
        assert marginal.energy_mwh[row] == approx(change / 0.02, rel=1e-3, abs=0.05)
    assert marginal.production_cost == approx((up.production_cost - down.production_cost) / 0.02, rel=1e-3)
    assert marginal.served_mwh == approx((down.eens_mwh - up.eens_mwh) / 0.02, rel=1e-3)


def test_a_unit_on_maintenance_gains_nothing_in_those_weeks():
    unit = Unit("A", 10, 0.1, 1, 5, maintenance=Maintenance(1, (2,)))
    assert marginal_values([unit], Load.hourly([50] * 504))["A"].served_mwh == approx(0.9 * 336)


def test_load_intervals_by_hand():
    def moments(load, count):
        return [
            x
            for each in load_intervals(load, count)
            for x in (each.mean_mw, each.deviation_mw**2, each.hours)
        ]

    assert moments(Load.curves(100, duration_curve=[1, 0.4]), 2) == approx([85, 75, 4380, 55, 75, 4380])
    assert moments(Load.hourly([10, 30] * 12), 1) == approx([20, 100, 24])
    # 1 - x^2 has mean 2/3 and mean square 8/15.
    seasons = [Season(100, polynomial_curve([1, 0, -1])), Season(50, [0.5])]
    assert moments(Load.seasons(1, seasons), 1) == approx([2 / 3, 8 / 15 - 4 / 9, 100, 0.5, 0, 50], abs=1e-6)


def test_capacity_credit_restores_the_risk():
    units, load = rts79()
    new = Unit("new", 400, 0.12)
    credit = capacity_credit(units, load, new, "eens_mwh")
    assert risk([*units, new], Load.hourly(load.series_mw + credit)).eens_mwh == approx(1176.30, rel=1e-3)
    assert capacity_credit(units, load, Unit("firm", 100), "lole_hours") == approx(100, abs=0.5)


def test_solar_credit_falls_with_penetration():
    units, load = rts79()
    sun = Unit("sun", 200, profile=np.maximum(0, -np.cos((np.arange(8736) + 0.5) * np.pi / 12)))
    credits = [capacity_credit([*units, replace(sun, count=n)], load, sun, "eens_mwh") for n in (0, 2, 8)]
    assert 200 > credits[0] > credits[1] > credits[2] >= 0


def test_carrying_capability_is_the_peak_of_the_thesis_table():
    # Kyaw, Table 3.9: twelve 5 MW units have a LOLE of 0.313541 at a peak of 52 MW.
    carried = peak_load_carrying_capability(
        [Unit("A", 5, 0.01, 12)], Load.curves(1, [1, 0.7]), {"lole_days": 0.313541}
    )
    assert carried == approx(52, abs=1e-4)


def test_a_forecast_recovers_a_known_trend_from_any_first_month():
    season = 1 + 0.1 * np.cos(np.arange(12) * np.pi / 6)
    peaks = [500 * 1.06 ** (n / 12) * season[n % 12] for n in range(7, 247)]
    trend = PeakTrend.fit(peaks, 2000, first_month=8)
    assert [index.mean for index in trend.seasonal] == approx(season, abs=2e-3)
    assert trend.month(2025, 1).peak_mw == approx(500 * 1.06**25 * 1.1, rel=0.02)


def test_a_case_takes_peaks_and_a_widening_uncertainty_from_a_history():
    loads = [year.load for year in scenarios.load_case("egypt").problem.years]
    assert [loads[n].peak_mw for n in (0, 5, 10)] == approx([2610.05, 4949.45, 9385.64], abs=0.01)
    # E = s sqrt(1 + 1/84 + (x - 42.5)^2 / 49385) in December 1981 (x = 108) and 1991 (x = 228).
    assert [loads[n].uncertainty.factors[4] - 1 for n in (0, 10)] == approx([0.022025, 0.027465], abs=2e-6)


def test_every_further_table_is_reachable_from_the_command_line(firmplan, tmp_path):
    flags = "--outage-table --frequency --marginal --capacity-credit --carrying-capability --analytic"
    done = firmplan(
        "assess",
        "rts-growth",
        "--year",
        2027,
        *flags.split(),
        "--monte-carlo",
        200,
        "--json",
        "--out",
        tmp_path,
    )
    tables = done.data["tables"]
    assert len(tables) == 8
    assert all((tmp_path / f"{name}.csv").exists() for name in tables)
    assert sum(row["probability"] for row in tables["outage_table"]) == approx(1)
    cost = next(row for row in tables["analytic"] if row["figure"] == "production_cost")
    assert 0 < abs(cost["error_share"]) < 0.02
    assert any("Approximation" in note for note in done.data["notes"])
    assert (
        "lole_days FAILS in 2027"
        in firmplan("assess", "rts-growth", "--year", 2027, "--monte-carlo", 300).out
    )


@pytest.mark.parametrize(
    ("flag", "missing"),
    [
        ("--frequency", "mttr_hours) for Old"),
        ("--monte-carlo", "mttr_hours) for Old"),
        ("--carrying-capability", "criteria.lole_days"),
    ],
)
def test_a_method_says_what_it_lacks(firmplan, tmp_path, flag, missing):
    done = firmplan(
        "assess", write_case(tmp_path, load={"hourly": write_series(tmp_path / "load.csv", [50] * 24)}), flag
    )
    assert done.status == 2
    assert missing in done.err


def test_the_thesis_frequency_example_from_a_case_file(tmp_path):
    rates = {"failure_rate_per_day": 0.01, "repair_rate_per_day": 0.49}
    units = [
        {"name": "small", "capacity_mw": 25, "count": 2} | rates,
        {"name": "large", "capacity_mw": 50} | rates,
    ]
    levels = [
        {"load_mw": mw, "days": days}
        for mw, days in zip((57, 52, 46, 41, 34), (12, 83, 107, 116, 47), strict=True)
    ]
    case = write_case(
        tmp_path, units=units, load={"levels": levels, "low_load_mw": 31, "exposure_factor": 0.5}
    )
    year = scenarios.assess(case)["years"][0]
    assert (year["lolf_per_year"] / 365, year["cycle_time_days"]) == approx((0.00709794, 140.886), rel=1e-5)
    assert year["production_cost"] is None


def test_hydro_heat_rates_and_maintenance_from_a_case_file(tmp_path):
    dam = {"name": "dam", "capacity_mw": 10, "forced_outage_rate": 0.1, "energy_limit_mwh": [200, 500]}
    load = {"peak_mw": 100, "seasons": [{"hours": 100, "duration_curve": [1, 0.4]}]}
    steam = {
        "name": "steam",
        "capacity_mw": 100,
        "forced_outage_rate": 0,
        "heat_rate_btu_per_kwh": 10400,
        "fuel_price_per_mmbtu": 0.76,
    }
    year = scenarios.assess(
        write_case(tmp_path, load=load, units=[dam | {"energy_probabilities": [0.4, 0.6]}, steam])
    )["years"][0]
    assert (year["energy_mwh"], year["production_cost"]) == (
        approx({"dam": 380, "steam": 6620}),
        approx(6620 * 7.904),
    )
    load = {"hourly": write_series(tmp_path / "load.csv", [50] * 8736)}
    for extra, automatic, weeks in (
        ({}, False, 0),
        ({}, True, 3),
        ({"maintenance_start_week": 51}, False, 3),
    ):
        case = write_case(
            tmp_path,
            load=load,
            units=[UNIT | {"maintenance_weeks": 3} | extra],
            maintenance={"automatic": automatic},
        )
        assert scenarios.assess(case)["years"][0]["lole_days"] == approx(7 * weeks + 0.7 * (52 - weeks))
