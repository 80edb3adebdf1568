"""PyPSA networks in and out. Expected values are worked by hand."""

import csv
import errno
import gc
import os
import sys
import zipfile
from importlib.util import find_spec

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import scenarios
from scenarios.exchange.ledger import Ledger
from scenarios.exchange.snapshots import timing_of
from tests.support.cases import CANDIDATE, SHARED, UNIT, needs_shared, problems_of, write_case
from tests.support.downloads import write
from tests.support.networks import least_cost, load_pypsa, quiet

needs_pypsa = pytest.mark.skipif(not find_spec("pypsa"), reason="PyPSA is not installed")
pytestmark = quiet
YEAR = pd.date_range("2019", periods=1460, freq="6h")


@pytest.fixture(scope="module")
def pypsa():
    yield from load_pypsa()


@pytest.fixture(scope="module")
def network(pypsa, tmp_path_factory):
    """Two countries in steps of six hours, with one of most things."""
    n = pypsa.Network(snapshots=YEAR)
    n.snapshot_weightings.loc[:] = 6
    n.add("Bus", ["a1", "a2", "b"], country=["A", "A", "B"])
    n.add("Bus", ["cells", "pipe", "boiler"], carrier=["battery", "gas", "heat"])
    n.add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2])
    n.add("Load", ["a1", "a2", "b", "warmth"], bus=["a1", "a2", "b", "boiler"], p_set=[300, 200, 500, 9])
    n.add(
        "Generator",
        "Coal",
        bus="a1",
        carrier="coal",
        p_nom=1200,
        efficiency=0.4,
        marginal_cost=30,
        ramp_limit_up=0.1,
    )
    n.add(
        "Generator", "Atom", bus="b", carrier="nuclear", p_nom=400, p_max_pu=np.where(YEAR.month == 7, 0.5, 1)
    )
    growing = {
        "p_nom_extendable": True,
        "p_nom": 50,
        "p_nom_min": 90,
        "p_nom_max": 150,
        "capital_cost": 90_000,
    }
    n.add("Generator", "Wind", bus="b", carrier="onwind", p_max_pu=np.resize([0.2, 0.6], 1460), **growing)
    n.add("Generator", "b load", bus="b", carrier="load", p_nom=1e9, sign=1e-3, marginal_cost=8)
    n.add("Generator", "Well", bus="pipe", carrier="gas", p_nom=1e4, marginal_cost=20)
    n.add(
        "Link", "Turbine", bus0="pipe", bus1="b", carrier="OCGT", p_nom=250, efficiency=0.4, marginal_cost=2
    )
    n.add(
        "StorageUnit", "Pump", bus="a2", p_nom=60, max_hours=10, efficiency_store=0.8, efficiency_dispatch=0.9
    )
    n.add(
        "StorageUnit",
        "Dam",
        bus="a2",
        carrier="hydro",
        p_nom=80,
        p_min_pu=0,
        inflow=10,
        efficiency_dispatch=0.9,
    )
    n.add("Store", "Cells", bus="cells", carrier="battery", e_nom=200)
    n.add("Link", ["in", "out"], bus0=["b", "cells"], bus1=["cells", "b"], p_nom=[45, 50], efficiency=0.9)
    n.add("Link", "Heat pump", bus0="b", bus1="boiler", p_nom=5, efficiency=3)
    n.add("Line", ["inner", "1"], bus0="a1", bus1=["a2", "b"], s_nom=500, s_max_pu=0.7, x=0.1)
    n.add("Link", "Cable", bus0="b", bus1="a2", carrier="DC", p_nom=100, p_min_pu=-0.5)
    n.add("GlobalConstraint", "cap", sense="<=", constant=2e6)
    path = tmp_path_factory.mktemp("pypsa") / "two.nc"
    n.export_to_netcdf(path)
    return path


@pytest.fixture(scope="module")
def imported(network):
    return scenarios.import_network(
        network, network.parent / "case", outage_rates={"": 0.05, "coal": 0.1, "DC": 0.02}
    )


def test_every_kind_of_asset_is_converted(imported):
    problem = scenarios.load_case(imported.folder).problem
    (year,), units = problem.years, {unit.name: unit for unit in problem.units}
    assert {area.name: area.load.demand_mwh for area in year.areas} == {"A": 500 * 8760, "B": 500 * 8760}
    assert (year.year, year.criteria.max_emissions_t, problem.value_of_lost_load) == (2019, 2e6, 8000)
    coal, turbine = units["Coal"], units["Turbine"]
    assert (coal.count, coal.capacity_mw, coal.forced_outage_rate, coal.emission_t_per_mwh) == (
        3,
        400,
        0.1,
        0.85,
    )
    assert (turbine.capacity_mw, turbine.variable_cost_per_mwh, turbine.emission_t_per_mwh) == (100, 55, 0.5)
    assert units["Atom"].rating_by_month == (1,) * 6 + (0.5,) + (1,) * 5
    assert (units["Wind"].forced_outage_rate, units["Wind"].profile[4:8].tolist()) == (
        0,
        [0.2, 0.2, 0.6, 0.6],
    )
    (wind,) = problem.candidates  # 100 MW of room and 40 MW of duty, in blocks of 2% of the peak
    assert (wind.unit.capacity_mw, wind.min_units, wind.max_units, wind.annuity_per_kw_year) == (20, 2, 5, 90)
    stores = [units[name] for name in ("Pump", "Cells")]
    found = [(u.capacity_mw, u.storage.hours, u.storage.round_trip_efficiency) for u in stores]
    assert found == [(60, 9, 0.72), (45, 4, 0.81)]
    assert (units["Dam"].inflow_mw.mean(), units["Dam"].storage.hours) == approx((10 * 0.9, 0.9))
    ties = [(u.area, u.capacity_mw, u.reverse_mw, u.forced_outage_rate) for u in units.values() if u.is_tie]
    assert ties == [("A", 350, 350, 0), ("B", 100, 50, 0.02)]
    assert len(units) == 10


@pytest.mark.parametrize(
    "words",
    [
        "ramp_limit_up has no counterpart",
        "Heat pump",
        "warmth",
        ": inner",
        "b load",
        "impedances",
        "held for up to 6",
    ],
)
def test_nothing_is_dropped_in_silence(imported, words):
    assert words in (imported.folder / "import-notes.txt").read_text()


def test_missing_outage_rates_are_asked_for(firmplan, network, tmp_path):
    (tmp_path / "map.csv").write_text("bus,area\na1,All\na2,All\nb,All\n")
    flags = ["--areas", tmp_path / "map.csv", "--outage-rate", "coal=10%"]
    done = firmplan("import", network, tmp_path, *flags)
    assert (done.status, done.out.count('forced_outage_rate = "?"'), "coal" in done.out) == (0, 5, False)
    assert "defaults_by.fuel.OCGT.forced_outage_rate: is yet to be filled in" in problems_of(tmp_path)
    case = tmp_path / "case.toml"
    case.write_text(case.read_text().replace('"?"', "0.04"))
    assert scenarios.load_case(case).problem.existing_mw(2019) == 1200 + 400 + 50 + 100 + 60 + 80 + 45
    again = firmplan("import", network, tmp_path)
    assert (again.status, "already has case.toml" in again.err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--outage-rate", "caol=0.1"], "did you mean coal?"), (["--outage-rate", "5"], "write 5% as 0.05")],
)
def test_a_bad_flag_writes_nothing(firmplan, network, tmp_path, flags, message):
    done = firmplan("import", network, tmp_path / "case", *flags)
    assert (done.status, message in done.err, (tmp_path / "case").exists()) == (2, True, False)


def timing(index, weights):
    columns = ("objective", "stores", "generators")
    return timing_of(pd.DataFrame(dict.fromkeys(columns, weights), index=index), Ledger())


def test_snapshots_become_whole_days_of_hours():
    halves = timing(pd.date_range("2020", periods=48, freq="30min"), 0.5)
    assert halves.hourly(np.arange(48.0))[:2].tolist() == [0.5, 2.5]
    segments = timing(pd.DatetimeIndex(["2020-01-01 00:00", "2020-01-01 20:00"]), [20, 4])
    assert segments.hourly(np.array([1.0, 5.0])).tolist() == [1] * 20 + [5] * 4
    ten_hours = timing(range(10), 1)
    assert (ten_hours.period_hours, ten_hours.energy_factor, ten_hours.yearly_cost_factor) == (120, 12, 876)
    day_for_a_year = timing(pd.date_range("2020", periods=24, freq="h"), 365)
    assert (day_for_a_year.energy_factor, day_for_a_year.yearly_cost_factor) == (1 / 365, 1)
    leap = pd.date_range("2020", periods=2928, freq="3h")
    assert timing(leap[~((leap.month == 2) & (leap.day == 29))], 3).period_hours == 8760


def test_typical_days_are_refused():
    days = pd.date_range("2020-01-01", periods=24, freq="h").append(
        pd.date_range("2020-07-01", periods=24, freq="h")
    )
    with pytest.raises(ValueError, match="jump from 2020-01-01 23:00:00 to 2020-07-01"):
        timing(days, 182.5)
    with pytest.raises(ValueError, match="more objective weighting"):
        timing(pd.date_range("2020", periods=48, freq="h"), [100] * 24 + [265] * 24)


@needs_pypsa
@needs_shared
@pytest.mark.parametrize(
    ("name", "areas", "candidates"),
    [
        ("ac-dc-meshed", ("UK", "DE", "NO"), 10),
        ("model-energy", ("electricity",), 4),
        ("stochastic-network", ("DE",), 4),
    ],
)
def test_pypsa_s_own_examples(tmp_path, name, areas, candidates):
    done = scenarios.import_network(SHARED / f"data/pypsa/{name}.nc", tmp_path, outage_rates={"": 0.05})
    assert (done.areas, done.to_fill_in, done.problems) == (areas, (), ())
    assert len(scenarios.load_case(tmp_path).problem.candidates) == candidates


def test_an_export_costs_what_a_hand_calculation_does(firmplan, pypsa, tmp_path, monkeypatch):
    """South needs 100 MW for a day, and 160 MW in one hour, of which it must shed 10.

    North's wind fills the tie, 30 MW. The dam gives 100 MWh. Gas is left with 50 MW, at 40 + 0.5 x 20, and
    the new unit with 40 MW at 60. The store gives 10 MWh at the peak, for 20 MWh more from those.
    """
    write(tmp_path / "h.csv", {"load": [100] * 23 + [160], "wind": 0.5})
    sound = {"forced_outage_rate": 0, "area": "South"}
    gas = {
        "name": "Gas",
        "capacity_mw": 25,
        "count": 3,
        "variable_cost_per_mwh": 40,
        "emission_t_per_mwh": 0.5,
    }
    case = write_case(
        tmp_path,
        years=3,
        load={},
        economics={"value_of_lost_load": 1000, "carbon_price_per_t": [0, 20, 90]},
        areas=[{"name": "North"}, {"name": "South", "hourly": "h.csv:load"}],
        ties=[{"name": "Tie", "from": "South", "to": "North", "capacity_mw": 5, "reverse_mw": 30}],
        units=[
            {"name": "Wind", "capacity_mw": 100, "profile": "h.csv:wind", "area": "North"},
            gas | sound,
            {"name": "Dam", "capacity_mw": 20, "energy_limit_mwh": 100} | sound,
            {"name": "Store", "capacity_mw": 10, "storage_hours": 1, "round_trip_efficiency": 0.5} | sound,
        ],
        candidates=[CANDIDATE | {"capacity_mw": 20, "variable_cost_per_mwh": 60} | sound],
    )
    (tmp_path / "plan.csv").write_text(
        "year,candidate,units\n2027,New,1\n2028,New,1\n2028,Gas,-1\n2029,New,5\n"
    )
    monkeypatch.chdir(tmp_path)
    done = firmplan("export", case, "--plan", "plan.csv", "--year", 2028, "--json")
    n = pypsa.Network(done.data["path"])
    n.optimize(solver_options={"output_flag": False})
    from_new_mwh = 23 * 100 + 160 - 10 - 24 * (30 + 50) - 100 + (20 - 10)
    assert n.objective == approx(24 * 50 * 50 + from_new_mwh * 60 + 10 * 1000)


def test_an_export_has_mean_availability_and_each_emission_rate(pypsa, tmp_path):
    write(tmp_path / "h.csv", {"time": pd.date_range("2021-06-30", periods=48, freq="h"), "load": 50})
    old = UNIT | {"fuel": "gas", "emission_t_per_mwh": 0.6, "rating_by_month": [1] * 6 + [0.5] * 6}
    units = [old, UNIT | {"name": "Young", "fuel": "gas", "emission_t_per_mwh": 0.4}]
    case = write_case(tmp_path, load={"hourly": "h.csv"}, units=units, criteria={"max_emissions_t": 900})
    done = scenarios.export_network(case, out=tmp_path / "flows")
    n = pypsa.Network(done.path)
    assert n.generators_t.p_max_pu["Old"].iloc[[0, -1]].tolist() == approx([0.9, 0.45])
    assert n.generators.carrier.map(n.carriers.co2_emissions)[["Old", "Young"]].tolist() == [0.6, 0.4]
    assert (n.global_constraints.constant.tolist(), "no outages" in done.notes[-1]) == ([900], True)


def day_case(folder, units, **keys):
    """60 MW for half the day, and 150 MW for the rest."""
    hourly = write(folder / "h.csv", {"load": [60] * 12 + [150] * 12})
    sound = [UNIT | {"forced_outage_rate": 0} | unit for unit in units]
    return write_case(folder, load={"hourly": hourly}, units=sound, **keys)


def test_an_export_sheds_load_only_as_a_last_resort(pypsa, tmp_path):
    """Not in place of the dearest unit, nor of what that unit can store, nor to emit less."""
    coal = {"name": "Coal", "capacity_mw": 50, "emission_t_per_mwh": 1}
    peaker = {"name": "Peaker", "capacity_mw": 90, "variable_cost_per_mwh": 90, "emission_t_per_mwh": 0.5}
    store = {"name": "Store", "capacity_mw": 20, "storage_hours": 6, "round_trip_efficiency": 0.5}
    for criteria in ({}, {"max_emissions_t": 1750}):
        case = day_case(tmp_path, [coal, peaker, store], criteria=criteria)
        done = scenarios.export_network(case, out=tmp_path / "n.nc")
        least_cost(n := pypsa.Network(done.path))
        assert n.generators_t.p["System load shedding"].sum() == approx(0, abs=1e-6)
        assert "priced to come last" in " ".join(done.notes)


def test_an_exported_store_loses_energy_to_outages_but_not_to_its_rating(pypsa, tmp_path):
    store = {"name": "Store", "storage_hours": 2, "round_trip_efficiency": 1, "forced_outage_rate": 0.1}
    case = day_case(tmp_path, [{}, store | {"rating_by_month": [0.5] * 12}])
    found = pypsa.Network(scenarios.export_network(case, out=tmp_path / "n.nc").path).storage_units
    assert (found.p_nom * found.max_hours).tolist() + found.p_max_pu.tolist() == approx([180, 0.45])


def formulas_in(path):
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        return [cell.value for sheet in book for row in sheet for cell in row if cell.data_type in "fe"]
    rows = [row for file in path.glob("*.csv") for row in csv.reader(file.read_text().splitlines())]
    return [cell for row in rows for cell in row if cell[:1] in tuple("=+@") or cell.startswith("-x")]


@pytest.mark.parametrize("out", ["net", "net.xlsx"])
def test_names_stay_text_and_read_back_through_an_export_and_an_import(pypsa, tmp_path, out):
    areas, names = ["01", "02", "NA", "=A1", "7"], ["=1+1", "+x", "-x", "@x", "True"]
    units = [
        {"name": name, "area": area, "fuel": f"={area}", "capacity_mw": 200}
        for name, area in zip(names, areas, strict=True)
    ]
    ties = [{"name": "=T", "from": "01", "to": "=A1", "capacity_mw": 5}]
    case = day_case(tmp_path, units, areas=[{"name": area, "peak_mw": 150} for area in areas], ties=ties)
    done = scenarios.export_network(case, out=tmp_path / out)
    back = scenarios.import_network(done.path, tmp_path / "back", outage_rates={"": 0})
    assert (formulas_in(done.path), formulas_in(back.folder), back.problems) == ([], [], ())
    assert "apostrophe" in done.notes[-1]
    first, again = (scenarios.load_case(each).problem for each in (case, back.folder))
    assert [(u.name, u.area, u.to_area) for u in again.units] == [
        (u.name, u.area, u.to_area) for u in first.units
    ]
    assert [unit.fuel for unit in again.units if not unit.is_tie] == [unit["fuel"] for unit in units]
    assert {a.name: a.load.demand_mwh for a in again.years[0].areas} == dict.fromkeys(areas, 12 * 210)
    if out == "net":
        assert least_cost(pypsa.Network(done.path)) == approx(5 * 12 * 210 * 10)


@pytest.mark.parametrize("out", ["new/net", "new/net.nc"])
def test_an_export_on_a_full_disk_leaves_nothing(pypsa, tmp_path, monkeypatch, out):
    def fsync(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(scenarios.InputError, match="No space left"):
        scenarios.export_network(day_case(tmp_path, [{}]), out=tmp_path / out)
    assert not (tmp_path / "new").exists()


def test_a_workbook_that_fails_half_written_is_closed_quietly(pypsa, tmp_path, monkeypatch):
    close, stray = zipfile.ZipFile.close, []

    def close_on_a_full_disk(self):
        close(self)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    case = day_case(tmp_path, [{}])
    monkeypatch.setattr(zipfile.ZipFile, "close", close_on_a_full_disk)
    monkeypatch.setattr(sys, "unraisablehook", stray.append)
    with pytest.raises(scenarios.InputError, match="No space left"):
        scenarios.export_network(case, out=tmp_path / "n.xlsx")
    gc.collect()
    assert stray == []


def test_weather_years_are_weighted_to_one(pypsa, tmp_path):
    case = write_case(
        tmp_path, load={"hourly": write(tmp_path / "h.csv", {"load": [50] * 8760 + [80] * 8760})}
    )
    n = pypsa.Network(scenarios.export_network(case, out=tmp_path / "n.nc").path)
    assert n.snapshot_weightings.objective @ n.loads_t.p_set["System"] == approx(65 * 8760)


def test_an_export_needs_a_year_hours_and_pypsa(firmplan, tmp_path, monkeypatch):
    assert "from 2027 to 2028" in firmplan("export", write_case(tmp_path, years=2)).err
    assert "give load.hourly" in firmplan("export", write_case(tmp_path)).err
    monkeypatch.setitem(sys.modules, "pypsa", None)
    done = firmplan("export", "rts-growth", "--year", 2030, "--out", tmp_path / "n.nc")
    assert (done.status, "pip install pypsa" in done.err) == (2, True)
