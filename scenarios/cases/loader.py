"""From a case file, and any overrides, to a validated planning problem."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

from pydantic_core import to_jsonable_python

from planner import PlanningError, Plant, Problem, ReserveKind, ReserveRule, Year
from reliability import Unit
from scenarios import limits
from scenarios.bundled import locate
from scenarios.cases.area_loads import SystemLoad, read_load
from scenarios.cases.area_rows import TieRow
from scenarios.cases.areas import read_areas
from scenarios.cases.curves import Curve
from scenarios.cases.daily_rates import DailyRates
from scenarios.cases.decisions import check_prerequisites, warn_of_idle_keys
from scenarios.cases.fields import M, Section, validate
from scenarios.cases.fleet import candidate_of, plant_of, tie_of, unit_of
from scenarios.cases.fleet_rows import CandidateRow, UnitRow
from scenarios.cases.futures import Story, check_futures, overrides_of, with_futures
from scenarios.cases.keys import AreaKeys, CaseKeys, FilesKeys, FutureKeys, HorizonKeys, LoadKeys
from scenarios.cases.misleading import warn_of_misleading
from scenarios.cases.network import check_reach, joined, placed
from scenarios.cases.objects import Objects, wrong_kind
from scenarios.cases.overrides import TABLES, overridden
from scenarios.cases.peaks import Peaks
from scenarios.cases.profiles import Profiles
from scenarios.cases.rows import Row
from scenarios.cases.slips import warn_of_daily_rates, warn_of_reservoirs, warn_of_slips
from scenarios.cases.sources import ProfileKeys
from scenarios.cases.tables import TableKind, read_table
from scenarios.cases.temperatures import Temperature, read_temperatures
from scenarios.cases.weather import Weather
from scenarios.cases.weather_doubts import warn_of_weather
from scenarios.cases.years import build_years
from scenarios.errors import Findings, InputError, grouped
from scenarios.reading.clock import Clock, Series
from scenarios.reading.columns import Header
from scenarios.reading.files import Files
from scenarios.reading.periods import years_of_series

MAPPING = Path("case")  # stands for the file of a case that has none
_UNITS = TableKind("units", UnitRow, limits.UNIT_ROWS)
_CANDIDATES = TableKind("candidates", CandidateRow, limits.CANDIDATES)
_TIES = TableKind("ties", TieRow, limits.TIE_ROWS)


@dataclass(frozen=True)
class Case:
    """A case as it was read. `inputs` holds its keys and rows; `files` the SHA-256 of each file.

    `clock` has the date of each hour of an hourly load.
    """

    name: str
    path: Path
    problem: Problem = field(repr=False)
    inputs: dict[str, Any] = field(repr=False)
    files: dict[Path, str] = field(repr=False)
    notes: tuple[str, ...] = ()
    clock: Clock | None = field(default=None, repr=False)
    _headers: tuple[Header, ...] = field(default=(), repr=False, compare=False)
    _temperatures: Mapping[str, Temperature | None] = field(default_factory=dict, repr=False, compare=False)


CaseSource = str | os.PathLike[str] | Mapping[str, Any]


def load_case(case: CaseSource, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a TOML file, a folder holding case.toml, a bundled example, or a mapping with a case's keys.

    `overrides` sets keys ("criteria.lole_days") or cells ("candidates.Coal.max_units").
    In both, a DataFrame or a Series may stand wherever a table or a series is named.
    """
    objects, data = Objects(), None
    if isinstance(case, Mapping):
        path, data = MAPPING, objects.keys(case, "case")
    elif isinstance(case, str | os.PathLike):
        path = locate(case, "case.toml")
    else:
        raise wrong_kind("case", case, "a path, the name of an example, or a mapping with a case's keys")
    changes = objects.keys({} if overrides is None else overrides, "overrides")
    return read_case(path, changes, Files([path.parent], Findings(), frames=objects.frames), data)


@dataclass
class _Parts:
    """As much of a case as could be read, each row with its place."""

    load: SystemLoad = field(default_factory=SystemLoad)
    areas: list[tuple[str, AreaKeys]] = field(default_factory=list)
    rows: list[tuple[str, Row]] = field(default_factory=list)
    ties: list[tuple[str, TieRow]] = field(default_factory=list)


def read_case(
    path: Path, overrides: Mapping[str, Any], files: Files, given: Mapping[str, Any] | None = None
) -> Case:
    """The case in the file at `path`, unless its keys are `given`."""
    file = str(path)
    central = Story(*overridden(files.toml(path) if given is None else given, overrides, file), Peaks())
    case, keys = _read_story(path, central, files)
    if not keys.futures:
        return case

    def read(story: Story, findings: Findings) -> Problem:
        data = {name: value for name, value in story.data.items() if name != "futures"}
        own = replace(files, findings=findings, headers=[])
        return _read_story(path, replace(story, data=data), own)[0].problem

    problem = with_futures(case.problem, keys.futures, central, read, file, files.findings)
    return replace(case, problem=problem, notes=tuple(grouped(files.findings.notes)))


def _read_story(path: Path, story: Story, files: Files) -> tuple[Case, CaseKeys]:
    findings, file, data = files.findings, str(path), dict(story.data)
    if data.get("areas"):
        data.setdefault("load", {})
    keys = validate(CaseKeys, data, file, findings)
    if keys:
        check_futures(keys.futures, keys.horizon.years, file, findings)
    parts = _read_parts(keys, replace(story, data=data), file, files)
    # Labels are checked against the rows, which is fair only if none is missing.
    if_whole = Findings() if findings.problems else findings
    check_prerequisites(parts.rows, if_whole)
    profiles = Profiles(keys.profiles if keys else _named_profiles(data), None, files, bool(parts.load.shape))
    if parts.load.series:
        _set_weather(parts, parts.load.series, profiles, file)
    daily = _daily_rates(keys, parts, profiles, file)
    units = _units(parts, bool(keys and keys.maintenance.automatic), daily, file)
    years = _years(keys, parts, file, findings, if_whole) if keys and parts.load.loads else []
    findings.raise_if_any()
    assert keys is not None  # or a problem would have been raised
    problem = _problem(keys, parts, units, years, file, findings)
    warn_of_slips(keys, parts.rows, parts.load.parts, files.headers, problem, file, findings)
    warn_of_reservoirs(parts.rows, units, findings)
    warn_of_daily_rates([*parts.rows, *parts.ties], units, findings)
    warn_of_misleading(keys, parts.rows, parts.load, problem, file, findings)
    warn_of_weather(daily, parts.load, file, findings)
    warn_of_idle_keys(parts.rows, problem, file, findings)
    profiles.warn_of_unused(file)
    name = keys.name or (path.resolve().parent.name if path.name == "case.toml" else path.stem)
    clock = parts.load.series.clock if parts.load.series else None
    notes = tuple(grouped(findings.notes))
    as_read = tuple(files.headers), daily.temperatures.own if daily.temperatures else {}
    return Case(name, path, problem, _inputs(keys, parts), files.digests, notes, clock, *as_read), keys


def _read_parts(keys: CaseKeys | None, story: Story, file: str, files: Files) -> _Parts:
    """Where one section is faulty the others are still read, so that every problem is listed at once."""
    parts, findings, data, cells = _Parts(), files.findings, story.data, story.cells

    def table(kind: TableKind[M]) -> list[tuple[str, M]]:
        source, changes, place = data.get(kind.key, []), cells[kind.key], f"{file}, {kind.key}"
        with findings.gathering(file):
            return files.as_last_time(
                place, repr((source, changes)), lambda own: read_table(source, kind, place, own, changes)
            )
        return []

    if reading := keys.files if keys else validate(FilesKeys, data.get("files", {}), file, Findings()):
        files.encoding, files.decimal = reading.encoding, reading.decimal
    load_keys = keys.load if keys else validate(LoadKeys, data.get("load"), file, Findings())
    horizon = keys.horizon if keys else validate(HorizonKeys, data.get("horizon"), file, Findings())
    areas = None
    with findings.gathering(file):
        areas = parts.areas = read_areas(data.get("areas", []), f"{file}, areas", files, cells["areas"])
    if load_keys and areas is not None:
        parts.load = read_load(load_keys, areas, horizon.years if horizon else None, story.peaks, file, files)
    parts.rows = [*((place, row.split()) for place, row in table(_UNITS)), *table(_CANDIDATES)]
    parts.rows, parts.ties = _one_spelling(parts, keys), table(_TIES)
    if areas is None:  # without them, no row can be placed
        parts.rows, parts.ties = [(place, row) for place, row in parts.rows if not row.is_tie], []
    else:
        names = [area.name for _, area in areas]
        parts.rows, parts.ties = (
            placed(parts.rows, names, file, findings),
            joined(parts.ties, names, findings),
        )
    return parts


def _set_weather(parts: _Parts, load: Series, profiles: Profiles, file: str) -> None:
    """An inflow with more years than the load sets their number."""
    findings, inflows = profiles.files.findings, []
    profiles.weather = Weather(load, load)
    for place, row in parts.rows:
        if isinstance(row.inflow_mw, str):
            with findings.gathering(place):
                inflows.append(profiles.periods_of(row, row.inflow_mw, profiles.weather))
    with findings.gathering(f"{file}, load, over the years of the inflow"):
        weather = Weather.of(load, inflows, findings)
        parts.load, profiles.weather = parts.load.over(weather), weather


def _daily_rates(keys: CaseKeys | None, parts: _Parts, profiles: Profiles, file: str) -> DailyRates:
    """Read the temperatures, which the loads then carry."""
    if keys is None:
        return DailyRates({}, None, profiles, parts.load.shape)
    temperatures = read_temperatures(keys.weather, parts.areas, profiles, file)
    if temperatures.own and all(temperatures.own.values()):
        parts.load = parts.load.with_temperatures(temperatures.daily_c)
    curves = {name: Curve.of(name, points) for name, points in keys.curves.items()}
    return DailyRates(curves, temperatures, profiles, parts.load.shape)


def _named_profiles(data: Mapping[str, Any]) -> dict[str, ProfileKeys | None]:
    """The [profiles] of a case that has a fault somewhere, with None for each that is faulty itself."""
    named = data.get("profiles")
    entries = named.items() if isinstance(named, Mapping) else ()
    return {str(name): validate(ProfileKeys, keys, "", Findings()) for name, keys in entries}


def _one_spelling(parts: _Parts, keys: CaseKeys | None) -> list[tuple[str, Row]]:
    """Coal and coal are one fuel or group, spelt as the case file has it, or else as the first row does."""
    fuels = [*keys.criteria.capacity_share, *keys.economics.fuel_price_per_mmbtu] if keys else []
    fuels += [fuel for _, area in parts.areas for fuel in area.criteria.capacity_share]
    rows = parts.rows
    for column, stated in (("fuel", fuels), ("exclusive_group", [])):
        labels = [vars(row).get(column, "") for _, row in rows]
        spelling = {label.casefold(): label for label in reversed(stated + labels)}
        rows = [
            (
                place,
                row
                if label == spelling[label.casefold()]
                else row.model_copy(update={column: spelling[label.casefold()]}),
            )
            for (place, row), label in zip(rows, labels, strict=True)
        ]
    return rows


def _units(parts: _Parts, automatic: bool, daily: DailyRates, file: str) -> dict[str, Unit]:
    """Those of the ties too."""
    profiles, findings = daily.profiles, daily.profiles.files.findings
    places: dict[str, str] = {}
    for place, name in [(place, row.name) for place, row in parts.rows] + [
        (place, tie.name) for place, tie in parts.ties
    ]:
        if places.setdefault(name, place) != place:
            findings.problem(
                place, f"duplicate name {name!r}, also in {places[name]}; rename one, or use count"
            )
    units: dict[str, Unit] = {}
    for place, row in parts.rows:
        with findings.gathering(place):
            units[row.name] = daily.applied(unit_of(row, parts.load.shape, automatic, profiles), row, place)
    if sum(unit.count for unit in units.values()) > limits.UNITS:
        findings.problem(f"{file}, units", f"over the limit of {limits.UNITS:,} units; merge small ones")
    for place, tie in parts.ties:
        with findings.gathering(place):
            units[tie.name] = daily.applied(tie_of(tie), tie, place)
    return units


def _years(keys: CaseKeys, parts: _Parts, file: str, findings: Findings, if_whole: Findings) -> list[Year]:
    years = build_years(keys, parts.load, parts.areas, [row for _, row in parts.rows], file, if_whole)
    top_mw = max(load.top_mw for load in parts.load.loads)
    if keys.grid_step_mw and top_mw / keys.grid_step_mw > limits.GRID_POINTS - 10:
        findings.problem(
            f"{file}, grid_step_mw", f"needs over the limit of {limits.GRID_POINTS:,} grid points; raise it"
        )
    return years


def _problem(
    keys: CaseKeys, parts: _Parts, units: Mapping[str, Unit], years: list[Year], file: str, findings: Findings
) -> Problem:
    rows = [row for _, row in parts.rows]
    plants = [plant_of(row, units[row.name]) for row in rows if isinstance(row, UnitRow)]
    ties = [Plant(units[t.name], t.fixed_cost_per_kw_year, t.first_year, t.last_year) for _, t in parts.ties]
    if len(parts.areas) > 1:
        places = {area.name: place for place, area in parts.areas}
        loaded = [part.area for part in parts.load.parts]
        check_reach(places, loaded, list(units.values()), findings)
        findings.raise_if_any()
    kinds = sorted(get_args(ReserveKind), key=lambda kind: kind != keys.reserve.rule)
    try:
        return Problem(
            years=tuple(years),
            plants=(*plants, *ties),
            candidates=tuple(
                candidate_of(row, units[row.name]) for row in rows if isinstance(row, CandidateRow)
            ),
            discount_rate=keys.economics.discount_rate,
            value_of_lost_load=keys.economics.value_of_lost_load or 0.0,
            reserve_rules=tuple(ReserveRule(kind, getattr(keys.reserve, kind)) for kind in kinds),
            step_mw=keys.grid_step_mw,
            order_from=keys.horizon.order_from,
        )
    except PlanningError as error:
        raise InputError(f"{file}: {error}") from None


def _inputs(keys: CaseKeys, parts: _Parts) -> dict[str, Any]:
    inputs = keys.model_dump(mode="json", exclude_none=True, exclude={*TABLES, "futures"}, warnings=False)
    if keys.futures:
        inputs["futures"] = {
            name: {key: getattr(each, key) for key in FutureKeys.model_fields}
            | to_jsonable_python(overrides_of(each))
            for name, each in keys.futures.items()
        }

    def as_given(rows: Iterable[Section]) -> list[dict[str, Any]]:
        return [
            row.model_dump(mode="json", exclude_unset=True, by_alias=True, warnings=False) for row in rows
        ]

    for kind in (_UNITS, _CANDIDATES):
        inputs[kind.key] = as_given(row for _, row in parts.rows if isinstance(row, kind.model))
    if parts.areas:
        inputs["areas"] = as_given(area for _, area in parts.areas)
        inputs["ties"] = as_given(tie for _, tie in parts.ties)
    load = parts.load.series
    if load and len(load.year_hours) > 1 and any(row.inflow_mw is not None for _, row in parts.rows):
        inputs["weather_years"] = [*map(str, load.weather_years or years_of_series(load) or ())]
    return inputs
