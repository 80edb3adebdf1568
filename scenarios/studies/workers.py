"""Running tasks in this process, in local processes or on a Dask cluster, a few at a time."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from itertools import chain, islice
from typing import Protocol

from scenarios.outputs.replacing import uninterrupted
from scenarios.outputs.results.document import Document
from scenarios.studies.cluster import Cluster, ClusterLostError, connected
from scenarios.studies.task import Task, failed, perform

Tasks = Iterable[tuple[str, Task]]
Outcomes = Iterator[tuple[str, Document]]
_POLL_SECONDS = 1
_TASKS_PER_WORKER = 2  # one running and one ready


def usable_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    from loky import cpu_count

    return cpu_count()


class _Pool(Protocol):
    def size(self) -> int: ...
    def submit(self, task: Task) -> Future[Document]: ...


@contextmanager
def running(tasks: Tasks, jobs: int, scheduler: str | None) -> Iterator[Outcomes]:
    """The (key, outcome) of each (key, task), in the order that they finish."""
    if scheduler:
        with connected(scheduler) as cluster:
            yield _until_lost(tasks, cluster)
    elif jobs == 1:
        yield ((key, perform(task)) for key, task in tasks)
    else:
        from scenarios.studies.processes import LocalPool

        pool = LocalPool(jobs)
        try:
            yield _with_retries(tasks, pool)
        finally:
            with uninterrupted():  # a second signal must not leave workers running
                pool.close()


def _until_lost(tasks: Tasks, cluster: Cluster) -> Outcomes:
    """If the cluster goes, every run that is left fails, so that the study ends and can be resumed."""
    waiting = iter(tasks)
    under_way: set[str] = set()

    def handed_out() -> Iterator[tuple[str, Task]]:
        for key, task in waiting:
            under_way.add(key)
            yield key, task

    try:
        for key, outcome in _with_retries(handed_out(), cluster):
            under_way.remove(key)
            yield key, outcome
    except ClusterLostError as error:
        for key in chain(under_way, (key for key, _ in waiting)):
            yield key, failed(str(error))


def _with_retries(tasks: Tasks, pool: _Pool) -> Outcomes:
    """Tasks lost with a worker get one more try, each on its own, in case one of them is the cause."""
    lost = []
    for key, task, future in _in_turn(tasks, pool):
        if future.cancelled() or future.exception():
            lost.append((key, task))
        else:
            yield key, future.result()
    for pair in lost:
        [(key, _, future)] = _in_turn([pair], pool)
        error = "cancelled" if future.cancelled() else future.exception()
        yield key, failed(f"its worker was lost twice: {error}") if error else future.result()


def _in_turn(tasks: Tasks, pool: _Pool) -> Iterator[tuple[str, Task, Future[Document]]]:
    """Keep the pool busy, and give each task back when it ends."""
    waiting = iter(tasks)
    under_way: dict[Future[Document], tuple[str, Task]] = {}
    while True:
        room = max(0, _TASKS_PER_WORKER * pool.size() - len(under_way))
        for key, task in islice(waiting, room):
            under_way[pool.submit(task)] = key, task
        if not under_way:
            return
        for future in wait(under_way, _POLL_SECONDS, FIRST_COMPLETED).done:
            yield *under_way.pop(future), future
