"""Whether a row is a unit or a station: a count that only numbers the rows, and a size that is a total."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, shown
from scenarios.reading.columns import Header
from scenarios.reading.headers import unit_words
from scenarios.reading.options import TableOptions
from scenarios.spelling import listed

Floats = NDArray[np.float64]
Numbers = Callable[[int], Floats]  # those of a column, with NaN for none
_TOTAL = re.compile(
    r"(?i)tot[a-z]|gesamt|station(?!.*unit)|aggregate|combined|overall|\bsum(?!mer)|łączn|всего"
)
_MAYBE_TOTAL = re.compile(r"(?i)^(?!.*(unit|each)).*(instal|plant)")
_OF_ONE = re.compile(r"(?i)unit|each|block|\bsets?\b")
_MOST_UNITS = 50  # in a station
_MOST_SEARCHED = 40  # columns
_ROUNDING = 0.02
_MOST_ROWS = 0.8  # a register has its oddities


def settle_size(header: Header, column: Numbers, how: TableOptions, findings: Findings) -> None:
    """Tell whether the capacity is a row's total. If another column is that, it is read with its count."""
    size, count = header.position("capacity_mw"), header.position("count")
    header.is_total = how.capacity_is == "total"
    if size is None or how.capacity_is:
        return
    capacity, scale = header.found[size]
    label, mw, unused = shown(header.labels[size]), column(size) * scale, header.unused[:_MOST_SEARCHED]
    scales = {i: capacity.scale_in(header.labels[i]) for i in unused if capacity.may_be(header.labels[i])}
    others = {i: column(i) * own for i, own in scales.items() if own}
    doubt = ""
    if count is not None:
        units = column(count)
        is_counted = (units > 1).any() and not are_unit_numbers(units, [])
        header.is_total = any(_is_product(mw, each, units) for each in others.values()) or bool(
            is_counted and _TOTAL.search(label)
        )
        if is_counted and _MAYBE_TOTAL.search(label) and header.labels[count] != "count":
            doubt = f"{label} is read as one unit's, and multiplied by {shown(header.labels[count])}"
    elif header.position("max_unit_mw") is None and (others or _OF_ONE.search(label)):
        plain = {i: column(i) for i in unused if i not in scales and not unit_words(header.labels[i])}
        pairs = [(i, n) for i, n in product(others, plain) if _is_product(others[i], mw, plain[n])]
        for total, count in pairs[:1]:
            del header.found[size]
            header.found |= {total: (capacity, scales[total] or 1), count: (header.take("count"), 1)}
            header.unused = [i for i in header.unused if i not in header.found]
            header.is_total, label = True, shown(header.labels[total])
        size_mw = np.where(mw > 0, mw, np.nan)
        clues = [i for i, each in others.items() if _is_product(each, mw, np.round(each / size_mw))]
        clues += [i for i, each in plain.items() if _OF_ONE.search(label) and _may_be_counts(each)]
        if clues:
            clue = shown(header.labels[clues[0]])
            doubt = f"{label} is read as all of a row, though {clue} suggests several units"
    if header.is_total and count is not None:
        doubt = f"{label} is taken as a row's total, and divided by {shown(header.labels[count])}"
    if doubt:
        findings.warn(
            header.name,
            f"{doubt}; to decide it yourself, map capacity_mw and count, and set capacity_is to "
            '"total" or "unit"',
        )


def _may_be_counts(values: Floats) -> bool:
    known = values[values > 0]
    are_whole = len(known) > len(values) / 2 and not (known % 1).any()
    return are_whole and 1 < known.max() <= _MOST_UNITS and not are_unit_numbers(known, [])


def _is_product(total: Floats, size: Floats, count: Floats) -> bool:
    known = (total > 0) & (size > 0) & (count > 0)
    fits = known & (count % 1 == 0) & np.isclose(total, size * count, rtol=_ROUNDING)
    # Where each unit has a row, its station's total stands in several.
    stations = Counter(zip(total[fits & (count > 1)], count[fits & (count > 1)], strict=True))
    has_one_row = any(rows < units for (_, units), rows in stations.items())
    return has_one_row and bool(fits.sum() >= _MOST_ROWS * known.sum())


def are_unit_numbers(counts: Sequence[float] | Floats, names: Sequence[str]) -> bool:
    """Whether the counts run 1, 2, 3, all differ, or end their rows' names."""
    several = {i for i, count in enumerate(counts) if count > 1}
    steps = [i for i, (before, after) in enumerate(pairwise(counts)) if after == before + 1]
    endings = [re.search(r"(?<![\d.,])(\d{1,6})\)?$", name) for name in names]
    named = {i for i, ending in enumerate(endings) if ending and int(ending[1]) == counts[i]}
    named = named if len(named) > 1 else set()
    running = {i + side for i in steps for side in (0, 1)} if len(steps) > 1 else set()
    all_differ = len(set(counts)) == len(counts) and len(counts) >= (5 if np.ptp(counts) < len(counts) else 9)
    return bool(several) and (all_differ or 3 * len(several & (running | named)) >= 2 * len(several))


def doubt_counts(
    header: Header, rows: Sequence[dict[str, float]], how: TableOptions, findings: Findings
) -> None:
    """Warn of a count that may be none, unless the case has confirmed it."""
    index, rows = header.position("count"), [row for row in rows if "capacity_mw" in row]
    if index is None or not rows or how.capacity_is:
        return
    counts, sizes = (np.array([row.get(name, 1) for row in rows]) for name in ("count", "capacity_mw"))
    label, once, counted = header.labels[index], sizes.sum(), sizes @ counts
    runs = Counter(zip(counts, sizes, strict=True))
    # A row for each of a station's four units, each of which says 4.
    are_repeated = counts.max() > 1 and all(n == units for (units, _), n in runs.items() if units > 1)
    are_twins = sorted(set(counts)) == [1, 2] and all(
        n > 0 and counts[n - 1] == 1 and sizes[n - 1] == sizes[n] for n in np.flatnonzero(counts == 2)
    )
    is_plain = label.casefold() == "count"
    if is_plain and not (len(rows) >= 5 and (np.diff(counts) == 1).all()):
        return
    if are_unit_numbers(counts, [str(row.get("name")) for row in rows]) or are_repeated or are_twins:
        findings.warn(
            header.name,
            f"{shown(label)} is read as the count of like units in each row, but it runs "
            f"{listed((f'{count:g}' for count in counts), 8)}; if each row is one unit, list it under ignore"
            + ("" if header.is_total else f", which makes {once:,.0f} MW of {counted:,.0f}")
            + ', and if not, set capacity_is = "unit"',
        )
    elif not (header.is_total or _MAYBE_TOTAL.search("".join(header.read.get("capacity_mw", "")))):
        header.doubted_mw = float(once), float(counted)
