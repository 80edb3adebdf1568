"""Finding good plans: fractional units first, then whole ones, under cuts that need not be valid."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import Floats, Ints
from planner.benders.cap_prices import CapPrices
from planner.benders.master import Master, Solution
from planner.model.criteria import Criterion, Measured
from planner.search.cut_pool import MasterCut
from planner.search.duals import Duals
from planner.search.space import Space, with_assumed_caps
from planner.search.state import Search

ROUGHLY, CLOSELY = 2e-3, 1.5e-4  # of the cost: how far the fractional plan settles before each rounding
_MOST_ROUNDS = 40
_ROUNDS_AVERAGED, _PATIENCE = 3, 5
_STRIDE = 0.6  # of the way to each new solution; going all the way would swing from corner to corner
_ROWS_KEPT = 15
_MOST_ATTEMPTS, _MOST_MENDS = 7, 3
_CAUTION, _LEAST_CAUTION = 1e-3, 2e-4
_ROUGH_GAP = 3e-3
_NODES = 20
_MOST_LIFT, _LIFT_SHARE = 0.3, 0.7
_CLOSE_CALL = 0.05
_WHOLE = 1e-2  # a number this near to a whole one counts as whole


class UpperBound:
    """If the best plan is known to be `optimal`, the first guide to each year's risk will do for good."""

    def __init__(self, search: Search, optimal: bool = False) -> None:
        self.optimal = optimal
        self.search, self.horizon, self.pool = search, search.horizon, search.pool
        self.space = with_assumed_caps(self.horizon, search.space, search.plan)
        self.cap_prices = CapPrices(search)
        start = self.space.nearest(self.horizon.choices.scheduled) if search.plan is None else search.plan
        self.point: Floats = start.astype(float)
        self.slopes = np.zeros(self.horizon.shape)
        self.relaxed_cost = -math.inf
        self.rounds: list[Duals] = []

    def learn(self, point: Floats | Ints, approximate: bool, master: Master | None = None) -> float:
        """Cut at a point. Returns the discounted cost by which the cuts had fallen short of it."""

        def make_cuts(y: int, _: object) -> list[MasterCut]:
            is_guided = self.optimal and any(not cut.valid for cut in self.pool.of_year[y])
            guides = [] if is_guided else self.search.subproblems[y].tangents(point[y])
            return [*self.cap_prices.cost_cuts(y, point[y], approximate), *guides]

        before = self.estimate(point)
        self._add(self.horizon.each_year(make_cuts), point, master)
        return self.estimate(point) - before

    def _add(
        self, cuts_by_year: list[list[MasterCut]], point: Floats | Ints, master: Master | None = None
    ) -> None:
        for cuts, counts in zip(cuts_by_year, point, strict=True):
            wrong = [old for cut in cuts if not cut.valid for old in self.pool.withdraw(cut, counts)]
            self.pool.add(cuts)
            if master:
                master.drop(wrong)
                master.add(cuts)

    def estimate(self, point: Floats | Ints) -> float:
        horizon, running = self.horizon, [self.pool.running_cost(y, counts) for y, counts in enumerate(point)]
        return horizon.base_cost + float((horizon.unit_cost * point).sum() + horizon.discount @ running)

    def relax(self, settled: float) -> bool:
        """Cut until the fractional plan's cost has `settled` to that share. False if the cuts leave none."""
        search = self.search
        search.begin("relax")
        master = Master(self.horizon, self.space, search.clock, search.scale, proves=False)
        master.add(self.pool.cuts(valid_only=False))
        errors: list[float] = []
        for _ in range(_MOST_ROUNDS):
            missed = self.learn(self.point, True, master)
            solution = master.relax()
            if solution.point is None:
                return False
            self.rounds.append(Duals(master.prices(), master.limit_prices()))
            search.duals = Duals.mean(self.rounds[-_ROUNDS_AVERAGED:])
            self.cap_prices.follow(self.rounds[-1].cuts)
            self.slopes, moved = master.reduced_costs(), abs(solution.cost - self.relaxed_cost)
            self.relaxed_cost, above = solution.cost, self.estimate(self.point) - solution.cost
            search.log("relax")
            self.point = self.point + (_STRIDE if missed < math.inf else 1.0) * (solution.point - self.point)
            size = max(abs(solution.cost), 0.01 * search.scale)
            errors.append(max(moved, missed / 3, abs(above) / 4) / size)
            if errors[-1] < settled or _has_stalled(errors):
                break
        return True

    def _loss_mw(self) -> Floats:
        """What a unit added in each year would lose under the fractional plan's prices, as firm MW."""
        horizon = self.horizon
        margin, per_mw = horizon.unit_cost.copy(), np.zeros(horizon.shape[0])
        for cut, price in self.rounds[-1].cuts.items() if self.rounds else ():
            margin[cut.y] -= horizon.discount[cut.y] * price * cut.weights
            per_mw[cut.y] += horizon.discount[cut.y] * price * (cut.criterion in horizon.stages[cut.y].risks)
        loss, per_mw = (
            horizon.tree.over_future(np.add, each) for each in (margin, per_mw)
        )  # it stays for good
        return loss / np.maximum(per_mw, 1e-9 * self.search.scale)[:, None]

    def lift_mw(self) -> Floats:
        """How much more firm capacity each type could stand for in each year, and still not be built."""
        return _LIFT_SHARE * self.horizon.tree.over_past(
            np.minimum, np.clip(self._loss_mw(), 0, _MOST_LIFT * self.horizon.size_mw)
        )

    def interest(self) -> Floats:
        """From 0 to 1: how near each type has come, by each year, to the margin of being built or not."""
        nearest = self.horizon.tree.over_past(np.minimum, np.abs(self._loss_mw())) / self.horizon.size_mw
        return np.exp(-nearest / _CLOSE_CALL)

    def find_plan(self) -> None:
        """Round the fractional plan, keeping further from the limits each time, until a plan passes."""
        self.search.begin("round")
        self._add(self.horizon.each_year(lambda y, _: self.cap_prices.cap_cuts(y, self.point[y])), self.point)
        for attempt in range(_MOST_ATTEMPTS):
            caution = _CAUTION * 2**attempt
            solution = self.propose(self.point, 1 + attempt, _ROUGH_GAP, 1, caution)
            if solution.plan is not None and not self.check(solution.plan):
                self._mend(solution.plan, _ROUGH_GAP, caution)
            self.search.log("round")
            if self.search.plan is not None:
                return

    def improve(self, attempts: int, gap: float) -> None:
        """Propose and check, for as long as the cuts promise a plan that is cheaper by more than `gap`."""
        search = self.search
        search.begin("improve")
        caution, first = _LEAST_CAUTION, search.cost
        for _ in range(attempts):
            before = search.cost
            solution = self.propose(self.point, 1, gap, _NODES, caution)
            if solution.plan is None or solution.cost > search.cost - gap * search.scale:
                return
            if search.plan is not None and (solution.plan == search.plan).all():
                return
            if not self.check(solution.plan, gap * search.scale):
                self._mend(solution.plan, gap, caution)
                caution *= 2
            search.log("improve")
            if search.gap_met and search.cost == before < first:  # the easy gains are made
                return

    def _mend(self, plan: Ints, gap: float, caution: float) -> None:
        """Add to a plan that has failed, or bring units forward.

        A wholly new one might fail in other years.
        """
        search = self.search
        for attempt in range(_MOST_MENDS):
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

        The guides are moved inwards by `caution`, a share of the peak or of the cap.
        """
        return self._master(self._near(around, radius), around, caution).solve(gap, nodes, self.search.plan)

    def _master(self, space: Space, around: Floats | Ints, caution: float) -> Master:
        search = self.search
        master = Master(self.horizon, space, search.clock, search.scale, proves=False)
        cuts = {*self.pool.tightest(around, _ROWS_KEPT, valid=False)}
        if search.plan is not None:
            cuts |= {*self.pool.tightest(search.plan, _ROWS_KEPT // 3, valid=False)}
        master.add(
            self._cautious(cut, caution)
            for cut in self.pool.cuts(valid_only=False)
            if cut in cuts or cut.rejects
        )
        master.exclude(self.pool.exclusions)
        return master

    def _near(self, around: Floats | Ints, radius: int) -> Space:
        search = self.search
        low = np.floor(around + _WHOLE).astype(np.int64) - radius
        high = np.ceil(around - _WHOLE).astype(np.int64) + radius
        # A unit that the fractional plan finds this dear is not worth trying.
        dear = self.slopes > min(search.cost - self.relaxed_cost, 0.01 * search.scale) / 4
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
        size = self.horizon.stages[cut.y].load.peak_mw if limit.measure.is_risk else 5 * abs(limit.at_most)
        return replace(cut, at_least=cut.at_least + caution * size)

    def check(self, plan: Ints, least_gain: float = 0.0) -> bool:
        """Cut at a proposal, and offer it if it may be the best so far.

        False if it fails one of the tests.
        """
        search, stages = self.search, self.horizon.stages
        is_reliable = self._passes(plan, [stage.adequacy for stage in stages])
        if search.plan is not None or not is_reliable:
            self.learn(plan, approximate=not is_reliable)
        if not is_reliable or self.estimate(plan) >= search.cost - least_gain:
            return is_reliable
        caps = self.horizon.each_year(lambda y, _: self.cap_prices.cap_cuts(y, plan[y]))
        self._add(caps, plan)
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


def _has_stalled(errors: list[float]) -> bool:
    """Guides are made at whole units, so where those are large the plan goes round and never settles."""
    before, lately = errors[:-_PATIENCE], errors[-_PATIENCE:]
    return bool(before) and min(before) <= min(lately) < ROUGHLY
