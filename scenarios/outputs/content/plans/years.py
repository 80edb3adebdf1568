"""A plan year by year: what is built, the risk, the costs and the emissions."""

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.plans import standard
from scenarios.outputs.content.plans.orders import order_book
from scenarios.outputs.content.plans.programme import by_type, in_groups
from scenarios.outputs.content.plans.weather import worst_events
from scenarios.outputs.content.views import (
    GIGA,
    NUMBER,
    PERCENT,
    RISK,
    TINY_PERCENT,
    VERDICT,
    YEAR,
    Column,
    View,
    fitting,
    in_money,
    verdict,
)
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Move, Plan, total_mw
from scenarios.outputs.results.rows import COST_LINES, Row, present_costs
from scenarios.outputs.words.criteria import criterion_labels
from scenarios.outputs.words.formats import joined, megawatts, money, percent
from scenarios.outputs.words.keys import Quantity, quantity

COST_NAMES = {
    "investment_cost": "Capital repayments",
    "fixed_cost": "Fixed costs",
    "production_cost": "Running costs",
    "outage_cost": "Lost load",
    "retirement_cost": "Retirement costs",
    "total_cost": "Total",
}
THE_YEAR = Column("year", "Year", YEAR)
CRITERIA = Column("verdict", "Criteria", VERDICT)
_MOST_NAMED = 6
_SAMPLED = "A sampled figure is given ± its standard error. It must be two of them below its limit."


def risk_columns(indices: list[str]) -> list[Column]:
    """For rows that have been given `with_errors`."""
    return [
        Column(
            index,
            quantity(index).heading(),
            TINY_PERCENT if index == "eens_share" else RISK,
            f"{index}_error",
        )
        for index in indices
    ]


def with_errors(place: Document) -> Row:
    return place | {f"{index}_error": error or None for index, error in place["standard_errors"].items()}


def sampled_note(rows: list[Row]) -> str:
    is_sampled = any(error for row in rows for error in row["standard_errors"].values())
    return _SAMPLED if is_sampled else ""


def building(plan: Plan) -> Section:
    rows = [
        with_errors(year)
        | {"changes": _changes(plan, year["year"]), "verdict": verdict(year["meets_criteria"])}
        for year in plan.years
    ]
    columns = [
        THE_YEAR,
        Column("changes", "Built and retired" if plan.moves("retire") else "Built"),
        Column("peak_mw", "Peak (MW)", fitting(row["peak_mw"] for row in plan.years)),
        Column("reserve_margin", "Nameplate margin", PERCENT),
        Column("firm_margin", "Firm margin" + " (estimate)" * plan.firm_margin_is_estimated, PERCENT),
        risk_columns(plan.risk_indices)[0],
        CRITERIA,
    ]
    yearly = View("Year by year", f"Year by year: {_subject(plan)}", rows, columns, sampled_note(rows))
    views = [yearly, by_type(plan), *([] if plan.futures else [order_book(plan)])]
    return Section("building", "Capacity, year by year", [_margins(plan)], views)


def _subject(plan: Plan) -> str:
    return "the optimised plan" if plan.is_optimised else plan.result["label"]


def _changes(plan: Plan, year: int) -> str:
    built, retired = (
        [move for move in plan.moves(action) if move.year == year] for action in ("build", "retire")
    )
    return "; ".join([*_named(built), *(f"retire {each}" for each in _named(retired))])


def _named(moves: list[Move]) -> list[str]:
    if len(moves) <= _MOST_NAMED:
        return [f"{move.units} x {move.name}" for move in moves]
    return [f"{name}: {megawatts(total_mw(own))}" for name, own in in_groups(moves, _MOST_NAMED).items()]


def _margins(plan: Plan) -> str:
    last = plan.years[-1]
    text = (
        f"In {last['year']}, {megawatts(last['installed_mw'])} stand against a peak of "
        f"{megawatts(last['peak_mw'])}: a nameplate margin of {percent(last['reserve_margin'])}"
    )
    if last["firm_margin"] is not None and abs(last["firm_margin"] - last["reserve_margin"]) > 1e-3:
        text += (
            f", but a firm margin of {'about ' * plan.firm_margin_is_estimated}{percent(last['firm_margin'])}"
        )
    return f"{text}."


def reliability(plan: Plan) -> Section:
    rows = [with_errors(year) | {"verdict": _verdict_in_full(year)} for year in plan.years]
    indices = ["lole_days", "lole_hours", "eens_mwh"]
    if plan.years[0]["lole_days"] is None or "eens_share" in plan.risk_indices:
        indices += ["lolp", "eens_share"]
    installed = Column("installed_mw", "Installed (MW)", fitting(row["installed_mw"] for row in plan.years))
    columns = [
        THE_YEAR,
        installed,
        *risk_columns([*indices, *plan.loss_indices(), "lolf_per_year"]),
        CRITERIA,
    ]
    table = View(
        "Risk by year", "Risk of shortfalls, year by year", rows, columns, sampled_note(rows), folded=True
    )
    own = standard.demands(plan)
    sentences = [f"The standard, in every year: {joined(own, len(own))}."] if own else []
    return Section(
        "risk", "Reliability", [*sentences, *standard.held_reserves(plan)], [table, worst_events(plan)]
    )


def _verdict_in_full(year: Document) -> str:
    return verdict(year["meets_criteria"], criterion_labels(year["failed_criteria"]))


def costs(plan: Plan) -> Section:
    sentences = [_cost_shares(plan)] if plan.result["total_cost"] else []
    return Section("costs", "Cost and energy", sentences, [_yearly_costs(plan), _emissions(plan)])


def cost_lines(rows: list[Row]) -> list[str]:
    """Retirement costs are left out where there are none."""
    return [line for line in COST_LINES if line != "retirement_cost" or any(row.get(line) for row in rows)]


def _cost_shares(plan: Plan) -> str:
    present = present_costs(plan.result, plan.inputs["economics"]["discount_rate"])
    parts = [
        f"{money(cost, '')} in {COST_NAMES[line].lower()}" for line, cost in present.items() if round(cost)
    ]
    total = money(plan.result["total_cost"], plan.currency)
    return f"The {'expected' if plan.futures else 'present'} cost of {total} is made of {joined(parts)}."


def _yearly_costs(plan: Plan) -> View:
    rows = [
        year | {"total_cost": sum(year[line] for line in COST_LINES)} for year in plan.years if plan.is_priced
    ]
    style, unit = in_money((row["total_cost"] for row in rows), plan.currency)
    lines = [Column(line, COST_NAMES[line], style) for line in (*cost_lines(rows), "total_cost")]
    footnote = "Capital spent, committed units included, is not in the total: its repayments are."
    columns = [THE_YEAR, *lines, Column("capital_spent", "Capital spent", style)]
    return View(
        "Costs by year", f"Costs, not discounted ({unit} a year)", rows, columns, footnote, folded=True
    )


def _emissions(plan: Plan) -> View:
    matters = plan.limits("min_renewable_share") or any(
        y["emissions_t"] or y["curtailed_mwh"] for y in plan.years
    )
    rows = [year | {"cap": year["limits"].get("max_emissions_t")} for year in plan.years if matters]
    columns = [
        THE_YEAR,
        Column("emissions_t", "Emissions (tonnes)", NUMBER),
        Column("cap", "Cap (tonnes)", NUMBER),
        Column(
            "carbon_shadow_price_per_t", Quantity("shadow price", "$ per tonne").heading(plan.currency), RISK
        ),
        Column("renewable_share", "Renewable share", PERCENT),
        Column("curtailed_mwh", "Curtailed (GWh)", GIGA),
    ]
    return View("Emissions", "Emissions and renewables", rows, columns, folded=True)
