"""Charts of the risk, the load and the outages against temperature."""

from collections.abc import Iterator

from scenarios.outputs.charts.chart import Chart, Series, bars
from scenarios.outputs.charts.colours import BLUE, ORANGE, PALE, RED
from scenarios.outputs.content.plans.weather import bands_of
from scenarios.outputs.results.plan import Plan

_AXIS = "The day's temperature (°C)"


def weather_charts(plan: Plan) -> Iterator[Chart]:
    if not (bands := bands_of(plan)):
        return
    year, x = plan.result["timing_year"], [float(band["temperature_c"]) for band in bands]

    def shares(key: str) -> list[float]:
        total = sum(band[key] for band in bands)
        return [100 * band[key] / total for band in bands]

    if any(band["lole_hours"] for band in bands):
        series = [
            bars("Shortfall hours", x, shares("lole_hours"), RED),
            bars("Days", x, shares("days"), PALE),
        ]
        title, unit = f"Risk against temperature in {year}", "% of the year's total"
        yield Chart("risk_by_temperature", "weather", title, unit, series, _AXIS, "linear", stacked=False)
    series = [
        Series(name, x, [band[key] for band in bands], colour, marks=True)
        for key, name, colour in (
            ("peak_mw", "Daily peak", BLUE),
            ("unavailable_mw", "Lost to outages and ratings", ORANGE),
        )
    ]
    title = f"Load and outages in {year}"
    yield Chart("outages_by_temperature", "weather", title, "MW, on average", series, _AXIS, "linear")
