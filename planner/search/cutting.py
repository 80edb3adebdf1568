"""Asking `reliability` for the cuts of one year."""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints
from planner.pricing.criteria import Criterion, FirmMargin, Measured
from planner.pricing.stage import Stage
from planner.search.pool import Exclusion, Row
from reliability import (
    AreaCuts,
    AreaExpansion,
    Limit,
    Need,
    Pricing,
    Underestimate,
    ValidCuts,
    firm_need,
    unserved_plane,
)

_SKETCH_STEPS = 3  # uncertainty steps in a sketch of the running cost
_MOST_GROWN = 63  # units of one type
_LEAST_DEPTH = 1e-3  # of a unit: the solver's tolerance must not let a failed fleet through again


class Cutter:
    """Valid cuts hold from `low` to `high`, which the search may narrow but never widen."""

    def __init__(self, y: int, stage: Stage, low: Ints, high: Ints) -> None:
        self.y, self.stage, self.fleets = y, stage, stage.fleets
        self.low, self.high = low, high
        self.prices_unserved = self.fleets.has_rescue
        self._needs: dict[tuple[bytes, str, bool], Need] = {}

    @cached_property
    def _plain_costs(self) -> Underestimate:
        return Underestimate(self.fleets, self.fleets.cost, 0.0)

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self.fleets, self.stage.most_unserved_mwh)

    @cached_property
    def sketch(self) -> Pricing:
        return (
            Pricing(self.fleets, self.stage.most_unserved_mwh, _SKETCH_STEPS)
            if self.prices_unserved
            else self.pricing
        )

    @cached_property
    def _valid_cuts(self) -> dict[str, ValidCuts]:
        limits = [each.limit for each in self.stage.limits]
        return {each.name: ValidCuts(self.fleets, each.limit, limits) for each in self.stage.risks}

    def cost(
        self, point: Floats | Ints, prices: tuple[float, ...], sketch: bool = False
    ) -> tuple[Row, Floats]:
        """A cost row at the caps' shadow `prices`, and how far the point is then above each cap."""
        if self.fleets.plain:
            return Row.of_cost(
                self.y, self._plain_costs.plane(point.astype(float), self.low, self.high)
            ), np.zeros(0)
        pricing = self.sketch if sketch else self.pricing
        plane, excess = pricing.cost(point.astype(float), self.low, self.high, prices)
        return Row.of_cost(self.y, plane, prices), excess

    def cap(self, criterion: Measured, point: Floats | Ints, sketch: bool = False) -> tuple[Row, Row]:
        """The valid cut on a cap, and a guide with the same slopes through the point's own value."""
        pricing = self.sketch if sketch else self.pricing
        cut, excess = pricing.cap_cut(criterion.limit, point.astype(float), self.low, self.high)
        valid = Row.of_cut(self.y, cut, criterion)
        return valid, replace(valid, at_least=float(valid.weights @ point) + excess, valid=False)

    def _rounded(self, point: Floats | Ints) -> Floats:
        """Only profiles and stores can come in fractions."""
        is_whole = np.array([unit.on_grid or unit.is_tie for unit in self.stage.types], dtype=bool)
        return np.where(is_whole, np.rint(point), point).astype(float)

    def need(self, criterion: Measured | None, point: Floats | Ints, sketch: bool) -> Need:
        point = self._rounded(point)
        key = (
            point.tobytes(),
            criterion.name if criterion else "",
            sketch and (self.prices_unserved or bool(self.stage.load.areas)),
        )
        if key not in self._needs:
            self._needs[key] = self._need(criterion.limit if criterion else None, point, sketch)
        return self._needs[key]

    def _need(self, limit: Limit | None, point: Floats, sketch: bool) -> Need:
        return firm_need(self.fleets, limit, point, sketch)

    def _margin(self, margin: FirmMargin, point: Floats | Ints) -> Row:
        tangent = margin.tangent(point)
        return Row(self.y, tangent.weights, tangent.at_least, valid=True, criterion=margin)

    def tangents(self, point: Floats | Ints, sketch: bool = True) -> list[Row]:
        """Guides to the risk limits that the point is near or beyond, and to its EENS."""
        needs = [(each, self.need(each, point, sketch)) for each in self.stage.risks]
        rows = [
            Row.of_cut(self.y, need.cut(), each)
            for each, need in needs
            if need.is_near and need.worth_mw.any()
        ]
        rows += [self._margin(each, point) for each in self.stage.curved]
        if self.prices_unserved:
            need = next((own for each, own in needs if not each.area), None) or self.need(None, point, sketch)
            if need.mw < 0.02 * self.stage.load.peak_mw:  # far outside, it would mislead
                rows.append(Row.of_unserved(self.y, need.unserved(), valid=False))
        return rows

    def valid(self, point: Floats | Ints, effort: float, lift_mw: Floats | None = None) -> list[Row]:
        """Valid cuts for the risk limits, and a valid plane below EENS where the cost rows leave it out."""
        rows, need = [self._margin(each, point) for each in self.stage.curved], None
        for each in self.stage.risks:
            cuts = self._valid_cuts[each.name]
            need = self.need(each, point, sketch=True) if cuts.uses_need else None
            rows.append(
                Row.of_cut(
                    self.y, cuts.cut(point.astype(float), self.low, self.high, effort, need, lift_mw), each
                )
            )
        if self.prices_unserved:
            plane = unserved_plane(
                self.fleets, need or self.need(None, point, sketch=True), self.low, self.high
            )
            rows.append(Row.of_unserved(self.y, plane, valid=True))
        return rows

    def against(self, criterion: Criterion, counts: Ints) -> Row | None:
        """A guide that removes a fleet which fails a limit. None if no unit would help."""
        if not isinstance(criterion, Measured):
            tangent = criterion.tangent(counts)
            weights, short = tangent.weights, tangent.at_least - float(tangent.weights @ counts)
        elif criterion.limit.measure.is_risk:
            need = self.need(criterion, counts, sketch=False)
            weights, short = need.worth_mw, need.mw
        else:
            weights = self.cap(criterion, counts)[0].weights
            short = self.fleets.value(criterion.limit.measure, counts) - criterion.limit.at_most
        if not weights.max(initial=0) > 1e-6 * max(short, 0.0):
            return None
        at_least = float(weights @ counts) + max(short, _LEAST_DEPTH * weights.max())
        return Row(self.y, weights, at_least, valid=False, criterion=criterion, rejects=True)

    def ruling_out(self, criterion: Criterion, counts: Ints) -> tuple[Exclusion, list[Row]]:
        """What can be proven, at little cost, from a fleet that fails a test."""
        if isinstance(criterion, FirmMargin):
            return self.exclusion(criterion, counts), [self._margin(criterion, counts)]
        if isinstance(criterion, Measured) and criterion in self.stage.caps:
            return self.exclusion(criterion, counts), [self.cap(criterion, counts)[0]]
        return self.exclusion(criterion, self._still_failing(criterion, counts)), []

    def _still_failing(self, criterion: Criterion, counts: Ints) -> Ints:
        """A fleet that fails a risk limit, grown for as long as it fails: ruling that out rules out more."""
        grown = counts.copy()
        for i in sorted(self.fleets.never_raise_risk, key=lambda i: self.stage.types[i].capacity_mw):
            one = np.arange(len(grown)) == i
            more = range(1, int(min(self.high[i] - grown[i], _MOST_GROWN)) + 1)
            grown += one * bisect_left(
                more, True, key=lambda n: not self.stage.broken(grown + one * n, [criterion])
            )
        return grown

    def exclusion(self, criterion: Criterion, counts: Ints) -> Exclusion:
        fewer = self.fleets.never_raise_risk if criterion in self.stage.risks else []
        return Exclusion(self.y, counts.copy(), fewer, criterion)


class AreaCutter(Cutter):
    @cached_property
    def _cuts(self) -> AreaCuts:
        assert isinstance(self.fleets, AreaExpansion)
        return AreaCuts(self.fleets)

    def _need(self, limit: Limit | None, point: Floats, sketch: bool) -> Need:
        return self._cuts.need(limit, point, sketch)

    def valid(self, point: Floats | Ints, effort: float, lift_mw: Floats | None = None) -> list[Row]:
        rows = [self._margin(each, point) for each in self.stage.curved]
        point, lift_mw = self._rounded(point), np.zeros(len(point)) if lift_mw is None else lift_mw
        for each in self.stage.risks:
            cuts = self._cuts.valid(each.limit, point, self.low, self.high, effort, lift_mw)
            rows += [Row.of_cut(self.y, cut, each) for cut in cuts]
        return [
            *rows,
            Row.of_unserved(self.y, self._cuts.unserved_plane(point, self.low, self.high), valid=True),
        ]


def cutter_of(y: int, stage: Stage, low: Ints, high: Ints) -> Cutter:
    return (AreaCutter if stage.load.areas else Cutter)(y, stage, low, high)
