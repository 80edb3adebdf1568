"""Tiny random problems with every kind of decision, and the cheapest of all their plans, one by one."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

from planner import Plant
from tests.support import brute
from tests.support.random_cases import random_problem, random_unit


def with_decisions(problem, seed):
    """Each condition is put in about half of the problems."""
    rng = random.Random(f"decisions {seed}")
    years = [year.year for year in problem.years]

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    plants = [
        replace(
            plant,
            **maybe(
                0.6 if number in (0, len(problem.plants) - 1) else 0,
                retire_from=rng.choice([2000, *years]),
                retirement_cost_per_kw=rng.choice([0, 30, 200, -20]),
                fixed_cost_per_kw_year=rng.choice([20, 150, 600]),
            ),
        )
        for number, plant in enumerate(problem.plants)
    ]
    first, second, *others = problem.candidates
    small = replace(first.unit, name="third", capacity_mw=first.unit.capacity_mw / 2, derated_mw=0)
    small = replace(small, variable_cost_per_mwh=rng.choice([15, 80]))
    rows = [
        first,
        second,
        replace(first, unit=small, first_year=None, max_units=first.max_units + 1),
        *others,
    ]
    names = [row.unit.name for row in rows]
    group = rng.sample(names, 2) if rng.random() < 0.4 else []
    candidates = [
        replace(
            row,
            unit=replace(row.unit, **maybe(0.4, firm_share=rng.choice([0.5, 0.9]))),
            exclusive_group="site" * (row.unit.name in group),
            **maybe(0.2, last_year=rng.choice(years)),
            **maybe(0.15, min_units=min(row.max_units, rng.choice([1, 2]))),
            **maybe(0.2, requires=rng.choice([name for name in names if name != row.unit.name])),
            **maybe(0.3, cost_of_capital=rng.choice([0, 0.14])),
            **maybe(0.15, annuity_per_kw_year=rng.choice([40, 160])),
        )
        for row in rows
    ]
    held = rng.choice([(rng.choice(names), rng.choice([0, 1])), (plants[0].unit.name, rng.choice([0, -1]))])
    if rng.random() < 0.3:
        unit = random_unit(rng, "committed", [first.unit.capacity_mw / 2])
        plants.append(Plant(unit, 5, rng.choice(years), capital_cost_per_kw=700, lifetime_years=20))
    largest = max(1000 * row.capital_cost_per_kw * row.unit.capacity_mw for row in rows)
    criteria = maybe(0.5, max_capital=largest * rng.choice([1, 1.2, 1.6, 2.5]))
    criteria |= maybe(0.3, min_firm_margin=rng.choice([0.2, 0.8]))
    year = rng.choice(years)
    if seed % 3 == 0:
        criteria["max_added_mw"] = max(row.unit.capacity_mw for row in rows) * (1 + seed % 2 / 2)
    return replace(
        problem,
        years=tuple(replace(each, criteria=replace(each.criteria, **criteria)) for each in problem.years),
        plants=tuple(plants),
        candidates=tuple(candidates),
        fixed={year: dict([held])} if rng.random() < 0.3 and serves(plants[0], year) else {},
    )


def tiny_problem(seed):
    problem = random_problem(seed, "tiny")
    twins = replace(problem.plants[0], unit=replace(problem.plants[0].unit, count=2))
    candidates = tuple(replace(each, max_units=each.max_units - 1) for each in problem.candidates)
    return with_decisions(replace(problem, plants=(twins, problem.plants[1]), candidates=candidates), seed)


def serves(plant, year):
    return (plant.first_year or 0) <= year <= (plant.last_year or 9999)


def annuity_per_kw(problem, row):
    if row.annuity_per_kw_year is not None:
        return row.annuity_per_kw_year
    if not row.capital_cost_per_kw:
        return 0
    r = problem.discount_rate if row.cost_of_capital is None else row.cost_of_capital
    return row.capital_cost_per_kw * (
        r / (1 - (1 + r) ** -row.lifetime_years) if r else 1 / row.lifetime_years
    )


def allowed(problem, year, built, added, retiring):
    """Whether one year's choices keep to the conditions. `built` includes what is `added`."""
    number = dict(zip(problem.candidate_names, built, strict=True))
    spent = sum(
        1000 * p.unit.capacity_mw * p.unit.count * (p.capital_cost_per_kw or 0)
        for p in problem.plants
        if p.first_year == year.year
    )
    for c, total, new in zip(problem.candidates, built, added, strict=True):
        spent += 1000 * c.unit.capacity_mw * c.capital_cost_per_kw * new
        if (
            (new and not (c.first_year or 0) <= year.year <= (c.last_year or 9999))
            or new > (c.max_units_per_year or 99)
            or (total and c.requires and not number[c.requires])
            or (year is problem.years[-1] and total < c.min_units)
        ):
            return False
    for p, units in zip(problem.plants, retiring, strict=True):
        if units and not (serves(p, year.year) and year.year >= (p.retire_from or 9999)):
            return False
    added_mw = sum(c.unit.capacity_mw * new for c, new in zip(problem.candidates, added, strict=True))
    changes = dict(zip((unit.name for unit in problem.units), [*(-n for n in retiring), *added], strict=True))
    return (
        sum(bool(c.exclusive_group and n) for c, n in zip(problem.candidates, built, strict=True)) <= 1
        and spent <= (year.criteria.max_capital or math.inf) * (1 + 1e-12)
        and added_mw <= (year.criteria.max_added_mw or math.inf)
        and all(changes[name] == units for name, units in problem.fixed.get(year.year, {}).items())
    )


def least_cost(problem):
    part = len(problem.years[0].load.series_mw) / 8760

    @cache
    def year_cost(n, built, retired):
        year = problem.years[n]
        plants = [
            replace(p, unit=replace(p.unit, count=p.unit.count - gone))
            for p, gone in zip(problem.plants, retired, strict=True)
        ]
        rows = [(p, p.unit.count) for p in plants if serves(p, year.year)]
        new = list(zip(problem.candidates, built, strict=True))
        firm_mw = sum(count * row.unit.capacity_mw * (row.unit.firm_share or 1) for row, count in rows + new)
        if firm_mw < (1 + (year.criteria.min_firm_margin or -1)) * year.load.peak_mw - 1e-9:
            return math.inf
        free = tuple(replace(c, capital_cost_per_kw=0) for c in problem.candidates)
        cost = brute.year_cost(replace(problem, plants=tuple(plants), candidates=free), year, built)
        paying = new + [(p, p.unit.count) for p in problem.plants if serves(p, year.year)]
        return cost + part * sum(
            1000 * n * row.unit.capacity_mw * annuity_per_kw(problem, row) for row, n in paying
        )

    def from_year(n, built, retired):
        if n == len(problem.years):
            return 0
        best = math.inf
        for added, retiring in itertools.product(
            itertools.product(
                *(range(c.max_units - k + 1) for c, k in zip(problem.candidates, built, strict=True))
            ),
            itertools.product(
                *(range(p.unit.count - k + 1) for p, k in zip(problem.plants, retired, strict=True))
            ),
        ):
            now = (
                tuple(map(sum, zip(built, added, strict=True))),
                tuple(map(sum, zip(retired, retiring, strict=True))),
            )
            if allowed(problem, problem.years[n], now[0], added, retiring) and year_cost(n, *now) < math.inf:
                pairs = zip(problem.plants, retiring, strict=True)
                closing = part * sum(
                    1000 * k * p.unit.capacity_mw * p.retirement_cost_per_kw for p, k in pairs
                )
                best = min(
                    best, year_cost(n, *now) + closing + later(n + 1, *now) / (1 + problem.discount_rate)
                )
        return best

    later = cache(from_year)
    return later(0, (0,) * len(problem.candidates), (0,) * len(problem.plants))
