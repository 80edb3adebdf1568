"""The charts of a study."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

from scenarios.outputs.charts.chart import Chart, Grid, Series, bars
from scenarios.outputs.charts.colours import series_colour
from scenarios.outputs.charts.fleet import Palette
from scenarios.outputs.content.studies.runs import Study, built_mw
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.rows import Row
from scenarios.outputs.results.stress import Contender, contenders
from scenarios.outputs.words.formats import money_unit
from scenarios.outputs.words.keys import SHARE, setting

_MOST_LINES, _MOST_REGRETS, _MOST_BARS = 8, 900, 24


def study_charts(data: Document) -> Iterator[Chart | Grid]:
    study, ranked = Study(data), contenders(data)
    against = list(_against_settings(study))
    if ranked and len(data["regret"]) <= _MOST_REGRETS:
        yield _regret(study, ranked)
    elif against:
        asked = (data["settings"].get("table") or {}).get("value", "total_cost")
        lead = next((chart for chart in against if chart.name.startswith(asked)), against[0])
        against.remove(lead)
        yield replace(lead, section="brief")
    if len(study.rows) <= _MOST_BARS and (builds := _builds(study)).series:
        yield builds
    yield from against


def _against_settings(study: Study) -> Iterator[Chart]:
    rows = [row for row in study.rows if row["status"] not in ("infeasible", "failed")]
    divisor, unit = money_unit(max((row["total_cost"] or 0 for row in rows), default=0), study.currency)
    results = (
        ("total_cost", "Present cost", unit, 1 / divisor),
        ("mean_reserve_margin", "Mean nameplate margin", "% of the peak", 100),
    )
    varied = [key for key in (*study.data["varied_keys"], "scenario", "method") if key in study.varied]
    for key in [key for key in varied if key != "method"] or ["method"]:
        # Each line holds as many of the other settings fixed as can be told apart; the rest are averaged.
        fixed = [other for other in reversed(varied) if other != key]
        while len({tuple(str(row[name]) for name in fixed) for row in rows}) > _MOST_LINES:
            fixed.pop()
        averaged = ", as a mean over other settings" * (len(fixed) < len(varied) - 1)
        for result, name, y_unit, scale in results:
            groups: dict[str, list[tuple[Any, float | None]]] = {}
            for row in study.rows:
                label = ", ".join(study.part(other, row[other]) for other in fixed) or row["method"]
                groups.setdefault(label, []).append((row[key], _scaled(row, result, scale)))
            if any(_scaled(row, result, scale) is not None for row in rows):
                title = f"{name} by {setting(key).noun}{averaged}"
                chart = Chart(f"{result} by {key}", "runs", title, y_unit, (), y_scale="free")
                yield _with_points(chart, study, key, groups)


def _scaled(row: Row, result: str, scale: float) -> float | None:
    return None if row["message"] or row[result] is None else row[result] * scale


def _mean(results: list[float | None]) -> float | None:
    """None if a run has no plan: the mean of the rest would not compare with its neighbours."""
    known = [result for result in results if result is not None]
    return fmean(known) if len(known) == len(results) else None


def _with_points(
    chart: Chart, study: Study, key: str, groups: dict[str, list[tuple[Any, float | None]]]
) -> Chart:
    """Lines along a setting that is a number, and points beside each value of any other."""
    varied = setting(key)
    values = [value for points in groups.values() for value, _ in points]
    is_number = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    categories = [] if is_number else list(dict.fromkeys(map(varied.bare, values)))
    scale = 100 if varied.unit == SHARE else 1
    series = []
    for number, (name, points) in enumerate(groups.items()):
        results: dict[float, list[float | None]] = {}
        for value, result in points:
            results.setdefault(
                value * scale if is_number else categories.index(varied.bare(value)), []
            ).append(result)
        x = sorted(results)
        y = [_mean(results[each]) for each in x]
        series.append(
            Series(name, x, y, series_colour(number), "line" if is_number else "points", marks=True)
        )
    if not is_number:
        return replace(chart, series=series, x_title="", categories=categories)
    x_title = varied.heading(study.currency) + " (%)" * (varied.unit == SHARE)
    is_wide_range = 0 < min(values) <= max(values) / 20
    return replace(chart, series=series, x_title=x_title, x_scale="log" if is_wide_range else "linear")


def _builds(study: Study) -> Chart:
    runs = [(row, built_mw(years)) for row, years in study.first_runs if years]
    totals = {name: sum(built.get(name, 0.0) for _, built in runs) for _, own in runs for name in own}
    ties = {name: "ties" for _, years in study.first_runs for last in years[-1:] for name in last["ties"]}
    fuels = dict.fromkeys(totals, "") | study.data["case"]["fuels"] | ties
    groups, series = Palette(fuels, totals).groups(totals), []
    for label, colour in dict.fromkeys(groups.values()):
        mw_by_run = [sum(mw for name, mw in built.items() if groups[name][0] == label) for _, built in runs]
        series.append(bars(label, range(len(runs)), mw_by_run, colour))
    names = [study.name(row["run"]) for row, _ in runs]
    return Chart(
        "builds", "builds", "Capacity built over the horizon", "MW", series, "", categories=names, wide=True
    )


def _regret(study: Study, ranked: list[Contender]) -> Grid:
    extras = [trial.extra_cost for each in ranked for trial in each.trials if trial.holds]
    divisor, unit = money_unit(max((abs(extra or 0.0) for extra in extras), default=0.0), study.currency)
    values = [
        [
            trial.extra_cost / divisor if trial.holds and trial.extra_cost is not None else None
            for trial in each.trials
        ]
        for each in ranked
    ]
    return Grid(
        "regret",
        "brief",
        "Regret of each plan in each future",
        f"{unit}; ✗ where it fails the criteria",
        [study.name(each.run) for each in ranked],
        [study.name(trial.future, "method") for trial in ranked[0].trials],
        values,
        "The future that comes",
        "Plan made for",
        [[not trial.holds for trial in each.trials] for each in ranked],
    )
