"""The shadow prices of the caps, at which each year's next cost cut is made.

A cut is valid at any prices, and deepest at the right ones. They come from the model's duals: the mean of
the prices behind the cuts that bind, plus the dual of any cut on the cap itself.
"""

from collections.abc import Mapping

import numpy as np

from planner.search import tuning
from planner.search.cut_pool import MasterCut
from planner.search.state import Search
from reliability.arrays import Floats, Ints


class CapPrices:
    def __init__(self, search: Search) -> None:
        self.search, self.stages = search, search.horizon.stages
        self.prices = [np.zeros(len(stage.caps)) for stage in self.stages]
        self._tried = [np.zeros((1, len(stage.caps))) for stage in self.stages]

    def follow(self, duals: Mapping[MasterCut, float]) -> None:
        for y, stage in enumerate(self.stages):
            if stage.caps:
                own = {cut: dual for cut, dual in duals.items() if cut.y == y}
                costs = [cut for cut in own if cut.bounds == "cost"]
                self._tried[y] = np.array([cut.prices for cut in costs] or [tuple(self.prices[y])])
                prices = sum((own[cut] * np.array(cut.prices) for cut in costs), np.zeros(len(stage.caps)))
                prices += [
                    sum(dual for cut, dual in own.items() if cut.criterion is cap) for cap in stage.caps
                ]
                self.prices[y] = np.minimum(prices, tuning.HIGHEST_PRICE * self._typical(y))

    def take_from(self, plan: Ints) -> None:
        """Add the cuts at a checked plan's own prices, which are tight at it."""
        subproblems = self.search.subproblems
        cuts = self.search.horizon.each_year(
            lambda y, stage: subproblems[y].cost(plan[y], stage.shadow_prices(plan[y]))[0]
        )
        self.search.pool.add(cuts)

    def _typical(self, y: int) -> Floats:
        return np.array(self.search.subproblems[y].pricing.typical_prices)

    def cost_cuts(self, y: int, point: Floats | Ints, approximate: bool) -> list[MasterCut]:
        """A cost cut. If the point asks for it, another further out, and cuts on the caps that it breaks."""
        subproblem, prices, tried = self.search.subproblems[y], self.prices[y], self._tried[y]
        cut, excess = subproblem.cost(point, tuple(prices.tolist()), approximate)
        cuts = [cut]
        if not len(prices):
            return cuts
        higher = np.where(prices > 0, tuning.PRICE_PUSH * prices, self._typical(y) / tuning.PRICE_PUSH)
        further = np.where(excess > 0, higher, prices / tuning.PRICE_PUSH)
        outermost = np.where(
            excess > 0,
            tried.max(axis=0) < tuning.NEAR_PRICE * prices + 1e-12,
            tried.min(axis=0) > prices / tuning.NEAR_PRICE,
        )
        further = np.where(outermost, further, prices)
        if excess @ (further - prices) > tuning.WORTH_A_CUT * abs(cut.short(point)):
            cut, excess = subproblem.cost(point, tuple(further.tolist()), approximate)
            cuts.append(cut)
            cuts += [
                each
                for cap, over in zip(subproblem.stage.caps, excess, strict=True)
                if over > 0
                for each in subproblem.cap(cap, point, approximate)
            ]
        return cuts

    def cap_cuts(self, y: int, point: Floats | Ints) -> list[MasterCut]:
        """The cuts on the caps that have a price."""
        subproblem, caps = self.search.subproblems[y], self.stages[y].caps
        return [
            cut
            for cap, price in zip(caps, self.prices[y], strict=True)
            if price
            for cut in subproblem.cap(cap, point)
        ]
