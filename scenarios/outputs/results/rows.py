"""A result boiled down to a row, and a document's keys as rows."""

import json
from collections.abc import Container, Iterator
from typing import Any

from scenarios.outputs.results.document import Document, every_year, futures_of

Row = dict[str, Any]
COST_LINES = ("investment_cost", "fixed_cost", "production_cost", "outage_cost", "retirement_cost")


def flat(value: Any) -> Any:
    """A value that fits one cell."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def overview(result: Document, from_year: int | None = None) -> Row:
    """One row on a result. The mean margin and the worst risk leave out years before `from_year`.

    The criteria and the worst risk are those of all futures; the units and the margin are the central one's.
    """
    years, nodes = (
        [year for year in each if from_year is None or year["year"] >= from_year]
        for each in (result["years"], every_year(result))
    )
    failing = [year for year in every_year(result) if not year["meets_criteria"]]

    def worst(index: str) -> float | None:
        return max((year[index] for year in nodes if year[index] is not None), default=None)

    return {
        **{name: result[name] for name in ("status", "total_cost", "lower_bound", "gap")},
        "meets_criteria": bool(result["years"]) and not failing,
        "first_failing_year": (result["failure"] or failing[0])["year"]
        if result["failure"] or failing
        else None,
        "units_added": sum(sum(year["additions"].values()) for year in result["years"]),
        "mean_reserve_margin": sum(year["reserve_margin"] for year in years) / len(years) if years else None,
        "worst_lole_days": worst("lole_days"),
        "worst_lole_hours": worst("lole_hours"),
    }


def present_costs(result: Document, discount_rate: float, among: Container[int] | None = None) -> Row:
    """Each cost line as expected, discounted to the first year, or the first `among` some. They add up."""
    if result["total_cost"] is None:
        return dict.fromkeys(COST_LINES)
    return {line: expected(result, line, discount_rate, among) for line in COST_LINES}


def expected(
    result: Document, key: str, discount_rate: float = 0.0, among: Container[int] | None = None
) -> float:
    """The sum of a yearly figure, with each future at its chance."""
    return sum(
        future["probability"] * year.get(key, 0.0) / (1 + discount_rate) ** n
        for future in futures_of(result)
        for n, year in enumerate(year for year in future["years"] if among is None or year["year"] in among)
    )


def plan_rows(result: Document) -> Iterator[Row]:
    """As a plan file has them. A row names a future only where they do not all do the same."""
    futures = futures_of(result)
    for years in zip(*(future["years"] for future in futures), strict=True):
        steps = [
            year["additions"] | {name: -units for name, units in year.get("retirements", {}).items()}
            for year in years
        ]
        for name in dict.fromkeys(name for step in steps for name in step):
            row, units = {"year": years[0]["year"], "candidate": name}, [step.get(name, 0) for step in steps]
            if len(set(units)) == 1:
                yield row | {"units": units[0]}
            else:
                named = zip(futures, units, strict=True)
                yield from (row | {"units": own, "future": future["name"]} for future, own in named if own)


def comparison(data: Document) -> list[Row]:
    best, rows = data["plans"][0]["total_cost"], []
    for result in data["plans"]:
        row = {"plan": result["label"], **overview(result)}
        comparable = best and row["meets_criteria"]
        rows.append(
            row | {"extra_cost_share": max(0.0, result["total_cost"] / best - 1) if comparable else None}
        )
    return rows


def assumptions(data: Document) -> list[tuple[str, Any]]:
    """Every key of the case and of the run, as (dotted name, value)."""

    def walk(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, dict):
            for name, item in value.items():
                yield from walk(f"{prefix}.{name}" if prefix else name, item)
        elif value not in (None, "", []):
            yield prefix, flat(value)

    inputs = {
        k: v
        for k, v in data.get("inputs", {}).items()
        if k not in ("units", "candidates", "format_version", "description")
    }
    return list(
        walk("", inputs | {"run": data["settings"], "sha256": data["files"], "version": data["versions"]})
    )
