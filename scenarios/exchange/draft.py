"""The case that an import builds up, and the one way in which an asset's size and cost become rows."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from planner import annuity_factor
from scenarios.cases.alignment import Floats
from scenarios.exchange.assets import Asset
from scenarios.exchange.ledger import Ledger
from scenarios.exchange.snapshots import Timing
from scenarios.outputs.saving import FORMULA_STARTS

Cells = dict[str, Any]
NO_CARRIER = "unspecified"
_UNLIMITED_PEAKS = 2  # stands in for an infinite capacity
_SMALLEST_MW = 1e-3  # less is a solver's noise
_PER_MW = {"reverse_share": "reverse_mw", "charge_share": "charge_mw"}  # cells that grow with a row's size
_WHOLE = ("energy_limit_mwh", "daily_energy_limit_mwh", "inflow_mw")  # cells that do not


@dataclass(frozen=True)
class Size:
    """What there is of an asset and what may be added, in MW; and what that costs, in the case's columns."""

    existing: float
    room: float = 0.0
    least: float = 0.0
    module: float = 0.0
    costs: Mapping[str, float] = field(default_factory=dict)

    @property
    def annuity(self) -> float:
        if "lifetime_years" not in self.costs:
            return self.costs.get("annuity_per_kw_year", 0.0)
        factor = annuity_factor(self.costs["cost_of_capital"], self.costs["lifetime_years"])
        return self.costs["capital_cost_per_kw"] * factor

    @property
    def fixed_cost(self) -> float:
        return self.costs.get("fixed_cost_per_kw_year", 0.0)

    def times(self, factor: float) -> "Size":
        """Counted in other MW, such as those at the far end of a link."""
        costs = {name: value / factor if "_per_kw" in name else value for name, value in self.costs.items()}
        return Size(
            self.existing * factor, self.room * factor, self.least * factor, self.module * factor, costs
        )


@dataclass(frozen=True, eq=False)
class Extension:
    """What may be added of an asset, before it is cut into blocks."""

    name: str
    size: Size
    cells: Cells


@dataclass(frozen=True)
class Period:
    """An investment period: the years that it stands for, and the hours that its snapshots do."""

    years: float
    hours: float


def sized_row(name: str, capacity_mw: float, cells: Cells) -> Cells:
    row: Cells = {"name": name, "capacity_mw": capacity_mw} | cells
    for per_mw, column in _PER_MW.items():
        if per_mw in row:
            row[column] = capacity_mw * row.pop(per_mw)
    return row


@dataclass
class Draft:
    """`solved` takes the capacities that PyPSA chose as the fleet. `period` is one of `periods`."""

    timing: Timing
    ledger: Ledger
    area_of: dict[str, str]
    max_unit_mw: float
    solved: bool
    period: int | None
    periods: dict[int, Period]
    loads: dict[str, Floats] = field(default_factory=dict)
    units: list[Cells] = field(default_factory=list)
    extensions: list[Extension] = field(default_factory=list)
    candidates: list[Cells] = field(default_factory=list)
    ties: list[Cells] = field(default_factory=list)
    value_of_lost_load: float | None = None
    max_emissions_t: float | None = None
    _names: set[str] = field(default_factory=set)

    @property
    def areas(self) -> list[str]:
        return list(dict.fromkeys(self.area_of.values()))

    @cached_property
    def peak_mw(self) -> float:
        return float(np.sum(list(self.loads.values()), axis=0).max())

    def size_of(self, asset: Asset) -> Size:
        nominal, is_extendable = asset.nominal, asset.is_extendable
        existing, module = asset.number(nominal), asset.number(f"{nominal}_mod")
        (low, high), costs = asset.bounds(), self._costs_of(asset)
        if math.isinf(existing):
            existing = _UNLIMITED_PEAKS * self.peak_mw
            asset.note(f"{nominal} is infinite, and is taken as {_UNLIMITED_PEAKS} times the peak load")
        if self.solved and is_extendable:
            existing = asset.number(f"{nominal}_opt")
        if self.solved or not is_extendable:
            if costs.get("annuity_per_kw_year") or costs.get("capital_cost_per_kw"):
                asset.note("capital cost is sunk, and is not counted")
            fixed = {name: cost for name, cost in costs.items() if name == "fixed_cost_per_kw_year"}
            return Size(existing, module=module, costs=fixed)
        existing = min(existing, high)
        if existing > low:
            asset.warn(f"is extendable, so PyPSA may shrink it, but here its {nominal} exists and stays")
        return Size(existing, high - existing, max(0.0, low - existing), module, costs)

    def _costs_of(self, asset: Asset) -> dict[str, float]:
        per_kw_year = self.timing.yearly_cost_factor / 1000
        costs = {"annuity_per_kw_year": asset.number("capital_cost") * per_kw_year}
        if not math.isnan(overnight := asset.number("overnight_cost", math.nan)):
            life, rate = asset.number("lifetime"), asset.number("discount_rate", math.nan)
            if math.isnan(rate) and asset.is_extendable and not self.solved:
                raise ValueError(
                    f"{asset.kind} {asset.name!r} has an overnight_cost; give it a discount_rate"
                )
            costs = {"capital_cost_per_kw": overnight / 1000}
            if math.isinf(life):
                costs["annuity_per_kw_year"] = overnight / 1000 * rate
            else:
                costs |= {"lifetime_years": life, "cost_of_capital": rate}
        if fixed := asset.number("fom_cost"):
            costs["fixed_cost_per_kw_year"] = fixed * per_kw_year
        return costs

    def add(self, asset: Asset, size: Size, cells: Cells) -> None:
        """A unit or tie for what exists, and a candidate for what may be added."""
        asset.is_placed = True
        cells = {"fuel": asset.text("carrier") or NO_CARRIER} | cells
        exists, may_grow = size.existing >= _SMALLEST_MW, size.room >= _SMALLEST_MW
        if exists:
            own = sized_row(self.own_name(asset.name, asset.kind), size.existing, cells) | self._years_of(
                asset
            )
            own["fixed_cost_per_kw_year"] = size.costs.get("fixed_cost_per_kw_year")
            if "to_area" in cells:
                self.ties.append(own)
            else:
                self.units.append(own | {"max_unit_mw": size.module or None})
        is_one_block = not exists and size.module == size.room
        if may_grow and not is_one_block and any(name in cells for name in _WHOLE):
            asset.warn("has the same energy whatever its size, so it cannot be extended here")
        elif may_grow:
            if not (size.annuity or size.fixed_cost):
                asset.warn("can be extended at no cost, so a plan may build any amount of it")
            name = self.own_name(f"{asset.name} (new)" if exists else asset.name, asset.kind)
            self.extensions.append(Extension(name, size, cells))
        elif not exists:
            asset.leave_out("it has no capacity", matters=False)
        is_scaled = size.fixed_cost or (may_grow and size.annuity and "capital_cost_per_kw" not in size.costs)
        if is_scaled and self.timing.yearly_cost_factor != 1:
            self.ledger.warn(
                f"capital_cost and fom_cost are for the network's {self.timing.cost_hours:g} h, so a "
                f"year's are {self.timing.yearly_cost_factor:.4g} times as much; "
                "if they are yearly already, correct candidates.csv"
            )

    def _years_of(self, asset: Asset) -> Cells:
        if self.period is None:  # and then PyPSA pays no heed to them
            return {}
        end = asset.number("build_year") + asset.number("lifetime")
        return {"last_year": math.ceil(end) - 1 if end < 10_000 else None}

    def own_name(self, name: str, kind: str) -> str:
        """PyPSA's names may repeat between kinds, and a table would not read some of them as names."""
        is_word = re.match(r"[^\W\d]", name) or name.startswith(FORMULA_STARTS)
        is_doubtful = not is_word or re.match(r"(?i)(sub)?total|sum\b|all\b", name)
        name = " ".join(name.split())
        own = stem = f"{kind} {name}"[:190] if is_doubtful or name.casefold() in self._names else name[:190]
        number = 1
        while own.casefold() in self._names:
            number += 1
            own = f"{stem} {number}"
        self._names.add(own.casefold())
        return own
