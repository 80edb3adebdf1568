"""A published figure, and how close the computed one must be."""

from dataclasses import dataclass
from decimal import Decimal

from reliability import (
    Load,
)

STEPS = range(-3, 4)


ROUNDED_NORMAL = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)


@dataclass(frozen=True)
class Figure:
    item: str
    published: str
    correct: str
    computed: list

    def rounded(self):
        """The computed values, to as many digits as the correct ones."""
        pairs = zip(self.computed, self.correct.split(", "), strict=True)
        return [
            f"{value:.{len(Decimal(text).as_tuple().digits) - 1}e}"
            if "e" in text
            else f"{value:.{-Decimal(text).as_tuple().exponent}f}"
            for value, text in pairs
        ]

    @property
    def row(self):
        correct, computed = (
            ", ".join(v.removesuffix(".0") for v in x) for x in (self.correct.split(", "), self.rounded())
        )
        return f"| {self.item} | {self.published} | {correct} | {computed} |"

    def misses(self):
        pairs = zip(self.computed, map(Decimal, self.correct.split(", ")), strict=True)
        return [
            (value, str(right))
            for value, right in pairs
            if not abs(value - float(right)) <= 1.0001 * 10.0 ** right.as_tuple().exponent
        ]


def figure(item, published, correct, computed):
    values = [float(value) for value in computed] if hasattr(computed, "__iter__") else [computed]
    return Figure(item, published, published if correct is None else correct, values)


def line(peak_mw, low):
    return Load.curves(peak_mw, [1, low], [1, low])
