"""Small cases that were once read wrongly. The right results are worked by hand."""

import pytest
from pytest import approx

import scenarios
from tests.support import fault_cases as faults
from tests.support.cases import SHARED, needs_shared, problems_of
from tests.support.downloads import pasted, warnings_of

YEAR_OF_100_MW = {"peak_mw": 100, "demand_mwh": 876_000}


def figures(case, names):
    year = scenarios.assess(case)["years"][0]
    return {name: (year["energy_mwh"] or {}).get(name, year.get(name)) for name in names}


@pytest.mark.parametrize(
    ("fault", "right", "said"),
    [
        (faults.blank_spring_hour, YEAR_OF_100_MW, "clock changes"),
        (faults.days_in_reverse, YEAR_OF_100_MW, "sorted by time"),
        (faults.gas_with_profile, {"renewable_share": 0}, "only scales its output"),
        (faults.leap_load_plain_profile, {"demand_mwh": 876_600, "pv": 219_150}, "29 February"),
        (faults.mwh_per_quarter_hour, YEAR_OF_100_MW, "energy of each 15 minutes"),
        (faults.notes_under_series, {"pv": 219_000}, "remarks or totals under the data"),
        (faults.profile_in_utc, {"lole_days": 365, "lole_hours": 730}, "by date and time"),
        (faults.retired_rows, {"installed_mw": 100, "lole_days": 365}, "'DateOut' is taken as"),
        (faults.three_hour_steps, YEAR_OF_100_MW, "approximation: each value is held for 3 hours"),
    ],
)
def test_read_rightly_as_written(tmp_path, fault, right, said):
    case = scenarios.load_case(fault(tmp_path))
    assert figures(case, right) == approx(right)
    assert said in " ".join(case.notes)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (faults.capital_cost_per_mw_year, ["per MW and year", "annuity_per_kw_year"]),
        (faults.dear_profile, ["must-take", "pv (80 per MWh)"]),
        (faults.header_only_fleet, ["u.csv: the table has no rows"]),
        (faults.margin_met_by_solar, ["pv (which gives 0% at the peak)", "min_firm_margin"]),
        (faults.part_year, ["only 744 hours", "charged for that share"]),
        (faults.solar_without_profile, ["counts as firm", "pv_1", "wind_1", "store_1"]),
    ],
)
def test_warned_of(tmp_path, fault, words):
    warnings = warnings_of(scenarios.load_case(fault(tmp_path)))
    assert [word for word in words if word not in warnings] == []


@pytest.mark.parametrize(
    ("fault", "right"),
    [
        (faults.fleet_needs_editing, {"installed_mw": 150}),
        (faults.no_whole_years, YEAR_OF_100_MW),
        (faults.profile_in_kw, {"pv": 109_500}),
    ],
)
def test_mended_by_the_lines_that_the_refusal_prints(tmp_path, fault, right):
    case = fault(tmp_path)
    message = problems_of(case).replace("rating = 20", "rating = 40")  # which only the user knows
    assert figures(pasted(case, message), right) == approx(right)


def test_a_system_column_is_not_summed_with_its_zones(tmp_path):
    path = faults.system_column(tmp_path)
    assert "would count 'GRID' twice" in problems_of(path)
    case = scenarios.load_case(path, {"load.columns": ["EAST", "WEST"]})
    assert figures(case, YEAR_OF_100_MW) == YEAR_OF_100_MW


@needs_shared
@pytest.mark.parametrize("name", ["gmlc-14", "korea-24", "rts-growth", "wide-20", "small/dispatch-0.toml"])
def test_the_reference_cases_get_no_warning(name):
    assert warnings_of(scenarios.load_case(SHARED / "cases" / name)) == ""
