"""Criteria, in words."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from scenarios.cases.keys import CRITERIA
from scenarios.outputs.words.formats import as_given, capitalised, span
from scenarios.outputs.words.keys import quantity

_OF_AREA = re.compile(rf"areas\.(.+?)\.({'|'.join(CRITERIA)}|capacity_share\..+)", re.DOTALL)


def criterion_name(key: str) -> str:
    if of_area := _OF_AREA.fullmatch(key):
        return f"{criterion_name(of_area[2])} in {of_area[1]}"
    if key.startswith("capacity_share."):
        return f"the capacity share of {key.partition('.')[2]}"
    return f"the {CRITERIA[key].name if key in CRITERIA else key}"


def criterion_labels(keys: Iterable[str]) -> str:
    """Their names as a table has them."""
    return "; ".join(criterion_name(key).removeprefix("the ") for key in keys)


def demand(
    key: str, limits: Mapping[int, float], first_year: int, currency: str, sizes: Sequence[float] = ()
) -> str:
    """What a criterion asks, from its limit, and any size of shortfall, in each year that has one."""
    years, values, words = list(limits), list(limits.values()), CRITERIA[key].demand
    if sizes:
        ends = [as_given(float(f"{size:.6g}")) for size in (min(sizes), max(sizes))]
        words = re.sub(r"\{\w+\}", span(ends), words).replace("of 1 hours", "of 1 hour")

    def shown(value: float) -> str:
        is_round = math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12)  # or else it is interpolated
        text = quantity(key).bare(float(f"{value:.{6 if is_round else 4}g}"))
        return f"{text} {currency}".strip() if "$" in CRITERIA[key].unit else text

    if len(set(values)) == 1:
        text = words.format(shown(values[0]))
        text = re.sub(r"most 1 (day|hour)s", r"most 1 \1", text)
        return text + f" from {years[0]}" * (years[0] > first_year)
    if values not in (sorted(values), sorted(values, reverse=True)):
        return words.format(f"{shown(min(values))} to {shown(max(values))}") + ", by year"
    trend, reached = "rising" if values[-1] > values[0] else "falling", years[values.index(values[-1])]
    return f"{words.format(shown(values[0]))} in {years[0]}, {trend} to {shown(values[-1])} in {reached}"


def share_demand(fuel: str, low: float, high: float) -> str:
    return f"{fuel} at {as_given(low * 100)}% to {as_given(high * 100)}% of capacity"


def plan_name(label: str) -> str:
    """A result's label, as a name in a table or a legend."""
    names = {"optimise": "Optimised plan", "exact": "Optimised plan"}
    return names.get(label, capitalised(label))
