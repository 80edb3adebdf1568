"""What is wrong with the input, and what was noticed on the way."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from scenarios.spelling import listed

_MOST_SHOWN = 200
_ALIKE_SHOWN = 5
_ROW = re.compile(r" row (\d+)(?: \(.*?\)(?=[,:]))?")
_QUOTED = re.compile(r"(?<!\w)'[^']*'")
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|-?\d[\d.,:e+-]*""")


class InputError(ValueError):
    """Bad input. Each of `problems` names the file, the place and the mend."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        hidden = len(self.problems) - _MOST_SHOWN
        return "\n".join(
            [*self.problems[:_MOST_SHOWN], *([f"... and {hidden:,} more"] if hidden > 0 else [])]
        )


@dataclass
class Findings:
    """Gathers every problem before giving up, with the notes and warnings that do not stop a run."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def problem(self, place: str, message: str) -> None:
        self.problems.append(f"{place}: {message}")

    def note(self, place: str, message: str) -> None:
        self.notes.append(f"Note: {place}: {message}")

    def warn(self, place: str, message: str) -> None:
        self.notes.append(f"Warning: {place}: {message}")

    @contextmanager
    def gathering(self, place: str) -> Iterator[None]:
        """Record an error from the block and carry on. A record's own ValueError is put at `place`."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems
        except ValueError as error:
            self.problem(place, str(error))

    def raise_if_any(self) -> None:
        if self.problems:
            raise InputError(*grouped(self.problems))


def grouped(messages: Iterable[str]) -> list[str]:
    """Each message once. Of many that differ only in their row and values, the first few and a count.

    Like warnings take one line, so that they do not bury the others.
    """
    groups: dict[tuple[str, str], list[tuple[str, re.Match[str] | None]]] = {}
    for message in dict.fromkeys(messages):
        row = _ROW.search(message)
        if row:
            kind = message[: row.start()], _PARTICULARS.sub("", message[row.end() :])
        else:
            kind = _QUOTED.sub("", message) if message.startswith("Warning") else message, ""
        groups.setdefault(kind, []).append((message, row))
    lines = []
    for (place, _), group in groups.items():
        first = group[0][0]
        if first.startswith("Warning") and len(group) > 2:
            others = [row[0].strip() if row else _difference(text, first) for text, row in group[1:]]
            lines.append(f"{first} (and {len(others):,} more like that: {listed(others, _ALIKE_SHOWN)})")
            continue
        kept = len(group) if len(group) <= 2 * _ALIKE_SHOWN else _ALIKE_SHOWN
        lines += [message for message, _ in group[:kept]]
        if rows := [row[1] for _, row in group[kept:] if row]:
            lines.append(
                f"{place.rstrip(',')}: and {len(rows):,} more like that, from row {rows[0]} to row {rows[-1]}"
            )
    return lines


def _difference(message: str, other: str) -> str:
    return next((quoted for quoted in _QUOTED.findall(message) if quoted not in other), "another")


def shown(value: object) -> str:
    """A value as it should appear in a message: short, and with nothing that a terminal would act on."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def printable(text: str) -> str:
    """Text with nothing that a terminal would act on, line breaks apart."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
