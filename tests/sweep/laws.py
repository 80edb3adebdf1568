"""Laws: each changes the case in a way whose effect is known, and assesses the same plan again."""

import copy
import re

import numpy as np

import firmplan
from tests.sweep import tolerances as tol
from tests.sweep.draft import as_station, can_be_a_station, in_one_area, is_thermal, rows_of, series_of
from tests.sweep.files import as_input
from tests.sweep.system import hours_of
from tests.sweep.trial import (
    TIME_LIMIT,
    above,
    check,
    cost_scale,
    differs,
    indices_in,
    only_if,
    running_cost,
    sampling_error,
)

SHARE = 0.3  # of the cases, for each law
SELDOM_APPLY = ("split_row", "flipped_tie", "a_tie_never_raises_risk")
IN_MW = re.compile(r"(?<!_per)_mwh?$|^(mw|hourly|history|max_emissions_t|max_capital)$|cost_per_unit")
IN_MONEY = re.compile(r"(cost|price|annuity)_per_|^(value_of_lost_load|max_capital)$")


def law(change):
    """`change` is given a copy of the case to edit and dice of its own, and returns the findings."""

    def run(trial):
        case = copy.deepcopy(trial.case)
        yield from change(trial, case, trial.dice(change.__name__))

    run.__name__ = change.__name__
    return check(2 * SHARE if change.__name__ in SELDOM_APPLY else SHARE)(run)


def same(trial, case, plan=None, before=None, names=None, mw=1, money=1):
    try:
        after = trial.assess(case, plan)
    except firmplan.InputError as error:
        if before:  # a feature was added, and may not go with the others
            raise
        yield f"refused when written otherwise: {error}"
        return
    for old, new, (_, system) in zip(before or trial.result["years"], after, trial.years, strict=True):
        where = f"in {system.year}"
        areas = [
            ("an area's {}", old["areas"][a], new["areas"][(names or {}).get(a, a)]) for a in old["areas"]
        ]
        for kind, was, now in [("{}", old, new), *areas]:
            for index in indices_in(was):
                unit = mw if index == "eens_mwh" else 1
                error = np.hypot(sampling_error(was, index), sampling_error(now, index) / unit)
                share = max(
                    tol.BINS if system.stored else tol.ROUNDING, tol.GROUPED_RISK * system.may_be_grouped
                )
                slack = share * max(was[index], tol.LEAST_RISK) + tol.ERRORS * error
                yield from differs(kind.format(index), now[index] / unit, was[index], slack, where)
        error = np.hypot(sampling_error(old, "eens_mwh"), sampling_error(new, "eens_mwh") / mw)
        slack = (tol.SCHEDULE if system.stored or system.ties else tol.BALANCE) * cost_scale(old)
        slack += system.may_be_grouped * (
            tol.GROUPED_COST * cost_scale(old) + tol.GROUPED_RISK * old["outage_cost"]
        )
        slack += tol.ERRORS * error * max(system.stated_value, system.dearest)
        yield from differs("running cost", running_cost(new) / mw / money, running_cost(old), slack, where)
        for key, unit in (("investment_cost", mw * money), ("fixed_cost", mw * money), ("firm_mw", mw)):
            yield from differs(key, new[key] / unit, old[key], tol.BINS * old[key] + tol.ROUNDING, where)


def at_a_stated_value(trial, case):
    """State the value of lost load, above every cost, and return the years as they then are."""
    economics = case.setdefault("economics", {})
    if economics.get("value_of_lost_load", 0) >= 1000:
        return trial.result["years"]
    economics["value_of_lost_load"] = 1000
    return trial.assess(case)


def scaled(value, keys, by, is_in=False):
    """With every number under a key that matches multiplied."""
    if isinstance(value, dict):
        return {key: scaled(item, keys, by, is_in or bool(keys.search(key))) for key, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, keys, by, is_in) for item in value]
    if not is_in:
        return value
    return (value * by).round(12) if isinstance(value, np.ndarray) else float(f"{value * by:.14g}")


def renamed(value, names):
    if isinstance(value, dict):
        return {names.get(key, key): renamed(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, names) for item in value]
    return names.get(value, value) if isinstance(value, str) else value


def one_row(case, dice, table, test):
    rows = [row for row in case.get(table, []) if test(row)]
    only_if(rows)
    return dice.choices(rows, [1 if is_thermal(row) else 5 for row in rows])[0]  # the rarer kinds first


def new_row(case, dice, **keys):
    area = {"area": dice.choice(case["areas"])["name"]} if "areas" in case else {}
    return {"name": "extra", "capacity_mw": 10, "forced_outage_rate": 0} | area | keys


@law
def row_order(trial, case, dice):
    for table in ("units", "candidates", "ties", "areas"):
        case.get(table, []).reverse()
    return same(trial, case)


@law
def names(trial, case, dice):
    old = sorted(row["name"] for row in rows_of(case) + case.get("areas", []))
    new = {name: f"item {99 - n}" for n, name in enumerate(old)}  # which sort the other way
    return same(trial, renamed(case, new), renamed(trial.plan, new), names=new)


@law
def one_named_area(trial, case, dice):
    only_if("areas" not in case and "history" not in case["load"])  # an area's history gives no sigma
    return same(trial, in_one_area(case))


@law
def unit_of_mw(trial, case, dice):
    by = dice.choice([0.01, 7, 1000])
    return same(trial, scaled(case, IN_MW, by), mw=by)


@law
def unit_of_money(trial, case, dice):
    by = dice.choice([0.001, 1300])
    return same(trial, scaled(case, IN_MONEY, by), money=by)


@check(SHARE / 6)
def plan_in_other_units(trial):
    """The solver drops small coefficients and ignores small violations, so it is the likeliest to differ."""
    only_if(all("max_units" in row for row in trial.case.get("candidates", [])))  # so a verdict is due
    mw, money = trial.dice("units").choice([(1000, 1300), (1000, 1), (0.01, 0.001)])
    other = scaled(scaled(trial.case, IN_MW, mw), IN_MONEY, money)
    trial.changed = other, trial.plan
    old, new = trial.optimised, firmplan.plan(as_input(other), gap=0, time_limit=TIME_LIMIT).data
    if (old["status"] == "infeasible") != (new["status"] == "infeasible"):
        yield f"status: {new['status']}, not {old['status']}"
    elif old["status"] == "optimal":
        slack = tol.SCHEDULE * (abs(old["total_cost"]) + sum(map(cost_scale, old["years"])))
        yield from differs("total_cost", new["total_cost"] / mw / money, old["total_cost"], slack)


@law
def split_row(trial, case, dice):
    shared = {"inflow_mw", "retire_from"}  # one reservoir, and one line of the plan
    row = one_row(case, dice, "units", lambda row: row.get("count", 1) > 1 and not shared & row.keys())
    twin = row | {"name": "twin", "count": row["count"] - 1}
    if starts := row.get("maintenance_start_week"):
        starts = starts if isinstance(starts, list) else [starts + n for n in range(row["count"])]
        row["maintenance_start_week"], twin["maintenance_start_week"] = starts[:1], starts[1:]
    for factors in case.get("economics", {}).values():
        if isinstance(factors, dict) and row["name"] in factors:
            factors["twin"] = factors[row["name"]]
    row["count"] = 1
    case["units"].append(twin)
    return same(trial, case)


@law
def row_as_a_station(trial, case, dice):
    row = one_row(case, dice, "units", can_be_a_station)
    row |= as_station(row)
    return same(trial, case)


@law
def flipped_tie(trial, case, dice):
    tie = one_row(case, dice, "ties", lambda tie: tie.get("reverse_mw", 1))
    forth, back = tie["capacity_mw"], tie.get("reverse_mw", tie["capacity_mw"])
    tie |= {"from": tie["to"], "to": tie["from"], "capacity_mw": back, "reverse_mw": forth}
    tie["fixed_cost_per_kw_year"] = tie.get("fixed_cost_per_kw_year", 0) * forth / back
    return same(trial, case)


@law
def level_curves(trial, case, dice):
    """A curve that is the same at every temperature changes nothing."""
    only_if(series_of(case))
    taken = {"outage_rate_by_month", "outage_rate_by_day", "outage_curve", "rating_curve"}
    row = one_row(case, dice, "units", lambda row: not taken & row.keys())
    case.setdefault("weather", {"temperature": np.linspace(-20, 40, hours_of(case))[None].round()})
    case.setdefault("curves", {})["level"] = {"0": 1, "30": 1}
    row |= {"outage_curve": "level", "rating_curve": "level"}
    return same(trial, case)


@law
def unused_candidate(trial, case, dice):
    before = at_a_stated_value(trial, case)
    kinds = [{"variable_cost_per_mwh": 700, "emission_t_per_mwh": 2}, {"variable_cost_per_mwh": -80}]
    kinds.append({"energy_limit_mwh": [20, 90], "energy_probabilities": [0.5, 0.5], "fuel": "hydro"})
    if series_of(case):
        kinds += [{"storage_hours": 6, "round_trip_efficiency": 0.99}, {"storage_hours": 50, "inflow_mw": 3}]
        kinds.append({"profile": np.full((1, hours_of(case)), 0.3), "rating_by_month": [0.6, 1] * 6})
    row = new_row(case, dice, capacity_mw=7, forced_outage_rate=0.1, annuity_per_kw_year=50)
    kinds += [{"to_area": area["name"]} for area in case.get("areas", []) if area["name"] != row["area"]]
    case.setdefault("candidates", []).append(row | dice.choice(kinds))
    return same(trial, case, before=before)


@law
def unused_retirement(trial, case, dice):
    row = one_row(case, dice, "units", lambda row: "retire_from" not in row)
    before = at_a_stated_value(trial, case)
    row["retire_from"] = row.get("first_year", case["horizon"]["first_year"])
    return same(trial, case, before=before)


@law
def unused_cap(trial, case, dice):
    only_if("max_emissions_t" not in case.get("criteria", {}))
    before = at_a_stated_value(trial, case)
    room = dice.choice([0.02, 10])
    tonnes = [max(year["emissions_t"], 0) + room * year["demand_mwh"] for year in before]
    case.setdefault("criteria", {})["max_emissions_t"] = tonnes
    return same(trial, case, before=before)


def no_riskier(trial, before, after, what):
    """Energy that is spent on a shortfall without ending it may be missed in a later hour. So beside
    stored energy only EENS is held, and the rise in LOLE is reported."""
    for old, new, (_, system) in zip(before, after, trial.years, strict=True):
        for index in indices_in(old):
            slack = (
                tol.ERRORS * np.hypot(sampling_error(old, index), sampling_error(new, index)) + tol.ROUNDING
            )
            if system.stored and old[index] > tol.ROUNDING:
                trial.measures.append(
                    (f"rise in {index} from {what} beside stored energy", new[index] / old[index] - 1)
                )
            if not system.stored or index == "eens_mwh":
                slack += (tol.RISE if system.stored else tol.ROUNDING) * old[index]
                slack += tol.GROUPED_RISK * system.may_be_grouped * old[index]
                yield from above(index, new[index], old[index], slack, f"in {system.year}")


@law
def a_tie_never_raises_risk(trial, case, dice):
    only_if("areas" in case)
    if "ties" in case and dice.random() < 0.6:  # the first tie is the one that changes the model
        del case["ties"]
        return no_riskier(trial, trial.assess(case), trial.result["years"], "a tie")
    start, end = dice.sample([area["name"] for area in case["areas"]], 2)
    tie = {"name": "extra", "from": start, "to": end, "capacity_mw": dice.choice([1, 10, 200])}
    tie |= {
        "reverse_mw": dice.choice([0, tie["capacity_mw"]]),
        "forced_outage_rate": dice.choice([0, 0, 0.1]),
    }
    case.setdefault("ties", []).append(tie)
    return no_riskier(trial, trial.result["years"], trial.assess(case), "a tie")


@law
def a_store_never_raises_risk(trial, case, dice):
    only_if(series_of(case))
    store = {"storage_hours": dice.choice([1, 4, 50]), "round_trip_efficiency": dice.choice([0.6, 0.9])}
    case["units"].append(new_row(case, dice, **store, forced_outage_rate=dice.choice([0, 0, 0.1])))
    return no_riskier(trial, trial.result["years"], trial.assess(case), "a store")
