"""The columns of a table of areas, and those of ties."""

from statistics import fmean
from typing import Annotated

from pydantic import Field

from scenarios import limits
from scenarios.cases.fields import (
    Amount,
    AreaName,
    Checked,
    Count,
    Fault,
    MonthlyRates,
    MonthlyRatings,
    Positive,
    Rate,
    Section,
    SeriesName,
    Share,
    Text,
    YearNumber,
    key,
    years_crossed,
)
from scenarios.cases.rows import PER_KW_YEAR, rates_clash
from scenarios.reading.headers import POWER, SHARE


class AreaRow(Section):
    """What a table file can say of an area. The rest of its keys need TOML."""

    name: Text = key(..., "the area's name", ("area", "zone", "region"), kind="text", min_length=1)
    peak_mw: Amount | None = key(
        None,
        "the first year's peak, MW",
        ("peak", "peak_load", "peak_demand"),
        POWER,
        likely=r"load|demand|[kmg]w",
    )
    growth: Rate | None = key(None, "by default `load.growth`", ("load_growth", "growth_rate"), SHARE)
    hourly: str | None = key(None, 'its load, such as "load.csv:north"', ("hourly_load",), kind="text")
    lole_days: Amount | None = key(None, "the area's criterion", ("criteria_lole_days",), likely=r"lol[eph]")
    lole_hours: Amount | None = key(None, "the same", ("criteria_lole_hours",), likely=r"lol[eph]")
    eens_share: Share | None = key(None, "the same", ("criteria_eens_share",), SHARE, likely=r"eens|eue")
    min_reserve_margin: Rate | None = key(
        None, "the same", ("criteria_min_reserve_margin",), SHARE, likely=r"margin"
    )
    max_reserve_margin: Rate | None = key(None, "the same", ("criteria_max_reserve_margin",), SHARE)
    held_reserve_mw: Amount | None = key(
        None, "the same", ("criteria_held_reserve_mw", "held_reserve"), POWER
    )
    temperature: SeriesName | None = key(None, 'its own, such as "weather.csv:north"', kind="text")


class TieRow(Checked):
    name: Text = key(
        ...,
        "a name that no other tie, unit or candidate has",
        ("tie", "line", "link"),
        kind="text",
        likely=r"name|uid|\bid\b",
        min_length=1,
    )
    from_area: AreaName = key(
        ...,
        "an area",
        ("from_area", "from_zone", "area", "origin", "zone_origin"),
        kind="text",
        likely=r"from|bus0|origin|source|^out",
        alias="from",
        min_length=1,
    )
    to_area: AreaName = key(
        ...,
        "another area",
        ("to_area", "to_zone", "destination", "zone_destination"),
        kind="text",
        likely=r"^to|bus1|dest|sink|^in",
        alias="to",
        min_length=1,
    )
    capacity_mw: Amount = key(
        ...,
        "what one circuit carries that way, MW",
        ("capacity", "rating", "limit", "mw"),
        POWER,
        likely=r"[kmg]w|capacity|ntc",
    )
    reverse_mw: Amount | None = key(
        None,
        "what it carries back, MW; by default the same",
        ("reverse", "reverse_capacity"),
        POWER,
        likely=r"revers|back",
    )
    count: Annotated[Count, Field(le=limits.UNITS)] = key(
        1, "the number of such circuits, which fail one by one", ("circuits", "number")
    )
    forced_outage_rate: Share = key(
        0,
        "the chance that a circuit is out",
        ("for", "outage_rate", "unavailability"),
        SHARE,
        likely=r"outage|unavail",
    )
    mttr_hours: Positive | None = key(
        None, "mean time to repair, hours", ("mttr", "repair_time"), {"hours": 1, "days": 24}
    )
    first_year: YearNumber | None = key(
        None,
        "the first year in service",
        ("start_year", "commissioning_year"),
        kind="first_year",
        likely=r"(?<!de)commis",
    )
    last_year: YearNumber | None = key(
        None, "the last year in service", ("end_year",), kind="last_year", likely=r"retir|decommis"
    )
    fixed_cost_per_kw_year: Amount = key(
        0, "yearly cost per kW of `capacity_mw`", ("fixed_cost",), PER_KW_YEAR
    )
    rating_by_month: MonthlyRatings | None = key(
        None, "twelve shares of its limits, from January", units=SHARE, kind="numbers"
    )
    outage_rate_by_month: MonthlyRates | None = key(
        None, "twelve rates, from January", units=SHARE, kind="numbers"
    )
    outage_curve: Text = key("", "as for a unit, at the harsher temperature of its two ends", kind="text")
    rating_curve: Text = key("", "the share of its limits, likewise", kind="text")
    outage_rate_by_day: SeriesName | None = key(None, "as for a unit", kind="text")

    def _faults(self) -> list[Fault]:
        return [
            years_crossed(self.first_year, self.last_year),
            rates_clash(self),
            (
                not (self.capacity_mw or self.reverse_mw),
                "it carries nothing either way; give capacity_mw, or set count = 0 to leave the tie out",
            ),
        ]

    @property
    def stated_outage_rate(self) -> float | None:
        return self.forced_outage_rate if "forced_outage_rate" in self.model_fields_set else None

    @property
    def outage_rate(self) -> float:
        return fmean(self.outage_rate_by_month or [self.forced_outage_rate])
