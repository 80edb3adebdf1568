"""The columns that units and candidates share. The reader, the JSON Schema and the manual come from these."""

from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr

from scenarios.cases.fields import (
    Amount,
    AmountOrSeries,
    AreaName,
    Checked,
    Count,
    Fault,
    MonthlyRates,
    MonthlyRatings,
    Positive,
    SeriesName,
    Several,
    Share,
    Signed,
    Text,
    YearNumber,
    key,
)
from scenarios.reading.headers import POWER, SHARE

_TONNES_PER_POUND = 0.45359237e-3
_PER_DAY = {"per_day": 1.0, "per_year": 1 / 365, "per_hour": 24.0, "per_hours": 24.0}
_MMBTU_PER_MWH = 3.412141633
_MMBTU_PER_GJ = _MMBTU_PER_MWH / 3.6
_MMBTU = {  # in one of each measure of heat
    "mmbtu": 1.0,
    "btu": 1e-6,
    "therm": 0.1,
    **{f"{prefix}j": _MMBTU_PER_GJ * gj for prefix, gj in (("g", 1), ("m", 1e-3), ("k", 1e-6), ("t", 1e3))},
    **{f"{prefix}cal": _MMBTU_PER_GJ * 4.1868 * gcal for prefix, gcal in (("g", 1), ("k", 1e-6))},
    **{
        f"{unit}{th}": _MMBTU_PER_MWH * mwh for unit, mwh in (("mwh", 1), ("kwh", 1e-3)) for th in ("", "_th")
    },
}
_HEAT_RATES = {
    f"{heat}_per_{output}": float(f"{1e6 * mmbtu / kwh:.15g}")
    for heat, mmbtu in _MMBTU.items()
    for output, kwh in (("kwh", 1), ("mwh", 1e3))
}
_PER_HEAT = {"per_mbtu": 1.0} | {f"per_{heat}": 1 / mmbtu for heat, mmbtu in _MMBTU.items()}
_TONNES = {"t": 1.0, "kg": 1e-3, "g": 1e-6, "lb": _TONNES_PER_POUND, "lbs": _TONNES_PER_POUND}
_EMISSION_RATES = {
    f"{mass}_per_{output}": t / mwh
    for mass, t in _TONNES.items()
    for output, mwh in (("mwh", 1), ("kwh", 1e-3))
}
_CARBON_CONTENTS = {
    f"{mass}_{heat}": t * scale
    for mass, t in _TONNES.items()
    for heat, scale in _PER_HEAT.items()
    if not heat.endswith("wh")  # those are of the output
}
_ENERGY = {"mwh": 1, "kwh": 1e-3, "gwh": 1e3, "twh": 1e6}
PER_KW = {"per_kw": 1, "kw": 1, "per_mw": 1e-3}
PER_KW_YEAR = {
    f"per_{unit}_{year}": scale
    for unit, scale in (("kw", 1.0), ("mw", 1e-3))
    for year in ("year", "per_year", "a", "per_a", "y", "per_y")
}


def varying_rates(row: Checked) -> list[str]:
    """The columns that a row has for an outage rate that changes through the year."""
    return [
        name for name in ("outage_curve", "outage_rate_by_day", "outage_rate_by_month") if getattr(row, name)
    ]


def rates_clash(row: Checked) -> Fault:
    given = varying_rates(row)
    return len(given) > 1, f"{' and '.join(given)} exclude each other; keep one"


class Row(Checked):
    name: Text = key(
        ...,
        "a name that no other unit or candidate has",
        ("unit", "unit_name", "plant", "plant_name", "generator", "candidate"),
        kind="text",
        likely=r"name|nom|uid|site|station|resource|\bid\b",
        min_length=1,
    )
    capacity_mw: Positive = key(
        ...,
        "the size of one unit, MW",
        ("capacity", "size", "unit_size", "unit_capacity", "rating", "pmax", "mw"),
        POWER,
        likely=r"(?<![a-z])[kmg]w(?!h)|capacity|p_nom|leistung|puissance|potencia",
    )
    forced_outage_rate: Share | None = key(
        None,
        "the chance of being wholly out; required unless failure and repair rates, rates by month or day, "
        "an outage curve or a profile are given",
        ("for", "outage_rate", "efor", "unavailability"),
        SHARE,
        likely=r"outage|efor|breakdown|unavail",
    )
    variable_cost_per_mwh: Signed | None = key(
        None,
        "running cost per MWh, on top of any fuel and carbon priced below; may be negative; "
        "0 for profiles, storage, inflows and energy limits",
        ("variable_cost", "var_cost", "marginal_cost", "running_cost"),
        {"per_mwh": 1, "mwh": 1, "per_kwh": 1e3},
        likely=r"vom|var.*(cost|o&m|om)|(fuel|operating|generation).?cost|srmc|/ ?mwh.*[$€£]|[$€£] ?/ ?mwh",
    )
    fixed_cost_per_kw_year: Amount = key(
        0,
        "yearly cost per kW in service",
        ("fixed_cost", "fixed_o_m", "fixed_om", "fom"),
        PER_KW_YEAR | {"per_kw_month": 12, "per_kw": 1, "per_mw": 1e-3},
        likely=r"fix.*(cost|o&m|om)",
    )
    fixed_cost_share: Share | None = key(
        None,
        "in place of that: a yearly share of `capital_cost_per_kw`",
        units=SHARE | {"percent_per_year": 0.01, "percent_per_a": 0.01},
        form_of="fixed_cost_per_kw_year",
    )
    fuel: Text = key("", "a label for capacity shares, prices and charts", ("fuel_type",), kind="text")
    first_year: YearNumber | None = key(
        None,
        "the first year in service",
        ("start_year", "commissioning_year", "first_build_year"),
        kind="first_year",
        likely=r"(?<!de)commis",
    )
    mttr_hours: Positive | None = key(
        None,
        "mean time to repair, hours",
        ("mttr", "mean_time_to_repair", "repair_time"),
        {"hours": 1, "days": 24, "minutes": 1 / 60},
    )
    failure_rate_per_day: Amount | None = key(
        None, "with the repair rate, gives the outage rate and the repair time", ("failure_rate",), _PER_DAY
    )
    repair_rate_per_day: Positive | None = key(
        None, "repairs per day out of service", ("repair_rate",), _PER_DAY
    )
    derated_mw: Amount | None = key(
        None, "the capacity left in a partial outage, MW", ("derated", "derated_capacity"), POWER
    )
    derated_rate: Share | None = key(
        None, "the chance of that partial outage", ("derated_probability",), SHARE
    )
    heat_rate_btu_per_kwh: Amount | None = key(None, "fuel burnt, Btu per kWh", ("heat_rate",), _HEAT_RATES)
    thermal_efficiency: Annotated[Share, Field(gt=0)] | None = key(
        None,
        "in place of the heat rate: output per fuel burnt",
        ("efficiency", "electrical_efficiency", "net_efficiency"),
        SHARE | {"per_unit": 1},
        form_of="heat_rate_btu_per_kwh",
        beside=["fuel_price_per_mmbtu"],
    )
    fuel_price_per_mmbtu: Amount | None = key(
        None,
        "this row's fuel price per million Btu; else that of its fuel in `economics`",
        ("fuel_price",),
        _PER_HEAT,
        likely=r"fuel.?(cost|price).*(gj|btu|wh.?th|therm|cal)",
    )
    emission_t_per_mwh: Signed = key(
        0,
        "tonnes of CO2 per MWh; negative for removal",
        ("emission", "emissions", "emission_rate", "emission_factor"),
        _EMISSION_RATES,
        likely=r"co2|co₂|carbon",
    )
    emission_t_per_mmbtu: Signed | None = key(
        None,
        "in place of that: tonnes per million Btu burnt",
        units=_CARBON_CONTENTS,
        form_of="emission_t_per_mwh",
    )
    renewable: bool | None = key(
        None,
        "counts in the renewable share; by default, [as its fuel and kind say](tables.md#what-a-row-says)",
        kind="text",
    )
    profile: str | None = key(
        None,
        "hourly shares of `capacity_mw`, taken off the load: "
        '"wind.csv", "vre.csv:column" or a name from `profiles`',
        kind="text",
    )
    storage_hours: Amount | None = key(
        None,
        "makes the row a store, or with an inflow a dam, that gives full power for this many hours",
        ("storage", "storage_duration"),
        {"hours": 1},
    )
    storage_mwh: Amount | None = key(
        None,
        "in place of `storage_hours`: the output that one unit holds, MWh",
        ("energy_capacity", "storage_capacity", "nameplate_energy_capacity"),
        _ENERGY,
        form_of="storage_hours",
        beside=["round_trip_efficiency", "inflow_mw"],
    )
    round_trip_efficiency: Annotated[Share, Field(gt=0)] | None = key(
        None, "a store's output per MWh charged; required of every row that charges", ("rte",), SHARE
    )
    # These three have no stems, as a register's "inflow" or "charge" is seldom in MW.
    inflow_mw: AmountOrSeries | None = key(
        None,
        "one unit's natural inflow, as the power that it would give: a number, or a [series by hour, day, "
        'week or month](tables.md#inflow) such as "inflow.csv:column". Without storage it is run-of-river',
        units=POWER | {f"{unit}_per_year": mwh / 8760 for unit, mwh in _ENERGY.items()},
        kind="series",
        likely=r"inflow|zufluss|apport|aflu[eê]nc",
    )
    inflow_factor: Amount = key(
        1, "multiplies `inflow_mw`: for a unit's share of a river, or a drier climate"
    )
    charge_mw: Amount | None = key(
        None,
        "the most that one unit takes from the grid, MW; by default `capacity_mw`, or 0 with an inflow",
        units=POWER,
        likely=r"((?<!dis)charg|pump).*(?<![a-z])[kmg]w(?!h)",
    )
    daily_energy_limit_mwh: Amount | None = key(
        None,
        "the most that one unit gives in a day, MWh",
        units=_ENERGY,
        likely=r"daily.*(energy|wh)|wh.*day",
    )
    energy_limit_mwh: Several[Amount] | None = key(
        None,
        "the energy one unit has in a year, MWh; several values are written 200|500, or [200, 500] in TOML",
        ("energy_limit",),
        {"mwh": 1, "gwh": 1e3},
        "numbers",
    )
    energy_probabilities: Several[Share] | None = key(
        None, "the chance of each energy limit, such as 0.4|0.6", ("energy_probability",), SHARE, "numbers"
    )
    energy_use: Literal["peak_shaving", "economic"] | None = key(
        None,
        "how the energy limit is spent: `peak_shaving` (the default for the fuel hydro, or with no "
        "variable cost) or `economic`, where it saves most",
        kind="text",
    )
    maintenance_weeks: Annotated[Count, Field(le=52)] = key(
        0, "weeks of planned outage a year; see `maintenance.automatic`", ("maintenance",), {"weeks": 1}
    )

    # A register's "capex" or "lifetime" is seldom meant as a cost to come, so only candidates have stems.
    capital_cost_per_kw: Amount | None = key(
        None, "overnight cost per kW; a committed unit spends it in its `first_year`", units=PER_KW
    )
    lifetime_years: Positive | None = key(None, "the years over which the capital is paid off")
    cost_of_capital: Share | None = key(
        None, "the rate in this row's annuity; by default the discount rate", units=SHARE, likely=r"wacc"
    )
    annuity_per_kw_year: Amount | None = key(
        None,
        "the yearly cost of the capital per kW, in place of its life and rate",
        ("annuity",),
        PER_KW_YEAR,
    )
    rating_by_month: MonthlyRatings | None = key(
        None, "twelve shares of `capacity_mw`, from January", ("monthly_rating",), SHARE, "numbers"
    )
    outage_rate_by_month: MonthlyRates | None = key(
        None,
        "twelve rates, from January, in place of `forced_outage_rate`",
        ("forced_outage_rate_by_month", "monthly_outage_rate"),
        SHARE,
        "numbers",
    )
    firm_share: Share | None = key(
        None,
        "the share of nameplate that counts in the firm margin; by default 1, or the capacity credit of "
        "wind, solar and stores",
        units=SHARE,
    )
    area: AreaName = key("", "its area, where the case has several", kind="text")
    outage_curve: Text = key(
        "",
        "the outage rate by temperature: a name from `curves`, or [one that is built in](weather.md#curves). "
        "It is scaled to any `forced_outage_rate`",
        kind="text",
    )
    rating_curve: Text = key(
        "", "the share of `capacity_mw` by temperature: a name from `curves`", kind="text"
    )
    outage_rate_by_day: SeriesName | None = key(
        None, 'a series such as "rates.csv:column", in place of `forced_outage_rate`', kind="text"
    )

    _kind: str = PrivateAttr("")

    @property
    def kind(self) -> str:
        """What the other columns of its file say of the type of plant."""
        return self._kind

    def of_kind(self, words: str) -> Self:
        self._kind = words
        return self

    @property
    def is_tie(self) -> bool:
        return False

    @property
    def has_reservoir(self) -> bool:
        """Whether it is a store, a dam or run-of-river."""
        return bool(self.storage_hours or self.storage_mwh) or self.inflow_mw is not None

    @property
    def charges(self) -> bool:
        return bool(
            self.storage_hours and (self.inflow_mw is None if self.charge_mw is None else self.charge_mw)
        )

    @property
    def is_scheduled(self) -> bool:
        return self.has_reservoir or self.daily_energy_limit_mwh is not None

    def _derived(self) -> dict[str, float | None]:
        burns = self.thermal_efficiency and not (self.profile or self.has_reservoir)
        heat_rate = 1000 * _MMBTU_PER_MWH / (self.thermal_efficiency or 1) if burns else None
        mmbtu_per_mwh = (heat_rate or self.heat_rate_btu_per_kwh or 0) / 1000
        content, share = self.emission_t_per_mmbtu, self.fixed_cost_share
        return {
            "heat_rate_btu_per_kwh": heat_rate,
            "emission_t_per_mwh": None if content is None else content * mmbtu_per_mwh,
            "storage_hours": self.storage_mwh and self.storage_mwh / self.capacity_mw,
            "fixed_cost_per_kw_year": None if share is None else share * (self._capital_per_kw or 0),
        }

    @property
    def _capital_per_kw(self) -> float | None:
        return self.capital_cost_per_kw

    def _faults(self) -> list[Fault]:
        rate, failure, derated = self.forced_outage_rate, self.failure_rate_per_day, self.derated_mw
        implied = self.outage_rate
        if failure is not None and self.repair_hours:
            implied = failure / (failure + 24 / self.repair_hours)
        return [
            (
                rate is None and failure is None and not (self.profile or varying_rates(self) or self.is_tie),
                "forced_outage_rate is missing; give it, or 0 for a unit that never fails",
            ),
            (
                failure is not None and not self.repair_hours,
                "failure_rate_per_day needs repair_rate_per_day or mttr_hours; give one",
            ),
            (
                rate is not None and abs(implied - rate) > 0.02 * rate + 1e-6,
                f"forced_outage_rate is {rate} but the rates give {implied:.4g}; keep one of them",
            ),
            (
                self.mttr_hours
                and self.repair_rate_per_day
                and abs(self.mttr_hours * self.repair_rate_per_day / 24 - 1) > 0.02,
                "mttr_hours and repair_rate_per_day disagree; keep one of them",
            ),
            (
                bool(derated and self.derated_rate is None) or bool(self.derated_rate and derated is None),
                "derated_mw and derated_rate go together; give both",
            ),
            (
                (derated or 0) > self.capacity_mw,
                f"derated_mw {derated} is above capacity_mw {self.capacity_mw:g}; "
                "give the capacity that is left",
            ),
            (
                max(self.outage_rate_by_month or [self.outage_rate]) + (self.derated_rate or 0) > 1,
                f"{'outage_rate_by_month' if self.outage_rate_by_month else 'forced_outage_rate'} "
                "and derated_rate add to over 1; lower them",
            ),
            rates_clash(self),
            *self._faults_of_energy(),
            (
                self.fuel_price_per_mmbtu and self.heat_rate_btu_per_kwh is None,
                "fuel_price_per_mmbtu needs heat_rate_btu_per_kwh or thermal_efficiency; give one",
            ),
            (
                self.emission_t_per_mmbtu and self.heat_rate_btu_per_kwh is None,
                "emission_t_per_mmbtu needs heat_rate_btu_per_kwh or thermal_efficiency; give one",
            ),
            (
                self.fixed_cost_share and self.capital_cost_per_kw is None,
                "fixed_cost_share needs capital_cost_per_kw; give it",
            ),
        ]

    def _faults_of_energy(self) -> list[Fault]:
        store = "storage_hours" if self.storage_mwh is None else "storage_mwh"
        has_inflow = self.inflow_mw is not None
        kinds = ("profile", "inflow_mw" if has_inflow else store, "energy_limit_mwh")
        given = [name for name in kinds if getattr(self, name) is not None]
        return [
            (len(given) > 1, f"{' and '.join(given)} exclude each other; keep one"),
            (
                self.profile and self.daily_energy_limit_mwh is not None,
                "profile and daily_energy_limit_mwh exclude each other; keep one",
            ),
            (self.storage_hours == 0 and not has_inflow, f"{store} is 0; make it above 0, or empty it"),
            (
                self.charges and self.round_trip_efficiency is None,
                f"{store} and round_trip_efficiency go together in a row that charges; give both"
                + ", or give inflow_mw if it is a dam" * (not has_inflow),
            ),
            (
                self.round_trip_efficiency and self.storage_hours is None and not has_inflow,
                "storage_hours and round_trip_efficiency go together; give both (or storage_mwh)",
            ),
            (
                self.charge_mw and not self.storage_hours,
                "charge_mw needs storage_mwh or storage_hours; give one",
            ),
            (
                self.energy_probabilities and not self.energy_limit_mwh,
                "energy_probabilities needs energy_limit_mwh; give it",
            ),
            (self.energy_use and not self.energy_limit_mwh, "energy_use needs energy_limit_mwh; give it"),
            (
                self.has_reservoir and self.emission_t_per_mwh,
                "a store or a dam has no emissions of its own; empty emission_t_per_mwh",
            ),
        ]

    @property
    def repair_hours(self) -> float | None:
        return self.mttr_hours or (24 / self.repair_rate_per_day if self.repair_rate_per_day else None)

    @property
    def stated_outage_rate(self) -> float | None:
        """The mean that an outage curve is scaled to."""
        return (
            None
            if self.forced_outage_rate is None and self.failure_rate_per_day is None
            else self.outage_rate
        )

    @property
    def outage_rate(self) -> float:
        if self.forced_outage_rate is None and self.outage_rate_by_month:
            return fmean(self.outage_rate_by_month)
        if self.forced_outage_rate is None and self.failure_rate_per_day and self.repair_hours:
            return self.failure_rate_per_day / (self.failure_rate_per_day + 24 / self.repair_hours)
        return self.forced_outage_rate or 0.0
