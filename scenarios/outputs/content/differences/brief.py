"""The first screen of a difference."""

from collections.abc import Iterator

from scenarios.outputs.content.differences.tables import changed_builds, over_shared_years, risk_index
from scenarios.outputs.content.parts import Brief, Fact
from scenarios.outputs.results.difference import SIDES
from scenarios.outputs.results.document import CUT_SHORT, SEARCHES, Document
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import (
    counted,
    joined,
    megawatts,
    money,
    more_or_less,
    significant,
    years_text,
)
from scenarios.outputs.words.keys import quantity

_MOST_IN_BRIEF = 3


def difference_brief(data: Document) -> Brief:
    changes = data["input_changes"]
    cause = f"{counted(len(changes), 'input')} changed." if changes else "No input changed."
    facts = [
        Fact("Inputs changed", str(len(changes) or "None"), _first_changes(changes)),
        _builds_fact(data),
        _cost_fact(data),
        _risk_fact(data),
    ]
    headline = f"{changes[0]['text'] if len(changes) == 1 else cause} The plan {joined(_effects(data))}."
    risk = facts[-1]
    upshot = f"{risk.label}: {risk.text[0].lower()}{risk.text[1:]}" if risk else ""
    period = f"from {data['before']['source']} to {data['after']['source']}"
    cautions = [*data["notes"], *_doubts(data)]
    return Brief(headline, upshot, cautions, [fact for fact in facts if fact], changed_builds(data), period)


def _first_changes(changes: list[Row]) -> str:
    texts = [change["text"] for change in changes]
    if len(texts) > _MOST_IN_BRIEF:
        texts = [*texts[: _MOST_IN_BRIEF - 1], "The rest are listed below."]
    return " ".join(texts) or "The two were made from the same inputs."


def _net_mw(data: Document, action: str, side: str, is_tie: bool = False) -> float:
    return sum(
        row[f"mw_{side}"] for row in data["builds"] if (row["action"], row["is_tie"]) == (action, is_tie)
    )


def _total(data: Document) -> Row | None:
    return next((row for row in data["costs"] if row["line"] == "total_cost"), None)


def _effects(data: Document) -> Iterator[str]:
    moved = []
    for action, is_tie, what in (
        ("build", False, ""),
        ("build", True, " of ties"),
        ("retire", False, " early"),
    ):
        change = round(_net_mw(data, action, "after", is_tie) - _net_mw(data, action, "before", is_tie), 6)
        if change:
            moved.append(f"{action}s {megawatts(abs(change))} {'more' if change > 0 else 'less'}{what}")
    if moved:
        yield joined(moved) + (" over its own horizon" if over_shared_years(data) else "")
    elif any(row["mw_change"] for row in data["builds"]):
        yield "builds as many MW, of other types"
    elif any(row["schedule_before"] != row["schedule_after"] for row in data["builds"]):
        yield "takes the same steps in other years"
    else:
        yield "is the same" + " in the central future" * bool(data.get("futures"))
    if (total := _total(data)) and total["change"] is not None:
        effect = more_or_less(total["change"], total["before"], data["after"]["currency"])
        yield f"costs {effect}{over_shared_years(data)}"


def _doubts(data: Document) -> Iterator[str]:
    for side in SIDES:
        result = data[side]
        if result["failing_years"]:
            yield f"The plan {side} fails its criteria in {years_text(result['failing_years'])}."
        if result["stopped"] in CUT_SHORT and result["status"] != "optimal":
            yield f"The search {side} was cut short."
        elif result["method"] in SEARCHES and result["gap"] is None:
            yield f"The search {side} has no bound."
    slack = max(data[side]["total_cost"] * data[side]["gap"] if data[side]["gap"] else 0.0 for side in SIDES)
    total = _total(data)
    if total and total["change"] and 0.5 < abs(total["change"]) <= slack:
        yield "The change in cost is within the gaps of the searches, so the inputs may not be its cause."


def _builds_fact(data: Document) -> Fact:
    def change(action: str, is_tie: bool = False) -> str:
        before, after = (megawatts(_net_mw(data, action, side, is_tie)) for side in SIDES)
        return f"{before} in both" if before == after else f"{before} before, {after} after"

    texts = [f"Built: {change('build')}."]
    for label, action, is_tie in (("Ties built", "build", True), ("Retired early", "retire", False)):
        if any(_net_mw(data, action, side, is_tie) for side in SIDES):
            texts.append(f"{label}: {change(action, is_tie)}.")
    net = round(_net_mw(data, "build", "after") - _net_mw(data, "build", "before"), 6)
    return Fact(
        "Capacity built", f"{'+' * (net > 0)}{megawatts(net)}" if net else "The same MW", " ".join(texts)
    )


def _cost_fact(data: Document) -> Fact | None:
    if not (total := _total(data)):
        return None
    before, after = (money(total[side], data[side]["currency"]) for side in SIDES)
    text = f"{before} before, {after} after{over_shared_years(data)}."
    if total["change"] is None:
        return Fact("Present cost", "Not comparable", text)
    return Fact(
        "Present cost",
        f"{'+' * (round(total['change']) > 0)}{money(total['change'], data['after']['currency'])}",
        text,
    )


def _risk_fact(data: Document) -> Fact | None:
    index, shared = risk_index(data), [row for row in data["years"] if row["year"] in data["shared_years"]]
    if not (index and shared):
        return None
    worst = [max(shared, key=lambda row: row[f"{index}_{side}"]) for side in SIDES]
    figures = [significant(row[f"{index}_{side}"]) for row, side in zip(worst, SIDES, strict=True)]
    text = (
        f"In the worst year, {figures[0]} {quantity(index).unit} before ({worst[0]['year']}), "
        f"and {figures[1]} after ({worst[1]['year']})."
    )
    value = "The same" if figures[0] == figures[1] else f"{figures[0]} to {figures[1]}"
    return Fact(quantity(index).noun, value, text)
