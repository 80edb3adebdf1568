"""Every plan of a case, the side conditions, and the money that does not depend on how a fleet runs.

A plan is {year: {name: units added}}, with a negative number for units retired.
"""

import itertools
from collections import Counter

from tests.sweep.draft import is_tie, rows_of
from tests.sweep.system import criteria_in, factor, one_unit, share_of_year, years_of
from tests.sweep.tolerances import EQUAL

LISTED_UNITS = 3  # of a candidate with no max_units; a better plan with more is still priced and checked
BUDGETS = ("max_capital", "max_added_mw")


def in_window(row, year):
    return row.get("first_year", year) <= year <= row.get("last_year", year)


def counts_in(case, plan, year):
    """The units in service, by name."""
    counts = {row["name"]: one_unit(row)["count"] for row in rows_of(case, ["units", "ties"])}
    counts |= {row["name"]: 0 for row in case.get("candidates", [])}
    for name, units in (item for y in plan if y <= year for item in plan[y].items()):
        counts[name] += units
    return counts | {row["name"]: 0 for row in rows_of(case, ["units", "ties"]) if not in_window(row, year)}


def all_plans(case):
    """Those within each row's years and numbers, whatever else they break."""
    years, choices = years_of(case), []
    for row in rows_of(case, ["candidates"]) + [row for row in case.get("units", []) if "retire_from" in row]:
        retires = "retire_from" in row
        most = one_unit(row)["count"] if retires else row.get("max_units", LISTED_UNITS)
        open_years = [y for y in years if in_window(row, y) and y >= row.get("retire_from", y)]
        timings = [t for n in range(most + 1) for t in itertools.combinations_with_replacement(open_years, n)]
        choices.append(
            [[(y, row["name"], -n if retires else n) for y, n in Counter(t).items()] for t in timings]
        )
    for chosen in itertools.product(*choices):
        lines = list(itertools.chain(*chosen))
        yield {year: {name: n for y, name, n in lines if y == year} for year in years}


def plan_of(result):
    return {
        year["year"]: year["additions"] | {name: -n for name, n in year["retirements"].items()}
        for year in result["years"]
    }


def entering(case, plan, year):
    """Each row that comes into service in the year, by choice or as committed, with its MW."""
    new = [(row, plan[year].get(row["name"], 0)) for row in case.get("candidates", [])]
    new += [(row, row.get("count", 1)) for row in case.get("units", []) if row.get("first_year") == year]
    return [(row, units * row["capacity_mw"]) for row, units in new if units]


def capital_per_kw(row):
    return row.get("capital_cost_per_kw", row.get("capital_cost_per_unit", 0) / row["capacity_mw"] / 1000)


def capital_spent(case, plan, year):
    return sum(
        1000 * mw * capital_per_kw(row) * factor(case, "capital_cost_factor", row, year)
        for row, mw in entering(case, plan, year)
    )


def broken_conditions(case, plan, by_year=None):
    """In a future, the case changes `by_year`."""
    years, broken = years_of(case), set()
    order_from = case["horizon"].get("order_from", years[0])
    for year in years:
        case = by_year[year] if by_year else case
        candidates = case.get("candidates", [])
        counts, limits = counts_in(case, plan, year), criteria_in(case, case, year)
        added = {row["name"]: plan[year].get(row["name"], 0) for row in candidates}
        groups = Counter(
            row["exclusive_group"] for row in candidates if "exclusive_group" in row and counts[row["name"]]
        )
        used = {
            "max_capital": capital_spent(case, plan, year),
            "max_added_mw": sum(
                added[row["name"]] * row["capacity_mw"] for row in candidates if not is_tie(row)
            ),
        }
        broken |= {key for key in BUDGETS if key in limits and used[key] > limits[key] * (1 + EQUAL)}
        for row in candidates:
            units, new = counts[row["name"]], added[row["name"]]
            tests = {
                "first_year or last_year": new and not in_window(row, year),
                "lead_years": new and year - row.get("lead_years", 0) < order_from,
                "max_units": units > row.get("max_units", units),
                "max_units_per_year": new > row.get("max_units_per_year", new),
                "min_units": year == years[-1] and units < row.get("min_units", 0),
                "requires": units and "requires" in row and not counts[row["requires"]],
                "exclusive_group": groups[row.get("exclusive_group")] > 1,
            }
            broken |= {key for key, is_broken in tests.items() if is_broken}
        for row in case.get("units", []):
            if plan[year].get(row["name"]) and (
                year < row.get("retire_from", year + 1) or not in_window(row, year)
            ):
                broken.add("retire_from")
    return broken


def discount_rate(case):
    return case.get("economics", {}).get("discount_rate", 0.08)


def annuity_per_kw(case, row):
    if "annuity_per_kw_year" in row or not capital_per_kw(row):
        return row.get("annuity_per_kw_year", 0)
    rate, life = row.get("cost_of_capital", discount_rate(case)), row["lifetime_years"]
    return capital_per_kw(row) / sum((1 + rate) ** -n for n in range(1, life + 1))


def money(case, plan, year, by_year=None):
    """The year's lines of cost other than running, under the result's names."""
    counts, rows = counts_in(case, plan, year), [one_unit(row) for row in rows_of(case)]
    annuities = sum(
        mw * annuity_per_kw(then, row) * factor(then, "capital_cost_factor", row, built)
        for built, then in (by_year or dict.fromkeys(plan, case)).items()
        for row, mw in entering(then, plan, built)
        if built <= year and counts[row["name"]]
    )
    fixed = retiring = 0
    for row in rows:
        per_kw = row.get("fixed_cost_per_kw_year", row.get("fixed_cost_share", 0) * capital_per_kw(row))
        fixed += counts[row["name"]] * row["capacity_mw"] * per_kw
        retiring -= plan[year].get(row["name"], 0) * row["capacity_mw"] * row.get("retirement_cost_per_kw", 0)
    lines = {"investment_cost": annuities, "fixed_cost": fixed, "retirement_cost": retiring}
    return {key: 1000 * share_of_year(case) * cost for key, cost in lines.items()}


def total_cost(case, plan, running_costs):
    return sum(
        (sum(money(case, plan, year).values()) + running) / (1 + discount_rate(case)) ** n
        for n, (year, running) in enumerate(zip(years_of(case), running_costs, strict=True))
    )
