"""Which columns of a series to read, and whether their sum would count anything twice."""

import re
from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.headers import normalise
from scenarios.reading.layout import Layout
from scenarios.reading.options import SeriesOptions
from scenarios.reading.selection import column_named, columns_named, every_column
from scenarios.reading.temperature import temperature_columns
from scenarios.spelling import is_sibling

SUM = ("sum",)
_NAMED_LOAD = re.compile(r"(total_|system_)?(load|demand)(_[kmg]wh?)?|total(_[kmg]wh?)?")
_NAMED_TOTAL = re.compile(r"(^|_)(total|sum)(_|$)")
_ROUNDING = 0.005  # a total this near the sum of its parts is that sum
_LOSSES = 0.05  # and one this near may be the sum with the grid's losses
_HOURS_COMPARED = 200
_MOST_PARTS_SEARCHED = 40


def choose_columns(layout: Layout, how: SeriesOptions, findings: Findings) -> list[int]:
    name, labels = layout.sheet.name, {i: layout.label(i) for i in layout.values}
    if layout.hours_across:
        return layout.values
    if layout.sparse and how.columns in ((), SUM):
        patchy = every_column(map(layout.label, layout.sparse))
        findings.warn(name, f"left out {patchy}, which is mostly empty; name the columns to read")
    if how.columns == SUM:
        if len(labels) > 1:
            findings.note(name, f"added up the columns {every_column(labels.values())}")
        return layout.values
    if how.columns:
        numeric = sorted([*layout.values, *layout.sparse])
        rows = [
            [*map(layout.label, numeric)],
            *([row[i] for i in numeric] for row in [layout.header, *layout.names]),
        ]
        chosen = []
        for wanted in how.columns:
            headers = next((row for row in rows if len(columns_named(wanted, row)) == 1), rows[0])
            chosen.append(numeric[column_named(wanted, headers, name, "column of numbers")])
        if len(set(chosen)) < len(chosen):
            raise InputError(f"{name}: a column would be added twice; name each once")
        return chosen
    if len(labels) == 1:
        return layout.values
    if how.is_temperature:
        named, several = temperature_columns(labels), "a list for lows and highs"
    else:
        named = [i for i, label in labels.items() if _NAMED_LOAD.fullmatch(normalise(label))]
        named, several = named * (len(named) == 1), 'a list or "sum" for several'
    if not named:
        example = how.to_add('columns = "COLUMN"')
        unheaded = "" if any(layout.header) else ". If the comma is a decimal mark, add a header"
        raise InputError(
            f"{name}: {len(labels)} columns hold numbers ({', '.join(labels.values())}){unheaded}; choose "
            f'one as "FILE:COLUMN", or, with {several}, {example}'
        )
    if len(named) < len(labels):
        read = " and ".join(shown(labels[i]) for i in named)
        findings.note(name, f"read the column{'s' * (len(named) > 1)} {read} and ignored the others")
    return named


def check_sum(parts: Mapping[str, NDArray[np.float64]], asked: bool, name: str, findings: Findings) -> None:
    """Refuse to add a total to its own parts. If the user `asked` for each by name, or it is unsure, warn."""
    if len(parts) < 2:
        return
    total, is_sure = next((label for label in parts if _NAMED_TOTAL.search(normalise(label))), None), True
    if total is None or asked:
        total, is_sure = _total_among(parts)
    if total is None:
        return
    if is_sure and not asked:
        raise InputError(
            f"{name}: the sum would count {shown(total)} twice, since it is the total of the others; "
            "choose it alone, or list the ones to add"
        )
    findings.warn(
        name, f"{shown(total)} is about the sum of others in every hour; if it is their total, leave it out"
    )


def _total_among(parts: Mapping[str, NDArray[np.float64]]) -> tuple[str | None, bool]:
    """A part that is the sum of others, and whether that cannot be chance."""
    table = np.array(list(parts.values()))
    table = table[:, ~np.isnan(table).any(axis=0)]
    table = table[:, :: max(1, table.shape[1] // _HOURS_COMPARED)]
    labels = [label for label, row in zip(parts, table, strict=True) if row.any()]
    table = table[table.any(axis=1)]
    if len(labels) < 2:
        return None, False

    def agrees(total: NDArray[np.float64], summed: NDArray[np.float64], tolerance: float) -> bool:
        return bool((np.abs(total - summed) <= tolerance * total.max()).mean() > 0.98)

    largest = int(table.sum(axis=1).argmax())
    rest = table.sum(axis=0) - table[largest]
    if agrees(table[largest], rest, _LOSSES):
        # North may well be as large as South and East together.
        is_a_zone = is_sibling(labels[largest], labels[:largest] + labels[largest + 1 :])
        if len(labels) == 2:  # twins, unless one is named as a system would be
            return None if is_a_zone else labels[-1], False
        return labels[largest], agrees(table[largest], rest, _ROUNDING) and not is_a_zone
    for i, label in enumerate(labels if len(labels) <= _MOST_PARTS_SEARCHED else []):
        if is_sibling(label, labels[:i] + labels[i + 1 :]):
            continue
        # A subtotal's parts stand side by side.
        running = np.cumsum([np.zeros(table.shape[1]), *np.delete(table, i, axis=0)], axis=0)
        runs = (running[b] - running[a] for a, b in combinations(range(len(running)), 2) if b > a + 1)
        if any(agrees(table[i], summed, _ROUNDING) for summed in runs):
            return label, False
    return None, False
