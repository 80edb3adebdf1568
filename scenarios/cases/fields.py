"""The kinds of value that a case holds, and validation that speaks the user's language."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, Self, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo

from scenarios.errors import Findings, shown
from scenarios.reading.cells import clean
from scenarios.reading.headers import Column, Kind
from scenarios.reading.numbers import looks_numeric
from scenarios.spelling import suggestion

_NOT_A_NUMBER = "is not a number"
HIGHEST_RATING = 1.5  # cold air lifts a turbine above its nameplate, but never this far
_TAGS = ("one value", "a list", "by year", "a series")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


M = TypeVar("M", bound=Section)
Fault = tuple[object, str]  # whether it is there, and what to say


class Checked(Section):
    """A row whose cells must also agree with one another."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        derived = {name: value for name, value in self._derived().items() if value is not None}
        row = self.model_copy(update=derived) if derived else self
        faults = [
            f"{name} is {getattr(self, name):g}, but the row's other cells make it {value:.4g}; keep one form"
            for name, value in derived.items()
            if name in self.model_fields_set
            and not math.isclose(getattr(self, name) or 0, value, rel_tol=0.02)
        ]
        if faults := faults or [fault for broken, fault in row._faults() if broken]:
            raise ValueError("; and ".join(faults))
        return row

    def _derived(self) -> dict[str, float | None]:
        """The columns that follow from others, which give them in another form."""
        return {}

    def _faults(self) -> list[Fault]:
        return []


def years_crossed(first: int | None, last: int | None) -> Fault:
    is_crossed = first is not None and last is not None and last < first
    return is_crossed, f"last_year {last} is before first_year {first}; swap or correct them"


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(_NOT_A_NUMBER)
    if isinstance(value, str) and (percent := re.fullmatch(r"\s*(-?\d+(?:\.\d+)?)\s*%\s*", value)):
        return float(f"{percent[1]}e-2")
    if isinstance(value, int | float) and abs(value) > 1e15 and value not in (np.inf, -np.inf):
        raise ValueError("is too large; check its unit")
    return value


def _text(value: object) -> object:
    return clean(str(value)) if isinstance(value, str | int) and not isinstance(value, bool) else value


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _several(value: object) -> object:
    """200|500, as a table's cell has it."""
    return re.split(r"\s*[|;]\s*", value) if isinstance(value, str) else _listed(value)


def _not_listed(value: object) -> object:
    if isinstance(value, list | tuple) or (
        isinstance(value, str) and re.fullmatch(r"[-+e\d., ]+[|;].*", value)
    ):
        raise ValueError('is a list; give one number, or put the series in a file and name it: "inflow.csv"')
    return value


def _names_a_series(value: object) -> object:
    if not isinstance(value, str) or looks_numeric(value) or re.fullmatch(r"[-+e\d., ]+[|;].*", value):
        raise ValueError('is not a series; put the values in a file and name it: "FILE" or "FILE:COLUMN"')
    return value


def _points(value: object) -> object:
    """TOML reads 2.5 = 0.1 as a table 2 with the key 5."""
    if not isinstance(value, Mapping) or not value:
        raise ValueError("needs shares by degrees C; write a table such as { -10 = 0.2, 5 = 0.05 }")
    points: dict[object, object] = {}
    for degrees, share in value.items():
        is_split = isinstance(share, Mapping)
        points |= (
            {f"{degrees}.{rest}": each for rest, each in share.items()} if is_split else {degrees: share}
        )
    return points


def _twelve(values: list[float]) -> list[float]:
    if len(values) != 12:
        raise ValueError(
            f"has {len(values)} value{'s' * (len(values) != 1)}; give twelve, from January, as an array or, "
            "in a table, with bars between them: 1|1|0.95|..."
        )
    return values


def _ratings(values: list[float]) -> list[float]:
    if max(values) > HIGHEST_RATING:
        raise ValueError(
            f"reaches {max(values):g}; give shares of capacity_mw, such as 0.9, not MW or per cent"
        )
    return values


def _shape(value: object) -> str:
    return _TAGS[2 if isinstance(value, Mapping) else 1 if isinstance(value, list | tuple) else 0]


_IS_NUMBER = BeforeValidator(_number)
Amount = Annotated[float, Field(ge=0), _IS_NUMBER]
Positive = Annotated[float, Field(ge=1e-6), _IS_NUMBER]
Share = Annotated[float, Field(ge=0, le=1, examples=[0.05]), _IS_NUMBER]
Rate = Annotated[float, Field(gt=-1, examples=[0.05]), _IS_NUMBER]
Signed = Annotated[float, _IS_NUMBER]
Count = Annotated[int, Field(ge=0, examples=[2]), _IS_NUMBER]
Whole = Annotated[int, Field(examples=[2]), _IS_NUMBER]
Week = Annotated[int, Field(ge=1, le=52, examples=[14]), _IS_NUMBER]
YearNumber = Annotated[int, Field(ge=0, le=9999, examples=[2030]), _IS_NUMBER]
Text = Annotated[str, Field(max_length=200), BeforeValidator(_text)]
# Areas are named in several files, and some programs write an accent apart from its letter.
AreaName = Annotated[Text, AfterValidator(lambda name: unicodedata.normalize("NFC", name))]
T = TypeVar("T")
Listed = Annotated[list[T], Field(json_schema_extra={"one_or_many": True}), BeforeValidator(_listed)]
Several = Annotated[list[T], Field(json_schema_extra={"one_or_many": True}), BeforeValidator(_several)]
MonthlyRates = Annotated[Several[Share], AfterValidator(_twelve)]
MonthlyRatings = Annotated[
    Several[Annotated[Amount, Field(examples=[0.9])]], AfterValidator(_twelve), AfterValidator(_ratings)
]
Yearly = Annotated[
    Annotated[T, Tag(_TAGS[0])]
    | Annotated[list[T], Tag(_TAGS[1])]
    | Annotated[dict[YearNumber, T], Field(min_length=1), Tag(_TAGS[2])],
    Discriminator(_shape),
]
SeriesName = Annotated[str, BeforeValidator(_names_a_series)]
Points = Annotated[dict[Signed, Amount], Field(max_length=1000), BeforeValidator(_points)]
AmountOrSeries = Annotated[
    Annotated[Amount, Tag(_TAGS[0])] | Annotated[str, Tag(_TAGS[3])],
    Discriminator(lambda value: _TAGS[3 if isinstance(value, str) and not looks_numeric(value) else 0]),
    BeforeValidator(_not_listed),
]


def key(
    default: Any,
    meaning: str,
    stems: Sequence[str] = (),
    units: Mapping[str, float] | None = None,
    kind: Kind = "number",
    likely: str = "",
    form_of: str = "",
    beside: Sequence[str] = (),
    **limits: Any,
) -> Any:
    """Declare a key or a column: its default (... if required), its meaning, and its spellings."""
    info = Field(default, description=meaning, **limits)
    column = Column("", kind, default is ..., tuple(stems), dict(units or {}), likely)
    info.metadata.append(replace(column, form_of=form_of, beside=beside))
    return info


@cache
def keys_of(model: type[Section]) -> dict[str, FieldInfo]:
    """By the name that a user writes, which may be a word that Python reserves."""
    return {info.alias or name: info for name, info in model.model_fields.items()}


@cache
def columns_of(model: type[Section]) -> tuple[Column, ...]:
    return tuple(
        replace(next(m for m in info.metadata if isinstance(m, Column)), name=name, example=_example(info))
        for name, info in keys_of(model).items()
    )


@cache
def forms_of(model: type[Section]) -> dict[str, str]:
    """The columns that give another in a different form, each with that other."""
    return {column.name: column.form_of for column in columns_of(model) if column.form_of}


def _example(info: FieldInfo | None) -> object:
    """A value that fits a key, from the kind of number that it holds."""
    pending: list[Any] = [info]
    while pending:
        part = pending.pop(0)
        if isinstance(part, FieldInfo) and part.examples:
            return part.examples[0]
        pending += [part.annotation] if isinstance(part, FieldInfo) else get_args(part)
    return 12.5


def section_in(info: FieldInfo) -> type[Section] | None:
    """The section that a key holds, alone or in a list."""
    pending = [info.annotation]
    while pending:
        annotation = pending.pop()
        if isinstance(annotation, type) and issubclass(annotation, Section):
            return annotation
        pending += get_args(annotation)
    return None


def validate(
    model: type[M],
    data: object,
    place: str,
    findings: Findings,
    skip: frozenset[str] = frozenset(),
) -> M | None:
    """The record, or None with every fault in `findings`. Keys in `skip` have been reported already."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        for fault in error.errors():
            path = [part for part in fault["loc"] if part not in (*_TAGS, "[key]")]
            if not (path and path[0] in skip):
                name = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in path)
                findings.problem(
                    f"{place}, {name.lstrip('.')}".rstrip(", "), _explain(model, path, dict(fault))
                )
        return None


def _explain(model: type[Section], path: list[int | str], fault: dict[str, Any]) -> str:
    kind, value, limits = fault["type"], fault["input"], fault.get("ctx", {})
    info, top = None, model
    for part in path:
        model = (info and section_in(info)) or model
        info = keys_of(model).get(str(part), info)
    if kind == "extra_forbidden":
        return f"unknown key; {mend_for_unknown(str(path[-1]), model, top)}"
    if kind in ("float_parsing", "float_type", "int_parsing") or str(limits.get("error")) == _NOT_A_NUMBER:
        return f"{shown(value)} {_NOT_A_NUMBER}; write one such as {_example(info)}"
    if kind == "int_from_float":
        return f"{shown(value)} is not a whole number; write one such as {_example(info)}"
    if kind == "missing":
        return f"missing; give it ({(info and info.description) or 'see the manual'})"
    if kind == "value_error":
        return str(limits["error"]) if isinstance(value, Mapping) else f"{shown(value)} {limits['error']}"
    if limits.get("le") == 1 or limits.get("lt") == 1:
        is_per_cent = float(value) <= 100
        mend = (
            f"if that is per cent, write {float(value) / 100:g}" if is_per_cent else "write one such as 0.05"
        )
        return f"{shown(value)} is too high for a share from 0 to 1; {mend}"
    if limits.get("ge") == 1e-6:
        return f"{shown(value)} is too low; it should be above 0"
    need = re.sub(
        r"^\w+ should|, unable to .*|, got a .*| or instance of .*| after validation.*", "", fault["msg"]
    )
    need = (
        need.replace("dictionary", "table").replace("valid integer", "whole number").replace("a valid", "a")
    )
    return f"{shown(value)} is not allowed; it should{need}"


def mend_for_unknown(name: str, model: type[Section], top: type[Section]) -> str:
    for column in columns_of(model):
        if name.casefold() in column.stems:
            return f"did you mean {column.name}?"
    homes = [
        f"under [{key}]"
        for key, info in top.model_fields.items()
        if (section := section_in(info)) and section is not model and name in section.model_fields
    ]
    if model is not top and name in top.model_fields:
        is_case = "horizon" in top.model_fields or "case" in top.model_fields
        homes = ["at the top of the file, above the first [section]" if is_case else "one level up"]
    return f"it belongs {' or '.join(homes)}" if homes else suggestion(name, keys_of(model))


def by_year(value: float | list[float] | dict[int, float], years: range) -> list[float]:
    """One value for all years, a list of one a year, or some years with straight lines between them."""
    if isinstance(value, dict):
        return np.interp(years, sorted(value), [value[year] for year in sorted(value)]).tolist()
    if isinstance(value, list) and len(value) != len(years):
        raise ValueError(
            f"the list has {len(value)} values and the horizon {len(years)} years ({years[0]} to "
            f"{years[-1]}); give one for each year"
        )
    return value if isinstance(value, list) else [value] * len(years)
