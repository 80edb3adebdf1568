"""The one reader of tabular files: CSV, TSV or a workbook's sheet, as rows of cells."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import Findings, InputError, suggestion
from scenarios.reading.text import decode

Cell = str | float  # "" is empty; a float is a workbook's own number


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, with their `numbers` in the file."""

    name: str
    rows: list[list[Cell]]
    numbers: list[int]
    delimiter: str | None  # None for a workbook, "" for a single column
    decimal: str | None = None

    def place(self, row: int) -> str:
        return f"{self.name}, row {self.numbers[row]}"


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
    if is_workbook(data):
        title, rows = _workbook_rows(data, path, findings, sheet)
        name, delimiter = f"{path}, sheet {title}", None
    else:
        name = str(path)
        delimiter, rows = _text_rows(decode(data, path, findings, encoding), name)
    kept, numbers, cells = [], [], 0
    for number, row in rows:
        cells += len(row)
        _check_size(name, number, len(row), cells)
        while row and row[-1] == "":
            row.pop()
        if row:
            kept.append(row)
            numbers.append(number)
    if not kept:
        raise InputError(f"{name}: the file is empty; fill it in, or leave it out of the case")
    return Sheet(name, kept, numbers, delimiter, decimal)


def _check_size(name: str, rows: int, columns: int, cells: int) -> None:
    for count, most, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (cells, limits.CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name}: over the limit of {most:,} {what}; keep only what the case needs")


def clean(text: str) -> str:
    """Text without the spaces, line breaks and invisible marks that nobody means."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    return " ".join(
        re.sub("[\x00-\x1f\x7f-\x9f]", " ", re.sub("[\u200b\u200e\u200f\ufeff]", "", text)).split()
    )


def _text_rows(text: str, name: str) -> tuple[str, Iterator[tuple[int, list[Cell]]]]:
    _check_size(name, max(text.count("\n"), text.count("\r")) - 1, 0, max(map(text.count, ",;\t|")) // 2)
    declared = re.match(r'\s*"?sep=(.)"?[^\r\n]*', text[:200], re.IGNORECASE)
    if declared and declared[1] not in '\r\n"':
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)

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


def _delimiter(text: str) -> str:
    """A tab, semicolon or bar on most lines wins, since commas also occur in numbers."""
    lines = [re.sub(r'"[^"]*"', "x", line) for line in text[:100_000].splitlines() if line.strip()][:300]
    lines = [line for line in lines if not line.startswith("#")] or lines
    counts = {mark: [line.count(mark) for line in lines] for mark in "\t;|,"}
    for mark in "\t;|":
        usual, share = (
            Counter(count for count in counts[mark] if count).most_common(1)[0]
            if any(counts[mark])
            else (0, 0)
        )
        in_header = any(
            n >= usual and not re.search(r"\d", line) for n, line in zip(counts[mark], lines, strict=True)
        )
        if usual and (share > 0.8 * len(lines) or (in_header and (usual > 1 or share > len(lines) / 2))):
            if (
                in_header
                or mark == "\t"
                or not any(
                    n > 1 and not re.search(r"\d", line) for n, line in zip(counts[","], lines, strict=True)
                )
            ):
                return mark
    numeric = [
        bool(re.fullmatch(r"\s*[-+]?\d[\d.' \xa0\u202f]*(,\d[\d.,]*)?([eE][-+]?\d+)?\s*%?\s*", line))
        for line in lines
    ]
    if sum(numeric) > 0.8 * len(lines):  # one column with decimal commas, or two of whole numbers?
        first = numeric.index(True)
        body = [line for line, is_number in zip(lines, numeric, strict=True) if is_number]
        lead = [line.split(",")[0].strip() for line in islice(body, 4)]
        counter = lead in (list("1234"), list("0123"))
        if first and "," not in lines[first - 1] and not counter:
            return ""
        one_comma = all(line.count(",") <= 1 for line in body)
        if not first and not counter and one_comma and any(re.search(r",0\d|^[^,]*$", line) for line in body):
            return ""
    return "," if any(counts[","]) else ""


def _workbook_rows(
    data: bytes, path: Path, findings: Findings, wanted: str | None
) -> tuple[str, list[tuple[int, list[Cell]]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to over the limit of {limits.UNPACKED_BYTES / 1e6:g} MB; save the sheet as CSV"
                )
            has_formulas = any(
                re.search(rb"</f>(<v\s*/>|<v></v>)?</c>", archive.read(entry))
                for entry in archive.namelist()
                if entry.startswith("xl/worksheets/")
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl lists the formatting that it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets if wanted or sheet.sheet_state == "visible"]
            title = next((t for t in titles if t.casefold() == (wanted or t).casefold()), None)
            if title is None:
                raise InputError(f"{path}: there is no sheet {wanted!r}; {suggestion(wanted or '', titles)}")
            if len(titles) > 1 and not wanted:
                findings.note(
                    str(path), f'read the first sheet, {title}; to choose, write "{path.name}:SHEET"'
                )
            rows = list(_cells(book[title], str(path)))
            if has_formulas:
                _refuse_blank_formulas(
                    openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title], book[title], path
                )
            return title, rows
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in any of a dozen ways
        raise InputError(
            f"{path}: not a readable xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None


def _cells(sheet: Any, name: str) -> Iterator[tuple[int, list[Cell]]]:
    sheet.reset_dimensions()  # some writers state them wrongly
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells += len(row)
        _check_size(name, number, 0, cells)
        if values := [_cell(cell) for cell in row]:
            while values and values[-1] == "":
                values.pop()
            yield number, values


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or value is None:
        return "" if value is None else str(value).lower()
    if isinstance(value, int | float):
        # Excel keeps 8% as 0.08; under a header "(%)" only the format says so.
        return (
            f"{value * 100:.15g}e0%" if re.search(r'(?<![\\"])%', cell.number_format or "") else float(value)
        )
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=30)).strftime("%Y-%m-%d %H:%M")
    if isinstance(value, dt.timedelta):
        return "{}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return clean(str(value))


def _refuse_blank_formulas(formulas: Any, values: Any, path: Path) -> None:
    formulas.reset_dimensions()
    for written, computed in zip(formulas.iter_rows(), values.iter_rows(), strict=False):
        for cell, value in zip(written, computed, strict=False):
            if cell.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(
                    f"{path}, cell {cell.coordinate}: a formula with no saved value; open the workbook in a "
                    "spreadsheet program and save it, or type the value as text"
                )
