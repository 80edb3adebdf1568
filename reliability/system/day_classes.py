"""Classes of days, each with one distribution of capacity.

A class is exact if every row is the same on all its days. Where that would take too many, `grouping.py` puts
like days together, and each row has its mean rating and outage rate over them.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from reliability.arrays import Flags, Floats, Ints
from reliability.system.availability import daily_away, daily_outage_rate, daily_rating, varies
from reliability.system.grouping import labels_of_days
from reliability.system.units import Unit, at_rates

if TYPE_CHECKING:  # a load is tabulated on a grid, whose step comes from the rows
    from reliability.system.load import Load


@dataclass(frozen=True, eq=False)
class DayClass:
    """Some days of a `load`. `hours` marks them; None is all."""

    hours: Flags | None = None
    load: Load | None = None
    _forms: WeakKeyDictionary[Unit, Unit] = field(default_factory=WeakKeyDictionary)

    @property
    def key(self) -> Hashable:
        """Classes of one load with the same key have the same rows `in_service`, so caches may go by it."""
        return None if self.hours is None else self.hours[::24].tobytes()

    def where(self, within: slice = slice(None)) -> slice | Flags:
        """An index that picks its hours from a series, or from the part of one that is `within`."""
        return slice(None) if self.hours is None else self.hours[within]

    def available_mw(self, units: Sequence[Unit]) -> float:
        """The mean capacity of some rows together."""
        return sum(unit.available_mw * unit.count for unit in map(self.in_service, units))

    def in_service(self, unit: Unit) -> Unit:
        """The unit's row at the rating of these days, less what is on maintenance."""
        if not (unit.maintenance or varies(unit)):
            return unit
        if (form := self._forms.get(unit)) is None:
            form = self._forms[unit] = self._form(unit)
        return form

    def _form(self, unit: Unit) -> Unit:
        assert self.load is not None
        assert self.hours is not None
        days, load, plan = self.hours[::24], self.load, unit.maintenance
        if varies(unit):
            rating = daily_rating(unit, load)[days]
            unit = at_rates(unit, _mean(rating), _mean(daily_outage_rate(unit, load)[days], rating))
        if plan is None:
            return unit
        away = daily_away(unit.name, plan, load)[days]
        if plan.start_weeks and not np.ptp(away):
            return replace(unit, maintenance=None, count=unit.count - int(away[0]))
        return replace(unit, maintenance=None, planned_outage_rate=_mean(away) / len(plan.start_weeks or [0]))


def _mean(values: Floats, weights: Floats | None = None) -> float:
    if values.min() == values.max():
        return float(values[0])
    return float(np.average(values, weights=weights if weights is not None and weights.any() else None))


@dataclass(frozen=True, eq=False)
class DayClasses:
    """Cost needs fewer classes than risk does."""

    for_risk: list[DayClass]
    for_cost: list[DayClass]
    are_exact: bool

    @classmethod
    def of(cls, units: Sequence[Unit], load: Load, sizes_mw: Sequence[float] | None = None) -> DayClasses:
        """`sizes_mw` are what the rows count for in grouping, if not their own capacities."""
        risk_label, cost_label, are_exact = labels_of_days(units, load, sizes_mw)
        for_risk = _classes(risk_label, load)
        return cls(for_risk, for_risk if cost_label is risk_label else _classes(cost_label, load), are_exact)


def _classes(label: Ints, load: Load) -> list[DayClass]:
    return [DayClass((label == each).repeat(24), load) for each in np.unique(label).tolist()]


def changes_by_day(unit: Unit) -> bool:
    return unit.profile is None and bool(unit.maintenance or varies(unit))


def with_classes(
    load: Load, units: Sequence[Unit], sizes_mw: Sequence[float] | None = None, one_for_all: bool = False
) -> Load:
    """The load with its classes settled, so that every fleet of these rows is priced by one model.

    If `one_for_all`, cost has those of risk.
    """
    if load._classes is None and not any(map(changes_by_day, units)):
        return load
    classes = load._classes or DayClasses.of(units, load, sizes_mw)
    return replace(load, _classes=replace(classes, for_cost=classes.for_risk) if one_for_all else classes)


def classes_of_days(units: Sequence[Unit], load: Load, for_cost: bool = False) -> list[DayClass]:
    """For the rows with outage states."""
    if not any(unit.on_grid and changes_by_day(unit) for unit in units):
        return [DayClass()]
    classes = load._classes or DayClasses.of([unit for unit in units if unit.on_grid], load)
    return classes.for_cost if for_cost else classes.for_risk


def class_of_hour(day_classes: Sequence[DayClass], hours: int) -> Ints:
    number = np.zeros(hours // 24, dtype=np.int64)
    for index, day_class in enumerate(day_classes):
        if day_class.hours is not None:
            number[day_class.hours[::24]] = index
    return number.repeat(24)
