"""Studies: order, resuming, failures, the stress test, and the three ways of running."""

import json
import os
import subprocess
import sys
import time

import pandas as pd
import pytest
from pytest import approx

import planner
import scenarios
from scenarios.studies import cluster, task
from tests.support.cases import CANDIDATE, FLAT, toml, write_case


def write_study(folder, **keys):
    keys = {"case": "starter", "methods": ["optimise", "greedy"]} | keys
    (folder / "study.toml").write_text("".join(f"{key} = {toml(value)}\n" for key, value in keys.items()))
    return folder / "study.toml"


def small_study(folder, **keys):
    """Of a case that is planned at once, for tests of where and when runs are done."""
    write_case(folder, years=2, candidates=[CANDIDATE], criteria={"lole_days": 10})
    return write_study(folder, case="case.toml", **keys)


def growths(count):
    return {"load.growth": [0.02 + n / 1000 for n in range(count)]}


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "runs").glob("*.json")}


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def test_runs_come_in_a_fixed_order_with_their_overrides(firmplan, tmp_path):
    named = {"../x": {}, "dear": {"candidates.Combined cycle.variable_cost_per_mwh": 110}}
    study = write_study(tmp_path, vary={"criteria.lole_days": [0.1, 1.0]}, scenarios=named)
    done = firmplan("study", study, "--jobs", 1, "--json", "--out", tmp_path / "out")
    runs = done.data["runs"]
    order = [
        (name, limit, method) for name in named for limit in (0.1, 1.0) for method in ("optimise", "greedy")
    ]
    assert [
        (run["scenario"], run["settings"]["criteria.lole_days"], run["result"]["method"]) for run in runs
    ] == order
    assert (
        runs[6]["result"]["total_cost"]
        == scenarios.plan(scenarios.load_case("starter", runs[6]["settings"]))["total_cost"]
    )
    assert runs[6]["result"]["total_cost"] > runs[2]["result"]["total_cost"] < runs[0]["result"]["total_cost"]
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert summary[["investment_cost", "fixed_cost", "production_cost", "outage_cost"]].sum(
        axis=1
    ).tolist() == approx(summary["total_cost"].tolist())
    assert (summary["worst_lole_days"] <= summary["criteria.lole_days"]).all()
    assert len(pd.read_csv(tmp_path / "out/years.csv")) == 8 * 8
    assert scenarios.load_result(tmp_path / "out")["runs"] == runs


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {"criteria.lole_days": [0.1, -1]}}, "scenario 'lole_days -1'"),
        ({"vary": {"load.grwoth": [0.1]}}, "did you mean growth?"),
        ({"scenarios": {"a": {}, "b": {"candidates.Engin.max_units": 3}}}, "did you mean Engine?"),
        (
            {"scenarios": {"a": {}, "b": {"candidates.Engine.capital_cost_per_kw": ""}}},
            "capital_cost_per_kw for Engine",
        ),
        ({"methods": ["optimize"]}, "did you mean optimise?"),
        ({"vary": {"load.growth": 0.1}}, "give a list"),
    ],
)
def test_every_scenario_is_validated_before_any_runs(firmplan, tmp_path, keys, message):
    done = firmplan("study", write_study(tmp_path, **keys), "--out", tmp_path / "out")
    assert (done.status, message in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()


def test_a_failed_or_infeasible_run_does_not_stop_the_others(firmplan, tmp_path, monkeypatch):
    study = write_study(tmp_path, methods=["optimise"], vary={"candidates.*.max_units": [0, 8, 9]})
    plan = planner.plan
    with monkeypatch.context() as patch:
        patch.setattr(
            planner, "plan", lambda p, *a, **k: 1 / 0 if p.candidates[0].max_units == 8 else plan(p, *a, **k)
        )
        done = firmplan("study", study, "--jobs", 1, "--json", "--out", tmp_path / "out")
    assert done.status == 4
    assert [run["result"] and run["result"]["status"] for run in done.data["runs"]] == [
        "infeasible",
        None,
        "optimal",
    ]
    assert "ZeroDivisionError" in done.data["runs"][1]["error"]
    again = firmplan("study", study, "--jobs", 1, "--json", "--out", tmp_path / "out")
    assert (again.status, again.data["runs_reused"]) == (0, 2)


def test_resuming_redoes_only_what_has_changed(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("name,capacity_mw,FOR\nOld,100,0.1\n")
    write_case(tmp_path)
    study = write_study(tmp_path, case="case.toml", methods=["assess"], vary={"units": ["a.csv", "b.csv"]})

    def run():
        output = scenarios.study(study, tmp_path / "out", jobs=1)
        return output["runs_reused"], [row["worst_lole_days"] for row in output["summary"]]

    assert [run()[0], run()[0]] == [0, 2]
    (tmp_path / "b.csv").write_text("name,capacity_mw,FOR\nOld,100,0.2\n")
    assert run() == (1, approx([36.5, 73]))
    for path in (tmp_path / "out/runs").iterdir():
        path.write_text("{")
    assert run() == (0, approx([36.5, 73]))
    monkeypatch.setitem(task.versions(), "firmplan", "99")
    assert run()[0] == 0


def test_the_stress_test_by_hand(tmp_path):
    free = {"variable_cost_per_mwh": 0}
    write_case(
        tmp_path,
        units=[],
        candidates=[CANDIDATE | free],
        load=FLAT,
        criteria={"min_reserve_margin": 0},
        economics={"discount_rate": 0},
    )
    study = write_study(
        tmp_path, case=".", methods=["optimise"], vary={"load.peak_mw": [100, 300]}, stress_test=True
    )
    regret = scenarios.study(study, jobs=1).tables["regret"]
    assert regret["regret"].tolist() == approx([0, -10e6, 10e6, 0])  # two units at 5 million a year
    assert regret["criteria_broken"].tolist() == ["", "min_reserve_margin", "", ""]


@pytest.mark.skipif(os.name == "nt", reason="kills a process the POSIX way")
def test_a_killed_study_resumes_and_matches_a_serial_one(firmplan, tmp_path):
    study, out = small_study(tmp_path, vary=growths(3)), tmp_path / "out"
    script = (
        "import os, signal, sys, scenarios\n"
        "scenarios.study(*sys.argv[1:], jobs=2, "
        "progress=lambda done, total: done == 3 and os.kill(os.getpid(), signal.SIGKILL))"
    )
    # The workers hold its output open, so this returns only when they have ended too.
    killed = subprocess.run([sys.executable, "-c", script, study, out], capture_output=True, timeout=120)
    finished = stamps(out)
    assert (killed.returncode, len(finished)) == (-9, 3)
    resumed = firmplan("study", study, "--jobs", 1, "--json", "--out", out).data
    assert (resumed["runs_reused"], len(resumed["runs"])) == (3, 6)
    assert sorted(path.suffix for path in (out / "runs").iterdir()) == [".json"] * 6  # and no scratch
    assert finished.items() <= stamps(out).items()
    assert resumed["runs"] == list(scenarios.study(study, jobs=1)["runs"])


@pytest.mark.skipif(os.name == "nt", reason="kills a process the POSIX way")
def test_a_local_worker_dies(tmp_path):
    import psutil

    def kill_a_worker(done, total):
        if done == 2:
            next(p for p in psutil.Process().children() if "LokyProcess" in " ".join(p.cmdline())).kill()

    study = small_study(tmp_path, methods=["greedy"], vary=growths(8))
    assert list(scenarios.study(study, jobs=2, progress=kill_a_worker)["runs"]) == list(
        scenarios.study(study, jobs=1)["runs"]
    )


@pytest.mark.skipif(os.name == "nt", reason="kills a process the POSIX way")
def test_a_study_ends_without_psutil_or_pgrep_though_a_worker_dies(tmp_path):
    script = (
        "import multiprocessing, os, signal, sys, scenarios\n"
        "sys.modules['psutil'] = None\n"
        "def kill(done, total):\n"
        "    if done == 1: os.kill(multiprocessing.active_children()[0].pid, signal.SIGKILL)\n"
        "print([run['error'] for run in scenarios.study(sys.argv[1], jobs=2, progress=kill)['runs']])"
    )
    command = [sys.executable, "-c", script, small_study(tmp_path, methods=["assess"], vary=growths(6))]
    done = subprocess.run(
        command, env=os.environ | {"PATH": str(tmp_path)}, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout.strip(), "Traceback" in done.stderr) == (0, str([None] * 6), False)


def test_the_number_of_processes_keeps_to_the_cpu_quota(tmp_path, monkeypatch):
    import psutil

    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # loky's stand-in for a container's quota
    workers = []

    def count_workers(done, total):
        workers.extend(p for p in psutil.Process().children() if "LokyProcess" in " ".join(p.cmdline()))

    study = write_study(tmp_path, methods=["assess"], vary=growths(2))
    assert len(scenarios.study(study, progress=count_workers)["runs"]) == 2
    assert workers == []


def test_dask_on_loopback_loses_a_worker_then_the_last_one_then_its_scheduler(
    tmp_path, monkeypatch, capfd, caplog
):
    distributed = pytest.importorskip("distributed")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    processes = []

    def start(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=elsewhere, **quiet))
        return processes[-1]

    def start_worker():
        return start("worker", "--scheduler-file", str(contact), "--nthreads", "1", "--no-nanny")

    def run_and_kill(process, out=None):
        def kill(done, total):
            if done == 2:
                process.kill()

        return list(scenarios.study(study, out, scheduler=address, progress=kill)["runs"])

    contact, study = tmp_path / "scheduler.json", small_study(tmp_path, vary=growths(5))
    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        one, two = start_worker(), start_worker()
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        survived = run_and_kill(one)
        assert one.wait(10) != 0
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "WORKER_SECONDS", 0)
            without_workers = run_and_kill(two, tmp_path / "out")
        start_worker()
        without_scheduler = run_and_kill(scheduler)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert "last Dask worker was lost" in without_workers[-1]["error"]
    assert "scheduler at tcp://127.0.0.1" in without_scheduler[-1]["error"]
    assert "No Dask worker is left" in caplog.text
    assert "Traceback" not in capfd.readouterr().err + caplog.text
    resumed = scenarios.study(study, tmp_path / "out", jobs=1)
    assert resumed["runs_reused"] == sum(run["error"] is None for run in without_workers) >= 2
    assert survived == list(resumed["runs"])
