"""The Monte Carlo check against published figures, the exact method and hand calculations."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from reliability import EnergyLimit, Load, Maintenance, Storage, Uncertainty, Unit, evaluate, simulate
from tests.support.cases import EVENING, rts79


def within_three_errors(simulation, expected):
    for index, value in expected.items():
        estimate = getattr(simulation, index)
        assert abs(estimate.mean - value) <= 3 * estimate.standard_error < 0.1 * value, index


def test_monte_carlo_agrees_with_the_published_rts79_figures():
    expected = {"lole_days": 1.368863, "lole_hours": 9.394175, "eens_mwh": 1176.30, "lolf_per_year": 2.01967}
    within_three_errors(
        simulate(*rts79(), samples=20_000, seed=1), expected | {"loss_duration_hours": 9.394175 / 2.01967}
    )


def test_monte_carlo_agrees_with_derating_maintenance_wind_and_uncertainty():
    generator = np.random.default_rng(3)
    units = [
        Unit(
            "A",
            40,
            0.1,
            2,
            mttr_hours=20,
            derated_mw=15,
            derated_rate=0.1,
            maintenance=Maintenance(1, (1, 3)),
        ),
        Unit("B", 25, 0.05, 3, mttr_hours=5, maintenance=Maintenance(1, season=(2, 3))),
        Unit("wind", 30, profile=generator.random(1008)),
    ]
    load = Load.hourly(generator.uniform(60, 120, 1008), [504, 504]).with_uncertainty(
        Uncertainty.under_forecast(0.04)
    )
    exact = evaluate(units, load)
    within_three_errors(
        simulate(units, load, 4000),
        {name: getattr(exact, name) for name in ("lole_days", "lole_hours", "eens_mwh", "lolf_per_year")},
    )


@pytest.mark.parametrize(
    ("reserve", "short_mwh", "short_hours"),
    [
        (Unit("battery", 40, storage=Storage(1, 0.8)), 3 * 20, 3),  # 40 of each evening's 60 MWh
        (Unit("battery", 20, storage=Storage(4, 0.8)), 3 * 20, 6),  # 20 of 30 MW
        (Unit("battery", 30, storage=Storage(2, 0.1)), 3 * 16, 3),  # refills by 22 h x 20 MW x 0.1
        (Unit("dam", 40, energy_limit=EnergyLimit((100,), use="economic")), 80, 3),
        (Unit("dam", 40, energy_limit=EnergyLimit((100,))), 80, 6),  # it shaves every evening alike
    ],
)
def test_reserves_cover_actual_shortfalls_by_hand(reserve, short_mwh, short_hours):
    found = simulate([Unit("steam", 70), reserve], Load.hourly(EVENING * 3), samples=2)
    assert (found.eens_mwh.mean, found.lole_hours.mean) == approx((short_mwh, short_hours))


def test_a_failed_battery_gives_nothing_and_the_seed_decides():
    battery = Unit("battery", 30, 0.25, mttr_hours=10, storage=Storage(10))
    units, load = [Unit("steam", 70), battery], Load.hourly(EVENING * 3)
    within_three_errors(simulate(units, load, 4000), {"lole_hours": 6 * 0.25})
    assert (
        simulate(units, load, 50, seed=4)
        == simulate(units, load, 50, seed=4)
        != simulate(units, load, 50, seed=5)
    )
    assert simulate([units[0], replace(battery, forced_outage_rate=1)], load, 2).lole_hours.mean == 6
