"""Planning to the simulation: each year's limit is moved until the simulated risk is at the real one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from planner.evaluation.evaluator import price
from planner.evaluation.simulated import Check, planned, simulated, stores_matter, usual_samples
from planner.model.choices import with_nodes
from planner.model.criteria import with_targets
from planner.model.horizon import Horizon
from planner.problem import Criteria, PlanningError, Problem, Year
from planner.result import Iteration, NoPlanFoundError, Result, Stop, YearResult, by_node
from planner.search.clock import StoppedError
from reliability import simulation_obstacle
from reliability.arrays import Ints

_MOST_ROUNDS = 8
_LARGEST_MOVE = 10.0  # of a limit in one round, as a factor
_JUST_INSIDE = 0.98  # of the planned risk of a fleet that failed the simulation
_CLOSE_CALL = 3.0  # standard errors from the limit, within which more years are simulated
_PRECISION, _MOST_SAMPLES = 0.04, 40_000  # a standard error of that share of the limit, or so many years
Key = tuple[int, str, str]  # the number of a node, an area or "", and the key of a criterion
Planning = Callable[[Problem], tuple[Result, Ints | None]]


@dataclass(frozen=True, eq=False)
class _Passed:
    plan: Ints
    priced: Result
    checks: list[list[Check]]  # by node
    history: tuple[Iteration, ...]


def calibrated(horizon: Horizon, plan_for: Planning) -> tuple[Result, Ints | None]:
    """The cheapest plan found that meets its risk limits in simulation. `plan_for` optimises one problem."""
    _require(horizon)
    calibration = _Calibration(horizon, plan_for)
    stopped: Stop = "no_more_provable"
    try:
        calibration.run(horizon.problem)
    except StoppedError as stop:
        stopped = stop.reason
    if calibration.best:
        return _as_calibrated(horizon, calibration.best, stopped), calibration.best.plan
    if calibration.impossible:
        return calibration.impossible, None
    raise NoPlanFoundError(
        "no plan had passed the simulation; that does not prove that there is none", stopped
    )


class _Calibration:
    def __init__(self, horizon: Horizon, plan_for: Planning) -> None:
        self.horizon, self.plan_for = horizon, plan_for
        self.best: _Passed | None = None
        self.impossible: Result | None = None
        self._simulated: dict[tuple[int, bytes], list[Check]] = {}

    def run(self, problem: Problem) -> None:
        """Plan, simulate, and move the limits, until the same plan comes again."""
        limits = {
            (y, each.area, each.key): each.target
            for y, stage in enumerate(self.horizon.stages)
            for each in stage.risks
        }
        too_loose, last_plan = dict.fromkeys(limits, math.inf), None
        for number in range(_MOST_ROUNDS):
            try:
                result, plan = self.plan_for(_with_limits(problem, limits))
            except NoPlanFoundError:
                self.horizon.check_stop()
                return
            self.impossible = result if plan is None and not number else None
            if plan is None or plan.tobytes() == last_plan:
                return
            last_plan, years = plan.tobytes(), by_node(result)
            for y, checks in enumerate(self._offer(plan, result)):
                for criterion, check in zip(self.horizon.stages[y].risks, checks, strict=True):
                    key, risk = (y, criterion.area, criterion.key), planned(years[y], criterion)
                    if not _holds(check):
                        too_loose[key] = min(too_loose[key], _JUST_INSIDE * risk)
                    limits[key] = min(_scaled_limit(check, risk, limits[key]), too_loose[key])

    def _offer(self, plan: Ints, result: Result) -> list[list[Check]]:
        priced = price(self.horizon, plan, result.method, result.label)
        years = by_node(priced)
        by_year = self.horizon.each_year(lambda y, _: self._checks(y, plan[y], years[y]))
        checks = [check for own in by_year for check in own]
        risks = {each.name for stage in self.horizon.stages for each in stage.risks}
        meets_the_rest = all(set(year.failed_criteria) <= risks for year in years)
        is_cheapest = not self.best or (priced.total_cost or 0) < (self.best.priced.total_cost or 0)
        if meets_the_rest and is_cheapest and all(map(_holds, checks)):
            self.best = _Passed(plan, priced, by_year, result.history)
        return by_year

    def _checks(self, y: int, counts: Ints, year: YearResult) -> list[Check]:
        """Without stores to speak of, the planned figure is exact."""
        stage, key = self.horizon.stages[y], (y, counts.tobytes())
        if not stores_matter(stage, counts) or not stage.risks:
            values = [(each, planned(year, each)) for each in stage.risks]
            return [
                Check(stage.year, each.key, risk, risk, 0.0, each.target, 0, each.area)
                for each, risk in values
            ]
        if key not in self._simulated:
            samples = usual_samples(stage) // 2
            checks = simulated(stage, counts, year, samples)
            if (more := max(map(_more_years_wanted, checks))) > 1:
                checks = simulated(stage, counts, year, min(_MOST_SAMPLES, math.ceil(samples * more)))
            self._simulated[key] = checks
        return self._simulated[key]


def _require(horizon: Horizon) -> None:
    if not any(stage.risks for stage in horizon.stages):
        raise PlanningError("calibration needs a limit; set criteria.lole_days, lole_hours or eens_share")
    for stage in horizon.stages:
        if obstacle := simulation_obstacle(stage.fleets.units, stage.load):
            raise PlanningError(f"calibration simulates the plan, which needs {obstacle}; give that")


def _with_limits(problem: Problem, limits: dict[Key, float]) -> Problem:
    def moved(criteria: Criteria, y: int, area: str) -> Criteria:
        return with_targets(
            criteria, {key: limit for (*place, key), limit in limits.items() if place == [y, area]}
        )

    def at_node(y: int, year: Year) -> Year:
        areas = tuple(replace(area, criteria=moved(area.criteria, y, area.name)) for area in year.areas)
        return replace(year, criteria=moved(year.criteria, y, ""), areas=areas)

    return with_nodes(problem, at_node)


def _more_years_wanted(check: Check) -> float:
    """How many times as many years would settle a close call."""
    if not check.limit or abs(check.simulated - check.limit) > _CLOSE_CALL * check.standard_error:
        return 1.0
    return (check.standard_error / (_PRECISION * check.limit)) ** 2


def _holds(check: Check) -> bool:
    return check.simulated + check.standard_error <= (check.limit or 0.0) * (1 + 1e-9)


def _scaled_limit(check: Check, risk: float, last: float) -> float:
    """The limit on planned risk at which the simulated risk would be at the real one."""
    seen = check.simulated + check.standard_error
    if not risk:
        return last
    return min((check.limit or 0.0) * risk / seen if seen else math.inf, _LARGEST_MOVE * last)


def _as_calibrated(horizon: Horizon, best: _Passed, stopped: Stop) -> Result:
    """The bounds and the rules' costs were for moved limits, so they say nothing of the real ones."""
    ending = (
        "Calibrated: each year meets its risk limits in simulation, by a standard error or more. The "
        "yearly risk figures are the planned ones and may be above the limits; the table of simulated risk "
        "has both. No bound is proven."
    )

    def passed(years: tuple[YearResult, ...]) -> tuple[YearResult, ...]:
        return tuple(replace(year, meets_criteria=True, failed_criteria=[]) for year in years)

    rows = [
        horizon.place(y) | each.row
        for y, own in enumerate(best.checks)
        for each in own
        if each.simulated_years
    ]
    return replace(
        best.priced,
        status="feasible",
        years=passed(best.priced.years),
        futures=tuple(replace(each, years=passed(each.years)) for each in best.priced.futures),
        stopped=stopped,
        history=tuple(replace(step, lower_bound=None, gap=None) for step in best.history),
        calibrated=True,
        tables=best.priced.tables | {"simulated_risk": rows},
        notes=(ending, *best.priced.notes),
    )
