"""Rows with maintenance dates that may be retired. The first case is that of ../shared/faults/engine."""

import itertools
import math
from dataclasses import asdict, replace

import numpy as np
import pytest
from pytest import approx

import planner
from planner import Candidate, Criteria, Plant, Problem, Settings, Year
from reliability import EnergyLimit, Load, Maintenance, Storage, Unit
from tests.support.random_cases import without_enumeration

WEEKS = np.repeat([100.0, 150, 90, 125], 168) * np.tile(np.linspace(0.6, 1, 24), 28)
NEW = Candidate(Unit("new", 30, 0.05, 1, 40, mttr_hours=20), 900, 20, max_units=3)


def problem_of(plants, candidates=(), peaks=(150,), **criteria):
    years = [
        Year(2030 + n, Load.hourly(WEEKS).with_peak(mw), Criteria(**criteria)) for n, mw in enumerate(peaks)
    ]
    return Problem(tuple(years), tuple(plants), tuple(candidates), 0.05, 1000)


@pytest.mark.parametrize("starts", [(10, 30), ()])
def test_two_units_are_never_out_together(starts):
    coal = Plant(Unit("Coal", 100, 0, 2, 20, maintenance=Maintenance(2, starts)), retire_from=2030)
    result = planner.plan(Problem((Year(2030, Load.hourly(np.full(8760, 90.0)), Criteria(0.1)),), (coal,)))
    (year,) = result.years
    assert (result.status, result.total_cost) == ("optimal", approx(90 * 8760 * 20))
    assert (year.lole_days, year.retirements, year.energy_mwh) == (0, {}, {"Coal": approx(90 * 8760)})
    assert year.maintenance_start_weeks == {"Coal": list(starts or (1, 3))}


def flat(value, name=""):
    if not isinstance(value, dict | list | tuple):
        return {name: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, part in parts for k, v in flat(part, f"{name}.{key}").items()}


@pytest.mark.parametrize("starts", [(1, 3, 3), (2, 2, 2), (), (4,)])
@pytest.mark.parametrize(
    ("keys", "others"),
    [
        ({"forced_outage_rate": 0.1, "mttr_hours": 30}, []),
        ({}, [Plant(Unit("store", 20, storage=Storage(4, 0.8), variable_cost_per_mwh=0))]),
        ({"energy_limit": EnergyLimit((9000,), use="economic"), "forced_outage_rate": 0.1}, []),
        ({"energy_limit": EnergyLimit((9000,), use="peak_shaving")}, []),
    ],
)
def test_an_unused_retire_from_changes_nothing(starts, keys, others):
    row = replace(Unit("row", 40, 0, len(starts) or 3, 20, maintenance=Maintenance(1, starts)), **keys)
    base = Plant(Unit("base", 60, 0, 1, 30, mttr_hours=10))
    given, free = (
        asdict(
            planner.assess(problem_of([Plant(row, 10, retire_from=year), base, *others], peaks=(150, 160)))
        )
        for year in (None, 2031)
    )
    assert flat(free) == {
        k: approx(v, rel=1e-6, abs=1e-6) if isinstance(v, float) else v for k, v in flat(given).items()
    }


ROW = Plant(Unit("row", 50, 0.05, 3, 60, maintenance=Maintenance(1, (1, 3, 2))), 150, retire_from=2030)
BASE = Plant(Unit("base", 60, 0.02, 1, 10))
PEAKS = (150, 110, 80)


def cost_without_retirements(kept, built):
    """The same plan, with a plant for each unit, which leaves at its last year."""
    units = [
        Plant(
            replace(ROW.unit, name=str(k), count=1, maintenance=Maintenance(1, (start,))),
            ROW.fixed_cost_per_kw_year,
            last_year=2029 + sum(n > k for n in kept),
        )
        for k, start in enumerate(ROW.unit.maintenance.start_weeks)
    ]
    problem = problem_of([BASE, *units], [NEW], PEAKS, lole_hours=15)
    result = planner.assess(problem, {2030: {"new": built}}, timing=False)
    return result.total_cost if result.meets_criteria else math.inf


@pytest.fixture(scope="module")
def costs():
    falling = [kept[::-1] for kept in itertools.combinations_with_replacement(range(4), 3)]
    return {(kept, built): cost_without_retirements(kept, built) for kept in falling for built in range(2)}


@pytest.mark.parametrize("fixed", [{}, {2030: 0, 2031: 0}, {2030: -1}, {2030: 0, 2031: -1}, {2032: -2}])
def test_the_cheapest_retirements_are_found(costs, fixed):
    def is_held(kept):
        return all(np.diff([3, *kept])[year - 2030] == units for year, units in fixed.items())

    least = min(cost for (kept, _), cost in costs.items() if is_held(kept))
    problem = problem_of([BASE, ROW], [replace(NEW, max_units=1, last_year=2030)], PEAKS, lole_hours=15)
    held = {year: {"row": units} for year, units in fixed.items()}
    with without_enumeration():
        alone = planner.plan(problem, settings=Settings(gap=0), fixed=held)
    for result in (planner.plan(problem, fixed=held), alone):
        assert (result.status, result.total_cost) == ("optimal", approx(least))
    changes = {y.year: y.additions | {name: -n for name, n in y.retirements.items()} for y in alone.years}
    assert planner.assess(problem, changes).total_cost == approx(least)
    assert any("from the last maintenance date" in note for note in alone.notes)
    assert alone.years[-1].maintenance_start_weeks.get("row", []) in ([], [1], [1, 3])
