"""What a search knows so far: the best plan that has passed the exact check, and the proven bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from planner.model.criteria import Ratio
from planner.model.horizon import Horizon
from planner.problem import PlanningError
from planner.result import OPTIMAL_GAP, Iteration
from planner.rules.rule import Rule
from planner.search.audit import Audit, FalseBoundError
from planner.search.clock import Clock
from planner.search.cut_pool import CutPool, MasterCut
from planner.search.duals import Duals
from planner.search.settled import SettledSubproblem
from planner.search.space import Space
from planner.search.subproblem import Subproblem, subproblem_of
from reliability.arrays import Ints


@dataclass(frozen=True)
class Settings:
    """`gap` is the share of the cost by which the plan may be above the bound.

    Without `reasons`, a plan comes a little sooner, and says neither what binds nor when its risk falls.
    """

    gap: float = 0.005
    time_limit_s: float | None = None
    progress: Callable[[Iteration], None] | None = None
    reasons: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.gap < 1:
            raise PlanningError(
                f"the gap is {self.gap}; give a share from 0 to below 1, such as 0.005 for 0.5%"
            )
        if self.time_limit_s is not None and not self.time_limit_s >= 0:
            raise PlanningError(f"the time limit is {self.time_limit_s}; give seconds, 0 or more")


class Search:
    def __init__(self, horizon: Horizon, settings: Settings, clock: Clock) -> None:
        self.horizon, self.settings, self.clock = horizon, settings, clock
        self.plan: Ints | None = None
        self.last_offer: Ints | None = None
        self.start: Ints | None = None  # of a search that follows another
        self.cost = math.inf
        self.bound = -math.inf
        self.audit = Audit(horizon)
        self.pool = CutPool(horizon.shape[0], self.audit.admit)
        self.duals: Duals | None = None
        self.history: list[Iteration] = []
        self.rule_costs: dict[Rule, float] | None = None  # once every rule has been tried
        self.assumed_caps: dict[int, int] = {}  # by type, if the bound or a dead end rests on them
        self.left_out: list[str] = []  # of the result, as the run was stopped

    def open(self, space: Space) -> None:
        """Start on the whole space, or start again. Margins and shares are linear, so they are cuts."""
        stages, self.space, earlier = self.horizon.stages, space, self.pool
        self.pool = CutPool(len(stages), self.audit.admit)
        if not self.audit.unexplained:
            self.pool.exclusions = earlier.exclusions
        self.subproblems = [self._subproblem(y) for y in range(len(stages))]
        self.pool.add(
            [
                MasterCut(y, r.weights, r.at_least, True, criterion=r)
                for y, s in enumerate(stages)
                for r in s.ratios
            ]
        )
        made = [cut for cut in earlier.cuts(valid_only=False) if not isinstance(cut.criterion, Ratio)]
        self.pool.add(self.audit.start_again(made, space))

    def _subproblem(self, y: int) -> Subproblem:
        stage, low, high = self.horizon.stages[y], self.space.low[y], self.space.high[y]
        is_settled = self.start is not None and (low == high).all() and not stage.broken(low)
        return (SettledSubproblem if is_settled else subproblem_of)(y, stage, low, high)

    def inherit(self, other: "Search", start: Ints) -> None:
        """Start near a plan, with what another search has learnt of the same stages, unless a cut failed."""
        self.start = start
        if other.audit.failed or other.audit.unexplained:
            return
        for y, stage in enumerate(self.horizon.stages):
            if stage in other.horizon.stages:
                source = other.horizon.stages.index(stage)
                self.pool.of_year[y] = [replace(cut, y=y) for cut in other.pool.of_year[source]]
                self.pool.exclusions += [
                    replace(each, y=y) for each in other.pool.exclusions if each.y == source
                ]

    def withdraw_bound(self) -> None:
        """Forget all that rested on a false cut. The plan did not."""
        self.bound, self.assumed_caps = -math.inf, {}
        self.history = [replace(step, lower_bound=None, gap=None) for step in self.history]
        self.log("drop")

    def narrow(self, space: Space) -> None:
        """Go on within a part of the space that is proven to hold an optimal plan."""
        self.space = space
        for subproblem, low, high in zip(self.subproblems, space.low, space.high, strict=True):
            subproblem.low, subproblem.high = low, high

    @property
    def scale(self) -> float:
        """The order of size of a plan's cost."""
        return (
            max(abs(self.cost), 0.01 * self.horizon.typical_cost)
            if self.plan is not None
            else self.horizon.typical_cost
        )

    def offer(self, plan: Ints) -> float:
        """Check a plan exactly, keep it if it is the best so far, and return its cost."""
        cost, self.last_offer = self.horizon.cost(plan), plan
        if cost + 1e-13 * abs(cost) < self.cost:
            self.plan, self.cost = plan, cost
        self.prove(self.bound)  # a plan below an earlier bound must not pass for a closed gap
        return cost

    def prove(self, bound: float) -> None:
        self.audit.check()
        if bound > self.cost + OPTIMAL_GAP * abs(self.cost) + 1e-6:
            self.audit.unexplained += 1
            raise FalseBoundError
        self.bound = max(self.bound, min(bound, self.cost))

    @property
    def gap(self) -> float:
        if self.plan is None or self.bound == -math.inf:
            return math.inf
        return gap_between(self.cost, self.bound)

    @property
    def gap_met(self) -> bool:
        return self.gap <= max(self.settings.gap, OPTIMAL_GAP)

    def begin(self, step: str) -> None:
        """Say what is being done, before it has anything to show."""
        if self.settings.progress:
            self.settings.progress(replace(self._state(step), finished=False))

    def log(self, step: str, relaxed_cost: float | None = None) -> None:
        self.history.append(replace(self._state(step), relaxed_cost=relaxed_cost))
        if self.settings.progress:
            self.settings.progress(self.history[-1])

    def _state(self, step: str) -> Iteration:
        bound, cost, gap = (x if math.isfinite(x) else None for x in (self.bound, self.cost, self.gap))
        return Iteration(len(self.history) + 1, step, bound, cost, gap, self.pool.made)


def gap_between(cost: float, bound: float) -> float:
    """As a share of the cost, which negative running costs can take below 0."""
    return max(0.0, (cost - bound) / (abs(cost) or abs(bound) or 1.0))
