"""Fleet tables as they are downloaded: the keys that read them, and what their rows say."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import scenarios
from tests.support.cases import CANDIDATE, UNIT, problems_of, write_case
from tests.support.downloads import pasted, warnings_of, write

CLEAN = "name,capacity_mw,forced_outage_rate"


def case_of(folder, text, **how):
    (folder / "u.csv").write_text(text, encoding="utf-8")
    return write_case(folder, units={"file": "u.csv"} | how if how else "u.csv")


def read(*arguments, **how):
    return scenarios.load_case(case_of(*arguments, **how))


def serving(case):
    return [plant.unit.name for plant in case.problem.plants if plant.serves(2027)]


stations = st.tuples(
    st.sampled_from(["Alder", "Birch", "Cedar"]),
    st.sampled_from(["BE", "NL"]),
    st.sampled_from(["Coal", "coal", "Gas"]),
    st.integers(1, 3000),
    st.sampled_from([None, 3.0]),
)


@settings(max_examples=30)
@given(st.lists(stations, max_size=12), st.integers(100, 900))
def test_mapping_filtering_defaults_and_splitting_agree_with_pandas(tmp_path, rows, largest):
    columns = ["Anlage", "Land", "Brennstoff", "Leistung (kW)", "Ausfall [%]"]
    table = pd.DataFrame([("Alder", "BE", "Coal", 5000, None), *rows], columns=columns)
    table["Leistung (kW)"] *= 1000
    how = {
        "file": write(tmp_path / "u.csv", table),
        "columns": {
            "name": "Anlage",
            "fuel": "Brennstoff",
            "capacity_mw": "Leistung",
            "forced_outage_rate": "Ausfall [%]",
        },
        "keep": {"Land": "be"},
        "defaults": {"forced_outage_rate": 0.05, "max_unit_mw": largest},
        "defaults_by": {"fuel": {"Coal": {"forced_outage_rate": 0.1}}},
        "number_repeats": True,
    }
    units = scenarios.load_case(write_case(tmp_path, units=how)).problem.units
    kept = table[table.Land == "BE"]
    mw = kept["Leistung (kW)"] / 1000
    default = kept.Brennstoff.str.lower().map({"coal": 0.1, "gas": 0.05})
    assert [unit.count * unit.capacity_mw for unit in units] == approx(mw.tolist())
    assert [unit.count for unit in units] == (-(-mw // largest)).tolist()
    assert [u.forced_outage_rate for u in units] == approx(
        (kept["Ausfall [%]"] / 100).fillna(default).tolist()
    )
    assert len({unit.name for unit in units}) == len(kept)


def test_a_split_station_keeps_its_energy_and_fails_unit_by_unit(tmp_path):
    dam = UNIT | {"name": "Dam", "energy_limit_mwh": "200|500", "energy_probabilities": "0.5|0.5"}
    dam |= {"derated_mw": 40, "derated_rate": 0.1, "max_unit_mw": 30}
    unit = scenarios.load_case(write_case(tmp_path, units=[dam])).problem.units[0]
    assert (unit.count, unit.capacity_mw, unit.derated_mw, unit.energy_limit.energy_mwh) == (
        4,
        25,
        10,
        (50, 125),
    )
    halves = scenarios.assess(write_case(tmp_path, units=[UNIT | {"max_unit_mw": 50}]))
    assert halves["years"][0]["lole_days"] == approx(3.65)
    assert "max_unit_mw" in warnings_of(read(tmp_path, f"{CLEAN}\nStation,2400,0.1\n"))


def test_files_and_rows_mix_and_a_study_may_vary_how_a_file_is_read(tmp_path):
    text, how = (
        "name,mw,state\nA,10,TX\nB,20,OK\n",
        {"keep": {"state": "TX"}, "defaults": {"forced_outage_rate": 0}},
    )
    case = case_of(tmp_path, text, **how)
    changed = scenarios.load_case(case, {"units.keep.state": "OK", "units.B.count": 3})
    assert changed.problem.existing_mw(2027) == 60
    assert serving(scenarios.load_case(write_case(tmp_path, units=[UNIT, {"file": "u.csv"} | how]))) == [
        "Old",
        "A",
    ]


def test_set_by_replaces_what_defaults_leave(tmp_path):
    text = f"{CLEAN},last_year\nA,10,0.1,2020\nB,10,0.1,2020\nC,15,0.1,2020\n"
    how = {
        "set_by": {"name": {"A": {"last_year": 2040}, "B": {"last_year": ""}}},
        "defaults": {"last_year": 2050},
    }
    assert [plant.last_year for plant in read(tmp_path, text, **how).problem.plants] == [2040, None, 2020]


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"columns": {"name": "Sitte"}}, "did you mean Site? The file has 'Site', 'Size (hp)', 'Land'"),
        ({"columns": {"Site": "name"}}, "the other way round"),
        ({"columns": {"name": "Site", "capacity_mw": "Size (hp)"}}, "give scale.capacity_mw"),
        ({"defaults": {"forced_outage_rat": 0}}, "did you mean forced_outage_rate?"),
        ({"kep": {}}, "did you mean keep?"),
        ({"ignore": "*", "defaults": UNIT, "keep": {"Land": "Belgum"}}, "did you mean Belgium?"),
    ],
)
def test_slips_in_the_keys(tmp_path, how, message):
    assert message in problems_of(case_of(tmp_path, "Site,Size (hp),Land\nA,10,Belgium\n", **how))


@pytest.mark.parametrize(
    ("text", "installed"),
    [
        ("Kraftwerk;Bundesland;Nettoleistung [kW]\nA;BY;1500\nB;BY;2500\n", 4),
        ("name,capacity_mw,EFOR,mttr\nA,10,8,NA\nA,25,12,50\n,5,1,50\nC,0,1,50\nD,,1,50\n", 40),
        ("Unit,Plant,MW,FOR,Variable cost (Rs/kWh),cuont\nA,X,10,0,5,2\n", 20),
        (f"{CLEAN},country\n" + "".join(f"u{n},1,0,C{n % 3}\n" for n in range(6000)), 2000),
    ],
    ids=["foreign", "untidy", "near misses", "too long"],
)
def test_one_paste_mends_a_refused_table(tmp_path, text, installed):
    case = case_of(tmp_path, text)
    assert scenarios.load_case(pasted(case, problems_of(case))).problem.existing_mw(2027) == installed


def test_like_problems_are_grouped(tmp_path):
    rows = "".join(f"u{n},{n + 1},\n" for n in range(3000))
    lines = problems_of(case_of(tmp_path, f"{CLEAN}\n{rows}odd,x1,0\n")).splitlines()
    assert len(lines) < 15
    assert any("and 2,995 more like that, from row 7 to row 3001" in line for line in lines)
    assert any("'x1' is not a number" in line for line in lines)


@pytest.mark.parametrize(
    ("header", "runs", "does_not"),
    [
        ("Status", "Operating", "Retired"),
        ("Operating Status", "(OP) Operating", "(OS) Out of service and NOT expected to return"),
        ("status", "OP", "RE"),
        ("Unit status", "In Service - Announced retirement", "Mothballed"),
        ("Phase", "operational", "under construction"),
        ("Status", "In Betrieb", "Endgültig stillgelegt"),
        ("in_service", "TRUE", "FALSE"),
        ("Retired", "no", "yes"),
        ("Planned Retirement Year", "2027", "2026"),
        ("Decommissioning date", "31/12/2027", "2027-01-31"),
        ("Closure date", "46752", "20261231"),
        ("year_commissioned", "2027.0", "2028"),
        ("Commercial Operation Date", "2027-03", "15 Nov 2027"),
    ],
)
def test_shut_and_planned_plant_is_not_counted(tmp_path, header, runs, does_not):
    text = f"{CLEAN},{header}\nA,10,0,{runs}\nB,25,0,{does_not}\nC,50,0,\n"
    case = read(tmp_path, text)
    assert (serving(case), repr(header) in warnings_of(case)) == (["A", "C"], True)
    overruled = read(tmp_path, text, ignore=header)
    assert (serving(overruled), warnings_of(overruled)) == (["A", "B", "C"], "")


def test_keep_settles_a_status_and_drop_does_not(tmp_path):
    text = f"{CLEAN},Status\nA,10,0,Operating\nB,25,0,Planned\nC,50,0,Retired\n"
    assert serving(read(tmp_path, text, keep={"Status": ["Operating", "Planned"]})) == ["A", "B"]
    assert serving(read(tmp_path, text, drop={"Status": "Retired"})) == ["A"]


@pytest.mark.parametrize(
    ("header", "cell"), [("Status", "Standby"), ("Comment", "closed in 2019"), ("Retirement year", "soon")]
)
def test_a_row_in_doubt_is_counted_with_a_warning(tmp_path, header, cell):
    other = "2040" if "year" in header else ""
    case = read(tmp_path, f"{CLEAN},{header}\nA,10,0,{other}\nB,25,0,{cell}\n")
    assert (serving(case), repr(cell) in warnings_of(case)) == (["A", "B"], True)


def test_columns_that_only_look_like_a_status_or_a_year_are_left_alone(tmp_path):
    case = read(
        tmp_path,
        f"{CLEAN},State,Owner,Shutdown cost\nA,10,0,RE,Acme Development,2000\nB,25,0,ON,Grid Operator,0\n",
    )
    assert (serving(case), warnings_of(case)) == (["A", "B"], "")


@pytest.mark.parametrize(
    ("row", "counted", "warned"),
    [
        ("All plants,175,0.08,", False, True),
        ("Yhteensä,175,,", False, True),
        ("Acme Power,175,,", False, True),
        ("Acme Power,175,0.08,", True, True),
        ("Quay,175,0.08,oil", True, False),
        ("Quay,170,0.08,", True, False),
    ],
)
def test_a_total_under_an_unknown_label(tmp_path, row, counted, warned):
    case = read(tmp_path, f"{CLEAN},fuel\nAlder,100,0.1,coal\nBirch,50,0.1,gas\nCedar,25,0.1,gas\n{row}\n")
    assert (len(serving(case)), bool(warnings_of(case))) == (3 + counted, warned)


def test_totals_are_found_where_the_rates_come_from_defaults(tmp_path):
    text = "name,mw\nWhole fleet,180\nAlder,100\nBirch,50\nTotal Antwerp,30\n\nMW: net capacity\nBy us\n"
    assert serving(read(tmp_path, text, defaults={"forced_outage_rate": 0})) == [
        "Alder",
        "Birch",
        "Total Antwerp",
    ]


@pytest.mark.parametrize(
    "header", ["Variable cost (p/therm)", "Fixed cost (crore/MW)", "MTTR (weeks)", "Emissions (t/year)"]
)
def test_a_unit_that_is_not_known_is_refused(tmp_path, header):
    assert f"{header!r} is not known" in problems_of(case_of(tmp_path, f"{CLEAN},{header}\nA,10,0,3\n"))


def test_doubtful_columns_get_a_warning(tmp_path):
    assert "'VOM'" in warnings_of(read(tmp_path, f"{CLEAN},VOM\nA,10,0,3\n"))
    assert "title says" in warnings_of(read(tmp_path, "Fleet in kW\nname,capacity,FOR\nA,900,0\n"))
    (tmp_path / "c.csv").write_text(f"{CLEAN},carrier,capital_cost\nA,10,0,battery,9000\n")
    for candidates in ("c.csv", [CANDIDATE | {"capital_cost_per_kw": 25_000}]):
        assert "per MW and year" in warnings_of(
            scenarios.load_case(write_case(tmp_path, candidates=candidates))
        )
