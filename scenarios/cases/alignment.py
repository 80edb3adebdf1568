"""One series laid on the hours of another, by time where both have it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings
from scenarios.reading.clock import Clock, Series
from scenarios.reading.times import (
    LEAP_YEAR,
    Minutes,
    in_year,
    month_start,
    written,
    years_of,
)
from scenarios.reading.zones import zone_label
from scenarios.spelling import listed

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]
_CALENDAR_HOURS = 8784
_MOST_BORROWED = 48  # hours in a year: 29 February, and the edge that a change of zone uncovers


def aligned(series: Series, load: Series, findings: Findings) -> Floats:
    """The values of `series` in each hour of `load`. What was done or assumed goes to `findings`."""
    if series.weather_years or load.weather_years:
        return _by_weather_year(series, load, findings)
    series = on_clock_of(load, series, findings)
    if series.clock.has_date and load.clock.has_date:
        return _by_time(series, load, findings)
    if _fits_by_row(series, load):
        doubt_the_start(series.name, series.clock, load, findings)
        return _by_row(series.from_midnight(), load, findings)
    return _from_new_year(series, load, findings)


def _by_weather_year(series: Series, load: Series, findings: Findings) -> Floats:
    own, wanted = _year_of_each_hour(series), _year_of_each_hour(load)
    has, needs = (list(dict.fromkeys(each.tolist())) for each in (own, wanted))
    both = f"it has the weather years {listed(has, 8)} and the load {listed(needs, 8)}"
    if len(series.year_hours) == 1:
        own, paired = np.full(len(own), ""), [""] * len(needs)
        if has != needs:
            findings.note(series.name, "its one year is used for each weather year of the load")
    elif set(needs) <= set(has):
        paired = needs
    elif len(has) == len(needs) and not set(has) & set(needs):
        paired = has
        findings.warn(
            series.name, f"{both}, so they are paired in order; check that their weather is the same"
        )
    else:
        raise ValueError(
            f"the profile {series.name}: {both}; to pick those that both have, set years for each"
        )
    values = np.empty(len(wanted))
    for year, source in zip(needs, paired, strict=True):
        pair = [_undated_year(each) for each in (series.part(own == source), load.part(wanted == year))]
        values[wanted == year] = aligned(pair[0], pair[1], findings)
    return values


def _year_of_each_hour(series: Series) -> NDArray[np.str_]:
    clock, count = series.clock, len(series.year_hours)
    if clock.has_year and count > 1:
        return years_of(clock.starts - clock.moved).astype(str)
    if clock.has_year:
        return np.full(len(clock.starts), str(int(np.median(years_of(clock.starts)))))
    return np.repeat(series.weather_years or [f"#{n + 1}" for n in range(count)], series.year_hours)


def _undated_year(series: Series) -> Series:
    return replace(series, clock=replace(series.clock, has_year=False))


def on_clock_of(load: Series, series: Series, findings: Findings) -> Series:
    own, wanted = series.clock.utc_offset, load.clock.utc_offset
    if own is not None and wanted is not None:
        if own != wanted:
            findings.note(
                series.name, f"its times were moved from {zone_label(own)} to the load's {zone_label(wanted)}"
            )
        return replace(series, clock=series.clock.shifted(wanted - own))
    if own is not None:
        tell = findings.note if series.clock.shift_is_asked else findings.warn
        tell(
            series.name,
            f"the load states no time zone, so it is taken to be {zone_label(own)}, as this file's times are "
            "read; if it is not, set load.time_zone",
        )
    elif wanted is not None:
        # A load in UTC is seldom on the clock of a series that does not say.
        is_doubtful = (series.clock.has_date or not wanted) and not series.clock.shift_is_asked
        (findings.warn if is_doubtful else findings.note)(
            series.name,
            f"it states no time zone, so it is taken to be the load's {zone_label(wanted)}; if it is not, "
            "set its time_zone under [profiles]",
        )
    return series


def _fits_by_row(series: Series, load: Series) -> bool:
    return len(series.values) == len(load.values) or set(load.year_hours) == {len(series.values)}


def _by_row(series: Series, load: Series, findings: Findings) -> Floats:
    if len(series.values) == len(load.values):
        return series.values
    findings.note(series.name, "its one year is repeated for each weather year of the load")
    return np.tile(series.values, len(load.year_hours))


def _starts_at_new_year(clock: Clock) -> bool:
    hour = int(_calendar_hours(clock.starts[:1])[0])
    return min(hour, _CALENDAR_HOURS - hour) < 24


def doubt_the_start(name: str, clock: Clock | None, load: Series, findings: Findings) -> None:
    """Only one of the two has dates, so they are matched by row. That is likely right from 1 January."""
    if load.clock.has_date and not _starts_at_new_year(load.clock):
        findings.warn(
            name,
            f"it has no dates, so its first row is matched to the load's, {written(load.clock.starts[0])}; "
            "if it starts on another day, set its start under [profiles]",
        )
    elif clock and clock.has_date and not _starts_at_new_year(clock):
        findings.warn(
            name,
            "the load has no dates, so its first row is matched to this file's, "
            f"{written(clock.starts[0])}; if it starts on another day, set load.start",
        )


def _from_new_year(series: Series, load: Series, findings: Findings) -> Floats:
    """The lengths differ and dates are lacking, so a year without them is taken to start on 1 January."""
    lengths = f"it has {len(series.values)} hours and the load {len(load.values)}"
    is_one_year = series.year_hours in ((8760,), (8784,))
    if not is_one_year or (not load.clock.has_date and load.year_hours[0] < 8736):
        raise ValueError(
            f"the profile {series.name}: {lengths}; give both for the same hours, or give the one without "
            "dates a start"
        )
    is_plain = load.clock.has_date and _starts_at_new_year(load.clock)
    (findings.note if is_plain else findings.warn)(
        series.name, f"{lengths}; a year without dates is taken to start on 1 January, unless start is set"
    )
    return _by_time(series, load, findings)


def _by_time(series: Series, load: Series, findings: Findings) -> Floats:
    own, wanted = series.clock, load.clock
    if np.array_equal(own.starts, wanted.starts):
        return series.values
    are_marked = own.mark_is_asked or wanted.mark_is_asked
    if not are_marked and np.array_equal(own.starts + own.stamp_lag, wanted.starts + wanted.stamp_lag):
        findings.warn(
            series.name,
            "it has the load's very times, but only one of the two says that they end the hour; "
            "they are matched as they stand, unless times_mark is set",
        )
        return series.values
    # A stamp such as 12:10 or 12:30 marks a reading within the hour from 12:00.
    starts, hours = own.starts, wanted.starts
    if (starts[0] - hours[0]) % 60:
        starts = starts - own.stamp_minute
    if (starts[0] - hours[0]) % 60:
        hours = hours - wanted.stamp_minute
    starts, hours = starts - hours[0] % 60, hours - hours[0] % 60
    late = int(starts[0] % 60)
    rows = _rows_for(hours, starts - late, series, load, findings)
    if rows is None:
        return _despite_the_dates(series, load, findings)
    if not late:
        return series.values[rows]
    findings.note(
        series.name, f"approximation: its hours lie {late} minutes off the load's, so two are blended"
    )
    earlier = np.where(rows > 0, rows - 1, len(series.values) - 1)
    return ((60 - late) * series.values[rows] + late * series.values[earlier]) / 60


def _calendar_hours(starts: Minutes) -> Rows:
    """The place of each hour in a leap year."""
    return (in_year(starts, LEAP_YEAR) - month_start(LEAP_YEAR)) // 60


def _rows_for(
    hours: Minutes, starts: Minutes, series: Series, load: Series, findings: Findings
) -> Rows | None:
    """The row of `series`, whose hours are `starts`, for each of the load's `hours`, if it has one."""
    place = _calendar_hours(starts)
    running = years_of(starts) * _CALENDAR_HOURS + place
    _, own_year = np.unique((running - running[0]) // _CALENDAR_HOURS, return_inverse=True)
    own_year = np.minimum(own_year, len(series.year_hours) - 1)
    calendar = np.full((len(series.year_hours), _CALENDAR_HOURS), -1)
    calendar[own_year[::-1], place[::-1]] = np.arange(len(starts))[::-1]
    most_borrowed = min(_MOST_BORROWED * len(load.year_hours), len(hours) // 2)
    shared = int(np.isin(hours, starts).sum()) if series.clock.has_year and load.clock.has_year else 0
    if len(hours) - shared <= most_borrowed:
        year, how = own_year[np.searchsorted(starts, hours).clip(max=len(starts) - 1)], "by date and time"
    elif len(series.year_hours) in (1, len(load.year_hours)):
        year = np.repeat(np.arange(len(load.year_hours)), load.year_hours) % len(series.year_hours)
        how = "by month, day and hour"
    else:
        return None
    wanted = _calendar_hours(hours)
    rows = calendar[year, wanted]
    borrowed = rows < 0
    for day in (-24, 24):
        rows = np.where(rows < 0, calendar[year, (wanted + day) % _CALENDAR_HOURS], rows)
    if (rows < 0).any() or borrowed.sum() > most_borrowed:
        return None
    _tell(series, load, how, shared, int(borrowed.sum()), len(hours) - shared <= most_borrowed, findings)
    return rows


def _tell(
    series: Series, load: Series, how: str, shared: int, borrowed: int, same_time: bool, findings: Findings
) -> None:
    said = [f"matched to the load {how}"]
    if same_time and (wrapped := len(load.values) - shared - borrowed) > 0:
        said.append(f"{wrapped} hours beyond one end come from the other")
    if not same_time and len(series.year_hours) < len(load.year_hours):
        said.append("its one year is repeated for each weather year")
    if not same_time and series.clock.has_year and load.clock.has_year:
        said.append(f"it has {_span(series)} and the load {_span(load)}, so their weather differs")
    if borrowed:
        said.append(f"{borrowed} hours that it lacks, such as 29 February, repeat the day beside them")
    is_mismatched = not same_time and shared > _MOST_BORROWED and len(series.year_hours) > 1
    if is_mismatched:
        said.append("to use only the years that both have, set years for each")
    (findings.warn if is_mismatched else findings.note)(series.name, "; ".join(said))


def _span(series: Series) -> str:
    starts = series.clock.starts
    return f"{written(starts.min())[:10]} to {written(starts.max())[:10]}"


def _despite_the_dates(series: Series, load: Series, findings: Findings) -> Floats:
    spans = (
        f"it has {len(series.values)} hours ({_span(series)}) and the load {len(load.values)} ({_span(load)})"
    )
    if not _fits_by_row(series, load):
        raise ValueError(
            f"the profile {series.name}: {spans}; give it the load's dates, or one whole year: "
            "years picks some, under [load] or [profiles]"
        )
    findings.warn(series.name, f"{spans}; the dates disagree, so they are matched row by row")
    return _by_row(series.from_midnight(), load, findings)
