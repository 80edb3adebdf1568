"""How much firm capacity a fleet still needs to meet a risk limit, and each type's marginal ELCC.

That is the tangent to the limit. Risk is not convex, so it steers a search and proves nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from reliability.adequacy.curves import ENERGY
from reliability.arrays import Floats, Ints
from reliability.copt.distribution import risk_slope_mw
from reliability.expansion.fleets import Expansion
from reliability.expansion.trial import NEAR, Trial, is_found_by_event
from reliability.measures import Cut, Limit, Plane

_MOST_RERUNS = 10
_CLOSE_ENOUGH = 0.05  # of the MW that change risk e-fold; a large need may be four times as far out
_NUDGE_FOLDS = 0.2  # EENS is moved by about so many e-folds to find a slope


@dataclass(frozen=True, eq=False)
class FirmShortfall:
    """The fleet `counts` needs `mw` more firm capacity; below 0, it has some to spare.

    `elcc_mw` is the firm capacity that one more unit of each type stands for. `factor` is the multiple
    of the forecast at which most of the risk arises.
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
    _, hours, eens = trial.lost(0.0).tolist()
    if trial.left.reservoirs and trial.left.reservoirs.likeliest.banks.has_sources:
        return _by_reruns(trial, curve, ceiling, need_mw)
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
            else np.clip(near_mw - trial.need_with(i, curve, ceiling), 0, fleets.candidates[i].capacity_mw)
        )
    return FirmShortfall(counts, near_mw, not is_far, elcc_mw, factor, hours, eens)


def _by_reruns(first: Trial, curve: int, ceiling: float, guess_mw: float) -> FirmShortfall:
    """Firm capacity saves a dam's water, or a contract's energy, for months.

    One run's curves cannot show that.
    """
    fleets, counts = first.fleets, first.counts
    near_mw = -NEAR * fleets.load.top_mw
    need_mw, trial = _true_need(first, curve, ceiling, guess_mw)
    elcc_mw = _elcc_by_reruns(trial)
    _, hours, eens = first.lost(0.0).tolist()
    factor = float(max(fleets.load.uncertainty.factors) + fleets.load.uncertainty.mean_factor) / 2
    return FirmShortfall(counts, need_mw, need_mw > near_mw, elcc_mw[:-1], factor, hours / elcc_mw[-1], eens)


def _true_need(first: Trial, curve: int, ceiling: float, guess_mw: float) -> tuple[float, Trial]:
    """The firm MW at which a trial's own curves ask for no more, and the nearest trial that has some risk."""
    fleets = first.fleets
    near_mw, slope_mw = -NEAR * fleets.load.top_mw, risk_slope_mw(first.units, fleets.load)
    tried = [(0.0, guess_mw, first)]  # the firm MW, how much more the curves ask for, and the trial
    need_mw = float(np.clip(guess_mw, -slope_mw, slope_mw))
    for _ in range(_MOST_RERUNS):
        last_mw, last_more_mw, trial = tried[-1]
        if (
            abs(need_mw - last_mw) <= max(_CLOSE_ENOUGH * (slope_mw + 4 * abs(need_mw)), first.step_mw)
            and trial.lost(last_mw).any()
        ):
            break
        trial = first.with_firm(need_mw)
        mw, more_mw = trial.usual_mw, trial.need_mw(curve, ceiling) - trial.usual_mw
        tried.append((mw, more_mw, trial))
        low = max((each for each, more, _ in tried if more > 0), default=-math.inf)
        high = min((each for each, more, _ in tried if more <= 0), default=math.inf)
        if high <= near_mw + first.step_mw:
            return near_mw, trial
        falls = (last_more_mw - more_mw) / (mw - last_mw) if mw != last_mw else 0.0
        need_mw = max(near_mw, mw + more_mw / max(falls, 1.0))
        if not low < need_mw < high:
            need_mw = (max(low, near_mw) + high) / 2 if high < math.inf else mw + more_mw
    risky = [each for each in tried if each[2].lost(each[0]).any()] or tried
    return need_mw, min(risky, key=lambda each: abs(each[0] - need_mw))[2]


def _elcc_by_reruns(trial: Trial) -> Floats:
    """Each type's ELCC, by its effect on EENS.

    Last comes the share of a firm MW's effect that is on its own day.
    """
    fleets, mw = trial.fleets, trial.usual_mw
    _, hours, eens = trial.lost(mw).tolist()
    mean_mw = np.array(
        [
            unit.available_mw * (1 if unit.profile is None else unit.profile.mean())
            for unit in fleets.candidates
        ]
    )
    if not (eens and hours):
        return np.append(mean_mw, 1.0)

    def folds(other_mwh: float) -> float:
        return math.log(eens / max(other_mwh, 1e-3 * eens))

    nudge_mw = _NUDGE_FOLDS * eens / hours
    for _ in range(3):
        firmer = trial.with_firm(mw + max(nudge_mw, trial.step_mw))
        nudge_mw, firm_folds = firmer.usual_mw - mw, max(folds(firmer.lost(firmer.usual_mw)[ENERGY]), 1e-9)
        if firm_folds < 4 * _NUDGE_FOLDS:
            break
        nudge_mw *= _NUDGE_FOLDS / firm_folds
    nudge_mw = firmer.usual_mw - mw
    same_day = float(np.clip(folds(trial.lost(mw + nudge_mw)[ENERGY]) / firm_folds, 1e-3, 1))
    elcc_mw = np.append(mean_mw, same_day)
    for i, unit in enumerate(fleets.candidates):
        if unit.dispatchable:  # the energy that it saves on earlier days goes by its mean
            elcc_mw[i] += same_day * (mw - trial.need_with(i, ENERGY, eens) - mean_mw[i])
        elif mean_mw[i]:
            more = 1.0 if unit.on_grid else nudge_mw / mean_mw[i]
            other = trial.with_firm(mw, trial.counts + more * (np.arange(len(mean_mw)) == i))
            elcc_mw[i] = folds(other.lost(mw)[ENERGY]) / firm_folds * nudge_mw / more
        elcc_mw[i] = np.clip(elcc_mw[i], 0, unit.capacity_mw)
    return elcc_mw
