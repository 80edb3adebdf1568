"""The sections and tables of a difference."""

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.plans.programme import ACTIONS
from scenarios.outputs.content.plans.years import COST_NAMES
from scenarios.outputs.content.views import (
    NUMBER,
    PERCENT,
    RISK,
    VERDICT,
    YEAR,
    Column,
    View,
    decimals,
    fitting,
    in_money,
    verdict,
)
from scenarios.outputs.results.difference import SIDES
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import (
    capitalised,
    counted,
    years_text,
)
from scenarios.outputs.words.keys import LOSSES, quantity

_MOST_SENTENCES = 12


def over_shared_years(data: Document) -> str:
    """Words to follow a cost, where the horizons differ."""
    ends = [(data[side]["first_year"], data[side]["last_year"]) for side in SIDES]
    return f" over {years_text(data['shared_years'])}" * (ends[0] != ends[1])


def risk_index(data: Document) -> str | None:
    """One that both results have, by preference that which they limit."""
    for key in (data["after"]["risk_index"], data["before"]["risk_index"], "lole_days", "lole_hours"):
        if all(any(row[f"{key}_{side}"] is not None for row in data["years"]) for side in SIDES):
            return key
    return None


def changed_builds(data: Document) -> View | None:
    def when(schedule: dict[str, int]) -> str:
        return ", ".join(year + f" ({units})" * (units > 1) for year, units in schedule.items())

    rows = [
        row
        | {"step": ACTIONS[row["action"]]}
        | {f"when_{side}": when(row[f"schedule_{side}"]) for side in SIDES}
        for row in sorted(data["builds"], key=lambda row: (row["action"], -abs(row["mw_change"])))
        if row["mw_change"] or row["schedule_before"] != row["schedule_after"]
    ]
    is_whole = all(row["mw_change"] % 1 == 0 for row in rows)
    columns = [
        Column("step", "Step"),
        Column("name", "What"),
        Column("mw_before", "Before (MW)", NUMBER),
        Column("mw_after", "After (MW)", NUMBER),
        Column("mw_change", "Change (MW)", decimals(0 if is_whole else 1, signed=True)),
        Column("when_before", "When, before (units)"),
        Column("when_after", "When, after (units)"),
    ]
    same = len(data["builds"]) - len(rows)
    footnote = f"Not shown: {counted(same, 'type')} that did not change." * bool(same)
    title = "What is built and retired differently"
    return View("Changes in builds", title, rows, columns, footnote, keys=2) if rows else None


def difference_sections(data: Document) -> list[Section]:
    texts = [change["text"] for change in data["input_changes"]]
    rows = [{"text": text} for text in texts[_MOST_SENTENCES:]]
    more = View("Further changes", "Further changes", rows, [Column("text", "Change")], folded=True)
    return [
        Section("inputs", "Which inputs changed", texts[:_MOST_SENTENCES], [more]),
        Section("costs", "Cost", views=[_costs(data), _futures(data)]),
        Section("risk", "Risk", views=[_years(data), _areas(data)]),
    ]


def notes_of_both(data: Document) -> list[str]:
    """What qualifies either result."""
    before, after = (data[side]["notes"] for side in SIDES)
    return [
        note if note in before and note in after else f"{'Before' if note in before else 'After'}: {note}"
        for note in dict.fromkeys(before + after)
    ]


def _costs(data: Document) -> View:
    rows = [row | {"name": COST_NAMES[row["line"]]} for row in data["costs"] if row["before"] or row["after"]]
    columns = [Column("name", "Line")]
    for key, side in (("before", "before"), ("after", "after"), ("change", "after")):
        amounts = (row[each] for row in rows for each in (SIDES if key in SIDES else [key]))
        style, unit = in_money(amounts, data[side]["currency"], signed=key == "change")
        columns.append(Column(key, f"{key.capitalize()} ({unit})", style))
    return View("Changes in cost", f"Present cost by line{over_shared_years(data)}", rows, columns)


def _futures(data: Document) -> View:
    rows, columns = data.get("futures", []), [Column("future", "Future")]
    if any(row["probability_before"] != row["probability_after"] for row in rows):
        columns += [Column(f"probability_{side}", f"Chance {side}", PERCENT) for side in SIDES]
    columns += [Column(f"built_mw_{side}", f"Built {side} (MW)", NUMBER) for side in SIDES]
    for side in SIDES:
        style, unit = in_money(
            (row[f"total_cost_{each}"] for row in rows for each in SIDES), data[side]["currency"]
        )
        columns.append(Column(f"total_cost_{side}", f"Cost {side} ({unit})", style))
    return View("Changes by future", "Each future", rows, columns)


def _verdict(row: Row, side: str) -> str | None:
    is_met = row[f"meets_criteria_{side}"]
    return None if is_met is None else verdict(is_met)


def _years(data: Document) -> View:
    index, columns = risk_index(data), [Column("year", "Year", YEAR)]
    rows = [row | {f"verdict_{side}": _verdict(row, side) for side in SIDES} for row in data["years"]]
    shared = [row for row in rows if row["year"] in data["shared_years"]]
    if any(row["peak_mw_before"] != row["peak_mw_after"] for row in shared):
        peaks = fitting(row[f"peak_mw_{side}"] for row in data["years"] for side in SIDES)
        columns += [Column(f"peak_mw_{side}", f"Peak {side} (MW)", peaks) for side in SIDES]
    for key in filter(None, (index, *LOSSES.values())):
        risk = quantity(key)
        columns += [
            Column(f"{key}_{side}", capitalised(f"{risk.noun} {side} ({risk.unit})"), RISK) for side in SIDES
        ]
    columns += [Column(f"verdict_{side}", f"Criteria {side}", VERDICT) for side in SIDES]
    return View("Changes by year", "Year by year", rows, columns, folded=True)


def _areas(data: Document) -> View:
    index = risk_index(data) or "lole_hours"
    risk = quantity(index)
    columns = [
        Column(f"worst_{index}_{side}", f"Worst {risk.noun} {side} ({risk.unit})", RISK) for side in SIDES
    ]
    return View("Changes by area", "Risk by area", data["areas"], [Column("area", "Area"), *columns])
