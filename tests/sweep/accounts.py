"""Checks that one result adds up, and says of the case what the case says."""

from collections import Counter

import numpy as np

from tests.sweep import plans
from tests.sweep import tolerances as tol
from tests.sweep.draft import is_thermal
from tests.sweep.system import LOSSES, criteria_in
from tests.sweep.trial import above, check, cost_scale, differs, only_if, running_cost, sampling_error


@check()
def runs(trial):
    """The case is accepted and assessed. If it is not, no other check is made."""
    for year in trial.result["years"]:
        figures = [running_cost(year), year["eens_mwh"], year["lole_hours"], *year["energy_mwh"].values()]
        if not np.isfinite(figures).all():
            yield f"not a number: {figures} in {year['year']}"


@check()
def money_adds_up(trial):
    for year, system in trial.years:
        right = plans.money(trial.case, trial.plan, system.year)
        right["capital_spent"] = plans.capital_spent(trial.case, trial.plan, system.year)
        right["carbon_cost"] = system.carbon_price * year["emissions_t"]
        for key, value in right.items():
            yield from differs(key, year[key], value, tol.ROUNDING * max(1, abs(value)), f"in {system.year}")
    total = plans.total_cost(trial.case, trial.plan, [running_cost(year) for year, _ in trial.years])
    yield from differs("total_cost", trial.result["total_cost"], total, tol.ROUNDING * abs(total))


def balanced(served_mwh, figures, system):
    """With its EENS. Part of that may be held reserve, which is no demand."""
    most = served_mwh + figures["eens_mwh"]
    return np.clip(figures["demand_mwh"], served_mwh, most) if system.holds_reserve else most


@check()
def energy_balances(trial):
    for year, system in trial.years:
        demand, where = year["demand_mwh"], f"in {system.year}"
        if system.is_known:
            yield from differs("demand", demand, system.demand_mwh, tol.BALANCE * demand, where)
        supplied = balanced(sum(year["energy_mwh"].values()), year, system)
        yield from differs("energies and EENS", supplied, demand, tol.BALANCE * demand, where)
        for a, name in enumerate(system.areas if len(system.areas) > 1 else []):
            area, made = (
                year["areas"][name],
                sum(year["energy_mwh"][row.name] for row in system.rows if row.area == a),
            )
            supplied = balanced(made + area["net_import_mwh"], area, system)
            yield from differs(
                "an area's energies", supplied, area["demand_mwh"], tol.BALANCE * demand, f"in {name} {where}"
            )


def most_energy(row, system):
    """The most that a row can give in a year, net of its charging, by each thing that limits it."""
    mw, years = row.mean_mw, system.weather_years
    most = {"power": mw.mean(axis=1).sum() * system.hours}
    most["yearly limit"] = row.count * sum(mwh * chance for mwh, chance in row.waters)
    most["daily limit"] = row.count * row.keys.get("daily_energy_limit_mwh", np.inf) * system.hours / 24
    if row.is_store:
        most["charging"] = 0
    elif row.inflow is not None:
        usable = (
            row.count * row.inflow if row.storage_mwh else np.minimum(row.count * row.inflow, mw.sum(axis=0))
        )
        most["inflow"] = usable.sum() / years
    return most


@check()
def no_row_makes_more_than_it_can(trial):
    for year, system in trial.years:
        slack, made = tol.OVERDRAW * year["demand_mwh"], dict(year["energy_mwh"])
        for row in system.rows if system.is_on_its_grid else []:
            mwh, where = made[row.name], f"for {row.name} in {system.year}"
            for limit, most in most_energy(row, system).items():
                yield from above(f"more than its {limit}", mwh, most, slack, where)
            yield from above(
                "takes what it cannot charge", -mwh, row.count * row.charge_mw * system.hours, slack, where
            )
        for name in made.keys() - {row.name for row in system.rows}:
            yield from differs(
                "energy while out of service", made[name], 0, 0, f"for {name} in {system.year}"
            )
        for tie in system.ties:
            for key, mw in (("flow_mwh", tie.mw), ("reverse_flow_mwh", tie.reverse_mw)):
                most = tie.mean_mw.sum() * mw / tie.mw / system.weather_years
                yield from above(
                    "more than a tie carries", year["ties"][tie.name][key], most, slack, f"on {tie.name}"
                )


@check()
def cost_and_emissions_follow_the_energies(trial):
    """Where nothing fails. A schedule may serve what the rule for risk loses, at twice the dearest cost."""
    sure = [(year, system) for year, system in trial.years if not system.can_fail and system.is_on_its_grid]
    # What is shed to keep a reserve is taken off the energies, but not off their cost.
    sure = [(year, system) for year, system in sure if not system.holds_reserve]
    only_if(sure)
    for year, system in sure:
        least = most = tonnes = 0
        for row in system.rows:
            mwh = year["energy_mwh"][row.name]
            output = [mwh, mwh]
            if row.is_store and row.efficiency < 1:
                output = [-mwh * row.efficiency / (1 - row.efficiency)] * 2
            elif row.charge_mw:
                output = [max(mwh, 0), most_energy(row, system)["power"]]
            least, most = least + row.cost * output[0], most + row.cost * output[1]
            tonnes += row.emission * mwh
        apart = 0
        if system.stored:
            apart = 2 * max(
                0, year["eens_mwh"] - year["outage_cost"] / max(system.stated_value, system.dearest, 1)
            )
        share, cost = tol.SCHEDULE if system.stored or system.ties else tol.ROUNDING, year["production_cost"]
        slack = share * cost_scale(year) + apart * system.dearest
        yield from differs("production cost", cost, np.clip(cost, least, most), slack, f"in {system.year}")
        slack = share * year["demand_mwh"] + apart  # no row emits over 1 t a MWh
        yield from differs("emissions", year["emissions_t"], tonnes, slack, f"in {system.year}")


def excesses(figures, limits, rows):
    """By how much each criterion is passed. One that is met is at 0 or below."""
    by_fuel, demand = Counter(), figures["demand_mwh"]
    for row in rows:
        by_fuel[row.keys.get("fuel")] += row.count * row.mw
    margin = by_fuel.total() / figures["peak_mw"] - 1
    value = figures | {"reserve_margin": margin}
    value |= {
        index: figures[index] + 2 * sampling_error(figures, index) for index in ("lole_days", "lole_hours")
    }
    value["eens_share"] = (figures["eens_mwh"] + 2 * sampling_error(figures, "eens_mwh")) / demand
    for key, limit in limits.items():
        if key == "capacity_share":
            for fuel, (low, high) in limit.items():
                share = by_fuel[fuel] / (by_fuel.total() or 1)
                yield key, max(low - share, share - high)
        elif key.startswith("min_"):
            yield key, limit - value[key.removeprefix("min_")]
        elif key in LOSSES:
            days = figures[f"{key}_days"] + 2 * sampling_error(figures, f"{key}_days")
            yield key, (days - limit["days"]) / max(limit["days"], tol.ROUNDING)
        elif key not in (*plans.BUDGETS, "held_reserve_mw"):
            yield key, (value[key.removeprefix("max_")] - limit) / max(abs(limit), tol.ROUNDING)


def failed_criteria(year):
    """Those that depend on the fleet alone, and not on when it was built."""
    return [name for name in year["failed_criteria"] if name not in plans.BUDGETS]


@check()
def criteria_are_judged_by_the_figures(trial):
    for year, system in trial.years:
        passed = dict(excesses(year, system.criteria, system.rows))
        for a, area in enumerate(trial.case.get("areas", [])):
            if limits := criteria_in(area, trial.case, system.year):
                found = excesses(
                    year["areas"][area["name"]], limits, [row for row in system.rows if row.area == a]
                )
                passed |= {f"areas.{area['name']}.{key}": excess for key, excess in found}
        failed = failed_criteria(year)
        for key, excess in passed.items():
            is_said_to_fail = any(name.startswith(key) for name in failed)
            if excess <= tol.EQUAL if is_said_to_fail else excess > tol.BALANCE:
                yield f"{key.split('.')[-1]}: {excess:.3g} past it in {system.year}; {failed} fail"


@check()
def firm_capacity(trial):
    """A row counts at its `firm_share`, or a thermal one at its rating at the peak."""
    plain = [
        (year, system)
        for year, system in trial.years
        if system.is_known and all(is_thermal(row.keys) or "firm_share" in row.keys for row in system.rows)
    ]
    only_if(plain)
    for year, system in plain:
        load = system.load_mw.sum(axis=0) if system.is_hourly else np.ones(1)
        firm = sum(
            (row.count * row.mw * row.keys.get("firm_share", row.rating) for row in system.rows), 0 * load
        )
        right = min(firm[np.isclose(load, load.max())], key=lambda mw: abs(mw - year["firm_mw"]))
        yield from differs("firm_mw", year["firm_mw"], right, tol.ROUNDING * right, f"in {system.year}")
