"""A document as tidy tables, for CSV files, the workbook and pandas."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from planner import AreaResult, TieResult, YearResult
from scenarios.outputs.results.document import Document, futures_of, main_result
from scenarios.outputs.results.reservoirs import Reservoirs
from scenarios.outputs.results.rows import Row, comparison, flat, plan_rows
from scenarios.outputs.results.steps import ladders
from scenarios.outputs.results.stress import contenders
from scenarios.outputs.words.keys import LOSSES

_NESTED = (
    "limits",
    "capacity_mw",
    "energy_mwh",
    "maintenance_start_weeks",
    "areas",
    "ties",
    "standard_errors",
)
_ERRORS = [f"{index}_standard_error" for index in ("lole_days", "lole_hours", "eens_mwh")]
# These came later, and go last so that older columns keep their places.
_OF_LOSSES = [*LOSSES.values(), "held_reserve_mw", *(f"{index}_standard_error" for index in LOSSES.values())]


def _columns(record: type[YearResult | AreaResult]) -> list[str]:
    own = [field.name for field in fields(record) if field.name not in (*_NESTED, *_OF_LOSSES)]
    return [*own, *_ERRORS, *_OF_LOSSES]


_YEARLY, _AREAS = _columns(YearResult), ["year", "area", *_columns(AreaResult)]
_TIES = ["year", "tie", *(field.name for field in fields(TieResult))]
Results = Callable[[], Iterable[tuple[Row, Document]]]  # each with the cells that tell it apart
RowMaker = Callable[[Document], Iterator[Row]]
_PLAN = ["year", "candidate", "units"]


@dataclass(frozen=True)
class Table:
    """`source` makes the rows afresh on each call, so a long table is never held in memory."""

    columns: Sequence[str]
    source: Callable[[], Iterable[Row]]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Table":
        return cls(list(dict.fromkeys(name for row in rows for name in row)), lambda: rows)

    def __iter__(self) -> Iterator[list[Any]]:
        return ([flat(row.get(name)) for name in self.columns] for row in self.source())


def _listed(additions: dict[str, int]) -> str:
    return ", ".join(f"{units} x {name}" for name, units in additions.items())


def _errors(place: Document) -> Row:
    return {f"{index}_standard_error": error for index, error in place.get("standard_errors", {}).items()}


def _years_of_each(result: Document) -> Iterator[Document]:
    """Those of one future after another, each from the first."""
    return (year | {"future": each["name"]} for each in futures_of(result) for year in each["years"])


def _future_column(data: Document) -> list[str]:
    """It goes last, and only where there are futures."""
    has_futures = "futures" in data["inputs"] or any(
        key.startswith("futures") for key in data.get("setting_keys", [])
    )
    return ["future"] if has_futures else []


def _year_rows(result: Document) -> Iterator[Row]:
    for year in _years_of_each(result):
        yield (
            year
            | _errors(year)
            | {
                "additions": _listed(year["additions"]),
                "retirements": _listed(year.get("retirements", {})),
                "failed_criteria": ", ".join(year["failed_criteria"]),
            }
        )


def _energy_rows(result: Document, fuels: dict[str, str]) -> Iterator[Row]:
    for year in _years_of_each(result):
        for name, mw in year["capacity_mw"].items():
            energy = (year["energy_mwh"] or {}).get(name)
            yield {
                "year": year["year"],
                "unit": name,
                "fuel": fuels[name],
                "capacity_mw": mw,
                "energy_mwh": energy,
                "future": year["future"],
            }


def tables_of(data: Document) -> dict[str, Table]:
    if data["kind"] == "forecast":
        return {"forecast": Table.of(data["months"]), "seasonal_indices": Table.of(data["seasonal_indices"])}
    if data["kind"] == "study":
        return _study_tables(data)
    if data["kind"] == "diff":
        named = {name: data[name] for name in ("input_changes", "builds", "costs", "years", "areas")}
        named["futures"] = data.get("futures", [])
        return {
            name if name == "input_changes" else f"{name}_compared": Table.of(rows)
            for name, rows in named.items()
            if rows
        }
    return _result_tables(data)


def _result_tables(data: Document) -> dict[str, Table]:
    result, future = main_result(data), _future_column(data)
    tables = {
        "years": Table(_YEARLY + future, lambda: _year_rows(result)),
        "plan": Table(_PLAN + future, lambda: plan_rows(result)),
        "energy": Table(
            ["year", "unit", "fuel", "capacity_mw", "energy_mwh", *future],
            lambda: _energy_rows(result, data["case"]["fuels"]),
        ),
    }
    if data["kind"] == "compare":
        named = [({"plan": each["label"]}, each) for each in data["plans"]]
        tables = (
            {"comparison": Table.of(comparison(data))}
            | tables
            | _stacked(data, ["plan"], lambda: named, "all_")
        )
    schedule = [
        {"year": year["year"], "unit": name, "number": number, "start_week": week}
        | {key: year[key] for key in future}
        for year in _years_of_each(result)
        for name, weeks in year["maintenance_start_weeks"].items()
        for number, week in enumerate(weeks, start=1)
    ]
    extras = result["tables"] | {"maintenance": schedule, "iterations": result["history"]}
    extras["futures"] = [
        {k: v for k, v in each.items() if k != "years"} for each in result.get("futures", [])
    ]
    if water := Reservoirs.of(data):
        extras["reservoir_levels"] = [{"year": result["timing_year"]} | row for row in water.table()]
    tables |= {name: Table.of(rows) for name, rows in (extras | _timing(result)).items() if rows}
    return tables | _by_area(data, [], lambda: [({}, result)])


def _timing(result: Document) -> dict[str, list[Row]]:
    if not (timing := result.get("timing")):
        return {}
    year, week = {"year": result["timing_year"]}, timing["riskiest_week"]
    hourly = {name: values for name, values in week.items() if isinstance(values, list)}
    return {
        "risk_by_month_and_hour": [
            year | {"month": month, "hour": hour, "lole_hours": risk}
            for month, hours in enumerate(timing["lole_hours"], start=1)
            for hour, risk in enumerate(hours)
        ],
        "risk_by_temperature": [year | band for band in timing.get("by_temperature", [])],
        "riskiest_week": [
            year
            | {"day": week["first_day"] + n // 24 + 1, "hour": n % 24}
            | dict(zip(hourly, values, strict=True))
            for n, values in enumerate(zip(*hourly.values(), strict=True))
        ],
    }


def _by_area(data: Document, keys: list[str], results: Results) -> dict[str, Table]:
    if len(data["inputs"].get("areas", [])) < 2:
        return {}
    return {
        "areas": _keyed(keys, results, _AREAS + _future_column(data), partial(_place_rows, "area")),
        "ties": _keyed(keys, results, _TIES + _future_column(data), partial(_place_rows, "tie")),
    }


def _place_rows(kind: str, result: Document) -> Iterator[Row]:
    for year in _years_of_each(result):
        for name, place in year.get(f"{kind}s", {}).items():
            yield {"year": year["year"], kind: name, "future": year["future"]} | place | _errors(place)


def _stacked(data: Document, keys: list[str], results: Results, prefix: str = "") -> dict[str, Table]:
    years = _keyed(keys, results, _YEARLY + _future_column(data), _year_rows)
    plans = _keyed(keys, results, _PLAN + _future_column(data), plan_rows)
    return {f"{prefix}years": years, f"{prefix}plans": plans}


def _keyed(keys: list[str], results: Results, columns: list[str], rows_of: RowMaker) -> Table:
    """The rows of several results, one under another."""
    return Table(keys + columns, lambda: (key | row for key, each in results() for row in rows_of(each)))


def _study_tables(data: Document) -> dict[str, Table]:
    keys = ["run", "scenario", *data["setting_keys"], "method"]

    def results() -> Iterator[tuple[Row, Document]]:
        for row, run in zip(data["summary"], data["runs"], strict=True):
            if run["result"]:
                yield {name: row[name] for name in keys}, run["result"]

    def unless_empty(**tables: list[Row]) -> dict[str, Table]:
        return {name: Table.of(rows) for name, rows in tables.items() if rows}

    steps = [step for ladder in ladders(data) for step in ladder.steps()]
    ranking = [
        {
            "run": each.run,
            "futures": len(each.trials),
            "futures_failed": len(each.failures),
            "worst_regret": each.price,
        }
        for each in contenders(data)
    ]
    return (
        unless_empty(summary=data["summary"], pivot=data["pivot"], regret=data["regret"])
        | _stacked(data, keys, results)
        | unless_empty(limit_steps=steps, stress_ranking=ranking)
        | _by_area(data, keys, results)
    )
