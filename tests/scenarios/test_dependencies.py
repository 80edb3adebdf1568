"""Every dependency put to work once. `make oldest` runs this file at the lowest versions allowed."""

import jsonschema
import openpyxl
import pytest
from pytest import approx

import scenarios
from tests.support.cases import CANDIDATE, UNIT, write_case, write_series
from tests.support.forms import Form


@pytest.fixture
def study(tmp_path):
    write_case(tmp_path)
    text = 'case = "."\nmethods = "assess"\n[vary]\n"units.Old.forced_outage_rate" = [0.1, 0.2]\n'
    (tmp_path / "study.toml").write_text(text)
    return tmp_path


@pytest.mark.parametrize(("kind", "key"), [("case", "horizon"), ("study", "case")])
def test_the_schemas(firmplan, kind, key):
    schema = firmplan("schema", kind).data
    jsonschema.Draft202012Validator.check_schema(schema)
    assert key in schema["required"]


def test_a_plan_from_a_workbook_to_every_output(firmplan, tmp_path):
    units = Form(workbook=True).write(tmp_path, "units", [list(UNIT), UNIT.values()])
    name = "Волжская гидроэлектростанция"
    rows = [list(CANDIDATE), (CANDIDATE | {"name": name}).values()]
    candidates = Form(encoding="cp1251").write(tmp_path, "new", rows)
    case = write_case(tmp_path, 2, units=units, candidates=candidates, criteria={"lole_days": 0.4})
    printed = firmplan("compare", case, "--out", tmp_path / "out").out
    assert f"build 2 x {name}" in " ".join(printed.split())  # 365 x 0.1^3 days
    assert printed.startswith("Comparison")  # no library has had a word first
    output = scenarios.load_result(tmp_path / "out")
    assert output.tables["years"]["lole_days"].tolist() == approx([0.365, 0.365])
    assert list(output.figures["additions"].data[0].y)[:1] == [200]
    assert openpyxl.load_workbook(tmp_path / "out/result.xlsx")["plan"]["C2"].value == 2


def test_a_store_and_the_solver(tmp_path):
    load = {"hourly": write_series(tmp_path / "load.csv", ([50] * 22 + [120] * 2) * 2)}
    store = {"name": "Battery", "capacity_mw": 10, "storage_hours": 2, "round_trip_efficiency": 1}
    firm = {"forced_outage_rate": 0}
    candidates = [CANDIDATE | store | firm | {"max_units": 5, "variable_cost_per_mwh": 0}]
    case = write_case(
        tmp_path, load=load, units=[UNIT | firm], candidates=candidates, criteria={"lole_hours": 0}
    )
    assert scenarios.plan(case)["years"][0]["additions"] == {"Battery": 2}
    assert scenarios.plan("rts-growth", gap=0.05)["total_cost"] == approx(6_061_989_830, rel=0.05)


def test_a_study_in_local_processes(study):
    summary = scenarios.study(study, jobs=2)["summary"]
    assert [row["worst_lole_days"] for row in summary] == approx([36.5, 73])


def test_a_study_on_dask(study):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "processes": False,
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(host="127.0.0.1", protocol="tcp://", **options) as cluster:
        summary = scenarios.study(study, scheduler=cluster.scheduler_address)["summary"]
    assert [row["worst_lole_days"] for row in summary] == approx([36.5, 73])
