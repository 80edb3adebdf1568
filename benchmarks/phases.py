"""What each phase of the search earns: every case that uses it is planned again without it."""

import math
import pkgutil
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from unittest import mock

import planner
import scenarios
from benchmarks.timing import SHARED
from tests.support import areas, decisions
from tests.support.random_cases import random_problem, without_enumeration

# What is switched off, and what it then gives.
PHASES = {
    "first plan": ("planner.benders.loop:CutLoop.first_plan", None),
    "repair": ("planner.benders.upper_bound:UpperBound._repair", None),
    "improve": ("planner.benders.upper_bound:UpperBound.improve", None),
    "polish": ("planner.benders.loop:polish", None),
    "screening of rules": ("planner.benders.lower_bound:LowerBound.bound_with_only", -math.inf),
    "narrow": ("planner.benders.lower_bound:LowerBound.narrow", None),
    "branch": ("planner.benders.lower_bound:LowerBound.branch", None),
    "settle": ("planner.benders.lower_bound:LowerBound._settle", False),
    "enumerate": ("planner.optimise:close_gap", None),
}
KINDS = ("thermal", "hydro", "renewables", "capped", "stores")


def groups() -> dict[str, list[planner.Problem]]:
    names = ["korea-24", "decisions", *(SHARED / "cases" / name for name in ("wide-20", "ercot", "gmlc-14"))]
    found = {
        Path(name).name: [scenarios.load_case(name).problem]
        for name in names
        if SHARED.is_dir() or name in names[:2]
    }
    small = [random_problem(seed, kind) for kind in KINDS for seed in range(3)]
    small += [decisions.with_decisions(random_problem(seed), seed) for seed in range(6)]
    return found | {"small": small + [areas.tiny_problem(seed, 2) for seed in range(4)]}


def measured(name: str, problems: list[planner.Problem]) -> tuple[float, float, float, float]:
    """CPU seconds in all and to the first plan, the total cost, and the widest gap."""
    start, planned, results = time.process_time(), [], []

    def note(step: planner.Iteration) -> None:
        planned.extend([time.process_time() - start] * (step.best_cost is not None))

    with without_enumeration() if name == "small" else nullcontext():
        for problem in problems:
            with suppress(planner.NoPlanFoundError):
                results.append(planner.plan(problem, settings=planner.Settings(progress=note, reasons=False)))
    gap = (
        max((result.gap or 0.0 for result in results), default=0.0)
        if len(results) == len(problems)
        else math.inf
    )
    cost = sum(result.total_cost or 0.0 for result in results)
    return time.process_time() - start, min(planned, default=math.nan), cost, gap


def run(folder: Path) -> None:
    scenarios.plan("two-areas"), planner.plan(random_problem(0, "stores"))  # compile the loops first
    for name, problems in groups().items():
        used = set()

        def watched(phase: str, used: set[str] = used) -> mock._patch:
            target = PHASES[phase][0]
            original = pkgutil.resolve_name(target)
            return mock.patch(target.replace(":", "."), lambda *given: used.add(phase) or original(*given))

        patches = [watched(phase) for phase in PHASES]
        for patch in patches:
            patch.start()
        seconds, first, cost, gap = measured(name, problems)
        mock.patch.stopall()
        print(f"{name}: {seconds:.1f} s, first plan {first:.1f} s, gap {gap:.2%}")
        for phase in (phase for phase in PHASES if phase in used):
            target, nothing = PHASES[phase]
            with mock.patch(target.replace(":", "."), return_value=nothing):
                seconds, first, other, gap = measured(name, problems)
            figures = f"{seconds:.1f} s, first plan {first:.1f} s, gap {gap:.2%}"
            print(f"  without {phase}: {figures}, cost {other / cost - 1:+.3%}")
