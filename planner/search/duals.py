"""The shadow prices of the fractional plan, kept to explain the whole one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.conditions.condition import YearlyLimit
from planner.model.criteria import Criterion
from planner.search.cut_pool import MasterCut
from reliability.arrays import Floats


@dataclass(frozen=True, eq=False)
class Duals:
    """All are in the money of their own year.

    `cuts` has what one more of each binding cut's right side would cost, and `limits` what one more of
    each yearly limit would save.
    """

    cuts: Mapping[MasterCut, float]
    limits: Mapping[YearlyLimit, float]

    @classmethod
    def mean(cls, rounds: Sequence["Duals"]) -> "Duals":
        """One round's prices sit on a corner of the cuts; several rounds even that out."""
        cuts: dict[MasterCut, float] = defaultdict(float)
        for each in rounds:
            for cut, price in each.cuts.items():
                cuts[cut] += price / len(rounds)
        return cls(
            cuts,
            {limit: float(np.mean([each.limits[limit] for each in rounds])) for limit in rounds[-1].limits},
        )

    def of_criterion(self, y: int, criterion: Criterion) -> float:
        return sum(price for cut, price in self.cuts.items() if cut.y == y and cut.criterion is criterion)

    def worth(self, shape: tuple[int, int], firm: bool) -> Floats:
        """[year, type]: what one more unit is worth as `firm` capacity, or else in all other ways."""
        worth = np.zeros(shape)
        for cut, price in self.cuts.items():
            if firm == bool(cut.criterion and cut.criterion.asks_for_capacity):
                worth[cut.y] += price * cut.weights
        return worth
