"""The reservoirs' levels through the weather years, alone and together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.outputs.results.document import Document, main_result
from scenarios.outputs.results.rows import Row

LEVELS = ("scheduled_mwh", "kept_mwh")


@dataclass(frozen=True)
class Reservoirs:
    """`rows` are the result's records, largest first. They all have the same steps."""

    rows: Sequence[Document]
    weather_years: Sequence[str]

    @classmethod
    def of(cls, data: Document) -> "Reservoirs | None":
        """None without an inflow, and for the results of earlier releases."""
        if not (rows := (main_result(data).get("timing") or {}).get("reservoirs")):
            return None
        numbers = [str(number) for number in range(1, len(rows[0]["year_days"]) + 1)]
        by_size = sorted(rows, key=lambda row: -row["storage_mwh"])
        return cls(by_size, data["inputs"].get("weather_years") or numbers)

    @property
    def dams(self) -> list[Document]:
        """Run-of-river has no level."""
        return [row for row in self.rows if row["storage_mwh"]]

    @property
    def year_days(self) -> list[int]:
        return self.rows[0]["year_days"]

    @property
    def storage_mwh(self) -> float:
        return sum(row["storage_mwh"] for row in self.rows)

    def only(self, row: Document) -> "Reservoirs":
        return Reservoirs([row], self.weather_years)

    def places(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The weather year in which each step begins, and its day in that year, both from 0."""
        days = self.rows[0]["step_days"] * np.arange(len(self.rows[0]["inflow_mw"]))
        starts = np.cumsum([0, *self.year_days[:-1]])
        years = np.searchsorted(starts, days, "right") - 1
        return years, days - starts[years]

    def inflow_mw(self) -> NDArray[np.float64]:
        return np.sum([row["inflow_mw"] for row in self.rows], axis=0)

    def yearly_inflow_mw(self) -> list[float]:
        """A step may lie in two years."""
        by_day = self.inflow_mw().repeat(self.rows[0]["step_days"])[: sum(self.year_days)]
        return [float(year.mean()) for year in np.split(by_day, np.cumsum(self.year_days[:-1], dtype=int))]

    def mean_inflow_mw(self) -> float:
        return float(np.average(self.yearly_inflow_mw(), weights=self.year_days))

    def shares_full(self) -> dict[str, NDArray[np.float64]]:
        """By those of `LEVELS` that the result has."""
        return {
            level: np.sum([row[level] for row in self.dams], axis=0) / self.storage_mwh
            for level in LEVELS
            if self.dams and all(row[level] for row in self.dams)
        }

    def table(self) -> Iterator[Row]:
        years, days = self.places()
        for row in self.rows:
            for step, (year, day) in enumerate(zip(years.tolist(), days.tolist(), strict=True)):
                yield {"reservoir": row["name"], "weather_year": self.weather_years[year], "day": day + 1} | {
                    key: row[key][step] if row[key] else None for key in ("inflow_mw", *LEVELS)
                }
