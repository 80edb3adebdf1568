"""The charts of a difference between two results."""

from collections.abc import Iterator

from scenarios.outputs.charts.chart import Chart, Series, bars
from scenarios.outputs.charts.colours import BLUE, GREY
from scenarios.outputs.content.differences.tables import risk_index
from scenarios.outputs.content.plans.years import COST_NAMES
from scenarios.outputs.results.document import Document
from scenarios.outputs.words.formats import money_unit
from scenarios.outputs.words.keys import quantity

_SIDES = (("before", GREY), ("after", BLUE))
_MOST_TYPES = 12


def difference_charts(data: Document) -> Iterator[Chart]:
    if builds := sorted(data["builds"], key=lambda row: -abs(row["mw_change"]))[:_MOST_TYPES]:
        names = [row["name"] + ", retired early" * (row["action"] == "retire") for row in builds]
        places = range(len(names))
        series = [
            bars(side.capitalize(), places, [row[f"mw_{side}"] for row in builds], c) for side, c in _SIDES
        ]
        title = "Built and retired" + f": the {_MOST_TYPES} largest changes" * (
            len(data["builds"]) > _MOST_TYPES
        )
        yield Chart("builds", "brief", title, "MW", series, "", categories=names, stacked=False)
    if costs := [
        row for row in data["costs"] if row["change"] is not None and (row["before"] or row["after"])
    ]:
        divisor, unit = money_unit(max(abs(row["change"]) for row in costs), data["after"]["currency"])
        series = [bars("Change", range(len(costs)), [row["change"] / divisor for row in costs], BLUE)]
        names = [COST_NAMES[row["line"]] for row in costs]
        yield Chart("costs", "costs", "Change in the present cost", unit, series, "", categories=names)
    if index := risk_index(data):
        risk, unit = quantity(index).noun, f"{quantity(index).unit}, on a log scale"
        yield Chart(index, "risk", f"{risk} in each year", unit, _both(data, index), y_scale="log")
    yield Chart("capacity", "risk", "Installed capacity", "MW", _both(data, "installed_mw"), y_scale="free")


def _both(data: Document, key: str) -> list[Series]:
    x = [row["year"] for row in data["years"]]
    return [
        Series(side.capitalize(), x, [row[f"{key}_{side}"] for row in data["years"]], c) for side, c in _SIDES
    ]
