"""The label of every approximation that a problem's figures rest on."""

from planner.model.horizon import Horizon, some_of
from reliability.adequacy.firm import is_credited
from reliability.copt.mw_steps import fits_grid
from reliability.copt.table import without_repair_time
from reliability.reservoirs.banks import has_reservoirs
from reliability.reservoirs.outages import USUAL_REPAIR_HOURS
from reliability.system.availability import varies
from reliability.system.outcomes import water_is_exact


def approximations(horizon: Horizon) -> list[str]:
    units = horizon.problem.every_unit
    grid = f"{horizon.step_mw:g} MW"
    dams = [unit.name for unit in units if unit.shaves_peaks]
    credited = [unit.name for unit in units if is_credited(unit)]
    load, untimed = horizon.stages[0].load, without_repair_time(units)
    has_banks = has_reservoirs(units, load) or bool(dams and load.areas)
    classes = [stage.fleets.load._classes for stage in horizon.stages]
    grouped = [
        each for each in classes if each and (not each.are_exact or each.for_cost is not each.for_risk)
    ]
    risk_classes = max((len(each.for_risk) for each in grouped), default=0)
    cost_classes = max((len(each.for_cost) for each in grouped), default=0)
    cost_step_mw = max(stage.fleets.cost_step_mw for stage in horizon.stages)
    labels = [
        (
            not fits_grid(units, horizon.step_mw),
            f"unit sizes are split between the levels of a {grid} grid, keeping their means; "
            "every figure and bound is for that grid",
        ),
        (
            cost_step_mw > horizon.step_mw,
            f"production cost is worked out on a grid of {cost_step_mw:g} MW, which keeps each unit's mean",
        ),
        (
            has_banks,
            "for risk, stored energy is kept for shortfalls, and capacity changes only at midnight. For "
            "cost, it follows its best schedule at its mean availability"
            + (", knowing the inflow to come" if any(unit.inflow_mw is not None for unit in units) else "")
            + ". Every figure and bound is for that model, which assess --monte-carlo checks",
        ),
        (
            has_banks and untimed,
            f"with no mttr_hours, {some_of(untimed)} {'is' if len(untimed) == 1 else 'are'} taken to need "
            f"{USUAL_REPAIR_HOURS:g} hours for a repair",
        ),
        (
            grouped,
            f"like days are grouped, in up to {risk_classes} classes for risk and {cost_classes} for cost. "
            "That has moved risk by under 1% and cost by under 0.05% wherever it was measured. Every figure "
            "and bound is for those classes",
        ),
        (
            dams,
            f"peak shaving ({some_of(dams)}) spends its water on the highest loads and holds none back for "
            'outages; energy_use = "economic" does',
        ),
        (
            any(unit.is_tie for unit in units) and any(unit.can_fail for unit in units),
            "trade between areas is scheduled before outages are known, and help beyond that schedule is "
            "priced as the fleet's dearest plant. That overstates production cost a little, and more in "
            "areas of few units. The risk counts all help. Every cost and bound is for that model",
        ),
        (
            dams and has_banks,
            "a peak-shaving dam shaves its own area's load, before any store acts, and makes up for other "
            "dams' outages. Only water that is left over goes to other areas",
        ),
        (
            any(unit.rationed for unit in units),
            f"{'for cost, ' * has_banks}an economic energy limit holds on average over outages and load "
            "uncertainty, not in every draw",
        ),
        (
            not water_is_exact(units),
            "there are too many combinations of energy limits to list, so those of like total are merged",
        ),
        (
            any(unit.profile is not None and unit.can_fail for unit in units),
            "the outage rate of a unit with a profile only scales its output down",
        ),
        (
            any(each.unit.maintenance for each in horizon.problem.candidates),
            "new units have no maintenance dates; each is out in any low-load week with equal chance",
        ),
        (
            credited and any(year.criteria.min_firm_margin is not None for year in horizon.years),
            f"{some_of(credited)} {'has' if len(credited) == 1 else 'have'} no firm_share, so the firm "
            "margin counts a computed capacity credit, by Garver's method, for each year's fleet",
        ),
        (
            dams and any(unit.maintenance or varies(unit) for unit in units),
            f"limited energy is shared between the periods of the year to within one step of {grid}",
        ),
    ]
    return [f"Approximation: {label}." for applies, label in labels if applies]
