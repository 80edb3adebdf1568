"""The load of the whole system in each year: that of [load], or the sum of its areas'."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reliability import Load, Uncertainty
from scenarios.cases.alignment import Floats, aligned
from scenarios.cases.demand import (
    Demand,
    check_size,
    chronological,
    from_midnight,
    hourly_load,
    load_shape,
    yearly_uncertainty,
)
from scenarios.cases.keys import AreaKeys, DemandKeys, LoadKeys
from scenarios.cases.peaks import Peaks
from scenarios.cases.sources import SeriesKeys
from scenarios.cases.weather import Weather
from scenarios.errors import Findings
from scenarios.reading.clock import Series
from scenarios.reading.files import Files

_PEAKS = ("peak_mw", "history")
_CURVES = (
    "daily_peak_curve",
    "duration_curve",
    "duration_polynomial",
    "seasons",
    "levels",
    "low_load_mw",
    "exposure_factor",
)
_SHAPES = ("hourly", *_CURVES)
# The alignment speaks of a profile and the load. Here they are the loads of two areas.
_REWORDED = {
    "under [profiles]": "under its area",
    "the profile ": "the load ",
    "set load.": "set that area's ",
}
_SAME_SHARE = 12  # decimal places


@dataclass
class SystemLoad:
    """As much as could be read: `shape` and `series` may be there when the yearly `loads` are not.

    `parts` has one entry for each area with a load, or just that of [load].
    """

    shape: Load | None = None
    series: Series | None = None
    loads: list[Load] = field(default_factory=list)
    parts: list[Demand] = field(default_factory=list)

    def loads_of(self, area: str) -> list[Load]:
        return next((part.loads for part in self.parts if part.area == area), [])

    def with_temperatures(self, daily_c: Callable[[str], Floats | None]) -> "SystemLoad":
        """`daily_c` gives an area's by its name, and the system's for no name."""

        def of(loads: list[Load], area: str) -> list[Load]:
            own = daily_c(area)
            return [replace(load, temperature_c=own) for load in loads]

        parts = [replace(part, loads=of(part.loads, part.area)) for part in self.parts]
        return replace(self, loads=of(self.loads, ""), parts=parts)

    def over(self, weather: Weather) -> "SystemLoad":
        """The same loads through all the weather years."""
        if weather.hours is None or self.shape is None:
            return self
        if self.loads:
            check_size(weather.load.year_hours, self.loads[0].uncertainty)
        shapes: dict[int, Load] = {}  # by their series, which the years share

        def repeated(load: Load) -> Load:
            assert load.series_mw is not None
            if id(load.series_mw) not in shapes:
                series = replace(weather.load, values=load.series_mw[weather.hours])
                shapes[id(load.series_mw)] = chronological(series)
            return replace(shapes[id(load.series_mw)], scale=load.scale, uncertainty=load.uncertainty)

        parts = [replace(part, loads=[*map(repeated, part.loads)]) for part in self.parts]
        return SystemLoad(repeated(self.shape), weather.load, [*map(repeated, self.loads)], parts)


def read_load(
    keys: LoadKeys,
    areas: Sequence[tuple[str, AreaKeys]],
    years: range | None,
    peaks: Peaks,
    file: str,
    files: Files,
) -> SystemLoad:
    """Problems go to the findings. Without `years`, only the shape is read."""
    system = SystemLoad()
    if len(areas) > 1:
        with files.findings.gathering(f"{file}, areas"):
            _read_several(system, keys, areas, years, peaks, file, files)
        return system
    place, where, name = f"{file}, load", "add under [load]: {}", ""
    if areas:
        area_place, area = areas[0]
        name, own = area.name, _given(area)
        keys = _of_only_area(keys, own, place, files.findings)
        if own:
            place, where = area_place, _under(area)
    with files.findings.gathering(place):
        system.shape, system.series = load_shape(keys, place, files, where)
        if years:
            mw, sigmas = peaks.of(name, keys, system.shape, years, place, files)
            steps = yearly_uncertainty(keys.uncertainty, sigmas, system.shape, years, place, files.findings)
            system.loads = _scaled(system.shape, mw, steps)
            system.parts = [Demand(place, keys, system.loads, name)]
    return system


def _given(keys: DemandKeys) -> dict[str, Any]:
    return {name: getattr(keys, name) for name in DemandKeys.model_fields if name in keys.model_fields_set}


def _under(area: AreaKeys) -> str:
    return f"add under the area {area.name}: {{}}"


def _grows(keys: DemandKeys) -> bool:
    return not (keys.history or isinstance(keys.peak_mw, list | dict))


def _of_only_area(keys: LoadKeys, own: dict[str, Any], place: str, findings: Findings) -> LoadKeys:
    for kind, names in (("peak", _PEAKS), ("shape", _SHAPES)):
        if own.keys() & names:
            for name in sorted(keys.model_fields_set.intersection(names)):
                findings.problem(f"{place}.{name}", f"the only area has its own {kind}; keep one of them")
    return keys.model_copy(update=own)


def _read_several(
    system: SystemLoad,
    common: LoadKeys,
    areas: Sequence[tuple[str, AreaKeys]],
    years: range | None,
    peaks: Peaks,
    file: str,
    files: Files,
) -> None:
    findings, before = files.findings, len(files.findings.problems)
    loaded = [(place, area) for place, area in areas if _has_load(area, place, common, findings)]
    _check_common(common, [area for _, area in loaded], f"{file}, load", findings)
    if len(findings.problems) > before:
        return
    if not loaded:
        raise ValueError("no area has a load; give peak_mw or hourly to each that has one")
    for place, area in loaded:
        keys = _of_area(common, area)
        with findings.gathering(place):
            series = hourly_load(keys.hourly or "", keys, _under(area), files)
            if system.series is None:
                series = system.series = from_midnight(series, findings)
            else:
                series = _on_hours_of(system.series, series, findings)
            system.shape = chronological(series)
            if years:
                mw, _ = peaks.of(area.name, keys, system.shape, years, place, files)
                loads = _scaled(system.shape, mw, _steps(keys, system.shape, years, place, file, findings))
                system.parts.append(Demand(place, keys, loads, area.name))
    if years and len(system.parts) == len(loaded):
        system.loads = _summed([part.loads for part in system.parts])


def _has_load(area: AreaKeys, place: str, common: LoadKeys, findings: Findings) -> bool:
    given = _given(area)
    if curves := [name for name in _CURVES if name in given]:
        findings.problem(f"{place}, {curves[0]}", "several areas need their loads hour by hour; give hourly")
        return False
    if not given.keys() & {"hourly", *_PEAKS}:
        for name in given.keys() - {"growth"}:
            findings.problem(
                f"{place}, {name}", "the area has no load; give it peak_mw or hourly, or remove this"
            )
        if area.growth:
            findings.warn(place, "it has a growth but no load; if it should have one, give peak_mw or hourly")
        return False
    if area.hourly is None and common.hourly is None:
        findings.problem(
            place, "it has a peak but no shape; give it hourly, or give load.hourly for all areas"
        )
    return True


def _check_common(common: LoadKeys, loaded: Sequence[AreaKeys], place: str, findings: Findings) -> None:
    """Nothing under [load] may go unused in silence."""
    is_borrowed = common.hourly is not None and any(area.hourly is None for area in loaded)
    for name in _given(common):
        if name in _PEAKS:
            message = "with several areas, the system's peak follows from theirs; give each area its own"
        elif name in _CURVES:
            message = "several areas need their loads hour by hour; give hourly in its place"
        elif name == "hourly" and not is_borrowed:
            message = (
                "no area uses it; give peak_mw and no hourly to each area that has this shape, or remove it"
            )
        elif name in SeriesKeys.model_fields and common.hourly is None:
            message = "has no meaning without load.hourly; put it under each area that it is for"
        else:
            continue
        findings.problem(f"{place}.{name}", message)
    takes_growth = any(_grows(area) and "growth" not in area.model_fields_set for area in loaded)
    if common.growth and loaded and not takes_growth:
        findings.warn(f"{place}.growth", "it is not used, as every area has its own growth or yearly peaks")


def _of_area(common: LoadKeys, area: AreaKeys) -> LoadKeys:
    values: dict[str, Any] = {"uncertainty": common.uncertainty, "shape_only": common.shape_only}
    if area.hourly is None:
        values |= _given(common) | {"shape_only": True}
    values["growth"] = common.growth if _grows(area) else 0
    return LoadKeys.model_construct(**values | _given(area))


def _on_hours_of(first: Series, series: Series, findings: Findings) -> Series:
    if len(series.values) != len(first.values):
        raise ValueError(
            f"loads of unequal length: {series.place} has {len(series.values):,} hours and {first.place} "
            f"{len(first.values):,}; give every area the same hours, or pick them with years"
        )
    own = Findings()
    try:
        values = aligned(series, first, own)
    except ValueError as error:
        raise ValueError(_reworded(str(error), first)) from None
    findings.notes += [_reworded(note, first) for note in own.notes]
    return replace(first, values=values)


def _reworded(message: str, first: Series) -> str:
    for old, new in _REWORDED.items():
        message = message.replace(old, new)
    return f"{message} (the load that sets the hours is {first.place})"


def _steps(
    keys: LoadKeys, shape: Load, years: range, place: str, file: str, findings: Findings
) -> list[Uncertainty]:
    """An area has the case's one uncertainty, and never that of its own history."""
    if keys.history and keys.uncertainty.sigma is None:
        findings.warn(
            f"{place}, history",
            "it gives the peaks only, as all areas share one uncertainty; set load.uncertainty.sigma",
        )
    return yearly_uncertainty(keys.uncertainty, None, shape, years, f"{file}, load", findings)


def _scaled(shape: Load, peaks: list[float], steps: list[Uncertainty]) -> list[Load]:
    return [shape.with_peak(mw).with_uncertainty(each) for mw, each in zip(peaks, steps, strict=True)]


def _summed(by_area: Sequence[list[Load]]) -> list[Load]:
    """Years in which the areas keep their proportions share one series."""
    shapes: dict[tuple[float, ...], tuple[Load, float]] = {}
    totals = []
    for loads in zip(*by_area, strict=True):
        first = loads[0]
        proportions = tuple(round(load.peak_mw / first.peak_mw, _SAME_SHARE) for load in loads)
        if proportions not in shapes:
            hourly_mw = np.sum([load.chronological_mw("an area") for load in loads], axis=0)
            shapes[proportions] = (
                replace(Load.hourly(hourly_mw, first.year_hours), months=first.months),
                first.scale,
            )
        shape, scale = shapes[proportions]
        totals.append(replace(shape, scale=first.scale / scale, uncertainty=first.uncertainty))
    return totals
