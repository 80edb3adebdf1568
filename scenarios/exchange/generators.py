"""Loads and generators, as the case's loads, units and candidates."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from scenarios.cases.alignment import Floats
from scenarios.cases.plant_words import nature_in
from scenarios.exchange.assets import Asset
from scenarios.exchange.draft import Cells, Draft, Size


def add_loads(draft: Draft, loads: Sequence[Asset]) -> None:
    by_area: dict[str, Floats] = {}
    for load in loads:
        if area := draft.area_of.get(load.text("bus")):
            by_area[area] = by_area.get(area, 0.0) - load.number("sign") * load.hourly("p_set")
        else:
            load.leave_out(
                "its bus does not carry electricity, so the power that would serve it is not counted"
            )
    draft.loads = {area: np.maximum(mw, 0) for area, mw in by_area.items() if mw.max() > 0}
    if not draft.loads:
        raise ValueError("it has no electric load; give it a Load with p_set")
    for area, mw in by_area.items():
        if (top := -float(mw.min())) > 0:
            draft.ledger.note("a load below 0 is taken as a unit with a profile", area)
            name = draft.own_name(f"{area} negative load", "Load")
            row = {"name": name, "capacity_mw": top, "area": area, "renewable": False}
            draft.units.append(row | {"profile": np.maximum(-mw, 0) / top})


def add_generator(draft: Draft, generator: Asset, co2: Mapping[str, float]) -> None:
    sign, carrier = generator.number("sign"), generator.text("carrier")
    if sign <= 0:
        generator.leave_out("it takes power and gives none")
        return
    cost = generator.steady("marginal_cost") / sign
    cells: Cells = {"area": draft.area_of[generator.text("bus")], "variable_cost_per_mwh": cost}
    efficiency = generator.steady("efficiency")
    if co2.get(carrier) and efficiency > 0:
        cells["emission_t_per_mwh"] = co2[carrier] / efficiency / sign
    size = draft.size_of(generator).times(sign)
    add_rated(draft, generator, size, cells, generator.hourly("p_max_pu"), energy_limit_of(generator, draft))


def energy_limit_of(generator: Asset, draft: Draft) -> float:
    """For one of the case's years. PyPSA's e_sum_max is for the snapshots of all periods together."""
    limit = generator.number("e_sum_max", math.inf) * generator.number("sign") * draft.timing.energy_factor
    served = [each.hours for year, each in draft.periods.items() if generator.serves(year)]
    if draft.period is None or len(served) == 1 or math.isinf(limit):
        return limit
    generator.warn("e_sum_max is for all periods together, and is spread evenly over them")
    return limit * draft.periods[draft.period].hours / sum(served)


def add_rated(
    draft: Draft, asset: Asset, size: Size, cells: Cells, shares: Floats, energy_mwh: float
) -> None:
    """A plant that can give `shares` of its size, hour by hour, and `energy_mwh` in all."""
    if energy_mwh <= 0:
        asset.leave_out("it may make no energy", matters=False)
        return
    if shares.max() <= 0:
        asset.leave_out("it never gives power")
        return
    if shares.min() < 0:
        asset.warn("p_max_pu is below 0 at times, and is taken as 0 there")
    shares = np.maximum(shares, 0)
    nature = nature_in(asset.text("carrier")) or nature_in(asset.name)
    burns = bool(cells.get("emission_t_per_mwh")) or nature in ("thermal", "contract")
    is_steady = np.ptp(shares) == 0
    top = max(1.0, float(shares.max()))
    if not is_steady and (nature in ("solar", "wind") or not (burns or _is_monthly(shares, draft))):
        cells["profile"] = shares / top
        if nature not in ("solar", "wind"):
            asset.note("has a p_max_pu that varies, and is taken as weather: it always runs, and never fails")
        if math.isfinite(energy_mwh):
            asset.warn("has a profile, so the limit on its energy is lost")
    else:
        if is_steady:
            top = float(shares[0])
        else:
            cells["rating_by_month"] = by_month(asset, shares / top, draft)
        if shares.max() < 1:
            asset.note("is derated by p_max_pu; if that stands for outages, do not count them twice")
        if math.isfinite(energy_mwh):
            cells |= {"energy_limit_mwh": energy_mwh, "energy_use": "economic"}
    draft.add(asset, size.times(top), cells)


def _is_monthly(shares: Floats, draft: Draft) -> bool:
    months = draft.timing.months
    return all(np.ptp(shares[months == month]) < 1e-9 for month in np.unique(months))


def by_month(asset: Asset, shares: Floats, draft: Draft) -> list[float]:
    """Twelve ratings. A profile would make the asset run in every hour and never fail."""
    if not _is_monthly(shares, draft):
        asset.warn("has a limit that varies within a month, and each month's mean is used")
    months = draft.timing.months
    return [float((shares[months == month] if month in months else shares).mean()) for month in range(12)]
