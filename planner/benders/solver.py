"""HiGHS, holding a Pyomo model's rows and any that are added later."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from planner.result import SolverError
from planner.search.clock import Clock
from reliability.arrays import Floats

_Status = highspy.HighsModelStatus
_CUT_SHORT = (
    _Status.kTimeLimit,
    _Status.kSolutionLimit,
    _Status.kIterationLimit,
    _Status.kInterrupt,
)
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


@dataclass(frozen=True, eq=False)
class Answer:
    """`bound` is -inf where nothing is proven, and `values` is None without a solution."""

    values: Floats | None
    bound: float
    infeasible: bool


class Solver:
    """Columns are numbered in the order of the model's variables.

    HiGHS fixes its number of threads for whichever thread first calls it, and then refuses any other number.
    So it is run on a thread of its own, where neither we nor the caller's other solves can spoil that.
    """

    def __init__(self, model: Any, clock: Clock) -> None:
        self.clock, self._highs = clock, highspy.Highs()
        self._enough = math.inf
        self._thread = ThreadPoolExecutor(1)
        self.set_options(output_flag=False, threads=1, mip_abs_gap=0.0)
        variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): number for number, variable in enumerate(variables)}
        self.columns = self.rows = 0
        for variable in variables:
            self.add_column(variable.lb, variable.ub)
        self.costs = np.zeros(len(variables))
        terms, _ = self._terms(next(model.component_data_objects(pyo.Objective)).expr)
        self.costs[list(terms)] = list(terms.values())
        self.set_costs(dict(enumerate(self.costs.tolist())))
        self.row_of: dict[str, int] = {}
        # Those of the last linear solve that had a solution.
        self.row_duals, self.column_duals = np.zeros(0), np.zeros(len(variables))
        for constraint in model.component_data_objects(pyo.Constraint):
            terms, constant = self._terms(constraint.body)
            low, high = (None if side is None else side - constant for side in (constraint.lb, constraint.ub))
            self.row_of[constraint.name] = self.add_row(list(terms), list(terms.values()), low, high)

    def _terms(self, expression: Any) -> tuple[dict[int, float], float]:
        linear = generate_standard_repn(expression)
        pairs = zip(linear.linear_vars, linear.linear_coefs, strict=True)
        return {self.column(variable): float(value) for variable, value in pairs}, float(linear.constant)

    def column(self, variable: Any) -> int:
        return self._column[id(variable)]

    def add_column(self, low: float | None, high: float | None) -> int:
        _check(self._highs.addVar(*_sides(low, high)))
        self.columns += 1
        return self.columns - 1

    def add_row(
        self, columns: Iterable[int], values: Iterable[float], low: float | None, high: float | None = None
    ) -> int:
        where = np.array(list(columns), dtype=np.int32)
        _check(
            self._highs.addRow(
                *_sides(low, high), len(where), where, np.array(list(values), dtype=np.float64)
            )
        )
        self.rows += 1
        return self.rows - 1

    def set_row(self, row: int, low: float | None, high: float | None) -> None:
        _check(self._highs.changeRowBounds(row, *_sides(low, high)))

    def set_bounds(self, columns: Sequence[int], low: Floats, high: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), np.array(columns, dtype=np.int32), low, high))

    def set_costs(self, costs: Mapping[int, float]) -> None:
        values = np.array(list(costs.values()), dtype=np.float64)
        _check(self._highs.changeColsCost(len(costs), np.array(list(costs), dtype=np.int32), values))

    def without_heuristics(self) -> None:
        """For a solve that is only after the bound."""
        runs = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
        self.set_options(mip_heuristic_effort=0.0, **{f"mip_heuristic_run_{name}": False for name in runs})

    def solve(
        self,
        whole: Sequence[int] = (),
        gap: float = 0.0,
        nodes: int = 1,
        start: Mapping[int, float] | None = None,
        enough: float = math.inf,
    ) -> Answer:
        """With the columns `whole` in whole numbers, to a relative `gap` or a number of `nodes`.

        It also stops once its bound is `enough`.
        """
        self.clock.check()
        highs, columns = self._highs, np.array(whole, dtype=np.int32)
        self._enough = enough
        if not len(columns):
            return self._answer(False)
        _check(highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8)))
        self.set_options(mip_rel_gap=gap, mip_max_nodes=nodes)
        if start:
            highs.setSolution(
                len(start), np.array(list(start), dtype=np.int32), np.array(list(start.values()), dtype=float)
            )
        highs.cbMipInterrupt += self._stop_if_asked
        try:
            return self._answer(True)
        finally:
            highs.cbMipInterrupt -= self._stop_if_asked
            highs.changeColsIntegrality(len(columns), columns, np.zeros(len(columns), dtype=np.uint8))

    def _stop_if_asked(self, event: Any) -> None:
        if self.clock.is_interrupted() or event.data_out.mip_dual_bound >= self._enough:
            event.interrupt()

    def _answer(self, whole: bool) -> Answer:
        highs = self._highs
        status = self._run(whole)
        if status not in (_Status.kOptimal, *_CUT_SHORT, *_INFEASIBLE):  # a stale basis can be the cause
            highs.clearSolver()
            status = self._run(whole)
        if status in _INFEASIBLE:
            return Answer(None, -math.inf, True)
        if status not in (_Status.kOptimal, *_CUT_SHORT):
            raise SolverError(
                f"the solver failed ({highs.modelStatusToString(status)}); nothing follows about the case"
            )
        info, solved = highs.getInfo(), status == _Status.kOptimal
        bound = info.mip_dual_bound if whole else info.objective_function_value if solved else -math.inf
        found = (
            info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible if whole else solved
        )
        solution = highs.getSolution()
        if found and not whole:
            self.row_duals, self.column_duals = np.array(solution.row_dual), np.array(solution.col_dual)
        return Answer(np.array(solution.col_value) if found else None, bound, False)

    def _run(self, whole: bool) -> Any:
        # The limit on a linear program counts the time of all earlier solves.
        spent = 0.0 if whole else self._highs.getRunTime()
        self.set_options(time_limit=min(max(self.clock.seconds_left, 0.01), 1e7) + spent)
        failed = self._thread.submit(self._highs.run).result() == highspy.HighsStatus.kError
        return _Status.kSolveError if failed else self._highs.getModelStatus()

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value))


def _sides(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def _check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("the solver refused part of the model; nothing follows about the case")
