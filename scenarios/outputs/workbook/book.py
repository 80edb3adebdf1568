"""The workbook's sheets, in their order.

Programs read the sheets of the first release, by name and by position, so those come first and keep their
headers. The sheets for people follow, and the workbook opens on the first of them.
"""

from collections.abc import Mapping
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from scenarios.outputs.charts.chart import Chart, Grid
from scenarios.outputs.content.parts import Paper
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.rows import assumptions
from scenarios.outputs.results.tables import Table
from scenarios.outputs.workbook.charts import ChartMaker
from scenarios.outputs.workbook.sheets import Book, write_data, write_view
from scenarios.outputs.workbook.summary import write_summary

SUMMARY = "Summary of results"
_FIRST_RELEASE = {
    *("years", "plan", "energy", "comparison", "all_years", "all_plans", "maintenance", "iterations"),
    *(
        "outage_table",
        "frequency",
        "marginal",
        "capacity_credit",
        "carrying_capability",
        "analytic",
        "monte_carlo",
    ),
    *("summary", "pivot", "regret", "plans", "forecast", "seasonal_indices"),
}


def write_workbook(
    data: Document, paper: Paper, charts: list[Chart | Grid], tables: Mapping[str, Table], path: Path
) -> None:
    book = Book(xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": path.parent}))
    notes = [*paper.notes, *data.get("case", {}).get("notes", [])]
    for name, table in _as_first_released(data, paper, notes, tables).items():
        write_data(book, name, table)
    summary = book.sheet(SUMMARY)
    summary.activate()
    summary.set_first_sheet()
    views = [
        paper.brief.view,
        *(view for each in (*paper.sections, paper.assumptions) for view in each.tables),
    ]
    for view in views:
        if view and view.sheet:
            write_view(book, view)
    maker = ChartMaker(book)
    drawn = [maker.chart(chart) for chart in charts if isinstance(chart, Chart)]
    write_summary(book, summary, paper, notes, drawn)
    for name, table in tables.items():
        if name not in _FIRST_RELEASE:
            write_data(book, name, table)
    try:
        book.file.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _as_first_released(
    data: Document, paper: Paper, notes: list[str], tables: Mapping[str, Table]
) -> dict[str, Table]:
    sheets = {"answer": Table.of([{paper.title: line} for line in (paper.brief.answer, *notes)])}
    sheets |= {name: table for name, table in tables.items() if name in _FIRST_RELEASE}
    sheets["assumptions"] = Table.of([{"key": key, "value": value} for key, value in assumptions(data)])
    inputs = data.get("inputs", {})
    return sheets | {name: Table.of(inputs[name]) for name in ("units", "candidates") if inputs.get(name)}
