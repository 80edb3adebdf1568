"""Temperatures, curves and the criteria on shortfalls, as they are read. Expected values are by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scenarios
from planner import DeepLoss, LongLoss
from scenarios.cases.curves import BUILT_IN
from scenarios.cases.overrides import dotted
from tests.support.cases import CANDIDATE, FLAT, SHARED, UNIT, needs_shared, write_case, write_series
from tests.support.downloads import hours, warnings_of, write
from tests.support.networks import load_pypsa, quiet

DEGREES = [-20, -5, 10, 40]
LOAD = [50.0] * 96
CURVES = {"old": {-10: 0.3, 0: 0.1, 40: 0.1}, "air": {0: 1.1, 40: 0.7}}
RATES, RATINGS = [0.3, 0.2, 0.1, 0.1], [1.1, 1.1, 1.0, 0.7]
OLD = UNIT | {"forced_outage_rate": None, "outage_curve": "old"}
YEAR, DAYS = hours(), hours(step="D")


def keys_of(*units, years=1, **keys):
    case = {"horizon": {"first_year": 2027, "last_year": 2026 + years}, "load": LOAD, "weather": DEGREES}
    case |= {"curves": CURVES, "units": list(units or [OLD])} | keys
    return {name: value for name, value in case.items() if value is not None}


def read(*units, **keys):
    return scenarios.load_case(keys_of(*units, **keys))


def refusal(*units, **keys):
    with pytest.raises(scenarios.InputError) as caught:
        read(*units, **keys)
    return str(caught.value)


def degrees_of(case):
    return case.problem.years[0].load.temperature_c.tolist()


# Temperatures


@pytest.mark.parametrize(
    ("columns", "how"),
    [
        ({"temperature": DEGREES}, {}),
        ({"load_mw": LOAD, "temp": [each for day in DEGREES for each in [15] * 23 + [day]]}, {}),
        ({"min_c": [-20, -5, 10, -10], "max_c": [0, 34, 19, 40]}, {}),  # the last is a draw
        ({"date": DAYS[:4], "max": [0, 34, 19, 40], "min": [-20, -5, 10, 30]}, {}),
        ({"TMIN": [-20, -5, 10, 30], "TMAX": [0, 34, 19, 40], "max_wind": [1, 2, 3, 4]}, {}),
        ({"night": [-20, -5, 10, 30], "noon": [0, 34, 19, 40]}, {"columns": ["night", "noon"]}),
        ({"Temp (°F)": [-4, 23, 50, 104]}, {}),
        ({"air": [253.15, 268.15, 283.15, 313.15]}, {"unit": "kelvin"}),
        ({str(hour): [15] * 4 if hour else DEGREES for hour in range(24)}, {}),
    ],
)
def test_a_day_has_its_reading_farthest_from_15_degrees(tmp_path, columns, how):
    write(tmp_path / "t.csv", columns)
    assert degrees_of(read(weather={"temperature": tmp_path / "t.csv"} | how)) == DEGREES


def test_rounding_does_not_settle_a_draw():
    lows_and_highs = pd.DataFrame({"low": [5.1, 0.3, 14.9, 5.0], "high": [24.9, 29.7, 15.1, 24.9]})
    assert degrees_of(read(weather=lows_and_highs)) == [24.9, 29.7, 15.1, 5.0]


def test_the_loads_own_dates_and_hours_are_picked():
    record = hours(2019, years=4, step="D")
    by_day = pd.Series(record.year - 2000 + record.day / 100, record)
    assert degrees_of(read(load=pd.Series(50.0, YEAR), weather=by_day)) == approx(21 + DAYS.day / 100)
    in_utc = pd.Series(15.0, hours(zone="UTC"))
    in_utc["2021-01-10 03:00"] = -9  # the evening before, six hours west
    case = read(load=pd.Series(50.0, hours(zone="Etc/GMT+6")), weather=in_utc)
    assert np.argmin(degrees_of(case)) == 8


def test_weather_years_are_paired_and_repeat_with_the_load_under_a_longer_inflow():
    load = pd.DataFrame({"2001": 50.0, "2002": 60.0}, YEAR)
    weather = pd.DataFrame({"2002": 30.0, "2001": -5.0}, DAYS)
    assert degrees_of(read(load=load, weather=weather))[::365] == [-5, 30]
    inflow = pd.Series(10.0, hours(2001, years=3, step="MS"))
    river = UNIT | {"name": "River", "inflow_mw": inflow}
    assert degrees_of(read(OLD, river, load=load, weather=weather))[::365] == [-5, 30, -5]


def test_weather_years_of_a_few_days_are_all_read():
    load = pd.DataFrame({"2001": 50.0, "2002": 60.0}, YEAR[:24])
    assert degrees_of(read(load=load, weather=load - 45)) == [5, 15]


def two_areas(**keys):
    areas = [{"name": "North", "hourly": LOAD, "temperature": DEGREES}, {"name": "South", "hourly": LOAD}]
    tie = {"name": "Line", "from": "North", "to": "South", "capacity_mw": 10, "rating_curve": "air"}
    units = [OLD | {"area": "North"}, OLD | {"name": "Other", "area": "South"}]
    return keys_of(*units, load=None, weather=None, areas=areas, ties=[tie | {"outage_curve": "old"}]) | keys


@pytest.mark.parametrize("key", ["areas.South.temperature", "areas.South.weather.temperature", "weather"])
def test_an_area_has_its_own_and_a_tie_the_harsher_of_its_ends(key):
    south = [0, -10, 20, 30]
    problem = scenarios.load_case(two_areas(), {key: south}).problem
    (year,), (in_north, in_south, tie) = problem.years, problem.units
    assert [area.load.temperature_c.tolist() for area in year.areas] == [DEGREES, south]
    assert year.load.temperature_c.tolist() == (south if key == "weather" else [-10, -7.5, 15, 35])
    assert in_north.outage_rate_by_day == approx(RATES)
    assert in_south.outage_rate_by_day == approx([0.1, 0.3, 0.1, 0.1])
    assert tie.outage_rate_by_day == approx([0.3, 0.3, 0.1, 0.1])
    assert tie.rating_by_day == approx([1.1, 1.1, 0.9, 0.7])


# Rates and ratings


@pytest.mark.parametrize(
    ("cells", "right"),
    [
        ({}, RATES),
        ({"forced_outage_rate": 0.35}, [0.6, 0.4, 0.2, 0.2]),
        ({"failure_rate_per_day": 0.35, "repair_rate_per_day": 0.65}, [0.6, 0.4, 0.2, 0.2]),
        ({"forced_outage_rate": 0.65}, [1, 0.8, 0.4, 0.4]),
        ({"forced_outage_rate": 0.65, "derated_mw": 50, "derated_rate": 0.2}, [0.8, 0.8, 0.5, 0.5]),
        ({"outage_curve": "combined_cycle"}, [0.149, 0.048, 0.025, 0.072]),
        ({"outage_curve": None, "outage_rate_by_day": RATES, "forced_outage_rate": 0.5}, RATES),
        ({"outage_curve": None, "outage_rate_by_day": pd.Series([30, 20, 10, 10], name="out (%)")}, RATES),
        ({"outage_curve": None, "outage_rate_by_day": np.repeat(RATES, 24)}, RATES),
    ],
)
def test_outage_rates(cells, right):
    case = read(OLD | cells)
    (unit,) = case.problem.units
    assert (*unit.outage_rate_by_day, unit.forced_outage_rate) == approx((*right, np.mean(right)))
    assert ("would pass" in warnings_of(case)) == (cells.get("forced_outage_rate") == 0.65)


def test_every_kind_of_row_takes_curves_and_like_rows_share_their_arrays():
    both = {"forced_outage_rate": 0.35, "outage_curve": "old", "rating_curve": "air"}
    kinds = [{"storage_hours": 4, "round_trip_efficiency": 0.9}, {"profile": [0.5] * 96}]
    units = pd.DataFrame([UNIT | both | {"name": str(n)} | kind for n, kind in enumerate([{}, kinds[0]])])
    candidates = [
        CANDIDATE | both | kinds[1],
        CANDIDATE | both | {"name": "B", "rating_by_month": [0.5] * 12},
    ]
    *alike, halved = scenarios.load_case(keys_of(candidates=candidates) | {"units": units}).problem.units
    assert len({(id(unit.outage_rate_by_day), id(unit.rating_by_day)) for unit in alike}) == 1
    assert alike[0].rating_by_day == approx(RATINGS)
    assert (2 * halved.rating_by_day, halved.rating_by_month) == (approx(RATINGS), ())


def test_a_case_file_and_overrides_of_its_curves(tmp_path):
    load = {"hourly": write_series(tmp_path / "load.csv", LOAD)}
    path = write_case(tmp_path, load=load, units=[OLD | {"outage_curve": "steam"}])
    write_series(tmp_path / "t.csv", DEGREES, "temperature")
    with path.open("a") as file:
        file.write(
            '[weather]\ntemperature = "t.csv"\n[curves]\nsteam = { -12.5 = 0.4, 2.5 = 0.1, 40 = "10%" }\n'
        )
    assert scenarios.load_case(path).problem.units[0].outage_rate_by_day == approx([0.4, 0.25, 0.1, 0.1])
    for change in ({"curves.steam.40": 0.2}, {"curves.steam": pd.Series({0: 0.1, 40: 0.2})}):
        assert scenarios.load_case(path, change).problem.units[0].outage_rate_by_day[-1] == 0.2
    assert dotted({"curves": {"steam": {"0": 0.1}}}) == {"curves.steam": {"0": 0.1}}


@needs_shared
def test_the_built_in_curves_are_those_published():
    table = pd.read_csv(SHARED / "data/weather/outage-rate-by-temperature.csv", index_col=0)
    own = {name: dict(zip(curve.degrees_c, curve.shares, strict=True)) for name, curve in BUILT_IN.items()}
    assert own == table.to_dict()


# Criteria


@pytest.mark.parametrize(
    ("deep", "right"),
    [
        ({"mw": 30, "days": 0.1}, [(30, 0.1)] * 3),
        ({"mw": [10, 20, 30], "days": {2028: 0.2, 2030: 0}}, [None, (20, 0.2), (30, 0.1)]),
        ({2027: {"mw": 10, "days": 1}, 2029: {"mw": 30, "days": 1}}, [(10, 1), (20, 1), (30, 1)]),
        ([{"mw": mw, "days": 1} for mw in (10, 20, 30)], [(10, 1), (20, 1), (30, 1)]),
    ],
)
def test_the_criteria_are_yearly(deep, right):
    long = {"hours": {2027: 12, 2029: 9}, "days": 0.01}
    case = read(years=3, criteria={"deep_loss": deep, "long_loss": long, "held_reserve_mw": {2028: 5}})
    criteria = [year.criteria for year in case.problem.years]
    assert [each.deep_loss for each in criteria] == [pair and DeepLoss(*pair) for pair in right]
    assert [each.long_loss for each in criteria] == [LongLoss(hours, 0.01) for hours in (12, 10, 9)]
    assert [each.held_reserve_mw for each in criteria] == [0, 5, 5]


def test_an_areas_criteria_can_be_set_part_by_part():
    changes = {"deep_loss.mw": 20, "deep_loss.days": 0.1, "held_reserve_mw": 5}
    case = scenarios.load_case(
        two_areas(weather=DEGREES), {f"areas.South.criteria.{key}": value for key, value in changes.items()}
    )
    north, south = (area.criteria for area in case.problem.years[0].areas)
    assert (north.deep_loss, south.deep_loss, south.held_reserve_mw) == (None, DeepLoss(20, 0.1), 5)


# Bad and doubtful input


@pytest.mark.parametrize(
    ("cells", "keys", "message"),
    [
        (
            {"outage_curve": "combined cycle"},
            {},
            "(Old): outage_curve: there is no curve 'combined cycle'; did",
        ),
        ({"rating_curve": "steam"}, {}, "the built-in curve steam holds outage rates"),
        ({"outage_curve": "air"}, {}, "outage_curve: curves.air reaches 1.1; give shares"),
        (
            {"outage_rate_by_month": [0.1] * 12},
            {},
            "outage_curve and outage_rate_by_month exclude each other",
        ),
        ({"outage_curve": None, "outage_rate_by_day": 0.1}, {}, "outage_rate_by_day: 0.1 is not a series"),
        (
            {"outage_curve": None, "outage_rate_by_day": [1, 5, 1, 1]},
            {},
            "reaches 5 on day 2, which is too high",
        ),
        ({"derated_mw": 50, "derated_rate": 0.8}, {}, "on day 1, which with derated_rate is over 1"),
        ({"forced_outage_rate": 0.5}, {"curves": {"old": {-20: 1, -10: 0}}}, "is 0 on 75% of the days"),
        ({}, {"weather": None}, "outage_curve needs a temperature; give weather.temperature"),
        ({}, {"load": FLAT}, "weather.temperature: a temperature needs chronological load"),
        ({}, {"weather": [1, 2, 3]}, "its 3 value(s) are neither the load's 96 hours"),
        ({}, {"weather": [1, -9999, 3, 4]}, "row 1, value: -9999 is not a temperature"),
        ({}, {"weather": [1, np.nan, 3, 4]}, "row 2: a gap before this row"),
        ({}, {"weather": list(range(12))}, "is by month, which hides the extremes"),
        ({}, {"weather": pd.DataFrame({"load": DEGREES, "b": DEGREES})}, "2 columns hold numbers"),
        ({}, {"weather": {"temperature": DEGREES, "clip": True}}, "clip has no meaning for temperatures"),
        ({}, {"weather": {"temperature": DEGREES, "unit": "MW"}}, "weather.unit: 'MW' is not a unit of temp"),
        ({}, {"curves": {"old": [0.1, 0.2]}}, "curves.old: [0.1, 0.2] needs shares by degrees C"),
        ({}, {"curves": {"old": {"cold": 0.2}}}, "curves.old.cold: 'cold' is not a number"),
        ({}, {"criteria": {"deep_loss": 350}}, "criteria.deep_loss: 350 needs two parts"),
        ({}, {"criteria": {"deep_loss": {"mw": 350}}}, "criteria.deep_loss.days: missing"),
        ({}, {"criteria": {"deep_loss": {"mw": [1, 2], "days": 1}}}, "deep_loss.mw: the list has 2 values"),
        ({}, {"criteria": {"long_loss": {"hours": 36, "days": 1}}}, "criteria.long_loss.hours: 36 is not"),
        ({}, {"criteria": {"long_loss": {"hours": 3, "days": 1}}, "load": FLAT}, "long_loss: needs chrono"),
    ],
)
def test_bad_input_is_named(cells, keys, message):
    assert message in refusal(OLD | cells, **keys)


@pytest.mark.parametrize(
    ("cells", "keys", "message"),
    [
        ({}, {"weather": [20, 35, 50, 95]}, 'if they are in Fahrenheit, add under [weather]: unit = "F"'),
        ({}, {"weather": [260, 270, 280, 300]}, "if they are in kelvin"),
        (
            {},
            {"load": np.repeat([60, 50, 50, 50], 24)},
            "reach -20 degrees C, beyond the end (-10) of the curve",
        ),
        ({"forced_outage_rate": 0}, {}, "outage_curve is scaled to nothing"),
        ({"forced_outage_rate": 0.1, "outage_curve": None}, {}, "the temperature changes nothing"),
        ({"rating_curve": "old"}, {}, "give the share that is left"),
        ({}, {"curves": {"old": {-20: 0.2, 100: 0.1}}}, "if that is Fahrenheit or kelvin"),
        ({}, {"criteria": {"held_reserve_mw": 0.03}}, "held_reserve_mw: it is 0.03 and the peak 60 MW"),
        ({"rating_curve": "air"}, {}, ""),  # the coldest day is beyond the curve, but its load is low
    ],
)
def test_a_doubt_is_one_warning(cells, keys, message):
    warnings = warnings_of(read(OLD | cells, **{"load": np.repeat([50, 50, 50, 60], 24)} | keys))
    assert (message in warnings, warnings.count("Warning")) == (True, 1 + bool(message))  # one is of 96 hours


def made_up_weather(seed):
    noise = np.convolve(np.random.default_rng(seed).normal(0, 3, 367), [0.7, 1, 0.7], "valid")
    return 8 - 10 * np.cos(np.arange(365) / 365 * 2 * np.pi) + noise


def test_temperatures_that_are_out_of_step_with_the_load():
    own, second, other = map(made_up_weather, range(3))

    def doubts(years, load_years=(own,)):
        daily_mw = 60 + abs(np.concatenate(load_years) - 15) - 8 * (np.arange(365 * len(load_years)) % 7 > 4)
        wide = {"old": {-50: 0.3, 50: 0.1}}
        return warnings_of(read(load=daily_mw.repeat(24), weather=np.concatenate(years), curves=wide))

    assert doubts([own]) == doubts([own, second], [own, second]) == ""
    assert "if it came 3 day(s) earlier" in doubts([np.roll(own, 3)])
    assert "if it came 182 day(s) later" in doubts([np.roll(own, -182)])
    assert "out of step with the load, whose daily peaks do not follow it" in doubts([other])
    assert "in the weather year(s) 2," in doubts([own], [own, second])
    assert "only its first 1 can be used" in doubts([own, second])


@needs_shared
def test_britains_own_temperatures_are_in_step_and_those_of_other_years_are_not():
    load = {"hourly": f"{SHARED}/data/gb/hourly-2012-2018.csv:national_demand_mw", "years": [2013]}
    record = {"temperature": f"{SHARED}/data/weather/gb-daily-temperature-1980-2025.csv"}
    fleet = OLD | {"count": 600}
    assert warnings_of(read(fleet, load=load, weather=record)) == ""
    assert "out of step" in warnings_of(read(fleet, load=load, weather=record | {"years": [2012]}))


# As it is shown and passed on


def test_check_shows_the_weather(firmplan, tmp_path):
    load = {"hourly": write_series(tmp_path / "load.csv", np.repeat([50, 60, 50, 50], 24))}
    weather = {"temperature": write_series(tmp_path / "t.csv", DEGREES, "temperature")}
    path = write_case(tmp_path, load=load, weather=weather, units=[OLD | {"outage_curve": "diesel"}])
    done = firmplan("check", path, "--json").data
    (degrees,), (rates,) = done["weather"], done["daily_rates"]
    assert [degrees[key] for key in ("coldest", "mean", "hottest", "at_the_peak")] == [-20, 6.25, 40, -5]
    assert [rates[key] for key in ("mean_out", "out_at_the_peak", "most_out")] == [0.1565, 0.137, 0.212]
    shown = firmplan("check", path)
    assert ("13.7%" in shown.out, "measured in PJM" in shown.err) == (True, True)


@pytest.fixture
def pypsa():
    yield from load_pypsa()


@quiet
def test_pypsa_is_given_each_days_availability(pypsa, tmp_path):
    unit = OLD | {"rating_curve": "air", "derated_mw": 50, "derated_rate": 0.2}
    done = scenarios.export_network(keys_of(unit, criteria={"held_reserve_mw": 5}), out=tmp_path / "out.nc")
    shares = pypsa.Network(done.path).generators_t.p_max_pu["Old"].to_numpy()
    assert shares == approx(np.repeat((0.9 - np.array(RATES)) * RATINGS, 24))
    assert "held_reserve_mw has no counterpart" in " ".join(done.notes)


@needs_shared
@pytest.mark.parametrize("name", ["weather-0", "weather-1"])
def test_the_shared_cases_match_a_convolution_for_each_day(name):
    path = SHARED / f"cases/small/{name}.toml"
    right = {
        key: float(value) for key, value in re.findall(r"(\w+) (\d+\.\d+)", path.read_text().splitlines()[0])
    }
    (year,) = scenarios.assess(path)["years"]
    assert (len(right), {key: year[key] for key in right}) == (5, approx(right, rel=0.01))
