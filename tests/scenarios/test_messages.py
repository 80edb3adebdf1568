"""Messages that fit, and warnings for results that would mislead."""

import pytest

from scenarios.spelling import suggestion
from tests.support.cases import CANDIDATE, FLAT, UNIT, problems_of, write_case
from tests.support.downloads import GAS, hours, read, sun, warnings_of, write

YEAR = hours()[:48]


@pytest.fixture
def warnings(tmp_path):
    """The warnings of a case with 60 MW of load, and 100 MW at 19:00."""
    write(tmp_path / "w.csv", {"load": 60 + 40 * (YEAR.hour == 19), "sun": sun(YEAR), "flat": 1})

    def of(*rows, load=None, **keys):
        keys = {"units": [GAS, *rows], "load": {"hourly": "w.csv:load"} | (load or {})} | keys
        case = read(tmp_path, **keys)
        of.units = case.problem.units
        return "\n".join(line for line in warnings_of(case).splitlines() if "only 48 hours" not in line)

    return of


@pytest.mark.parametrize(
    "keys",
    [
        {"candidates": [CANDIDATE | {"min_units_per_year": 3}]},
        {"candidates": [CANDIDATE | {"fixed_cost_per_mw_year": 3}]},
        {"units": [UNIT | {"capacity_mwh": 3}]},
        {"units": [UNIT | {"planned_outage_rate": 0.1}]},
        {"lines": []},
        {"criteria": {"max_renewable_share": 0.1}},
        {"economics": {"inflation_rate": 0.1}},
    ],
)
def test_a_key_with_another_meaning_is_not_offered(tmp_path, keys):
    message = problems_of(write_case(tmp_path, **keys))
    assert ("unknown key; choose from" in message, "did you mean" in message) == (True, False)


def test_nor_is_a_column_or_a_short_word(tmp_path):
    assert suggestion("ties", ["files", "units"]) == "choose from files, units"
    (tmp_path / "c.csv").write_text("name,capacity_mw,FOR,notice_years,emissions_so2\nA,10,0,3,1\n")
    said = " ".join(read(tmp_path, candidates="c.csv").notes)
    assert ("notice_years" in said, "lifetime" in said, "emission_t" in said) == (True, False, False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"candidates": [CANDIDATE | {"life_time_years": 3}]}, "did you mean lifetime_years?"),
        ({"candidates": [CANDIDATE | {"capex": 3}]}, "did you mean capital_cost_per_kw?"),
        ({"economics": {"value_lost_load": 3}}, "did you mean value_of_lost_load?"),
        ({"discount_rate": 0.1}, "it belongs under [economics]"),
        ({"load": FLAT | {"units": "u.csv"}}, "it belongs at the top"),
        ({"units": [UNIT | {"forced_outage_rate": "low"}]}, "such as 0.05"),
        ({"units": [UNIT | {"forced_outage_rate": 300}]}, "such as 0.05"),
        ({"load": FLAT | {"growth": True}}, "such as 0.05"),
        ({"criteria": {"eens_share": ["x"]}}, "such as 0.05"),
        ({"units": [UNIT | {"count": "two"}]}, "such as 2"),
        ({"units": [UNIT | {"count": 1.5}]}, "not a whole number; write one such as 2"),
        ({"load": FLAT | {"hourly": "l.csv", "time_zone": "Mars"}}, "Europe/Brussels"),
    ],
)
def test_the_mend_fits(tmp_path, keys, message):
    assert message in problems_of(write_case(tmp_path, **keys))


def test_the_example_fits_the_column(tmp_path):
    (tmp_path / "u.csv").write_text("name,capacity_mw,FOR,count,last_year\nA,big,low,two,soon\n")
    lines = problems_of(write_case(tmp_path, units="u.csv")).splitlines()
    assert [line.rpartition(" ")[2] for line in lines if "such as" in line] == ["12.5", "0.05", "2", "2030"]


def test_bars_without_quotation_marks_point_to_an_array(tmp_path):
    (tmp_path / "case.toml").write_text("[[units]]\nenergy_limit_mwh = 200|500\n")
    assert "as an array: [200, 500]" in problems_of(tmp_path)


@pytest.mark.parametrize(
    ("row", "needs"),
    [
        ({"fuel": "Solar PV"}, "profile"),
        ({"fuel": "offshore_wind"}, "profile"),
        ({"name": "Windpark 3"}, "profile"),
        ({"fuel": "Wind", "energy_limit_mwh": 900}, "profile"),
        ({"fuel": "BESS"}, "storage_hours"),
        ({"fuel": "Pumped hydro"}, "storage_hours"),
        ({"name": "Wind River", "fuel": "coal"}, None),
        ({"name": "Gas with carbon storage"}, None),
        ({"name": "Windsor"}, None),
    ],
)
def test_wind_solar_and_storage_that_would_count_as_firm(warnings, row, needs):
    found = warnings(UNIT | row)
    assert f"with no {needs} counts as firm" in found if needs else found == ""


def test_the_type_may_stand_in_a_column_of_its_own(warnings, tmp_path):
    (tmp_path / "u.csv").write_text("name,mw,FOR,fuel,Technology\nA,9,0,Hydro,Pumped Storage\nB,5,0,,PV\n")
    lines = warnings(units="u.csv").splitlines()
    assert [line.partition("the risk: ")[2][0] for line in lines] == ["B", "A"]


@pytest.mark.parametrize(
    ("row", "renewable"),
    [
        ({"profile": "w.csv:flat"}, True),
        ({"profile": "w.csv:flat", "fuel": "Run of river"}, True),
        ({"profile": "w.csv:flat", "fuel": "Natural Gas"}, False),
        ({"profile": "w.csv:flat", "name": "Nuclear 1"}, False),
        ({"profile": "w.csv:flat", "emission_t_per_mwh": 0.4}, False),
        ({"profile": "w.csv:flat", "fuel": "gas", "renewable": True}, True),
        ({"energy_limit_mwh": 900}, True),
        ({"energy_limit_mwh": 900, "fuel": "hydro", "variable_cost_per_mwh": 3}, True),
        ({"energy_limit_mwh": 900, "variable_cost_per_mwh": 90}, False),
        ({"energy_limit_mwh": 900, "name": "Import"}, False),
        ({"energy_limit_mwh": 900, "fuel": "demand response"}, False),
        ({"fuel": "Solid Biomass"}, True),
        ({"name": "Hydro Street"}, False),
    ],
)
def test_renewable_by_default(warnings, row, renewable):
    warnings({"name": "X", "capacity_mw": 10, "forced_outage_rate": 0} | row)
    assert warnings.units[1].renewable == renewable


def test_a_guess_that_decides_a_criterion_is_said(warnings):
    row, criteria = {"name": "X", "capacity_mw": 10, "profile": "w.csv:sun"}, {"min_renewable_share": 0.1}
    assert "counted as renewable, though no fuel says so: X" in warnings(row, criteria=criteria)
    assert warnings(row | {"fuel": "solar"}, criteria=criteria) == ""


def test_a_must_take_profile_dearer_than_what_it_displaces(warnings):
    pv = {"name": "pv", "capacity_mw": 10, "profile": "w.csv:sun", "variable_cost_per_mwh": 60}
    assert "must-take" in warnings(pv)
    assert "must-take" in warnings(units=[], candidates=[pv, GAS])
    assert (
        warnings(
            pv | {"variable_cost_per_mwh": 5},
            GAS | {"name": "dam", "capacity_mw": 9, "variable_cost_per_mwh": 0},
        )
        == ""
    )
    dirty = GAS | {"emission_t_per_mwh": 0.5}
    assert warnings(units=[dirty, pv], economics={"carbon_price_per_t": 40}) == ""


def test_a_margin_that_rests_on_nameplate(warnings):
    criteria = {"min_reserve_margin": 0.1}
    assert "pv (which gives 0%" in warnings(
        {"name": "pv", "capacity_mw": 9, "profile": "w.csv:sun"}, criteria=criteria
    )
    assert warnings({"name": "river", "capacity_mw": 9, "profile": "w.csv:flat"}, criteria=criteria) == ""


def test_a_peak_left_over_from_another_case(warnings):
    for peak_mw in (30, 900):
        assert f"own peak of 100 MW to {peak_mw} MW" in warnings(load={"peak_mw": peak_mw})
    assert warnings(load={"peak_mw": 110}) == warnings(load={"peak_mw": 900, "shape_only": True}) == ""
    assert warnings(load={"hourly": "w.csv:flat", "peak_mw": 150}) == ""


def test_a_fleet_or_a_profile_that_plays_no_part(warnings):
    assert "none serves in the horizon" in warnings(units=[GAS | {"last_year": 2020}])
    assert "no row uses it" in warnings(profiles={"sun": {"file": "w.csv:sun"}})
