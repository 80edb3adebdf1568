"""The lower bound: the master problem under valid cuts alone."""

import math
from dataclasses import replace
from functools import partial
from typing import NoReturn

import numpy as np

from planner.benders.bound_tightening import narrowed
from planner.benders.master import Master, Solution
from planner.benders.upper_bound import UpperBound
from planner.model.conditions.condition import prerequisites
from planner.model.criteria import Criterion, Ratio
from planner.result import OPTIMAL_GAP, NoPlanFoundError
from planner.search import tuning
from planner.search.best_value import nearest_fleet
from planner.search.clock import StoppedError
from planner.search.cut_pool import MasterCut, Priced
from planner.search.diagnosis import ImpossibleError, impossible, is_reachable, other_criteria, unexplained
from planner.search.space import vast, with_assumed_caps
from planner.search.state import Search
from reliability.arrays import Flags, Floats, Ints


class LowerBound:
    def __init__(self, search: Search, upper: UpperBound) -> None:
        self.search, self.horizon, self.pool = search, search.horizon, search.pool
        self.upper, self.cap_prices = upper, upper.cap_prices
        self.master = self._new_master()
        self.is_small = self.horizon.unit_cost.size <= tuning.SMALL_MODEL
        self._tried: set[tuple[int, bytes, float]] = set()

    @property
    def has_quick_rounds(self) -> bool:
        return self.is_small or not self.horizon.thermal_only

    def _new_master(self) -> Master:
        return Master(self.horizon, self.search.space, self.search.clock, self.search.scale, proves=True)

    def _take(self, solution: Solution) -> Solution:
        self.search.prove(solution.bound)
        if solution.infeasible and self.search.plan is None:
            self.explain()
        if solution.point is None or solution.point.max(initial=0) <= tuning.MOST_UNITS_PRICED:
            return solution
        # The cuts see no end to the gain from a type that costs nothing. Cuts at an ample fleet will.
        ample = with_assumed_caps(self.horizon, self.search.space, self.search.plan)
        return replace(solution, point=np.minimum(solution.point, ample.high))

    def relax(self) -> Solution:
        self.master.add(self.pool.cuts(valid_only=True))
        return self._take(self.master.relax())

    def bound_with_only(self, usable: Flags) -> float:
        """A bound for the plans that build no other types, beyond what they must and any prerequisite."""
        space = self.search.space
        is_free = usable | ~self.horizon.choices.is_new | space.low.any(axis=0)
        is_free[list(prerequisites(space.links).values())] = True
        self.master.add(self.pool.cuts(valid_only=True))
        with self.master.within(replace(space, high=np.where(is_free, space.high, 0))):
            solution = self.master.relax(whole_choices=False)
        return math.inf if solution.infeasible else solution.bound

    def cut_risk(self, point: Floats | Ints, effort: float) -> None:
        def make_cuts(y: int, _: object) -> list[MasterCut]:
            subproblem = self.search.subproblems[y]
            key = y, np.array([np.rint(point[y]), subproblem.low, subproblem.high]).tobytes(), effort
            if key in self._tried:
                return []
            self._tried.add(key)
            return subproblem.valid(point[y], effort, lift_mw[y])

        lift_mw = self.upper.relaxed.lift_mw()
        self.pool.add([cut for cuts in self.horizon.each_year(make_cuts) for cut in cuts])

    def cut_cost(self, point: Floats | Ints) -> None:
        cuts = self.horizon.each_year(lambda y, _: self.cap_prices.cost_cuts(y, point[y], approximate=False))
        self.pool.add([cut for own in cuts for cut in own if cut.valid])

    def bound(self, effort: float, rounds: int) -> None:
        """Cut at the fractional plan, and then at the relaxation's own, while that raises the bound."""
        search, point, cost = self.search, self.upper.relaxed.point, -math.inf
        search.begin("bound")
        for _ in range(rounds):
            self.cut_risk(point, effort)
            self.cut_cost(point)
            solution = self.relax()
            search.log("bound")
            if (
                solution.point is None
                or search.gap_met
                or solution.cost - cost
                < tuning.LEAST_RISE
                * min(search.gap - search.settings.gap, tuning.MOST_TO_GAIN)
                * search.scale
            ):
                return
            self.cap_prices.follow(self.master.prices())
            point, cost = (point + solution.point) / 2, solution.cost

    def narrow(self) -> None:
        """Shrink the ranges to what could still beat the best plan. Narrow ranges give deeper cuts."""
        search = self.search
        if search.plan is None:
            return
        search.begin("narrow")
        self.master.add(self.pool.cuts(valid_only=True))
        years, types = self.horizon.shape
        # The cuts depend most on the ranges of the types with outages. Some years limit the others.
        units = self.horizon.stages[0].types
        wanted = [i for i, unit in enumerate(units) if unit.on_grid or years * types <= tuning.MOST_NARROWED]
        stride = math.ceil(years * len(wanted) / tuning.MOST_NARROWED) or 1
        tree, is_open = self.horizon.tree, search.space.open_ended
        some_years = np.flatnonzero((tree.year.max() - tree.year) % stride == 0)[::-1].tolist()
        places = [(y, i) for i in wanted for y in some_years]
        places += [(y, i) for y, i in np.argwhere(is_open & tree.leaves[:, None]).tolist() if i not in wanted]
        search.narrow(narrowed(self.master, search.plan, search.cost, places))

    def branch(self) -> None:
        """Take the bound with whole units. In a small model, go on to settle the plans that it rests on."""
        search = self.search
        for _ in range(tuning.SMALL_ROUNDS if self.is_small else 1):
            if search.gap_met:
                return
            search.begin("branch")
            plan = self._whole_bound(
                max(1, tuning.NODE_BUDGET // self.horizon.unit_cost.size**2), search.settings.gap
            ).plan
            search.log("branch")
            if plan is None or search.gap_met:
                return
            self.cut_cost(plan)
            self.cut_risk(plan, tuning.PROOF_WORK[0])
            if not self.is_small:
                self.upper.check(plan)
            elif not self._settle(plan):
                return

    def close_gap(self) -> None:
        """No dynamic program runs on a tree. In a small one, go on settling plans until none is cheaper."""
        search, horizon = self.search, self.horizon
        is_own = horizon.choices.leaders == np.arange(horizon.shape[0])[:, None]
        if (
            search.gap <= OPTIMAL_GAP
            or (is_own & (search.space.high > search.space.low)).sum() > tuning.SMALL_TREE
        ):
            return
        if open_types := np.flatnonzero(vast(horizon, search.space).any(axis=0)).tolist():
            if search.gap_met:
                return
            search.narrow(with_assumed_caps(horizon, search.space, search.plan))
            search.assumed_caps = {i: int(search.space.high[:, i].max()) for i in open_types}
            self.master.restrict(search.space)
        self.is_small = True
        for number in range(tuning.TREE_ROUNDS):
            search.begin("branch")
            plan = (solution := self._whole_bound(tuning.TREE_NODES, 0.0)).plan
            search.log("branch")
            if (
                plan is None
                or search.gap <= OPTIMAL_GAP
                or (search.gap_met and number >= tuning.SPARE_ROUNDS)
            ):
                return
            self.cut_cost(plan)
            self.cut_risk(plan, tuning.PROOF_WORK[0])
            is_too_hard = solution.cost - solution.bound > OPTIMAL_GAP * search.scale  # for so many nodes
            if not self._settle(plan) or is_too_hard:
                return

    def _whole_bound(self, nodes: int, gap: float) -> Solution:
        search = self.search
        if (point := (relaxed := self.relax()).point) is None:
            return relaxed
        cuts = {*self.master.prices(), *self.pool.tightest(point, tuning.CUTS_KEPT, valid=True)}
        cuts |= (
            set()
            if search.plan is None
            else {*self.pool.tightest(search.plan, tuning.CUTS_KEPT // 2, valid=True)}
        )
        master = self._new_master()
        master.add(
            cut
            for cut in self.pool.cuts(valid_only=True)
            if self.is_small or cut in cuts or isinstance(cut.criterion, Ratio)
        )
        master.exclude(self.pool.exclusions)
        master.pin(self.pool.priced.values())
        if search.plan is not None and not self.is_small:
            master.solver.without_heuristics()
        if self.is_small and not self.horizon.tree.is_chain:
            # The proof rests on this alone, and presolve can raise a bound where cuts are nearly parallel.
            master.solver.set_options(presolve="off")
        aim = max(gap, OPTIMAL_GAP / 2)
        enough = search.cost - 0.999 * aim * abs(search.cost) if search.plan is not None else math.inf
        return self._take(master.solve(aim / 10, nodes, search.plan, enough))

    def _settle(self, plan: Ints) -> bool:
        """Exclude each fleet of a plan that fails, and pin the cost of the others. False if none is new."""
        known = len(self.pool.exclusions) + len(self.pool.priced)
        for y, (subproblem, counts) in enumerate(zip(self.search.subproblems, plan, strict=True)):
            stage = subproblem.stage
            if broken := stage.broken(counts, stage.adequacy) or stage.broken(counts, stage.caps):
                exclusion, cuts = subproblem.ruling_out(broken[0], counts)
                self.pool.exclusions += [replace(exclusion, y=twin) for twin in self.horizon.twins(y)]
                self.pool.add(cuts)
            elif (key := (y, counts.tobytes())) not in self.pool.priced:
                running_cost = stage.running_cost(counts)
                (cut,) = self.pool.add([subproblem.cost(counts, stage.shadow_prices(counts))[0]])
                floor = self.horizon.least_running_cost(y) / self.horizon.discount[y]
                if not cut.valid or (
                    cut.needs and not self.horizon.tree.is_chain
                ):  # that could not be pinned
                    cut = MasterCut(y, np.zeros(len(counts)), floor, True, "cost")
                self.pool.priced[key] = Priced(y, counts, running_cost, cut)
        self.search.offer(plan)
        return len(self.pool.exclusions) + len(self.pool.priced) > known

    def explain(self) -> NoReturn:
        """The valid cuts leave no plan: find the first year and criterion whose cuts do that."""
        tests = [(y, each) for y, stage in enumerate(self.horizon.stages) for each in stage.criteria]

        def imposing(count: int) -> Master:
            master, imposed = self._new_master(), tests[:count]
            master.add(cut for cut in self.pool.cuts(valid_only=True) if (cut.y, cut.criterion) in imposed)
            master.exclude(each for each in self.pool.exclusions if (each.y, each.criterion) in imposed)
            return master

        possible, too_many = 0, len(tests)
        try:
            while too_many - possible > 1:
                middle = (possible + too_many) // 2
                if imposing(middle).solve(gap=0.9, nodes=tuning.DIAGNOSIS_NODES).infeasible:
                    too_many = middle
                else:
                    self.search.clock.check()  # or the solve may only have been cut short
                    possible = middle
            raise self._blame(*tests[possible], imposing(possible))
        except StoppedError:
            raise unexplained(self.horizon, tests[too_many - 1][0]) from None

    def _blame(self, y: int, criterion: Criterion, master: Master) -> ImpossibleError:
        """The `master` has the cuts of all the criteria before this one."""
        horizon, space = self.horizon, with_assumed_caps(self.horizon, self.search.space)
        own = [cut for cut in self.pool.of_year[y] if cut.criterion is criterion and cut.valid]
        master.restrict(space)
        plan = master.best_for(y, own[-1].weights if own else horizon.size_mw)
        if plan is None:
            self.search.clock.check()
            raise NoPlanFoundError("the solver found the case impossible but could not confirm why")
        is_allowed = partial(is_reachable, horizon, space, plan, y)
        counts, value = nearest_fleet(
            horizon.stages[y], criterion, plan[y], space.low[y], space.high[y], is_allowed
        )
        return impossible(
            horizon, y, criterion, counts, value, "found", other_criteria(horizon, y, criterion, counts)
        )
