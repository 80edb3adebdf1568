"""The JSON Schemas and the manual's reference tables, both made from the definitions of the keys."""

import warnings
from collections.abc import Iterator
from typing import Any

from scenarios.cases.area_rows import AreaRow, TieRow
from scenarios.cases.demand import LevelRow
from scenarios.cases.fields import Section, keys_of, section_in
from scenarios.cases.fleet_rows import CandidateRow, UnitRow
from scenarios.cases.keys import AreaKeys, CaseKeys, DemandKeys, FutureKeys
from scenarios.cases.plans import PlanRow
from scenarios.cases.rows import Row
from scenarios.cases.sources import ProfileKeys, SeriesKeys, TableKeys

_BY_NAME = (ProfileKeys, FutureKeys)


def schema_of(model: type[Section], name: str) -> dict[str, Any]:
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"firmplan {name}"}
    return _typed_schema(model) | heading


def _typed_schema(model: type[Section]) -> dict[str, Any]:
    _build_sections(model)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pydantic cannot tell which form a yearly default has
        return _as_typed(model.model_json_schema())


def _build_sections(model: type[Section]) -> None:
    """Sections are built on first use, and pydantic before 2.14 cannot show an unbuilt default."""
    for section in filter(None, map(section_in, model.model_fields.values())):
        section.model_rebuild()
        _build_sections(section)


def case_schema() -> dict[str, Any]:
    schema = schema_of(CaseKeys, "case")
    schema["required"].remove("load")  # the areas may hold it all
    schema["anyOf"] = [{"required": ["load"]}, {"required": ["areas"]}]
    for owner, name, model in (
        (schema, "units", UnitRow),
        (schema, "candidates", CandidateRow),
        (schema, "areas", AreaKeys),
        (schema, "ties", TieRow),
        (schema["$defs"]["LoadKeys"], "levels", LevelRow),
    ):
        file, row = _typed_schema(TableKeys), _typed_schema(model)
        schema["$defs"] |= row.pop("$defs", {})
        owner["properties"][name]["anyOf"] = [
            {"type": "string"},
            file,
            {"type": "array", "items": {"anyOf": [row, file]}},
        ]
    return schema


def _as_typed(node: Any) -> Any:
    """Allow what validation converts: one value for a list, "8%" for a number, and a limit for each year."""
    if isinstance(node, list):
        return [_as_typed(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {
        name: _as_typed(value) for name, value in node.items() if not (name == "default" and value is None)
    }
    if node.get("type") == "number":
        return node | {"type": ["number", "string"], "pattern": r"^\s*-?\d+(\.\d+)?\s*%\s*$"}
    if node.pop("whole_by_year", False):
        years = {"type": "object", "patternProperties": {r"^\d+$": node}, "additionalProperties": False}
        return {"anyOf": [node, {"type": "array", "items": node}, years]}
    if node.pop("one_or_many", False):
        items = node.pop("items")
        del node["type"]
        barred = [{"type": "string", "pattern": r"\d\s*%?\s*[|;]"}]  # 200|500
        return node | {"anyOf": [items, {"type": "array", "items": items}, *barred]}
    return node


def _lines(model: type[Section], prefix: str = "", skip: type[Section] = Section) -> Iterator[str]:
    for name, info in keys_of(model).items():
        inner = section_in(info)
        if name in skip.model_fields:
            continue
        if inner in (None, *_BY_NAME) or info.default is None:
            default = (
                "required"
                if info.is_required()
                else ""
                if info.default in (None, "", [], {})
                else f"`{str(info.default).lower()}`"
            )
            meaning = (info.description or "").replace("|", "\\|")
            yield f"| `{prefix}{name}` | {default} | {meaning} |"
        if inner and inner not in _BY_NAME:
            yield from _lines(
                inner, f"{prefix}{name}.", SeriesKeys if issubclass(inner, SeriesKeys) else Section
            )


def markdown_table(model: type[Section], heading: str = "Key", skip: type[Section] = Section) -> str:
    return "\n".join([f"| {heading} | Default | Meaning |", "|---|---|---|", *_lines(model, skip=skip)])


def case_reference() -> str:
    tables = {
        "Case keys": markdown_table(CaseKeys),
        "Keys of a series: `[load]` with `hourly`, `[weather]` and `[profiles.NAME]`": markdown_table(
            SeriesKeys
        ),
        "Keys of `[profiles.NAME]` only": markdown_table(ProfileKeys, skip=SeriesKeys),
        "Keys of `[futures.NAME]`, beside its overrides": markdown_table(FutureKeys),
        "Keys that say how to read a table": markdown_table(TableKeys),
        "Columns of units and candidates": markdown_table(Row, "Column"),
        "Columns of units only": markdown_table(UnitRow, "Column", Row),
        "Columns of candidates only": markdown_table(CandidateRow, "Column", Row),
        "Keys of an area, beside those of `[load]` for a peak and a shape": markdown_table(
            AreaKeys, skip=DemandKeys
        ),
        "Columns of a table file of areas": markdown_table(AreaRow, "Column"),
        "Columns of ties": markdown_table(TieRow, "Column"),
        "Columns of load levels": markdown_table(LevelRow, "Column"),
        "Columns of a plan": markdown_table(PlanRow, "Column"),
    }
    return "\n\n".join(f"## {title}\n\n{table}" for title, table in tables.items())
