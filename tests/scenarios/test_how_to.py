"""Each entry of docs/how-to.md does what it says, and the faults that those keys mend are mended."""

import re
import tomllib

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
DROUGHT = "Plan for a drought"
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
    assert list(ENTRIES) == [*(entry for entry, _, _ in PLANNED), DROUGHT, CONTRACTS, HELD]


@pytest.mark.parametrize(("entry", "figure", "right"), PLANNED, ids=[entry for entry, _, _ in PLANNED])
def test_planned(tmp_path, entry, figure, right):
    assert [year[figure] for year in scenarios.plan(case_with(tmp_path, ENTRIES[entry]))["years"]] == right


def test_a_drought_calls_for_plant_that_usual_years_do_not(tmp_path):
    """In 2029 the dam must give 20 MW. A year of 10 MW leaves it 87,600 MWh short, and it holds 30,000."""
    for second_year_mw, engines in ((30, 0), (10, 1)):
        write_series(tmp_path / "inflow.csv", [30] * 12 + [second_year_mw] * 12, "inflow_mw")
        years = scenarios.plan(case_with(tmp_path, ENTRIES[DROUGHT]))["years"]
        assert [year["additions"].get("Engine", 0) for year in years] == [0, 0, engines]


def test_the_bundled_drought_needs_gas_and_its_usual_years_do_not():
    """By the mass curve, with every unit at its mean, 2030 needs over 100 MW more all through the drought."""
    whole = scenarios.plan("drought")
    usual = scenarios.plan(scenarios.load_case("drought", {"profiles.river.years": [2001, 2002, 2003]}))
    gas_mw = [plan["years"][-1]["capacity_mw"].get("Combined cycle", 0) for plan in (whole, usual)]
    assert (gas_mw[0] > 100, gas_mw[1]) == (True, 0)
    levels = whole.tables["reservoir_levels"].query("reservoir == 'Lake'")
    assert levels.groupby("weather_year").kept_mwh.min().idxmin() in ("2005", "2006")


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
