"""The [load] section as one `Load` for each year."""

import math
from dataclasses import dataclass, replace

from reliability import DailyCycle, Load, PeakTrend, Season, Uncertainty, polynomial_curve
from scenarios import limits
from scenarios.cases.fields import Amount, Positive, Section, by_year, key
from scenarios.cases.keys import LoadKeys, SeasonKeys, UncertaintyKeys
from scenarios.cases.sources import SeriesKeys
from scenarios.cases.tables import TableKind, read_table
from scenarios.errors import Findings, InputError
from scenarios.reading.clock import Clock, Series
from scenarios.reading.files import Files
from scenarios.reading.headers import POWER
from scenarios.reading.length import YEAR_HOURS
from scenarios.reading.monthly import History, read_history
from scenarios.reading.series import series_in


class LevelRow(Section):
    load_mw: Positive = key(
        ..., "a daily peak, MW", ("load", "level", "load_level", "peak", "daily_peak"), POWER
    )
    days: Amount = key(
        ..., "the number of days with that peak", ("occurrences", "no_of_days", "number_of_days")
    )


_LEVELS = TableKind("load.levels", LevelRow, limits.UNIT_ROWS)
_PART_YEAR = (
    "every yearly figure and limit is for that period, not scaled up, "
    "and annuities and fixed costs are charged for that share of 8760 hours"
)


@dataclass(frozen=True)
class Demand:
    """The load of the system or of one area in each year, with the keys that gave it and their place."""

    place: str
    keys: LoadKeys
    loads: list[Load]
    area: str = ""


def history_in(reference: str, files: Files) -> History:
    return files.read(reference, "history", lambda sheet, _, findings: read_history(sheet, findings))


def load_shape(
    keys: LoadKeys, place: str, files: Files, where: str = "add under [load]: {}"
) -> tuple[Load, Series | None]:
    """The load before it is scaled to each year's peak; and, if it is hourly, its series with the times."""
    curves = keys.daily_peak_curve or keys.duration_curve or keys.duration_polynomial
    forms = {"hourly": keys.hourly, "a curve": curves, "seasons": keys.seasons, "levels": keys.levels}
    given = [name for name, value in forms.items() if value is not None]
    if len(given) != 1:
        found = f"has both {' and '.join(given)}; keep one" if given else "has no shape; give one"
        raise ValueError(f"{found} of hourly, daily_peak_curve with duration_curve, seasons, or levels")
    for name, needs in (
        *((name, "hourly") for name in SeriesKeys.model_fields),
        ("low_load_mw", "levels"),
        ("exposure_factor", "low_load_mw"),
    ):
        if getattr(keys, name) not in (None, [], {}) and getattr(keys, needs) is None:
            files.findings.problem(
                f"{place}.{name}", f"has no meaning without load.{needs}; give that, or remove it"
            )
    if keys.hourly is not None:
        series = from_midnight(hourly_load(keys.hourly, keys, where, files), files.findings)
        return chronological(series), series
    if keys.levels is not None:
        rows = [row for _, row in read_table(keys.levels, _LEVELS, f"{place}.levels", files)]
        cycle = (
            None if keys.low_load_mw is None else DailyCycle(keys.low_load_mw, keys.exposure_factor or 0.5)
        )
        load = Load.levels([row.load_mw for row in rows], [row.days for row in rows], cycle)
    else:
        parts = [(s.hours, s) for s in keys.seasons] if keys.seasons else [(8760.0, keys)]
        load = Load.seasons(
            1.0, [Season(hours, _duration(part), part.daily_peak_curve) for hours, part in parts]
        )
        if any(part.duration_polynomial for _, part in parts):
            files.findings.note(place, "approximation: the polynomial is followed by 2000 straight lines")
    if load.period_hours and round(load.period_hours) < YEAR_HOURS[0]:
        files.findings.note(place, f"covers {load.period_hours:g} hours; {_PART_YEAR}")
    elif load.period_hours and round(load.period_hours) > YEAR_HOURS[-1]:
        files.findings.note(
            place, f"covers {load.period_hours:g} hours; every yearly figure is for that period"
        )
    return load, None


def hourly_load(reference: str, keys: SeriesKeys, where: str, files: Files) -> Series:
    """A load in MW."""
    series = series_in(reference, replace(keys.options(where, is_power=True), is_load=True), files)
    if not series.values.any():
        raise InputError(f"{series.name}: every load is 0; give the load in MW")
    if len(series.values) < YEAR_HOURS[0]:
        files.findings.warn(series.name, f"only {len(series.values)} hours; {_PART_YEAR}")
    return series


def from_midnight(series: Series, findings: Findings) -> Series:
    """If the case shifts a load, its days run from the new midnight."""
    if not series.clock.shift_is_asked:
        return series
    findings.note(series.name, "shifted as asked; hours that spill over one end are put in at the other")
    return series.from_midnight()


def chronological(series: Series) -> Load:
    """The series as a load, with its own calendar if it has one."""
    load = Load.hourly(series.values, series.year_hours)
    if not series.clock.has_date:
        return load
    middays = Clock(series.clock.starts[12::24])  # a day that starts late is in the month of most of it
    return replace(load, months=middays.months - 1)


def _duration(keys: LoadKeys | SeasonKeys) -> list[float] | None:
    if not keys.duration_polynomial:
        return keys.duration_curve
    if keys.duration_curve:
        raise ValueError("has both duration_curve and duration_polynomial; keep one")
    return polynomial_curve(keys.duration_polynomial)


def yearly_peaks(
    keys: LoadKeys, shape: Load, years: range, place: str, files: Files
) -> tuple[list[float], list[float] | None]:
    """Each year's peak; and its sigma, where a history gives one."""
    peak, sigmas = keys.peak_mw, None
    if keys.growth and (keys.history or isinstance(peak, list | dict)):
        raise InputError(
            f"{place}.growth: every year's peak is already given; remove growth, or give one peak_mw"
        )
    if keys.history:
        if peak is not None:
            raise ValueError("has both history and peak_mw; keep one")
        history = history_in(keys.history, files)
        trend = PeakTrend.fit(history.peaks_mw, history.first_year, history.first_month)
        tops = [trend.yearly_peak(year) for year in years]
        peaks, sigmas = [top.peak_mw for top in tops], [top.sigma for top in tops]
    elif peak is None and keys.hourly is None and keys.levels is None:
        raise InputError(f"{place}.peak_mw: missing; give the first year's peak in MW, or a list of peaks")
    elif isinstance(peak, list | dict):
        peaks = _yearly(peak, years, f"{place}.peak_mw")
    else:
        peaks = grown(peak or shape.peak_mw, keys.growth, len(years), place)
    return peaks, sigmas


def grown(peak_mw: float, growth: float, years: int, place: str) -> list[float]:
    if abs(math.log1p(growth)) * years > 100:
        raise InputError(f"{place}.growth: {growth:g} a year is beyond any load; write 5% as 0.05")
    return [peak_mw * (1 + growth) ** n for n in range(years)]


def yearly_uncertainty(
    keys: UncertaintyKeys,
    sigmas: list[float] | None,
    shape: Load,
    years: range,
    place: str,
    findings: Findings,
) -> list[Uncertainty]:
    if keys.sigma is not None:
        sigmas = _yearly(keys.sigma, years, f"{place}.uncertainty.sigma")
    try:
        steps = _uncertainties(keys, sigmas, len(years), f"{place}.uncertainty", findings)
    except ValueError as error:
        raise InputError(f"{place}.uncertainty: {error}") from None
    check_size(shape.year_hours, steps[0])
    return steps


def check_size(year_hours: tuple[int, ...], uncertainty: Uncertainty) -> None:
    if sum(year_hours) * len(uncertainty.factors) > limits.LOAD_VALUES:
        raise ValueError(f"hours x uncertainty steps is over the limit of {limits.LOAD_VALUES:,}; use fewer")


def _yearly(value: float | list[float] | dict[int, float], years: range, place: str) -> list[float]:
    try:
        return by_year(value, years)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def _uncertainties(
    keys: UncertaintyKeys, sigmas: list[float] | None, count: int, place: str, findings: Findings
) -> list[Uncertainty]:
    model = keys.model or ("custom" if keys.weights else "normal" if sigmas else "none")
    if not keys.model and model != "none":
        findings.note(place, f"no model is named, so it is {model}")
    if model != "custom" and (keys.steps or keys.weights):
        findings.warn(
            place, f'steps and weights are not used by the model {model}; set model = "custom" to use them'
        )
    if model == "none":
        return [Uncertainty()] * count
    if sigmas is None:
        raise ValueError(f"the model {model} needs sigma; give it as a share, such as 0.04")
    by_sigma = {sigma: _uncertainty(model, sigma, keys) for sigma in dict.fromkeys(sigmas)}
    return [by_sigma[sigma] for sigma in sigmas]


def _uncertainty(model: str, sigma: float, keys: UncertaintyKeys) -> Uncertainty:
    if model == "custom":
        if not keys.weights:
            raise ValueError("the model custom needs weights; give one for each step, adding to 1")
        return Uncertainty.custom(sigma, keys.steps or range(-3, 4), keys.weights)
    if model == "normal":
        return Uncertainty.normal(sigma)
    skewed = Uncertainty.over_forecast if model == "over" else Uncertainty.under_forecast
    return skewed(sigma, keys.rayleigh_b)
