"""The terms that a report defines, each where it first stands. docs/glossary.md has them all."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    name: str
    pattern: str
    meaning: str


TERMS = (
    Term(
        "Shortfall",
        "shortfall",
        "A time when the capacity that is working cannot cover the load, so that some load is lost.",
    ),
    Term(
        "LOLE",
        "LOLE",
        "Loss of load expectation: the days or hours a year with a shortfall, as a long-run average. "
        "0.1 days a year is one day in ten years.",
    ),
    Term("LOLP", "LOLP", "Loss of load probability: the share of the time that is in a shortfall."),
    Term("EENS", "EENS", "Expected energy not served: the energy lost in shortfalls in an average year."),
    Term("Shortfall events", "shortfall events", "The number of separate shortfalls in an average year."),
    Term("Criteria", "criteri", "The limits that a plan must keep to in every year."),
    Term(
        "Capital",
        "capital",
        "What it costs to build, as if paid overnight in the year that a unit starts. It is not discounted.",
    ),
    Term(
        "Present cost",
        "present cost",
        "The yearly repayments on new capital, with all fixed, running and retirement costs and the value "
        "of the load lost, discounted to the first year. Repayments after the horizon are not in it.",
    ),
    Term(
        "Gap", r"\bgaps?\b", "The most by which another plan could be cheaper, as a share of this one's cost."
    ),
    Term(
        "Rule of thumb",
        r"\brules?\b",
        "A simple way to plan, one year at a time, that is priced for comparison. It retires nothing early.",
    ),
    Term(
        "Nameplate margin",
        "nameplate margin",
        "How far capacity is above the forecast peak, with wind, solar, stores and dams at their full size.",
    ),
    Term(
        "Firm margin",
        "firm margin",
        "How far capacity is above the forecast peak, with each unit at its stated firm share. Without one, "
        "wind, solar, stores and dams count at an estimated capacity credit, and the rest in full.",
    ),
    Term("Firm MW", "firm MW", "A megawatt that is always there when it is needed."),
    Term("Binds", r"\bbinds?\b", "A limit binds when the plan would be cheaper if it were eased."),
    Term(
        "Value of lost load",
        "value of lost load",
        "The cost put on each MWh that is not served. The implied one is that at which the limit on risk "
        "would be the cheapest choice anyway.",
    ),
    Term(
        "Shadow price",
        "shadow price",
        "What the last tonne or MWh of a limit costs to meet. Nobody pays it, and it is no part of any cost.",
    ),
    Term("Break-even cost", "break-even", "The highest cost at which a candidate would be worth building."),
    Term(
        "Capacity credit",
        "capacity credit of|ELCC",
        "The extra load that one more unit lets the system carry at the same risk. Also called ELCC.",
    ),
    Term(
        "Flat rates",
        "flat rates",
        "Each unit at its mean outage rate and rating on every day, as if the weather did not bear on it.",
    ),
    Term("Net load", "net load", "The load less the output of wind, solar and other must-take plant."),
    Term("Curtailed", "curtail", "Wind, solar or other must-take energy that could not be used."),
    Term("Tie", r"\bties?\b", "A line or a corridor between two areas, with a limit on what it carries."),
    Term(
        "Standard error",
        "standard error",
        "The uncertainty of a sampled figure. The true one is within two of them about 19 times in 20.",
    ),
    Term("Future", r"\bfutures?\b", "One way that things may go, with its own load, prices or limits."),
    Term(
        "Expected cost", "expected cost", "The present cost in each future, weighted by that future's chance."
    ),
    Term(
        "Regret",
        "regret",
        "What a plan costs in a future, less the cost of the plan that was made for that future.",
    ),
)


def terms_in(texts: Iterable[str]) -> list[Term]:
    text = "\n".join(texts)
    return [term for term in TERMS if re.search(term.pattern, text, re.IGNORECASE)]
