"""Areas and ties: each area's risk and trade, and each tie's flows."""

from collections.abc import Iterator

from scenarios.outputs.content.parts import Section
from scenarios.outputs.content.plans import standard
from scenarios.outputs.content.plans.years import CRITERIA, THE_YEAR, risk_columns, sampled_note, with_errors
from scenarios.outputs.content.views import COUNT, GIGA, NUMBER, YEAR, Column, View, decimals, verdict
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan, risk_of, ties_in_service, total_mw
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import joined, number, significant
from scenarios.outputs.words.keys import quantity

_AREA = Column("area", "Area")
_IMPORTS = Column("net_import_mwh", "Net import (GWh)", decimals(0, 1e3, signed=True))
_FLOWS = (
    Column("flow_mwh", "Flow (GWh)", GIGA),
    Column("reverse_flow_mwh", "Flow back (GWh)", GIGA),
    Column("hours_at_limit", "Hours at the limit", COUNT),
)


def section(plan: Plan) -> Section:
    title = "Areas and ties"
    if not plan.has_areas:
        return Section("areas", title)
    views = [
        _worst_risks(plan),
        _last_areas(plan),
        _last_ties(plan),
        _areas_by_year(plan),
        _ties_by_year(plan),
    ]
    return Section("areas", title, list(_sentences(plan)), views)


def _loaded(plan: Plan) -> list[str]:
    return [name for name, area in plan.years[0]["areas"].items() if area["peak_mw"]]


def _sentences(plan: Plan) -> Iterator[str]:
    index = plan.area_risk_index.replace("eens_share", "eens_mwh")
    risks = [
        (year["areas"][name][index] or 0.0, name, year["year"])
        for year in plan.years
        for name in _loaded(plan)
    ]
    risk, name, when = max(risks)
    if risk:
        figure = f"{quantity(index).noun} of {significant(risk)} {quantity(index).unit}"
        yield f"The highest risk of any area is in {name} in {when}: {figure}."
    areas_by_demand: dict[str, list[str]] = {}
    for area, demands in standard.demands_of_areas(plan).items():
        areas_by_demand.setdefault(joined(demands), []).append(area)
    for demands_text, areas in areas_by_demand.items():
        yield f"The standard in {'each of ' * (len(areas) > 1)}{joined(areas, 10)}: {demands_text}."
    last = plan.years[-1]
    imports = {name: area["net_import_mwh"] or 0.0 for name, area in last["areas"].items()}
    buyer, seller = max(imports, key=imports.__getitem__), min(imports, key=imports.__getitem__)
    if imports[buyer] > 0:
        yield (
            f"In {last['year']}, {buyer} imports the most, a net {number(imports[buyer] / 1e3)} GWh, "
            f"and {seller} exports the most, {number(-imports[seller] / 1e3)} GWh."
        )
    fullest = max(last["ties"], key=lambda name: last["ties"][name]["hours_at_limit"] or 0.0, default=None)
    if fullest and (hours := round(last["ties"][fullest]["hours_at_limit"] or 0.0)):
        yield f"The tie that is most often full is {fullest}, for {hours:,} hours of {last['year']}."


def _area_row(year: Document, name: str) -> Row:
    area = year["areas"][name]
    fails = any(key.startswith(f"areas.{name}.") for key in year["failed_criteria"])
    judged = {"verdict": verdict(not fails) if fails or area["limits"] else None}
    share = {"eens_share": risk_of(area, "eens_share") if area["eens_mwh"] is not None else None}
    return with_errors(area) | {"year": year["year"], "area": name} | share | judged


def _risks(plan: Plan) -> list[Column]:
    shares = ["eens_share"] if "eens_share" in plan.risk_indices else []
    return risk_columns(
        ["lole_days", "lole_hours", "eens_mwh", *shares, *plan.loss_indices(*plan.years[0]["areas"])]
    )


def _worst_risks(plan: Plan) -> View:
    rows = []
    for name in _loaded(plan):
        index = next((key for key in plan.risk_indices if plan.limits(key, name)), plan.area_risk_index)
        own = [_area_row(year, name) for year in plan.years]
        worst = _area_row(plan.worst_year(index, name), name)
        # The verdict is for every year, as another criterion may fail in another one.
        failing = any(row["verdict"] == verdict(False) for row in own)
        rows.append(worst | ({"verdict": verdict(False)} if failing else {}))
    columns = [_AREA, Column("year", "Worst year", YEAR), *_risks(plan), CRITERIA]
    return View("Risk by area", "Risk by area, in each area's worst year", rows, columns, sampled_note(rows))


def _last_areas(plan: Plan) -> View:
    last, built = plan.years[-1], plan.moves("build")
    rows = [
        _area_row(last, name) | {"built_mw": total_mw(m for m in built if m.place == name and not m.is_tie)}
        for name in last["areas"]
    ]
    columns = [
        _AREA,
        Column("peak_mw", "Peak (MW)", NUMBER),
        Column("installed_mw", "Installed (MW)", NUMBER),
        Column("built_mw", "Newly built (MW)", NUMBER),
        _IMPORTS,
    ]
    return View("Areas at the end", f"Areas in {last['year']}", rows, columns)


def _tie_rows(plan: Plan, year: Document) -> list[Row]:
    return [
        tie
        | {"year": year["year"], "tie": name, "is_new": name in plan.candidates}
        | {"way": f"{tie['from_area']} to {tie['to_area']}"}
        for name, tie in ties_in_service(year).items()
    ]


def _last_ties(plan: Plan) -> View:
    last = plan.years[-1]
    columns = [
        Column("tie", "Tie"),
        Column("is_new", "New", NUMBER),
        Column("way", "From and to"),
        Column("capacity_mw", "Limit (MW)", NUMBER),
        Column("reverse_mw", "Limit back (MW)", NUMBER),
        *_FLOWS,
    ]
    return View("Ties at the end", f"Ties in {last['year']}", _tie_rows(plan, last), columns)


def _areas_by_year(plan: Plan) -> View:
    rows = [_area_row(year, name) for year in plan.years for name in year["areas"]]
    columns = [THE_YEAR, _AREA, *_risks(plan), _IMPORTS, CRITERIA]
    return View(
        "Areas by year", "Each area, year by year", rows, columns, sampled_note(rows), keys=2, detail=True
    )


def _ties_by_year(plan: Plan) -> View:
    rows = [row for year in plan.years for row in _tie_rows(plan, year)]
    columns = [THE_YEAR, Column("tie", "Tie"), Column("capacity_mw", "Limit (MW)", NUMBER), *_FLOWS]
    return View("Ties by year", "Each tie, year by year", rows, columns, keys=2, detail=True)
