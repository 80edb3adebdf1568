"""One year's load, in any of the forms that planners have it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import Floats, Ints, frozen
from reliability.system.shapes import Curve, Levels, Shape
from reliability.system.uncertainty import Uncertainty

POLYNOMIAL_SEGMENTS = 2000
MOST_AREAS = 10  # risk looks at every connected set of them
_CERTAIN = Uncertainty()
_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True)
class Season:
    """Part of a year, with its load as shares of the year's peak at equal steps of time."""

    hours: float
    duration_curve: Sequence[float] | None = None
    daily_peak_curve: Sequence[float] | None = None


@dataclass(frozen=True)
class DailyCycle:
    """Each day's peak lasts `exposure_factor` of the day; the load is `low_mw` for the rest."""

    low_mw: float
    exposure_factor: float


@dataclass(frozen=True)
class LossStandard:
    """How losses are counted.

    Load is shed to keep `held_reserve_mw`, so every index counts it as load, though it burns no fuel. A deep
    loss is a day on which a shortfall passes `deep_mw`, and a long one has `long_hours` or more hours short.
    """

    held_reserve_mw: float = 0.0
    deep_mw: float | None = None
    long_hours: int | None = None

    def __post_init__(self) -> None:
        if not (
            self.held_reserve_mw >= 0
            and (self.deep_mw or 0) >= 0
            and (self.long_hours is None or self.long_hours > 0)
        ):
            raise ValueError(
                "a held reserve and a deep loss need 0 MW or more, and a long loss 1 hour or more"
            )


@dataclass(frozen=True, eq=False)
class Load:
    """Build one with `hourly`, `curves`, `seasons` or `levels`.

    `days` and `hours` hold the distributions of daily peaks and of hourly load; either may be
    empty. They and `series_mw` are multiplied by `scale`, so that every year can share them.
    `months` gives each day's month, from 0; without it, every weather year starts on 1 January.
    `areas` splits `series_mw` between two or more areas. `temperature_c` has each day's, for reports.
    With areas, the system's held reserve is the sum of theirs.
    """

    days: tuple[Shape, ...]
    hours: tuple[Shape, ...]
    base_peak_mw: float
    scale: float = 1.0
    uncertainty: Uncertainty = _CERTAIN
    series_mw: Floats | None = None
    year_hours: tuple[int, ...] = ()
    cycle: DailyCycle | None = None
    months: Ints | None = None
    areas: Mapping[str, Floats] = field(default_factory=dict)
    temperature_c: Floats | None = None
    standard: LossStandard = LossStandard()
    area_standards: Mapping[str, LossStandard] = field(default_factory=dict)
    _classes: Any = field(default=None, kw_only=True)  # the `DayClasses` that are settled for it

    def __post_init__(self) -> None:
        if not (0 < self.base_peak_mw < np.inf and 0 < self.scale < np.inf):
            raise ValueError("the peak load must be above 0")
        hours = sum(self.year_hours)
        if self.temperature_c is not None and np.shape(self.temperature_c) != (hours // 24,):
            raise ValueError(f"give one temperature for each day of the {hours} hourly loads")

    @classmethod
    def hourly(cls, load_mw: ArrayLike, year_hours: Sequence[int] | None = None) -> "Load":
        """A chronological series. `year_hours` splits it into weather years, which are averaged."""
        series = frozen(load_mw, "hourly loads")
        years = tuple(year_hours or [len(series)])
        if sum(years) != len(series) or any(hours % 24 or hours < 24 for hours in years):
            raise ValueError(f"{len(series)} hourly loads do not make whole days in years of {years} hours")
        peaks, weight = daily_peaks(series), 1 / len(years)
        days, hours = Levels(peaks, weight), Levels(series, weight)
        return cls((days,), (hours,), float(peaks.max()), series_mw=series, year_hours=years)

    @classmethod
    def by_area(cls, load_mw: Mapping[str, ArrayLike], year_hours: Sequence[int] | None = None) -> "Load":
        """A chronological series for each area. One that only generates has zeros."""
        areas = {name: frozen(mw, f"the hourly loads of {name}") for name, mw in load_mw.items()}
        if not 2 <= len(areas) <= MOST_AREAS or len({len(mw) for mw in areas.values()}) > 1:
            raise ValueError(f"give from 2 to {MOST_AREAS} areas, with the same number of hours in each")
        return replace(cls.hourly(np.sum(list(areas.values()), axis=0), year_hours), areas=areas)

    @classmethod
    def curves(
        cls,
        peak_mw: float,
        daily_peak_curve: Sequence[float] | None = None,
        duration_curve: Sequence[float] | None = None,
    ) -> "Load":
        """Shares of the peak at equal steps of time, over 365 days and 8760 hours."""
        return cls.seasons(peak_mw, [Season(8760, duration_curve, daily_peak_curve)])

    @classmethod
    def seasons(cls, peak_mw: float, seasons: Sequence[Season]) -> "Load":
        days = [_curve(s.daily_peak_curve, peak_mw, s.hours / 24) for s in seasons if s.daily_peak_curve]
        hours = [_curve(s.duration_curve, peak_mw, s.hours) for s in seasons if s.duration_curve]
        if not (days or hours) or {len(days), len(hours)} - {0, len(seasons)}:
            raise ValueError("give a duration curve, a daily-peak curve or both, alike for every season")
        return cls(tuple(days), tuple(hours), peak_mw)

    @classmethod
    def levels(cls, load_mw: ArrayLike, days: ArrayLike, cycle: DailyCycle | None = None) -> "Load":
        """Daily peaks with their numbers of days. Without a `cycle`, each lasts the whole day."""
        peaks, count = frozen(load_mw, "load levels"), frozen(days, "numbers of days")
        if len(peaks) != len(count) or not count.sum():
            raise ValueError("give a number of days for each load level")
        hours = Levels(peaks, count * 24)
        if cycle:
            exposure = cycle.exposure_factor
            if not (0 < exposure < 1 and 0 <= cycle.low_mw <= peaks.min()):
                raise ValueError("give an exposure factor between 0 and 1 and a low load below every level")
            time = np.append(count * exposure, count.sum() * (1 - exposure)) * 24
            hours = Levels(np.append(peaks, cycle.low_mw), time)
        return cls((Levels(peaks, count),), (hours,), float(peaks.max()), cycle=cycle)

    def with_peak(self, peak_mw: float) -> "Load":
        return replace(self, scale=peak_mw / self.base_peak_mw)

    def of_area(self, *names: str) -> "Load":
        """That of some areas together, as one node. It keeps the system's peak, and so its grid."""
        series = np.sum([self.areas[name] for name in names], axis=0)
        weight = 1 / len(self.year_hours)
        days, hours = Levels(daily_peaks(series), weight), Levels(series, weight)
        own = [self.standard_of(name) for name in names]
        standard = replace(own[0], held_reserve_mw=sum(each.held_reserve_mw for each in own))
        return replace(
            self,
            days=(days,),
            hours=(hours,),
            series_mw=series,
            areas={},
            standard=standard,
            area_standards={},
        )

    def standard_of(self, area: str) -> LossStandard:
        return self.area_standards.get(area, LossStandard()) if area else self.standard

    def with_standard(
        self, standard: LossStandard, by_area: Mapping[str, LossStandard] | None = None
    ) -> "Load":
        """The system's reserve is shared among any areas by their peaks, on top of their own."""
        if not self.areas:
            return replace(self, standard=standard)
        peaks, own = {name: float(mw.max()) for name, mw in self.areas.items()}, {}
        for name, peak in peaks.items():
            each = (by_area or {}).get(name, LossStandard())
            share_mw = standard.held_reserve_mw * peak / sum(peaks.values())
            own[name] = replace(each, held_reserve_mw=each.held_reserve_mw + share_mw)
        total_mw = sum(each.held_reserve_mw for each in own.values())
        return replace(self, standard=replace(standard, held_reserve_mw=total_mw), area_standards=own)

    def as_one_node(self) -> "Load":
        return replace(self, areas={}, area_standards={})

    def with_uncertainty(self, uncertainty: Uncertainty) -> "Load":
        return replace(self, uncertainty=uncertainty)

    @property
    def peak_mw(self) -> float:
        """The forecast peak."""
        return self.base_peak_mw * self.scale

    @property
    def top_mw(self) -> float:
        """The highest load under any uncertainty step, with the held reserve."""
        return self.peak_mw * max(self.uncertainty.factors) + self.standard.held_reserve_mw

    @property
    def period_hours(self) -> float | None:
        if self.year_hours:
            return sum(self.year_hours) / len(self.year_hours)
        return sum(float(shape.segments()[2].sum()) for shape in self.hours) if self.hours else None

    @property
    def demand_mwh(self) -> float | None:
        """The year's energy, averaged over the uncertainty steps."""
        if not self.hours:
            return None
        if self.series_mw is not None:
            energy = float(self.series_mw.sum()) / len(self.year_hours)
        else:
            energy = sum(float((a + b) @ time) / 2 for a, b, time in (s.segments() for s in self.hours))
        return energy * self.scale * self.uncertainty.mean_factor

    def chronological_mw(self, purpose: str) -> Floats:
        """The forecast series, or an error that says what needs one."""
        if self.series_mw is None:
            raise ValueError(f"{purpose} needs an hourly load series")
        return self.series_mw * self.scale

    def week_of_hour(self) -> Ints:
        """Each hour's week, from 0. A year's last day or two join week 52."""
        return np.concatenate([np.minimum(np.arange(hours) // 168, 51) for hours in self.year_hours])

    def month_of_hour(self) -> Ints:
        """Each hour's month, from 0."""
        self.chronological_mw("a rating or outage rate by month")
        if self.months is not None:
            return self.months.repeat(24)
        years = []
        for hours in self.year_hours:
            leap_day = (np.arange(12) == 1) * (hours > 8760)
            years.append(np.resize(np.arange(12).repeat(24 * (_MONTH_DAYS + leap_day)), hours))
        return np.concatenate(years)

    @property
    def weather_years(self) -> list[slice]:
        """The hours of each weather year. Load that is not chronological has one."""
        ends = np.cumsum([0, *self.year_hours]).tolist()
        return [slice(start, end) for start, end in pairwise(ends)] or [slice(None)]


def daily_peaks(hourly_mw: Floats) -> Floats:
    """The highest of each run of 24 hours along the last axis."""
    return np.maximum.reduceat(hourly_mw, np.arange(0, hourly_mw.shape[-1], 24), axis=-1)


def polynomial_curve(coefficients: Sequence[float]) -> list[float]:
    """Sample a0 + a1 x + a2 x^2 + ... for x from 0 to 1 as a duration curve of short straight lines."""
    shares = np.polynomial.polynomial.polyval(np.linspace(0, 1, POLYNOMIAL_SEGMENTS + 1), coefficients)
    return np.sort(np.round(shares, 14))[::-1].tolist()  # a fitted polynomial may wiggle


def _curve(shares: Sequence[float], peak_mw: float, time: float) -> Curve:
    values = frozen(shares, "the shares of a load curve")
    if values.max() > 1:
        raise ValueError(f"a load curve reaches {values.max():g}; give shares of the peak, from 1 down")
    if (np.diff(values) > 0).any():
        raise ValueError("a load curve rises; list its shares from the highest to the lowest")
    return Curve((values if len(values) > 1 else values.repeat(2)) * peak_mw, float(time))


def without_reserve(load: Load) -> Load:
    """The load that burns fuel."""
    return replace(load, standard=LossStandard(), area_standards={})
