"""Charts as the workbook's own, drawn from a sheet that holds their figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from scenarios.outputs.charts.chart import Chart, Series
from scenarios.outputs.workbook.sheets import HEADING, Book, write_cell

CHART_PIXELS = (620, 340)
_SHEET = "Chart data"
_DASHES = {"solid": "solid", "dash": "dash", "dot": "round_dot"}


class ChartMaker:
    """Every text of a chart is a reference to a cell, since a name given directly may pass for a formula."""

    def __init__(self, book: Book) -> None:
        self.book, self.sheet, self.next_row = book, book.sheet(_SHEET), 0
        self.sheet.set_column(0, 30, 18)

    def chart(self, chart: Chart) -> Any:
        series = list(_shown(chart.series))
        x = sorted({value for each in series for value in each.x})
        title, top = f"{chart.title} ({chart.unit})", self.next_row
        labels = [chart.categories[place] for place in x] if chart.categories else x
        columns = [[*map(dict(zip(each.x, each.y, strict=True)).get, x)] for each in series]
        self._write(
            [[title], [chart.x_title, *(each.name for each in series)], *zip(labels, *columns, strict=True)]
        )
        are_whole = chart.x_scale == "whole" and all(isinstance(value, int) for value in x)
        is_scatter = not (chart.categories or are_whole)
        parts: dict[bool, Any] = {}
        for place, (each, values) in enumerate(zip(series, columns, strict=True), start=1):
            is_bar = each.kind == "bar"
            if is_bar not in parts:
                parts[is_bar] = self.book.file.add_chart(_type(chart, is_bar, is_scatter))
            references = {
                "name": [_SHEET, top + 1, place],
                "categories": [_SHEET, top + 2, 0, top + 1 + len(x), 0],
                "values": [_SHEET, top + 2, place, top + 1 + len(x), place],
            }
            # The figures are stored with the chart too, for viewers that do not read the sheet.
            stored = {"name_data": [each.name], "categories_data": labels, "values_data": values}
            parts[is_bar].add_series(references | stored | _look(each))
        made = parts.get(True) or parts[False]
        if len(parts) > 1:
            made.combine(parts[False])
        made.set_title({"name": [_SHEET, top, 0], "data": [title], "name_font": {"size": 11}})
        _frame(made, chart, [_SHEET, top + 1, 0], is_sideways=bool(chart.categories) and True in parts)
        made.set_legend({"position": "bottom"} if len(series) > 1 else {"none": True})
        return made

    def _write(self, rows: Sequence[Sequence[Any]]) -> None:
        styles = (self.book.format(bold=True), self.book.format(**HEADING))
        for number, row in enumerate(rows):
            for place, value in enumerate(row):
                write_cell(
                    self.sheet, self.next_row + number, place, value, styles[number] if number < 2 else None
                )
        self.next_row += len(rows) + 1


def _shown(series: Sequence[Series]) -> Iterator[Series]:
    for each in series:
        if each.kind == "band":
            yield replace(each, name=f"{each.name}: low", y=each.low, kind="line")
            yield replace(each, name=f"{each.name}: high", kind="line")
        elif not each.on_request:
            yield each


def _type(chart: Chart, is_bar: bool, is_scatter: bool) -> dict[str, str]:
    if is_bar:
        return {"type": "bar" if chart.categories else "column"} | (
            {"subtype": "stacked"} if chart.stacked else {}
        )
    return {"type": "scatter", "subtype": "straight"} if is_scatter else {"type": "line"}


def _look(series: Series) -> dict[str, Any]:
    if series.kind == "bar":
        return {"fill": {"color": series.colour, "transparency": 45 * series.hatched}, "gap": 40}
    dot = {"type": "circle", "size": 6, "fill": {"color": series.colour}, "border": {"color": series.colour}}
    line = {"color": series.colour, "width": 0.75 * series.width, "dash_type": _DASHES[series.dash]}
    has_marks = series.marks or series.kind == "points" or len(series.x) == 1
    return {
        "line": {"none": True} if series.kind == "points" else line,
        "marker": dot if has_marks else {"type": "none"},
    }


def _frame(made: Any, chart: Chart, x_title: list[Any], is_sideways: bool) -> None:
    along: dict[str, Any] = {
        "label_position": "low",
        "major_gridlines": {"visible": False},
        "reverse": is_sideways,
    }
    if chart.x_title:
        along |= {"name": x_title, "data": [chart.x_title], "name_font": {"bold": False}}
    if chart.x_scale == "log":
        along["log_base"] = 10
    is_large = any(abs(y or 0.0) >= 1000 for each in chart.series if not each.on_request for y in each.y)
    up: dict[str, Any] = {"num_format": "#,##0" if is_large else "General", "line": {"none": True}}
    up["major_gridlines"] = {"visible": True, "line": {"color": "#e8ecf0"}}
    if chart.y_scale == "log" and all(y is None or y > 0 for each in _shown(chart.series) for y in each.y):
        up["log_base"] = 10  # Excel warns of a zero on such an axis
    if chart.levels:  # the legend names them
        up |= {"visible": False, "reverse": True, "major_gridlines": {"visible": False}}
    made.set_x_axis(up if is_sideways else along)
    made.set_y_axis(along if is_sideways else up)
    made.show_blanks_as("span" if chart.x_scale == "linear" else "gap")
    made.set_size({"width": CHART_PIXELS[0], "height": CHART_PIXELS[1]})
