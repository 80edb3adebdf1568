"""Dams, pumps and daily limits, in and out of PyPSA. Expected values are by hand, or from PyPSA's solver."""

import os

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scenarios
from tests.support.cases import UNIT
from tests.support.networks import DAY, least_cost, load_pypsa, quiet, random_river

pytestmark = quiet
SEEDS = range(int(os.environ.get("PYPSA_SEEDS", 1)))
SOUND = UNIT | {"forced_outage_rate": 0}
RESPONSE = SOUND | {"name": "Response", "capacity_mw": 10, "count": 2, "daily_energy_limit_mwh": 30}


@pytest.fixture(scope="module")
def pypsa():
    yield from load_pypsa()


def imported(network, folder):
    done = scenarios.import_network(network, folder, outage_rates={"": 0})
    return scenarios.load_case(folder), [note for note in done.notes if note.startswith("Warning")]


def exported(pypsa, case, folder):
    done = scenarios.export_network(case, out=folder / "out.nc")
    return pypsa.Network(done.path), " ".join(done.notes)


def cost_of(case):
    (year,) = scenarios.assess(case)["years"]
    return year["production_cost"] + year["outage_cost"]


def two_days(*units, **keys):
    """Gas, at 100 a MWh, serves a day of 1 MW and then one of 50 MW."""
    gas = SOUND | {"name": "Gas", "variable_cost_per_mwh": 100}
    horizon, load = {"first_year": 2027, "last_year": 2027}, [1] * 24 + [50] * 24
    return {"horizon": horizon, "load": load, "units": [gas, *units]} | keys


@pytest.mark.parametrize("seed", SEEDS)
def test_random_reservoirs_cost_the_same_in_pypsa_as_a_case_and_exported_again(pypsa, tmp_path, seed):
    network = random_river(pypsa, seed)
    case, warnings = imported(network, tmp_path)
    right = least_cost(network)
    assert (least_cost(exported(pypsa, case, tmp_path)[0]), warnings) == (approx(right), [])
    assert cost_of(case) == approx(right, rel=2e-3)


def test_a_small_dam_does_not_hold_a_year(pypsa, tmp_path):
    """After shared/faults/files/import-small-dam-holds-a-year."""
    n = pypsa.Network(snapshots=pd.date_range("2030", periods=8760, freq="h"))
    n.add("Bus", "A")
    n.add("Load", "A", bus="A", p_set=100)
    n.add(
        "Generator", ["g", "shed"], bus="A", carrier=["gas", "load"], p_nom=[80, 1e3], marginal_cost=[50, 3e3]
    )
    inflow = np.where(n.snapshots.month.isin(range(4, 10)), 45.0, 0)
    n.add(
        "StorageUnit",
        "dam",
        bus="A",
        p_nom=50,
        p_min_pu=0,
        max_hours=24,
        inflow=inflow,
        cyclic_state_of_charge=True,
    )
    case, warnings = imported(n, tmp_path)
    dam = case.problem.units[1]
    assert (dam.storage.hours, (dam.inflow_mw == inflow).all(), warnings) == (24, True, [])
    assert scenarios.assess(case)["years"][0]["eens_mwh"] == approx(20 * 4368 - 1200, rel=1e-3)


def test_a_daily_limit_is_not_carried_over_and_is_read_back(pypsa, tmp_path):
    network, _ = exported(pypsa, two_days(RESPONSE), tmp_path)
    case, warnings = imported(network, tmp_path)
    assert [least_cost(network), cost_of(case)] == approx([(24 + 60) * 10 + (1200 - 60) * 100] * 2)
    unit = case.problem.units[1]
    assert (unit.daily_energy_limit_mwh, unit.capacity_mw, unit.storage, warnings) == (60, 20, None, [])


@pytest.mark.parametrize(
    ("cells", "words", "e_sum_max"),
    [
        ({"emission_t_per_mwh": 1}, "holds only on the year's sum", 120),
        ({"energy_limit_mwh": 50}, "holds only on the year's sum", 100),
        ({"inflow_mw": 5}, "has no counterpart, and is left out", None),
    ],
)
def test_a_daily_limit_that_pypsa_cannot_say_is_named(pypsa, tmp_path, cells, words, e_sum_max):
    network, notes = exported(pypsa, two_days(RESPONSE | cells, criteria={"max_emissions_t": 99}), tmp_path)
    assert (words in notes, network.generators.e_sum_max.get("Response")) == (True, e_sum_max)


def test_an_outage_takes_a_dam_s_power_and_not_its_water(pypsa, tmp_path):
    dam = UNIT | {"name": "Dam", "count": 2, "storage_mwh": 500, "inflow_mw": 30}
    network, _ = exported(pypsa, two_days(dam | {"charge_mw": 40, "round_trip_efficiency": 0.7}), tmp_path)
    found = network.storage_units.loc["Dam"]
    assert (found.p_nom * found.max_hours, found.p_max_pu, found.p_min_pu) == approx((1000, 0.9, -0.36))
    assert (network.storage_units_t.inflow["Dam"] == 60).all()


def test_a_dam_is_a_candidate_only_if_it_is_built_whole(pypsa, tmp_path):
    n = pypsa.Network(snapshots=DAY)
    n.add("Bus", "A")
    n.add("Load", "A", bus="A", p_set=100)
    n.add("Generator", "gas", bus="A", p_nom=100, marginal_cost=70)
    new = {"bus": "A", "p_nom_extendable": True, "p_nom_max": 40, "capital_cost": 9, "p_min_pu": 0}
    n.add("StorageUnit", "whole", inflow=[-1] + [8] * 23, p_nom_mod=40, **new)
    n.add("StorageUnit", "any size", inflow=8, **new)
    case, warnings = imported(n, tmp_path)
    (dam,) = case.problem.candidates
    assert (dam.unit.capacity_mw, dam.max_units, dam.unit.inflow_mw.tolist()) == (40, 1, [0] + [8] * 23)
    for words in ("cannot be extended here: any size", "is taken as 0 there: whole", "is not cyclic"):
        assert words in " ".join(warnings)
