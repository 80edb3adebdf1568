"""The loop against the exact method, on 100 seeded random cases of each kind that have a plan."""

import itertools
from pathlib import Path

import planner
from tests.random_cases import random_problem, without_enumeration


def run(folder: Path) -> None:
    for kind, count in (("thermal", 100), ("hydro", 30), ("maintenance", 30), ("renewables", 30)):
        outcomes, impossible = {"as shipped": [], "cuts and polish alone": []}, 0
        for seed in itertools.count():
            problem = random_problem(seed, kind)
            exact, shipped = planner.plan(problem, "exact"), planner.plan(problem)
            with without_enumeration():
                alone = planner.plan(problem)
            for results, result in zip(outcomes.values(), (shipped, alone), strict=True):
                if (result.status == "infeasible") != (exact.status == "infeasible"):
                    raise SystemExit(f"{kind} {seed}: {result.status} against {exact.status}")
                if exact.total_cost:
                    results.append(
                        (
                            result.total_cost / exact.total_cost - 1,
                            result.gap,
                            result.lower_bound / exact.total_cost,
                        )
                    )
            impossible += exact.status == "infeasible"
            if seed + 1 - impossible == count:
                break
        for name, results in outcomes.items():
            extra, gaps, bounds = zip(*results, strict=True)
            print(
                f"{kind}, {name}: {sum(x < 1e-9 for x in extra)} of {count} optimal, worst {max(0, *extra):+.3%}; gap at most "
                f"{max(gaps):.2%}, median {sorted(gaps)[count // 2]:.2%}; {sum(b > 1 + 1e-9 for b in bounds)} false bounds; "
                f"{impossible} impossible cases agreed",
                flush=True,
            )
