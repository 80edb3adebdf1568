"""Small cases that were once read wrongly, or without a word of warning. Each writes its own files."""

import numpy as np
import pandas as pd

from tests.support.cases import FLAT, write_case
from tests.support.downloads import GAS, hours, sun, write

YEAR = hours()
DAYLIGHT = 2 * sun(YEAR)
PV = {"name": "pv", "capacity_mw": 50, "profile": "s.csv"}
SOUND = {"capacity_mw": 10, "forced_outage_rate": 0, "lifetime_years": 25}


def _hourly(folder, load=None, shares=None, how=None, **keys):
    """By default: 200 MW of gas that never fails, under a year of 100 MW."""
    write(folder / "l.csv", {"load": [100] * 8760} if load is None else load)
    if shares is not None:
        write(folder / "s.csv", {"share": shares})
    return write_case(folder, **{"load": {"hourly": "l.csv"} | (how or {}), "units": [GAS]} | keys)


def _fleet(folder, text, peak_mw=150):
    (folder / "u.csv").write_text(text, encoding="utf-8")
    return write_case(folder, units="u.csv", load=FLAT | {"peak_mw": peak_mw})


def blank_spring_hour(folder):
    local = hours(zone="Europe/Brussels").tz_localize(None)
    rows = pd.concat([pd.Series("100", local), pd.Series("", [pd.Timestamp("2021-03-28 02:00")])])
    rows = rows.sort_index(kind="stable")
    start, end = (t.strftime("%d.%m.%Y %H:%M") for t in (rows.index, rows.index + pd.Timedelta(hours=1)))
    load = {"Time (CET/CEST)": start + " - " + end, "Forecast [MW]": 99, "Actual [MW]": rows.to_numpy()}
    return _hourly(folder, load, how={"columns": "Actual"})


def days_in_reverse(folder):
    ends = (YEAR + pd.Timedelta(hours=1)).to_numpy().reshape(-1, 24)[::-1].ravel()
    return _hourly(folder, {"Datetime": ends, "AREA_MW": 100})


def gas_with_profile(folder):
    gas = GAS | {"capacity_mw": 150, "forced_outage_rate": 0.1, "fuel": "gas", "profile": "s.csv"}
    return _hourly(
        folder,
        shares=np.where(YEAR.month.isin([6, 7, 8]), 0.9, 1),
        units=[gas | {"emission_t_per_mwh": 0.4}],
        criteria={"lole_days": 0.1, "min_renewable_share": 0.5},
    )


def leap_load_plain_profile(folder):
    return _hourly(folder, {"time": hours(years=4), "load": 100}, DAYLIGHT, units=[GAS, PV])


def mwh_per_quarter_hour(folder):
    day, clock = np.char.partition(np.datetime_as_string(hours(step="15min"), "m"), "T")[:, ::2].T
    case = _hourly(folder)
    write(folder / "l.csv", {"Datum": day, "Uhrzeit": clock, "Netzlast [MWh]": 25.0}, sep=";", decimal=",")
    return case


def notes_under_series(folder):
    columns = {"time": YEAR.strftime("%Y%m%d:%H10"), "P": 0.5, "Int": 0.0}
    write(folder / "s.csv", columns, "Latitude:\t10.0\n", "\nP: output of the array\nInt: 1 if filled\n")
    return _hourly(folder, units=[GAS, PV | {"profile": "s.csv:P"}])


def profile_in_utc(folder):
    """The sun is up from 08:00 to 16:00 local time, and the load passes the gas at 19:00 and 20:00."""
    local = YEAR - pd.Timedelta(hours=6)
    stamps = np.datetime_as_string(YEAR, "m").astype(object)
    columns = {"time": stamps + "Z", "local_time": local, "electricity": 1 * local.hour.isin(range(8, 16))}
    write(folder / "s.csv", columns, "# Units: time in UTC\n")
    load = {"time": stamps + "-06:00", "load": np.where(YEAR.hour.isin([19, 20]), 130, 80)}
    return _hourly(folder, load, units=[GAS | {"capacity_mw": 100}, PV])


def retired_rows(folder):
    return _fleet(
        folder,
        "name,status,DateIn,DateOut,fuel,capacity,forced_outage_rate\nAlder,operating,2001,,gas,100,0\n"
        "Birch,shutdown,1975,2019,coal,100,0\nCedar,planned,2031,,gas,100,0\n",
    )


def three_hour_steps(folder):
    return _hourly(folder, {"": range(2920), "demand": 100}, how={"step_minutes": 180})


def capital_cost_per_mw_year(folder):
    (folder / "c.csv").write_text(
        "name,capacity_mw,carrier,marginal_cost,capital_cost,lifetime,forced_outage_rate\n"
        "turbine,10,gas,60,60000,25,0\n"
    )
    load = FLAT | {"peak_mw": 10}
    return write_case(folder, units=[], candidates="c.csv", load=load, criteria={"lole_days": 0.1})


def dear_profile(folder):
    units = [GAS | {"variable_cost_per_mwh": 20}, PV | {"variable_cost_per_mwh": 80}]
    return _hourly(folder, shares=DAYLIGHT, units=units)


def header_only_fleet(folder):
    return _fleet(folder, "name,count,capacity_mw,forced_outage_rate,variable_cost_per_mwh,fuel,last_year\n")


def margin_met_by_solar(folder):
    return _hourly(
        folder,
        {"load": np.where(YEAR.hour.isin([18, 19, 20]), 100, 60)},
        DAYLIGHT,
        units=[GAS | {"capacity_mw": 95}],
        candidates=[
            PV | SOUND | {"capital_cost_per_kw": 600, "max_units": 10},
            SOUND | {"name": "ct", "variable_cost_per_mwh": 90, "capital_cost_per_kw": 700},
        ],
        criteria={"min_reserve_margin": 0.15},
    )


def part_year(folder):
    base = SOUND | {"name": "base", "variable_cost_per_mwh": 20, "capital_cost_per_kw": 1500}
    return _hourly(folder, {"load": [100] * 744}, units=[], candidates=[base])


def solar_without_profile(folder):
    rows = "steam_1,Coal,100,0\npv_1,Solar,80,0\nwind_1,Wind,60,0\nstore_1,Storage,20,0\n"
    return _fleet(folder, f"name,Fuel,PMax MW,FOR\n{rows}")


def fleet_needs_editing(folder):
    text = "GEN UID,Unit Type,PMax MW,Emissions SO2 Lbs/MMBTU\na_1,CT,50,0.1\nb_1,STEAM,100,0.3\n"
    return _fleet(folder, text, 100)


def no_whole_years(folder):
    local = pd.date_range("2020-08-01", "2022-07-02", freq="h", tz="America/New_York", inclusive="left")
    return _hourly(folder, {"datetime_beginning_ept": local.tz_localize(None), "zone": "ZZ", "mw": 100})


def profile_in_kw(folder):
    above = "# Units: time in UTC, electricity in kW\n"
    write(folder / "s.csv", {"time": YEAR, "electricity": 20 * DAYLIGHT}, above)
    return _hourly(folder, units=[GAS, PV])


def system_column(folder):
    ends = YEAR + pd.Timedelta(hours=1)
    return _hourly(folder, {"Hour Ending": ends, "EAST": 60, "WEST": 40, "GRID": 100}, how={"columns": "sum"})
