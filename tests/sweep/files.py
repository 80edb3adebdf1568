"""A case as the product takes it: a mapping with DataFrames, or files."""

import copy
import json

import numpy as np
import pandas as pd

from tests.sweep.draft import FIRST_YEAR, rows_of


def as_input(case, keep=lambda table, name: table):
    """`keep` may store each table, and return its file's name."""
    case = copy.deepcopy(case)
    start = case.get("load", {}).pop("start", "2021-01-01")

    def how_to_read(series, name, key):
        times = pd.date_range(start, periods=series.shape[1], freq="h", name="time")
        table = pd.DataFrame(series.T, times, [str(2001 + n) for n in range(len(series))])
        if len(series) == 1:
            return {key: keep(table.set_axis(["value"], axis=1), name)}
        return {key: keep(table, name), "weather_years": "columns"}

    for n, load in enumerate([case.get("load", {}), *case.get("areas", [])]):
        if "hourly" in load:
            load |= how_to_read(load["hourly"], f"load-{n}", "hourly")
        if "history" in load:
            months = pd.period_range(end=f"{FIRST_YEAR - 1}-12", periods=len(load["history"]), freq="M")
            table = pd.DataFrame({"year": months.year, "month": months.month, "peak_mw": load["history"]})
            load["history"] = keep(table, f"history-{n}")
    for n, place in enumerate([case, *case.get("areas", [])]):
        if "weather" in place:
            place["weather"] = how_to_read(place["weather"]["temperature"], f"weather-{n}", "temperature")
    for n, row in enumerate([*rows_of(case), *case.get("areas", [])]):
        for key in [key for key in row if isinstance(row[key], np.ndarray)]:
            name = f"{key}-{n}"
            case.setdefault("profiles", {})[name], row[key] = how_to_read(row[key], name, "file"), name
    return case


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {toml(item)}" for key, item in value.items()) + " }"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def write(case, folder, plan):
    def keep(table, name):
        table.to_csv(folder / f"{name}.csv", index=table.index.name is not None)
        return f"{name}.csv"

    folder.mkdir(parents=True, exist_ok=True)
    keys, lines = as_input(case, keep), []
    for key, value in sorted(keys.items(), key=lambda item: isinstance(item[1], dict | list)):
        if not isinstance(value, dict | list):
            lines.append(f"{key} = {toml(value)}")
            continue
        for table in [value] if isinstance(value, dict) else value:
            lines += ["", f"[{key}]" if isinstance(value, dict) else f"[[{key}]]"]
            lines += [f"{name} = {toml(item)}" for name, item in table.items()]
    (folder / "case.toml").write_text("\n".join(lines).lstrip() + "\n", encoding="utf-8")
    rows = [(year, name, units) for year in plan for name, units in plan[year].items()]
    keep(pd.DataFrame(rows, columns=["year", "candidate", "units"]), "plan")
