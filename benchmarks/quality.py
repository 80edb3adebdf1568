"""The loop against the exact method, on seeded random cases of each kind that have a plan."""

from contextlib import suppress
from pathlib import Path

import planner
from tests.support.random_cases import random_problem, without_enumeration

KINDS = {"thermal": 100, "hydro": 30, "maintenance": 30, "renewables": 30, "capped": 30, "stores": 30}


def alone(problem: planner.Problem) -> planner.Result | None:
    with without_enumeration(), suppress(planner.NoPlanFoundError):
        return planner.plan(problem)
    return None


def run(folder: Path) -> None:
    for kind, count in KINDS.items():
        cases = []
        while sum(exact.status == "optimal" for _, exact in cases) < count:
            problem = random_problem(len(cases), kind)
            cases.append((problem, planner.plan(problem, "exact")))
        for name, method in (("as shipped", planner.plan), ("cuts and polish alone", alone)):
            pairs = [(method(problem), exact.total_cost) for problem, exact in cases]
            wrong = sum((found.status == "infeasible") != (least is None) for found, least in pairs if found)
            solved = [(found, least) for found, least in pairs if found and least and found.total_cost]
            extra = [found.total_cost / least - 1 for found, least in solved]
            gaps = sorted(found.gap for found, _ in solved)
            wrong += sum(found.lower_bound > least * (1 + 1e-9) for found, least in solved)
            print(
                f"{kind}, {name}: {sum(x < 1e-9 for x in extra)} of {count} optimal, worst "
                f"{max(0, *extra):+.3%}; gap at most {gaps[-1]:.2%}, median {gaps[len(gaps) // 2]:.2%}; "
                f"{len(cases) - count} impossible cases too; {sum(not found for found, _ in pairs)} left "
                f"undecided; {wrong} false claims",
                flush=True,
            )
