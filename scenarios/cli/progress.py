"""Progress, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from rich.console import Console

from planner import Iteration
from scenarios.cli.terminal import tell
from scenarios.outputs.words.formats import money_unit, percent, significant

_QUIET_SECONDS = 3.0
_DOING = {
    "rules": "following the rules",
    "relax": "planning with fractional units",
    "round": "looking for a first plan",
    "improve": "improving the plan",
    "polish": "improving the plan",
    "bound": "proving a bound",
    "narrow": "narrowing the ranges",
    "branch": "proving a bound",
    "enumerate": "searching every fleet",
    "drop": "proving the bound again",
    "price": "pricing the plan",
    "check": "checking the plan",
    "reasons": "finding what binds",
    "futures": "planning for central alone, and anew in each future",
    "explain": "planning again, to explain the plan",
}


class Heartbeat:
    """Says what is being done whenever nothing else has been said for a few seconds."""

    def __init__(self, doing: str) -> None:
        self.doing, self._started = doing, time.monotonic()
        self._last, self._done = self._started, threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def say(self, line: str) -> None:
        self._last = time.monotonic()
        tell(line)

    def _beat(self) -> None:
        while not self._done.wait(_QUIET_SECONDS / 6):
            if time.monotonic() - self._last >= _QUIET_SECONDS:
                self.say(f"{self.doing} ({time.monotonic() - self._started:.0f} s)")


@contextmanager
def search_progress(currency: str) -> Iterator[Callable[[Iteration], None]]:
    """A line for each round of the search, and the heartbeat in between."""

    def report(step: Iteration) -> None:
        heartbeat.doing = _DOING.get(step.step, step.step)
        if step.finished:
            heartbeat.say(_round_in_words(step, currency))

    with Heartbeat("planning") as heartbeat:
        yield report


def _round_in_words(step: Iteration, currency: str) -> str:
    divisor, unit = money_unit(step.best_cost or step.relaxed_cost or 0.0, currency)

    def money(amount: float | None) -> str:
        return "none yet" if amount is None else f"{significant(amount / divisor, 6)} {unit}"

    figures = [
        "a check has failed, so the bound is withdrawn" if step.step == "drop" else f"{step.cuts} cuts"
    ]
    if step.step == "relax" and step.relaxed_cost is not None:
        figures.append(f"relaxed cost {money(step.relaxed_cost)}")
    figures.append(f"best cost {money(step.best_cost)}")
    if step.lower_bound is not None:
        figures.append(f"bound {money(step.lower_bound)}")
    figures.append(f"gap {percent(step.gap, 3) or 'unknown'}")
    return f"iteration {step.iteration:>2} {step.step:<9} {', '.join(figures)}"


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line every few seconds in a log."""
    if sys.stderr.isatty():
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        # The solver redirects both streams while it runs, so the bar is redrawn only between runs.
        with Progress(
            *columns, console=Console(stderr=True), auto_refresh=False, redirect_stdout=False
        ) as bar:
            task = bar.add_task("Runs", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
        return
    last = -float("inf")

    def report(done: int, total: int) -> None:
        nonlocal last
        if done == total or time.monotonic() > last + 2:
            last = time.monotonic()
            tell(f"{done} of {total} runs done")

    yield report
