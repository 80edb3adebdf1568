"""What an import or export changed or left out, gathered so that each thing is said once."""

from dataclasses import dataclass, field

from scenarios.spelling import listed

_NAMES_SHOWN = 6


@dataclass
class Ledger:
    """A warning is for what may well change the answer."""

    _names: dict[str, dict[str, None]] = field(default_factory=dict)
    _details: list[str] = field(default_factory=list)

    def note(self, message: str, *names: str) -> None:
        self._names.setdefault(f"Note: {message}", {}).update(dict.fromkeys(names))

    def warn(self, message: str, *names: str) -> None:
        self._names.setdefault(f"Warning: {message}", {}).update(dict.fromkeys(names))

    def detail(self, message: str, *names: str) -> None:
        """A note that is only for the whole record."""
        self._details.append(f"Note: {message}: {listed(names, len(names))}")

    def record(self) -> str:
        """Every line, with every name."""
        return "".join(f"{line}\n" for line in (*self.lines(most_names=10**9), *self._details))

    def lines(self, most_names: int = _NAMES_SHOWN) -> list[str]:
        """The warnings come last, where they stay in view."""
        return [
            f"{message}: {listed(names, most_names)}" if names else message
            for message, names in sorted(
                self._names.items(), key=lambda entry: entry[0].startswith("Warning")
            )
        ]
