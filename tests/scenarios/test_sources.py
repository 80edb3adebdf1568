"""The manual's recipes, on small files in each source's layout and on the real downloads."""

import re
import tomllib
from collections import Counter

import jsonschema
import numpy as np
import pandas as pd
from pytest import approx

import scenarios
from scenarios.cases.reference import case_schema
from tests.support.cases import FLAT, ROOT, SHARED, needs_shared, write_case
from tests.support.downloads import GAS, hours, load_of, sun, warnings_of, write

PAGE = (ROOT / "docs/sources.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^### (\w[\w.-]*).*?```toml\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))
DATA = SHARED / "data"
YEAR = hours()


def follow(folder, name, files=None, **more):
    """The case that a recipe gives, with `more` keys. `files` puts real files in the place of its own."""
    text = RECIPES[name]
    for own, real in (files or {}).items():
        assert own in text
        text = text.replace(own, real.as_posix())
    keys = {"load": FLAT, "units": [GAS]} | more | tomllib.loads(text)
    case = scenarios.load_case(write_case(folder, **keys))
    assert warnings_of(case) == ""
    return case


def with_weather(folder, peak_mw=500):
    write(folder / "w.csv", {"load": peak_mw, "wind": 0.25, "solar": sun(YEAR)})
    return {
        "load": {"hourly": "w.csv:load"},
        "profiles": {x: {"file": f"w.csv:{x}"} for x in ("wind", "solar")},
    }


def fleet(case):
    serving = [plant.unit for plant in case.problem.plants if plant.serves(2027)]
    return {unit.name: (unit.count, approx(unit.capacity_mw), unit.forced_outage_rate) for unit in serving}


def test_every_recipe_fits_the_schema_and_has_a_test():
    validator = jsonschema.Draft202012Validator(case_schema())
    for name, text in RECIPES.items():
        validator.validate({"horizon": {"first_year": 1, "last_year": 1}, "load": FLAT} | tomllib.loads(text))
        assert f"test_{re.sub('[.-]', '_', name.lower())}" in globals()
    assert len(RECIPES) == PAGE.count("```toml")


def test_powerplantmatching(tmp_path):
    (tmp_path / "powerplants.csv").write_text(
        "id,Name,Fueltype,Technology,Set,Country,Capacity,DateIn,DateOut,Duration,EIC\n"
        "0,Atom,Nuclear,Steam Turbine,PP,Belgium,2000.0,1980.0,2035.0,,\"{'a', 'b'}\"\n"
        "1,Quay,Natural Gas,CCGT,CHP,Belgium,900.0,,,,{nan}\n"
        "2,Quay,Hard Coal,Steam Turbine,PP,Belgium,300.0,1960.0,2016.0,,{nan}\n"
        "3,Lake,Hydro,Pumped Storage,Store,Belgium,100.0,1970.0,,4.5,{nan}\n"
        "4,Bank,Wind,Offshore,PP,Belgium,600.0,2020.0,,,{nan}\n"
        "5,Hill,Wind,,PP,Belgium,0.0,,,,{nan}\n"
        "6,Roof,Solar,PV,PP,Belgium,10.0,,,,{nan}\n"
        + "".join(f"{n},Far,Oil,,PP,France,?,,,,{{nan}}\n" for n in range(7, 5100))
    )
    case = follow(tmp_path, "powerplantmatching", **with_weather(tmp_path))
    assert fleet(case) == {
        "Atom": (2, 1000, 0.1),
        "Quay": (2, 450, 0.07),
        "Lake": (1, 100, 0.07),
        "Bank": (1, 600, 0),
        "Roof": (1, 10, 0),
    }
    assert case.problem.units[3].storage.hours == 4.5


def test_wri(tmp_path):
    (tmp_path / "global_power_plant_database.csv").write_text(
        "country,country_long,name,capacity_mw,primary_fuel,other_fuel1,commissioning_year\n"
        "AUS,Australia,Pit,1500.0,Coal,,1987.53\nAUS,Australia,Total Gas Works,90.0,Gas,Oil,\n"
        "AUS,Australia,Gale,30.0,Wind,,\nAUS,Australia,Ray,5.0,Solar,,\nAUS,Australia,Soon,,Solar,,\n"
        "NZL,New Zealand,Falls,100.0,Hydro,,\n"
    )
    assert fleet(follow(tmp_path, "WRI", **with_weather(tmp_path))) == {
        "Pit": (3, 500, 0.1),
        "Total Gas Works": (1, 90, 0.06),
        "Gale": (1, 30, 0),
        "Ray": (1, 5, 0),
    }


def test_dukes(tmp_path):
    (tmp_path / "stations-2025.csv").write_text(
        "site,technology,type,fuel,capacity_mw,country,year_commissioned\n"
        "Point,Nuclear,AGR,Nuclear,1240,England,1988.0\nPoint,Wind,Onshore,Wind,12,England,\n"
        "Glen,Pumped Hydro,Pumped hydro,Pumped hydro,440,Scotland,1966.0\nLea,Solar,PV,Solar,5,Wales,2015.0\n"
        "Lough,Fossil Fuel,CCGT,Natural Gas,400,Northern Ireland,2003.0\n"
    )
    assert fleet(follow(tmp_path, "DUKES", **with_weather(tmp_path))) == {
        "Point": (2, 620, 0.1),
        "Point (2)": (1, 12, 0),
        "Glen": (1, 440, 0.07),
        "Lea": (1, 5, 0),
    }


def test_rts_gmlc(tmp_path):
    (tmp_path / "gen.csv").write_text(
        "GEN UID,Unit Type,Fuel,PMax MW,FOR,MTTR Hr,Fuel Price $/MMBTU,HR_avg_0,VOM,Emissions CO2 Lbs/MMBTU,"
        "Storage Roundtrip Efficiency\n"
        "ct,CT,NG,100,0.1,50,3,10000,2,118,0\ndam,HYDRO,Hydro,20,0.01,20,0,3412,0,0,0\n"
        "r,ROR,Hydro,10,0.01,20,0,3412,0,0,0\nw,WIND,Wind,40,0,0,0,0,0,0,0\np,PV,Solar,8,0,0,0,0,0,0,0\n"
        "roof,RTPV,Solar,4,0,0,0,0,0,0,0\nb,STORAGE,Storage,5,0,0,0,0,0,0,85\n"
        "s,SYNC_COND,Sync_Cond,0,0,0,0,0,0,0,0\nc,CSP,Solar,9,0.04,24,0,0.8,0,0,0\n"
    )
    when = {"Year": YEAR.year, "Month": YEAR.month, "Day": YEAR.day, "Period": YEAR.hour + 1}
    series = {"regional_Load": {1: 30, 2: 35, 3: 15}, "hydro": {"dam": 5, "r": 4}, "wind": {"w": 10}}
    for name, columns in (series | {"pv": {"p": 8 * sun(YEAR)}, "rtpv": {"roof": 4 * sun(YEAR)}}).items():
        write(tmp_path / f"DAY_AHEAD_{name}.csv", when | columns)
    case = follow(tmp_path, "RTS-GMLC")
    mean_mw = {u.name: u.profile.mean() * u.capacity_mw for u in case.problem.units if u.profile is not None}
    assert mean_mw == approx({"dam": 5, "r": 4, "w": 10, "p": 2, "roof": 1})
    assert (load_of(case).max(), case.problem.units[0].variable_cost_per_mwh) == (80, 32)
    assert case.problem.units[-1].storage.round_trip_efficiency == 0.85


def test_genx(tmp_path):
    (tmp_path / "Generators_data.csv").write_text(
        "region,Resource,THERM,Existing_Cap_MW,Cap_size,Fixed_OM_cost_per_MWyr,Fuel\n"
        "A,gas,1,900.0,300.0,12000,x\nB,gas,1,100.0,100.0,9000,x\nB,new,1,0.0,500.0,1,x\nB,wind,0,50.0,1.0,1,None\n"
    )
    first = ["9000", *[""] * 8759]
    zones = {f"Load_MW_z{n}": 100 * n**2 for n in (1, 2, 3)}
    write(tmp_path / "Load_data.csv", {"Voll": first, "Time_index": range(1, 8761)} | zones)
    case = follow(tmp_path, "GenX")
    assert fleet(case) == {"gas": (3, 300, 0.06), "gas (2)": (1, 100, 0.06)}
    assert (load_of(case).tolist(), case.problem.plants[0].fixed_cost_per_kw_year) == ([1400] * 8760, 12)


def test_entso_e(tmp_path):
    local = hours(zone="Europe/Brussels").tz_localize(None)
    rows = pd.Series(1000 + np.arange(8760), local).astype(str)
    rows.iloc[100:102] = "N/A"
    rows = pd.concat([rows, pd.Series("", [pd.Timestamp("2021-03-28 02:00")])]).sort_index(kind="stable")
    start, end = (t.strftime("%d.%m.%Y %H:%M") for t in (rows.index, rows.index + pd.Timedelta(hours=1)))
    columns = {"Time (CET/CEST)": start + " - " + end, "Day-ahead Total Load Forecast [MW] - BZN|BE": 5}
    write(
        tmp_path / "Total Load.csv", columns | {"Actual Total Load [MW] - BZN|BE": rows.to_numpy()}, quoting=1
    )
    case = follow(tmp_path, "ENTSO-E")
    assert load_of(case) == approx(1000 + np.arange(8760))
    assert case.clock.utc_offset == 60


def test_smard(tmp_path):
    local = hours(zone="Europe/Berlin", step="15min")
    columns = {
        "Datum von": local.strftime("%d.%m.%Y %H:%M"),
        "Datum bis": (local + pd.Timedelta(minutes=15)).strftime("%d.%m.%Y %H:%M"),
        "Netzlast [MWh] Originalauflösungen": np.repeat([f"1{n % 10}.000,25" for n in range(8760)], 4),
        "Residuallast [MWh] Originalauflösungen": "-5,00",
    }
    write(tmp_path / "Realisierter_Stromverbrauch.csv", columns, sep=";")
    assert load_of(follow(tmp_path, "SMARD", units=[])).tolist() == [
        40_001 + 4000 * (n % 10) for n in range(8760)
    ]


def test_pjm(tmp_path):
    utc = pd.date_range("2020-12-30 05:00", "2022-01-03", freq="h", tz="UTC").repeat(2)
    local = utc.tz_convert("America/New_York")
    columns = {
        "datetime_beginning_utc": utc.strftime("%m/%d/%Y %I:%M:%S %p"),
        "datetime_beginning_ept": local.strftime("%m/%d/%Y %I:%M:%S %p"),
        "load_area": ["AE", "RTO"] * (len(utc) // 2),
        "mw": np.arange(len(utc)),
        "is_verified": True,
    }
    table = pd.DataFrame(columns)
    write(tmp_path / "hrl_load_metered.csv", columns)
    case = follow(tmp_path, "PJM", units=[])
    assert load_of(case).tolist() == table.mw[(table.load_area == "RTO") & (local.year == 2021)].tolist()
    assert case.clock.utc_offset == -300


def test_ercot(tmp_path):
    local = hours(zone="America/Chicago")
    ending = [f"{t:%m/%d/%Y} {t.hour + 1:02d}:00{' DST' * t.fold}" for t in local.to_pydatetime()]
    columns = {"Hour Ending": ending, "COAST": 60.5, "WEST": 1.0 * np.arange(8760)}
    table = pd.DataFrame(columns).assign(ERCOT=lambda zones: zones.COAST + zones.WEST)
    table.to_excel(tmp_path / "Native_Load_2021.xlsx", index=False)
    case = follow(tmp_path, "ERCOT")
    assert load_of(case).tolist() == table.ERCOT.tolist()
    assert (str(case.clock.dates[0]), case.clock.utc_offset) == ("2021-01-01T00:00", -360)


def profile_by(folder, name, profile, files=None, **load):
    write(folder / "load.csv", {"time": YEAR, "load": 100})
    units = [GAS, {"name": profile, "capacity_mw": 50, "profile": profile}]
    return (
        follow(folder, name, files, load={"hourly": "load.csv"} | load, units=units).problem.units[1].profile
    )


def test_pvwatts(tmp_path):
    columns = {"Month": YEAR.month, "Day": YEAR.day, "Hour": YEAR.hour, "Ambient Temperature (C)": -3}
    above = "PVWatts: Hourly PV Performance Data,,,,\nDC System Size (kW):,4,,,\n,,,,\n"
    columns |= {"AC System Output (W)": 4000 * sun(YEAR)}
    write(tmp_path / "pvwatts_hourly.csv", columns, above, "Totals, , ,-26280,8760000\n")
    assert profile_by(tmp_path, "PVWatts", "solar").tolist() == sun(YEAR).tolist()


def test_pvgis(tmp_path):
    utc = hours(2019, "UTC", 2)
    output = np.where(utc.year == 2020, 1000, 1) * sun(utc.tz_convert("+02:00"))
    columns = {"time": utc.strftime("%Y%m%d:%H10"), "P": output, "T2m": -1.5, "Int": 0.0}
    above = "Latitude (decimal degrees):\t38.000\nNominal power of the PV system (c-Si) (kWp):\t1.0\n"
    below = "\nP: PV system power (W)\nT2m: 2-m air temperature (degree Celsius)\n\nMade up, 2001-2024\n"
    write(tmp_path / "Timeseries.csv", columns, above, below)
    assert profile_by(tmp_path, "PVGIS", "solar", time_zone="Europe/Athens").tolist() == sun(YEAR).tolist()


def test_renewables_ninja(tmp_path):
    utc = hours(zone="UTC")
    columns = {"time": utc.tz_localize(None), "local_time": utc.tz_convert("Europe/Paris").tz_localize(None)}
    above = "# Made-up wind\n# Units: time in UTC, local_time in Europe/Paris, electricity in kW\n"
    write(tmp_path / "ninja_wind.csv", columns | {"electricity": np.arange(8760) / 5}, above)
    found = profile_by(tmp_path, "Renewables.ninja", "wind", time_zone="Europe/Paris")
    assert found == approx(np.roll(np.arange(8760), 1) / 10_000)


def test_eia_860(tmp_path):
    table = {"Plant Name": ["Quay", "Quay", "Sun", "Old", "New"], "Status": ["OP", "SB", "OP", "OS", "OA"]}
    table["Technology"] = ["Batteries", "Flywheels", "Solar Thermal", "Batteries", "Batteries"]
    table |= {"Nameplate Capacity (MW)": [10, 20, 5, 4, 3], "Operating Year": 2016}
    table["Nameplate Energy Capacity (MWh)"] = [40, 5, 30, 4, " "]
    pd.DataFrame(table).to_excel(
        tmp_path / "3_4_Energy_Storage_Y2019.xlsx", sheet_name="Operable", index=False
    )
    case = follow(tmp_path, "EIA-860", load=with_weather(tmp_path)["load"])
    assert [(unit.name, unit.storage.hours) for unit in case.problem.units] == [
        ("Quay", 4),
        ("Quay (2)", 0.25),
    ]


def costs_of(case):
    return {
        each.unit.name: approx(
            (
                each.capital_cost_per_kw,
                each.fixed_cost_per_kw_year,
                each.lifetime_years,
                each.unit.variable_cost_per_mwh,
                each.unit.emission_t_per_mwh,
            )
        )
        for each in case.problem.candidates
    }


def test_technology_data(tmp_path):
    names = ["CCGT", "OCGT", "coal", "nuclear", "onwind", "solar-utility"]
    (tmp_path / "costs_2030.csv").write_text(
        "technology,parameter,value,unit,source\nBus,investment,9,EUR/vehicle,x\n"
        + "".join(f"{x},lifetime,25,years,x\n{x},investment,900000,EUR/MW_e,x\n" for x in names)
        + "CCGT,FOM,2,%/year,x\nCCGT,VOM,4,EUR/MWh,x\nCCGT,efficiency,0.5,per unit,x\nCCGT,c_b,2,K,x\n"
        "coal,efficiency,0.4,p.u.,x\ncoal,fuel,8,EUR/MWh,x\n"
        "gas,fuel,30,EUR/MWh_th,x\ngas,CO2 intensity,0.2,tCO2/MWh_th,x\n"
    )
    found = costs_of(follow(tmp_path, "technology-data", **with_weather(tmp_path)))
    assert (found["CCGT"], found["coal"]) == ((900, 18, 25, 64, 0.4), (900, 0, 25, 20, 0))


def test_atb(tmp_path):
    values = {"OCC": (6000, "$/kW"), "CAPEX": (7500, "$/kW"), "Fixed O&M": (175, "$/kW-yr"), "CF": (0.9, "")}
    values |= {"Variable O&M": (3, "$/MWh"), "Fuel": (10, "$/MWh"), "Heat Rate": (10.5, "MMBtu/MWh")}
    (tmp_path / "ATBe.csv").write_text(
        ",core_metric_parameter,core_metric_case,technology,display_name,scenario,core_metric_variable,"
        "units,value\n"
        + "".join(
            f"0,{name},Market,Nuclear,Nuclear - Large,{scenario},{year},{unit},{value * scale}\n"
            for name, (value, unit) in values.items()
            for scenario, year, scale in (("Moderate", 2030, 2), ("Moderate", 2035, 1), ("Advanced", 2035, 3))
        )
    )
    assert costs_of(follow(tmp_path, "ATB")) == {"Nuclear - Large": (6000, 175, 30, 13, 0)}


def limits_by(folder, zones, files=None):
    """What the ties can carry from each zone to each other."""
    keys = {"load": with_weather(folder)["load"], "areas": [{"name": zone, "peak_mw": 100} for zone in zones]}
    case = follow(folder, "ERAA-ties", files, units=[GAS | {"name": x, "area": x} for x in zones], **keys)
    limits = Counter()
    for tie in (unit for unit in case.problem.units if unit.is_tie):
        limits[tie.area, tie.to_area] += tie.capacity_mw
        limits[tie.to_area, tie.area] += tie.capacity_mw if tie.reverse_mw is None else tie.reverse_mw
    return limits


def test_eraa_ties(tmp_path):
    (tmp_path / "interco-capas_2033.csv").write_text(
        "zone_origin;zone_destination;type;value\na;b;ac;30\nb;a;ac;50\nb;c;ac;10\nb;c;hvdc;5\n"
    )
    assert limits_by(tmp_path, "abc") == {("a", "b"): 30, ("b", "a"): 50, ("b", "c"): 15, ("c", "b"): 15}


def test_eraa_demand(tmp_path):
    years = np.repeat([2016, 1982], 8760)
    columns = {"climatic_year": years, "date": np.tile(hours(1900), 2), "value": years / 10}
    write(tmp_path / "demand_2033_poland.csv", columns, sep=";")
    assert load_of(follow(tmp_path, "ERAA-demand")).tolist() == (years / 10).tolist()


def capacity_by_fuel(case):
    year = scenarios.assess(case)["years"][0]
    fuels = {unit.name: unit.fuel.casefold() for unit in case.problem.units}
    return pd.Series(year["capacity_mw"]).groupby(fuels).sum().loc[lambda mw: mw > 0].to_dict()


def expected_by_fuel(table, fuel, capacity):
    return approx(table.groupby(table[fuel].str.casefold())[capacity].sum().to_dict())


@needs_shared
def test_belgium_from_the_real_register(tmp_path):
    file = DATA / "downloads/powerplants.csv"
    case = follow(tmp_path, "powerplantmatching", {"powerplants.csv": file}, **with_weather(tmp_path, 7000))
    table = pd.read_csv(file).query("Country == 'Belgium' and not DateOut < 2027 and not DateIn > 2027")
    assert capacity_by_fuel(case) == expected_by_fuel(table, "Fueltype", "Capacity")


@needs_shared
def test_australia_from_the_real_register(tmp_path):
    file = DATA / "downloads/wri_AUS.csv"
    case = follow(
        tmp_path, "WRI", {"global_power_plant_database.csv": file}, **with_weather(tmp_path, 45_000)
    )
    assert capacity_by_fuel(case) == expected_by_fuel(pd.read_csv(file), "primary_fuel", "capacity_mw")


@needs_shared
def test_britain_from_the_real_register_and_one_year_of_its_load(tmp_path):
    file, hourly = DATA / "gb/stations-2025.csv", DATA / "gb/hourly-2012-2018.csv"
    profiles = {x: {"file": f"{hourly.as_posix()}:{x}_cf"} for x in ("wind", "solar")}
    load = {"hourly": f"{hourly.as_posix()}:gross_demand_mw", "years": 2016}
    case = follow(tmp_path, "DUKES", {"stations-2025.csv": file}, load=load, profiles=profiles)
    table = pd.read_csv(file).query("country != 'Northern Ireland'")
    assert capacity_by_fuel(case) == expected_by_fuel(table, "fuel", "capacity_mw")
    year = pd.read_csv(hourly, index_col=0, parse_dates=True).loc["2016"]
    wind = next(unit for unit in case.problem.units if unit.fuel == "Wind")
    assert (load_of(case).tolist(), wind.profile.tolist()) == (
        year.gross_demand_mw.tolist(),
        year.wind_cf.tolist(),
    )


@needs_shared
def test_the_real_rts_gmlc_gives_its_published_risk(tmp_path):
    files = {path.name: path for path in DATA.glob("rts-gmlc/**/*.csv") if path.name in RECIPES["RTS-GMLC"]}
    case = follow(tmp_path, "RTS-GMLC", files)
    table = pd.read_csv(files["gen.csv"]).query("`Unit Type` not in ['SYNC_COND', 'CSP']")
    assert capacity_by_fuel(case) == expected_by_fuel(table, "Fuel", "PMax MW")
    mwh = {
        name: pd.read_csv(path).iloc[:, 4:].to_numpy().sum() for name, path in files.items() if "DAY" in name
    }
    assert load_of(case).sum() == approx(mwh.pop("DAY_AHEAD_regional_Load.csv"))
    profiled = [unit for unit in case.problem.units if unit.profile is not None]
    assert sum(unit.profile.sum() * unit.capacity_mw for unit in profiled) == approx(sum(mwh.values()))
    weights = [0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006]
    as_published = {"units.313_STORAGE_1.count": 0, "load.uncertainty": {"sigma": 0.0768, "weights": weights}}
    year = scenarios.assess(scenarios.load_case(case.path, as_published))["years"][0]
    assert (year["lole_hours"], year["eens_mwh"]) == approx((0.28237, 57.94), rel=2e-4)  # by the RTS3 program


@needs_shared
def test_the_real_genx_files(tmp_path):
    files = {name: DATA / "ercot" / name for name in ("Load_data.csv", "Generators_data.csv")}
    case = follow(tmp_path, "GenX", files)
    load, table = (pd.read_csv(path) for path in files.values())
    assert load_of(case).tolist() == load.filter(like="Load_MW").sum(axis=1).tolist()
    assert case.problem.existing_mw(2027) == approx(table.query("THERM == 1").Existing_Cap_MW.sum())


@needs_shared
def test_the_real_pvwatts_file(tmp_path):
    file = DATA / "downloads/pvwatts_8760_rackmount.csv"
    profile_by(tmp_path, "PVWatts", "solar", {"pvwatts_hourly.csv": file})
    watt_hours = pd.read_csv(file, skiprows=17)["AC System Output (W)"].iloc[:-1].sum()
    assert scenarios.assess(tmp_path)["years"][0]["energy_mwh"]["solar"] == approx(50 * watt_hours / 4000)


@needs_shared
def test_the_real_typical_year_whose_months_come_from_different_years(tmp_path):
    file = DATA / "downloads/pvgis_tmy.csv"
    write(tmp_path / "load.csv", {"time": hours(zone="+01:00"), "load": 100})
    profiles = {"sun": {"file": f"{file.as_posix()}:G(h)", "rating": 1100}}
    units = [{"name": "pv", "capacity_mw": 1, "profile": "sun"}]
    case = scenarios.load_case(
        write_case(tmp_path, load={"hourly": "load.csv"}, profiles=profiles, units=units)
    )
    assert case.problem.units[0].profile == approx(np.roll(pd.read_csv(file)["G(h)"], 1) / 1100)


@needs_shared
def test_the_real_weather_years_of_poland(tmp_path):
    file = DATA / "downloads/demand_2033_poland.csv"
    case = follow(tmp_path, "ERAA-demand", {file.name: file}, units=[])
    table = pd.read_csv(file, sep=";")
    assert load_of(case).tolist() == table.value.tolist()
    assert case.problem.years[0].load.demand_mwh == approx(table.groupby("climatic_year").value.sum().mean())


@needs_shared
def test_the_real_transfer_capacities(tmp_path):
    file = DATA / "downloads/interco-capas_2033.csv"
    given = pd.read_csv(file, sep=";").groupby(["zone_origin", "zone_destination"]).value.sum().to_dict()
    zones = sorted({zone for pair in given for zone in pair})
    assert (
        limits_by(tmp_path, zones, {file.name: file})
        == {pair[::-1]: mw for pair, mw in given.items()} | given
    )


@needs_shared
def test_the_real_costs(tmp_path):
    file = DATA / "downloads/costs_2030.csv"
    found = costs_of(follow(tmp_path, "technology-data", {file.name: file}, **with_weather(tmp_path)))
    table = pd.read_csv(file).pivot(index="technology", columns="parameter", values="value")
    for turbine in ("CCGT", "OCGT"):
        table.loc[turbine, ["fuel", "CO2 intensity"]] = table.loc["gas", ["fuel", "CO2 intensity"]]
    table = table.fillna({"efficiency": 1}).fillna(0)
    assert len(found) == 6
    for name, row in table.loc[list(found)].iterrows():
        running, carbon = row.VOM + row.fuel / row.efficiency, row["CO2 intensity"] / row.efficiency
        assert found[name] == (row.investment, row.investment * row.FOM / 100, row.lifetime, running, carbon)


@needs_shared
def test_the_real_stores_of_the_united_states(tmp_path):
    file = DATA / "downloads/3_4_Energy_Storage_Y2019.xlsx"
    units = follow(tmp_path, "EIA-860", {file.name: file}, load=with_weather(tmp_path)["load"]).problem.units
    table = pd.read_excel(file, header=1).query("Technology in ['Batteries', 'Flywheels'] and Status != 'OS'")
    mwh = pd.to_numeric(table["Nameplate Energy Capacity (MWh)"], errors="coerce").dropna()
    assert [unit.capacity_mw for unit in units] == table["Nameplate Capacity (MW)"][mwh.index].tolist()
    assert [unit.capacity_mw * unit.storage.hours for unit in units] == approx(mwh.tolist())
