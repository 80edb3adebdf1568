"""Each row's profile, inflow or daily rates: read, turned to shares or MW, and laid on the load's hours."""

import math
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from scenarios.cases.alignment import Floats
from scenarios.cases.fleet_rows import UnitRow
from scenarios.cases.pasting import toml_key, toml_value
from scenarios.cases.plant_words import nature_of
from scenarios.cases.rows import Row
from scenarios.cases.sources import ROW_NAME, ProfileKeys
from scenarios.cases.weather import Weather
from scenarios.errors import Findings, InputError, shown
from scenarios.reading.clock import Series
from scenarios.reading.files import Files
from scenarios.reading.measures import measure_in
from scenarios.reading.options import SeriesOptions
from scenarios.reading.periods import Periods, periods_in
from scenarios.reading.series import series_in
from scenarios.spelling import suggestion

_ROUNDING = 1e-6
_LEAST_TOP_SHARE = 0.02
_NOON_HOURS = (9.5, 15.5)  # where the middle of a day's sunshine may lie, on any local clock
_NIGHT_HOURS = (22, 23, 0, 1)
_MOST_AT_NIGHT = 0.03  # of the energy; the midnight sun gives less


@dataclass
class Profiles:
    """`named` is the case's [profiles], with None for a faulty one. Only an hourly load has `weather`."""

    named: Mapping[str, ProfileKeys | None]
    weather: Weather | None
    files: Files
    has_load: bool = True  # or else it could not be read
    _daily: dict[Periods, Floats] = field(default_factory=dict)
    _made: dict[Hashable, tuple[Series, Floats]] = field(default_factory=dict)
    _inflows: dict[tuple[Periods | float, float], Floats] = field(default_factory=dict)
    _refused: set[Hashable] = field(default_factory=set)
    _used: set[str] = field(default_factory=set)

    def of(self, row: Row, reference: str) -> Floats:
        keys, how = self._how_to_read(row.name, reference)
        own_mw = row.capacity_mw * (row.count if isinstance(row, UnitRow) else 1)
        rating = (own_mw or row.capacity_mw) if keys.rating == "capacity_mw" else keys.rating
        key = keys.file, how, rating
        if key in self._refused:
            raise InputError  # its fault has been reported
        if key not in self._made:
            self._refused.add(key)
            self._made[key] = self._make(keys, how, rating)
            self._refused.remove(key)
        series, values = self._made[key]
        says_solar = nature_of(row) is None and re.search(r"(?i)solar|(?<![a-z])pv(?![a-z])", series.header)
        if self.weather and (nature_of(row) == "solar" or says_solar):
            _check_daylight(series, values, self.weather.load, how, self.files.findings)
        return values

    def periods_of(self, row: Row, reference: str, weather: Weather) -> Periods:
        """An inflow as its file has it."""
        keys, how = self._how_to_read(row.name, reference)
        if keys.rating is not None:
            raise ValueError(
                "an inflow is in MW, not shares; remove its rating, and give unit or inflow_factor"
            )
        return periods_in(keys.file, replace(how, is_power=True), weather.as_read, self.files)

    def inflow_of(self, row: Row) -> Floats | None:
        """Rows with the same inflow share one array."""
        if row.inflow_mw is None:
            return None
        if self.weather is None:
            raise InputError  # the load's fault has been reported
        given = row.inflow_mw
        source = self.periods_of(row, given, self.weather) if isinstance(given, str) else given
        key = source, row.inflow_factor
        if key not in self._inflows:
            mw = self.weather.laid(source, self.files.findings) if isinstance(source, Periods) else source
            self._inflows[key] = np.full(len(self.weather.load.values), row.inflow_factor) * mw
            self._inflows[key].flags.writeable = False
        return self._inflows[key]

    def daily_shares_of(self, name: str, reference: str) -> Floats:
        """The outage rate of the row `name` on each day. Rows with the same series share one array."""
        weather, (keys, how) = self.hourly_weather("outage_rate_by_day"), self._how_to_read(name, reference)
        if keys.rating is not None:
            raise ValueError("outage_rate_by_day is in shares; remove its rating, or put (%) in its header")
        source = periods_in(keys.file, how, weather.as_read, self.files)
        if source not in self._daily:
            by_hour = weather.with_the_load(source, self.files.findings).reshape(-1, 24)
            is_steady = not np.ptp(by_hour, axis=1).any()
            if not is_steady:
                self.files.findings.note(source.name, "approximation: each day has the mean of its hours")
            self._daily[source] = by_hour[:, 0].copy() if is_steady else by_hour.mean(axis=1)
            self._daily[source].flags.writeable = False
        return self._daily[source]

    def hourly_weather(self, needed_by: str) -> Weather:
        if self.weather is None and self.has_load:
            raise ValueError(f"{needed_by} needs chronological load; give load.hourly")
        if self.weather is None:
            raise InputError  # the load's fault has been reported
        return self.weather

    def _how_to_read(self, name: str, reference: str) -> tuple[ProfileKeys, SeriesOptions]:
        keys, where = self.keys_for(reference)
        how = keys.options(where, is_power=keys.rating is not None)
        columns = tuple(column.replace(ROW_NAME, name) for column in how.columns)
        return keys, replace(how, columns=columns, has_own_rating=isinstance(keys.rating, float))

    def _make(self, keys: ProfileKeys, how: SeriesOptions, rating: float | None) -> tuple[Series, Floats]:
        series, findings = series_in(keys.file, how, self.files), self.files.findings
        full = (rating or 1.0) * (series.scale if how.has_own_rating else 1)
        series = replace(series, values=_shares(series, full, keys, how, findings))
        values = self.weather.profile(series, findings) if self.weather else series.values
        values.flags.writeable = False
        return series, values

    def keys_for(self, reference: str) -> tuple[ProfileKeys, str]:
        """The keys that a row means, by their name or their file, and where in the case more would go."""
        same_file = [name for name, keys in self.named.items() if keys and keys.file == reference]
        if reference in self.named or len(same_file) == 1:
            name = reference if reference in self.named else same_file[0]
            self._used.add(name)
            if (keys := self.named[name]) is None:
                raise InputError  # its fault has been reported
            return keys, f"add to {toml_key('profiles', name)}: {{}}"
        if same_file:
            raise ValueError(
                f"the profiles {' and '.join(same_file)} both read {reference}; name one of them"
            )
        if self.named and not re.search(r"[./\\]", reference) and not self.files.find(reference).exists():
            raise ValueError(f"there is no profile {shown(reference)}; {suggestion(reference, self.named)}")
        name = re.sub(
            r"\W+", "_", re.sub(r"(?i)\.(csv|tsv|txt|xlsx)", "", PurePath(reference).name), flags=re.ASCII
        )
        line = f"{toml_key('profiles', name)} = {{ file = {toml_value(reference)}, {{}} }}"
        return ProfileKeys(file=reference), f"add at the top of the case: {line}"

    def warn_of_unused(self, file: str) -> None:
        for name in sorted(self.named.keys() - self._used):
            self.files.findings.warn(
                f"{file}, profiles.{name}", f"no row uses it; give a row profile = {toml_value(name)}"
            )


def _shares(series: Series, full: float, keys: ProfileKeys, how: SeriesOptions, findings: Findings) -> Floats:
    shares = series.values if full == 1 else series.values / full
    scale = series.scale if how.is_power else 1
    top, hour, place = float(series.values.max()) / scale, int(shares.argmax()) + 1, series.place
    if keys.rating is None and shares.max() > 1 + _ROUNDING and (not keys.clip or shares.max() > 2):
        raise InputError(
            f"{place}, hour {hour}: {top:g} is above 1; a profile holds shares of capacity_mw. To divide it "
            f"by its plant's full output, {how.to_add(f'rating = {math.ceil(top)}')}  "
            "# an example: put the true rating, in the file's unit (100 for per cent)"
        )
    if shares.max() > 1 + _ROUNDING:
        if not keys.clip:
            raise InputError(
                f"{place}, hour {hour}: {top:g} is above the rating, {full / scale:g}; give the rating in "
                f"the file's unit, or, to cut the values there, {how.to_add('clip = true')}"
            )
        findings.note(series.name, f"{int((shares > 1).sum()):,} hours above the rating were cut to it")
        return np.minimum(shares, 1)
    if keys.rating is None and measure_in(series.header):
        findings.warn(
            series.name,
            f"{shown(series.header)} is read as shares of capacity_mw, which is right for a plant of size 1; "
            f"for another size, or to confirm that, {how.to_add('rating = 1')}",
        )
    elif keys.rating is not None and 0 < shares.max() < _LEAST_TOP_SHARE:
        findings.warn(
            series.name,
            f"its highest value, {top:g}, is {shares.max():.2%} of the rating; are both in the same unit?",
        )
    return shares


def _check_daylight(
    series: Series, values: Floats, load: Series, how: SeriesOptions, findings: Findings
) -> None:
    energy = np.bincount(load.clock.hours_of_day, values, 24)
    if np.allclose(energy, energy[0]):  # nothing, or daily means, which have no time of day
        return
    middle = float(np.angle(energy @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)) * 24 / (2 * np.pi) % 24)
    at_night = energy[list(_NIGHT_HOURS)].sum() / energy.sum()
    is_off_noon = not _NOON_HOURS[0] <= middle <= _NOON_HOURS[1]
    if at_night > _MOST_AT_NIGHT:
        seen = f"it shines at midnight ({at_night:.0%} of its energy comes from 22:00 to 02:00)"
    elif is_off_noon:
        seen = f"its day is centred on {middle:.0f}:00, not on noon"
    else:
        return
    if is_off_noon and load.clock.utc_offset == 0 and series.clock.utc_offset is not None:
        # The two are in step, and the sun need not keep UTC.
        findings.note(load.name, "its days run from midnight UTC; for local days, set load.time_zone")
        return
    shift = round(12 - middle + how.shift_minutes / 60)
    mend = how.to_add(f"shift_hours = {shift}") if is_off_noon and shift else "check the column"
    findings.warn(
        series.place,
        f"this is solar, but on the load's clock {seen}; is one of them in UTC? Set time_zone for both, or "
        f"{mend}",
    )
