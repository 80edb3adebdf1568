"""The Benders subproblem of one year: it gives the master problem its cuts on running cost and on risk."""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.model.criteria import Criterion, FirmMargin, Measured
from planner.model.stage import Stage
from planner.search import tuning
from planner.search.cut_pool import Exclusion, MasterCut
from reliability import Limit
from reliability.arrays import Floats, Ints
from reliability.expansion.areas import AreaCuts, AreaExpansion
from reliability.expansion.cuts.cost import CostCuts
from reliability.expansion.cuts.cost_thermal import ThermalCostCuts
from reliability.expansion.cuts.valid import ValidCuts, unserved_plane
from reliability.expansion.firm_shortfall import FirmShortfall, firm_shortfall


class Subproblem:
    """Valid cuts hold from `low` to `high`, which the search may narrow but never widen."""

    def __init__(self, y: int, stage: Stage, low: Ints, high: Ints) -> None:
        self.y, self.stage, self.fleets = y, stage, stage.fleets
        self.low, self.high = low, high
        self.prices_unserved = self.fleets.has_support
        self._needs: dict[tuple[bytes, str, bool], FirmShortfall] = {}

    @cached_property
    def _plain_costs(self) -> ThermalCostCuts:
        return ThermalCostCuts(self.fleets, self.fleets.cost, 0.0)

    @cached_property
    def pricing(self) -> CostCuts:
        return CostCuts(self.fleets, self.stage.most_unserved_mwh)

    @cached_property
    def approximate(self) -> CostCuts:
        return (
            CostCuts(self.fleets, self.stage.most_unserved_mwh, tuning.APPROXIMATE_STEPS)
            if self.prices_unserved
            else self.pricing
        )

    @cached_property
    def _valid_cuts(self) -> dict[str, ValidCuts]:
        limits = [each.limit for each in self.stage.limits]
        return {each.name: ValidCuts(self.fleets, each.limit, limits) for each in self.stage.risks}

    def _in_range(self, cut: MasterCut) -> MasterCut:
        return replace(cut, low=self.low, high=self.high)

    def cost(
        self, point: Floats | Ints, prices: tuple[float, ...], approximate: bool = False
    ) -> tuple[MasterCut, Floats]:
        """A cost row at the caps' shadow `prices`, and how far the point is then above each cap."""
        if self.fleets.thermal_only:
            plane = self._plain_costs.plane(point.astype(float), self.low, self.high)
            return self._in_range(MasterCut.of_cost(self.y, plane)), np.zeros(0)
        pricing = self.approximate if approximate else self.pricing
        plane, excess = pricing.cost(point.astype(float), self.low, self.high, prices)
        return self._in_range(MasterCut.of_cost(self.y, plane, prices)), excess

    def cap(
        self, criterion: Measured, point: Floats | Ints, approximate: bool = False
    ) -> tuple[MasterCut, MasterCut]:
        """The valid cut on a cap, and a heuristic cut with the same slopes through the point's own value."""
        pricing = self.approximate if approximate else self.pricing
        found, excess = pricing.cap_cut(criterion.limit, point.astype(float), self.low, self.high)
        valid = self._in_range(MasterCut.of_cut(self.y, found, criterion))
        return valid, replace(valid, at_least=float(valid.weights @ point) + excess, valid=False)

    def _rounded(self, point: Floats | Ints) -> Floats:
        """Only profiles and stores can come in fractions."""
        is_whole = np.array([unit.on_grid or unit.is_tie for unit in self.stage.types], dtype=bool)
        return np.where(is_whole, np.rint(point), point).astype(float)

    def need(self, criterion: Measured | None, point: Floats | Ints, approximate: bool) -> FirmShortfall:
        point = self._rounded(point)
        key = (
            point.tobytes(),
            criterion.name if criterion else "",
            approximate and (self.prices_unserved or bool(self.stage.load.areas)),
        )
        if key not in self._needs:
            self._needs[key] = self._need(criterion.limit if criterion else None, point, approximate)
        return self._needs[key]

    def _need(self, limit: Limit | None, point: Floats, approximate: bool) -> FirmShortfall:
        return firm_shortfall(self.fleets, limit, point, approximate)

    def _margin(self, margin: FirmMargin, point: Floats | Ints) -> MasterCut:
        tangent = margin.tangent(point)
        return MasterCut(self.y, tangent.weights, tangent.at_least, valid=True, criterion=margin)

    def tangents(self, point: Floats | Ints, approximate: bool = True) -> list[MasterCut]:
        """Heuristic cuts for the risk limits that the point is near or beyond, and to its EENS."""
        needs = [(each, self.need(each, point, approximate)) for each in self.stage.risks]
        cuts = [
            MasterCut.of_cut(self.y, need.cut(), each)
            for each, need in needs
            if need.is_near and need.elcc_mw.any()
        ]
        cuts += [self._margin(each, point) for each in self.stage.curved]
        if self.prices_unserved:
            need = next((own for each, own in needs if not each.area), None) or self.need(
                None, point, approximate
            )
            if need.mw < tuning.FAR_SHORT * self.stage.load.peak_mw:
                cuts.append(MasterCut.of_unserved(self.y, need.unserved(), valid=False))
        return cuts

    def valid(self, point: Floats | Ints, effort: float, lift_mw: Floats | None = None) -> list[MasterCut]:
        """Valid cuts for the risk limits, and a valid plane below EENS where the cost rows leave it out."""
        cuts, need = [self._margin(each, point) for each in self.stage.curved], None
        for each in self.stage.risks:
            maker = self._valid_cuts[each.name]
            need = self.need(each, point, approximate=True) if maker.uses_need else None
            cuts.append(
                MasterCut.of_cut(
                    self.y, maker.cut(point.astype(float), self.low, self.high, effort, need, lift_mw), each
                )
            )
        if self.prices_unserved:
            plane = unserved_plane(
                self.fleets, need or self.need(None, point, approximate=True), self.low, self.high
            )
            cuts.append(MasterCut.of_unserved(self.y, plane, valid=True))
        return [*map(self._in_range, cuts)]

    def against(self, criterion: Criterion, counts: Ints) -> MasterCut | None:
        """A heuristic cut that removes a fleet which fails a limit. None if no unit would help."""
        if not isinstance(criterion, Measured):
            tangent = criterion.tangent(counts)
            weights, short = tangent.weights, tangent.at_least - float(tangent.weights @ counts)
        elif criterion.limit.measure.is_risk:
            need = self.need(criterion, counts, approximate=False)
            weights, short = need.elcc_mw, need.mw
        else:
            weights = self.cap(criterion, counts)[0].weights
            short = self.fleets.value(criterion.limit.measure, counts) - criterion.limit.at_most
        if not weights.max(initial=0) > 1e-6 * max(short, 0.0):
            return None
        at_least = float(weights @ counts) + max(short, tuning.LEAST_CUT_DEPTH * weights.max())
        return MasterCut(self.y, weights, at_least, valid=False, criterion=criterion, rejects=True)

    def ruling_out(self, criterion: Criterion, counts: Ints) -> tuple[Exclusion, list[MasterCut]]:
        """What can be proven, at little cost, from a fleet that fails a test."""
        if isinstance(criterion, FirmMargin):
            return self.exclusion(criterion, counts), [self._margin(criterion, counts)]
        if isinstance(criterion, Measured) and criterion in self.stage.caps:
            return self.exclusion(criterion, counts), [self.cap(criterion, counts)[0]]
        return self.exclusion(criterion, self._still_failing(criterion, counts)), []

    def _still_failing(self, criterion: Criterion, counts: Ints) -> Ints:
        """A fleet that fails a risk limit, grown for as long as it fails: ruling that out rules out more."""
        grown = counts.copy()
        if not self._clearly_fails(criterion, counts):
            return grown
        for i in sorted(self.fleets.never_raise_risk, key=lambda i: self.stage.types[i].capacity_mw):
            one = np.arange(len(grown)) == i
            more = range(1, int(min(self.high[i] - grown[i], tuning.MOST_GROWN)) + 1)
            grown += one * bisect_left(
                more, True, key=lambda n: not self._clearly_fails(criterion, grown + one * n)
            )
        return grown

    def _clearly_fails(self, criterion: Criterion, counts: Ints) -> bool:
        """Whether it fails a limit on risk by so much that any smaller fleet does too."""
        if not (isinstance(criterion, Measured) and criterion.limit.measure.is_risk):
            return False
        return (
            self.fleets.value(criterion.limit.measure, counts)
            > self.fleets.risk_leeway * criterion.limit.ceiling
        )

    def exclusion(self, criterion: Criterion, counts: Ints) -> Exclusion:
        fewer = self.fleets.never_raise_risk if self._clearly_fails(criterion, counts) else []
        return Exclusion(self.y, counts.copy(), fewer, criterion)


class AreaSubproblem(Subproblem):
    @cached_property
    def _cuts(self) -> AreaCuts:
        assert isinstance(self.fleets, AreaExpansion)
        return AreaCuts(self.fleets)

    def _need(self, limit: Limit | None, point: Floats, approximate: bool) -> FirmShortfall:
        return self._cuts.shortfall(limit, point, approximate)

    def valid(self, point: Floats | Ints, effort: float, lift_mw: Floats | None = None) -> list[MasterCut]:
        cuts = [self._margin(each, point) for each in self.stage.curved]
        point, lift_mw = self._rounded(point), np.zeros(len(point)) if lift_mw is None else lift_mw
        for each in self.stage.risks:
            found = self._cuts.valid(each.limit, point, self.low, self.high, effort, lift_mw)
            cuts += [MasterCut.of_cut(self.y, cut, each) for cut in found]
        plane = self._cuts.unserved_plane(point, self.low, self.high)
        return [*map(self._in_range, (*cuts, MasterCut.of_unserved(self.y, plane, valid=True)))]


def subproblem_of(y: int, stage: Stage, low: Ints, high: Ints) -> Subproblem:
    return (AreaSubproblem if stage.load.areas else Subproblem)(y, stage, low, high)
