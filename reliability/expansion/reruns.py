"""The need and the ELCCs of a fleet with dams or contracts, by running it again with more capacity.

Firm capacity saves their energy for months, and the curves of one run show only what it saves on the day.
"""

import math

import numpy as np

from reliability.adequacy.curves import ENERGY
from reliability.arrays import Floats
from reliability.copt.distribution import risk_slope_mw
from reliability.expansion.trial import NEAR, Trial

_MOST_RERUNS = 12
_CLOSE_ENOUGH, _CLOSE_SHARE = (
    0.05,
    0.15,
)  # of the MW that change risk e-fold; and of the need, which only steers
_FIRST_FOLDS, _GROWTH = 1.0, 3.0  # the first step, and how much longer each may be than the last
_NUDGE_FOLDS = 0.2  # EENS is moved by about so many e-folds to find a slope


class Reruns:
    def __init__(self, first: Trial) -> None:
        self.fleets, self.trials = first.fleets, [first]
        self.slope_mw = risk_slope_mw(first.units, self.fleets.load)
        self.least_mw = -NEAR * self.fleets.load.top_mw

    def _rerun(self, firm_mw: float) -> Trial:
        self.trials.append(self.trials[0].with_firm(firm_mw))
        return self.trials[-1]

    def need_mw(self, curve: int, ceiling: float) -> float:
        """By the secant rule on the logarithm of the risk, or by halving where that fails."""
        trial, stride_mw, per_fold_mw = self.trials[0], _FIRST_FOLDS * self.slope_mw, self.slope_mw
        for _ in range(_MOST_RERUNS):
            risks = [(each.usual_mw, float(each.own_loss[curve])) for each in self.trials]
            fails_mw = max((mw for mw, risk in risks if risk > ceiling), default=-math.inf)
            meets_mw = min((mw for mw, risk in risks if risk <= ceiling), default=math.inf)
            if meets_mw <= self.least_mw + trial.step_mw:
                return self.least_mw
            (mw, risk), per_fold_mw = risks[-1], self.per_fold_mw(curve, trial.usual_mw) or per_fold_mw
            folds = math.log(risk / ceiling) if risk and ceiling else math.inf if risk else -math.inf
            need_mw = max(self.least_mw, mw + float(np.clip(folds * per_fold_mw, -stride_mw, stride_mw)))
            if not fails_mw < need_mw <= meets_mw:
                need_mw = (max(fails_mw, self.least_mw) + min(meets_mw, fails_mw + 2 * stride_mw)) / 2
            close_mw = max(_CLOSE_ENOUGH * self.slope_mw + _CLOSE_SHARE * abs(need_mw), trial.step_mw)
            if abs(need_mw - mw) <= close_mw and (risk or fails_mw > -math.inf):
                break
            trial, stride_mw = self._rerun(need_mw), _GROWTH * abs(need_mw - mw)
        return need_mw

    def _nearest_at_risk(self, curve: int, firm_mw: float) -> list[Trial]:
        return sorted(
            (each for each in self.trials if each.own_loss[curve]),
            key=lambda each: abs(each.usual_mw - firm_mw),
        )

    def per_fold_mw(self, curve: int, firm_mw: float) -> float | None:
        """The MW that change an index e-fold, between the two trials that are nearest to some firm MW."""
        if len(near := self._nearest_at_risk(curve, firm_mw)) < 2:
            return None
        folds = math.log(near[0].own_loss[curve] / near[1].own_loss[curve])
        return max((near[1].usual_mw - near[0].usual_mw) / folds, 0.0) if folds else None

    def elcc_mw(self, firm_mw: float) -> Floats:
        """Each type's, by its effect on EENS."""
        types = self.fleets.candidates
        mean_mw = np.array(
            [unit.available_mw * (1 if unit.profile is None else unit.profile.mean()) for unit in types]
        )
        if not (near := self._nearest_at_risk(ENERGY, firm_mw)):
            return mean_mw
        trial, elcc_mw = near[0], mean_mw.copy()
        mw, eens = trial.usual_mw, float(trial.own_loss[ENERGY])

        def folds(other_mwh: float) -> float:
            return max(math.log(eens / max(other_mwh, 1e-3 * eens)), 0.0)

        nudge_mw = _NUDGE_FOLDS * (self.per_fold_mw(ENERGY, mw) or self.slope_mw)
        firmer = self._rerun(mw + max(nudge_mw, trial.step_mw))
        nudge_mw, firm_folds = firmer.usual_mw - mw, max(folds(firmer.own_loss[ENERGY]), 1e-9)
        same_day = float(np.clip(folds(trial.lost(mw + nudge_mw)[ENERGY]) / firm_folds, 1e-3, 1))
        for i, unit in enumerate(types):
            if unit.dispatchable:  # the energy that it saves on earlier days goes by its mean
                elcc_mw[i] += same_day * (mw - trial.need_with(i, ENERGY, eens, mw) - mean_mw[i])
            elif mean_mw[i]:
                more = 1.0 if unit.on_grid else nudge_mw / mean_mw[i]
                other = trial.with_firm(mw, trial.counts + more * (np.arange(len(types)) == i))
                elcc_mw[i] = folds(other.own_loss[ENERGY]) / firm_folds * nudge_mw / more
        return np.clip(elcc_mw, 0, [unit.capacity_mw for unit in types])
