"""A case's tables, from a file or written inline, as validated rows."""

from collections.abc import Mapping
from typing import Any

from scenarios.cases.fields import M, columns_of, validate
from scenarios.errors import Findings, InputError, shown, suggestion
from scenarios.reading.files import Files
from scenarios.reading.records import Record, read_records
from scenarios.reading.sheet import Sheet


def read_table(
    source: object,
    model: type[M],
    place: str,
    files: Files,
    most: int,
    cells: Mapping[str, Any] | None = None,
) -> list[tuple[str, M]]:
    """Each good row with its place. `cells` overrides values by "ROW NAME.column", or "*.column" for all."""

    def from_sheet(sheet: Sheet, column: str | None, findings: Findings) -> list[Record]:
        if column:
            raise InputError(f"{sheet.name}: a table is read whole; remove :{column}")
        return read_records(sheet, columns_of(model), findings, most)

    if isinstance(source, str):
        records = files.read(source, ("table", model), from_sheet)
    elif isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        if len(source) > most:
            raise InputError(f"{place}: over the limit of {most:,} rows; merge rows that are alike")
        records = [Record(f"{place} row {number}", dict(row)) for number, row in enumerate(source, start=1)]
    else:
        raise InputError(f"{place}: {shown(source)} is not a table; give a file name or an array of tables")
    changes: dict[str, dict[str, Any]] = {}
    for target, value in (cells or {}).items():
        name, _, column = target.rpartition(".")
        changes.setdefault(name, {})[column] = value
    names = [str(record.values.get("name")) for record in records]
    for name in set(changes) - {"*", *names}:
        files.findings.problem(
            place, f"no row is named {name!r}, so its cell cannot be set; {suggestion(name, names)}"
        )
    rows = []
    for name, record in zip(names, records, strict=True):
        values = record.values | changes.get("*", {}) | changes.get(name, {})
        where = f"{record.place} ({name[:60]})" if "name" in record.values else record.place
        filled = {column: value for column, value in values.items() if value not in ("", None)}
        if record.unreadable and "forced_outage_rate" in model.model_fields:
            filled = {"forced_outage_rate": 0} | filled  # already reported, or moot until the row can be read
        row = validate(model, filled, where, files.findings, skip=record.unreadable)
        if row and not record.unreadable:
            rows.append((where, row))
    return rows
