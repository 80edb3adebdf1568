"""A year's criteria as tests of a fleet: linear rows, and limits on what `reliability` measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from planner.problem import Area, Criteria, DeepLoss, LongLoss, PlanningError, Year
from reliability import (
    DEEP_LOSS_DAYS,
    EENS_MWH,
    EMISSIONS_T,
    LOLE_DAYS,
    LOLE_HOURS,
    LONG_LOSS_DAYS,
    NON_RENEWABLE_MWH,
    Limit,
    Load,
    LossStandard,
    Unit,
)
from reliability.adequacy.firm import FirmCapacity
from reliability.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Stated:
    """A criterion as the case states it: of the system, or of one `area`. A capacity share has a `fuel`."""

    key: str
    target: float
    area: str = field(default="", kw_only=True)
    fuel: str | None = field(default=None, kw_only=True)

    @property
    def name(self) -> str:
        """Its dotted key in a case, as in "areas.North.capacity_share.gas"."""
        return _dotted(self.area, self.key) + ("" if self.fuel is None else f".{self.fuel}")


def _dotted(area: str, key: str) -> str:
    return f"areas.{area}.{key}" if area else key


@dataclass(frozen=True, eq=False)
class Ratio(Stated):
    """A margin or a share: (top . n + top_mw) / (bottom . n + bottom_mw), at least or at most `target`."""

    at_most: bool
    top: Floats
    top_mw: float
    bottom: Floats
    bottom_mw: float

    @property
    def weights(self) -> Floats:
        """With `at_least`, the same test as a row: weights . n >= at_least."""
        return (self.top - self.target * self.bottom) * (-1 if self.at_most else 1)

    @property
    def at_least(self) -> float:
        rounding = 1e-10 * (abs(self.top_mw) + self.bottom_mw + float(self.bottom.sum()))
        return (self.target * self.bottom_mw - self.top_mw) * (-1 if self.at_most else 1) - rounding

    @property
    def is_minimum(self) -> bool:
        """Whether it is a least margin, which no unit can harm."""
        return not self.at_most and not self.bottom.any()

    @property
    def asks_for_capacity(self) -> bool:
        return self.is_minimum

    def tangent(self, point: Floats | Ints) -> "Ratio":
        return self

    def holds(self, counts: Ints) -> bool:
        return bool(self.weights @ counts >= self.at_least)

    def value(self, counts: Ints) -> float:
        bottom = float(self.bottom @ counts) + self.bottom_mw
        return (float(self.top @ counts) + self.top_mw) / bottom if bottom else 0.0


@dataclass(frozen=True, eq=False)
class FirmMargin(Stated):
    """A least firm margin. Where the plan changes a capacity credit it is curved, and met by its tangents."""

    firm: FirmCapacity
    at_most = False
    is_minimum = asks_for_capacity = True

    def tangent(self, point: Floats | Ints) -> Ratio:
        """The same test at the point, and no stricter anywhere."""
        plane, peak = self.firm.tangent(point), self.firm.load.peak_mw
        each_mw = np.array(plane.slopes)
        return Ratio(self.key, self.target, False, each_mw, plane.intercept - peak, each_mw * 0, peak)

    def holds(self, counts: Ints) -> bool:
        return self.tangent(counts).holds(counts)

    def value(self, counts: Ints) -> float:
        return self.tangent(counts).value(counts)


@dataclass(frozen=True, eq=False)
class Measured(Stated):
    """A criterion whose value is `offset` + `scale` x a measure."""

    limit: Limit
    scale: float = 1.0
    offset: float = 0.0

    @property
    def asks_for_capacity(self) -> bool:
        return self.limit.measure.is_risk

    @property
    def at_most(self) -> bool:
        return self.scale > 0

    def value(self, measured: float) -> float:
        return self.offset + self.scale * measured


Criterion = Ratio | FirmMargin | Measured


def _places(year: Year) -> list[Area]:
    """The system, which has no name, and then each area."""
    return [Area("", year.load, year.criteria), *year.areas]


def ratios_of(year: Year, existing: Sequence[Unit], types: Sequence[Unit]) -> list[Ratio]:
    ratios = []
    for place in _places(year):
        area, load, criteria = place.name, place.load, place.criteria
        within = area if len(year.areas) > 1 else ""
        sizes, installed = _capacity_mw(existing, types, within)
        for key, at_most in (("max_reserve_margin", True), ("min_reserve_margin", False)):
            if (target := getattr(criteria, key)) is not None:
                if load is None:
                    raise PlanningError(
                        f"{_dotted(area, key)} needs a load; give the area one, or leave that out"
                    )
                peak = load.peak_mw
                ratios.append(
                    Ratio(key, target, at_most, sizes, installed - peak, sizes * 0, peak, area=area)
                )
        for fuel, (least, most) in criteria.capacity_share.items():
            own, own_mw = _capacity_mw(existing, types, within, fuel)
            ratios += [
                Ratio("capacity_share", target, at_most, own, own_mw, sizes, installed, area=area, fuel=fuel)
                for target, at_most, binds in ((most, True, most < 1), (least, False, least > 0))
                if binds
            ]
    return ratios


def _capacity_mw(
    existing: Sequence[Unit], types: Sequence[Unit], area: str, fuel: str | None = None
) -> tuple[Floats, float]:
    """That of one unit of each type, and that of the existing rows; in one area, or of one fuel, if given."""

    def mw(unit: Unit) -> float:
        return unit.capacity_mw * (not unit.is_tie and area in ("", unit.area) and fuel in (None, unit.fuel))

    return np.array([*map(mw, types)], dtype=float), sum(mw(unit) * unit.count for unit in existing)


def limits_of(year: Year) -> list[Measured]:
    limits = []
    for place in _places(year):
        area, load, criteria = place.name, place.load, place.criteria
        if load is None:  # it can lose nothing
            continue
        demand = load.demand_mwh or 1.0
        for key, measure, scale, offset in (
            ("lole_days", LOLE_DAYS, 1.0, 0.0),
            ("lole_hours", LOLE_HOURS, 1.0, 0.0),
            ("eens_share", EENS_MWH, 1 / demand, 0.0),
            ("deep_loss", DEEP_LOSS_DAYS, 1.0, 0.0),
            ("long_loss", LONG_LOSS_DAYS, 1.0, 0.0),
            ("max_emissions_t", EMISSIONS_T, 1.0, 0.0),
            ("min_renewable_share", NON_RENEWABLE_MWH, -1 / demand, 1.0),
        ):
            target = target_of(criteria, key)
            if target is None or (measure is NON_RENEWABLE_MWH and not target):
                continue
            if area and not measure.is_risk:
                raise PlanningError(
                    f"{_dotted(area, key)} can hold only for the whole system; move it to criteria"
                )
            if measure is LONG_LOSS_DAYS and load.series_mw is None:
                raise PlanningError(f"criteria.{key} cannot be checked on load curves; give load.hourly")
            if not (load.days if measure in (LOLE_DAYS, DEEP_LOSS_DAYS) else load.hours):
                curve = "daily_peak_curve" if measure in (LOLE_DAYS, DEEP_LOSS_DAYS) else "duration_curve"
                raise PlanningError(f"criteria.{key} cannot be checked; give load.hourly or load.{curve}")
            own = replace(measure, area=area) if area and len(year.areas) > 1 else measure
            limits.append(
                Measured(key, target, Limit(own, (target - offset) / scale), scale, offset, area=area)
            )
    return limits


def target_of(criteria: Criteria, key: str) -> float | None:
    """That of a limit on deep or long losses is its days."""
    stated = getattr(criteria, key)
    return stated.days if isinstance(stated, DeepLoss | LongLoss) else stated


def with_targets(criteria: Criteria, targets: Mapping[str, float]) -> Criteria:
    changes: dict[str, Any] = {}
    for key, target in targets.items():
        stated = getattr(criteria, key)
        changes[key] = replace(stated, days=target) if isinstance(stated, DeepLoss | LongLoss) else target
    return replace(criteria, **changes)


def with_standards(load: Load, year: Year) -> Load:
    """The year's load, with what its criteria say of how losses are counted."""
    system, *areas = (
        LossStandard(
            c.held_reserve_mw,
            c.deep_loss.mw if c.deep_loss else None,
            c.long_loss.hours if c.long_loss else None,
        )
        for c in (place.criteria for place in _places(year))
    )
    if len(areas) != 1:
        return load.with_standard(system, dict(zip((area.name for area in year.areas), areas, strict=True)))
    # One area is the system.
    pairs = [(system.deep_mw, areas[0].deep_mw), (system.long_hours, areas[0].long_hours)]
    if any(None not in pair and pair[0] != pair[1] for pair in pairs):
        raise PlanningError(
            "a case with one area has one deep_loss.mw and one long_loss.hours; give each once"
        )
    deep_mw = areas[0].deep_mw if system.deep_mw is None else system.deep_mw
    reserve_mw = system.held_reserve_mw + areas[0].held_reserve_mw
    return load.with_standard(LossStandard(reserve_mw, deep_mw, system.long_hours or areas[0].long_hours))
