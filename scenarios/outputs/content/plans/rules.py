"""The optimised plan beside every rule of thumb."""

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.views import (
    FAILS,
    FINE_PERCENT,
    NUMBER,
    RISK,
    VERDICT,
    YEAR,
    Column,
    View,
    in_money,
    verdict,
)
from scenarios.outputs.results.document import every_year
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.results.rows import Row, comparison
from scenarios.outputs.words.criteria import criterion_labels, plan_name
from scenarios.outputs.words.formats import capitalised, counted, in_future
from scenarios.outputs.words.keys import quantity

_KINDS = "A greedy rule adds units until the criteria hold; a reserve rule, until a set reserve is kept."


def beside_the_rules(plan: Plan) -> Section:
    title = "Beside the rules of thumb"
    if plan.data["kind"] != "compare" or len(plan.data["plans"]) < 2:
        return Section("rules", title)
    results = plan.data["plans"]
    # What a rule built before it failed is not a whole plan, so that rule has no price.
    whole = [
        row | {"plan": plan_name(row["plan"]), "verdict": _verdict(result)}
        for row, result in zip(comparison(plan.data), results, strict=True)
        if not result["failure"]
    ]
    own, rules = (whole[:1], whole[1:]) if plan.years else ([], whole)
    rules.sort(key=lambda row: (not row["meets_criteria"], row["total_cost"] or 0.0))
    sentences = [_count(rules, len(results) - 1, plan.result["total_cost"]), _KINDS]
    return Section("rules", title, sentences, [_costs([*own, *rules], plan), _failures(plan)])


def _verdict(result: Row) -> str:
    first = next((year for year in every_year(result) if not year["meets_criteria"]), None)
    if first is None:
        return verdict(True)
    return f"{FAILS} in {first['year']}{in_future(first)}: {criterion_labels(first['failed_criteria'])}"


def _count(followed: list[Row], tried: int, cost: float | None) -> str:
    meeting = sum(row["meets_criteria"] for row in followed)
    text = (
        f"Of {counted(tried, 'rule')}, {meeting or 'none'} {'meet' if meeting > 1 else 'meets'} the criteria."
    )
    costs = [row["total_cost"] for row in followed if not row["meets_criteria"] and row["total_cost"]]
    if cheaper := sum(each < (cost or 0.0) for each in costs):
        text += f" {cheaper} would cost less than the plan, but only by missing them."
    return text


def _costs(rows: list[Row], plan: Plan) -> View:
    style, unit = in_money((row["total_cost"] for row in rows), plan.currency)
    columns = [
        Column("plan", "Plan"),
        Column("verdict", "Criteria", VERDICT),
        Column("total_cost", f"{'Expected' if plan.futures else 'Present'} cost ({unit})", style),
        Column("extra_cost_share", "Extra cost", FINE_PERCENT),
        *(Column(key, quantity(key).heading(), RISK) for key in ("worst_lole_days", "worst_lole_hours")),
    ]
    return View("Rules", "The optimised plan beside each rule that can be followed", rows, columns)


def _failures(plan: Plan) -> View:
    rows = [
        failure
        | {
            "plan": plan_name(result["label"]),
            "criterion": capitalised(criterion_labels([failure["criterion"]])),
            "binding": _why(failure),
        }
        for result in plan.data["plans"][1:]
        if (failure := result["failure"])
    ]
    columns = [
        Column("plan", "Rule"),
        Column("year", "Year", YEAR),
        Column("future", "Future"),
        Column("criterion", "What it fails"),
        Column("limit", "Limit", NUMBER),
        Column("best_value", "Reached", NUMBER),
        Column("binding", "Why"),
    ]
    return View("Rules that fail", "Rules that cannot be followed", rows, columns, folded=True)


def _why(failure: Row) -> str:
    words = {each["label"]: each["words"] for each in failure.get("conditions", [])}
    return "; ".join(words.get(label, label) for label in failure["binding"])
