"""The risk of one node that has reservoirs: docs/method/reservoirs.md.

The charge is carried from day to day in a few bands of capacity. Each day is then run at every level that is
worth telling apart. That gives curves like those of a load without reservoirs, for the same convolution.
"""

from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist

import numpy as np

from reliability.adequacy.bands import BENDS, Bands, Losses
from reliability.adequacy.curves import DAYS, ENERGY, HOURS, curve_count, thresholds
from reliability.arrays import Floats, Ints, tally
from reliability.copt.convolution import chance_below
from reliability.copt.distribution import CapacityDistribution, deviation_mw
from reliability.reservoirs.carrying import Situations, dawns, is_smooth
from reliability.reservoirs.chronology import Chronologies, in_each_water_outcome
from reliability.reservoirs.outages import BankStates, band_means, common_edges, keep_chance
from reliability.system.day_classes import DayClass, class_of_hour
from reliability.system.load import Load
from reliability.system.units import Unit

_SCORES = (
    -4.2,
    -3.4,
    -2.7,
    -2.1,
    -1.5,
    -0.9,
    -0.3,
    0.5,
)  # of the bands' edges: close where reservoirs are drawn
_QUANTILES = np.array([0.0, *map(NormalDist().cdf, _SCORES), 1.0])
_MOST_EXACT_LEVELS = 12  # up to so many levels of capacity are each a band
_MOST_STATES, _AFFORDABLE_HOURS = 64, 300_000  # of the banks' outages; and states x steps x hours
_CARRIED_STATES = 3  # of those, in carrying the charge
_SLIGHT = 0.3  # outages of the banks with less than this of the fleet's deviation are carried at their mean
_UNLIKELY = 2e-9  # with less capacity than is this likely, reservoirs are given no credit
# A range of levels is not split if its chance is below so much for each hour in the series, plus so much of
# the days lost so far. A long series has more risky hours to average.
_NEGLIGIBLE, _NEGLIGIBLE_SHARE = 2e-13, 3e-11
_A_TRACE = 0.03
_MINOR_STEPS = 1e-4  # once the lower steps could add less than this share, they count as the last one run


class ReservoirRisk:
    """A fleet's reservoirs against `net_mw[step, hour]`, behind the `capacity` of its other units.

    The charge is carried as if that had `firm_steps` more, and work is spent on up to `reach` steps more.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        load: Load,
        net_mw: Floats,
        day_classes: Sequence[DayClass],
        capacity: Sequence[CapacityDistribution],
        step_mw: float,
        length: int,
        firm_steps: int = 0,
        reach: int = 0,
    ) -> None:
        self.units, self.load, self.net_mw, self.step_mw = units, load, net_mw, step_mw
        self.class_of_day = class_of_hour(day_classes, net_mw.shape[1])[::24].copy()
        self.origin = min(length - 1, *(copt.start for copt in capacity))
        self.width, self.firm_steps = length - self.origin, firm_steps
        self._chances = [self._with_top(copt, length) for copt in capacity]
        self.floor = np.array([np.searchsorted(each.cumsum(), _UNLIKELY) for each in self._chances])
        self._likely = chance_below(
            np.array([c.smeared(reach).between(self.origin, length) for c in capacity])
        )
        self._deviation_mw = deviation_mw(unit for unit in units if unit.profile is None)
        self.weights = np.array(load.uncertainty.weights) / len(load.year_hours)
        self.outcomes = in_each_water_outcome(units, load, net_mw[..., None])
        self._losses = self._no_losses(len(self.weights))
        for chance, systems in self.outcomes:
            self._add_steps(chance, systems)

    def _no_losses(self, *steps: int) -> Losses:
        hourly, curves = np.zeros((2, *steps, self.net_mw.shape[1])), curve_count(self.load)
        falls = np.zeros((len(self.floor), curves + 1, self.width + 1))
        return Losses(falls, hourly[0], hourly[1], np.zeros(curves), np.zeros(1), np.zeros(24, np.int64))

    def _with_top(self, copt: CapacityDistribution, length: int) -> Floats:
        """Capacity beyond the grid counts at its end, where it serves every load and charges every store."""
        beyond = 1 - copt.chances.sum()
        return np.append(copt.between(self.origin, length), beyond if beyond > 1e-11 else 0.0)

    def _add_steps(self, chance: float, systems: Chronologies) -> None:
        """From the highest load down."""
        from reliability.adequacy.stored_loops import add_losses

        states = BankStates.of(
            systems.banks,
            self._deviation_mw,
            min(_MOST_STATES, max(2, _AFFORDABLE_HOURS // self.net_mw.size)),
        )
        situations, bands = self._situations(systems, states)
        worst = None if len(situations.chance) == 1 else self._worst(situations, states)
        total, steps = self._losses, np.argsort(self.load.uncertainty.factors)[::-1].tolist()
        while steps:
            step, own = steps[0], self._no_losses()
            system, share = (
                systems.at(step, self.firm_steps * self.step_mw),
                _NEGLIGIBLE_SHARE * self.net_mw.size,
            )
            least = _NEGLIGIBLE * self.net_mw.size + share * total.totals[DAYS]
            for some in dawns(system, situations, worst):
                add_losses(
                    system, bands, states, some, (least / max(chance * self.weights[step], least), share), own
                )
            is_minor = (chance * self.weights[steps].sum() * own.totals <= _MINOR_STEPS * total.totals).all()
            alike, steps = (steps, []) if is_minor else (steps[:1], steps[1:])
            total.falls[:] += chance * self.weights[alike].sum() * own.falls
            total.totals[:] += chance * self.weights[alike].sum() * own.totals
            total.drained_hours[:] += chance * self.weights[alike].sum() * own.drained_hours
            total.chance[alike] += chance * own.chance
            total.levels[alike] += chance * own.levels

    def _situations(self, systems: Chronologies, states: BankStates) -> tuple[Situations, Bands]:
        is_one = is_smooth(systems.banks, self._deviation_mw)
        edges = np.array([0.0, 1.0]) if is_one else common_edges(self._chances, _MOST_EXACT_LEVELS)
        edges = _QUANTILES if edges is None else edges
        levels = (self.origin + self.firm_steps + np.arange(self.width + 1.0))[:, None] * self.step_mw
        band_mw = np.array([band_means(each, levels, edges) for each in self._chances])
        # A level belongs to the band that holds the middle of its chance.
        ends = np.array([np.searchsorted(each.cumsum() - each / 2, edges) for each in self._chances])
        ends = np.minimum(ends + self.firm_steps, self.width)
        ends[:, 0], ends[:, -1] = 0, self.width
        ends = np.maximum(ends, np.minimum(self.floor, self.width)[:, None])
        own_deviation_mw = deviation_mw(unit for rows in systems.banks.rows for unit in rows)
        group = _groups(
            states.chance, 1 if is_one or own_deviation_mw < _SLIGHT * self._deviation_mw else _CARRIED_STATES
        )
        carried = states.merged(group)
        kinds, kind_of_day = np.unique(
            self.class_of_day * len(states.working) + states.kind_of_day, return_inverse=True
        )
        own_mw = band_mw[kinds // len(states.working)].repeat(len(carried.chance), axis=1)
        situations = Situations(
            np.outer(np.diff(edges), carried.chance).ravel(),
            kind_of_day,
            own_mw,
            0 * own_mw,
            np.tile(carried.working[kinds % len(states.working)], (1, len(edges) - 1, 1)),
            keep_chance(self.units),
        )
        home = np.arange(len(edges) - 1)[:, None] * len(carried.chance) + group
        deep_mw, long_hours = thresholds(self.load)[0].tolist()
        places = self.origin, self.class_of_day, ends, home
        return situations, Bands(float(self.step_mw), *places, self._likely, deep_mw, int(long_hours))

    def _worst(self, situations: Situations, states: BankStates) -> Situations:
        _, day = np.unique(situations.kind_of_day, return_index=True)
        own_mw = (self.origin + self.floor[self.class_of_day[day], None, None]) * float(self.step_mw)
        working = states.working.min(axis=1, keepdims=True)[states.kind_of_day[day]]
        return Situations(np.ones(1), situations.kind_of_day, own_mw, 0 * own_mw, working, 0.0)

    @cached_property
    def curves(self) -> list[Floats]:
        """For each class, [curve, level from `origin`]: from its floor up to the last level that loses
        anything.
        """
        found = []
        for falls, floor in zip(self._losses.falls, self.floor, strict=True):
            curves = _sum_above(falls[:, : len(np.trim_zeros(falls[HOURS], "b"))])
            curves[ENERGY] += curves[BENDS] + _sum_above(curves[BENDS])
            curves[:, :floor] = 0
            found.append(np.maximum(curves[:BENDS], 0))
        return found

    @property
    def hourly_chance(self) -> Floats:
        """That of a loss: [uncertainty step, hour]."""
        return self._losses.chance

    @property
    def rests_on_earlier_months(self) -> bool:
        """Whether dams or contracts may be what runs out, in more than a trace of the losses."""
        drained_hours, hours = self._losses.drained_hours[0], self._losses.totals[HOURS]
        return self.likeliest.banks.has_sources and bool(drained_hours > _A_TRACE * hours or not hours)

    @cached_property
    def _with_no_credit(self) -> Floats:
        """[class, curve]: no less than the lowest capacity would lose without the reservoirs."""
        lowest_mw = np.array([self.origin + (each > 0).argmax() for each in self._chances]) * self.step_mw
        short_mw = np.maximum(self.likeliest.peak_mw[..., 0] - lowest_mw[self.class_of_day], 0)
        days, daily_mw = (
            tally(self.class_of_day, self.weights @ each, len(self.floor))
            for each in (short_mw > 0, short_mw)
        )
        return np.transpose([days, 24 * days, 24 * daily_mw, days, days][: curve_count(self.load)])

    def lost_in_class(
        self, number: int, capacity: CapacityDistribution, firm_steps: int, curve: int | slice
    ) -> Floats:
        """No capacity may be lower than the fleet's own."""
        below_floor = capacity.chances[
            : max(0, self.origin + self.floor[number] - firm_steps - capacity.start)
        ].sum()
        with_credit = capacity.expect(self.curves[number][curve], firm_steps - self.origin)
        return with_credit + self._with_no_credit[number, curve] * below_floor

    def mean_saving_levels(self) -> Ints:
        """The level that saves each [step, hour], on average: 0 if any likely one does."""
        above, floor = self._losses.levels, self.origin + self.floor[self.class_of_day].repeat(24)
        return np.where(above > 0, floor + above, 0).round().astype(np.int64)

    def mean_drawn_mwh(self, step: int) -> Floats:
        """[day, bank] at dawn, in the likeliest outcome of the water."""
        systems = self.likeliest
        situations, _ = self._situations(
            systems, BankStates.of(systems.banks, self._deviation_mw, _CARRIED_STATES)
        )
        return np.vstack(
            [np.einsum("dk,dkb->db", *some.pooled()) for some in dawns(systems.at(step), situations)]
        )

    @property
    def likeliest(self) -> Chronologies:
        return max(self.outcomes, key=lambda outcome: outcome[0])[1]


def _groups(chance: Floats, most: int) -> Ints:
    """The states, which come worst first, in up to `most` groups: the best alone, and the worst tenth of the
    rest.
    """
    if len(chance) <= most or most == 1:
        return np.arange(len(chance)) * (most > 1)
    is_worst = chance.cumsum() <= max(0.1 * chance[:-1].sum(), chance[0])
    return np.append(1 - is_worst[:-1], 2)


def _sum_above(values: Floats) -> Floats:
    above = np.zeros_like(values)
    above[..., :-1] = np.cumsum(values[..., :0:-1], axis=-1)[..., ::-1]
    return above
