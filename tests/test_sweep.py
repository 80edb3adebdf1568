"""A sample of the sweep. The sweep itself has every key, right oracles, and checks that can fail."""

import copy
import os
import time

import numpy as np
import pytest

import firmplan
from scenarios.cases.reference import case_schema
from tests.sweep import linear, plans, running, states
from tests.sweep import trial as trials
from tests.sweep.__main__ import main
from tests.sweep.draft import in_one_area, keys_of
from tests.sweep.features import generate, seeds_of
from tests.sweep.files import write
from tests.sweep.shrink import edited, shrink
from tests.sweep.system import System
from tests.sweep.trial import CHECKS, Trial

SAMPLE = [4, 5, 6, 7, 8, 12, 13, 14, 15, 16]  # among the quicker ones

OF_A_SERIES = "columns keep sum_by weather_years unit years start step_minutes times_mark time_zone"
OF_A_SERIES += " shift_hours fill_gaps_hours average_repeats clip"
OF_A_TABLE = "file columns scale ignore keep drop missing defaults defaults_by set_by number_repeats"
OF_A_TABLE += " capacity_is directed"
NOT_GENERATED = {  # by reason: the tables, and their keys
    "labels, and the file's version": ([""], "name description currency format_version"),
    "a season's label": (["load.seasons.", "areas.seasons."], "name"),
    "how a file is written": (["files."], "encoding decimal"),
    "which file holds a series, and in what unit": (["profiles."], "file rating"),
    "how to read a series": (["load.", "areas.", "profiles.", "weather.", "areas.weather."], OF_A_SERIES),
    "how to read a table": (["units.", "candidates.", "areas.", "ties.", "load.levels."], OF_A_TABLE),
    "tables that hold only keys for reading": ([""], "files profiles"),
}


@pytest.mark.parametrize("seed", SAMPLE)
def test_a_mixed_case_passes_its_checks(seed):
    outcome = running.run_seed(seed)
    assert outcome.lines() == [], f"see python -m tests.sweep --seeds {seed} --out found --shrink"
    assert "runs" in outcome.findings, outcome.refusals


def schema_keys(node, definitions, path=""):
    if isinstance(node, dict):
        node = definitions.get(node.get("$ref", "").split("/")[-1], node)
        for key, inner in node.get("properties", {}).items():
            yield path + key
            yield from schema_keys(inner, definitions, f"{path}{key}.")
        for inner in [*node.get("anyOf", []), node.get("items"), node.get("additionalProperties")]:
            yield from schema_keys(inner, definitions, path)


def test_every_key_is_generated_or_only_about_reading():
    schema = case_schema()
    missing = set(schema_keys(schema, schema["$defs"]))
    listed = {at + key for tables, keys in NOT_GENERATED.values() for at in tables for key in keys.split()}
    assert listed - missing == set(), "these are no longer keys"
    missing -= listed
    seeds = iter(range(2000))
    while missing and (seed := next(seeds, None)) is not None:
        case = generate(seed)
        case |= {"futures": [*case.get("futures", {}).values()]}  # the schema has no names
        missing -= {*keys_of(case), *keys_of(case if "areas" in case else in_one_area(case))}
    assert missing == set(), "give each a feature in tests/sweep/features.py"


def test_cases_are_chosen_by_their_keys_and_features():
    cases = [generate(seed) for seed in seeds_of(5, wanted=["ties", "inflow"], without=["charge_mw"])]
    assert len(cases) == 5
    for keys in ({key.split(".")[-1] for key in keys_of(case)} for case in cases):
        assert {"areas", "inflow_mw"} <= keys
        assert "charge_mw" not in keys


# The oracles, against hand calculations


def unit(name, mw, cost=0, **keys):
    return {"name": name, "capacity_mw": mw, "forced_outage_rate": 0, "variable_cost_per_mwh": cost} | keys


def by_day(*weather_years):
    return np.array(weather_years, dtype=float).repeat(24, axis=1)


def system_of(**case):
    case["horizon"] = {"first_year": 2030, "last_year": 2030}
    return System(case, 2030, plans.counts_in(case, {}, 2030))


STORE = {"storage_mwh": 1000, "round_trip_efficiency": 0.5}


@pytest.mark.parametrize(
    ("load", "rows", "eens_mwh"),
    [
        (by_day([110, 110]), [STORE], 480),  # nothing can fill it
        (by_day([110, 90]), [STORE], 120),  # 240 taken give 120, round the loop
        (by_day([110, 90]), [STORE | {"charge_mw": 5}], 180),
        (by_day([110], [110]), [{"storage_mwh": 100, "inflow_mw": by_day([0], [30])}], (240 - 100) / 2),
        (by_day([110]), [{"inflow_mw": by_day([0], [30])}], 240 / 2),  # run of river, and the load repeats
        (by_day([110], [90]), [{"energy_limit_mwh": 100}], (240 - 100) / 2),  # none is carried over
        (by_day([110, 90]), [{"daily_energy_limit_mwh": 100}], 240 - 100),
        (by_day([130, 100]), [{"energy_limit_mwh": 600}, STORE], 720 - 480 - 120 / 2),  # one fills the other
    ],
)
def test_the_linear_program(load, rows, eens_mwh):
    units = [unit("base", 100), *(unit(str(n), 20, **keys) for n, keys in enumerate(rows))]
    best = linear.Program(system_of(load={"hourly": load}, units=units)).solve()
    assert best.unserved_mwh == pytest.approx(eens_mwh)


def test_the_least_that_one_area_can_lose():
    areas = [{"name": "A", "hourly": by_day([10])}, {"name": "B", "hourly": by_day([30])}]
    tie = {"name": "line", "from": "A", "to": "B", "capacity_mw": 5}
    program = linear.Program(system_of(areas=areas, units=[unit("b", 20, area="B")], ties=[tie]))
    assert [program.solve(area=a).unserved_mwh for a in (0, 1, None)] == pytest.approx([120, 240, 480])


def test_listed_states_of_two_areas():
    """B is 20 MW short when its unit is out. The tie then brings 15, unless A's unit is out too."""
    system = system_of(
        areas=[{"name": "A", "hourly": by_day([50])}, {"name": "B", "hourly": by_day([20])}],
        units=[
            unit("a", 80, 10, area="A", forced_outage_rate=0.1),
            unit("b", 20, 30, area="B", forced_outage_rate=0.2),
        ],
        ties=[{"name": "line", "from": "A", "to": "B", "capacity_mw": 15}],
    )
    found = states.listed(system, states.merit_order(system))
    assert found["lole_days"] == pytest.approx(1 - 0.9 * 0.8)
    assert found["A", "eens_mwh"] == pytest.approx(24 * 0.1 * 50)
    assert found["B", "eens_mwh"] == pytest.approx(24 * 0.2 * (0.9 * 5 + 0.1 * 20))
    assert found["production_cost"] == pytest.approx(24 * (0.9 * 65 * 10 + 0.8 * (0.9 * 5 + 0.1 * 20) * 30))


def test_listed_states_by_day():
    """The unit is out with chance 0.3 on the cold day. On the hot one that is 0.1, and it has only 50 MW.

    With the reserve the load is 45 MW, and 65 MW for four hours a day.
    """
    system = system_of(
        load={"hourly": np.array([([40] * 20 + [60] * 4) * 2])},
        weather={"temperature": by_day([-10, 40])},
        curves={"out": {"-10": 0.3, "0": 0.1}, "air": {"20": 1, "40": 0.5}},
        units=[unit("a", 100, outage_curve="out", rating_curve="air") | {"forced_outage_rate": 0.2}],
        criteria={
            "held_reserve_mw": 5,
            "deep_loss": {"mw": 15, "days": 1},
            "long_loss": {"hours": 4, "days": 1},
        },
    )
    found = states.listed(system, states.merit_order(system))
    assert [found[f"{key}_days"] for key in ("lole", "deep_loss", "long_loss")] == pytest.approx(
        [1.3, 0.4, 1.3]
    )
    assert found["eens_mwh"] == pytest.approx(0.4 * (20 * 45 + 4 * 65) + 0.9 * 4 * 15)


# The checks, against a product that is wrong


def spoiled(result, by):
    """With each figure too low, and each verdict turned."""
    wrong = edited(result, lambda value: by * value - 1 if isinstance(value, float) else value)
    wrong["broken_conditions"] = [] if result["broken_conditions"] else ["max_units"]
    for year in wrong["years"]:
        year["failed_criteria"] = [] if year["failed_criteria"] else ["lole_hours"]
        year["energy_mwh"] = {name: 100 * mwh for name, mwh in year["energy_mwh"].items()}
    for year in wrong["futures"][-1]["years"] if wrong["futures"] else []:
        year["additions"] = {row["name"]: 9 for row in wrong["inputs"]["candidates"]}
    return wrong


@pytest.fixture(scope="module")
def sound_trials():
    quick = ["stored_energy", "uncertainty", "growth", "max_emissions_t", "min_renewable_share", "history"]
    quick += ["weather", "daily_outage_rates", "held_reserve", "deep_losses", "long_losses"]
    tied = seeds_of(3, 0, ["from", "lole_hours", "candidates"], [*quick, "outages", "reverse_mw"])
    alone = seeds_of(2, 0, ["hourly", "thermal_candidate"], [*quick, "areas", "wind_and_sun"])
    branching = seeds_of(3, 0, ["futures", "lead_years"], [*quick, "areas", "risk_criteria", "no_most_units"])
    return [Trial(seed, generate(seed)) for seed in branching + alone + tied]


@pytest.mark.parametrize("name", CHECKS)
def test_a_check_can_fail(name, sound_trials):
    by = np.nan if name == "runs" else 0.9

    def findings(sound):
        wrong = Trial(sound.seed, copy.deepcopy(sound.whole))
        wrong.result, wrong.optimised = spoiled(sound.result, by), spoiled(sound.optimised, by)
        if "futures" in sound.whole and CHECKS[name][0].__module__.endswith("futures"):
            wrong.among_futures = spoiled(sound.among_futures, by)
        return [line for line in wrong.run(name) or [] if "Error in " not in line]

    assert any(map(findings, sound_trials))


def test_a_traceback_a_hang_and_a_vague_refusal_are_findings(monkeypatch):
    def refuse(message):
        raise firmplan.InputError(message)

    def run(check):
        monkeypatch.setitem(CHECKS, "trial", (check, 1))
        return Trial(0, generate(0)).run("trial")

    assert run(lambda trial: 1 / 0)[0].startswith("ZeroDivisionError in test_sweep.py")
    assert run(lambda trial: refuse("that will not do"))[0].startswith("refused without naming a key")
    assert run(lambda trial: refuse("capacity_mw does not go with that")) is None
    if os.name == "posix":
        monkeypatch.setattr(trials, "PATIENCE", 0.01)
        assert run(lambda trial: time.sleep(60))[0].startswith("never ends")


def test_a_process_that_dies_costs_one_case(monkeypatch):
    def run_seed(seed, checks):
        return running.Outcome(seed) if seed else os._exit(1)

    monkeypatch.setattr(running, "run_seed", run_seed)
    dead, alive = running.run_seeds([0, 1], None, 1)
    assert dead.lines()[0].startswith("seed 0, its process: crashed")
    assert alive.lines() == []


def test_shrinking_keeps_only_what_a_finding_needs(monkeypatch):
    def has_a_store(trial):
        return ["a store"] * any("round_trip_efficiency" in row for row in trial.case.get("units", []))

    monkeypatch.setitem(CHECKS, "trial", (has_a_store, 1))
    seed = next(seed for seed in range(100) if has_a_store(Trial(seed, generate(seed))))
    case = shrink(seed, generate(seed), "trial", "a store")
    assert ["round_trip_efficiency" in row for row in case["units"]] == [True]
    assert "candidates" not in case


def test_a_written_case_is_the_same_case(tmp_path):
    (seed,) = seeds_of(1, 0, ["weather_years", "profile", "candidates"], ["stored_energy", "areas"])
    trial = Trial(seed, generate(seed))
    write(trial.case, tmp_path, trial.plan)
    read = firmplan.assess(tmp_path, tmp_path / "plan.csv")
    assert read["total_cost"] == pytest.approx(trial.result["total_cost"], rel=1e-12)


def test_the_command_names_a_finding_and_writes_its_case(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(CHECKS, "runs", (lambda trial: ["odd: its seed"] * (trial.seed % 2), 1))
    monkeypatch.setattr("tests.sweep.__main__.run_seeds", lambda s, c, _: (running.run_seed(n, c) for n in s))
    assert main(["--cases", "1", "--checks", "runs"]) == 0
    assert main(["--cases", "2", "--checks", "runs", "--out", str(tmp_path)]) == 1
    assert "seed 1, runs: odd: its seed\n" in capsys.readouterr().out
    assert [path.parent.name for path in tmp_path.glob("*/case.toml")] == ["seed-1"]
