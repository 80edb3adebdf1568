"""The plan with fractional units, under valid cost cuts and heuristic risk cuts. Later phases start at it."""

import math

import numpy as np

from planner.benders.cap_prices import CapPrices
from planner.benders.master import Master
from planner.search import tuning
from planner.search.cut_pool import MasterCut
from planner.search.duals import Duals
from planner.search.space import with_assumed_caps
from planner.search.state import Search
from reliability.arrays import Floats, Ints


class Relaxation:
    """`point` is the fractional plan so far, and `slopes` are its reduced costs."""

    def __init__(self, search: Search) -> None:
        self.search, self.horizon, self.pool = search, search.horizon, search.pool
        self.space = with_assumed_caps(self.horizon, search.space, search.plan)
        self.cap_prices = CapPrices(search)
        near = self.horizon.choices.scheduled if search.start is None else search.start
        start = self.space.nearest(near) if search.plan is None else search.plan
        self.point: Floats = start.astype(float)
        self.slopes = np.zeros(self.horizon.shape)
        self.cost = -math.inf
        self.rounds: list[Duals] = []

    def learn(self, point: Floats | Ints, approximate: bool, master: Master | None = None) -> float:
        """Cut at a point. Returns the discounted cost by which the cuts had fallen short of it."""

        def make_cuts(y: int, _: object) -> list[MasterCut]:
            return [
                *self.cap_prices.cost_cuts(y, point[y], approximate),
                *self.search.subproblems[y].tangents(point[y]),
            ]

        before = self.estimate(point)
        self.add_cuts(self.horizon.each_year(make_cuts), point, master)
        return self.estimate(point) - before

    def add_cuts(
        self, cuts_by_year: list[list[MasterCut]], point: Floats | Ints, master: Master | None = None
    ) -> None:
        for cuts, counts in zip(cuts_by_year, point, strict=True):
            wrong = [old for cut in cuts if not cut.valid for old in self.pool.withdraw(cut, counts)]
            admitted = self.pool.add(cuts)
            if master:
                master.drop(wrong)
                master.add(admitted)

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
        for _ in range(tuning.MOST_RELAX_ROUNDS):
            missed = self.learn(self.point, True, master)
            solution = master.relax()
            if solution.point is None:
                return False
            self.rounds.append(Duals(master.prices(), master.limit_prices()))
            search.duals = Duals.mean(self.rounds[-tuning.ROUNDS_OF_DUALS :])
            self.cap_prices.follow(self.rounds[-1].cuts)
            self.slopes, moved = master.reduced_costs(), abs(solution.cost - self.cost)
            self.cost, above = solution.cost, self.estimate(self.point) - solution.cost
            search.log("relax", solution.cost)
            self.point = self.point + (tuning.STEP_TO_SOLUTION if missed < math.inf else 1.0) * (
                solution.point - self.point
            )
            size = max(abs(solution.cost), 0.01 * search.scale)
            errors.append(
                max(moved, tuning.MISSED_COST_WEIGHT * missed, tuning.DISTANCE_WEIGHT * abs(above)) / size
            )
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
        loss, per_mw = (horizon.tree.over_future(np.add, each) for each in (margin, per_mw))
        return loss / np.maximum(per_mw, 1e-9 * self.search.scale)[:, None]

    def lift_mw(self) -> Floats:
        """How much more firm capacity each type could stand for in each year, and still not be built."""
        return tuning.LIFT_SHARE * self.horizon.tree.over_past(
            np.minimum, np.clip(self._loss_mw(), 0, tuning.MOST_LIFT * self.horizon.size_mw)
        )

    def interest(self) -> Floats:
        """From 0 to 1: how near each type has come, by each year, to the margin of being built or not."""
        nearest = self.horizon.tree.over_past(np.minimum, np.abs(self._loss_mw())) / self.horizon.size_mw
        return np.exp(-nearest / tuning.CLOSE_CALL)


def _has_stalled(errors: list[float]) -> bool:
    before, lately = errors[: -tuning.STALLED_ROUNDS], errors[-tuning.STALLED_ROUNDS :]
    return bool(before) and min(before) <= min(lately) < tuning.ROUGHLY
