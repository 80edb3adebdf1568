"""The further tables: those that were asked for, and the checks that come with a plan."""

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.views import PERCENT, YEAR, Column, View, columns_for
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.keys import quantity

_NAMES = {
    "outage_table": ("Outage table", "Capacity outage table"),
    "frequency": ("Shortfall events", "Frequency and duration of shortfalls"),
    "marginal": ("Marginal values", "Yearly change for each MW added to one unit"),
    "carrying_capability": ("Carrying capability", "The highest peak that meets the limits on risk"),
    "analytic": (
        "Gaussian costing",
        "Analytic (Gaussian) costing, an approximation, beside the exact method",
    ),
    "simulated_risk": ("Simulated risk", "Simulated risk beside the planned one"),
    "monte_carlo": ("Monte Carlo", "Monte Carlo check beside the analytic figures"),
}
_LEFT_OUT = ("criterion", "deviation")
_MOST_COLUMNS = 8


def further_tables(plan: Plan) -> Section:
    views = [_credits(plan)]
    for name, (sheet, title) in _NAMES.items():
        rows = [_in_words(row, plan) for row in plan.whole_table(name)]
        keys = sum(
            key in row
            for row in rows[:1]
            for key in ("year", "future", "area", "index", "figure", "unit", "outage_mw")
        )
        views.append(View(sheet, title, rows, columns_for(rows, plan.currency), keys=keys))
    return Section("further", "Further tables", views=views)


def _in_words(row: Row, plan: Plan) -> Row:
    words = {key: quantity(row[key]).heading(plan.currency) for key in ("index", "figure") if key in row}
    place = {"area": row["area"] or "System"} if plan.has_areas and "area" in row else {}
    kept = {key: value for key, value in row.items() if key not in (*_LEFT_OUT, "area")}
    return {key: row[key] for key in ("year", "future") if key in row} | place | kept | words


def _credits(plan: Plan) -> View:
    """A row for each candidate, in a few years that are spread over the horizon."""
    table = plan.table("capacity_credit")
    years = list(dict.fromkeys(row["year"] for row in table))
    stride = -(-(len(years) - 1) // (_MOST_COLUMNS - 1)) or 1
    shown = sorted({*years[::stride], *years[-1:]})
    rows: dict[str, Row] = {}
    for row in table:
        rows.setdefault(row["candidate"], {"candidate": row["candidate"]})[str(row["year"])] = row[
            "credit_share"
        ]
    columns = [
        Column("candidate", "Candidate"),
        *(Column(str(year), YEAR.show(year), PERCENT) for year in shown),
    ]
    title = "Capacity credit (ELCC) of one more unit, as a share of its size"
    footnote = "capacity_credit.csv has every year." * (len(shown) < len(years))
    is_told = any(row.get("flat_credit_share") is not None for row in table)  # with the weather
    return View(
        "Capacity credits", title, list(rows.values()), columns, footnote, folded=True, detail=is_told
    )
