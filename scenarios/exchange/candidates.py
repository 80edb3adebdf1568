"""What may be added, as candidates in whole blocks. Where there are too many, like ones are merged."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.exchange.draft import Cells, Draft, Extension, Size, sized_row

_BLOCK_OF_PEAK = 0.02
_FEW_ENOUGH = 40  # to be planned in minutes
_CLOSE_TOLERANCES = (0.01, 0.02, 0.05, 0.1)
_WIDE_TOLERANCES = (0.2, 0.5, 1.0)  # only to come within the limit
_PRICE_NOISE = 0.1  # per MWh; PyPSA-Eur adds a little at random to each price, to break ties


def add_candidates(draft: Draft) -> None:
    extensions = draft.extensions
    if len(extensions) > limits.CANDIDATES:
        extensions = _fewer(draft)
    for each in extensions:
        block_mw, counts = _blocks(draft, each.size)
        draft.candidates.append(sized_row(each.name, block_mw, each.cells) | counts | dict(each.size.costs))


def _fewer(draft: Draft) -> list[Extension]:
    for tolerance in (*_CLOSE_TOLERANCES, *_WIDE_TOLERANCES):
        groups = _groups(draft.extensions, tolerance)
        if len(groups) <= (_FEW_ENOUGH if tolerance < _CLOSE_TOLERANCES[-1] else limits.CANDIDATES):
            break
    draft.ledger.warn(
        f"{len(draft.extensions)} candidates are over the limit of {limits.CANDIDATES}, so like ones are "
        f"merged into {len(groups)}: those of one carrier and area whose costs and mean output are within "
        f"{tolerance:.0%}. Each is built across its sites in proportion to their potential, so a plan cannot "
        "pick the best of them; import-notes.txt lists the sites"
    )
    numbers: Counter[str] = Counter()
    fewer = []
    for group in groups:
        if len(group) == 1:
            fewer += group
            continue
        numbers[fuel := group[0].cells["fuel"]] += 1
        fewer.append(_merged(draft.own_name(f"{fuel} group {numbers[fuel]}", "Candidate"), group))
        draft.ledger.detail(f"the candidate {fewer[-1].name} stands for", *(each.name for each in group))
    return fewer


def _figures(extension: Extension) -> dict[str, float]:
    """Its numbers, with a series as its mean."""
    cells = extension.cells | dict(extension.size.costs)
    return {
        name: float(np.mean(value))
        for name, value in sorted(cells.items())
        if value is not None and not isinstance(value, str)
    }


def _groups(extensions: Sequence[Extension], tolerance: float) -> list[list[Extension]]:
    """Every member of a group is within the tolerance of every other."""
    figures = {each: _figures(each) for each in extensions}

    def are_alike(one: Extension, other: Extension) -> bool:
        return all(
            math.isclose(
                value,
                figures[other][name],
                rel_tol=tolerance,
                abs_tol=_PRICE_NOISE if name == "variable_cost_per_mwh" else 0,
            )
            for name, value in figures[one].items()
        )

    by_kind: dict[Hashable, list[list[Extension]]] = defaultdict(list)
    for each in sorted(extensions, key=lambda each: -figures[each].get("profile", 0)):  # best sites first
        labels = sorted((name, value) for name, value in each.cells.items() if isinstance(value, str))
        groups = by_kind[*labels, *figures[each], each.size.module]
        if group := next((group for group in groups if all(are_alike(each, o) for o in group)), None):
            group.append(each)
        else:
            groups.append([each])
    return [group for groups in by_kind.values() for group in groups]


def _merged(name: str, group: Sequence[Extension]) -> Extension:
    rooms = np.array([each.size.room for each in group])
    weights = np.isinf(rooms) if np.isinf(rooms).any() else rooms

    def mean(values: list[Any]) -> Any:
        if values[0] is None or isinstance(values[0], str):
            return values[0]
        found = np.average(values, axis=0, weights=weights)
        return found if isinstance(values[0], np.ndarray) else found.tolist()

    first = group[0]
    costs = {key: mean([each.size.costs[key] for each in group]) for key in first.size.costs}
    size = Size(0.0, float(rooms.sum()), sum(each.size.least for each in group), first.size.module, costs)
    return Extension(name, size, {key: mean([each.cells.get(key) for each in group]) for key in first.cells})


def _blocks(draft: Draft, size: Size) -> tuple[float, Cells]:
    block_mw = size.module
    if not block_mw:
        block_mw = min(_round_size(_BLOCK_OF_PEAK * draft.peak_mw), draft.max_unit_mw)
        draft.ledger.note(f"new capacity comes in whole blocks of up to {block_mw:g} MW; see candidates.csv")
        if math.isfinite(size.room):  # so that the blocks fill it exactly
            block_mw = size.room / math.ceil(size.room / block_mw - 1e-9)
    most = math.floor(size.room / block_mw + 1e-9) if math.isfinite(size.room) else None
    least = math.ceil(size.least / block_mw - 1e-9)
    return block_mw, {"min_units": min(least, least if most is None else most) or None, "max_units": most}


def _round_size(mw: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that is no more than this."""
    power = 10.0 ** math.floor(math.log10(mw))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= mw * (1 + 1e-9))
