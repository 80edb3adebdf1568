"""What a case means in one year, by the manual: its loads, what each row can give, when, and at what cost."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import norm

from tests.sweep.draft import is_tie, rows_of, series_of, sizes_of, stores_energy
from tests.sweep.tolerances import MOST_KINDS_OF_DAY

MMBTU_PER_MWH = 3.412141633
RENEWABLE_FUELS = ("hydro", "wind", "solar", "geothermal", "biomass")
LEAST_HOURS_OF_A_YEAR = 8736
LOSSES = ("deep_loss", "long_loss")
PJM_RATES = (0.149, 0.081, 0.048, 0.033, 0.027, 0.025, 0.028, 0.035, 0.035, 0.041, 0.072)
BUILT_IN = {"combined_cycle": dict(zip(range(-15, 40, 5), PJM_RATES, strict=True))}  # Murphy and others, 2019


def years_of(case):
    return list(range(case["horizon"]["first_year"], case["horizon"]["last_year"] + 1))


def in_year(value, case, year):
    if isinstance(value, dict):
        years = sorted(value, key=int)
        return float(np.interp(year, [int(y) for y in years], [value[y] for y in years]))
    return value[year - years_of(case)[0]] if isinstance(value, list) else value


def criteria_in(table, case, year):
    """Those of a case or of an area that apply in the year."""

    def applies(value):
        return not isinstance(value, dict) or year >= min(map(int, value))

    found = {}
    for key, value in table.get("criteria", {}).items():
        if key == "capacity_share":
            found[key] = value
        elif key in LOSSES:
            if all(map(applies, value.values())):
                found[key] = {part: in_year(each, case, year) for part, each in value.items()}
        elif applies(value):
            found[key] = in_year(value, case, year)
    return found


def factor(case, key, row, year):
    by = case.get("economics", {}).get(key, {})
    return in_year(by.get(row["name"], by.get(row.get("fuel"), 1)), case, year)


def one_unit(row):
    """The row with its stations split: `count` units, each with these MW and MWh."""
    parts = math.ceil(row["capacity_mw"] / row.get("max_unit_mw", row["capacity_mw"]) - 1e-9)
    sizes = {key: np.divide(value, parts) for key, value in sizes_of(row).items()} if parts > 1 else {}
    return row | sizes | {"count": row.get("count", 1) * parts}


def harshest(readings):
    return max(readings, key=lambda degrees: (abs(degrees - 15), degrees))


def hours_of(case):
    return max((series.shape[1] for series in series_of(case)), default=8760)


def share_of_year(case):
    return 1 if hours_of(case) >= LEAST_HOURS_OF_A_YEAR else hours_of(case) / 8760


class System:
    """`counts` has the units in service, and `placed` the maintenance weeks that the case leaves open."""

    def __init__(self, case, year, counts, placed=None):
        self.case, self.year, self.load = case, year, case.get("load", {})
        self.hours, self.is_hourly = hours_of(case), bool(series_of(case))
        self.weather_years = max((len(series) for series in series_of(case)), default=1)
        self.hour = np.tile(np.arange(self.hours if self.is_hourly else 1), self.weather_years)
        days = pd.date_range(self.load.get("start", "2021-01-01"), periods=self.hours // 24)
        self.month, self.week = days.month.to_numpy()[self.hour // 24] - 1, self.hour // 168
        self.areas = [area["name"] for area in case.get("areas", [])] or [None]
        self.criteria = criteria_in(case, case, year)
        self.criteria_of = {area["name"]: criteria_in(area, case, year) for area in case.get("areas", [])}
        self.holds_reserve = any(
            c.get("held_reserve_mw") for c in (self.criteria, *self.criteria_of.values())
        )
        self.carbon_price = in_year(case.get("economics", {}).get("carbon_price_per_t", 0), case, year)
        every = [Row(self, one_unit(row), counts[row["name"]], placed or {}) for row in rows_of(case)]
        self.rows = [row for row in every if row.count and not is_tie(row.keys)]
        self.ties = [row for row in every if row.count and is_tie(row.keys)]
        by_day = [
            row for row in every if row.keys.keys() & {"outage_curve", "rating_curve", "outage_rate_by_day"}
        ]
        self.may_be_grouped = bool(by_day) and self.kind_of_day(every).max() >= MOST_KINDS_OF_DAY
        self.stored = [row for row in self.rows if stores_energy(row.keys)]
        self.dearest = max([0, *(row.cost for row in every)])
        self.stated_value = case.get("economics", {}).get("value_of_lost_load", 0)

    def looped(self, series):
        """A number or a series, for each hour of the loop of weather years."""
        return np.resize(series, len(self.hour))

    def kind_of_day(self, rows):
        """For each hour, a number that it shares with those in which these rows are the same."""
        columns = np.vstack(
            [0 * self.hour, *(x for row in rows for x in (row.rating, row.chances, row.in_service))]
        )
        return np.unique(columns, axis=1, return_inverse=True)[1].ravel()

    def on_curve(self, name, *areas):
        """For each hour, the curve at its day's harshest reading in those areas."""
        places = [self.case.get("areas", [{}])[a] for a in areas if a is not None]
        own = [
            place.get("weather", place if "temperature" in place else self.case.get("weather"))
            for place in places
        ]
        readings = np.hstack([self.looped(each["temperature"]).reshape(-1, 24) for each in own])
        points = sorted(
            (float(t), share) for t, share in (BUILT_IN | self.case.get("curves", {}))[name].items()
        )
        return np.interp([*map(harshest, readings)], *zip(*points, strict=True)).repeat(24)

    @cached_property
    def held_mw(self):
        """By area: its own reserve, and a share of the system's by its peak."""
        peaks = self.load_mw.max(axis=1) if self.is_hourly else np.ones(1)
        own = [self.criteria_of.get(name, {}).get("held_reserve_mw", 0) for name in self.areas]
        return own + self.criteria.get("held_reserve_mw", 0) * peaks / peaks.sum()

    @property
    def can_fail(self):
        return any(row.can_fail for row in self.rows + self.ties)

    @property
    def is_on_its_grid(self):
        step = self.case.get("grid_step_mw")
        sizes = [mw for row in self.rows + self.ties for mw in np.outer(row.levels, row.rating).flat]
        return not step or np.allclose(np.divide(sizes, step), np.round(np.divide(sizes, step)))

    @property
    def is_known(self):
        """A forecast's peaks and a new unit's maintenance are left to the laws, as is a rounded grid."""
        forecast = any("history" in load for load in [self.load, *self.case.get("areas", [])])
        return not forecast and self.is_on_its_grid and all(row.has_dates for row in self.rows)

    def _peak(self, load, default):
        peak = load.get("peak_mw", default)
        if isinstance(peak, list | dict):
            return in_year(peak, self.case, self.year)
        return peak * (1 + load.get("growth", self.load.get("growth", 0))) ** (
            self.year - years_of(self.case)[0]
        )

    @cached_property
    def load_mw(self):
        """By area and hour, as forecast."""
        mw = np.zeros((len(self.areas), len(self.hour)))
        for a, load in enumerate(self.case.get("areas") or [self.load]):
            if "hourly" in load or "peak_mw" in load:
                shape = load.get("hourly", self.load.get("hourly"))
                mw[a] = self.looped(shape) * (self._peak(load, shape.max()) / shape.max())
        return mw

    @cached_property
    def curves(self):
        """The load as straight pieces (from MW, to MW, length), over hours and over days."""

        def pieces(shares, length):
            return np.c_[shares[:-1], shares[1:], np.full(len(shares) - 1, length / (len(shares) - 1))]

        load, hours, days = self.load, [], []
        if "levels" in load:
            top = max(level["load_mw"] for level in load["levels"])
            exposure = load.get("exposure_factor", 0.5) if "low_load_mw" in load else 1
            for level in load["levels"]:
                high, low = [level["load_mw"] / top] * 2, [load.get("low_load_mw", 0) / top] * 2
                hours += [
                    pieces(high, 24 * level["days"] * exposure),
                    pieces(low, 24 * level["days"] * (1 - exposure)),
                ]
                days.append(pieces(high, level["days"]))
        for season in [] if "levels" in load else load.get("seasons", [load | {"hours": 8760}]):
            bent = np.polyval(season.get("duration_polynomial", [0])[::-1], np.linspace(0, 1, 401))
            hours.append(pieces(season.get("duration_curve", bent), season["hours"]))
            days.append(pieces(season["daily_peak_curve"], season["hours"] / 24))
        peak = self._peak(load, None)
        return [np.concatenate(curve) * [peak, peak, 1] for curve in (hours, days)]

    @cached_property
    def steps(self):
        """Each multiple of the forecast load, with its chance."""
        keys = self.load.get("uncertainty")
        if not keys:
            return [(1.0, 1.0)]
        z, model = np.array(keys.get("steps", range(-3, 4))), keys.get("model", "normal")
        edges = z[:-1] + 0.5
        rayleigh = 1 - np.exp(-((edges + 3.5) ** 2) / keys.get("rayleigh_b", 6))
        bins = np.diff([0, *(norm.cdf(edges) if model == "normal" else rayleigh), 1])
        chances = keys.get("weights", bins[::-1] if model == "under" else bins)
        return list(zip(1 + z * in_year(keys["sigma"], self.case, self.year), chances, strict=True))

    @cached_property
    def demand_mwh(self):
        mean = sum(scale * chance for scale, chance in self.steps)
        if self.is_hourly:
            return mean * self.load_mw.sum() / self.weather_years
        return mean * self.curves[0][:, :2].mean(axis=1) @ self.curves[0][:, 2]

    @property
    def follows_cost(self):
        """A profile is taken ahead of units that cost less, so the dispatch is then not the cheapest."""
        profiles = [row.cost for row in self.rows if "profile" in row.keys]
        others = [max(row.cost, 0) for row in self.rows if "profile" not in row.keys and not row.is_store]
        return max(profiles, default=0) <= min(others, default=np.inf)


@dataclass(eq=False)
class Row:
    system: System
    keys: dict
    count: int
    placed: dict

    def __post_init__(self):
        system, keys = self.system, self.keys
        self.name, self.mw = keys["name"], keys["capacity_mw"]
        self.area = system.areas.index(keys.get("area", keys.get("from")))
        self.to_area = system.areas.index(keys.get("to_area", keys.get("to"))) if is_tie(keys) else None
        self.reverse_mw = keys.get("reverse_mw", self.mw)
        self.is_renewable = keys.get("renewable", keys.get("fuel") in RENEWABLE_FUELS)
        self._read_costs(system.case, system.year)
        self._read_outages(system)
        self._read_maintenance(system)
        self._read_reservoir(system)

    def _read_costs(self, case, year):
        keys, economics = self.keys, case.get("economics", {})
        mmbtu = keys.get("heat_rate_btu_per_kwh", 0) / 1000 + MMBTU_PER_MWH / keys.get(
            "thermal_efficiency", np.inf
        )
        by_fuel = in_year(economics.get("fuel_price_per_mmbtu", {}).get(keys.get("fuel"), 0), case, year)
        running = keys.get("variable_cost_per_mwh", 0) + mmbtu * keys.get("fuel_price_per_mmbtu", by_fuel)
        self.emission = keys.get("emission_t_per_mwh", 0) + mmbtu * keys.get("emission_t_per_mmbtu", 0)
        carbon = self.emission * self.system.carbon_price
        self.cost = running * factor(case, "variable_cost_factor", keys, year) + carbon

    def _read_outages(self, system):
        """In each hour a unit gives `rating` x one of its `levels`, with these `chances`."""
        keys, failing = self.keys, self.keys.get("failure_rate_per_day", 0)
        rate = keys.get("forced_outage_rate", failing / (failing + keys.get("repair_rate_per_day", 1)))
        out = np.array(keys.get("outage_rate_by_month", [rate] * 12))[system.month]
        derated = np.full(len(out), keys.get("derated_rate", 0))
        if "outage_rate_by_day" in keys:
            out = system.looped(keys["outage_rate_by_day"])
        if "outage_curve" in keys:
            out = curve = system.on_curve(keys["outage_curve"], self.area, self.to_area)
            if "forced_outage_rate" in keys or failing:
                by = brentq(lambda by: np.minimum(by * curve, 1 - derated).mean() - rate, 0, 1e3, xtol=1e-14)
                out = np.minimum(by * curve, 1 - derated)
        self.levels = np.array([self.mw, keys.get("derated_mw", 0), 0])
        self.chances = np.array([np.maximum(1 - out - derated, 0), derated, out])
        self.rating = np.array(keys.get("rating_by_month", [1.0] * 12))[system.month]
        if "rating_curve" in keys:
            self.rating = self.rating * system.on_curve(keys["rating_curve"], self.area, self.to_area)
        self.can_fail = bool((out + derated).any()) and "profile" not in keys

    def _read_maintenance(self, system):
        keys, automatic = self.keys, system.case.get("maintenance", {}).get("automatic")
        length, starts = keys.get("maintenance_weeks", 0), keys.get("maintenance_start_week")
        self.in_service, self.has_dates = np.ones((self.count, len(system.hour))), True
        if not length or not (starts or automatic):
            return
        if isinstance(starts, int):
            starts = [starts + n * length for n in range(keys["count"])]
        if not starts or self.count < keys["count"]:
            starts = self.placed.get(self.name, [])
        self.has_dates = len(starts) == self.count
        self.can_fail |= not self.has_dates
        for unit, start in enumerate(starts if self.has_dates else []):
            self.in_service[unit] = (system.week - (start - 1)) % (system.week.max() + 1) >= length

    def _read_reservoir(self, system):
        keys = self.keys
        self.inflow = None
        if "inflow_mw" in keys:
            self.inflow = system.looped(keys["inflow_mw"]) * keys.get("inflow_factor", 1)
        self.storage_mwh = keys.get("storage_mwh", keys.get("storage_hours", 0) * self.mw)
        self.is_store = self.storage_mwh > 0 and self.inflow is None
        self.charge_mw = keys.get("charge_mw", self.mw if self.is_store else 0)
        self.efficiency = keys.get("round_trip_efficiency", 1)
        limits = np.atleast_1d(keys.get("energy_limit_mwh", np.inf))
        self.waters = list(zip(limits, keys.get("energy_probabilities", [1]), strict=True))
        by_default = keys.get("fuel") == "hydro" or "variable_cost_per_mwh" not in keys
        use = keys.get("energy_use", "peak_shaving" if by_default else "economic")
        self.shaves_peaks = "energy_limit_mwh" in keys and use == "peak_shaving"

    @cached_property
    def mean_mw(self):
        """By unit and hour, the power that is available on average."""
        shares = self.system.looped(self.keys["profile"]) if "profile" in self.keys else 1
        return self.in_service * self.rating * (self.levels @ self.chances) * shares
