"""One year's fleets in several areas, and the cuts on their risk.

A set of areas, as one node with its ties as imports, is short no more often than the system is. So the cuts
of one node hold for the system, and they say what each type is worth. The system's own risk says which sets
matter.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from reliability.adequacy.curves import DEEP, ENERGY, HOURS, LONG
from reliability.areas.network import sets_of
from reliability.areas.risk import area_shortfalls
from reliability.areas.shortfalls import CLEAR_BY, AreaShortfalls
from reliability.arrays import Floats, Ints
from reliability.copt.distribution import risk_slope_mw
from reliability.evaluation import Evaluation, area_indices, with_operation
from reliability.expansion.cuts.valid import ValidCuts, unserved_plane
from reliability.expansion.firm_shortfall import FirmShortfall, firm_shortfall
from reliability.expansion.fleets import Expansion
from reliability.expansion.trial import NEAR, rows_for
from reliability.measures import Cut, Limit, Measure, Plane
from reliability.system.availability import varies
from reliability.system.load import Load, LossStandard
from reliability.system.units import Unit, is_scheduled

_LEAST_SHARE, _MOST_SETS = 0.05, 4  # of the risk, for a set to be cut; and of such sets
_LINEAR_FOLDS = 1.5  # within this many e-folds of its limit, risk is taken to be exponential in MW
_SLACK = 1.02  # a cut must allow for a sampled index that is a little too low


class AreaExpansion(Expansion):
    """A risk index has its error added, so that a fleet passes only clear of it.

    Near the `limits`, risk is sampled precisely. The other arguments are those of `Expansion`.
    """

    thermal_only = risk_is_thermal = False

    def __init__(self, *arguments: Any, limits: Sequence[Limit] = ()) -> None:
        super().__init__(*arguments)
        self.limits = limits
        self._shortfalls: dict[tuple[bytes, bool], AreaShortfalls] = {}

    @cached_property
    def never_raise_risk(self) -> list[int]:
        """A tie lets others share an area's help, and no sampled index is sure to fall."""
        return []

    def shortfalls(self, counts: Floats | Ints, approximate: bool = False) -> AreaShortfalls:
        """If `approximate`, the numbers of profiles, stores and ties need not be whole."""
        if (key := (counts.astype(float).tobytes(), approximate)) not in self._shortfalls:
            self.check_stop()
            fleet = self._approximate_fleet(counts) if approximate else self.fleet(counts.astype(np.int64))
            found = area_shortfalls(fleet, self.load, self.step_mw, self.limits, approximate)
            self._shortfalls[key] = replace(found, by_hour=np.zeros(0)) if approximate else found
        return self._shortfalls[key]

    def _approximate_fleet(self, point: Floats | Ints) -> list[Unit]:
        fleet = list(self.existing)
        for unit, count in zip(self.candidates, point.tolist(), strict=True):
            fleet += (
                [replace(unit, count=round(count))]
                if unit.is_tie
                else rows_for(unit, count, approximate=False)
            )
        return fleet

    def risk(self, counts: Ints) -> Floats:
        return self.shortfalls(counts).lost[0]

    def hourly_chance(self, counts: Ints) -> Floats:
        """That of a loss in any area: [uncertainty step, hour]."""
        weights, by_step = np.array(self.load.uncertainty.weights), self.shortfalls(counts).by_hour
        return by_step * len(self.load.year_hours) / np.maximum(weights, 1e-300)[:, None]

    def index(self, measure: Measure, shortfalls: AreaShortfalls) -> float:
        place = self.place_of(measure), measure.curve
        return float(shortfalls.lost[place] + CLEAR_BY * shortfalls.errors[place])

    def place_of(self, measure: Measure) -> int:
        return 1 + list(self.load.areas).index(measure.area) if measure.area else 0

    def value(self, measure: Measure, counts: Ints) -> float:
        return (
            self.index(measure, self.shortfalls(counts))
            if measure.is_risk
            else super().value(measure, counts)
        )

    def evaluation(self, counts: Ints) -> Evaluation:
        fleet = self.fleet(counts)
        indices = area_indices(self.shortfalls(counts), fleet, self.load, self.step_mw)
        return with_operation(indices, fleet, self.load, partial(self.settled_operation, counts))


class _Node:
    """Some areas as one node, with ample energy, and with their ties as imports unless they are `cut_off`."""

    def __init__(
        self, fleets: AreaExpansion, names: list[str], cut_off: bool, hours_count: bool, by_area: bool
    ) -> None:
        self.names, self.size, load = names, len(fleets.candidates), fleets.load.of_area(*names)
        load = replace(load, standard=_standard_of_node(fleets.load, names if by_area else [""], load))

        def seen(unit: Unit) -> Unit | None:
            if unit.is_tie:
                return None if cut_off else _as_import(unit, names, load.top_mw)
            if is_scheduled(unit) and hours_count and len(names) > 1:
                # A store that cannot reach one hour's shortfall keeps its charge for the next.
                unit = replace(unit, daily_energy_limit_mwh=None).with_endless_store()
            return unit.with_ample_energy() if unit.area in names else None

        types = {i: own for i, unit in enumerate(fleets.candidates) if (own := seen(unit))}
        existing, self.types = [own for unit in fleets.existing if (own := seen(unit))], list(types)
        self.fleets = Expansion(existing, list(types.values()), load, fleets.step_mw, [], fleets.check_stop)
        self._needs: dict[tuple[bytes, Limit | None], FirmShortfall] = {}
        self._cuts: dict[Limit, ValidCuts] = {}

    def need(self, limit: Limit | None, point: Floats) -> FirmShortfall:
        if (key := (point[self.types].tobytes(), limit)) not in self._needs:
            self._needs[key] = firm_shortfall(self.fleets, limit, point[self.types], approximate=True)
        return self._needs[key]

    def over_all_types(self, own: Sequence[float] | Floats) -> Floats:
        """Over all the system's types."""
        values = np.zeros(self.size)
        values[self.types] = own
        return values

    def cut(self, limit: Limit, point: Floats, low: Ints, high: Ints, effort: float, lift_mw: Floats) -> Cut:
        if limit not in self._cuts:
            self._cuts[limit] = ValidCuts(self.fleets.with_measures([limit.measure]), limit, [limit])
        cuts, own = self._cuts[limit], self.types
        need = self.need(limit, point) if cuts.uses_need else None
        cut = cuts.cut(point[own], low[own], high[own], effort, need, lift_mw[own])
        return replace(cut, weights=tuple(self.over_all_types(cut.weights).tolist()))


def _standard_of_node(load: Load, places: list[str], node: Load) -> LossStandard:
    """The node has a deep or a long loss only if one of the `places` does: the system, or some areas."""
    own = [load.standard_of(name) for name in places if not name or load.areas[name].any()]
    deep, long = (
        [each.deep_mw for each in own if each.deep_mw is not None],
        [each.long_hours for each in own if each.long_hours],
    )
    return LossStandard(node.standard.held_reserve_mw, sum(deep) if deep else None, max(long, default=None))


def _as_import(tie: Unit, names: list[str], most_mw: float) -> Unit | None:
    if (tie.area in names) == (tie.to_area in names):
        return None
    share = 1.0 if tie.to_area in names else tie.reverse_share
    if not share:
        return None
    unit = replace(tie, to_area="", capacity_mw=share * tie.capacity_mw, derated_mw=share * tie.derated_mw)
    if unit.capacity_mw > 4 * most_mw and not varies(unit):  # a limit of 1e9 is no size for a grid
        return replace(
            unit, capacity_mw=float(math.ceil(4 * most_mw)), derated_mw=min(unit.derated_mw, most_mw)
        )
    return unit


class AreaCuts:
    def __init__(self, fleets: AreaExpansion) -> None:
        self.fleets, self.names = fleets, list(fleets.load.areas)
        self.sets = [
            [n for a, n in enumerate(self.names) if each >> a & 1]
            for each in sets_of(fleets.units, self.names)
        ]
        self._nodes: dict[tuple[object, ...], _Node] = {}

    def _node(
        self, names: list[str], measure: Measure, cut_off: bool = False, hours_count: bool = False
    ) -> _Node:
        by_area = bool(measure.area) and measure.curve in (DEEP, LONG)
        if (key := (*names, cut_off, hours_count, by_area)) not in self._nodes:
            self._nodes[key] = _Node(self.fleets, names, cut_off, hours_count, by_area)
        return self._nodes[key]

    def _at_fault(self, measure: Measure, shortfalls: AreaShortfalls) -> list[tuple[list[str], float]]:
        """The sets with most of an index's risk, and their shares of it."""
        blame = shortfalls.by_set[self.fleets.place_of(measure)]
        if not blame.any():
            return [([measure.area] if measure.area else self.names, 1.0)]
        chosen = np.argsort(-blame)[:_MOST_SETS]
        chosen = chosen[blame[chosen] >= _LEAST_SHARE * blame.max()]
        return [(self.sets[k], float(blame[k] / blame[chosen].sum())) for k in chosen]

    def shortfall(self, limit: Limit | None, point: Floats, approximate: bool) -> FirmShortfall:
        """As `firm_shortfall`, with each type's ELCC averaged over the sets that are at fault."""
        fleets, measure = self.fleets, limit.measure if limit else Measure(ENERGY)
        shortfalls, own = fleets.shortfalls(point, approximate), limit and _of_one_node(limit)
        parts = [(self._node(names, measure), share) for names, share in self._at_fault(measure, shortfalls)]
        if measure.area:  # however short its neighbours are, an area can serve itself
            alone = self._node([measure.area], measure, cut_off=True)
            parts = [
                (min(node, alone, key=lambda each: each.need(own, point).mw), share) for node, share in parts
            ]
        needs = [node.need(own, point) for node, _ in parts]
        elcc_mw = sum(
            share * node.over_all_types(need.elcc_mw)
            for (node, share), need in zip(parts, needs, strict=True)
        )
        need_mw, near_mw = 0.0, -NEAR * fleets.load.top_mw
        if limit:
            mean = float(shortfalls.lost[fleets.place_of(measure), measure.curve])
            risk = mean if approximate else fleets.index(measure, shortfalls)
            need_mw = _need_mw(risk, limit, parts[0][0], needs)
        hours, eens = shortfalls.lost[0, [HOURS, ENERGY]].tolist()
        need_mw, is_near = max(need_mw, near_mw), need_mw > near_mw
        return FirmShortfall(point, need_mw, is_near, np.asarray(elcc_mw), needs[0].factor, hours, eens)

    def valid(
        self, limit: Limit, point: Floats, low: Ints, high: Ints, effort: float, lift_mw: Floats
    ) -> list[Cut]:
        """A set is short only when one of its areas is, so the sum of their limits holds for it too."""
        fleets, measure = self.fleets, limit.measure
        sets = [names for names, _ in self._at_fault(measure, fleets.shortfalls(point, approximate=True))]
        own = {
            each.measure.area: each.at_most for each in fleets.limits if each.measure.curve == measure.curve
        }
        cuts = []
        for names in [*sets, *[[measure.area]] * (bool(measure.area) and [measure.area] not in sets)]:
            loaded = [name for name in names if fleets.load.areas[name].any()]
            at_most = sum(own.get(name, math.inf) for name in loaded) if measure.area else limit.at_most
            is_unbounded = measure.area and measure.curve == LONG and len(loaded) > 1  # hours may fall apart
            if at_most < math.inf and not is_unbounded:
                node = self._node(names, measure, hours_count=measure.curve in (HOURS, LONG))
                cuts.append(
                    node.cut(_of_one_node(replace(limit, at_most=at_most)), point, low, high, effort, lift_mw)
                )
        return cuts

    def unserved_plane(self, point: Floats, low: Ints, high: Ints) -> Plane:
        """A plane below the system's EENS: that of the set that is most at fault."""
        node = self._node(
            self._at_fault(Measure(ENERGY), self.fleets.shortfalls(point, approximate=True))[0][0],
            Measure(ENERGY),
        )
        limit = next((_of_one_node(each) for each in self.fleets.limits if not each.measure.area), None)
        plane = unserved_plane(node.fleets, node.need(limit, point), low[node.types], high[node.types])
        return Plane(plane.intercept / _SLACK, tuple((node.over_all_types(plane.slopes) / _SLACK).tolist()))


def _need_mw(risk: float, limit: Limit, node: _Node, needs: Sequence[FirmShortfall]) -> float:
    """The firm MW that would bring the risk to its limit. The first of the sets' `needs` is the node's."""
    folds = math.log(max(risk, 1e-300) / max(limit.ceiling, 1e-300))
    fleet = node.fleets.fleet(np.rint(needs[0].counts).astype(np.int64))
    need_mw = risk_slope_mw(fleet, node.fleets.load) * float(np.clip(folds, -_LINEAR_FOLDS, _LINEAR_FOLDS))
    if abs(folds) <= _LINEAR_FOLDS:
        return need_mw
    furthest_mw = max(need.mw for need in needs)
    return max(need_mw, furthest_mw) if folds > 0 else min(need_mw, furthest_mw)


def _of_one_node(limit: Limit) -> Limit:
    return Limit(replace(limit.measure, area=""), limit.at_most * _SLACK)
