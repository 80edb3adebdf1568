"""Criteria, side conditions and rules, in words."""

import math
import re
from collections.abc import Iterable, Mapping

from scenarios.outputs.words.formats import as_given, capitalised
from scenarios.outputs.words.keys import quantity

_NAMES = {
    "lole_days": "the limit on shortfall days",
    "lole_hours": "the limit on shortfall hours",
    "eens_share": "the limit on unserved energy",
    "min_reserve_margin": "the least nameplate margin",
    "max_reserve_margin": "the highest nameplate margin",
    "min_firm_margin": "the least firm margin",
    "max_emissions_t": "the emissions cap",
    "min_renewable_share": "the renewable target",
    "max_capital": "the capital budget",
    "build limits": "the build limits",
}
_DEMANDS = {
    "lole_days": "a shortfall on at most {} days a year, on average (LOLE)",
    "lole_hours": "a shortfall in at most {} hours a year, on average (LOLE)",
    "eens_share": "at most {} of demand unserved, on average (EENS)",
    "min_reserve_margin": "a nameplate margin of at least {}",
    "max_reserve_margin": "a nameplate margin of at most {}",
    "min_firm_margin": "a firm margin of at least {}",
    "max_emissions_t": "emissions of at most {} tonnes a year",
    "min_renewable_share": "a renewable share of at least {}",
    "max_capital": "at most {} of capital a year",
}
_OF_AREA = re.compile(rf"areas\.(.+?)\.({'|'.join(_DEMANDS)}|capacity_share\..+)", re.DOTALL)
_CONDITIONS = {
    r"first_year = (\d+) of (.+)": r"\2 cannot be built before \1",
    r"last_year = (\d+) of (.+)": r"\2 cannot be built after \1",
    r"max_units = (\d+) of (.+)": r"at most \1 x \2",
    r"max_units_per_year = (\d+) of (.+)": r"at most \1 x \2 a year",
    r"min_units = (\d+) of (.+)": r"at least \1 x \2",
    r"requires = (.+?) of (.+)": r"\2 needs \1",
    r"exclusive_group = (.+?) of .+": r'one choice only in the group "\1"',
    r"retire_from = (\d+) of (.+)": r"\2 cannot retire before \1",
    r"no retire_from for (.+)": r"\1 may not be retired",
    r"max_capital = (.+)": r"a capital budget of \1",
    r"--fix at (.+)": r"held fixed at \1",
}


def criterion_name(key: str) -> str:
    if of_area := _OF_AREA.fullmatch(key):
        return f"{criterion_name(of_area[2])} in {of_area[1]}"
    if key.startswith("capacity_share."):
        return f"the capacity share of {key.partition('.')[2]}"
    return _NAMES.get(key, key)


def criterion_labels(keys: Iterable[str]) -> str:
    """Their names as a table has them."""
    return "; ".join(criterion_name(key).removeprefix("the ") for key in keys)


def demand(key: str, limits: Mapping[int, float], first_year: int, currency: str) -> str:
    """What a criterion asks, from its limit in each year that has one."""
    years, values = list(limits), list(limits.values())

    def shown(value: float) -> str:
        is_round = math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12)  # or else it is interpolated
        text = quantity(key).bare(float(f"{value:.{6 if is_round else 4}g}"))
        return f"{text} {currency}".strip() if key == "max_capital" else text

    if len(set(values)) == 1:
        text = _DEMANDS[key].format(shown(values[0]))
        text = re.sub(r"most 1 (day|hour)s", r"most 1 \1", text)
        return text + f" from {years[0]}" * (years[0] > first_year)
    if values not in (sorted(values), sorted(values, reverse=True)):
        return _DEMANDS[key].format(f"{shown(min(values))} to {shown(max(values))}") + ", by year"
    trend, reached = "rising" if values[-1] > values[0] else "falling", years[values.index(values[-1])]
    return (
        f"{_DEMANDS[key].format(shown(values[0]))} in {years[0]}, {trend} to {shown(values[-1])} in {reached}"
    )


def share_demand(fuel: str, low: float, high: float) -> str:
    return f"{fuel} at {as_given(low * 100)}% to {as_given(high * 100)}% of capacity"


def condition(label: str) -> str:
    """A side condition, from the label that the planner gives it."""
    label, mark, year = label.partition(", first in ")
    for pattern, words in _CONDITIONS.items():
        if match := re.fullmatch(pattern, label, re.DOTALL):
            label = match.expand(words)
            break
    return label + (f" (first broken in {year})" if mark else "")


def conditions(labels: str | None) -> str | None:
    """The same, for several labels that semicolons part."""
    return "; ".join(map(condition, labels.split("; "))) if labels else None


def rule(label: str) -> str:
    """What a rule of thumb does, to follow the word "rule:"."""
    kind, _, only = label.partition(", ")
    if kind == "greedy":
        what = only.removesuffix(" only") or "the cheapest unit"
        return f"add {what} until each year meets the criteria"
    reserve = kind.removeprefix("reserve: ").replace("largest unit +", "the largest unit plus")
    return f"keep a reserve of {reserve.replace('of peak', 'of the peak')}" + f", with {only}" * bool(only)


def plan_name(label: str) -> str:
    """A result's label, as a name in a table or a legend."""
    names = {"optimise": "Optimised plan", "exact": "Optimised plan"}
    return names.get(label, capitalised(label))
