"""Tiny cases whose reports can be worked out by hand."""

import pandas as pd

import scenarios
from tests.support.cases import CANDIDATE, FLAT, UNIT, write_case, write_series

NAMES = ["=1+1", "</script><b>", "[red]", "../x", "'@quoted", '<img src="x" onerror="alert(1)">']
SURE = {"forced_outage_rate": 0}


def awkward_case(folder):
    """Every candidate, each with a troublesome name, must be built."""
    candidates = [CANDIDATE | {"name": name, "fuel": name, "max_units": 1} for name in NAMES]
    keys = {"criteria": {"min_reserve_margin": 0.15, "lole_days": 300}, "load": FLAT | {"peak_mw": 600}}
    return write_case(folder, 2, candidates=candidates, units=[UNIT], currency="=A!B1[/b]<i>", **keys)


def swap_case(folder, **changes):
    """The best plan retires Spare in 2028, and builds New in 2029 at half price. Nothing is discounted.

    In millions: a year of Spare is 8 and its closure 0.2; New costs 50, or 2.5 a year; 250 MW-years of energy
    at 10 a MWh are 21.9. That is 32.6 in all, against 45.9 for keeping Spare.
    """
    closure = {"fixed_cost_per_kw_year": 80, "retire_from": 2028, "retirement_cost_per_kw": 2}
    keys = {
        "currency": "USD",
        "load": FLAT | {"peak_mw": [50, 50, 150]},
        "units": [UNIT | SURE, UNIT | SURE | closure | {"name": "Spare"}],
        "candidates": [CANDIDATE | SURE],
        "economics": {"discount_rate": 0, "capital_cost_factor": {"New": {"2027": 1, "2029": 0.5}}},
        "criteria": {"min_reserve_margin": 0},
    }
    return write_case(folder, 3, **keys | changes)


def margin_study(folder, lines):
    """A year under 50 MW of load, with 100 MW standing. Each 100 MW more costs 5 million."""
    keys = {"economics": {"discount_rate": 0}, "criteria": {"min_reserve_margin": 0}, "currency": "USD"}
    write_case(folder, units=[UNIT | SURE], candidates=[CANDIDATE | SURE | {"max_units": 2}], **keys)
    (folder / "study.toml").write_text(f'case = "."\n{lines}\n')
    return folder


def dry_year(name="Lake"):
    """A result with levels set by hand: a wet and a dry year of 365 days, in steps of 73."""
    flow = pd.DataFrame({"month": range(1, 13), "1951": 30, "1952": 10})
    dam = UNIT | {"name": name, "storage_mwh": 8000, "inflow_mw": flow}
    case = {"horizon": {"first_year": 2027, "last_year": 2027}, "load": [15] * 8760, "units": [dam]}
    data = scenarios.assess(case).data
    steps = {"step_days": 73, "year_days": [365, 365]}
    lake = {"name": name, "storage_mwh": 8000, "inflow_mw": [30] * 5 + [10] * 5}
    lake |= {"scheduled_mwh": [8000] * 7 + [4000, 0, 2000], "kept_mwh": [8000] * 9 + [5000]}
    pond = {"name": "Pond", "storage_mwh": 2000, "inflow_mw": [4] * 10}
    pond |= {"scheduled_mwh": [1000] * 10, "kept_mwh": [2000] * 10}
    weir = {"name": "Weir", "storage_mwh": 0, "inflow_mw": [1] * 10, "scheduled_mwh": [], "kept_mwh": []}
    data["timing"]["reservoirs"] = [row | steps for row in (weir, pond, lake)]
    return scenarios.Output(data)


def tied_case(folder, north="North", south="South"):
    """For one day the north has cheap power to spare, behind a tie of 30 MW. Link adds 20 MW, the other way.

    The south needs 80 MW, so it is short whenever its own unit is out, which is a tenth of the time.
    """
    link = {"name": "Link", "area": south, "to_area": north, "capacity_mw": 20, "capital_cost_per_kw": 100}
    return write_case(
        folder,
        load={"hourly": write_series(folder / "load.csv", [80] * 24)},
        areas=[{"name": north, "peak_mw": 50}, {"name": south, "peak_mw": 80, "criteria": {"lole_hours": 2}}],
        ties=[{"name": "Line", "from": north, "to": south, "capacity_mw": 30}],
        units=[
            UNIT | SURE | {"area": north, "capacity_mw": 200},
            UNIT | {"name": "Dear", "area": south, "variable_cost_per_mwh": 50},
        ],
        candidates=[link | {"lifetime_years": 20}],
    )
