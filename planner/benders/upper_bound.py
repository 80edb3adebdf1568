"""The upper bound: whole plans that the master problem proposes and the exact check passes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.benders.master import Master, Solution
from planner.benders.relaxation import Relaxation
from planner.model.criteria import Criterion, Measured
from planner.search import tuning
from planner.search.cut_pool import MasterCut
from planner.search.space import Space
from reliability.arrays import Floats, Ints


class UpperBound:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxed, self.space, self.cap_prices = relaxation, relaxation.space, relaxation.cap_prices
        self.search, self.horizon, self.pool = relaxation.search, relaxation.horizon, relaxation.pool

    def find_plan(
        self, gap: float = tuning.ROUNDING_GAP, first_caution: float = tuning.ROUNDING_CAUTION
    ) -> None:
        """Round the fractional plan, keeping further from the limits each time, until a plan passes."""
        self.search.begin("round")
        self.relaxed.add_cuts(
            self.horizon.each_year(lambda y, _: self.cap_prices.cap_cuts(y, self.relaxed.point[y])),
            self.relaxed.point,
        )
        for attempt in range(tuning.ROUNDING_ATTEMPTS):
            caution = max(first_caution, tuning.ROUNDING_CAUTION * bool(attempt)) * 2**attempt
            solution = self.propose(self.relaxed.point, 1 + attempt, gap, 1, caution)
            if solution.plan is not None and not self.check(solution.plan):
                self._repair(solution.plan, gap, caution)
            self.search.log("round")
            if self.search.plan is not None:
                return

    def improve(self) -> None:
        """Propose and check, for as long as the cuts promise a plan that is noticeably cheaper."""
        search = self.search
        search.begin("improve")
        gap, caution, first = tuning.IMPROVING_GAP, tuning.IMPROVING_CAUTION, search.cost
        for _ in range(tuning.IMPROVING_ATTEMPTS):
            before = search.cost
            solution = self.propose(self.relaxed.point, 1, gap, tuning.IMPROVING_NODES, caution)
            if solution.plan is None or solution.cost > search.cost - gap * search.scale:
                return
            if search.plan is not None and (solution.plan == search.plan).all():
                return
            if not self.check(solution.plan, gap * search.scale):
                self._repair(solution.plan, gap, caution)
                caution *= 2
            search.log("improve")
            if search.gap_met and search.cost == before < first:  # the easy gains are made
                return

    def _repair(self, plan: Ints, gap: float, caution: float) -> None:
        """Add to a plan that has failed, or bring units forward.

        A wholly new one might fail in other years.
        """
        search = self.search
        for attempt in range(tuning.MOST_REPAIRS):
            space = self.space.within(plan, plan + 1 + attempt)
            solution = self._master(space, plan, caution * 2**attempt).solve(gap, nodes=1)
            if solution.plan is None or solution.cost > search.cost - gap * search.scale:
                return
            if self.check(plan := solution.plan, gap * search.scale):
                return

    def propose(
        self, around: Floats | Ints, radius: int, gap: float, nodes: int, caution: float = 0.0
    ) -> Solution:
        """The best whole plan under the cuts, within `radius` units of `around`.

        The heuristic cuts are moved inwards by `caution`, a share of the peak or of the cap.
        """
        return self._master(self._near(around, radius), around, caution).solve(gap, nodes, self.search.plan)

    def _master(self, space: Space, around: Floats | Ints, caution: float) -> Master:
        search = self.search
        master = Master(self.horizon, space, search.clock, search.scale, proves=False)
        cuts = {*self.pool.tightest(around, tuning.CUTS_KEPT, valid=False)}
        if search.plan is not None:
            cuts |= {*self.pool.tightest(search.plan, tuning.CUTS_KEPT // 3, valid=False)}
        master.add(
            self._cautious(cut, caution)
            for cut in self.pool.cuts(valid_only=False)
            if cut in cuts or cut.rejects
        )
        master.exclude(self.pool.exclusions)
        return master

    def _near(self, around: Floats | Ints, radius: int) -> Space:
        search = self.search
        low = np.floor(around + tuning.NEARLY_WHOLE).astype(np.int64) - radius
        high = np.ceil(around - tuning.NEARLY_WHOLE).astype(np.int64) + radius
        # A unit that the fractional plan finds this dear is not worth trying.
        dear = self.relaxed.slopes > tuning.DEAR_SHARE * min(
            search.cost - self.relaxed.cost, tuning.MOST_TO_GAIN * search.scale
        )
        high = np.where(dear & (radius == 1), np.minimum(high, np.rint(around).astype(np.int64)), high)
        for link in self.space.links:
            low[:, link.rivals] = 0  # the point may lie between two of them
            needed = list(link.requires.values())
            high[:, needed] = np.maximum(high[:, needed], 1)
        if search.plan is not None:
            low, high = np.minimum(low, search.plan), np.maximum(high, search.plan)
        high = np.where(self.horizon.choices.is_new, self.horizon.tree.over_past(np.maximum, high), high)
        return self.space.within(np.minimum(low, self.space.high), np.maximum(high, self.space.low))

    def _cautious(self, cut: MasterCut, caution: float) -> MasterCut:
        if cut.valid or not isinstance(cut.criterion, Measured) or not caution:
            return cut
        limit = cut.criterion.limit
        size = (
            self.horizon.stages[cut.y].load.peak_mw
            if limit.measure.is_risk
            else tuning.CAP_CAUTION * abs(limit.at_most)
        )
        return replace(cut, at_least=cut.at_least + caution * size)

    def check(self, plan: Ints, least_gain: float = 0.0) -> bool:
        """Cut at a proposal, and offer it if it may be the best so far.

        False if it fails one of the tests.
        """
        search, stages = self.search, self.horizon.stages
        is_reliable = self._passes(plan, [stage.adequacy for stage in stages])
        if search.plan is not None or not is_reliable:
            self.relaxed.learn(plan, approximate=not is_reliable)
        if not is_reliable or self.relaxed.estimate(plan) >= search.cost - least_gain:
            return is_reliable
        caps = self.horizon.each_year(lambda y, _: self.cap_prices.cap_cuts(y, plan[y]))
        self.relaxed.add_cuts(caps, plan)
        if any(cut.short(plan[cut.y]) > 0 for cuts in caps for cut in cuts):
            return False
        if not self._passes(plan, [stage.caps for stage in stages]):
            return False
        search.offer(plan)
        self.cap_prices.take_from(plan)
        return True

    def _passes(self, plan: Ints, criteria: Sequence[Sequence[Criterion]]) -> bool:
        def reject(y: int, _: object) -> bool:
            subproblem = self.search.subproblems[y]
            broken = subproblem.stage.broken(plan[y], criteria[y])
            for criterion in broken:
                if cut := subproblem.against(criterion, plan[y]):
                    cuts[y].append(cut)
                else:
                    self.pool.exclusions.append(subproblem.exclusion(criterion, plan[y]))
            return bool(broken)

        cuts: list[list[MasterCut]] = [[] for _ in plan]
        failed = self.horizon.each_year(reject)
        self.pool.add([cut for own in cuts for cut in own])
        return not any(failed)
