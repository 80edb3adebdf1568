"""Holding every valid cut against every fleet that has been priced exactly.

A cut that fails is dropped. Where several of one kind do, the fault is in how they are made, so all of that
kind are dropped. The search starts again if anything rested on one of them.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from planner.model.criteria import Ratio
from planner.model.horizon import Horizon
from planner.model.stage import Stage
from planner.search.cut_pool import MasterCut
from planner.search.space import Space
from reliability.arrays import Floats

_ROUNDING = 1e-7  # of the terms of a cut
_TRACE_OF_DEMAND = 1e-9  # an EENS this small is rounding too
_KINDS = {"cost": "running cost", "unserved": "unserved energy"}


class FalseBoundError(Exception):
    """The bound, or a range, rested on something that has turned out to be false."""


class Audit:
    """Up to `tolerated` cuts of a kind may fail before the kind is dropped."""

    def __init__(self, horizon: Horizon) -> None:
        self.tolerated = 0
        self.failed: Counter[str] = Counter()
        self.dropped_kinds: set[str] = set()
        self.unexplained = 0  # bounds above the cost of a plan, with no cut to blame
        self._of_stage = {stage: _Year(stage) for stage in horizon.stages}
        self._years = [self._of_stage[stage] for stage in horizon.stages]
        self._errors: dict[MasterCut, float] = {}

    @property
    def has_dropped_a_kind(self) -> bool:
        return bool(self.dropped_kinds or self.unexplained)

    @property
    def doubtful_kinds(self) -> set[str]:
        """Those that are still in use, though a cut has failed."""
        return set() if self.unexplained else set(self.failed) - self.dropped_kinds

    def check(self) -> None:
        """Hold the cuts in use against the fleets priced since the last check."""
        years = self._of_stage.values()
        errors = {cut: error for year in years for cut, error in year.test_fresh_fleets().items()}
        if errors:
            self._blame(errors)
            raise FalseBoundError

    def admit(self, cuts: list[MasterCut]) -> list[MasterCut]:
        """New cuts, as they may be used: one that is dropped is no longer valid, but may still steer."""
        self.check()
        by_year: dict[int, list[MasterCut]] = {}
        for cut in cuts:
            if _is_audited(cut) and not self._is_dropped(cut):
                by_year.setdefault(cut.y, []).append(cut)
        kinds = len(self.dropped_kinds)
        self._blame({cut: e for y, own in by_year.items() for cut, e in self._years[y].test(own).items()})
        if len(self.dropped_kinds) > kinds:
            raise FalseBoundError
        for y, own in by_year.items():
            self._years[y].cuts += [cut for cut in own if cut not in self._errors]
        return [self._to_steer(cut) if self._is_dropped(cut) else cut for cut in cuts]

    def start_again(self, cuts: list[MasterCut], whole: Space) -> list[MasterCut]:
        """The cuts so far, for a new search of the `whole` space. Those for a part of it can only steer."""

        def stands(cut: MasterCut) -> bool:
            covers = np.all(cut.low <= whole.low[cut.y]) and np.all(cut.high >= whole.high[cut.y])
            return bool(covers) and not self._is_dropped(cut)

        for year in self._years:
            year.cuts = []
        return [self._to_steer(cut) if _is_audited(cut) and not stands(cut) else cut for cut in cuts]

    def _blame(self, errors: dict[MasterCut, float]) -> None:
        self._errors |= errors
        self.failed.update(map(_kind, errors))
        self.dropped_kinds |= {kind for kind, cuts in self.failed.items() if cuts > self.tolerated}

    def _is_dropped(self, cut: MasterCut) -> bool:
        return _is_audited(cut) and bool(
            self.unexplained or cut in self._errors or _kind(cut) in self.dropped_kinds
        )

    def _to_steer(self, cut: MasterCut) -> MasterCut:
        at_least = cut.at_least - self._errors.get(cut, 0.0)
        if not (math.isfinite(at_least) and np.isfinite(cut.weights).all()):
            return replace(cut, valid=False, weights=np.zeros(len(cut.weights)), at_least=0.0)
        return replace(cut, valid=False, at_least=at_least)

    def notes(self) -> list[str]:
        if not (self.failed or self.unexplained):
            return []
        if self.unexplained:
            return [
                "The bound is weaker than usual: a plan cost less than a bound, so every cut was dropped."
            ]
        return [
            f"The bound is weaker than usual: {cuts} of the cuts on {kind} failed against a fleet that was "
            + (
                "priced exactly, so all the cuts on that were dropped."
                if kind in self.dropped_kinds
                else "priced exactly, and had to be dropped. The bound still rests on the others, so no plan "
                "is called optimal."
            )
            for kind, cuts in sorted(self.failed.items())
        ]


def _is_audited(cut: MasterCut) -> bool:
    """A linear criterion is its own cut."""
    return cut.valid and not isinstance(cut.criterion, Ratio)


def _kind(cut: MasterCut) -> str:
    return cut.criterion.key if cut.criterion else _KINDS[cut.bounds or ""]


class _Year:
    """The cuts in use, and the fleets that meet the risk limits, of which alone a cut says anything.

    A fleet is a row: its numbers of units, its EENS, whether it meets the caps, and then its running cost.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.cuts: list[MasterCut] = []
        self._fleets = np.zeros((0, len(stage.types) + 3))
        self._seen = 0

    def test(self, cuts: list[MasterCut]) -> dict[MasterCut, float]:
        return self._errors(cuts, self._fleets)

    def test_fresh_fleets(self) -> dict[MasterCut, float]:
        stage, rows = self.stage, []
        findings, self._seen = stage.findings.since(self._seen)
        for each in findings:
            if each.passed.issuperset(stage.adequacy):
                meets_caps = each.passed.issuperset(stage.caps)
                has_eens = not stage.fleets.thermal_only and (
                    stage.risks or not math.isnan(each.running_cost)
                )
                unserved_mwh = stage.unserved_mwh(each.counts) if has_eens else math.nan
                rows.append(
                    [*each.counts, unserved_mwh, meets_caps, each.running_cost if meets_caps else math.nan]
                )
        if not rows:
            return {}
        fresh = np.array(rows, dtype=float)
        self._fleets = np.concatenate([self._fleets, fresh])
        errors = self._errors(self.cuts, fresh)
        self.cuts = [cut for cut in self.cuts if cut not in errors]
        return errors

    def _errors(self, cuts: list[MasterCut], fleets: Floats) -> dict[MasterCut, float]:
        """The cuts that fail, each with the most by which it does. Arrays are [cut, fleet]."""
        if not (cuts and len(fleets)):
            return {}
        counts, (unserved_mwh, meets_caps, cost) = fleets[:, :-3], fleets[:, -3:].T
        caps, zero = self.stage.caps, np.zeros(len(fleets))
        bounded = {"cost": cost, "unserved": unserved_mwh, None: zero}
        of_a_cap = np.where(meets_caps, 0.0, math.nan)
        # What each cut bounds; NaN where that is not known, or the cut says nothing of the fleet.
        actual = np.array([of_a_cap if cut.criterion in caps else bounded[cut.bounds] for cut in cuts])
        weights = np.array([cut.weights for cut in cuts])
        at_least, per_mwh = np.array([(cut.at_least, cut.per_unserved_mwh) for cut in cuts]).T[:, :, None]
        errors = at_least + per_mwh * np.nan_to_num(unserved_mwh) - weights @ counts.T - actual
        rounding = _ROUNDING * (np.abs(weights) @ counts.T + np.abs(actual))
        rounding[[cut.bounds == "unserved" for cut in cuts]] += _TRACE_OF_DEMAND * (
            self.stage.load.demand_mwh or 0
        )
        fails = ~np.isnan(actual) & ~(errors <= rounding)
        failed = {}
        for k in np.flatnonzero(fails.any(axis=1)).tolist():
            cut = cuts[k]
            covered = ((counts >= cut.low) & (counts <= cut.high)).all(axis=1)
            covered &= (counts[:, list(cut.needs)] > 0).all(axis=1)
            if (fails[k] & covered).any():
                failed[cut] = float(errors[k, fails[k] & covered].max())
        return failed
