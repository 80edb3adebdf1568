"""What it is worth to plan for the futures: against the plan for central alone, and against foresight."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from planner.model.horizon import Horizon
from planner.optimise import audited_search
from planner.problem import Criteria, Problem, Year
from planner.result import Cell, Failure, Result
from planner.search.state import Search
from reliability.arrays import Flags, Ints

_NO_CHANCE = 1e-9


@dataclass
class _Outcome:
    """One future planned by itself: its `years`, less the limits that were `missed`, and how that went."""

    years: list[Year]
    missed: list[tuple[int, str]] = field(default_factory=list)
    plan: Ints | None = None
    cost: float = np.nan
    bound: float = np.nan
    obstacle: str | None = None


class Worth:
    """Each future is planned as a chain of its own, which starts from the tree's priced fleets and cuts."""

    def __init__(self, search: Search, with_foresight: bool) -> None:
        self.search, self.horizon, self.tree = search, search.horizon, search.horizon.tree
        self.with_foresight = with_foresight
        self.replanned: dict[int, _Outcome] = {}
        self.foreseen: dict[int, _Outcome] = {}

    def run(self) -> None:
        """The plan for central is one to beat, if it can be carried on in every future.

        The cost with foresight is a bound too. It helps where the dynamic program can prove each chain.
        """
        search, tree = self.search, self.tree
        search.begin("futures")
        if search.settings.reasons or self._needs_chains:
            outcomes = [self._replanned(f) for f in range(len(tree.futures))]
            if all(each.plan is not None and not each.missed for each in outcomes):
                search.offer(np.array([each.plan for each in outcomes])[tree.owner, tree.year - tree.year[0]])
        if self._needs_chains:
            bound = sum(each.probability * self._foreseen(f).bound for f, each in enumerate(tree.futures))
            search.prove(-np.inf if np.isnan(bound) else bound)
        if (tree.weight < _NO_CHANCE).any():
            self._plan_the_improbable()
        search.log("futures")
        for f in range(len(tree.futures)) if self.with_foresight else ():
            search.begin("explain")
            self._foreseen(f)

    @property
    def _needs_chains(self) -> bool:
        return self.horizon.thermal_only and not self.search.gap_met

    def _foreseen(self, f: int) -> _Outcome:
        if f not in self.foreseen:
            outcome = self._planned(f, _Outcome(self._story(f)), {}) if f else self._replanned(0)
            self.foreseen[f] = self._or_as_planned(f, outcome)
        return self.foreseen[f]

    def _or_as_planned(self, f: int, outcome: _Outcome) -> _Outcome:
        """With foresight, one can still do what the plan for all futures does."""
        assert self.search.plan is not None
        plan = self.search.plan[self.tree.paths[f]]
        problem = replace(self.horizon.problem, years=tuple(self._story(f)), futures=(), fixed={})
        cost = Horizon(problem, self.search.clock.check, like=self.horizon).cost(plan)
        return outcome if outcome.cost <= cost else replace(outcome, plan=plan, cost=cost, obstacle=None)

    def _story(self, f: int) -> list[Year]:
        return [self.horizon.years[y] for y in self.tree.paths[f]]

    def _replanned(self, f: int) -> _Outcome:
        if f not in self.replanned:
            self.replanned[f] = self._planned_anew(f) if f else self._planned(0, _Outcome(self._story(0)), {})
        return self.replanned[f]

    def _planned_anew(self, f: int) -> _Outcome:
        """As the future comes to light, what was ordered or retired for its parent stands."""
        tree, choices, future = self.tree, self.horizon.choices, self.tree.futures[f]
        parent = self._replanned(elder := tree.names.index(future.parent))
        shared = future.from_year - int(tree.year[0])
        missed = [each for each in parent.missed if each[0] < future.from_year]
        outcome = _Outcome(parent.years[:shared] + self._story(f)[shared:], missed)
        if parent.plan is None:
            return replace(outcome, obstacle=parent.obstacle)
        plan = choices.scheduled.copy()
        plan[tree.paths[elder]] = parent.plan
        changes, held = choices.changes(plan)[tree.paths[elder]], {}
        for t, year in enumerate(outcome.years):
            for name, units in choices.by_name(changes[t]).items():
                ordered = year.year - choices.lead_years[choices.types_of[name][0]]
                if ordered < future.from_year:
                    held[t, name] = units
        return self._planned(f, outcome, held)

    def _planned(self, f: int, outcome: _Outcome, held: Mapping[tuple[int, str], int]) -> _Outcome:
        """A limit that can no longer be met in a year is waived there, and the search starts again."""
        search, path, first = self.search, self.tree.paths[f].tolist(), outcome.years[0].year
        given = {(path.index(y), name): units for (y, name), units in self._given().items() if y in path}
        if any(held.get(key, units) != units for key, units in given.items()):
            return replace(outcome, obstacle="its orders are not those that are held fixed.")
        fixed: dict[int, dict[str, int]] = {}
        for (t, name), units in (given | dict(held)).items():
            fixed.setdefault(first + t, {})[name] = units
        assert search.plan is not None
        earlier, start = search, search.plan[path]
        while True:
            problem = replace(self.horizon.problem, years=tuple(outcome.years), futures=(), fixed=fixed)
            other, failure = _searched(problem, earlier, start)
            if not failure or failure.limit is None or not held:
                break
            t, earlier = failure.year - first, other
            outcome.years[t] = _without(outcome.years[t], failure.criterion)
            outcome.missed.append((failure.year, failure.criterion))
        if other.plan is None:
            return replace(outcome, obstacle=failure.message if failure else "no plan was found.")
        is_proven = other.bound > -np.inf and not (other.assumed_caps or other.audit.doubtful_kinds)
        bound = other.bound if is_proven else np.nan
        return replace(outcome, plan=other.plan, cost=other.cost, bound=bound)

    def _given(self) -> dict[tuple[int, str], int]:
        entries = self.horizon.choices.entries(self.horizon.problem.fixed, is_whole_plan=False)
        return {(y, name): units for y, name, units in entries}

    def _plan_the_improbable(self) -> None:
        """A future of no chance costs nothing, so any plan would do there. Take its cheapest."""
        search, tree, problem = self.search, self.tree, self.horizon.problem
        assert search.plan is not None
        changes, is_settled = self.horizon.choices.changes(search.plan), tree.weight >= _NO_CHANCE
        held = self._given() | _entries(self.horizon, changes, is_settled)
        fixed: dict[int | tuple[int, str], dict[str, int]] = {}
        for (y, name), units in held.items():
            fixed.setdefault((int(tree.year[y]), tree.names[tree.owner[y]]), {})[name] = units
        futures = tuple(replace(each, probability=1 / len(tree.futures)) for each in problem.futures)
        other, _ = _searched(replace(problem, futures=futures, fixed=fixed), search, search.plan)
        if other.plan is not None:
            search.plan, search.cost = other.plan, self.horizon.cost(other.plan)
            search.prove(search.bound)

    def added_to(self, result: Result) -> Result:
        """`extra_cost` is over this plan's. The bounds put it in a range for the best plans of each kind."""
        tree, tables = self.tree, dict[str, list[dict[str, Cell]]]()
        for name, outcomes, is_wanted in (
            ("central_plan", self.replanned, self.search.settings.reasons),
            ("foresight", self.foreseen, self.with_foresight),
        ):
            if is_wanted and len(outcomes) == len(tree.futures):
                own = [outcomes[f] for f in range(len(outcomes))]
                tables[name] = [
                    _row(future.name, each) for future, each in zip(tree.futures, own, strict=True)
                ]
                tables.setdefault("worth", []).append({"plan": name} | self._beside(result, own, name))
            elif is_wanted:
                self.search.left_out.append(
                    "the cost with foresight"
                    if name == "foresight"
                    else "how the plan for central alone fares"
                )
        return replace(result, tables=result.tables | tables)

    def _beside(self, result: Result, outcomes: list[_Outcome], name: str) -> dict[str, Cell]:
        chances = np.array([each.probability for each in self.tree.futures])
        cost, bound = chances @ np.array([(each.cost, each.bound) for each in outcomes])
        own_cost = result.total_cost or 0.0
        own_bound = (
            np.nan if result.lower_bound is None or result.bound_is_conditional else result.lower_bound
        )
        least, most = bound - own_cost, cost - own_bound
        meets_criteria = all(each.plan is not None and not each.missed for each in outcomes)
        if name == "foresight":  # it can follow any plan for the tree
            most = np.minimum(most, 0.0)
            least = np.minimum(least, most)
        elif meets_criteria:  # it is one of the plans for the tree
            least = np.maximum(least, 0.0)
            most = np.maximum(most, least)
        figures = {
            "total_cost": cost,
            "extra_cost": cost - own_cost,
            "extra_cost_at_least": least,
            "extra_cost_at_most": most,
        }
        return {"meets_criteria": meets_criteria} | {key: _known(value) for key, value in figures.items()}


def _searched(problem: Problem, earlier: Search, start: Ints) -> tuple[Search, Failure | None]:
    earlier.clock.check()
    horizon = Horizon(problem, earlier.clock.check, like=earlier.horizon)
    search = Search(horizon, replace(earlier.settings, progress=None), earlier.clock)
    search.inherit(earlier, start)
    if not horizon.thermal_only:  # there, the rules are slow and give no first plan
        search.rule_costs = {}
    failure = audited_search(search, False, None)
    earlier.clock.check()
    return search, failure


def _entries(horizon: Horizon, changes: Ints, nodes: Flags) -> dict[tuple[int, str], int]:
    return {
        (y, name): units
        for y in np.flatnonzero(nodes).tolist()
        for name, units in horizon.choices.by_name(changes[y]).items()
    }


def _without(year: Year, criterion: str) -> Year:
    """The year without a criterion, which is named as in a failure."""
    for a, area in enumerate(year.areas):
        key = criterion.removeprefix(f"areas.{area.name}.")
        if key != criterion and hasattr(area.criteria, key.partition(".")[0]):
            changed = replace(area, criteria=_waived(area.criteria, key))
            return replace(year, areas=(*year.areas[:a], changed, *year.areas[a + 1 :]))
    return replace(year, criteria=_waived(year.criteria, criterion))


def _waived(criteria: Criteria, name: str) -> Criteria:
    key, _, fuel = name.partition(".")
    shares = {other: share for other, share in criteria.capacity_share.items() if other != fuel}
    change: dict[str, Any] = {key: shares if key == "capacity_share" else None}
    return replace(criteria, **change)


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _row(future: str, outcome: _Outcome) -> dict[str, Cell]:
    return {
        "future": future,
        "total_cost": _known(outcome.cost),
        "lower_bound": _known(outcome.bound),
        "failing_years": ", ".join(map(str, sorted({year for year, _ in outcome.missed}))),
        "failed_criteria": "; ".join(dict.fromkeys(name for _, name in outcome.missed)),
        "obstacle": outcome.obstacle,
    }
