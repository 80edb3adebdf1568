"""The large cases of ../shared, each as a whole process, with their plans checked by a long simulation."""

from collections import Counter
from pathlib import Path

import scenarios
from benchmarks.timing import SHARED, firmplan

REAL = ("ercot", "gmlc-14", "gb")
THERMAL = ("fifty-types", "five-thousand-rows", "wide-20")
SIMULATED_YEARS = 20_000
BINDING = 0.6  # of the limit


def check_risk(case: Path, plan: Path, years: list[dict]) -> None:
    """Every year whose planned risk is near its limit; failing that, the two nearest."""
    index = next(name for name in ("lole_days", "lole_hours") if name in years[0]["limits"])
    ranked = sorted(years, key=lambda year: -year[index] / year["limits"][index])
    chosen = [year for year in ranked if year[index] > BINDING * year["limits"][index]] or ranked[:2]
    asked = scenarios.Analyses(monte_carlo=SIMULATED_YEARS, years=tuple(year["year"] for year in chosen))
    table = scenarios.assess(case, plan, asked)["tables"]["monte_carlo"]
    rows = [row for row in table if row["index"] == index and not row.get("area")]
    ratios = [row["analytic"] / row["simulated"] for row in rows]
    error = max(row["standard_error"] / row["simulated"] for row in rows)
    print(
        f"  planned / simulated {index} in {len(rows)} years: {min(ratios):.2f} to {max(ratios):.2f}, "
        f"errors to {error:.1%}; verdicts {dict(Counter(row['verdict'] for row in rows))}"
    )


def run(folder: Path) -> None:
    if not SHARED.is_dir():
        print("skipped, as ../shared is absent")
        return
    firmplan("plan", "renewables")  # so that the compiled code is cached
    for name in (*REAL, *THERMAL):
        case, out = SHARED / "cases" / name, folder / name
        done = firmplan("plan", case, "--json", "--out", out)
        result = done.data
        print(
            f"{name}: {done}, first plan at {done.first_plan_s:.1f} s; {result['total_cost']:,.0f}, "
            f"gap {result['gap']:.3%}, saving {result['saving']['share']:.2%}"
        )
        print(
            f"  compare {firmplan('compare', case)}; assess "
            f"{firmplan('assess', case, '--plan', out / 'plan.csv')}"
        )
        if name in REAL:
            known = scenarios.assess(case, case / "best-known.csv")
            fails = [year["year"] for year in known["years"] if not year["meets_criteria"]]
            print(
                f"  {result['total_cost'] / known['total_cost'] - 1:+.3%} from the best known, "
                f"which fails in {fails}"
            )
            check_risk(case, out / "plan.csv", result["years"])
