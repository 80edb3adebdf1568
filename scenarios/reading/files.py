"""Finding the files that a case names, reading each once, and remembering what was read."""

import hashlib
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from scenarios import limits
from scenarios.errors import Findings, InputError
from scenarios.reading.columns import Header
from scenarios.reading.frames import Frame
from scenarios.reading.numbers import looks_numeric
from scenarios.reading.sheet import Sheet, is_workbook, read_sheet
from scenarios.reading.text import parse_toml, read_bytes
from scenarios.spelling import listed

T = TypeVar("T")
_SHEETS_TRIED = 12
_REFERENCE = re.compile(r"(.*?\.(?:csv|tsv|txt|dat|xlsx|xlsm))[:#!](.*)", re.IGNORECASE | re.DOTALL)


@dataclass
class Files:
    """`folders` are searched in turn. A study shares one `cache` between the `Files` of its scenarios.

    `frames` stand in for files, by name. `headers` has those of the case's tables, as they were read.
    """

    folders: Sequence[Path]
    findings: Findings
    encoding: str | None = None
    decimal: str | None = None
    cache: dict[Hashable, Any] = field(default_factory=dict)
    digests: dict[Path, str] = field(default_factory=dict)
    frames: dict[str, Frame] = field(default_factory=dict)
    headers: list[Header] = field(default_factory=list)

    def _once(
        self, key: Hashable, path: Path, fetch: Callable[[], bytes], make: Callable[[bytes, Findings], T]
    ) -> T:
        if key not in self.cache:
            data, own = fetch(), Findings()
            try:
                value = make(data, own)
            except InputError as error:
                raise InputError(*own.problems, *error.problems) from None
            self.cache[key] = value, own, hashlib.sha256(data).hexdigest()
        value, own, self.digests[path] = self.cache[key]
        self.findings.problems += own.problems
        self.findings.notes += own.notes
        return value

    def as_last_time(self, slot: Hashable, signature: str, make: Callable[["Files"], T]) -> T:
        """What `make` gives and finds. It runs only if the `signature` in this slot has changed.

        Most scenarios of a study have the same tables as the one before.
        """
        key = slot, self.encoding, self.decimal
        if self.cache.get(key, [None])[0] != signature:
            own = replace(self, findings=Findings(), digests={}, headers=[])
            try:
                value = make(own)
            except InputError as error:
                raise InputError(*own.findings.problems, *error.problems) from None
            self.cache[key] = signature, value, own.findings, own.digests, own.headers
        _, value, findings, digests, headers = self.cache[key]
        self.findings.problems += findings.problems
        self.findings.notes += findings.notes
        self.digests |= digests
        self.headers += headers
        return value

    def toml(self, path: Path) -> dict[str, Any]:
        return self._once(
            path,
            path,
            lambda: read_bytes(path, limits.TOML_BYTES),
            lambda data, own: parse_toml(data, path, own),
        )

    def read(
        self,
        reference: str,
        purpose: Hashable,
        make: Callable[[Sheet, str | None, Findings], T],
        has_columns: bool = False,
    ) -> T:
        """Read "FILE", "FILE:COLUMN", "BOOK:SHEET" or "BOOK:SHEET:COLUMN"; `make` gets the column."""
        if reference in self.frames:
            frame = self.frames[reference]
            return self._once(
                (reference, purpose, self.decimal),
                self.folders[0] / reference,
                lambda: frame.digest,
                lambda _, own: make(replace(frame.sheet, decimal=self.decimal), None, own),
            )
        match = _REFERENCE.fullmatch(reference)
        name, rest = match.groups() if match else (reference, "")
        path = self.find(name)

        def build(data: bytes, own: Findings) -> T:
            title, _, column = rest.partition(":") if is_workbook(data) else ("", "", rest)
            try:
                sheet = self._sheet(data, path, title, own)
            except InputError as error:
                if column or not title or "there is no sheet" not in error.problems[0] or not has_columns:
                    raise
                title, column = "", title
                sheet = self._sheet(data, path, title, own)

            def read_in(title: str, findings: Findings) -> T:
                sheet = self._sheet(data, path, title, findings)
                if not sheet.rows:
                    raise InputError(f"{sheet.name}: it is empty; fill it in, or leave it out of the case")
                return make(sheet, column or None, findings)

            if title or not sheet.book.others:
                return read_in(title, own)
            return _from_some_sheet(sheet, path, read_in, own)

        key = path, rest, purpose, self.encoding, self.decimal
        return self._once(key, path, lambda: read_bytes(path), build)

    def _sheet(self, data: bytes, path: Path, title: str, findings: Findings) -> Sheet:
        # Many profiles are often columns of one file, but cells take too much memory to keep for long.
        sheets = self.cache.setdefault("sheets", {})
        key = path, title, self.encoding, self.decimal
        if key not in sheets:
            own = Findings()
            sheets[key] = read_sheet(data, path, own, title or None, self.encoding, self.decimal), own.notes
            while sum(sum(map(len, sheet.rows)) for sheet, _ in sheets.values()) > limits.CELLS:
                del sheets[next(iter(sheets))]
        findings.notes += sheets[key][1]
        return sheets[key][0]

    def find(self, name: str) -> Path:
        if "\0" in name or not name.strip():
            raise InputError(f"{self.folders[0]}: {name!r} is not a file name; give a path")
        paths = [folder / name.replace("\\", "/") for folder in self.folders]
        return next((found for path in paths if (found := _existing(path))), paths[0])


def _from_some_sheet(
    first: Sheet, path: Path, read_in: Callable[[str, Findings], T], findings: Findings
) -> T:
    """The first sheet; or, if that is only a cover, the one other that can be read."""

    def attempt(title: str) -> tuple[list[T], Findings]:
        own = Findings()
        with own.gathering(str(path)):
            return [read_in(title, own)], own
        return [], own

    title, others, (value, own) = first.book.title, first.book.others, attempt("")
    if own.problems:
        tried = {other: attempt(other) for other in others[:_SHEETS_TRIED]}
        fit = [other for other, (_, found) in tried.items() if not found.problems]
        if len(fit) == 1 and not any(looks_numeric(cell) for row in first.rows for cell in row):
            title, (value, own) = fit[0], tried[fit[0]]
        else:
            choices = listed(f'"{path.name}:{other}"' for other in fit or others)
            own.problem(str(path), f"its first sheet, {title}, was read; for another, write {choices}")
    findings.note(str(path), f'read the sheet {title}; to choose, write "{path.name}:SHEET"')
    findings.notes += own.notes
    findings.problems += own.problems
    if not value:
        raise InputError
    return value[0]


def _existing(path: Path) -> Path | None:
    """The path, or the only one that differs from it in case alone, as Windows would find it."""
    try:
        if path.exists():
            return path
        folder = _existing(path.parent) if path.parent != path and len(path.parts) < 100 else None
        alike = [p for p in folder.iterdir() if p.name.casefold() == path.name.casefold()] if folder else []
    except (OSError, UnicodeError):
        return None
    return alike[0] if len(alike) == 1 else None
