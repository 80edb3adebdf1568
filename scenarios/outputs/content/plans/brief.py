"""The first screen of an assessment, a plan or a comparison."""

from collections.abc import Iterator

from scenarios.outputs.content.parts import Brief, Fact
from scenarios.outputs.content.plans import futures, orders, standard
from scenarios.outputs.content.plans.programme import amount, programme
from scenarios.outputs.results.document import CUT_SHORT
from scenarios.outputs.results.plan import Plan, total_capital
from scenarios.outputs.words.formats import (
    as_given,
    capitalised,
    in_future,
    joined,
    money,
    percent,
    percent_at_most,
    span,
)

_ENDINGS = {
    "time_limit": "The search was cut short by its time limit",
    "interrupted": "The search was interrupted",
}
_MOST_NAMED = 3


def plan_brief(plan: Plan) -> Brief:
    period = span([str(plan.horizon[0]), str(plan.horizon[-1])])
    if failure := plan.result["failure"]:
        return Brief(failure["message"], period=period)
    facts = [_first_step(plan), standard.fact(plan), _cost(plan), futures.worth(plan) or _saving(plan)]
    is_assessment = plan.result["method"] == "assess"
    return Brief(
        standard.verdict(plan, f"The {plan.result['label']}") if is_assessment else _what_to_do(plan),
        " ".join(filter(None, _upshot(plan))),
        list(_cautions(plan)),
        [fact for fact in facts if fact],
        futures.each_future(plan) if plan.futures else programme(plan),
        period,
    )


def _what_to_do(plan: Plan) -> str:
    if plan.futures:
        return orders.decision(plan)
    built, retired = plan.moves("build"), plan.moves("retire")
    deeds = [f"build {amount(built)}" if built else "build nothing"]
    if retired:
        deeds.append(f"retire {amount(retired)} early")
    when = f"by {plan.horizon[-1]}" if built or retired else f"up to {plan.horizon[-1]}"
    text = f"{capitalised(joined(deeds))} {when}"
    if capital := total_capital(built):
        text += f", for {'over ' * _lacks_capital(plan)}{money(capital, plan.currency)} of capital"
    return f"{text}."


def _lacks_capital(plan: Plan) -> bool:
    """Whether something is built whose capital is not known, as it is quoted as an annuity."""
    unstated = [plan.candidates[move.name] for move in plan.moves("build") if move.capital is None]
    return any(row.get("annuity_per_kw_year") or not plan.is_priced for row in unstated)


def _cautions(plan: Plan) -> Iterator[str]:
    result = plan.result
    if plan.is_optimised:
        yield from _doubts_of_search(plan)
    elif result["method"] != "assess":
        yield f"This is not optimised; it follows a rule of thumb: {result.get('rule') or result['label']}."
        if standard.failing_years(plan):
            yield standard.verdict(plan, "The rule's plan")
    if not result["within_build_limits"]:
        named = [
            f"{c['words']} (first broken in {c['first_broken_in']}{in_future(c)})"
            for c in result.get("conditions_broken", [])
        ]
        broken = joined(named or result.get("broken_conditions", []), _MOST_NAMED)
        yield f"It is not within the case's build limits and conditions{f': {broken}' * bool(broken)}."
    yield from standard.doubts_of_simulation(plan)


def _doubts_of_search(plan: Plan) -> Iterator[str]:
    result, gap = plan.result, plan.result["gap"]
    cheaper = f"a plan up to {percent_at_most(gap or 0.0)} cheaper may exist"
    if result["stopped"] in CUT_SHORT and result["status"] != "optimal":
        outcome = " and has no bound, so a much cheaper plan may exist" if gap is None else f": {cheaper}"
        yield f"{_ENDINGS[result['stopped']]}{outcome}."
    elif gap is None:
        yield "The search has no bound, so a cheaper plan may exist."
    elif result["stopped"] == "no_more_provable":
        yield f"The search could not prove the gap asked for: {cheaper}."
    if result["bound_is_conditional"]:
        yield "Its bound holds only within assumed caps on the numbers of units."
    if plan.data["settings"].get("fix"):
        yield "Some choices were held fixed, and only the rest optimised."


def _upshot(plan: Plan) -> Iterator[str]:
    if plan.result["method"] != "assess":
        first = _first_step(plan)
        if first and plan.futures:
            yield first.text * (len(orders.in_every_future(plan)) > 1)
        elif first:
            yield f"{first.value.replace('In', 'First, in')}: {first.text[0].lower()}{first.text[1:]}"
        if not standard.failing_years(plan):
            yield standard.verdict(plan, "The plan" if plan.futures else "It")
    yield standard.worst_risk(plan)
    yield from standard.comforts_of_simulation(plan)
    if plan.is_priced:
        cost = money(plan.result["total_cost"], plan.currency)
        yield f"The {_kind_of_cost(plan)} is {cost}{_proof(plan)}{_gain(plan)}."
    if worth := futures.worth(plan):
        yield worth.text


def _kind_of_cost(plan: Plan) -> str:
    return "expected cost" if plan.futures else "present cost"


def _proof(plan: Plan) -> str:
    if plan.result["status"] == "optimal":
        return ", proven optimal"
    if plan.result["gap"] is None:
        return ""
    caps = " within the assumed caps" * plan.result["bound_is_conditional"]
    return f", with a gap of at most {percent_at_most(plan.result['gap'])} to the optimum{caps}"


def _gain(plan: Plan) -> str:
    if saving := plan.result["saving"]:
        amount = f"{money(saving['amount'], plan.currency)} ({percent(saving['share'], 2)}) less than"
        cheapest = f"the cheapest rule that meets the criteria ({saving['against']})"
        return f": {amount if saving['amount'] else 'the same as'} {cheapest}"
    return "; no rule meets the criteria" * _rules_were_tried(plan)


def _rules_were_tried(plan: Plan) -> bool:
    return plan.is_optimised and plan.result["stopped"] not in CUT_SHORT and not plan.result.get("calibrated")


def _first_step(plan: Plan) -> Fact | None:
    if plan.futures:
        return orders.before_it_is_known(plan)
    if plan.whole_table("orders"):
        return orders.first_order(plan)
    chosen = plan.moves("build", "retire")
    if not chosen:
        return None
    year = min(move.year for move in chosen)
    deeds = []
    for action in ("build", "retire"):
        if moves := [move for move in chosen if move.year == year and move.action == action]:
            named = joined(f"{move.units} x {move.name}" for move in moves)
            what = (
                f"{named} ({amount(moves)})"
                if len(moves) <= _MOST_NAMED
                else f"{amount(moves)}, of {len(moves)} types"
            )
            deeds.append(f"{action} {what}")
    return Fact("First step", f"In {year}", f"{capitalised('; '.join(deeds))}.")


def _cost(plan: Plan) -> Fact | None:
    result = plan.result
    if not plan.is_priced:
        return None
    rate = as_given(plan.inputs["economics"]["discount_rate"] * 100)
    text = f"Capital repayments, running the system and lost load up to {plan.horizon[-1]}, "
    text += f"discounted at {rate}% a year{', with each future at its chance' * bool(plan.futures)}."
    if result["status"] == "optimal":
        text += " No plan is cheaper: this is proven."
    elif result["gap"] is not None:
        caps = "Within the assumed caps, no" if result["bound_is_conditional"] else "No"
        text += f" {caps} plan is more than {percent_at_most(result['gap'])} cheaper (the gap)."
    return Fact(capitalised(_kind_of_cost(plan)), money(result["total_cost"], plan.currency), text)


def _saving(plan: Plan) -> Fact | None:
    saving, label = plan.result["saving"], "Saving"
    if not saving:
        text = "Of the rules of thumb that were tried, none meets the criteria in every year."
        return Fact(label, "No rule to compare", text) if _rules_were_tried(plan) else None
    best = f"the best rule of thumb that meets the criteria: {saving.get('rule') or saving['against']}."
    if not saving["amount"]:
        return Fact(label, "None", f"It costs the same as {best}")
    return Fact(
        label, money(saving["amount"], plan.currency), f"{percent(saving['share'], 2)} less than {best}"
    )
