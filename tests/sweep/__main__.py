"""Check firmplan on tiny random cases. The exit status is 1 if anything is found."""

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from loky import cpu_count

from tests.sweep.features import generate, seeds_of
from tests.sweep.files import write
from tests.sweep.running import run_seeds, summary, too_many_refused
from tests.sweep.shrink import shrink
from tests.sweep.trial import CHECKS, Trial, kind_of


def parser():
    parser = argparse.ArgumentParser(prog="python -m tests.sweep", description=__doc__)
    add, names = parser.add_argument, {"nargs": "+", "default": [], "metavar": "NAME"}
    add("--cases", type=int, default=2000, help="how many; 2000 by default")
    add("--first", type=int, default=0, help="the first seed")
    add("--seeds", type=int, nargs="+", help="these cases alone, each with every check")
    add("--jobs", type=int, default=cpu_count(), help="processes; one for each core by default")
    add("--with", dest="wanted", **names, help="only cases with all of these keys or features")
    add("--without", **names, help="only cases with none of these")
    add("--checks", choices=CHECKS, **names, help=f"only these, on every case: {', '.join(CHECKS)}")
    add("--out", type=Path, help="write each case that has a finding to a folder in this one")
    add("--shrink", action="store_true", help="with --out: keep only what its first finding needs")
    return parser


def save(outcome, folder, is_shrunk):
    """The case with the plan that was assessed, and in `changed` what a law made of it."""
    trial = Trial(outcome.seed, generate(outcome.seed))
    name, line = next((name, lines[0]) for name, lines in outcome.findings.items() if lines)
    if name in CHECKS:
        if is_shrunk:
            trial = Trial(trial.seed, shrink(trial.seed, trial.whole, name, kind_of(line)))
        print(f"{folder}, {name}:", "; ".join(trial.run(name) or []), flush=True)
    write(trial.whole, folder, trial.plan)
    if trial.changed:
        write(trial.changed[0], folder / "changed", trial.changed[1])


def main(arguments=None):
    given = parser().parse_args(arguments)
    if given.shrink and not given.out:
        parser().error("--shrink needs --out")
    try:
        seeds = given.seeds or seeds_of(given.cases, given.first, given.wanted, given.without)
    except LookupError as error:
        parser().error(str(error))
    outcomes = []
    for outcome in run_seeds(seeds, given.checks or (given.seeds and list(CHECKS)), given.jobs):
        outcomes.append(outcome)
        for line in outcome.lines():
            print(line, flush=True)
        if given.out and outcome.lines():
            save(outcome, given.out / f"seed-{outcome.seed}", given.shrink)
    print(*summary(outcomes), sep="\n")
    return int(any(outcome.lines() for outcome in outcomes) or too_many_refused(outcomes))


if __name__ == "__main__":
    sys.exit(main())
