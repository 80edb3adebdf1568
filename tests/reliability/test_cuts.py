"""Every valid cut and plane against every fleet of its range."""

import itertools
from functools import cache

import numpy as np
import pytest
from pytest import approx

import scenarios
from planner.model.horizon import Horizon
from planner.search.space import allowed_space
from reliability import EENS_MWH, LOLE_DAYS, LOLE_HOURS, Limit, Load, Storage, Unit, evaluate, risk
from reliability.deprecated import Pricing, Underestimate, firm_need, tangent_cut
from reliability.expansion.cuts.valid import ValidCuts, unserved_plane
from reliability.expansion.fleets import Expansion
from tests.support.random_cases import random_problem

# The names that earlier releases exported are used here on purpose: they must keep working.
KINDS = [("thermal", 30), ("hydro", 12), ("maintenance", 8), ("renewables", 8), ("capped", 8), ("stores", 10)]
CASES = [(kind, seed) for kind, count in KINDS for seed in range(count)]
NONE_MEETS = [("capped", 4), ("hydro", 10)]  # no fleet in their ranges meets the limits


@cache
def ranges(kind, seed):
    """A year, a range of fleets, and the measures of each."""
    horizon, generator = Horizon(random_problem(seed, kind)), np.random.default_rng(seed)
    stage = horizon.stages[-1]
    high = np.minimum(
        allowed_space(horizon).high[-1], {"thermal": 7, "renewables": 2, "stores": 2}.get(kind, 3)
    )
    low = generator.integers(0, high // 2 + 1) * (seed % 2)
    high = np.maximum(high, low)
    fleets = np.array(list(itertools.product(*map(range, low, high + 1))))
    return stage, low, high, fleets, stage.fleets.box(low, high).reshape(-1, len(fleets))


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_no_valid_cut_removes_a_fleet_that_meets_the_limits(kind, seed):
    stage, low, high, fleets, values = ranges(kind, seed)
    generator = np.random.default_rng(seed)
    limits = [each.limit for each in stage.limits]
    # Limits that some fleet meets exactly, so that each one binds whatever the case's own were.
    for edge in generator.choice(len(fleets), 2):
        limits = [Limit(limit.measure, value) for limit, value in zip(limits, values[1:, edge], strict=True)]
        meeting = fleets[(values[1:] <= values[1:, edge, None]).all(axis=0)]
        for limit, effort in itertools.product(limits, (0, 3e6)):
            cut = ValidCuts(stage.fleets, limit, limits).cut(generator.uniform(low, high), low, high, effort)
            assert cut.valid
            assert (meeting @ cut.weights).min() >= cut.at_least - 1e-9 * abs(cut.at_least) - 1e-9


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_cost_planes_lie_below_the_cost_of_every_fleet(kind, seed):
    stage, low, high, fleets, values = ranges(kind, seed)
    generator = np.random.default_rng(seed)
    costs = Underestimate(stage.fleets, stage.fleets.measures[0], 2 * (stage.load.demand_mwh or 0))
    for point in (low, high, generator.uniform(low, high)):
        plane = costs.plane(point.astype(float), low, high)
        assert (plane.intercept + fleets @ plane.slopes <= values[0] + 1e-9 * values[0].max()).all()


@pytest.mark.parametrize(
    ("kind", "seed"),
    [case for case in CASES if case[0] not in ("thermal", "maintenance") and case not in NONE_MEETS],
)
def test_planes_at_any_shadow_price_lie_below_every_fleet_that_meets_the_limits(kind, seed):
    stage, low, high, fleets, values = ranges(kind, seed)
    generator = np.random.default_rng(seed)
    eens = np.array([stage.unserved_mwh(counts) for counts in fleets])
    meets = np.array([not stage.broken(counts, stage.limits) for counts in fleets])
    for steps in (None, 2):
        point = generator.uniform(low, high)
        pricing = Pricing(stage.fleets, stage.most_unserved_mwh, steps)
        plane, _ = pricing.cost(point, low, high, generator.uniform(0, 80, len(stage.caps)))
        covered = meets & (fleets[:, plane.needs] > 0).all(axis=1)
        below = plane.intercept + fleets @ plane.slopes + plane.per_unserved_mwh * eens
        assert covered.any()
        assert (below <= values[0] + 1e-9 * values[0].max())[covered].all()
        if stage.load.year_hours:
            plane = unserved_plane(stage.fleets, firm_need(stage.fleets, None, point), low, high)
            assert (plane.intercept + fleets @ plane.slopes <= eens + 1e-9 * eens.max()).all()


@pytest.mark.parametrize("measure", [LOLE_DAYS, LOLE_HOURS, EENS_MWH])
def test_cuts_with_wind_solar_and_batteries_are_deep_as_well_as_valid(measure):
    stage = Horizon(scenarios.load_case("renewables").problem).stages[-1]
    fleets = stage.fleets.with_measures([measure])
    point = np.array([6, 1, 6, 6, 3])
    limit, low, high = Limit(measure, fleets.at(point)[0]), point - 1, point + 2
    cut = ValidCuts(fleets, limit, [limit]).cut(point.astype(float), low, high)
    assert 0 <= point @ cut.weights - cut.at_least < 0.03 * stage.load.peak_mw
    for counts in np.random.default_rng(0).integers(low, high + 1, (25, len(point))):
        assert counts @ cut.weights >= cut.at_least or fleets.at(counts)[0] > limit.ceiling


@pytest.mark.parametrize(("kind", "seed"), CASES[::4])
def test_a_box_agrees_with_the_evaluator(kind, seed):
    stage, _, _, fleets, values = ranges(kind, seed)
    generator = np.random.default_rng(seed)
    for i in generator.choice(len(fleets), 3):
        caps = [each.limit for each in stage.caps]
        found = evaluate(
            stage.fleet(fleets[i]),
            stage.load,
            stage.step_mw,
            value_of_lost_load=stage.value_of_lost_load,
            caps=caps,
        )
        assert values[0, i] == approx(found.production_cost + stage.value_of_lost_load * found.eens_mwh)
        now, more = stage.fleets.one_more(fleets[i])
        assert now == approx(values[:, i])
        assert more[:, -1] == approx(stage.fleets.at(fleets[i] + np.eye(len(fleets[i]), dtype=int)[-1]))


def test_cuts_on_rts_are_deep_as_well_as_valid():
    stage = Horizon(scenarios.load_case("rts-growth").problem).stages[10]
    fleets, limit = (
        Expansion(stage.existing, stage.types, stage.load, 1.0, [LOLE_DAYS]),
        Limit(LOLE_DAYS, 0.1),
    )
    low, high, failing = np.zeros(4, dtype=int), np.array([30, 12, 10, 7]), np.array([12, 1, 3, 0])
    everything = np.array(list(itertools.product(*map(range, high + 1))))
    meeting = everything[fleets.box(low, high).ravel() <= 0.1]
    cut = ValidCuts(fleets, limit, [limit]).cut(failing.astype(float), low, high, 5e7)
    assert 0.97 * (meeting @ cut.weights).min() < cut.at_least <= (meeting @ cut.weights).min()
    assert risk(stage.fleet(failing), stage.load).lole_days > 0.1
    tangent = tangent_cut(fleets, limit, failing)
    assert not tangent.valid
    assert failing @ tangent.weights < tangent.at_least


def test_a_box_priced_in_parts_is_the_same(monkeypatch):
    stage, low, high, fleets, values = ranges("thermal", 2)
    monkeypatch.setattr("reliability.expansion.fleet_table._MOST_HELD", 300)
    assert stage.fleets.box(low, high).reshape(-1, len(fleets)) == approx(values)


def test_the_need_of_a_fleet_with_nothing_but_dams():
    """Under 100 MW of load, 30 dams with 2 MW of inflow each leave 40 MW to be found."""
    dam = Unit("dam", 10, variable_cost_per_mwh=0, storage=Storage(100), inflow_mw=np.full(1008, 2.0))
    fleets = Expansion([], [dam], Load.hourly(np.full(1008, 100.0)), 100, [LOLE_DAYS])
    need = firm_need(fleets, Limit(EENS_MWH, 1008), np.array([30]))
    assert (need.mw, *need.worth_mw) == approx((39, 2), rel=0.15)
