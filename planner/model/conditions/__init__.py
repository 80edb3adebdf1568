"""The side conditions on a plan: one file for each kind, and one line in `KINDS`."""

from planner.model.conditions import (
    added_capacity,
    budget,
    build_limits,
    exclusive,
    fixed,
    lead_time,
    prerequisite,
    retirement_order,
)

KINDS = (
    build_limits.of,
    lead_time.of,
    prerequisite.of,
    exclusive.of,
    budget.of,
    added_capacity.of,
    fixed.of,
    retirement_order.of,
)
