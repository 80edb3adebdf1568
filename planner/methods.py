"""The package's entry points: assess a plan, make one, or compare all the ways of making one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import get_args

from planner.calibration import calibrated
from planner.evaluation.analyses import Analyses, analyse, plus_credit, with_credits, with_timing
from planner.evaluation.evaluator import price
from planner.evaluation.simulated import with_simulation
from planner.explaining.reasons import with_margins, with_replanning
from planner.explaining.worth import Worth
from planner.model.choices import retired_in
from planner.model.horizon import Horizon, some_of
from planner.optimise import optimise
from planner.problem import Changes, PlanningError, Problem, ReserveRule
from planner.result import Method, NoPlanFoundError, Result
from planner.rules.following import follow, rule_result
from planner.rules.rule import Rule
from planner.search.clock import Clock, StoppedError, noting_interrupts
from planner.search.space import allowed_space
from planner.search.state import Search, Settings
from reliability.arrays import Ints

MOST_NEW_UNITS = 10_000
_SECONDS_TO_PRICE = 2.0  # past the time limit, for a rule's plan: unlike a search's, it has not been run yet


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
    with _started(problem, settings, fixed) as search:
        _require(search.horizon, method, candidate)
        if calibrate and method not in ("optimise", "exact"):
            raise PlanningError(
                "a rule cannot be calibrated; use the method optimise, or leave calibration out"
            )
        if explain and (calibrate or method not in ("optimise", "exact")):
            raise PlanningError(
                "only an optimised plan, not calibrated, can be explained; leave one of them out"
            )
        if calibrate:
            result = _completed(search, *_calibrated(search, method))
        elif method in ("optimise", "exact"):
            result = _optimised(search, method, None, explain)
        else:
            rule = Rule(candidate, (reserve or problem.reserve_rules[0]) if method == "reserve" else None)
            result = _completed(search, *_by_rule(search, rule))
    return _with_ending(search, result)


def compare(problem: Problem, settings: Settings | None = None, fixed: Changes | None = None) -> list[Result]:
    """The optimised plan, then that of every rule."""
    rules: list[Result] = []
    with _started(problem, settings, fixed) as search:
        _require(search.horizon, "optimise", None)
        result = _optimised(search, "optimise", rules)
    return [_with_ending(search, result), *rules]


def _optimised(search: Search, method: str, rules: list[Result] | None, explain: bool = False) -> Result:
    if search.horizon.tree.is_chain:
        result = optimise(search, method, rules)
    else:
        worth = Worth(search, with_foresight=explain)
        result = optimise(search, method, rules, worth.run)
        result = result if search.plan is None else worth.added_to(result)
    result = _completed(search, result, search.plan)
    return with_replanning(search, result) if explain and search.plan is not None else result


def _by_rule(search: Search, rule: Rule) -> tuple[Result, Ints]:
    try:
        units, failure = follow(search.horizon, rule)
        with search.clock.overtime(_SECONDS_TO_PRICE):
            return rule_result(search.horizon, rule, units, failure), units
    except StoppedError as stop:
        raise NoPlanFoundError("stopped before the rule's plan was made and priced", stop.reason) from None


def _calibrated(search: Search, method: str) -> tuple[Result, Ints | None]:
    """If it is stopped before any plan has passed the simulation, the plan for the limits as they stand."""
    rounds: list[tuple[Result, Ints | None]] = []

    def plan_for(problem: Problem) -> tuple[Result, Ints | None]:
        search.clock.check()
        other = Search(Horizon(problem, search.clock.check), search.settings, search.clock)
        rounds.append((optimise(other, method, None), other.plan))
        return rounds[-1]

    try:
        result, units = calibrated(search.horizon, plan_for)
    except NoPlanFoundError:
        if not (search.clock.stop and rounds):
            raise
        search.left_out.append("the calibration, so this plan may not meet its limits in simulation")
        return replace(rounds[0][0], stopped=search.clock.stop), rounds[0][1]
    if search.clock.stop and units is not None:
        search.left_out.append("the rest of the calibration")
        result = replace(result, stopped=search.clock.stop)
    return result, units


def _completed(search: Search, result: Result, units: Ints | None) -> Result:
    """Add what comes with every plan, the quickest first, for as long as there is time."""
    if units is None:
        return result
    horizon, reasons = search.horizon, search.settings.reasons
    steps: list[tuple[str, bool, Callable[[Result], Result]]] = [
        ("what binds", reasons, partial(with_margins, search)),
        ("when the risk falls", reasons, partial(with_timing, horizon, units)),
        ("the capacity credits", True, partial(with_credits, horizon, units)),
        (
            "the simulated risk",
            not (result.calibrated or result.failure),
            partial(with_simulation, horizon, units),
        ),
    ]
    for name, is_wanted, step in steps:
        try:
            search.begin("check")
            result = step(result) if is_wanted else result
        except StoppedError:
            search.left_out.append(name)
    return result


def _with_ending(search: Search, result: Result) -> Result:
    """Say what was left out, and that the run was interrupted, however late that came."""
    stop = search.clock.stop
    if stop and search.left_out:
        why = "as the run was interrupted" if stop == "interrupted" else "for lack of time"
        result = replace(result, notes=(*result.notes, f"Left out {why}: {'; '.join(search.left_out)}."))
    return replace(result, stopped=stop) if stop == "interrupted" else result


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
    if method == "exact" and not horizon.tree.is_chain:
        raise PlanningError(
            f"the exact method runs along one chain of years, so it cannot plan for futures "
            f"({some_of(horizon.tree.names[1:])}). Use --method optimise, with --gap 0 for a proof"
        )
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


@contextmanager
def _started(problem: Problem, settings: Settings | None, fixed: Changes | None) -> Iterator[Search]:
    problem = problem if fixed is None else replace(problem, fixed=fixed)
    settings = settings or Settings()
    with noting_interrupts() as is_interrupted:  # HiGHS would swallow a KeyboardInterrupt
        clock = Clock(settings.time_limit_s, is_interrupted)
        yield Search(Horizon(problem, clock.check), settings, clock)
