"""An import means what PyPSA's own formulation does. Expected values are by hand, or from PyPSA's solver."""

import os

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scenarios
from scenarios import limits
from tests.support.cases import SHARED, needs_shared
from tests.support.networks import DAY, least_cost, load_pypsa, quiet, random_network

pytestmark = quiet
SEEDS = range(int(os.environ["PYPSA_SEEDS"])) if "PYPSA_SEEDS" in os.environ else (17, 32)


@pytest.fixture(scope="module")
def pypsa():
    yield from load_pypsa()


@pytest.fixture
def n(pypsa):
    """A day of 100 MW at bus A, with a clean unit that serves it for 70 a MWh."""
    network = pypsa.Network(snapshots=DAY)
    network.add("Bus", "A")
    network.add("Load", "load", bus="A", p_set=100)
    network.add("Generator", "geo", bus="A", carrier="geothermal", p_nom=100, marginal_cost=70)
    return network


class Import:
    def __init__(self, network, folder, **options):
        done = scenarios.import_network(network, folder, outage_rates={"": 0}, **options)
        self.folder, self.problem = folder, scenarios.load_case(folder).problem
        self.units = {unit.name: unit for unit in self.problem.units}
        self.warnings = "\n".join(note for note in done.notes if note.startswith("Warning"))

    @property
    def cost(self):
        (year,) = scenarios.assess(self.folder)["years"]
        return year["production_cost"] + year["outage_cost"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_network_costs_the_same_in_pypsa_as_a_case_and_exported_again(pypsa, tmp_path, seed):
    network = random_network(pypsa, seed)
    case = Import(network, tmp_path)
    right = least_cost(network) / network.snapshot_weightings["objective"].iloc[0]
    assert case.cost == approx(right, rel=1e-3)  # trade and stores are scheduled by iteration
    exported = scenarios.export_network(tmp_path, out=tmp_path / "again.nc")
    assert least_cost(pypsa.Network(exported.path)) == approx(right)


@pytest.mark.parametrize(
    ("period", "cap_t", "said"), [(2030, 1200, ""), (np.nan, 400, "spread evenly"), (2040, None, "")]
)
def test_a_cap_is_shared_among_the_years_that_it_covers(n, tmp_path, period, cap_t, said):
    n.set_investment_periods([2030, 2040])
    n.investment_period_weightings["years"] = [10, 20]
    n.add("Carrier", "coal", co2_emissions=1)
    n.add("Generator", "coal", bus="A", carrier="coal", p_nom=100, e_sum_max=4000)
    n.add("GlobalConstraint", "cap", sense="<=", constant=12_000, investment_period=period)
    case = Import(n, tmp_path)
    assert (case.problem.years[0].criteria.max_emissions_t, said in case.warnings) == (cap_t, True)
    assert case.units["coal"].energy_limit.mean_mwh == 2000  # PyPSA gives this limit no weight of years


def add_gas(n, carrier="gas", **supply):
    n.add("Bus", "gas", carrier=carrier)
    n.add("Generator", "well", bus="gas", carrier="gas", marginal_cost=20, **({"p_nom": 1000} | supply))
    n.add("Link", "plant", bus0="gas", bus1="A", p_nom=200, efficiency=0.5)


def test_a_link_emits_into_the_atmosphere_and_pays_its_price(n, tmp_path):
    add_gas(n)
    n.add("Bus", ["air", "heat"], carrier=["co2", "heat"])
    n.add("Carrier", "co2", co2_emissions=-1)
    n.add("Store", "air", bus="air", e_nom_extendable=True, e_min_pu=-1, marginal_cost=-10)
    ports = {"bus2": "air", "efficiency2": 0.2, "bus3": "heat", "efficiency3": 0.3}
    n.add("Link", "plant", bus0="gas", bus1="A", p_nom=200, efficiency=0.5, overwrite=True, **ports)
    n.add("GlobalConstraint", "cap", sense="<=", constant=480)
    case = Import(n, tmp_path)
    assert case.cost == approx(1200 * (40 + 0.4 * 10) + 1200 * 70)
    assert "by-product such as heat" in case.warnings


@pytest.mark.parametrize(
    ("supply", "gas_mwh"),
    [({"carrier": "AC"}, 2400), ({"p_nom": 60}, 720), ({"e_sum_max": 1000}, 500), ({"p_nom": 0}, 0)],
)
def test_a_station_makes_no_more_than_its_fuel_allows(n, tmp_path, supply, gas_mwh):
    add_gas(n, **supply)
    assert Import(n, tmp_path).cost == approx(gas_mwh * 40 + (2400 - gas_mwh) * 70)


def test_a_shared_limit_on_fuel_and_a_cheap_trickle_are_named(n, tmp_path):
    add_gas(n, p_nom=300)
    n.add("Link", "second", bus0="gas", bus1="A", p_nom=200, efficiency=0.4)
    assert "limit on its fuel, which is lost" in Import(n, tmp_path / "shared").warnings
    n.add("Generator", "ships", bus="gas", p_nom_extendable=True, marginal_cost=30)
    case = Import(n, tmp_path / "ample")
    assert (case.units["plant"].variable_cost_per_mwh, "well" in case.warnings) == (60, True)


@pytest.mark.parametrize(
    ("name", "carrier", "size", "price", "is_shedding"),
    [
        ("Ens wind", "onwind", 80, 0, False),
        ("Ens", "", 80, 0, False),
        ("Voll", "gas", 100, 300, False),
        ("Ens peaker", "", 20, 150, False),
        ("Cow shed biogas", "", 100, 150, False),
        ("Load management", "", 5, 1500, False),
        ("ENS", "", 100, 500, True),
        ("A slack", "", 100, 3000, True),
        ("g7", "load_shedding", 10, 300, True),
    ],
)
def test_shed_load_is_known_by_its_price_and_size_too(n, tmp_path, name, carrier, size, price, is_shedding):
    n.add("Generator", name, bus="A", carrier=carrier, p_nom=size, marginal_cost=price)
    case = Import(n, tmp_path)
    assert (name not in case.units, case.problem.value_of_lost_load) == (is_shedding, price * is_shedding)


@pytest.mark.parametrize(("twin", "marks"), [("BA-reversed", {}), ("back", {"reversed": True})])
def test_a_link_and_its_reversed_twin_are_one_tie(n, tmp_path, twin, marks):
    n.add("Bus", "B")
    line = {"p_nom_extendable": True, "p_nom": 10, "p_nom_min": 10, "p_nom_mod": 5}
    n.add("Link", "BA", bus0="B", bus1="A", capital_cost=480, p_nom_max=50, **line)
    n.add("Link", twin, bus0="A", bus1="B", p_max_pu=0.8, **line, **marks)
    problem = Import(n, tmp_path).problem
    (new,) = problem.candidates
    assert (new.annuity_per_kw_year, new.max_units) == (approx(0.480 * 365), 8)
    assert [(u.area, u.capacity_mw, u.reverse_mw) for u in problem.units if u.is_tie] == [
        ("B", 10, 8),
        ("B", 5, 4),
    ]


def test_a_plan_builds_what_pypsa_does(n, tmp_path):
    """Wind saves 35 x 24 a MW, and gas 30 x 24; the sun is set at 10 MW, though it never pays."""
    add_gas(n)
    n.links.loc["plant", ["p_nom", "p_nom_extendable", "p_nom_mod", "capital_cost"]] = [0, True, 20, 300]
    new = {"bus": "A", "p_nom_extendable": True, "p_nom_mod": 10}
    life = {"overnight_cost": 2e6, "discount_rate": 0.05, "lifetime": 22.5, "fom_cost": 20}
    n.add("Generator", "wind", p_max_pu=[0.4, 0.6] * 12, p_nom_max=60, **new, **life)
    n.add("Generator", "sun", p_max_pu=[0, 0.5] * 12, capital_cost=900, p_nom_set=10, **new)
    case = scenarios.load_case(Import(n, tmp_path).folder, {"criteria.lole_days": ""})
    (year,) = scenarios.plan(case, gap=0)["years"]
    costs = [year[f"{kind}_cost"] for kind in ("investment", "fixed", "production", "outage")]
    assert sum(costs) == approx(least_cost(n))
    assert (year["additions"]["sun"], year["additions"]["wind"]) == (1, 6)


def test_what_cannot_be_held_is_named(n, tmp_path):
    n.add("Bus", "B", nom_max_coal=5.0)
    n.add("Transformer", "step", bus0="A", bus1="B", type="40 MVA 110/20 kV")
    n.add("Generator", "free", bus="B", p_nom_extendable=True)
    case = Import(n, tmp_path)
    assert case.units["step"].capacity_mw == 40
    assert [words in case.warnings for words in ("nom_max_coal", "extended at no cost")] == [True] * 2


def test_a_cost_curve_is_not_taken_for_no_cost(n, tmp_path):
    if not hasattr(n.components["Generator"], "piecewise"):
        pytest.skip("this PyPSA has no curves")
    n.add("Generator", "steps", bus="A", p_nom=100, marginal_cost={0.0: 0, 0.75: 20, 1.0: 60})
    case = Import(n, tmp_path)
    assert (case.cost, "is a curve" in case.warnings) == (approx(least_cost(n)), True)


def test_a_network_that_pypsa_misreads_is_refused(n, tmp_path):
    n.add("Generator", "lost", bus="nowhere", p_nom=1)
    with pytest.raises(scenarios.InputError, match="the network: Generator 'lost' is on 'nowhere'"):
        Import(n, tmp_path / "case")
    n.remove("Generator", "lost")
    n.remove("Load", "load")
    n.add("Load", "01", bus="A", p_set=pd.Series(range(24), DAY))
    n.export_to_csv_folder(tmp_path / "net")
    with pytest.raises(scenarios.InputError, match="p_set has a series for 01, but no Load"):
        Import(tmp_path / "net", tmp_path / "case")
    with pytest.raises(scenarios.InputError, match="it is a DataFrame"):
        Import(n.loads, tmp_path / "case")


def test_like_candidates_are_merged_by_their_potential(n, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CANDIDATES", 3)
    sites = {"a": (10, [0.2, 0.6]), "b": (30, [0.6, 0.2]), "poor": (10, [0.1, 0.2]), "sun": (10, [0.2, 0.6])}
    for name, (room, shares) in sites.items():
        new = {"p_nom_extendable": True, "p_nom_max": room, "p_nom_min": 2, "capital_cost": 100}
        carrier = "solar" if name == "sun" else "onwind"
        n.add("Generator", name, bus="A", carrier=carrier, p_max_pu=shares * 12, **new)
    case = Import(n, tmp_path)
    found = {
        c.unit.name: [c.unit.capacity_mw * c.min_units, c.unit.capacity_mw * c.max_units, *c.unit.profile[:2]]
        for c in case.problem.candidates
    }
    assert found == {"onwind group 1": [4, 40, 0.5, 0.3], "poor": [2, 10, 0.1, 0.2], "sun": [2, 10, 0.2, 0.6]}
    assert "merged into 3" in case.warnings
    assert "onwind group 1 stands for: a, b" in (tmp_path / "import-notes.txt").read_text()


@needs_shared
@pytest.mark.parametrize("name", ["base_s_6_elec_lvopt_", "france_clusters_50_snapshots_365_period_one_year"])
def test_pypsa_eur_s_totals_are_those_of_pandas(pypsa, tmp_path, name):
    network = pypsa.Network(SHARED / f"data/pypsa/{name}.nc")
    network.set_snapshots(network.snapshots[:168] if "base" in name else network.snapshots[:14])  # for speed
    problem, hours = Import(network, tmp_path).problem, network.snapshot_weightings["generators"]
    assert problem.years[0].load.demand_mwh == approx(hours @ network.loads_t.p_set.sum(axis=1))
    plant = network.generators
    full_hours = hours @ network.get_switchable_as_dense("Generator", "p_max_pu")
    room = (plant.p_nom_max - plant.p_nom).where(plant.p_nom_extendable, 0)

    def can_make(counted):
        mwh = pd.Series(0.0, plant.carrier.unique())
        for unit, count in counted:
            if unit.fuel in mwh:
                mwh[unit.fuel] += (
                    unit.capacity_mw * count * (hours.sum() if unit.profile is None else unit.profile.sum())
                )
        return mwh.to_dict()

    existing = [(each.unit, each.unit.count) for each in problem.plants]
    assert can_make(existing) == approx((plant.p_nom * full_hours).groupby(plant.carrier).sum().to_dict())
    new = [(each.unit, np.inf if each.max_units is None else each.max_units) for each in problem.candidates]
    assert can_make(new) == approx((room * full_hours).groupby(plant.carrier).sum().to_dict())
    stores = network.storage_units
    assert sum(u.capacity_mw * count for u, count in existing if u.fuel in set(stores.carrier)) == approx(
        stores.p_nom.sum()
    )
