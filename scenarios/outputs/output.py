"""What the Python functions return."""

import html
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.errors import InputError, shown
from scenarios.outputs.results.document import Document, json_chunks, read_document
from scenarios.outputs.results.tables import tables_of
from scenarios.outputs.saving import save

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

_TABLES_SHOWN = 3


class Output:
    """A finished run. `data` is the document that --json prints; `output["total_cost"]` reads from it."""

    def __init__(self, data: Document, inputs: Iterable[Path] = ()) -> None:
        self.data = data
        self._inputs = [path.absolute() for path in inputs]

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    def __repr__(self) -> str:
        return self.answer

    def _repr_html_(self) -> str:
        """For a notebook: the answer, the main tables and any warnings. The report has the rest."""
        from scenarios.outputs.content.paper import paper_of

        paper = paper_of(self.data)
        main = [
            view for each in paper.sections if each.in_terminal for view in each.tables if not view.detail
        ]
        views = [*([paper.brief.view] if paper.brief.view else []), *main][:_TABLES_SHOWN]
        notes = [*self.data.get("case", {}).get("notes", []), *self.data.get("notes", [])]
        cautions = dict.fromkeys(note for note in notes if note.startswith(("Warning", "Approximation")))
        parts = [_tagged("h4", paper.title), _tagged("p", paper.brief.answer)]
        for view in views:
            head = "".join(_tagged("th", column.heading) for column in view.columns)
            body = "".join(f"<tr>{''.join(_tagged('td', cell) for cell in row)}</tr>" for row in view.cells)
            parts.append(f"<table>{_tagged('caption', view.title)}<tr>{head}</tr>{body}</table>")
            parts += [_tagged("small", view.caption)] * bool(view.caption)
        return f"<div>{''.join(parts)}{''.join(_tagged('p', note) for note in cautions)}</div>"

    @property
    def answer(self) -> str:
        """The result in a few sentences."""
        from scenarios.outputs.content.paper import paper_of

        return paper_of(self.data).brief.answer

    @cached_property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The tables that `save` writes as CSV, by name."""
        import pandas as pd

        return {
            name: pd.DataFrame(list(table), columns=list(table.columns))
            for name, table in tables_of(self.data).items()
        }

    @cached_property
    def figures(self) -> dict[str, "Figure"]:
        """The report's Plotly figures, by name."""
        from plotly.graph_objects import Figure

        from scenarios.outputs.charts.charts import charts_of
        from scenarios.outputs.html.figures import figure

        return {chart.name: Figure(figure(chart)) for chart in charts_of(self.data)}

    def to_json(self) -> str:
        return "".join(json_chunks(self.data))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the CSV tables, report.html, result.xlsx and result.json, as one set.

        A file there that the user has changed is kept as NAME.edited.csv or the like, with a warning.
        """
        save(self.data, Path(folder), self._inputs)


def _tagged(tag: str, text: str) -> str:
    # A notebook takes the text between two dollar signs for mathematics.
    return f"<{tag}>{html.escape(text).replace('$', '<span>$</span>')}</{tag}>"


def load_result(path: str | os.PathLike[str]) -> Output:
    """Open a saved result.json, or the folder that holds one."""
    return Output(read_document(result_file(path)))


def result_file(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{shown(path)} is not a result; give the path of a result.json or of its folder")
    return Path(path) / "result.json" if Path(path).is_dir() else Path(path)
