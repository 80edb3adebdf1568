"""A plan for several futures against exhaustive search, and the laws that it must keep to.

Each year of a future is written out as a case that has none. Only how a fleet runs there is the product's.
"""

import copy
import math
from functools import cache

import firmplan
from tests.sweep import plans
from tests.sweep import tolerances as tol
from tests.sweep.accounts import failed_criteria
from tests.sweep.draft import rows_of
from tests.sweep.files import as_input
from tests.sweep.search import DROPPED_CUT
from tests.sweep.system import years_of
from tests.sweep.trial import TIME_LIMIT, above, check, cost_scale, differs, only_if, running_cost

OWN_KEYS = ("from_year", "probability", "parent")


class Futures:
    def __init__(self, trial):
        self.case, self.keys, self.years = trial.case, trial.whole["futures"], years_of(trial.case)
        self.chances = {name: keys["probability"] for name, keys in self.keys.items()}
        self.chances = {"central": max(0, 1 - sum(self.chances.values()))} | self.chances
        self.leads = {row["name"]: row.get("lead_years", 0) for row in rows_of(self.case)}
        self.plans = list(plans.all_plans(self.case))
        self.step_mw = firmplan.assess(as_input(trial.whole))["grid_step_mw"]
        self.case_in, self._loaded, self._priced = cache(self._case_in), {}, {}

    def parent(self, name):
        return self.keys[name].get("parent", "central")

    def owner(self, name, year):
        while name != "central" and year < self.keys[name]["from_year"]:
            name = self.parent(name)
        return name

    def overrides(self, name):
        if name == "central":
            return {}
        own = {key: value for key, value in self.keys[name].items() if key not in OWN_KEYS}
        return self.overrides(self.parent(name)) | own

    def _case_in(self, name, year):
        """A case that is like the future in this year."""
        case = copy.deepcopy(self.case) | {"grid_step_mw": self.step_mw}
        for key, value in self.overrides(self.owner(name, year)).items():
            table, *row, last = key.split(".")
            tables = (
                [each for each in case[table] if [each["name"]] == row]
                if row
                else [case.setdefault(table, {})]
            )
            tables[0][last] = value
        usual, since = self.case.get("load", {}).get("growth", 0), self.years[1 : self.years.index(year) + 1]
        rates = [self.overrides(self.owner(name, each)).get("load.growth", usual) for each in since]
        if set(rates) - {usual}:
            case["load"]["growth"] = math.prod(1 + rate for rate in rates) ** (1 / len(rates)) - 1
        return case

    def _year(self, name, year, plan):
        node, case = (self.owner(name, year), year), self.case_in(name, year)
        counts = plans.counts_in(case, plan, year)
        if (key := (node, *counts.values())) not in self._priced:
            if node not in self._loaded:
                self._loaded[node] = firmplan.load_case(as_input(case))
            before = plans.counts_in(case, {}, year)
            at_once = {row: units - before[row] for row, units in counts.items() if units != before[row]}
            result = firmplan.assess(self._loaded[node], {year: at_once})
            self._priced[key] = result["years"][self.years.index(year)]
        return self._priced[key]

    def cost(self, name, plan):
        """Of a future's own plan; infinite if it breaks a condition or a criterion."""
        by_year = {year: self.case_in(name, year) for year in self.years}
        if plans.broken_conditions(self.case, plan, by_year):
            return math.inf
        total = 0
        for n, year in enumerate(self.years):
            if failed_criteria(priced := self._year(name, year, plan)):
                return math.inf
            paid = sum(plans.money(by_year[year], plan, year, by_year).values())
            total += (paid + running_cost(priced)) / (1 + plans.discount_rate(self.case)) ** n
        return total

    def ordered_in_doubt(self, name, plan):
        """What was settled before the future could be told from its parent."""
        known = self.keys[name]["from_year"]
        steps = [(year, row, units) for year in plan for row, units in plan[year].items()]
        return frozenset(step for step in steps if step[0] - self.leads[step[1]] < known)

    def costs_from(self, name):
        """For each of its plans, the least that it and the futures that part from it add to the mean."""
        costs = [self.cost(name, plan) for plan in self.plans]
        costs = [cost if cost == math.inf else self.chances[name] * cost for cost in costs]
        for child in (each for each in self.keys if self.parent(each) == name):
            least = {}
            for plan, cost in zip(self.plans, self.costs_from(child), strict=True):
                key = self.ordered_in_doubt(child, plan)
                least[key] = min(cost, least.get(key, math.inf))
            costs = [
                c + least[self.ordered_in_doubt(child, p)] for p, c in zip(self.plans, costs, strict=True)
            ]
        return costs


def slack_of(result):
    years = [year for future in result["futures"] for year in future["years"]]
    return tol.ROUNDING * (abs(result["total_cost"]) + sum(map(cost_scale, years)))


def planned(trial):
    """The result; or None where a candidate with no most may rightly leave the search with no answer."""
    try:
        return trial.among_futures
    except firmplan.NoPlanFoundError as error:
        if "max_units" in str(error):
            return None
        raise


@check()
def exhaustive_search_of_futures(trial):
    result = planned(trial)
    futures = Futures(trial)
    optimum = min(futures.costs_from("central"))
    if result is None or result["status"] == "infeasible":
        if optimum < math.inf:
            yield f"called infeasible: yet a plan costs {optimum}; {result and result['failure']['message']}"
        return
    yield from (f"a cut was dropped: {note}" for note in result["notes"] if DROPPED_CUT.search(note))
    slack, mean = slack_of(result), 0
    for future in result["futures"]:
        cost = futures.cost(future["name"], plans.plan_of(future))
        mean += futures.chances[future["name"]] * cost
        yield from differs("a future's cost", future["total_cost"], cost, slack, f"in {future['name']}")
    yield from differs("the expected cost", result["total_cost"], mean, slack)
    yield from above("not the optimum", result["total_cost"], optimum, slack)
    if result["status"] != "optimal" and not result["bound_is_conditional"]:
        yield f"not proven: a gap of {result['gap']}, {result['stopped']}"
    bounds = [step["lower_bound"] for step in (result, *result["history"]) if step["lower_bound"] is not None]
    if not result["bound_is_conditional"]:
        yield from above("a false bound", max(bounds, default=-math.inf), optimum, slack)


def with_a_plan(trial):
    result = planned(trial)
    only_if(result and result["futures"])
    return result


@check()
def no_order_depends_on_what_is_not_yet_known(trial):
    results, futures = [with_a_plan(trial)], Futures(trial)
    results.append(firmplan.plan(as_input(trial.whole), "greedy").data)
    for result in results:
        own = {future["name"]: plans.plan_of(future) for future in result["futures"]}
        for name in futures.keys:
            mine, theirs = (
                futures.ordered_in_doubt(name, own[each]) for each in (name, futures.parent(name))
            )
            if mine != theirs:
                yield f"foreseen by {result['method']}: {sorted(mine ^ theirs)} in {name}"


@check(0.3)
def foresight_never_costs_more(trial):
    result, futures = with_a_plan(trial), Futures(trial)
    explained = firmplan.plan(as_input(trial.whole), gap=0, time_limit=TIME_LIMIT, explain=True)
    (row,) = (each for each in explained["tables"]["worth"] if each["plan"] == "foresight")
    yield from above("foresight", row["total_cost"], result["total_cost"], slack_of(result))
    for row in explained["tables"]["foresight"]:
        least = min(futures.cost(row["future"], plan) for plan in futures.plans)
        yield from above("with foresight", row["total_cost"], least, slack_of(result), f"in {row['future']}")


@check(0.5)
def a_future_that_changes_nothing_changes_nothing(trial):
    only_if("futures" in trial.whole and all("max_units" in row for row in trial.case.get("candidates", [])))
    idle = {
        name: {key: keys[key] for key in OWN_KEYS if key in keys}
        for name, keys in trial.whole["futures"].items()
    }
    old, new = trial.optimised, firmplan.plan(as_input(trial.case | {"futures": idle}), gap=0).data
    if old["status"] != new["status"]:
        yield f"status: {new['status']}, not {old['status']}"
    for future in new["futures"]:
        slack = slack_of(new) / max(future["probability"], 0.1)
        yield from differs(
            "total_cost", future["total_cost"], old["total_cost"], slack, f"in {future['name']}"
        )
