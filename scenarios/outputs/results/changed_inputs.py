"""Which inputs differ between two results: keys, the rows of tables, data files and the way of planning."""

from collections.abc import Iterator, Mapping
from typing import Any

from scenarios.cases.area_rows import TieRow
from scenarios.cases.fields import keys_of
from scenarios.cases.fleet_rows import CandidateRow, UnitRow
from scenarios.cases.keys import AreaKeys
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.words.criteria import plan_name
from scenarios.outputs.words.formats import capitalised, counted, in_future, joined, megawatts
from scenarios.outputs.words.keys import TABLE_NOUNS, Quantity, quantity_at

Path = tuple[str, ...]
_MODELS = {"units": UnitRow, "candidates": CandidateRow, "areas": AreaKeys, "ties": TieRow}
_LABELS = ("name", "description", "format_version")
_LONG_LIST = 4


def changed_inputs(before: Plan, after: Plan) -> list[Document]:
    currencies = (before.currency, after.currency)
    keys = [
        {k: v for k, v in plan.inputs.items() if k not in (*_MODELS, *_LABELS)} for plan in (before, after)
    ]
    changes = list(_changed_keys("key", (), keys[0], keys[1], currencies))
    for table in _MODELS:
        changes += _changed_rows(table, _rows(before, table), _rows(after, table), currencies)
    return [
        *changes,
        *_changed_files(before.data["files"], after.data["files"]),
        *_changed_run(before, after),
    ]


def _change(what: str, key: str, before: Any, after: Any, text: str) -> Document:
    return {"what": what, "key": key, "before": before, "after": after, "text": text}


def _leaves(path: Path, value: Any) -> Iterator[tuple[Path, Any]]:
    """Each value that is set. A table by year is one value."""
    if isinstance(value, Mapping) and not all(str(name).isdigit() for name in value):
        for name, item in value.items():
            yield from _leaves((*path, name), item)
    elif value not in (None, "", [], {}):
        yield path, value


def _changed_keys(
    what: str, path: Path, before: Document, after: Document, currencies: tuple[str, str]
) -> Iterator[Document]:
    old, new = dict(_leaves(path, before)), dict(_leaves(path, after))
    for place in old | new:
        if old.get(place) != new.get(place):
            text = _sentence(quantity_at(place), old.get(place), new.get(place), currencies)
            yield _change(what, ".".join(place), old.get(place), new.get(place), text)


def _sentence(quantity: Quantity, old: Any, new: Any, currencies: tuple[str, str]) -> str:
    subject = f"The {quantity.noun}"
    was, now = quantity.amount(old, currencies[0]), quantity.amount(new, currencies[1])
    if old is None:
        return f"{subject} is now set, to {now}."
    if new is None:
        return f"{subject} is no longer set; it was {was}."
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new) > _LONG_LIST:
        places = [n for n, pair in enumerate(zip(old, new, strict=True)) if pair[0] != pair[1]]
        first = f"{quantity.bare(old[places[0]])} to {quantity.amount(new[places[0]], currencies[1])}"
        how_many = f"{len(places)} of its {len(new)} values"
        return f"{subject} changed in {how_many}: value {places[0] + 1} from {first}."
    are_numbers = isinstance(old, int | float) and isinstance(new, int | float) and not isinstance(new, bool)
    if are_numbers and currencies[0] == currencies[1] and not quantity.is_year:
        return f"{subject} {'rose' if new > old else 'fell'} from {quantity.bare(old)} to {now}."
    return f"{subject} changed from {was} to {now}."


def _rows(plan: Plan, table: str) -> dict[str, Document]:
    """By name and with their defaults, so that writing a default out is no change."""
    defaults = {name: info.default for name, info in keys_of(_MODELS[table]).items()}
    plain = {name: value for name, value in defaults.items() if isinstance(value, int | float | str)}
    if table == "areas":  # an area's growth is by default the system's
        plain["growth"] = plan.inputs["load"]["growth"]
    return {row["name"]: plain | row for row in plan.inputs.get(table, [])}


def _changed_rows(
    table: str, before: dict[str, Document], after: dict[str, Document], currencies: tuple[str, str]
) -> Iterator[Document]:
    for name in before | after:
        if name in before and name in after:
            yield from _changed_keys("cell", (table, name), before[name], after[name], currencies)
            continue
        row = before.get(name) or after[name]
        number = f"{row['count']} x " if row.get("count", 1) != 1 else ""
        size = f" ({number}{megawatts(row['capacity_mw'])})" if "capacity_mw" in row else ""
        text = f"The {TABLE_NOUNS[table]} {name}{size} was {'added' if name in after else 'removed'}."
        yield _change("row", f"{table}.{name}", before.get(name), after.get(name), text)


def _changed_files(before: dict[str, str], after: dict[str, str]) -> Iterator[Document]:
    """By their digests. The case file's own changes are among the keys, and a new name alone is none."""
    for name in before | after:
        old, new = before.get(name), after.get(name)
        if name.lower().endswith(".toml") or old == new:
            continue
        if old and new:
            yield _change("file", name, old, new, f"The contents of the file {name} changed.")
        elif new and new not in before.values():
            yield _change("file", name, None, new, f"The file {name} is now read.")
        elif old and old not in after.values():
            yield _change("file", name, old, None, f"The file {name} is no longer read.")


def _changed_run(before: Plan, after: Plan) -> Iterator[Document]:
    old, new = before.result["label"], after.result["label"]
    if old != new:
        text = f'The method changed from "{_method(old)}" to "{_method(new)}".'
        yield _change("run", "method", old, new, text)
    searched = ("gap", "time_limit") if before.is_optimised and after.is_optimised else ()
    settings = [
        {"calibrate": False}
        | {k: v for k, v in plan.data["settings"].items() if k in (*searched, "calibrate")}
        for plan in (before, after)
    ]
    yield from _changed_keys("run", (), settings[0], settings[1], ("", ""))
    held = [plan.data["settings"].get("fix") or [] for plan in (before, after)]
    if sorted(map(str, held[0])) != sorted(map(str, held[1])):
        text = f"The choices held fixed changed from {_held(held[0])} to {_held(held[1])}."
        yield _change("run", "fix", held[0], held[1], text)


def _method(label: str) -> str:
    return capitalised(label) if label == "exact" else plan_name(label)


def _held(rows: list[Document]) -> str:
    if len(rows) > _LONG_LIST:
        return counted(len(rows), "choice")
    return (
        joined(f"{row['units']} x {row['candidate']} in {row['year']}{in_future(row)}" for row in rows)
        or "none"
    )
