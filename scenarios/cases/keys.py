"""The keys of a case file. Validation, the JSON Schema and the manual all come from these."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from scenarios import limits
from scenarios.cases.fields import (
    Amount,
    AreaName,
    Points,
    Positive,
    Rate,
    Section,
    SeriesName,
    Share,
    Signed,
    Text,
    Whole,
    Yearly,
    YearNumber,
    key,
)
from scenarios.cases.sources import ProfileKeys, SeriesKeys, WeatherKeys

CASE_FORMAT = 1
Curve = Annotated[list[Share], Field(min_length=1, max_length=100_000)]
Polynomial = Annotated[list[Signed], Field(min_length=1, max_length=20)]


class HorizonKeys(Section):
    first_year: YearNumber = key(..., "the first year planned")
    last_year: YearNumber = key(..., "the last year planned")
    order_from: YearNumber | None = key(
        None, "the first year in which an order may be placed; by default `first_year`"
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(
                f"last_year {self.last_year} is before first_year {self.first_year}; correct them"
            )
        if len(self.years) > limits.YEARS:
            raise ValueError(f"{len(self.years)} years are over the limit of {limits.YEARS}; shorten it")
        return self

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)


class EconomicsKeys(Section):
    discount_rate: Share = key(0.08, "a share a year")
    value_of_lost_load: Amount | None = key(
        None, "per MWh; by default, and at least, the dearest variable cost"
    )
    carbon_price_per_t: Yearly[Amount] = key(0, "per tonne, added to variable costs (yearly)")
    fuel_price_per_mmbtu: dict[Text, Yearly[Amount]] = key({}, "by fuel, for rows with a heat rate (yearly)")
    variable_cost_factor: dict[Text, Yearly[Amount]] = key(
        {}, "by fuel or name: scales the variable cost before carbon (yearly)"
    )
    capital_cost_factor: dict[Text, Yearly[Amount]] = key(
        {}, "by fuel or name: scales the capital cost of what is built in a year (yearly)"
    )


class UncertaintyKeys(Section):
    model: Literal["none", "normal", "over", "under", "custom"] | None = key(
        None,
        "`none`, `normal`, `over`, `under` or `custom`; "
        "by default `normal` where there is a sigma or a history",
    )
    sigma: Yearly[Share] | None = key(None, "step z multiplies the whole load by 1 + z x sigma (yearly)")
    steps: list[Signed] | None = key(
        None, "for `custom`: the values of z, by default -3 to 3", max_length=limits.UNCERTAINTY_STEPS
    )
    weights: list[Share] | None = key(
        None, "for `custom`: the chance of each step, adding to 1", max_length=limits.UNCERTAINTY_STEPS
    )
    rayleigh_b: Positive = key(6, "for `over` and `under`: b in F(z) = 1 - exp(-(z + 3.5)² / b)")


class SeasonKeys(Section):
    name: Text = key("", "a label")
    hours: Positive = key(..., "the season's length, hours")
    duration_curve: Curve | None = key(None, "as for the year, in shares of the year's peak")
    duration_polynomial: Polynomial | None = key(None, "as for the year")
    daily_peak_curve: Curve | None = key(None, "as for the year")


class DemandKeys(SeriesKeys):
    """A peak and a shape: the system's, or an area's."""

    peak_mw: Yearly[Positive] | None = key(
        None, "the first year's peak, or every year's (yearly); by default that of `hourly` or `levels`"
    )
    growth: Rate = key(0, "yearly growth of a single peak, a share")
    history: str | None = key(
        None,
        "instead of `peak_mw`: a table of monthly peaks, whose forecast gives each year's peak and sigma",
    )
    hourly: str | None = key(
        None, "a file of chronological load, scaled so that its highest hour is the year's peak"
    )
    shape_only: bool | None = key(
        None, "confirms that `peak_mw` is meant to rescale `hourly` or `levels` far from its own peak"
    )
    daily_peak_curve: Curve | None = key(
        None, "shares of the peak at equal steps over 365 days, joined by straight lines"
    )
    duration_curve: Curve | None = key(None, "the same over 8760 hours")
    duration_polynomial: Polynomial | None = key(
        None, "instead of `duration_curve`: a0, a1, ... of the share a0 + a1 x + ..., for x from 0 to 1"
    )
    seasons: list[SeasonKeys] | None = key(None, "curves for parts of the year", min_length=1, max_length=366)
    levels: Any = key(None, "daily peaks with their numbers of days: a table file or an array of tables")
    low_load_mw: Amount | None = key(None, "with `levels`: the load between peaks, scaled as they are")
    exposure_factor: Annotated[Share, Field(gt=0, lt=1)] | None = key(
        None, "with `low_load_mw`: the share of each day spent at its peak; 0.5 by default"
    )


class LoadKeys(DemandKeys):
    uncertainty: UncertaintyKeys = key(UncertaintyKeys.model_construct(), "the forecast's error")


class Wording(NamedTuple):
    """How a report speaks of a criterion, and the form of load that it `needs`. $ stands for the currency."""

    noun: str
    unit: str
    demand: str
    name: str = ""
    needs: str = ""


def criterion(meaning: str, wording: Wording) -> Any:
    info = key(None, f"{meaning} (yearly)")
    info.metadata.append(wording._replace(name=wording.name or wording.noun))
    return info


class DeepLossKeys(Section):
    mw: Yearly[Amount] = key(..., "the depth that a shortfall must pass, MW (yearly)")
    days: Yearly[Amount] = key(..., "the most such days a year (yearly)")


class LongLossKeys(Section):
    hours: Yearly[Annotated[Whole, Field(ge=1, le=24)]] = key(
        ..., "the hours of a day that must be short, from 1 to 24, in a run or not (yearly)"
    )
    days: Yearly[Amount] = key(..., "the most such days a year (yearly)")


def _by_part(value: object) -> object:
    """A limit of two parts, with each part yearly. It may be written as a whole limit for each year."""
    if not isinstance(value, Mapping | list):
        raise ValueError("needs two parts; write { mw = 350, days = 0.01 } or { hours = 12, days = 0.01 }")
    limits = list(value.values()) if isinstance(value, Mapping) else value
    is_by_year = isinstance(value, list) or all(str(year).isdecimal() for year in value)
    if not (limits and is_by_year and all(isinstance(each, Mapping) for each in limits)):
        return value
    if any(each.keys() != limits[0].keys() for each in limits):
        raise ValueError("its years differ in their keys; give both parts in each")
    parts = {name: [each[name] for each in limits] for name in limits[0]}
    return parts if isinstance(value, list) else {n: dict(zip(value, parts[n], strict=True)) for n in parts}


_BY_YEAR = Field(json_schema_extra={"whole_by_year": True})
DeepLosses = Annotated[DeepLossKeys, _BY_YEAR, BeforeValidator(_by_part)]
LongLosses = Annotated[LongLossKeys, _BY_YEAR, BeforeValidator(_by_part)]


class AreaCriteriaKeys(Section):
    lole_days: Yearly[Amount] | None = criterion(
        "the most days a year on which the peak may be lost",
        Wording(
            "LOLE",
            "days a year",
            "a shortfall on at most {} days a year, on average (LOLE)",
            "limit on shortfall days",
            "daily_peak_curve",
        ),
    )
    lole_hours: Yearly[Amount] | None = criterion(
        "the most hours a year of lost load",
        Wording(
            "LOLE",
            "hours a year",
            "a shortfall in at most {} hours a year, on average (LOLE)",
            "limit on shortfall hours",
            "duration_curve",
        ),
    )
    eens_share: Yearly[Share] | None = criterion(
        "the most energy unserved, as a share of expected demand",
        Wording(
            "share of energy unserved",
            "%",
            "at most {} of demand unserved, on average (EENS)",
            "limit on unserved energy",
            "duration_curve",
        ),
    )
    deep_loss: DeepLosses | None = criterion(
        "a limit on the days with a deep shortfall",
        Wording(
            "deep shortfalls",
            "days a year",
            "a shortfall of over {mw} MW on at most {} days a year",
            "limit on deep shortfalls",
            "daily_peak_curve",
        ),
    )
    long_loss: LongLosses | None = criterion(
        "a limit on the days with a long shortfall",
        Wording(
            "long shortfalls",
            "days a year",
            "a shortfall of {hours} hours or more on at most {} days a year",
            "limit on long shortfalls",
            "hourly",
        ),
    )
    held_reserve_mw: Yearly[Amount] | None = criterion(
        "a reserve that load is shed to keep; every index counts it as load, but it burns no fuel",
        Wording("held reserve", "MW", "a reserve of {} MW"),
    )
    min_reserve_margin: Yearly[Rate] | None = criterion(
        "the least installed / forecast peak - 1",
        Wording("least nameplate margin", "%", "a nameplate margin of at least {}"),
    )
    max_reserve_margin: Yearly[Rate] | None = criterion(
        "the most of the same", Wording("highest nameplate margin", "%", "a nameplate margin of at most {}")
    )
    capacity_share: dict[Text, Annotated[list[Share], Field(min_length=2, max_length=2)]] = key(
        {}, "by fuel: [low, high] shares of installed capacity"
    )


class CriteriaKeys(AreaCriteriaKeys):
    max_emissions_t: Yearly[Amount] | None = criterion(
        "the most expected tonnes a year",
        Wording(
            "emissions cap", "tonnes a year", "emissions of at most {} tonnes a year", needs="duration_curve"
        ),
    )
    min_renewable_share: Yearly[Share] | None = criterion(
        "the least share of demand that is neither met by other sources nor unserved",
        Wording(
            "least renewable share",
            "%",
            "a renewable share of at least {}",
            "renewable target",
            "duration_curve",
        ),
    )
    max_capital: Yearly[Amount] | None = criterion(
        "the most overnight cost added in a year, in whole units of the currency",
        Wording("capital budget", "$ a year", "at most {} of capital a year"),
    )
    min_firm_margin: Yearly[Rate] | None = criterion(
        "the least firm capacity / forecast peak - 1",
        Wording("least firm margin", "%", "a firm margin of at least {}"),
    )
    max_added_mw: Yearly[Amount] | None = criterion(
        "the most MW that a plan adds in a year, ties aside",
        Wording("limit on new capacity", "MW a year", "at most {} MW added in a year"),
    )


CRITERIA = {
    name: each
    for name, info in CriteriaKeys.model_fields.items()
    for each in info.metadata
    if isinstance(each, Wording)
}


class AreaKeys(DemandKeys):
    name: AreaName = key(..., "a name that no other area has", min_length=1)
    criteria: AreaCriteriaKeys = key(AreaCriteriaKeys.model_construct(), "what must hold in the area")
    temperature: SeriesName | None = key(None, "its own, in place of `weather.temperature`")
    weather: WeatherKeys | None = key(None, "the same, with the keys of a series")

    @model_validator(mode="after")
    def _one_temperature(self) -> Self:
        if self.temperature and self.weather:
            raise ValueError("has both temperature and weather.temperature; keep one")
        return self

    @property
    def own_weather(self) -> WeatherKeys | None:
        return WeatherKeys(temperature=self.temperature) if self.temperature else self.weather


class ReserveKeys(Section):
    rule: Literal["peak", "largest_plus_peak", "largest_plus_installed"] = key(
        "peak", "which of the three below `plan --method reserve` follows"
    )
    peak: Amount = key(0.15, "a reserve of this share of the peak")
    largest_plus_peak: Amount = key(0.1, "the largest unit plus this share of the peak")
    largest_plus_installed: Annotated[Share, Field(lt=1)] = key(
        0.1, "the largest unit plus this share of installed capacity"
    )


class MaintenanceKeys(Section):
    automatic: bool = key(
        False, "place the `maintenance_weeks` that have no start week; otherwise they are left out"
    )


class FilesKeys(Section):
    encoding: Text | None = key(None, 'the code page of tables that are not Unicode, such as "cp874"')
    decimal: Literal[".", ","] | None = key(None, "the decimal mark, where 1,234 or 1.234 would be ambiguous")


class FutureKeys(Section):
    """Its other keys are overrides, as in a study."""

    model_config = ConfigDict(extra="allow")

    from_year: YearNumber = key(..., "it is its parent until then, and is known as that year begins")
    probability: Share = key(..., "the chance of its whole story; `central` has what is left")
    parent: Text = key("central", "the case as written, or an earlier future, whose changes it keeps")


class CaseKeys(Section):
    format_version: Literal[1] = key(CASE_FORMAT, "the version of this format")
    name: Text = key("", "a label")
    description: str = key("", "a few words on the case and its sources, shown in reports", max_length=2000)
    currency: Text = key("", "a label")
    units: Any = key([], "existing and committed units: a table file, how to read one, or an array of tables")
    candidates: Any = key([], "what may be built: the same")
    areas: Any = key([], "the parts of a system that ties join: the same")
    ties: Any = key([], "existing and committed ties between areas: the same")
    grid_step_mw: Positive | None = key(
        None, "the step of the capacity grid; by default the common divisor of the sizes"
    )
    horizon: HorizonKeys = key(..., "a [horizon] with first_year and last_year")
    economics: EconomicsKeys = key(EconomicsKeys.model_construct(), "prices and discounting")
    load: LoadKeys = key(..., "a [load] with a peak and a shape")
    profiles: dict[Text, ProfileKeys] = key(
        {}, "by name: how to read a file as a profile, an inflow or daily rates"
    )
    weather: WeatherKeys | None = key(None, "the temperature, with the keys of a series")
    curves: dict[Text, Points] = key(
        {}, "by name: outage rates or ratings by degrees C, such as `{ -10 = 0.25, 0 = 0.08, 40 = 0.12 }`"
    )
    criteria: CriteriaKeys = key(CriteriaKeys.model_construct(), "what must hold in every year")
    futures: dict[Text, FutureKeys] = key({}, "by name: another way that things may go, with its overrides")
    reserve: ReserveKeys = key(ReserveKeys.model_construct(), "the deterministic rules")
    maintenance: MaintenanceKeys = key(MaintenanceKeys.model_construct(), "planned outages")
    files: FilesKeys = key(FilesKeys.model_construct(), "how tables are read")
