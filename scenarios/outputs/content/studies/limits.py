"""A study that varies a limit: its price from end to end, and step by step."""

from scenarios.outputs.content.parts import Brief, Fact
from scenarios.outputs.content.studies.runs import Study, outcome
from scenarios.outputs.content.views import VERDICT, Column, View, extra_cost_columns, in_money
from scenarios.outputs.results.document import SEARCHES
from scenarios.outputs.results.rows import Row
from scenarios.outputs.results.steps import Ladder, cost_between, has_plan
from scenarios.outputs.words.formats import joined, money, with_share
from scenarios.outputs.words.keys import setting


def brief(study: Study, climbed: list[Ladder]) -> Brief:
    """Of the first ladder that is optimised, or else of the first."""
    ladder = next((each for each in climbed if each.runs[0]["method"] in SEARCHES), climbed[0])
    lax, strict, limit, currency = ladder.priced[0], ladder.priced[-1], setting(ladder.key), study.currency
    between = cost_between(lax, strict)

    def limit_of(run: Row) -> str:
        return limit.amount(run[ladder.key], currency)

    change = f"from {limit.bare(lax[ladder.key])} to {limit_of(strict)}"
    amount = with_share(between["extra_cost"], lax["total_cost"], currency)
    effect = f"adds {amount} to" if between["extra_cost"] >= 0 else f"takes {amount} off"
    headline = f"Tightening the {limit.noun} {change} {effect} the present cost{_held(study, ladder)}."
    facts = [
        Fact("Laxest limit", money(lax["total_cost"], currency), f"The present cost at {limit_of(lax)}."),
        Fact(
            "Strictest limit",
            money(strict["total_cost"], currency),
            f"The present cost at {limit_of(strict)}.",
        ),
        Fact("Price of the limit", money(between["extra_cost"], currency), _meaning(between, change)),
        study.tally_fact,
    ]
    beyond = [limit_of(run) for run in ladder.runs if run["status"] == "infeasible"]
    cautions = [f"It is infeasible at {joined(beyond, 3)}."] if beyond else []
    return Brief(headline, study.tally, cautions, facts, step_costs(study, [ladder]))


def _held(study: Study, ladder: Ladder) -> str:
    """The other settings of the ladder's runs. That they are optimised goes without saying."""
    run = ladder.runs[0]
    held = [study.label(run, ladder.key, "method"), "" if run["method"] in SEARCHES else run["method"]]
    return f" ({', '.join(filter(None, held))})" if any(held) else ""


def _meaning(between: Row, change: str) -> str:
    text = f"The extra present cost of going {change}."
    if between["extra_cost_at_least"] is None:
        return text
    low, high = money(between["extra_cost_at_least"], ""), money(between["extra_cost_at_most"], "")
    return text if low == high else f"{text} Allowing for the gaps, {low} to {high}."


def step_costs(study: Study, climbed: list[Ladder]) -> View:
    rows = [_row(study, step) for ladder in climbed for step in ladder.steps()]
    columns = [Column("limit", "Limit"), Column("others", "With"), Column("step", "Step")]
    if len({ladder.key for ladder in climbed}) == 1:
        columns = [*[columns[1]] * (len(climbed) > 1), Column("step", rows[0]["limit"])]
    extra, footnote = extra_cost_columns(rows, study.currency)
    style, unit = in_money((row["total_cost"] for row in rows), study.currency)
    keys = len(columns)
    columns += [
        *extra,
        Column("total_cost", f"Present cost ({unit})", style),
        Column("verdict", "Criteria", VERDICT),
    ]
    sheet = "Steps" if len(climbed) == 1 else "Every step"
    title = "The extra cost of each step to a stricter limit"
    return View(sheet, title, rows, columns, footnote, keys, folded=len(climbed) > 1)


def _row(study: Study, step: Row) -> Row:
    limit, strict = setting(step["key"]), study.run(step["to_run"])
    return step | {
        "limit": limit.heading(study.currency),
        "others": study.label(strict, step["key"]),
        "step": f"{limit.bare(step['from_limit'])} to {limit.bare(step['to_limit'])}",
        "total_cost": strict["total_cost"] if has_plan(strict) else None,
        "verdict": None if has_plan(strict) else outcome(strict),
    }
