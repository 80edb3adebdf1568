"""A Benders cut on dispatch cost from hourly prices: what load pays, less what each row could earn.

docs/method/cuts.md, "Cost, at any hourly prices", derives it.
"""

from collections.abc import Sequence

import numpy as np

from reliability.adequacy.curves import offered_mw
from reliability.adequacy.storage import bank_kind
from reliability.arrays import Floats, Ints, tally
from reliability.copt.distribution import CapacityDistribution, convolved_back
from reliability.copt.mw_steps import points_below
from reliability.dispatch.area import AreaDispatch, HydroYear
from reliability.dispatch.dispatch_costs import DispatchCosts
from reliability.dispatch.merit_order import Block, MeritOrder
from reliability.dispatch.stores import Store, most_profit
from reliability.system.availability import DayClass, hourly_mw, outage_kind
from reliability.system.shapes import interval_moments
from reliability.system.units import Unit

_INTERVALS = 400  # of a duration curve; their means under-estimate any convex cost


def plane_of(
    area: AreaDispatch, costs: DispatchCosts, largest: Sequence[Unit] | None
) -> tuple[float, dict[str, float]]:
    """The plane's value at the rows' whole units, and its slope for one more unit of each row, by name.

    No fleet has more than the `largest`. That is None for one of several areas, where imports may come first.
    """
    value, slopes = 0.0, dict.fromkeys((unit.name for unit in area.units), 0.0)
    for hydro_year in area.hydro_years:
        own_value, own_slopes = _HydroYearCut(area, hydro_year, costs).plane(largest)
        value += hydro_year.weight * own_value
        for row, slope in own_slopes.items():
            if row.pool or not row.unit.on_grid:
                slopes[row.unit.name] += hydro_year.weight * slope
    return value, slopes


class _HydroYearCut:
    def __init__(self, area: AreaDispatch, hydro_year: HydroYear, costs: DispatchCosts) -> None:
        self.area, self.hydro_year, self.costs = area, hydro_year, costs
        self.offers, load = area.offers(costs), area.load
        if load.year_hours:
            self.gross_mw, self.class_index = (
                area.gross_mw[:, hydro_year.within],
                area.class_index[hydro_year.within],
            )
            self.hours = np.ones(len(self.class_index))
        else:
            means, _, self.hours = np.hstack([interval_moments(shape, _INTERVALS) for shape in load.hours])
            self.gross_mw = np.multiply.outer(load.uncertainty.factors, means * load.scale)
            self.class_index = np.zeros(len(means), dtype=np.int64)
        self.time = np.multiply.outer(area.weights, self.hours)
        self.floor = area.lowest_rate(costs)

    def plane(self, largest: Sequence[Unit] | None) -> tuple[float, dict[Block, float]]:
        area, hydro_year, costs = self.area, self.hydro_year, self.costs
        water = hydro_year.water_values
        if area.supply:
            vertices, prices = area.vertex_prices(costs), area.prices(hydro_year, costs)
            water = {
                row: self._water_value(row, prices.ravel(), self.time.ravel()) for row in hydro_year.rationed
            }
        rate = {
            row: min(costs.rate(row.unit) + water.get(row, 0.0), costs.shedding_cost)
            for row in (*area.merit_rows(costs), *hydro_year.rationed)
        }
        stack = area.stack(sorted(rate, key=rate.__getitem__))
        rates = np.array([*(rate[row] for row in stack.rows), costs.shedding_cost])
        table = stack.prices(rates)
        if area.supply:
            masses = _time_at_vertices(
                hydro_year.schedule.position, self.time, self.class_index, len(table), len(vertices)
            )
            met = [(vertices, each) for each in masses]
        else:
            prices = self._prices_at_load(table)
            met = [
                (prices[:, hours].ravel(), self.time[:, hours].ravel())
                for hours in self.class_index == np.arange(len(table))[:, None]
            ]
        value = float((prices * self.time * self.gross_mw).sum())
        slopes = dict.fromkeys(stack.rows, 0.0)
        for day_class, own_table, (levels, times) in zip(area.day_classes, table, met, strict=True):
            value -= float(np.maximum(levels - own_table[-1], 0) @ times) * area.length * area.step_mw
            earned, each = _stack_earnings(
                stack, day_class, rates, _time_short(own_table, self.floor, levels, times)
            )
            value -= earned
            for row, earning in zip(stack.rows, each, strict=True):
                slopes[row] -= earning
        for row in hydro_year.rationed:
            assert row.unit.energy_limit is not None
            worth = max(0.0, rate[row] - costs.rate(row.unit)) * row.unit.energy_limit.mean_mwh
            value, slopes[row] = value - worth * row.unit.count, slopes[row] - worth
        for row, worth in self._worths(prices, largest).items():
            value, slopes[row] = value - worth * row.unit.count, -worth
        return value, slopes

    def _prices_at_load(self, table: Floats) -> Floats:
        """Without stores, the price follows from each hour's load."""
        area, hydro_year = self.area, self.hydro_year
        mw = area.net_mw[:, hydro_year.within] if area.load.year_hours else self.gross_mw
        mw = area.shaved_mw(hydro_year, mw, self.hours)
        from_zero = np.hstack([np.full((len(table), 1), self.floor), table])

        def price(load_mw: Floats) -> Floats:
            return from_zero[self.class_index, np.minimum(points_below(load_mw, area.step_mw), area.length)]

        prices = price(mw)
        for offer in reversed(self.offers):  # where it is curtailed, its rate is the price
            mw = mw + offer.mw[hydro_year.within]
            if offer.rate > self.floor:
                prices = np.maximum(prices, np.minimum(offer.rate, price(mw)))
        return prices

    def _worths(self, prices: Floats, largest: Sequence[Unit] | None) -> dict[Block, float]:
        """The most that one unit of each profile, store and dam could earn."""
        area, hydro_year, costs = self.area, self.hydro_year, self.costs
        worths: dict[Block, float] = {}
        for offer in self.offers:
            margin = area.weights @ np.maximum(prices - offer.rate, 0)
            if (premium := costs.rate(offer.rows[0].unit) - offer.rate) > 0 and self.floor >= 0 and largest:
                # It is taken whatever it costs, for certain where no fleet in range has any surplus.
                margin -= (
                    premium
                    * area.weights
                    @ (self.gross_mw >= offered_mw(largest, area.load)[hydro_year.within])
                )
            worths |= {
                row: float(hourly_mw(row.unit, area.load)[hydro_year.within] @ margin) for row in offer.rows
            }
        first, per_mw = hydro_year.within.start or 0, {}
        for row in area.rows:
            if unit := (row.unit.storage and row.unit):
                kind = bank_kind(unit), costs.rate(unit), outage_kind(unit)
                one = Store.of(unit, 1, area.load)
                if kind not in per_mw and one.energy_mwh:
                    per_mw[kind] = (
                        sum(
                            weight
                            * most_profit(one, kind[1], each[year.start - first : year.stop - first], year)
                            for weight, each in zip(area.weights, prices, strict=True)
                            for year in area.years_of(hydro_year)
                        )
                        / one.energy_mwh
                    )
                worths[row] = per_mw.get(kind, 0.0) * one.energy_mwh
        for row in hydro_year.dams:
            assert row.unit.energy_limit is not None
            power_mw, worths[row] = area.power_mw(row)[hydro_year.within] * self.hours, 0.0
            for weight, each in zip(area.weights, prices, strict=True):
                water = self._water_value(row, each, self.hours)
                margin = np.maximum(each - costs.rate(row.unit) - water, 0)
                worths[row] += weight * (water * row.unit.energy_limit.mean_mwh + float(margin @ power_mw))
        return worths

    def _water_value(self, row: Block, prices: Floats, time: Floats) -> float:
        """The margin of the last hour in which a unit that takes the prices as given would run."""
        assert row.unit.energy_limit is not None
        power_mw = np.resize(self.area.power_mw(row)[self.hydro_year.within], len(prices))
        best = np.argsort(-prices)
        last = int(np.searchsorted((power_mw * time)[best].cumsum(), row.unit.energy_limit.mean_mwh))
        return max(0.0, float(prices[best[last]]) - self.costs.rate(row.unit)) if last < len(best) else 0.0


def _time_at_vertices(
    position: Floats, time: Floats, class_index: Ints, day_classes: int, vertices: int
) -> Floats:
    """[class, vertex]: each hour's time, split between the vertices on either side of its price."""
    below = np.minimum(position.astype(np.int64), vertices - 2)
    upper = ((position - below) * time).ravel()
    cell = (below + class_index * vertices).ravel()
    size = day_classes * vertices
    return (tally(cell, time.ravel() - upper, size) + tally(cell + 1, upper, size)).reshape(day_classes, -1)


def _time_short(table: Floats, floor: float, prices: Floats, times: Floats) -> Floats:
    """For each level of capacity, the time for which it counts as short at these prices."""
    prices = np.minimum(prices, table[-1])
    level = np.searchsorted(table, prices)
    before = np.append(floor, table)[level]
    part = (prices - before) / np.maximum(table[level] - before, 1e-300)
    reached = tally(level, times, len(table))
    return np.cumsum(reached[::-1])[::-1] - tally(level, times * (1 - part), len(table))


def _stack_earnings(
    stack: MeritOrder, day_class: DayClass, rates: Floats, short: Floats
) -> tuple[float, Sequence[float]]:
    """The sum over j of rise_j x E[time short x capacity of the first j rows], in MWh x rate.

    Returns that of the whole units, and of one pooled unit of each row.
    """
    rises, step_mw = np.diff(rates), stack.step_mw
    spans, before, total = [], {}, 0.0
    for j, copt in enumerate(stack.copts(day_class)):
        spans.append((copt.start, copt.end))
        if j and rises[j - 1]:
            levels = np.arange(copt.start, copt.end)
            total += rises[j - 1] * float(copt.chances @ (short[copt.start : copt.end] * levels))
        if j < len(stack.rows) and stack.rows[j].pool:
            before[j] = copt
    each = [0.0] * len(stack.rows)
    # Going back up the stack, `later` is the rate x time that one more MW earns at each level so far.
    later = CapacityDistribution(0, np.zeros(0))
    for j in range(len(stack.rows) - 1, min(before, default=len(stack.rows)) - 1, -1):
        row, (start, end) = stack.rows[j], spans[j + 1]
        later = CapacityDistribution(start, later.between(start, end) + rises[j] * short[start:end])
        kernels = row.kernels(day_class, step_mw)
        if row.pool:
            share, real = row.share(day_class, step_mw), before[j]
            for kernel, count in kernels[: bool(row.unit.count)]:
                real = real.plus(kernel, count, stack.length)
            offsets = share.kernel.offsets
            reached = later.between(real.start + int(offsets[0]), real.end + int(offsets[-1]))
            gains = np.array(
                [real.expect(reached, shift - real.start) for shift in (offsets - offsets[0]).tolist()]
            )
            each[j] = step_mw * float(gains @ share.unit_steps)
            total -= float(gains @ (share.kernel.weights * offsets))
        for kernel, count in kernels:
            later = convolved_back(later, kernel, count)
    return total * step_mw, each
