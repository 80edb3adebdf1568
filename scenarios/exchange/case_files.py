"""A draft as the text of a case's files."""

import csv
import io
from collections.abc import Mapping, Sequence

import numpy as np

from scenarios import limits
from scenarios.cases.alignment import Floats
from scenarios.cases.pasting import toml_key, toml_value
from scenarios.cases.sources import BLANK
from scenarios.exchange.draft import Cells, Draft
from scenarios.outputs.saving import inert

_FIRST_COLUMNS = ("name", "fuel", "area", "to_area", "from", "to", "capacity_mw")
_TIE_COLUMNS = {"area": "from", "to_area": "to"}


class _Series:
    """The hourly files. Their headers are numbered, as a name such as "Wind kW" would be read for a unit."""

    def __init__(self, draft: Draft) -> None:
        self._timing = draft.timing
        hours = len(draft.timing.snapshot_of)
        self._most_columns = max(1, min(limits.COLUMNS, limits.CELLS // (hours + 1)) - 2)
        self._files: list[dict[str, Floats]] = [{}]
        self._known: dict[tuple[str, bytes], str] = {}

    def reference(self, kind: str, values: Floats) -> str:
        key = kind, values.tobytes()
        if key not in self._known:
            if len(self._files[-1]) == self._most_columns:
                self._files.append({})
            header = f"{kind}_{sum(known == kind for known, _ in self._known) + 1}"
            self._files[-1][header] = values
            self._known[key] = f"{self._name(len(self._files))}:{header}"
        return self._known[key]

    @staticmethod
    def _name(number: int) -> str:
        return "hourly.csv" if number == 1 else f"hourly-{number}.csv"

    def texts(self) -> dict[str, str]:
        times = self._timing.times
        stamps = [] if times is None else [["time", *times.strftime("%Y-%m-%d %H:%M")]]
        texts = {}
        for number, columns in enumerate(self._files, start=1):
            cells = [[header, *np.char.mod("%.8g", values)] for header, values in columns.items()]
            texts[self._name(number)] = "".join(
                ",".join(row) + "\n" for row in zip(*stamps, *cells, strict=True)
            )
        return texts


def case_files(draft: Draft, name: str, year: int, rates: Mapping[str, float]) -> dict[str, str]:
    """`rates` has the outage rates that are known, by fuel."""
    series = _Series(draft)
    loads = {area: series.reference("load", mw) for area, mw in draft.loads.items()}
    lines = _head(draft, name, year)
    lines += _areas(draft, loads)
    files = {}
    for table, rows in (("units", draft.units), ("candidates", draft.candidates), ("ties", draft.ties)):
        if rows:
            cells = [_cells(row, table, draft, series, rates) for row in rows]
            files[f"{table}.csv"] = _table(cells)
            lines += ["", f"[{table}]", f'file = "{table}.csv"', *_defaults(table, rows, draft, rates)]
            lines += _as_named(cells)
    return {"case.toml": "\n".join(lines) + "\n"} | files | series.texts()


def needs_a_rate(row: Cells) -> bool:
    return "profile" not in row and "to_area" not in row


def _head(draft: Draft, name: str, year: int) -> list[str]:
    lines = [
        "# Imported from PyPSA. import-notes.txt lists what was changed or left out.",
        f"name = {toml_value(name[:200])}",
        'files.decimal = "."',
        "",
        "[horizon]",
        f"first_year = {year}",
        f"last_year = {year}  # for more years, raise this and set load.growth",
        "",
        "[economics]",
    ]
    if draft.value_of_lost_load is None:
        lines.append(
            "# value_of_lost_load = 10000  # the network has none, so it is the dearest variable cost"
        )
    else:
        lines.append(f"value_of_lost_load = {draft.value_of_lost_load:.12g}")
    lines += ["", "[criteria]", "lole_days = 0.1  # not from the network: put your own standard"]
    if draft.max_emissions_t is not None:
        lines.append(f"max_emissions_t = {draft.max_emissions_t:.12g}")
    return lines


def _areas(draft: Draft, loads: Mapping[str, str]) -> list[str]:
    if len(draft.areas) == 1:
        return ["", "[load]", f"hourly = {toml_value(loads[draft.areas[0]])}"]
    lines = []
    for area in draft.areas:
        lines += ["", "[[areas]]", f"name = {toml_value(area)}"]
        lines += [f"hourly = {toml_value(loads[area])}"] if area in loads else []
    return lines


def _defaults(table: str, rows: Sequence[Cells], draft: Draft, rates: Mapping[str, float]) -> list[str]:
    lines = []
    if table == "units":
        lines.append(
            f"defaults.max_unit_mw = {draft.max_unit_mw:g}  # stations fail in units of at most this"
        )
    for fuel in dict.fromkeys(row["fuel"] for row in rows if needs_a_rate(row)):
        key = toml_key("defaults_by", "fuel", _written(fuel), "forced_outage_rate")
        lines.append(f"{key} = {toml_value(rates.get(fuel, BLANK))}")
    return lines


def _as_named(rows: Sequence[Cells]) -> list[str]:
    """Lines that take off the apostrophes which keep a spreadsheet from running names as formulas."""
    texts = dict.fromkeys((key, text) for row in rows for key, text in row.items() if isinstance(text, str))
    return [
        f"{toml_key('set_by', column, _written(text), column)} = {toml_value(text)}  # no apostrophe"
        for column, text in texts
        if _written(text).startswith("'")
    ]


def _cells(row: Cells, table: str, draft: Draft, series: _Series, rates: Mapping[str, float]) -> Cells:
    cells = dict(row)
    if "profile" in row:
        cells["profile"] = series.reference("profile", row["profile"])
    if "inflow_mw" in row:
        mw = row["inflow_mw"]
        cells["inflow_mw"] = series.reference("inflow", mw) if np.ptp(mw) else float(mw[0])
    if not needs_a_rate(row):  # 0 keeps it from the rate, yet to be filled in, of another row of its fuel
        cells["forced_outage_rate"] = rates.get(row.get("fuel", ""), 0)
    if len(draft.areas) == 1:
        del cells["area"]
    if table == "ties":
        cells = {_TIE_COLUMNS.get(name, name): value for name, value in cells.items() if name != "fuel"}
    return {name: value for name, value in cells.items() if value is not None}


def _table(rows: Sequence[Cells]) -> str:
    used = dict.fromkeys(name for row in rows for name in row)
    columns = list(dict.fromkeys([*(name for name in _FIRST_COLUMNS if name in used), *used]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([columns, *([_written(row.get(name, "")) for name in columns] for row in rows)])
    return text.getvalue()


def _written(value: object) -> str:
    if isinstance(value, list):
        return "|".join(map(_written, value))
    if isinstance(value, str):
        return str(inert(" ".join(value.split())))
    return f"{value + 0.0:.10g}" if isinstance(value, float) else str(value)
