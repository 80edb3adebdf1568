"""Following a rule through the years, and pricing its plan."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, permutations
from typing import NamedTuple

import numpy as np

from planner.evaluation.evaluator import price
from planner.model.conditions.lead_time import SameOrders
from planner.model.horizon import Horizon
from planner.result import Failure, Result
from planner.rules.greedy import add_until_met
from planner.rules.headroom import Headroom
from planner.rules.reserve import add_to_reserve
from planner.rules.rule import Rule, Unmet, expected_mw
from planner.search import tuning
from planner.search.diagnosis import failure, failure_without_figures, holding_back
from planner.search.space import Space, allowed_space
from reliability.arrays import Flags, Ints


def follow(horizon: Horizon, rule: Rule) -> tuple[Ints, Failure | None]:
    """The rule's plan, and its first failure. After that it does its best in later years."""
    years = list(_year_by_year(horizon, rule))
    plan = np.array([counts for counts, _ in years])
    return plan, next((failed for _, failed in years if failed), None) or _conflict(horizon, rule, plan)


def follow_while_adequate(horizon: Horizon, rule: Rule) -> Ints | None:
    """The rule's plan, or None as soon as a year is seen to fail."""
    plan = []
    for stage, (counts, failed) in zip(horizon.stages, _year_by_year(horizon, rule), strict=True):
        if failed or (rule.reserve and stage.broken(counts, [*stage.ratios, *stage.adequacy])):
            return None
        plan.append(counts)
    return np.array(plan)


def usable_types(horizon: Horizon, rule: Rule) -> Flags:
    return horizon.choices.is_new & np.array([rule.candidate in (None, name) for name in horizon.names], bool)


def _year_by_year(horizon: Horizon, rule: Rule) -> Iterator[tuple[Ints, Failure | None]]:
    """Node by node. Among futures, the greedy rule orders sooner what could not come fast enough later."""
    space = allowed_space(horizon)
    steps, made = _steps(horizon, rule, space), []
    attempts = 0 if horizon.tree.is_chain or rule.reserve else tuning.MOST_BROUGHT_FORWARD
    while attempts and (step := next(steps, None)):
        made.append(step)
        if step.failure:
            if not (sooner := _with_one_more(horizon, space, len(made) - 1, step)):
                break
            space, steps, made, attempts = sooner, _steps(horizon, rule, sooner), [], attempts - 1
    return ((step.counts, step.failure) for step in chain(made, steps))


class _Step(NamedTuple):
    """A node's fleet. With the rule's first failure come the types that it `wanted` more of."""

    counts: Ints
    failure: Failure | None = None
    wanted: Flags | bool = False


def _with_one_more(horizon: Horizon, space: Space, y: int, step: _Step) -> Space | None:
    """The space with one more unit by then, of the cheapest type that a yearly limit alone has held back."""
    yearly_cost = horizon.money.annuity[y] + horizon.money.fixed[y]
    each_mw = np.array([expected_mw(unit) for unit in horizon.stages[y].types])
    could_grow = step.wanted & (step.counts < space.high[y]) & ~space.open_ended[y] & (each_mw > 0)
    for i in sorted(np.flatnonzero(could_grow), key=lambda i: yearly_cost[i] / each_mw[i]):
        low = space.low.copy()
        low[y, i] = step.counts[i] + 1
        sooner = space.within(low, space.high).tightened()
        if not sooner.is_empty and (sooner.low > space.low)[horizon.tree.year < horizon.tree.year[y]].any():
            return sooner
    return None


def _steps(horizon: Horizon, rule: Rule, space: Space) -> Iterator[_Step]:
    tree, usable = horizon.tree, usable_types(horizon, rule)
    plan, has_failed = np.zeros(horizon.shape, dtype=np.int64), False
    for year in np.unique(tree.year):
        nodes = np.flatnonzero(tree.year == year).tolist()
        rooms = [Headroom(horizon, space, y, tree.before(plan)[y], usable) for y in nodes]
        unmet_at = _add_in_every_future(horizon, rule, rooms, has_failed)
        for y, room in zip(nodes, rooms, strict=True):
            plan[y] = counts = room.counts
            if not (unmet := unmet_at[y]) or has_failed:
                yield _Step(counts)
                continue
            has_failed, wanted = True, usable & unmet.mended_by
            is_for_others = (counts >= space.high[y]) | (counts < room.own_most(counts))
            binding = [
                each
                for each in holding_back(horizon, y, counts, wanted)
                if not isinstance(each, SameOrders) or is_for_others[each.i]
            ]
            others = [] if binding else ["no unit that the rule may add would help"]
            figures = unmet.name, unmet.target, unmet.at_most, unmet.value()
            yield _Step(counts, failure(_opening(rule), tree, y, *figures, "found", binding, others), wanted)


def _add_in_every_future(
    horizon: Horizon, rule: Rule, rooms: list[Headroom], has_failed: bool
) -> dict[int, Unmet | None]:
    """The nodes of a year, the highest load first. One that gets units from another is judged again."""
    leaders = horizon.choices.leaders
    for room, other in permutations(rooms, 2):
        if (shared := leaders[room.y] == leaders[other.y]).any():
            room.others.append((other, shared))
    rooms = sorted(rooms, key=lambda room: -horizon.stages[room.y].load.peak_mw)
    judged: dict[int, bytes] = {}
    unmet = {}
    while waiting := [each for each in rooms if judged.get(each.y) != each.counts.tobytes()]:
        room = waiting[0]
        if rule.reserve:
            unmet[room.y] = add_to_reserve(horizon, room.y, rule.reserve, room.counts, room)
        else:
            unmet[room.y] = add_until_met(horizon, room.y, room.counts, room, has_failed)
        judged[room.y] = room.counts.tobytes()
        room.share()
    return unmet


def _conflict(horizon: Horizon, rule: Rule, plan: Ints) -> Failure | None:
    if not (broken := horizon.broken_conditions(plan)):
        return None
    (y, condition), labels = broken[0], [each.label for _, each in broken]
    message = f"{_opening(rule)} in {horizon.tree.when(y)}: it cannot keep to {'; '.join(labels)}."
    return failure_without_figures(
        horizon.tree, y, condition.key, message, labels, [each for _, each in broken]
    )


def _opening(rule: Rule) -> str:
    return f"The rule ({rule.label}) fails"


def rule_result(horizon: Horizon, rule: Rule, units: Ints, failure: Failure | None) -> Result:
    result = replace(
        price(horizon, units, rule.method, rule.label),
        candidate=rule.candidate,
        failure=failure,
        rule=rule.words,
    )
    if failure or result.meets_criteria:
        return replace(result, status="infeasible" if failure else "feasible")
    return result  # a reserve rule can be followed to the letter and still miss the criteria
