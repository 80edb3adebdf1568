"""Mixes of features that once gave a wrong figure or a false "optimal", after ../shared/faults/engine."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scenarios
from tests.planner.test_faults import evening, new, row

GT = new("GT", 10, 0, 100, 800, 25, max_units=6)


def case(units, load=None, areas=None, tie_mw=None, **keys):
    keys = {"horizon": {"first_year": 2030, "last_year": 2030}, "units": units} | keys
    if areas:
        keys["areas"] = [{"name": name, "hourly": series(mw)} for name, mw in areas.items()]
        keys["ties"] = [{"name": "T", "from": "A", "to": "B", "capacity_mw": tie_mw}]
        return keys
    return keys | {"load": {"hourly": series(load)}}


def series(values):
    return pd.Series(values, dtype=float)


def year_of(result):
    assert not any("weaker" in note for note in result["notes"])
    return result["years"][0]


def test_a_contract_is_not_pooled_over_weather_years():
    units = [row("Steam", 100, 0, 20, area="A"), row("Big", 50, 0, 20, area="B")]
    units.append(row("DR", 10, 0, 300, area="A", energy_limit_mwh=100))
    keys = case(units, areas={"A": [50] * 1000 + [110] * 20 + [50] * 16500, "B": [50] * 17520}, tie_mw=1)
    year = year_of(scenarios.assess(keys))
    assert (year["lole_hours"], year["eens_mwh"]) == approx((5, 50))


def test_contracts_are_not_shared_across_a_small_tie():
    units = [row(f"S{area}", 100, 0, 20, area=area) for area in "AB"]
    units += [
        row("DRA", 10, 0, 300, area="A", energy_limit_mwh=14),
        row("DRB", 100, 0, 300, area="B", energy_limit_mwh=1300),
    ]
    areas = year_of(
        scenarios.assess(
            case(units, areas={"A": evening(100, 110) * 7, "B": evening(100, 200) * 7}, tie_mw=1)
        )
    )["areas"]
    assert (areas["A"]["lole_hours"], areas["A"]["eens_mwh"], areas["B"]["eens_mwh"]) == approx(
        (13, 126, 100)
    )


@pytest.mark.parametrize(
    ("own_mw", "dam_mw", "water_mwh", "own", "other", "tie_mw"),
    [
        (60, 40, 840, evening(50, 100), [300] * 8 + [500] * 4 + [300] * 12, 1),
        (70, 30, 7 * 120, [60] * 8 + [100] * 4 + [60] * 12, [600] * 17 + [1000] * 4 + [600] * 3, 10),
    ],
)
def test_a_tie_does_not_draw_a_dam_away_from_its_own_peak(own_mw, dam_mw, water_mwh, own, other, tie_mw):
    units = [row("Steam", own_mw, 0, 20, area="A"), row("Big", 1100, 0, 20, area="B")]
    units.append(row("Dam", dam_mw, 0, 0, area="A", energy_limit_mwh=water_mwh))
    result = scenarios.plan(
        case(units, areas={"A": own * 7, "B": other * 7}, tie_mw=tie_mw, criteria={"lole_days": 0.1})
    )
    assert (result["status"], year_of(result)["lole_hours"]) == ("optimal", 0)


def test_energies_add_up_with_no_value_of_lost_load():
    shape = ([0.4] * 16 + [1] * 4 + [0.4] * 4) * 7
    units = [row("Base", 100, 0, 20, area="A"), row("Peaker", 300, 0, 90, area="A", emission_t_per_mwh=1)]
    areas = {"A": 100 * np.array(shape), "B": 150 * np.array(shape)}
    year = year_of(scenarios.assess(case(units, areas=areas, tie_mw=200)))
    assert (year["energy_mwh"], year["emissions_t"]) == (
        approx({"Base": 16800, "Peaker": 4200}),
        approx(4200),
    )


@pytest.mark.parametrize(("base_mw", "paid_mw", "seed"), [(60, 60, 0), (40, 60, 1), (50, 70, 2)])
def test_a_unit_that_is_paid_and_can_fail_beside_wind_is_planned_to_the_optimum(base_mw, paid_mw, seed):
    load, wind = (
        ([base_mw] * 16 + [90, 90, 100, 100] + [base_mw] * 4) * 2,
        np.random.default_rng(seed).choice([0.2, 0.5, 0.9], 48),
    )
    candidates = [
        new("Wind", 10, 0, 0, 600, 25, max_units=9, profile=series(wind)),
        new("CCGT", 20, 0.05, 40, 1000, 25, max_units=1),
    ]
    keys = case(
        [row("Biomass", paid_mw, 0.15, -20), row("Gas", 25, 0.03, 90, count=4)], load, candidates=candidates
    )
    keys |= {"economics": {"value_of_lost_load": 1000}, "criteria": {"lole_hours": 1}}
    loaded = scenarios.load_case(keys)
    every = [
        scenarios.assess(loaded, {2030: {"Wind": w, "CCGT": c}})
        for w, c in itertools.product(range(10), range(2))
    ]
    result = scenarios.plan(loaded, gap=0)
    least = min(each["total_cost"] for each in every if each["years"][0]["meets_criteria"])
    assert (result["status"], result["total_cost"]) == ("optimal", approx(least))
    assert year_of(result)["meets_criteria"]


def test_splitting_a_row_of_dams_changes_no_risk():
    dam = row("Dam", 30, 0.15, 0, energy_limit_mwh=[30, 300], energy_probabilities=[0.5, 0.5], fuel="hydro")
    load, gas = 60 + 30 * np.sin(np.arange(48) * np.pi / 12), row("Gas", 20, 0.05, 50, count=4)
    one, two = (
        year_of(scenarios.assess(case([gas, *dams], load)))
        for dams in ([dam | {"count": 2}], [dam, dam | {"name": "Other"}])
    )
    assert (two["lole_days"], two["lole_hours"]) == approx((one["lole_days"], one["lole_hours"]))


def test_a_store_s_losses_come_from_the_contract_that_fills_it():
    units = [row("Steam", 50, 0, 20), row("Import", 10, 0, 30, energy_limit_mwh=700)]
    units.append(row("Store", 40, 0, 0, storage_hours=2, round_trip_efficiency=0.5))
    keys = case(units, evening(50, 100) * 7, candidates=[GT], criteria={"lole_hours": 1})
    # Of 700 MWh short, the contract gives 140 directly, and its other 560 return 280 at best.
    assert 280 <= year_of(scenarios.assess(keys))["eens_mwh"] <= 340
    assert year_of(scenarios.plan(keys))["additions"] == {"GT": 1}


def test_a_store_that_nothing_can_charge_gives_nothing():
    cavern = row(
        "cavern", 5, 0, 0, storage_hours=2000, round_trip_efficiency=0.4, annuity_per_kw_year=40, max_units=5
    )
    candidates = [cavern, row("gt", 5, 0, 100, annuity_per_kw_year=80)]
    result = scenarios.plan(
        case([row("base", 99, 0, 20)], [100] * 8760, candidates=candidates, criteria={"lole_hours": 3})
    )
    assert (year_of(result)["additions"], result["total_cost"]) == (
        {"gt": 1},
        approx(867_240 * 20 + 876_000 + 400_000),
    )


def test_a_store_s_output_is_paid_for_with_no_value_of_lost_load():
    units = [row("gas", 100, 0, 20), row("bat", 10, 0, 0, storage_hours=2, round_trip_efficiency=0.8)]
    year = year_of(scenarios.assess(case(units, ([50] * 18 + [110] + [50] * 5) * 2)))
    assert (year["energy_mwh"], year["production_cost"]) == (
        approx({"gas": 2525, "bat": -5}),
        approx(2525 * 20),
    )


def test_help_over_a_tie_is_priced_by_the_fleet_alone_and_does_not_jump_with_a_small_unit():
    shape = 60 + 30 * np.sin(np.arange(168) * np.pi / 12)
    units = [row("GA", 50, 0.08, 30, count=2, area="A"), row("GB", 50, 0.08, 30, count=3, area="B")]
    turbine = new("GT", 50, 0.05, 60, 900, 25, max_units=2, area="A")
    diesel = new("Diesel", 10, 0.05, 2000, 9000, 25, max_units=1, area="A")
    keys = case(
        units,
        areas={"A": shape, "B": shape},
        tie_mw=60,
        economics={"value_of_lost_load": 3000},
        criteria={"lole_hours": 3},
    )
    without, beside = (
        scenarios.plan(keys | {"candidates": each}, gap=0) for each in ([turbine], [turbine, diesel])
    )
    assert (year_of(beside)["additions"], beside["total_cost"]) == ({"GT": 1}, approx(without["total_cost"]))
    costs = [
        year_of(scenarios.assess(keys | {"units": units + more}))["production_cost"]
        for more in ([], [row("Last", 0.01, 0.05, 2000, area="A")])
    ]
    assert costs[1] == approx(costs[0], rel=0.01)


def test_a_cap_that_cannot_be_met_stops_no_trade():
    units = [row("GA", 50, 0, 20, area="A"), row("GB", 100, 0, 20, area="B")]
    keys = case(
        units, areas={"A": [60] * 24, "B": [50] * 24}, tie_mw=20, criteria={"min_renewable_share": 0.3}
    )
    year = year_of(scenarios.assess(keys | {"economics": {"value_of_lost_load": 1000}}))
    assert (year["meets_criteria"], year["production_cost"]) == (False, approx(110 * 24 * 20))
    assert year["ties"]["T"]["reverse_flow_mwh"] >= 240 - 1e-6
