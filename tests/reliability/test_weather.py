"""Rates that follow the weather, and deep and long losses, against a convolution for each day."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from reliability import (
    DEEP_LOSS_DAYS,
    LOLE_DAYS,
    LONG_LOSS_DAYS,
    Limit,
    Load,
    LossStandard,
    Storage,
    Uncertainty,
    Unit,
    evaluate,
    risk,
    simulate,
)
from reliability.expansion.cuts.valid import ValidCuts
from reliability.expansion.fleets import Expansion

INDICES = ("lole_days", "lole_hours", "eens_mwh", "deep_loss_days", "long_loss_days")
STANDARD = LossStandard(held_reserve_mw=12, deep_mw=25, long_hours=5)


def system(seed, days, each=4):
    """Gas fails in the cold, when the load is highest, and coal is derated in the heat."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * days)
    degrees = 10 + 14 * np.sin(np.arange(days) * 2 * np.pi / days) + rng.normal(0, 4, days)
    gas_out, coal_rating = (
        np.interp(degrees, [-15, 0, 30], [0.3, 0.06, 0.04]),
        np.interp(degrees, [20, 35], [1, 0.8]),
    )
    units = [
        Unit("gas", 20, gas_out.mean(), 2 * each, 60, mttr_hours=30, outage_rate_by_day=gas_out),
        Unit("coal", 40, 0.08, each, 25, mttr_hours=50, rating_by_day=np.round(coal_rating * 20) / 20),
    ]
    shape = (0.8 + 0.2 * np.sin((hours - 12) * np.pi / 12)) * (1 + 0.006 * np.abs(degrees - 15)).repeat(24)
    return units, shape * each * (52 + each / 8)


def day_by_day(units, load_mw, standard):
    """The five indices, and the production cost."""
    found = np.zeros(6)
    for day, mw in enumerate(load_mw.reshape(-1, 24)):
        chances, left_mwh = np.ones(1), mw.sum()
        for unit in sorted(units, key=lambda unit: unit.variable_cost_per_mwh):
            out = unit.forced_outage_rate if unit.outage_rate_by_day is None else unit.outage_rate_by_day[day]
            size = round(unit.capacity_mw * (1 if unit.rating_by_day is None else unit.rating_by_day[day]))
            for _ in range(unit.count):
                chances = np.pad(out * chances, (0, size)) + np.pad((1 - out) * chances, (size, 0))
            unserved_mwh = chances @ np.maximum(mw - np.arange(len(chances))[:, None], 0).sum(axis=1)
            found[5], left_mwh = (
                found[5] + unit.variable_cost_per_mwh * (left_mwh - unserved_mwh),
                unserved_mwh,
            )
        short = np.maximum(mw + standard.held_reserve_mw - np.arange(len(chances))[:, None], 0)
        hours = np.count_nonzero(short, axis=1)
        lost = [
            hours > 0,
            hours,
            short.sum(axis=1),
            short.max(axis=1) > standard.deep_mw,
            hours >= standard.long_hours,
        ]
        found[:5] += np.array(lost) @ chances
    return found


@pytest.mark.parametrize(
    ("days", "each", "risk_error", "cost_error"),
    [(9, 4, 1e-9, 1e-9), (200, 4, 0.01, 5e-4), (120, 36, 0.01, 5e-4)],
)
@pytest.mark.parametrize("seed", range(2))
def test_classes_of_days_are_exact_if_few_and_close_if_many(seed, days, each, risk_error, cost_error):
    units, mw = system(seed, days, each)
    found = evaluate(units, Load.hourly(mw).with_standard(STANDARD))
    *indices, cost = day_by_day(units, mw, STANDARD)
    assert [getattr(found, name) for name in INDICES] == approx(indices, rel=risk_error)
    assert found.production_cost == approx(cost, rel=cost_error)
    assert sum(found.energy_mwh.values()) + found.eens_mwh == approx(found.demand_mwh)


def test_the_simulation_has_each_day_s_rate_and_agrees_on_every_index():
    units, mw = system(3, 28)
    found = simulate(units, Load.hourly(mw).with_standard(STANDARD), 20_000)
    for name, expected in zip(INDICES, day_by_day(units, mw, STANDARD), strict=False):
        assert (
            abs(getattr(found, name).mean - expected)
            < 3.5 * getattr(found, name).standard_error
            < 0.25 * expected
        )


def test_an_outage_runs_on_over_midnight_and_events_are_measured_whole():
    rates = np.array([0, 1.0, 1, 0])
    units = [Unit("base", 50), Unit("gas", 30, 0.5, mttr_hours=5, outage_rate_by_day=rates)]
    found = simulate(units, Load.hourly([60] * 40 + [75] + [60] * 55), 10)
    assert found.lole_hours.mean == 48
    assert found.events == {"depth_mw": (25, 25), "length_hours": (48, 48), "energy_mwh": (495, 495)}


def test_stores_and_areas_count_deep_and_long_losses_as_one_node_does():
    units, mw = system(4, 6)
    units = [replace(unit, area="A") for unit in (*units, Unit("battery", 15, storage=Storage(2, 0.9)))]
    tie = Unit("tie", 1, area="A", to_area="B")
    alone = risk(units, Load.hourly(mw).with_standard(STANDARD))
    tied = risk(
        [*units, tie], Load.by_area({"A": mw, "B": 0 * mw}).with_standard(LossStandard(), {"A": STANDARD})
    )
    assert [getattr(tied.areas["A"], name) for name in INDICES] == approx(
        [getattr(alone, name) for name in INDICES], rel=0.04
    )
    bare = risk(units[:2], Load.hourly(mw).with_standard(STANDARD))
    assert all(getattr(alone, name) <= getattr(bare, name) + 1e-9 for name in INDICES)
    assert alone.eens_mwh < bare.eens_mwh


@pytest.mark.parametrize("measure", [LOLE_DAYS, DEEP_LOSS_DAYS, LONG_LOSS_DAYS])
@pytest.mark.parametrize("is_thermal", [True, False])
def test_no_cut_removes_a_fleet_that_meets_the_standard(measure, is_thermal):
    (gas, coal), mw = system(5, 20)
    wind = Unit("wind", 20, profile=np.random.default_rng(5).random(len(mw)))
    types = [replace(gas, name="new")] + [wind, Unit("battery", 10, 0.05, storage=Storage(3, 0.9))] * (
        not is_thermal
    )
    load = (
        Load.hourly(1.2 * mw)
        .with_uncertainty(Uncertainty.custom(0.03, [-1, 1], [0.5, 0.5]))
        .with_standard(STANDARD)
    )
    fleets, high = Expansion([gas, coal], types, load, 2, [measure]), np.array([5, 2, 2][: len(types)])
    every = np.array(list(np.ndindex(*(high + 1))))
    values = np.array([fleets.value(measure, counts) for counts in every])
    limit = Limit(measure, float(np.quantile(values, 0.3)))
    cut = ValidCuts(fleets, limit, [limit]).cut(high / 2, 0 * high, high)
    assert (every[values <= limit.at_most] @ cut.weights).min() >= cut.at_least - 1e-9
    assert cut.at_least > 0
