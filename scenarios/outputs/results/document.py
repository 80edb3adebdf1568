"""The JSON document behind every output: printed by --json, saved as result.json, and read back."""

import json
import math
import os
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.reading.text import read_bytes

RESULT_FORMAT = 1
Document = dict[str, Any]
SEARCHES = ("optimise", "exact")
CUT_SHORT = ("time_limit", "interrupted")
_KINDS = ("assess", "plan", "compare", "forecast", "study", "diff")
_NEAR_FOLDERS = 2  # a path that climbs further spells out the folders of the machine


@cache
def versions() -> dict[str, str]:
    def version(package: str) -> str:
        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            return "not installed"

    return {name: version(name) for name in ("firmplan", "numpy", "pyomo", "highspy")} | {
        "python": platform.python_version()
    }


def plain(value: Any) -> Any:
    """Records as strict JSON values. What is not finite becomes null."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else str(value)


def document(
    kind: str, body: Document, settings: Mapping[str, Any], files: Mapping[Path, str], folder: Path
) -> Document:
    """Add what is needed to repeat the run. Files are named as from `folder`, in the notes too."""
    names = _portable_names(files, folder)
    if "notes" in body:
        body = body | {"notes": _renamed(body["notes"], names)}
    if "case" in body:
        body = body | {"case": body["case"] | {"notes": _renamed(body["case"]["notes"], names)}}
    return {
        "format_version": RESULT_FORMAT,
        "kind": kind,
        **body,
        "settings": plain(settings),
        "files": {names[str(path)]: digest for path, digest in files.items()},
        "versions": dict(versions()),
    }


def _portable_names(paths: Iterable[Path], folder: Path) -> dict[str, str]:
    """A name for each file that tells nothing of this machine: relative if it is near, or else its own."""
    names: dict[str, str] = {}
    for path in paths:
        try:
            relative = Path(os.path.relpath(path, folder))
            shared = Path(os.path.commonpath([path.resolve(), folder.resolve()]))
            is_near = relative.parts.count("..") <= _NEAR_FOLDERS and shared != shared.parent
        except ValueError:  # on another drive
            is_near = False
        name = relative.as_posix() if is_near else f".../{path.name}"
        names[str(path)] = f"{name} ({len(names) + 1})" if name in names.values() and not is_near else name
    return names


def _renamed(notes: Iterable[str], names: Mapping[str, str]) -> list[str]:
    paths = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![^\s\"'(])(?:{paths})")
    return [pattern.sub(lambda match: names[match[0]], note) if names else note for note in notes]


def json_chunks(data: Document) -> Iterator[str]:
    """The document as text. A study's runs are read and written one at a time."""
    for number, (name, value) in enumerate(data.items()):
        yield f"{',' if number else '{'}\n {json.dumps(name)}: "
        if name == "runs" and isinstance(value, Sequence):
            yield "["
            for place, run in enumerate(value):
                yield f"{',' * bool(place)}\n  {json.dumps(run, allow_nan=False)}"
            yield "\n ]"
        else:
            yield json.dumps(value, allow_nan=False, indent=1).replace("\n", "\n ")
    yield "\n}\n"


def read_document(path: Path) -> Document:
    try:
        data = json.loads(read_bytes(path, 4_000_000_000))
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid JSON ({error}); name a result.json that firmplan wrote"
        ) from None
    if not isinstance(data, dict) or data.get("kind") not in _KINDS:
        raise InputError(f"{path}: not a firmplan result; name a result.json that firmplan wrote")
    if data.get("format_version") != RESULT_FORMAT:
        raise InputError(
            f"{path}: format_version {data.get('format_version')} is not known; upgrade firmplan"
        )
    return data


def futures_of(result: Document) -> list[Document]:
    """Each with its years from the first. A result that has none is its own only one, with no name."""
    only = {"name": None, "probability": 1.0, "from_year": 0, "parent": None}
    return result.get("futures") or [only | {key: result[key] for key in ("total_cost", "years")}]


def every_year(result: Document) -> list[Document]:
    """The years of all futures, each once, in order, and with the name of the `future` that it belongs to."""
    own = [
        year | {"future": future["name"]}
        for future in futures_of(result)
        for year in future["years"]
        if year["year"] >= future["from_year"]
    ]
    return sorted(own, key=lambda year: year["year"])


def main_result(data: Document) -> Document:
    """The result that an assess, plan or compare document is about."""
    return data["plans"][0] if data["kind"] == "compare" else data
