"""The command line: parse, run, and turn whatever goes wrong into a message and an exit status."""

import gc
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from scenarios.cli.parser import build_parser
from scenarios.errors import InputError, printable


def main(argv: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    args = build_parser().parse_args(argv)
    args.started = started
    # The arrays are small, so more threads only contend. This must precede the import of numpy.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # A study's worker that is stopped by Ctrl-C leaves a lock behind, which Python then removes noisily.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    try:
        with _sigterm_as_ctrl_c():
            from scenarios.cli.commands import run

            status = run(args)
            sys.stdout.flush()
        return status
    except InputError as error:
        count = len(error.problems)
        return _fail(f"{count} problems in the input:\n{error}" if count > 1 else f"Error: {error}", 2)
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains on its way out
        return 141
    except MemoryError:
        return _fail(
            "Error: out of memory; use fewer years, hours or candidates, or set a larger grid_step_mw", 2
        )
    except OSError as error:
        return _fail(f"Error: {error}; check the disk and the paths", 2)


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """So that a run which a scheduler tells to stop saves what it has, and exits with 130."""
    is_free = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    )
    if is_free:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if is_free:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _fail(message: str, status: int) -> int:
    print(printable(message), file=sys.stderr)
    return status
