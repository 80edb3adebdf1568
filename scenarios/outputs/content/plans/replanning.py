"""What `plan --explain` has shown by planning again: without each type, and under other limits."""

from collections.abc import Iterator

from scenarios.outputs.content.views import (
    Column,
    View,
    extra_cost_columns,
)
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.criteria import criterion_name
from scenarios.outputs.words.formats import (
    capitalised,
    joined,
    money,
    more_or_less,
    span,
)

_STRICTNESS = {2.0: "half as strict", 0.5: "twice as strict"}
_NO_PLAN = {"infeasible": "no plan meets the criteria", "stopped": "the search stopped before it had a plan"}


def sentences(plan: Plan) -> list[str]:
    cut_short = [note for note in plan.result["notes"] if note.startswith("The explanation was cut short")]
    return [*_other_limits(plan), *_without(plan), *cut_short]


def _effect(row: Row, plan: Plan) -> str:
    """What the plan that was made again costs beside this one, and how sure that is."""
    if row["extra_cost"] is None:
        return _NO_PLAN.get(row["status"], "no plan was found")
    total, low, high = plan.result["total_cost"], row["extra_cost_at_least"], row["extra_cost_at_most"]
    text = f"the plan costs {more_or_less(row['extra_cost'], total, plan.currency)}"
    if row["status"] == plan.result["status"] == "optimal":
        return text
    if low is None or high is None:
        return f"{text}, though no bound confirms that"
    if low <= 0 <= high:
        return f"{text}, which is within the gaps of the searches"
    least, most = sorted((abs(low), abs(high)))
    return f"{text}; allowing for the gaps, {span([money(least, ''), money(most, '')])}"


def _other_limits(plan: Plan) -> Iterator[str]:
    for row in plan.table("other_limits"):
        yield f"Planned again with limits on risk {_STRICTNESS[row['limit_factor']]}, {_effect(row, plan)}."


def _without(plan: Plan) -> Iterator[str]:
    rows = plan.table("without")
    if needed := [row["candidate"] for row in rows if row["status"] == "infeasible"]:
        each = "any one of " * (len(needed) > 1)
        yield f"Without {each}{joined(needed)}, no plan meets the criteria."
    priced = sorted(
        (row for row in rows if row["extra_cost"] is not None), key=lambda row: -row["extra_cost"]
    )
    if priced:
        name, effect = priced[0]["candidate"], _effect(priced[0], plan)
        if len(priced) == 1 or needed:
            yield f"Planned again without {name}, {effect}."
        else:
            yield f"Of the types built, {name} would be missed most: planned again without it, {effect}."


def table(plan: Plan) -> View:
    cases = [
        (f"Limits on risk {_STRICTNESS[row['limit_factor']]}", row) for row in plan.table("other_limits")
    ]
    cases += [(f"Without {row['candidate']}", row) for row in plan.table("without")]
    rows = [row | {"case": name, "changes": _changes(row)} for name, row in cases]
    extra, footnote = extra_cost_columns(rows, plan.currency)
    columns = [
        Column("case", "Planned again"),
        *extra,
        Column("changes", "Change in units by the last year" + " of central" * bool(plan.futures)),
    ]
    return View("Planned again", "What other choices would cost", rows, columns, footnote)


def _changes(row: Row) -> str:
    if row["extra_cost"] is None:
        if key := row.get("failed_criterion"):
            return f"No plan meets the criteria in {row['failed_year']}: {criterion_name(key)} cannot be met"
        return row["changes"] or capitalised(_NO_PLAN.get(row["status"], ""))
    return row["changes"] or ("None" if abs(row["extra_cost"]) < 0.5 else "The same units, in other years")
