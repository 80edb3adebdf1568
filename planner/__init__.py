"""A problem gives a plan.

The names below are the public interface; the submodules are private.
"""

from planner.evaluation.analyses import Analyses
from planner.methods import assess, check, compare, plan
from planner.problem import (
    Area,
    Candidate,
    Criteria,
    DeepLoss,
    Future,
    LongLoss,
    PlanningError,
    Plant,
    Problem,
    ReserveKind,
    ReserveRule,
    Year,
    annuity_factor,
)
from planner.result import (
    AreaResult,
    Failure,
    FutureResult,
    Iteration,
    Method,
    NoPlanFoundError,
    Result,
    Saving,
    SideCondition,
    SolverError,
    TieResult,
    YearResult,
)
from planner.search.clock import noting_interrupts
from planner.search.state import Settings

__all__ = [
    "Analyses",
    "Area",
    "AreaResult",
    "Candidate",
    "Criteria",
    "DeepLoss",
    "Failure",
    "Future",
    "FutureResult",
    "Iteration",
    "LongLoss",
    "Method",
    "NoPlanFoundError",
    "PlanningError",
    "Plant",
    "Problem",
    "ReserveKind",
    "ReserveRule",
    "Result",
    "Saving",
    "Settings",
    "SideCondition",
    "SolverError",
    "TieResult",
    "Year",
    "YearResult",
    "annuity_factor",
    "assess",
    "check",
    "compare",
    "noting_interrupts",
    "plan",
]
