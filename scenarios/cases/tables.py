"""A case's tables, from files or written inline, as validated rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

from scenarios.cases.advice import mends_for_rows
from scenarios.cases.directions import doubt_typed_ties
from scenarios.cases.fields import M, Section, columns_of, forms_of, keys_of, mend_for_unknown, validate
from scenarios.cases.pasting import mended, toml_key, toml_lines
from scenarios.cases.preparing import overlaid, prepare
from scenarios.cases.rows import Row
from scenarios.cases.sources import BLANK, TableKeys
from scenarios.errors import Findings, InputError, shown
from scenarios.reading.files import Files
from scenarios.reading.options import Mend
from scenarios.reading.parameters import read_parameters
from scenarios.reading.records import Record, Table, read_records
from scenarios.reading.sheet import Sheet
from scenarios.spelling import suggestion

_ROUNDS_OF_ADVICE = 5  # mending the header shows the faults of the rows, and so on


@dataclass(frozen=True)
class TableKind(Generic[M]):
    """`key` is where a case names the table, or "" for one that no case names. It has `most` rows."""

    key: str
    model: type[M]
    most: int


def read_table(
    source: object, kind: TableKind[M], place: str, files: Files, cells: Mapping[str, Any] | None = None
) -> list[tuple[str, M]]:
    """Each good row with its place. `cells` overrides values by "ROW NAME.column", or "*.column" for all.

    `source` is a file's name, a table that says how to read one, or an array of those tables and of rows.
    """
    entries = entries_of(source, place)
    if len(entries) > kind.most:
        raise InputError(f"{place}: over the limit of {kind.most:,} rows; merge rows that are alike")
    changes: dict[str, dict[str, Any]] = {}
    for target, value in (cells or {}).items():
        name, _, column = target.rpartition(".")
        changes.setdefault(name, {})[column] = value
    rows, names, before = [], [], len(files.findings.problems)
    for number, entry in enumerate(entries, start=1):
        where = f"{place} row {number}" if entries is source else place
        if not names_a_file(entry):
            records = _changed([Record(where, dict(entry))], changes, kind.model)
            rows += _validated(records, kind, files.findings)
        else:
            records, found, mends = _from_file(entry, kind, where, files, changes)
            rows += found
            if mends and kind.key:
                files.findings.problems.append(_advice(source, entry, mends, kind, where, files))
        names += [str(record.values.get("name")) for record in records]
    if kind.key == "ties":
        doubt_typed_ties([Record(place, dict(entry)) for entry in entries], place, files.findings)
    if len(names) > kind.most:
        raise InputError(f"{place}: over the limit of {kind.most:,} rows; merge rows that are alike")
    for name in set(changes) - {"*", *names} if names or before == len(files.findings.problems) else ():
        files.findings.problem(
            place, f"no row is named {name!r}, so its cell cannot be set; {suggestion(name, names)}"
        )
    return rows


def entries_of(source: object, place: str) -> Sequence[Mapping[str, Any]]:
    entries = [{"file": source}] if isinstance(source, str) else [source] if names_a_file(source) else source
    if not isinstance(entries, list | tuple) or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError(
            f"{place}: {shown(source)} is not a table; give a file name, a table with the key file, "
            "or an array of tables"
        )
    return entries


def names_a_file(entry: object) -> bool:
    return isinstance(entry, Mapping) and "file" in entry


def _from_file(
    entry: Mapping[str, Any],
    kind: TableKind[M],
    place: str,
    files: Files,
    changes: Mapping[str, dict[str, Any]],
) -> tuple[list[Record], list[tuple[str, M]], list[Mend]]:
    """The records, the good rows among them, and what would mend the rest."""
    if _has_blanks(entry, place, files.findings):
        return [], [], []
    keys = validate(TableKeys, entry, place, files.findings)
    if keys is None or not _names_known_columns(keys, kind, place, files.findings):
        return [], [], []
    how, columns = keys.options(), columns_of(kind.model)
    if kind.key == "ties":  # a tie can be named by its ends
        how = replace(how, defaulted=how.defaulted | {"name"})

    def from_sheet(sheet: Sheet, column: str | None, findings: Findings) -> Table:
        if column:
            raise InputError(f"{sheet.name}: a table is read whole; remove :{column}")
        catalogue = read_parameters(sheet, columns, findings, how)
        return catalogue or read_records(sheet, columns, findings, kind.most, how)

    table = files.read(keys.file, ("table", kind.model, how), from_sheet)
    if table.header.is_refused:
        return [], [], table.header.mends
    if kind.key and not table.records:
        files.findings.warn(
            table.header.name,
            f"the table has no rows, so it gives the case no {kind.key}; fill it in, or remove it from the "
            "case",
        )
    if len(table.records) > kind.most:
        raise InputError(f"{table.header.name}: over the limit of {kind.most:,} rows; choose some with keep")
    files.headers.append(table.header)
    records = _changed(
        prepare(table, keys, kind.key, forms_of(kind.model), files.findings), changes, kind.model
    )
    rows = _validated(records, kind, files.findings)
    return records, rows, mends_for_rows(table.header, records, kind.model, len(rows) < len(records))


def _names_known_columns(keys: TableKeys, kind: TableKind[M], place: str, findings: Findings) -> bool:
    known = keys_of(kind.model)
    named = {"columns": [*keys.columns], "scale": [*keys.scale], "defaults": [*keys.defaults]}
    for key, by in (("defaults_by", keys.defaults_by), ("set_by", keys.set_by)):
        named |= {f"{key}.{header}.{value}": [*cells] for header in by for value, cells in by[header].items()}
    unknown = [(key, name) for key, names in named.items() for name in names if name not in known]
    for key, name in unknown:
        mend = mend_for_unknown(name, kind.model, kind.model)
        if key == "columns" and (other := "".join(keys.columns[name])) in known:
            mend = f"write it the other way round: {other} = {shown(name)}"
        findings.problem(f"{place}, {key}.{name}", f"unknown column; {mend}")
    return not unknown


def _has_blanks(entry: Mapping[str, Any], place: str, findings: Findings) -> bool:
    def blanks_in(table: Mapping[str, Any], *path: str) -> Iterator[str]:
        for name, value in table.items():
            if isinstance(value, Mapping):
                yield from blanks_in(value, *path, str(name))
            elif isinstance(value, str) and value == BLANK:
                yield toml_key(*path, str(name))

    blanks = list(blanks_in({key: entry.get(key) for key in ("columns", "scale", "defaults", "defaults_by")}))
    for key in blanks:
        what = "a header" if key.startswith("columns") else "a number"
        findings.problem(f"{place}, {key}", f'is yet to be filled in; put {what} in place of "{BLANK}"')
    return bool(blanks)


def _changed(
    records: Sequence[Record], changes: Mapping[str, dict[str, Any]], model: type[Section]
) -> list[Record]:
    changed = []
    for record in records:
        own = changes.get("*", {}) | changes.get(str(record.values.get("name")), {})
        values = overlaid(record.values, own, forms_of(model))
        changed.append(replace(record, values={k: v for k, v in values.items() if v not in ("", None)}))
    return changed


def _validated(records: Sequence[Record], kind: TableKind[M], findings: Findings) -> list[tuple[str, M]]:
    rows = []
    for record in records:
        values = record.values
        where = f"{record.place} ({str(values['name'])[:60]})" if "name" in values else record.place
        if record.unreadable and "forced_outage_rate" in kind.model.model_fields:
            values = {"forced_outage_rate": 0} | values  # already reported, or moot until the row can be read
        row = validate(kind.model, values, where, findings, skip=frozenset(record.unreadable))
        if row and not record.unreadable:
            rows.append((where, row.of_kind(record.kind) if isinstance(row, Row) else row))
    return rows


def _advice(
    source: object, entry: Mapping[str, Any], first: list[Mend], kind: TableKind[M], place: str, files: Files
) -> str:
    """The lines that would have the file read as it stands, found by trying them."""
    mends, trial = list(first), replace(files, findings=Findings(), digests={}, headers=[])
    for _ in range(_ROUNDS_OF_ADVICE):
        try:  # a factor that is left to the user does not hide what else is needed
            tried = [replace(m, value=1) if m.key[0] == "scale" and m.value == BLANK else m for m in mends]
            more = _from_file(mended(entry, tried), kind, place, trial, {})[2]
        except InputError:
            break
        if not (more := [mend for mend in more if mend not in mends]):
            break
        mends += more
    if isinstance(source, str):
        key = kind.key.rpartition(".")[2]
        lines, instead = toml_lines(mended(entry, mends), mends, [key]), f"the line {key} = ..."
    else:
        heading = f"[{kind.key}]" if entry is source else f"[[{kind.key}]]"
        lines, instead = (
            [heading, *toml_lines(mended(entry, mends), mends)],
            f"its {heading} and what is under it",
        )
    return "\n    ".join(
        [
            f"{place}: to read {entry['file']} without editing it, put this in the case in place of "
            f"{instead}",
            *lines,
        ]
    )
