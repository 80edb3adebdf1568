"""The parts of a paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from scenarios.outputs.content.views import View

Tone = Literal["", "good", "bad"]


@dataclass(frozen=True)
class Fact:
    """A figure that the reader must not miss, and what it means."""

    label: str
    value: str
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Brief:
    """The first screen. `cautions` belong to the headline; `upshot` is the facts in a sentence or two."""

    headline: str
    upshot: str = ""
    cautions: Sequence[str] = ()
    facts: Sequence[Fact] = ()
    view: View | None = None
    period: str = ""

    @property
    def answer(self) -> str:
        return " ".join(filter(None, (self.headline, *self.cautions, self.upshot)))

    def texts(self) -> Iterator[str]:
        yield from (self.headline, *self.cautions)
        yield from (f"{fact.label} {fact.text}" for fact in self.facts)
        yield from self.view.texts() if self.view else ()


@dataclass(frozen=True)
class Section:
    """Charts name the `key` of the section that they stand in."""

    key: str
    title: str
    sentences: Sequence[str] = ()
    views: Sequence[View] = ()
    in_terminal: bool = True

    @property
    def tables(self) -> list[View]:
        return [view for view in self.views if view.rows]

    def texts(self) -> Iterator[str]:
        yield from self.sentences
        for view in self.tables:
            yield from view.texts()


@dataclass(frozen=True)
class Paper:
    """`notes` qualify the figures: how the search ended, and every approximation."""

    kind: str
    name: str
    brief: Brief
    sections: Sequence[Section] = ()
    notes: Sequence[str] = ()
    assumptions: Section = field(default=Section("assumptions", "Assumptions"))

    @property
    def title(self) -> str:
        return f"{self.kind}: {self.name}"
