"""The drawings of the areas and ties: their capacities, and their flows."""

import textwrap
from dataclasses import dataclass, field

from scenarios.outputs.html.layout import BOX_HEIGHT, Label, arranged, curve_between, labelled
from scenarios.outputs.results.plan import Plan, net_flow_mwh, ties_in_service, total_mw
from scenarios.outputs.words.formats import number, significant

_NAME_WIDTH = 14
_THICKEST, _THINNEST = 9.0, 1.5
_OFTEN_FULL_HOURS = 1000
_MOST_IN_FULL = 8  # with more corridors, the hours at the limit are left to the colour and the table


@dataclass
class Corridor:
    """All the ties between two areas. Each pair of figures is from `start`, and then back."""

    start: str
    end: str
    existing_mw: list[float] = field(default_factory=lambda: [0.0, 0.0])
    new_mw: list[float] = field(default_factory=lambda: [0.0, 0.0])
    net_mwh: float = 0.0
    hours_at_limit: float = 0.0


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    name: str
    name_lines: list[str]
    lines: list[str]


@dataclass(frozen=True)
class Stroke:
    path: str
    width: float
    style: str


@dataclass(frozen=True)
class Drawing:
    """`arrows` are each a place and an angle in degrees."""

    title: str
    key: str
    height: float
    boxes: list[Box]
    strokes: list[Stroke]
    labels: list[Label]
    arrows: list[tuple[float, float, float, str]]


def corridors(plan: Plan) -> list[Corridor]:
    found: dict[frozenset[str], Corridor] = {}
    for name, tie in ties_in_service(plan.years[-1]).items():
        ends = (tie["from_area"], tie["to_area"])
        corridor = found.setdefault(frozenset(ends), Corridor(*ends))
        way = int(corridor.start != tie["from_area"])
        limits = corridor.new_mw if name in plan.candidates else corridor.existing_mw
        limits[way] += tie["capacity_mw"]
        limits[1 - way] += tie["reverse_mw"]
        corridor.net_mwh += (-1) ** way * net_flow_mwh(tie)
        corridor.hours_at_limit = max(corridor.hours_at_limit, tie["hours_at_limit"] or 0.0)
    return list(found.values())


def _thickness(value: float, most: float) -> float:
    return round(_THINNEST + (_THICKEST - _THINNEST) * value / (most or 1.0), 1)


def _each_way(mw: list[float]) -> str:
    return number(mw[0]) if mw[0] == mw[1] else f"{number(mw[0])}/{number(mw[1])}"


class Network:
    """The last year's areas and ties, drawn twice on one layout."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.last, self.joined = plan, plan.years[-1], corridors(plan)
        self.places = arranged(list(self.last["areas"]), [(each.start, each.end) for each in self.joined])
        self.curves = [curve_between(self.places[each.start], self.places[each.end]) for each in self.joined]
        self.height = max(y for _, y in self.places.values()) + BOX_HEIGHT / 2 + 1

    def _boxes(self, lines: dict[str, list[str]]) -> list[Box]:
        return [
            Box(x, y, name, textwrap.wrap(name, _NAME_WIDTH, max_lines=2, placeholder="…"), lines[name])
            for name, (x, y) in self.places.items()
        ]

    def capacity(self) -> Drawing:
        built = [move for move in self.plan.moves("build") if not move.is_tie]
        lines = {}
        for name, area in self.last["areas"].items():
            new_mw = total_mw(move for move in built if move.place == name)
            peak = f"peak {number(area['peak_mw'])}" if area["peak_mw"] else "no load"
            lines[name] = [peak, f"builds {number(new_mw)}" if new_mw else "builds nothing"]
        most = max((max(each.existing_mw) + max(each.new_mw) for each in self.joined), default=0.0)
        strokes, texts, arrows = [], [], []
        for each, curve in zip(self.joined, self.curves, strict=True):
            old, new = max(each.existing_mw), max(each.new_mw)
            if new:
                strokes.append(Stroke(curve.path, _thickness(old + new, most) + 4 * bool(old), "new"))
            if old:
                strokes.append(Stroke(curve.path, _thickness(old, most), "existing"))
            stated = [(_each_way(each.existing_mw), "")] * bool(old)
            texts.append(stated + [(f"+{_each_way(each.new_mw)}", "new")] * bool(new))
            if any("/" in text for text, _ in texts[-1]):
                arrows.append((*curve.arrow(True), "existing" if old else "new"))
        key = "MW. Grey ties exist or are committed; green ones are built by the plan."
        key += " Of two limits, the first is along the arrow." * bool(arrows)
        labels = labelled(self.curves, texts, self.places.values())
        title = f"Areas and ties in {self.last['year']}"
        return Drawing(title, key, self.height, self._boxes(lines), strokes, labels, arrows)

    def flows(self) -> Drawing:
        lines = {}
        for name, area in self.last["areas"].items():
            gwh = (area["net_import_mwh"] or 0.0) / 1e3
            lines[name] = [
                f"{'imports' if gwh > 0 else 'exports'} {significant(abs(gwh), 2)}" if gwh else "no net trade"
            ]
        most = max((abs(each.net_mwh) for each in self.joined), default=0.0)
        strokes, texts, arrows = [], [], []
        for each, curve in zip(self.joined, self.curves, strict=True):
            style = "full" if each.hours_at_limit >= _OFTEN_FULL_HOURS else "flow"
            strokes.append(Stroke(curve.path, _thickness(abs(each.net_mwh), most), style))
            hours = round(each.hours_at_limit) if len(self.joined) <= _MOST_IN_FULL else 0
            texts.append(
                [(significant(abs(each.net_mwh) / 1e3, 2), ""), *[(f"{hours:,} h full", style)] * bool(hours)]
            )
            if each.net_mwh:
                arrows.append((*curve.arrow(each.net_mwh > 0), style))
        key = f"GWh, along the arrow. Red ties are at their limit for {_OFTEN_FULL_HOURS:,} hours or more."
        labels = labelled(self.curves, texts, self.places.values())
        title = f"Net flows in {self.last['year']}"
        return Drawing(title, key, self.height, self._boxes(lines), strokes, labels, arrows)
