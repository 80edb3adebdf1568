"""Setting the simulated risk of a plan with reservoirs beside the planned one.

Planning holds capacity steady through each day, and gives every outage one persistence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.model.criteria import Measured
from planner.model.horizon import Horizon
from planner.model.stage import Stage
from planner.model.tree import in_future
from planner.problem import RISK_KEYS
from planner.result import Cell, Result, YearResult, by_node
from reliability import LOLE_DAYS, Estimate, Limit, simulate, simulation_obstacle
from reliability.adequacy.curves import INDICES
from reliability.arrays import Ints
from reliability.simulation.simulate import Simulation
from reliability.system.units import is_scheduled

_YEARS_CHECKED = 2
_SIMULATED_HOURS = 3.5e7  # for each year that is checked: 4,000 whole years
_MOST_SAMPLES = 20_000
_STORES_MATTER = 0.01  # their power, as a share of the peak
_DIFFERENT = 0.2  # of the planned figure, and two standard errors besides
INDEX_OF = dict(zip(RISK_KEYS, INDICES, strict=True))  # the figure that each criterion limits


@dataclass(frozen=True)
class Check:
    """One index of one year, in the units of its criterion."""

    year: int
    index: str
    planned: float
    simulated: float
    standard_error: float
    limit: float | None
    simulated_years: int
    area: str = ""
    events: Sequence[dict[str, Cell]] = ()

    @property
    def differs(self) -> bool:
        error = max(self.standard_error, 0 if self.index == "eens_share" else 1 / self.simulated_years)
        return abs(self.simulated - self.planned) > max(_DIFFERENT * self.planned, 2 * error)

    @property
    def row(self) -> dict[str, Cell]:
        return {k: v for k, v in vars(self).items() if k != "events"} | {
            "area": self.area or None,
            "differs": self.differs,
        }


def stores_matter(stage: Stage, counts: Ints) -> bool:
    """Whether they are large enough to bear on the risk, and the year needs and allows a simulation."""
    fleet = stage.fleet(counts)
    if not any(
        unit.can_fail or unit.maintenance_is_random or unit.energy_limit for unit in fleet if unit.count
    ):
        return False
    stored_mw = sum(unit.capacity_mw * unit.count for unit in fleet if is_scheduled(unit) or unit.rationed)
    return stored_mw >= _STORES_MATTER * stage.load.peak_mw and not simulation_obstacle(fleet, stage.load)


def simulated(stage: Stage, counts: Ints, year: YearResult, samples: int) -> list[Check]:
    """The year's risk criteria; without any, its LOLE in days."""
    found = simulate(stage.fleet(counts), stage.load, samples, pause=stage.check_stop)
    checks = []
    for each in stage.risks or [Measured("lole_days", math.nan, Limit(LOLE_DAYS, math.nan))]:
        estimate: Estimate = getattr(found.areas.get(each.area, found), INDEX_OF[each.key])
        mean, error = estimate.mean * each.scale, estimate.standard_error * each.scale
        limit = each.target if stage.risks else None
        checks.append(
            Check(stage.year, each.key, planned(year, each), mean, error, limit, samples, each.area)
        )
    return [replace(checks[0], events=[{"year": stage.year} | row for row in event_rows(found)]), *checks[1:]]


def event_rows(found: Simulation) -> list[dict[str, Cell]]:
    return [
        {"area": area or None, "figure": figure, "worst_of_10": of_10, "worst_of_100": of_100}
        for area, own in {"": found, **found.areas}.items()
        for figure, (of_10, of_100) in own.events.items()
    ]


def planned(year: YearResult, criterion: Measured) -> float:
    """The year's figure for a limit on risk, in the units of that limit."""
    own = year.areas[criterion.area] if criterion.area else year
    return criterion.scale * float(getattr(own, INDEX_OF[criterion.key]))


def in_area(name: Cell) -> str:
    return f" in {name}" if name else ""


def usual_samples(stage: Stage) -> int:
    return min(_MOST_SAMPLES, 100 * round(_SIMULATED_HOURS / (stage.load.period_hours or 1.0) / 100))


def tightness(year: YearResult) -> float:
    """The year's risk as a share of its limit; without a limit, its LOLE."""
    places: list[Any] = [year, *year.areas.values()]
    shares = [
        (getattr(each, INDEX_OF[name]) or 0.0)
        / max(limit * (each.demand_mwh if name == "eens_share" else 1), 1e-300)
        for each in places
        for name, limit in each.limits.items()
        if name in INDEX_OF
    ]
    return max(shares, default=year.lole_days or 0.0)


def with_simulation(horizon: Horizon, plan: Ints, result: Result) -> Result:
    """The result, with the simulated risk of the tightest years among those in which stores matter."""
    years = [y for y, stage in enumerate(horizon.stages) if stores_matter(stage, plan[y])]
    results = by_node(result)
    chosen = sorted(years, key=lambda y: tightness(results[y]))[-_YEARS_CHECKED:]
    found = horizon.each_year(
        lambda y, stage: simulated(stage, plan[y], results[y], usual_samples(stage)) if y in chosen else []
    )
    checks = [(y, check) for y, own in enumerate(found) for check in own]
    if not checks:
        return result
    notes = [_difference(check, horizon.tree.future_of(y)) for y, check in checks if check.differs]
    tables = result.tables | {"simulated_risk": [horizon.place(y) | check.row for y, check in checks]}
    tables["events"] = [horizon.place(y) | row for y, check in checks for row in check.events]
    return replace(result, tables=tables, notes=(*result.notes, *notes))


def _difference(check: Check, future: str | None) -> str:
    side = "above" if check.simulated > check.planned else "below"
    return (
        f"The simulation differs from the plan's figure in {check.year}{in_future(future)}"
        f"{in_area(check.area)}: {check.index} is {check.simulated:.3g} ± {check.standard_error:.2g}, "
        f"well {side} the planned {check.planned:.3g}. plan --calibrate plans to the simulation instead."
    )
