"""The generator: each feature is one function that adds its keys to a draft, in the order written."""

import pickle

import numpy as np

from tests.sweep.draft import (
    Draft,
    as_station,
    can_be_a_station,
    is_thermal,
    is_tie,
    keys_of,
    series_of,
    stores_energy,
)

FEATURES = []
COSTS = (15, 30, 30, 55, 90, 140)
PLANT = ("units", "candidates")
RAREST = 5000  # a mix that so many seeds in a row lack is taken to be impossible


def feature(share, *needs):
    """It is in this share of the cases that have what it needs, which are attributes of the draft."""

    def register(add):
        FEATURES.append((add, share, needs))
        return add

    return register


def drawn(seed):
    d = Draft(seed)
    for add, share, needs in FEATURES:
        d.seed(
            f"{seed} {add.__name__}"
        )  # so that a seed keeps its case when a feature that it lacks is added
        if d.chance(share) and all(getattr(d, need) for need in needs):
            before = pickle.dumps(d.case)
            add(d)
            d.features |= {add.__name__} if pickle.dumps(d.case) != before else set()
    traits = {"weather_years": d.hourly and d.weather_years > 1, "stored_energy": d.rows(stores_energy)}
    d.features |= {name for name, has in traits.items() if has}
    return d


def generate(seed):
    return {key: value for key, value in drawn(seed).case.items() if value}


def names_in(seed):
    """Its features and its keys."""
    d = drawn(seed)
    return d.features | {key.split(".")[-1] for key in keys_of(d.case)}


def seeds_of(number, first=0, wanted=(), without=()):
    """The first that have all the `wanted` names and none of the others. A seed's case is always the same."""
    found, unseen = [], {*wanted, *without}
    seed = first
    while len(found) < number or unseen:
        if seed - max(found[-1:], default=first) > RAREST:
            raise LookupError(f"no case has {', '.join(sorted(unseen)) or 'that mix'}")
        names = names_in(seed) if wanted or without else set()
        unseen -= names
        if len(found) < number and names.issuperset(wanted) and names.isdisjoint(without):
            found.append(seed)
        seed += 1
    return found


def loads(d):
    """The tables that hold a load of their own."""
    return [area for area in d.case["areas"] if len(area) > 1] if len(d.areas) > 1 else [d.case["load"]]


def lacking(d, mw):
    """An area, and the MWh a year that `mw` could save there beside its thermal units.

    Models of stored energy differ only where it is about enough, so it is often sized by this.
    """
    load = d.choice(loads(d))
    area = load.get("name", d.areas[0])
    own = d.rows(lambda row: is_thermal(row) and row.get("area", area) == area, ["units"])
    thermal = sum(row["capacity_mw"] * row.get("count", 1) for row in own) * (0.85 if d.can_fail else 1)
    short = np.clip(load.get("hourly", np.zeros(1)) - thermal, 0, mw).mean() * d.hours
    return area, float(short) * d.one_of(0, 0.5, 0.8, 1, 1.2)


# Load


@feature(1, "hourly")
def hourly_load(d):
    in_round_mw = d.chance(0.25)  # load then often equals capacity, which is no loss

    def series(peak):
        day = 0.78 + 0.22 * np.cos((np.arange(d.hours) - d.one_of(8, 18, 18)) * np.pi / 12)
        mw = day * d.blocks(24, 0.8, 1) * d.blocks(d.hours, 0.85, 1) * d.blocks(2, 0.92, 1)
        mw *= peak / mw.max()
        return 5 * (mw / 5).round() if in_round_mw else mw.round(3)

    d.case["load"]["start"] = d.one_of("2021-01-01", "2021-01-31", "2021-06-30")
    if len(d.areas) == 1:
        d.case["load"]["hourly"] = series(d.peaks["North"])
        return
    d.case["areas"] = [{"name": area, "hourly": series(peak)} for area, peak in d.peaks.items()]
    last = d.case["areas"][-1]
    if d.chance(0.12):
        del last["hourly"]
        d.peaks[last["name"]] = 0
    elif d.chance(0.12):
        d.case["load"]["hourly"], last["peak_mw"] = last.pop("hourly"), d.peaks[last["name"]]


@feature(1)
def load_as_curves(d):
    if d.hourly:
        return

    def curves(top):
        straight = {"duration_curve": [top, d.about(0.6, 0.75), d.about(0.3, 0.55)]}
        bent = {"duration_polynomial": [top, -0.6, 0.2]}
        return {"daily_peak_curve": [top, d.about(0.6, 0.8)]} | d.one_of(straight, straight, bent)

    peak = d.peaks["North"]
    seasons = [{"hours": 2400} | curves(1), {"hours": 6360} | curves(0.85)]
    levels = [{"load_mw": peak - less, "days": days} for less, days in ((0, 15), (15, 150), (25, 200))]
    low = d.maybe(0.7, low_load_mw=25, **d.maybe(0.6, exposure_factor=0.3))
    d.case["load"] = {"peak_mw": peak} | d.one_of(curves(1), {"seasons": seasons}, {"levels": levels} | low)


@feature(0.7)
def growth(d):
    d.case["load"]["growth"] = d.one_of(0.04, 0.1, -0.05)
    for load in loads(d):
        peak = d.peaks[load.get("name", "North")]
        if d.chance(0.2):
            load["growth"] = 0.07
        elif d.chance(0.25):
            load["peak_mw"] = [peak + d.one_of(-10, 0, 5, 15) for _ in d.years]
            load |= d.maybe(0.3, shape_only=True) if "hourly" in load else {}
            d.case["load"].pop("growth", None)


@feature(0.3)
def uncertain_load(d):
    custom = {"model": "custom", "steps": [-1, 2], "weights": [0.7, 0.3]}
    skewed = {"model": d.one_of("over", "under")} | d.maybe(0.5, rayleigh_b=5)
    is_quick = len(d.areas) == 1 and not d.has_weeks  # enough for the seven steps of the other models
    model = d.one_of(custom, {"model": "normal"}, {}, skewed) if is_quick else custom
    d.case["load"]["uncertainty"] = {"sigma": d.yearly(0.02, 0.04)} | model


@feature(0.03)
def peaks_from_history(d):
    load = d.choice(loads(d))
    if "uncertainty" not in d.case["load"] and "growth" not in load | d.case["load"]:
        trend = d.peaks[load.get("name", "North")] * np.linspace(0.85, 0.95, 24)
        load["history"] = (trend * d.noise.uniform(0.96, 1.04, 24)).round(2).tolist()
        load.pop("peak_mw", None)


# Rows


@feature(1)
def thermal_units(d):
    for area, peak in d.peaks.items():
        kinds = d.sample(["coal", "gas", "oil"], 2 if len(d.areas) < 3 else 1)
        total = (peak or 30) * (d.uniform(0.8, 1.35) if d.can_fail else d.uniform(0.6, 1.05))
        for fuel in kinds:
            count = d.one_of(1, 2, 2, 3)
            mw = max(10, 5 * round(total / len(kinds) / count / 5))
            d.case["units"].append(d.row(fuel, mw, area, count=count, variable_cost_per_mwh=d.choice(COSTS)))


@feature(0.85)
def thermal_candidate(d):
    d.offer(d.row(d.one_of("gas", "oil"), d.one_of(15, 20, 35), variable_cost_per_mwh=d.choice(COSTS)))


@feature(0.25)
def retirement(d):
    for row in d.some(tables=["units"]):
        if row.get("count", 1) <= d.room():
            row |= {"retire_from": d.choice(d.years), "fixed_cost_per_kw_year": d.one_of(40, 150, 400)}
            row |= d.maybe(0.6, retirement_cost_per_kw=d.one_of(-20, 15, 60))


@feature(1)
def ties(d):
    pairs = [(a, b) for n, a in enumerate(d.areas) for b in d.areas[:n]]
    for pair in pairs + d.sample(pairs, bool(pairs) and d.chance(0.15)):
        start, end = d.sample(pair, 2)
        tie = {"name": f"line {len(d.rows()) + 1}", "capacity_mw": d.one_of(1, 10, 10, 25, 200)}
        tie |= d.maybe(0.35, reverse_mw=d.one_of(0, 0, 5, 30))
        if d.room() and d.chance(0.3):
            d.offer(tie | {"area": start, "to_area": end})
        elif d.chance(0.85):
            d.case["ties"].append(tie | {"from": start, "to": end} | d.maybe(0.3, count=2))


@feature(0.4, "hourly")
def wind_and_sun(d):
    sun = np.maximum(0, -np.cos((np.arange(d.hours) + 0.5) * np.pi / 12))
    shapes = {"solar": sun * d.blocks(24, 0.4, 1, d.one_of(1, None)), "wind": d.blocks(4, 0, 1) ** 2}
    for fuel in d.sample(sorted(shapes), d.one_of(1, 1, 2)):
        cost = d.maybe(0.4, variable_cost_per_mwh=d.one_of(-12, 3, 3, 45))
        d.add(d.row(fuel, d.one_of(15, 40, 90), profile=shapes[fuel].round(3), **cost))


@feature(0.5, "hourly", "can_store")
def stores(d):
    for _ in range(d.one_of(1, 1, 2)):
        mw, hours = d.one_of(5, 10, 20), d.one_of(1, 2, 4, 12, 100)
        size = d.one_of({"storage_hours": hours}, {"storage_mwh": mw * hours})
        size |= d.maybe(0.3, charge_mw=mw * d.one_of(0.2, 0.5, 2)) | d.maybe(0.2, variable_cost_per_mwh=4)
        d.add(d.row("battery", mw, round_trip_efficiency=d.one_of(0.5, 0.8, 0.9, 1), **size))


@feature(0.4, "hourly", "can_store")
def inflow(d):
    if d.weather_years == 1 and not d.has_weeks:
        d.weather_years = d.one_of(1, 2, 3)  # more than the load's, which then repeats
    for _ in range(d.one_of(1, 1, 2)):
        mw = d.one_of(10, 20, 30)
        area, mwh = lacking(d, mw)
        mean = round(mwh / d.hours, 2) or mw * d.one_of(0.05, 0.2, 0.5, 0.9)
        wet = d.blocks(d.hours, 0.2, 1.8) * d.blocks(d.one_of(3, 24), 0, 2)
        row = d.row("hydro", mw, area, inflow_mw=d.one_of(mean, *2 * [(mean * wet).round(3)]))
        if d.chance(0.8):
            hours = d.one_of(2, 8, 40, 500)
            row |= d.one_of({"storage_hours": hours}, {"storage_mwh": mw * hours})
            row |= d.maybe(0.35, charge_mw=mw / 2, round_trip_efficiency=0.75)
        d.add(row | d.maybe(0.25, variable_cost_per_mwh=d.one_of(5, 40)) | d.maybe(0.15, inflow_factor=0.6))


@feature(0.45, "can_store")
def yearly_limits(d):
    for _ in range(d.one_of(1, 1, 2)):
        mw = d.one_of(10, 20)
        area, mwh = lacking(d, mw)
        mwh = round(mwh or mw * d.hours * d.one_of(0.03, 0.1, 0.25, 0.6), 2)
        dam = d.row("hydro", mw, area, **d.maybe(0.3, energy_use="economic"))
        contract = d.row("import", mw, area, variable_cost_per_mwh=d.one_of(10, 30, 70, 250))
        row = d.one_of(dam, contract, contract | d.maybe(0.3, energy_use="peak_shaving"))
        water = d.maybe(0.3, energy_limit_mwh=[mwh / 4, 1.5 * mwh], energy_probabilities=[0.3, 0.7])
        d.add(row | {"energy_limit_mwh": mwh} | water)


@feature(0.3, "hourly", "can_store")
def daily_limits(d):
    limited = d.rows(stores_energy)
    mw, hours = d.one_of(10, 20), d.one_of(1, 3, 8)
    if limited and d.chance(0.3):
        row = d.choice(limited)
        row["daily_energy_limit_mwh"] = row["capacity_mw"] * hours
    else:
        d.add(
            d.row(
                "import", mw, variable_cost_per_mwh=d.one_of(10, 70, 250), daily_energy_limit_mwh=mw * hours
            )
        )


@feature(0.2)
def paid_unit(d):
    d.add(d.row("biomass", d.one_of(15, 40), variable_cost_per_mwh=d.one_of(-5, -25)))


@feature(0.3)
def second_candidate(d):
    thermal_candidate(d)


# When a row can give


@feature(1, "can_fail")
def outages(d):
    for row in d.rows():
        if d.chance(0.8 if is_thermal(row) else 0.4):
            row["forced_outage_rate"] = d.one_of(0.02, 0.05, 0.1, 0.2)


@feature(0.3, "can_fail")
def derated_states(d):
    for row in d.some(lambda row: not is_tie(row) and "profile" not in row and row["capacity_mw"] > 5):
        row |= {"derated_mw": 5 * (row["capacity_mw"] // 10), "derated_rate": 0.08}


@feature(0.6, "can_fail")
def repair_times(d):
    for row in d.rows(lambda row: row.get("forced_outage_rate") and d.chance(0.85)):
        if d.chance(0.85) or not is_thermal(row) or "derated_mw" in row:
            row["mttr_hours"] = d.one_of(4, 24, 100)
        else:
            del row["forced_outage_rate"]
            row |= {"failure_rate_per_day": 0.05, "repair_rate_per_day": d.one_of(0.45, 0.95)}


@feature(0.2, "hourly")
def monthly_ratings(d):
    for row in d.some():
        row["rating_by_month"] = [d.one_of(0.6, 0.8, 1) for _ in range(12)]


@feature(0.2, "hourly", "can_fail")
def monthly_outage_rates(d):
    for row in d.some(lambda row: "forced_outage_rate" in row):
        del row["forced_outage_rate"]
        row["outage_rate_by_month"] = [d.one_of(0.02, 0.1, 0.3) for _ in range(12)]


def years_drawn(d):
    """The weather years of the case as it stands: a steady inflow adds none."""
    return max(map(len, series_of(d.case)))


@feature(0.3, "hourly")
def weather(d):
    def degrees():
        """In whole steps, so that rated sizes stay on a grid, and a day's low and high often draw."""
        years = d.one_of(1, years_drawn(d), years_drawn(d))
        step = 1 if d.has_weeks else 5  # those may have so many kinds of day that they are grouped
        return step * ((d.blocks(24, -15, 35, years) + d.blocks(6, -8, 8, years)) / step).round()

    owners = [area for area in d.case["areas"] if len(area) > 1 and d.chance(0.5)]
    for area in owners:
        area |= d.one_of({"temperature": degrees()}, {"weather": {"temperature": degrees()}})
    if len(owners) < len(d.areas) or d.chance(0.3):
        d.case["weather"] = {"temperature": degrees()}
    d.case["curves"] = {
        "exposed": {"-12": 0.45, "3": 0.04, "22.5": 0.02, "38": 0.2},
        "hot": {"20": 1, "40": 0.6},
        "dense air": {"-10": 1.2, "0": 1, "20": 1, "40": 0.6},
    }
    for row in d.rows(lambda row: d.can_fail and "outage_rate_by_month" not in row and d.chance(0.6)):
        row["outage_curve"] = d.one_of("exposed", "exposed", "combined_cycle")
        if not row.get("forced_outage_rate") or d.chance(0.4):
            row.pop("forced_outage_rate", None)
    for row in d.some() if not d.can_fail or d.chance(0.5) else []:
        row["rating_curve"] = d.one_of("hot", "dense air") if is_thermal(row) else "hot"


@feature(0.12, "hourly", "can_fail")
def daily_outage_rates(d):
    for row in d.some(lambda row: not row.keys() & {"outage_rate_by_month", "outage_curve"}):
        row["outage_rate_by_day"] = d.blocks(24, -0.05, 0.4, d.one_of(1, years_drawn(d))).clip(0).round(2)


@feature(1, "has_weeks")
def maintenance(d):
    automatic = d.chance(0.4)
    d.case["maintenance"] = {"automatic": automatic}
    for row in d.some(lambda row: is_thermal(row) or "energy_limit_mwh" in row, ["units"]):
        weeks = [d.one_of(1, 2) for _ in range(row.get("count", 1))]
        dates = d.one_of(weeks, 1) if len(weeks) < 3 else weeks
        row |= {"maintenance_weeks": 1} | d.maybe(0.3 if automatic else 0.9, maintenance_start_week=dates)
    for row in d.some(lambda row: is_thermal(row) and d.can_fail, ["candidates"]):
        row["maintenance_weeks"] = 1


@feature(0.35)
def years_of_service(d):
    for row in d.some(lambda row: "retire_from" not in row and len(d.years) > 1):
        row |= d.one_of({"first_year": d.choice(d.years[1:])}, {"last_year": d.choice(d.years[:-1])})
        if "first_year" in row and not is_tie(row) and "max_units" not in row:
            row |= d.maybe(0.6, capital_cost_per_kw=600, lifetime_years=25)


@feature(0.06)
def stated_grid(d):
    d.case["grid_step_mw"] = d.one_of(0.2, 0.2, 3)  # the first divides every size


# Money and carbon


@feature(1)
def economics(d):
    d.case["economics"] |= d.maybe(0.7, discount_rate=d.one_of(0, 0.05, 0.15))
    d.case["economics"] |= d.maybe(0.7, value_of_lost_load=d.one_of(1000, 1000, 3000, 10000, 20))


@feature(0.75)
def emissions(d):
    rates = {"coal": 0.9, "gas": 0.4, "oil": 0.7, "import": d.one_of(0, 0.5), "biomass": d.one_of(0, -0.3)}
    for row in d.rows(lambda row: row.get("fuel") in rates):
        row["emission_t_per_mwh"] = rates[row["fuel"]]
    d.case["economics"] |= d.maybe(0.35, carbon_price_per_t=d.yearly(10, 60))


@feature(0.2)
def heat_rates(d):
    for row in d.some(lambda row: row.get("fuel") in ("coal", "gas", "oil")):
        row |= d.one_of({"heat_rate_btu_per_kwh": 9000}, {"thermal_efficiency": 0.5})
        if d.chance(0.5):
            row["fuel_price_per_mmbtu"] = 3
        else:
            d.case["economics"].setdefault("fuel_price_per_mmbtu", {})[row["fuel"]] = d.yearly(2, 6)
        if d.chance(0.5):
            row.pop("emission_t_per_mwh", None)
            row["emission_t_per_mmbtu"] = 0.06


@feature(0.2)
def cost_factors(d):
    for key, tables in (("variable_cost_factor", PLANT), ("capital_cost_factor", ["candidates"])):
        for row in d.some(lambda row: "fuel" in row, tables)[:1]:
            d.case["economics"][key] = {row[d.one_of("fuel", "name")]: d.yearly(0.5, 0.8, 1.6)}


@feature(0.5)
def fixed_costs(d):
    for row in d.some(lambda row: "retire_from" not in row):
        by_share = "capital_cost_per_kw" in row and d.chance(0.4)
        row |= {"fixed_cost_share": 0.03} if by_share else {"fixed_cost_per_kw_year": d.one_of(10, 60)}


@feature(0.35)
def ways_to_quote_capital(d):
    for row in d.some(lambda row: "fixed_cost_share" not in row, ["candidates"]):
        way = d.one_of("rate", "annuity", "unit", "free" if is_tie(row) else "fee")
        if way == "rate":
            row["cost_of_capital"] = 0.12
        elif way == "unit":
            row["capital_cost_per_unit"] = round(row.pop("capital_cost_per_kw") * row["capacity_mw"] * 1000)
        elif way == "annuity":
            del row["lifetime_years"], row["capital_cost_per_kw"]
            row |= {"annuity_per_kw_year": d.about(20, 150)} | d.maybe(0.5, capital_cost_per_kw=500)
        else:
            row |= {"capital_cost_per_kw": 0} | ({"fixed_cost_per_kw_year": 45} if way == "fee" else {})


@feature(0.6)
def committed_capital(d):
    for row in d.rows(lambda row: "lifetime_years" in row and "fixed_cost_share" not in row, ["units"]):
        if d.chance(0.5):
            row["cost_of_capital"] = 0.1
        else:
            del row["lifetime_years"]
            row["annuity_per_kw_year"] = 70


# Side conditions


@feature(0.2)
def units_per_year(d):
    for row in d.some(tables=["candidates"]):
        row["max_units_per_year"] = 1


@feature(0.1)
def forced_project(d):
    for row in d.some(tables=["candidates"])[:1]:
        row["min_units"] = 1


@feature(0.35)
def rivals_or_prerequisite(d):
    if len(d.case["candidates"]) > 1:
        first, second = d.sample(d.case["candidates"], 2)
        if d.chance(0.5):
            first["requires"] = second["name"]
        else:
            first["exclusive_group"] = second["exclusive_group"] = "site"


@feature(0.15)
def budgets(d):
    d.case["criteria"] |= d.one_of({"max_capital": d.yearly(15e6, 40e6)}, {"max_added_mw": d.yearly(20, 40)})


@feature(0.2)
def no_most_units(d):
    for row in d.some(tables=["candidates"])[:1]:
        del row["max_units"]


@feature(0.5)
def endless_free_tie(d):
    for row in d.rows(lambda row: is_tie(row) and row.get("capital_cost_per_kw") == 0):
        row.pop("max_units", None)


# Criteria


def risk_limits(d):
    share = d.one_of(0.02, 0.1, 0.25) if d.can_fail else d.one_of(0.001, 0.05, 0.2)  # of hours lost
    limits = {"lole_hours": share * d.hours, "lole_days": 3 * share * d.days, "eens_share": share / 6}
    chosen = d.sample(sorted(limits), d.one_of(1, 1, 1, 2))
    return {key: d.yearly(round(limits[key], 6), round(1.3 * limits[key], 6)) for key in chosen}


def margins(d):
    least = {"min_reserve_margin": d.yearly(0, 0.15, 0.3)}
    most = {"max_reserve_margin": d.yearly(0.6, 1, 2)}
    fuel = d.choice(d.rows(lambda row: "fuel" in row))["fuel"]
    return d.one_of(least, most, {"capacity_share": {fuel: d.one_of([0, 0.6], [0.15, 1], [0.1, 0.8])}})


@feature(0.75)
def risk_criteria(d):
    d.case["criteria"] |= risk_limits(d)


@feature(0.25)
def margin_criteria(d):
    d.case["criteria"] |= margins(d)


@feature(0.35)
def criteria_of_an_area(d):
    if len(d.areas) > 1:
        d.choice(loads(d))["criteria"] = d.one_of(risk_limits, risk_limits, margins)(d)


def a_place(d):
    """The criteria of the system, or of an area."""
    place = d.choice(loads(d)) if len(d.areas) > 1 and d.chance(0.5) else d.case
    return place.setdefault("criteria", {})


@feature(0.15)
def held_reserve(d):
    for _ in range(d.one_of(1, 1, 2)):
        a_place(d)["held_reserve_mw"] = d.yearly(3, 5, 10)


def days_allowed(d):
    return d.yearly(*(round(share * d.days, 6) for share in d.one_of((0.01, 0.03), (0.1, 0.3))))


@feature(0.15)
def deep_losses(d):
    a_place(d)["deep_loss"] = {"mw": d.yearly(5, 10, 22), "days": days_allowed(d)}


@feature(0.15, "hourly")
def long_losses(d):
    a_place(d)["long_loss"] = {"hours": d.yearly(1, 3, 8, 24), "days": days_allowed(d)}


@feature(0.12)
def firm_margin(d):
    d.case["criteria"]["min_firm_margin"] = d.yearly(0, 0.15)
    for row in d.some(lambda row: not is_tie(row)):
        row |= d.maybe(0.6, firm_share=d.one_of(0.2, 0.9))


@feature(0.25)
def emissions_cap(d):
    dirty = d.rows(lambda row: row.get("emission_t_per_mwh", 0) > 0, ["units"])
    if dirty:
        rate = np.mean([row["emission_t_per_mwh"] for row in dirty])
        tonnes = float(rate * 0.65 * sum(d.peaks.values()) * d.hours)
        d.case["criteria"]["max_emissions_t"] = d.yearly(*(round(x * tonnes) for x in (0.75, 0.9, 1.05)))


@feature(0.18)
def renewable_share(d):
    for row in d.some(lambda row: is_thermal(row) or row.get("fuel") == "import"):
        row |= d.maybe(0.7, renewable=d.chance(0.85))
    d.case["criteria"]["min_renewable_share"] = d.yearly(0.05, 0.15, 0.3)


@feature(0.1)
def reserve_rule(d):
    rule = d.one_of("peak", "largest_plus_peak", "largest_plus_installed")
    d.case["reserve"] = {"rule": rule, rule: d.one_of(0.05, 0.3)}


# Lead times and futures


@feature(0.2)
def lead_times(d):
    for row in d.rows(lambda row: d.chance(0.8), ["candidates"]):
        row["lead_years"] = d.one_of(1, 1, 2)
    d.case["horizon"] |= d.maybe(0.8, order_from=d.years[0] - d.one_of(1, 2, 2))


def overrides(d, year):
    """One to three, none of which allows a plan that the case itself does not."""
    found = [{"economics.carbon_price_per_t": 80}, {"economics.value_of_lost_load": 5000}]
    if not any(isinstance(load.get("peak_mw"), list) or "history" in load for load in loads(d)):
        found += 4 * [{"load.growth": d.one_of(-0.1, 0, 0.12, 0.2)}]
    for key in d.case["criteria"].keys() & {"lole_hours", "lole_days", "eens_share", "max_emissions_t"}:
        if isinstance(limit := d.case["criteria"][key], int | float):
            found.append({f"criteria.{key}": limit * d.one_of(0.8, 2)})
    found.sort(key=str)
    found += [{"criteria.max_added_mw": 20}] * ("max_added_mw" not in d.case["criteria"])
    for table in PLANT:
        for row in d.rows(lambda row: "max_unit_mw" not in row, [table]):
            cells = [{"fixed_cost_per_kw_year": 200}] * ("fixed_cost_share" not in row)
            cells += [{"variable_cost_per_mwh": 120}] * is_thermal(row)
            cells += [{"forced_outage_rate": 0.3}] * (is_thermal(row) and "forced_outage_rate" in row)
            if table == "candidates":
                cells += [{"max_units": 1}, {"first_year": year + 1}] * (
                    not row.keys() & {"first_year", "last_year"}
                )
                cells += [{"capital_cost_per_kw": d.one_of(50, 3000)}] * ("capital_cost_per_kw" in row)
            elif not row.keys() & {"first_year", "last_year"}:
                cells += [{"last_year": year - d.one_of(0, 1)}] + [{"retire_from": 2099}] * (
                    "retire_from" in row
                )
            found += (
                [{f"{table}.{row['name']}.{key}": value} for key, value in d.choice(cells).items()]
                if cells
                else []
            )
    return {
        key: value
        for each in d.sample(found, min(len(found), d.one_of(1, 2, 3)))
        for key, value in each.items()
    }


# Ways to write the same fleet


@feature(0.12)
def stations(d):
    for row in d.some(can_be_a_station, ["units"]):
        row |= as_station(row)


@feature(0.2)
def futures(d):
    """Last, as it overrides the keys of the others."""
    if not any("lead_years" in row for row in d.case["candidates"]):
        lead_times(d)
    chances = d.one_of([0.3], [0.5], [0.3, 0.2], [0.6, 0.4], [0.1, 0], [0.2, 0.3, 0.25])
    d.case["futures"], parent = {}, {}
    for name, chance in zip(("wet", "dry", "odd"), chances, strict=False):
        earliest = d.case["futures"][parent["parent"]]["from_year"] if parent else d.years[0]
        year = d.choice([year for year in d.years + d.years[1:] if year >= earliest])
        d.case["futures"][name] = {"from_year": year, "probability": chance} | parent | overrides(d, year)
        parent = d.maybe(0.4, parent=name)
