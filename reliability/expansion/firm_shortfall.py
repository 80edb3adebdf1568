"""How much firm capacity a fleet still needs to meet a risk limit, and each type's marginal ELCC.

That is the tangent to the limit. Risk is not convex, so it steers a search and proves nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from reliability.adequacy.curves import ENERGY, HOURS
from reliability.arrays import Floats, Ints
from reliability.expansion.fleets import Expansion
from reliability.expansion.reruns import Reruns
from reliability.expansion.trial import NEAR, Trial, is_found_by_event
from reliability.measures import Cut, Limit, Plane


@dataclass(frozen=True, eq=False)
class FirmShortfall:
    """The fleet `counts` needs `mw` more firm capacity; below 0, it has some to spare.

    `elcc_mw` is the firm capacity that one more unit of each type stands for. `factor` is the multiple
    of the forecast at which most of the risk arises. A firm MW saves `lole_hours` MWh, which with dams is
    more than the hours that are lost.
    """

    counts: Floats
    mw: float
    is_near: bool
    elcc_mw: Floats
    factor: float
    lole_hours: float
    eens_mwh: float

    def cut(self) -> Cut:
        return Cut(tuple(self.elcc_mw.tolist()), float(self.elcc_mw @ self.counts) + self.mw, valid=False)

    def unserved(self) -> Plane:
        """A tangent to EENS: one firm MW serves a MWh in each hour of lost load."""
        slopes = -self.lole_hours * self.elcc_mw
        return Plane(self.eens_mwh - float(slopes @ self.counts), tuple(slopes.tolist()))


def firm_shortfall(
    fleets: Expansion, limit: Limit | None, point: Floats | Ints, approximate: bool = False
) -> FirmShortfall:
    """The need at a `point`, whose numbers of units need not be whole.

    Without a limit, ELCC is measured at the fleet's own EENS. To be `approximate` is quicker: it takes the
    stores at their mean availability.
    """
    fleets.check_stop()
    on_grid = np.array([unit.on_grid for unit in fleets.candidates], dtype=bool)
    counts = np.where(on_grid, np.rint(point), np.maximum(point, 0.0))
    trial = Trial(fleets, counts, approximate, NEAR * fleets.load.top_mw)
    curve, ceiling = (
        (limit.measure.curve, limit.ceiling) if limit else (ENERGY, float(trial.lost(0.0)[ENERGY]))
    )
    need_mw = trial.need_mw(curve, ceiling)
    hours, eens = trial.lost(0.0)[[HOURS, ENERGY]].tolist()
    if trial.left.reservoirs and trial.left.reservoirs.rests_on_earlier_months:
        return _by_reruns(trial, curve, ceiling)
    if need_mw > trial.highest_mw and trial.left.reservoirs:  # they were run for too little capacity
        trial = Trial(fleets, counts, approximate, need_mw, usual_mw=need_mw)
        need_mw = trial.need_mw(curve, ceiling)
        if need_mw <= trial.lowest_mw:  # and now for too much, as where there are few outage states
            trial = Trial(fleets, counts, approximate, need_mw, wider_mw=need_mw)
            need_mw = trial.need_mw(curve, ceiling)
    near_mw = max(need_mw, -NEAR * fleets.load.top_mw)
    if is_far := near_mw > need_mw:
        ceiling = float(trial.lost(near_mw)[curve])
    elcc_mw, factor = trial.elcc_by_event(curve, near_mw)
    for i in (i for i, unit in enumerate(fleets.candidates) if not is_found_by_event(unit)):
        available_mw = fleets.candidates[i].available_mw
        elcc_mw[i] = (
            available_mw
            if ceiling <= 0 and is_far
            else np.clip(
                near_mw - trial.need_with(i, curve, ceiling, near_mw), 0, fleets.candidates[i].capacity_mw
            )
        )
    return FirmShortfall(counts, near_mw, not is_far, elcc_mw, factor, hours, eens)


def _by_reruns(first: Trial, curve: int, ceiling: float) -> FirmShortfall:
    fleets, reruns = first.fleets, Reruns(first)
    need_mw, steps = reruns.need_mw(curve, ceiling), fleets.load.uncertainty
    elcc_mw = reruns.elcc_mw(need_mw)
    hours, eens = first.lost(0.0)[[HOURS, ENERGY]].tolist()
    hours = max(hours, eens / (reruns.per_fold_mw(ENERGY, 0.0) or math.inf))
    factor = (max(steps.factors) + steps.mean_factor) / 2
    return FirmShortfall(first.counts, need_mw, need_mw > reruns.least_mw, elcc_mw, factor, hours, eens)
