"""Bad input gets our own error, with the file, the place and the mend."""

import json
import subprocess
import sys
import tomllib
import zipfile

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from scenarios import limits
from tests.scenarios.test_series import layouts
from tests.support.cases import CANDIDATE, FLAT, ROOT, UNIT, problems_of, write_case
from tests.support.forms import Form


def test_every_problem_is_listed_at_once(firmplan, tmp_path):
    (tmp_path / "units.csv").write_text(
        "name,capacity_mw,forced_outage_rate\nA,10,8\nB,NaN,0\nC,10,0\nC,10,0\nD,,0\n"
    )
    load = FLAT | {"peak_mw": [1, 2, 3]}
    done = firmplan(
        "plan",
        write_case(
            tmp_path, 2, units="units.csv", candidates="unit.csv", load=load, economics={"discount_rte": 0.1}
        ),
    )
    assert (done.status, done.out) == (2, "")
    for expected in (
        "units.csv, row 2 (A), forced_outage_rate: 8 is too high for a share from 0 to 1; "
        "if that is per cent, write 0.08",
        "units.csv, row 3, capacity_mw: 'NaN' is not a number",
        "units.csv, row 5 (C): duplicate name 'C'",
        "units.csv, row 6 (D), capacity_mw: missing",
        "unit.csv: no such file; did you mean units.csv?",
        "case.toml, load.peak_mw: the list has 3 values and the horizon 2 years",
        "case.toml, economics.discount_rte: unknown key; did you mean discount_rate?",
    ):
        assert expected in done.err


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"horizon": {"first_year": 2030, "last_year": 2020}}, "last_year 2020 is before"),
        ({"horizon": {"first_year": 2000, "last_year": 3000}}, "over the limit of 200"),
        ({"load": {"peak_mw": 50}}, "has no shape"),
        ({"load": {"duration_curve": [1, 0.5]}}, "load.peak_mw: missing"),
        ({"load": FLAT | {"peak_mw": float("nan")}}, "finite"),
        ({"load": FLAT | {"peak_mw": True}}, "not a number"),
        ({"load": FLAT | {"duration_curve": [100, 40]}}, "duration_curve[2]: 40 is too high"),
        ({"load": FLAT | {"duration_curve": [0.4, 1]}}, "from the highest to the lowest"),
        ({"load": FLAT | {"uncertainty": {"model": "normal"}}}, "needs sigma"),
        ({"load": FLAT | {"uncertainty": {"model": "normal", "sigma": 0.4}}}, "to zero or below"),
        (
            {
                "load": FLAT
                | {"uncertainty": {"model": "custom", "sigma": 0.1, "steps": [0, 1], "weights": [0.5, 0.4]}}
            },
            "add to 0.9",
        ),
        (
            {"load": {"peak_mw": 5, "duration_curve": [1, 1]}, "criteria": {"lole_days": 1}},
            "without load.daily_peak_curve",
        ),
        ({"criteria": {"capacity_share": {"coal": [0.6, 0.2]}}}, "swap them"),
        (
            {"units": [UNIT | {"capacty_mw": 1}]},
            "units row 1 (Old), capacty_mw: unknown key; did you mean capacity_mw?",
        ),
        ({"units": [UNIT | {"count": 1.5}]}, "count: 1.5"),
        ({"units": [UNIT | {"derated_mw": 50}]}, "go together"),
        ({"units": [UNIT | {"energy_limit_mwh": [1, 2], "energy_probabilities": [0.5, 0.6]}]}, "add to 1.1"),
        ({"units": [UNIT | {"storage_hours": 4, "round_trip_efficiency": 0.9}]}, "give load.hourly"),
        ({"candidates": [CANDIDATE | {"name": "Old"}]}, "duplicate name"),
        ({"grid_step_mw": 1e-6}, "grid points"),
        ({"format_version": 2}, "format_version"),
    ],
)
def test_bad_keys(tmp_path, keys, message):
    assert message in problems_of(write_case(tmp_path, **keys))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"load": FLAT | {"growth": 5}}, "for 5% write 0.05"),
        ({"units": [UNIT | {"capacity_mw": 100_000}]}, "is that kW?"),
        ({"load": FLAT | {"peak_mw": 50_000}}, "in kW or GW?"),
        ({"units": [UNIT | {"variable_cost_per_mwh": 0.05}]}, "per kWh?"),
        ({"economics": {"value_of_lost_load": 5}}, "so 10 is used"),
    ],
)
def test_likely_slips_get_a_warning(firmplan, tmp_path, keys, warning):
    done = firmplan("check", write_case(tmp_path, 20, **keys))
    assert done.status == 0
    assert warning in done.err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (range(23), "need two years"),
        ([*range(10), *range(11, 30)], "2020-11 is missing"),
        ([*range(30), 4], "2020-05 is also in"),
    ],
)
def test_a_history_that_cannot_be_used(firmplan, tmp_path, rows, message):
    table = [["year", "month", "peak_mw"], *([2020 + n // 12, 1 + n % 12, 100 + n] for n in rows)]
    done = firmplan("forecast", tmp_path / Form().write(tmp_path, "peaks", table), "--to", 2030)
    assert done.status == 2
    assert message in done.err


def test_a_bad_plan_file(firmplan, tmp_path):
    (tmp_path / "plan.csv").write_text("year,candidate,units\n2027,Nwe,1\n2050,New,1\n2027,New,-1\n")
    done = firmplan("assess", write_case(tmp_path, candidates=[CANDIDATE]), "--plan", tmp_path / "plan.csv")
    assert done.status == 2
    assert all(
        part in done.err
        for part in ("row 2, candidate", "did you mean New?", "row 3, year", "row 4, units: -1")
    )


JUNK = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"\x00",
    b"\xff\xfe",
    b"-",
    b"1e999",
    b"nan",
    b"%",
    b"9" * 30,
    b".",
    b":",
    b"[",
    b"=",
    b"\t",
    "²".encode(),
    b"0",
]
damages = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(JUNK)), min_size=1, max_size=4
)


@settings(max_examples=400)
@given(
    st.sampled_from(["case.toml", "units.csv", "new.xlsx", "load.csv", "load.csv", "peaks.csv", "plan.csv"]),
    st.integers(0, len(layouts(24)) - 1),
    damages,
)
def test_damaged_files_raise_only_our_own_error(tmp_path, name, layout, damage):
    Form().write(tmp_path, "units", [list(UNIT), UNIT.values(), (UNIT | {"name": "Two"}).values()])
    Form().write(tmp_path, "load", layouts(48)[layout])
    Form().write(
        tmp_path,
        "peaks",
        [["date", "peak"], *([f"{2020 + n // 12}-{1 + n % 12}", 100 + n] for n in range(26))],
    )
    Form().write(tmp_path, "plan", [["year", "candidate", "units"], [2027, "New", 1]])
    new = Form(workbook=name == "new.xlsx").write(tmp_path, "new", [list(CANDIDATE), CANDIDATE.values()])
    case = write_case(
        tmp_path, units="units.csv", candidates=new, load={"hourly": "load.csv", "history": "peaks.csv"}
    )
    data = (tmp_path / name).read_bytes()
    for place, length, junk in damage:
        at = int(place * len(data))
        data = data[:at] + junk + data[at + length * (length < 8 or place > 0.5) :]
    (tmp_path / name).write_bytes(data)
    try:
        json.loads(scenarios.assess(case, tmp_path / "plan.csv").to_json())
    except scenarios.InputError as error:
        assert all(":" in problem for problem in error.problems)


def oversized(folder):
    with (folder / "large.csv").open("wb") as file:
        file.truncate(20 * limits.FILE_BYTES)
    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * (limits.UNPACKED_BYTES + 1))
    (folder / "long.csv").write_text("1\n" * 20 * limits.ROWS)
    (folder / "wide.csv").write_text("," * 10 * limits.CELLS + "1")
    (folder / "many.csv").write_text(
        "name,capacity_mw,FOR\n" + "".join(f"{n},1,0\n" for n in range(limits.UNIT_ROWS + 1))
    )
    (folder / "deep.toml").write_text("a = " + "[" * 100_000)
    (folder / "dotted.toml").write_text("a" + ".a" * 100_000 + " = 1")
    (folder / "study.toml").write_text(
        'case = "starter"\n[vary]\n' + "".join(f"k{n} = {list(range(10))}\n" for n in range(12))
    )
    for name in ("large.csv", "bomb.xlsx", "long.csv", "wide.csv", "many.csv"):
        yield "check", write_case(folder, name=f"{name}.toml", units=name)
    yield from (
        ("check", folder / "deep.toml"),
        ("check", folder / "dotted.toml"),
        ("study", folder / "study.toml"),
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set the Linux way")
def test_input_past_the_limits_is_refused_within_one_gigabyte(tmp_path):
    script = (
        "import json, resource, sys; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))\n"
        "from scenarios.cli import main\n"
        "for arguments in json.load(sys.stdin): print('status', main(arguments), file=sys.stderr)"
    )
    commands = list(oversized(tmp_path))
    given = json.dumps(commands, default=str)
    done = subprocess.run([sys.executable, "-c", script], input=given, capture_output=True, text=True)
    refusals = done.stderr.split("status 2\n")[:-1]
    assert ["over the limit" in text for text in refusals] == [True] * len(commands), done.stderr


def test_the_schema_accepts_every_example_and_refuses_a_typo(firmplan):
    for kind in ("case", "study"):
        validator = jsonschema.Draft202012Validator(firmplan("schema", kind).data)
        for path in (ROOT / "scenarios/examples").glob(f"*/{kind}.toml"):
            data = tomllib.loads(path.read_text(encoding="utf-8"))
            validator.validate(data)
        assert not validator.is_valid(data | {"nmae": "x"})
    cases = jsonschema.Draft202012Validator(firmplan("schema").data)
    data = {"horizon": {"first_year": 1, "last_year": 2}, "load": FLAT | {"columns": "sum", "growth": "5%"}}
    assert cases.is_valid(data | {"units": [UNIT]})
    assert not cases.is_valid(data | {"units": [UNIT | {"forced_outage_rate": 8}]})
