"""The planning problem, as immutable records."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from reliability import Load, Unit

ReserveKind = Literal["peak", "largest_plus_peak", "largest_plus_installed"]


class PlanningError(ValueError):
    """The problem cannot be planned as asked. The message says what to change."""


@dataclass(frozen=True)
class Criteria:
    """What must hold in a year. Margins and shares are fractions."""

    lole_days: float | None = None
    lole_hours: float | None = None
    eens_share: float | None = None
    min_reserve_margin: float | None = None
    max_reserve_margin: float | None = None
    capacity_share: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    max_emissions_t: float | None = None
    min_renewable_share: float | None = None


@dataclass(frozen=True)
class Plant:
    """Existing or committed units, in service from `first_year` to `last_year`, both included."""

    unit: Unit
    fixed_cost_per_kw_year: float = 0.0
    first_year: int | None = None
    last_year: int | None = None

    def serves(self, year: int) -> bool:
        return (self.first_year is None or self.first_year <= year) and (
            self.last_year is None or year <= self.last_year
        )


@dataclass(frozen=True)
class Candidate:
    """A type of unit that may be built."""

    unit: Unit
    capital_cost_per_kw: float | None = None
    lifetime_years: float | None = None
    fixed_cost_per_kw_year: float = 0.0
    first_year: int | None = None
    max_units: int | None = None
    max_units_per_year: int | None = None


@dataclass(frozen=True)
class Year:
    """One year's load, criteria and prices.

    The mappings go by unit name: `variable_cost_per_mwh` replaces a unit's own cost for the year,
    and `capital_cost_factor` scales the capital cost of what is built in it.
    """

    year: int
    load: Load
    criteria: Criteria = field(default_factory=Criteria)
    carbon_price_per_t: float = 0.0
    variable_cost_per_mwh: Mapping[str, float] = field(default_factory=dict)
    capital_cost_factor: Mapping[str, float] = field(default_factory=dict)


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
    """Consecutive `years`, the fleet, and what may be added to it."""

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

    def __post_init__(self) -> None:
        numbers = [year.year for year in self.years]
        if not numbers or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            raise PlanningError("give at least one year, and every year in order")
        if len({unit.name for unit in self.units}) < len(self.units):
            raise PlanningError("two units or candidates share a name; give each its own")
        if not self.discount_rate >= 0:
            raise PlanningError("the discount rate must be 0 or more")

    @property
    def units(self) -> list[Unit]:
        return [plant.unit for plant in self.plants] + [candidate.unit for candidate in self.candidates]

    @property
    def candidate_names(self) -> list[str]:
        return [candidate.unit.name for candidate in self.candidates]

    def existing_mw(self, year: int) -> float:
        """The capacity in service in `year` if nothing is added."""
        return float(sum(p.unit.capacity_mw * p.unit.count for p in self.plants if p.serves(year)))


def annuity_factor(rate: float, life_years: float) -> float:
    """r / (1 - (1 + r)^-life), written so that it tends smoothly to 1 / life."""
    return rate / -math.expm1(-life_years * math.log1p(rate)) if rate > 1e-300 else 1 / life_years
