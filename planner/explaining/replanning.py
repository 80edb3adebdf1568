"""Planning again: without each type that is built, and under other limits on risk."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from planner.model.choices import with_nodes
from planner.model.criteria import target_of, with_targets
from planner.problem import RISK_KEYS, Criteria, Problem, Year
from planner.result import Cell, NoPlanFoundError, Result, by_node

Rows = Iterator[dict[str, Cell]]
Planning = Callable[[Problem], Result]
_LIMIT_FACTORS = (2.0, 0.5)  # half as strict, and twice


def without_each_type(problem: Problem, base: Result, plan_for: Planning) -> Rows:
    built = {name for year in by_node(base) for name in year.additions}
    for name in (name for name in problem.candidate_names if name in built):
        yield {"candidate": name} | _beside(base, plan_for, _without(problem, name))


def _without(problem: Problem, name: str) -> Problem:
    fixed = {when: {k: n for k, n in held.items() if k != name} for when, held in problem.fixed.items()}
    return replace(problem, fixed=fixed).with_rows(
        lambda row: replace(row, max_units=0, min_units=0) if row.unit.name == name else row
    )


def under_other_limits(problem: Problem, base: Result, plan_for: Planning) -> Rows:
    every = [year.criteria for year in problem.every_year]
    every += [area.criteria for year in problem.every_year for area in year.areas]
    for factor in _LIMIT_FACTORS if any(_scaled(each, 0.5) != each for each in every) else ():
        changed = with_nodes(problem, partial(_with_limits_scaled, factor))
        yield {"limit_factor": factor} | _beside(base, plan_for, changed)


def _with_limits_scaled(factor: float, y: int, year: Year) -> Year:
    areas = tuple(replace(area, criteria=_scaled(area.criteria, factor)) for area in year.areas)
    return replace(year, criteria=_scaled(year.criteria, factor), areas=areas)


def _scaled(criteria: Criteria, factor: float) -> Criteria:
    targets = {key: target_of(criteria, key) for key in RISK_KEYS}
    return with_targets(criteria, {key: factor * target for key, target in targets.items() if target})


def _built(result: Result) -> dict[str, int]:
    """Over the whole horizon of the central future; a retirement counts below 0."""
    total: dict[str, int] = {}
    for year in result.years:
        for name, units in (*year.additions.items(), *((name, -n) for name, n in year.retirements.items())):
            total[name] = total.get(name, 0) + units
    return total


def _beside(base: Result, plan_for: Planning, problem: Problem) -> dict[str, Cell]:
    """`extra_cost` is between the two plans found.

    The true one is within the range that their bounds give.
    """
    row: dict[str, Cell] = dict.fromkeys(
        ("status", "total_cost", "gap", "extra_cost", "extra_cost_at_least", "extra_cost_at_most", "changes")
    ) | {"failed_year": None, "failed_criterion": None}
    try:
        other = plan_for(problem)
    except NoPlanFoundError as error:
        return row | {"status": "stopped", "changes": str(error)}
    if failure := other.failure:
        row |= {"changes": failure.message, "failed_year": failure.year}
        return row | {
            "status": other.status,
            "failed_criterion": None if failure.limit is None else failure.criterion,
        }
    assert other.total_cost is not None and base.total_cost is not None  # both were optimised
    before, after = _built(base), _built(other)
    moves = {name: after.get(name, 0) - before.get(name, 0) for name in before | after}
    return row | {
        "status": other.status,
        "total_cost": other.total_cost,
        "gap": other.gap,
        "extra_cost": other.total_cost - base.total_cost,
        "extra_cost_at_least": None if other.lower_bound is None else other.lower_bound - base.total_cost,
        "extra_cost_at_most": None if base.lower_bound is None else other.total_cost - base.lower_bound,
        "changes": "; ".join(f"{units:+d} {name}" for name, units in moves.items() if units),
    }
