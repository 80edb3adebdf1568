"""A table gives the fleet that it means, or says that it may not. Expected figures are worked by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import scenarios
from tests.support.cases import FLAT, UNIT, problems_of, write_case
from tests.support.downloads import pasted, warnings_of, write

RATE = {"forced_outage_rate": 0.05}


def case_of(folder, text, key="units", peak_mw=300, more=None, **how):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    load = {"hourly": write(folder / "l.csv", {"load": [peak_mw] * 24})}
    table = {"file": "t.csv"} | how | {"defaults": RATE | how.get("defaults", {})}
    return write_case(folder, **{"load": load, key: table} | (more or {}))


def read(*arguments, **how):
    return scenarios.load_case(case_of(*arguments, **how))


def doubts(case):
    return "\n".join(line for line in warnings_of(case).splitlines() if "only 24 hours" not in line)


def sizes(case):
    return [(unit.count, approx(unit.capacity_mw)) for unit in case.problem.units]


@pytest.mark.parametrize(
    ("header", "counts", "warned"),
    [
        ("Number", [1, 2, 3, 4, 5], True),
        ("Units", [1, 2, 3, 1, 2, 1, 1, 2], True),
        ("Units", [3, 4, 7, 8, 1], True),
        ("Units", [1, 2, 1], True),
        ("Number", [4, 1, 5, 3, 2], True),
        ("No. of units", [3, 3, 3, 2, 2], True),  # each unit's row has its station's number
        ("count", [1, 2, 3, 4, 5], True),
        ("count", [1, 2, 3], False),
        ("Units", [5, 4, 6, 4, 3, 4, 3, 1, 2], False),
        ("Units", [1, 1, 1], False),
    ],
)
def test_a_count_that_numbers_the_rows(tmp_path, header, counts, warned):
    text = f"name,{header},MW\n" + "".join(f"u{chr(97 + n)},{count},10\n" for n, count in enumerate(counts))
    assert (f"{header!r} is read as the count" in doubts(read(tmp_path, text))) == warned
    assert doubts(read(tmp_path, text, capacity_is="unit")) == ""
    assert read(tmp_path, text, ignore=header).problem.existing_mw(2027) == 10 * len(counts)


@pytest.mark.parametrize(
    ("header", "rows", "how"),
    [
        ("Units,Total capacity (MW)", "4,200|2,130", {"columns": {"capacity_mw": "Total capacity"}}),
        (
            "Anzahl,Gesamtleistung [kW]",
            "4,200e3|2,130e3",
            {"columns": {"capacity_mw": "Gesamtleistung", "count": "Anzahl"}},
        ),
        ("count,Capacity (MW),Each (MW)", "4,200,50|2,130,65", {}),
        ("Installed (MW),Unit size (MW),Sets", "200,50,4|130,65,2", {}),
        ("count,MW", "4,200|2,130", {"capacity_is": "total"}),
    ],
)
def test_a_station_s_total_is_shared_by_its_units(tmp_path, header, rows, how):
    case = read(tmp_path, f"name,{header}\nA,{rows}\n".replace("|", "\nB,"), **how)
    assert sizes(case) == [(4, 50), (2, 65)]
    assert ("taken as a row's total" in doubts(case)) == ("capacity_is" not in how)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,Units,Capacity\nA,4,200\nB,2,130\n", "1,060 MW for a peak of 300, and without it 330"),
        ("name,Unit size,Grupos\nA,50,4\nB,65,2\n", "'Grupos' suggests several units"),
        ("name,Size (MW),Site (MW)\nA,50,200\nB,65,130\n", "'Site (MW)' suggests several units"),
        ("name,Size (MW),Site (MW),Sets\nA,50,100,2\nB,50,100,2\nC,9,9,1\n", ""),
        ("name,Units,Capacity,Total (MW)\nA,4,50,200\nB,2,65,130\n", ""),
    ],
)
def test_a_size_in_doubt_is_warned_of(tmp_path, text, words):
    found = doubts(read(tmp_path, text))
    assert words in found if words else found == ""


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Heat rate (GJ/MWh),Fuel price ($/GJ)", "8,5"),
        ("Heat rate (kJ/kWh),Fuel price (EUR/MWh_th)", "8000,18"),
        ("Heat rate [MJ/kWh LHV],Fuel price (2020 ct/kWh)", "8,1.8"),
        ("Heat rate (kcal/kWh),Fuel price (PLN/Gcal)", "2000,20"),
        ("Heat rate (Btu/kWh),Fuel price (p/therm)", "8000,50"),
        ("heat_rate_kj_kwh,fuel_price_eur_gj", "8000,5"),
        ("Efficiency (%),Fuel price (€/GJ)", "45,5"),
        ("Efficiency,Fuel price (€/MWh)", "0.5,20"),
    ],
)
def test_fuel_in_any_measure(tmp_path, header, cells):
    case = read(tmp_path, f"name,MW,variable_cost_per_mwh,{header}\nA,100,3,{cells}\n")
    assert (case.problem.units[0].variable_cost_per_mwh, doubts(case)) == (approx(43), "")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Capex (M€/MW),FOM (k€/MW/yr)", "1.2,24"),
        ("Capex ($000/MW),Fixed cost (thousand USD/MW-year)", "1200,24"),
        ("Investment cost (Mio. EUR/MWe),FOM (%/year)", "1.2,2"),
        ("Capital cost (US$ million),Fixed O&M (MEUR/MW/a)", "120,0.024"),
    ],
)
def test_money_in_thousands_and_millions(tmp_path, header, cells):
    case = read(tmp_path, f"name,MW,life,{header}\nA,100,25,{cells}\n", "candidates")
    (new,) = case.problem.candidates
    assert (new.capital_cost_per_kw, new.fixed_cost_per_kw_year, doubts(case)) == (
        approx(1200),
        approx(24),
        "",
    )


@pytest.mark.parametrize("header", ["Variable O&M ($/MWh)", "Var O and M $/MWh", "Variable cost CT ($/MWh)"])
def test_a_letter_of_the_name_is_no_multiple(tmp_path, header):
    text = f"name,MW,{header}\nA,100,3\n"
    mapped = read(tmp_path, text, columns={"variable_cost_per_mwh": header})
    assert mapped.problem.units[0].variable_cost_per_mwh == 3
    assert read(tmp_path, text).problem.units[0].variable_cost_per_mwh in (3, None)


def test_a_row_of_units_under_the_names(tmp_path):
    text = "name,count,Size,FOR,Heat rate,Fuel price,Emissions,last_year\n"
    text += "text,no.,[GW],%,GJ/MWh,EUR/GJ,kg/GJ,yyyy\nA,2,0.1,8,8,5,56,2040\n"
    (unit,) = read(tmp_path, text).problem.units
    found = unit.count, unit.capacity_mw, unit.forced_outage_rate, unit.variable_cost_per_mwh
    assert (*found, unit.emission_t_per_mwh) == approx((2, 100, 0.08, 40, 0.448))


def test_a_cost_is_never_advised_away(tmp_path):
    for text in ("Heat rate (l/MWh),Fuel price ($/ton)\nA,9,8,5", "Fuel price ($/GJ)\nA,9,5"):
        case = case_of(tmp_path, f"name,MW,{text}\n")
        assert "ignore = " not in problems_of(case)
    case = case_of(tmp_path, "name,MW,Variable cost (p/therm)\nA,9,5\n")
    assert 'scale.variable_cost_per_mwh = "?"' in problems_of(case)
    case = write_case(tmp_path, units="t.csv")
    assert "is yet to be filled in" in problems_of(pasted(case, problems_of(case)))
    assert 'columns.capacity_mw = "?"' in problems_of(case_of(tmp_path, "Site,Lat,Lon\nA,51.5,3.2\n"))


def test_running_costs_in_two_columns(tmp_path):
    text = "name,MW,VOM ($/MWh),Fuel cost ($/MWh)\nA,100,3,40\n"
    assert "'Fuel cost ($/MWh)'" in doubts(read(tmp_path, text, columns={"variable_cost_per_mwh": "VOM"}))
    case = read(tmp_path, text, columns={"variable_cost_per_mwh": ["VOM", "Fuel cost"]})
    assert (case.problem.units[0].variable_cost_per_mwh, doubts(case)) == (43, "")


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        ("fuel,variable_cost_per_mwh\nA,9,gas,3", {}, "would not buy its fuel"),
        ("Efficiency,Fuel cost (EUR/MWh_th),Variable cost\nA,9,0.5,20,3", {}, "ignored 'Fuel cost"),
        ("heat_rate,fuel_price\nA,9,2000,5", {}, "an efficiency above 100%"),
        ("capital_cost_per_kw,lifetime_years\nA,9,1.2,25", {}, "in millions per MW?"),
        ("storage,rte\nBattery,100,400,0.9", {}, "give it as storage_mwh"),
        ("fuel,Efficiency\nA,9,gas,58", {"economics": {"fuel_price_per_mmbtu": {"gas": 5}}}, "is not used"),
    ],
)
def test_a_figure_that_its_kind_never_has(tmp_path, text, more, words):
    assert words in doubts(read(tmp_path, f"name,MW,{text}\n", more=more))


@pytest.mark.parametrize("how", [{}, {"columns": {"storage_hours": "Energy capacity"}}])
def test_a_store_s_energy(tmp_path, how):
    text = "name,MW,Energy capacity (kWh)\nA,10,40000\nB,20,20000\nGas,50,\n"
    case = read(tmp_path, text, defaults={"round_trip_efficiency": 0.85, "max_unit_mw": 10}, **how)
    assert [unit.storage and unit.storage.hours for unit in case.problem.units] == [4, 1, None]
    assert case.inputs["units"][1]["storage_mwh"] == 10
    stale = {"columns": {"storage_hours": "Energy capacity"}, "scale": {"storage_hours": 1}}
    assert "remove scale.storage_hours" in problems_of(case_of(tmp_path, text, **stale))


@given(st.integers(1, 500), st.integers(1, 5000), st.integers(1, 200))
def test_splitting_a_store_keeps_its_energy(tmp_path, mw, mwh, largest):
    store = RATE | {"name": "S", "capacity_mw": mw, "storage_mwh": mwh, "round_trip_efficiency": 0.8}
    keys = {
        "horizon": {"first_year": 1, "last_year": 1},
        "load": {"hourly": write(tmp_path / "l.csv", {"load": [5] * 24})},
    }
    case = write_case(tmp_path, units=[store | {"max_unit_mw": largest}], **keys)
    (unit,) = scenarios.load_case(case).problem.units
    assert unit.count * unit.capacity_mw * unit.storage.hours == approx(mwh)
    assert scenarios.load_case(case, {"units.S.storage_hours": 3}).problem.units[0].storage.hours == 3


def test_two_forms_that_disagree(tmp_path):
    row = UNIT | {"thermal_efficiency": 0.5, "heat_rate_btu_per_kwh": 9000}
    assert "other cells make it 6824" in problems_of(write_case(tmp_path, units=[row]))


@pytest.mark.parametrize(
    ("fuel", "kind"),
    [
        *(
            (x, "solar")
            for x in ("FOTOVOLTAICA", "Fotowoltaika", "UFV", "Solkraft", "Güneş", "光伏", "Солнечная")
        ),
        *((x, "wind") for x in ("EÓLICA", "Éolien", "Vindkraft", "Wiatrowa", "Rüzgâr", "风电")),
        *((x, "storage") for x in ("Baterías", "Bombeo", "Pompage", "Armazenamento")),
    ],
)
def test_weather_and_stores_in_other_languages(tmp_path, fuel, kind):
    (line,) = doubts(
        read(tmp_path, f"id_estado;name;fuel;MW\nBA;Alfa;GÁS;80\nPI;Beta;{fuel};30\n")
    ).splitlines()
    assert (f"{kind} with no" in line, "Beta" in line, "Alfa" in line) == (True, True, False)


def test_a_state_is_no_status_but_a_status_is(tmp_path):
    case = read(tmp_path, "Estado,name,MW\nEn operación,A,80\nFuera de servicio,B,30\n")
    assert sizes(case) == [(1, 80)]


def test_warnings_are_few(tmp_path):
    text = "name,MW\n" + "".join(f"u{n},{10 + n % 7}\n" for n in range(44))
    (line,) = doubts(read(tmp_path, text, defaults={"lifetime_years": 30})).splitlines()
    assert "and 43 more like that: row 3 (u1)" in line
    solar = {"name": "solar", "capacity_mw": 90_000, "profile": write(tmp_path / "s.csv", {"sun": [0] * 24})}
    assert doubts(read(tmp_path, "", peak_mw=70_000, more={"units": [solar]})) == ""


def test_check_shows_the_fleet_by_fuel_and_its_columns(firmplan, tmp_path):
    (tmp_path / "u.csv").write_text(
        "Plant,Qty,Size,FOR,Fuel,Running cost\nA,2,100,0.1,coal,20\nB,1,300,0.05,coal,30\nC,1,50,0,gas,60\n"
    )
    case = write_case(tmp_path, units="u.csv", load=FLAT | {"peak_mw": 450})
    data = firmplan("check", case, "--json").data
    names = ("fuel", "count", "existing_mw", "forced_outage_rate", "variable_cost_per_mwh")
    assert [[row[name] for name in names] for row in data["fleet"]] == [
        ["coal", 3, 500, approx(0.07), 26],
        ["gas", 1, 50, 0, 60],
    ]
    assert {"table": "u.csv", "column": "count", "read_from": "Qty"} in data["columns"]
    assert "Running cost" in firmplan("check", case).out


def ties_case(folder, text, **how):
    more = {
        "areas": [{"name": "N", "peak_mw": 100}, {"name": "S", "peak_mw": 100}],
        "units": [
            UNIT | {"name": area, "area": area, "capacity_mw": mw, "forced_outage_rate": 0}
            for area, mw in (("N", 300), ("S", 60))
        ],
    }
    return read(folder, text, "ties", more=more, defaults={"forced_outage_rate": 0}, **how)


@pytest.mark.parametrize(
    ("text", "how", "short_mw", "warned"),
    [
        ("name,from,to,MW\nN-S,N,S,30\nS-N,S,N,40\n", {}, 10, True),
        ("from,to,MW\nS,N,40\nN,S,20\nN,S,10\n", {}, 10, True),
        ("from,to,MW\nS,N,0\nN,S,30\n", {"directed": True}, 10, False),
        ("name,from,to,MW\nElm,N,S,30\nOak,S,N,5\n", {}, 5, True),
        ("name,from,to,MW\nElm,N,S,30\nOak,S,N,5\n", {"directed": True}, 10, False),
        ("name,from,to,MW\nN-S,N,S,30\nS-N,S,N,5\n", {"directed": False}, 5, False),
    ],
)
def test_ties_with_a_row_for_each_direction(tmp_path, text, how, short_mw, warned):
    case = ties_case(tmp_path, text, **how)
    assert scenarios.assess(case)["years"][0]["eens_mwh"] == approx(24 * short_mw)
    assert ("opposite ways" in doubts(case)) == warned
    rows = [{"name": a + b, "from": a, "to": b, "capacity_mw": 5} for a, b in ("NS", "SN")]
    assert "add up" in doubts(scenarios.load_case(case.path, {"ties": rows}))


def test_a_catalogue_with_two_values_or_a_strange_unit(tmp_path):
    text = (
        "technology,parameter,year,value,unit\nCT,investment,2030,600,EUR/kW\nCT,investment,2040,500,EUR/kW\n"
    )
    how = {"defaults": {"capacity_mw": 50, "lifetime_years": 20}}
    assert "use keep to choose one by year" in problems_of(case_of(tmp_path, text, "candidates", **how))
    case = read(tmp_path, text, "candidates", keep={"year": 2040}, **how)
    assert case.problem.candidates[0].capital_cost_per_kw == 500
    for unit in ("EUR/kW_th", "EUR/kWh"):
        case = case_of(tmp_path, text.replace("EUR/kW", unit), "candidates", keep={"year": 2040}, **how)
        assert "no unit of capital_cost_per_kw" in problems_of(case)
