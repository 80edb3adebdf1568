"""Mappings, DataFrames and Series give what the same data gives from files."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import firmplan as package
import scenarios
from tests.support.cases import CANDIDATE, FLAT, UNIT, write_case
from tests.support.downloads import hours, load_of, sun, write

TIMES = hours()[:48]
LOAD = pd.Series(60.0 + 7 * np.arange(48) % 50, TIMES, name="load")
SUN = pd.Series(sun(TIMES), TIMES)
UNITS = pd.DataFrame([UNIT, {"name": "pv", "capacity_mw": 20, "profile": "sun"}])
HORIZON = {"first_year": 2027, "last_year": 2027}
CASE = {"horizon": HORIZON, "load": {"hourly": LOAD}, "units": UNITS, "profiles": {"sun": {"file": SUN}}}


def test_the_package_offers_what_scenarios_does():
    assert sorted(dir(package)) == sorted(scenarios.__all__)
    assert all(getattr(package, name) is getattr(scenarios, name) for name in package.__all__)
    assert not hasattr(package, "api")


def test_frames_give_what_their_files_do(tmp_path):
    LOAD.to_csv(tmp_path / "l.csv")
    SUN.to_csv(tmp_path / "s.csv")
    files = {"units": write(tmp_path / "u.csv", UNITS), "load": {"hourly": "l.csv"}}
    expected = scenarios.assess(write_case(tmp_path, profiles={"sun": {"file": "s.csv"}}, **files))["years"]
    own = {"name": "pv", "capacity_mw": np.int64(20), "profile": SUN}
    for changes in (
        {},
        {"load": LOAD, "profiles": {"sun": SUN}, "units": UNITS.set_index("name")},
        {"load": {"hourly": LOAD.reset_index()}, "profiles": SUN.to_frame("sun")},
        {"load": {"hourly": pd.DataFrame({"a": LOAD / 2, "b": LOAD / 2}), "columns": "sum"}},
        {"load": {"hourly": LOAD[::-1]}, "units": UNITS.convert_dtypes()},
        {"load": {"hourly": tmp_path / "l.csv"}, "units": UNITS.to_dict("records")},
        {"units": {"file": UNITS.rename(columns={"name": "id"}), "columns": {"name": "id"}}},
        {"units": [UNITS[:1], own], "profiles": {}},
        {"units": pd.DataFrame([UNIT, own]).set_index("name").rename_axis(None), "profiles": {}},
    ):
        assert scenarios.assess(CASE | changes)["years"] == expected


def test_a_case_file_as_a_mapping_and_frames_as_overrides(starter, monkeypatch):
    monkeypatch.chdir(starter)
    keys = tomllib.loads((starter / "case.toml").read_text())
    assert scenarios.load_case(keys).inputs == scenarios.load_case(starter).inputs
    peaks = pd.Series([100, 170], [2027, 2034])
    changes = {"units": UNITS[:1], "load.peak_mw": peaks, "load.growth": "", "units.Old.count": np.int64(3)}
    problem = scenarios.load_case(starter, changes).problem
    assert (problem.existing_mw(2027), problem.years[1].load.peak_mw) == (300, approx(110))


@pytest.mark.parametrize("values", [LOAD.to_numpy(), LOAD.tolist(), LOAD.reset_index(drop=True).rename(1982)])
def test_plain_numbers_are_a_series(values):
    assert load_of(scenarios.load_case(CASE, {"load.hourly": values})).tolist() == LOAD.tolist()


def test_zones_areas_weather_years_and_monthly_values():
    local = LOAD.tz_localize("+01:00")
    case = scenarios.load_case(CASE, {"load.hourly": local, "profiles.sun.file": SUN.tz_localize("UTC")})
    assert case.problem.units[1].profile[1:].tolist() == SUN[:-1].tolist()
    years = pd.concat({1985: LOAD, 2007: 2 * LOAD}, names=["weather_year", "time"])
    for table in (years, years.unstack(0)):
        assert load_of(scenarios.load_case(CASE, {"load.hourly": table})).tolist() == years.tolist()
    case = scenarios.load_case(
        {
            "horizon": HORIZON,
            "areas": pd.DataFrame([{"name": "N", "hourly": LOAD}, {"name": "S", "hourly": LOAD / 2}]),
            "ties": pd.DataFrame({"from": ["N"], "to": ["S"], "capacity_mw": [30]}),
            "units": pd.DataFrame([UNIT | {"area": "N", "rating_by_month": [0.875] * 12}]),
        }
    )
    assert (load_of(case), case.problem.units[0].rating_by_month) == (approx(1.5 * LOAD), (0.875,) * 12)


def test_a_plan_s_own_table_is_assessed_and_held(tmp_path):
    case = {"horizon": HORIZON, "load": FLAT, "units": [UNIT], "candidates": pd.DataFrame([CANDIDATE])}
    for limit, additions in ((0.4, {"New": 2}), (40, {})):  # 365 x 0.1^3, and 365 x 0.1
        best = scenarios.plan(case | {"criteria": {"lole_days": limit}})
        again = scenarios.assess(case, best.tables["plan"])
        assert (again["years"][0]["additions"], again["total_cost"]) == (
            additions,
            approx(best["total_cost"]),
        )
    held = scenarios.plan(case, fix=pd.DataFrame({"year": [2027], "candidate": ["New"], "units": [3]}))
    held.save(tmp_path)
    assert scenarios.load_result(tmp_path)["years"][0]["additions"] == {"New": 3}


def test_a_study_of_frames_resumes_only_while_they_are_the_same(tmp_path):
    def run(high):
        vary = {"load.hourly": [LOAD * 0 + 50, LOAD * 0 + high]}
        keys = {"case": CASE | {"units": UNITS[:1]}, "methods": "assess", "vary": vary}
        return scenarios.study(keys, tmp_path, jobs=1)

    assert [row["worst_lole_hours"] for row in run(150)["summary"]] == approx([4.8, 48])
    assert run(160)["runs_reused"] == 1


def test_a_forecast_from_a_series():
    peaks = pd.Series(100.0 + np.arange(24), pd.period_range("2020-01", periods=24, freq="M"))
    history = scenarios.forecast(peaks, 2022)["history"]
    assert history[-1] == {"year": 2021, "month": 12, "peak_mw": 123}


def test_a_result_shows_itself_with_its_text_escaped():
    case = {"name": "<b>Isle</b>", "horizon": HORIZON, "load": FLAT | {"growth": 5}, "units": [UNIT]}
    page = scenarios.assess(case)._repr_html_()
    assert [part in page for part in ("&lt;b&gt;Isle", "<b>", "36.5", "Warning")] == [True, False, True, True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units": UNITS.assign(forced_outage_rate=8)}, r"DataFrame units, row 0 \(Old\).*write 0.08"),
        ({"units": UNITS.drop(columns="capacity_mw")}, "no column for capacity_mw"),
        ({"load": LOAD.mask(TIMES.hour == 5)}, "Series load.hourly, row 5.*'NaN' is not a number"),
        ({"load": pd.Series([np.nan] * 24 + [5.0] * 24)}, "row 0"),
        ({"load": -LOAD}, "is negative"),
        ({"load": LOAD[:0]}, "no column of numbers"),
        ({"profiles": {"sun": 100 * SUN}}, "is above 1"),
        ({"horizon": object()}, "horizon: a value of the type object"),
        ({"horizon": UNITS}, "horizon"),
    ],
)
def test_bad_frames_get_the_errors_of_files(changes, message):
    with pytest.raises(scenarios.InputError, match=message):
        scenarios.load_case(CASE | changes)


ODD = [None, 5, b"x", {1: 2}, {2027: 3}, [[]], (), object(), UNITS, LOAD, pd.DataFrame(), np.eye(2), np.nan]


@given(st.sampled_from(ODD), st.sampled_from(["units", "load", "load.hourly", "units.Old.count", "profiles"]))
def test_no_odd_value_raises_another_error(value, key):
    for call in (
        lambda: scenarios.load_case(value),
        lambda: scenarios.load_case(CASE, value),
        lambda: scenarios.load_case(CASE, {key: value}),
        lambda: scenarios.assess(CASE, value),
        lambda: scenarios.study(value),
        lambda: scenarios.forecast(value, 2030),
        lambda: scenarios.diff(value, value),
    ):
        try:
            call()
        except scenarios.InputError as error:
            assert ":" in str(error) or "give" in str(error)
