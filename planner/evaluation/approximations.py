"""The label of every approximation that a problem's figures rest on."""

from planner.model.horizon import Horizon, some_of
from reliability.adequacy.firm import is_credited
from reliability.copt.mw_steps import fits_grid
from reliability.system.availability import varies
from reliability.system.outcomes import water_is_exact


def approximations(horizon: Horizon) -> list[str]:
    units = horizon.problem.units
    grid = f"{horizon.step_mw:g} MW"
    dams = [unit.name for unit in units if unit.shaves_peaks]
    credited = [unit.name for unit in units if is_credited(unit)]
    labels = [
        (
            not fits_grid(units, horizon.step_mw),
            f"unit sizes are split between the levels of a {grid} grid, keeping their means; "
            "every figure and bound is for that grid",
        ),
        (
            any(unit.storage for unit in units),
            "for risk, stores are kept for shortfalls and an outage lasts through the whole event; for cost, "
            "they follow their best schedule at their mean availability. Every figure and bound is for that "
            "model, which assess --monte-carlo checks",
        ),
        (
            dams,
            f"peak shaving ({some_of(dams)}) spends its water on the highest loads and holds none back for "
            'outages; energy_use = "economic" does',
        ),
        (
            any(unit.is_tie for unit in units) and any(unit.can_fail for unit in units),
            "trade between areas is scheduled before outages are known, and help beyond that schedule is "
            "priced at the dearest unit's cost. That overstates production cost a little, and more in "
            "areas of few units. The risk counts all help. Every cost and bound is for that model",
        ),
        (
            dams and len(horizon.problem.area_names) > 1,
            "among several areas, dams shave the peaks of all that their ties reach, at their "
            "mean availability",
        ),
        (
            any(unit.rationed for unit in units),
            "an economic energy limit holds on average over outages and load uncertainty, not in every draw",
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
            credited and any(year.criteria.min_firm_margin is not None for year in horizon.problem.years),
            f"{some_of(credited)} {'has' if len(credited) == 1 else 'have'} no firm_share, so the firm "
            "margin counts a computed capacity credit, by Garver's method, for each year's fleet",
        ),
        (
            dams and any(unit.maintenance or varies(unit) for unit in units),
            f"limited energy is shared between the periods of the year to within one step of {grid}",
        ),
    ]
    return [f"Approximation: {label}." for applies, label in labels if applies]
