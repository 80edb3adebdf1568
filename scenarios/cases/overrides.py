"""The overrides of a study or a future, set on a case's keys before they are validated."""

import copy
from collections.abc import Mapping
from typing import Any

from scenarios.cases.sources import TableKeys
from scenarios.errors import InputError
from scenarios.spelling import suggestion

TABLES = ("units", "candidates", "areas", "ties")


def dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Without quotation marks, load.growth = ... is a nested table; treat it as "load.growth".

    A curve stays whole, so that its points replace the old ones.
    """
    flattened: dict[str, Any] = {}
    for name, value in table.items():
        flattened |= (
            dotted(value, f"{prefix}{name}.")
            if isinstance(value, dict) and value and not f"{prefix}{name}".startswith("curves.")
            else {f"{prefix}{name}": value}
        )
    return flattened


def overridden(
    data: Mapping[str, Any], overrides: Mapping[str, Any], file: str
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The case's keys with the overrides set, and those that are cells, by table."""
    data = dict(data)
    cells: dict[str, dict[str, Any]] = {table: {} for table in TABLES}
    for target, value in overrides.items():
        first, _, rest = target.partition(".")
        says_how_to_read = (
            isinstance(data.get(first), dict) and rest.partition(".")[0] in TableKeys.model_fields
        )
        if first in TABLES and rest and not says_how_to_read:
            cells[first][rest] = value
        else:
            set_key(data, target, value, f"{file}, {target}")
    return data, cells


def set_key(table: dict[Any, Any], key: str, value: Any, place: str | None) -> None:
    """Set a key, or remove it if the value is "". With a `place`, one to be removed must be there.

    Inner tables are copied on the way down, as every scenario of a study shares them.
    """
    *sections, last = key.split(".")
    for section in sections:
        inner = table.get(section)
        table[section] = dict(inner) if isinstance(inner, dict) else {}
        table = table[section]
    if last.isdigit() and int(last) in table:  # a year, in a case that comes from Python
        table[last] = table.pop(int(last))
    if not (value is None or (isinstance(value, str) and not value)):
        table[last] = copy.deepcopy(value)
    elif last in table:
        del table[last]
    elif place:
        raise InputError(f"{place}: there is no such key to remove; {suggestion(last, table)}")
