"""Where the areas and ties go in their drawing.

Areas stand in two columns and every tie runs in the space between them, or straight down to a neighbour, so
no tie crosses a box. The drawing is as narrow as a phone, and is scaled up from there.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from operator import mul

Point = tuple[float, float]
WIDTH, BOX_WIDTH, BOX_HEIGHT = 380, 108, 60
_PITCH = 124  # from one row of boxes to the next
_LETTER_WIDTH, _LINE_HEIGHT = 6.2, 12.5
_PLACES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78)  # along a tie, where its label may stand


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    width: float
    height: float
    lines: list[tuple[str, str]]  # the text and its style

    def overlap(self, other: "Label") -> float:
        across = (self.width + other.width) / 2 + 2 - abs(self.x - other.x)
        down = (self.height + other.height) / 2 + 2 - abs(self.y - other.y)
        return max(0.0, across) * max(0.0, down)


@dataclass(frozen=True)
class Curve:
    start: Point
    control: Point
    end: Point

    def at(self, t: float) -> Point:
        weights, points = ((1 - t) ** 2, 2 * t * (1 - t), t**2), (self.start, self.control, self.end)
        x, y = (sum(map(mul, weights, along)) for along in zip(*points, strict=True))
        return x, y

    @property
    def path(self) -> str:
        return "M{:.1f},{:.1f} Q{:.1f},{:.1f} {:.1f},{:.1f}".format(*self.start, *self.control, *self.end)

    def arrow(self, forwards: bool) -> tuple[float, float, float]:
        tip, behind = (self.end, self.at(0.9)) if forwards else (self.start, self.at(0.1))
        return *tip, math.degrees(math.atan2(tip[1] - behind[1], tip[0] - behind[0]))


def _slots(count: int) -> list[Point]:
    """The centres of the boxes. A shorter right column stands half a row lower."""
    left, right = BOX_WIDTH / 2 + 1, WIDTH - BOX_WIDTH / 2 - 1
    top = BOX_HEIGHT / 2 + 1
    return [
        (right if n % 2 else left, top + _PITCH * (n // 2 + n % 2 * (count % 2) / 2)) for n in range(count)
    ]


def curve_between(start: Point, end: Point) -> Curve:
    (x0, y0), (x1, y1) = start, end
    if x0 == x1 and abs(y1 - y0) <= _PITCH:
        edge = math.copysign(BOX_HEIGHT / 2, y1 - y0)
        return Curve((x0, y0 + edge), (x0, (y0 + y1) / 2), (x1, y1 - edge))

    def inner_edge(x: float, y: float, towards: float) -> Point:
        """Ties that leave upwards or downwards start apart, so that their arrows do not meet."""
        lean = max(-1.0, min(1.0, (towards - y) / (2 * _PITCH))) * (BOX_HEIGHT / 2 - 6)
        return x + math.copysign(BOX_WIDTH / 2, WIDTH / 2 - x), y + lean

    return Curve(inner_edge(x0, y0, y1), (WIDTH / 2, (y0 + y1) / 2), inner_edge(x1, y1, y0))


def arranged(names: list[str], pairs: list[tuple[str, str]]) -> dict[str, Point]:
    """Swap areas for as long as that shortens the ties."""

    def length(places: dict[str, Point]) -> float:
        return sum(math.dist(places[start], places[end]) ** 2 for start, end in pairs)

    places = dict(zip(names, _slots(len(names)), strict=True))
    while True:
        swaps = [places | {a: places[b], b: places[a]} for a, b in combinations(names, 2)]
        best = min(swaps, key=length)
        if length(best) >= length(places) - 1e-6:
            return places
        places = best


def labelled(curves: list[Curve], texts: list[list[tuple[str, str]]], boxes: Iterable[Point]) -> list[Label]:
    """Each label stands on its own tie, where it covers the boxes, other labels and other ties least."""
    # A box's margin is where the arrows are.
    taken = [Label(x, y, BOX_WIDTH + 20, BOX_HEIGHT, []) for x, y in boxes]
    labels: list[Label] = []
    for curve, lines in zip(curves, texts, strict=True):
        size = (_LETTER_WIDTH * max(len(text) for text, _ in lines) + 6, _LINE_HEIGHT * len(lines) + 3)
        dots = [
            Label(*other.at(n / 20), 3, 3, []) for other in curves if other is not curve for n in range(21)
        ]
        is_short = math.dist(curve.start, curve.end) < _PITCH
        options = [Label(*curve.at(t), *size, lines) for t in _PLACES[: 1 if is_short else None]]
        covered = [
            sum(20 * each.overlap(other) for other in (*taken, *labels)) + sum(map(each.overlap, dots))
            for each in options
        ]
        labels.append(options[covered.index(min(covered))])
    return labels
