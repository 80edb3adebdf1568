"""Sheets of tables: under their keys for programs, and in words for people."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from scenarios.outputs.charts.colours import BLUE, INK, RED
from scenarios.outputs.content.views import Column, View
from scenarios.outputs.results.tables import Table

Sheet = Any
HEADING = {"bold": True, "font_color": "white", "bg_color": INK, "text_wrap": True, "valign": "bottom"}
WRAPPED = {"text_wrap": True, "valign": "top"}
LINE_POINTS = 15
_SHEET_ROWS = 1_048_575
_NARROWEST, _WIDEST = 12, 50  # in letters


class Book:
    """A workbook that makes each format once."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self._formats: dict[str, Any] = {}

    def format(self, **properties: Any) -> Any:
        if (key := repr(properties)) not in self._formats:
            self._formats[key] = self.file.add_format(properties)
        return self._formats[key]

    def sheet(self, name: str) -> Sheet:
        """One for people."""
        sheet = self.file.add_worksheet(name)
        sheet.set_tab_color(BLUE)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet


def write_cell(sheet: Sheet, row: int, column: int, value: Any, style: Any = None) -> None:
    if isinstance(value, str):  # never a formula or a link, whatever it looks like
        sheet.write_string(row, column, value, style)
    elif value is not None:
        sheet.write(row, column, value, style)


def lines_needed(texts: Iterable[str], widths: Sequence[float]) -> int:
    """Rows are written once and in order, so the height of wrapped text must be told in advance."""
    needed = (math.ceil(len(text) / (0.95 * width)) for text, width in zip(texts, widths, strict=True))
    return max(1, *needed)


def write_data(book: Book, name: str, table: Table) -> None:
    sheet, large = book.file.add_worksheet(name), book.format(num_format="#,##0")
    sheet.freeze_panes(1, 0)
    for column, heading in enumerate(table.columns):
        width = {"answer": 120, "assumptions": 45}.get(name, max(16, min(len(heading) + 2, 40)))
        sheet.set_column(column, column, width, book.format(**WRAPPED) if name == "answer" else None)
        sheet.write_string(0, column, heading, book.format(bold=True, bottom=1))
    rows = iter(table)
    for number, row in enumerate(islice(rows, _SHEET_ROWS - 1), start=1):
        for column, cell in enumerate(row):
            write_cell(
                sheet, number, column, cell, large if isinstance(cell, float) and abs(cell) >= 1e4 else None
            )
    if next(rows, None) is not None:
        sheet.write_string(_SHEET_ROWS, 0, f"The sheet is full; {name}.csv has every row.")


def _with_error_columns(view: View) -> View:
    """A cell holds one number, so a standard error gets a column of its own."""
    columns = []
    for column in view.columns:
        columns.append(replace(column, error_key=""))
        if column.error_key:
            columns.append(Column(column.error_key, f"Standard error of {column.heading}", column.style))
    return replace(view, offered=columns)


def write_view(book: Book, view: View) -> None:
    """Its headings are in the first row, as filters expect, so its title and footnote go below it."""
    view, sheet = _with_error_columns(view), book.sheet(view.sheet)
    widths = [
        min(_WIDEST, max(_NARROWEST, *(len(cell) + 2 for cell in cells)))
        for cells in zip(*view.cells, strict=True)
    ]
    sheet.freeze_panes(1, view.keys)
    sheet.repeat_rows(0)
    sheet.set_row(0, LINE_POINTS * (1 + lines_needed((each.heading for each in view.columns), widths)))
    styles = []
    for place, (column, is_numeric) in enumerate(zip(view.columns, view.numeric, strict=True)):
        side = {"align": "right"} if is_numeric else {"align": "left", "indent": 1}
        sheet.set_column(place, place, widths[place] + 1)
        sheet.write_string(0, place, column.heading, book.format(**HEADING, **side))
        styles.append(book.format(num_format=column.style.excel, **WRAPPED, **side))
    failing = book.format(bold=True, font_color=RED, align="left", indent=1, **WRAPPED)
    rows = view.rows[: _SHEET_ROWS - 4]
    for number, row in enumerate(rows, start=1):
        texts = [cell if isinstance(cell := row.get(column.key), str) else "" for column in view.columns]
        if (lines := lines_needed(texts, widths)) > 1:
            sheet.set_row(number, LINE_POINTS * lines)
        for place, column in enumerate(view.columns):
            value = column.value(row)
            write_cell(sheet, number, place, value, failing if column.fails(value) else styles[place])
    sheet.autofilter(0, 0, len(rows), len(view.columns) - 1)
    for number, text in enumerate((view.title, view.footnote), start=len(rows) + 2):
        write_cell(sheet, number, 0, text or None, book.format(italic=True))
