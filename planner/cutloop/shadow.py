"""The shadow prices of the caps, at which each year's next cost cut is made.

A cut is valid at any prices, and deepest at the right ones. They come from the model's duals: the mean of
the prices behind the cuts that bind, plus the dual of any cut on the cap itself.
"""

from collections.abc import Mapping

import numpy as np

from planner.arrays import Floats, Ints
from planner.search.pool import Row
from planner.search.state import Search

_PUSH = 1.5  # a mean never leaves the prices tried so far, so the outermost is pushed this much further
_HIGHEST = 200  # times a typical price; beyond that, the cut on the cap itself says the same
_WORTH_A_CUT = 1e-4  # of the year's running cost


class Shadow:
    def __init__(self, search: Search) -> None:
        self.search, self.stages = search, search.horizon.stages
        self.prices = [np.zeros(len(stage.caps)) for stage in self.stages]
        self._tried = [np.zeros((1, len(stage.caps))) for stage in self.stages]

    def follow(self, duals: Mapping[Row, float]) -> None:
        for y, stage in enumerate(self.stages):
            if stage.caps:
                own = {row: dual for row, dual in duals.items() if row.y == y}
                costs = [row for row in own if row.bounds == "cost"]
                self._tried[y] = np.array([row.prices for row in costs] or [tuple(self.prices[y])])
                prices = sum((own[row] * np.array(row.prices) for row in costs), np.zeros(len(stage.caps)))
                prices += [
                    sum(dual for row, dual in own.items() if row.criterion is cap) for cap in stage.caps
                ]
                self.prices[y] = np.minimum(prices, _HIGHEST * self._typical(y))

    def take_from(self, plan: Ints) -> None:
        """Add the cuts at a checked plan's own prices, which are tight at it."""
        cutters = self.search.cutters
        rows = self.search.horizon.each_year(
            lambda y, stage: cutters[y].cost(plan[y], stage.shadow_prices(plan[y]))[0]
        )
        self.search.pool.add(rows)

    def _typical(self, y: int) -> Floats:
        return np.array(self.search.cutters[y].pricing.typical_prices)

    def cost_rows(self, y: int, point: Floats | Ints, sketch: bool) -> list[Row]:
        """A cost cut. If the point asks for it, another further out, and cuts on the caps that it breaks."""
        cutter, prices, tried = self.search.cutters[y], self.prices[y], self._tried[y]
        row, excess = cutter.cost(point, tuple(prices.tolist()), sketch)
        rows = [row]
        if not len(prices):
            return rows
        higher = np.where(prices > 0, _PUSH * prices, self._typical(y) / _PUSH)
        further = np.where(excess > 0, higher, prices / _PUSH)
        outermost = np.where(
            excess > 0, tried.max(axis=0) < 1.1 * prices + 1e-12, tried.min(axis=0) > prices / 1.1
        )
        further = np.where(outermost, further, prices)
        if excess @ (further - prices) > _WORTH_A_CUT * abs(row.short(point)):
            row, excess = cutter.cost(point, tuple(further.tolist()), sketch)
            rows.append(row)
            rows += [
                each
                for cap, over in zip(cutter.stage.caps, excess, strict=True)
                if over > 0
                for each in cutter.cap(cap, point, sketch)
            ]
        return rows

    def cap_rows(self, y: int, point: Floats | Ints) -> list[Row]:
        """The cuts on the caps that have a price."""
        cutter, caps = self.search.cutters[y], self.stages[y].caps
        return [
            row
            for cap, price in zip(caps, self.prices[y], strict=True)
            if price
            for row in cutter.cap(cap, point)
        ]
