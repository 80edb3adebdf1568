"""What a rule is, what it may fail to reach, and how it picks the next unit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.model.criteria import Criterion, Ratio
from planner.model.stage import Stage
from planner.problem import Problem, ReserveRule
from planner.rules.headroom import Headroom
from planner.rules.marginal_gain import MarginalGain
from reliability import Unit
from reliability.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Rule:
    """Add units until the criteria hold, or until `reserve` does: of one `candidate`, or the cheapest."""

    candidate: str | None = None
    reserve: ReserveRule | None = None

    @property
    def method(self) -> str:
        return "reserve" if self.reserve else "greedy"

    @property
    def label(self) -> str:
        base = f"reserve: {self.reserve.label}" if self.reserve else "greedy"
        return f"{base}, {self.candidate} only" if self.candidate else base

    @property
    def words(self) -> str:
        if not self.reserve:
            return f"add {self.candidate or 'the cheapest unit'} until each year meets the criteria"
        largest = "" if self.reserve.kind == "peak" else "the largest unit plus "
        base = "capacity" if self.reserve.kind == "largest_plus_installed" else "the peak"
        only = f", with {self.candidate} only" if self.candidate else ""
        return f"keep a reserve of {largest}{self.reserve.share * 100:g}% of {base}{only}"


def all_rules(problem: Problem) -> list[Rule]:
    names = problem.candidate_names
    single = [Rule(name) for name in names] if len(names) > 1 else []
    return [Rule(), *single, *(Rule(reserve=reserve) for reserve in problem.reserve_rules)]


@dataclass(frozen=True, eq=False)
class Unmet:
    """What a rule could not reach. A build limit binds only on the types it is `mended_by`.

    The `value` that it did reach may take long to find, and matters only for a rule's first failure.
    """

    name: str
    target: float
    at_most: bool
    value: Callable[[], float]
    mended_by: Flags | bool = True

    @classmethod
    def of(cls, stage: Stage, criterion: Criterion, counts: Ints) -> "Unmet":
        mended_by = criterion.weights > 0 if isinstance(criterion, Ratio) else True
        value = partial(stage.value, criterion, counts.copy())
        return cls(criterion.name, criterion.target, criterion.at_most, value, mended_by)


def expected_mw(unit: Unit) -> float:
    return unit.available_mw * (1.0 if unit.profile is None else float(unit.profile.mean()))


def cheapest(
    room: Headroom, marginal: MarginalGain, counts: Ints, choices: Flags, gains: Floats | None = None
) -> int:
    """The type that raises the year's whole cost least for what it gains: by default, its expected MW.

    A type that would break a margin or share that now holds is the last resort.
    """
    if choices.sum() == 1:
        return int(choices.argmax())
    stage, harmless = marginal.stage, choices & room.harmless(counts)
    gains = np.array([expected_mw(unit) for unit in stage.types]) if gains is None else gains
    rise = (room.cost_of_one_more(counts) + marginal.running_rise(counts)) / np.maximum(gains, 1e-12)
    return int(np.where(harmless if harmless.any() else choices, rise, np.inf).argmin())
