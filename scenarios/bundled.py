"""The examples that ship with the package."""

import os
import tomllib
from pathlib import Path

from scenarios.errors import InputError
from scenarios.outputs.replacing import write_new_case
from scenarios.spelling import nearest, suggestion

_FOLDER = Path(__file__).with_name("examples")


def examples() -> dict[str, str]:
    """The title of each bundled example, by name."""
    cases = sorted(_FOLDER.glob("*/case.toml"))
    return {path.parent.name: tomllib.loads(path.read_text(encoding="utf-8"))["name"] for path in cases}


def has_file(example: str, name: str) -> bool:
    return (_FOLDER / example / name).is_file()


def locate(source: str | os.PathLike[str], name: str) -> Path:
    """A file; or the file `name` in a folder; or, failing those, in the bundled example so called."""
    path = Path(source)
    bundled = {found.parent.name: found for found in _FOLDER.glob(f"*/{name}")}
    try:
        if path.is_dir():
            return path / name if (path / name).exists() else bundled.get(str(source), path / name)
        if path.exists() or path.suffix:
            return path
    except (OSError, ValueError) as error:
        raise InputError(f"{str(source)[:200]!r} is not a usable path ({error}); check it") from None
    if str(source) not in bundled:
        match = nearest(path.name, bundled)
        mend = (
            f"did you mean the example {match}?"
            if match
            else f"the examples are {', '.join(sorted(bundled))}"
        )
        raise InputError(f"{source}: no such file, folder or bundled example; {mend}")
    return bundled[str(source)]


def copy_example(name: str, folder: str | os.PathLike[str] | None = None) -> Path:
    """Copy an example out to edit, by default to a folder of its name. No file is overwritten."""
    if name not in examples():
        raise InputError(f"there is no example {name!r}; {suggestion(name, examples())}")
    target = Path(name if folder is None else folder)
    sources = sorted(path for path in (_FOLDER / name).iterdir() if path.is_file())
    write_new_case(target, {path.name: path.read_bytes() for path in sources})
    return target
