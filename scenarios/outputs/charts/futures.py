"""The tree of futures, and the capacity and the risk in each."""

from collections.abc import Iterator

from scenarios.outputs.charts.chart import Chart, Series, scaled
from scenarios.outputs.charts.colours import INK, series_colour
from scenarios.outputs.content.plans.futures import in_tree_order
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan, risk_of
from scenarios.outputs.words.formats import as_given, capitalised
from scenarios.outputs.words.keys import quantity

_THINNEST, _THICKEST = 1.5, 9.0


def future_charts(plan: Plan) -> Iterator[Chart]:
    if plan.futures:
        yield _tree(plan)
        yield _capacity(plan)
        yield _risk(plan, plan.risk_indices[0])


def _branches(plan: Plan) -> Iterator[tuple[Document, list[Document], str]]:
    """Each future with its colour, and its years from the last that it shares."""
    for number, each in enumerate(plan.futures):
        yield (
            each,
            [year for year in each["years"] if year["year"] >= each["from_year"] - 1],
            series_colour(number),
        )


def _tree(plan: Plan) -> Chart:
    ordered, orders = list(in_tree_order(plan)), plan.orders()
    level = {each["name"]: number for number, each in enumerate(ordered)}
    start = min(
        [
            plan.horizon[0],
            *(year for year, _ in orders),
            *(each["from_year"] - 1 for each in plan.futures[1:]),
        ]
    )
    lines, marks = [], []
    for each, _, colour in _branches(plan):
        name, parent = each["name"], each["parent"]
        x = list(range(each["from_year"] - 1 if parent else start, plan.horizon.stop))
        y = [level[name]] * len(x)
        y[0] = level[_known_in(plan, name, x[0])]
        width = _THINNEST + (_THICKEST - _THINNEST) * each["probability"]
        lines.append(Series(name, x, y, colour, width=width))
        if years := sorted(year for year, future in orders if future == name):
            marks.append(Series(f"Orders in {name}", years, [level[name]] * len(years), colour, "points"))
    names = [f"{each['name']} ({as_given(round(each['probability'] * 100, 4))}%)" for each in ordered]
    key = "a dot is a year in which an order is placed"
    return Chart("futures", "brief", "The tree of futures", key, [*lines, *marks], levels=names)


def _known_in(plan: Plan, name: str, year: int) -> str:
    each = next(each for each in plan.futures if each["name"] == name)
    return _known_in(plan, each["parent"], year) if each["parent"] and year < each["from_year"] else name


def _capacity(plan: Plan) -> Chart:
    series = []
    for each, years, colour in _branches(plan):
        x, name = [year["year"] for year in years], each["name"]
        series.append(Series(name, x, [year["installed_mw"] for year in years], colour, width=2.5))
        series.append(
            Series(f"Peak in {name}", x, [year["peak_mw"] for year in years], colour, dash="dot", width=1.5)
        )
    return Chart("capacity_by_future", "futures", "Capacity in each future, against its peak", "MW", series)


def _risk(plan: Plan, index: str) -> Chart:
    scale, series = 100 if index == "eens_share" else 1, []
    usual = plan.limits(index)
    for each, years, colour in _branches(plan):
        x = [year["year"] for year in years]
        series.append(
            Series(
                each["name"], x, scaled([risk_of(year, index) for year in years], scale), colour, width=2.5
            )
        )
        limits = [year["limits"].get(index) for year in years]
        if any(limits) and not (each["parent"] and limits == [*map(usual.get, x)]):
            name, ink = (f"Limit in {each['name']}", colour) if each["parent"] else ("Limit", INK)
            series.append(Series(name, x, scaled(limits, scale), ink, dash="dash", width=1.5))
    unit = "% of demand" if index == "eens_share" else quantity(index).unit
    title = f"{capitalised(quantity(index).noun)} in each future"
    return Chart("risk_by_future", "futures", title, f"{unit}, on a log scale", series, y_scale="log")
