"""What a chart is. Its text is plain: whoever draws it must keep it from being read as markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Values = Sequence[float | None]


@dataclass(frozen=True)
class Series:
    """A `band` runs from `low` up to `y`. One that is `on_request` is hidden until it is asked for."""

    name: str
    x: Sequence[Any]
    y: Values
    colour: str
    kind: Literal["bar", "line", "points", "area", "band"] = "line"
    dash: Literal["solid", "dash", "dot"] = "solid"
    width: float = 2.0
    marks: bool = False
    hatched: bool = False
    on_request: bool = False
    errors: Values = ()
    low: Values = ()


@dataclass(frozen=True)
class Chart:
    """`name` is its key in `Output.figures`, and `section` that of the paper's section, or "brief".

    With `categories`, each x is a place in that list, and the chart lies on its side to show them. With
    `levels`, each y is a place in that list, from the top.
    """

    name: str
    section: str
    title: str
    unit: str
    series: Sequence[Series]
    x_title: str = "Year"
    x_scale: Literal["whole", "linear", "log"] = "whole"
    y_scale: Literal["from_zero", "free", "log"] = "from_zero"
    categories: Sequence[str] = ()
    stacked: bool = True
    wide: bool = False
    levels: Sequence[str] = ()


@dataclass(frozen=True)
class Grid:
    """A heat map, with a line of `values` for each of the `rows`. A cell that `failed` has no value."""

    name: str
    section: str
    title: str
    unit: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Sequence[Values]
    x_title: str
    y_title: str = ""
    failed: Sequence[Sequence[bool]] = ()
    wide: bool = False


def bars(name: str, x: Sequence[Any], y: Values, colour: str, hatched: bool = False) -> Series:
    return Series(name, x, y, colour, "bar", hatched=hatched)


def scaled(values: Values, factor: float) -> list[float | None]:
    return [None if value is None else value * factor for value in values]
