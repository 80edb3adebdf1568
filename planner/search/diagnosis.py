"""Saying why a case is impossible: the year, the criterion, the best value and the limit that binds."""

from collections.abc import Iterable, Sequence

import numpy as np

from planner.model.conditions.condition import UNLIMITED, Condition, Range, Wish, of_kind, prerequisites
from planner.model.conditions.lead_time import SameOrders
from planner.model.criteria import Criterion, Ratio
from planner.model.horizon import Horizon
from planner.model.tree import Tree
from planner.result import BestValue, Failure, SideCondition
from planner.search import tuning
from planner.search.space import Space, allowed_space, with_assumed_caps
from reliability.arrays import Flags, Ints

_BEST_VALUE = {
    "reachable": "the best value reachable is",
    "found": "the best value found, which may not be the best, is",
    "bound": "the best value is no better than",
}


class ImpossibleError(Exception):
    """Proof that no plan within the space meets the criteria."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.message)
        self.failure = failure


def failure(
    opening: str,
    tree: Tree,
    y: int,
    criterion: str,
    target: float,
    at_most: bool,
    best: float,
    best_is: BestValue,
    conditions: Sequence[Condition],
    others: Sequence[str],
) -> Failure:
    """The `conditions` bind, and so may some `others` that are no side conditions."""
    records = records_of(conditions)
    binding = [*(each.label for each in records), *others]
    message = (
        f"{opening} in {tree.when(y)}: {criterion} must be at {'most' if at_most else 'least'} {target:.6g}, "
        f"and {_BEST_VALUE[best_is]} {best:.6g}. What binds: {'; '.join(binding)}."
    )
    year, future = int(tree.year[y]), tree.future_of(y)
    return Failure(year, criterion, target, best, binding, message, records, best_is, future)


def failure_without_figures(
    tree: Tree,
    y: int,
    key: str,
    message: str,
    binding: Sequence[str] = (),
    conditions: Sequence[Condition] = (),
) -> Failure:
    year, future = int(tree.year[y]), tree.future_of(y)
    return Failure(year, key, None, None, [*binding], message, records_of(conditions), None, future)


def records_of(conditions: Iterable[Condition]) -> tuple[SideCondition, ...]:
    """A limit that is the same in several years is named once."""
    return tuple(dict.fromkeys(each.record() for each in conditions))


def conflict(y: int, conditions: Sequence[Condition], others: Sequence[str] = ()) -> ImpossibleError:
    tree, binding = conditions[0].tree, [*(each.label for each in records_of(conditions)), *others]
    clash = "these cannot all hold" if len(binding) > 1 else "this cannot hold"
    message = f"No plan keeps to the side conditions by {tree.when(y)}: {clash}: {'; '.join(binding)}."
    return ImpossibleError(failure_without_figures(tree, y, conditions[0].key, message, binding, conditions))


def holding_back(horizon: Horizon, y: int, counts: Ints, wanted: Flags) -> list[Condition]:
    """The conditions that stand in the way of one more unit of a `wanted` type by year `y`."""
    lacking = {i: needed for i, needed in prerequisites(horizon.conditions).items() if not counts[needed]}
    stated = Space.of(horizon.choices, of_kind(horizon.conditions, Range))
    wish = Wish(
        y, counts, wanted.copy(), stated.ranges, stated.tightened().ranges, allowed_space(horizon).ranges
    )
    for _ in lacking:  # what holds a prerequisite back holds back what requires it
        wish.wanted[[needed for i, needed in lacking.items() if wish.wanted[i]]] = True
    return [each for each in horizon.conditions if each.holds_back(wish)]


def forcing(horizon: Horizon, y: int, unwanted: Flags) -> list[Condition]:
    """The conditions that keep units of the `unwanted` types in service in year `y`."""
    forced = allowed_space(horizon).low[y] > 0
    links = [
        (each, *pair) for each in horizon.conditions for pair in each.requires.items() if forced[pair[0]]
    ]
    unwanted = unwanted & forced
    for _ in links:
        unwanted[[i for _, i, needed in links if unwanted[needed]]] = True
    ranges = [each for each in of_kind(horizon.conditions, Range) if unwanted[each.i] and each.years.any()]
    floors = [
        each for each in ranges if each.least > 0 or (each.least == 0 and not horizon.choices.is_new[each.i])
    ]
    return [*floors, *(each for each, _, needed in links if unwanted[needed])]


def impossible(
    horizon: Horizon,
    y: int,
    criterion: Criterion,
    counts: Ints,
    value: float,
    value_is: BestValue,
    others: list[str],
) -> ImpossibleError:
    """The error for a criterion whose best fleet is `counts`, given the `others` that must hold too."""
    help_of = criterion.weights if isinstance(criterion, Ratio) else np.ones(len(counts))
    binding = holding_back(horizon, y, counts, help_of > 0)
    # What must be built also takes from a budget, a group or a ceiling that a helpful type could have had.
    crowding = (
        help_of < 0 if isinstance(criterion, Ratio) or not (binding or others) else horizon.choices.is_new
    )
    binding += forcing(horizon, y, crowding)
    allowed = allowed_space(horizon)
    for_others = (help_of < 0) & (counts > allowed.low[y])  # what another future needs, this one gets too
    binding += [
        each
        for each in of_kind(horizon.conditions, SameOrders)
        if for_others[each.i] and each.binds_by(y, allowed.ranges)
    ]
    if not binding and not others:
        others = ["no candidate can mend it" if horizon.problem.candidates else "the case has no candidates"]
    figures = criterion.name, criterion.target, criterion.at_most, value, value_is
    return ImpossibleError(failure("No plan meets the criteria", horizon.tree, y, *figures, binding, others))


def unexplained(horizon: Horizon, y: int) -> ImpossibleError:
    """The error where the run is stopped after the proof, but before the reason is known."""
    when = horizon.tree.when(y)
    message = f"No plan meets the criteria by {when}. The run was stopped before it had found which of them."
    return ImpossibleError(failure_without_figures(horizon.tree, y, "criteria", message))


def is_reachable(horizon: Horizon, space: Space, plan: Ints, y: int, counts: Ints) -> bool:
    """Whether the plan can have this fleet in year `y` instead, and keep to the side conditions."""
    changed = plan.copy()
    changed[y] = counts
    changed = space.nearest(changed)
    return bool((changed[y] == counts).all()) and not horizon.broken_conditions(changed)


def crowded_out(horizon: Horizon, y: int) -> ImpossibleError:
    """The error where the criteria of the years before `y` leave no way to keep the conditions."""
    links = [each for each in horizon.conditions if not isinstance(each, Range)]
    conditions = [*forcing(horizon, y, horizon.choices.is_new), *links]
    return conflict(y, conditions, ["the criteria of the years before"])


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
    if horizon.tree.parent[y] >= 0:
        names.append("what the criteria and build limits of earlier years leave in service")
    if any(each.is_shared[horizon.tree.past(y)].any() for each in of_kind(horizon.conditions, SameOrders)):
        names.append("the criteria of the futures that share its orders")
    return names


def check_build_limits(horizon: Horizon) -> None:
    """Raise if some year's criterion fails even for the fleet that is best for it alone."""
    space = allowed_space(horizon)

    def error(y: int, criterion: Criterion, best: Ints, is_best: bool = True) -> ImpossibleError:
        """Each type can reach its own limit, but a budget, a group or a ceiling may not let all at once."""
        plan = np.tile(best, (len(horizon.stages), 1))
        ceilings = [
            each for each in horizon.stages[y].ratios if each is not criterion and not each.is_minimum
        ]
        is_allowed = is_reachable(horizon, space, plan, y, best) and all(
            each.holds(best) for each in ceilings
        )
        value_is: BestValue = "reachable" if is_allowed else "bound"
        value_is = value_is if is_best else "found"
        return impossible(horizon, y, criterion, best, horizon.stages[y].value(criterion, best), value_is, [])

    for y, stage in enumerate(horizon.stages):
        most = space.high[y]
        for ratio in stage.ratios:
            best = np.where(ratio.weights > 0, most, space.low[y])
            # An unlimited type that counts in a ratio's favour can always outweigh the rest.
            if best.max(initial=0) < UNLIMITED and not ratio.holds(best):
                # A share that must be 0 or 1 is never met by diluting the rest, but it comes nearer.
                dilutes = (ratio.weights == 0) & (ratio.bottom > 0)
                best = np.where(dilutes, with_assumed_caps(horizon, space).high[y], best)
                raise error(y, ratio, best, is_best=bool((best == most)[dilutes].all()))
        if most.max(initial=0) > tuning.MOST_UNITS_PRICED:
            continue
        more_is_safer = set(np.flatnonzero(most > space.low[y])) <= set(stage.fleets.never_raise_risk)
        for criterion in stage.broken(most, stage.adequacy if more_is_safer else stage.curved):
            raise error(y, criterion, most)
