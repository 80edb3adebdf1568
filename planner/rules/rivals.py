"""The rules' plans are among those to beat, so an optimised plan is never dearer than one of them."""

import math
from collections.abc import Callable
from functools import partial

from planner.result import Result
from planner.rules.following import follow, follow_while_adequate, rule_result, usable_types
from planner.rules.rule import Rule, all_rules
from planner.search import tuning
from planner.search.state import Search
from reliability.arrays import Flags

CostBound = Callable[[Flags], float]  # under the cost of any plan that builds only these types by choice


def try_rules(search: Search, results: list[Result] | None, bound: CostBound | None = None) -> None:
    """If `results` is a list, every rule's result is added to it. Otherwise only the cheapest matters."""
    if search.rule_costs is not None:
        return
    search.begin("rules")
    rules = all_rules(search.horizon.problem)
    search.rule_costs = _cheapest(search, rules, bound) if results is None else _all(search, rules, results)
    search.log("rules")


def _all(search: Search, rules: list[Rule], results: list[Result]) -> dict[Rule, float]:
    """A few at a time, so that a run which is stopped has those that it had finished."""
    horizon, costs = search.horizon, {}
    results.clear()  # of a search that has had to start again
    for first in range(0, len(rules), tuning.RULES_AT_ONCE):
        some = rules[first : first + tuning.RULES_AT_ONCE]
        plans = horizon.together([partial(follow, horizon, rule) for rule in some])
        for rule, (plan, failure) in zip(some, plans, strict=True):
            if not failure:
                costs[rule] = search.offer(plan)
            results.append(rule_result(horizon, rule, plan, failure))
    return costs


def _cheapest(search: Search, rules: list[Rule], bound: CostBound | None) -> dict[Rule, float]:
    """A rule of one type is passed over if no plan of that type could beat the rules that use them all."""
    costs = _offered(search, [rule for rule in rules if not rule.candidate])
    to_beat = min(costs.values(), default=math.inf)
    single = [rule for rule in rules if rule.candidate]
    costs |= _offered(
        search, [rule for rule in single if not bound or bound(usable_types(search.horizon, rule)) < to_beat]
    )
    return {rule: costs[rule] for rule in rules if rule in costs}


def _offered(search: Search, rules: list[Rule]) -> dict[Rule, float]:
    plans = search.horizon.together([partial(follow_while_adequate, search.horizon, rule) for rule in rules])
    return {rule: search.offer(plan) for rule, plan in zip(rules, plans, strict=True) if plan is not None}
