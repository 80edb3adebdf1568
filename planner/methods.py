"""The package's entry points: assess a plan, make one, or compare all the ways of making one."""

from dataclasses import replace
from functools import partial
from typing import get_args

from planner.calibration import calibrated
from planner.evaluation.analyses import Analyses, analyse, plus_credit, with_checks, with_timing
from planner.evaluation.evaluator import price
from planner.explaining.reasons import with_margins, with_replanning
from planner.model.choices import Changes, retired_in
from planner.model.horizon import Horizon
from planner.optimise import optimise
from planner.problem import PlanningError, Problem, ReserveRule
from planner.result import Method, NoPlanFoundError, Result
from planner.rules.following import follow, rule_result
from planner.rules.rule import Rule
from planner.search.clock import Clock, StoppedError
from planner.search.space import allowed_space
from planner.search.state import Search, Settings
from reliability.arrays import Ints

MOST_NEW_UNITS = 10_000


def assess(
    problem: Problem,
    additions: Changes | None = None,
    analyses: Analyses | None = None,
    *,
    timing: bool = True,
) -> Result:
    """Risk and cost by year of the existing fleet plus `additions`, {year: {candidate: units}}.

    An existing unit's name with a negative number retires that many. Without `timing`, the result comes a
    little sooner, and does not say when in the year the risk falls.
    """
    horizon = Horizon(problem, also_retiring=retired_in(additions or {}))
    units = horizon.choices.plan_of(additions or {})
    result = price(horizon, units, "assess", "given plan" if additions else "existing fleet")
    result = with_timing(horizon, units, result) if timing else result
    return analyse(horizon, units, result, plus_credit(problem, analyses or Analyses()))


def plan(
    problem: Problem,
    method: Method = "optimise",
    *,
    candidate: str | None = None,
    reserve: ReserveRule | None = None,
    settings: Settings | None = None,
    calibrate: bool = False,
    fixed: Changes | None = None,
    explain: bool = False,
) -> Result:
    """Make a plan. An impossible case gives the status "infeasible" and a `failure` that says why.

    With `calibrate`, the risk limits are to hold in simulation. `fixed` holds some choices, in the form of
    the additions of `assess`. To `explain` is to plan again without each type built, and under other limits.
    """
    search = _start(problem, settings, fixed)
    _require(search.horizon, method, candidate)
    if calibrate and method not in ("optimise", "exact"):
        raise PlanningError("a rule cannot be calibrated; use the method optimise, or leave calibration out")
    if explain and (calibrate or method not in ("optimise", "exact")):
        raise PlanningError("only an optimised plan, not calibrated, can be explained; leave one of them out")
    with search.clock.catching_ctrl_c():
        if calibrate:
            return _checked(search, *calibrated(search.horizon, partial(_plan_for, search, method)))
        if method in ("optimise", "exact"):
            return _optimised(search, method, None, explain)
        rule = Rule(candidate, (reserve or problem.reserve_rules[0]) if method == "reserve" else None)
        try:
            units, failure = follow(search.horizon, rule)
        except StoppedError as stop:
            raise NoPlanFoundError("stopped before the rule had finished", stop.reason) from None
        return _checked(search, rule_result(search.horizon, rule, units, failure), units)


def _optimised(search: Search, method: str, rules: list[Result] | None, explain: bool = False) -> Result:
    settings = search.settings
    result = _checked(search, optimise(search, method, rules), search.plan)
    if settings.reasons:
        result = with_margins(search, result)
    search.settings = settings
    return with_replanning(search, result) if explain and search.plan is not None else result


def _plan_for(search: Search, method: str, problem: Problem) -> tuple[Result, Ints | None]:
    """Plan a changed problem, on the same clock."""
    other = Search(Horizon(problem, search.clock.check), search.settings, search.clock)
    return optimise(other, method, None), other.plan


def _checked(search: Search, result: Result, units: Ints | None) -> Result:
    if units is None:
        return result
    search.begin("check")
    result = with_checks(search.horizon, units, result)
    return with_timing(search.horizon, units, result) if search.settings.reasons else result


def compare(problem: Problem, settings: Settings | None = None, fixed: Changes | None = None) -> list[Result]:
    """The optimised plan, then that of every rule."""
    search = _start(problem, settings, fixed)
    _require(search.horizon, "optimise", None)
    rules: list[Result] = []
    with search.clock.catching_ctrl_c():
        return [_optimised(search, "optimise", rules), *rules]


def check(problem: Problem, method: Method | None = None, candidate: str | None = None) -> None:
    """Raise `PlanningError` if the problem cannot be assessed, or planned by this method."""
    horizon = Horizon(problem)
    if method:
        _require(horizon, method, candidate)


def _require(horizon: Horizon, method: str, candidate: str | None) -> None:
    if method not in get_args(Method):
        raise PlanningError(f"there is no method {method!r}; choose from {', '.join(get_args(Method))}")
    names = horizon.problem.candidate_names
    if candidate is not None and candidate not in names:
        raise PlanningError(f"there is no candidate {candidate!r}; choose from {', '.join(names) or 'none'}")
    if candidate is not None and method in ("optimise", "exact"):
        raise PlanningError(f"{method} chooses among all candidates; a candidate goes with greedy or reserve")
    if method in ("optimise", "exact"):
        horizon.require_costs(method)
    elif candidate is None and len(names) > 1:
        horizon.require_costs(f"{method} with several candidates")
    for stage, limits in zip(horizon.stages, allowed_space(horizon).high, strict=True):
        for unit, most in zip(stage.types[: len(names)], limits, strict=False):
            if min(most, stage.load.top_mw / unit.capacity_mw) > MOST_NEW_UNITS and candidate in (
                None,
                unit.name,
            ):
                raise PlanningError(
                    f"the load of {stage.year}, {stage.load.peak_mw:.6g} MW, is over {MOST_NEW_UNITS:,} "
                    f"units of {unit.name}; check load.growth and the sizes, build in larger blocks, or set "
                    f"max_units to {MOST_NEW_UNITS:,} or less"
                )


def _start(problem: Problem, settings: Settings | None, fixed: Changes | None) -> Search:
    problem = problem if fixed is None else replace(problem, fixed=fixed)
    settings = settings or Settings()
    clock = Clock(settings.time_limit_s)
    return Search(Horizon(problem, clock.check), settings, clock)
