"""One year of a problem: who is in service, at what prices, under which tests."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from planner.model.choices import Choices
from planner.model.criteria import (
    Criterion,
    FirmMargin,
    Measured,
    Ratio,
    limits_of,
    ratios_of,
    with_standards,
)
from planner.model.findings import Findings
from planner.problem import PlanningError, Problem, Year
from reliability import Evaluation, Load, Unit, place_maintenance
from reliability.adequacy.curves import ENERGY
from reliability.adequacy.firm import FirmCapacity
from reliability.arrays import Ints
from reliability.expansion.areas import AreaExpansion
from reliability.expansion.cuts.valid import most_unserved_mwh
from reliability.expansion.fleets import Expansion
from reliability.measures import running_cost
from reliability.system.maintenance import first_units, low_season, one_by_one, without_dates

_STORE_TOLERANCE = 1.05  # no added unit raises EENS, but a store may by a trace
_SAMPLE_TOLERANCE = 2.0  # many times the error of a sampled one


@dataclass(frozen=True, eq=False)
class Stage:
    """The plan chooses the number of each of the `types`, and nothing of the `existing` rows.

    The first few types are `offered` as candidates, and the rest serve unless they are retired.
    `retirable` has those rows as the case dates them, each with its types. Variable costs include that
    year's fuel and carbon prices.
    """

    year: int
    load: Load
    existing: list[Unit]
    types: list[Unit]
    offered: int
    retirable: list[tuple[Unit, list[int]]]
    value_of_lost_load: float
    firm: FirmCapacity
    ratios: list[Ratio]
    curved: list[FirmMargin]
    limits: list[Measured]
    step_mw: float
    check_stop: Callable[[], None]
    findings: Findings = field(default_factory=Findings)

    @cached_property
    def fleets(self) -> Expansion:
        """Measure 0 is the running cost; the rest follow `limits`."""
        measures = [running_cost(self.value_of_lost_load), *(each.limit.measure for each in self.limits)]
        caps = [each.limit for each in self.caps]
        shared = (
            self.existing,
            self.types,
            self.load,
            self.step_mw,
            measures,
            self.check_stop,
            caps,
        )
        if self.load.areas:
            return AreaExpansion(*shared, limits=[each.limit for each in self.risks])
        return Expansion(*shared)

    @property
    def criteria(self) -> list[Criterion]:
        return [*self.margins, *self.limits]

    @property
    def margins(self) -> list[Ratio | FirmMargin]:
        """The tests of capacity alone, shares included."""
        return [*self.ratios, *self.curved]

    @property
    def adequacy(self) -> list[FirmMargin | Measured]:
        """The tests that are not linear, but need no dispatch."""
        return [*self.curved, *self.risks]

    @property
    def risks(self) -> list[Measured]:
        return [each for each in self.limits if each.limit.measure.is_risk]

    @property
    def caps(self) -> list[Measured]:
        """The limits that are met by changing the dispatch."""
        return [each for each in self.limits if not each.limit.measure.is_risk]

    @cached_property
    def most_unserved_mwh(self) -> float:
        """No fleet that meets the risk limits has a higher EENS."""
        most = most_unserved_mwh(self.fleets, [each.limit for each in self.risks])
        # The existing fleet's own EENS is a bound too. That matters where lost load would spare a cap.
        is_short = sum(u.available_mw * u.count for u in self.existing if u.on_grid) < self.load.peak_mw
        if not self.caps or (self.risks and is_short):
            return most
        tolerance = _SAMPLE_TOLERANCE if self.load.areas else _STORE_TOLERANCE
        return min(most, tolerance * self.unserved_mwh(np.zeros(len(self.types), dtype=np.int64)))

    @cached_property
    def assumed_caps(self) -> Ints:
        """More units of each type than any sensible plan has."""
        top_mw = self.load.top_mw
        margin = max([0.0, *(each.target for each in self.margins if each.is_minimum)])

        def units(unit: Unit) -> float:
            if unit.storage:
                return 2 * top_mw / unit.capacity_mw
            if unit.is_tie:
                return 2 + top_mw / unit.capacity_mw
            if unit.profile is not None:
                return 3 * top_mw / (unit.capacity_mw * max(0.15, float(unit.profile.mean())))
            return 40 + (2 + margin) * top_mw / max(unit.available_mw, unit.capacity_mw / 10)

        return np.ceil([*map(units, self.types)]).astype(np.int64)

    def fleet(self, counts: Ints) -> list[Unit]:
        """The rows under their names in the case."""
        kept = [first_units(row, int(counts[types].sum())) for row, types in self.retirable]
        return [*self.fleets.fleet(counts)[: len(self.fleets.existing) + self.offered], *kept]

    def evaluation(self, counts: Ints) -> Evaluation:
        self.check_stop()
        outcome = self.fleets.evaluation(counts)
        if outcome.energy_mwh is None:
            return outcome
        row_of = {self.types[i].name: row.name for row, types in self.retirable for i in types}
        energy_mwh: dict[str, float] = defaultdict(float)
        for name, mwh in outcome.energy_mwh.items():
            energy_mwh[row_of.get(name, name)] += mwh
        return replace(outcome, energy_mwh=dict(energy_mwh))

    def broken(self, counts: Ints, among: Sequence[Criterion] | None = None) -> list[Criterion]:
        """The criteria that a fleet fails."""
        return [each for each in (self.criteria if among is None else among) if not self._holds(each, counts)]

    def _holds(self, criterion: Criterion, counts: Ints) -> bool:
        if isinstance(criterion, Measured):
            holds = self.fleets.value(criterion.limit.measure, counts) <= criterion.limit.ceiling
        else:
            holds = criterion.holds(counts)
        if holds and not isinstance(criterion, Ratio):
            self.findings.passed(counts, criterion)
        return holds

    def value(self, criterion: Criterion, counts: Ints) -> float:
        if not isinstance(criterion, Measured):
            return criterion.value(counts)
        return criterion.value(self.fleets.value(criterion.limit.measure, counts))

    def unserved_mwh(self, counts: Ints) -> float:
        return float(self.fleets.risk(counts)[ENERGY])

    def shadow_prices(self, counts: Ints) -> tuple[float, ...]:
        """Those of the caps, for a fleet that meets them."""
        return (
            tuple(price or 0.0 for price in self.fleets.operation(counts).shadow_prices) if self.caps else ()
        )

    def running_cost(self, counts: Ints) -> float:
        cost = self.fleets.value(self.fleets.cost, counts)
        self.findings.costs(counts, cost)
        return cost


def stage_of(
    problem: Problem, choices: Choices, y: int, step_mw: float, check_stop: Callable[[], None]
) -> Stage:
    year = choices.years[y]
    plants = [*map(year.version_of, problem.plants)]

    def priced(unit: Unit) -> Unit:
        cost = year.variable_cost_per_mwh.get(unit.name, unit.variable_cost_per_mwh)
        if cost is not None:
            cost += year.carbon_price_per_t * unit.emission_t_per_mwh
        return unit if cost == unit.variable_cost_per_mwh else replace(unit, variable_cost_per_mwh=cost)

    units = {p.unit.name: priced(p.unit) for p in plants}
    units |= {each.unit.name: priced(year.version_of(each).unit) for each in problem.candidates}
    serving = [units[p.unit.name] for p in plants if p.serves(year.year) and p.unit.count]
    usual = place_maintenance(serving, year.load)
    units |= {unit.name: unit for unit in usual}
    chosen = set(choices.names)
    existing = [unit for unit in usual if unit.name not in chosen]
    new = _with_seasons([units[name] for name in problem.candidate_names], usual, year.load)
    retirable = [(units[name], own) for name, own in choices.types_of.items() if not choices.is_new[own[0]]]
    parts = [part for row, own in retirable for part in (one_by_one(row) if len(own) > 1 else [row])]
    types = [*new, *(without_dates(part, year.load) for part in parts)]

    firm = FirmCapacity(existing, types, usual, year.load)
    ratios, curved = ratios_of(year, existing, types), []
    if year.criteria.min_firm_margin is not None:
        margin = FirmMargin("min_firm_margin", year.criteria.min_firm_margin, firm)
        if firm.is_linear:
            ratios.append(margin.tangent(np.zeros(len(types))))
        else:
            curved.append(margin)
    costs = [unit.variable_cost_per_mwh or 0.0 for unit in units.values()]
    lost_load = problem.value_of_lost_load if year.value_of_lost_load is None else year.value_of_lost_load
    return Stage(
        year=year.year,
        load=with_standards(_by_area(year), year),
        existing=existing,
        types=types,
        offered=len(new),
        retirable=retirable,
        value_of_lost_load=max([lost_load, *costs]),
        firm=firm,
        ratios=ratios,
        curved=curved,
        limits=limits_of(year),
        step_mw=step_mw,
        check_stop=check_stop,
    )


def _by_area(year: Year) -> Load:
    """The year's load, split between its areas if there are several."""
    load = year.load
    if len(year.areas) < 2:
        return load
    if load.series_mw is None or any(
        area.load and area.load.year_hours != load.year_hours for area in year.areas
    ):
        raise PlanningError("with several areas, give every load by the hour, and for the same hours")
    areas = {
        area.name: area.load.chronological_mw("an area") / load.scale if area.load else 0 * load.series_mw
        for area in year.areas
    }
    if not np.allclose(sum(areas.values()), load.series_mw):
        raise PlanningError(f"the load of {year.year} is not the sum of its areas' loads; make it so")
    return replace(load, areas=areas)


def _with_seasons(candidates: list[Unit], fleet: list[Unit], load: Load) -> list[Unit]:
    """New units have no maintenance dates, but a season of low load."""
    weeks = max((unit.maintenance.weeks for unit in candidates if unit.maintenance), default=0)
    season = low_season(fleet, load, weeks) if weeks else ()
    return [
        replace(unit, maintenance=replace(unit.maintenance, start_weeks=(), season=season))
        if unit.maintenance and not unit.maintenance.season
        else unit
        for unit in candidates
    ]
