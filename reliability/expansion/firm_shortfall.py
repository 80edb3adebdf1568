"""How much firm capacity a fleet still needs to meet a risk limit, and each type's marginal ELCC.

That is the tangent to the limit. Risk is not convex, so it steers a search and proves nothing.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliability.adequacy.curves import DAYS, ENERGY
from reliability.adequacy.residual import Residual
from reliability.adequacy.storage import Banks
from reliability.arrays import Floats, Ints
from reliability.copt.convolution import chance_below, kernel_of
from reliability.copt.distribution import CapacityDistribution, deviation_mw
from reliability.copt.mw_steps import fits_grid, points_below
from reliability.expansion.fleets import Expansion
from reliability.measures import Cut, Limit, Plane
from reliability.system.availability import DayClass, at_mean_availability, class_of_hour, hourly_mw
from reliability.system.units import Unit

_FINE_POINTS = 2000  # a coarser grid is subdivided, so that the need does not move in jumps
NEAR = 0.02  # of the top load: a fleet with more to spare is measured as if it had only this
_MOST_EVENTS = 200
_LOOK_BACK_DAYS, _SEASONAL_HOURS = 3, 168
_NUDGE = 1e-5  # of the top load
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class FirmShortfall:
    """The fleet `counts` needs `mw` more firm capacity; below 0, it has some to spare.

    `elcc_mw` is the firm capacity that one more unit of each type stands for. `factor` is the multiple
    of the forecast at which most of the risk arises.
    """

    counts: Floats
    mw: float
    is_near: bool
    elcc_mw: Floats
    factor: float
    lole_hours: float
    eens_mwh: float

    def cut(self) -> Cut:
        return Cut(tuple(self.elcc_mw.tolist()), float(self.elcc_mw @ self.counts) + self.mw, valid=False)

    def unserved(self) -> Plane:
        """A tangent to EENS: one firm MW serves a MWh in each hour of lost load."""
        slopes = -self.lole_hours * self.elcc_mw
        return Plane(self.eens_mwh - float(slopes @ self.counts), tuple(slopes.tolist()))


def firm_shortfall(
    fleets: Expansion, limit: Limit | None, point: Floats | Ints, approximate: bool = False
) -> FirmShortfall:
    """The need at a `point`, whose numbers of units need not be whole.

    Without a limit, ELCC is measured at the fleet's own EENS. To be `approximate` is quicker: it takes the
    stores at their mean availability.
    """
    fleets.check_stop()
    on_grid = np.array([unit.on_grid for unit in fleets.candidates], dtype=bool)
    counts = np.where(on_grid, np.rint(point), np.maximum(point, 0.0))
    trial = _Trial(fleets, counts, approximate, NEAR * fleets.load.top_mw)
    curve, ceiling = (
        (limit.measure.curve, limit.ceiling) if limit else (ENERGY, float(trial.lost(0.0)[ENERGY]))
    )
    need_mw = trial.need_mw(curve, ceiling)
    _, hours, eens = trial.lost(0.0).tolist()
    if need_mw > trial.highest_mw and trial.left.storage:  # the stores were run for too little capacity
        trial = _Trial(fleets, counts, approximate, need_mw)
        need_mw = trial.need_mw(curve, ceiling)
        if need_mw <= trial.lowest_mw:  # and now for too much, as where there are few outage states
            trial = _Trial(fleets, counts, approximate, need_mw, wider_mw=need_mw)
            need_mw = trial.need_mw(curve, ceiling)
    near_mw = max(need_mw, -NEAR * fleets.load.top_mw)
    if is_far := near_mw > need_mw:
        ceiling = float(trial.lost(near_mw)[curve])
    elcc_mw, factor = trial.elcc_by_event(curve, near_mw)
    for i in np.flatnonzero(on_grid).tolist():
        available_mw = fleets.candidates[i].available_mw
        elcc_mw[i] = (
            available_mw
            if ceiling <= 0 and is_far
            else np.clip(near_mw - trial.need_with(i, curve, ceiling), 0, fleets.candidates[i].capacity_mw)
        )
    return FirmShortfall(counts, near_mw, not is_far, elcc_mw, factor, hours, eens)


class _Trial:
    """One fleet's risk against extra firm capacity, worked out most closely up to `highest_mw` of it.

    That range reaches a little way down, and `wider_mw` more.
    """

    def __init__(
        self, fleets: Expansion, counts: Floats, approximate: bool, highest_mw: float, wider_mw: float = 0.0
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
        if not any(unit.storage for unit in self.units):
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
        )

    def lost(self, firm_mw: float) -> Floats:
        return self.left.lost(firm_steps=max(0, round((firm_mw - self.lowest_mw) / self.step_mw)))

    def need_mw(
        self, curve: int, ceiling: float, capacity: Sequence[CapacityDistribution] | None = None
    ) -> float:
        def risk(steps: int) -> float:
            return float(self.left.lost(capacity, steps, curve))

        enough = bisect_left(range(self.left.length), True, key=lambda steps: risk(steps) <= ceiling)
        steps = float(enough)
        if enough and (under := risk(enough)) > 0:  # risk falls about exponentially
            steps -= math.log(ceiling / under) / math.log(risk(enough - 1) / under)
        return self.lowest_mw + steps * self.step_mw

    def need_with(self, i: int, curve: int, ceiling: float) -> float:
        """The need with one more unit of a type that has outage states."""
        unit = self.fleets.candidates[i]
        if unit.energy_limit:
            more = self.counts + (np.arange(len(self.counts)) == i)
            return _Trial(self.fleets, more, self.approximate, self.highest_mw).need_mw(curve, ceiling)
        capacity = [
            copt.plus(kernel_of(day_class.in_service(unit), self.step_mw), 1, self.left.length)
            for copt, day_class in zip(self.left.capacity, self.left.day_classes, strict=True)
        ]
        return self.need_mw(curve, ceiling, capacity)

    def elcc_by_event(self, curve: int, firm_mw: float) -> tuple[Floats, float]:
        """The ELCC of each profile and store, from the days or hours that are on the edge of being lost."""
        fleets, left = self.fleets, self.left
        types = [i for i, unit in enumerate(fleets.candidates) if not unit.on_grid]
        elcc_mw, factors = np.zeros(len(self.counts)), np.array(fleets.load.uncertainty.factors)
        if left.net_mw is None or not (types or left.storage):
            return elcc_mw, float(factors.max() + fleets.load.uncertainty.mean_factor) / 2
        from reliability.adequacy.storage_loops import relief_by_event

        step, hour, level, weight = self._events(curve, firm_mw)
        stores = [unit for unit in fleets.units if unit.storage]
        banks, profiles = Banks.of(stores), np.zeros((len(types), left.net_mw.shape[1]))
        added_mw = np.zeros((len(types), len(banks.models)))
        for k, i in enumerate(types):
            unit = fleets.candidates[i]
            if unit.storage:
                added_mw[k] = banks.one_mw(unit) * unit.available_mw / unit.capacity_mw
            else:
                profiles[k] = hourly_mw(unit, fleets.load) / unit.capacity_mw
        working_mw = sum(
            (banks.one_mw(u) * u.available_mw * u.count for u in self.units if u.storage),
            np.zeros(len(banks.models)),
        )
        year_starts = np.array([year.start for year in fleets.load.weather_years])
        look_back = _look_back_hours(
            banks.hours[working_mw > 0], any(u.on_grid and u.count for u in self.units)
        )
        day_start = hour - hour % 24
        since = np.maximum(
            day_start - look_back, year_starts[np.searchsorted(year_starts, hour, "right") - 1]
        )
        first, last = (day_start, day_start + 24) if curve == DAYS else (hour, hour + 1)
        nudge_mw = _NUDGE * fleets.load.top_mw
        shares = relief_by_event(
            left.net_mw,
            np.stack([step, since, first, last], axis=1),
            (level - 1) * self.step_mw - 10 * nudge_mw,
            banks.rating(fleets.load)[hour // 24],
            working_mw,
            banks.hours,
            banks.efficiency,
            profiles,
            added_mw,
            nudge_mw,
        )
        elcc_mw[types] = weight @ shares * [fleets.candidates[i].capacity_mw for i in types]
        return np.maximum(elcc_mw, 0), float(weight @ factors[step])

    def _events(self, curve: int, firm_mw: float) -> tuple[Ints, Ints, Ints, Floats]:
        """The uncertainty step, the hour, the level that saves it, and the weight of each."""
        left, load = self.left, self.fleets.load
        assert left.net_mw is not None
        needs = (
            left.storage.usual_saving_levels() if left.storage else points_below(left.net_mw, self.step_mw)
        )
        if curve == DAYS:
            worst = needs.reshape(len(needs), -1, 24).argmax(axis=2)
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
        limited_mw = sum(unit.available_mw * unit.count for unit in self.units if unit.energy_limit)
        edge = level - round((firm_mw - self.lowest_mw + limited_mw) / self.step_mw)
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


def _look_back_hours(store_hours: Floats, has_plant: bool) -> int:
    """How long before an event the stores may be taken as full.

    A seasonal one remembers the whole year, and so may any that has no dispatchable plant to refill it.
    """
    if not len(store_hours):
        return 0
    if store_hours.max() >= _SEASONAL_HOURS or not has_plant:
        return 24 * 366
    return 24 * (_LOOK_BACK_DAYS + int(store_hours.max() / 12))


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
