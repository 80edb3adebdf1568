"""The one way in which files are written: aside first, then into their folder, all of them or none."""

import os
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from scenarios.errors import InputError
from scenarios.outputs.scratch import scratch_in
from scenarios.spelling import listed

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}); free some space or choose another "
            "folder. Earlier results are untouched"
        ) from None


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C, or a request to stop, takes effect only when the block ends."""
    held: dict[int, None] = {}

    def deliver() -> None:
        for number in held:
            signal.raise_signal(number)

    with ExitStack() as afterwards:
        afterwards.callback(deliver)
        if threading.current_thread() is threading.main_thread():  # no other may set a handler
            for number in _STOPS:
                if (handler := signal.getsignal(number)) is not None:  # None was not set from Python
                    afterwards.callback(signal.signal, number, handler)
                    signal.signal(number, lambda caught, frame: held.setdefault(caught))
        yield


@contextmanager
def staging_for(folder: Path) -> Iterator[Path]:
    """Where to write files for `replace_together`. After a failure, no folder is left that was made here."""
    with uninterrupted(), writing_to(folder):
        missing = [path for path in (folder, *folder.parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with scratch_in(folder) as staging:
                yield staging
        except BaseException:
            for path in missing:
                with suppress(OSError):
                    path.rmdir()
            raise


def check_free(folder: Path, names: Sequence[str]) -> None:
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise InputError(f"{folder}: it already has {listed(taken)}; choose another folder")


def write_new_case(folder: Path, files: Mapping[str, bytes]) -> None:
    """No file is overwritten. case.toml goes in last, so that even a killed run leaves no half case."""
    names = sorted(files, key=lambda name: name == "case.toml")
    check_free(folder, names[::-1])
    with staging_for(folder) as staging:
        for name in names:
            (staging / name).write_bytes(files[name])
        replace_together(folder, staging, names, {})


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())  # a full disk may show only now


def replace_together(
    folder: Path, staging: Path, names: Sequence[str], set_aside: Mapping[str, Path]
) -> None:
    """Move `names` from `staging` to `folder`, keeping the old files in `set_aside` at the paths given.

    The old files are copied first and not moved, so one that is open in another program is never touched.
    """
    for name in names:
        flush(staging / name)
    backup = staging / "before"
    backup.mkdir()
    changed: list[str] = []
    copies: list[Path] = []
    name = ""
    try:
        for name in dict.fromkeys([*set_aside, *names]):
            if (folder / name).exists():
                shutil.copy2(folder / name, backup / name)
        for name, target in set_aside.items():
            target.parent.mkdir(exist_ok=True)
            if not target.exists():
                copies.append(target)
            shutil.copy2(backup / name, target)
        for name in [*(old for old in set_aside if old not in names), *names]:
            if name in names:
                (staging / name).replace(folder / name)
            else:
                (folder / name).unlink()
            changed.append(name)
    except BaseException as error:
        _restore(folder, backup, changed)
        for copy in copies:
            copy.unlink(missing_ok=True)
        if isinstance(error, PermissionError):
            raise InputError(
                f"{folder / name}: cannot be replaced ({error.strerror or error}); if it is open in Excel or "
                "another program, close it, or choose another --out. Earlier results are untouched"
            ) from None
        raise


def _restore(folder: Path, backup: Path, names: Sequence[str]) -> None:
    stuck = []
    for name in names:
        try:
            if (backup / name).exists():
                (backup / name).replace(folder / name)
            else:
                (folder / name).unlink()
        except OSError:
            stuck.append(name)
    if stuck:
        rescue = backup.rename(folder / f"before-{os.getpid()}")
        raise InputError(
            f"{folder}: saving failed part-way, and {', '.join(stuck)} could not be put back, so the folder "
            f"mixes two runs. The earlier files are in {rescue}; close other programs and save again"
        )
