"""Stores in the risk: they are kept for shortfalls, and they fail.

Available capacity is held at each level in turn, and the stores cover what they can. That gives the same
three curves as a load without stores, so the convolution over the other units' outages stands.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.adequacy.curves import DAYS, ENERGY, HOURS
from reliability.arrays import Floats, Ints
from reliability.copt.convolution import Kernel, repeat
from reliability.copt.distribution import CapacityDistribution
from reliability.system.availability import (
    DayClass,
    class_of_hour,
    daily_outage_rate,
    daily_rating,
    rating_kind,
)
from reliability.system.load import Load
from reliability.system.outcomes import Outcomes, joint
from reliability.system.units import Unit

_MOST_EXACT_STATES = 64
_AFFORDABLE_HOURS = 300_000  # states x uncertainty steps x hours, which take about 10 ms
_MOST_BANDS = 48  # of the power lost to store outages
_BAND_DEVIATIONS = 0.2  # a band this narrow beside the other units' outages changes risk by about 1%
_RARE = 3e-3  # the share of the risk in the deepest store outages, which are merged into one state
_LEVELS = 96  # over the whole load, at which charge is carried from day to day
_UNLIKELY = 1e-8  # with less capacity than is this likely, the stores are given no credit
_NEGLIGIBLE_PER_HOUR = 2e-13  # a long series may leave more unrefined: it has more risky hours to average


@dataclass(frozen=True, eq=False)
class Banks:
    """Stores of one kind act as one bank, which has a `model` row. The most efficient is charged first."""

    models: list[Unit]

    @classmethod
    def of(cls, units: Sequence[Unit]) -> "Banks":
        models = {bank_kind(unit): unit for unit in units if unit.storage}
        return cls([models[kind] for kind in sorted(models)])

    def one_mw(self, unit: Unit) -> Floats:
        """1 for the unit's bank and 0 for the others."""
        return np.array([bank_kind(model) == bank_kind(unit) for model in self.models], dtype=float)

    @property
    def hours(self) -> Floats:
        return np.array([model.storage.reserve_hours for model in self.models if model.storage], dtype=float)

    @property
    def efficiency(self) -> Floats:
        return np.array([m.storage.round_trip_efficiency for m in self.models if m.storage], dtype=float)

    def rating(self, load: Load) -> Floats:
        """[day, bank]."""
        ratings = [daily_rating(model, load) for model in self.models]
        return np.ascontiguousarray(np.reshape(ratings, (len(ratings), sum(load.year_hours) // 24)).T)


def bank_kind(store: Unit) -> tuple[float, float, float, tuple[float, ...]]:
    own = store.storage
    assert own is not None
    return -own.round_trip_efficiency, own.hours, own.reserve_hours, rating_kind(store)


@dataclass(frozen=True, eq=False)
class StoreState:
    """The nameplate MW of each bank that is working, and the chance of that on each day."""

    working_mw: Floats
    chance: Floats


class StorageAdequacy:
    """The stores of a fleet, run against `net[step, hour]`.

    Work is spent where `likely[class]`, the other units' capacity, has its weight. `deviation_mw` is the
    spread of that capacity, beside which small store outages need not be told apart.
    """

    def __init__(
        self,
        stores: Sequence[Unit],
        load: Load,
        net: Floats,
        day_classes: Sequence[DayClass],
        likely: Sequence[CapacityDistribution],
        deviation_mw: float,
        step_mw: float,
        length: int,
    ) -> None:
        self.net, self.day_classes, self.step_mw, self.length = net, day_classes, step_mw, length
        self.years = load.weather_years
        self.banks = Banks.of(stores)
        self.rating = self.banks.rating(load)
        self.states = _states(stores, self.banks, load, deviation_mw, net.size)
        self.class_index = class_of_hour(day_classes, net.shape[1])[::24].copy()
        chances = np.array([copt.dense(length) for copt in likely])
        self.chance_below = np.hstack([np.zeros((len(day_classes), 1)), chances.cumsum(axis=1)])
        self.levels = _levels(chances.max(axis=0))
        self.saving_level = np.zeros((len(self.states), *net.shape), dtype=np.int64)
        self._bends: dict[tuple[int, int], Floats] = {}
        self._run(np.array(load.uncertainty.weights))

    def _run(self, weights: Floats) -> None:
        from reliability.adequacy.storage_loops import find_saving_levels

        hours, efficiency = self.banks.hours, self.banks.efficiency
        negligible = _NEGLIGIBLE_PER_HOUR * self.net.size * len(self.years)
        for step, weight in enumerate(weights):
            for year in self.years:
                days = slice(year.start // 24, year.stop // 24)
                bends = self._bends[step, year.start] = np.zeros((len(self.day_classes), self.length))
                for state, saving_level in zip(self.states, self.saving_level, strict=True):
                    find_saving_levels(
                        self.net[step, year],
                        self.rating[days] * state.working_mw,
                        hours * state.working_mw,
                        efficiency,
                        self.step_mw,
                        self.levels,
                        self.chance_below,
                        negligible / max(weight, negligible),
                        self.class_index[days],
                        state.chance[days],
                        saving_level[step, year],
                        bends,
                    )

    def relieve(self, curves: Floats, steps: slice, chances: Floats, within: slice) -> Floats:
        """The `curves` of those steps and hours, as the stores leave them."""
        saved_at = np.zeros((2, len(self.day_classes), self.length))
        bends = np.zeros((len(self.day_classes), self.length))
        days = slice(None) if within.start is None else slice(within.start // 24, within.stop // 24)
        for step, chance in zip(range(len(self.net))[steps], chances, strict=True):
            for year in self.years if within.start is None else [within]:
                bends += chance * self._bends[step, year.start]
            for state, saving_level in zip(self.states, self.saving_level, strict=True):
                by_day = saving_level[step, within].reshape(-1, 24)
                day, hour = np.divmod(np.flatnonzero(by_day), 24)
                class_index, time = self.class_index[days], chance * state.chance[days]
                np.add.at(saved_at[HOURS], (class_index[day], by_day[day, hour]), time[day])
                day = np.unique(day)
                np.add.at(saved_at[DAYS], (class_index[day], by_day[day].max(axis=1)), time[day])
        relieved = np.empty_like(curves)
        relieved[:, DAYS], relieved[:, HOURS] = _sum_above(saved_at)
        falls = np.maximum(_sum_above(bends), 0)
        relieved[:, ENERGY] = falls + _sum_above(falls)
        relieved[..., : self.levels[0]] = np.inf
        return np.minimum(curves, relieved)

    def usual_saving_levels(self) -> Ints:
        """The level that saves each [step, hour] in the stores' likeliest state: 0 if any likely one does."""
        likeliest = np.argmax([state.chance for state in self.states], axis=0)
        if not np.ptp(likeliest):
            return self.saving_level[likeliest[0]]
        return np.take_along_axis(self.saving_level, likeliest.repeat(24)[None, None], axis=0)[0]

    def hourly_saving_levels(self, points: Ints) -> list[tuple[Floats, Ints]]:
        """For each state: its chance in each hour, and the grid level that saves each [step, hour].

        `points` are those levels without the stores.
        """
        unrelieved = np.minimum(points, self.levels[0])
        pairs = zip(self.states, self.saving_level, strict=True)
        return [
            (state.chance.repeat(24), np.maximum(saving_level, unrelieved)) for state, saving_level in pairs
        ]


def _sum_above(values: Floats) -> Floats:
    above = np.zeros_like(values)
    above[..., :-1] = np.cumsum(values[..., :0:-1], axis=-1)[..., ::-1]
    return above


def _levels(chances: Floats) -> Ints:
    """Every level of capacity that can occur, if they are few; else levels at even steps."""
    top = len(chances) - 1
    possible = np.flatnonzero(chances)
    if len(possible) > _LEVELS:
        stride = -(-top // _LEVELS)
        lowest = int(np.searchsorted(chances.cumsum(), _UNLIKELY))
        possible = np.arange(lowest - lowest % stride, top, stride)
    return np.union1d(possible, [top])


def _states(
    stores: Sequence[Unit], banks: Banks, load: Load, deviation_mw: float, hours: int
) -> list[StoreState]:
    affordable = min(_MOST_EXACT_STATES, max(2, _AFFORDABLE_HOURS // hours))
    nameplate_mw = sum(banks.one_mw(unit) * unit.capacity_mw * unit.count for unit in stores)
    by_day = np.array([daily_outage_rate(unit, load) for unit in stores]).T
    states = []
    for rates in np.unique(by_day, axis=0) if np.ptp(by_day, axis=0).any() else by_day[:1]:
        lost = _outages(list(zip(stores, rates.tolist(), strict=True)), banks, deviation_mw, affordable)
        in_season = (by_day == rates).all(axis=1)
        states += [
            StoreState(np.maximum(nameplate_mw - mw, 0), chance * in_season)
            for chance, mw in zip(*lost, strict=True)
        ]
    return states


def _outages(
    stores: list[tuple[Unit, float]], banks: Banks, deviation_mw: float, affordable: int
) -> Outcomes:
    """The MW that each bank may have lost: exactly, if that takes an `affordable` number of states."""
    day_classes = []
    for unit, rate in sorted(stores, key=lambda pair: (pair[0].capacity_mw, pair[0].name)):
        bank = banks.one_mw(unit)
        if unit.derated_rate:
            chances = np.array([max(0.0, 1 - rate - unit.derated_rate), unit.derated_rate, rate])
            lost_mw = np.array([0, unit.capacity_mw - unit.derated_mw, unit.capacity_mw])
            day_classes += [Outcomes(chances, np.outer(lost_mw, bank))] * unit.count
        else:
            out, chances = repeat(Kernel(np.array([0, 1]), np.array([1 - rate, rate])), unit.count)
            day_classes.append(Outcomes(chances, np.outer(out * unit.capacity_mw, bank)))
    total_mw = sum(unit.capacity_mw * unit.count for unit, _ in stores)
    band_mw = max(_BAND_DEVIATIONS * deviation_mw, total_mw / _MOST_BANDS)
    lost = joint(day_classes, affordable, band_mw)
    return lost if len(lost.chances) <= affordable else _with_rare_merged(lost, deviation_mw)


def _with_rare_merged(lost: Outcomes, deviation_mw: float) -> Outcomes:
    total_mw = lost.amounts.sum(axis=1)
    order = np.argsort(total_mw)
    # Risk grows about e-fold with each third of a deviation of capacity that is lost.
    growth = np.minimum(3 * total_mw[order] / max(deviation_mw, 1e-9), 25)
    risk = lost.chances[order] * np.exp(growth)
    common = int(np.searchsorted(risk.cumsum(), (1 - _RARE) * risk.sum())) + 1
    return lost.merged(np.minimum(np.argsort(order), common))
