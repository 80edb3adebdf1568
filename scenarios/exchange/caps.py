"""A network's limits on CO2, as the case's one cap."""

import math
from collections.abc import Mapping

from scenarios.exchange.assets import Asset
from scenarios.exchange.draft import Draft

_TYPES = ("primary_energy", "co2_atmosphere")  # the second is PyPSA-Eur's own
_MAY_EMIT = ("Load", "Generator", "Link", "Process", "Store", "StorageUnit")


def add_caps(draft: Draft, assets: Mapping[str, list[Asset]]) -> None:
    for constraint in assets["GlobalConstraint"]:
        is_co2 = constraint.text("type") in _TYPES and constraint.text("carrier_attribute") == "co2_emissions"
        if not is_co2 or constraint.text("sense") == ">=":
            constraint.leave_out("it has no counterpart in a case")
            continue
        period = constraint.number("investment_period", math.nan)
        if draft.period is not None and not math.isnan(period) and period != draft.period:
            constraint.leave_out("it is for another period", matters=False)
            continue
        if constraint.text("sense") == "==":
            constraint.warn("is an equality, and is taken as a cap")
        cap = constraint.number("constant") * draft.timing.energy_factor * _share(draft, constraint, period)
        draft.max_emissions_t = cap if draft.max_emissions_t is None else min(cap, draft.max_emissions_t)
        if any(asset.is_lost for kind in _MAY_EMIT for asset in assets[kind]):
            constraint.warn("also covers whatever is left out, but here the case has all of it")


def _share(draft: Draft, constraint: Asset, period: float) -> float:
    """PyPSA counts a period's snapshots once for each of its years."""
    if draft.period is None:
        return 1.0
    covered = [draft.periods[draft.period]] if period == draft.period else list(draft.periods.values())
    if len(covered) > 1:
        constraint.warn("is a budget for all periods together, and is spread evenly over their years")
    elif covered[0].years != 1:
        constraint.note(f"is for the period's {covered[0].years:g} years, and is divided among them")
    return draft.periods[draft.period].hours / sum(each.years * each.hours for each in covered)
