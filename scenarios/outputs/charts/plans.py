"""Charts of a plan's risk, margins, costs, areas and search."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.outputs.charts.chart import Chart, Series, bars, scaled
from scenarios.outputs.charts.colours import AMBER, BLUE, GREEN, GREY, INK, ORANGE, RED, series_colour
from scenarios.outputs.content.plans.years import COST_NAMES, cost_lines
from scenarios.outputs.results.plan import Plan, risk_of, ties_in_service
from scenarios.outputs.results.rows import COST_LINES
from scenarios.outputs.words.criteria import plan_name
from scenarios.outputs.words.formats import capitalised, money_unit
from scenarios.outputs.words.keys import criterion_of, quantity

# Unlike those of the fuels.
_COST_COLOURS = dict(zip(COST_LINES, ("#1f3347", "#5b7c99", "#b8c9d9", RED, AMBER), strict=True))
_MOST_TIES = 8


def plan_charts(plan: Plan) -> Iterator[Chart]:
    for number, index in enumerate([*plan.risk_indices, *plan.loss_indices()]):
        leads = not number and not plan.futures and not plan.moves("build", "retire")
        yield replace(_risk(plan, index), section="brief" if leads else "risk")
    yield _margins(plan)
    if plan.is_priced:
        yield _costs(plan)
    yield from _clean_energy(plan)
    if plan.has_areas:
        yield from _areas(plan)
    if any(step["best_cost"] for step in plan.result["history"]):
        yield _convergence(plan)


def _yearly(plan: Plan, name: str, key: str, colour: str, scale: float = 1) -> Series:
    return Series(
        name, list(plan.horizon), scaled([year[key] for year in plan.years], scale), colour, width=3
    )


def _limit(plan: Plan, key: str, name: str = "Limit", scale: float = 1, colour: str = INK) -> list[Series]:
    limits = plan.limits(key)
    values = scaled(list(limits.values()), scale)
    return [Series(name, list(limits), values, colour, dash="dash", width=1.5)] if limits else []


def _rules(plan: Plan, key: str, scale: float = 1, show_best: bool = True) -> list[Series]:
    """A line for each rule, the best first. It ends where the rule fails, or it would flatten the rest."""
    best = (plan.result["saving"] or {}).get("against")
    rules = sorted(plan.data.get("plans", [])[1:], key=lambda rule: rule["label"] != best)
    series = []
    for number, rule in enumerate(rules, start=1):
        years = [
            year for year in rule["years"] if not rule["failure"] or year["year"] <= rule["failure"]["year"]
        ]
        x, y = [year["year"] for year in years], scaled([year[key] for year in years], scale)
        is_best = rule["label"] == best
        name = f"Best rule: {rule['label']}" if is_best else plan_name(rule["label"])
        series.append(
            Series(name, x, y, series_colour(number), width=1.5, on_request=not (is_best and show_best))
        )
    return series


def _risk(plan: Plan, index: str) -> Chart:
    scale, risk = 100 if index == "eens_share" else 1, quantity(index)
    series = [
        _yearly(plan, plan_name(plan.result["label"]), index, BLUE, scale),
        *_limit(plan, index, scale=scale),
        *_rules(plan, index, scale),
    ]
    if flat := [row for row in plan.table("flat_rates") if row.get(f"flat_{index}") is not None]:
        x, y = [row["year"] for row in flat], [row[f"flat_{index}"] for row in flat]
        series.append(Series("As it would seem with flat rates", x, y, GREY, dash="dot"))
    for table, name in (("monte_carlo", "Monte Carlo"), ("simulated_risk", "Simulated")):
        own = [row for row in plan.table(table) if row["index"] in (index, criterion_of(index))]
        if checks := [row for row in own if not row.get("area")]:
            x, y = [row["year"] for row in checks], [row["simulated"] * scale for row in checks]
            errors = [2 * row["standard_error"] * scale for row in checks]
            series.append(Series(f"{name}, ± 2 standard errors", x, y, GREEN, "points", errors=errors))
    title = capitalised(risk.noun) + " of the system" * plan.has_areas
    title += f", against {'their' if index in plan.loss_indices() else 'its'} limit" * bool(
        plan.limits(index)
    )
    unit = "% of demand" if index == "eens_share" else risk.unit
    return Chart(index, "risk", title, f"{unit}, on a log scale", series, y_scale="log")


def _margins(plan: Plan) -> Chart:
    series = [_yearly(plan, "Nameplate margin", "reserve_margin", BLUE, 100)]
    if any(
        abs(y["firm_margin"] - y["reserve_margin"]) > 1e-3 for y in plan.years if y["firm_margin"] is not None
    ):
        name = "Firm margin" + " (estimate)" * plan.firm_margin_is_estimated
        series.append(_yearly(plan, name, "firm_margin", GREEN, 100))
    for key, colour in (
        ("min_reserve_margin", BLUE),
        ("max_reserve_margin", INK),
        ("min_firm_margin", GREEN),
    ):
        series += _limit(plan, key, quantity(key).heading(), 100, colour)
    series += _rules(plan, "reserve_margin", 100, show_best=False)
    return Chart("reserve_margin", "building", "Margin of capacity over the peak", "% of the peak", series)


def _costs(plan: Plan) -> Chart:
    divisor, unit = money_unit(max(year[line] for year in plan.years for line in COST_LINES), plan.currency)
    series = [
        bars(
            COST_NAMES[line],
            list(plan.horizon),
            [year[line] / divisor for year in plan.years],
            _COST_COLOURS[line],
        )
        for line in cost_lines(plan.years)
    ]
    return Chart("costs", "costs", "Costs, not discounted", f"{unit} a year", series)


def _clean_energy(plan: Plan) -> Iterator[Chart]:
    if most := max(abs(year["emissions_t"] or 0.0) for year in plan.years):
        scale, unit = (1e-6, "million") if most >= 1e6 else (1e-3, "thousand")
        series = [
            _yearly(plan, plan_name(plan.result["label"]), "emissions_t", BLUE, scale),
            *_limit(plan, "max_emissions_t", "Cap", scale),
            *_rules(plan, "emissions_t", scale),
        ]
        yield Chart("emissions", "costs", "Expected emissions", f"{unit} tonnes a year", series)
    if plan.limits("min_renewable_share") or any(year["curtailed_mwh"] for year in plan.years):
        spilled = [100 * year["curtailed_mwh"] / year["demand_mwh"] for year in plan.years]
        series = [
            _yearly(plan, "Renewable share", "renewable_share", GREEN, 100),
            Series("Curtailed", list(plan.horizon), spilled, AMBER),
            *_limit(plan, "min_renewable_share", "Target", 100),
        ]
        yield Chart("renewables", "costs", "Renewable energy and curtailment", "% of demand", series)


def _areas(plan: Plan) -> Iterator[Chart]:
    x, names = list(plan.horizon), list(plan.years[0]["areas"])
    index = plan.area_risk_index
    scale, risks, imports = 100 if index == "eens_share" else 1, [], []
    limits = {name: plan.limits(index, name) for name in names if plan.limits(index, name)}
    for number, name in enumerate(names):
        own, colour = [year["areas"][name] for year in plan.years], series_colour(number)
        if own[0]["peak_mw"]:
            risks.append(Series(name, x, scaled([risk_of(area, index) for area in own], scale), colour))
        imports.append(Series(name, x, scaled([area["net_import_mwh"] for area in own], 1e-3), colour))
    is_common = len({str(own) for own in limits.values()}) == 1
    for name, limit in list(limits.items())[: 1 if is_common else None]:
        label = f"Limit in {name}" if len(limits) == 1 or not is_common else f"Limit in {len(limits)} areas"
        colour = INK if is_common else series_colour(names.index(name))
        risks.append(
            Series(label, list(limit), scaled(list(limit.values()), scale), colour, dash="dash", width=1.2)
        )
    unit = "% of demand" if index == "eens_share" else quantity(index).unit
    title = f"{capitalised(quantity(index).noun)} by area"
    yield Chart("area_risk", "areas", title, f"{unit}, on a log scale", risks, y_scale="log")
    yield Chart("net_imports", "areas", "Net imports by area", "GWh a year; exports are below 0", imports)
    if hours := _hours_at_limit(plan):
        yield Chart("ties_at_limit", "areas", "Hours that each tie is at its limit", "hours a year", hours)


def _hours_at_limit(plan: Plan) -> list[Series]:
    hours: dict[str, dict[int, float]] = {}
    for year in plan.years:
        for name, tie in ties_in_service(year).items():
            if tie["hours_at_limit"] is not None:
                hours.setdefault(name, {})[year["year"]] = tie["hours_at_limit"]
    fullest = sorted(hours, key=lambda name: -max(hours[name].values()))
    return [
        Series(
            name, list(hours[name]), list(hours[name].values()), series_colour(n), on_request=n >= _MOST_TIES
        )
        for n, name in enumerate(fullest)
    ]


def _convergence(plan: Plan) -> Chart:
    steps = plan.result["history"]
    divisor, unit = money_unit(plan.result["total_cost"], plan.currency)
    x = [step["iteration"] for step in steps]
    series = [
        Series(name, x, scaled([step[key] for step in steps], 1 / divisor), colour, marks=True)
        for key, name, colour in (
            ("best_cost", "Best plan so far", BLUE),
            ("lower_bound", "No plan costs less", ORANGE),
        )
    ]
    title = "How the search closed its gap"
    return Chart("convergence", "notes", title, f"present cost, {unit}", series, "Iteration", y_scale="free")
