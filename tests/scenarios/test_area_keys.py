"""Reading areas, their loads, and the ties between them."""

import tomllib

import jsonschema
import pandas as pd
import pytest
from pytest import approx

import scenarios
from scenarios.cases.reference import case_schema
from tests.support.cases import CANDIDATE, FLAT, UNIT, problems_of, write_case
from tests.support.downloads import read, warnings_of, write

NORTH = {"name": "North", "hourly": "load.csv:north"}
SOUTH = {"name": "South", "hourly": "load.csv:south"}
TIE = {"name": "Link", "from": "North", "to": "South", "capacity_mw": 30}
OLD = UNIT | {"area": "North"}
LINE = {"name": "Line", "capacity_mw": 50, "annuity_per_kw_year": 9, "area": "South", "to_area": "North"}
TIMES = pd.date_range("2021-07-01", periods=48, freq="h")


@pytest.fixture
def case_of(tmp_path):
    """North peaks at 100 MW at 08:00 and South at 40 MW at 19:00; otherwise they have 60 and 20 MW."""
    north, south = 60 + 40 * (TIMES.hour == 8), 20 + 20 * (TIMES.hour == 19)
    write(tmp_path / "load.csv", {"time": TIMES, "north": north, "south": south})
    write(tmp_path / "short.csv", {"time": TIMES[:24], "load": 5})

    def of(**keys):
        usual = {"load": {}, "areas": [NORTH, SOUTH], "ties": [TIE], "units": [OLD]}
        return write_case(tmp_path, **usual | keys)

    return of


def peaks(year):
    return {area.name: area.load and area.load.peak_mw for area in year.areas} | {"all": year.load.peak_mw}


def test_the_system_s_load_is_the_hourly_sum_of_its_areas(case_of):
    areas = [NORTH, SOUTH | {"growth": 0.25, "criteria": {"lole_hours": [3, 2]}}, {"name": "Sea"}]
    load = {"growth": 0.1, "uncertainty": {"model": "normal", "sigma": 0.02}}
    first, second = scenarios.load_case(case_of(years=2, areas=areas, load=load)).problem.years
    assert peaks(first) == approx({"North": 100, "South": 40, "Sea": None, "all": 100 + 20})
    assert peaks(second) == approx({"North": 110, "South": 50, "Sea": None, "all": 110 + 25})
    assert second.load.chronological_mw("")[[0, 19]] == approx([66 + 25, 66 + 50])
    for each in (second.load, second.areas[0].load, second.areas[1].load):
        assert (max(each.uncertainty.factors), each.months.tolist()) == (approx(1.06), [6, 6])
    assert [year.areas[1].criteria.lole_hours for year in (first, second)] == [3, 2]


def test_an_area_with_only_a_peak_takes_the_common_shape(case_of):
    areas = [{"name": "North", "peak_mw": 200}, SOUTH]
    case = case_of(years=2, areas=areas, load={"hourly": "load.csv:north", "growth": 0.1})
    first, second = scenarios.load_case(case).problem.years
    assert peaks(second) == approx({"North": 220, "South": 44, "all": 220 + 22})
    assert first.load.series_mw is second.load.series_mw


def test_loads_in_other_zones_are_matched_by_time(case_of, tmp_path):
    times = pd.date_range("2021-07-01 01:00", periods=48, freq="h", tz="Etc/GMT-1")
    write(tmp_path / "east.csv", {"time": times, "load": 20 + 20 * (times.hour == 9)})
    areas = [NORTH | {"time_zone": "UTC"}, {"name": "South", "hourly": "east.csv"}]
    assert scenarios.load_case(case_of(areas=areas)).problem.years[0].load.peak_mw == 100 + 40


def test_ties_and_lines_as_units(case_of):
    back = TIE | {"name": "Back", "capacity_mw": 0, "reverse_mw": 20, "count": 2, "first_year": 2027}
    tie = TIE | {"reverse_mw": 10, "forced_outage_rate": 0.04, "mttr_hours": 12, "fixed_cost_per_kw_year": 3}
    problem = scenarios.load_case(case_of(ties=[tie, back], candidates=[LINE])).problem
    assert [(u.area, u.to_area, u.capacity_mw, u.reverse_mw, u.count) for u in problem.units[1:]] == [
        ("North", "South", 30, 10, 1),
        ("South", "North", 20, 0, 2),
        ("South", "North", 50, None, 1),
    ]
    link = problem.plants[1]
    assert (link.unit.forced_outage_rate, link.unit.mttr_hours, link.fixed_cost_per_kw_year) == (0.04, 12, 3)
    assert (problem.plants[2].first_year, problem.existing_mw(2027)) == (2027, 100)


def test_areas_and_ties_from_table_files(case_of, tmp_path):
    (tmp_path / "a.csv").write_text(
        "Area;Peak (GW);Hourly;LOLE hours\nNorth;0,2;load.csv:north;2,4\nSouth;;load.csv:south;\nSea;0;;\n"
    )
    (tmp_path / "t.csv").write_text(
        "Line,From,To,Capacity (MW),FOR (%)\nA,North,South,100,2\nB,Sea,North,200,\nC,Sea,South,300,\n"
    )
    case = scenarios.load_case(case_of(areas="a.csv", ties="t.csv"))
    year, ties = case.problem.years[0], case.problem.units[1:]
    assert peaks(year) == approx({"North": 200, "South": 40, "Sea": None, "all": 220})
    assert year.areas[0].criteria.lole_hours == 2.4
    assert [(tie.capacity_mw, tie.forced_outage_rate) for tie in ties] == [(100, 0.02), (200, 0), (300, 0)]
    assert "t.csv" not in warnings_of(case)


@pytest.mark.parametrize(
    "keys", [{"areas": [{"name": "All"}]}, {"areas": [{"name": "All"} | FLAT], "load": {}}]
)
def test_one_area_takes_any_load_and_every_row(tmp_path, keys):
    case = scenarios.load_case(write_case(tmp_path, candidates=[CANDIDATE], **keys))
    (year,) = case.problem.years
    assert ([unit.area for unit in case.problem.units], year.areas[0].load) == (["All", "All"], year.load)
    assert scenarios.assess(case)["years"][0]["lole_days"] == approx(0.1 * 365)


def test_an_area_column_without_areas_is_warned_of(tmp_path):
    (tmp_path / "u.csv").write_text("name,mw,FOR,Area\nA,50,0,North\nB,50,0,South\n")
    case = read(tmp_path, units="u.csv")
    assert "rows have an area (North, South), but the case has no [[areas]]" in warnings_of(case)
    assert ([unit.area for unit in case.problem.units], case.problem.years[0].areas) == (["", ""], ())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"areas": [NORTH | {"name": f"A{n}"} for n in range(11)]}, "11 areas are over the limit of 10"),
        ({"units": [UNIT | {"area": "Norht"}]}, "(Old), area: there is no area 'Norht'; did you mean North?"),
        ({"units": [UNIT]}, "(Old), area: missing"),
        ({"ties": [TIE | {"to": "North"}]}, "(Link): a tie from 'North' to itself"),
        ({"ties": [TIE | {"to": "West"}]}, "(Link), to: there is no area 'West'; choose from North, South"),
        ({"ties": [TIE | {"to": None}]}, "(Link), to: missing"),
        ({"ties": [TIE | {"name": "Old"}]}, "duplicate name 'Old'"),
        ({"ties": [TIE | {"capacity_mw": 0}]}, "carries nothing either way"),
        ({"candidates": [LINE | {"to_area": "South"}]}, "(Line): a tie from 'South' to itself"),
        ({"candidates": [LINE | {"variable_cost_per_mwh": 2}]}, "empty variable_cost_per_mwh"),
        ({"candidates": [CANDIDATE | {"area": "North", "reverse_mw": 5}]}, "reverse_mw is for a tie"),
        ({"areas": [], "load": FLAT}, "a tie joins two areas, and the case has none"),
        ({"areas": [NORTH, SOUTH, SOUTH | {"name": "south"}]}, "duplicate name 'south'"),
        ({"areas": [NORTH, SOUTH | {"hourly": "short.csv"}]}, "(South): loads of unequal length"),
        ({"ties": []}, "(South): it has a load but no way to be served"),
        ({"ties": [TIE | {"capacity_mw": 0, "reverse_mw": 9}]}, "(South): it has a load but no way"),
        (
            {"areas": [NORTH, {"name": "South"} | FLAT]},
            "daily_peak_curve: several areas need their loads hour",
        ),
        ({"areas": [NORTH, {"name": "South", "peak_mw": 5}]}, "(South): it has a peak but no shape"),
        ({"areas": [{"name": "North"}, {"name": "South"}]}, "no area has a load"),
        ({"load": {"peak_mw": 90}}, "load.peak_mw: with several areas"),
        ({"load": {"hourly": "load.csv:north"}}, "load.hourly: no area uses it"),
        ({"load": {"time_zone": "UTC"}}, "put it under each area"),
        (
            {"areas": [NORTH], "ties": [], "load": FLAT},
            "load.duration_curve: the only area has its own shape",
        ),
        ({"areas": [NORTH, SOUTH | {"uncertainty": {"sigma": 0.1}}]}, "put it under [load]"),
        ({"areas": [NORTH, SOUTH | {"lole_hours": 3}]}, "criteria"),
        ({"areas": [NORTH, SOUTH | {"criteria": {"max_capital": 1}}]}, "criteria.max_capital: it holds only"),
        ({"areas": [NORTH, {"name": "South", "criteria": {"lole_days": 1}}]}, "the area has no load"),
    ],
)
def test_refused(case_of, keys, message):
    assert message in problems_of(case_of(**keys))


def test_an_area_that_may_have_lost_its_load_is_warned_of(case_of):
    warnings = warnings_of(
        scenarios.load_case(case_of(areas=[NORTH, SOUTH, {"name": "East", "growth": 0.02}]))
    )
    assert ("growth but no load" in warnings, "no load, unit or tie" in warnings) == (True, True)


def test_an_accent_may_be_written_apart_from_its_letter(case_of):
    case = case_of(areas=[NORTH, SOUTH | {"name": "S\u00fcd"}], ties=[TIE | {"to": "Su\u0308d"}])
    assert scenarios.load_case(case).problem.units[-1].to_area == "S\u00fcd"


def test_a_line_that_may_be_built_is_a_way_to_be_served(case_of):
    assert len(scenarios.load_case(case_of(ties=[], candidates=[LINE])).problem.candidates) == 1


def test_overrides_reach_areas_and_ties(case_of):
    case = case_of(areas=[NORTH, SOUTH | {"name": "St. Ann"}], ties=[TIE | {"to": "St. Ann"}])
    overrides = {"areas.St. Ann.criteria.lole_hours": 3, "areas.North.peak_mw": 90, "areas.*.peak_mw": 45}
    problem = scenarios.load_case(case, overrides | {"ties.Link.capacity_mw": 70}).problem
    north, south = problem.years[0].areas
    assert (north.load.peak_mw, south.load.peak_mw, south.criteria.lole_hours) == approx((90, 45, 3))
    assert problem.plants[-1].unit.capacity_mw == 70
    with pytest.raises(scenarios.InputError, match="no area is named 'Nort'"):
        scenarios.load_case(case, {"areas.Nort.peak_mw": 1})


def test_a_case_with_areas_loads_and_fits_the_schema(case_of, tmp_path):
    shape = write(tmp_path / "year.csv", {"load": [0.5, 1] * 4380})
    sizes = {"North": 200, "South": 650, "East": 150}
    path = case_of(
        areas=[{"name": name, "hourly": shape, "peak_mw": mw} for name, mw in sizes.items()],
        ties=[TIE | {"reverse_mw": 20}, TIE | {"name": "Spur", "from": "East"}],
        candidates=[LINE],
    )
    jsonschema.validate(tomllib.loads(path.read_text()), case_schema())
    case = scenarios.load_case(path)
    assert peaks(case.problem.years[0]) == approx(sizes | {"all": 1000})
    assert warnings_of(case) == ""
