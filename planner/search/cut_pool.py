"""Every cut made so far, in a form that the model and the dynamic program can both read."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.model.conditions.condition import UNLIMITED
from planner.model.criteria import Criterion
from planner.search import tuning
from reliability.arrays import Floats, Ints
from reliability.measures import Cut, Plane


@dataclass(frozen=True, eq=False)
class MasterCut:
    """In year `y`: `weights` . n + the quantity that it `bounds` >= `at_least` + `per_unserved_mwh` x EENS.

    It bounds the running cost, or EENS, or nothing: then it is a cut for its `criterion`. It says nothing
    of a fleet that lacks a type it `needs`, or is not from `low` to `high`. `prices` are the caps' shadow
    prices behind a cost cut. A heuristic cut that `rejects` a fleet which has failed the exact check is
    never withdrawn.
    """

    y: int
    weights: Floats
    at_least: float
    valid: bool
    bounds: Literal["cost", "unserved"] | None = None
    criterion: Criterion | None = None
    per_unserved_mwh: float = 0.0
    needs: tuple[int, ...] = ()
    prices: tuple[float, ...] = ()
    rejects: bool = False
    low: Ints | int = 0
    high: Ints | int = UNLIMITED

    @classmethod
    def of_cut(cls, y: int, make_cuts: Cut, criterion: Criterion) -> "MasterCut":
        return cls(
            y,
            np.array(make_cuts.weights),
            make_cuts.at_least,
            make_cuts.valid,
            criterion=criterion,
            needs=make_cuts.needs,
        )

    @classmethod
    def of_cost(cls, y: int, plane: Plane, prices: tuple[float, ...] = ()) -> "MasterCut":
        weights = -np.array(plane.slopes)
        return cls(
            y, weights, plane.intercept, True, "cost", None, plane.per_unserved_mwh, plane.needs, prices
        )

    @classmethod
    def of_unserved(cls, y: int, plane: Plane, valid: bool) -> "MasterCut":
        return cls(y, -np.array(plane.slopes), plane.intercept, valid, "unserved")

    def short(self, counts: Floats | Ints, unserved_mwh: float = 0.0) -> float:
        """The least value of what it bounds; for a cut, how far the fleet is from meeting it."""
        return self.at_least + self.per_unserved_mwh * unserved_mwh - float(self.weights @ counts)


@dataclass(frozen=True, eq=False)
class Exclusion:
    """A fleet of year `y` fails.

    So does any that has fewer of the types `and_fewer` and is otherwise the same.
    """

    y: int
    counts: Ints
    and_fewer: list[int]
    criterion: Criterion


@dataclass(frozen=True, eq=False)
class Priced:
    """A fleet of year `y` whose running cost is known, and a valid row that comes close to it there."""

    y: int
    counts: Ints
    running_cost: float
    cut: MasterCut


class CutPool:
    """Every new cut passes through `admit`, which may find that it is not valid after all."""

    def __init__(self, years: int, admit: Callable[[list[MasterCut]], list[MasterCut]]) -> None:
        self.made, self._admit = 0, admit
        self.exclusions: list[Exclusion] = []
        self.priced: dict[tuple[int, bytes], Priced] = {}
        self.of_year: list[list[MasterCut]] = [[] for _ in range(years)]

    def add(self, cuts: list[MasterCut]) -> list[MasterCut]:
        """Returns them as they were admitted."""
        cuts = self._admit(cuts)
        self.made += len(cuts)
        for cut in cuts:
            self.of_year[cut.y].append(cut)
        return cuts

    def cuts(self, valid_only: bool) -> list[MasterCut]:
        return [cut for cuts in self.of_year for cut in cuts if cut.valid or not valid_only]

    def tightest(self, point: Floats | Ints, most: int, valid: bool) -> list[MasterCut]:
        """The `most` rows of each year and kind that come nearest to binding at a plan.

        The rest only slow an integer solve. Heuristic cuts are among them, unless the rows must be `valid`.
        """
        chosen = []
        for y, cuts in enumerate(self.of_year):
            unserved_mwh, kinds = self.unserved_mwh(y, point[y], valid), defaultdict(list)
            for cut in cuts:
                if cut.valid or not valid:
                    size = 1.0 if cut.bounds else float(np.abs(cut.weights).max(initial=0)) or 1.0
                    kinds[cut.bounds, cut.criterion, cut.valid].append(
                        (-cut.short(point[y], unserved_mwh) / size, cut)
                    )
            for (bounds, _, _), ranked in kinds.items():
                ranked.sort(key=lambda pair: pair[0])
                chosen += [cut for _, cut in ranked[: most if bounds == "cost" else max(2, most // 3)]]
        return chosen

    def withdraw(self, fresh: MasterCut, counts: Floats | Ints) -> list[MasterCut]:
        """Take out the heuristic cuts that ask more of a fleet than one made at that very fleet does."""
        most = fresh.short(counts) + tuning.STALE_CUT_UNITS * (float(fresh.weights.max(initial=0)))
        cuts = self.of_year[fresh.y]
        alike = [
            cut
            for cut in cuts
            if not cut.valid and (cut.bounds, cut.criterion) == (fresh.bounds, fresh.criterion)
        ]
        wrong = [cut for cut in alike if cut.short(counts) > most and not cut.rejects]
        self.of_year[fresh.y] = [cut for cut in cuts if cut not in wrong]
        return wrong

    def unserved_mwh(self, y: int, counts: Floats | Ints, valid: bool) -> float:
        cuts = [cut for cut in self.of_year[y] if cut.bounds == "unserved" and cut.valid == valid]
        return max([0.0, *(cut.short(counts) for cut in cuts)])

    def running_cost(self, y: int, counts: Floats | Ints, valid: bool = False) -> float:
        """What the cuts make of a fleet's running cost."""
        unserved_mwh = self.unserved_mwh(y, counts, valid)
        cuts = [
            cut
            for cut in self.of_year[y]
            if cut.bounds == "cost" and all(counts[i] >= 0.5 for i in cut.needs)
        ]
        return max((cut.short(counts, unserved_mwh) for cut in cuts), default=-np.inf)
