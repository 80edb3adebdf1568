"""Each entry of docs/how-to.md does what it says, and the faults that those keys mend are mended."""

import re
import tomllib

import numpy as np
import pytest
from pytest import approx

import scenarios
from tests.support import fault_cases as faults
from tests.support.cases import ROOT, write_case, write_series

PAGE = (ROOT / "docs/how-to.md").read_text(encoding="utf-8")
ENTRIES = dict(re.findall(r"^## (.*?)\n.*?```\w+\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))
SOUND = {"capacity_mw": 10, "forced_outage_rate": 0}
STEAM = SOUND | {"name": "Steam", "count": 10, "variable_cost_per_mwh": 50}
ENGINE = SOUND | {
    "name": "Engine",
    "variable_cost_per_mwh": 100,
    "capital_cost_per_kw": 700,
    "lifetime_years": 10,
}
# The entry, a figure of its plan, and that figure in 2027, 2028 and 2029.
PLANNED = [
    ("Let the plan retire a unit", "retirements", [{}, {"Old oil": 2}, {}]),
    ("Weigh a refurbishment against the old unit", "additions", [{}, {"Refurbished": 1}, {}]),
    ("Count the capital of a committed unit", "capital_spent", [0, 18e6, 0]),
    ("Force a project, but let the plan time it", "additions", [{}, {"Engine": 1}, {"Waste plant": 1}]),
    ("Choose between rival projects", "additions", [{"Harbour": 1}, {}, {}]),
    ("Make one project wait for another", "additions", [{}, {"Terminal": 1, "Gas": 1}, {}]),
    ("Keep within a budget", "additions", [{"Engine": 2}, {}, {}]),
    ("Give a cost of capital, or an annuity", "investment_cost", approx([1e7 * 0.1174596 + 600_000] * 3)),
    (
        "Derate in summer, and fail more in winter",
        "lole_days",
        approx([0] + [92 + 90 * 0.07 + 183 * 0.04] * 2),
    ),
    ("Keep a firm margin", "firm_mw", [115, 135, 145]),
]
DROUGHT, COLD, TEXAS = "Plan for a drought", "Plan for a cold snap", "Hold a plan to Texas's standard"
CONTRACTS, HELD = "Offer demand response or an import contract", "Hold some choices, and optimise the rest"


def case_with(folder, snippet=""):
    """A flat load of 100, 110 and 120 MW and no reserve: without more, an engine comes in 2028 and 2029."""
    own = tomllib.loads(snippet)
    write_series(folder / "solar.csv", ([0] * 8 + [0.5] * 8 + [0] * 8) * 365, "share")
    return write_case(
        folder,
        years=3,
        load={"hourly": write_series(folder / "load.csv", [100] * 8760), "peak_mw": [100, 110, 120]},
        units=[STEAM, *own.get("units", [])],
        candidates=[ENGINE, *own.get("candidates", [])],
        criteria={"min_reserve_margin": 0} | own.get("criteria", {}),
    )


def test_every_entry_is_tested():
    assert list(ENTRIES) == [*(entry for entry, _, _ in PLANNED), DROUGHT, COLD, TEXAS, CONTRACTS, HELD]


@pytest.mark.parametrize(("entry", "figure", "right"), PLANNED, ids=[entry for entry, _, _ in PLANNED])
def test_planned(tmp_path, entry, figure, right):
    assert [year[figure] for year in scenarios.plan(case_with(tmp_path, ENTRIES[entry]))["years"]] == right


def test_a_drought_calls_for_plant_that_usual_years_do_not(tmp_path):
    """In 2029 the dam must give 20 MW. A year of 10 MW leaves it 87,600 MWh short, and it holds 30,000."""
    for second_year_mw, engines in ((30, 0), (10, 1)):
        write_series(tmp_path / "inflow.csv", [30] * 12 + [second_year_mw] * 12, "inflow_mw")
        years = scenarios.plan(case_with(tmp_path, ENTRIES[DROUGHT]))["years"]
        assert [year["additions"].get("Engine", 0) for year in years] == [0, 0, engines]


def test_the_bundled_drought_decides_between_gas_and_batteries():
    """By the mass curve, with every unit at its mean, 2030 needs over 100 MW more all through the drought."""
    last_year = {"horizon.first_year": 2030, "load.peak_mw": 1050 * 1.04**3}
    whole, usual = (
        scenarios.load_case("drought", last_year | more)
        for more in ({}, {"profiles.river.years": [2001, 2002, 2003]})
    )
    batteries, gas = (
        {2030: {"Combined cycle": cycles, "Battery": stores}} for cycles, stores in ((1, 6), (3, 1))
    )
    results = [scenarios.assess(*each) for each in ((usual, batteries), (whole, batteries), (whole, gas))]
    assert [result["years"][0]["meets_criteria"] for result in results] == [True, False, True]
    levels = results[-1].tables["reservoir_levels"].query("reservoir == 'Lake'")
    assert levels.groupby("weather_year").kept_mwh.min().idxmin() in ("2005", "2006")


def test_a_cold_day_calls_for_the_winterised_unit(tmp_path):
    """One more unit is needed on the day of the peak. A turbine is then out 2.4% of the time, or 19.9%."""
    turbine = ENGINE | {"outage_curve": "combustion_turbine", "forced_outage_rate": None, "max_units": 1}
    keys = tomllib.loads(ENTRIES[COLD])
    keys |= {"load": {"hourly": write_series(tmp_path / "load.csv", [110] * 24 + [90] * 24)}}
    keys |= {"units": [STEAM], "candidates": [turbine, *keys["candidates"]], "criteria": {"lole_days": 0.1}}
    for degrees, built in ((5, "Engine"), (-15, "Winterised")):
        write_series(tmp_path / "temperature.csv", [degrees, 10], "temperature")
        assert scenarios.plan(write_case(tmp_path, **keys))["years"][0]["additions"] == {built: 1}


def cheapest_by_convolution(case, by_day):
    """The numbers of the two candidates that meet the last year's limit for the least capital."""
    *existing, plain, winterised = case.problem.units
    peaks_mw = case.problem.years[-1].load.chronological_mw("").reshape(-1, 24).max(axis=1)
    levels_mw = np.arange(0, 4000, 50)

    def plus(chances, unit, count):
        out = unit.outage_rate_by_day[:, None] if by_day else unit.forced_outage_rate
        for _ in range(count):
            chances = out * chances + (1 - out) * np.roll(chances, round(unit.capacity_mw / 50), axis=1)
        return chances

    fleet, enough = np.tile(levels_mw == 0, (len(peaks_mw), 1)), []
    for unit in existing:
        fleet = plus(fleet, unit, unit.count)
    for a in range(17):
        chances = plus(fleet, plain, a)
        for b in range(17):
            enough += [(a, b)] * bool(chances[levels_mw < peaks_mw[:, None]].sum() / 3 <= 0.1)
            chances = plus(chances, winterised, 1)
    return min(enough, key=lambda counts: 750 * counts[0] + 840 * counts[1])


@pytest.mark.parametrize(("by_day", "right"), [(False, (5, 0)), (True, (2, 9))])
def test_the_bundled_cold_snap_needs_winterised_turbines_and_flat_rates_do_not(by_day, right):
    assert cheapest_by_convolution(scenarios.load_case("cold-snap"), by_day) == right
    study = tomllib.loads((ROOT / "scenarios/examples/cold-snap/study.toml").read_text(encoding="utf-8"))
    case = scenarios.load_case("cold-snap", study["scenarios"]["with-weather" if by_day else "flat-rates"])
    mw = scenarios.plan(case)["years"][-1]["capacity_mw"]
    plain, winterised = (mw.get(name, 0) / 50 for name in case.problem.candidate_names)
    # Lost load has a price too, which may turn a plain turbine into a winterised one.
    assert (plain + winterised, winterised >= right[1], bool(winterised)) == (sum(right), True, by_day)


def test_texas_counts_the_reserve_in_the_depth(tmp_path):
    """One day: when the only unit is out, 18,500 MW and the reserve are lost for 24 hours."""
    load = {"hourly": write_series(tmp_path / "load.csv", [18_500] * 24)}
    unit = STEAM | {"count": 1, "capacity_mw": 20_000, "forced_outage_rate": 0.05}
    case = write_case(tmp_path, load=load, units=[unit], **tomllib.loads(ENTRIES[TEXAS]))
    (year,) = scenarios.assess(case)["years"]
    assert [year[f"{key}_days"] for key in ("lole", "deep_loss", "long_loss")] == approx([0.05] * 3)
    assert sorted(year["failed_criteria"]) == ["deep_loss", "long_loss"]


def test_contracts_cost_their_fees(tmp_path):
    case = case_with(tmp_path, ENTRIES[CONTRACTS])
    year = scenarios.assess(case, {2027: {"Demand response": 1, "Import": 1}})["years"][0]
    assert (year["fixed_cost"], year["investment_cost"]) == (10_000 * 30 + 30_000 * 55, 0)


def test_held_choices(firmplan, tmp_path):
    cheap_to_keep = ENTRIES["Let the plan retire a unit"].replace("= 150", "= 0")
    case, held = case_with(tmp_path, cheap_to_keep), tmp_path / "plan.csv"
    held.write_text(ENTRIES[HELD])
    done = firmplan("plan", case, "--fix", held, "--json").data
    changes = [(year["additions"], year["retirements"]) for year in done["years"]]
    assert changes == [({"Engine": 3}, {}), ({}, {}), ({}, {"Old oil": 1})]
    assert done["settings"]["fix"][1] == {"year": 2028, "candidate": "Engine", "units": 0}
    assert "would be overwritten" in firmplan("compare", case, "--fix", held, "--out", tmp_path).err
    early = scenarios.compare(case_with(tmp_path), fix={2028: {"Engine": 0}})["plans"][0]
    assert [year["additions"] for year in early["years"]] == [{"Engine": 1}, {}, {"Engine": 1}]


def test_explain_plans_again_without_what_is_built(firmplan, tmp_path):
    case = case_with(tmp_path, ENTRIES["Choose between rival projects"])
    done = firmplan("plan", case, "--explain", "--json").data
    (row,) = done["tables"]["without"]
    assert (row["candidate"], "Inland" in row["changes"], done["settings"]["explain"]) == (
        "Harbour",
        True,
        True,
    )


def test_a_stress_test_carries_retirements(tmp_path):
    """The plan for dear upkeep retires 20 MW in 2028, and does so too where upkeep is free."""
    case_with(tmp_path, ENTRIES["Let the plan retire a unit"])
    (tmp_path / "study.toml").write_text(
        'case = "."\nstress_test = true\n[vary]\n"units.Old oil.fixed_cost_per_kw_year" = [150, 0]\n'
    )
    study = scenarios.study(tmp_path, jobs=1)
    own, elsewhere = (row["total_cost"] for row in study["regret"][:2])
    assert own == approx(study["summary"][0]["total_cost"])
    assert own - elsewhere == approx(20_000 * 150)  # the upkeep of 2027 alone


@pytest.mark.parametrize(
    ("fault", "old", "new", "command", "right"),
    [
        (
            faults.margin_met_by_solar,
            "min_reserve_margin",
            "min_firm_margin",
            "plan",
            {"firm_mw": approx(95 + 2 * 10)},
        ),
        (
            faults.gas_with_profile,
            '"profile" = "s.csv"',
            f"rating_by_month={[1] * 5 + [0.9] * 3 + [1] * 4}",
            "assess",
            {"lole_hours": approx(876), "renewable_share": approx(0, abs=1e-12)},
        ),
        (
            faults.capital_cost_per_mw_year,
            'candidates = "c.csv"',
            'candidates={file="c.csv", columns.annuity_per_kw_year="capital_cost", '
            "scale.annuity_per_kw_year=0.001}",
            "plan",
            {"investment_cost": approx(600_000)},
        ),
    ],
)
def test_a_fault_is_mended_as_its_warning_says(firmplan, tmp_path, fault, old, new, command, right):
    case = fault(tmp_path)
    case.write_text(case.read_text().replace(old, new))
    done = firmplan(command, case, "--json")
    assert ({name: done.data["years"][0][name] for name in right}, "Warning" in done.err) == (right, False)
