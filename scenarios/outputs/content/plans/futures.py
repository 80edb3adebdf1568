"""A plan in each of its futures, and what it is worth to have planned for them."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.outputs.content.parts import Fact, Section
from scenarios.outputs.content.plans.orders import deeds, first_known, order_book
from scenarios.outputs.content.plans.years import CRITERIA, THE_YEAR, risk_columns, sampled_note, with_errors
from scenarios.outputs.content.views import FAILS, VERDICT, Column, Style, View, fitting, in_money, verdict
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan, risk_of, tightest
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.criteria import criterion_labels, criterion_name
from scenarios.outputs.words.formats import as_given, capitalised, joined, money, span, years_text

_CHANCE = Style(lambda share: f"{as_given(round(share * 100, 4))}%", "0.0#%")
_FUTURE = Column("future", "Future")
_MOST_NAMED = 3


def in_tree_order(plan: Plan, parent: str | None = None) -> Iterator[Document]:
    """Each future, followed by those that part from it, the latest first. Then no branches cross."""
    for each in sorted(plan.futures, key=lambda each: -each["from_year"]):
        if each["parent"] == parent:
            yield each
            yield from in_tree_order(plan, each["name"])


def of_central(section: Section) -> Section:
    return replace(section, title=f"{section.title}: the central future", in_terminal=False)


def each_future(plan: Plan) -> View:
    """For the first screen: when each shows itself, and what follows."""
    index, rows = plan.risk_indices[0], list[Row]()
    for each in in_tree_order(plan):
        orders = {
            year: moves
            for (year, future), moves in plan.orders().items()
            if future == each["name"] and year >= first_known(plan)
        }
        what = deeds([move for moves in orders.values() for move in moves])
        failing = [year["year"] for year in each["years"] if not year["meets_criteria"]]
        rows.append(
            each
            | {
                "known": each["parent"]
                and f"{each['from_year']}" + f", out of {each['parent']}" * (each["parent"] != "central"),
                "then": f"From {min(orders)}, {what}" if orders else "No further order",
                index: risk_of(tightest(each["years"], index), index),
                "verdict": f"{FAILS} in {years_text(failing)}" if failing else None,
            }
        )
    style, unit = in_money((row["total_cost"] for row in rows), plan.currency)
    risk = risk_columns([index])[0]
    columns = [
        Column("name", "Future"),
        Column("probability", "Chance", _CHANCE),
        Column("known", "Shows itself in"),
        Column("then", "What follows"),
        Column("total_cost", f"Present cost ({unit})", style),
        replace(risk, heading=f"Worst {risk.heading if risk.heading[1].isupper() else risk.heading.lower()}"),
        CRITERIA,
    ]
    footnote = "Until it shows itself, a future has the orders of the one that it parts from."
    return View("Each future", "What follows in each future", rows, columns, footnote)


def section(plan: Plan) -> Section:
    sentences = [*_of_central_plan(plan), *_of_foresight(plan)]
    return Section("futures", "The futures", sentences, [order_book(plan), _beside(plan), _years(plan)])


def _summary(plan: Plan, name: str) -> Row | None:
    return next((row for row in plan.whole_table("worth") if row["plan"] == name), None)


def _more_or_less(row: Row, plan: Plan, sign: int = 1) -> str:
    """The extra cost as a range. With the `sign` -1, an amount that is saved, with no word after it."""
    ends = [row["extra_cost_at_least"], row["extra_cost_at_most"]]
    is_bounded = None not in ends
    low, high = sorted(sign * each for each in ends) if is_bounded else [sign * row["extra_cost"]] * 2
    if low < -0.5 and high > 0.5:
        return f"from {money(-low, plan.currency)} less to {money(high, plan.currency)} more"
    least, most = sorted((abs(low), abs(high)))
    if most <= 1e-6 * abs(plan.result["total_cost"]):
        return "the same" if sign > 0 else "nothing"
    size = f"up to {money(most, '')}" if least < 0.5 else span([money(least, ""), money(most, "")])
    word = "" if sign < 0 else " more" if high > 0.5 else " less"
    return f"{'' if is_bounded else 'about '}{size} {plan.currency}".strip() + word


def worth(plan: Plan) -> Fact | None:
    """How the plan that is made for central alone would fare."""
    if not (summary := _summary(plan, "central_plan")):
        return None
    label, rows = "Planned for central alone", plan.whole_table("central_plan")
    opening = "A plan made for central alone, and made anew as each future came to light,"
    if stuck := [row["future"] for row in rows if row["obstacle"]]:
        return Fact(
            label, "Cannot go on", f"{opening} could not be carried on in {joined(stuck, _MOST_NAMED)}."
        )
    cost = _more_or_less(summary, plan)
    if summary["meets_criteria"]:
        return Fact(label, capitalised(cost), f"{opening} would meet the criteria, and cost {cost}.")
    by_years: dict[str, list[str]] = {}
    for row in (row for row in rows if row["failing_years"]):
        by_years.setdefault(years_text(_failing(row)), []).append(row["future"])
    when = joined(
        (f"{years} in {joined(names, _MOST_NAMED)}" for years, names in by_years.items()), _MOST_NAMED
    )
    keys = dict.fromkeys(key for row in rows for key in row["failed_criteria"].split("; ") if key)
    what = joined(map(criterion_name, keys), _MOST_NAMED)
    text = f"{opening} could not meet {what} in {when}. With that waived, it would cost {cost}."
    return Fact(label, f"Fails in {sum(map(len, by_years.values()))} of {len(rows)} futures", text)


def _failing(row: Row) -> list[int]:
    return [int(year) for year in row["failing_years"].split(", ") if year]


def _of_central_plan(plan: Plan) -> Iterator[str]:
    for row in plan.whole_table("central_plan"):
        if row["obstacle"]:
            why = capitalised(row["obstacle"])
            yield f"The plan for central alone cannot be carried on in {row['future']}. {why}"


def _of_foresight(plan: Plan) -> Iterator[str]:
    if (row := _summary(plan, "foresight")) and row["total_cost"] is not None:
        yield (
            f"Knowing the future from the start would save {_more_or_less(row, plan, -1)}: the plans found "
            f"with foresight have an expected cost of {money(row['total_cost'], plan.currency)}."
        )


def _beside(plan: Plan) -> View:
    foreseen = {row["future"]: row["total_cost"] for row in plan.whole_table("foresight")}
    own = {each["name"]: each["total_cost"] for each in plan.futures}
    rows = [
        row
        | {"own": own[row["future"]], "foresight": foreseen.get(row["future"])}
        | {"verdict": verdict(not (row["failing_years"] or row["obstacle"]), years_text(_failing(row)))}
        for row in plan.whole_table("central_plan")
    ]
    style, unit = in_money(own.values(), plan.currency)
    columns = [
        _FUTURE,
        Column("own", "This plan", style),
        Column("foresight", "With foresight", style),
        Column("total_cost", "The plan for central, made anew", style),
        Column("verdict", "Its criteria", VERDICT),
    ]
    title = f"Present cost beside other ways of planning ({unit})"
    footnote = "Each is of the best plan found. A limit that can no longer be met is waived in that year."
    return View("Worth of the futures", title, rows, columns, footnote, detail=True)


def _years(plan: Plan) -> View:
    rows: list[Row] = [
        with_errors(year)
        | {
            "changes": "; ".join(
                [
                    *(f"{units} x {name}" for name, units in year["additions"].items()),
                    *(f"retire {units} x {name}" for name, units in year["retirements"].items()),
                ]
            ),
            "verdict": verdict(year["meets_criteria"], criterion_labels(year["failed_criteria"])),
        }
        for each in in_tree_order(plan)
        for year in plan.nodes
        if year["future"] == each["name"]
    ]
    columns = [
        _FUTURE,
        THE_YEAR,
        Column("changes", "Enters service"),
        Column("peak_mw", "Peak (MW)", fitting(row["peak_mw"] for row in rows)),
        Column("installed_mw", "Installed (MW)", fitting(row["installed_mw"] for row in rows)),
        *risk_columns(plan.risk_indices),
        CRITERIA,
    ]
    footnote = f"Before it shows itself, a future has the years of its parent. {sampled_note(rows)}".strip()
    return View("Futures by year", "Each future, year by year", rows, columns, footnote, 2, detail=True)
