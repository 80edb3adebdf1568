"""Charts as Plotly figures, which are plain dictionaries. None has a width: it fills what it is put in."""

import html
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from scenarios.outputs.charts.chart import Chart, Grid, Series
from scenarios.outputs.charts.colours import BLUE, INK, RED

Figure = dict[str, Any]
_HEIGHT, _LABEL_WIDTH, _LINE_HEIGHT = 300, 22, 14
_MOST_DECADES, _DECADES_BELOW_LIMIT = 6, 2
_MOST_WRITTEN_IN = 8  # columns of a grid
_AXIS = {
    "gridcolor": "#e8ecf0",
    "zerolinecolor": "#9aa5b1",
    "automargin": True,
    "ticklabelstandoff": 4,
    "fixedrange": True,
}


def label(text: object) -> str:
    """Users' text as a chart label: Plotly would read tags in it."""
    return html.escape(str(text), quote=False).replace("%{", "%\u200b{")


def _wrapped(text: str, width: int = _LABEL_WIDTH) -> str:
    return "<br>".join(map(label, textwrap.wrap(text, width, max_lines=3, placeholder="…")))


def figure(chart: Chart | Grid) -> Figure:
    """With its title and legend, to stand alone. The page moves those out, where they can wrap."""
    layout: dict[str, Any] = {
        "title": {"text": label(chart.title), "subtitle": {"text": label(chart.unit)}, "x": 0.01},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "plot_bgcolor": "white",
        "paper_bgcolor": "white",
    }
    if isinstance(chart, Grid):
        return {"data": list(_grid_traces(chart)), "layout": layout | _grid_layout(chart)}
    traces = [trace for number, each in enumerate(chart.series) for trace in _traces(chart, each, number)]
    along, up = _x_axis(chart), _y_axis(chart)
    layout |= {"xaxis": up, "yaxis": along} if chart.categories else {"xaxis": along, "yaxis": up}
    layout |= {
        "barmode": "relative" if chart.stacked else "group",
        "hovermode": "closest",
        "showlegend": not chart.levels,
    }
    return {"data": traces, "layout": layout}


def height(chart: Chart | Grid) -> int:
    """Of the drawing alone, in pixels."""
    names = chart.rows if isinstance(chart, Grid) else chart.categories or chart.levels
    if not names:
        return (
            _HEIGHT * 2 // 3
            if isinstance(chart, Chart) and chart.wide and len(chart.series) == 1
            else _HEIGHT
        )
    lines = max(_wrapped(name).count("<br>") + 1 for name in names)
    least = _HEIGHT if isinstance(chart, Grid) else _HEIGHT * 2 // 3 * bool(chart.levels)
    room = 8 if isinstance(chart, Grid) else 14
    return max(least, 60 + len(names) * (lines * _LINE_HEIGHT + room))


def _traces(chart: Chart, series: Series, number: int) -> Iterator[dict[str, Any]]:
    """`meta` is the number of the series, by which the page's legend finds its traces."""
    x, y = list(series.x), list(series.y)
    trace: dict[str, Any] = {"name": label(series.name), "meta": number, "hoverlabel": {"namelength": -1}}
    trace |= {"x": y, "y": x, "orientation": "h"} if chart.categories else {"x": x, "y": y}
    if series.on_request:
        trace["visible"] = "legendonly"
    if series.kind == "bar":
        edges = [0.5 if value else 0 for value in y]  # a bar of no height would draw its edge over the axis
        marker: dict[str, Any] = {"color": series.colour, "line": {"color": "white", "width": edges}}
        if series.hatched:
            marker["pattern"] = {"shape": "/", "fillmode": "overlay", "fgcolor": "white", "size": 6}
        yield trace | {"type": "bar", "marker": marker}
        return
    has_marks = series.marks or len(x) == 1 or (len(x) < 3 and chart.x_scale == "whole")
    trace |= {
        "type": "scatter",
        "mode": "markers" if series.kind == "points" else "lines+markers" if has_marks else "lines",
        "line": {"color": series.colour, "dash": series.dash, "width": series.width},
        "marker": {"color": series.colour, "size": 10 if series.kind == "points" else 6},
    }
    if series.errors:
        trace["error_y"] = {"array": list(series.errors), "thickness": 1}
    if series.kind == "band":
        trace["line"]["width"] = 0
        yield trace | {"y": list(series.low), "showlegend": False}
        trace["fill"] = "tonexty"
    if series.kind == "area":
        trace |= {"fill": "tozeroy", "line": trace["line"] | {"width": 1}}
    yield trace


def _title(text: str) -> dict[str, Any]:
    return {"title": {"text": _wrapped(text, 48), "standoff": 6, "font": {"size": 12}}} if text else {}


def _named_ticks(names: Sequence[str], width: int = _LABEL_WIDTH) -> dict[str, Any]:
    """By place and not by name, so that two names that are cut to the same text stay apart."""
    return {"tickvals": list(range(len(names))), "ticktext": [_wrapped(name, width) for name in names]}


def _x_axis(chart: Chart) -> dict[str, Any]:
    axis = (
        _AXIS
        | _title("" if chart.x_title == "Year" else chart.x_title)
        | {"showgrid": False, "zeroline": False}
    )
    if chart.categories:
        is_points = chart.series[0].kind == "points"
        ends = [len(chart.categories) - 0.5, -0.5]
        return (
            axis
            | _named_ticks(chart.categories)
            | {"range": ends, "showgrid": is_points, "ticklabelstandoff": 6}
        )
    values = sorted({x for series in chart.series for x in series.x})
    if chart.x_scale == "whole":
        axis |= {"tickformat": "d", "tickangle": 0, "range": [values[0] - 0.55, values[-1] + 0.55]}
        # Plotly would put ticks between the years of a short horizon.
        return axis | {"dtick": 1} if values[-1] - values[0] < 7 else axis
    ticks = {"tickvals": values, "ticktext": [f"{x:,.6g}" for x in values]} if len(values) < 9 else {}
    return axis | {"type": chart.x_scale} | ticks


def _y_axis(chart: Chart) -> dict[str, Any]:
    if chart.levels:
        ends = [len(chart.levels) - 0.5, -0.5]
        return _AXIS | _named_ticks(chart.levels) | {"range": ends, "showgrid": False, "zeroline": False}
    axis = _AXIS | {"exponentformat": "none", "separatethousands": True}
    shown = [y for series in chart.series if not series.on_request for y in series.y if y and y > 0]
    if chart.y_scale != "log" or not shown:
        return axis | {"rangemode": "normal" if chart.y_scale == "free" else "tozero"}
    top, bottom = math.log10(max(shown)), math.log10(min(shown))
    # What is far below every limit matters little, and must not squeeze what is near one.
    limits = [y for series in chart.series if series.dash == "dash" for y in series.y if y]
    floor = math.log10(min(limits)) - _DECADES_BELOW_LIMIT if limits else top - _MOST_DECADES
    ends = [max(bottom, floor) - 0.15, top + 0.15]
    ticks = "D2" if 0.7 < ends[1] - ends[0] < 3 else "D1" if ends[1] - ends[0] <= 0.7 else 1
    return axis | {"type": "log", "tickformat": ",~r", "dtick": ticks, "range": ends}


def _grid_traces(grid: Grid) -> Iterator[dict[str, Any]]:
    is_written_in = len(grid.columns) <= _MOST_WRITTEN_IN
    names = [[f"{label(row)}, {label(column)}" for column in grid.columns] for row in grid.rows]
    cells = {"type": "heatmap", "xgap": 1, "ygap": 1, "hoverongaps": False, "hovertext": names, "zmin": 0}
    heat = [[0, "#f6f8fa"], [0.35, "#f2a65a"], [1, RED]]
    values: dict[str, Any] = {
        "z": [list(row) for row in grid.values],
        "zmax": max((value or 0.0 for row in grid.values for value in row), default=0.0) or 1.0,
        "colorscale": [[0, "#eef5fa"], [1, BLUE]] if grid.failed else heat,
        "showscale": not is_written_in,
        "colorbar": {"thickness": 10, "outlinewidth": 0, "xpad": 4},
        "hovertemplate": "%{hovertext}: %{z:,.2f}<extra></extra>",
    }
    if is_written_in:
        texts = [
            ["" if value is None else f"{round(value, 1) + 0.0:,.1f}" for value in row] for row in grid.values
        ]
        values |= {"text": texts, "texttemplate": "%{text}", "textfont": {"size": 13}}
    yield cells | values
    if any(map(any, grid.failed)):
        yield cells | {
            "z": [[1 if fails else None for fails in row] for row in grid.failed],
            "text": [["✗" * fails for fails in row] for row in grid.failed],
            "texttemplate": "%{text}",
            "textfont": {"color": RED},
            "zmax": 1,
            "colorscale": [[0, "#fbe3e0"], [1, "#fbe3e0"]],
            "showscale": False,
            "hovertemplate": "%{hovertext}: fails<extra></extra>",
        }


def _grid_layout(grid: Grid) -> dict[str, Any]:
    axis = _AXIS | {"showgrid": False, "zeroline": False}
    are_numbers = all(name.isdigit() for name in grid.columns) and not grid.failed
    across = {"dtick": 3, "tickangle": 0} if are_numbers else _named_ticks(grid.columns, 14)
    return {
        "xaxis": axis | _title(grid.x_title) | across,
        "yaxis": axis | _title(grid.y_title) | _named_ticks(grid.rows) | {"autorange": "reversed"},
        "showlegend": False,
    }
