"""The case's weather years, and any series by hour, day, week or month laid on their hours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.cases.alignment import Floats, aligned, doubt_the_start, on_clock_of
from scenarios.errors import Findings
from scenarios.reading.clock import Series
from scenarios.reading.length import YEAR_HOURS
from scenarios.reading.periods import Periods, days_of, years_of_series
from scenarios.reading.steps import LEAP_DAY, YEAR, Ints
from scenarios.reading.times import DAY, written
from scenarios.spelling import listed

_ODD_DAYS = 2  # by which a month or a week may differ from one calendar to another


@dataclass(frozen=True)
class Weather:
    """`load` runs through all the weather years. If it was repeated, it has these `hours` of `as_read`."""

    as_read: Series
    load: Series
    hours: Ints | None = None

    @classmethod
    def of(cls, load: Series, sources: Sequence[Periods], findings: Findings) -> "Weather":
        """The load's own years, unless one of the `sources` has more."""
        longest = max(sources, key=lambda each: (len(each.years), each.steps.has_year), default=None)
        if longest is None or len(longest.years) <= len(load.year_hours):
            return cls(load, load)
        own, years = years_of_series(load), longest.years
        is_same_time = bool(own and longest.steps.has_year and set(own) & set(years))
        order = _paired(np.array(years), own) if own and is_same_time else np.arange(len(years))
        order %= len(load.year_hours)
        each_year = np.split(np.arange(len(load.values)), np.cumsum(load.year_hours[:-1], dtype=int))
        hours = np.concatenate([each_year[n] for n in order])
        repeated = replace(
            load,
            values=load.values[hours],
            year_hours=tuple(load.year_hours[n] for n in order),
            clock=replace(load.clock, starts=load.clock.starts[hours], has_year=False),
            weather_years=tuple(map(str, years)) if longest.steps.has_year else (),
        )
        uneven = ", some of the load's years more often than others" * bool(np.ptp(np.bincount(order)))
        span = f", {years[0]} to {years[-1]}," * longest.steps.has_year
        findings.note(
            longest.name,
            f"its {len(years)} years{span} are the weather years, which run in order as one loop; "
            f"the load and the profiles repeat{uneven}",
        )
        return cls(load, repeated, hours)

    def profile(self, series: Series, findings: Findings) -> Floats:
        """It repeats with the load, unless it has all the weather years, and not the load's own."""
        if self.hours is None:
            return aligned(series, self.load, findings)
        is_same_time = set(years_of_series(series) or ()) & set(years_of_series(self.as_read) or ())
        if len(series.year_hours) == len(self.load.year_hours) and not is_same_time:
            return aligned(series, self.load, findings)
        return aligned(series, self.as_read, findings)[self.hours]

    def with_the_load(self, source: Periods, findings: Findings) -> Floats:
        """The value in each hour of a series of the load's own weather. It repeats as a profile does."""
        wanted = set(years_of_series(self.as_read) or ())
        is_same_time = source.steps.has_year and wanted & set(source.years)
        if self.hours is not None and (len(source.years) != len(self.load.year_hours) or is_same_time):
            return Weather(self.as_read, self.as_read).with_the_load(source, findings)[self.hours]
        if len(source.years) > (years := len(self.load.year_hours)) and not is_same_time:
            findings.warn(
                source.name,
                f"it has {len(source.years)} years and the load {years}, with no date in common, so only its "
                f"first {years} can be used; give the load for each, or pick with years under [profiles]",
            )
        elif is_same_time and (lacking := sorted(wanted - set(source.years))):
            findings.warn(
                source.name,
                f"it lacks the load's {listed(map(str, lacking), 8)}, so other years stand in, out of step "
                "with the load; add them, or pick the load's years with load.years",
            )
        return self.laid(source, findings)

    def laid(self, source: Periods, findings: Findings) -> Floats:
        """The value in each hour. The source's years are a loop, so fewer than the load's repeat."""
        days, load = len(source.steps.starts), self.load
        lengths = {hours // 24 for hours in load.year_hours}
        is_as_long = days == len(load.values) // 24 or lengths == {days / len(source.years)}
        if is_as_long and source.steps.step == "day" and not source.steps.has_date:
            rows, how = np.arange(len(load.values) // 24) % days, "row by row"
            doubt_the_start(source.name, None, load, findings)
        else:
            rows, how = self._rows_by_calendar(source)
        if len(source.years) < len(load.year_hours):
            how += f"; its {len(source.years)} year(s) repeat over the {len(load.year_hours)} weather years"
        findings.note(source.name, f"read by {source.step}, and matched to the load {how}")
        if source.hourly is None:
            is_whole = min(load.year_hours) >= YEAR_HOURS[0]
            by_day = _spread(source, rows) if source.are_totals and is_whole else source.values[rows]
            return by_day.repeat(24)
        moved = on_clock_of(load, source.hourly, findings).clock.starts[12] - source.hourly.clock.starts[12]
        late = load.clock.starts[12] % DAY - source.hourly.clock.starts[12] % DAY - moved
        return source.values.take(24 * rows[:, None] + np.arange(24) + late // 60, mode="wrap").ravel()

    def _rows_by_calendar(self, source: Periods) -> tuple[Ints, str]:
        """The source's step for each day of the load, and how it was found."""
        own, wanted, steps = source.years, years_of_series(self.load), source.steps
        how = "by date" if self.hours is None else "by weather year and date"
        if not (wanted and steps.has_year and set(wanted) & set(own)):
            wanted = np.resize(own, len(self.load.year_hours)).tolist()
            how = "by its place in the year" + ", from 1 January" * (not steps.has_date)
        places = days_of(self.load, wanted, steps.are_numbered)
        years, into_year = np.divmod(places - source.turn, YEAR)
        places = YEAR * np.array(own)[_paired(years, own)] + source.turn + into_year
        leap_day = steps.step == "week" or source.end % YEAR == LEAP_DAY  # which the last step may cover
        lacking = np.flatnonzero(places >= source.end + leap_day)
        if len(lacking) and not source.is_whole:
            day = written(self.load.clock.starts[24 * lacking[0] + 12])[5:10]
            raise ValueError(
                f"{source.name}: its {len(source.values):,} {source.step}s do not reach the load's day {day} "
                "(month and day); give a whole year, or the load's own dates"
            )
        return np.searchsorted(steps.starts, places, "right") - 1, how


def _paired(wanted: Ints, own: Sequence[int]) -> Ints:
    """For each year wanted, its index in `own`, or that of the year which falls there as they repeat."""
    is_same = wanted[:, None] == np.array(own)
    return np.where(is_same.any(axis=1), is_same.argmax(axis=1), (wanted - own[0]) % len(own))


def _spread(source: Periods, rows: Ints) -> Floats:
    """Each day's MW, with the energy of a month or a week spread over the days that the load gives it."""
    days = source.steps.days.copy()
    energy = source.values * days
    if source.steps.are_numbered:  # a 53rd week joins the 52nd, as the load has no room for it
        odd = np.flatnonzero(source.steps.starts[1:] % YEAR == 52 * 7) + 1
        energy[odd - 1] += energy[odd]
        rows = rows - np.isin(rows, odd)
    firsts = np.flatnonzero(np.diff(rows, prepend=-1))
    given, own = np.diff(firsts, append=len(rows)), days[rows[firsts]]
    # A load that starts or ends within a month has only its share of it.
    return (energy[rows[firsts]] / np.where(abs(given - own) <= _ODD_DAYS, given, own)).repeat(given)
