"""A time limit, Ctrl-C or a failing solver. The clock is faked, so nothing here depends on speed."""

import signal

import highspy
import pytest

import planner
import scenarios
from planner import Settings
from planner.benders.solver import Solver
from planner.result import SolverError
from scenarios.cli import progress
from tests.support.random_cases import random_problem, without_enumeration

OPTIMUM = 6_061_989_830.11


def stop_after(monkeypatch, name):
    """Settings under which time runs out once a step of this name has finished."""
    steps = []
    left = property(lambda _: 0 if any(step.step == name and step.finished for step in steps) else 100)
    monkeypatch.setattr("planner.search.clock.Clock.seconds_left", left)
    return Settings(progress=steps.append)


@pytest.mark.parametrize("step", ["rules", "bound"])
def test_the_time_limit_keeps_the_plan_and_its_bound(monkeypatch, step):
    with without_enumeration():
        result = planner.plan(
            scenarios.load_case("rts-growth").problem, settings=stop_after(monkeypatch, step)
        )
    assert (result.status, result.stopped, result.meets_criteria) == ("feasible", "time_limit", True)
    assert (result.lower_bound is None) == (result.gap is None) == (step != "bound")
    assert (result.lower_bound or 0) < OPTIMUM < result.total_cost


def test_a_case_with_stores_has_a_checked_plan_before_any_bound(monkeypatch):
    with without_enumeration():
        result = planner.plan(random_problem(0, "stores"), settings=stop_after(monkeypatch, "round"))
    assert (result.stopped, result.meets_criteria, result.gap, result.saving) == (
        "time_limit",
        True,
        None,
        None,
    )


def test_ctrl_c_while_the_solver_runs(firmplan, monkeypatch, tmp_path):
    run = Solver._run

    def interrupted(solver, whole):
        if whole:
            signal.raise_signal(signal.SIGINT)
        return run(solver, whole)

    monkeypatch.setattr(Solver, "_run", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with without_enumeration():
            done = firmplan("plan", "rts-growth", "--json", "--out", tmp_path)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (done.status, done.data["status"], done.data["stopped"]) == (130, "feasible", "interrupted")
    assert done.data["lower_bound"] < OPTIMUM
    checked = scenarios.assess("rts-growth", tmp_path / "plan.csv")
    assert all(year["meets_criteria"] for year in checked["years"])


def test_the_callers_own_solves_on_two_threads_neither_harm_nor_are_harmed():
    def own_solve():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addVariable(0, 3))
        return highs.getObjectiveValue()

    assert own_solve() == 3
    with without_enumeration():
        result = planner.plan(scenarios.load_case("starter").problem)
    assert result.gap <= 0.005
    assert own_solve() == 3


def test_a_solvers_error_is_never_taken_for_a_result(firmplan, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with without_enumeration():
        with pytest.raises(SolverError, match="nothing follows"):
            planner.plan(scenarios.load_case("starter").problem)
        done = firmplan("plan", "starter", "--json")
    assert (done.status, done.out, "the solver failed" in done.err) == (4, "", True)


def test_a_long_step_is_announced(capfd, monkeypatch):
    with progress.search_progress("USD") as report:
        report(planner.Iteration(1, "narrow", None, None, None, 0, finished=False))
        assert capfd.readouterr().err == ""
    heartbeat, beats = progress.Heartbeat("narrowing"), iter([False, True])
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(heartbeat._done, "wait", lambda _: next(beats))
    heartbeat._beat()
    assert capfd.readouterr().err.startswith("narrowing (")
