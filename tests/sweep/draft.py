"""A case while it is being drawn, and the dice that draw it.

A case is a mapping with the case file's keys. A series in it is an array: weather years by hours.
"""

import math
import random

import numpy as np

FIRST_YEAR = 2030
# By the number of years. Each fleet costs a call of assess, which takes several times as long with ties.
MOST_FLEETS, MOST_FLEETS_WITH_TIES = {1: 12, 2: 8, 3: 6}, {1: 8, 2: 6, 3: 4}


def rows_of(case, tables=("units", "candidates", "ties")):
    return [row for table in tables for row in case.get(table, [])]


def series_of(case):
    places = [case, *case.get("areas", [])]
    tables = [
        case.get("load", {}),
        *places[1:],
        *(each.get("weather", {}) for each in places),
        *rows_of(case),
    ]
    return [value for table in tables for value in table.values() if isinstance(value, np.ndarray)]


def keys_of(value, path=""):
    """The path of each key that is set to something, such as "units.count"."""
    for item in value if isinstance(value, list) else []:
        yield from keys_of(item, path)
    for key, item in value.items() if isinstance(value, dict) else []:
        if isinstance(item, np.ndarray) or item:
            yield path + key
            yield from keys_of(item, f"{path}{key}.")


def is_tie(row):
    return "to" in row or "to_area" in row


def stores_energy(row):
    keys = ("storage_hours", "storage_mwh", "inflow_mw", "energy_limit_mwh", "daily_energy_limit_mwh")
    return any(key in row for key in keys)


def is_thermal(row):
    return not (is_tie(row) or stores_energy(row) or "profile" in row)


def sizes_of(row):
    return {key: value for key, value in row.items() if key.endswith(("_mw", "_mwh")) and "_per_" not in key}


def can_be_a_station(row):
    """A station has one first week of maintenance, and its profile is not split."""
    has_own_weeks = isinstance(row.get("maintenance_start_week"), list)
    return row.get("count", 1) > 1 and "profile" not in row and not has_own_weeks


def as_station(row):
    """One station that `max_unit_mw` splits into this row's units."""
    whole = {key: np.multiply(value, row["count"]) for key, value in sizes_of(row).items()}
    whole = {key: value if value.ndim == 2 else value.tolist() for key, value in whole.items()}
    return row | whole | {"count": 1, "max_unit_mw": row["capacity_mw"]}


def in_one_area(case):
    """A case of one node, with its load given as that of a named area."""
    common = {key: value for key, value in case["load"].items() if key in ("start", "uncertainty")}
    own = {key: value for key, value in case["load"].items() if key not in common}
    return case | {"load": common, "areas": [own | {"name": "All"}]}


class Draft(random.Random):
    def __init__(self, seed):
        super().__init__(f"case {seed}")
        self.years = list(range(FIRST_YEAR, FIRST_YEAR + self.one_of(1, 1, 1, 2, 2, 3)))
        self.hourly = self.chance(0.88)
        self.can_fail = self.chance(0.55 if self.hourly else 0.9)
        self.can_store = self.chance(0.72)
        self.areas = ["North", "South", "East"][: self.one_of(1, 1, 1, 1, 2, 2, 3) if self.hourly else 1]
        self.peaks = {area: self.one_of(60, 80, 100) for area in self.areas}
        self.has_weeks = self.hourly and self.chance(0.12)  # maintenance needs a second week
        days = self.one_of(1, 2, 2, 3) if len(self.areas) == 1 else self.one_of(1, 1, 2)
        self.days = (8 if self.has_weeks else days) if self.hourly else 365
        self.weather_years = self.one_of(1, 1, 2) if self.has_weeks else self.one_of(1, 1, 2, 3)
        self.hours = 24 * self.days
        self.case = {
            "horizon": {"first_year": self.years[0], "last_year": self.years[-1]},
            **{table: {} for table in ("load", "economics", "criteria")},
            **{table: [] for table in ("units", "candidates", "areas", "ties")},
        }
        self.features = set()

    @property
    def noise(self):
        return np.random.default_rng(self.getrandbits(32))

    def chance(self, share):
        return self.random() < share

    def one_of(self, *values):
        return self.choice(values)

    def about(self, low, high):
        return float(f"{self.uniform(low, high):.3g}")

    def maybe(self, share, **keys):
        return keys if self.chance(share) else {}

    def yearly(self, *values):
        """In any of the three ways that a value may change by year."""
        way = self.random()
        if way < 0.6 or len(self.years) == 1:
            return self.choice(values)
        if way < 0.8:
            return [self.choice(values) for _ in self.years]
        return {str(year): self.choice(values) for year in (self.choice(self.years), self.years[-1] + 1)}

    def blocks(self, hours, low, high, weather_years=None):
        """A series that holds each random value for some hours."""
        size = (weather_years or self.weather_years, self.hours // hours)
        return self.noise.uniform(low, high, size).repeat(hours, axis=1)

    def rows(self, test=lambda row: True, tables=("units", "candidates", "ties")):
        return [row for row in rows_of(self.case, tables) if test(row)]

    def some(self, test=lambda row: True, tables=("units", "candidates", "ties")):
        """One or two of the rows that pass the test, if any do."""
        rows = self.rows(test, tables)
        return self.sample(rows, min(len(rows), self.one_of(1, 1, 2)))

    def room(self):
        """The most units that one more choice may range over, if all fleets are still to be listed."""
        sizes = [row["max_units"] for row in self.case["candidates"]]
        sizes += [row.get("count", 1) for row in self.case["units"] if "retire_from" in row]
        most = MOST_FLEETS if len(self.areas) == 1 else MOST_FLEETS_WITH_TIES
        return most[len(self.years)] // math.prod(size + 1 for size in sizes) - 1

    def row(self, fuel, mw, area=None, **keys):
        name = f"{fuel} {len(self.rows()) + 1}"
        place = {"area": area or self.choice(self.areas)} if len(self.areas) > 1 else {}
        return {"name": name, "fuel": fuel, "capacity_mw": mw, "forced_outage_rate": 0} | place | keys

    def offer(self, row):
        most = min(self.room(), self.one_of(1, 2, 2, 3))
        capital = {"capital_cost_per_kw": self.about(100, 1500), "lifetime_years": self.one_of(2, 20, 40)}
        if most:
            self.case["candidates"].append(row | capital | {"max_units": most})

    def add(self, row):
        """As a candidate or as existing units."""
        if self.room() and self.chance(0.4):
            self.offer(row)
        else:
            self.case["units"].append(row | self.maybe(0.35, count=2))
