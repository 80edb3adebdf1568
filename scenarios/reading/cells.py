"""A cell, and the limits on how many there may be."""

import re
from collections.abc import Sequence

from scenarios import limits
from scenarios.errors import InputError

Cell = str | float  # "" is empty; a float is a workbook's own number
_ERROR = re.compile(r"#[^\s#]{2,14}[!?]|#N/?[ABDV]|#{4,}|Err:\d{3}")
_NO_VALUE = re.compile(r"(?i)|-?(nan|inf)|n[/.]?[ae]\.?|null|none|missing|[-.\u2013\u2014]+|#[a-z/0]+[!?]?")


def is_error(cell: Cell) -> bool:
    """Whether a cell is a spreadsheet's error value, such as #REF!, in any language."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def has_no_value(cell: Cell) -> bool:
    """Whether a cell is empty, or says so in one of the usual ways."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell))


def cell_at(row: Sequence[Cell], index: int) -> Cell:
    return row[index] if index < len(row) else ""


def check_size(name: str, rows: int, columns: int, cells: int) -> None:
    for count, most, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (cells, limits.CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name}: over the limit of {most:,} {what}; keep only what the case needs")


def clean(text: str) -> str:
    """Text without the spaces, line breaks and invisible marks that nobody means."""
    if "_x00" in text:  # as xlsx writes a line break or a tab
        text = re.sub(r"_x00(0[0-9A-Fa-f]|20)_", " ", text)
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    return " ".join(
        re.sub("[\x00-\x1f\x7f-\x9f]", " ", re.sub("[\u200b\u200e\u200f\ufeff]", "", text)).split()
    )
