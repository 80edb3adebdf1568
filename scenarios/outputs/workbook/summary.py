"""The sheet that the workbook opens on: the first screen, the reasons, the notes and the charts."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

from scenarios.outputs.charts.colours import BLUE, RED
from scenarios.outputs.content.parts import Paper
from scenarios.outputs.words.formats import date_text
from scenarios.outputs.words.terms import terms_in
from scenarios.outputs.workbook.charts import CHART_PIXELS
from scenarios.outputs.workbook.sheets import LINE_POINTS, WRAPPED, Book, Sheet, lines_needed

_WIDTHS = (24, 88)
Line = tuple[str, str, dict[str, Any]]  # a label, its text, and the text's format


def write_summary(
    book: Book, sheet: Sheet, paper: Paper, notes: Sequence[str], charts: Sequence[Any]
) -> None:
    sheet.hide_gridlines(2)
    for place, width in enumerate(_WIDTHS):
        sheet.set_column(place, place, width)
    sheet.freeze_panes(1, 0)
    for number, (label, text, style) in enumerate(_lines(paper, notes)):
        scale = style.get("font_size", 11) / 11 * (1.1 if style.get("bold") else 1)
        lines = lines_needed((label, text), (_WIDTHS[0] / 1.1, _WIDTHS[1] / scale))
        sheet.set_row(number, LINE_POINTS * scale * lines + 4)
        sheet.write_string(number, 0, label, book.format(bold=True, font_color=BLUE, **WRAPPED))
        sheet.write_string(number, 1, text, book.format(**style, **WRAPPED))
    for number, chart in enumerate(charts):
        sheet.insert_chart(
            1, 2, chart, {"x_offset": 20, "y_offset": number * (CHART_PIXELS[1] + 12), "object_position": 3}
        )


def _lines(paper: Paper, notes: Sequence[str]) -> Iterator[Line]:
    brief = paper.brief
    yield paper.kind, paper.name, {"bold": True, "font_color": BLUE}
    yield "Answer", brief.headline, {"bold": True, "font_size": 14}
    for caution in brief.cautions:
        yield "Caution", caution, {"bold": True, "font_color": RED}
    for fact in brief.facts:
        yield fact.label, fact.value, {"bold": True, "font_size": 12}
        yield "", fact.text, {}
    texts = list(brief.texts())
    headed = [(each.title, each.sentences) for each in paper.sections]
    for title, sentences in (*headed, ("Notes", notes), ("Assumptions", paper.assumptions.sentences)):
        yield from ((title * (not number), sentence, {}) for number, sentence in enumerate(sentences))
    texts += [text for each in paper.sections for text in each.texts()]
    for number, term in enumerate(terms_in(texts)):
        yield "Terms" * (not number), f"{term.name}: {term.meaning}", {}
    yield "Written", date_text(dt.date.today()), {}
    yield (
        "Sheets",
        "Blue tabs are for reading. The others hold the same tables as the CSV files, for programs.",
        {},
    )
