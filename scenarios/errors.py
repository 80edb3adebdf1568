"""What is wrong with the input, and what was noticed on the way."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_MOST_SHOWN = 200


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
            raise InputError(*dict.fromkeys(self.problems))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:100], folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown name."""
    names = list(known)
    if longer := [name for name in names if word and name.startswith(f"{word}_")]:
        return f"did you mean {' or '.join(longer)}?"
    if match := nearest(word, names):
        return f"did you mean {match}?"
    return f"choose from {', '.join(names[:30])}" if names else "there are none to choose from"


def shown(value: object) -> str:
    """A value as it should appear in a message: short, and with nothing that a terminal would act on."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def printable(text: str) -> str:
    """Text with nothing that a terminal would act on, line breaks apart."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
