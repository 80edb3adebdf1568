"""Simulating many years in batches, keeping only running sums."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reliability.adequacy.curves import net_load
from reliability.areas.states import require_areas
from reliability.arrays import Floats, Ints
from reliability.copt.table import without_repair_time
from reliability.simulation.areas import AreaYears
from reliability.simulation.outages import Outages, sample_outages
from reliability.simulation.storage import support_mw
from reliability.system.availability import classes_of_days
from reliability.system.load import Load
from reliability.system.units import Unit

_BATCH_HOURS = 1_000_000
_ROUNDING_MW = 1e-7
_BINS_PER_E = 100  # of the histograms behind the percentiles: 1% wide


@dataclass(frozen=True)
class Estimate:
    """A mean with its standard error, and the spread between years. Percentiles are good to 1%."""

    mean: float
    standard_error: float
    deviation: float | None = None
    median: float | None = None
    percentile_95: float | None = None
    worst: float | None = None


@dataclass(frozen=True)
class Simulation:
    """`lole_days` counts the days that are short in their most demanding hour, as the analytic index does."""

    samples: int
    seed: int
    lole_days: Estimate
    days_with_loss: Estimate
    lole_hours: Estimate
    eens_mwh: Estimate
    lolf_per_year: Estimate
    loss_duration_hours: Estimate | None
    areas: dict[str, "Simulation"] = field(default_factory=dict)


def simulation_obstacle(units: Sequence[Unit], load: Load) -> str | None:
    """What is missing for a simulation, if anything."""
    if load.series_mw is None:
        return "an hourly load series"
    missing = without_repair_time(units)
    return f"a repair time (mttr_hours) for {', '.join(missing)}" if missing else None


def simulate(
    units: Sequence[Unit],
    load: Load,
    samples: int = 2000,
    seed: int = 0,
    pause: Callable[[], None] = lambda: None,
) -> Simulation:
    """Each simulated year draws a weather year, an uncertainty step, and every failure and repair."""
    fleet = [unit for unit in units if unit.count]
    if obstacle := simulation_obstacle(fleet, load):
        raise ValueError(f"the Monte Carlo check needs {obstacle}")
    classes_of_days(fleet, load)
    require_areas(fleet, load)
    if samples < 2 or seed < 0:
        raise ValueError("the Monte Carlo check needs at least 2 years and a seed of 0 or more")
    years = AreaYears(fleet, load) if load.areas else _OneNodeYears(fleet, load)
    generator, tallies = np.random.default_rng(seed), [_Tally() for _ in range(1 + len(load.areas))]
    weather, chances = load.weather_years, np.array(load.uncertainty.weights) / sum(load.uncertainty.weights)
    for year, wanted in zip(
        weather, generator.multinomial(samples, [1 / len(weather)] * len(weather)), strict=True
    ):
        batch = min(20_000, max(1, _BATCH_HOURS // (year.stop - year.start) // max(1, len(load.areas))))
        for done in range(0, wanted, batch):
            pause()
            step = generator.choice(len(chances), min(batch, wanted - done), p=chances)
            for tally, table in zip(tallies, years.indices(year, step, generator), strict=True):
                tally.add(table)
    system, *areas = (tally.simulation(seed) for tally in tallies)
    return replace(system, areas=dict(zip(load.areas, areas, strict=True)))


class _OneNodeYears:
    def __init__(self, fleet: Sequence[Unit], load: Load) -> None:
        self.thermal = [unit for unit in fleet if unit.dispatchable]
        self.reservoirs = [unit for unit in fleet if unit.short_of_energy]
        # The shortfall with nothing out.
        self.demand = net_load(fleet, load) - sum(unit.capacity_mw * unit.count for unit in self.thermal)
        self.load = load

    def indices(self, year: slice, step: Ints, generator: np.random.Generator) -> Floats:
        """[1, index, sample] of a weather year, in these uncertainty steps."""
        demand = self.demand[:, year]
        outages = sample_outages(self.thermal, len(step), self.load, year, generator)
        out = outages.hourly_mw(len(step), year.stop - year.start)
        demand = demand[step] if len(demand) > 1 else demand  # a single row serves all samples
        if self.reservoirs:
            demand = demand - support_mw(self.reservoirs, demand + out, self.load, year, generator)
        return _indices(demand, out, outages)[None]


def _indices(demand: Floats, out: Floats, outages: Outages) -> Floats:
    """[index, sample], in the order of `Simulation`."""
    samples, hours = out.shape
    peaks = demand.reshape(len(demand), -1, 24).argmax(axis=2)
    peaks, demand = np.broadcast_to(peaks, (samples, hours // 24)), np.broadcast_to(demand, out.shape)
    shortfall = demand + out
    sample, hour = np.divmod(np.flatnonzero(shortfall > _ROUNDING_MW), hours)
    new_day = np.diff(sample * hours + hour // 24, prepend=-1) != 0
    load_rose = demand[sample, hour - 1] + out[sample, hour] <= _ROUNDING_MW
    weights = [peaks[sample, hour // 24] == hour % 24, new_day, None, shortfall[sample, hour], load_rose]
    table = np.array([np.bincount(sample, each, samples) for each in weights], dtype=float)
    table[4] += _failures_into_loss(shortfall, outages)
    return table


def _failures_into_loss(shortfall: Floats, outages: Outages) -> Floats:
    """Count the losses that a failure begins within an hour, which hourly sampling would often miss."""
    samples, hours = shortfall.shape

    def cell_of(time: Floats) -> Ints:
        return outages.sample * hours + np.minimum(time.astype(np.int64), hours - 1)

    # Most hours are safe even if every failure in them comes before any repair.
    begun, ended = cell_of(outages.start), cell_of(outages.end)
    at_risk = shortfall.ravel() + np.bincount(begun, outages.mw, shortfall.size) > _ROUNDING_MW
    fails, mends = at_risk[begun], at_risk[ended]
    cell, time = np.append(begun[fails], ended[mends]), np.append(outages.start[fails], outages.end[mends])
    mw, inside = np.append(outages.mw[fails], -outages.mw[mends]), time % 1 > 0
    cell, time, mw = cell[inside], time[inside], mw[inside]
    order = np.argsort(cell + time % 1)
    cell, mw = cell[order], mw[order]
    earlier = np.cumsum(mw) - mw
    first = np.maximum.accumulate(np.where(np.diff(cell, prepend=-1) != 0, np.arange(len(cell)), 0))
    before = shortfall.ravel()[cell] + earlier - earlier[first]
    begins = (before <= _ROUNDING_MW) & (before + mw > _ROUNDING_MW)
    return np.bincount(cell[begins] // hours, minlength=samples).astype(float)


class _Tally:
    def __init__(self) -> None:
        self.count, self.sums, self.products, self.worst = 0, np.zeros(5), np.zeros((5, 5)), np.zeros(5)
        self.histograms: list[Counter[float]] = [Counter() for _ in range(5)]

    def add(self, table: Floats) -> None:
        self.count += table.shape[1]
        self.sums += table.sum(axis=1)
        self.products += table @ table.T
        self.worst = np.maximum(self.worst, table.max(axis=1))
        binned = table.copy()  # energy is the one index that is not a whole number
        binned[3] = np.exp(np.rint(np.log(table[3].clip(1e-9)) * _BINS_PER_E) / _BINS_PER_E) * (table[3] > 0)
        for histogram, row in zip(self.histograms, binned, strict=True):
            histogram.update(row.tolist())

    @property
    def covariance(self) -> Floats:
        return (self.products - np.outer(self.sums, self.sums) / self.count) / (self.count - 1)

    def simulation(self, seed: int) -> Simulation:
        days, any_loss, hours, energy, events = map(self.estimate, range(5))
        return Simulation(self.count, seed, days, any_loss, hours, energy, events, self.ratio(2, 4))

    def estimate(self, index: int) -> Estimate:
        deviation = math.sqrt(max(0.0, self.covariance[index, index]))
        values, counts = np.array(sorted(self.histograms[index].items())).T
        median, high = values[
            np.searchsorted(counts.cumsum(), [0.5 * self.count, 0.95 * self.count])
        ].tolist()
        mean, worst = float(self.sums[index]) / self.count, float(self.worst[index])
        return Estimate(mean, deviation / math.sqrt(self.count), deviation, median, high, worst)

    def ratio(self, top: int, bottom: int) -> Estimate | None:
        """A ratio of two means, with its standard error by the delta method."""
        if not self.sums[bottom]:
            return None
        ratio, c = float(self.sums[top] / self.sums[bottom]), self.covariance
        variance = c[top, top] - 2 * ratio * c[top, bottom] + ratio**2 * c[bottom, bottom]
        return Estimate(ratio, math.sqrt(max(0.0, variance) * self.count) / float(self.sums[bottom]))
