"""How much load a fleet can carry, and how much more one unit lets it carry."""

import math
from bisect import bisect_left
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from reliability.adequacy.curves import INDICES, curve_count
from reliability.adequacy.residual import Residual
from reliability.copt.convolution import kernel_of
from reliability.copt.distribution import CapacityDistribution, copt_of
from reliability.copt.mw_steps import choose_step, fits_grid, grid_length
from reliability.evaluation import prepare, risk
from reliability.system.availability import at_mean_availability, varies
from reliability.system.day_classes import DayClass, with_classes
from reliability.system.load import Load
from reliability.system.units import Unit, is_scheduled

_CURVES = {name: curve for curve, name in enumerate(INDICES)}
_STEPS, _MOST_POINTS = 200, 200_000  # of the grid: to the added unit, and in all
_LONG_SERIES = 50_000  # hours x uncertainty steps; beyond it, stores count at their mean availability


def capacity_credit(
    units: Sequence[Unit], load: Load, addition: Unit, index: str = "lole_days", step_mw: float | None = None
) -> float | None:
    """The ELCC of one more unit: the flat load, in MW, that brings `index` back to what it was.

    A row of the same name grows by one. None where the fleet is never short, or always is.
    """
    return capacity_credits(units, load, [addition], index, step_mw)[0]


def capacity_credits(
    units: Sequence[Unit],
    load: Load,
    additions: Sequence[Unit],
    index: str = "lole_days",
    step_mw: float | None = None,
) -> list[float | None]:
    """`capacity_credit` for each of several units in turn, sharing what they have in common."""
    if index not in INDICES[: curve_count(load)] or not (load.days if index.endswith("days") else load.hours):
        raise ValueError(f"this load gives no {index}; choose from {', '.join(INDICES[: curve_count(load)])}")
    fleet, _ = prepare(units, load, step_mw)
    load = with_classes(load, [*fleet, *(replace(unit, count=1) for unit in additions)])
    bases: dict[float, _Base] = {}
    credits = []
    for addition in additions:
        size = addition.capacity_mw
        step = step_mw or choose_step([*fleet, addition], load.top_mw)
        if fits_grid(fleet, step) or step > size / 20:
            step /= max(
                1, min(math.ceil(step * _STEPS / size), int(step * _MOST_POINTS / (load.top_mw + size)))
            )
        if step not in bases:
            bases[step] = _Base(
                fleet, load, step, _CURVES[index], max(unit.capacity_mw for unit in additions)
            )
        credits.append(bases[step].credit_mw(addition))
    return credits


class _Base:
    """A fleet with a flat load on top, which is then given back as firm capacity, step by step."""

    def __init__(self, fleet: list[Unit], load: Load, step_mw: float, curve: int, most_mw: float) -> None:
        self.load, self.step_mw, self.curve = load, step_mw, curve
        self.span = math.ceil(most_mw / step_mw)
        self.sketchy = sum(load.year_hours) * len(load.uncertainty.factors) > _LONG_SERIES
        self.fleet = fleet
        self._copts: dict[Hashable, CapacityDistribution] = {}
        self.left = self._residual(fleet)
        self.before = float(self.left.lost(None, self.span, curve))

    def _residual(self, fleet: list[Unit]) -> Residual:
        extra_mw = self.span * self.step_mw
        units = [
            at_mean_availability(unit) if is_scheduled(unit) and self.sketchy else unit for unit in fleet
        ]
        return Residual(
            units,
            self.load,
            self.step_mw,
            extra_mw,
            self._capacity,
            2 * extra_mw,
            own_risk_only=True,
            usual_mw=extra_mw,
        )

    def _capacity(self, day_classes: Sequence[DayClass], length: int) -> list[CapacityDistribution]:
        for day_class in day_classes:
            if day_class.key not in self._copts:
                rows = [day_class.in_service(unit) for unit in self.fleet if unit.dispatchable]
                top = 2 * grid_length(self.load.top_mw, self.step_mw) + self.span  # stores may charge too
                self._copts[day_class.key] = copt_of(rows, self.step_mw, top)
        return [self._copts[day_class.key].below(length) for day_class in day_classes]

    def credit_mw(self, addition: Unit) -> float | None:
        one, left = replace(addition, count=1), self.left
        if not one.dispatchable or one.maintenance or varies(one):
            grown = [
                replace(u, count=u.count + 1) if u.name == one.name and not u.dispatchable else u
                for u in self.fleet
            ]
            is_new = one.dispatchable or all(unit.name != one.name for unit in self.fleet)
            left = self._residual([*grown, one] if is_new else grown)
        capacity = left.capacity
        if one.dispatchable:
            pairs = zip(capacity, left.day_classes, strict=True)
            capacity = [
                w.plus(kernel_of(day_class.in_service(one), self.step_mw), 1, left.length)
                for w, day_class in pairs
            ]

        def risk_with(steps: int) -> float:
            return float(left.lost(capacity, self.span - steps, self.curve))

        size, before = one.capacity_mw, self.before
        span = math.ceil(size / self.step_mw)
        if not before or risk_with(span) <= risk_with(0) * (1 + 1e-12) >= before:
            return None
        over = bisect_left(range(span + 1), True, key=lambda steps: risk_with(steps) > before * (1 + 1e-12))
        if over in (0, span + 1):
            return size if over else 0.0
        below, above = risk_with(over - 1), risk_with(over)
        return min(size, self.step_mw * (over - 1 + max(0.0, before - below) / (above - below)))


def peak_load_carrying_capability(
    units: Sequence[Unit], load: Load, limits: Mapping[str, float], step_mw: float | None = None
) -> float | None:
    """The highest forecast peak, in MW, that keeps each named index of `Risk` within its limit.

    None if no peak is too high.
    """

    def carried(peak_mw: float) -> bool:
        indices = risk(units, load.with_peak(peak_mw), step_mw)
        if missing := [name for name in limits if getattr(indices, name, None) is None]:
            raise ValueError(f"this load gives no {missing[0]}")
        return all(getattr(indices, name) <= limit * (1 + 1e-9) for name, limit in limits.items())

    low, high = 0.0, sum(unit.capacity_mw * unit.count for unit in units) or 1.0
    for _ in range(4):
        if not carried(high):
            break
        low, high = high, 2 * high
    else:
        return None
    for _ in range(26):
        middle = (low + high) / 2
        low, high = (middle, high) if carried(middle) else (low, middle)
    return low
