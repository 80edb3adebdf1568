"""Check firmplan on tiny random cases. The exit status is 1 if anything is found."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from loky import get_reusable_executor

from tests.sweep.features import generate
from tests.sweep.files import write
from tests.sweep.running import run_seed, summary
from tests.sweep.shrink import shrink
from tests.sweep.trial import CHECKS, Trial, kind_of


def parser():
    parser = argparse.ArgumentParser(prog="python -m tests.sweep", description=__doc__)
    add = parser.add_argument
    add("--cases", type=int, default=2000, help="how many; 2000 by default")
    add("--first", type=int, default=0, help="the first seed")
    add("--processes", type=int, default=1)
    add("--checks", nargs="+", choices=CHECKS, metavar="CHECK", help=f"only these, on every case: {', '.join(CHECKS)}")
    add("--seed", type=int, help="this case alone, with every law")
    add("--shrink", nargs="?", const="", metavar="KIND", help="with --seed: keep only what its first finding, or the first that begins so, needs")
    add("--out", type=Path, help="with --seed: write the case there, with the plan.csv that was assessed")
    return parser


def one_case(seed, checks, kind, out):
    outcome, case = run_seed(seed, checks or list(CHECKS)), generate(seed)
    print("\n".join(outcome.lines()) or "Nothing found.")
    found = [(name, line) for name, lines in outcome.findings.items() for line in lines]
    for name, line in [pair for pair in found if kind is not None and pair[1].startswith(kind)][:1]:
        case = shrink(seed, case, name, kind_of(line))
        print(f"\nShrunk, {name} finds:", *Trial(seed, case).run(name), sep="\n")
    if out:
        write(case, out, Trial(seed, case).plan)
    return bool(found)


def main(arguments=None):
    given = parser().parse_args(arguments)
    if given.seed is not None:
        return int(one_case(given.seed, given.checks, given.shrink, given.out))
    if given.out or given.shrink is not None:
        parser().error("--out and --shrink need --seed")
    each = get_reusable_executor(given.processes).map if given.processes > 1 else map
    outcomes = []
    for outcome in each(partial(run_seed, checks=given.checks), range(given.first, given.first + given.cases)):
        outcomes.append(outcome)
        for line in outcome.lines():
            print(line, flush=True)
    print(*summary(outcomes), sep="\n")
    return int(any(outcome.lines() for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
