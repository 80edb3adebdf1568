"""Which keys would have the rows of a downloaded table accepted."""

import re
from collections.abc import Iterator, Sequence

from scenarios.cases.fields import Section, columns_of
from scenarios.cases.plant_words import nature_in
from scenarios.cases.preparing import charges
from scenarios.cases.rows import Row
from scenarios.reading.cells import is_error
from scenarios.reading.columns import Header
from scenarios.reading.headers import text_of
from scenarios.reading.options import Mend
from scenarios.reading.records import OUTAGE_RATES, Record


def mends_for_rows(
    header: Header, records: Sequence[Record], model: type[Section], any_refused: bool
) -> list[Mend]:
    names = [record.values["name"] for record in records if "name" in record.values]
    mends = [Mend(("number_repeats",), True)] if len(set(map(str, names))) < len(names) else []
    if any_refused:
        mends += _for_cells(header, records, model)
    if any_refused and issubclass(model, Row):
        mends += _for_units(header, records, model)
    return mends


def _for_cells(header: Header, records: Sequence[Record], model: type[Section]) -> Iterator[Mend]:
    words = {text for record in records for text in record.unreadable.values() if not re.search(r"\d", text)}
    if words := {word for word in words if word == "#N/A" or not is_error(word)}:
        yield Mend(("missing",), sorted(words), "read as empty cells")
    for i, (column, scale) in header.found.items():
        values = [value for record in records if isinstance(value := record.values.get(column.name), float)]
        if "percent" in column.units and scale == 1 and 1 < max(values, default=0) <= 100:
            yield Mend(("scale", column.name), 0.01, f"if all of {header.labels[i]!r} is in per cent")


def _for_units(header: Header, records: Sequence[Record], model: type[Section]) -> Iterator[Mend]:
    def lacking(*names: str) -> list[Record]:
        return [r for r in records if not any(name in r.values or name in r.unreadable for name in names)]

    columns = {column.name: column for column in columns_of(model)}
    if lacking("name"):
        yield Mend(("defaults", "name"), "Unnamed")
    size = header.position("capacity_mw")
    sizeless = [r for r in records if not r.values.get("capacity_mw") and "capacity_mw" not in r.unreadable]
    if size is not None and 0 < len(sizeless) < len(records):
        cells = {text_of(r.cells[size]) if size < len(r.cells) else "" for r in sizeless}
        yield Mend(
            ("drop", "capacity_mw"), sorted(cells), f"leaves out the {len(sizeless):,} with no capacity"
        )
    if lacking(*OUTAGE_RATES, "profile", "to_area"):
        rate = columns["forced_outage_rate"]
        likely = [
            header.labels[i] for i in header.unused if rate in header.absent and rate.may_be(header.labels[i])
        ]
        if likely:
            yield Mend(("columns", rate.name), likely[0], "a guess: check it")
        else:
            yield Mend(
                ("defaults", rate.name), 0.05, "an example: put your own; defaults_by gives one a fuel"
            )
    stores = [r for r in lacking("round_trip_efficiency") if charges(r.values)]
    if stores and not any(nature_in(str(r.values.get("fuel"))) == "renewable" for r in stores):  # no dams
        yield Mend(("defaults", "round_trip_efficiency"), 0.85, "an example, for batteries: put your own")
