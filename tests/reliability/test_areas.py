"""Risk in several areas: published tables, brute force, and the limits that are one node."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from reliability import EnergyLimit, Load, Maintenance, Storage, Uncertainty, Unit, evaluate, risk, simulate
from tests.support import areas
from tests.support.cases import SHARED, needs_shared, rts79
from tests.support.random_cases import daily_shape

INDICES = ("lole_days", "lole_hours", "eens_mwh")


@pytest.fixture
def sampling(monkeypatch):
    for name in ("convolved", "enumerated"):
        monkeypatch.setattr(f"reliability.areas.risk.{name}", lambda *_: None)


def table(found):
    """[system or 1 + area, index], and the standard errors."""
    places = [found, *found.areas.values()]
    return np.array(
        [[(getattr(p, i), p.standard_errors.get(i, 0)) for i in INDICES] for p in places]
    ).transpose(2, 0, 1)


def simulated(found):
    places = [found, *found.areas.values()]
    return np.array(
        [[(getattr(p, i).mean, getattr(p, i).standard_error) for i in INDICES] for p in places]
    ).transpose(2, 0, 1)


def rts_fleets(names):
    return [replace(unit, name=name + unit.name, area=name) for name in names for unit in rts79()[0]]


def two_rts(tie_mw):
    ties = [Unit("tie", tie_mw, area="A", to_area="B")] if tie_mw else []
    return risk(rts_fleets("AB") + ties, Load.by_area(dict.fromkeys("AB", rts79()[1].series_mw)))


# By exact convolution; see ../shared/data/README.md. One area's days, hours and MWh, then either
# area's hours.
TWO_RTS = {
    0: (1.368863, 9.394175, 1176.298, 18.622562),
    100: (0.692465, 4.497744, 527.499, 8.829700),
    300: (0.198664, 1.102509, 124.309, 2.039230),
    600: (0.104140, 0.489733, 61.559, 0.813678),
}


@pytest.mark.parametrize("tie_mw", TWO_RTS)
def test_two_rts_systems(tie_mw):
    lost, errors = table(two_rts(tie_mw))
    assert (*lost[1], lost[0, 1]) == approx(TWO_RTS[tie_mw], rel=1e-5)
    assert not errors.any()


def test_two_rts_systems_by_sampling(sampling):
    lost, errors = table(two_rts(300))
    assert (*lost[2], lost[0, 1]) == approx(TWO_RTS[300], rel=0.01)
    assert 0 < (errors / lost).max() <= 0.005


@pytest.mark.parametrize("way", ["convolved", "enumerated"])
def test_the_two_areas_of_pras(way, monkeypatch):
    if way == "enumerated":
        monkeypatch.setattr("reliability.areas.risk.convolved", lambda *_: None)
    units = [
        Unit("a", 15, 0.1, area="A"),
        Unit("b", 15, 0.1, area="B"),
        Unit("tie", 8, 0.1, area="A", to_area="B"),
    ]
    lost, _ = table(risk(units, Load.by_area({"A": [8] * 24, "B": [9] * 24})))
    assert lost[:, 1:] / 24 == approx(np.array([[0.19, 0.647], [0.1, 0.314], [0.1, 0.333]]))


@needs_shared
def test_the_ring_of_five():
    mw = np.loadtxt(SHARED / "data/narp/load.csv", skiprows=1)
    ties = [Unit(a + b, 150, 0.04, 2, area=a, to_area=b) for a, b in zip("ABCDE", "BCDEA", strict=True)]
    found = risk(rts_fleets("ABCDE") + ties, Load.by_area(dict.fromkeys("ABCDE", mw)))
    assert (found.lole_hours, found.eens_mwh) == (approx(1.789, abs=0.03), approx(235.7, abs=5))


@pytest.mark.parametrize(("count", "seed"), [(2, 0), (2, 1), (2, 2), (3, 0), (3, 1), (3, 2), (3, 3)])
def test_small_systems_match_flows_from_a_linear_program(count, seed):
    units, loads, _ = areas.tiny_system(seed, count)
    assert table(risk(units, Load.by_area(loads)))[0] == approx(areas.risk(units, loads))


def test_scarce_help_is_shared_in_proportion_as_far_as_the_ties_allow():
    def lost_mw(tie_mw):
        units = [Unit("hub", 30, area="Hub"), Unit("wide", 50, area="Hub", to_area="A")]
        units.append(Unit("narrow", tie_mw, area="Hub", to_area="B"))
        return (
            table(risk(units, Load.by_area({"Hub": [0] * 24, "A": [20] * 24, "B": [40] * 24})))[0][1:, 2] / 24
        )

    assert (lost_mw(50), lost_mw(15)) == (approx([0, 10, 20]), approx([0, 5, 25]))


@cache
def mixed_system(seed):
    """Three areas with wind, stores, maintenance and uncertain load, for four weeks."""
    rng, units, loads = random.Random(seed), [], {}
    for name in "ABC":
        loads[name] = np.roll(daily_shape(rng, 28), rng.randrange(3)) * 900
        wind = np.random.default_rng(rng.randrange(99)).random(4 * 28).repeat(6) ** 2
        units += [
            Unit(f"{name} steam", 80, 0.06, 6, 20, mttr_hours=100, area=name),
            Unit(f"{name} gas", 35, 0.1, 7, 60, mttr_hours=100, area=name),
            Unit(f"{name} old", 50, 0.1, 1, 90, mttr_hours=100, area=name, maintenance=Maintenance(1, (2,))),
            Unit(f"{name} wind", 200, 0, 1, 0, profile=wind, area=name),
            Unit(f"{name} store", 30, 0.05, 2, 0, mttr_hours=100, storage=Storage(2, 0.9), area=name),
        ]
    return units, Load.by_area(loads).with_uncertainty(Uncertainty.normal(0.02))


def ties_of(mw, rate=0.0):
    return [Unit(a + b, mw, rate, mttr_hours=50, area=a, to_area=b) for a, b in ("AB", "BC")]


def test_with_next_to_no_ties_each_area_is_one_node():
    units, load = mixed_system(0)
    found = risk(units + ties_of(1e-3, 0.5), load)  # with none at all, each area would be run as one node
    alone = [
        risk([u for u in units if u.area == name], Load.hourly(mw).with_uncertainty(load.uncertainty))
        for name, mw in load.areas.items()
    ]
    assert table(found)[0][1:] == approx(np.array([table(each)[0][0] for each in alone]), rel=0.03)


def test_with_unlimited_ties_the_system_is_one_node():
    units, load = mixed_system(1)
    whole = table(risk(units, load.as_one_node()))[0][0]
    assert table(risk(units + ties_of(1e9), load))[0][0] == approx(whole)
    # These could fail, so they are sampled, and the stores take their turns through the ties.
    assert table(risk(units + ties_of(5000, 1e-9), load))[0][0] == approx(whole, rel=0.03)


@pytest.mark.parametrize("stores", [False, True])
def test_the_simulation_agrees_area_by_area(stores):
    units, load = mixed_system(2)
    units = [unit for unit in units if stores or not unit.storage] + ties_of(60, 0.05)
    (planned, _), (found, errors) = table(risk(units, load)), simulated(simulate(units, load, 8000))
    assert (np.abs(found - planned) < 3 * errors + 0.05 * planned).all()


def test_a_sample_is_repeatable_and_within_its_error(monkeypatch):
    rng = random.Random(3)
    loads = {name: 100 * daily_shape(rng, 4) for name in "ABC"}
    units = [Unit(name, 30, 0.1, 3, area=name) for name in "ABC"] + ties_of(20, 0.1)
    units.append(Unit("store", 20, 0.1, storage=Storage(3, 0.8), area="B"))
    exact, _ = table(risk(units, Load.by_area(loads)))
    monkeypatch.setattr("reliability.areas.risk.enumerated", lambda *_: None)
    (lost, errors), (again, _) = (table(risk(units, Load.by_area(loads))) for _ in range(2))
    assert (lost == again).all()
    assert (np.abs(lost - exact) < 3.5 * errors).all()


def test_a_store_charges_and_helps_through_a_tie():
    evening = np.array([40.0] * 18 + [100] * 3 + [40] * 3)
    units = [Unit("gas", 70, area="Town"), Unit("store", 50, storage=Storage(1.2, 0.5), area="Hill")]
    units.append(Unit("tie", 25, area="Hill", to_area="Town", reverse_mw=4))
    found = risk(units, Load.by_area({"Town": np.tile(evening, 2), "Hill": np.zeros(48)}))
    # Each day it takes 21 x 4 MWh, keeps half, and so gives 42 of the 3 x 30.
    assert (found.lole_hours, found.eens_mwh) == approx((6, 2 * 48))


@pytest.mark.parametrize(
    ("use", "water_mwh", "eens_mwh"),
    [("peak_shaving", 60, 30), ("peak_shaving", 500, 0), ("economic", 60, 30)],
)
def test_limited_energy_reaches_another_area(use, water_mwh, eens_mwh):
    dam = Unit("dam", 50, 0, 1, 0, energy_limit=EnergyLimit((water_mwh,), use=use), area="Hill")
    units = [Unit("gas", 70, 0, 1, 10, area="Town"), dam, Unit("tie", 40, area="Hill", to_area="Town")]
    load = Load.by_area({"Town": [40.0] * 18 + [100] * 3 + [40] * 3, "Hill": [0] * 24})
    assert (risk(units, load).eens_mwh, simulate(units, load, 4).eens_mwh.mean) == approx(
        (eens_mwh,) * 2, abs=1e-3
    )


def test_flows_and_hours_at_the_limit():
    units = [Unit("cheap", 200, 0, 1, 10, area="A"), Unit("dear", 200, 0, 1, 50, area="B")]
    units += [Unit("old", 20, area="B", to_area="A", reverse_mw=30), Unit("new", 10, area="A", to_area="B")]
    found = evaluate(units, Load.by_area({"A": [50] * 24, "B": [20] * 16 + [100] * 8}))
    assert found.flows == {"old": approx([0, 480, 8], abs=0.1), "new": approx([160, 0, 8], abs=0.1)}
    assert found.production_cost == approx(10 * (1200 + 640) + 50 * 480, rel=1e-4)


def test_bad_areas_are_refused():
    load = Load.by_area(dict.fromkeys("AB", np.ones(24)))
    with pytest.raises(ValueError, match="is in area 'C'"):
        risk([Unit("lost", 10, area="C")], load)
    with pytest.raises(ValueError, match="a load for each area"):
        risk(ties_of(10), load.as_one_node())
    with pytest.raises(ValueError, match="from 2 to 10 areas"):
        Load.by_area(dict.fromkeys("ABCDEFGHIJK", np.ones(24)))
