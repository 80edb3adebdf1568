"""A table for people: its figures, with headings in words and the way to show each column."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from scenarios.outputs.results.rows import Row, flat
from scenarios.outputs.words.formats import money_unit, number, percent, significant
from scenarios.outputs.words.keys import SHARE, quantity

MOST_ROWS = 200
FAILS = "FAIL"
_SHORT_CELL = 14
_MONEY_PLACES = {1.0: 0, 1e6: 1, 1e9: 2}


@dataclass(frozen=True)
class Style:
    """A figure is divided by `divisor`, then shown by `show`, or in a workbook by the format `excel`."""

    show: Callable[[Any], str]
    excel: str = "General"
    divisor: float = 1.0


def decimals(places: int, divisor: float = 1.0, signed: bool = False) -> Style:
    def show(value: float) -> str:
        rounded = round(value, places) + 0.0
        return f"{rounded:{'+' * (signed and rounded > 0)},.{places}f}"

    excel = "#,##0" + ("." + "0" * places) * bool(places)
    return Style(show, f"+{excel};-{excel};{excel}" if signed else excel, divisor)


def fitting(values: Iterable[float | None]) -> Style:
    """For MW, so that a column's decimal points line up."""
    known = [abs(value) for value in values if value]
    if all(value % 1 == 0 for value in known) or min(known) >= 500:
        return decimals(0)
    return decimals(1 if min(known) >= 5 else 3)


def in_money(amounts: Iterable[float | None], currency: str, signed: bool = False) -> tuple[Style, str]:
    """The style that suits these amounts, and the name of its unit."""
    divisor, unit = money_unit(max((abs(amount or 0.0) for amount in amounts), default=0.0), currency)
    return decimals(_MONEY_PLACES[divisor], divisor, signed), unit


TEXT = Style(str)
VERDICT = Style(str)  # text that is marked where it starts with FAILS
YEAR = Style(str, "0")
COUNT = decimals(0)
NUMBER = Style(number, "[>=1000]#,##0;[<=-1000]-#,##0;General")
GIGA = decimals(0, 1e3)  # of MWh or tonnes
RISK = Style(significant, "[=0]0;[<0.001]0.00E+00;#,##0.0###")
PERCENT = Style(percent, "0.0%")
FINE_PERCENT = Style(lambda share: percent(share, 2), "0.00%")
TINY_PERCENT = Style(lambda share: f"{significant(share * 100)}%", "0.00000%")


@dataclass(frozen=True)
class Column:
    """`error_key` names the standard error of a figure that may be sampled."""

    key: str
    heading: str
    style: Style = TEXT
    error_key: str = ""

    def value(self, row: Row) -> Any:
        value = flat(row.get(self.key))
        return value / self.style.divisor if self.style.divisor != 1 and is_figure(value) else value

    def fails(self, cell: object) -> bool:
        return self.style is VERDICT and str(cell).startswith(FAILS)

    def text(self, row: Row) -> str:
        value = self.value(row)
        if value is None or isinstance(value, str):
            return value or ""
        if error := row.get(self.error_key):
            return f"{self.style.show(value)} ± {significant(error, 2)}"
        return self.style.show(value)


def is_figure(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class View:
    """`sheet` names it in the workbook. The first `keys` columns tell its rows apart.

    A `detail` is left out of the terminal. That and a `folded` view are closed on the page until asked for.
    """

    sheet: str
    title: str
    rows: Sequence[Row]
    offered: Sequence[Column]
    footnote: str = ""
    keys: int = 1
    folded: bool = False
    detail: bool = False

    @cached_property
    def columns(self) -> list[Column]:
        """Those that are not empty throughout."""
        return [
            each for each in self.offered if any(row.get(each.key) not in (None, "") for row in self.rows)
        ]

    @cached_property
    def numeric(self) -> list[bool]:
        return [
            each.style is not YEAR and any(is_figure(row.get(each.key)) for row in self.rows)
            for each in self.columns
        ]

    @cached_property
    def cells(self) -> list[list[str]]:
        return [[column.text(row) for column in self.columns] for row in self.rows[:MOST_ROWS]]

    @cached_property
    def wordy(self) -> list[bool]:
        """Whether a column has text that needs room."""
        return [max(map(len, cells)) > _SHORT_CELL for cells in zip(*self.cells, strict=True)]

    @property
    def caption(self) -> str:
        """The footnote, and a word on the rows that `cells` leaves out."""
        more = f"The first {MOST_ROWS} of {len(self.rows):,} rows; the workbook has them all."
        return " ".join(filter(None, (self.footnote, more * (len(self.rows) > MOST_ROWS))))

    def texts(self) -> Iterator[str]:
        yield from (self.title, self.footnote, *(column.heading for column in self.columns))


def verdict(is_met: bool, why_not: str = "") -> str:
    if is_met:
        return "met"
    return f"{FAILS}: {why_not}" if why_not else FAILS


def extra_cost_columns(rows: Sequence[Row], currency: str) -> tuple[list[Column], str]:
    """The extra cost and, where the searches' gaps show, its range; and the footnote for that."""
    style, unit = in_money((row["extra_cost"] for row in rows), currency, signed=True)
    extra = Column("extra_cost", f"Extra cost ({unit})", style)
    ends = [Column("extra_cost_at_least", "At least", style), Column("extra_cost_at_most", "At most", style)]
    if all(end.text(row) in ("", extra.text(row)) for end in ends for row in rows):
        return [extra], ""
    return [extra, *ends], "The extra cost is between the plans found; its range allows for their gaps."


def column_for(key: str, currency: str = "") -> Column:
    """A column whose heading and style follow from its key."""
    known = quantity(key)
    if known.is_year:
        return Column(key, known.heading(), YEAR)
    shares = Style(known.bare if key != "error_share" else PERCENT.show, "0.0#%")
    return Column(key, known.heading(currency), shares if known.unit == SHARE else NUMBER)


def columns_for(rows: Iterable[Row], currency: str = "") -> list[Column]:
    return [column_for(key, currency) for key in dict.fromkeys(key for row in rows for key in row)]


def view(title: str, rows: Sequence[Row]) -> View:
    """Any rows, as they are."""
    return View(title, title, rows, columns_for(rows))
