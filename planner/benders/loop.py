"""The Benders loop, phase by phase. docs/method/search.md says why each is there."""

from collections.abc import Callable

from planner.benders.lower_bound import LowerBound
from planner.benders.relaxation import Relaxation
from planner.benders.upper_bound import UpperBound
from planner.dynamic.enumeration import has_few_fleets
from planner.dynamic.program import estimate, takes_at_most
from planner.dynamic.tunnel import polish
from planner.rules.rivals import CostBound
from planner.search import tuning
from planner.search.state import Search


class CutLoop:
    """It leaves the best plan and bound in the `search`, or raises `ImpossibleError`."""

    def __init__(self, search: Search, try_rules: Callable[[CostBound | None], None]) -> None:
        self.search, self.try_rules = search, try_rules
        self.relaxation = Relaxation(search)
        self.upper = UpperBound(self.relaxation)
        self.lower = LowerBound(search, self.upper)

    def run(self) -> None:
        search, needs_plans = self.search, not has_few_fleets(self.search)
        # Among futures each exact check is dear, so the first plan is made to be the last.
        is_among_futures = not search.horizon.tree.is_chain or search.start is not None
        rounds_once = needs_plans and is_among_futures and not search.horizon.thermal_only
        if rounds_once:
            self.only_plan()
        else:
            if self.relaxation.relax(tuning.ROUGHLY) and needs_plans:
                self.first_plan()
            self.relaxation.relax(tuning.CLOSELY)
        self.lower.bound(tuning.PROOF_WORK[0], rounds=1)
        if needs_plans and not (rounds_once and search.gap_met):
            self.improve()
        self.try_rules(self.lower.bound_with_only)
        if needs_plans:
            self.tighten()
        if not search.horizon.tree.is_chain:
            self.lower.close_gap()

    def first_plan(self) -> None:
        """A checked plan, early, in case the run is stopped."""
        if self.search.horizon.thermal_only:  # the rules are quicker than rounding
            self.try_rules(None)
        if self.search.plan is None:
            self.upper.find_plan()

    def only_plan(self) -> None:
        settled = tuning.CLOSELY if self.search.start is None else tuning.FAIRLY
        if self.relaxation.relax(settled) and self.search.plan is None:
            self.upper.find_plan(tuning.FAIR_GAP, tuning.IMPROVING_CAUTION)

    def improve(self) -> None:
        search, relaxed = self.search, self.relaxation
        if not search.horizon.thermal_only or search.space.hard_links or not search.horizon.tree.is_chain:
            self.upper.improve()
            return
        proposal, best = self.upper.propose(relaxed.point, 1, tuning.ROUNDING_GAP, 1).plan, search.plan
        search.begin("polish")
        if proposal is not None:
            polish(search, relaxed.space, proposal, relaxed.interest())
        if (
            best is not None and search.plan is best
        ):  # that did not beat a rule's plan, so start from the rule's
            polish(search, relaxed.space, best, relaxed.interest())
        search.log("polish")

    def tighten(self) -> None:
        """Narrower ranges give deeper cuts, which narrow the ranges again."""
        search, lower, (_, *efforts) = self.search, self.lower, tuning.PROOF_WORK
        for effort in efforts + efforts[-1:] * tuning.FURTHER_TIGHTENINGS * lower.has_quick_rounds:
            to_go = search.gap - search.settings.gap
            if search.gap_met and estimate(search.horizon, search.space).work > tuning.WITHIN_REACH:
                return
            lower.narrow()
            if search.gap_met or takes_at_most(search.horizon, search.space, tuning.QUICK_WORK):
                return
            lower.bound(effort, tuning.BOUND_ROUNDS)
            lower.branch()
            if search.gap - search.settings.gap > (1 - tuning.LEAST_PROGRESS) * to_go:
                return
