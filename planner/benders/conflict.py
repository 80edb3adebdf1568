"""Finding side conditions that no plan can keep together, whatever the criteria."""

from contextlib import suppress

from planner.benders.master import Master
from planner.model.conditions.condition import Condition, YearlyLimit, of_kind
from planner.model.horizon import Horizon
from planner.search import tuning
from planner.search.clock import Clock, StoppedError
from planner.search.space import Space, with_assumed_caps


def conflicting(horizon: Horizon, clock: Clock) -> list[Condition]:
    """Conditions that conflict, none of which can be spared; empty if they can all be kept."""

    def conflict(conditions: list[Condition]) -> bool:
        space = Space.of(horizon.choices, conditions).tightened()
        if space.is_empty or any(limit.left < 0 for limit in of_kind(conditions, YearlyLimit)):
            return True
        if not space.links:
            return False
        # No condition asks for more than its least number, so these caps rule nothing out.
        master = Master(horizon, with_assumed_caps(horizon, space), clock, horizon.typical_cost, proves=True)
        return master.solve(gap=1.0, nodes=tuning.DIAGNOSIS_NODES).infeasible

    kept = list(horizon.conditions)
    if not conflict(kept):
        return []
    with suppress(StoppedError):  # those that are left conflict, even if some could be spared
        for condition in horizon.conditions:
            clock.check()
            if conflict(others := [each for each in kept if each is not condition]):
                kept = others
    return kept
