"""The load left for the dispatchable units, after profiles, and peak shaving or reservoirs."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from reliability.adequacy.curves import net_load, series_curves, shape_curves
from reliability.adequacy.rationing import Sets, rationed_loss
from reliability.adequacy.shaving import shaved, with_unit
from reliability.adequacy.stored import ReservoirRisk
from reliability.arrays import Floats, summed
from reliability.copt.distribution import CapacityDistribution, copt_of
from reliability.copt.mw_steps import grid_length
from reliability.reservoirs.banks import has_reservoirs
from reliability.system.day_classes import DayClass, classes_of_days
from reliability.system.load import Load
from reliability.system.outcomes import water_outcomes
from reliability.system.units import Unit, charge_share


@dataclass(frozen=True, eq=False)
class HydroYear:
    """The hours `within` which one set of energy limits holds: a weather year, in one water outcome.

    Where nothing has a limit, one covers all the weather years. `weight` is that of its every hour.
    """

    weight: float
    within: slice
    limited: list[Unit]

    @property
    def dams(self) -> list[Unit]:
        return [unit for unit in self.limited if unit.shaves_peaks]

    @property
    def rationed(self) -> list[Unit]:
        return [unit for unit in self.limited if unit.rationed]


def hydro_years(units: Sequence[Unit], load: Load) -> Iterator[HydroYear]:
    years = load.weather_years
    for chance, limited in water_outcomes(units):
        if limited and not load.hours:
            raise ValueError(f"the energy limit of {limited[0].name!r} needs hourly load or a duration curve")
        for within in years if limited else [slice(None)]:
            yield HydroYear(chance / len(years), within, limited)


def limit_mwh(unit: Unit) -> float:
    """The energy that a whole row may have, on average."""
    return unit.count * unit.energy_limit.mean_mwh if unit.energy_limit else np.inf


class Residual:
    """What a fleet's dispatchable units must serve, tabulated on the grid.

    Without reservoirs, `curves[class, DAYS | HOURS | ENERGY, i]` is what is lost in a year with i steps of
    their capacity, before any rationed unit has run. With them, their charge is that of the fleet with
    `usual_mw` more firm capacity, and the risk is worked out most closely for up to `reach_mw` more.

    `extra_mw` is a flat load on top. `net_mw`, and a way to find the capacity for some classes of days and a
    length, may be supplied if they are known. If the fleet's `own_risk_only` is wanted, loads below any
    capacity that it can have are left out, for speed.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        load: Load,
        step_mw: float,
        extra_mw: float = 0.0,
        capacity: Callable[[Sequence[DayClass], int], list[CapacityDistribution]] | None = None,
        reach_mw: float = 0.0,
        net_mw: Floats | None = None,
        own_risk_only: bool = False,
        usual_mw: float = 0.0,
    ) -> None:
        self.units, self.load, self.step_mw, self.extra_mw = units, load, step_mw, extra_mw
        self.day_classes: list[DayClass] = classes_of_days(units, load)
        self.net_mw = net_mw
        if net_mw is None and (load.series_mw is not None or not all(unit.on_grid for unit in units)):
            self.net_mw = net_load(units, load) + extra_mw
        top_mw = load.top_mw + extra_mw if self.net_mw is None else float(self.net_mw.max())
        charging_mw = sum(
            charge_share(unit) * unit.capacity_mw * unit.count for unit in units if unit.storage
        )
        self.length = grid_length(top_mw + min(charging_mw, load.top_mw), step_mw)
        if capacity is not None:
            self.capacity = capacity(self.day_classes, self.length)
        self._floors = None
        if own_risk_only and not any(unit.shaves_peaks for unit in units):
            self._floors = [copt.start for copt in self.capacity]
        self.reservoirs = None
        if self.net_mw is not None and has_reservoirs(units, load):
            self.reservoirs = ReservoirRisk(
                units,
                load,
                self.net_mw,
                self.day_classes,
                self.capacity,
                step_mw,
                self.length,
                round(usual_mw / step_mw),
                math.ceil(reach_mw / step_mw),
            )

    @cached_property
    def hydro_years(self) -> list[HydroYear]:
        return list(hydro_years(self.units, self.load))

    @cached_property
    def shaved(self) -> list[Floats]:
        weights = np.array(self.load.uncertainty.weights)
        return [
            shaved(
                partial(self._tabulate, each.within),
                weights,
                each.dams,
                self.day_classes,
                self.step_mw,
                self.load.standard.deep_mw,
            )[0]
            for each in self.hydro_years
        ]

    @cached_property
    def capacity(self) -> list[CapacityDistribution]:
        """That of the dispatchable units, in each class of days."""
        rows = [unit for unit in self.units if unit.dispatchable]
        return [
            copt_of(map(day_class.in_service, rows), self.step_mw, self.length)
            for day_class in self.day_classes
        ]

    @cached_property
    def curves(self) -> Floats:
        if not self.hydro_years[0].limited:
            weights = self.hydro_years[0].weight * np.array(self.load.uncertainty.weights)
            return self._tabulate(slice(None), slice(None), weights)
        return summed(s.weight * curves for s, curves in zip(self.hydro_years, self.shaved, strict=True))

    def lost(
        self,
        capacity: Sequence[CapacityDistribution] | None = None,
        firm_steps: int = 0,
        curve: int | slice = slice(None),
    ) -> Floats:
        """Days, hours and energy lost with this capacity in each class of days, plus some firm steps."""
        copts = self.capacity if capacity is None else capacity
        if self.reservoirs:
            return summed(
                self.reservoirs.lost_in_class(c, copt, firm_steps, curve) for c, copt in enumerate(copts)
            )

        def expected(curves: Floats) -> Floats:
            return summed(w.expect(each, firm_steps) for w, each in zip(copts, curves, strict=True))

        if not any(hydro_year.rationed for hydro_year in self.hydro_years):
            return expected(self.curves[:, curve])
        return summed(
            hydro_year.weight
            * rationed_loss(expected(curves), sets, np.array([*map(limit_mwh, hydro_year.rationed)]))
            for hydro_year, (sets, curves) in zip(self.hydro_years, self._by_set, strict=True)
        )[curve]

    def lost_in_class(self, number: int, firm_steps: int, curve: int) -> float:
        """The part of one index that falls on one class of days."""
        if self.reservoirs:
            return float(self.reservoirs.lost_in_class(number, self.capacity[number], firm_steps, curve))
        if len(self.day_classes) == 1:
            return float(self.lost(None, firm_steps, curve))
        return float(self.capacity[number].expect(self.curves[number, curve], firm_steps))

    @cached_property
    def _by_set(self) -> list[tuple[Sets, Floats]]:
        """By hydro year: the sets of rationed rows, and [class, set, curve, level] with each running."""
        found = []
        for hydro_year, curves in zip(self.hydro_years, self.shaved, strict=True):
            rows = hydro_year.rationed
            sets, tables = Sets.of([limit_mwh(row) / (row.count * row.capacity_mw) for row in rows]), [curves]
            for parent, added in zip(sets.parent[1:], sets.added[1:], strict=True):
                tables.append(with_unit(tables[parent], rows[added], self.day_classes, self.step_mw))
            found.append((sets, np.stack(tables, axis=1)))
        return found

    def _tabulate(self, within: slice, steps: slice, chances: Floats) -> Floats:
        if self.net_mw is None:
            return shape_curves(self.load, steps, chances, self.extra_mw, self.step_mw, self.length)
        mw = self.net_mw[steps, within]
        return series_curves(
            mw, chances, self.day_classes, within, self.step_mw, self.length, self._floors, self.load
        )
