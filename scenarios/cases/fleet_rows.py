"""The columns that only units have, and those that only candidates have."""

import math
from typing import Annotated, Self

from pydantic import Field

from scenarios import limits
from scenarios.cases.fields import (
    Amount,
    AreaName,
    Count,
    Fault,
    Positive,
    Several,
    Signed,
    Text,
    Week,
    YearNumber,
    key,
    years_crossed,
)
from scenarios.cases.rows import PER_KW, Row
from scenarios.reading.headers import POWER
from scenarios.reading.records import SHARED

_NOT_FOR_TIES = (
    "variable_cost_per_mwh",
    "heat_rate_btu_per_kwh",
    "emission_t_per_mwh",
    "profile",
    "storage_hours",
    "inflow_mw",
    "energy_limit_mwh",
    "daily_energy_limit_mwh",
    "maintenance_weeks",
    "derated_rate",
)


class UnitRow(Row):
    count: Annotated[Count, Field(le=limits.UNITS)] = key(
        1,
        "the number of such units",
        ("units", "number", "number_of_units", "no_of_units", "quantity", "qty", "count_units"),
        likely=r"n(um|umber|o|b|r)?.?(of.?)?units|unit.?count|anzahl|nombre.d|unidades|liczba",
    )
    last_year: YearNumber | None = key(
        None,
        "the last year in service",
        ("end_year",),
        kind="last_year",
        likely=r"expir|until|lifetime|(retir|clos).*(year|date)",
    )
    max_unit_mw: Positive | None = key(
        None,
        "splits a station into the fewest equal units no larger than this, which fail one by one",
        units=POWER,
    )
    maintenance_start_week: Several[Week] | None = key(
        None,
        "the first week (1 to 52) of each unit's maintenance, such as 10|30; given one week, "
        "the units follow one another",
        ("maintenance_start", "maintenance_start_weeks"),
        {"week": 1},
        "numbers",
    )
    retire_from: YearNumber | None = key(
        None,
        "the first year in which the plan may leave any of them out, for good",
        ("earliest_retirement", "earliest_retirement_year"),
    )
    retirement_cost_per_kw: Signed = key(
        0,
        "paid once, in the year that a plan retires it; negative for a salvage value",
        ("retirement_cost",),
        PER_KW,
    )

    def _faults(self) -> list[Fault]:
        starts = self.maintenance_start_week
        return [
            *super()._faults(),
            years_crossed(self.first_year, self.last_year),
            (
                self.capital_cost_per_kw and self.lifetime_years is None and self.annuity_per_kw_year is None,
                "capital_cost_per_kw needs lifetime_years or annuity_per_kw_year; give one, or leave out a "
                "cost that is sunk",
            ),
            (
                starts and not self.maintenance_weeks,
                "maintenance_start_week needs maintenance_weeks; give it",
            ),
            (
                starts and self.count and len(starts) not in (1, self.count),
                f"maintenance_start_week needs 1 or {self.count} weeks; give one for each unit",
            ),
            (
                self.count * self._parts > limits.UNITS,
                f"max_unit_mw makes over the limit of {limits.UNITS:,} units; raise it",
            ),
        ]

    @property
    def _parts(self) -> int:
        if self.max_unit_mw is None or self.profile:  # a profile has no outage states to split
            return 1
        return max(1, math.ceil(self.capacity_mw / self.max_unit_mw - 1e-9))

    def split(self) -> Self:
        """The row as units no larger than `max_unit_mw`, with the same capacity and energy in all."""
        parts, starts = self._parts, self.maintenance_start_week
        if parts == 1:
            return self
        changes: dict[str, object] = {"count": self.count * parts}
        for name in (*SHARED, *(["inflow_factor"] if self.inflow_mw else [])):
            if own := getattr(self, name):
                changes[name] = [mwh / parts for mwh in own] if isinstance(own, list) else own / parts
        if starts and len(starts) > 1:
            changes["maintenance_start_week"] = [week for week in starts for _ in range(parts)]
        return self.model_copy(update=changes)


class CandidateRow(Row):
    capital_cost_per_kw: Amount | None = key(
        None,
        "overnight cost per kW",
        ("capital_cost", "capex", "investment_cost", "overnight_cost"),
        PER_KW,
    )
    capital_cost_per_unit: Amount | None = key(
        None,
        "in place of that: the overnight cost of one unit",
        units={"per_unit": 1},
        form_of="capital_cost_per_kw",
    )
    lifetime_years: Positive | None = key(
        None,
        "the years over which the capital is paid off",
        ("lifetime", "life", "economic_life"),
        {"years": 1, "year": 1, "y": 1, "a": 1},
    )
    max_units: Count | None = key(None, "the most that may be built in all", ("maximum_units",))
    max_units_per_year: Count | None = key(
        None, "the most that may be built in one year", ("maximum_units_per_year", "max_per_year")
    )
    last_year: YearNumber | None = key(
        None, "the last year in which it may be added", ("last_build_year",), kind="last_year"
    )
    min_units: Annotated[Count, Field(le=limits.UNITS)] = key(
        0, "the least number in service in the horizon's last year", ("minimum_units",)
    )
    lead_years: Annotated[Count, Field(le=limits.YEARS)] = key(
        0,
        "the whole years from an order to service",
        ("lead_time", "lead_time_years"),
        {"years": 1, "year": 1},
    )
    exclusive_group: Text = key("", "of the candidates with this label, one at most is built", kind="text")
    requires: Text = key(
        "", "a candidate of which a unit must be in service whenever one of this is", kind="text"
    )
    to_area: AreaName = key("", "makes the row a new tie, from its `area` to this one", kind="text")
    reverse_mw: Amount | None = key(
        None, "what such a tie carries back, MW; by default `capacity_mw`", ("reverse",), POWER
    )

    @property
    def is_tie(self) -> bool:
        return bool(self.to_area)

    @property
    def _capital_per_kw(self) -> float | None:
        whole = self.capital_cost_per_unit
        return self.capital_cost_per_kw if whole is None else whole / (1000 * self.capacity_mw)

    def _derived(self) -> dict[str, float | None]:
        return super()._derived() | {"capital_cost_per_kw": self._capital_per_kw}

    def _faults(self) -> list[Fault]:
        unfit = [name for name in _NOT_FOR_TIES if self.is_tie and getattr(self, name)]
        return [
            *super()._faults(),
            years_crossed(self.first_year, self.last_year),
            (
                self.max_units is not None and self.min_units > self.max_units,
                f"min_units {self.min_units} is above max_units {self.max_units}; swap or correct them",
            ),
            (self.requires == self.name, "it requires itself; name another candidate, or empty requires"),
            (unfit, f"with a to_area it is a tie, which only carries power; empty {' and '.join(unfit)}"),
            (self.reverse_mw and not self.is_tie, "reverse_mw is for a tie; give to_area, or empty it"),
        ]
