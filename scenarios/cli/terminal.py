"""Tables on standard output; notes on standard error. Users' text is never markup."""

import sys
from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from scenarios.errors import printable
from scenarios.outputs.content.parts import Paper
from scenarios.outputs.content.views import View

_GAP = 2  # between columns
_SHORT_TEXT = 14  # a column of text is never squeezed below this


def tell(*lines: str) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr, flush=True)


def show(title: str, views: Iterable[View], answer: str = "") -> None:
    console = Console(highlight=False)
    _say(console, title, "bold")
    for view in views:
        _show_view(console, view)
    if answer:
        _say(console, f"\n{answer}", "bold")


def show_paper(paper: Paper) -> None:
    """The answer comes last, as the end is what stays in view."""
    console = Console(highlight=False)
    _say(console, paper.title, "bold")
    for section in (section for section in paper.sections if section.in_terminal):
        views = [view for view in section.tables if not view.detail]
        if section.sentences or views:
            _show_list(console, section.title, section.sentences)
        for view in views:
            _show_view(console, view)
    if paper.notes:
        _show_list(console, "Notes", paper.notes, "dim")
    _show_list(console, "The answer", ())
    if paper.brief.view:
        _show_view(console, paper.brief.view)
    _say(console, f"\n{paper.brief.answer}", "bold")


def _say(console: Console, text: str, style: str = "") -> None:
    console.print(Text(printable(text), style=style))


def _show_list(console: Console, title: str, lines: Iterable[str], style: str = "") -> None:
    console.line()
    console.rule(Text(title, style="bold"), align="left", characters="=", style="dim")
    for line in lines:
        listing = Table.grid(Column(), Column(overflow="fold"), padding=(0, 1, 0, 0))
        listing.add_row("-", Text(printable(line), style=style))
        console.print(listing)


def _show_view(console: Console, view: View) -> None:
    for number, places in enumerate(_parts(view, console.width)):
        _say(console, f"\n{view.title}{', continued' * bool(number)}", "bold")
        console.print(_table(view, places, console.width))
    if view.caption:
        _say(console, view.caption, "dim")


def _width(view: View, place: int, roomy: bool = False) -> int:
    """That which breaks no figure and no word of the heading. If `roomy`, the heading has few lines."""
    heading = view.columns[place].heading
    needs = [cell_len(word) for word in heading.split()]
    if roomy:
        words, bracket, unit = heading.partition(" (")
        needs += [cell_len(bracket + unit) - 1, min(cell_len(words), cell_len(words) // 2 + 3)]
    longest_word = min(max(needs, default=0), _SHORT_TEXT)
    longest_cell = max(cell_len(row[place]) for row in view.cells)
    if not view.numeric[place]:
        longest_cell = min(longest_cell, 2 * _SHORT_TEXT if roomy else _SHORT_TEXT)
    return max(longest_cell, longest_word)


def _fits(view: View, places: list[int], room: int, roomy: bool = False) -> bool:
    return sum(_width(view, place, roomy) + _GAP for place in places) - _GAP <= room


def _parts(view: View, room: int) -> Iterator[list[int]]:
    """The columns of each table that the view needs to fit. Each repeats the keys."""
    keys = list(range(min(view.keys, len(view.columns))))
    part = list(keys)
    for place in range(len(keys), len(view.columns)):
        if part != keys and not _fits(view, [*part, place], room):
            yield part
            part = list(keys)
        part.append(place)
    yield part


def _table(view: View, places: list[int], room: int) -> Table:
    """Figures and short text keep their width, and rich shares the rest among the longer text."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, _GAP - 1, 0, 0), pad_edge=False)
    roomy = _fits(view, places, room, roomy=True)
    for place in places:
        is_rigid = view.numeric[place] or all(cell_len(row[place]) <= _SHORT_TEXT for row in view.cells)
        heading = view.columns[place].heading
        table.add_column(
            Text(printable(heading.replace(" (", "\n(", 1) if roomy else heading)),
            justify="right" if view.numeric[place] else "left",
            width=_width(view, place, roomy) if is_rigid else None,
            overflow="fold",
        )
    for row in view.cells:
        cells = [(row[place], view.columns[place]) for place in places]
        table.add_row(*(Text(printable(cell), style="red" * column.fails(cell)) for cell, column in cells))
    return table
