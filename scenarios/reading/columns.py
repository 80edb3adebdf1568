"""Finding a table's header, and which known column stands at each place in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from scenarios.errors import Findings, shown
from scenarios.reading.cells import Cell, cell_at, has_no_value
from scenarios.reading.headers import (
    Column,
    Matcher,
    is_unit,
    looks_known,
    near_miss,
    normalise,
    text_of,
    unit_words,
)
from scenarios.reading.measures import measure_in
from scenarios.reading.numbers import looks_numeric
from scenarios.reading.options import BLANK, Mend, TableOptions
from scenarios.reading.selection import column_named, columns_named, every_column
from scenarios.reading.sheet import Sheet

_TITLE_ROWS = 30
_SAMPLE_ROWS = 200
_UPKEEP = re.compile(r"(^|_)v?o_?m(_|$)|non_?fuel")
_FUEL_COST = re.compile(r"^fuel_(cost|price|per)")


@dataclass
class Header:
    """The header is row `top` of the sheet `name`, and the data start at `first`.

    `found` has the known column, and the scale of its unit, by position. `unused` lists the positions that
    are neither read nor ignored; rows may yet be `kept_by` or `dropped_by` them.
    If it `is_refused`, the `mends` would help. `read` has the headers that each column came from.
    If it `is_total`, a row's units share its capacity. `doubted_mw` is the table's capacity without and
    with a count that was only guessed.
    """

    name: str
    labels: list[str]
    top: int
    first: int
    found: dict[int, tuple[Column, float]] = field(default_factory=dict)
    absent: list[Column] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)
    kept_by: set[int] = field(default_factory=set)
    dropped_by: set[int] = field(default_factory=set)
    mends: list[Mend] = field(default_factory=list)
    is_refused: bool = False
    read: dict[str, dict[str, None]] = field(default_factory=dict)
    is_total: bool = False
    doubted_mw: tuple[float, float] | None = None

    def take(self, name: str) -> Column:
        """A column that is no longer absent."""
        return self.absent.pop([column.name for column in self.absent].index(name))

    def position(self, name: str) -> int | None:
        return next((i for i, (column, _) in self.found.items() if column.name == name), None)

    def locate(self, name: str, place: str) -> int:
        """A column as the case names it: by the file's header, or by what it is read as."""
        known = None if name in self.labels else self.position(name)
        return column_named(name, self.labels, f"{self.name}, {place}") if known is None else known


def read_header(sheet: Sheet, columns: Sequence[Column], how: TableOptions, findings: Findings) -> Header:
    matcher, own = Matcher(columns), Findings(notes=findings.notes)
    header = _find(sheet, matcher, how)
    ignored = _ignored(header, how, own)
    _map(header, columns, how, own)
    mapped = {name for name, _ in how.columns}
    for i, label in enumerate(header.labels):
        match = None if i in ignored or i in header.found else matcher.match(label)
        if match and not {match[0].name, match[0].form_of} & mapped:
            header.found[i] = match
    _drop_idle_forms(header, how)
    _keep_one_of_each(sheet, header, mapped, own)
    _set_scales(header, how, own)
    given = mapped | {name for column, _ in header.found.values() for name in (column.name, column.form_of)}
    header.absent = [c for c in columns if c.name not in given and not c.form_of]
    header.kept_by, header.dropped_by = (
        {i for name, _ in rules for i in columns_named(name, header.labels)} for rules in (how.keep, how.drop)
    )
    header.unused = [
        i
        for i, label in enumerate(header.labels)
        if i not in {*header.found, *ignored}
        and (label or any(cell_at(row, i) != "" for row in sheet.rows[header.first :]))
    ]
    _refuse_slips_and_lacks(sheet, header, how, own)
    _doubt_unit_in_title(sheet, header, how, own)
    findings.problems += own.problems
    header.is_refused = bool(own.problems)
    return header


def _find(sheet: Sheet, matcher: Matcher, how: TableOptions) -> Header:
    named = {normalise(label) for _, label in how.columns} | {normalise(x) for x, _ in (*how.keep, *how.drop)}

    def likeness(r: int) -> tuple[int, int]:
        cells = sheet.rows[r][:200]
        known = sum(bool(matcher.match(cell)) or normalise(cell) in named for cell in cells)
        if any(map(looks_numeric, cells)):
            return known if known > 1 else 0, 0  # one known word among numbers is a cell of data
        return known, 0 if known else sum(cell != "" for cell in cells)

    top = 0 if sheet.has_header else max(range(min(_TITLE_ROWS, len(sheet.rows))), key=likeness)
    sheet.refuse_unsaved([top], range(len(sheet.rows[top])))
    labels = [text_of(cell) for cell in sheet.rows[top]]
    merged = _with_unit_row(labels, sheet.rows[top + 1], matcher) if top + 1 < len(sheet.rows) else None
    return Header(sheet.name, merged or labels, top, top + 1 + bool(merged))


def _with_unit_row(labels: list[str], row: list[Cell], matcher: Matcher) -> list[str] | None:
    """The header with the next row joined on, if that row holds only units such as MW and %."""
    if len(row) > len(labels) or any(map(looks_numeric, row)):
        return None
    units = [text_of(cell_at(row, i)).strip("()[]") for i in range(len(labels))]
    known = {i: match[0] for i, label in enumerate(labels) if (match := matcher.match(label))}
    has_unit = any(is_unit(x) and (i not in known or known[i].kind != "text") for i, x in enumerate(units))
    if not has_unit and any(unit.strip("-\u2013") for unit in units):
        return None
    return [
        label
        if has_no_value(unit) or unit == label or (i in known and not known[i].units)
        else f"{label} ({unit})"
        for i, (label, unit) in enumerate(zip(labels, units, strict=True))
    ]


def _ignored(header: Header, how: TableOptions, findings: Findings) -> set[int]:
    ignored: set[int] = set()
    for wanted in how.ignore:
        pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", wanted, maxsplit=3))), re.IGNORECASE)
        same = [i for i, label in enumerate(header.labels) if pattern.fullmatch(label)]
        if not (same := same or columns_named(wanted, header.labels)):
            findings.note(header.name, f"there is no column {shown(wanted)} to ignore")
        ignored.update(same)
    return ignored


def _map(header: Header, columns: Sequence[Column], how: TableOptions, findings: Findings) -> None:
    known = {column.name: column for column in columns}
    for name, label in how.columns:
        with findings.gathering(header.name):
            place, column = f"{header.name}, columns.{name}", known[name]
            i = column_named(label, header.labels, place)
            if i in header.found:
                findings.problem(place, f"{shown(label)} is already {header.found[i][0].name}; map it once")
            if column.kind != "number" and header.position(name) is not None:
                findings.problem(place, "only numbers can be added up; name one header")
            meant, scale = mapped_column(column, header.labels[i], columns)
            if name in dict(how.scale) and (meant is column or dict(how.scale)[name] != 1):
                meant = column
            elif name in dict(how.scale):
                findings.problem(place, f"{shown(label)} is in the unit of {meant.name}; remove scale.{name}")
            elif scale is None:
                findings.problem(
                    place,
                    f"the unit in {shown(header.labels[i])} is not known; give scale.{name}, its factor",
                )
                header.mends.append(Mend(("scale", name), BLANK, f"put the factor that gives {name}"))
            elif meant is not column:
                findings.note(place, f"by its unit, {shown(header.labels[i])} is read as {meant.name}")
            header.found[i] = meant, scale or 1.0


def mapped_column(column: Column, label: str, columns: Sequence[Column]) -> tuple[Column, float | None]:
    """The column, or that form of it whose unit the header has; and the unit's scale, if it is known."""
    for each in (column, *(other for other in columns if other.form_of == column.name)):
        own_spelling = Matcher([each]).match(label)
        if scale := own_spelling[1] if own_spelling else each.scale_in(label):
            return each, scale
    return column, None


def _drop_idle_forms(header: Header, how: TableOptions) -> None:
    """A register's "Efficiency" or "Storage capacity" is read unasked only where the table has need of it."""
    given = {column.name for column, _ in header.found.values()} | how.defaulted
    for i, (column, _) in list(header.found.items()):
        is_asked = header.labels[i] == column.name or {column.name, column.form_of} & dict(how.columns).keys()
        is_idle = column.form_of in given or (column.beside and not given.intersection(column.beside))
        if is_idle and not is_asked:
            del header.found[i]


def _keep_one_of_each(sheet: Sheet, header: Header, mapped: set[str], findings: Findings) -> None:
    for column in {c.name: c for c, _ in header.found.values() if c.name not in mapped}.values():
        places = [i for i, (c, _) in header.found.items() if c is column]
        exact = [i for i in places if normalise(header.labels[i]) == normalise(column.name)]
        if len(places) > 1 and len(exact) != 1:
            both = " and ".join(shown(header.labels[i]) for i in places)
            findings.problem(
                sheet.place(header.top), f"{both} both mean {column.name}; keep one, or name it {column.name}"
            )
            header.mends.append(Mend(("columns", column.name), header.labels[places[0]], f"one of {both}"))
        for i in set(places) - {(exact or places)[0]}:
            del header.found[i]


def _set_scales(header: Header, how: TableOptions, findings: Findings) -> None:
    for name, scale in how.scale:
        places = [i for i, (column, _) in header.found.items() if column.name == name]
        header.found |= {i: (header.found[i][0], scale) for i in places}
        if not places and name not in dict(how.columns):
            findings.problem(
                f"{header.name}, scale.{name}", f"no column is read as {name}; map one in columns"
            )


def _refuse_slips_and_lacks(sheet: Sheet, header: Header, how: TableOptions, findings: Findings) -> None:
    place, meant = sheet.place(header.top), set()
    for i in sorted(set(header.unused) - header.kept_by - header.dropped_by):
        label = header.labels[i]
        if label and (near := near_miss(label, header.absent)):
            findings.problem(
                place,
                f"the column {shown(label)} is not known; did you mean {near.name}? Rename it to that, in "
                "that unit, or have the case map or ignore it",
            )
            if near.name in meant:
                header.mends.append(Mend(("ignore",), [label], f"or map this as {near.name} instead"))
            else:
                header.mends.append(Mend(("columns", near.name), label, "or list it under ignore"))
            meant.add(near.name)
    lacking = [c for c in header.absent if c.required and c.name not in {*meant, *how.defaulted}]
    if lacking:
        names = ", ".join(column.name for column in lacking)
        findings.problem(
            place, f"no column for {names}; add it to the header, which has {every_column(header.labels)}"
        )
    for column in lacking if header.unused and header.first < len(sheet.rows) else ():
        label = _likeliest(sheet, header, column)
        comment = "a guess: check it" if label else "put the header that holds it, or give it under defaults"
        header.mends.append(Mend(("columns", column.name), label or BLANK, comment))


def _likeliest(sheet: Sheet, header: Header, column: Column) -> str:
    """The unused header that may hold a column. Of several, the one with the most different values."""
    rows, taken = (
        sheet.rows[header.first : header.first + _SAMPLE_ROWS],
        [mend.value for mend in header.mends],
    )
    fitness = {}
    for i in header.unused:
        label, cells = header.labels[i], {cell_at(row, i) for row in rows} - {""}
        is_text = 2 * sum(map(looks_numeric, cells)) < len(cells)
        if (
            label not in ("", *taken)
            and cells
            and (is_text == (column.kind == "text") or column.may_be(label))
        ):
            has_its_unit = column.scale_in(label) is not None
            fitness[label] = (
                is_text == (column.kind == "text"),
                column.may_be(label),
                has_its_unit,
                len(cells),
            )
    best = max(fitness, key=fitness.__getitem__, default="")
    # Any text will do for a name, but not any number for a capacity.
    return best if best and (column.name == "name" or len(fitness) == 1 or fitness[best][1]) else ""


def _doubt_unit_in_title(sheet: Sheet, header: Header, how: TableOptions, findings: Findings) -> None:
    title = " ".join(text_of(cell) for row in sheet.rows[: header.top] for cell in row)
    stated = measure_in(title)
    for i, (column, _) in header.found.items():
        is_bare = (
            "mw" in column.units and not unit_words(header.labels[i]) and column.name not in dict(how.scale)
        )
        if is_bare and stated and not stated.per_step and stated.scale != 1:
            findings.warn(
                sheet.name,
                f"{shown(header.labels[i])} is read as MW, but the title says {shown(title)}; "
                "put the unit in the header, or give scale",
            )


def tell_of_unused(header: Header, unused: Sequence[int], findings: Findings) -> None:
    """Note the columns that are not read, and warn of those that look as if they should be."""
    if header.is_refused:
        return
    plain, alike = [], []
    costs = [
        label for name, labels in header.read.items() if name.startswith("variable_cost") for label in labels
    ]
    lacks_fuel = (
        len(costs) == 1 and _UPKEEP.search(normalise(costs[0])) and "fuel_price_per_mmbtu" not in header.read
    )
    for i in sorted(set(unused) - header.kept_by - header.dropped_by):
        label = header.labels[i]
        likely = [c for c in header.absent if c.kind != "text" and c.may_be(label)]
        if (
            likely
            or looks_known(label, header.absent)
            or (lacks_fuel and _FUEL_COST.search(normalise(label)))
        ):
            alike.append(label)
        else:
            plain.append(shown(label) if label else f"column {i + 1}, which has no header")
    if plain:
        findings.note(header.name, f"ignored the extra column{'s' * (len(plain) > 1)} {', '.join(plain)}")
    if alike:
        findings.warn(
            header.name,
            f"ignored {every_column(alike)}, not known by that name; if that is an input, rename it as in "
            "the reference or map it under columns, and if not, list it under ignore",
        )
