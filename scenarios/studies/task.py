"""One run, as it is sent to a worker: it carries its data and needs no files."""

import threading
from dataclasses import dataclass, replace

from threadpoolctl import ThreadpoolController

import planner
from planner import Method, NoPlanFoundError, Problem, Settings
from scenarios.outputs.results.document import Document, plain, versions

_ONE_AT_A_TIME = threading.Lock()  # solves that overlap in one process stall
_THREAD_POOLS = ThreadpoolController()


@dataclass(frozen=True)
class Task:
    """Plan by `method`; or, without one, price `additions`, in which a retirement is negative."""

    problem: Problem
    method: Method | None
    candidate: str | None
    settings: Settings
    version: str
    additions: dict[int | tuple[int, str], dict[str, int]] | None = None


def perform(task: Task) -> Document:
    """{"result", "error"}. One BLAS thread keeps the last digits the same wherever it runs."""
    if task.version != (own := versions()["firmplan"]):
        return failed(f"the worker has firmplan {own}, not {task.version}; install the same version")
    try:
        with _ONE_AT_A_TIME, _THREAD_POOLS.limit(limits=1):
            if task.method is None:
                result = planner.assess(task.problem, task.additions, timing=False)
            else:
                settings = replace(task.settings, reasons=False)  # a study shows none, and they take time
                result = planner.plan(task.problem, task.method, candidate=task.candidate, settings=settings)
    except NoPlanFoundError as error:
        if error.stopped == "interrupted":
            raise KeyboardInterrupt from None
        return failed(str(error))
    except Exception as error:  # one run must not stop the others
        return failed(f"{type(error).__name__}: {error}")
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return {"result": plain(result), "error": None}


def failed(message: str) -> Document:
    return {"result": None, "error": message}
