"""The charts of a peak forecast."""

from collections.abc import Iterator

from scenarios.outputs.charts.chart import Chart, Series
from scenarios.outputs.charts.colours import BLUE, GREY, INK, SKY
from scenarios.outputs.results.document import Document
from scenarios.outputs.words.formats import as_given


def forecast_charts(data: Document) -> Iterator[Chart]:
    past, months = data["history"], data["months"]

    def times(rows: list[Document]) -> list[float]:
        return [row["year"] + (row["month"] - 0.5) / 12 for row in rows]

    band = f"Range, {as_given(data['settings']['confidence'] * 100)}% on each side"
    low, high = ([row[key] for row in months] for key in ("low_mw", "high_mw"))
    series = [
        Series(band, times(months), high, SKY, "band", low=low),
        Series("History", times(past), [row["peak_mw"] for row in past], INK),
        Series("Forecast", times(months), [row["peak_mw"] for row in months], BLUE),
    ]
    yield Chart("forecast", "brief", "Monthly peak load", "MW", series)
    indices = data["seasonal_indices"]
    x = [row["month"] for row in indices]
    series = [
        Series("Highest", x, [row["highest"] for row in indices], GREY, dash="dot"),
        Series("Mean", x, [row["mean"] for row in indices], BLUE, width=3),
        Series("Lowest", x, [row["lowest"] for row in indices], GREY, dash="dash"),
    ]
    unit = "times the moving average"
    yield Chart("seasonal_indices", "seasons", "Seasonal indices", unit, series, "Month", y_scale="free")
