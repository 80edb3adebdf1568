"""How low the reservoirs fall, and in which weather years."""

from collections.abc import Iterator

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.views import PERCENT, Column, View, fitting
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.results.reservoirs import Reservoirs
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import megawatts, number, percent

LEVEL_NAMES = {"scheduled_mwh": "Run at least cost", "kept_mwh": "Kept for shortfalls"}
_MEANINGS = {
    "scheduled_mwh": "The cost is that of the best schedule, which knows the inflow to come. Its level",
    "kept_mwh": "The risk is that with water kept for shortfalls. The mean level then",
}
_TITLE = "Reservoirs through the weather years"


def reservoir_levels(plan: Plan) -> Section:
    water = Reservoirs.of(plan.data)
    if water is None or not water.dams:
        return Section("reservoirs", _TITLE)
    year = plan.result["timing_year"]
    views = [_by_weather_year(water, year)] * (len(water.year_days) > 1) + [_by_reservoir(water, year)]
    return Section("reservoirs", _TITLE, list(_sentences(water, year)), views, in_terminal=False)


def _sentences(water: Reservoirs, year: int) -> Iterator[str]:
    inflows, mean = water.yearly_inflow_mw(), water.mean_inflow_mw()
    text = (
        f"With the fleet and load of {year}, the tightest year, reservoirs hold up to "
        f"{number(water.storage_mwh / 1e3)} GWh, and the mean inflow is {megawatts(mean)}."
    )
    if min(inflows) < 0.995 * mean:
        driest = water.weather_years[inflows.index(min(inflows))]
        text += f" The driest is weather year {driest}, with {percent(min(inflows) / mean, 0)} of that."
    yield text
    years, days = water.places()
    for level, shares in water.shares_full().items():
        step = int(shares.argmin())
        when = f", about day {days[step] + 1} of weather year {water.weather_years[years[step]]}"
        fall = f"falls to {percent(shares[step], 0)}{when}" if shares[step] < 0.995 else "stays full"
        yield f"{_MEANINGS[level]} {fall}."


def _by_weather_year(water: Reservoirs, year: int) -> View:
    years, levels, mean = water.places()[0], water.shares_full(), water.mean_inflow_mw()
    rows: list[Row] = [
        {"name": name, "inflow_mw": mw, "of_mean": mw / mean if mean else None}
        | {level: float(shares[years == n].min()) for level, shares in levels.items()}
        for n, (name, mw) in enumerate(zip(water.weather_years, water.yearly_inflow_mw(), strict=True))
    ]
    columns = [Column("name", "Weather year"), _inflow(rows), Column("of_mean", "Of the mean", PERCENT)]
    title = f"All reservoirs together in {year}, by weather year"
    return View("Water by weather year", title, rows, [*columns, *_lowest()], _sampling(water))


def _by_reservoir(water: Reservoirs, year: int) -> View:
    rows: list[Row] = [
        {"name": row["name"], "gwh": row["storage_mwh"] / 1e3, "inflow_mw": water.only(row).mean_inflow_mw()}
        | {level: float(shares.min()) for level, shares in water.only(row).shares_full().items()}
        for row in water.rows
    ]
    holds = Column("gwh", "Holds (GWh)", fitting(row["gwh"] for row in rows))
    columns = [Column("name", "Reservoir"), holds, _inflow(rows), *_lowest()]
    return View("Reservoirs", f"Each reservoir in {year}", rows, columns, _sampling(water))


def _sampling(water: Reservoirs) -> str:
    days = water.rows[0]["step_days"]
    return f"Levels are taken every {f'{days} days' if days > 1 else 'day'}, and may dip lower between."


def _inflow(rows: list[Row]) -> Column:
    return Column("inflow_mw", "Mean inflow (MW)", fitting(row["inflow_mw"] for row in rows))


def _lowest() -> list[Column]:
    return [Column(level, f"Lowest level, {name.lower()}", PERCENT) for level, name in LEVEL_NAMES.items()]
