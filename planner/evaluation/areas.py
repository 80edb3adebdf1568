"""A year's figures for each area and each tie."""

from collections.abc import Sequence

from planner.model.criteria import Stated
from planner.problem import Year
from planner.result import AreaResult, TieResult
from reliability import Evaluation, Unit


def area_results(
    year: Year, fleet: list[Unit], outcome: Evaluation, criteria: Sequence[Stated]
) -> dict[str, AreaResult]:
    """An area's net import is what its own rows leave of the load that it serves."""
    tied = {name for unit in fleet if unit.is_tie and unit.count for name in (unit.area, unit.to_area)}
    results = {}
    for area in year.areas:
        own = [u for u in fleet if not u.is_tie and (u.area == area.name or not outcome.areas)]
        risk = outcome.areas.get(area.name, outcome)
        demand_mwh, import_mwh = area.load.demand_mwh if area.load else 0.0, 0.0
        if area.name in tied and outcome.energy_mwh is not None:
            made_mwh = sum(outcome.energy_mwh[unit.name] for unit in own)
            import_mwh = (demand_mwh or 0.0) - (risk.eens_mwh or 0.0) - made_mwh
        results[area.name] = AreaResult(
            peak_mw=round(area.load.peak_mw, 9) if area.load else 0.0,
            installed_mw=round(sum(unit.capacity_mw * unit.count for unit in own), 9),
            demand_mwh=demand_mwh,
            lole_days=risk.lole_days,
            lole_hours=risk.lole_hours,
            eens_mwh=risk.eens_mwh,
            net_import_mwh=import_mwh,
            limits=limits_in(area.name, criteria),
            standard_errors=risk.standard_errors,
            deep_loss_days=risk.deep_loss_days if area.criteria.deep_loss else None,
            long_loss_days=risk.long_loss_days if area.criteria.long_loss else None,
            held_reserve_mw=area.criteria.held_reserve_mw,
        )
    return results


def tie_results(fleet: list[Unit], outcome: Evaluation) -> dict[str, TieResult]:
    return {
        unit.name: TieResult(
            unit.area,
            unit.to_area,
            unit.capacity_mw * unit.count,
            unit.capacity_mw * unit.count * unit.reverse_share,
            *outcome.flows.get(unit.name, [0.0] * 3),
        )
        for unit in fleet
        if unit.is_tie and unit.count
    }


def limits_in(area: str, criteria: Sequence[Stated]) -> dict[str, float]:
    return {each.key: each.target for each in criteria if each.area == area}
