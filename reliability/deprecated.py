"""Parts of the search that earlier releases exported. They keep working, under the names that they had."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from operator import attrgetter
from typing import Any

from reliability.adequacy.firm import FirmCapacity, is_credited
from reliability.adequacy.timing import risk_timing
from reliability.arrays import Floats, Ints
from reliability.copt.mw_steps import choose_step, fits_grid
from reliability.expansion import areas, fleets
from reliability.expansion.cuts.cost import CostCuts as Pricing
from reliability.expansion.cuts.cost_thermal import ThermalCostCuts as Underestimate
from reliability.expansion.cuts.valid import ValidCuts, most_unserved_mwh, unserved_plane
from reliability.expansion.firm_shortfall import FirmShortfall, firm_shortfall
from reliability.measures import Cut, Limit, Measure, Plane, running_cost
from reliability.system.load import Load
from reliability.system.maintenance import low_season, without_dates
from reliability.system.outcomes import water_is_exact
from reliability.system.units import Unit

__all__ = [
    "AreaCuts",
    "AreaExpansion",
    "Cut",
    "Expansion",
    "FirmCapacity",
    "Need",
    "Plane",
    "Pricing",
    "Underestimate",
    "ValidCuts",
    "choose_step",
    "firm_need",
    "fits_grid",
    "is_credited",
    "low_season",
    "most_unserved_mwh",
    "risk_timing",
    "running_cost",
    "tangent_cut",
    "unserved_plane",
    "water_is_exact",
    "without_dates",
]


def _with_old_keywords(function: Callable[..., Any], **old_names: str) -> Any:
    new_names, signature = {old: new for new, old in old_names.items()}, inspect.signature(function)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **{new_names.get(name, name): value for name, value in keywords.items()})

    renamed = [each.replace(name=old_names.get(name, name)) for name, each in signature.parameters.items()]
    vars(call)["__signature__"] = signature.replace(parameters=renamed)
    return call


class Expansion(fleets.Expansion):
    def __init__(
        self,
        existing: Sequence[Unit],
        candidates: Sequence[Unit],
        load: Load,
        step_mw: float,
        measures: Sequence[Measure],
        pause: Callable[[], None] = lambda: None,
        caps: Sequence[Limit] = (),
        standing: Sequence[int] = (),
    ) -> None:
        """No figure depends on `standing`."""
        super().__init__(existing, candidates, load, step_mw, measures, pause, caps)

    capacity = _with_old_keywords(fleets.Expansion.capacity, day_classes="parts")
    chains, chains_of = fleets.Expansion.fleet_tables, fleets.Expansion.fleet_tables_of
    plain, plain_risk, has_rescue, periods = (
        property(attrgetter(name))
        for name in ("thermal_only", "risk_is_thermal", "has_support", "day_classes")
    )

    def with_measures(self, measures: Sequence[Measure]) -> "Expansion":
        return Expansion(self.existing, self.candidates, self.load, self.step_mw, measures, self.check_stop)


class AreaExpansion(Expansion, areas.AreaExpansion):
    def __init__(self, *arguments: Any, limits: Sequence[Limit] = ()) -> None:
        areas.AreaExpansion.__init__(self, *arguments[:7], limits=limits)

    losses = _with_old_keywords(areas.AreaExpansion.shortfalls, approximate="sketch")
    index = _with_old_keywords(areas.AreaExpansion.index, shortfalls="losses")


class Need(FirmShortfall):
    __init__ = _with_old_keywords(FirmShortfall.__init__, elcc_mw="worth_mw")
    worth_mw = property(attrgetter("elcc_mw"))


class AreaCuts(areas.AreaCuts):
    def need(self, limit: Limit | None, point: Floats, sketch: bool) -> Need:
        return Need(*vars(self.shortfall(limit, point, sketch)).values())


def firm_need(fleets: Expansion, limit: Limit | None, point: Floats | Ints, sketch: bool = False) -> Need:
    return Need(*vars(firm_shortfall(fleets, limit, point, sketch)).values())


def tangent_cut(fleets: Expansion, limit: Limit, counts: Ints) -> Cut | None:
    """A cut, not valid, that removes a fleet that fails the limit. None if no added unit would help."""
    if limit.measure.is_risk:
        need = firm_shortfall(fleets, limit, counts)
        gains, short = need.elcc_mw, need.mw
    else:
        now, more = (values[fleets.measures.index(limit.measure)] for values in fleets.one_more(counts))
        gains, short = now - more, now - limit.at_most
    if not gains.max(initial=0) > 1e-6 * max(short, 0):
        return None
    short = max(short, 1e-3 * gains.max())  # or the solver's tolerance would let the same fleet through
    return Cut(tuple(gains.tolist()), float(gains @ counts + short), valid=False)
