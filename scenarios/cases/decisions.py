"""Side conditions that name other rows, and keys of money and retirement that would have no effect."""

from collections.abc import Sequence

from planner import Problem
from scenarios.cases.fields import Fault
from scenarios.cases.fleet_rows import CandidateRow, UnitRow
from scenarios.cases.rows import Row
from scenarios.errors import Findings
from scenarios.spelling import listed, suggestion

_NAMES_SHOWN = 8
_MILLIONS = 1000  # a budget this many times below the cheapest unit is not in whole units of the currency


def check_prerequisites(rows: Sequence[tuple[str, Row]], findings: Findings) -> None:
    candidates = {row.name: row for _, row in rows if isinstance(row, CandidateRow)}
    for place, row in rows:
        if not (isinstance(row, CandidateRow) and row.requires):
            continue
        where, needed = f"{place}, requires", candidates.get(row.requires)
        if needed is None and any(other.name == row.requires for _, other in rows):
            findings.problem(
                where, f"{row.requires!r} is a unit, not a candidate; to wait for it, give first_year"
            )
        elif needed is None:
            others = [name for name in candidates if name != row.name]
            findings.problem(
                where, f"there is no candidate {row.requires!r}; {suggestion(row.requires, others)}"
            )
        elif row.exclusive_group and row.exclusive_group == needed.exclusive_group:
            findings.problem(
                where,
                f"{row.requires!r} is in the same exclusive_group, so this could never be built; "
                "take one out of the group",
            )


def warn_of_idle_keys(
    rows: Sequence[tuple[str, Row]], problem: Problem, file: str, findings: Findings
) -> None:
    years = range(problem.years[0].year, problem.years[-1].year + 1)
    groups = [candidate.exclusive_group for candidate in problem.candidates]
    order_from = years[0] if problem.order_from is None else problem.order_from
    for place, row in rows:
        doubts = (
            _of_unit(row, years)
            if isinstance(row, UnitRow)
            else _of_candidate(row, years, groups, order_from)
        )
        for message in (message for applies, message in doubts if applies):
            findings.warn(place, message)
        for message in (message for applies, message in _remarks(row, years) if applies):
            findings.note(place, message)
    _check_budget(problem, f"{file}, criteria.max_capital", findings)


def _of_unit(row: UnitRow, years: range) -> list[Fault]:
    last_year = years[-1] if row.last_year is None else min(row.last_year, years[-1])
    has_no_capital = row.capital_cost_per_kw is None and row.annuity_per_kw_year is None
    return [
        (
            row.retire_from is not None and row.retire_from > last_year,
            "retire_from is after its last year in the horizon, so no plan will retire it",
        ),
        (
            row.retirement_cost_per_kw and row.retire_from is None,
            "retirement_cost_per_kw is paid only when a plan retires the unit, and not at its last_year; "
            "give retire_from to allow that",
        ),
        (
            row.lifetime_years and has_no_capital,
            "lifetime_years only spreads a capital cost, and does not end a unit's service; "
            "give last_year for that",
        ),
        (
            row.cost_of_capital is not None and has_no_capital,
            "cost_of_capital is not used without capital_cost_per_kw",
        ),
    ]


def _of_candidate(row: Row, years: range, groups: Sequence[str], order_from: int) -> list[Fault]:
    assert isinstance(row, CandidateRow)  # the only other kind
    return [
        (
            row.last_year is not None and row.last_year < years[0],
            "last_year is before the horizon, so the row plays no part",
        ),
        (
            row.lead_years and order_from + row.lead_years > years[-1],
            f"with lead_years = {row.lead_years} it could first serve in {order_from + row.lead_years}, "
            "after the horizon, so the row plays no part; to order it sooner, set horizon.order_from",
        ),
        (
            row.exclusive_group and groups.count(row.exclusive_group) == 1,
            f"no other candidate is in the exclusive_group {row.exclusive_group!r}, so it excludes nothing",
        ),
    ]


def _remarks(row: Row, years: range) -> list[Fault]:
    has_annuity = row.annuity_per_kw_year is not None
    unused = [name for name in ("lifetime_years", "cost_of_capital") if getattr(row, name) is not None]
    is_old = isinstance(row, UnitRow) and (row.first_year is None or row.first_year < years[0])
    return [
        (
            has_annuity and row.capital_cost_per_kw,
            "annuity_per_kw_year is what is paid, so capital_cost_per_kw counts only towards max_capital "
            "and the capital spent",
        ),
        (
            has_annuity and unused,
            f"annuity_per_kw_year is given, so there is no effect of {' or '.join(unused)}",
        ),
        (
            is_old and (row.capital_cost_per_kw or row.annuity_per_kw_year),
            "it has no first_year in the horizon, so its annuity is charged from the start; "
            "leave out a cost that is sunk",
        ),
        (
            row.outage_rate_by_month and row.forced_outage_rate,
            "outage_rate_by_month is used in place of forced_outage_rate",
        ),
    ]


def _check_budget(problem: Problem, place: str, findings: Findings) -> None:
    budgets = [year.criteria.max_capital for year in problem.years if year.criteria.max_capital is not None]
    if not budgets:
        return
    unknown = [
        c.unit.name for c in problem.candidates if c.annuity_per_kw_year and c.capital_cost_per_kw is None
    ]
    if unknown:
        findings.warn(
            place,
            f"an annuity alone takes nothing from the budget: {listed(unknown, _NAMES_SHOWN)}; give each its "
            "capital_cost_per_kw too, or 0 if others pay it",
        )
    costs = [
        c.capital_cost_per_kw * 1000 * c.unit.capacity_mw for c in problem.candidates if c.capital_cost_per_kw
    ]
    if costs and 0 < max(budgets) < min(costs) / _MILLIONS:
        findings.warn(
            place,
            f"{max(budgets):g} is far below the cheapest unit's {min(costs):,.0f}; "
            "is it in millions? Write 250 million as 250e6",
        )
