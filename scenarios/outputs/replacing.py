"""Moving a set of new files into a folder: all of them, or none."""

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from scenarios.errors import InputError


def replace_together(
    folder: Path, staging: Path, names: Sequence[str], set_aside: Mapping[str, Path]
) -> None:
    """Move `names` from `staging` to `folder`, keeping the old files in `set_aside` at the paths given.

    The old files are copied first and not moved, so one that is open in another program is never touched.
    """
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
    except BaseException as error:  # Ctrl-C too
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
