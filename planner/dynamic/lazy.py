"""The dynamic program where fleets must be priced one at a time.

Every fleet starts at a lower bound from the valid cuts. Only those on the cheapest path are priced, each
giving new cuts, until that path is made of priced fleets alone. It is then the optimum.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from planner.dynamic.boxes import over_box
from planner.dynamic.program import DeadEnd, Path, cheapest_path
from planner.model.criteria import Measured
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

    def solve(self, on_bound: Callable[[float], None]) -> Path | DeadEnd:
        horizon = self.search.horizon
        while True:
            path = cheapest_path(horizon, self.space, lambda y: self.years[y].costs())
            if isinstance(path, DeadEnd):
                return path
            on_bound(path.cost)
            if not any(
                horizon.together(
                    [partial(year.learn, counts) for year, counts in zip(self.years, path.plan, strict=True)]
                )
            ):
                return path
            if all(year.passes(counts) for year, counts in zip(self.years, path.plan, strict=True)):
                self.search.offer(path.plan)


class _Year:
    """What is known of the running cost of each fleet of one year. Infinity is a failure."""

    def __init__(self, search: Search, space: Space, y: int) -> None:
        self.horizon, self.y, self.stage = search.horizon, y, search.horizon.stages[y]
        self.low, self.high = space.low[y], space.high[y]
        self.subproblem = subproblem_of(y, self.stage, self.low, self.high)
        self.shape = tuple((self.high - self.low + 1).tolist())
        size = int(np.prod(self.shape))
        self.running = np.full(size, self.horizon.least_running_cost(y) / self.horizon.discount[y])
        self.unserved_mwh = np.zeros(size)
        self.fixed = over_box(self.horizon.unit_cost[y], self.low, self.high)
        self.known: dict[int, float] = {}
        self.cuts_made = 0
        for cut in sorted(search.pool.of_year[y], key=lambda cut: cut.bounds != "unserved"):
            if cut.valid:
                self._apply(cut)
        for exclusion in search.pool.exclusions:
            if exclusion.y == y:
                self._strike(exclusion)

    def costs(self) -> Floats:
        self.running[list(self.known)] = list(self.known.values())
        return self.fixed + self.horizon.discount[self.y] * self.running

    def _place(self, counts: Ints) -> int:
        place = 0
        for offset, size in zip((counts - self.low).tolist(), self.shape, strict=True):
            place = place * size + offset
        return place

    def _count(self, i: int) -> Floats:
        return over_box((np.arange(len(self.low)) == i).astype(float), self.low, self.high)

    def _apply(self, cut: MasterCut, at_least: Ints | None = None) -> None:
        """Use a valid row on every fleet, or on those with `at_least` so many of each type."""
        short = cut.at_least - over_box(cut.weights, self.low, self.high)
        floor = np.maximum(
            self.low if at_least is None else at_least, np.isin(np.arange(len(self.low)), cut.needs)
        )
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

    def learn(self, counts: Ints) -> bool:
        """Price a fleet, and take what cuts it gives. False if it was known already."""
        stage, subproblem, place = self.stage, self.subproblem, self._place(counts)
        if place in self.known:
            return False
        broken = stage.broken(counts, stage.adequacy) or stage.broken(counts, stage.caps)
        self.known[place] = np.inf if broken else stage.running_cost(counts)
        if (broken or subproblem.prices_unserved) and self.cuts_made < tuning.LAZY_RISK_CUTS:
            self.cuts_made += 1
            for cut in subproblem.valid(counts, tuning.PROOF_WORK[0]):
                self._apply(cut)
        for criterion in broken:
            exclusion, cuts = subproblem.ruling_out(criterion, counts)
            self._strike(exclusion)
            for cut in cuts:
                self._apply(cut)
        if not broken:
            if subproblem.prices_unserved:  # a smaller fleet leaves at least as much unserved
                smaller = self._alike(counts, stage.fleets.never_raise_risk)
                self.unserved_mwh[smaller] = np.maximum(
                    self.unserved_mwh[smaller], stage.unserved_mwh(counts) * (1 - 1e-3)
                )
            prices = stage.shadow_prices(counts)
            self._apply(subproblem.cost(counts, prices)[0])
            # With all of this fleet's units real, a plane is tighter, but holds only for larger fleets.
            self._apply(subproblem_of(self.y, stage, counts, self.high).cost(counts, prices)[0], counts)
        return True
