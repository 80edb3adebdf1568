"""The shadow prices of the fractional plan, kept to explain the whole one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.pricing.criteria import Criterion
from planner.search.pool import Row


@dataclass(frozen=True, eq=False)
class Duals:
    """All are in the money of their own year.

    `rows` has what one more of each binding cut's right side would cost, and `budget[year]` what one more
    unit of capital would save.
    """

    rows: Mapping[Row, float]
    budget: Floats

    @classmethod
    def mean(cls, rounds: Sequence["Duals"]) -> "Duals":
        """One round's prices sit on a corner of the cuts; several rounds even that out."""
        rows: dict[Row, float] = defaultdict(float)
        for each in rounds:
            for row, price in each.rows.items():
                rows[row] += price / len(rounds)
        return cls(rows, np.mean([each.budget for each in rounds], axis=0))

    def of_criterion(self, y: int, criterion: Criterion) -> float:
        return sum(price for row, price in self.rows.items() if row.y == y and row.criterion is criterion)

    def worth(self, shape: tuple[int, int], firm: bool) -> Floats:
        """[year, type]: what one more unit is worth as `firm` capacity, or else in all other ways."""
        worth = np.zeros(shape)
        for row, price in self.rows.items():
            if firm == bool(row.criterion and row.criterion.asks_for_capacity):
                worth[row.y] += price * row.weights
        return worth
