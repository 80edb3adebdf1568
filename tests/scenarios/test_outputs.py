"""Result files, and the Python API."""

import csv
import errno
import json
import os
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import scenarios
from tests.support.cases import CANDIDATE, FLAT, ROOT, write_case
from tests.support.stories import NAMES, awkward_case, swap_case

KEYS = """year peak_mw installed_mw reserve_margin additions lole_days lole_hours eens_mwh lolf_per_year
meets_criteria energy_mwh investment_cost fixed_cost production_cost outage_cost"""


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_saved_plan_reads_back_and_records_its_inputs(firmplan, starter, tmp_path):
    planned = firmplan("plan", starter, "--json", "--out", tmp_path / "out")
    assert set(KEYS.split()) <= set(planned.data["years"][0])
    assert all(word in planned.err for word in ("iteration", "best cost", "gap"))
    saved = scenarios.load_result(tmp_path / "out")
    assert {key: saved[key] for key in planned.data} == planned.data
    assert (saved["format_version"], saved["settings"]["gap"], saved["inputs"]["load"]["growth"]) == (
        1,
        0.005,
        0.06,
    )
    assert (list(saved["files"]), "highspy" in saved["versions"]) == (["case.toml"], True)
    assessed = firmplan("assess", starter, "--plan", tmp_path / "out/plan.csv", "--json").data
    assert (assessed["status"], assessed["total_cost"], assessed["years"]) == (
        "assessed",
        saved["total_cost"],
        saved["years"],
    )


def test_users_text_stays_text(firmplan, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    awkward = awkward_case(tmp_path)
    done = firmplan("compare", awkward, "--out", tmp_path / "out")
    assert all(name in done.out for name in NAMES)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.toml", "out"]
    for path in (tmp_path / "out").glob("*.csv"):
        assert not any(
            cell.startswith(("=", "@")) for row in csv.reader(path.read_text().splitlines()) for cell in row
        )
    assert scenarios.assess(awkward, tmp_path / "out/plan.csv")["years"][0]["additions"] == dict.fromkeys(
        NAMES, 1
    )
    book = openpyxl.load_workbook(tmp_path / "out/result.xlsx")
    assert [row[1].value for row in book["plan"].iter_rows(min_row=2)] == NAMES
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    with zipfile.ZipFile(tmp_path / "out/result.xlsx") as parts:
        charts = "".join(parts.read(name).decode() for name in parts.namelist() if "charts/chart" in name)
    assert {formula.partition("!")[0] for formula in re.findall("<c:f>(.*?)</c:f>", charts)} == {
        "'Chart data'"
    }


def test_a_saved_plan_carries_its_retirements(tmp_path):
    case = swap_case(tmp_path)
    scenarios.plan(case).save(tmp_path / "out")
    assert (tmp_path / "out/plan.csv").read_text() == "year,candidate,units\n2028,Spare,-1\n2029,New,1\n"
    assert scenarios.assess(case, tmp_path / "out/plan.csv")["total_cost"] == approx(32.6e6)


def test_out_never_overwrites_an_input(firmplan, starter, tmp_path):
    firmplan("plan", starter, "--out", tmp_path / "out")
    before = contents(tmp_path)
    done = firmplan("assess", starter, "--plan", tmp_path / "out/../out/plan.csv", "--out", tmp_path / "out")
    assert (done.status, "is an input" in done.err) == (2, True)
    assert firmplan("example", "starter", starter).status == 2
    assert firmplan("assess", starter, "--out", starter / "case.toml/out").status == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize("files_written", [0, 3, 7])
def test_a_full_disk_leaves_earlier_results_whole(firmplan, starter, tmp_path, monkeypatch, files_written):
    firmplan("assess", starter, "--out", tmp_path / "out")
    before, room = contents(tmp_path / "out"), iter(range(files_written))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    done = firmplan("plan", starter, "--out", tmp_path / "out")
    assert (done.status, "No space left" in done.err, "The answer" in done.out) == (2, True, True)
    assert contents(tmp_path / "out") == before


def test_tables_of_an_earlier_run_are_set_aside(firmplan, starter, tmp_path):
    firmplan("compare", starter, "--out", tmp_path / "out")
    firmplan("assess", starter, "--out", tmp_path / "out")
    assert not (tmp_path / "out/comparison.csv").exists()
    assert (tmp_path / "out/earlier/comparison.csv").exists()


@pytest.mark.parametrize("locked", ["years.csv", "plan.csv", "result.xlsx", "comparison.csv", "result.json"])
def test_a_file_open_in_excel_leaves_the_whole_earlier_set(firmplan, starter, tmp_path, monkeypatch, locked):
    firmplan("compare", starter, "--out", tmp_path / "out")
    (tmp_path / "out/plan.csv").write_text("year,candidate,units\n2027,Engine,9\n")
    before = contents(tmp_path / "out")

    def as_on_windows(operation):
        def guarded(*paths, **options):
            if tmp_path / "out" / locked in map(Path, paths):
                raise PermissionError(errno.EACCES, "Permission denied")
            return operation(*paths, **options)

        return guarded

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    done = firmplan("assess", starter, "--out", tmp_path / "out")
    assert (done.status, f"{locked}: cannot be replaced" in done.err) == (2, True)
    assert contents(tmp_path / "out") == before


def test_a_rerun_keeps_each_file_that_the_user_changed(starter, tmp_path, caplog):
    output, out = scenarios.plan(starter), tmp_path / "out"
    output.save(out)
    written = (out / "plan.csv").read_text()
    for text in ("mine", "mine again"):
        (out / "plan.csv").write_text(text)
        output.save(out)
    assert (out / "plan.csv").read_text() == written
    scenarios.assess(starter).save(out)  # another plan, over one that nobody changed
    kept = {path.name: path.read_text() for path in out.glob("*edited*")}
    assert kept == {"plan.edited.csv": "mine", "plan.edited-2.csv": "mine again"}
    assert "kept as plan.edited-2.csv" in caplog.text


def test_a_plan_with_no_record_of_its_digest_is_kept(starter, tmp_path):
    (tmp_path / "result.json").write_text('{\n "written": ["years.csv", "plan.csv"],\n "kind": "plan"}')
    for name in ("years.csv", "plan.csv", "energy.csv"):
        (tmp_path / name).write_text("old")
    scenarios.assess(starter).save(tmp_path)
    assert sorted(path.name for path in tmp_path.glob("*edited*")) == ["energy.edited.csv", "plan.edited.csv"]


@pytest.mark.parametrize(("name", "marked"), [("Mae Moh", False), ("แม่เมาะ", True)])
def test_names_beyond_ascii_get_a_byte_order_mark_and_read_back(tmp_path, name, marked):
    case = write_case(tmp_path, candidates=[CANDIDATE | {"name": name}])
    scenarios.assess(case, {2027: {name: 2}}).save(tmp_path / "out")
    assert {path.read_bytes().startswith(b"\xef\xbb\xbf") for path in tmp_path.glob("out/*.csv")} == {marked}
    assert scenarios.assess(case, tmp_path / "out/plan.csv")["years"][0]["additions"] == {name: 2}


def test_results_hold_no_path_of_the_machine(tmp_path):
    folder = tmp_path / "a/b/c/case"
    (folder / "data").mkdir(parents=True)
    (tmp_path / "secret").mkdir()
    (folder / "data/units.csv").write_text("name,capacity_mw,FOR,owner\nOld,100,0.1,us\n")
    (tmp_path / "secret/plan.csv").write_text("year,candidate,units,why\n2027,New,1,growth\n")
    case = write_case(folder, units="data/units.csv", candidates=[CANDIDATE], load=FLAT | {"growth": 5})
    (folder / "study.toml").write_text('case = "."\nmethods = "assess"')
    assessed = scenarios.assess(case, tmp_path / "secret/plan.csv").to_json()
    assert "Note: .../plan.csv: " in assessed
    for text in (assessed, scenarios.study(folder, jobs=1).to_json()):
        assert "Note: data/units.csv: " in text
        assert "Warning: case.toml, load.growth" in text
        assert tmp_path.name not in text
        assert "secret" not in text


def test_python_gives_tables_and_figures_with_one_colour_a_fuel():
    output = scenarios.compare(scenarios.load_case("starter", {"criteria.lole_days": 0.2}))
    assert output.tables["years"]["lole_days"].max() <= 0.2
    assert output.tables["comparison"]["total_cost"][0] == approx(output["plans"][0]["total_cost"])
    figures = output.figures
    assert figures["lole_days"].layout.yaxis.type == "log"
    gas = {
        bar.marker.color
        for name in ("additions", "capacity", "energy")
        for bar in figures[name].data
        if bar.name in ("gas", "Combined cycle")
    }
    assert len(gas) == 1


@pytest.mark.parametrize("name", scenarios.examples())
def test_every_example_runs_from_a_copy_without_warnings(firmplan, tmp_path, name):
    assert firmplan("example", name, tmp_path).status == 0
    for command in ("check", "assess"):
        done = firmplan(command, tmp_path)
        assert (done.status, "Warning" in done.err) == (0, False)
    assert "llustrative" in scenarios.load_case(tmp_path).inputs["description"]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored").glob("*/result.json")), ids=lambda path: path.parent.name
)
def test_files_stored_by_a_release_still_open(path, tmp_path):
    output = scenarios.load_result(path)
    output.save(tmp_path)
    assert output.figures
    assert "None" not in output.answer
    assert (
        json.loads((tmp_path / "result.json").read_text())["versions"]
        == json.loads(path.read_text())["versions"]
    )
    if (path.parent / "plan.csv").exists():
        assert scenarios.assess(path.parent, path.parent / "plan.csv")["total_cost"] == approx(
            output["plans"][0]["total_cost"]
        )
    if (path.parent / "study.toml").exists():
        again = scenarios.study(path.parent, jobs=1)["summary"]
        assert [row["total_cost"] for row in again] == approx(
            [row["total_cost"] for row in output["summary"]]
        )
