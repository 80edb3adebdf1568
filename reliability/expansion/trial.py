"""One fleet's risk against extra firm capacity, and what that says of each type's marginal ELCC."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from reliability.adequacy.curves import DAYS, DEEP, ENERGY, LONG
from reliability.adequacy.residual import Residual
from reliability.arrays import Floats, Ints
from reliability.copt.convolution import chance_below, kernel_of
from reliability.copt.distribution import CapacityDistribution, deviation_mw
from reliability.copt.mw_steps import fits_grid, points_below
from reliability.expansion.fleets import Expansion
from reliability.reservoirs.banks import SOURCE, bank_kind, has_reservoirs
from reliability.reservoirs.chronology import Chronologies
from reliability.system.availability import at_mean_availability, hourly_mw, working_share
from reliability.system.day_classes import DayClass, class_of_hour
from reliability.system.outcomes import with_mean_water
from reliability.system.units import Unit

_FINE_POINTS = 2000  # a coarser grid is subdivided, so that the need does not move in jumps
NEAR = 0.02  # of the top load: a fleet with more to spare is measured as if it had only this
_MOST_EVENTS = 120
_LOOK_BACK_DAYS, _SEASONAL_HOURS = 3, 168
_NUDGE = 1e-5  # of the top load
_A_TRACE = 1e-9  # of a unit: it gives a type a bank, to be nudged
_MINOR_CLASS = 1e-5  # of the risk: a class of days with less is left out of an ELCC
_NEAR_ENOUGH = 2e-3
_TINY = 1e-300


class Trial:
    """One fleet's risk against extra firm capacity, worked out most closely up to `highest_mw` of it.

    That range reaches a little way down, and `wider_mw` more. Reservoirs have the charge that they would
    have with `usual_mw`.
    """

    def __init__(
        self,
        fleets: Expansion,
        counts: Floats,
        approximate: bool,
        highest_mw: float,
        wider_mw: float = 0.0,
        usual_mw: float = 0.0,
    ) -> None:
        self.fleets, self.counts, self.approximate, self.highest_mw = fleets, counts, approximate, highest_mw
        load, whole = fleets.load, np.rint(counts).astype(np.int64)
        self.units = [row for unit in fleets.existing for row in rows_for(unit, unit.count, approximate)]
        for unit, count in zip(fleets.candidates, counts.tolist(), strict=True):
            self.units += rows_for(unit, count, approximate)
        self.finer = math.ceil(_FINE_POINTS * fleets.step_mw / load.top_mw)
        if self.finer > 1 and not fits_grid(fleets.units, fleets.step_mw):
            self.finer = 1
        self.step_mw = fleets.step_mw / self.finer
        largest_mw = max((unit.capacity_mw for unit in fleets.candidates if unit.on_grid), default=0.0)
        reach_mw = min(largest_mw, load.top_mw) + 2 * NEAR * load.top_mw + wider_mw
        self.reach = math.ceil(reach_mw / self.step_mw) + 1
        self.lowest_mw = (math.ceil(highest_mw / self.step_mw) - self.reach) * self.step_mw
        self.usual_mw = usual_mw
        self._risks: dict[tuple[int, int, int], float] = {}
        if not has_reservoirs(self.units, load):
            self.lowest_mw = min(self.lowest_mw, -self.reach * self.step_mw)

        def capacity(day_classes: Sequence[DayClass], length: int) -> list[CapacityDistribution]:
            return [
                each.stretched(self.finer).below(length)
                for each in fleets.capacity(whole, day_classes, length // self.finer + 1)
            ]

        self.left = Residual(
            self.units,
            load,
            self.step_mw,
            -self.lowest_mw,
            capacity,
            self.reach * self.step_mw,
            own_risk_only=True,
            usual_mw=usual_mw - self.lowest_mw,
        )

    def with_firm(self, firm_mw: float, counts: Floats | None = None) -> "Trial":
        """A trial whose charge is that with so much more firm capacity, to the nearest step."""
        self.fleets.check_stop()
        firm_mw, counts = (
            round(firm_mw / self.step_mw) * self.step_mw,
            self.counts if counts is None else counts,
        )
        return Trial(
            self.fleets, counts, self.approximate, firm_mw + NEAR * self.fleets.load.top_mw, usual_mw=firm_mw
        )

    def lost(self, firm_mw: float) -> Floats:
        return self.left.lost(firm_steps=max(0, round((firm_mw - self.lowest_mw) / self.step_mw)))

    @cached_property
    def own_loss(self) -> Floats:
        return self.lost(self.usual_mw)

    def need_mw(self, curve: int, ceiling: float) -> float:
        steps = _steps_to_meet(
            lambda steps: float(self.left.lost(None, steps, curve)), ceiling, 0, self.left.length
        )
        return self.lowest_mw + steps * self.step_mw

    def need_with(self, i: int, curve: int, ceiling: float, need_mw: float) -> float:
        """The need with one more unit of a type, where it is `need_mw` without."""
        unit = self.fleets.candidates[i]
        if not unit.dispatchable:
            more = self.counts + (np.arange(len(self.counts)) == i)
            return Trial(
                self.fleets, more, self.approximate, self.highest_mw, usual_mw=self.usual_mw
            ).need_mw(curve, ceiling)
        enough = math.ceil((need_mw - self.lowest_mw) / self.step_mw)
        classes = self._classes_at_risk(curve, max(0, enough - 1))
        kernels = [kernel_of(self.left.day_classes[c].in_service(unit), self.step_mw) for c in classes]

        def risk(steps: int) -> float:
            return sum(
                chance * self._risk_of_class(c, curve, steps + offset)
                for c, kernel in zip(classes, kernels, strict=True)
                for offset, chance in zip(kernel.offsets.tolist(), kernel.weights.tolist(), strict=True)
            )

        largest = max((int(kernel.offsets[-1]) for kernel in kernels), default=0)
        return self.lowest_mw + self.step_mw * _steps_to_meet(
            risk, ceiling, max(0, enough - largest - 1), max(0, enough)
        )

    def _classes_at_risk(self, curve: int, steps: int) -> list[int]:
        risks = np.array([self._risk_of_class(c, curve, steps) for c in range(len(self.left.day_classes))])
        return np.flatnonzero(risks >= _MINOR_CLASS * risks.sum()).tolist()

    def _risk_of_class(self, number: int, curve: int, steps: int) -> float:
        if (key := (number, curve, steps)) not in self._risks:
            self._risks[key] = self.left.lost_in_class(number, steps, curve)
        return self._risks[key]

    def elcc_by_event(self, curve: int, firm_mw: float) -> tuple[Floats, float]:
        """The ELCC of each profile and store, from the days or hours that are on the edge of being lost."""
        fleets, left = self.fleets, self.left
        types = [i for i, unit in enumerate(fleets.candidates) if is_found_by_event(unit)]
        elcc_mw, factors = np.zeros(len(self.counts)), np.array(fleets.load.uncertainty.factors)
        if left.net_mw is None or not (types or left.reservoirs):
            return elcc_mw, float(factors.max() + fleets.load.uncertainty.mean_factor) / 2
        step, hour, level, weight = self._events(curve, firm_mw)
        shares = self._relief_shares([fleets.candidates[i] for i in types], curve, step, hour, level)
        elcc_mw[types] = weight @ shares * [fleets.candidates[i].capacity_mw for i in types]
        return np.maximum(elcc_mw, 0), float(weight @ factors[step])

    def _relief_shares(self, types: list[Unit], curve: int, step: Ints, hour: Ints, level: Ints) -> Floats:
        """[event, type]: what a MW of the type saves, over what a firm MW does."""
        from reliability.adequacy.stored_loops import relief_by_event

        load, net_mw, shares = self.fleets.load, self.left.net_mw, np.zeros((len(step), len(types)))
        assert net_mw is not None
        own = [with_mean_water(unit) for unit in self.units if unit.short_of_energy and self.left.reservoirs]
        traces = {unit: at_mean_availability(unit, _A_TRACE) for unit in types if unit.short_of_energy}
        systems = Chronologies([*own, *traces.values()], load, net_mw[..., None])
        banks = systems.banks
        profiles, added = np.zeros((len(types), net_mw.shape[1])), np.zeros((len(types), len(banks)))
        for k, unit in enumerate(types):
            if unit.short_of_energy:
                is_own = [bank_kind(model) == bank_kind(traces[unit]) for model in banks.models]
                added[k] = np.array(is_own) * working_share(unit) / banks.nameplate_mw
            else:
                profiles[k] = hourly_mw(unit, load) / unit.capacity_mw
        working = np.array(
            [sum(u.count * u.capacity_mw * working_share(u) for u in rows) for rows in banks.rows]
        )
        # Dams and contracts are not what runs out here, or the fleet would have been run again instead.
        is_store = (banks.natural_ranks != SOURCE) & (banks.nameplate_mw > 1e-6 * load.top_mw)
        has_plant = banks.has_sources or any(unit.on_grid and unit.count for unit in self.units)
        look_back = _look_back_hours(banks.hours[is_store].tolist(), has_plant)
        day_start = hour - hour % 24
        first, last = (day_start, day_start + 24) if curve in (DAYS, DEEP) else (hour, hour + 1)
        events = np.stack([np.maximum(day_start - look_back, 0), first, last], axis=1)
        # With reservoirs, the level is a mean over their states, and the edge is sought on both sides of it.
        doubt_mw = NEAR * load.top_mw * bool(own)
        near_mw = (level[:, None] - 1) * self.step_mw + np.array([-doubt_mw, doubt_mw])
        for each in np.unique(step).tolist() if types else ():
            system, nudge_mw = systems.at(each, holds=False), _NUDGE * load.top_mw
            known = events[step == each], near_mw[step == each], working / banks.nameplate_mw
            shares[step == each] = relief_by_event(system, *known, profiles, added, nudge_mw)
        return shares

    def _events(self, curve: int, firm_mw: float) -> tuple[Ints, Ints, Ints, Floats]:
        """The uncertainty step, the hour, the level that saves it, and the weight of each."""
        left, load = self.left, self.fleets.load
        assert left.net_mw is not None
        needs = (
            left.reservoirs.mean_saving_levels()
            if left.reservoirs
            else points_below(left.net_mw, self.step_mw)
        )
        if curve in (DAYS, DEEP, LONG):
            place = min(load.standard.long_hours or 1, 24) if curve == LONG else 1
            by_day = needs.reshape(len(needs), -1, 24)
            worst = by_day.argmax(axis=2) if place == 1 else np.argsort(by_day)[..., -place]
            step, day = np.indices(worst.shape).reshape(2, -1)
            hour = 24 * day + worst.ravel()
        else:
            step, hour = np.nonzero(needs > max(0, min(copt.start for copt in left.capacity)))
        if not len(step):
            step, hour = np.array(
                [[int(np.argmax(load.uncertainty.factors))], [int(left.net_mw[-1].argmax())]]
            )
        level, class_index = needs[step, hour], class_of_hour(left.day_classes, needs.shape[1])[hour]
        level = np.where(level > 0, level, np.minimum(points_below(left.net_mw[step, hour], self.step_mw), 1))
        below = chance_below(np.array([copt.dense(left.length) for copt in left.capacity]))
        limited_mw = sum(
            unit.available_mw * unit.count for unit in self.units if unit.energy_limit and not left.reservoirs
        )
        spared_mw = (load.standard.deep_mw or 0.0) * (curve == DEEP)
        edge = level - round((firm_mw + spared_mw - self.lowest_mw + limited_mw) / self.step_mw)
        blur = max(2, round(deviation_mw(u for u in self.units if u.on_grid) / 8 / self.step_mw))

        def short(offset: int) -> Floats:
            return below[class_index, np.clip(edge + offset, 0, left.length)]

        weight = (short(0) if curve == ENERGY else short(blur) - short(-blur)) * np.array(
            load.uncertainty.weights
        )[step]
        if weight.sum() <= _TINY:  # nothing is at risk, so take those that come nearest to it
            weight = (level == level.max()).astype(float)
        # Even steps through the cumulative weight keep a long list fair as well as short.
        order = np.argsort(-weight)[: np.count_nonzero(weight)]
        picks = np.searchsorted(
            weight[order].cumsum(), weight.sum() * (np.arange(_MOST_EVENTS) + 0.5) / _MOST_EVENTS
        )
        picked, times = np.unique(order[np.minimum(picks, len(order) - 1)], return_counts=True)
        return step[picked], hour[picked], level[picked], times / _MOST_EVENTS


def _steps_to_meet(risk: Callable[[int], float], ceiling: float, low: int, high: int) -> float:
    """From `low` to `high`. Risk falls about exponentially, so its logarithm guides every other guess."""
    over, under, is_guided = risk(low), None, False
    if over <= ceiling:
        return low
    while high - low > 1:
        middle = (low + high) // 2
        if is_guided and under and ceiling:
            middle = low + round((high - low) * math.log(over / ceiling) / math.log(over / under))
            middle = min(max(middle, low + 1), high - 1)
        if (found := risk(middle)) > ceiling:
            low, over = middle, found
        else:
            high, under = middle, found
        # On a smooth curve, a guess that is this near needs no more refining.
        if is_guided and under and abs(found - ceiling) < _NEAR_ENOUGH * ceiling and over < 1.5 * under:
            break
        is_guided = not is_guided or bool(under and over < 3 * under)
    under = risk(high) if under is None else under
    if not 0 < under <= ceiling:
        return high
    return high - (high - low) * math.log(ceiling / under) / math.log(over / under)


def is_found_by_event(unit: Unit) -> bool:
    """Whether a type's ELCC shows within a few days: so it does for profiles, stores and daily limits."""
    return not (unit.on_grid or unit.energy_limit) and unit.inflow_mw is None


def _look_back_hours(store_hours: list[float], has_plant: bool) -> int:
    """How long before an event the stores may be taken as full.

    A seasonal one remembers the whole year, and so may any that has no dispatchable plant to refill it.
    """
    if not store_hours:
        return 0
    if max(store_hours) >= _SEASONAL_HOURS or not has_plant:
        return 24 * 366
    return 24 * (_LOOK_BACK_DAYS + int(max(store_hours) / 12))


def rows_for(unit: Unit, count: float, approximate: bool) -> list[Unit]:
    """Rows that stand for a number of units. Those with outage states stay, to set the classes of days."""
    if unit.on_grid:
        return [unit if unit.count == count else replace(unit, count=round(count))]
    whole = 0 if approximate or unit.profile is not None else math.floor(count + 1e-9)
    rows = [replace(unit, count=whole)] if whole else []
    if (share := count - whole) * unit.available_mw > 1e-6:
        if unit.profile is not None:
            return [
                replace(
                    unit, count=1, capacity_mw=share * unit.capacity_mw, derated_mw=share * unit.derated_mw
                )
            ]
        rows.append(at_mean_availability(unit, share))
    return rows
