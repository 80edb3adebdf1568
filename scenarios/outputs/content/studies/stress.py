"""A stress test: the plan that holds up, and its price."""

from scenarios.outputs.content.parts import Brief, Fact
from scenarios.outputs.content.studies.runs import Study, built_mw, retired_units
from scenarios.outputs.content.views import FAILS, VERDICT, Column, View, in_money, verdict
from scenarios.outputs.results.rows import Row
from scenarios.outputs.results.stress import Contender, Trial
from scenarios.outputs.words.criteria import criterion_labels, criterion_name
from scenarios.outputs.words.formats import joined, megawatts, money

_MOST_NAMED = 4


def brief(study: Study, ranked: list[Contender]) -> Brief:
    best, failing = ranked[0], sum(bool(each.failures) for each in ranked)
    headline, lead = _nearest(study, ranked) if best.failures else _holding(study, ranked)
    share = f"{failing} of {len(ranked)}"
    facts = [
        lead,
        _price(study, best),
        _what_it_builds(study, best.run),
        Fact("Plans that fail", share, "break a criterion or a build limit in at least one future."),
    ]
    upshot = f"Plans that fail in at least one future: {share}."
    return Brief(headline, upshot, facts=[fact for fact in facts if fact], view=_ranking(study, ranked))


def _future(study: Study, trial: Trial) -> str:
    return study.name(trial.future, "method")


def _holding(study: Study, ranked: list[Contender]) -> tuple[str, Fact]:
    best = ranked[0]
    plan, futures = f'The plan made for "{study.name(best.run)}"', len(best.trials)
    headline = f"{plan} meets the criteria in all {futures} futures"
    if best.price is not None and round(best.price) > 0:
        headline += (
            f", and costs at most {money(best.price, study.currency)} more than each future's own plan"
        )
    elif best.price is not None:
        headline += ", and costs no more than any future's own plan"
    if all(each.failures for each in ranked[1:]):
        rank = "No other plan that was made holds in them all."
    else:
        rank = "Of the plans that hold in them all, none has a lower price."
    return f"{headline}.", Fact("Holds up", f"In all {futures} futures", f"{plan}. {rank}", "good")


def _nearest(study: Study, ranked: list[Contender]) -> tuple[str, Fact]:
    best, futures = ranked[0], len(ranked[0].trials)
    name = f'"{study.name(best.run)}"'
    where = joined((f'"{_future(study, trial)}"' for trial in best.failures), _MOST_NAMED)
    broken = dict.fromkeys(criterion_name(key) for trial in best.failures for key in trial.broken)
    fault = f"breaks {joined(broken, _MOST_NAMED)}" if broken else "cannot be priced"
    headline = (
        f"None of the plans that were made meets the criteria in all {futures} futures. "
        f"The nearest, made for {name}, fails in {where}."
    )
    held = f"In {futures - len(best.failures)} of {futures} futures"
    return headline, Fact("Holds up", held, f"The plan made for {name} {fault} in {where}.", "bad")


def _price(study: Study, best: Contender) -> Fact | None:
    if best.price is None:
        return None
    label = "Its price, where it holds" if best.failures else "Its price"
    regrets = [(trial.extra_cost or 0.0, _future(study, trial)) for trial in best.trials if trial.holds]
    listed = [
        f'{money(cost, "")} in "{name}"' for cost, name in sorted(regrets, reverse=True) if round(cost) > 0
    ]
    if not listed:
        return Fact(label, "Nothing", f"No future's own plan is cheaper.{study.widest_gap}")
    amounts = joined(listed, _MOST_NAMED)
    text = f"Its regret, or extra present cost over a plan made for that future, is {amounts}."
    return Fact(label, f"Up to {money(best.price, study.currency)}", text + study.widest_gap)


def _what_it_builds(study: Study, run: int) -> Fact:
    years = study.years(run)
    built = built_mw(years)
    largest = sorted(built, key=lambda name: -built[name])
    sentences = [
        joined((f"{megawatts(built[name])} of {name}" for name in largest), _MOST_NAMED) or "Nothing"
    ]
    if retired := retired_units(years):
        listed = joined((f"{units} x {name}" for name, units in retired.items()), _MOST_NAMED)
        sentences.append(f"It retires {listed} early")
    if capital := study.run(run)["capital_spent"]:
        sentences.append(f"Capital spent: {money(capital, study.currency)}")
    plant = [mw for name, mw in built.items() if name not in years[-1]["ties"]]
    value = megawatts(sum(plant)) + (", and ties" if len(plant) < len(built) else "")
    return Fact("What it builds", value, f"{'. '.join(sentences)}.")


def _ranking(study: Study, ranked: list[Contender]) -> View:
    rows = []
    for each in ranked:
        where = joined((_future(study, trial) for trial in each.failures), _MOST_NAMED)
        rows.append(
            {
                "plan": study.name(each.run),
                "holds": f"{len(each.trials) - len(each.failures)} of {len(each.trials)}",
                "verdict": f"{FAILS} in {where}" if where else "met in all",
                "price": each.price,
            }
        )
    style, unit = in_money((each.price for each in ranked), study.currency)
    columns = [
        Column("plan", "Plan made for"),
        Column("holds", "Futures met"),
        Column("verdict", "Criteria", VERDICT),
        Column("price", f"Worst regret where it holds ({unit})", style),
    ]
    return View("Which plan holds up", "How each plan holds up, the best first", rows, columns)


def regrets(study: Study, ranked: list[Contender]) -> View:
    rows: list[Row] = [
        {
            "plan": study.name(each.run),
            "future": _future(study, trial),
            "regret": trial.extra_cost,
            "verdict": verdict(trial.holds, trial.error or criterion_labels(trial.broken)),
        }
        for each in ranked
        for trial in each.trials
    ]
    style, unit = in_money((row["regret"] for row in rows), study.currency)
    columns = [
        Column("plan", "Plan made for"),
        Column("future", "Future that comes"),
        Column("regret", f"Regret ({unit})", style),
        Column("verdict", "Criteria", VERDICT),
    ]
    footnote = "A plan that fails may look cheap, as it lacks what that future needs."
    if "method" in study.varied:
        footnote += " Regret here is against the future's cheapest plan by any method."
    return View("Stress test", "Stress test", rows, columns, footnote, keys=2, folded=True)
