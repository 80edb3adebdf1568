"""Run the checks on one seed or on many, and sum up."""

import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
from loky import ProcessPoolExecutor

from tests.sweep import accounts, futures, laws, oracles, search  # noqa: F401  (they declare the checks)
from tests.sweep.features import generate
from tests.sweep.trial import CHECKS, PATIENCE, Trial, kind_of

MOST_REFUSED = 0.1  # of the cases: a refusal is no fault, but a refused case checks nothing
LONGEST_LINE = 200


@dataclass
class Outcome:
    seed: int
    findings: dict = field(default_factory=dict)  # by each check that applied
    seconds: dict = field(default_factory=dict)
    measures: list = field(default_factory=list)
    refusals: list = field(default_factory=list)

    def lines(self):
        found = [
            f"seed {self.seed}, {name}: {line}" for name in self.findings for line in self.findings[name]
        ]
        return [line.splitlines()[0][:LONGEST_LINE] for line in found]


def run_seed(seed, checks=None):
    """The checks named, or else each at its share of the cases."""
    trial = Trial(seed, generate(seed))
    outcome = Outcome(seed, measures=trial.measures, refusals=trial.refusals)
    drawn = [name for name, (_, share) in CHECKS.items() if trial.dice(f"make {name}").random() < share]
    for name in dict.fromkeys(["runs", *(checks or drawn)]):
        began = time.process_time()
        if (found := trial.run(name)) is not None:
            outcome.findings[name] = found
        outcome.seconds[name] = time.process_time() - began
        if outcome.findings.get("runs") != []:
            break
    return outcome


def run_seeds(seeds, checks, jobs):
    """Each job has its own process, so a crash or a hang in compiled code costs one case, which it names."""
    workers = {}

    def run(seed):
        job = threading.get_ident()
        if job not in workers:
            workers[job] = ProcessPoolExecutor(1)
        try:
            outcome = workers[job].submit(run_seed, seed, checks).result(3 * PATIENCE)
        except (TimeoutError, BrokenExecutor) as error:
            kind = "never ends" if isinstance(error, TimeoutError) else "crashed"
            outcome = Outcome(seed, {"its process": [f"{kind}: {error!r}"]})
        if any("never ends" in line or "crashed" in line for line in outcome.lines()):
            workers.pop(job).shutdown(kill_workers=True)  # with any solver that still runs in it
        return outcome

    try:
        with ThreadPoolExecutor(jobs) as threads:
            yield from threads.map(run, seeds)
    finally:
        for worker in workers.values():
            worker.shutdown(kill_workers=True)


def too_many_refused(outcomes):
    return sum(not outcome.findings for outcome in outcomes) > MOST_REFUSED * len(outcomes)


def summary(outcomes):
    seconds, kinds, measures, refusals = Counter(), defaultdict(list), defaultdict(list), defaultdict(list)
    for outcome in outcomes:
        seconds.update(outcome.seconds)
        for name, lines in outcome.findings.items():
            for line in lines:
                kinds[name, kind_of(line)].append(outcome.seed)
        for name, value in outcome.measures:
            measures[name].append(float(value))
        for reason in set(outcome.refusals):
            refusals[reason].append(outcome.seed)

    def counted(what, seeds):
        return f"    {what}: {len(seeds)}, as in seeds {', '.join(map(str, seeds[:4]))}"

    yield f"\n{'Check':<44}{'Cases':>7}{'Wrong':>7}{'CPU s':>7}"
    for name in [*CHECKS, "its process"]:
        if made := [outcome.findings[name] for outcome in outcomes if name in outcome.findings]:
            yield f"{name:<44}{len(made):>7}{sum(map(bool, made)):>7}{seconds[name]:>7.0f}"
        yield from (counted(kind, seeds) for (check, kind), seeds in kinds.items() if check == name)
    if refusals:
        yield "\nRefused, " + ("too often" if too_many_refused(outcomes) else "which is no fault")
        yield from (counted(*item) for item in refusals.items())
    heads = "".join(f"{head:>9}" for head in ("Least", "Median", "90%", "99%", "Most"))
    yield f"\n{'Measure':<62}{'Number':>7}{heads}"
    for name, values in sorted(measures.items()):
        spread = np.quantile(values, [0, 0.5, 0.9, 0.99, 1])
        yield f"{name:<62}{len(values):>7}" + "".join(f"{value:>9.4f}" for value in spread)
    wrong = sum(bool(outcome.lines()) for outcome in outcomes)
    yield f"\n{wrong} of {len(outcomes)} cases have findings, in {seconds.total():.0f} s of CPU."
