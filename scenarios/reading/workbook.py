"""The cells of an xlsx sheet as a spreadsheet program shows them, streamed so that memory stays bounded."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import Findings, InputError
from scenarios.reading.cells import Cell, cell_at, check_size, clean
from scenarios.spelling import listed, suggestion

Position = tuple[int, int]  # the row's number in the file, and the column from 0
# A library that cannot calculate saves 0 for each formula, and leaves one of these in <calcPr>.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calc(OnSave|Completed)=["'](0|false)""")
# In a number format: text in quotes, an escaped sign, padding, and a colour, locale or condition.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_DAY = 1440
RECALCULATE = "open it in Excel, or press Ctrl+Shift+F9 in LibreOffice, and save it"


@dataclass
class Worksheet:
    """`unsaved` names the formulas that have no value, which stand as 0. `merged` cells copy another."""

    title: str = ""
    others: list[str] = field(default_factory=list)
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    unsaved: dict[Position, str] = field(default_factory=dict)
    merged: set[Position] = field(default_factory=set)


def read_worksheet(data: bytes, path: Path, findings: Findings, wanted: str | None) -> Worksheet:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to over the limit of {limits.UNPACKED_BYTES / 1e6:g} MB; "
                    "save the sheet as CSV"
                )
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            is_calculated = not any(_NOT_CALCULATED.search(archive.read(name)) for name in parts)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl lists the formatting that it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            titles = [sheet.title for sheet in book.worksheets if wanted or sheet.sheet_state == "visible"]
            title = next((t for t in titles if t.casefold() == (wanted or t).casefold()), None)
            if title is None:
                raise InputError(f"{path}: there is no sheet {wanted!r}; {suggestion(wanted or '', titles)}")
            sheet = Worksheet(title, [other for other in titles if other != title])
            _read_cells(book[title], sheet, is_calculated, f"{path}, sheet {title}", findings)
            return sheet
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in any of a dozen ways
        raise InputError(
            f"{path}: not a readable xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None


def _read_cells(source: Any, sheet: Worksheet, is_calculated: bool, name: str, findings: Findings) -> None:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    # openpyxl's own rows give a formula or its value but not both, and leave out merged and hidden cells.
    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> tuple[Any, bool]:
            return super().parse_cell(element), element.find(FORMULA_TAG) is not None

    parser = Parser(source._get_source(), source._shared_strings, data_only=True)
    formulas: dict[Position, tuple[str, object]] = {}
    size, rescaled, running_clocks = 0, [], set()
    for number, cells in parser.parse():
        row: dict[int, Cell] = {}
        for found, is_formula in cells:
            if found["value"] is None and not (is_formula and found["data_type"] == "n"):
                continue
            cell, column = ReadOnlyCell(source, **found), found["column"] - 1
            if is_formula:
                formulas[number, column] = cell.coordinate, cell.value
            if cell.data_type == "n":
                value, form = float(cell.value or 0), _format(cell.number_format or "")
                row[column] = _as_shown(value, form, source.parent.epoch)
                rescaled += [cell.coordinate] * (form.divisor > 1 and not form.unit)
                running_clocks |= {column} if form.kind == "clock" and value > 1.001 else set()
            elif text := clean(str(cell.value).lower() if cell.data_type == "b" else str(cell.value)):
                row[column] = text
        if row:
            size += max(row) + 1
            check_size(name, len(sheet.rows), max(row) + 1, size)
            sheet.rows[number] = [row.get(column, "") for column in range(max(row) + 1)]
    for line in sheet.rows.values() if running_clocks else ():  # times that count on from day to day
        line[:] = ["0:00" if x == "24:00" and i in running_clocks else x for i, x in enumerate(line)]
    sheet.rows = dict(sorted(sheet.rows.items()))
    _find_unsaved(sheet, formulas, is_calculated, name, findings)
    _fill_merged(sheet, parser.merged_cells.mergeCell if parser.merged_cells else [], size, name)
    hidden = [n for n, own in parser.row_dimensions.items() if own.get("hidden") in ("1", "true")]
    if hidden := [n for n in hidden if int(n) in sheet.rows]:
        findings.note(name, f"its hidden rows are read like the others: {listed(hidden, 6)}")
    if rescaled:
        findings.warn(
            name,
            f"the format of {listed(rescaled, 3)} shows thousands or millions, but the full value is read; "
            "if the header's unit is that of the figure shown, give scale or unit",
        )


@dataclass(frozen=True)
class _Format:
    """What a number format makes of a value: it is shown divided by `divisor`, and followed by `unit`."""

    kind: str = "number"
    divisor: float = 1.0
    unit: str = ""


@lru_cache(maxsize=1024)
def _format(code: str) -> _Format:
    codes = _LITERALS.sub("", code).partition(";")[0].lower().replace("general", "0")
    if re.search(r"\[[hms]", codes):
        return _Format("duration")
    if re.search("[dmhys]", codes):
        return _Format("clock" if re.search("[hs]", codes) and not re.search("[dy]", codes) else "date")
    if "%" in codes:
        return _Format(divisor=0.01, unit="%")
    commas = re.search(r"[0#?](,+)(?![,0#?])", codes)  # each drops three digits
    divisor = 1000.0 ** len(commas[1]) if commas else 1.0
    unit = re.search(r"(?<![_*])%|(?<![\w/])[kMG]W(?![\w/])", code.replace("\\", ""))
    return _Format("number", divisor, unit[0] if unit else "")


def _as_shown(value: float, form: _Format, epoch: Any) -> Cell:
    from openpyxl.utils.datetime import from_excel

    if form.kind == "number":
        figure = f"{value / form.divisor:.15g}"  # with an exponent, its point cannot separate thousands
        return f"{figure}{'e0' * ('e' not in figure)}{form.unit}" if form.unit else value
    minutes = round(value * _DAY)
    if form.kind == "duration" or 0 <= minutes < _DAY or (form.kind == "clock" and 0 < value < 10_000):
        minutes = minutes if form.kind == "duration" or minutes == _DAY else minutes % _DAY
        return "{}:{:02d}".format(*divmod(minutes, 60))
    try:
        return from_excel(minutes / _DAY, epoch).strftime("%Y-%m-%d %H:%M")
    except (OverflowError, ValueError):
        return "#####"


def _find_unsaved(
    sheet: Worksheet,
    formulas: dict[Position, tuple[str, object]],
    is_calculated: bool,
    name: str,
    findings: Findings,
) -> None:
    are_all_zero = not any(value for _, value in formulas.values())
    lacks_values = are_all_zero and not is_calculated
    sheet.unsaved = {at: cell for at, (cell, value) in formulas.items() if value is None or lacks_values}
    zeros = [cell for at, (cell, value) in formulas.items() if value == 0 and at not in sheet.unsaved]
    # LibreOffice keeps a library's zeros when it saves such a workbook, and drops the sign of them.
    if zeros and (not is_calculated or (are_all_zero and len(zeros) > 1)):
        findings.warn(
            name,
            f"the formulas in {listed(zeros, 6)} hold 0, and may never have been calculated; {RECALCULATE}",
        )


def _fill_merged(sheet: Worksheet, blocks: list[Any], size: int, name: str) -> None:
    """A merged cell holds for each row beside it. A number also holds across columns that are in use."""
    numbers = list(sheet.rows)
    used = {i for row in sheet.rows.values() for i, cell in enumerate(row) if cell != ""} if blocks else set()
    for block in blocks:
        left = block.min_col - 1
        value = cell_at(sheet.rows.get(block.min_row, []), left)
        is_number = isinstance(value, float) or value[:1].isdigit()
        columns = [i for i in used if left <= i < block.max_col and (i == left or is_number)]
        rows = numbers[bisect_left(numbers, block.min_row) : bisect_right(numbers, block.max_row)]
        size += sum(max(len(columns), max(columns, default=0) - len(sheet.rows[n])) for n in rows)
        check_size(name, 0, 0, size)
        for number, i in ((number, i) for number in rows for i in columns if value != ""):
            row = sheet.rows[number]
            if cell_at(row, i) == "":
                row += [""] * (i + 1 - len(row))
                row[i] = value
                sheet.merged.add((number, i))
                if formula := sheet.unsaved.get((block.min_row, left)):
                    sheet.unsaved[number, i] = formula
