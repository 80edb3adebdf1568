"""The paper of each kind of document."""

from scenarios.outputs.content import assumptions, forecasts
from scenarios.outputs.content.differences.brief import difference_brief
from scenarios.outputs.content.differences.tables import difference_sections, notes_of_both
from scenarios.outputs.content.parts import Brief, Paper
from scenarios.outputs.content.plans import areas, futures
from scenarios.outputs.content.plans.analyses import further_tables
from scenarios.outputs.content.plans.brief import plan_brief
from scenarios.outputs.content.plans.reasons import why_this_plan
from scenarios.outputs.content.plans.reservoirs import reservoir_levels
from scenarios.outputs.content.plans.rules import beside_the_rules
from scenarios.outputs.content.plans.timing import when_risk_falls
from scenarios.outputs.content.plans.weather import weather
from scenarios.outputs.content.plans.years import building, costs, reliability
from scenarios.outputs.content.studies.runs import Study
from scenarios.outputs.content.studies.study import brief_and_sections
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import Plan

_KINDS = {
    "assess": "Assessment",
    "plan": "Plan",
    "compare": "Comparison",
    "forecast": "Peak forecast",
    "study": "Study",
    "diff": "Difference",
}


def paper_of(data: Document) -> Paper:
    kind, name = _KINDS[data["kind"]], data.get("name") or data["case"]["name"]
    if data["kind"] == "forecast":
        made = forecasts.assumptions(data)
        return Paper(kind, name, forecasts.brief(data), forecasts.sections(data), data["notes"], made)
    if data["kind"] == "diff":
        return Paper(kind, name, difference_brief(data), difference_sections(data), notes_of_both(data))
    if data["kind"] == "study":
        brief, sections = brief_and_sections(Study(data))
        return Paper(kind, name, brief, sections, data["notes"], assumptions.of_study(data))
    plan = Plan(data)
    if not plan.years:  # the case is impossible
        sections = [beside_the_rules(plan)]
        return Paper(kind, name, Brief(plan.result["failure"]["message"]), sections, plan.result["notes"])
    makers = (building, reliability, weather, areas.section, when_risk_falls, reservoir_levels, costs)
    sections = [make(plan) for make in makers]
    if plan.futures:
        sections = [futures.section(plan), why_this_plan(plan), *map(futures.of_central, sections)]
    else:
        sections.insert(0, why_this_plan(plan))
    sections += [beside_the_rules(plan), further_tables(plan)]
    return Paper(kind, name, plan_brief(plan), sections, plan.result["notes"], assumptions.of_plan(plan))
