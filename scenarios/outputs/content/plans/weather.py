"""What the weather does to the risk and to each candidate's worth, and how bad the worst events are."""

from collections.abc import Iterator

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.views import PERCENT, YEAR, Column, View, decimals, fitting
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import joined, megawatts, percent, roughly, significant
from scenarios.outputs.words.keys import quantity
from scenarios.reading.temperature import MILD_C

_HALF_BAND_C = 1
_MOST_OF_IT = 0.8
_WORTH_NAMING = 0.1  # of the risk, in the cold or in the heat
_EVENT_FIGURES = {
    "depth_mw": "Deepest (MW)",
    "length_hours": "Longest (hours)",
    "energy_mwh": "Largest (MWh)",
}
_EVENT_YEARS = {"worst_of_10": "1 year in 10", "worst_of_100": "1 year in 100"}


def bands_of(plan: Plan) -> list[Document]:
    """The tightest year's days by their temperature, from cold to hot."""
    bands = (plan.result.get("timing") or {}).get("by_temperature", [])
    return sorted((band for band in bands if band["days"]), key=lambda band: band["temperature_c"])


def weather(plan: Plan) -> Section:
    sentences = [*_with_flat_rates(plan), *_risky_temperatures(plan)]
    return Section("weather", "Weather", sentences, [_credits(plan)])


def _with_flat_rates(plan: Plan) -> Iterator[str]:
    index = "lole_hours" if plan.risk_indices[0] == "lole_hours" else "lole_days"
    tightest = plan.worst_year(plan.risk_indices[0])["year"]
    for row in plan.table("flat_rates"):
        if row["year"] == tightest and row[index] is not None:
            yield (
                f"With each unit at its mean outage rate and rating all year, the LOLE of {tightest} would "
                f"have seemed {significant(row[f'flat_{index}'])} {quantity(index).unit}. With the weather "
                f"it is {significant(row[index])}."
            )


def _risky_temperatures(plan: Plan) -> Iterator[str]:
    bands = bands_of(plan)
    if not (total := sum(band["lole_hours"] for band in bands)):
        return
    cold = [band for band in bands if band["temperature_c"] < MILD_C]
    parts, risky = [], []
    for side, sign, word in ((cold, 1, "below"), (bands[len(cold) :][::-1], -1, "above")):
        if sum(band["lole_hours"] for band in side) >= _WORTH_NAMING * total:
            risky += (own := _harshest_with_most(side))
            share, days = sum(band["lole_hours"] for band in own) / total, sum(band["days"] for band in own)
            edge = own[-1]["temperature_c"] + sign * _HALF_BAND_C
            often = f"{roughly(days)} day{'s' * (roughly(days) != '1')}"
            parts.append(f"{percent(share, 0)} fall {word} {edge:g} °C, on {often} a year")
    yield f"Of the shortfall hours of {plan.result['timing_year']}, {joined(parts)}."
    yield (
        f"On those days outages and ratings take {_mean_lost(risky)} on average, against "
        f"{_mean_lost(bands)} over the year."
    )


def _harshest_with_most(side: list[Document]) -> list[Document]:
    """The fewest bands, from the extreme inwards, that hold most of this side's risk."""
    risks = [band["lole_hours"] for band in side]
    return side[: next(n for n in range(1, len(side) + 1) if sum(risks[:n]) >= _MOST_OF_IT * sum(risks))]


def _mean_lost(bands: list[Document]) -> str:
    mw = sum(band["unavailable_mw"] * band["days"] for band in bands) / sum(band["days"] for band in bands)
    return megawatts(float(f"{mw:.3g}"))


def _credits(plan: Plan) -> View:
    table = [row for row in plan.table("capacity_credit") if row.get("flat_credit_share") is not None]
    years = [row["year"] for row in table]
    year = (
        plan.result["timing_year"] if table and plan.result["timing_year"] in years else max(years, default=0)
    )
    columns = [
        Column("candidate", "Candidate"),
        Column("credit_share", "With the weather", PERCENT),
        Column("flat_credit_share", "With flat rates", PERCENT),
    ]
    title = f"Capacity credit of one more unit in {year}, as a share of its size"
    return View("Credit with weather", title, [row for row in table if row["year"] == year], columns)


def worst_events(plan: Plan) -> View:
    """A row for each year, and each area in it."""
    places: dict[tuple[int, str | None], Row] = {}
    for row in plan.table("events"):
        area = (row.get("area") or "System") if plan.has_areas else None
        place = places.setdefault((row["year"], area), {"year": row["year"], "area": area})
        place |= {f"{row['figure']}_{key}": row[key] for key in _EVENT_YEARS}
    rows, columns = list(places.values()), [Column("year", "Year", YEAR), Column("area", "Area")]
    for figure, heading in _EVENT_FIGURES.items():
        keys = {f"{figure}_{key}": heading.replace(" (", f", {when} (") for key, when in _EVENT_YEARS.items()}
        style = decimals(0) if figure == "length_hours" else fitting(r.get(k) for r in rows for k in keys)
        columns += [Column(key, words, style) for key, words in keys.items()]
    title, footnote = "A bad year's worst shortfall, as simulated", "The three need not be the same event."
    was_asked_for = bool(plan.table("monte_carlo"))
    return View("Worst events", title, rows, columns, footnote, 1 + plan.has_areas, detail=not was_asked_for)
