"""Weather years, headers of two rows, and readings that are no load."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scenarios
from tests.support.cases import problems_of, rts79, write_case
from tests.support.downloads import GAS, hours, load_of, warnings_of, write

YEAR = hours()
DAYS = YEAR[:48]
MW = 100 + 37 * np.arange(48) % 50


def read(folder, table, above="", profile=None, **load):
    keys = {"load": {"hourly": write(folder / "l.csv", table, above)} | load, "units": [GAS]}
    if profile:
        keys["units"] = [GAS, {"name": "w", "capacity_mw": 50, "profile": profile}]
    return scenarios.load_case(write_case(folder, **keys))


def stacked(values, header="climatic_year", times=DAYS):
    return pd.concat(
        pd.DataFrame({header: year, "date": times, "value": own}) for year, own in values.items()
    )


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (stacked({1985: MW, 2007: 2 * MW}), {}),
        (stacked({"CY1985": MW, "CY2007": 2 * MW}, "scenario").sort_values("date", kind="stable"), {}),
        (stacked({1985: MW, 2007: 2 * MW}, "year"), {}),
        (stacked({"WS01": MW, "WS02": 2 * MW}, "Weather scenario"), {}),
        (stacked({"dry": MW, "wet": 2 * MW}, "case"), {"weather_years": "case"}),
        (stacked({1984: 3 * MW, 1985: MW, 2007: 2 * MW}), {"years": [1985, 2007]}),
        (pd.concat(stacked({1985: MW / 2, 2007: MW}).assign(zone=x) for x in "NS"), {"sum_by": "zone"}),
        ({"Date": DAYS.strftime("%d.%m."), "Hour": DAYS.hour + 1, 1985: MW, 2007: 2 * MW}, {}),
        ({1985: MW, 2007: 2 * MW}, {}),
        ({"time": DAYS, "dry": MW, "wet": 2 * MW}, {"weather_years": "columns"}),
    ],
)
def test_weather_years_under_the_same_dates(tmp_path, table, keys):
    load = read(tmp_path, table, **keys).problem.years[0].load
    assert (load.series_mw.tolist(), load.year_hours) == ([*MW, *2 * MW], (48, 48))


def test_weather_years_are_averaged_and_never_summed(tmp_path):
    case = read(tmp_path, stacked({1985: 190, 2007: 210}, times=hours(1900)))
    assert scenarios.assess(case)["years"][0]["lole_hours"] == approx(4380)
    with pytest.raises(scenarios.InputError, match="do not add up"):
        read(tmp_path, stacked({1985: MW, 2007: MW}), sum_by="climatic_year")
    assert "added up" in warnings_of(read(tmp_path, {"time": DAYS, 1985: MW, 2007: MW}, columns="sum"))
    with pytest.raises(scenarios.InputError, match=r"2030, 2035\. If those are weather years"):
        read(tmp_path, stacked({2030: MW, 2035: MW}, "year"))


def test_a_profile_meets_the_load_s_own_weather_years(tmp_path):
    load, shares = stacked({2007: MW, 1985: MW}), {1985: 0.1, 1999: 0.5, 2007: 0.9}
    for table, expected in (
        (stacked(shares), [0.9, 0.1]),
        ({"time": DAYS} | shares, [0.9, 0.1]),
        ({"time": DAYS, "wind": 0.3}, [0.3, 0.3]),
    ):
        profile = read(tmp_path, load, profile=write(tmp_path / "p.csv", table)).problem.units[1].profile
        assert profile.tolist() == np.repeat(expected, 48).tolist()
    with pytest.raises(scenarios.InputError, match="set years for each"):
        read(tmp_path, load, profile=write(tmp_path / "p.csv", stacked({1985: 0.1, 1999: 0.5})))
    times = hours(2018, years=2)
    dated = write(tmp_path / "p.csv", {"time": times, "wind": (times.year - 2010) / 10})
    profile = read(tmp_path, stacked({2019: MW, 2018: MW}), profile=dated).problem.units[1].profile
    assert profile.tolist() == [0.9] * 48 + [0.8] * 48


@pytest.mark.parametrize(
    ("second", "scale"),
    [
        (["time (local)", "output [MW]", "output [MW]"], 1),
        (["yyyy-mm-dd", "[kW]", "[kW]"], 1e-3),
        (["-", "GW", "MW"], 1e3),
        (["when", "metered", "estimated"], 1),
    ],
)
def test_names_above_a_second_row(tmp_path, second, scale):
    table = pd.DataFrame({0: DAYS, 1: MW, 2: 5}).set_axis(second, axis=1)
    assert load_of(read(tmp_path, table, "date,north,south\n", columns="north")) == approx(scale * MW)


@pytest.mark.parametrize("index", [range(48), range(8760, 8808), DAYS, None])
def test_a_series_as_pandas_saves_it(tmp_path, index):
    pd.Series(MW, index).to_csv(tmp_path / "l.csv", index=index is not None)
    assert (
        load_of(scenarios.load_case(write_case(tmp_path, load={"hourly": "l.csv"}))).tolist() == MW.tolist()
    )


def test_a_column_is_asked_for_and_not_guessed(tmp_path):
    write(tmp_path / "l.csv", {"temperature": 5, "north": MW})
    assert 'columns = "COLUMN"' in problems_of(write_case(tmp_path, load={"hourly": "l.csv"}))


@pytest.mark.parametrize(
    ("zone", "minutes"),
    [("Etc/GMT+6", -360), ("etc/gmt-10", 600), ("GMT+6", 360), ("UTC+5.5", 330), ("America/Chicago", -360)],
)
def test_a_zone_in_the_header(tmp_path, zone, minutes):
    assert read(tmp_path, {f"time ({zone})": DAYS, "load": MW}).clock.utc_offset == minutes


@pytest.fixture(scope="module")
def real_mw():
    return rts79()[1].series_mw


@pytest.mark.parametrize(
    ("hours", "value", "words"),
    [
        (slice(0), 0, ""),
        (slice(3000, 3001), 9999, "row 3002: this reading is 9999, a spike"),
        (slice(3000, 3001), 3300, "row 3002"),
        (slice(0, 24), 2e6, "row 2: 24 readings"),
        (slice(5000, 5300), 0, "row 5002: 300 readings from here are 0"),
        (slice(4000, None), 0, "row 4002"),
        (slice(70, 71), 0.01, "row 72"),
        (slice(100, 200), 1500, "with no change"),
    ],
)
def test_a_meter_that_failed(tmp_path, real_mw, hours, value, words):
    mw = real_mw.copy()
    mw[hours] = value
    found = warnings_of(
        scenarios.load_case(
            write_case(tmp_path, load={"hourly": write(tmp_path / "l.csv", {"mw": mw})}, units=[])
        )
    )
    assert (words in found, len(found.splitlines())) == (True, bool(words))


def test_a_duration_curve_is_no_hourly_load(tmp_path, real_mw):
    by_quarter = np.sort(real_mw.reshape(4, -1))[:, ::-1].ravel()
    for mw in (np.sort(real_mw), np.sort(real_mw)[::-1], by_quarter, np.repeat([90, 70, 50], 2920)):
        assert "duration curve" in warnings_of(read(tmp_path, {"load": mw}))
    assert warnings_of(read(tmp_path, {"load": 100 * (YEAR.day_of_week < 5)})) == ""
