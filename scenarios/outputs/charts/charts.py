"""The charts of each kind of document."""

from dataclasses import replace

from scenarios.outputs.charts.chart import Chart, Grid
from scenarios.outputs.charts.differences import difference_charts
from scenarios.outputs.charts.fleet import fleet_charts
from scenarios.outputs.charts.forecasts import forecast_charts
from scenarios.outputs.charts.futures import future_charts
from scenarios.outputs.charts.plans import plan_charts
from scenarios.outputs.charts.reservoirs import reservoir_charts
from scenarios.outputs.charts.studies import study_charts
from scenarios.outputs.charts.timing import timing_charts
from scenarios.outputs.charts.weather import weather_charts
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan


def charts_of(data: Document) -> list[Chart | Grid]:
    if data["kind"] == "forecast":
        return list(forecast_charts(data))
    if data["kind"] == "study":
        return list(study_charts(data))
    if data["kind"] == "diff":
        return list(difference_charts(data))
    plan = Plan(data)
    if not plan.years:
        return []
    makers = (fleet_charts, plan_charts, weather_charts, timing_charts, reservoir_charts)
    charts = [chart for make in makers for chart in make(plan)]
    if plan.futures:  # the tree leads, and the rest are of the central future
        charts = [replace(each, section="building") if each.section == "brief" else each for each in charts]
    return [*future_charts(plan), *charts]
