"""Stores in the risk against a brute force, and what must hold of any fleet."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reliability import (
    EMISSIONS_T,
    EnergyLimit,
    Limit,
    Load,
    Storage,
    Uncertainty,
    Unit,
    capacity_credit,
    evaluate,
    risk,
)
from tests.support import brute
from tests.support.cases import EVENING
from tests.support.random_cases import daily_shape

RISK_TOLERANCE, COST_TOLERANCE = 0.02, 1e-3  # as the manual states them
storages = st.builds(Storage, st.sampled_from([0.5, 2, 4, 30]), st.sampled_from([0.5, 0.85, 1]))
seeds = st.integers(0, 10_000)


def island(seed):
    rng = random.Random(seed)
    units = [
        Unit(
            f"unit {i}",
            rng.choice([15, 20, 37]),
            rng.choice([0.02, 0.1]),
            rng.randint(1, 2),
            cost,
            emission_t_per_mwh=rng.random(),
        )
        for i, cost in enumerate((20, 60, 60, 150))
    ]
    mw = daily_shape(rng, 4) * sum(u.capacity_mw * u.count for u in units) * rng.uniform(0.6, 0.95)
    return units, mw


def store(name, mw, storage, out=0.05, count=1):
    return Unit(name, mw, out, count, 0, storage=storage)


@given(
    seeds,
    st.sampled_from([Storage(0.5, 0.5), Storage(2, 0.85), Storage(4)]),
    st.sampled_from([0, 0.1]),
    st.integers(1, 3),
)
def test_risk_with_stores_that_start_each_day_full_is_that_of_every_state(seed, storage, out, count):
    """Each day begins with hours of no load, and a unit that never fails then fills the stores."""
    units, mw = island(seed)
    mw = np.where(np.arange(len(mw)) % 24 < 6, 0, mw + 30)
    stores, thermal = store("store", 8, storage, out, count), [*units[:3], Unit("base", 30)]
    found = risk([*thermal, stores], Load.hourly(mw))
    days, hours, energy = brute.risk_with_store(thermal, stores, mw)
    assert [found.lole_days, found.lole_hours, found.eens_mwh] == approx(
        [days, hours, energy], rel=2e-3, abs=1e-6
    )


def test_stores_are_drawn_so_as_to_keep_their_power():
    # 10 MW is short for three hours and then 20 MW for one. Both stores must be left for the last.
    mw = [50] * 16 + [80] * 3 + [90] + [50] * 4
    units = [Unit("steam", 70), store("long", 10, Storage(3), 0), store("short", 10, Storage(2), 0)]
    assert risk(units, Load.hourly(mw)).eens_mwh == approx(0, abs=1e-9)
    units[2] = store("short", 10, Storage(1.5), 0)
    assert risk(units, Load.hourly(mw)).eens_mwh == approx(5)


def test_many_small_stores_fail_as_their_binomial_says():
    from scipy.stats import binom

    units = [Unit("steam", 70), store("battery", 1, Storage(4), 0.1, 36)]
    assert risk(units, Load.hourly(EVENING * 2)).lole_days == approx(2 * binom.cdf(29, 36, 0.9))


@pytest.mark.parametrize(("hours", "credit"), [(4, 10), (1, 5)])
def test_the_credit_of_a_store_is_the_load_that_its_energy_carries(hours, credit):
    # A shortfall of 10 MW lasts two hours; EENS returns to 20 MWh once the store's gain is used up.
    battery = store("battery", 10, Storage(hours), 0)
    assert capacity_credit([Unit("steam", 90)], Load.hourly(EVENING), battery, "eens_mwh") == approx(
        credit, rel=1e-3
    )


@given(seeds, st.lists(storages, max_size=2), storages, st.sampled_from([3, 15]), st.booleans())
def test_a_store_never_hurts(seed, present, storage, mw_added, is_larger_row):
    units, mw = island(seed)
    units += [store(f"store {n}", 10, each) for n, each in enumerate(present)]
    more = [*units, store("new", mw_added, storage)]
    if is_larger_row and present:
        more = [*units[:-1], replace(units[-1], count=2)]
    load = Load.hourly(mw).with_uncertainty(Uncertainty.custom(0.05, [-1, 1], [0.5, 0.5]))
    before, after = (evaluate(fleet, load, value_of_lost_load=2000) for fleet in (units, more))
    for index in ("lole_days", "lole_hours", "eens_mwh"):
        assert getattr(after, index) <= getattr(before, index) * (1 + (RISK_TOLERANCE if present else 1e-9))
    costs = [each.production_cost + 2000 * each.eens_mwh for each in (before, after)]
    assert costs[1] <= costs[0] * (1 + COST_TOLERANCE)


def mixed_fleet(seed, storages):
    units, mw = island(seed)
    rng = random.Random(seed)
    limits = [EnergyLimit((rng.uniform(0, 200), rng.uniform(200, 1500)), (0.3, 0.7)) for _ in range(3)]
    units += [
        Unit("dam A", 12, 0.05, 1, 0, energy_limit=limits[0]),
        Unit("dam B", 20, 0.1, 1, 0, energy_limit=limits[1]),
        Unit("import", 10, 0.02, 1, 45, energy_limit=limits[2]),
        Unit("wind", 30, 0, 1, 0, profile=np.random.default_rng(seed).random(len(mw))),
        *(store(f"store {n}", 8, each) for n, each in enumerate(storages)),
    ]
    return units, Load.hourly(mw, [48, 48])


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 7])
def test_row_order_changes_nothing_and_no_limit_on_energy_is_passed(seed):
    units, load = mixed_fleet(seed, [Storage(2, 0.9), Storage(6, 0.6)][: seed % 3])
    caps = [Limit(EMISSIONS_T, 0.95 * evaluate(units, load).emissions_t)] * (seed % 2)
    first, second = (
        evaluate(fleet, load, value_of_lost_load=2000, caps=caps)
        for fleet in (units, random.Random(seed).sample(units, len(units)))
    )
    for figure in ("lole_days", "lole_hours", "eens_mwh", "production_cost", "emissions_t", "energy_mwh"):
        assert getattr(second, figure) == approx(getattr(first, figure), rel=1e-6, abs=1e-6)
    assert sum(first.energy_mwh.values()) + first.eens_mwh == approx(first.demand_mwh)
    for unit in units:
        assert not unit.energy_limit or first.energy_mwh[unit.name] <= unit.energy_limit.mean_mwh * (1 + 1e-9)


def test_merged_water_outcomes_keep_each_dams_mean():
    limit = EnergyLimit((100, 200, 400), (0.2, 0.5, 0.3))
    dams = [Unit(f"dam {n}", 20 + n, 0, 1, 0, energy_limit=limit) for n in range(6)]
    found = evaluate([*dams, Unit("steam", 300, 0, 1, 50)], Load.hourly([250] * 48))
    assert [found.energy_mwh[dam.name] for dam in dams] == approx([240] * 6)
