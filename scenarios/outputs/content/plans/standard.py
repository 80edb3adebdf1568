"""The standard that a plan is held to, and how it stands against it."""

from collections.abc import Iterator

from scenarios.cases.years import whole_hours
from scenarios.outputs.content.parts import Fact
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan, risk_of, tightest
from scenarios.outputs.words.criteria import criterion_name, demand, share_demand
from scenarios.outputs.words.formats import (
    beside_limit,
    capitalised,
    in_future,
    joined,
    significant,
    years_of_rows,
)
from scenarios.outputs.words.keys import LOSSES, RISKS, criterion_of, quantity

_MOST_FAILURES = 3
_HELD = "held_reserve_mw"
_ON_RISK = (*RISKS, *LOSSES)
_UNITS = {"lole_days": "days a year", "lole_hours": "hours a year"}


def demands(plan: Plan, area: str = "") -> list[str]:
    """Each criterion in words, those on risk first."""
    places = [year["areas"][area] if area else year for year in plan.years]
    limited = dict.fromkeys(key for place in places for key in place["limits"] if key != _HELD)
    found = [
        demand(key, plan.limits(key, area), plan.horizon[0], plan.currency, _sizes(plan, key, area))
        for key in sorted(limited, key=lambda key: key not in _ON_RISK)
    ]
    shares = plan.criteria(area).get("capacity_share", {})
    return found + [share_demand(fuel, *ends) for fuel, ends in shares.items()]


def _sizes(plan: Plan, key: str, area: str) -> list[float]:
    """How deep or how long a shortfall must be to count, in each year that limits them."""
    if key not in LOSSES:
        return []
    sizes = plan.yearly(plan.criteria(area)[key]["mw" if key == "deep_loss" else "hours"])
    return [
        sizes[year] if key == "deep_loss" else whole_hours(sizes[year]) for year in plan.limits(key, area)
    ]


def held_reserves(plan: Plan) -> Iterator[str]:
    held = []
    for area in ("", *plan.years[0]["areas"]):
        stated = plan.criteria(area).get(_HELD) or 0
        first = min(map(int, stated)) if isinstance(stated, dict) else plan.horizon[0]
        mw = {year: each for year, each in plan.yearly(stated).items() if year >= first}
        if any(mw.values()):
            held.append(f"in {area} " * bool(area) + demand(_HELD, mw, plan.horizon[0], plan.currency))
    if held:
        yield f"Load is shed to keep {joined(held, 4)}. Every index counts that as load."


def _worst_losses(plan: Plan) -> Iterator[str]:
    for index in plan.loss_indices():
        year = tightest(plan.nodes, index)
        days = beside_limit(year[index] or 0.0, year["limits"][criterion_of(index)])
        yield f"{quantity(index).noun} come on {days} days a year in {year['year']}{in_future(year)}"


def demands_of_areas(plan: Plan) -> dict[str, list[str]]:
    found = {area: demands(plan, area) for area in plan.years[0]["areas"]}
    return {area: own for area, own in found.items() if own}


def failing_years(plan: Plan) -> list[int]:
    """In any future."""
    return sorted({year["year"] for year in plan.nodes if not year["meets_criteria"]})


def verdict(plan: Plan, subject: str) -> str:
    years_by_criterion: dict[str, list[Document]] = {}
    for year in plan.nodes:
        for key in year["failed_criteria"]:
            years_by_criterion.setdefault(key, []).append(year)
    names_by_years: dict[str, list[str]] = {}
    for key, years in years_by_criterion.items():
        names_by_years.setdefault(years_of_rows(years), []).append(criterion_name(key))
    if names_by_years:
        failures = [f"{joined(names, 3)} in {when}" for when, names in names_by_years.items()]
        more = ["and others"] if len(failures) > _MOST_FAILURES else []
        return f"{subject} fails {'; '.join([*failures[:_MOST_FAILURES], *more])}."
    if not demands(plan) and not demands_of_areas(plan) and not _is_limited(plan):
        return f"{subject} is held to no criterion, as the case sets none."
    how = ", in simulation" * plan.result.get("calibrated", False)
    return f"{subject} meets the criteria in every year{' of every future' * bool(plan.futures)}{how}."


def _is_limited(plan: Plan) -> bool:
    """In any future."""
    return any(place["limits"] for year in plan.nodes for place in (year, *year["areas"].values()))


def worst_risk(plan: Plan) -> str:
    index = plan.risk_indices[0]
    year, limits = tightest(plan.nodes, index), {each["limits"].get(index) for each in plan.nodes} - {None}
    risk, limit = risk_of(year, index) or 0.0, year["limits"].get(index)
    if index == "eens_share":
        figure = f"{beside_limit(risk * 100, None if limit is None else limit * 100)}% of demand is unserved"
    else:
        error = year["standard_errors"].get(index)
        sampled = f" ± {significant(error, 2)}" if error else ""
        figure = f"{'system ' * plan.has_areas}LOLE is {beside_limit(risk, limit)}{sampled} {_UNITS[index]}"
    which = "tightest" if len(limits) > 1 else "worst"
    planned = " as planned, before calibration" * plan.result.get("calibrated", False)
    text = f"In the {which} year, {year['year']}{in_future(year)}, {figure}{planned}."
    losses = list(_worst_losses(plan))
    return text + f" At worst, {joined(losses)}." * bool(losses)


def fact(plan: Plan) -> Fact:
    label, own, of_areas = "Standard", demands(plan), demands_of_areas(plan)
    if not own and not of_areas and not _is_limited(plan):
        return Fact(label, "None is set", " ".join([worst_risk(plan), *held_reserves(plan)]))
    on_risk = sum(bool(plan.limits(key)) for key in _ON_RISK)
    sentences = [f"{capitalised(joined(own[:on_risk]))}."] if on_risk else []
    if len(set(map(tuple, of_areas.values()))) == 1:
        sentences.append(f"In {joined(of_areas, 3)}: {joined(next(iter(of_areas.values())))}.")
    elif of_areas:
        sentences.append(f"{joined(of_areas, 3)} have limits of their own.")
    sentences += [*held_reserves(plan), worst_risk(plan)]
    if others := own[on_risk:]:
        sentences.append(f"{'Also' if on_risk else 'It asks for'} {joined(others, 4)}.")
    if any("criteria" in key for keys in plan.inputs.get("futures", {}).values() for key in keys):
        sentences.append("Some futures have criteria of their own.")
    if failing := failing_years(plan):
        return Fact(label, f"Missed in {len(failing)} of {len(plan.years)} years", " ".join(sentences), "bad")
    if any(doubts_of_simulation(plan)):
        return Fact(label, "Met, but not in simulation", " ".join(sentences), "bad")
    return Fact(label, "Met in every " + ("future" if plan.futures else "year"), " ".join(sentences), "good")


def doubts_of_simulation(plan: Plan) -> Iterator[str]:
    if failing := [row for row in plan.whole_table("monte_carlo") if row["verdict"] == "fails"]:
        yield f"Under the Monte Carlo check a criterion FAILS in {years_of_rows(failing)}."
    above = [
        row
        for row in plan.whole_table("simulated_risk")
        if row["limit"] is not None
        and row["differs"]
        and row["simulated"] - 2 * row["standard_error"] > row["limit"]
    ]
    if above:
        yield f"Simulated hour by hour, its risk is above the limit in {years_of_rows(above)}."


def comforts_of_simulation(plan: Plan) -> Iterator[str]:
    verdicts = [(row, row["verdict"]) for row in plan.whole_table("monte_carlo") if row["verdict"]]
    if not verdicts or any(found == "fails" for _, found in verdicts):
        return
    if unsure := [year for year, found in verdicts if found != "holds"]:
        years = years_of_rows(unsure)
        yield f"Under the Monte Carlo check no criterion clearly fails; {years}: too close to call."
    else:
        yield "The risk criteria hold under the Monte Carlo check."
