"""Charts of when the risk falls: by month and hour, and through the riskiest week."""

from collections.abc import Iterator

from scenarios.outputs.charts.chart import Chart, Grid, Series
from scenarios.outputs.charts.colours import BLUE, GREEN, GREY, INK, ORANGE, RED
from scenarios.outputs.content.plans.timing import MONTHS
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan

_DAYS = "Days from the start of the week"


def timing_charts(plan: Plan) -> Iterator[Chart | Grid]:
    if not (timing := plan.result.get("timing")):
        return
    year, week = plan.result["timing_year"], timing["riskiest_week"]
    x = [(hour + 0.5) / 24 for hour in range(len(week["load_mw"]))]
    if total := sum(map(sum, timing["lole_hours"])):
        shares = [[100 * hours / total for hours in month] for month in timing["lole_hours"]]
        months, hours = [name[:3] for name in MONTHS], [str(hour) for hour in range(24)]
        title, unit = f"Risk by month and hour in {year}", "% of the year's shortfall hours"
        yield Grid("risk_by_month_and_hour", "timing", title, unit, months, hours, shares, "Hour of the day")
        chance = [
            Series("Chance of a shortfall", x, [100 * each for each in week["loss_chance"]], RED, "area")
        ]
        title = "Chance of a shortfall in each hour of the riskiest week"
        yield Chart("week_risk", "timing", title, "%", chance, _DAYS, "linear")
    title = f"The riskiest week of {year}, hour by hour"
    yield Chart("riskiest_week", "timing", title, "MW", _week(plan, week, x), _DAYS, "linear", wide=True)
    if any(week["stored_mwh"]):
        stored = [Series("Energy in store", x, week["stored_mwh"], GREEN, "area")]
        title = f"Energy in the {plan.stores_noun} through that week"
        yield Chart("week_stores", "timing", title, "MWh", stored, _DAYS, "linear", wide=True)


def _week(plan: Plan, week: Document, x: list[float]) -> list[Series]:
    has_profiles, stores = week["net_load_mw"] != week["load_mw"], week["store_mw"]
    series = [Series("Load", x, week["load_mw"], GREY if has_profiles else BLUE, width=1.5)]
    if has_profiles:
        series.append(Series("Net load, after wind and solar", x, week["net_load_mw"], BLUE, width=1.5))
    if any(stores):
        name = f"Output of {plan.stores_noun} (below 0: charging)"
        series.append(Series(name, x, stores, GREEN, "area"))
    ends = [x[0], x[-1]]
    return [
        *series,
        Series(
            "Dispatchable plant working, on average", x, week["available_mw"], INK, dash="dash", width=1.5
        ),
        Series("The least that gets through the week", ends, [week["needed_mw"]] * 2, ORANGE, dash="dot"),
    ]
