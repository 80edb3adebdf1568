"""The numbers of a series, each column in its own unit."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings, InputError, shown
from scenarios.reading.cells import has_no_value
from scenarios.reading.headers import POWER, SHARE, normalise, text_of
from scenarios.reading.layout import Layout
from scenarios.reading.measures import SPAN_HOURS, Measure, has_unknown_unit, measure_in
from scenarios.reading.numbers import Numbers, all_plain
from scenarios.reading.options import SeriesOptions
from scenarios.reading.stamps import stamps_of
from scenarios.reading.temperature import celsius_in, harshest, scale_of
from scenarios.reading.timeline import usual_step

_ENERGY = re.compile(r"(?i)energ|consum|verbrauch|volume")
_WATER = re.compile(r"(?i)(?<![a-z])(?:[hmk]?m\^?[3³]|cumecs?|cfs|acre.?f(?:ee)?t)(?![a-rt-z\d])")
_LARGEST = 1e15
_LOAD_UNITS = POWER | {"percent": 1.0}


@dataclass(frozen=True, eq=False)
class Values:
    """`table` has a column for each one chosen, and NaN where there is no value.

    `faults` lists, by row and column, what is wrong with a cell. It matters only if that row is used.
    """

    table: NDArray[np.float64]
    faults: dict[tuple[int, int], str]
    measure: Measure

    def by_row(self, how: SeriesOptions) -> NDArray[np.float64]:
        return harshest(self.table) if how.is_temperature else self.table.sum(axis=1)


def read_values(layout: Layout, chosen: list[int], how: SeriesOptions, findings: Findings) -> Values:
    layout.sheet.refuse_unsaved(layout.rows, {*chosen, *layout.roles.values()})
    cells = [layout.column(i) for i in chosen]
    numbers = Numbers(layout.sheet, (cell for column in cells for cell in column))
    measures = [_measure(layout, i, how, findings) for i in chosen]
    if len({measure.per_step for measure in measures}) > 1:
        per_hour = 60 / _step(layout, how)
        measures = [Measure(each.scale * (per_hour if each.per_step else 1)) for each in measures]
    units = _LOAD_UNITS if how.is_power else SHARE
    table, faults, clipped = np.zeros((len(layout.rows), len(chosen))), {}, 0
    for place, (index, column, measure) in enumerate(zip(chosen, cells, measures, strict=True)):
        degrees = how.is_temperature and scale_of(
            layout.header[index], how.degrees, layout.sheet.name, findings
        )
        if not degrees and measure.scale == 1 and all_plain(layout.sheet, column):
            table[:, place] = np.array(column, dtype=float)
            continue
        values = []
        if how.has_own_rating:  # which is in the unit of the cells
            units = dict.fromkeys(_LOAD_UNITS, measure.scale)
        for row, cell in enumerate(column):
            try:
                if degrees:
                    values.append(celsius_in(cell, degrees, numbers))
                    continue
                value = numbers.read(cell, measure.scale, units, 1250 if how.is_power else 0.5)
                if not 0 <= value <= _LARGEST:
                    if value > 0 or not how.clip:
                        raise ValueError(
                            f"{shown(cell)} is {'negative' if value < 0 else 'too large'}; correct it"
                        )
                    value, clipped = 0.0, clipped + 1
            except ValueError as error:
                value = np.nan if has_no_value(cell) else 0.0
                reason = "the cell is empty, a gap in the series; fill it in" if cell == "" else error
                faults[row, place] = (
                    f"{layout.sheet.place(layout.rows[row])}, {layout.label(index)}: {reason}"
                )
            values.append(value)
        table[:, place] = values
    if clipped:
        findings.note(layout.sheet.name, f"{clipped:,} negative values were taken as 0")
    return Values(table, faults, measures[0])


def _step(layout: Layout, how: SeriesOptions) -> int:
    if how.step_minutes:
        return how.step_minutes
    stamps = stamps_of(layout)
    return usual_step(stamps.wall) if stamps else 60


def _measure(layout: Layout, index: int, how: SeriesOptions, findings: Findings) -> Measure:
    header, name = layout.header[index], layout.sheet.name
    if not how.is_power:
        words = normalise(header).split("_")
        return Measure(
            0.01 if "percent" in words[-1:] or re.search(r"[(\[]%", header) else SHARE.get(words[-1], 1)
        )
    if how.unit:
        return how.unit
    stated = measure_in(header)
    if how.has_own_rating:
        return stated or Measure()
    if stated is None and _WATER.search(header):
        mend = how.to_add('unit = "0.85 MW"')
        raise InputError(
            f"{name}: {shown(header)} is water, not power; to say what 1 of it gives, {mend}  # an example"
        )
    if has_unknown_unit(header):
        doubt = f"the unit in {shown(header)} is not known"
    elif stated is None and (elsewhere := _unit_elsewhere(layout, how)):
        doubt = f"{shown(header)} has no unit, but the file says {shown(elsewhere)}"
    elif stated is None and _ENERGY.search(header) and (step := _step(layout, how)) != 60:
        each = next((span for span, hours in SPAN_HOURS.items() if step == 60 * hours), f"{step} minutes")
        doubt = f"{shown(header)} has no unit, and may be the energy of each {each}"
    else:
        if stated and stated.scale != 1:
            findings.note(name, f"{shown(header)} was converted to MW")
        return stated or Measure()
    taken = stated or Measure()
    example = how.to_add('unit = "MW"')
    findings.warn(
        name,
        f"{doubt}, so 1 is read as {taken.scale:g} MW; to give the true unit, such as kW or MWh, {example}",
    )
    return taken


def _unit_elsewhere(layout: Layout, how: SeriesOptions) -> str | None:
    """A line of the title, or a column of text, that names a unit other than MW."""
    first = layout.sheet.rows[layout.rows[0]]
    texts = [*layout.title.splitlines(), *(text_of(first[i]) for i in layout.labels if i < len(first))]
    stated = {text: measure for text in texts if (measure := measure_in(text)) not in (None, Measure())}
    if stated and _step(layout, how) == 60:  # where MWh are MW
        stated = {text: measure for text, measure in stated.items() if measure != Measure(per_step=True)}
    return next(iter(stated), None)
