"""Dams, contracts and stores against hand calculations, a linear program and separate simulations."""

import math
import random

import numpy as np
import pytest
from pytest import approx

import scenarios
from reliability import EnergyLimit, Load, Storage, Uncertainty, Unit, evaluate, risk, simulate
from tests.support.cases import EVENING, SHARED, needs_shared

SMALL = SHARED / "cases/small"


def contract(name, mw, mwh, out=0.0, **more):
    return Unit(name, mw, out, 1, 300, energy_limit=EnergyLimit((mwh,), use="economic"), **more)


def dam(name, mw, mwh, inflow_mw, out=0.0, count=1, **more):
    return Unit(
        name, mw, out, count, 0, storage=Storage(mwh / mw), inflow_mw=np.array(inflow_mw, float), **more
    )


def both(units, load):
    found, simulated = risk(units, load), simulate(units, load, 4)
    assert (simulated.lole_hours.mean, simulated.eens_mwh.mean) == approx((found.lole_hours, found.eens_mwh))
    return found.lole_hours, found.eens_mwh


def test_a_dam_carries_a_wet_year_into_a_dry_one_as_far_as_it_can_hold():
    # It gains 10 MW in the first day, up to its 100 MWh, and must give 10 MW in the second.
    units = [Unit("steam", 50), dam("dam", 30, 100, [20] * 24 + [0] * 24)]
    assert both(units, Load.hourly([60] * 48, [24, 24])) == approx((14 / 2, 140 / 2))


def test_the_loop_begins_with_what_its_end_leaves():
    units = [Unit("steam", 50), dam("dam", 30, 500, [0] * 24 + [15] * 24)]
    assert both(units, Load.hourly([60] * 48)) == approx((12, 240 - 120))


def test_a_daily_limit_is_whole_at_midnight_and_is_not_carried_over():
    units = [Unit("steam", 70), Unit("response", 30, daily_energy_limit_mwh=40)]
    assert both(units, Load.hourly([50] * 24 + EVENING * 2)) == approx((2, 2 * 20))


def test_a_daily_limit_holds_beside_a_yearly_one_and_on_a_dam():
    load = Load.hourly(EVENING * 3)
    assert both([Unit("steam", 70), contract("gas", 30, 100, daily_energy_limit_mwh=40)], load)[1] == approx(
        80
    )
    assert both([Unit("steam", 70), dam("dam", 30, 900, [9] * 72, daily_energy_limit_mwh=45)], load)[
        1
    ] == approx(45)


def test_a_contract_charges_a_store_and_pays_its_losses():
    # Each evening takes 20 MWh directly, and 80 through the store, which cost 160.
    units = [Unit("steam", 50), Unit("store", 40, storage=Storage(2, 0.5))]
    assert both([*units, contract("import", 10, 3 * 180)], Load.hourly(EVENING * 3))[1] == approx(0, abs=1e-6)
    assert both([*units, contract("import", 10, 3 * 180 - 20)], Load.hourly(EVENING * 3))[1] >= 10


def test_a_battery_is_spent_before_a_contract_that_it_can_spare():
    units = [Unit("steam", 70), Unit("battery", 30, storage=Storage(2, 0.8)), contract("import", 30, 90)]
    assert both(units, Load.hourly(EVENING * 3 + [50] * 18 + [130] * 2 + [50] * 4)) == approx(
        (0, 0), abs=1e-6
    )


def test_dams_are_drawn_to_one_share_so_that_none_runs_dry_first():
    inflow = [0] * 96 + [40] * 96
    units = [dam("small", 20, 960, inflow), dam("large", 20, 1920, inflow)]
    assert both(units, Load.hourly([30] * 96 + [10] * 96)) == approx((0, 0), abs=1e-6)


def test_a_pump_is_held_to_its_charging_power():
    units = [Unit("steam", 70), Unit("pumped", 30, storage=Storage(10, 0.5), charge_mw=2)]
    assert both(units, Load.hourly(EVENING * 3))[1] == approx(3 * (60 - 22 * 2 * 0.5))


def test_an_outage_takes_a_dam_s_power_and_never_its_water():
    # Either unit alone can use all the water, so only the loss of both matters.
    units = [Unit("steam", 70), dam("dam", 30, 500, [2] * 72, out=0.1, count=2, mttr_hours=1)]
    assert risk(units, Load.hourly(EVENING * 3)).lole_hours == approx(6 * 0.01)


def day_by_day(level_mw, chances, keep, load_mw, power_mw, size_mwh, inflow_mw, is_yearly, laps):
    """The model's own assumptions, by plain sampling: capacity is redrawn at midnight, or kept."""
    rng, chains = np.random.default_rng(0), 2000
    level, charge, hours = rng.choice(level_mw, chains, p=chances), np.zeros(chains), np.zeros(chains)
    for lap in range(laps + 1):
        charge = np.full(chains, float(size_mwh)) if is_yearly else charge
        for hour, mw in enumerate(load_mw):
            if hour % 24 == 0:
                level = np.where(rng.random(chains) < keep, level, rng.choice(level_mw, chains, p=chances))
            given = np.clip(mw - level, 0, np.minimum(power_mw, charge + inflow_mw))
            charge = np.minimum(charge + inflow_mw - given, size_mwh)
            hours += (mw - level - given > 1e-9) * (lap > 0)
    return hours.mean() / laps


@pytest.mark.parametrize("reservoir", [contract("contract", 25, 400), dam("dam", 25, 300, [1.5] * 720)])
@pytest.mark.parametrize("repair_hours", [10, 60])
def test_the_cells_follow_the_chain_of_days_that_they_stand_for(reservoir, repair_hours):
    load_mw = np.tile([55] * 14 + [78] * 6 + [60] * 4, 30)
    found = risk([Unit("diesel", 20, 0.1, 4, mttr_hours=repair_hours), reservoir], Load.hourly(load_mw))
    half_days, chances = (
        repair_hours * 0.9 / 12,
        [math.comb(4, k) * 0.9**k * 0.1 ** (4 - k) for k in range(5)],
    )
    keep, is_yearly = max(0, (half_days - 1) / (half_days + 1)), reservoir.inflow_mw is None
    own = (400, 0) if is_yearly else (300, 1.5)
    expected = day_by_day(20.0 * np.arange(5), chances, keep, load_mw, 25, *own, is_yearly, 3)
    assert found.lole_hours == approx(expected, rel=0.08)


def island(seed, areas):
    """A few diesels in each area, sun, and two or three kinds of reservoir, through eight weeks."""
    rng, hours = random.Random(seed), np.arange(56 * 24)
    noise = np.random.default_rng(seed).uniform(0.85, 1, (3, 56)).repeat(24, axis=1)
    shape = 0.75 + 0.25 * np.sin((hours - 12) * np.pi / 12)
    sun = np.maximum(0, np.sin((hours - 6) * np.pi / 12)) * noise[2] ** 6
    names = ["North", "South"][:areas]
    units = [Unit(f"diesel {n}", 10, 0.08, 5, mttr_hours=rng.choice([20, 50]), area=n) for n in names]
    units += [Unit("tie", 12, 0.03, mttr_hours=20, area="North", to_area="South")] * (areas - 1)
    kinds = [
        Unit("battery", 4, 0.03, 2, mttr_hours=24, storage=Storage(4, 0.85), area=names[0]),
        Unit("long store", 8, 0.02, mttr_hours=24, storage=Storage(60, 0.5), area=names[-1]),
        dam("dam", 6, 250, 1.5 * (hours < 700), 0.04, 2, mttr_hours=30, area=names[-1]),
        contract("contract", 8, 150, 0.02, mttr_hours=10, area=names[0]),
        Unit("response", 6, daily_energy_limit_mwh=18, area=names[-1]),
    ]
    units += [Unit("sun", 10, profile=sun, area=names[0]), *rng.sample(kinds, 2 + seed % 2)]
    mw = {name: (54 - 4 * (areas - 1)) * shape * noise[k] for k, name in enumerate(names)}
    load = Load.by_area(mw) if areas > 1 else Load.hourly(mw["North"])
    return units, load.with_uncertainty(Uncertainty.custom(0.03, [-1, 1], [0.5, 0.5]))


@pytest.mark.parametrize("areas", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_islands_are_within_one_and_a_half_per_cent_of_the_peak_of_the_simulation(seed, areas):
    units, load = island(seed, areas)
    simulated = simulate(units, load, 2000).lole_hours
    less, more = (risk(units, load.with_peak(factor * load.peak_mw)).lole_hours for factor in (0.985, 1.015))
    assert less - 2 * simulated.standard_error < simulated.mean < more + 2 * simulated.standard_error


def fleet_of(name):
    problem = scenarios.load_case(SMALL / name).problem
    return [plant.unit for plant in problem.plants], problem.years[0].load


@needs_shared
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("contract", 1.95, 5.83),
        ("dam", 1.5, 9.06),
        ("island-48", 2.39, 3.8),
        ("long-store", 2.03, 5.3),
        ("response", 2.34, 4.75),
    ],
)
def test_the_shared_cases_are_within_the_bands_of_a_separate_simulation(name, least, most):
    assert least < risk(*fleet_of(f"reservoir-{name}.toml")).lole_hours < most


@needs_shared
@pytest.mark.parametrize(("number", "cost"), [(0, 107_602_281.98), (1, 82_321_528.79)])
def test_the_shared_cases_cost_what_a_separate_linear_program_does(number, cost):
    found = evaluate(*fleet_of(f"inflow-{number}.toml"), value_of_lost_load=3000)
    assert found.production_cost + 3000 * found.priced_unserved_mwh == approx(cost, rel=1e-4)
