"""Running a study: validate it all, skip what is done, save each run at once, then sum up."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from planner import Settings
from scenarios.api import about
from scenarios.cases.loader import CaseSource
from scenarios.cases.plans import Plan
from scenarios.errors import InputError
from scenarios.outputs.output import Output
from scenarios.outputs.results.document import Document, document, plain, versions
from scenarios.outputs.results.rows import Row, plan_rows
from scenarios.outputs.saving import check_folder
from scenarios.studies.definition import Progress, Scenario, Study, digest, read_study, split_method
from scenarios.studies.store import Runs, Store
from scenarios.studies.summary import pivot, regret_row, summary_row
from scenarios.studies.task import Task
from scenarios.studies.workers import running, usable_cores


@dataclass(frozen=True)
class _Job:
    """A run of a scenario by a method; or, with `plan_of`, the pricing of that run's plan under it."""

    key: str
    scenario: Scenario
    method: str
    plan_of: str | None = None


def study(
    source: CaseSource,
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    checking: Progress | None = None,
) -> Output:
    """Run a study file, or a mapping of its keys. With `out`, results are saved and a second call resumes.

    `progress` is called with the numbers of runs done and in all; `checking`, before that, with those of
    scenarios validated.
    """
    if jobs is not None and not 1 <= jobs <= 512:
        raise InputError(f"jobs: {jobs} is not from 1 to 512; give the number of processes")
    definition = read_study(source, checking)
    keys = definition.keys
    if out is not None:
        check_folder(Path(out), ["summary.csv", "years.csv", "plans.csv", "result.json"], definition.files)
    store = Store(None if out is None else Path(out) / "runs")
    planned = [
        _Job(digest(scenario.digest, method, keys.gap, keys.time_limit), scenario, method)
        for scenario in definition.scenarios
        for method in keys.methods
    ]

    def finish(batch: list[_Job]) -> int:
        return _finish(definition, batch, store, jobs, scheduler, progress or (lambda done, total: None))

    reused = finish(planned)
    heads = [
        {"scenario": job.scenario.name, "settings": plain(job.scenario.settings), "method": job.method}
        for job in planned
    ]
    runs = Runs(store, [(job.key, head) for job, head in zip(planned, heads, strict=True)])
    setting_keys = list(dict.fromkeys(key for scenario in definition.scenarios for key in scenario.settings))
    summary, notes = [], dict.fromkeys(definition.notes)
    for number, (job, run) in enumerate(zip(planned, runs, strict=True), start=1):
        summary.append(
            summary_row(number, run, setting_keys, job.scenario.discount_rate, keys.summary_from_year)
        )
        notes |= {
            note: None
            for note in (run["result"] or {}).get("notes", [])
            if note.startswith(("Approximation", "The bound is", "Left out"))
        }
    body = {
        "name": keys.name,
        "runs": runs,
        "runs_reused": reused,
        "setting_keys": setting_keys,
        "varied_keys": definition.varied,
        "summary": summary,
        "pivot": pivot(summary, keys.table) if keys.table else [],
        "regret": _stress_test(planned, summary, store, finish) if keys.stress_test else [],
        "notes": list(notes)[:60],
        **about(definition.case(definition.scenarios[0].settings)),
    }
    body["case"]["notes"] = []  # they are among the study's own
    settings = keys.model_dump(mode="json", exclude_none=True, warnings=False)
    output = Output(
        document("study", body, settings, definition.files, definition.path.parent), definition.files
    )
    if out is not None:
        output.save(out)
    return output


def _finish(
    definition: Study,
    batch: list[_Job],
    store: Store,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> int:
    """Do the jobs that are not yet in the store. Returns how many already were."""
    unique = {job.key: job for job in batch}
    due = [job for job in unique.values() if not store.is_done(job.key)]
    undone = {job.key for job in due}
    reused, settings = len(unique) - len(due), Settings(definition.keys.gap, definition.keys.time_limit)
    progress(reused, len(unique))

    def tasks() -> Iterator[tuple[str, Task]]:
        for job in due:
            plan = _plan_in(store.read(job.plan_of)) if job.plan_of else {}
            problem = definition.case(job.scenario.settings).problem
            yield (
                job.key,
                Task(problem, *split_method(job.method), settings, versions()["firmplan"], plan),
            )

    with store.writer() as write:
        if due:
            with running(tasks(), min(jobs or usable_cores(), len(due)), scheduler) as outcomes:
                for done, (key, outcome) in enumerate(outcomes, start=reused + 1):
                    write(key, outcome)
                    progress(done, len(unique))
    return len(batch) - sum(job.key in undone for job in batch)


def _plan_in(run: Document) -> Plan:
    """A run's additions, and its retirements as negative numbers."""
    plan: Plan = {year["year"]: {} for year in run["result"]["years"]}
    for row in plan_rows(run["result"]):
        when = (row["year"], row["future"]) if "future" in row else row["year"]
        plan.setdefault(when, {})[row["candidate"]] = row["units"]
    return plan


def _stress_test(
    planned: list[_Job], summary: list[Row], store: Store, finish: Callable[[list[_Job]], int]
) -> list[Row]:
    several = len({job.method for job in planned}) > 1
    labelled = [
        (job, row | {"label": job.scenario.label + f" ({job.method})" * several})
        for job, row in zip(planned, summary, strict=True)
    ]
    pairs = []
    for job, plan in labelled:
        if not plan["message"]:
            built = list(_plan_in(store.read(job.key)).items())
            pairs += [
                (_Job(digest(other.scenario.digest, built), other.scenario, "assess", job.key), plan, future)
                for other, future in labelled
                if other.method == job.method
            ]
    finish([job for job, _, _ in pairs])
    return [regret_row(plan, future, store.read(job.key)) for job, plan, future in pairs]
