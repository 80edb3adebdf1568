"""A table with a row for each parameter of each technology, as cost catalogues have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from scenarios.errors import Findings, shown
from scenarios.reading.cells import Cell, cell_at, has_no_value
from scenarios.reading.columns import Header, mapped_column
from scenarios.reading.headers import Column, Matcher, normalise, text_of
from scenarios.reading.numbers import Numbers
from scenarios.reading.options import TableOptions
from scenarios.reading.records import Record, Table, filtered, value_in
from scenarios.reading.selection import column_named, columns_named, folded
from scenarios.reading.sheet import Sheet
from scenarios.spelling import listed

_HEADERS = {  # in order of preference
    "parameter": ("parameter", "core_metric_parameter", "attribute", "variable", "metric", "property"),
    "value": ("value",),
    "unit": ("unit", "units"),
    "name": ("name", "display_name", "technology", "tech"),
}
# Too loose to be read unasked as a header, but plain enough as a parameter with a unit.
_ALSO = {
    "capital_cost_per_kw": ("investment",),
    "variable_cost_per_mwh": ("vom", "variable_o_m", "variable_om"),
    "emission_t_per_mwh": ("intensity",),
    "fuel_price_per_mmbtu": ("fuel",),
}
_OF_THE_FUEL = ("fuel_price_per_mmbtu", "emission_t_per_mmbtu")
_TITLE_ROWS = 30


@dataclass(frozen=True)
class _Catalogue:
    sheet: Sheet
    header: Header
    places: dict[str, int]
    columns: Sequence[Column]
    how: TableOptions
    numbers: Numbers
    matcher: Matcher

    def text(self, r: int, role: str) -> str:
        return text_of(cell_at(self.sheet.rows[r], self.places[role])) if role in self.places else ""

    def label(self, r: int) -> str:
        unit = self.text(r, "unit")
        return self.text(r, "parameter") + ("" if has_no_value(unit) else f" ({unit})")

    def meaning(self, r: int) -> tuple[Column, float | None] | None:
        """The column that a row gives, and the scale of its unit if that is known."""
        label, parameter, known = self.label(r), self.text(r, "parameter"), {c.name: c for c in self.columns}
        names = [name for name, wanted in self.how.columns if columns_named(wanted, [parameter])]
        if not names:
            match = self.matcher.match(label) or self.matcher.match(parameter)
            is_ignored = any(normalise(x) == normalise(parameter) or x == "*" for x in self.how.ignore)
            if not match or is_ignored or (match[0].form_of or match[0].name) in dict(self.how.columns):
                return None
            if normalise(label) in ("fuel", "fuel_per_mwh"):  # of fuel in one catalogue, of output in another
                return None
            names = [match[0].name]
        if names[0] in dict(self.how.scale):
            return known[names[0]], dict(self.how.scale)[names[0]]
        return mapped_column(known[names[0]], label, self.columns)

    def record(self, rows: list[int], findings: Findings) -> Record:
        sheet, values, seen = self.sheet, dict[str, Any](name=self.text(rows[0], "name")), dict[str, int]()
        for r in rows:
            cell, place = cell_at(sheet.rows[r], self.places["value"]), f"{sheet.place(r)}, {self.label(r)}"
            if cell == "" or folded(cell) in map(folded, self.how.missing) or not (found := self.meaning(r)):
                continue
            column, scale = found
            is_summed = [name for name, _ in self.how.columns].count(column.name) > 1
            first = seen.setdefault(self.text(r, "parameter") if is_summed else column.name, r)
            if first != r:
                pairs = zip(self.header.labels, sheet.rows[first], sheet.rows[r], strict=False)
                differing = [label for label, a, b in pairs if a != b and normalise(label) != "value"]
                if cell != cell_at(sheet.rows[first], self.places["value"]):
                    findings.problem(
                        place,
                        f"{column.name} is also in row {sheet.numbers[first]}; use keep to choose one by "
                        f"{listed(differing, 6) or 'a column that tells them apart'}",
                    )
            elif scale is None:
                findings.problem(place, f"this is no unit of {column.name}; leave it out, or give its scale")
            else:
                with findings.gathering(place):
                    value = value_in(cell, column, scale, self.numbers, "")
                    values[column.name] = values[column.name] + value if column.name in values else value
                    self.header.read.setdefault(column.name, {})[self.label(r)] = None
        return Record(sheet.place(rows[0]), values, cells=sheet.rows[rows[0]])


def read_parameters(
    sheet: Sheet, columns: Sequence[Column], findings: Findings, how: TableOptions
) -> Table | None:
    """A record for each technology that is kept, or None if the sheet is not laid out so."""
    roles = [_roles_in(row) for row in sheet.rows[:_TITLE_ROWS]]
    top = next((r for r, found in enumerate(roles) if {"parameter", "value"} <= found.keys()), None)
    if top is None or not any(column.name in _OF_THE_FUEL for column in columns):
        return None
    header, places = Header(sheet.name, [text_of(cell) for cell in sheet.rows[top]], top, top + 1), roles[top]
    if "name" in dict(how.columns) or "name" not in places:
        places["name"] = column_named(dict(how.columns).get("name", "name"), header.labels, sheet.name)
    header.found[places["name"]] = next(c for c in columns if c.name == "name"), 1.0
    body = list(range(header.first, len(sheet.rows)))
    sheet.refuse_unsaved(body, places.values())
    numeric = [replace(c, stems=(*c.stems, *_ALSO.get(c.name, ()))) for c in columns if c.kind != "text"]
    numbers = Numbers(sheet, (cell_at(sheet.rows[r], places["value"]) for r in body))
    catalogue = _Catalogue(sheet, header, places, columns, how, numbers, Matcher(numeric))

    def by_name(rows: list[int]) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for r in rows:
            groups.setdefault(catalogue.text(r, "name"), []).append(r)
        return groups

    kept = filtered(sheet, header, body, how, findings)
    records = [catalogue.record(rows, findings) for rows in by_name(kept).values()]
    parameters = list(dict.fromkeys(catalogue.text(r, "parameter") for r in kept))
    for name, wanted in how.columns:
        if name != "name":
            column_named(wanted, parameters, f"{sheet.name}, columns.{name}", "parameter")
    unread = dict.fromkeys(catalogue.text(r, "parameter") for r in kept if not catalogue.meaning(r))
    if unread:
        findings.note(sheet.name, f"ignored the parameters {listed(map(shown, unread), 20)}")
    if any(normalise(name) == "fuel" and name not in how.ignore for name in unread):
        findings.warn(
            sheet.name,
            "'fuel' is left out where its unit does not say whether it is per MWh burnt or made; map it as "
            "fuel_price_per_mmbtu, or list it under variable_cost_per_mwh with the other running costs",
        )
    # A turbine's fuel has rows of its own, which the filter on names need not keep.
    own = [
        [rule for rule in rules if header.locate(rule[0], "") != places["name"]]
        for rules in (how.keep, how.drop)
    ]
    others = filtered(sheet, header, body, replace(how, keep=tuple(own[0]), drop=tuple(own[1])), Findings())
    fuels = {}
    for name, rows in by_name([r for r in others if _is_of_fuel(catalogue, r)]).items():
        values = catalogue.record(rows, doubts := Findings()).values
        if not doubts.problems:
            fuels[name.casefold()] = {column: values[column] for column in _OF_THE_FUEL if column in values}
    return Table(header, records, fuels)


def _roles_in(row: list[Cell]) -> dict[str, int]:
    words = [normalise(cell) for cell in row[:100]]
    return {role: words.index(x) for role, names in _HEADERS.items() for x in reversed(names) if x in words}


def _is_of_fuel(catalogue: _Catalogue, r: int) -> bool:
    found = catalogue.meaning(r)
    return bool(found and found[0].name in _OF_THE_FUEL)
