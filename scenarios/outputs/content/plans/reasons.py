"""Why this plan: what binds, what that costs, and at what cost each other candidate would be built."""

from collections.abc import Iterator

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.plans import replanning
from scenarios.outputs.content.views import NUMBER, RISK, YEAR, Column, Style, View
from scenarios.outputs.results.plan import KW_PER_MW, Plan
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.criteria import criterion_name
from scenarios.outputs.words.formats import (
    as_given,
    capitalised,
    in_future,
    joined,
    percent,
    roughly,
    significant,
    span,
    years_of_rows,
)
from scenarios.outputs.words.keys import Quantity, quantity

_MOST_NAMED = 3
_ABOUT_EVEN = 0.95  # of the stated cost: two digits could not tell a nearer break-even from it


def why_this_plan(plan: Plan) -> Section:
    sentences = [*_what_binds(plan), *_prices(plan), *replanning.sentences(plan), *_near_misses(plan)]
    views = [replanning.table(plan), _binding(plan), _break_even(plan)]
    return Section("why", "Why this plan", sentences, views)


def _names(row: Row) -> list[str]:
    return [criterion_name(key) for key in row["binds"].split("; ") if key]


def _what_binds(plan: Plan) -> Iterator[str]:
    years: dict[str, list[Row]] = {}
    for row in plan.whole_table("binding"):
        for name in _names(row):
            years.setdefault(name, []).append(row)
    if years:
        listed = "; ".join(f"{name} in {years_of_rows(own)}" for name, own in years.items())
        yield f"What binds, as estimated with fractional units: {listed}."
    elif plan.table("binding"):
        yield (
            "As estimated with fractional units, no criterion binds. "
            "What is built pays for itself, unless a condition asks for it."
        )


def _prices(plan: Plan) -> Iterator[str]:
    def positive(key: str, scale: float = 1.0) -> list[float]:
        return sorted(row[key] * scale for row in plan.whole_table("binding") if row[key])

    def about(values: list[float], per: str) -> str:
        ends = span([roughly(values[0]), roughly(values[-1])])
        return f"about {ends} {Quantity('', per).unit_in(plan.currency)}"

    if firm := positive("firm_cost_per_kw_year", KW_PER_MW):
        yield f"Where capacity is tight, one more firm MW costs {about(firm, '$ a year')} (an estimate)."
    if implied := positive("implied_value_of_lost_load"):
        stated = plan.inputs["economics"].get("value_of_lost_load")
        beside = f", against the case's {as_given(stated)}" if stated else ""
        value = about(implied, "$ per MWh")
        yield f"The limit on risk implies a value of lost load of {value} (an estimate){beside}."
    if capped := [row for row in plan.whole_table("binding") if row["carbon_shadow_price_per_t"]]:
        top = max(capped, key=lambda row: row["carbon_shadow_price_per_t"])
        price = f"{significant(top['carbon_shadow_price_per_t'])} {plan.currency}".strip()
        yield (
            f"The shadow price of the emissions cap is highest in {top['year']}{in_future(top)}, at {price} "
            "per tonne. That is the cost of running this plan's fleet more cleanly, and is exact for it."
        )


def _nearest_first(plan: Plan) -> list[Row]:
    return sorted(plan.whole_table("break_even"), key=lambda row: -(row["break_even_share"] or 0))


def _near_misses(plan: Plan) -> Iterator[str]:
    rows = [row for row in _nearest_first(plan) if row["break_even_share"]]
    level = [row for row in rows if row["break_even_share"] >= _ABOUT_EVEN]
    if level:
        names = joined((row["candidate"] for row in level), 2 * _MOST_NAMED)
        yield f"Not built, but by estimate at or near break-even: {names}."
    for row in rows[len(level) :][: _MOST_NAMED - bool(level)]:
        cost = quantity(row["cost_key"])
        stated = cost.amount(float(f"{row['cost']:.4g}"), plan.currency)
        yield (
            f"{row['candidate']} is not built. By estimate it would be if its {cost.noun} fell "
            f"from {stated} to about {roughly(row['break_even'])}."
        )


def _rounded(estimate: float | None, digits: int) -> float | None:
    return float(f"{estimate:.{digits}g}") if estimate else None


def _binding(plan: Plan) -> View:
    rows = [
        row
        | {
            "binds": capitalised("; ".join(name.removeprefix("the ") for name in _names(row)))
            or "No criterion",
            "firm": _rounded(row["firm_cost_per_kw_year"] * KW_PER_MW, 2),
            "implied_value_of_lost_load": _rounded(row["implied_value_of_lost_load"], 2),
            "build_limits": row.get("build_limits_in_words", row["build_limits"]) or None,
        }
        for row in plan.whole_table("binding")
    ]

    def heading(noun: str, unit: str) -> str:
        return Quantity(noun, unit).heading(plan.currency)

    columns = [
        Column("year", "Year", YEAR),
        Column("future", "Future"),
        Column("binds", "What binds"),
        Column("firm", heading("one more firm MW", "$ a year"), NUMBER),
        Column("implied_value_of_lost_load", heading("implied value of lost load", "$ per MWh"), NUMBER),
        Column("carbon_shadow_price_per_t", heading("shadow price of the cap", "$ per tonne"), RISK),
        Column("build_limits", "What holds back units that would pay"),
    ]
    footnote = "Estimates, from the plan with fractional units." + (
        " The cap's shadow price is exact for this plan."
        * any(row["carbon_shadow_price_per_t"] for row in rows)
    )
    return View(
        "What binds",
        "What binds in each year (estimates)",
        rows,
        columns,
        footnote,
        folded=True,
        detail=bool(plan.futures),
    )


def _break_even(plan: Plan) -> View:
    rows: list[Row] = [
        row
        | {
            "kind": quantity(row["cost_key"]).heading(plan.currency),
            "break_even": _rounded(row["break_even"], 3),
            "held_back_by": _why_not(row),
        }
        for row in _nearest_first(plan)
    ]
    kinds = {row["kind"] for row in rows}
    stated = [Column("kind", "Kind of cost"), Column("cost", "As stated", NUMBER)]
    columns = [
        Column("candidate", "Not built"),
        *([Column("cost", min(kinds), NUMBER)] if len(kinds) == 1 else stated),
        Column("break_even", "Break-even, about", NUMBER),
        Column("break_even_share", "As a share", Style(lambda share: percent(share, 0), "0%")),
        Column("year", "Best year", YEAR),
        Column("future", "Future"),
        Column("held_back_by", "Remarks"),
    ]
    footnote = "Estimates, from shadow prices. They err high where a unit is large beside the system."
    title = "The cost at which a candidate would be built (estimates)"
    return View("Break-even", title, rows, columns, footnote, folded=True)


def _why_not(row: Row) -> str:
    share = row["break_even_share"]
    remarks = ["no lower cost would get it built" * (share is None), "would not pay even at 0" * (share == 0)]
    return capitalised(
        "; ".join(filter(None, [*remarks, row.get("held_back_by_in_words", row["held_back_by"])]))
    )
