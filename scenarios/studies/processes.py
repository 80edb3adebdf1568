"""Worker processes on this machine, which end with the study and never outlive it."""

import os
import signal
import threading
import warnings
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

from loky import BrokenProcessPool, get_reusable_executor
from loky.backend.context import LokyContext
from loky.backend.process import LokyProcess

from scenarios.outputs.results.document import Document
from scenarios.studies.task import Task, perform

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _KillableLokyProcess(LokyProcess):  # type: ignore[misc]
    def kill(self) -> None:
        """Loky's last resort, without psutil and pgrep. Its own fails, which leaves the study waiting."""
        if self.is_alive():
            with suppress(ProcessLookupError):
                os.kill(self.pid, getattr(signal, "SIGKILL", signal.SIGTERM))


class _Context(LokyContext):  # type: ignore[misc]
    Process = _KillableLokyProcess


class LocalPool:
    """Spawned processes (a fork can hang in HiGHS), which loky starts again if one of them dies."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._context = jobs, _Context()
        self._executor: Any = None
        # Nothing is ever sent. The workers' end closes when this process ends, on any system.
        self._workers_end, self._own_end = Pipe(duplex=False)
        warnings.filterwarnings("ignore", "Failed to kill subprocesses", module="loky")  # a worker has none

    def size(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Future[Document]:
        self._executor = get_reusable_executor(
            self._jobs,
            self._context,
            timeout=None,
            env=_ONE_THREAD,
            initializer=_serve,
            initargs=(self._workers_end,),
        )
        try:
            return self._executor.submit(perform, task)
        except BrokenProcessPool:  # a worker died just now
            return self.submit(task)

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        self._own_end.close()
        self._workers_end.close()


def _serve(pipe_to_parent: Any) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe_to_parent.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
