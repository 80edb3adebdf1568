"""The keys and columns of files, in words and with their units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scenarios.cases.keys import CRITERIA
from scenarios.outputs.words.formats import as_given, capitalised, joined

SHARE = "%"
TABLE_NOUNS = {"units": "unit", "candidates": "candidate", "areas": "area", "ties": "tie"}
_MOST_VALUES = 12


@dataclass(frozen=True)
class Quantity:
    """In a `unit`, $ stands for the currency."""

    noun: str
    unit: str = ""

    @property
    def is_year(self) -> bool:
        return re.match(r"(horizon's )?(first |last |earliest retirement )?year\b", self.noun) is not None

    def unit_in(self, currency: str) -> str:
        return self.unit.replace("$", currency).strip()

    def heading(self, currency: str = "") -> str:
        unit = "" if self.unit == SHARE else self.unit_in(currency)
        return capitalised(self.noun) + (f" ({unit})" if unit else "")

    def bare(self, value: Any) -> str:
        """A value without its unit: one, a list, or some years with straight lines between them."""
        if _is_limit_in_parts(value):
            return ", ".join(_PARTS[part].amount(item) for part, item in value.items())
        if isinstance(value, Mapping):
            return ", ".join(f"{self.bare(item)} in {year}" for year, item in sorted(value.items()))
        if isinstance(value, list):
            return joined(map(self.bare, value), _MOST_VALUES)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | float):
            return "none" if value in (None, "") else str(value)
        if self.unit == SHARE:
            return f"{as_given(value * 100)}%"
        return f"{value:g}" if self.is_year else as_given(value)

    def amount(self, value: Any, currency: str = "") -> str:
        has_own = isinstance(value, str | None) or _is_limit_in_parts(value)
        unit = "" if self.unit == SHARE or has_own else self.unit_in(currency)
        if unit and isinstance(value, Mapping | list):
            return f"{self.bare(value)} ({unit})"
        if value == 1:
            unit = re.sub(r"^(day|hour|year|second|tonne)s", r"\1", unit)
        return f"{self.bare(value)} {unit}".strip()


def _is_limit_in_parts(value: Any) -> bool:
    return isinstance(value, Mapping) and bool(value) and value.keys() <= _PARTS.keys()


# Of a limit on deep or on long shortfalls.
_PARTS = {
    "mw": Quantity("depth of a deep shortfall", "MW"),
    "hours": Quantity("length of a long shortfall", "hours"),
    "days": Quantity("limit", "days a year"),
}
_QUANTITIES = {
    # The case
    "discount_rate": Quantity("discount rate", SHARE),
    "value_of_lost_load": Quantity("value of lost load", "$ per MWh"),
    "carbon_price_per_t": Quantity("carbon price", "$ per tonne"),
    "fuel_price_per_mmbtu": Quantity("fuel price", "$ per million Btu"),
    "thermal_efficiency": Quantity("efficiency", SHARE),
    "fixed_cost_share": Quantity("fixed cost as a share of capital", SHARE),
    "variable_cost_factor": Quantity("factor on the running cost"),
    "capital_cost_factor": Quantity("factor on the capital cost"),
    "peak_mw": Quantity("peak load", "MW"),
    "growth": Quantity("load growth", SHARE),
    "hourly": Quantity("hourly load"),
    "history": Quantity("history of peaks"),
    "model": Quantity("model of load uncertainty"),
    "sigma": Quantity("load uncertainty", SHARE),
    "daily_peak_curve": Quantity("daily peak curve", SHARE),
    "duration_curve": Quantity("load duration curve", SHARE),
    "automatic": Quantity("automatic maintenance"),
    # Criteria
    **{name: Quantity(each.noun, each.unit) for name, each in CRITERIA.items()},
    "capacity_share": Quantity("range for the capacity share", SHARE),
    # Rows
    "capacity_mw": Quantity("size", "MW"),
    "reverse_mw": Quantity("size in reverse", "MW"),
    "count": Quantity("number"),
    "forced_outage_rate": Quantity("forced outage rate", SHARE),
    "variable_cost_per_mwh": Quantity("running cost", "$ per MWh"),
    "fixed_cost_per_kw_year": Quantity("fixed cost", "$ per kW a year"),
    "capital_cost_per_kw": Quantity("capital cost", "$ per kW"),
    "annuity_per_kw_year": Quantity("annuity", "$ per kW a year"),
    "retirement_cost_per_kw": Quantity("retirement cost", "$ per kW"),
    "retire_from": Quantity("earliest retirement year"),
    "lifetime_years": Quantity("life", "years"),
    "cost_of_capital": Quantity("cost of capital", SHARE),
    "max_units": Quantity("limit on units"),
    "max_units_per_year": Quantity("yearly limit on units"),
    "min_units": Quantity("least number of units"),
    "mttr_hours": Quantity("repair time", "hours"),
    "derated_mw": Quantity("derated size", "MW"),
    "derated_rate": Quantity("chance of derating", SHARE),
    "heat_rate_btu_per_kwh": Quantity("heat rate", "Btu per kWh"),
    "emission_t_per_mwh": Quantity("emission rate", "tonnes per MWh"),
    "storage_hours": Quantity("storage", "hours"),
    "charge_mw": Quantity("charging power", "MW"),
    "driest_year_mw": Quantity("inflow in its driest year", "MW"),
    "inflow_factor": Quantity("factor on the inflow"),
    "round_trip_efficiency": Quantity("round-trip efficiency", SHARE),
    "rating_by_month": Quantity("monthly rating", SHARE),
    "outage_rate_by_month": Quantity("monthly outage rate", SHARE),
    "outage_rate_by_day": Quantity("daily outage rate"),
    "mean_out": Quantity("out, on average", SHARE),
    "out_at_the_peak": Quantity("out at the peak", SHARE),
    "most_out": Quantity("out at worst", SHARE),
    "lowest_rating": Quantity("lowest rating", SHARE),
    "firm_share": Quantity("firm share", SHARE),
    "requires": Quantity("prerequisite"),
    "lead_years": Quantity("lead time", "years"),
    "order_from": Quantity("first year for orders"),
    "from_year": Quantity("first year"),
    "probability": Quantity("chance", SHARE),
    # The run
    "gap": Quantity("gap asked for", SHARE),
    "time_limit": Quantity("time limit", "seconds"),
    "calibrate": Quantity("calibration"),
    # Results
    "lolp": Quantity("LOLP"),
    "eens_mwh": Quantity("EENS", "MWh a year"),
    "lolf_per_year": Quantity("shortfall events a year"),
    "loss_duration_hours": Quantity("mean length of a shortfall", "hours"),
    "cycle_time_days": Quantity("time from one shortfall to the next", "days"),
    "deep_loss_days": Quantity("deep shortfalls", "days a year"),
    "long_loss_days": Quantity("long shortfalls", "days a year"),
    "days_with_loss": Quantity("days with any shortfall"),
    "days_with_deep_loss": Quantity("days with a deep loss in any hour"),
    "days_with_long_loss": Quantity("days with a long loss, in any hours"),
    "percentile_95": Quantity("95th percentile"),
    "error_share": Quantity("error", SHARE),
    "total_cost": Quantity("present cost", "$"),
    "mean_reserve_margin": Quantity("mean nameplate margin", SHARE),
    "saving_share": Quantity("saving against the best rule", SHARE),
    "worst_lole_days": Quantity("worst LOLE", "days a year"),
    "worst_lole_hours": Quantity("worst LOLE", "hours a year"),
}
_UNIT_ENDINGS = {
    "_mwh_per_mw": "MWh per MW",
    "_cost_per_mw": "$ per MW",
    "_per_day": "per day",
    "_mwh": "MWh",
    "_mw": "MW",
}
RISKS = ("lole_days", "lole_hours", "eens_share")
LOSSES = {"deep_loss": "deep_loss_days", "long_loss": "long_loss_days"}  # each criterion, and its figure


def criterion_of(index: str) -> str:
    """The key of the criterion that limits a figure."""
    return next((key for key, own in LOSSES.items() if own == index), index)


def quantity(key: str) -> Quantity:
    if key in _QUANTITIES:
        return _QUANTITIES[key]
    ending = next((ending for ending in _UNIT_ENDINGS if key.endswith(ending)), "")
    noun = key.removesuffix(ending) + " cost" * ending.startswith("_cost")
    return Quantity(noun.replace("_", " "), _UNIT_ENDINGS.get(ending, ""))


def quantity_at(path: Sequence[str]) -> Quantity:
    """What a key of the case holds: ("units", "Old oil", "count") is the "number of Old oil"."""
    if path[0] == "futures" and len(path) > 2:
        owned = setting(".".join(path[2:]))
        word = "of" if path[2] in ("from_year", "probability", "parent") else "in"
        return Quantity(f"{owned.noun} {word} the future {path[1]}", owned.unit)
    if path[0] in TABLE_NOUNS and len(path) > 2:
        owned = quantity_at(path[2:])
        return Quantity(f"{owned.noun} of {'every row' if path[1] == '*' else path[1]}", owned.unit)
    if path[0] == "criteria" and path[1:] and path[1] in LOSSES:
        whole = Quantity(CRITERIA[path[1]].name, CRITERIA[path[1]].unit)
        return _PARTS[path[2]] if path[2:] and path[2] in ("mw", "hours") else whole
    if path[0] == "curves" and len(path) > 2:
        return Quantity(f"curve {path[1]} at {'.'.join(path[2:]).removesuffix('.0')} °C", SHARE)
    if path[0] == "weather" and len(path) > 1:
        return Quantity("temperature" + f"'s {path[-1].replace('_', ' ')}" * (path[-1] != "temperature"))
    if path[0] in ("economics", "criteria") and len(path) > 2:  # by fuel or name
        owned = quantity(path[1])
        return Quantity(f"{owned.noun} of {'.'.join(path[2:])}", owned.unit)
    if path[0] == "profiles" and len(path) > 2:
        return Quantity(f"{' '.join(path[2:])} of the profile {path[1]}")
    if path[0] == "reserve" and path[-1] != "rule":
        return Quantity(f"share in the reserve rule {path[-1].replace('_', ' ')}", SHARE)
    found = quantity(path[-1])
    if path[0] == "horizon":
        return Quantity(f"horizon's {found.noun}")
    if path[0] == "criteria" and path[-1] in RISKS:
        return Quantity(f"limit on {'the ' * (path[-1] == 'eens_share')}{found.noun}", found.unit)
    if len(path) > 1 and path[-1] not in _QUANTITIES:
        return Quantity(f"{path[-2]} {found.noun}", found.unit)
    return found


def setting(key: str) -> Quantity:
    """What a study's dotted key holds. A row's name may hold dots itself."""
    first, _, rest = key.partition(".")
    if first in TABLE_NOUNS and "." in rest:
        for section in (".criteria.", "."):
            name, found, tail = rest.rpartition(section)
            if found:
                return quantity_at([first, name, *(section + tail).strip(".").split(".")])
    return quantity_at(key.split("."))
