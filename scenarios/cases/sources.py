"""The keys that say how to read a downloaded file: a table's, and a series'."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from scenarios.cases.fields import Amount, Listed, Section, SeriesName, Signed, Text, YearNumber, key
from scenarios.reading.measures import measure_named
from scenarios.reading.options import BLANK as BLANK
from scenarios.reading.options import SeriesOptions, TableOptions
from scenarios.reading.selection import Filter
from scenarios.reading.zones import zone_named

ROW_NAME = "{name}"


def _as_written(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else value


def _zone(name: str) -> str:
    zone_named(name)
    return name


def _unit(name: str) -> str:
    measure_named(name)
    return name


def _degrees(name: str) -> str:
    if not (
        found := re.fullmatch(
            r"(?:°|deg(?:rees)? ?)?(?:(c)(?:elsius)?|(f)(?:ahrenheit)?|(k)(?:elvin)?)", name.lower()
        )
    ):
        raise ValueError('is not a unit of temperature; write "C", "F" or "K"')
    return "".join(found.groups("")).upper()


def _rating(value: object) -> object:
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)?", value):
        value = float(value)
    is_amount = isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < 1e15
    if not is_amount and value != "capacity_mw":
        raise ValueError('is not a rating; write a number above 0, such as 4000, or "capacity_mw"')
    return value


Value = Annotated[Text, BeforeValidator(_as_written, json_schema_input_type=str | float | bool)]
Values = dict[Text, Listed[Value]]
ByValue = dict[Text, dict[Text, dict[Text, Any]]]


def _filter(rules: dict[str, list[str]]) -> Filter:
    return tuple((column, tuple(values)) for column, values in rules.items())


class TableKeys(Section):
    file: str = key(..., "the table file")
    columns: Values = key(
        {},
        'the header that holds each column, such as `{ name = "GEN UID" }`, or a list of headers to add up',
    )
    scale: dict[Text, Signed] = key(
        {}, "by column: what to multiply its cells by, in place of its header's unit"
    )
    ignore: Listed[Value] = key([], "headers that are not read unless mapped; `*` stands for any text")
    keep: Values = key({}, "by header or column: the values of the rows to read")
    drop: Values = key({}, "by header or column: the values of the rows to leave out")
    missing: Listed[Value] = key([], 'what the file writes for an empty cell, such as "NA"')
    defaults: dict[Text, Any] = key(
        {}, "by column: the value for empty cells, or for a column that is absent"
    )
    defaults_by: ByValue = key(
        {}, "by header or column, then by value: `defaults` for those rows. Of two, the later holds"
    )
    set_by: ByValue = key({}, 'the same, but replacing what the file has; `""` empties a cell')
    number_repeats: bool = key(False, "tell rows of the same name apart by (2), (3) and so on")
    capacity_is: Literal["unit", "total"] | None = key(
        None, "whether a row's MW and MWh are those of one `unit`, or the `total` that its `count` shares"
    )
    directed: bool | None = key(
        None, "whether two rows of ties that run opposite ways are one link's limits, not two links"
    )

    def options(self) -> TableOptions:
        groups = [
            cells for by in (self.defaults_by, self.set_by) for each in by.values() for cells in each.values()
        ]
        return TableOptions(
            tuple((name, label) for name, labels in self.columns.items() for label in labels),
            tuple(self.scale.items()),
            tuple(self.ignore),
            _filter(self.keep),
            _filter(self.drop),
            tuple(self.missing),
            self.capacity_is,
            frozenset(self.defaults).union(*groups),
        )


class SeriesKeys(Section):
    columns: Listed[Text] = key([], 'the columns to add up, or "sum" for all')
    keep: Values = key({}, "by header: the values of the rows to read, in a file with a row for each region")
    sum_by: Text | None = key(None, "in such a file: the header of the regions, whose rows are added up")
    weather_years: Text | None = key(
        None, 'for weather years under the same dates: the header that names them, or "columns" for one each'
    )
    unit: Annotated[Text, AfterValidator(_unit)] | None = key(
        None,
        'such as "kW", "10 MW" or "MWh" (in each step), in place of what the header says; '
        'for a temperature, "C", "F" or "K"',
    )
    years: Listed[YearNumber] = key([], "the calendar years, or the weather years, to read")
    start: dt.date | None = key(None, "the first day of a file that has no dates, such as 2021-07-01")
    step_minutes: Literal[5, 10, 15, 20, 30, 60, 120, 180, 240, 360] | None = key(
        None, "the step of a file that has no times; 60 by default"
    )
    times_mark: Literal["start", "end"] | None = key(
        None, "the `start` or the `end` of each step; by default as the header says, or `end` from 01:00"
    )
    time_zone: Annotated[Text, AfterValidator(_zone)] | None = key(
        None,
        'the zone of its times, such as "UTC", "-06:00" or "Europe/Brussels"; '
        "times that state another are converted to it",
    )
    shift_hours: Annotated[Signed, Field(gt=-24, lt=24)] | None = key(
        None, "added to its times: -6 turns UTC into the time of Chicago"
    )
    fill_gaps_hours: Annotated[Amount, Field(le=168)] | None = key(
        None, "fill gaps of up to this many hours on a straight line; without it, a gap is an error"
    )
    average_repeats: bool | None = key(
        None, "take the mean where a time comes twice, other than at a clock change"
    )
    clip: bool | None = key(None, "take negative values as 0, and a profile's shares above 1 as 1")

    def options(self, where: str, is_power: bool) -> SeriesOptions:
        return SeriesOptions(
            where,
            is_power,
            columns=tuple(self.columns),
            keep=_filter(self.keep),
            sum_by=self.sum_by,
            weather_years=self.weather_years,
            unit=measure_named(self.unit) if self.unit else None,
            years=tuple(self.years),
            start=self.start,
            step_minutes=self.step_minutes,
            times_mark=self.times_mark,
            time_zone=zone_named(self.time_zone) if self.time_zone else None,
            shift_minutes=round(60 * (self.shift_hours or 0)),
            fill_gaps_hours=self.fill_gaps_hours or 0,
            average_repeats=bool(self.average_repeats),
            clip=bool(self.clip),
        )


class ProfileKeys(SeriesKeys):
    file: str = key(..., 'the file, or "FILE:COLUMN". In `columns`, "{name}" is the name of the row')
    rating: Annotated[float | Literal["capacity_mw"], BeforeValidator(_rating)] | None = key(
        None,
        "the full output that its values are divided by, in their own unit (kW for kW or kWh); "
        'or "capacity_mw" for that of all the units of the row',
    )


class WeatherKeys(SeriesKeys):
    temperature: SeriesName = key(
        ..., "a [series](weather.md#temperature) of degrees C, by hour or by day, in step with the load"
    )
    unit: Annotated[Text, AfterValidator(_degrees)] | None = key(None, '"C", "F" or "K"')
