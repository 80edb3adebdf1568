"""The subproblem of a year whose fleet is no longer in question."""

from dataclasses import replace

import numpy as np

from planner.search.cut_pool import MasterCut
from planner.search.subproblem import Subproblem
from reliability.arrays import Floats, Ints


class SettledSubproblem(Subproblem):
    """Its one fleet meets the criteria, so all that is left to say is what that costs, and that is known."""

    def cost(
        self, point: Floats | Ints, prices: tuple[float, ...], approximate: bool = False
    ) -> tuple[MasterCut, Floats]:
        cut = MasterCut(self.y, np.zeros(len(point)), self.stage.running_cost(self.low), True, "cost")
        nothing = np.zeros(len(prices))
        return replace(cut, prices=tuple(nothing), low=self.low, high=self.high), nothing

    def tangents(self, point: Floats | Ints, approximate: bool = True) -> list[MasterCut]:
        return []

    def valid(self, point: Floats | Ints, effort: float, lift_mw: Floats | None = None) -> list[MasterCut]:
        return []
