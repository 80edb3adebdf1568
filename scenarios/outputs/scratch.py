"""Scratch folders, which a later run clears if their own run was killed."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_PREFIX = ".firmplan-"
_NAME = re.compile(rf"{re.escape(_PREFIX)}[0-9a-f]{{12}}")
_LOCK, _FILES = "lock", "files"


@contextmanager
def scratch_in(folder: Path, mode: int = 0o777) -> Iterator[Path]:
    """An empty folder under `folder`, removed afterwards. Its run holds a lock for as long as it lives.

    It is not from `tempfile`: on Windows, files made there stay private to their writer wherever they are
    moved, and a folder that denies writing is tried two billion times.
    """
    _clear_abandoned(folder)
    scratch, lock = _claimed(folder, mode)
    try:
        (scratch / _FILES).mkdir()
        yield scratch / _FILES
    finally:
        _remove(scratch, lock)


def is_scratch(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name)) and not path.is_symlink()


def _claimed(folder: Path, mode: int) -> tuple[Path, IO[bytes]]:
    """Until it is locked, another run may clear the new folder. Then it takes another."""
    while True:
        scratch = folder / f"{_PREFIX}{secrets.token_hex(6)}"
        scratch.mkdir(mode)
        try:
            lock = (scratch / _LOCK).open("ab")
        except FileNotFoundError:
            continue
        except OSError:
            shutil.rmtree(scratch, ignore_errors=True)
            raise
        try:
            is_ours = _take(lock)
        except OSError:  # a file system without locks, on which nothing is cleared either
            is_ours = True
        if is_ours and (scratch / _LOCK).exists():
            return scratch, lock
        lock.close()


def _clear_abandoned(folder: Path) -> None:
    for scratch in filter(is_scratch, list(folder.glob(f"{_PREFIX}*"))):
        with suppress(OSError):
            if sys.platform != "win32" and scratch.stat().st_uid != os.geteuid():
                continue  # another user's
            with (scratch / _LOCK).open("ab") as lock:
                if _take(lock):
                    _remove(scratch, lock)


def _take(lock: IO[bytes]) -> bool:
    """False if a run holds it. The system releases it when that run ends, in whatever way."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _remove(scratch: Path, lock: IO[bytes]) -> None:
    shutil.rmtree(scratch / _FILES, ignore_errors=True)
    if sys.platform == "win32":
        lock.close()  # an open file cannot be removed there
    with suppress(OSError):
        (scratch / _LOCK).unlink()
    lock.close()
    with suppress(OSError):
        scratch.rmdir()
