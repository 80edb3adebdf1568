"""`plan` against exhaustive search. Only how a fleet runs is taken from the product, by `assess`."""

import math
import re
from contextlib import suppress
from functools import partial

import firmplan
from tests.support.random_cases import without_enumeration
from tests.sweep import plans
from tests.sweep import tolerances as tol
from tests.sweep.accounts import failed_criteria
from tests.sweep.trial import TIME_LIMIT, above, check, cost_scale, differs, running_cost

DROPPED_CUT = re.compile(r"\bcuts?\b.*\b(dropped|failed)\b|\bdropped\b.*\bcuts?\b|bound is weaker")
WIDE_GAP = 0.03
FIGURES = {key: key for key in ("lole_days", "lole_hours", "eens_share")} | {"max_emissions_t": "emissions_t"}
FIGURES |= {"deep_loss": "deep_loss_days", "long_loss": "long_loss_days"}


class Fleets:
    """Each year of each fleet, assessed once."""

    def __init__(self, trial):
        self.trial, self.known = trial, {}
        self._keep(trial.plan, trial.result)

    def _keys(self, plan):
        return [(year, *plans.counts_in(self.trial.case, plan, year).values()) for year in plan]

    def _keep(self, plan, result):
        self.known |= zip(self._keys(plan), result["years"], strict=True)

    def years(self, plan):
        keys = self._keys(plan)
        if not all(key in self.known for key in keys):
            self._keep(plan, firmplan.assess(self.trial.loaded, plan).data)
        return [self.known[key] for key in keys]

    def cost(self, plan):
        return plans.total_cost(self.trial.case, plan, map(running_cost, self.years(plan)))

    def failures(self, plan):
        return [name for year in self.years(plan) for name in failed_criteria(year)]


def planned(trial):
    """The result, and the gap that it must be within. Cuts alone need not close one, but must be true."""
    way = trial.dice("method").choice(["no gap"] * 4 + ["cuts alone"] * 2 + ["wide gap", "exact"])
    plan = partial(firmplan.plan, trial.loaded, time_limit=TIME_LIMIT)
    if way == "wide gap":
        return plan(gap=WIDE_GAP).data, WIDE_GAP
    if way == "exact":
        with suppress(firmplan.InputError):  # it refuses some side conditions
            return plan("exact", gap=0).data, 0
    if way == "cuts alone":
        with without_enumeration(), suppress(firmplan.NoPlanFoundError):
            return plan(gap=0).data, None
    return trial.optimised, 0


@check()
def side_conditions_are_reported(trial):
    broken = plans.broken_conditions(trial.case, trial.plan)
    said = trial.result["broken_conditions"] + [
        name for year in trial.result["years"] for name in year["failed_criteria"] if name in plans.BUDGETS
    ]
    if bool(broken) != bool(said):
        yield f"broken conditions: {said}, not {sorted(broken)}"


@check()
def exhaustive_search(trial):
    case, fleets = trial.case, Fleets(trial)
    allowed = [plan for plan in plans.all_plans(case) if not plans.broken_conditions(case, plan)]
    allowed.sort(key=lambda plan: sum(map(bool, list(plan.values())[1:])))  # steady fleets fill most years
    feasible = [plan for plan in allowed if not fleets.failures(plan)]
    best = min(feasible, key=fleets.cost, default=None)
    try:
        result, gap = planned(trial)
    except firmplan.NoPlanFoundError as error:
        if feasible or "max_units" not in str(error):  # with no most, it may rightly ask for one
            yield f"no plan and no proof: the best is {best}; {error}"
        return
    yield from (f"a cut was dropped: {note}" for note in result["notes"] if DROPPED_CUT.search(note))
    if result["stopped"] == "time_limit":
        yield f"out of time: at a gap of {result['gap']}"
    if result["status"] == "infeasible":
        if feasible:
            yield f"called infeasible: yet {best} meets the criteria; {result['failure']['message']}"
        yield from best_value_is_best(case, result["failure"], allowed, fleets)
        return
    plan = plans.plan_of(result)
    if faults := [*plans.broken_conditions(case, plan), *fleets.failures(plan)]:
        yield f"the plan is not feasible: {plan} fails {faults}"
        return
    cost, slack = (
        fleets.cost(plan),
        tol.ROUNDING * (abs(fleets.cost(plan)) + sum(map(cost_scale, result["years"]))),
    )
    yield from differs("the plan's cost", result["total_cost"], cost, slack, f"for {plan}")
    best = min([*feasible, plan], key=fleets.cost)
    optimum, where = fleets.cost(best), f"the cost of {best}"
    bounds = [result["lower_bound"], *(step["lower_bound"] for step in result["history"])]
    bound = max((bound for bound in bounds if bound is not None), default=-math.inf)
    if result["status"] == "optimal":
        yield from above("called optimal", cost, optimum, slack, where)
    elif gap is not None:
        yield from above("not within the gap", cost, optimum, slack + gap * abs(cost), where)
    if not result["bound_is_conditional"]:
        yield from above("a false bound", bound, optimum, slack, where)


def best_value_is_best(case, failure, allowed, fleets):
    """Where one criterion stands alone, no plan beats the value that is called the best reachable."""
    criteria = [key for table in [case, *case.get("areas", [])] for key in table.get("criteria", {})]
    if (
        allowed
        and criteria == [failure["criterion"]]
        and criteria[0] in FIGURES
        and failure["best_value"] is not None
    ):
        years = [year for plan in allowed for year in fleets.years(plan) if year["year"] == failure["year"]]
        reached = min(year[FIGURES[criteria[0]]] for year in years)
        yield from above(
            "the best value reachable",
            failure["best_value"],
            reached,
            tol.BEST_VALUE * abs(reached) + tol.ROUNDING,
        )
