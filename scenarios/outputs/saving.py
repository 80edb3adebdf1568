"""Writing a folder of results so that no failure damages what was there."""

import csv
import hashlib
import json
import logging
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.outputs.replacing import replace_together, staging_for, uninterrupted, writing_to
from scenarios.outputs.results.document import Document, json_chunks
from scenarios.outputs.results.tables import Table, tables_of
from scenarios.outputs.scratch import scratch_in

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_RESULT = "result.json"
_HEAD = re.compile(r'\{\s*"written": (\[[^]]*\])(?:,\s*"written_sha256": (\{[^}]*\}))?')
_OWN_NAME = re.compile(r"\w+\.(csv|html|xlsx)")
_log = logging.getLogger(__name__)


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder that cannot be written, or in which one of `names` is an input."""
    with writing_to(folder):
        for target in (folder / name for name in names):
            if target.is_dir():
                raise InputError(f"{target}: a folder is in the way; move it or choose another --out")
            if _is_input(target, inputs):
                raise InputError(f"{target}: this is an input and would be overwritten; choose another --out")
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        with scratch_in(nearest):
            pass


def _is_input(path: Path, inputs: Iterable[Path]) -> bool:
    return path.exists() and any(each.exists() and path.samefile(each) for each in inputs)


def write_text(path: Path, chunks: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="", errors="replace") as file:
        file.writelines(chunks)


@uninterrupted()
def save(data: Document, folder: Path, inputs: Iterable[Path]) -> None:
    """Write every file aside first, then move them in as one set, result.json last."""
    from scenarios.outputs.charts.charts import charts_of
    from scenarios.outputs.content.paper import paper_of
    from scenarios.outputs.html.page import page
    from scenarios.outputs.workbook.book import write_workbook

    paper, charts = paper_of(data), charts_of(data)
    tables, inputs = tables_of(data), list(inputs)
    # Excel needs a byte-order mark to take a file for UTF-8. ASCII goes without, as scripts expect.
    encoding = "utf-8" if all(map(_is_ascii, tables.values())) else "utf-8-sig"
    writers: dict[str, Callable[[Path], None]] = {
        f"{name}.csv": partial(_write_csv, table, encoding) for name, table in tables.items()
    }
    writers["report.html"] = lambda path: write_text(path, [page(data, paper, charts)])
    writers["result.xlsx"] = lambda path: write_workbook(data, paper, charts, tables, path)
    names = [*writers, _RESULT]
    check_folder(folder, names, inputs)
    with staging_for(folder) as staging:
        for name, write in writers.items():
            write(staging / name)
        digests = {name: _digest(staging / name) for name in writers}
        head = {"written": list(writers), "written_sha256": digests}
        body = {name: value for name, value in data.items() if name not in head}
        write_text(staging / _RESULT, json_chunks(head | body))
        outdated, edited = _to_set_aside(folder, digests, inputs)
        replace_together(folder, staging, names, outdated | edited)
    for name, kept in edited.items():
        _log.warning("Warning: %s may hold changes of yours, so it is kept as %s.", folder / name, kept.name)


def _to_set_aside(
    folder: Path, new: Mapping[str, str], inputs: Iterable[Path]
) -> tuple[dict[str, Path], dict[str, Path]]:
    """Where to keep the tables that would pass for part of this run, and the files that the user changed."""
    before = _written_before(folder)
    outdated, edited = {}, {}
    for name in before | dict(new):
        path = folder / name
        if not path.is_file() or _is_input(path, inputs):
            continue
        # The first release listed its files without digests. Of those, the plan is the one made to be edited.
        trusted = name in before and before[name] is None and name != "plan.csv"
        if not trusted and _digest(path) not in (before.get(name), new.get(name)):
            edited[name] = _free_name(path)
        elif name not in new:
            outdated[name] = folder / "earlier" / name
    return outdated, edited


def _free_name(path: Path) -> Path:
    marks = chain([".edited"], (f".edited-{number}" for number in count(2)))
    return next(free for mark in marks if not os.path.lexists(free := path.with_stem(path.stem + mark)))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _written_before(folder: Path) -> dict[str, str | None]:
    """The files of the run that is in the folder, with their digests. Only the head of its result is read."""
    with suppress(OSError, ValueError), (folder / _RESULT).open(encoding="utf-8") as file:
        if head := _HEAD.match(file.read(20_000)):
            digests = json.loads(head[2] or "{}")
            return {name: digests.get(name) for name in json.loads(head[1]) if _OWN_NAME.fullmatch(str(name))}
    return {}


def _is_ascii(table: Table) -> bool:
    return all(
        cell.isascii() for row in chain([table.columns], table) for cell in row if isinstance(cell, str)
    )


def inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, but not after an apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith((*FORMULA_STARTS, "'")) else cell


def _write_csv(table: Table, encoding: str, path: Path) -> None:
    with path.open("w", encoding=encoding, newline="", errors="replace") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, table.columns))
        writer.writerows(map(inert, row) for row in table)
