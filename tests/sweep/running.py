"""Run the checks on one seed, and sum up many."""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from tests.sweep import accounts, laws, oracles, search  # noqa: F401  (they declare the checks)
from tests.sweep.features import generate
from tests.sweep.trial import CHECKS, Trial, kind_of


@dataclass
class Outcome:
    seed: int
    findings: dict = field(default_factory=dict)  # by each check that applied
    seconds: dict = field(default_factory=dict)
    measures: list = field(default_factory=list)

    def lines(self):
        return [f"seed {self.seed}, {name}: {line}" for name, lines in self.findings.items() for line in lines]


def run_seed(seed, checks=None):
    """The checks named, or else each at its share of the cases."""
    trial = Trial(seed, generate(seed))
    outcome = Outcome(seed, measures=trial.measures)
    drawn = [name for name, (_, share) in CHECKS.items() if trial.dice(f"make {name}").random() < share]
    for name in dict.fromkeys(["runs", *(checks or drawn)]):
        began = time.process_time()
        if (found := trial.run(name)) is not None:
            outcome.findings[name] = found
        outcome.seconds[name] = time.process_time() - began
        if outcome.findings["runs"]:
            break
    return outcome


def summary(outcomes):
    seconds, kinds, measures = Counter(), defaultdict(list), defaultdict(list)
    for outcome in outcomes:
        seconds.update(outcome.seconds)
        for name, lines in outcome.findings.items():
            for line in lines:
                kinds[name, kind_of(line)].append(outcome.seed)
        for name, value in outcome.measures:
            measures[name].append(float(value))
    yield f"\n{'Check':<44}{'Cases':>7}{'Wrong':>7}{'CPU s':>7}"
    for name in (name for name in CHECKS if name in seconds):
        made = [outcome.findings[name] for outcome in outcomes if name in outcome.findings]
        yield f"{name:<44}{len(made):>7}{sum(map(bool, made)):>7}{seconds[name]:>7.0f}"
        for (_, kind), seeds in (item for item in kinds.items() if item[0][0] == name):
            yield f"    {kind}: {len(seeds)}, as in seeds {', '.join(map(str, seeds[:4]))}"
    heads = "".join(f"{head:>9}" for head in ("Mean", "Least", "Median", "90%", "99%", "Most"))
    yield f"\n{'Measure':<62}{'Number':>7}{heads}"
    for name, values in sorted(measures.items()):
        spread = [np.mean(values), *np.quantile(values, [0, 0.5, 0.9, 0.99, 1])]
        yield f"{name:<62}{len(values):>7}" + "".join(f"{value:>9.4f}" for value in spread)
    wrong = sum(bool(outcome.lines()) for outcome in outcomes)
    yield f"\n{wrong} of {len(outcomes)} cases have findings, in {seconds.total():.0f} s of CPU."
