"""Faults that users of other planners have met."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

import scenarios
from planner import annuity_factor
from planner.benders.master import Solution
from tests.support.cases import CANDIDATE, FLAT, UNIT, problems_of, write_case, write_series


def test_an_impossible_case_names_year_criterion_value_and_limit(firmplan, tmp_path):
    keys = {"load": FLAT | {"peak_mw": [100, 150, 500]}, "criteria": {"min_reserve_margin": 0}}
    case = write_case(tmp_path, 3, units=[], candidates=[CANDIDATE | {"max_units": 3}], **keys)
    for method in ("optimise", "exact", "greedy"):
        done = firmplan("plan", case, "--method", method, "--json", "--out", tmp_path / "out")
        assert (done.status, done.data["status"]) == (3, "infeasible")
        assert all(
            part in done.err for part in ("2029", "min_reserve_margin", "-0.4", "max_units = 3 of New")
        )
    assert not (tmp_path / "out").exists()


def test_years_out_of_order_and_a_negative_count_name_their_rows(tmp_path):
    rows = "name,count,capacity_mw,forced_outage_rate,first_year,last_year\nA,1,10,0,2030,2028\nB,-1,10,0,,\n"
    (tmp_path / "units.csv").write_text(rows)
    message = problems_of(write_case(tmp_path, units="units.csv"))
    assert "units.csv, row 2 (A): last_year 2028 is before first_year 2030" in message
    assert "units.csv, row 3 (B), count: -1" in message


def test_retirements_end_at_exactly_zero_and_serve_through_their_last_year(tmp_path):
    units = [
        UNIT | {"name": str(year), "capacity_mw": 33.35, "last_year": year} for year in (2027, 2028, 2029)
    ]
    years = scenarios.assess(write_case(tmp_path, 4, units=units))["years"]
    assert [year["installed_mw"] for year in years] == [100.05, 66.7, 33.35, 0]


def test_every_cost_line_by_hand(tmp_path):
    new = CANDIDATE | {"fixed_cost_per_kw_year": 20, "lifetime_years": 2}
    case = write_case(
        tmp_path, 2, units=[], candidates=[new], economics={"discount_rate": 0.1, "value_of_lost_load": 1000}
    )
    result = scenarios.assess(case, {2027: {"New": 1}})
    lines = {
        "investment_cost": 1e8 * 0.121 / 0.21,
        "fixed_cost": 2e6,
        "production_cost": 10 * 394_200,
        "outage_cost": 1000 * 43_800,
    }
    for year in result["years"]:
        assert {name: year[name] for name in lines} == approx(lines)
    assert result["total_cost"] == approx(sum(lines.values()) * (1 + 1 / 1.1))


def test_one_year_is_not_discounted(tmp_path):
    unit = UNIT | {"variable_cost_per_mwh": 0, "fixed_cost_per_kw_year": 0.001}
    assert scenarios.plan(write_case(tmp_path, units=[unit]))["total_cost"] == approx(100)


@pytest.mark.parametrize("rate", [0, 1e-12, 1e-320])
def test_the_annuity_at_no_interest(rate):
    assert annuity_factor(rate, 20) == approx(0.05, rel=1e-9)


def test_the_same_plan_costs_the_same_by_every_method(tmp_path):
    keys = {"load": FLAT | {"peak_mw": [50, 150]}, "criteria": {"min_reserve_margin": 0.15}}
    case = write_case(tmp_path, 2, candidates=[CANDIDATE | {"lifetime_years": 30}], **keys)
    costs = {
        scenarios.plan(case, method)["total_cost"] for method in ("optimise", "exact", "greedy", "reserve")
    }
    assert costs == {scenarios.assess(case, {2028: {"New": 1}})["total_cost"]}


def test_units_stay_once_the_cap_is_reached(tmp_path):
    case = write_case(tmp_path, 3, candidates=[CANDIDATE | {"max_units": 2}], criteria={"lole_days": 0.4})
    assert [year["installed_mw"] for year in scenarios.plan(case)["years"]] == [300] * 3


def test_a_profile_of_the_wrong_length_or_with_a_blank(tmp_path):
    load = {"hourly": write_series(tmp_path / "load.csv", [50] * 8784)}
    case = write_case(
        tmp_path, load=load, units=[UNIT | {"profile": write_series(tmp_path / "wind.csv", [0.5] * 8760)}]
    )
    said = " ".join(scenarios.load_case(case).notes)
    assert "has 8760 hours and the load 8784" in said
    assert "29 February, repeat the day beside them" in said
    write_series(tmp_path / "wind.csv", [0.5] * 8736)
    assert "has 8736 hours and the load 8784" in problems_of(case)
    write_series(tmp_path / "wind.csv", [0.5] * 99 + [""] + [0.5] * 8684)
    assert "wind.csv, row 101" in problems_of(case)


def test_local_time_with_clock_changes_is_read_in_order(tmp_path):
    times = [dt.datetime(2027, 1, 1) + dt.timedelta(hours=hour) for hour in range(8760)]
    local = [
        t + dt.timedelta(hours=dt.datetime(2027, 3, 28, 2) <= t < dt.datetime(2027, 10, 31, 2)) for t in times
    ]
    write_series(tmp_path / "load.csv", [f"{time},{n + 1}" for n, time in enumerate(local)], "time,load")
    case = scenarios.load_case(write_case(tmp_path, load={"hourly": "load.csv"}))
    assert case.problem.years[0].load.series_mw.tolist() == list(range(1, 8761))
    assert any("clock changes" in note for note in case.notes)


def test_emissions_are_rate_times_energy(tmp_path):
    unit = UNIT | {"forced_outage_rate": 0, "emission_t_per_mwh": 0.5}
    case = write_case(
        tmp_path, units=[unit], load={"peak_mw": 10, "seasons": [{"hours": 100, "duration_curve": [1, 1]}]}
    )
    assert scenarios.assess(case)["years"][0]["emissions_t"] == approx(500)


def test_lole_has_a_unit(tmp_path):
    year = scenarios.assess(write_case(tmp_path))["years"][0]
    assert (year["lole_days"], year["lole_hours"]) == approx((36.5, 876))
    assert "did you mean lole_days or lole_hours?" in problems_of(
        write_case(tmp_path, criteria={"lole": 0.1})
    )


def test_steady_wind_is_less_load(tmp_path):
    def risks(load_mw, extra):
        load = {"hourly": write_series(tmp_path / "load.csv", load_mw)}
        year = scenarios.assess(
            write_case(tmp_path, load=load, units=[UNIT | {"capacity_mw": 20, "count": 5}, *extra])
        )["years"][0]
        return [year[index] for index in ("lole_days", "lole_hours", "eens_mwh")]

    wind = UNIT | {
        "name": "wind",
        "capacity_mw": 20,
        "forced_outage_rate": 0,
        "profile": write_series(tmp_path / "w.csv", [0.5] * 48),
    }
    assert risks(range(40, 88), [wind]) == approx(risks(range(30, 78), []))


def test_a_nearly_whole_solution_is_rounded():
    assert Solution(np.array([[1.9999999, 3.0000001]]), np.zeros(1), 0, False).plan.tolist() == [[2, 3]]


def test_a_time_limit_of_nothing_claims_nothing(firmplan, tmp_path):
    done = firmplan("plan", "rts-growth", "--time-limit", 1e-9, "--json", "--out", tmp_path / "out")
    assert (done.status, done.out) == (4, "")
    assert not (tmp_path / "out").exists()
