"""The time limit and the signals to stop, all noticed at safe points so that the best plan survives."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from planner.result import Stop


class StoppedError(Exception):
    def __init__(self, reason: Stop) -> None:
        super().__init__(reason)
        self.reason = reason


class _Note:
    """A signal handler that only takes note."""

    caught = False

    def __call__(self, *_: object) -> None:
        self.caught = True


@contextmanager
def noting_interrupts() -> Iterator[Callable[[], bool]]:
    """Within the block, a signal that would raise KeyboardInterrupt only ends any search, with its best plan.

    That is Ctrl-C, and SIGTERM if it has been given the same handler. The block gets a function that says
    whether one came. Blocks may be nested, so that a caller can go on to save the plan undisturbed.
    """
    handlers = {}
    if threading.current_thread() is threading.main_thread():  # no other may set a handler
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    note = next((each for each in handlers.values() if isinstance(each, _Note)), _Note())
    with ExitStack() as afterwards:
        for number, handler in handlers.items():
            if handler is signal.default_int_handler:
                afterwards.callback(signal.signal, number, handler)
                signal.signal(number, note)
        yield lambda: note.caught


class Clock:
    def __init__(self, time_limit_s: float | None, is_interrupted: Callable[[], bool]) -> None:
        self.deadline = math.inf if time_limit_s is None else time.monotonic() + time_limit_s
        self.is_interrupted = is_interrupted
        self._overtime_s: float | None = None

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def stop(self) -> Stop | None:
        """Why the run must end now, if it must."""
        return "interrupted" if self.is_interrupted() else "time_limit" if self.seconds_left <= 0 else None

    def check(self) -> None:
        if self._overtime_s is None:
            if stop := self.stop:
                raise StoppedError(stop)
        elif self.seconds_left <= -self._overtime_s:
            raise StoppedError("time_limit")

    @contextmanager
    def overtime(self, seconds: float = math.inf) -> Iterator[None]:
        """For pricing the plan that is the answer. No signal stops that, and it may run over the limit."""
        self._overtime_s = seconds
        try:
            yield
        finally:
            self._overtime_s = None
