"""One result with its case: what it builds and retires, in MW and capital, and where its risk stands."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from scenarios.cases.fields import by_year
from scenarios.outputs.results.document import SEARCHES, Document, every_year, main_result
from scenarios.outputs.words.keys import LOSSES, RISKS, criterion_of

Action = Literal["build", "retire", "commit", "close"]
KW_PER_MW = 1000


@dataclass(frozen=True)
class Move:
    """What a plan does to a row in a year; or, to `commit` or `close`, what the case has already settled.

    `capital` is None where the case states none.
    """

    action: Action
    name: str
    year: int
    units: int
    mw: float
    capital: float | None
    fuel: str
    place: str
    is_tie: bool


def total_mw(moves: Iterable[Move]) -> float:
    return float(sum(move.mw for move in moves))


def total_capital(moves: Iterable[Move]) -> float | None:
    stated = [move.capital for move in moves if move.capital is not None]
    return sum(stated) if stated else None


def grouped(moves: Iterable[Move], label: Callable[[Move], str]) -> dict[str, list[Move]]:
    groups: dict[str, list[Move]] = {}
    for move in moves:
        groups.setdefault(label(move), []).append(move)
    return groups


def years_of(result: Document) -> list[Document]:
    """A result's years, with the keys that the first release did not write."""
    absent: Document = {"retirements": {}, "areas": {}, "ties": {}, "standard_errors": {}}
    absent |= dict.fromkeys(("firm_mw", "firm_margin", "carbon_shadow_price_per_t"))
    absent["retirement_cost"] = None if result["total_cost"] is None else 0.0
    return [absent | year for year in result["years"]]


def risk_of(place: Document, index: str) -> float | None:
    """A risk index of a year, or of an area in a year."""
    if index == "eens_share" and index not in place:
        return place["eens_mwh"] / place["demand_mwh"] if place["demand_mwh"] else None
    return place[index]


def tightest(years: list[Document], index: str, area: str = "") -> Document:
    """The year that is nearest its limit, or furthest over it; without a limit, the riskiest."""
    key = criterion_of(index)

    def place(year: Document) -> Document:
        return year["areas"][area] if area else year

    def tightness(year: Document) -> float:
        return (risk_of(place(year), index) or 0.0) / max(place(year)["limits"].get(key, 1.0), 1e-300)

    return max([year for year in years if key in place(year)["limits"]] or years, key=tightness)


def ties_in_service(year: Document) -> dict[str, Document]:
    return {name: tie for name, tie in year["ties"].items() if tie["capacity_mw"] or tie["reverse_mw"]}


def net_flow_mwh(tie: Document) -> float:
    return (tie["flow_mwh"] or 0.0) - (tie["reverse_flow_mwh"] or 0.0)


class Plan:
    """The main result of an assess, plan or compare document.

    With `futures`, its years, moves and tables are the central one's, and `nodes` has the years of all.
    """

    def __init__(self, data: Document) -> None:
        self.data, self.result, self.inputs = data, main_result(data), data["inputs"]
        self.currency: str = data["case"]["currency"]
        self.years = years_of(self.result)
        self.futures: list[Document] = self.result.get("futures", [])
        self.nodes = every_year(self.result | {"years": self.years})
        self.horizon = range(self.inputs["horizon"]["first_year"], self.inputs["horizon"]["last_year"] + 1)
        self.existing = {row["name"]: row for row in (*self.inputs["units"], *self.inputs.get("ties", []))}
        self.candidates = {row["name"]: row for row in self.inputs["candidates"]}
        self.is_priced = self.result["total_cost"] is not None
        self.is_optimised = self.result["method"] in SEARCHES
        self.has_areas = bool(self.years) and len(self.years[0]["areas"]) > 1

    def table(self, name: str) -> list[Document]:
        return [row for row in self.whole_table(name) if row.get("future") in (None, "central")]

    def whole_table(self, name: str) -> list[Document]:
        return self.result["tables"].get(name, [])

    def orders(self) -> dict[tuple[int, str | None], list[Move]]:
        """By the year in which they are placed, and the future that is known by then."""
        found: dict[tuple[int, str | None], list[Move]] = {}
        for row in self.whole_table("orders"):
            action: Action = "build" if row["units"] > 0 else "retire"
            stated = (self.existing | self.candidates)[row["candidate"]]
            move = replace(self._move(action, stated, row["year"], abs(row["units"])), capital=row["capital"])
            found.setdefault((row["order_year"], row.get("future")), []).append(move)
        return found

    @property
    def order_from(self) -> int:
        return self.inputs["horizon"].get("order_from", self.horizon[0])

    def limits(self, key: str, area: str = "") -> dict[int, float]:
        """The limit of a criterion, or that on a figure, in the years that have one."""
        key = criterion_of(key)
        places = {year["year"]: year["areas"][area] if area else year for year in self.years}
        return {year: place["limits"][key] for year, place in places.items() if key in place["limits"]}

    def criteria(self, area: str = "") -> Document:
        """Those of the system or of an area, as the case states them."""
        keys = next(row for row in self.inputs["areas"] if row["name"] == area) if area else self.inputs
        return keys.get("criteria", {})

    def yearly(self, value: Any) -> dict[int, float]:
        """A key that may change by year, in each year."""
        if isinstance(value, dict):  # JSON has made text of the years
            value = {int(year): each for year, each in value.items()}
        return dict(zip(self.horizon, by_year(value, self.horizon), strict=True))

    def loss_indices(self, *areas: str) -> list[str]:
        """The days with a deep or a long shortfall, where one of these areas, or the system, limits them."""
        return [
            index for key, index in LOSSES.items() if any(self.limits(key, area) for area in areas or [""])
        ]

    @cached_property
    def risk_indices(self) -> list[str]:
        """Those that the system or an area has a limit on; without any, LOLE."""
        places = [place for year in self.nodes for place in (year, *year["areas"].values())]
        limited = {key for place in places for key in place["limits"]}
        known = "lole_days" if self.years[0]["lole_days"] is not None else "lole_hours"
        return [key for key in RISKS if key in limited] or [known]

    @property
    def area_risk_index(self) -> str:
        """One that an area has a limit on, or else the system's."""
        limited = (
            key for key in self.risk_indices for area in self.years[0]["areas"] if self.limits(key, area)
        )
        return next(limited, self.risk_indices[0])

    @property
    def firm_margin_is_estimated(self) -> bool:
        """Whether wind, solar, a store or a dam is in service without a stated firm share."""
        rows = self.existing | self.candidates
        serving = {name for year in self.years for name, mw in year["capacity_mw"].items() if mw}
        credited = (rows[name] for name in serving if rows[name].get("firm_share") is None)
        return any(row.get(key) for row in credited for key in ("profile", "storage_hours", "inflow_mw"))

    @property
    def stores_noun(self) -> str:
        """What the riskiest week's stored energy is in."""
        rows = (self.existing | self.candidates).values()
        return "stores and dams" if any(row.get("inflow_mw") is not None for row in rows) else "stores"

    def worst_year(self, index: str, area: str = "") -> Document:
        return tightest(self.years, index, area)

    def moves(self, *actions: str) -> list[Move]:
        return [move for move in self._moves if move.action in actions]

    @cached_property
    def _moves(self) -> list[Move]:
        return [*self._chosen(), *self._settled()] if self.years else []

    def _chosen(self) -> Iterator[Move]:
        for y, year in enumerate(self.years):
            for name, units in year["additions"].items():
                row = self.candidates[name]
                yield self._move("build", row, year["year"], units, self._capital_factors(row)[y])
            for name, units in year["retirements"].items():
                yield self._move("retire", self.existing[name], year["year"], units)

    def _settled(self) -> Iterator[Move]:
        for name, row in self.existing.items():
            first, last, count = row.get("first_year"), row.get("last_year"), row.get("count", 1)
            is_paid_for_now = first == self.horizon[0] and row.get("capital_cost_per_kw")
            if count and (first in self.horizon[1:] or is_paid_for_now):
                yield self._move("commit", row, first, count, 1.0)
            if last in self.horizon[:-1]:
                left = count - sum(year["retirements"].get(name, 0) for year in self.years)
                if left > 0:
                    yield self._move("close", row, last + 1, left)

    def _capital_factors(self, row: Document) -> list[float]:
        factors = self.inputs["economics"]["capital_cost_factor"]
        factor = factors.get(row["name"], factors.get(row.get("fuel"), 1.0))
        return list(self.yearly(factor).values())

    def _move(
        self, action: Action, row: Document, year: int, units: int, factor: float | None = None
    ) -> Move:
        mw, per_kw = units * row["capacity_mw"], row.get("capital_cost_per_kw")
        capital = None if per_kw is None or factor is None else per_kw * factor * mw * KW_PER_MW
        start, end = row.get("area") or row.get("from"), row.get("to_area") or row.get("to")
        place = f"{start} to {end}" if end else start or ""
        return Move(action, row["name"], year, units, mw, capital, row.get("fuel", ""), place, bool(end))
