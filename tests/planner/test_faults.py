"""Cases that a planner can get wrong, with the figures of ../shared/faults and ../shared/cases."""

from dataclasses import replace

import pytest
from pytest import approx

import planner
import scenarios
from reliability import Load, Storage, Unit, risk
from tests.support.cases import SHARED, needs_shared, rts79, write_case, write_series

CURVES = {"peak_mw": 100, "daily_peak_curve": [1, 1], "duration_curve": [1, 1]}


def row(name, mw, out=0, cost=None, **more):
    return {"name": name, "capacity_mw": mw, "forced_outage_rate": out, "variable_cost_per_mwh": cost} | more


def new(name, mw, out, cost, capital, life, **more):
    return row(name, mw, out, cost, capital_cost_per_kw=capital, lifetime_years=life, **more)


def days_of(folder, day, days=365):
    return {"hourly": write_series(folder / "load.csv", day * days)}


def evening(base, peak):
    return [base] * 18 + [peak] * 2 + [base] * 4


def test_no_cap_is_assumed_to_be_zero(tmp_path):
    case = write_case(
        tmp_path,
        load={"peak_mw": 1000, "daily_peak_curve": [1, 0.7], "duration_curve": [1, 0.4]},
        criteria={"lole_days": 0.1, "max_emissions_t": 1e6},
        units=[row("Coal", 100, 0.04, 30, count=14, emission_t_per_mwh=1)],
        candidates=[
            new("Nuclear", 100, 0.05, 10, 6000, 40),
            new("Gas", 100, 0.05, 28, 900, 30, emission_t_per_mwh=0.38),
        ],
    )
    result = scenarios.plan(case)
    assert result["years"][0]["additions"] == {"Nuclear": 5, "Gas": 4}
    assert (result["status"], result["bound_is_conditional"], result["total_cost"]) == (
        "optimal",
        False,
        approx(381.7e6, rel=2e-4),
    )


def test_a_battery_lowers_risk():
    load = rts79()[1].with_peak(40)
    diesel, battery = Unit("Diesel", 20, 0.05, 4), Unit("Battery", 10, storage=Storage(4, 0.85))
    # A simulation gives 1.99; planning is cautious among so few units.
    assert (
        1.99
        < risk([diesel, battery], load).lole_hours
        < risk([diesel], load).lole_hours
        == approx(3.11, abs=0.01)
    )


@pytest.mark.parametrize("candidates", [[], [new("nuclear", 50, 0, 10, 8000, 40, max_units=3)]])
def test_a_cap_moves_gas_ahead_of_coal(tmp_path, candidates):
    units = [row("coal", 100, 0, 20, emission_t_per_mwh=1), row("gas", 100, 0, 50, emission_t_per_mwh=0.4)]
    case = write_case(
        tmp_path, load=CURVES, units=units, candidates=candidates, criteria={"max_emissions_t": 600_000}
    )
    year = scenarios.plan(case)["years"][0]
    assert (year["additions"], year["energy_mwh"]["coal"], year["energy_mwh"]["gas"]) == (
        {},
        approx(416_000),
        approx(460_000),
    )
    assert (year["production_cost"], year["carbon_shadow_price_per_t"]) == approx((31_320_000, 50))


def test_a_dear_import_runs_no_more_for_having_a_limit(starter):
    text = (starter / "case.toml").read_text()
    text += '\n[[units]]\nname = "Import"\ncapacity_mw = 30\n'
    text += "forced_outage_rate = 0.02\nvariable_cost_per_mwh = 200\n"
    costs = []
    for limit in ("", "energy_limit_mwh = 100000\n"):
        (starter / "case.toml").write_text(text + limit)
        costs.append(scenarios.plan(starter)["total_cost"])
    assert costs[1] == approx(costs[0], rel=1e-9) == approx(436.5e6, rel=2e-4)


@pytest.mark.parametrize(("use", "hours"), [(None, 876), ("economic", 0)])
def test_hydro_is_held_back_only_if_its_use_is_economic(tmp_path, use, hours):
    units = [row("gas", 100, 0.1, 50), row("hydro", 100, energy_limit_mwh=200_000, energy_use=use)]
    result = scenarios.assess(write_case(tmp_path, load=days_of(tmp_path, [100] * 24), units=units))
    assert result["years"][0]["lole_hours"] == approx(hours)
    assert any("holds none back" in note for note in result["notes"]) == (use is None)


def test_costs_and_emission_rates_may_be_negative(tmp_path):
    case = write_case(tmp_path, load=CURVES, units=[row("capture", 100, 0, -20, emission_t_per_mwh=-0.5)])
    year = scenarios.assess(case)["years"][0]
    assert (year["emissions_t"], year["production_cost"]) == approx((-438_000, -17_520_000))


def test_a_store_idles_when_cycling_would_lose_money(tmp_path):
    units = [row("gas", 200, 0, 50), row("battery", 20, 0, 30, storage_hours=4, round_trip_efficiency=0.8)]
    year = scenarios.assess(
        write_case(tmp_path, load=days_of(tmp_path, [60] * 12 + [100] * 12), units=units)
    )["years"][0]
    assert (year["production_cost"], year["renewable_share"]) == approx((35_040_000, 0))


def test_stores_fail(tmp_path):
    battery = new("battery", 25, 0.1, None, 800, 15, storage_hours=4, round_trip_efficiency=0.9, max_units=6)
    keys = {
        "load": days_of(tmp_path, evening(60, 120)),
        "units": [row("gas", 100, 0, 50)],
        "criteria": {"lole_days": 0.5},
    }
    case = write_case(tmp_path, candidates=[battery], **keys)
    assert scenarios.assess(case, {2027: {"battery": 1}})["years"][0]["lole_days"] == approx(36.5)
    year = scenarios.plan(case)["years"][0]
    assert (year["additions"], year["lole_days"]) == ({"battery": 3}, approx(0.365))


@pytest.mark.parametrize("order", [1, -1])
def test_two_dams_share_no_water(tmp_path, order):
    dams = [
        row("A", 30, energy_limit_mwh=[0, 21_900], energy_probabilities=[0.5, 0.5]),
        row("B", 30, energy_limit_mwh=10_950),
    ]
    keys = {"load": days_of(tmp_path, evening(50, 100)), "criteria": {"lole_days": 0.1}}
    case = write_case(
        tmp_path,
        units=[row("steam", 70, 0, 10), *dams[::order]],
        candidates=[new("GT", 30, 0, 100, 800, 25, max_units=3)],
        **keys,
    )
    assert scenarios.assess(case)["years"][0]["eens_mwh"] == approx(5475)
    assert scenarios.plan(case)["years"][0]["additions"] == {"GT": 1}


@pytest.mark.parametrize("days", [31, 365])
def test_part_of_a_year_bears_that_part_of_the_capital(tmp_path, days):
    candidates = [new("base", 100, 0, 20, 1500, 25), new("peak", 100, 0, 90, 500, 25)]
    keys = {
        "load": days_of(tmp_path, [100] * 24, days),
        "economics": {"discount_rate": 0},
        "criteria": {"lole_days": 0.1},
    }
    year = scenarios.plan(write_case(tmp_path, units=[], candidates=candidates, **keys))["years"][0]
    assert (year["additions"], year["investment_cost"]) == ({"base": 1}, approx(6e6 * days / 365))


@needs_shared
@pytest.mark.parametrize(("name", "least"), [("dispatch-0", 43_442_586.87), ("dispatch-1", 29_830_040.42)])
def test_a_year_of_dispatch_matches_its_linear_program(name, least):
    year = scenarios.assess(SHARED / f"cases/small/{name}.toml")["years"][0]
    assert (year["production_cost"] + year["outage_cost"], year["meets_criteria"]) == (
        approx(least, rel=1e-3),
        True,
    )


def island_with_long_stores(limit):
    """Diesels that are repaired within hours: a store rides that through, though planning says not."""
    load = Load.hourly(evening(30, 40) * 28)
    diesel = Unit("Diesel", 20, 0.1, 3, 200, mttr_hours=4)
    candidates = (
        planner.Candidate(replace(diesel, name="New diesel", count=1), 1500, 20, max_units=4),
        planner.Candidate(Unit("Store", 20, 0, 1, 0, storage=Storage(12, 0.8)), 900, 20, max_units=4),
    )
    return planner.Problem(
        (planner.Year(2030, load, planner.Criteria(lole_hours=limit)),), (planner.Plant(diesel),), candidates
    )


def test_calibration_plans_to_the_simulation():
    problem = island_with_long_stores(2.0)
    usual, calibrated = planner.plan(problem), planner.plan(problem, calibrate=True)
    assert calibrated.total_cost < usual.total_cost
    assert (calibrated.calibrated, calibrated.status, calibrated.gap, calibrated.years[0].limits) == (
        True,
        "feasible",
        None,
        {"lole_hours": 2.0},
    )
    again = planner.assess(
        problem, {2030: calibrated.years[0].additions}, planner.Analyses(monte_carlo=4000, seed=7)
    )
    hours = next(each for each in again.tables["monte_carlo"] if each["index"] == "lole_hours")
    assert hours["analytic"] > 2 > hours["simulated"]


def test_a_plan_says_when_the_simulation_differs():
    problem = island_with_long_stores(18.0)
    result = planner.plan(replace(problem, candidates=problem.candidates[1:]))
    (check,) = result.tables["simulated_risk"]
    assert check["differs"]
    assert check["simulated"] < 0.5 * check["planned"] == 0.5 * result.years[0].lole_hours
    assert any("--calibrate" in note for note in result.notes)


def test_calibration_says_what_it_lacks(firmplan):
    done = firmplan("plan", "starter", "--calibrate")
    assert (done.status, "hourly load" in done.err) == (2, True)
