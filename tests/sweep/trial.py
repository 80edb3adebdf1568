"""One case under test: what the product says of it, and how a check is declared and run.

A check yields a line for each thing that is wrong, which begins with its kind and a colon.
"""

import random
import re
import signal
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import firmplan
from tests.sweep import plans
from tests.sweep import tolerances as tol
from tests.sweep.draft import keys_of
from tests.sweep.files import as_input
from tests.sweep.system import System

CHECKS = {}
TIME_LIMIT = 40  # seconds for `plan`, which needs under one once its loops are compiled
PATIENCE = 2 * TIME_LIMIT  # after which a check is taken never to end
IDLE = 0.35  # the share of cases that are assessed with nothing built, so that load is often short
RISKS = ("lole_days", "lole_hours", "eens_mwh")


class NotApplicableError(Exception):
    pass


class NeverEndsError(BaseException):
    """Not an Exception, so that the product cannot catch it."""


def check(share=1):
    """Declare a check, which a sweep makes on this share of its cases."""

    def register(function):
        CHECKS[function.__name__] = (function, share)
        return function

    return register


def only_if(condition):
    if not condition:
        raise NotApplicableError


def differs(kind, found, right, tolerance, where=""):
    if found is None or not abs(found - right) <= tolerance:
        yield f"{kind}: {found if found is None else f'{found:.8g}'}, not {right:.8g} {where}"


def above(kind, found, most, tolerance, where=""):
    if not found <= most + tolerance:
        yield f"{kind}: {found:.8g} is above {most:.8g} {where}"


def sampling_error(figures, index):
    errors = figures["standard_errors"]
    if index == "eens_mwh" and index not in errors:
        return errors.get("eens_share", 0) * figures["demand_mwh"]
    return errors.get(index, 0)


def indices_in(figures):
    """Those of a year or an area: the days of deep and of long losses only where they are limited."""
    return [*RISKS, *(key for key in ("deep_loss_days", "long_loss_days") if figures[key] is not None)]


def running_cost(year):
    return year["production_cost"] + year["outage_cost"]


def cost_scale(year):
    """What a tolerance on cost is a share of."""
    return max(abs(running_cost(year)), tol.LEAST_COST * year["demand_mwh"])


@dataclass
class Trial:
    seed: int
    case: dict
    measures: list = field(default_factory=list)  # (name, value) of what is reported without being a fault
    refusals: list = field(default_factory=list)
    changed: tuple = ()  # the case and the plan that a law last assessed

    def __post_init__(self):
        """Only the checks of futures.py see the futures."""
        self.whole, self.case = (
            self.case,
            {key: value for key, value in self.case.items() if key != "futures"},
        )

    def dice(self, purpose):
        return random.Random(f"{self.seed} {purpose}")

    @cached_property
    def loaded(self):
        return firmplan.load_case(as_input(self.case))

    @cached_property
    def plan(self):
        """The plan that the oracles and laws look at. A row's part in it stays as other rows are dropped."""

        def luck(plan):
            return sum(
                self.dice((year, *line)).uniform(-1, 1) for year in plan for line in plan[year].items()
            )

        every = plans.all_plans(self.case)
        return next(every) if self.dice("plan").random() < IDLE else max(every, key=luck)

    @cached_property
    def result(self):
        return firmplan.assess(self.loaded, self.plan).data

    @cached_property
    def optimised(self):
        return firmplan.plan(self.loaded, gap=0, time_limit=TIME_LIMIT).data

    @cached_property
    def among_futures(self):
        only_if("futures" in self.whole)
        return firmplan.plan(as_input(self.whole), gap=0, time_limit=TIME_LIMIT).data

    @cached_property
    def years(self):
        """Each year of that result, beside the system that the case says it has."""
        return [(year, self.system(self.plan, year)) for year in self.result["years"]]

    def assess(self, case, plan=None):
        """The years of a changed case."""
        self.changed = case, plan or self.plan
        return firmplan.assess(as_input(case), plan or self.plan).data["years"]

    def system(self, plan, year):
        counts = plans.counts_in(self.case, plan, year["year"])
        return System(self.case, year["year"], counts, year["maintenance_start_weeks"])

    def run(self, name):
        """The check's findings, the first of each kind; None if it does not apply."""
        found, self.changed = {}, ()
        try:
            with patience():
                for line in CHECKS[name][0](self):
                    found.setdefault(kind_of(line), line.strip())
        except NotApplicableError:
            return list(found.values()) or None
        except NeverEndsError:
            return [f"never ends: no answer in {PATIENCE} s"]
        except firmplan.InputError as error:
            return self._refused(error.problems[0])
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            return [f"{type(error).__name__} in {Path(place.filename).name}: line {place.lineno}, {error}"]
        return list(found.values())

    def _refused(self, problem):
        """It is no fault to refuse a combination by the name of a key."""
        keys = {key.split(".")[-1] for key in keys_of(self.changed[0] if self.changed else self.whole)}
        if not keys & set(re.findall(r"\w+", problem)):
            return [f"refused without naming a key: {problem}"]
        self.refusals.append(re.sub(r"^.*\(.*?\)[,:] ", "", problem)[:100])  # without its row
        return None


def kind_of(finding):
    return finding.partition(":")[0]


@contextmanager
def patience():
    def give_up(*_):
        raise NeverEndsError

    if not hasattr(signal, "SIGALRM"):
        yield
        return
    before = signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
