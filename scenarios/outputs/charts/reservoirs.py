"""Charts of the reservoirs' levels and inflow through the weather years."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from scenarios.outputs.charts.chart import Chart, Series
from scenarios.outputs.charts.colours import BLUE, ORANGE, SKY, series_colour
from scenarios.outputs.content.plans.reservoirs import LEVEL_NAMES
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.results.reservoirs import Reservoirs

_COLOURS = {"scheduled_mwh": BLUE, "kept_mwh": ORANGE}
_SHOWN, _OFFERED = 4, 12  # of the largest dams; more lines cannot be told apart


def reservoir_charts(plan: Plan) -> Iterator[Chart]:
    water = Reservoirs.of(plan.data)
    if water is None or not (levels := water.shares_full()):
        return
    x, x_title = _along(water)
    chart = partial(Chart, section="reservoirs", x_title=x_title, x_scale="linear", wide=True)
    together = [
        Series(LEVEL_NAMES[level], x, (100 * shares).tolist(), _COLOURS[level], width=1.5)
        for level, shares in levels.items()
    ]
    title = f"Water in the reservoirs, with the fleet and load of {plan.result['timing_year']}"
    yield chart("reservoir_levels", title=title, unit="% full", series=together)
    inflow = [Series("Inflow", x, water.inflow_mw().tolist(), SKY, "area")]
    yield chart("inflow", title="Inflow, as the power that it would give", unit="MW", series=inflow)
    if len(water.dams) > 1:
        level = next(iter(levels))
        each = [
            Series(
                dam["name"],
                x,
                [100 * mwh / dam["storage_mwh"] for mwh in dam[level]],
                series_colour(number),
                width=1.5,
                on_request=number >= _SHOWN,
            )
            for number, dam in enumerate(water.dams[:_OFFERED])
        ]
        which = "Each reservoir" if len(water.dams) <= _SHOWN else "The largest reservoirs"
        title = f"{which}, {LEVEL_NAMES[level].lower()}"
        yield chart("each_reservoir", title=title, unit="% full", series=each)


def _along(water: Reservoirs) -> tuple[list[float], str]:
    """Each step's place on the axis: by its year's own number, where those run on."""
    (years, days), names = water.places(), list(water.weather_years)
    if len(names) == 1:
        return (days + 1).tolist(), "Day of the weather year"
    first = int(names[0]) if names[0].isdecimal() else 1
    run_on = names == [str(first + n) for n in range(len(names))]
    x = (first if run_on else 1) + years + days / np.array(water.year_days)[years]
    return x.round(4).tolist(), "Weather year" if run_on else "Weather years, counted in order"
