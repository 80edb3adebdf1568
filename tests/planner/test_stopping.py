"""A time limit, a signal or a failing solver. The clock is faked, so nothing here depends on speed."""

import itertools
import math
import multiprocessing
import pkgutil
import signal
from dataclasses import replace

import highspy
import numpy as np
import pytest

import planner
import scenarios
from planner import Candidate, Criteria, Plant, Problem, Settings, Year
from planner.benders.solver import Solver
from planner.evaluation import analyses, simulated
from planner.model.stage import Stage
from planner.result import SolverError
from planner.search.clock import StoppedError
from reliability import Load, Storage, Unit
from scenarios.cli import progress
from tests.support.cases import CANDIDATE, toml, write_case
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


def stop_at_check(monkeypatch, number):
    """Time runs out when the clock is read for this time. Returns the readings, and the work done after."""
    readings, late = [], []

    def seconds_left(_):
        readings.append(None)
        return 100 if len(readings) < number else 0

    def watched(method):
        def watch(*arguments, **keys):
            is_late, result = len(readings) >= number, method(*arguments, **keys)
            late.extend([method.__name__] * is_late)
            return result

        return watch

    monkeypatch.setattr("planner.search.clock.Clock.seconds_left", property(seconds_left))
    for owner, name in ((Stage, "evaluation"), (Solver, "solve"), (simulated, "simulate")):
        monkeypatch.setattr(owner, name, watched(getattr(owner, name)))
    for name in ("risk_timing", "capacity_credits"):
        monkeypatch.setattr(analyses, name, watched(getattr(analyses, name)))
    return readings, late


def island(**criteria):
    load = Load.hourly(([30] * 18 + [40] * 2 + [30] * 4) * 2)
    diesel = Unit("Diesel", 20, 0.1, 3, 200, mttr_hours=4, emission_t_per_mwh=0.7)
    candidates = (
        Candidate(replace(diesel, name="New", count=1), 1500, 20, max_units=None if criteria else 2),
        Candidate(Unit("Store", 20, 0, 1, 0, storage=Storage(2, 0.8)), 300, 20, max_units=1, min_units=1),
    )
    return Problem((Year(2030, load, Criteria(lole_hours=0.5, **criteria)),), (Plant(diesel),), candidates)


RUNS = {
    "plan": lambda: planner.plan(island()),
    "exact": lambda: planner.plan(island(), "exact"),
    "greedy": lambda: planner.plan(island(), "greedy"),
    "compare": lambda: planner.compare(island())[0],
    "calibrate": lambda: planner.plan(island(), calibrate=True),
    "explain": lambda: planner.plan(island(), explain=True),
    "impossible": lambda: planner.compare(island(max_emissions_t=10))[0],
}


@pytest.mark.parametrize("run", RUNS)
def test_wherever_time_runs_out_only_the_answer_is_priced_and_the_rest_is_owned_up_to(monkeypatch, run):
    monkeypatch.setattr(simulated, "_MOST_SAMPLES", 200)
    with monkeypatch.context() as patch:
        readings, _ = stop_at_check(patch, math.inf)
        whole = RUNS[run]()
    assert not any("Left out" in note for note in whole.notes)
    answers = 0
    for number in np.linspace(1, len(readings) - 3, 6).tolist():
        with monkeypatch.context() as patch:
            _, late = stop_at_check(patch, number)
            try:
                result = RUNS[run]()
            except planner.NoPlanFoundError as error:
                assert (error.stopped, late, answers) == ("time_limit", [], 0)
                continue
        answers += 1
        assert late in ([], ["evaluation"])
        assert (result.meets_criteria, bool(result.failure)) == (whole.meets_criteria, bool(whole.failure))
        if result.tables != whole.tables or result.saving != whole.saving:
            assert any("for lack of time" in note or "cut short" in note for note in result.notes)
    assert answers


def test_a_calibration_that_is_stopped_gives_the_plan_that_it_began_with(monkeypatch):
    usual = planner.plan(island(), settings=Settings(reasons=False))
    result = planner.plan(island(), calibrate=True, settings=stop_after(monkeypatch, "enumerate"))
    assert (result.calibrated, result.stopped, result.total_cost) == (False, "time_limit", usual.total_cost)
    assert result.notes[-1].startswith("Left out for lack of time: the calibration")


def test_a_proof_that_there_is_no_plan_survives_without_its_reason(monkeypatch):
    def stopped(*_):
        raise StoppedError("time_limit")

    monkeypatch.setattr("planner.benders.lower_bound.nearest_fleet", stopped)
    failure = planner.plan(island(max_emissions_t=10)).failure
    assert (failure.year, failure.best_value, "stopped before" in failure.message) == (2030, None, True)


@pytest.fixture
def usual_signals():
    """As in a terminal, whatever the tests were started from."""
    usual = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    before = {number: signal.signal(number, handler) for number, handler in usual.items()}
    yield
    assert {number: signal.signal(number, handler) for number, handler in before.items()} == usual


def signal_in(monkeypatch, place, number, skip=0):
    owner, _, name = place.rpartition(".")
    function, calls = getattr(pkgutil.resolve_name(owner), name), itertools.count()

    def signalled(*arguments, **keys):
        if next(calls) >= skip:
            signal.raise_signal(number)
        return function(*arguments, **keys)

    monkeypatch.setattr(place, signalled)


@pytest.mark.parametrize(
    ("place", "number"),
    [
        ("planner.optimise.close_gap", signal.SIGTERM),
        ("planner.methods.with_timing", signal.SIGTERM),
        ("scenarios.api.document", signal.SIGTERM),
        ("scenarios.api.document", signal.SIGINT),
        ("os.fsync", signal.SIGTERM),
        ("scenarios.cli.commands.json_chunks", signal.SIGTERM),
    ],
)
def test_a_signal_at_any_step_leaves_the_plan_saved(
    firmplan, monkeypatch, tmp_path, usual_signals, place, number
):
    case = write_case(tmp_path, candidates=[CANDIDATE], criteria={"lole_days": 4})
    signal_in(monkeypatch, place, number)
    done = firmplan("plan", case, "--json", "--out", tmp_path / "out")
    saved = scenarios.load_result(tmp_path / "out")
    assert (done.status, done.data["years"][0]["additions"], saved["years"]) == (
        130,
        {"New": 1},
        done.data["years"],
    )


@pytest.mark.parametrize(
    ("place", "skip", "jobs"),
    [("planner.methods.with_credits", 2, 1), ("scenarios.studies.store.flush", 1, 2)],
)
def test_sigterm_ends_a_study_and_keeps_its_runs(
    firmplan, monkeypatch, tmp_path, usual_signals, place, skip, jobs
):
    write_case(tmp_path, years=2, candidates=[CANDIDATE], criteria={"lole_days": 4})
    vary = {"load.growth": [0, 0.01, 0.02, 0.03]}
    study, out = tmp_path / "study.toml", tmp_path / "out"
    study.write_text(f'case = "case.toml"\nmethods = ["greedy"]\nvary = {toml(vary)}\n')
    with monkeypatch.context() as patch:
        signal_in(patch, place, signal.SIGTERM, skip)
        done = firmplan("study", study, "--jobs", jobs, "--out", out)
    assert (done.status, "resumes" in done.err, multiprocessing.active_children()) == (130, True, [])
    assert firmplan("study", study, "--jobs", 1, "--json", "--out", out).data["runs_reused"] == 2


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
