"""Adding the reasons to an optimised plan."""

from contextlib import suppress
from dataclasses import replace

from planner.explaining.margins import Margins
from planner.explaining.replanning import under_other_limits, without_each_type
from planner.model.horizon import Horizon
from planner.optimise import optimise
from planner.problem import Problem
from planner.result import Cell, Result
from planner.search import tuning
from planner.search.audit import FalseBoundError
from planner.search.clock import StoppedError
from planner.search.state import Search

_ESTIMATES = (
    "Approximation: what binds, the cost of firm capacity, the implied value of lost load and the break-even "
    "costs are estimates, from the same plan with fractional units; plan --explain plans again instead."
)


def with_margins(search: Search, result: Result) -> Result:
    if search.plan is None or not search.horizon.shape[1]:
        return result
    if search.duals is None:  # the exact method needed no master problem
        search.clock.check()
        from planner.benders.relaxation import Relaxation

        settings = search.settings
        search.begin("reasons")
        search.settings = replace(settings, progress=None)
        try:
            with suppress(FalseBoundError):  # the bound does not rest on these cuts
                Relaxation(search).relax(tuning.CLOSELY)
        finally:
            search.settings = settings
    if search.duals is None:
        return result
    margins = Margins(search.horizon, search.plan, search.duals)
    tables = {"binding": list(margins.binding(result)), "break_even": list(margins.break_even())}
    return replace(result, tables=result.tables | tables, notes=(*result.notes, _ESTIMATES))


def with_replanning(search: Search, result: Result) -> Result:
    """What has been planned again by the time limit, or by Ctrl-C, is kept."""
    settings, problem = search.settings, search.horizon.problem

    def plan_for(changed: Problem) -> Result:
        search.clock.check()
        search.begin("explain")
        other = Search(Horizon(changed, search.clock.check), replace(settings, progress=None), search.clock)
        if not other.horizon.thermal_only:  # there, the rules are slow and give no first plan
            other.rule_costs = {}
        return optimise(other, "optimise", None)

    tables: dict[str, list[dict[str, Cell]]] = {"other_limits": [], "without": []}
    notes = result.notes
    try:
        for name, rows in (("other_limits", under_other_limits), ("without", without_each_type)):
            for row in rows(problem, result, plan_for):
                tables[name].append(row)
                search.clock.check()
    except StoppedError:
        notes = (*notes, "The explanation was cut short, so its tables are not complete.")
    return replace(result, tables=result.tables | tables, notes=notes)
