"""Simulating many years in batches, keeping only running sums."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reliability.areas.network import require_areas, sets_of
from reliability.areas.states import net_load_by_area
from reliability.arrays import Floats, Ints
from reliability.copt.table import without_repair_time
from reliability.reservoirs.banks import NEVER, Chronology, has_reservoirs
from reliability.reservoirs.carrying import warm_up_days
from reliability.reservoirs.chronology import in_each_water_outcome
from reliability.simulation import indices
from reliability.simulation.indices import Estimate, Tally
from reliability.simulation.plant import Plant
from reliability.system.load import Load, LossStandard
from reliability.system.units import Unit

_BATCH_HOURS = 4_000_000  # between pauses
_MOST_KEPT = 50_000  # years at a time


@dataclass(frozen=True)
class Simulation:
    """`lole_days` counts the days that are short in their most demanding hour, as the analytic index does.

    `deep_loss_days` and `long_loss_days` go by one hour too, and the figures `days_with_` count every hour.
    `events` has the "depth_mw", "length_hours" and "energy_mwh" of a year's deepest, longest and largest
    event, in the worst year of 10 and of 100.
    """

    samples: int
    seed: int
    lole_days: Estimate
    days_with_loss: Estimate
    lole_hours: Estimate
    eens_mwh: Estimate
    lolf_per_year: Estimate
    loss_duration_hours: Estimate | None
    areas: dict[str, "Simulation"] = field(default_factory=dict)
    deep_loss_days: Estimate | None = None
    long_loss_days: Estimate | None = None
    days_with_deep_loss: Estimate | None = None
    days_with_long_loss: Estimate | None = None
    events: dict[str, tuple[float, float]] = field(default_factory=dict)


def simulation_obstacle(units: Sequence[Unit], load: Load) -> str | None:
    """What is missing for a simulation, if anything. With reservoirs, repair times have a default."""
    if load.series_mw is None:
        return "an hourly load series"
    missing = [] if has_reservoirs(units, load) else without_repair_time(units)
    return f"a repair time (mttr_hours) for {', '.join(missing)}" if missing else None


def simulate(
    units: Sequence[Unit],
    load: Load,
    samples: int = 2000,
    seed: int = 0,
    pause: Callable[[], None] = lambda: None,
) -> Simulation:
    """Every failure and repair is drawn. The weather years run in order, and reservoirs carry their charge.

    Each weather year is run at least twice in each uncertainty step and each outcome of the water.
    """
    fleet = [unit for unit in units if unit.count]
    if obstacle := simulation_obstacle(fleet, load):
        raise ValueError(f"the Monte Carlo check needs {obstacle}")
    require_areas(fleet, load)
    if samples < 2 or seed < 0:
        raise ValueError("the Monte Carlo check needs at least 2 years and a seed of 0 or more")
    generator, years = np.random.default_rng(seed), len(load.year_hours)
    sets = np.array(sets_of(fleet, list(load.areas))) if load.areas else None
    outcomes = in_each_water_outcome(fleet, load, net_load_by_area(fleet, load), sets)
    chances = np.outer([chance for chance, _ in outcomes], load.uncertainty.weights)
    counts, tallies = _shared_out(samples, chances, years), [Tally() for _ in range(1 + len(load.areas))]
    for (_, systems), own_chances, own_counts in zip(outcomes, chances / chances.sum(), counts, strict=True):
        plant = Plant.of(systems)
        for step in np.flatnonzero(own_counts).tolist():
            chain, count = _Chain(systems.at(step), plant, len(tallies), generator, pause), own_counts[step]
            for laps in np.array_split(np.arange(count // years), -(-count // max(_MOST_KEPT, 4 * years))):
                is_last = laps[-1] == count // years - 1
                found = chain.run(len(laps) * years + is_last * (count % years))
                for place, year in np.ndindex(len(tallies), years):
                    own = found[year::years, place]
                    tallies[place].add(
                        own, own_chances[step] / years * len(own) / len(range(year, count, years))
                    )
    system, *areas = (
        _summary(tally, int(counts.sum()), seed, load.standard_of(name))
        for tally, name in zip(tallies, ["", *load.areas], strict=True)
    )
    return replace(system, areas=dict(zip(load.areas, areas, strict=True)))


def _shared_out(samples: int, chances: Floats, years: int) -> Ints:
    """The years for each [outcome, step]. Unlikely ones get more than their share, as risk gathers there."""
    least = 2 * years * (chances > 0)
    reached = np.sqrt(chances).cumsum()
    more = np.diff(np.rint(reached / reached[-1] * max(0, samples - least.sum())), prepend=0)
    return least + more.astype(np.int64).reshape(chances.shape)


class _Chain:
    """Years that follow one another. The reservoirs start empty, some time before the first."""

    def __init__(
        self,
        system: Chronology,
        plant: Plant,
        places: int,
        generator: np.random.Generator,
        pause: Callable[[], None],
    ) -> None:
        self.system, self.plant, self.places, self.generator, self.pause = (
            system,
            plant,
            places,
            generator,
            pause,
        )
        self.drawn_mwh = system.banks["size_mwh"] * (system.banks["renewal"] == NEVER)
        self.year_hours = int(len(system.net_mw) / (len(plant.year_days) - 1))
        earlier = math.ceil(24 * warm_up_days(system) / self.year_hours) if self.drawn_mwh.any() else 0
        self.year = -earlier % (len(plant.year_days) - 1)
        self.run(earlier)

    def run(self, years: int) -> Floats:
        """[year, system or 1 + area, index]."""
        from reliability.simulation.years import run_years

        found, batch = (
            np.zeros((years, self.places, indices.COLUMNS)),
            max(1, _BATCH_HOURS // self.year_hours),
        )
        for first in range(0, years, batch):
            self.pause()
            run_years(
                self.system,
                self.plant,
                self.year + first,
                self.generator,
                self.drawn_mwh,
                found[first : first + batch],
            )
        self.year += years
        return found


def _summary(tally: Tally, samples: int, seed: int, standard: LossStandard) -> Simulation:
    worst = {
        "depth_mw": indices.DEEPEST_MW,
        "length_hours": indices.LONGEST_HOURS,
        "energy_mwh": indices.LARGEST_MWH,
    }
    return Simulation(
        samples,
        seed,
        lole_days=tally.estimate(indices.LOLE_DAYS),
        days_with_loss=tally.estimate(indices.DAYS_WITH_LOSS),
        lole_hours=tally.estimate(indices.LOLE_HOURS),
        eens_mwh=tally.estimate(indices.EENS_MWH),
        lolf_per_year=tally.estimate(indices.EVENTS),
        loss_duration_hours=tally.ratio(indices.LOLE_HOURS, indices.EVENTS),
        deep_loss_days=None if standard.deep_mw is None else tally.estimate(indices.DEEP_DAYS),
        long_loss_days=tally.estimate(indices.LONG_DAYS) if standard.long_hours else None,
        days_with_deep_loss=None if standard.deep_mw is None else tally.estimate(indices.DAYS_WITH_DEEP_LOSS),
        days_with_long_loss=tally.estimate(indices.DAYS_WITH_LONG_LOSS) if standard.long_hours else None,
        events={name: (tally.percentile(k, 0.9), tally.percentile(k, 0.99)) for name, k in worst.items()},
    )
