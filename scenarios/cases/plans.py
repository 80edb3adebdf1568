"""A plan file: additions, and retirements as negative numbers."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from planner import Plant, Problem
from scenarios import limits
from scenarios.cases.fields import Section, Text, Whole, YearNumber, key, validate
from scenarios.cases.loader import Case
from scenarios.cases.objects import Objects, is_pandas, wrong_kind
from scenarios.cases.tables import TableKind, read_table
from scenarios.errors import Findings
from scenarios.reading.files import Files
from scenarios.spelling import suggestion

if TYPE_CHECKING:
    import pandas as pd


class PlanRow(Section):
    year: YearNumber = key(..., "the first year in service, or the first year out of it")
    candidate: Text = key(
        ..., "a candidate's name, or that of a unit to retire", ("name", "type"), kind="text"
    )
    units: Annotated[Whole, Field(ge=-limits.UNITS, le=limits.UNITS)] = key(
        ...,
        "the number added in that year; negative for the number retired",
        ("count", "units_added", "additions"),
    )
    future: Text = key("", "the future in which the row holds; by default, every one", kind="text")


_PLAN = TableKind("", PlanRow, limits.YEARS * limits.CANDIDATES)


Plan = dict[int | tuple[int, str], dict[str, int]]  # by year, or by year and future
PlanSource = Union[str, os.PathLike[str], Mapping[int, Mapping[str, int]], "pd.DataFrame"]


def with_plan(case: Case, source: PlanSource) -> tuple[Case, Plan]:
    """A plan from a table or a mapping, checked; and the case with that table and its notes among its own."""
    objects = Objects()
    files = Files([Path()], Findings(), frames=objects.frames, **case.inputs["files"])
    if not (isinstance(source, str | os.PathLike | Mapping) or is_pandas(source)):
        raise wrong_kind("plan", source, 'a path, {year: {name: units}} or a result\'s tables["plan"]')
    given = objects.plain(source, ["plan"], "plan")
    if isinstance(given, str):
        plan = read_plan(given, case.problem, files)
        return replace(
            case, files=case.files | files.digests, notes=(*case.notes, *files.findings.notes)
        ), plan
    rows = []
    for year, changes in given.items():
        if not isinstance(changes, Mapping):
            raise wrong_kind(f"the plan for {year}", changes, "a mapping of names to units")
        for name, units in changes.items():
            place = f"the plan for {name} in {year}"
            if row := validate(
                PlanRow, {"year": year, "candidate": name, "units": units}, place, files.findings
            ):
                rows.append((place, row))
    plan = _checked(rows, case.problem, files.findings)
    files.findings.raise_if_any()
    return case, plan


def read_plan(reference: str, problem: Problem, files: Files) -> Plan:
    """A plan file as {year: {name: units}}, with its zeros. Rows for the same year and name add up."""
    plan = _checked(read_table(reference, _PLAN, reference, files), problem, files.findings)
    added: Counter[str] = Counter()
    for when, changes in plan.items():
        added[when[1] if isinstance(when, tuple) else ""] += sum(max(0, units) for units in changes.values())
    if added.pop("", 0) + max(added.values(), default=0) > limits.UNITS:
        files.findings.problem(reference, f"over the limit of {limits.UNITS:,} units; use larger blocks")
    files.findings.raise_if_any()
    return plan


def _checked(rows: Sequence[tuple[str, PlanRow]], problem: Problem, findings: Findings) -> Plan:
    plants = {plant.unit.name: plant for plant in problem.plants}
    candidates, years = problem.candidate_names, [year.year for year in problem.years]
    plan: Plan = {}
    retired: Counter[tuple[str, str]] = Counter()
    futures = problem.future_names
    for place, row in sorted(rows, key=lambda each: each[1].year):
        name, future = _as_named(row.candidate, [*candidates, *plants]), _as_named(row.future, futures)
        if future and future not in futures:
            findings.problem(
                f"{place}, future", f"the case has no future {future!r}; {suggestion(future, futures)}"
            )
            continue
        if row.year not in years:
            findings.problem(
                f"{place}, year", f"{row.year} is outside the horizon; use {years[0]} to {years[-1]}"
            )
        if name in plants:
            retired[name, future] += max(0, -row.units)
            so_far = sum(retired[name, each] for each in {future, ""})
            versions = [year.version_of(plants[name]) for year in problem.every_year if year.year == row.year]
            faults = [_fault_in_retiring(each, row, so_far) for each in versions or [plants[name]]]
            if all(faults):
                findings.problem(f"{place}, units", faults[0] or "")
        elif name not in candidates:
            kind, known = ("unit", list(plants)) if row.units < 0 else ("candidate", candidates)
            findings.problem(
                f"{place}, candidate", f"the case has no {kind} {name!r}; {suggestion(name, known)}"
            )
        elif row.units < 0:
            findings.problem(
                f"{place}, units",
                f"{row.units} would retire a candidate, which stays once it is built; give 0 or more",
            )
        changes = plan.setdefault((row.year, future) if future else row.year, {})
        changes[name] = changes.get(name, 0) + row.units
    return plan


def _as_named(text: str, names: Sequence[str]) -> str:
    """A name such as =1+1 is written with an apostrophe before it, so that spreadsheets keep it as text."""
    return text[1:] if text[:1] == "'" and text[1:] in names else text


def _fault_in_retiring(plant: Plant, row: PlanRow, retired_so_far: int) -> str | None:
    name, count = plant.unit.name, plant.unit.count
    if row.units > 0:
        return f"{name!r} is an existing unit, not a candidate; to retire {row.units}, write -{row.units}"
    if row.units and not plant.serves(row.year):
        is_early = plant.first_year is not None and row.year < plant.first_year
        span = f"starts in {plant.first_year}" if is_early else f"ends in {plant.last_year}"
        return f"{name!r} is out of service in {row.year}, as it {span}; retire it in a year that it serves"
    if row.units and retired_so_far > count:
        return (
            f"this makes {retired_so_far} of {name!r} retired by {row.year}, and there are {count}; "
            "retire fewer"
        )
    return None
