"""Stores, energy limits and the cap against the hourly linear program."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reliability import (
    EMISSIONS_T,
    NON_RENEWABLE_MWH,
    EnergyLimit,
    Limit,
    Load,
    Storage,
    Uncertainty,
    Unit,
    evaluate,
)
from reliability.dispatch.stores import Store, most_profit
from tests.support import linear
from tests.support.cases import EVENING

LOST_LOAD = 3000


def random_system(seed):
    """A fleet that never fails, and from three days to two weeks of load."""
    rng = np.random.default_rng(seed)
    days = rng.choice([3, 7, 14])
    hour = np.arange(24 * days)
    mw = (750 - 200 * np.cos((hour - 6) * np.pi / 12)) * rng.uniform(0.75, 1, days).repeat(24)
    sun = np.maximum(0, -np.cos((hour + 0.5) * np.pi / 12)) * rng.uniform(0.3, 1, days).repeat(24)
    firm = rng.choice([200, 270, 400])
    units = [
        Unit(name, round(firm * rng.uniform(0.7, 1.3)), 0, 1, rng.uniform(*costs), emission_t_per_mwh=rate)
        for name, costs, rate in (("coal", (15, 35), 1), ("gas", (35, 60), 0.4), ("peaker", (80, 150), 0.6))
    ]
    units += [
        Unit(
            "wind",
            rng.uniform(100, 900),
            0,
            1,
            rng.choice([0, 3]),
            profile=rng.random(4 * days).repeat(6) ** 2,
        ),
        Unit("sun", rng.uniform(100, 1200), 0, 1, 0, profile=sun),
    ]
    for number in range(rng.integers(0, 4)):
        storage = Storage(rng.choice([1, 4, 8, 100]), rng.choice([0.45, 0.85, 1]))
        units.append(
            Unit(f"store {number}", rng.uniform(30, 300), 0, 1, rng.choice([0, 0, 2]), storage=storage)
        )
    water = [EnergyLimit((100 * len(hour) * rng.uniform(0.02, 0.6),)) for _ in range(3)]
    if rng.random() < 0.2:
        units.append(Unit("capture", 80, 0, 1, -20, emission_t_per_mwh=-0.5))
    elif rng.random() < 0.3:
        units.append(Unit("dam", 100, 0, 1, 0, energy_limit=water[2]))
    units += [
        Unit(f"import {n}", 100, 0, 1, rng.uniform(10, 100), energy_limit=water[n])
        for n in range(rng.integers(0, 3))
    ]
    return units, mw


def running_cost(found):
    return found.production_cost + LOST_LOAD * found.priced_unserved_mwh


@pytest.mark.parametrize("seed", range(40))
def test_without_outages_the_cost_is_that_of_the_linear_program(seed):
    units, mw = random_system(seed)
    best, caps = linear.least_cost(units, mw, LOST_LOAD), []
    cap = best.emissions_t - 0.08 * abs(best.emissions_t)
    capped = linear.least_cost(units, mw, LOST_LOAD, cap) if seed % 2 else None
    if capped and capped.unserved_mwh <= best.unserved_mwh + 1e-6:  # the program could meet it by shedding
        best, caps = capped, [Limit(EMISSIONS_T, cap)]
    found = evaluate(units, Load.hourly(mw), value_of_lost_load=LOST_LOAD, caps=caps)
    assert running_cost(found) == approx(best.cost, rel=1e-3)
    assert sum(found.energy_mwh.values()) + found.eens_mwh == approx(mw.sum())
    assert all(found.emissions_t <= each.ceiling for each in caps)
    for unit in units:
        assert not unit.energy_limit or found.energy_mwh[unit.name] <= unit.energy_limit.mean_mwh * (1 + 1e-9)


def in_areas(seed):
    """A random system, spread over two to four areas in a chain or a ring. The first may have no load."""
    (units, mw), rng = random_system(seed), np.random.default_rng([seed, 1])
    names = list("ABCD"[: rng.integers(2, 5)])
    shares = rng.uniform(0.2, 1, len(names)) * np.append(rng.random() < 0.7, np.ones(len(names) - 1))
    loads = {
        name: np.roll(mw, k) * share / shares.sum()
        for k, (name, share) in enumerate(zip(names, shares, strict=True))
    }
    pairs = list(zip(names, [*names[1:], *names[: rng.integers(0, 2)]], strict=False))
    ties = [
        Unit(a + b, rng.choice([100, 300, 600]), area=a, to_area=b, reverse_mw=rng.choice([None, 250, 500]))
        for a, b in pairs
    ]
    return [*(replace(unit, area=rng.choice(names)) for unit in units), *ties], loads


def beside_the_program(seed):
    units, loads = in_areas(seed)
    best, caps = linear.least_cost_by_area(units, loads, LOST_LOAD), []
    cap = best.emissions_t - 0.05 * abs(best.emissions_t)
    capped = linear.least_cost_by_area(units, loads, LOST_LOAD, cap) if seed % 2 else None
    if capped and capped.unserved_mwh <= best.unserved_mwh + 1e-6:
        best, caps = capped, [Limit(EMISSIONS_T, cap)]
    return evaluate(units, Load.by_area(loads), value_of_lost_load=LOST_LOAD, caps=caps), best, caps


@pytest.mark.parametrize("seed", range(16))
def test_trade_between_areas_costs_what_the_linear_program_does(seed):
    found, best, caps = beside_the_program(seed)
    assert running_cost(found) == approx(best.cost, rel=2e-3)
    assert all(found.emissions_t <= each.ceiling for each in caps)


@pytest.mark.parametrize("use", ["peak_shaving", "economic"])
@pytest.mark.parametrize("seed", range(6))
def test_every_dam_keeps_to_its_own_water_in_each_year_and_outcome(use, seed):
    rng = np.random.default_rng(seed)
    years = [rng.uniform(40, 130, 48), rng.uniform(20, 100, 24)]
    units = [
        Unit("steam", 40, 0, 1, 10),
        Unit("peaker", 30, 0, 1, 90),
        Unit("A", 30, 0, 1, 0, energy_limit=EnergyLimit((0, rng.uniform(100, 900)), (0.5, 0.5), use)),
        Unit("B", 15, 0, 2, 0, energy_limit=EnergyLimit((rng.uniform(5, 60), 300), (0.2, 0.8), use)),
    ]
    found = evaluate(units, Load.hourly(np.concatenate(years), [48, 24]), value_of_lost_load=LOST_LOAD)
    assert (running_cost(found), found.eens_mwh) == approx(
        linear.over_all_water(units, years, LOST_LOAD), rel=1e-4
    )


@given(
    st.builds(Storage, st.sampled_from([0.5, 2, 30]), st.sampled_from([0.6, 1])),
    st.integers(0, 1000),
    st.sampled_from([0, 4]),
)
def test_the_ceiling_on_a_stores_profit_is_the_linear_programs(storage, seed, cost):
    """It is exact unless the store is too long to fill and empty in the series."""
    prices = np.random.default_rng(seed).choice([-15, 0, 10, 11, 40, 300.0], 48)
    program = linear.Program(48)
    balance = {program.block(prices, 10, least=-10): 1}
    program.add_unit(Unit("store", 1, 0, 1, cost, storage=storage), balance)
    program.equal.append((balance, np.zeros(48)))
    best = -program.solve([0]).cost
    load = Load.hourly(np.ones(48))
    store = Store.of([(Unit("store", 1, storage=storage), 1)], load)
    ceiling = most_profit(store, cost, prices, load.weather_years)
    assert best - 1e-6 <= ceiling <= best + 1e-6 or (storage.hours > 24 and best < ceiling < 1.5 * best)


def test_a_store_carries_energy_from_one_season_to_another():
    units = [
        Unit("base", 60, 0, 1, 10),
        Unit("dear", 100, 0, 1, 100),
        Unit("cavern", 20, 0, 1, 0, storage=Storage(3000, 0.5)),
    ]
    found = evaluate(units, Load.hourly([40] * 4380 + [80] * 4380))
    # 20 MW spare for half a year returns 43,800 MWh, so half of the winter's 87,600 MWh is left.
    assert found.energy_mwh == approx({"base": 60 * 8760, "dear": 43_800, "cavern": -43_800}, rel=1e-4)


def test_a_battery_shaves_the_evening_peak_by_its_energy():
    units = [Unit("steam", 70, 0, 1, 10), Unit("battery", 40, 0, 1, 0, storage=Storage(1, 0.8))]
    found = evaluate(units, Load.hourly(EVENING * 3), value_of_lost_load=LOST_LOAD)
    # 40 MWh over two hours leaves 80 MW, 10 MW short; each day's charge takes 50 MWh.
    assert (found.eens_mwh, found.energy_mwh["battery"]) == approx((3 * 20, 3 * -10), rel=1e-4)


COAL_AND_GAS = [
    Unit("coal", 100, 0.1, 1, 20, emission_t_per_mwh=1),
    Unit("gas", 100, 0.2, 1, 50, emission_t_per_mwh=0.4),
]


@pytest.mark.parametrize(
    ("cap", "emissions", "cost", "price"),
    # Each hour, coal first gives 90 and 8 MWh, gas first 18 and 80; a tonne less costs 30 / 0.6.
    [(100, 93.2, 2200, 0), (71.6, 71.6, 3280, 50), (40, 50, 4360, None)],
)
def test_a_cap_is_met_by_redispatch_and_never_by_shedding(cap, emissions, cost, price):
    found = evaluate(COAL_AND_GAS, Load.hourly([100] * 24), caps=[Limit(EMISSIONS_T, 24 * cap)])
    assert (found.emissions_t / 24, found.production_cost / 24, found.eens_mwh / 24) == approx(
        (emissions, cost, 2)
    )
    assert found.shadow_prices == (price and approx(price),)


def test_a_cap_and_a_renewable_share_are_met_together():
    units = [replace(unit, forced_outage_rate=0) for unit in COAL_AND_GAS] + [
        Unit("wood", 100, 0, 1, 110, renewable=True)
    ]
    caps = [Limit(EMISSIONS_T, 24 * 50), Limit(NON_RENEWABLE_MWH, 24 * 80)]
    found = evaluate(units, Load.hourly([100] * 24), caps=caps)
    # Wood makes 20; then c + g = 80 and c + 0.4 g = 50.
    assert found.energy_mwh == approx({"coal": 24 * 30, "gas": 24 * 50, "wood": 24 * 20})
    assert found.shadow_prices == approx((50, 40))


@pytest.mark.parametrize(("water", "hours"), [(200_000, 0), (43_800, 438), (0, 876)])
def test_an_economic_limit_goes_to_shortfalls_first(water, hours):
    units = [
        Unit("gas", 100, 0.1, 1, 50),
        Unit("dam", 100, 0, 1, 0, energy_limit=EnergyLimit((water,), use="economic")),
    ]
    found = evaluate(units, Load.curves(100, [1, 1], [1, 1]))
    assert (found.lole_hours, found.eens_mwh, found.energy_mwh["dam"]) == approx((hours, 100 * hours, water))


def test_many_rationed_rows_each_keep_to_their_limit():
    rng = np.random.default_rng(1)
    mw = rng.uniform(50, 200, 72)
    units = [Unit("base", 60, 0, 1, 30), Unit("peaker", 60, 0, 1, 120)]
    units += [
        Unit(f"import {n}", 10, 0, 1, rng.uniform(10, 150), energy_limit=EnergyLimit((rng.uniform(20, 600),)))
        for n in range(9)
    ]
    load = Load.hourly(mw).with_uncertainty(Uncertainty())
    found = evaluate(units, load, value_of_lost_load=LOST_LOAD)
    assert running_cost(found) == approx(linear.least_cost(units, mw, LOST_LOAD).cost)
    assert all(found.energy_mwh[u.name] <= u.energy_limit.mean_mwh * (1 + 1e-9) for u in units[2:])
