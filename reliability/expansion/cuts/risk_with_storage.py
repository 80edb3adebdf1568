"""The valid cut on risk where there are profiles or stores: a convex floor under it, over a range of fleets.

docs/method/cuts.md, "Risk, with profiles or stores", derives it in the steps that are numbered here.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliability.adequacy.curves import ENERGY
from reliability.arrays import Floats, Ints
from reliability.copt.convolution import chance_below, kernel_of
from reliability.copt.distribution import FOLDS_PER_DEVIATION, CapacityDistribution, margin_sigma_mw
from reliability.copt.mw_steps import points_below
from reliability.expansion.cuts.critical_windows import CriticalWindows, riskiest_windows
from reliability.expansion.cuts.store_outages import outage_margin
from reliability.expansion.firm_shortfall import FirmShortfall
from reliability.expansion.fleets import Expansion
from reliability.measures import Cut, Plane
from reliability.system.day_classes import DayClass, class_of_hour

_CELLS = 3072  # of the table of H
_BELOW, _ABOVE = 7.0, 5.0  # deviations that the table covers on each side of the usual capacity
_SLOPES = 1.25 ** -np.arange(64.0)  # of the lines tried, as shares of the steepest; 25% apart loses 0.6%
_BANDS = 6  # of the load, each with a table of its own, since the uncertainty steps grow with the load
_MOST_ROOM = 1500  # units of one type; a range that needs more is cut only as far as these reach
_MOST_PEERS, _PEER_CHANCE = (
    200,
    0.15,
)  # windows that bound one another's reach, and the chance of loss in each
_HALVINGS = 14
_SAFETY = 1 + 1e-7  # rounding must never turn a fleet that meets the limit into one that is cut


class _Floor(NamedTuple):
    """A `plane` below the index, and how far each firm MW lowers it."""

    plane: Plane
    per_mw: float


class StorageRiskCut:
    """The floor under one index for the fleets from `low` to `high` that keep it within `ceiling`.

    It is fitted at the fleet of `need`, and takes every energy limit as ample.
    """

    def __init__(
        self,
        fleets: Expansion,
        curve: int,
        ceiling: float,
        need: FirmShortfall,
        low: Ints,
        high: Ints,
        lift_mw: Floats | float = 0.0,
    ) -> None:
        fleets = fleets.with_ample_energy
        self.fleets, self.curve, self.ceiling = fleets, curve, ceiling * _SAFETY
        self.low, self.high = low, high
        self.point, self.factor, load = np.clip(need.counts, low, high), need.factor, fleets.load
        on_grid = np.array([unit.on_grid for unit in fleets.candidates], dtype=bool)
        least_mw = 1e-3 * np.array([unit.capacity_mw for unit in fleets.candidates])
        self.weights = on_grid * np.maximum(need.elcc_mw + lift_mw, least_mw)
        fleet = fleets.fleet(np.rint(self.point).astype(np.int64))
        self.deviation_mw = max(margin_sigma_mw(fleet, load), 0.005 * load.top_mw)
        # A fleet with more weight than this meets any cut made here, so H need not cover it.
        added_mw = float((need.elcc_mw + on_grid * lift_mw) @ (self.point - low))
        self.budget_mw = 1.2 * added_mw + max(0.0, need.mw) + 4 * self.deviation_mw
        roomy = self.weights[on_grid & (high - low > _MOST_ROOM)]
        self.budget_mw = float((_MOST_ROOM * roomy).min(initial=self.budget_mw))
        self.class_index = class_of_hour(fleets.day_classes, sum(load.year_hours))
        sure = [unit for unit in fleets.fleet(low) if unit.on_grid]
        self.usual_mw = np.array([each.available_mw(sure) for each in fleets.day_classes])
        self.windows = self._worth_counting(need)
        self.time = self.windows.length if curve == ENERGY else np.ones(len(self.windows.hour))
        self.time = self.time / len(load.year_hours)
        self.cell_mw = (_BELOW + _ABOVE) * self.deviation_mw / _CELLS
        self.band, tables = self._tables()
        # A line must stay below H over this margin too.
        self.margin_mw, self.beyond_mw = outage_margin(fleets.fleet(high))
        failed_mw = self.windows.failed_mw + self.windows.each_failed_mw @ self.point
        is_better_taken_as_sound = self.margin_mw > 2 * self.deviation_mw or self.beyond_mw >= failed_mw.max()
        if is_better_taken_as_sound:
            self.windows = replace(
                self.windows, failed_mw=0 * failed_mw, each_failed_mw=0 * self.windows.each_mw
            )
            self.margin_mw = self.beyond_mw = 0.0
        self.most_mw = self._reach(tables)
        self.slopes, self.intercepts = self._lines(tables)

    def _worth_counting(self, need: FirmShortfall) -> CriticalWindows:
        """Step 1. To leave a window out only lowers the floor."""
        cover_mw, slope_mw = self.usual_mw[self.class_index], self.deviation_mw / FOLDS_PER_DEVIATION
        ranges = self.point, self.low, self.high
        windows = riskiest_windows(self.fleets, self.curve, *ranges, self.factor, slope_mw, cover_mw)
        exposure = windows.need_mw(self.factor, self.point) - cover_mw[windows.hour]
        edge_mw = float(self.weights @ (self.point - self.low)) + need.mw
        return windows.part(
            np.flatnonzero(exposure >= min(exposure.max(), edge_mw) - _BELOW * self.deviation_mw)
        )

    def _exposure_mw(self, counts: Floats | Ints) -> Floats:
        """Each window's u, from the start of its table, with every store working."""
        start_mw = self.usual_mw[self.class_index[self.windows.hour]] - _BELOW * self.deviation_mw
        return self.windows.need_mw(self.factor, counts) - self.weights @ (counts - self.low) - start_mw

    def _tables(self) -> tuple[Ints, Floats]:
        """Step 2. Each window's band of load, and H at the lower edge of each cell: [band, cell]."""
        fleets, windows = self.fleets, self.windows
        class_index, factors = self.class_index[windows.hour], np.array(fleets.load.uncertainty.factors)
        exposure_mw = self._exposure_mw(self.point)
        risk = np.exp(FOLDS_PER_DEVIATION * (exposure_mw - exposure_mw.max()) / self.deviation_mw)
        band = np.zeros(len(class_index), dtype=np.int64)
        tables: list[Floats] = []
        for number in np.unique(class_index).tolist():
            fleets.check_stop()
            day_class, own = fleets.day_classes[number], np.flatnonzero(class_index == number)
            own = own[np.argsort(windows.load_mw[own])]
            bands = math.ceil(_BANDS * risk[own].sum() / risk.sum())
            group = _in_bands(windows.load_mw[own], risk[own], bands) if len(factors) > 1 else 0 * own
            base = self._capacity(day_class)
            edges_mw = self.usual_mw[number] - _BELOW * self.deviation_mw + self.cell_mw * np.arange(_CELLS)
            own_tables = []
            for each in range(group.max() + 1):
                loads = windows.load_mw[own[group == each]]
                shifts = (factors - self.factor) * np.where(factors > self.factor, loads.min(), loads.max())
                own_tables.append(
                    np.array(fleets.load.uncertainty.weights) @ self._risk(base, edges_mw + shifts[:, None])
                )
            band[own] = group + sum(len(each) for each in tables)
            tables.append(self._least_over_fleets(np.array(own_tables), day_class))
        return band, np.vstack(tables)

    def _capacity(self, day_class: DayClass) -> CapacityDistribution:
        length = 3 * math.ceil(self.fleets.load.top_mw / self.fleets.step_mw)
        return self.fleets.capacity(self.low, [day_class], length)[0]

    def _risk(self, capacity: CapacityDistribution, load_mw: Floats) -> Floats:
        """The chance that the capacity is below each load or, for energy, the mean shortfall."""
        step_mw = self.fleets.step_mw
        below = np.clip(points_below(load_mw, step_mw) - capacity.start, 0, len(capacity.chances))
        chance = chance_below(capacity.chances)[below]
        if self.curve != ENERGY:
            return chance
        held = chance_below(capacity.chances * np.arange(capacity.start, capacity.end))[below]
        return np.maximum(chance * load_mw - held * step_mw, 0)

    def _least_over_fleets(self, table: Floats, day_class: DayClass) -> Floats:
        """Take each type in turn, and the least over its numbers. Rounding only ever adds capacity."""
        fleets = self.fleets
        for i in sorted(
            np.flatnonzero(self.weights).tolist(), key=lambda i: fleets.candidates[i].capacity_mw
        ):
            offsets, chances = kernel_of(day_class.in_service(fleets.candidates[i]), fleets.step_mw)
            lost = np.floor((offsets[-1] - offsets) * fleets.step_mw / self.cell_mw).astype(np.int64)
            gain = (offsets[-1] * fleets.step_mw - self.weights[i]) / self.cell_mw
            current, table = table, table.copy()
            for count in range(1, self._room(i) + 1):
                moved = math.ceil(count * gain) - math.ceil((count - 1) * gain)
                current = _mixture(current, (lost - moved).tolist(), chances.tolist())
                np.minimum(table, current, out=table)
        return table

    def _room(self, i: int) -> int:
        return int(min(self.high[i] - self.low[i], self.budget_mw // self.weights[i]))

    def _reach(self, tables: Floats) -> Floats:
        """Step 3. The highest u of each window, in any fleet of the range that meets the limit."""
        windows, lowest = self.windows, self._exposure_mw(self.low)

        def highest_mw(risk: Floats) -> Floats:
            """Where H passes each window's allowance."""
            cells = np.zeros(len(risk))
            for band, table in enumerate(tables):
                cells[self.band == band] = np.searchsorted(
                    np.maximum.accumulate(table), risk[self.band == band], "right"
                )
            return np.where(cells < _CELLS, cells * self.cell_mw, np.inf)

        most_mw = np.minimum(lowest, highest_mw(self.ceiling / self.time))
        # Among any `many` windows, one has at most 1 / many of the allowance. That caps its u, and no other
        # window's u is more than a known amount above its own.
        is_count = self.curve != ENERGY and self.ceiling < np.inf
        many = math.ceil(self.ceiling / self.time[0] / _PEER_CHANCE) if is_count else 0
        if 1 < many <= min(_MOST_PEERS, len(lowest)):
            peers = slice(0, max(4 * many, _MOST_PEERS // 4))
            ahead = lowest[:, None] - lowest[peers] + highest_mw(self.ceiling / self.time / many)[peers]
            for each_mw, room in zip(windows.each_mw.T, self.high - self.low, strict=True):
                if room and each_mw.any():
                    ahead += room * np.maximum(each_mw[peers] - each_mw[:, None], 0)
            most_mw = np.minimum(most_mw, np.partition(ahead, many - 1, axis=1)[:, many - 1])
        return most_mw

    def _lines(self, tables: Floats) -> tuple[Floats, Floats]:
        """Step 4. Slopes, and each window's highest intercept that keeps a line below H in its reach."""
        slopes = np.append(_SLOPES * (1.0 if self.curve == ENERGY else 1 / self.deviation_mw), 0.0)
        reach_mw = self.most_mw + self.margin_mw
        cell = np.clip(np.floor(reach_mw / self.cell_mw), 0, _CELLS - 1).astype(np.int64)
        intercepts = np.empty((len(cell), len(slopes)))
        upper_edges = self.cell_mw * np.arange(1, _CELLS + 1)
        for band, table in enumerate(tables):
            own = self.band == band
            lowest = np.minimum.accumulate(np.minimum(table[:, None] - np.outer(upper_edges, slopes), 0))
            flat_to = reach_mw[own]
            if self.curve == ENERGY:  # a mean shortfall is at least the shortfall of the mean
                flat_to = np.minimum(flat_to, self._mean_cover_mw + table[-1])
            intercepts[own] = np.minimum(lowest[cell[own]], table[-1] - np.outer(flat_to, slopes))
        return slopes, intercepts

    @property
    def _mean_cover_mw(self) -> float:
        """No fleet's mean capacity - w.n, with the mean step taken off, is further up its table than this."""
        fleets, steps = self.fleets, self.fleets.load.uncertainty
        spare_mw = 0.0
        for i in np.flatnonzero(self.weights).tolist():
            best_mw = max(each.available_mw([fleets.candidates[i]]) for each in fleets.day_classes)
            spare_mw += self._room(i) * max(0.0, best_mw - self.weights[i])
        step_mw = max(0.0, self.factor - steps.mean_factor) * float(self.windows.load_mw.max())
        return _BELOW * self.deviation_mw + spare_mw + step_mw

    def _tangent(self, firm_mw: float) -> _Floor:
        """Step 5. The best sum of lines at the point, were it to have this much more firm capacity."""
        windows = self.windows
        failed_mw = windows.failed_mw + windows.each_failed_mw @ self.point - self.beyond_mw
        exposure = self._exposure_mw(self.point) + failed_mw
        best = (np.outer(exposure - firm_mw, self.slopes) + self.intercepts).argmax(axis=1)
        slope = self.time * self.slopes[best]
        value = slope @ exposure + self.time @ self.intercepts[np.arange(len(best)), best]
        slopes = slope @ (windows.each_failed_mw - windows.each_mw) - slope.sum() * self.weights
        return _Floor(Plane(float(value - slopes @ self.point), tuple(slopes.tolist())), float(slope.sum()))

    def _clipped(self, weights: Floats, at_least: float) -> Cut:
        """Step 6. A cut in firm MW, lowered if need be so that the fleets beyond the budget meet it."""
        return Cut(
            tuple(weights.tolist()), min(at_least, float(weights @ self.low) + self.budget_mw), valid=True
        )

    def cut(self) -> Cut:
        """The deepest cut at the point: from the sum of lines, or from the reach of a single window."""
        over_mw = self._exposure_mw(self.point) - self.most_mw
        worst = int(over_mw.argmax())
        weights = self.windows.each_mw[worst] + self.weights
        cuts = [self._clipped(weights, float(weights @ self.point + over_mw[worst]) - 1e-6)]
        short_mw, ample_mw = -_BELOW * self.deviation_mw, float(self._exposure_mw(self.point).max())
        for _ in range(_HALVINGS):
            firm_mw = (short_mw + ample_mw) / 2
            line, per_mw = self._tangent(firm_mw)
            if per_mw:
                cuts.append(
                    self._clipped(-np.array(line.slopes) / per_mw, (line.intercept - self.ceiling) / per_mw)
                )
            is_short = line.at(self.point) - per_mw * firm_mw > self.ceiling
            short_mw, ample_mw = (firm_mw, ample_mw) if is_short else (short_mw, firm_mw)
        return max(cuts, key=lambda cut: cut.at_least - float(self.point @ cut.weights))

    def plane(self) -> Plane:
        """A plane below the index itself."""
        line, per_mw = self._tangent(0.0)
        if not per_mw:
            return Plane(0.0, (0.0,) * len(self.point))
        cut = self._clipped(-np.array(line.slopes) / per_mw, line.intercept / per_mw)
        return replace(line, intercept=cut.at_least * per_mw)


def _in_bands(rising_mw: Floats, risk: Floats, bands: int) -> Ints:
    """Split loads into so many bands by risk and as many by width, so that none is both heavy and wide."""
    by_risk = (risk.cumsum() - risk) / max(risk.sum(), 1e-300)
    by_width = (rising_mw - rising_mw[0]) / max(float(np.ptp(rising_mw)), 1e-300)
    band = np.minimum(((by_risk + by_width) * bands).astype(np.int64), 2 * bands - 1)
    return np.unique(band, return_inverse=True)[1]


def _mixture(table: Floats, shifts: list[int], chances: list[float]) -> Floats:
    """The mean of a rising table, read so many cells further on. It is 0 before its start and level after."""
    mixed = np.zeros_like(table)
    for shift, chance in zip(shifts, chances, strict=True):
        if shift > 0:
            mixed[:, :-shift] += chance * table[:, shift:]
            mixed[:, -shift:] += chance * table[:, -1:]
        elif -shift < _CELLS:
            mixed[:, -shift:] += chance * table[:, : _CELLS + shift]
    return mixed
