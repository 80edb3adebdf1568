"""What one more unit of each type would do to a year's cost and to a limit that it fails.

For thermal fleets that is exact. For the others it is the slope of a cut, which is far quicker than pricing
every choice, and is kept until the fleet has grown noticeably.
"""

import numpy as np

from planner.model.conditions.condition import UNLIMITED
from planner.model.criteria import Measured
from planner.model.horizon import Horizon
from planner.search import tuning
from planner.search.subproblem import subproblem_of
from reliability.arrays import Floats, Ints


class MarginalGain:
    def __init__(self, horizon: Horizon, y: int) -> None:
        self.stage, self.size_mw = horizon.stages[y], horizon.size_mw
        kept = horizon.choices.scheduled[y]
        self.subproblem = subproblem_of(
            y, self.stage, 0 * kept, np.where(horizon.choices.is_new, UNLIMITED, kept)
        )
        self._rise: tuple[Ints, Floats] | None = None

    def running_rise(self, counts: Ints) -> Floats:
        """The change in running cost, in merit order."""
        if self.stage.fleets.thermal_only:
            now, more = self.stage.fleets.one_more(counts)
            return more[0] - now[0]
        if (
            self._rise is None
            or self.size_mw @ (counts - self._rise[0]) > tuning.RULE_STRIDE * self.stage.load.peak_mw
        ):
            cut, _ = self.subproblem.cost(counts, (0.0,) * len(self.stage.caps), approximate=True)
            self._rise = counts.copy(), -cut.weights
        return self._rise[1]

    def shortfall(self, criterion: Measured, counts: Ints) -> tuple[float, Floats] | None:
        """How far the fleet is from a limit, and what one unit of each type gains; None if it meets it."""
        if criterion.limit.measure.is_risk:
            need = self.subproblem.need(criterion, counts, approximate=True)
            short, gains, sure = need.mw, need.elcc_mw, tuning.CLEARLY * self.stage.load.peak_mw
            if short < sure and not self.stage.broken(counts, [criterion]):
                return None
        else:
            valid, guide = self.subproblem.cap(criterion, counts, approximate=True)
            short, gains = guide.short(counts), guide.weights
            is_clear = (
                short < -tuning.CAP_CAUTION * tuning.CLEARLY * abs(criterion.limit.at_most)
                and self.subproblem.prices_unserved
            )
            if valid.short(counts) <= 0 and (is_clear or not self.stage.broken(counts, [criterion])):
                return None
        return max(short, 0.0), gains
