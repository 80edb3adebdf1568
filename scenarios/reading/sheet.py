"""The one reader of tabular files: CSV, TSV or a workbook's sheet, as rows of cells."""

import csv
import io
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scenarios.errors import Findings, InputError
from scenarios.reading.cells import Cell, check_size, clean
from scenarios.reading.delimiter import find_delimiter
from scenarios.reading.text import decode
from scenarios.reading.workbook import RECALCULATE, Worksheet, read_worksheet
from scenarios.spelling import listed


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, with their `numbers` in the file. `memo` keeps what was worked out.

    That of a DataFrame `has_header` in its first row, which has no number.
    """

    name: str
    rows: list[list[Cell]]
    numbers: list[int]
    delimiter: str | None  # None for a workbook or a DataFrame, "" for a single column
    decimal: str | None = None
    has_header: bool = False
    book: Worksheet = field(default_factory=Worksheet, compare=False)
    memo: dict[str, Any] = field(default_factory=dict, compare=False)

    def place(self, row: int) -> str:
        return self.name if self.has_header and not row else f"{self.name}, row {self.numbers[row]}"

    def refuse_unsaved(self, rows: Iterable[int], columns: Container[int]) -> None:
        """Stop if any of these cells is a formula that was never calculated."""
        numbers = {self.numbers[row] for row in rows} if self.book.unsaved else set()
        if cells := [cell for (n, i), cell in self.book.unsaved.items() if n in numbers and i in columns]:
            raise InputError(
                f"{self.name}, cell {listed(dict.fromkeys(cells), 6)}: a formula with no saved value; "
                f"{RECALCULATE}, or type the value"
            )


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheet(
    data: bytes,
    path: Path,
    findings: Findings,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls or password-protected workbook; save it as plain .xlsx or CSV")
    rows: Iterable[tuple[int, list[Cell]]]
    book = Worksheet()
    if is_workbook(data):
        book = read_worksheet(data, path, findings, sheet)
        name, delimiter, rows = f"{path}, sheet {book.title}", None, book.rows.items()
    else:
        name = str(path)
        delimiter, rows = _text_rows(decode(data, path, findings, encoding), name)
    kept, numbers = filled_rows(rows, name)
    return Sheet(name, kept, numbers, delimiter, decimal, book=book)


def filled_rows(rows: Iterable[tuple[int, list[Cell]]], name: str) -> tuple[list[list[Cell]], list[int]]:
    """The rows that are not empty, each up to its last cell, and their numbers."""
    kept: list[list[Cell]] = []
    numbers, cells = [], 0
    for number, row in rows:
        while row and row[-1] == "":
            row.pop()
        if row:
            kept.append(row)
            numbers.append(number)
            cells += len(row)
            check_size(name, len(kept), len(row), cells)
    return kept, numbers


def _text_rows(text: str, name: str) -> tuple[str, Iterator[tuple[int, list[Cell]]]]:
    # A sheet that is formatted to its foot is saved with a million rows of separators.
    end = re.compile(r"[\r\n]|$").search(text, len(text.rstrip(",;\t\r\n ")))
    text = text[: end.start()] if end else text
    check_size(name, max(text.count("\n"), text.count("\r")) - 1, 0, max(map(text.count, ",;\t|")) // 2)
    declared = re.match(r'\s*"?sep=(.)"?[^\r\n]*', text[:200], re.IGNORECASE)
    if declared and declared[1] not in '\r\n"':
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = find_delimiter(text)

    def rows() -> Iterator[tuple[int, list[Cell]]]:
        stream = io.StringIO(text, newline=None)
        reader = csv.reader(stream, delimiter=delimiter or "\x1f", skipinitialspace=delimiter != "\t")
        number = 1
        try:
            for row in reader:
                if reader.line_num - number > 20 or (reader.line_num > number and text.count('"') % 2):
                    raise csv.Error("a quotation mark is never closed")
                yield number, [clean(cell) for cell in row]
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{name}, row {number}: {error}; check the quotation marks in this row"
            ) from None

    return delimiter, rows()
