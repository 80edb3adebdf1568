"""The planning problem, as immutable records."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar, cast

from reliability import MOST_AREAS, Load, Unit

ReserveKind = Literal["peak", "largest_plus_peak", "largest_plus_installed"]
RISK_KEYS = ("lole_days", "lole_hours", "eens_share", "deep_loss", "long_loss")  # those that limit risk
CENTRAL = "central"  # the future that the problem's own years describe
MOST_FUTURES, MOST_NODES = 30, 300
# {year: {name: units added, or retired if below 0}}. A key (year, future) is for that future alone.
Changes = Mapping[int, Mapping[str, int]] | Mapping[int | tuple[int, str], Mapping[str, int]]


class PlanningError(ValueError):
    """The problem cannot be planned as asked. The message says what to change."""


@dataclass(frozen=True)
class DeepLoss:
    """At most `days` a year on which a shortfall passes `mw`."""

    mw: float
    days: float

    def __post_init__(self) -> None:
        if not (0 <= self.mw < math.inf and 0 <= self.days < math.inf):
            raise PlanningError("a limit on deep losses needs MW and days of 0 or more")


@dataclass(frozen=True)
class LongLoss:
    """At most `days` a year with `hours` or more hours short."""

    hours: int
    days: float

    def __post_init__(self) -> None:
        if self.hours not in range(1, 25) or not 0 <= self.days < math.inf:
            raise PlanningError(
                "a limit on long losses needs whole hours from 1 to 24, and days of 0 or more"
            )


@dataclass(frozen=True)
class Criteria:
    """What must hold in a year. Margins and shares are fractions.

    Load is shed to keep `held_reserve_mw`, so every index counts it as load, though it burns no fuel. An
    area's is added to its own load, and the system's is shared among the areas by their peaks, on top.
    """

    lole_days: float | None = None
    lole_hours: float | None = None
    eens_share: float | None = None
    min_reserve_margin: float | None = None
    max_reserve_margin: float | None = None
    capacity_share: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    max_emissions_t: float | None = None
    min_renewable_share: float | None = None
    max_capital: float | None = None
    min_firm_margin: float | None = None
    max_added_mw: float | None = None
    held_reserve_mw: float = 0.0
    deep_loss: DeepLoss | None = None
    long_loss: LongLoss | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.held_reserve_mw < math.inf:
            raise PlanningError("the held reserve must be 0 or more")


@dataclass(frozen=True)
class Plant:
    """Existing or committed units, in service from `first_year` to `last_year`, both included.

    From the year `retire_from`, a plan may leave any of them out for good. The capital cost of a committed
    unit is spent in its `first_year`, and its annuity is paid until its `last_year` whatever the plan does.
    """

    unit: Unit
    fixed_cost_per_kw_year: float = 0.0
    first_year: int | None = None
    last_year: int | None = None
    retire_from: int | None = None
    retirement_cost_per_kw: float = 0.0
    capital_cost_per_kw: float | None = None
    lifetime_years: float | None = None
    cost_of_capital: float | None = None
    annuity_per_kw_year: float | None = None

    def serves(self, year: int) -> bool:
        return (self.first_year is None or self.first_year <= year) and (
            self.last_year is None or year <= self.last_year
        )


@dataclass(frozen=True)
class Candidate:
    """A type of unit that may be built, from `first_year` to `last_year`.

    `annuity_per_kw_year` stands in for the annuity of the capital cost, which is otherwise at the
    `cost_of_capital` or the discount rate. At least `min_units` are in service in the end. Of the types in
    an `exclusive_group`, one at most is built. None is in service without a unit of the type it `requires`.
    A unit is ordered `lead_years` before it enters service.
    """

    unit: Unit
    capital_cost_per_kw: float | None = None
    lifetime_years: float | None = None
    fixed_cost_per_kw_year: float = 0.0
    first_year: int | None = None
    max_units: int | None = None
    max_units_per_year: int | None = None
    last_year: int | None = None
    min_units: int = 0
    exclusive_group: str = ""
    requires: str = ""
    cost_of_capital: float | None = None
    annuity_per_kw_year: float | None = None
    lead_years: int = 0

    @property
    def is_contract(self) -> bool:
        """Whether it is only a yearly fee for a limited energy, as demand response or an import may be."""
        has_capital = self.capital_cost_per_kw is not None or self.lifetime_years is not None
        return self.unit.rationed and self.fixed_cost_per_kw_year > 0 and not has_capital


Row = TypeVar("Row", bound=Plant | Candidate)


@dataclass(frozen=True)
class Area:
    """One area in one year: its hourly load, if it has any, and what must hold in it."""

    name: str
    load: Load | None = None
    criteria: Criteria = field(default_factory=Criteria)


@dataclass(frozen=True)
class Year:
    """One year's load, criteria and prices.

    The mappings go by unit name: `variable_cost_per_mwh` replaces a unit's own cost for the year,
    and `capital_cost_factor` scales the capital cost of what is built in it. With `areas`, `load` is the
    sum of theirs, and its uncertainty holds for all of them at once. Its `rows`, and any
    `value_of_lost_load`, replace the problem's for the year: that is how a future changes them.
    """

    year: int
    load: Load
    criteria: Criteria = field(default_factory=Criteria)
    carbon_price_per_t: float = 0.0
    variable_cost_per_mwh: Mapping[str, float] = field(default_factory=dict)
    capital_cost_factor: Mapping[str, float] = field(default_factory=dict)
    areas: tuple[Area, ...] = ()
    rows: Mapping[str, Plant | Candidate] = field(default_factory=dict)
    value_of_lost_load: float | None = None

    def version_of(self, row: Row) -> Row:
        """One of the problem's rows, as it stands in this year."""
        return cast(Row, self.rows.get(row.unit.name, row))


@dataclass(frozen=True)
class Future:
    """It is its `parent` until its own `years`, which run to the end, and is known as the first begins.

    The `probability` is that of the whole story. The problem's own years have what is left.
    """

    name: str
    probability: float
    years: tuple[Year, ...]
    parent: str = CENTRAL

    @property
    def from_year(self) -> int:
        return self.years[0].year


@dataclass(frozen=True)
class ReserveRule:
    """Keep a reserve of `share` of the peak, or the largest unit plus `share` of the peak or of capacity."""

    kind: ReserveKind = "peak"
    share: float = 0.15

    @property
    def label(self) -> str:
        base = "capacity" if self.kind == "largest_plus_installed" else "peak"
        return f"{'' if self.kind == 'peak' else 'largest unit + '}{self.share * 100:g}% of {base}"


@dataclass(frozen=True)
class Problem:
    """Consecutive `years`, the fleet, and what may be added to it.

    `fixed` holds some choices: {year: {name: units added, or retired if below 0}}. No order is placed before
    `order_from`, by default the first year. The `futures` branch from the `years`.
    """

    years: tuple[Year, ...]
    plants: tuple[Plant, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    discount_rate: float = 0.08
    value_of_lost_load: float = 0.0
    reserve_rules: tuple[ReserveRule, ...] = (
        ReserveRule("peak", 0.15),
        ReserveRule("largest_plus_peak", 0.1),
        ReserveRule("largest_plus_installed", 0.1),
    )
    step_mw: float | None = None
    fixed: Changes = field(default_factory=dict)
    futures: tuple[Future, ...] = ()
    order_from: int | None = None

    def __post_init__(self) -> None:
        numbers = [year.year for year in self.years]
        if not numbers or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            raise PlanningError("give at least one year, and every year in order")
        if len({unit.name for unit in self.units}) < len(self.units):
            raise PlanningError("two units or candidates share a name; give each its own")
        if not self.discount_rate >= 0:
            raise PlanningError("the discount rate must be 0 or more")
        for each in self.candidates:
            if each.requires and each.requires not in set(self.candidate_names) - {each.unit.name}:
                raise PlanningError(f"{each.unit.name} requires {each.requires!r}; name another candidate")
            if each.lead_years < 0 or each.lead_years != int(each.lead_years):
                raise PlanningError(f"the lead time of {each.unit.name} must be whole years, 0 or more")
        self._check_areas()
        if self.futures or any(year.rows for year in self.years):
            from planner.model.futures import check_futures  # which needs these records

            check_futures(self)

    def _check_areas(self) -> None:
        names = self.area_names
        if len(set(names)) < len(names) or len(names) > MOST_AREAS or not all(names):
            raise PlanningError(f"give at most {MOST_AREAS} areas, each with a name of its own")
        if any([area.name for area in year.areas] != names for year in self.every_year):
            raise PlanningError("give the same areas in every year, in the same order")
        for unit in self.units:
            if (len(names) > 1 or unit.is_tie) and not {unit.area, unit.to_area or unit.area} <= set(names):
                raise PlanningError(
                    f"{unit.name} names no known area; choose from {', '.join(names) or 'none'}"
                )

    @property
    def every_year(self) -> list[Year]:
        """Those of every future."""
        return [*self.years, *(year for future in self.futures for year in future.years)]

    @property
    def every_unit(self) -> list[Unit]:
        """The `units`, and whatever a future makes of them."""
        changed = {id(row): row.unit for year in self.every_year for row in year.rows.values()}
        return [*self.units, *changed.values()]

    def story(self, name: str) -> list[tuple[str, Year]]:
        """A future's years from the first, each with the name of the future that it belongs to."""
        if name == CENTRAL:
            return [(CENTRAL, year) for year in self.years]
        for each in self.futures:
            if each.name == name:
                return self.story(each.parent)[: -len(each.years)] + [(name, year) for year in each.years]
        raise PlanningError(f"there is no future {name!r}; choose from {', '.join(self.future_names)}")

    @property
    def future_names(self) -> list[str]:
        return [CENTRAL, *(each.name for each in self.futures)]

    def with_rows(self, change: Callable[[Any], Any]) -> "Problem":
        """The same change to every plant and candidate, in every future."""

        def changed(year: Year) -> Year:
            return replace(year, rows={name: change(row) for name, row in year.rows.items()})

        return replace(
            self,
            years=tuple(map(changed, self.years)),
            futures=tuple(replace(each, years=tuple(map(changed, each.years))) for each in self.futures),
            plants=tuple(map(change, self.plants)),
            candidates=tuple(map(change, self.candidates)),
        )

    @property
    def area_names(self) -> list[str]:
        return [area.name for area in self.years[0].areas]

    @property
    def units(self) -> list[Unit]:
        return [plant.unit for plant in self.plants] + [candidate.unit for candidate in self.candidates]

    @property
    def candidate_names(self) -> list[str]:
        return [candidate.unit.name for candidate in self.candidates]

    def existing_mw(self, year: int) -> float:
        """The capacity in service in `year` if nothing is added."""
        serving = [plant.unit for plant in self.plants if plant.serves(year) and not plant.unit.is_tie]
        return float(sum(unit.capacity_mw * unit.count for unit in serving))


def annuity_factor(rate: float, life_years: float) -> float:
    """r / (1 - (1 + r)^-life), written so that it tends smoothly to 1 / life."""
    return rate / -math.expm1(-life_years * math.log1p(rate)) if rate > 1e-300 else 1 / life_years
