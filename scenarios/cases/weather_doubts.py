"""Warnings for temperatures and curves that are read as written, but may not be what they seem."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reliability.system.load import daily_peaks
from scenarios.cases.alignment import Floats
from scenarios.cases.area_loads import SystemLoad
from scenarios.cases.curves import SOURCE
from scenarios.cases.daily_rates import CurveUse, DailyRates
from scenarios.cases.temperatures import Temperature
from scenarios.errors import Findings
from scenarios.reading.clock import Series
from scenarios.reading.periods import years_of_series
from scenarios.reading.steps import Ints
from scenarios.reading.temperature import MILD_C
from scenarios.spelling import listed

_COLDEST_C, _HOTTEST_C, _HOTTEST_MEAN_C = -90, 57, 45  # beyond any place on earth
_LEAST_KELVIN = 180
_RISKY_SHARE = 0.02  # of the days, by their peaks
_WELL_BEYOND_C = 1.0
_LEAST_DAYS = 180  # fewer cannot tell a load that follows the weather from chance
_SEASON_DAYS = 15  # what is slower than this is the season, which any year shares
_LEAST_SWINGS = 1e-3, 0.1  # of the peak, and degrees: a series with less is made up of smooth seasons
# Shares of the load's swings that the weather explains. In 16 years of Britain, PJM and Texas, the load's own
# weather explained 0.18 to 0.71, and that of any other year at most 0.062.
_UNRELATED, _RELATED = 0.08, 0.15
_CLEARLY_BETTER = 1.3  # times as much explained
_USUAL_DAYS = 0.75
_NEAR_DAYS = 7


def warn_of_weather(daily: DailyRates, load: SystemLoad, file: str, findings: Findings) -> None:
    assert daily.temperatures is not None  # or a problem would have been raised
    _check_curves(daily, file, findings)
    for temperature in filter(None, daily.temperatures.own.values()):
        served = [part.loads[0] for part in load.parts if daily.temperatures.of(part.area) == (temperature,)]
        hourly_mw = np.sum([each.chronological_mw("weather") for each in served or load.loads[:1]], axis=0)
        peaks_mw, uses = (
            daily_peaks(hourly_mw),
            [use for use in daily.uses if temperature in use.temperatures],
        )
        doubts = list(_on_another_scale(temperature))
        if not doubts:
            doubts += _beyond_the_ends(temperature.daily_c, peaks_mw, uses)
            doubts += _out_of_step(temperature, peaks_mw, load.series) if served and load.series else []
        for doubt in doubts:
            findings.warn(temperature.name, doubt)


def _check_curves(daily: DailyRates, file: str, findings: Findings) -> None:
    used = {use.curve.name: use.curve for use in daily.uses}
    if daily.temperatures and daily.temperatures.own and not used:
        findings.warn(
            f"{file}, weather",
            "no row has an outage_curve or a rating_curve, so the temperature changes nothing; name one, "
            'such as outage_curve = "combined_cycle"',
        )
    if built_in := [name for name, curve in used.items() if curve.is_built_in]:
        findings.note(
            file, f"built-in curves were {SOURCE}, and plant elsewhere may differ: {listed(built_in)}"
        )
    for name, curve in daily.curves.items():
        if name not in used:
            findings.note(f"{file}, curves.{name}", "no row uses it")
        elif curve.degrees_c[-1] > _HOTTEST_C + 3:
            findings.warn(
                f"{file}, curves.{name}",
                f"it has a point at {curve.degrees_c[-1]:g} degrees; if that is Fahrenheit or kelvin, give "
                "degrees C",
            )


def _on_another_scale(temperature: Temperature) -> Iterator[str]:
    degrees = temperature.daily_c
    seen = f"its days run from {degrees.min():.4g} to {degrees.max():.4g} degrees C"
    if degrees.min() < _COLDEST_C:
        yield f"{seen}; check its unit"
    elif degrees.max() > _HOTTEST_C or degrees.mean() > _HOTTEST_MEAN_C:
        scale, unit = ("kelvin", "K") if degrees.min() > _LEAST_KELVIN else ("Fahrenheit", "F")
        yield f'{seen}; if they are in {scale}, add under {temperature.under}: unit = "{unit}"'


def _beyond_the_ends(daily_c: Floats, peaks_mw: Floats, uses: Sequence[CurveUse]) -> Iterator[str]:
    risky_c = daily_c[peaks_mw >= np.quantile(peaks_mw, 1 - _RISKY_SHARE)]
    for end, sign, extreme_c in ((0, -1, risky_c.min()), (-1, 1, risky_c.max())):
        short = {
            curve.name: curve.degrees_c[end]
            for column, curve, _ in uses
            if sign * (extreme_c - curve.degrees_c[end]) > _WELL_BEYOND_C
            and len(curve.shares) > 1
            and not (column == "rating_curve" and curve.shares[end] >= 1)  # it has no more to give
        }
        if short:
            ends = listed(f"{degrees:g}" for degrees in sorted(set(short.values())))
            yield (
                f"the days of highest load reach {extreme_c:.3g} degrees C, beyond the end ({ends}) of the "
                f"curve{'s' * (len(short) > 1)} {listed(short)}; a curve is flat there, which may understate "
                "the risk, so give one that reaches as far under [curves]"
            )


def _out_of_step(temperature: Temperature, peaks_mw: Floats, series: Series) -> Iterator[str]:
    """A load follows its own weather from day to day. That of another year shares only its seasons."""
    if min(series.year_hours) < 24 * _LEAST_DAYS:
        return
    years = years_of_series(series) or range(1, len(series.year_hours) + 1)
    year_of_day = np.repeat(np.arange(len(years)), np.array(series.year_hours) // 24)
    above_mild = temperature.daily_c - MILD_C
    weather = np.transpose([_swings(np.maximum(sign * above_mild, 0)) for sign in (-1, 1)])
    load = _without_weekdays(_swings(peaks_mw / peaks_mw.max()), year_of_day)
    if load.std() < _LEAST_SWINGS[0] or weather.std() < _LEAST_SWINGS[1]:
        return
    own = _explained(load, weather)
    reach = _NEAR_DAYS if own >= _RELATED else 366
    fits = {
        days: _explained(load, np.roll(weather, days, axis=0))
        for days in sorted(range(-reach, reach + 1), key=abs)
    }
    days = max(fits, key=fits.__getitem__)
    by_year = [_explained(load[year_of_day == n], weather[year_of_day == n]) for n in range(len(years))]
    least = min(_UNRELATED, max(by_year) / 4) if max(by_year) >= _RELATED else 0
    unrelated = [str(year) for year, fit in zip(years, by_year, strict=True) if fit < least]
    if fits[days] > max(_CLEARLY_BETTER * own, _RELATED):
        yield (
            f"it seems out of step with the load, which would follow it much better if it came {abs(days)} "
            f"day(s) {'later' if days > 0 else 'earlier'}; check its dates, or its start under "
            f"{temperature.under}"
        )
    elif own < _UNRELATED or unrelated:
        when = f" in the weather year(s) {listed(unrelated, 8)}" * bool(unrelated)
        yield (
            f"it seems out of step with the load{when}, whose daily peaks do not follow it; if it is of "
            "another year or place, outages miss the peaks and the risk is understated, so give the load's "
            "own weather"
        )


def _without_weekdays(swings: Floats, year_of_day: Ints) -> Floats:
    """Each weather year may begin on any day of the week. Holidays are cut down to a usual swing."""
    weekday = 7 * year_of_day + np.arange(len(swings)) % 7
    swings = swings - (np.bincount(weekday, swings) / np.bincount(weekday))[weekday]
    usual = np.quantile(abs(swings), _USUAL_DAYS)
    return swings.clip(-usual, usual)


def _swings(by_day: Floats) -> Floats:
    """What is left without the season."""
    around = sliding_window_view(np.pad(by_day, _SEASON_DAYS // 2, "reflect"), _SEASON_DAYS)
    return by_day - around.mean(axis=1)


def _explained(load: Floats, weather: Floats) -> float:
    """The share of the load's variance that a straight fit to the cold and the heat explains."""
    fitted = weather @ np.linalg.lstsq(weather, load, rcond=None)[0]
    return float(fitted @ fitted / max(load @ load, 1e-300))
