"""Saying why a case is impossible: the year, the criterion, the best value and the limit that binds."""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Flags, Ints
from planner.model.conditions import (
    UNLIMITED,
    Budget,
    Condition,
    Exclusive,
    Prerequisite,
    Range,
    key_of,
    of_kind,
)
from planner.model.criteria import Criterion, Ratio
from planner.model.horizon import Horizon
from planner.result import Failure
from planner.search.space import Space, allowed_space

_MOST_PRICED = 5000  # units of one type


class ImpossibleError(Exception):
    """Proof that no plan within the space meets the criteria."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.message)
        self.failure = failure


def failure(
    opening: str, year: int, criterion: str, target: float, at_most: bool, best: float, binding: list[str]
) -> Failure:
    message = (
        f"{opening} in {year}: {criterion} must be at {'most' if at_most else 'least'} {target:.6g}, "
        f"and the best value reachable is {best:.6g}. What binds: {'; '.join(binding)}."
    )
    return Failure(year, criterion, target, best, binding, message)


def conflict(opening: str, year: int, conditions: Sequence[Condition], others: Sequence[str] = ()) -> Failure:
    binding = [*dict.fromkeys(each.label for each in conditions), *others]
    clash = "these cannot all hold" if len(binding) > 1 else "this cannot hold"
    message = f"{opening} by {year}: {clash}: {'; '.join(binding)}."
    return Failure(year, key_of(conditions[0]), None, None, binding, message)


def holding_back(horizon: Horizon, y: int, counts: Ints, wanted: Flags) -> list[str]:
    """The conditions that stand in the way of one more unit of a `wanted` type by year `y`."""
    high, wanted = allowed_space(horizon).high[y], wanted.copy()
    lacking = [c for c in horizon.conditions if isinstance(c, Prerequisite) and not counts[c.needed]]
    for _ in lacking:  # what holds a prerequisite back holds back what requires it
        wanted[[each.needed for each in lacking if wanted[each.i]]] = True

    def binds(each: Condition) -> bool:
        if isinstance(each, Budget):
            return each.y <= y and bool(each.capital[wanted & (counts < ranges.high[y])].any())
        if isinstance(each, Exclusive):
            built = counts[each.members] + (high[each.members] == 0)
            return bool(built.any() and (wanted & (counts == 0))[each.members].any())
        if isinstance(each, Prerequisite):
            return each in lacking and bool(wanted[each.i])
        if not wanted[each.i] or each.most >= UNLIMITED or counts[each.i] < ranges.high[y, each.i]:
            return False
        if not each.on_rise:
            return bool(counts[each.i] >= each.most)
        is_full = any(counts[each.i] >= c.most for c in totals if c.i == each.i)
        is_tightest = (each.years & (ranges.most_added[:, each.i] == each.most))[: y + 1]
        return bool(is_tightest.any()) and not is_full

    own = of_kind(horizon.conditions, Range)
    ranges, totals = Space.of(horizon.choices, own).tightened(), [each for each in own if not each.on_rise]
    return list(dict.fromkeys(each.label for each in horizon.conditions if binds(each)))


def forcing(horizon: Horizon, y: int, unwanted: Flags) -> list[Condition]:
    """The conditions that keep units of the `unwanted` types in service in year `y`."""
    forced = allowed_space(horizon).low[y] > 0
    links = [each for each in of_kind(horizon.conditions, Prerequisite) if forced[each.i]]
    unwanted = unwanted & forced
    for _ in links:
        unwanted[[each.i for each in links if unwanted[each.needed]]] = True
    ranges = [each for each in of_kind(horizon.conditions, Range) if unwanted[each.i] and each.years.any()]
    floors = [
        each for each in ranges if each.least > 0 or (each.least == 0 and not horizon.choices.is_new[each.i])
    ]
    return [*floors, *(each for each in links if unwanted[each.needed])]


def impossible(
    horizon: Horizon, y: int, criterion: Criterion, counts: Ints, others: list[str]
) -> ImpossibleError:
    """The error for a criterion whose best fleet is `counts`, given the `others` that must hold too."""
    stage = horizon.stages[y]
    help_of = criterion.weights if isinstance(criterion, Ratio) else np.ones(len(counts))
    binding = holding_back(horizon, y, counts, help_of > 0)
    # What must be built also takes from a budget, a group or a ceiling that a helpful type could have had.
    crowding = (
        help_of < 0 if isinstance(criterion, Ratio) or not (binding or others) else horizon.choices.is_new
    )
    binding += [each.label for each in forcing(horizon, y, crowding)]
    binding = [*dict.fromkeys(binding), *others]
    binding = binding or [
        "no candidate can mend it" if horizon.problem.candidates else "the case has no candidates"
    ]
    best = stage.value(criterion, counts)
    opening = "No plan meets the criteria"
    return ImpossibleError(
        failure(opening, stage.year, criterion.name, criterion.target, criterion.at_most, best, binding)
    )


def crowded_out(horizon: Horizon, y: int) -> ImpossibleError:
    """The error where the criteria of the years before `y` leave no way to keep the conditions."""
    links = [each for each in horizon.conditions if not isinstance(each, Range)]
    conditions = [*forcing(horizon, y, horizon.choices.is_new), *links]
    year, others = horizon.stages[y].year, ["the criteria of the years before"]
    return ImpossibleError(conflict("No plan keeps to the side conditions", year, conditions, others))


def other_criteria(horizon: Horizon, y: int, criterion: Criterion, counts: Ints) -> list[str]:
    """What else holds a fleet back: ceilings that one more unit would break, else all other criteria."""
    stage = horizon.stages[y]
    tight: list[Criterion] = [
        ratio
        for ratio in stage.ratios
        if ratio is not criterion and (ratio.weights @ counts + ratio.weights < ratio.at_least).any()
    ]
    rest = [each for each in stage.criteria if each is not criterion]
    names = [
        f"{each.name} at {'most' if each.at_most else 'least'} {each.target:g}" for each in tight or rest
    ]
    return [*names, "what the criteria and build limits of earlier years leave in service"] if y else names


def check_build_limits(horizon: Horizon) -> None:
    """Raise if some year's criterion fails even for the fleet that is best for it alone."""
    space = allowed_space(horizon)
    for y, stage in enumerate(horizon.stages):
        most = space.high[y]
        for ratio in stage.ratios:
            best = np.where(ratio.weights > 0, most, space.low[y])
            # An unlimited type that counts in a ratio's favour can always outweigh the rest.
            if best.max(initial=0) < UNLIMITED and not ratio.holds(best):
                raise impossible(horizon, y, ratio, best, [])
        if most.max(initial=0) > _MOST_PRICED:
            continue
        more_is_safer = set(np.flatnonzero(most > space.low[y])) <= set(stage.fleets.never_raise_risk)
        for criterion in stage.broken(most, stage.adequacy if more_is_safer else stage.curved):
            raise impossible(horizon, y, criterion, most, [])
