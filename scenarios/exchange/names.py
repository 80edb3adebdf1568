"""Names that PyPSA's tables would not give back as they are, and how they are kept."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from scenarios.exchange.ledger import Ledger
from scenarios.outputs.saving import FORMULA_STARTS

_KINDS = ("Bus", "Carrier", "Load", "Generator", "StorageUnit", "Link")
_LONGEST_WHOLE_NUMBER = 15  # digits; a spreadsheet rounds a longer one


def safe_names(names: Iterable[str], suffix: str) -> dict[str, str]:
    """What to write in a file of this format, for those names that need an apostrophe to stay text."""
    if suffix not in ("", ".xlsx"):
        return {}
    starts = ("'",) if suffix else ("'", *FORMULA_STARTS)  # a workbook's cell can be marked as text
    return {name: f"'{name}" for name in names if name.startswith(starts) or _is_misread(name)}


def _is_misread(name: str) -> bool:
    """PyPSA lets pandas guess each column's type, so 01 comes back as 1, and NA as nothing."""
    quoted = '"' + name.replace('"', '""') + '"'
    value = pd.read_csv(io.StringIO(f"name\n{quoted}\n"), skip_blank_lines=False)["name"].iloc[0]
    is_whole = name.isdecimal() and str(value) == name and len(name) <= _LONGEST_WHOLE_NUMBER
    return not (isinstance(value, str) or is_whole)


def make_names_safe(network: Any, suffix: str, ledger: Ledger) -> dict[str, str]:
    """Returns the case's name for each one that is changed."""
    components = [network.components[kind] for kind in _KINDS]
    safe = safe_names(dict.fromkeys(name for each in components for name in each.static.index), suffix)
    if not safe:
        return {}
    for component in components:
        component.static.rename(index=safe, inplace=True)
        for column in component.static.columns.intersection(["bus", "bus0", "bus1", "carrier"]):
            component.static[column] = component.static[column].map(lambda name: safe.get(name, name))
        for series in component.dynamic.values():
            series.rename(columns=safe, inplace=True)
    ledger.warn(
        "in this format, these names would be read as numbers or formulas, so each has an apostrophe before "
        "it; a .nc file keeps them as they are",
        *safe,
    )
    return {written: name for name, written in safe.items()}


def own_names(network: Any) -> dict[str, str]:
    """The case's names for those that an export had to change."""
    about = network.meta.get("firmplan") if isinstance(network.meta, Mapping) else None
    return dict(about.get("names", {})) if isinstance(about, Mapping) else {}
