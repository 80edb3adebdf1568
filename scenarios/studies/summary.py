"""A study's runs boiled down: one row each, a two-way table, and regrets."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from scenarios.outputs.results.document import Document, every_year
from scenarios.outputs.results.rows import Row, expected, flat, overview, present_costs
from scenarios.studies.definition import PivotKeys

_NO_RESULT: Document = {
    "status": "failed",
    "years": [],
    **dict.fromkeys(("total_cost", "lower_bound", "gap", "failure", "saving", "stopped")),
}


def summary_row(
    number: int, run: Document, keys: Sequence[str], discount_rate: float, from_year: int | None
) -> Row:
    result = run["result"] or _NO_RESULT
    saving, priced = result["saving"] or {}, result["total_cost"] is not None
    costs = present_costs(result, discount_rate)
    retirement_cost = costs.pop("retirement_cost")  # it goes last, so that older columns keep their places
    return {
        "run": number,
        "scenario": run["scenario"],
        **{key: run["settings"].get(key) for key in keys},
        "method": run["method"],
        **overview(result, from_year),
        **costs,
        "capital_spent": expected(result, "capital_spent") if priced else None,
        "saving": saving.get("amount"),
        "saving_share": saving.get("share"),
        "saving_against": saving.get("against"),
        "message": run["error"] or (result["failure"] or {}).get("message"),
        "retirement_cost": retirement_cost,
        "stopped": result["stopped"],
    }


def pivot(rows: Sequence[Row], keys: PivotKeys) -> list[Row]:
    """A cell is the mean over the other varied keys, and empty if any of its runs has no plan."""
    apart = [
        name
        for name in ("scenario", "method")
        if name not in (keys.rows, keys.columns) and len({row[name] for row in rows}) > 1
    ]
    names = [*apart, keys.rows]
    cells: dict[tuple[Any, ...], dict[str, list[Any]]] = {}
    for row in rows:
        value = None if row["message"] else row[keys.value]
        cells.setdefault(tuple(flat(row[name]) for name in names), {}).setdefault(
            str(flat(row[keys.columns])), []
        ).append(value)
    return [
        dict(zip(names, place, strict=True))
        | {column: None if None in values else fmean(values) for column, values in line.items()}
        for place, line in cells.items()
    ]


def regret_row(plan: Row, future: Row, priced: Document) -> Row:
    """Regret is the cost of `plan` in `future`, less that of the same method's own plan for it."""
    result = priced["result"] or _NO_RESULT
    broken = [name for year in every_year(result) for name in year["failed_criteria"]]
    broken += [] if result.get("within_build_limits", True) else ["build limits"]
    own, cost = None if future["message"] else future["total_cost"], result["total_cost"]
    return {
        "plan_run": plan["run"],
        "future_run": future["run"],
        "plan_of": plan["label"],
        "priced_under": future["label"],
        "total_cost": cost,
        "regret": None if own is None or cost is None else cost - own,
        "criteria_broken": ", ".join(dict.fromkeys(broken)),
        "years_failing": len({year["year"] for year in every_year(result) if not year["meets_criteria"]}),
        "error": priced["error"],
    }
