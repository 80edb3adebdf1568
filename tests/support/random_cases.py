"""Seeded random planning problems, for the tests and the benchmark of plan quality."""

import random
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np

from planner import Candidate, Criteria, Plant, Problem, Year
from reliability import EnergyLimit, Load, Maintenance, Storage, Uncertainty, Unit

FUELS = ("coal", "gas", "oil")


@contextmanager
def without_enumeration():
    """Small cases are normally proven by the dynamic program, which would hide any fault in the cuts."""
    with mock.patch("planner.search.tuning.MOST_WORK", 0):
        yield


def daily_shape(rng, days):
    hour = np.arange(24 * days)
    noise = np.random.default_rng(rng.randrange(2**32)).random(days).repeat(24)
    return (0.75 - 0.2 * np.cos((hour - 5) * np.pi / 12)) * (0.75 + 0.25 * noise)


def random_unit(rng, name, sizes, count=1):
    size = rng.choice(sizes)
    derated = {"derated_mw": size / 2, "derated_rate": 0.06} if rng.random() < 0.15 else {}
    rate, cost = rng.choice([0, 0.02, 0.05, 0.05, 0.1, 0.2]), rng.choice([5, 20, 35, 35, 60, 90, 140])
    return Unit(name, size, rate, count, cost, rng.choice(FUELS), emission_t_per_mwh=rng.random(), **derated)


def random_criteria(rng, days):
    share = days / 365
    risks = {"lole_days": rng.choice([0.1, 1, 5]) * share, "lole_hours": rng.choice([3, 24]) * share}
    risks["eens_share"] = rng.choice([2e-5, 5e-4])
    chosen = {name: risks[name] for name in rng.sample(sorted(risks), rng.choice([1, 1, 2]))}
    if rng.random() < 0.25:
        chosen["min_reserve_margin"] = rng.choice([0.15, 0.4])
    if rng.random() < 0.2:
        chosen["max_reserve_margin"] = rng.choice([1.0, 1.5, 2.5])
    if rng.random() < 0.3:
        chosen["capacity_share"] = {rng.choice(FUELS): rng.choice([(0, 0.5), (0.2, 1), (0.1, 0.7)])}
    return Criteria(**chosen)


def random_problem(seed, kind="thermal"):
    """`kind` is tiny, thermal, hydro, maintenance, renewables, capped or stores."""
    rng = random.Random(f"{kind} {seed}")
    tiny, small = kind == "tiny", kind != "thermal"
    days = {"tiny": 1, "maintenance": 28, "thermal": 365}.get(kind, 7)
    count = rng.randint(2, 3) if tiny else rng.randint(3, 5 if small else 12)
    sizes = rng.choice([(20, 50, 100), (30, 47, 110, 163), (25, 75, 200), (12.5, 40, 60)])
    rows = 2 if tiny else rng.randint(3, 6)
    plants = [
        Plant(
            random_unit(rng, f"old {i}", sizes, 1 if tiny else rng.randint(1, 4)),
            rng.choice([0, 20]),
            rng.choice([None] * 6 + [2031]),
            rng.choice([None] * 3 + [2031 + rng.randrange(count)]),
        )
        for i in range(rows)
    ]
    candidates = []
    for i in range(2 if small else rng.randint(2, 5)):
        unit = random_unit(rng, f"new {i}", sizes)
        capital = (400 + 9000 / unit.variable_cost_per_mwh**0.7) * rng.uniform(0.7, 1.3)
        most = rng.randint(2, 3) if tiny else rng.randint(5, 14)
        first, yearly = rng.choice([None, None, None, 2032]), rng.choice([None, None, 1, 2, 4])
        candidates.append(Candidate(unit, capital, rng.choice([3, 20, 40]), 10, first, most, yearly))
    if kind == "thermal" and rng.random() < 0.5:
        shape = Load.curves(1, [1, rng.uniform(0.5, 0.9)], [1, 0.6, rng.uniform(0.3, 0.6)])
    else:
        shape = Load.hourly(daily_shape(rng, days))
    steps = [Uncertainty(), Uncertainty.custom(0.05, [-1, 1], [0.6, 0.4]), Uncertainty.under_forecast(0.03)]
    shape = shape.with_uncertainty(rng.choice(steps[: 2 if tiny else 3]))
    peak = sum(p.unit.capacity_mw * p.unit.count for p in plants) * rng.uniform(0.35, 0.65)
    growth = rng.choice([0.03, 0.06, 0.1, -0.03])
    peaks = [peak * (1 + growth) ** n * rng.choice([1, 1, 1, 0.9]) for n in range(count)]
    criteria = random_criteria(rng, days * (20 if tiny else 1))
    problem = Problem(
        tuple(Year(2030 + n, shape.with_peak(mw), criteria) for n, mw in enumerate(peaks)),
        tuple(plants),
        tuple(candidates),
        rng.choice([0, 0.05, 0.1]),
        rng.choice([0, 2000]),
    )
    extras = {
        "hydro": with_hydro,
        "maintenance": with_maintenance,
        "renewables": with_renewables,
        "capped": with_cap,
        "stores": with_stores,
    }
    return extras[kind](rng, problem, sizes, days) if kind in extras else problem


def with_hydro(rng, problem, sizes, days):
    def hydro(name):
        unit = replace(random_unit(rng, name, sizes), variable_cost_per_mwh=rng.choice([0, 8, 70]))
        full = unit.capacity_mw * 24 * days
        limit = EnergyLimit((full * rng.uniform(0.01, 0.2), full * 0.5), (0.3, 0.7))
        if unit.variable_cost_per_mwh:  # each outcome of a contract is run hour by hour
            limit = EnergyLimit(limit.energy_mwh[:1])
        return replace(unit, energy_limit=limit)

    new = (Candidate(hydro("new dam"), rng.uniform(10, 40), 40, max_units=3),) * (rng.random() < 0.5)
    return replace(
        problem, plants=(*problem.plants, Plant(hydro("dam"))), candidates=problem.candidates + new
    )


def with_maintenance(rng, problem, sizes, days):
    def planned(row, dated):
        starts = tuple(rng.randint(1, 4) for _ in range(row.unit.count)) if dated else ()
        return replace(
            row, unit=replace(row.unit, maintenance=Maintenance(1, starts) if rng.random() < 0.6 else None)
        )

    plants = tuple(planned(plant, rng.random() < 0.5) for plant in problem.plants)
    return replace(problem, plants=plants, candidates=tuple(planned(c, False) for c in problem.candidates))


def with_renewables(rng, problem, sizes, days):
    noise = np.random.default_rng(rng.randrange(2**32))
    sun = np.maximum(0, -np.cos((np.arange(24 * days) + 0.5) * np.pi / 12)) * noise.uniform(
        0.4, 1, days
    ).repeat(24)
    wind, size = noise.random(4 * days).repeat(6) ** 2, round(problem.years[0].load.peak_mw / 4)
    battery = Unit("battery", max(1, size // 3), 0.02, 1, 0, storage=Storage(rng.choice([2, 4]), 0.85))
    new = [
        (Unit("solar", size, 0, 1, 0, renewable=True, profile=sun), 900, 4),
        (Unit("wind", size, 0, 1, rng.choice([0, 3]), renewable=True, profile=wind), 1200, 4),
        (battery, 500, 3),
    ]
    candidates = tuple(Candidate(u, cost * rng.uniform(0.4, 1.2), 20, max_units=n) for u, cost, n in new)
    old = [replace(u, name=f"old {u.name}") for u, _, _ in new if rng.random() < 0.25]
    years, cap, share = [], rng.choice([None, 0.55, 0.4]), rng.choice([None, None, 0.15])
    for n, year in enumerate(problem.years):
        limits = {"max_emissions_t": cap and cap * year.load.demand_mwh, "min_renewable_share": share}
        criteria = replace(year.criteria, max_reserve_margin=None, **limits)
        years.append(
            replace(year, criteria=criteria, carbon_price_per_t=15 * n, capital_cost_factor={"solar": 0.9**n})
        )
    plants = (*problem.plants, *map(Plant, old))
    return replace(problem, years=tuple(years), plants=plants, candidates=problem.candidates + candidates)


def with_cap(rng, problem, sizes, days):
    """Thermal units under an emissions cap, one of them perhaps paid to run and taking carbon out."""
    capture = replace(
        random_unit(rng, "capture", sizes),
        variable_cost_per_mwh=rng.choice([-10, 120]),
        emission_t_per_mwh=-0.4,
    )
    new = (Candidate(capture, rng.uniform(2000, 6000), 30, max_units=2),) * (rng.random() < 0.5)
    share = rng.choice([0.3, 0.45, 0.6])
    years = [
        replace(y, criteria=replace(y.criteria, max_emissions_t=share * y.load.demand_mwh))
        for y in problem.years
    ]
    return replace(problem, years=tuple(years), candidates=problem.candidates + new)


def with_stores(rng, problem, sizes, days):
    """Two kinds of store that fail, wind, and two weather years."""
    size = max(1, round(problem.years[0].load.peak_mw / 8))
    mw = np.append(daily_shape(rng, 3), daily_shape(rng, 4))
    wind = np.random.default_rng(rng.randrange(2**32)).random(4 * days).repeat(6) ** 2
    new = [
        (Unit("short", size, rng.choice([0, 0.1]), 1, 0, storage=Storage(rng.choice([1, 3]), 0.9)), 350),
        (Unit("long", size, 0.03, 1, rng.choice([0, 4]), storage=Storage(rng.choice([8, 30]), 0.5)), 700),
        (Unit("wind", 2 * size, 0, 1, 0, renewable=True, profile=wind), 1100),
    ]
    candidates = tuple(Candidate(unit, cost * rng.uniform(0.4, 1.2), 20, max_units=3) for unit, cost in new)
    years = [
        replace(
            y,
            load=Load.hourly(mw, [72, 96]).with_peak(y.load.peak_mw).with_uncertainty(y.load.uncertainty),
            criteria=replace(y.criteria, max_reserve_margin=None),
        )
        for y in problem.years[:3]
    ]
    return replace(problem, years=tuple(years), candidates=problem.candidates[:1] + candidates)
