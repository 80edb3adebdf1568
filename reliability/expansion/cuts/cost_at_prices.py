"""A Benders cut on dispatch cost from hourly prices: what load pays, less what each row could earn.

docs/method/cuts.md, "Cost, at any hourly prices", derives it.
"""

from collections.abc import Sequence

import numpy as np

from reliability.adequacy.curves import offered_mw
from reliability.arrays import Floats, Ints, tally
from reliability.copt.distribution import CapacityDistribution, convolved_back
from reliability.copt.mw_steps import points_below
from reliability.dispatch.admm import along
from reliability.dispatch.area import AreaDispatch, HydroYear, Water, store_kind
from reliability.dispatch.dispatch_costs import DispatchCosts
from reliability.dispatch.merit_order import Block, MeritOrder
from reliability.dispatch.stores import Store, most_profit
from reliability.system.availability import hourly_mw, working_share
from reliability.system.day_classes import DayClass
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
    for water in area.waters:
        planes = [_HydroYearCut(area, water, each, costs).plane(largest) for each in water.hydro_years]
        worths = _scheduled_worths(area, water, costs, np.hstack([prices for _, _, prices in planes]))
        value += water.weight * (
            sum(own for own, _, _ in planes) - sum(row.unit.count * w for row, w in worths.items())
        )
        for own_slopes in (*(own for _, own, _ in planes), {row: -worth for row, worth in worths.items()}):
            for row, slope in own_slopes.items():
                if row.pool or not (row.unit.on_grid or row.unit.energy_limit):
                    slopes[row.unit.name] += water.weight * slope
    return value, slopes


def _scheduled_worths(
    area: AreaDispatch, water: Water, costs: DispatchCosts, prices: Floats
) -> dict[Block, float]:
    """The most that one unit of each row with a schedule could earn."""
    per_mw, worths, years = {}, {}, area.load.weather_years
    for row in water.rows:
        unit, kind = row.unit, (store_kind(row.unit), working_share(row.unit))
        if kind not in per_mw:
            one = Store.of([(unit, 1 / unit.capacity_mw)], area.load)
            per_mw[kind] = area.weights @ [most_profit(one, costs.rate(unit), each, years) for each in prices]
        worths[row] = per_mw[kind] * unit.capacity_mw
    return worths


class _HydroYearCut:
    def __init__(self, area: AreaDispatch, water: Water, hydro_year: HydroYear, costs: DispatchCosts) -> None:
        self.area, self.water, self.hydro_year, self.costs = area, water, hydro_year, costs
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

    def plane(self, largest: Sequence[Unit] | None) -> tuple[float, dict[Block, float], Floats]:
        """Rows with a schedule are left out. Last come the prices, [uncertainty step, hour]."""
        area, hydro_year, costs = self.area, self.hydro_year, self.costs
        water = hydro_year.water_values
        if area.supply:
            vertices, prices = area.vertex_prices(costs), area.prices(self.water, costs)[:, hydro_year.within]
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
            position = self.water.schedule.position[:, hydro_year.within]
            masses = _time_at_vertices(position, self.time, self.class_index, len(table), len(vertices))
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
        margins = [self._margin(offer.rate, prices, stack, rates, table) for offer in self.offers]
        for row, worth in self._worths(prices, margins, largest).items():
            value, slopes[row] = value - worth * row.unit.count, -worth
        return value, slopes, prices

    def _margin(self, rate: float, prices: Floats, stack: MeritOrder, rates: Floats, table: Floats) -> Floats:
        """What a MW of a profile earns in each [step, hour].

        It gives way to a unit that is paid to run only while that unit is available. So it earns all that the
        dearer rows add to the price, even where the paid ones take the price below its own rate.
        """
        margin = np.maximum(prices - rate, 0)
        if rate <= rates[0]:
            return margin
        for number, above in enumerate(stack.prices(np.maximum(rates, rate)) - rate):
            hours, own = (
                self.class_index == number,
                (np.append(self.floor, table[number]), np.append(0.0, above)),
            )
            if self.area.supply:  # an hour's price is a mix of two vertices'
                vertices = self.area.vertex_prices(self.costs)
                at_vertices = np.interp(vertices, *own) + np.maximum(vertices - table[number, -1], 0)
                margin[:, hours] = along(
                    at_vertices, self.water.schedule.position[:, self.hydro_year.within][:, hours]
                )
            else:
                margin[:, hours] = np.maximum(margin[:, hours], np.interp(prices[:, hours], *own))
        return margin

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

    def _worths(
        self, prices: Floats, margins: list[Floats], largest: Sequence[Unit] | None
    ) -> dict[Block, float]:
        """The most that one unit of each profile and peak-shaving dam could earn."""
        area, hydro_year, costs = self.area, self.hydro_year, self.costs
        worths: dict[Block, float] = {}
        for offer, by_step in zip(self.offers, margins, strict=True):
            margin = area.weights @ by_step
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
