"""The dynamic program where fleets must be priced one at a time.

Every fleet starts at a lower bound from the valid cuts. Only those on the cheapest path are priced, each
giving new cuts, until that path is made of priced fleets alone. It is then the optimum.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from planner.dynamic.boxes import over_box, place_of
from planner.dynamic.program import DeadEnd, Path, cheapest_path
from planner.model.criteria import Measured
from planner.result import OPTIMAL_GAP
from planner.search import tuning
from planner.search.cut_pool import Exclusion, MasterCut
from planner.search.space import Space
from planner.search.state import Search
from planner.search.subproblem import subproblem_of
from reliability.arrays import Flags, Floats, Ints


class LazyProgram:
    def __init__(self, search: Search, space: Space) -> None:
        self.search, self.space = search, space
        self.years = [_Year(search, space, y) for y in range(len(space.low))]

    def solve(self, on_bound: Callable[[float], None]) -> Path | DeadEnd | None:
        """None if it ends early, as a type that costs nothing can make very many fleets cost the same."""
        search, horizon, passes = self.search, self.search.horizon, 0
        while True:
            passes += 1
            path = cheapest_path(horizon, self.space, lambda y: self.years[y].costs())
            if isinstance(path, DeadEnd):
                return path
            on_bound(path.cost)
            is_near_enough = search.gap <= OPTIMAL_GAP or (search.gap_met and passes > tuning.LAZY_PASSES)
            if is_near_enough and horizon.is_free.any():
                return None
            fleets = list(zip(self.years, path.plan, strict=True))
            unknown = [(year, counts) for year, counts in fleets if not year.knows(counts)]
            if not unknown:
                return path
            learnt = horizon.together([partial(year.learn, counts) for year, counts in unknown])
            for cut in search.audit.admit([cut for cuts in learnt for cut in cuts]):
                self.years[cut.y].apply(cut)
            if all(year.passes(counts) for year, counts in fleets):
                search.offer(path.plan)


class _Year:
    """What is known of the running cost of each fleet of one year. Infinity is a failure."""

    def __init__(self, search: Search, space: Space, y: int) -> None:
        self.horizon, self.y, self.stage = search.horizon, y, search.horizon.stages[y]
        self.low, self.high = space.low[y], space.high[y]
        self.subproblem = subproblem_of(y, self.stage, self.low, self.high)
        size = space.fleets[y]
        self.running = np.full(size, self.horizon.least_running_cost(y) / self.horizon.discount[y])
        self.unserved_mwh = np.zeros(size)
        self.fixed = over_box(self.horizon.unit_cost[y], self.low, self.high)
        self.known: dict[int, float] = {}
        self.cuts_made = 0
        for cut in sorted(search.pool.of_year[y], key=lambda cut: cut.bounds != "unserved"):
            self.apply(cut)
        for exclusion in search.pool.exclusions:
            if exclusion.y == y:
                self._strike(exclusion)

    def costs(self) -> Floats:
        self.running[list(self.known)] = list(self.known.values())
        return self.fixed + self.horizon.discount[self.y] * self.running

    def _place(self, counts: Ints) -> int:
        return place_of(counts, self.low, self.high)

    def _count(self, i: int) -> Floats:
        return over_box((np.arange(len(self.low)) == i).astype(float), self.low, self.high)

    def apply(self, cut: MasterCut) -> None:
        """Use a cut, if it is valid, on every fleet for which it was made."""
        if not cut.valid:
            return
        short = cut.at_least - over_box(cut.weights, self.low, self.high)
        floor = np.maximum(cut.low, np.isin(np.arange(len(self.low)), cut.needs))
        for i in np.flatnonzero(floor > self.low).tolist():
            short[self._count(i) < floor[i]] = -np.inf
        if cut.bounds == "cost":
            np.maximum(self.running, short + cut.per_unserved_mwh * self.unserved_mwh, out=self.running)
        elif cut.bounds == "unserved":
            np.maximum(self.unserved_mwh, short, out=self.unserved_mwh)
        else:
            self.running[short > 1e-9 * abs(cut.at_least) * isinstance(cut.criterion, Measured)] = np.inf

    def _alike(self, counts: Ints, and_fewer: list[int]) -> Flags:
        alike = np.ones(len(self.running), dtype=bool)
        for i in range(len(counts)):
            alike &= self._count(i) <= counts[i] if i in and_fewer else self._count(i) == counts[i]
        return alike

    def _strike(self, exclusion: Exclusion) -> None:
        self.running[self._alike(exclusion.counts, exclusion.and_fewer)] = np.inf

    def passes(self, counts: Ints) -> bool:
        return self.known[self._place(counts)] < np.inf

    def knows(self, counts: Ints) -> bool:
        return self._place(counts) in self.known

    def learn(self, counts: Ints) -> list[MasterCut]:
        """Price a fleet. Returns the cuts that it gives, to be applied once they have been checked."""
        stage, subproblem, cuts = self.stage, self.subproblem, []
        broken = stage.broken(counts, stage.adequacy) or stage.broken(counts, stage.caps)
        self.known[self._place(counts)] = np.inf if broken else stage.running_cost(counts)
        if (broken or subproblem.prices_unserved) and self.cuts_made < tuning.LAZY_RISK_CUTS:
            self.cuts_made += 1
            cuts += subproblem.valid(counts, tuning.PROOF_WORK[0])
        for criterion in broken:
            exclusion, more = subproblem.ruling_out(criterion, counts)
            self._strike(exclusion)
            cuts += more
        if not broken:
            if subproblem.prices_unserved:  # a smaller fleet leaves at least as much unserved
                smaller = self._alike(counts, stage.fleets.never_raise_risk)
                self.unserved_mwh[smaller] = np.maximum(
                    self.unserved_mwh[smaller], stage.unserved_mwh(counts) * (1 - 1e-3)
                )
            # With all of this fleet's units real, a plane is tighter, but holds only for larger fleets.
            larger = subproblem_of(self.y, stage, counts, self.high)
            cuts += [each.cost(counts, stage.shadow_prices(counts))[0] for each in (subproblem, larger)]
        return cuts
