"""What a study leads with, and its sections."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.outputs.content.parts import Brief, Fact, Section
from scenarios.outputs.content.studies import limits, stress, tables
from scenarios.outputs.content.studies.runs import Study
from scenarios.outputs.results.document import CUT_SHORT, SEARCHES
from scenarios.outputs.results.steps import has_plan, ladders
from scenarios.outputs.results.stress import contenders
from scenarios.outputs.words.formats import counted, money, percent, span

_BASIS_OF_COST = {"economics.discount_rate", "horizon.first_year", "horizon.last_year"}


def brief_and_sections(study: Study) -> tuple[Brief, list[Section]]:
    """It leads with the plan that holds up, or else the price of a limit, or else the range of results."""
    ranked, climbed, pivot = contenders(study.data), ladders(study.data), tables.pivot(study)
    steps, two_way = [limits.step_costs(study, climbed)] if climbed else [], []
    if ranked:
        brief, two_way = stress.brief(study, ranked), [pivot] if pivot else []
    elif climbed and not pivot:
        brief = limits.brief(study, climbed)
        steps = steps if len(climbed) > 1 else []  # the brief shows the only one
    else:
        brief = replace(_range(study), view=pivot)
    sections = [
        Section("stress", "Each plan in each future", views=[stress.regrets(study, ranked)]),
        Section("steps", "What each step of a limit costs", views=steps),
        Section("builds", "What each run builds", views=[tables.builds(study)]),
        Section("runs", "Cost and risk of each run", views=[*two_way, *tables.runs(study)]),
        Section("areas", "Areas and ties", views=[tables.areas(study), tables.ties(study)]),
    ]
    return replace(brief, cautions=[*brief.cautions, *_cautions(study)], period=_period(study)), sections


def _period(study: Study) -> str:
    if any(key.startswith("horizon") for key in study.data["setting_keys"]):
        return ""
    return span([str(study.data["inputs"]["horizon"][end]) for end in ("first_year", "last_year")])


def _cautions(study: Study) -> Iterator[str]:
    rows = study.rows
    if failed := sum(row["status"] == "failed" for row in rows):
        yield f"{failed:,} of {counted(len(rows), 'run')} failed, and gave no result."
    unproven = [row for row in rows if row["status"] == "feasible" and row["method"] in SEARCHES]
    if cut := sum(row.get("stopped") in CUT_SHORT for row in unproven):
        yield f"The search was cut short in {counted(cut, 'run')}, where cheaper plans may exist."
    if unbounded := sum(row["gap"] is None for row in unproven):
        yield f"The search has no bound in {counted(unbounded, 'run')}."
    if _BASIS_OF_COST.intersection(study.data["setting_keys"]):
        yield "The runs differ in horizon or discount rate, which alone changes a present cost."


def _range(study: Study) -> Brief:
    priced = sorted(filter(has_plan, study.rows), key=lambda row: row["total_cost"])
    margins = sorted(row["mean_reserve_margin"] for row in study.rows if row["meets_criteria"])
    sentences, facts = [], []
    if priced:
        for label, row in (("Cheapest", priced[0]), ("Dearest", priced[-1])):
            text = f"The present cost of run {row['run']}: {study.name(row['run'])}."
            facts.append(Fact(label, money(row["total_cost"], study.currency), text))
        costs = span([fact.value for fact in facts])
        sentences.append(f"The present cost is {costs} in the runs that meet their criteria.")
    if margins:
        ends = span([percent(margins[0]), percent(margins[-1])])
        sentences.append(f"{'Their' if priced else 'The'} mean nameplate margin is {ends}.")
        facts.append(Fact("Mean nameplate margin", ends, "Over the runs that meet their criteria."))
    headline, *rest = (*sentences, study.tally)
    return Brief(headline, " ".join(rest), facts=[*facts, study.tally_fact])
