"""Charts by fuel and type: what is built and retired, the capacity, the energy and the capacity credits."""

from collections import Counter
from collections.abc import Iterator, Mapping

from scenarios.outputs.charts.chart import Chart, Series, bars
from scenarios.outputs.charts.colours import INK, MOST_SHADES, PALE, fuel_colours, type_colours
from scenarios.outputs.results.plan import Move, Plan, grouped, total_mw

_MOST_SERIES = 10
_OTHERS = "other types"


class Palette:
    """One colour a fuel, in every chart. A candidate without a fuel is one of its own."""

    def __init__(self, fuels: Mapping[str, str], candidates: Mapping[str, object]) -> None:
        self.fuels = {name: fuel or (name if name in candidates else "other") for name, fuel in fuels.items()}
        self.colours = fuel_colours(self.fuels.values()) | {_OTHERS: PALE}

    def groups(self, sizes: Mapping[str, float]) -> dict[str, tuple[str, str]]:
        """Each name's label and colour: its own if they can be told apart, or else its fuel's."""
        fuels = {name: self.fuels[name] for name in sizes}
        if len(fuels) <= _MOST_SERIES and max(Counter(fuels.values()).values(), default=0) <= MOST_SHADES:
            return {name: (name, colour) for name, colour in type_colours(fuels, self.colours).items()}
        return self.by_fuel(sizes)

    def by_fuel(self, sizes: Mapping[str, float]) -> dict[str, tuple[str, str]]:
        """The smallest fuels go together, where there are too many."""
        totals: dict[str, float] = {}
        for name, size in sizes.items():
            totals[self.fuels[name]] = totals.get(self.fuels[name], 0.0) + size
        largest = sorted(totals, key=lambda fuel: -totals[fuel])
        kept = largest if len(largest) <= _MOST_SERIES + 1 else largest[:_MOST_SERIES]
        labels = {name: self.fuels[name] if self.fuels[name] in kept else _OTHERS for name in sizes}
        return {name: (label, self.colours[label]) for name, label in labels.items()}


def fleet_charts(plan: Plan) -> Iterator[Chart]:
    fuels = plan.data["case"]["fuels"] | {
        move.name: "ties" for move in plan.moves("build", "retire") if move.is_tie
    }
    palette, x = Palette(fuels, plan.candidates), list(plan.horizon)
    if plan.moves("build", "retire"):
        yield _additions(plan, palette)
    peak = Series("Peak load", x, [year["peak_mw"] for year in plan.years], INK, width=2.5)
    capacity = [*_by_fuel(plan, palette, "capacity_mw", 1), peak]
    firm_mw = [year["firm_mw"] for year in plan.years]
    if any(
        mw is not None and mw < 0.999 * year["installed_mw"]
        for mw, year in zip(firm_mw, plan.years, strict=True)
    ):
        capacity.append(Series("Firm capacity", x, firm_mw, INK, dash="dot"))
    yield Chart("capacity", "building", "Capacity by fuel, against the peak", "MW", capacity)
    if plan.years[0]["energy_mwh"] is not None:
        scale, unit = (1e-6, "TWh") if plan.years[-1]["demand_mwh"] >= 2e7 else (1e-3, "GWh")
        energy = _by_fuel(plan, palette, "energy_mwh", scale)
        yield Chart("energy", "costs", "Energy by fuel", f"{unit} a year", energy)
    if plan.table("capacity_credit"):
        yield _credits(plan, palette)


def _additions(plan: Plan, palette: Palette) -> Chart:
    x = list(plan.horizon)

    def yearly(moves: list[Move], sign: int) -> list[float]:
        return [sign * total_mw(move for move in moves if move.year == year) + 0.0 for year in x]

    series = []
    for moves, sign, suffix in ((plan.moves("build"), 1, ""), (plan.moves("retire"), -1, ", retired early")):
        sizes = {name: total_mw(own) for name, own in grouped(moves, lambda move: move.name).items()}
        groups = palette.groups({name: sizes[name] for name in palette.fuels if name in sizes})
        for label, colour in dict.fromkeys(groups.values()):
            own = [move for move in moves if groups[move.name][0] == label]
            series.append(bars(label + suffix, x, yearly(own, sign), colour, hatched=sign < 0))
    for moves, sign, label in (
        (plan.moves("commit"), 1, "Committed"),
        (plan.moves("close"), -1, "Due to close"),
    ):
        if moves:
            series.append(bars(label, x, yearly(moves, sign), PALE, hatched=sign < 0))
    return Chart("additions", "brief", "Capacity added and closed in each year", "MW", series)


def _by_fuel(plan: Plan, palette: Palette, key: str, scale: float) -> list[Series]:
    groups = palette.by_fuel(
        {name: sum(abs(y[key].get(name, 0.0)) for y in plan.years) for name in plan.years[0][key]}
    )
    totals = {group: [0.0] * len(plan.years) for group in groups.values()}
    for y, year in enumerate(plan.years):
        for name, value in year[key].items():
            totals[groups[name]][y] += value * scale
    return [
        bars(label, list(plan.horizon), values, colour)
        for (label, colour), values in totals.items()
        if any(values)
    ]


def _credits(plan: Plan, palette: Palette) -> Chart:
    """Of many candidates, only those of which most is built are shown at first."""
    rows = [row for row in plan.table("capacity_credit") if row["credit_share"] is not None]
    built = {
        name: total_mw(own) for name, own in grouped(plan.moves("build"), lambda move: move.name).items()
    }
    names = sorted(dict.fromkeys(row["candidate"] for row in rows), key=lambda name: -built.get(name, 0.0))
    colours = type_colours({name: palette.fuels[name] for name in names}, palette.colours)
    series, seen = [], Counter[str]()
    for name in names:
        own = [row for row in rows if row["candidate"] == name]
        x, y = [row["year"] for row in own], [100 * row["credit_share"] for row in own]
        seen[palette.fuels[name]] += 1
        is_extra = len(names) > _MOST_SERIES and (seen[palette.fuels[name]] > 1 or len(seen) > _MOST_SERIES)
        series.append(Series(name, x, y, colours[name], on_request=is_extra))
    return Chart("capacity_credit", "further", "Capacity credit of one more unit", "% of its size", series)
