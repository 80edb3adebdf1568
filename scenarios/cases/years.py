"""Criteria and prices, spread over the years."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from planner import Area, Criteria, DeepLoss, LongLoss, Year
from reliability import Load
from scenarios.cases.area_loads import SystemLoad
from scenarios.cases.fields import Section, by_year
from scenarios.cases.fleet import base_cost
from scenarios.cases.fleet_rows import CandidateRow
from scenarios.cases.keys import CRITERIA, AreaCriteriaKeys, AreaKeys, CaseKeys
from scenarios.cases.rows import Row
from scenarios.errors import Findings
from scenarios.spelling import misspelt, suggestion


def build_years(
    keys: CaseKeys,
    system: SystemLoad,
    areas: Sequence[tuple[str, AreaKeys]],
    rows: Sequence[Row],
    file: str,
    findings: Findings,
) -> list[Year]:
    years, economics = keys.horizon.years, keys.economics

    def spread(name: str, value: Any) -> list[float]:
        return _spread(value, years, f"{file}, {name}", findings)

    def by_row(name: str, among: Sequence[Row], by_name: bool = True) -> dict[str, list[float]]:
        table: Mapping[str, Any] = getattr(economics, name)
        known = {row.fuel for row in among if row.fuel} | {row.name for row in among if by_name}
        for label in set(table) - known:
            findings.problem(
                f"{file}, economics.{name}.{label}",
                f"no row has this label; {suggestion(label, sorted(known))}",
            )
        values = {label: spread(f"economics.{name}.{label}", value) for label, value in table.items()}
        labels = {row.name: row.name if by_name and row.name in values else row.fuel for row in among}
        return {row: values[label] for row, label in labels.items() if label in values}

    carbon = spread("economics.carbon_price_per_t", economics.carbon_price_per_t)
    prices, factors = (
        by_row("fuel_price_per_mmbtu", rows, by_name=False),
        by_row("variable_cost_factor", rows),
    )
    capital = by_row("capital_cost_factor", [row for row in rows if isinstance(row, CandidateRow)])
    criteria = _yearly_criteria(keys.criteria, years, system.loads[0], rows, f"{file}, criteria", findings)
    each_area = [_yearly_area(area, place, years, system, rows, findings) for place, area in areas]
    built = []
    for y, (year, load) in enumerate(zip(years, system.loads, strict=True)):
        costs = {}
        for row in rows:
            if row.name in prices or row.name in factors:
                cost = base_cost(row, prices[row.name][y] if row.name in prices else None)
                if cost is not None:
                    costs[row.name] = cost * (factors[row.name][y] if row.name in factors else 1)
        capital_factors = {name: each[y] for name, each in capital.items()}
        own_areas = tuple(area[y] for area in each_area)
        built.append(Year(year, load, criteria[y], carbon[y], costs, capital_factors, own_areas))
    return built


def _spread(value: Any, years: range, place: str, findings: Findings) -> list[float]:
    with findings.gathering(place):
        return by_year(value, years)
    return [0.0] * len(years)


def _yearly_area(
    area: AreaKeys, place: str, years: range, system: SystemLoad, rows: Sequence[Row], findings: Findings
) -> list[Area]:
    loads = system.loads_of(area.name)
    own_rows = [row for row in rows if row.area == area.name]
    criteria = _yearly_criteria(
        area.criteria, years, loads[0] if loads else None, own_rows, f"{place}, criteria", findings
    )
    return [Area(area.name, loads[y] if loads else None, criteria[y]) for y in range(len(years))]


def _yearly_criteria(
    keys: AreaCriteriaKeys,
    years: range,
    load: Load | None,
    rows: Sequence[Row],
    place: str,
    findings: Findings,
) -> list[Criteria]:
    given = {name: value for name, value in keys if value is not None and name != "capacity_share"}
    targets = {
        name: _targets(name, value, years, f"{place}.{name}", findings) for name, value in given.items()
    }
    _check_criteria(keys, targets, load, rows, place, findings)
    shares = {fuel: (low, high) for fuel, (low, high) in keys.capacity_share.items()}
    starts = {name: _first_year(value, years) for name, value in given.items()}
    return [
        Criteria(
            capacity_share=shares, **{name: each[y] for name, each in targets.items() if year >= starts[name]}
        )
        for y, year in enumerate(years)
    ]


def _first_year(criterion: Any, years: range) -> int:
    """One that is given for chosen years starts in the first of them, and one of two parts when both do."""
    if isinstance(criterion, Section):
        return max(_first_year(part, years) for _, part in criterion)
    return min(criterion) if isinstance(criterion, dict) else years[0]


def _targets(name: str, value: Any, years: range, place: str, findings: Findings) -> list[Any]:
    if not isinstance(value, Section):
        return _spread(value, years, place, findings)
    sizes, days = (_spread(own, years, f"{place}.{part}", findings) for part, own in value)
    if name == "deep_loss":
        return [*map(DeepLoss, sizes, days)]
    return [*map(LongLoss, map(whole_hours, sizes), days)]


def whole_hours(hours: float) -> int:
    """Between two stated years, a length is rounded to the stricter side."""
    return max(1, math.floor(hours + 1e-9))


def _check_criteria(
    keys: AreaCriteriaKeys,
    targets: Mapping[str, list[Any]],
    load: Load | None,
    rows: Sequence[Row],
    place: str,
    findings: Findings,
) -> None:
    for name in targets:
        if load is None:
            findings.problem(
                f"{place}.{name}", "the area has no load; give it peak_mw or hourly, or remove this"
            )
            continue
        curve = CRITERIA[name].needs
        if curve == "hourly":
            if load.series_mw is None:
                findings.problem(f"{place}.{name}", "needs chronological load; give load.hourly")
        elif curve and not (load.days if curve == "daily_peak_curve" else load.hours):
            findings.problem(
                f"{place}.{name}", f"cannot be checked without load.{curve}; give that, or load.hourly"
            )
    margins = zip(targets.get("min_reserve_margin", []), targets.get("max_reserve_margin", []), strict=False)
    if crossed := [(low, high) for low, high in margins if low > high]:
        findings.problem(
            place, "min_reserve_margin {:g} is above max_reserve_margin {:g}; swap them".format(*crossed[0])
        )
    fuels = {row.fuel for row in rows if row.fuel}
    for fuel, (low, high) in keys.capacity_share.items():
        where = f"{place}.capacity_share.{fuel}"
        if low > high:
            findings.problem(where, f"the low share {low:g} is above the high one {high:g}; swap them")
        if fuel not in fuels and (match := misspelt(fuel, fuels)):
            findings.problem(where, f"no row has this fuel; did you mean {match}?")
        elif fuel not in fuels:
            findings.warn(where, "no unit or candidate has this fuel, so its share is 0")
