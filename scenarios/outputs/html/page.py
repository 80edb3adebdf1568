"""One self-contained HTML page."""

import datetime as dt
from collections.abc import Iterable, Mapping
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from scenarios.outputs.charts.chart import Chart, Grid
from scenarios.outputs.content.parts import Paper, Section
from scenarios.outputs.html import layout, network
from scenarios.outputs.html.figures import figure, height
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.words.formats import date_text
from scenarios.outputs.words.terms import Term, terms_in

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(data: Document, paper: Paper, charts: list[Chart | Grid]) -> str:
    notes = Section(
        "notes", "How sure these figures are", [*paper.notes, *data.get("case", {}).get("notes", [])]
    )
    placed: dict[str, list[tuple[int, Chart | Grid]]] = {}
    for number, chart in enumerate(charts):
        placed.setdefault(chart.section, []).append((number, chart))
    sections = [
        each
        for each in (*paper.sections, notes, paper.assumptions)
        if each.sentences or each.tables or each.key in placed
    ]
    texts = {"brief": paper.brief.texts()} | {each.key: each.texts() for each in sections}
    return _TEMPLATES.get_template("page.html").render(
        paper=paper,
        sections=sections,
        charts=placed,
        is_approximate=any("Approximation" in note for note in paper.notes),
        terms=_first_uses(texts, charts),
        drawings=_drawings(data),
        description=data.get("inputs", {}).get("description", ""),
        date=date_text(dt.date.today()),
        version=data["versions"]["firmplan"],
        figures=[figure(chart) for chart in charts],
        plotly=get_plotlyjs(),
        height=height,
        layout=layout,
    )


def _first_uses(texts: Mapping[str, Iterable[str]], charts: Iterable[Chart | Grid]) -> dict[str, list[Term]]:
    """The terms that each section is the first to use."""
    defined: list[Term] = []
    found = {}
    for key, own in texts.items():
        titles = [f"{chart.title} {chart.unit}" for chart in charts if chart.section == key]
        found[key] = [term for term in terms_in([*own, *titles]) if term not in defined]
        defined += found[key]
    return found


def _drawings(data: Document) -> list[network.Drawing]:
    if data["kind"] not in ("assess", "plan", "compare") or not (plan := Plan(data)).has_areas:
        return []
    drawn = network.Network(plan)
    return [drawn.capacity(), drawn.flows()]
