"""Reservoirs as they are read. pandas says which hour is in which day, week or month."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scenarios
from scenarios.cases.overview import case_overview
from tests.support.cases import CANDIDATE, FLAT, SHARED, needs_shared, write_case
from tests.support.downloads import GAS, hours, load_of, warnings_of, write

YEAR = hours()
LOAD = pd.Series(100.0 + YEAR.hour, YEAR)
DAY = [100.0] * 24
DAM = {"name": "Dam", "capacity_mw": 100, "forced_outage_rate": 0, "storage_mwh": 5000, "inflow_mw": 40}
DAYS, MONTHS = hours(step="D"), hours(step="MS")
BY_DAY, BY_MONTH = np.asarray(YEAR.day_of_year), np.asarray(YEAR.month)
BY_WEEK = np.minimum((BY_DAY - 1) // 7 + 1, 52)


def case_of(load=DAY, others=(), keys=None, **cells):
    dam = {name: value for name, value in (DAM | cells).items() if value is not None}
    case = {"horizon": {"first_year": 2027, "last_year": 2027}, "load": load, "units": [dam, GAS, *others]}
    return scenarios.load_case(case | (keys or {}))


def from_file(folder, columns, load=LOAD, **how):
    write(folder / "q.csv", columns)
    return case_of(load, keys={"profiles": {"river": {"file": folder / "q.csv"} | how}}, inflow_mw="river")


def inflow_of(case):
    return case.problem.units[0].inflow_mw


def refusal(make, *arguments, **keys):
    with pytest.raises(scenarios.InputError) as caught:
        make(*arguments, **keys)
    return str(caught.value)


@pytest.mark.parametrize(
    ("columns", "right"),
    [
        ({"q": range(1, 13)}, BY_MONTH),
        ({"q": range(1, 53)}, BY_WEEK),
        ({"q": range(1, 366)}, BY_DAY),
        ({"month": MONTHS.strftime("%b"), "q": range(1, 13)}, BY_MONTH),
        ({"month": hours(1950, step="MS").strftime("%Y-%m"), "q": range(1, 13)}, BY_MONTH),
        ({"date": MONTHS.strftime("%d/%m/%Y"), "q": range(1, 13)}, BY_MONTH),
        ({"date": MONTHS + pd.offsets.MonthEnd(), "q": range(1, 13)}, BY_MONTH),
        ({"date": hours(2018, step="MS")[::-1], "q": range(12, 0, -1)}, BY_MONTH),
        ({"date": MONTHS + pd.DateOffset(months=9), "q": [10, 11, 12, *range(1, 10)]}, BY_MONTH),
        ({"year": [1990]} | {month: [n] for n, month in enumerate(MONTHS.strftime("%b"), 1)}, BY_MONTH),
        ({"week": range(1, 53), "q": range(1, 53)}, BY_WEEK),
        ({"date": DAYS[::7], "q": range(1, 54)}, (BY_DAY - 1) // 7 + 1),
        ({"date": DAYS, "q": range(1, 366)}, BY_DAY),
        ({"date": hours(2020, step="D"), "q": [*range(1, 60), 999, *range(60, 366)]}, BY_DAY),
        ({"time": hours(2015), "q": BY_DAY + YEAR.hour / 100}, BY_DAY + YEAR.hour / 100),
        ({"month": range(1, 13), "q (GWh)": MONTHS.days_in_month * 0.024 * MONTHS.month}, BY_MONTH),
        ({"date": DAYS, "q (GWh/day)": 0.024 * DAYS.day_of_year}, BY_DAY),
    ],
)
def test_each_step_and_layout_is_laid_on_the_load_s_hours(tmp_path, columns, right):
    assert np.allclose(inflow_of(from_file(tmp_path, columns)), right)


def test_energy_by_week_is_kept_whole(tmp_path):
    case = from_file(tmp_path, {"week": range(1, 53), "q (MWh)": 1680})
    assert inflow_of(case).sum() == approx(52 * 1680)


def test_water_needs_its_worth_in_power(tmp_path):
    columns = {"month": range(1, 13), "flow (m3/s)": 50}
    assert "is water, not power" in refusal(from_file, tmp_path, columns)
    assert inflow_of(from_file(tmp_path, columns, unit="0.8 MW")).mean() == approx(40)


@pytest.mark.parametrize("are_side_by_side", [False, True])
def test_a_longer_inflow_sets_the_weather_years(are_side_by_side):
    flow = pd.Series(np.repeat([30.0, 10, 50], 12), pd.period_range("1931-01", periods=36, freq="M"))
    if are_side_by_side:
        flow = pd.DataFrame({"month": range(1, 13), "1931": 30, "1932": 10, "1933": 50})
    sun = {"name": "pv", "capacity_mw": 10, "profile": pd.Series(BY_DAY / 365, YEAR)}
    case = case_of(LOAD, [sun], inflow_mw=flow)
    assert case.problem.years[0].load.year_hours == (8760,) * 3
    assert (inflow_of(case) == np.repeat([30, 10, 50], 8760)).all()
    assert (load_of(case) == np.tile(LOAD, 3)).all()
    assert np.allclose(case.problem.units[2].profile, np.tile(BY_DAY / 365, 3))
    assert "its 3 years, 1931 to 1933, are the weather years" in " ".join(case.notes)
    (row,) = case_overview(case)["reservoirs"]
    assert (row["storage_mwh"], row["mean_inflow_mw"], row["driest_year_mw"]) == (5000, 30, 10)


def test_a_load_year_meets_the_inflow_of_its_own_date_and_a_shorter_inflow_repeats():
    load = pd.Series(np.repeat([100.0, 120], 8760), hours(2021, years=2))
    flow = pd.Series(np.repeat([20.0, 21, 22, 23], 12), hours(2020, years=4, step="MS"))
    case = case_of(load, [DAM | {"name": "Short", "inflow_mw": list(range(1, 13))}], inflow_mw=flow)
    pairs = zip(inflow_of(case)[::8760], load_of(case)[::8760], strict=True)
    assert dict(pairs) == {20: 120, 21: 100, 22: 120, 23: 100}
    assert (case.problem.units[2].inflow_mw == np.tile(BY_MONTH, 4)).all()


def test_every_area_s_load_repeats():
    areas = [{"name": "A", "hourly": LOAD}, {"name": "B", "hourly": LOAD / 2}]
    units = [DAM | {"area": "A", "inflow_mw": [30] * 12 + [10] * 12}, GAS | {"area": "B"}]
    (year,) = case_of({}, keys={"areas": areas, "units": units}).problem.years
    assert [area.load.year_hours for area in year.areas] == [(8760, 8760)] * 2
    assert [area.load.demand_mwh for area in year.areas] == approx([LOAD.sum(), LOAD.sum() / 2])


@pytest.mark.parametrize("inflow", [40, [40.0] * 24])
def test_max_unit_mw_divides_every_amount(inflow):
    pump = {"charge_mw": 60, "round_trip_efficiency": 0.8, "daily_energy_limit_mwh": 800}
    unit = case_of(max_unit_mw=25, inflow_mw=inflow, **pump).problem.units[0]
    assert (unit.count, unit.capacity_mw, unit.storage.hours, unit.inflow_mw[0]) == (4, 25, 50, 10)
    assert (unit.charge_mw, unit.daily_energy_limit_mwh) == (15, 200)


def test_a_table_of_totals_and_of_every_kind_of_plant(tmp_path):
    (tmp_path / "u.csv").write_text(
        "name,count,capacity_mw,forced_outage_rate,storage_mwh,inflow_mw,charge_mw,round_trip_efficiency\n"
        "dam,4,100,0,4000,q.csv,0,0\nriver,2,50,0,0,30,0,0\npump,1,20,0,100,0,10,0.8\ngas,1,200,0,0,0,0,0\n"
    )
    keys = {"units": {"file": "u.csv", "capacity_is": "total"}}
    write(tmp_path / "q.csv", {"q": [60] * 24})
    case = write_case(tmp_path, load={"hourly": write(tmp_path / "l.csv", {"load": DAY})}, **keys)
    dam, river, pump, gas = scenarios.load_case(case).problem.units
    assert (dam.inflow_mw[0], dam.storage.hours, dam.charge_mw, dam.renewable) == (15, 40, 0, True)
    assert (river.inflow_mw[0], river.storage.hours, river.variable_cost_per_mwh) == (15, 0, 0)
    assert (pump.inflow_mw, pump.charge_mw, gas.storage) == (None, 10, None)


def test_a_candidate_dam_from_a_frame_of_rows():
    new = CANDIDATE | {"storage_mwh": 300, "inflow_mw": pd.Series(np.arange(24.0)), "inflow_factor": 2}
    unit = case_of(keys={"candidates": pd.DataFrame([new])}).problem.candidates[0].unit
    assert (unit.storage.hours, unit.inflow_mw.tolist()) == (3, list(range(0, 48, 2)))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"inflow_mw": -5}, "inflow_mw"),
        ({"inflow_mw": None}, "or give inflow_mw if it is a dam"),
        ({"inflow_mw": "no-such.csv"}, "no-such.csv"),
        ({"inflow_mw": "10|20"}, "is a list"),
        ({"charge_mw": 50}, "go together in a row that charges"),
        ({"charge_mw": 50, "storage_mwh": None}, "charge_mw needs storage_mwh"),
        ({"energy_limit_mwh": 9000}, "inflow_mw and energy_limit_mwh exclude each other"),
        ({"maintenance_weeks": 2, "maintenance_start_week": 1}, "takes no maintenance_weeks"),
        ({"load": FLAT}, "inflow_mw needs chronological load"),
    ],
)
def test_a_row_that_cannot_be_right_is_refused(cells, words):
    assert words in refusal(case_of, **cells)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"q": [5] * 100}, "neither the load's 8,760 hours nor whole years"),
        ({"q": [5] * 156}, "may be 3 year(s) by week or 13 year(s) by month"),
        ({"q": [5] * 11 + [-1]}, "clip = true"),
        ({"date": MONTHS.delete(4), "q": 5}, "a gap before this row"),
        ({"date": DAYS.insert(4, DAYS[4]), "q": 5}, "this day repeats"),
        ({"date": MONTHS[:6], "q": 5}, "do not reach the load's day 07-01"),
        ({"date": hours(years=2, step="MS")[:18], "q": 5}, "not whole years"),
        ({"date": DAYS[::10], "q": 5}, "10 days apart"),
    ],
)
def test_a_series_in_doubt_is_refused(tmp_path, columns, words):
    assert words in refusal(from_file, tmp_path, columns)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({}, ""),
        ({"storage_mwh": None}, ""),
        ({"inflow_mw": 29_000}, "if that is MWh"),
        ({"inflow_mw": 0.4}, "is it in shares, or in GW?"),
        ({"storage_mwh": 5}, "is storage_mwh in GWh?"),
        ({"round_trip_efficiency": 0.8}, "does not pump"),
        ({"daily_energy_limit_mwh": 90_000}, "if that is for a year"),
        ({"inflow_mw": None, "charge_mw": 0}, "nothing fills it"),
    ],
)
def test_likely_slips_are_warned_of(cells, words):
    warnings = [line for line in warnings_of(case_of(**cells)).splitlines() if "only 24 hours" not in line]
    assert [words in line for line in warnings] == [True] * bool(words)


def test_a_diff_names_what_changed_in_a_dam():
    before, after = (scenarios.assess(case_of(**cells)) for cells in ({}, {"inflow_mw": 30}))
    texts = [change["text"] for change in scenarios.diff(before, after)["input_changes"]]
    assert texts == ["The inflow of Dam fell from 40 to 30 MW."]


@needs_shared
def test_brazil_s_water_is_that_of_its_file():
    case = scenarios.load_case(SHARED / "cases/brazil")
    flows = pd.read_csv(SHARED / "cases/brazil/inflow.csv")
    south = next(unit for unit in case.problem.units if unit.name == "South hydro")
    assert np.allclose(
        south.count * south.inflow_mw, flows["South"].repeat(np.tile(24 * MONTHS.days_in_month, 10))
    )
    assert warnings_of(case) == ""
