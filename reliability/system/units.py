"""Generating units, as immutable records."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from reliability.arrays import Floats, frozen

EnergyUse = Literal["peak_shaving", "economic"]
_ENDLESS_HOURS = 1e4
_SERIES = (
    ("profile", "profile"),
    ("inflow_mw", "inflow"),
    ("outage_rate_by_day", "daily outage rates"),
    ("rating_by_day", "daily ratings"),
)


@dataclass(frozen=True)
class Storage:
    """A store that delivers full power for `hours`. Losses are taken on charging.

    `hours_for_risk`, if given, stands in for `hours` in the risk indices, to calibrate them to a simulation.
    """

    hours: float
    round_trip_efficiency: float = 1.0
    hours_for_risk: float | None = None

    @property
    def reserve_hours(self) -> float:
        return self.hours_for_risk or self.hours

    def __post_init__(self) -> None:
        if not (0 <= self.hours < math.inf and 0 < self.round_trip_efficiency <= 1):
            raise ValueError("storage needs hours of 0 or more, and an efficiency above 0 and at most 1")


@dataclass(frozen=True)
class EnergyLimit:
    """The energy that one unit may have in a year, each value with its probability.

    `peak_shaving` spends it on the highest loads before any other unit runs. `economic` makes it a
    ceiling on expected output, spent where it saves most. Without a `use`, the unit takes `usual_use`.
    """

    energy_mwh: tuple[float, ...]
    probabilities: tuple[float, ...] = (1.0,)
    use: EnergyUse | None = None

    def __post_init__(self) -> None:
        if self.use not in (None, *get_args(EnergyUse)):
            raise ValueError(f"there is no energy use {self.use!r}; give peak_shaving or economic")
        frozen(self.energy_mwh, "energy limits")
        total = float(frozen(self.probabilities, "energy probabilities").sum())
        if len(self.energy_mwh) != len(self.probabilities):
            raise ValueError(
                f"{len(self.energy_mwh)} energy limits have {len(self.probabilities)} probabilities; "
                "give one probability for each"
            )
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the energy probabilities add to {total:g}; make them add to 1")

    @staticmethod
    def usual_use(fuel: str, has_variable_cost: bool) -> EnergyUse:
        return "economic" if has_variable_cost and fuel.casefold() != "hydro" else "peak_shaving"

    @property
    def mean_mwh(self) -> float:
        return sum(e * p for e, p in zip(self.energy_mwh, self.probabilities, strict=True))


@dataclass(frozen=True)
class Maintenance:
    """Planned outage of `weeks` a year. Weeks count from 1 and wrap round the year's end.

    `start_weeks` dates each unit of the row. Without dates, each unit is out in any week of
    `season` with the same probability. With neither, `place_maintenance` must date it first.
    """

    weeks: int
    start_weeks: tuple[int, ...] = ()
    season: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if self.weeks < 1 or min(self.start_weeks + self.season, default=1) < 1:
            raise ValueError("maintenance takes at least 1 week, and weeks count from 1")


@dataclass(frozen=True, eq=False)
class Unit:
    """`count` identical units that fail independently.

    A unit is dispatched in merit order unless it has a `profile` (hourly shares of its capacity),
    `storage` or an `energy_limit`. `rating_by_month` holds twelve shares of its capacity, and
    `outage_rate_by_month` twelve rates that replace `forced_outage_rate`. `firm_share` of it counts in a
    firm margin. With a `to_area` it is a tie, which carries its capacity that way and `reverse_mw` back.

    `inflow_mw` is one unit's natural inflow in each hour. It runs into the `storage`, which the row's units
    then share; without any, it is used at once or spilt. `charge_mw` is the most that a store takes from
    the grid: by default its capacity, or 0 with an inflow. `daily_energy_limit_mwh` caps each day's output.

    `outage_rate_by_day` and `rating_by_day` stand in place of their monthly twins, with one value for each
    day of all the weather years. `forced_outage_rate` is then the mean of the daily rates.
    """

    name: str
    capacity_mw: float
    forced_outage_rate: float = 0.0
    count: int = 1
    variable_cost_per_mwh: float | None = None
    fuel: str = ""
    mttr_hours: float | None = None
    derated_mw: float = 0.0
    derated_rate: float = 0.0
    planned_outage_rate: float = 0.0
    emission_t_per_mwh: float = 0.0
    renewable: bool = False
    profile: Floats | None = None
    storage: Storage | None = None
    energy_limit: EnergyLimit | None = None
    maintenance: Maintenance | None = None
    rating_by_month: tuple[float, ...] = ()
    outage_rate_by_month: tuple[float, ...] = ()
    firm_share: float | None = None
    area: str = ""
    to_area: str = ""
    reverse_mw: float | None = None
    inflow_mw: Floats | None = None
    charge_mw: float | None = None
    daily_energy_limit_mwh: float | None = None
    outage_rate_by_day: Floats | None = None
    rating_by_day: Floats | None = None

    def __post_init__(self) -> None:
        if self.inflow_mw is not None and self.storage is None:
            object.__setattr__(self, "storage", Storage(0.0))
        for key, what in _SERIES:
            if (series := getattr(self, key)) is not None and not isinstance(series, np.ndarray):
                object.__setattr__(self, key, frozen(series, f"the {what} of {self.name!r}"))
        daily = self.daily_energy_limit_mwh
        out, part = self.forced_outage_rate, self.derated_rate
        kinds = (self.profile is not None) + (self.storage is not None) + (self.energy_limit is not None)
        dates = len(self.maintenance.start_weeks) if self.maintenance else 0
        for holds, need in (
            (0 < self.capacity_mw < math.inf, "a capacity above 0"),
            (0 <= (self.firm_share or 0) <= 1, "a firm share from 0 to 1"),
            (0 <= (self.reverse_mw or 0) < math.inf, "a reverse capacity of 0 or more"),
            (not self.is_tie or self.to_area != self.area, "two different areas, as it is a tie"),
            (
                not (
                    self.is_tie
                    and (kinds or daily is not None or self.maintenance or self.variable_cost_per_mwh)
                ),
                "no profile, storage, energy limit, maintenance or variable cost, as it is a tie",
            ),
            (self.count >= 0, "a count of 0 or more"),
            (out >= 0 and part >= 0 and out + part <= 1 + 1e-12, "outage rates that add to at most 1"),
            (0 <= self.planned_outage_rate <= 1, "a planned outage rate from 0 to 1"),
            (0 <= self.derated_mw <= self.capacity_mw, "a derated capacity from 0 to its capacity"),
            (self.mttr_hours is None or self.mttr_hours > 0, "a repair time above 0"),
            (math.isfinite(self.variable_cost_per_mwh or 0), "a finite variable cost"),
            (math.isfinite(self.emission_t_per_mwh), "a finite emission rate"),
            (kinds <= 1, "at most one of a profile, storage and an energy limit"),
            (not self.storage or self.storage.hours or self.inflow_mw is not None, "storage hours above 0"),
            (self.charge_mw is None or self.storage, "storage, as it has a charging power"),
            (0 <= (self.charge_mw or 0) < math.inf, "a charging power of 0 or more"),
            (0 <= (daily or 0) < math.inf, "a daily energy limit of 0 or more"),
            (daily is None or self.profile is None, "at most one of a profile and a daily energy limit"),
            (self.on_grid or not self.maintenance, "its maintenance folded into its outage rate"),
            (dates in (0, self.count), "one maintenance start week for each unit"),
            (len(self.rating_by_month) in (0, 12), "twelve monthly ratings"),
            (all(0 <= share < math.inf for share in self.rating_by_month), "monthly ratings of 0 or more"),
            (len(self.outage_rate_by_month) in (0, 12), "twelve monthly outage rates"),
            (
                all(0 <= rate <= 1 + 1e-12 - part for rate in self.outage_rate_by_month),
                "outage rates that add to at most 1 in every month",
            ),
            (
                self.outage_rate_by_day is None or not self.outage_rate_by_month,
                "outage rates by day or by month, not both",
            ),
            (self.rating_by_day is None or not self.rating_by_month, "ratings by day or by month, not both"),
            (
                _all_within(self.outage_rate_by_day, 1 + 1e-12 - part),
                "outage rates of 0 or more that add to at most 1 on every day",
            ),
            (_all_within(self.rating_by_day, math.inf), "daily ratings of 0 or more"),
        ):
            if not holds:
                raise ValueError(f"unit {self.name!r} needs {need}")
        if self.energy_limit and not self.energy_limit.use:
            use = EnergyLimit.usual_use(self.fuel, bool(self.variable_cost_per_mwh))
            object.__setattr__(self, "energy_limit", replace(self.energy_limit, use=use))

    @property
    def is_tie(self) -> bool:
        return bool(self.to_area)

    @property
    def reverse_share(self) -> float:
        return 1.0 if self.reverse_mw is None else self.reverse_mw / self.capacity_mw

    @property
    def on_grid(self) -> bool:
        """Whether its outage states are convolved, and so must fit the capacity grid."""
        return self.profile is None and not (is_scheduled(self) or self.is_tie)

    @property
    def dispatchable(self) -> bool:
        return self.on_grid and self.energy_limit is None

    @property
    def short_of_energy(self) -> bool:
        """Whether its output in one hour depends on the others."""
        return is_scheduled(self) or self.energy_limit is not None

    @property
    def shaves_peaks(self) -> bool:
        return self.energy_limit is not None and self.energy_limit.use == "peak_shaving"

    @property
    def rationed(self) -> bool:
        """Whether it runs in merit order under a ceiling on its energy."""
        return self.energy_limit is not None and self.energy_limit.use == "economic"

    @property
    def maintenance_is_random(self) -> bool:
        plan = self.maintenance
        is_dated = not plan or plan.start_weeks or 0 < len(set(plan.season)) <= plan.weeks
        return bool(self.planned_outage_rate or not is_dated)

    @property
    def varies_by_month(self) -> bool:
        return bool(self.rating_by_month or self.outage_rate_by_month)

    def with_ample_energy(self) -> "Unit":
        return replace(self, energy_limit=None) if self.energy_limit else self

    def with_endless_store(self) -> "Unit":
        """For risk alone, a store that never runs out."""
        return replace(self, storage=self.storage and replace(self.storage, hours_for_risk=_ENDLESS_HOURS))

    def in_month(self, month: int) -> "Unit":
        """The unit at its rating and outage rate in a month, counted from 0."""
        if not self.varies_by_month:
            return self
        rating = self.rating_by_month[month] if self.rating_by_month else 1.0
        out = self.outage_rate_by_month[month] if self.outage_rate_by_month else self.forced_outage_rate
        return at_rates(self, rating, out)

    @property
    def states(self) -> list[tuple[float, float]]:
        """(available MW, probability) of one unit: full, derated and out."""
        present = 1 - self.planned_outage_rate
        return [
            (self.capacity_mw, present * max(0.0, 1 - self.forced_outage_rate - self.derated_rate)),
            (self.derated_mw, present * self.derated_rate),
            (0.0, present * self.forced_outage_rate + self.planned_outage_rate),
        ]

    @property
    def available_mw(self) -> float:
        """One unit's capacity, averaged over its outage states."""
        return sum(mw * probability for mw, probability in self.states)

    @property
    def can_fail(self) -> bool:
        if self.outage_rate_by_day is not None:
            down = self.outage_rate_by_day + self.derated_rate
            return bool(((down > 0) & (down < 1)).any())
        rates = self.outage_rate_by_month or [self.forced_outage_rate]
        return any(0 < rate + self.derated_rate < 1 for rate in rates)


def _all_within(by_day: Floats | None, top: float) -> bool:
    """Whether any values that are given lie from 0 to below `top`."""
    return by_day is None or bool(
        by_day.ndim == 1 and by_day.size and 0 <= by_day.min() <= by_day.max() < top
    )


def is_scheduled(unit: Unit) -> bool:
    """Whether it has a store or a daily limit, so that its cost rests on an hourly schedule."""
    return unit.storage is not None or unit.daily_energy_limit_mwh is not None


def at_rates(unit: Unit, rating: float, outage_rate: float) -> Unit:
    """The row with one rating and outage rate on every day."""
    rates = (
        {"forced_outage_rate": outage_rate} if rating else {"forced_outage_rate": 1.0, "derated_rate": 0.0}
    )
    rating = rating or 1.0
    return replace(
        unit,
        capacity_mw=unit.capacity_mw * rating,
        derated_mw=unit.derated_mw * rating,
        reverse_mw=unit.reverse_mw and unit.reverse_mw * rating,
        rating_by_month=(),
        outage_rate_by_month=(),
        rating_by_day=None,
        outage_rate_by_day=None,
        **rates,  # type: ignore[arg-type]
    )


def charge_share(unit: Unit) -> float:
    """The most that it takes from the grid, as a share of its capacity."""
    if unit.charge_mw is not None:
        return unit.charge_mw / unit.capacity_mw
    return float(unit.storage is not None and unit.inflow_mw is None)


def merit_order(units: Iterable[Unit]) -> list[Unit]:
    """The dispatchable units, cheapest first. Units without a cost go last."""
    return sorted((unit for unit in units if unit.dispatchable), key=merit)


def merit(unit: Unit) -> tuple[float, float, bool]:
    """At equal cost the cleaner unit runs first; beyond that, rows keep their order."""
    cost = unit.variable_cost_per_mwh
    return math.inf if cost is None else cost, unit.emission_t_per_mwh, not unit.renewable
