"""A case's futures: each is the case read again with its overrides, from its own year on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from planner import Candidate, Future, PlanningError, Plant, Problem, Year
from planner.model.futures import Branch, alike, faults_of_branches
from scenarios.cases.keys import FutureKeys
from scenarios.cases.overrides import dotted, overridden
from scenarios.cases.peaks import Peaks
from scenarios.errors import Findings, InputError
from scenarios.spelling import listed

_ONE_FOR_ALL = "it is one for all futures"
_REFUSED = {
    "horizon": "every future has the same horizon",
    "economics.discount_rate": "costs are compared at one discount rate",
    "futures": "a future names its parent instead",
    **dict.fromkeys(("grid_step_mw", "reserve", "currency", "format_version"), _ONE_FOR_ALL),
    **dict.fromkeys(("name", "description"), "the name of a future is in its heading"),
}


@dataclass(frozen=True)
class Story:
    """What a future is read from: the case's keys and the cells of its tables, with all overrides so far."""

    data: Mapping[str, Any]
    cells: Mapping[str, dict[str, Any]]
    peaks: Peaks

    def changed(self, overrides: Mapping[str, Any], shares: int, file: str) -> "Story":
        data, own = overridden(self.data, overrides, file)
        cells = {
            table: {
                target: value
                for target, value in earlier.items()
                if not any(each.startswith("*.") and target.endswith(each[1:]) for each in own[table])
            }
            | own[table]
            for table, earlier in self.cells.items()
        }
        return Story(data, cells, Peaks(self.peaks, shares, overrides))


def overrides_of(keys: FutureKeys) -> dict[str, Any]:
    return dotted(keys.model_extra or {})


def overrides_in(inputs: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Those of a future, from a case's inputs."""
    return {
        key: value for key, value in inputs["futures"][name].items() if key not in FutureKeys.model_fields
    }


def check_futures(futures: Mapping[str, FutureKeys], years: range, file: str, findings: Findings) -> None:
    """What can be told before any is read."""
    branches = [Branch(name, each.from_year, each.probability, each.parent) for name, each in futures.items()]
    for key, fault in faults_of_branches(branches, years):
        findings.problem(f"{file}, {key}", fault)
    for name, keys in futures.items():
        for target in overrides_of(keys):
            why = next((why for key, why in _REFUSED.items() if f"{target}.".startswith(f"{key}.")), None)
            if target.endswith(".lead_years"):
                why = "an order is placed before its future is known"
            if why:
                findings.problem(
                    f"{file}, futures.{name}, {target}", f"a future cannot change this, as {why}; remove it"
                )


def with_futures(
    problem: Problem,
    futures: Mapping[str, FutureKeys],
    central: Story,
    read: Callable[[Story, Findings], Problem],
    file: str,
    findings: Findings,
) -> Problem:
    """`read` makes the problem of a story that held from the start."""
    stories, made, first = {"central": central}, {}, problem.years[0].year
    waiting = dict(futures)
    while ready := [name for name, keys in waiting.items() if keys.parent in stories]:
        for name in ready:
            keys, own, place = waiting.pop(name), Findings(), f"{file}, futures.{name}"
            with own.gathering(file):
                story = stories[keys.parent].changed(overrides_of(keys), keys.from_year - first, file)
                years = _years_of(read(story, own), problem)[keys.from_year - first :]
                stories[name], made[name] = story, Future(name, keys.probability, years, keys.parent)
            findings.problems += [
                place + each.removeprefix(file) if each.startswith(file) else f"{place}: {each}"
                for each in own.problems
            ]
            new = [note for note in own.notes if not any(old.startswith(note) for old in findings.notes)]
            findings.notes += [f"{note} (in the future {name})" for note in new]
    findings.raise_if_any()
    try:
        return replace(problem, futures=tuple(made[name] for name in futures))
    except PlanningError as error:
        raise InputError(f"{file}, {error}") from None


def _years_of(story: Problem, case: Problem) -> tuple[Year, ...]:
    """A story's years, each with the rows that differ from the case's."""
    if story.discount_rate != case.discount_rate:
        raise ValueError(f"it changes the discount rate, but {_REFUSED['economics.discount_rate']}; keep it")
    if story.area_names != case.area_names:
        raise ValueError("it changes the areas; keep the same ones, in the same order")
    own, usual = _rows(story), _rows(case)
    if other := sorted(own.keys() ^ usual.keys()):
        raise ValueError(
            f"it adds or removes a row ({listed(other)}); keep each in the case, and override its count, "
            "first_year, last_year or max_units"
        )
    rows = {name: row for name, row in own.items() if not alike(row, usual[name])}
    lost_load = None if story.value_of_lost_load == case.value_of_lost_load else story.value_of_lost_load
    return tuple(replace(year, rows=rows, value_of_lost_load=lost_load) for year in story.years)


def _rows(problem: Problem) -> dict[str, Plant | Candidate]:
    rows: list[Plant | Candidate] = [*problem.plants, *problem.candidates]
    return {row.unit.name: row for row in rows}
