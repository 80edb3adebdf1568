"""Critical windows: runs of hours whose need for capacity is linear in the profiles and stores.

docs/method/cuts.md, "Risk, with profiles or stores", derives that need, T, in its step 1.
"""

from dataclasses import dataclass

import numpy as np

from reliability.adequacy.curves import DEEP, ENERGY, HOURS, LONG, offered_mw
from reliability.arrays import Floats, Ints
from reliability.expansion.fleets import Expansion
from reliability.reservoirs.relief import Relief
from reliability.system.availability import daily_outage_rate, hourly_mw
from reliability.system.units import Unit, is_scheduled

_MOST_DAYS, _MOST_HOURS, _MOST_LONG_DAYS = 400, 2000, 150


@dataclass(frozen=True, eq=False)
class CriticalWindows:
    """Runs of `length` hours that end with `hour`. With every store working, the capacity needed is at least

        factor x `load_mw` - `given_mw` - `each_mw` . n.

    Store outages add `failed_mw` + `each_failed_mw` . n to that, on average.
    """

    hour: Ints
    length: Ints
    load_mw: Floats
    given_mw: Floats
    each_mw: Floats
    failed_mw: Floats
    each_failed_mw: Floats

    def need_mw(self, factor: float, counts: Floats | Ints) -> Floats:
        return factor * self.load_mw - self.given_mw - self.each_mw @ counts

    def part(self, chosen: Ints) -> "CriticalWindows":
        return CriticalWindows(*(values[chosen] for values in vars(self).values()))


def riskiest_windows(
    fleets: Expansion,
    curve: int,
    point: Floats,
    low: Ints,
    high: Ints,
    factor: float,
    risk_slope_mw: float,
    cover_mw: Floats,
) -> CriticalWindows:
    """Those that bound one risk index best at the point, when the load is `factor` times its forecast.

    `cover_mw` is the other units' usual capacity in each hour, and `risk_slope_mw` cut risk e-fold.
    """
    maker = _Maker(fleets, point, factor, curve)
    exposure = maker.net_mw - cover_mw
    if curve == HOURS:
        windows = maker.ending_with(np.argsort(-exposure)[: 2 * _MOST_HOURS], low, high)
    elif curve == LONG:
        hours = fleets.load.standard.long_hours or 24
        days = np.argsort(-np.sort(exposure.reshape(-1, 24))[:, -min(hours, 24)])[:_MOST_LONG_DAYS]
        windows = maker.least_of(
            maker.ending_with((24 * days[:, None] + np.arange(24)).ravel(), low, high), hours, low, high
        )
    else:
        days = np.argsort(-exposure.reshape(-1, 24).max(axis=1))[:_MOST_DAYS]
        windows = maker.within(days, risk_slope_mw if curve == ENERGY else None)
    return windows.part(np.argsort(cover_mw[windows.hour] - windows.need_mw(factor, point))[:_MOST_HOURS])


class _Maker:
    def __init__(self, fleets: Expansion, point: Floats, factor: float, curve: int) -> None:
        self.fleets, self.point, self.factor, load = fleets, point, factor, fleets.load
        gross = load.chronological_mw("a profile or storage")
        self.profiles = [i for i, unit in enumerate(fleets.candidates) if unit.profile is not None]
        spared_mw = (load.standard.deep_mw or 0.0) * (curve == DEEP)  # a shallower loss does not count
        offers = [
            offered_mw(fleets.existing, load) - load.standard.held_reserve_mw + spared_mw,
            *(hourly_mw(fleets.candidates[i], load) for i in self.profiles),
        ]
        # An hour's net load is its form . (factor, 1, the numbers of each profile).
        self.forms = np.stack([gross, *(-mw for mw in offers)], axis=1)
        self.variables = np.array([factor, 1.0, *point[self.profiles]])
        self.net_mw = self.forms @ self.variables
        counts = [*(unit.count for unit in fleets.existing), *point]
        self.stores = [
            (unit, count) for unit, count in zip(fleets.units, counts, strict=True) if is_scheduled(unit)
        ]
        self.relief, self.curve = {unit: Relief(unit, load) for unit, _ in self.stores}, curve

    def _relief_mw(self, unit: Unit, hour: Ints, length: Ints | int) -> Floats:
        """A dam that is empty in one hour may have water for the next, so its hours are lost one by one."""
        return self.relief[unit].mw(
            hour // 24, 1 if self.curve in (HOURS, LONG) and unit.inflow_mw is not None else length
        )

    def _stored_mw(self, hour: Ints, length: int) -> Floats:
        return sum(
            (count * self._relief_mw(unit, hour, length) for unit, count in self.stores), np.zeros(len(hour))
        )

    def _windows(self, hour: Ints, length: Ints, forms: Floats) -> CriticalWindows:
        fleets = self.fleets
        given_mw, failed_mw = -forms[:, 1], np.zeros(len(hour))
        each_mw, each_failed_mw = np.zeros((2, len(hour), len(self.point)))
        each_mw[:, self.profiles] = -forms[:, 2:]
        for unit, _ in self.stores:
            relief_mw = self._relief_mw(unit, hour, length)
            out = daily_outage_rate(unit, fleets.load)[hour // 24]
            lost_mw = relief_mw * (out + unit.derated_rate * (1 - unit.derated_mw / unit.capacity_mw))
            if unit.inflow_mw is not None:  # an outage takes no water
                lost_mw *= relief_mw >= self.relief[unit].power_mw[hour // 24]
            if unit in fleets.candidates:
                i = fleets.candidates.index(unit)
                each_mw[:, i], each_failed_mw[:, i] = relief_mw, lost_mw
            else:
                given_mw, failed_mw = given_mw + unit.count * relief_mw, failed_mw + unit.count * lost_mw
        return CriticalWindows(hour, length, forms[:, 0], given_mw, each_mw, failed_mw, each_failed_mw)

    def within(self, days: Ints, risk_slope_mw: float | None) -> CriticalWindows:
        """The best run of each day. For energy, it counts once for each of its hours, or they count apart."""
        hours = 24 * days[:, None] + np.arange(24)
        sums = np.pad(self.net_mw[hours].cumsum(axis=1), ((0, 0), (1, 0)))
        best, length, end = np.full(len(days), -np.inf), *np.ones((2, len(days)), dtype=np.int64)
        for m in range(1, 25 if self.stores else 2):
            means = (sums[:, m:] - sums[:, :-m]) / m
            score = means.max(axis=1) - self._stored_mw(24 * days, m) + (risk_slope_mw or 0.0) * np.log(m)
            better = score > best
            best[better], length[better], end[better] = score[better], m, means.argmax(axis=1)[better] + m - 1
        inside = (np.arange(24) <= end[:, None]) & (np.arange(24) > (end - length)[:, None])
        forms = np.einsum("dh,dhv->dv", inside / length[:, None], self.forms[hours])
        if risk_slope_mw is None:
            return self._windows(24 * days + end, length, forms)
        alone = (self.net_mw[hours] - self._stored_mw(24 * days, 1)[:, None]) / risk_slope_mw
        apart = np.logaddexp.reduce(alone, axis=1) * risk_slope_mw >= best
        single = hours[apart].ravel()
        return self._windows(
            np.append((24 * days + end)[~apart], single),
            np.append(length[~apart], np.ones(len(single), dtype=np.int64)),
            np.vstack([forms[~apart], self.forms[single]]),
        )

    def ending_with(self, hour: Ints, low: Ints, high: Ints) -> CriticalWindows:
        """The best run, within its day, up to each of these hours."""
        factors = self.fleets.load.uncertainty.factors
        least = np.array([min(factors), 1.0, *low[self.profiles]])
        width = np.array([max(factors), 1.0, *high[self.profiles]]) - least
        floor, total = self.forms[hour], self.forms[hour]
        best, length, forms = np.full(len(hour), -np.inf), np.ones(len(hour), dtype=np.int64), total.copy()
        for m in range(1, 25 if self.stores else 2):
            if m > 1:
                floor = _below_both(floor, self.forms[np.maximum(hour - m + 1, 0)], least, width)
                total = total + floor
            score = total @ self.variables / m - self._stored_mw(hour, m)
            better = (score > best) & (hour % 24 >= m - 1)
            best[better], length[better], forms[better] = score[better], m, total[better] / m
        return self._windows(hour, length, forms)

    def least_of(self, hourly: CriticalWindows, hours: int, low: Ints, high: Ints) -> CriticalWindows:
        """From the windows that end with each hour of some days: one for each day, which loses so many of
        them.
        """
        factors = self.fleets.load.uncertainty.factors
        least = np.array([min(factors), 1.0, *low])
        width = np.array([max(factors), 1.0, *high]) - least
        forms = np.column_stack([hourly.load_mw, -hourly.given_mw, -hourly.each_mw])
        ranked = np.argsort(hourly.need_mw(self.factor, self.point).reshape(-1, 24))[:, -hours:]
        chosen = ranked + 24 * np.arange(len(ranked))[:, None]
        floor = forms[chosen[:, 0]]
        for others in chosen.T[1:]:
            floor = _below_both(floor, forms[others], least, width)
        lowest = hourly.part(chosen[:, 0])
        sound = 0 * lowest.failed_mw, 0 * lowest.each_failed_mw
        return CriticalWindows(lowest.hour, lowest.length, floor[:, 0], -floor[:, 1], -floor[:, 2:], *sound)


def _below_both(one: Floats, other: Floats, least: Floats, width: Floats) -> Floats:
    """The chord of the lesser of two linear forms, over a box. Their second variable is always 1."""
    excess = one - other
    most, fewest = (excess @ least + side(excess, 0) @ width for side in (np.maximum, np.minimum))
    share = np.clip(most / np.maximum(most - fewest, 1e-300), 0, 1)
    floor = one - share[:, None] * excess
    floor[:, 1] += share * np.minimum(fewest, 0)
    return floor
