"""What a result rests on: in sentences, and then the tables and keys as they were read."""

from collections.abc import Iterator
from typing import Any

from scenarios.cases.curves import BUILT_IN, SOURCE
from scenarios.cases.futures import overrides_in
from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.views import Column, View, columns_for
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.results.rows import assumptions
from scenarios.outputs.words.formats import as_given, capitalised, counted, in_future, joined, megawatts, span
from scenarios.outputs.words.keys import quantity, quantity_at, setting

_TABLES = {
    "candidates": "Candidates",
    "units": "Existing and committed units",
    "areas": "Areas",
    "ties": "Ties",
}
_UNCERTAINTY = {
    "normal": "is as likely to be above the forecast as below it",
    "over": "is likelier to be below the forecast than above it",
    "under": "is likelier to be above the forecast than below it",
    "custom": "departs from the forecast by the steps and chances given",
}
_LONGEST_VALUE = 400


def of_plan(plan: Plan) -> Section:
    inputs, first, last = plan.inputs, plan.years[0], plan.years[-1]
    peaks = [f"{megawatts(year['peak_mw'])} in {year['year']}" for year in (first, last)]
    sentences = [
        _horizon(inputs),
        f"The forecast peak {'goes from' if len(plan.years) > 1 else 'is'} {span(peaks)}.",
        *_of_case(inputs),
        *_search(plan.data["settings"] if plan.is_optimised else {}),
    ]
    return Section("assumptions", "Assumptions", sentences, _as_read(plan.data))


def of_study(data: Document) -> Section:
    inputs, settings, currency = data["inputs"], data["settings"], data["case"]["currency"]
    sentences = []
    for key in data["varied_keys"]:
        values = list({str(row[key]): row[key] for row in data["summary"]}.values())
        sentences.append(f"The {setting(key).noun} is varied: {setting(key).amount(values, currency)}.")
    for name in list(settings["scenarios"])[:20]:
        row = next(row for row in data["summary"] if row["scenario"] == name)
        keys = [
            key for key in data["setting_keys"] if key not in data["varied_keys"] and row[key] is not None
        ]
        changes = joined(
            f"the {setting(key).noun} is {setting(key).amount(row[key], currency)}" for key in keys
        )
        sentences.append(f'In the scenario "{name}", {changes or "the case is as written"}.')
    if year := settings.get("summary_from_year"):
        sentences.append(f"Mean margins and worst risks leave out the years before {year}.")
    sentences += ["What follows is the case of the first run.", _horizon(inputs)]
    sentences += [*_of_case(inputs), *_limits(inputs), *_search(settings)]
    return Section("assumptions", "Assumptions", sentences, _as_read(data))


def _horizon(inputs: Document) -> str:
    first, last = inputs["horizon"]["first_year"], inputs["horizon"]["last_year"]
    rate = as_given(inputs["economics"]["discount_rate"] * 100)
    return (
        f"The horizon is {span([str(first), str(last)])}. Costs are discounted to {first} at {rate}% a year."
    )


def _of_case(inputs: Document) -> Iterator[str]:
    yield _shape(inputs)
    yield _uncertainty(inputs["load"])
    yield from _fleet(inputs)
    yield from _outages(inputs)
    currency, stated = inputs["currency"], inputs["economics"].get("value_of_lost_load")
    if stated:
        value = quantity("value_of_lost_load").amount(stated, currency)
        yield f"Lost load is valued at {value}, or at the dearest running cost if that is more."
    else:
        yield "Lost load is valued only at the dearest running cost, as the case states no value."
    if price := inputs["economics"]["carbon_price_per_t"]:
        yield f"The carbon price is {quantity('carbon_price_per_t').amount(price, currency)}."
    for key in ("fuel_price_per_mmbtu", "variable_cost_factor", "capital_cost_factor"):
        for label, values in inputs["economics"][key].items():
            priced = quantity_at(("economics", key, label))
            yield f"The {priced.noun} is {priced.amount(values, currency)}."
    yield from _futures(inputs)


def _futures(inputs: Document) -> Iterator[str]:
    horizon = inputs["horizon"]
    if slow := [row for row in inputs["candidates"] if row.get("lead_years")]:
        times = joined(f"{row['lead_years']} for {row['name']}" for row in slow)
        first = horizon.get("order_from", horizon["first_year"])
        yield f"No order is placed before {first}. The years from order to service are {times}."
    for name, keys in inputs.get("futures", {}).items():
        changes = joined(
            f"the {setting(key).noun} is {setting(key).amount(value, inputs['currency'])}"
            for key, value in overrides_in(inputs, name).items()
        )
        yield (
            f"The future {name}, with a chance of {as_given(keys['probability'] * 100)}%, is "
            f"{keys['parent']} until it shows itself in {keys['from_year']}. From then, "
            f"{changes or 'nothing changes'}."
        )


def _shape(inputs: Document) -> str:
    load = inputs["load"]
    if files := [place["hourly"] for place in (load, *inputs.get("areas", [])) if place.get("hourly")]:
        return (
            f"Load is taken hour by hour from {joined(dict.fromkeys(files), 4)}, scaled to each year's peak."
        )
    if load.get("levels"):
        return "Load is a set of daily peaks, each with its number of days, scaled to each year's peak."
    return "Load follows curves of its share of the peak, and has no order in time."


def _uncertainty(load: Document) -> str:
    keys = load["uncertainty"]
    sigma = keys.get("sigma")
    model = keys.get("model") or ("normal" if sigma or load.get("history") else "none")
    if model == "none" or not (sigma or load.get("history")):
        return "The load forecast is taken as certain."
    size = quantity("sigma").amount(sigma) if sigma else "that of the forecast from past peaks"
    return f"Load {_UNCERTAINTY[model]}, with an uncertainty (sigma) of {size}."


def _fleet(inputs: Document) -> Iterator[str]:
    units, candidates = inputs["units"], inputs["candidates"]
    count = sum(row.get("count", 1) for row in units)
    mw = sum(row.get("count", 1) * row["capacity_mw"] for row in units)
    yield f"The case has {counted(count, 'existing or committed unit')}, of {megawatts(mw)} in all."
    if retiring := [row["name"] for row in units if row.get("retire_from")]:
        yield f"A plan may retire {joined(retiring)} early."
    if candidates:
        yield f"It may build {joined(row['name'] for row in candidates)}. What is built stays to the end."
    if len(areas := inputs.get("areas", [])) > 1:
        names = joined((row["name"] for row in areas), len(areas))
        yield f"The areas are {names}. Ties between them lose no power, and an area serves itself first."
    if dams := [row["name"] for row in (*units, *candidates) if row.get("inflow_mw") is not None]:
        yield (
            f"Water flows into {joined(dams)}, and may be spilt. The weather years run in order, and each "
            "reservoir ends them as it began."
        )


def _outages(inputs: Document) -> Iterator[str]:
    rows = [row for table in ("units", "candidates", "ties") for row in inputs.get(table, [])]

    def having(*keys: str) -> list[str]:
        return [row["name"] for row in rows if any(map(row.get, keys))]

    curved, by_day = having("outage_curve", "rating_curve"), having("outage_rate_by_day")
    if not having("outage_curve", "outage_rate_by_day"):
        yield (
            "Units fail at random, independently of each other and of the weather. Real plant fails more in "
            "the heat and the cold, when load is highest, so the risk may be understated. To allow for that, "
            "give weather.temperature, and each unit an outage_curve."
        )
    else:
        yield "Given the day, units fail at random and independently of each other."
    if curved:
        places = [inputs, *inputs.get("areas", [])]
        files = dict.fromkeys(
            filter(None, ((each.get("weather") or each).get("temperature") for each in places))
        )
        yield (
            f"The outage rates or ratings of {joined(curved)} follow each day's temperature, from "
            f"{joined(files, 4)}."
        )
    named = dict.fromkeys(row.get("outage_curve") for row in rows)
    if built_in := [name for name in BUILT_IN if name in named and name not in inputs["curves"]]:
        yield f"The curves for {joined(built_in)} were {SOURCE}. Plant elsewhere may differ."
    if by_day:
        yield f"The outage rates of {joined(by_day)} are given day by day."


def _limits(inputs: Document) -> Iterator[str]:
    for key, value in inputs["criteria"].items():
        stated: dict[tuple[str, ...], Any] = {(key,): value}
        if key == "capacity_share":
            stated = {(key, fuel): ends for fuel, ends in value.items()}
        for path, limit in stated.items():
            named = quantity_at(("criteria", *path))
            yield f"The {named.noun} is {named.amount(limit, inputs['currency'])}."


def _search(settings: Document) -> Iterator[str]:
    if "gap" in settings:
        seconds = settings.get("time_limit")
        limit = "" if seconds is None else f", or after {as_given(seconds)} seconds"
        yield f"A search stops at a gap of {as_given(settings['gap'] * 100)}%{limit}."
    if held := settings.get("fix"):
        choices = joined(
            f"{row['units']} x {row['candidate']} in {row['year']}{in_future(row)}" for row in held
        )
        yield f"These choices are held fixed: {choices}."


def _as_read(data: Document) -> list[View]:
    inputs, views = data["inputs"], []
    for name, title in _TABLES.items():
        rows = [_flattened(row) for row in inputs.get(name, [])]
        columns = columns_for(rows, inputs["currency"])
        views.append(View(f"{capitalised(name)} as read", title, rows, columns, detail=True))
    return [*views, every_key(data)]


def _flattened(row: Document) -> Document:
    cells = {key: value for key, value in row.items() if key not in ("criteria", "weather")}
    cells |= row.get("criteria", {}) | {"temperature": row.get("weather", row).get("temperature")}
    return {
        key: quantity(key).bare(value) if value and isinstance(value, list | dict) else value
        for key, value in cells.items()
        if value not in (None, "", [], {})
    }


def every_key(data: Document) -> View:
    rows = [{"key": key, "value": str(value)[:_LONGEST_VALUE]} for key, value in assumptions(data)]
    title = "Every key, file and version, for repeating the run"
    return View("", title, rows, [Column("key", "Key"), Column("value", "Value")], detail=True)
