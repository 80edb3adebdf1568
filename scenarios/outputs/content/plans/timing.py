"""When in the year the risk falls, and the riskiest week."""

import calendar
from collections.abc import Iterator

from scenarios.outputs.content.parts import Section
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan
from scenarios.outputs.words.formats import joined, megawatts, percent, span

MONTHS = tuple(calendar.month_name[1:])
_MOST_OF_IT = 0.8


def when_risk_falls(plan: Plan) -> Section:
    timing = plan.result.get("timing")
    sentences = [*_months_and_hours(plan, timing), *_week(plan, timing["riskiest_week"])] if timing else []
    if timing and plan.has_areas:
        sentences.append(
            "The week's MW are for all areas as one. Only its chance of a shortfall allows for the ties."
        )
    return Section("timing", "When the risk falls", sentences, in_terminal=False)


def _months_and_hours(plan: Plan, timing: Document) -> Iterator[str]:
    table, year = timing["lole_hours"], plan.result["timing_year"]
    by_month, by_hour = [sum(row) for row in table], [sum(column) for column in zip(*table, strict=True)]
    if not (total := sum(by_month)):
        yield f"No hour of {year} has any risk of a shortfall."
        return
    months = _fewest_with_most(by_month)
    start, hours, within = _shortest_run(by_hour)
    in_months, named = sum(by_month[month] for month in months), joined((MONTHS[m] for m in months), 12)
    clock = f"{start:02}:00 and {(start + hours - 1) % 24 + 1:02}:00"
    yield (
        f"In {year}, the tightest year, {percent(in_months / total, 0)} of the shortfall hours "
        f"fall in {named}, and {percent(within / total, 0)} between {clock} by the load's own clock."
    )
    rows = [*plan.existing.values(), *plan.candidates.values()]
    if any(row.get("energy_limit_mwh") and row.get("energy_use") != "economic" for row in rows):
        yield "Approximation: in placing the risk within the year, peak shaving may count as never short."


def _fewest_with_most(values: list[float]) -> list[int]:
    chosen: list[int] = []
    for place in sorted(range(len(values)), key=lambda place: -values[place]):
        if sum(values[each] for each in chosen) < _MOST_OF_IT * sum(values):
            chosen.append(place)
    return sorted(chosen)


def _shortest_run(by_hour: list[float]) -> tuple[int, int, float]:
    """The start, length and sum of the shortest run of hours with most of the risk. It may pass midnight."""
    for hours in range(1, 24):
        sums = [sum((by_hour * 2)[start : start + hours]) for start in range(24)]
        if max(sums) >= _MOST_OF_IT * sum(by_hour):
            return sums.index(max(sums)), hours, max(sums)
    return 0, 24, sum(by_hour)


def _week(plan: Plan, week: Document) -> Iterator[str]:
    year = f"weather year {week['weather_year'] + 1}" if week["weather_year"] else "the load's year"
    if names := plan.inputs.get("weather_years"):
        year = f"weather year {names[week['weather_year']]}"
    text = f"The riskiest week is in {MONTHS[week['month'] - 1]}, from day {week['first_day'] + 1} of {year}."
    if abs(off := week["load_factor"] - 1) > 1e-9:
        side = "above" if off > 0 else "below"
        text += f" It is drawn with load {percent(abs(off))} {side} the forecast, the step with most risk."
    yield text
    usual = span([megawatts(min(week["available_mw"])), megawatts(max(week["available_mw"]))])
    helped = f", with the {plan.stores_noun} run as drawn" * any(week["store_mw"])
    yield (
        f"To get through it, {megawatts(week['needed_mw'])} of dispatchable plant must be working{helped}. "
        f"After average outages there is {usual}."
    )
