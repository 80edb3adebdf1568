"""Following a rule through the years, and pricing its plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.evaluation.evaluator import price
from planner.model.horizon import Horizon
from planner.result import Failure, Result
from planner.rules.greedy import add_until_met
from planner.rules.headroom import Headroom
from planner.rules.reserve import add_to_reserve
from planner.rules.rule import Rule
from planner.search.diagnosis import failure, holding_back, records_of
from planner.search.space import allowed_space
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
    space, usable = allowed_space(horizon), usable_types(horizon, rule)
    plan, has_failed = np.zeros(horizon.shape, dtype=np.int64), False
    for y, stage in enumerate(horizon.stages):
        room = Headroom(horizon, space, y, horizon.tree.before(plan)[y], usable)
        plan[y] = room.start.clip(0)
        counts = plan[y]
        if rule.reserve:
            unmet = add_to_reserve(horizon, y, rule.reserve, counts, room)
        else:
            unmet = add_until_met(horizon, y, counts, room, has_failed)
        if not unmet or has_failed:
            yield counts, None
            continue
        has_failed = True
        binding = holding_back(horizon, y, counts, usable & unmet.mended_by)
        others = [] if binding else ["no unit that the rule may add would help"]
        figures = unmet.name, unmet.target, unmet.at_most, unmet.value()
        yield counts, failure(_opening(rule), stage.year, *figures, "found", binding, others)


def _conflict(horizon: Horizon, rule: Rule, plan: Ints) -> Failure | None:
    if not (broken := horizon.broken_conditions(plan)):
        return None
    (year, condition), labels = broken[0], [each.label for _, each in broken]
    message = f"{_opening(rule)} in {year}: it cannot keep to {'; '.join(labels)}."
    return Failure(year, condition.key, None, None, labels, message, records_of(each for _, each in broken))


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
