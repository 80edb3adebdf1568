"""Checks of one fleet's risk and cost against listed outage states and the hourly linear program."""

from tests.sweep import linear, states
from tests.sweep import tolerances as tol
from tests.sweep.system import LOSSES
from tests.sweep.trial import RISKS, above, check, cost_scale, differs, only_if, running_cost, sampling_error

MOST_STATES, MOST_HOURS = 600_000, 1_600  # states x hours, and outcomes x hours: each takes about 0.1 s
CAPS = ("max_emissions_t", "min_renewable_share")
AMPLE_VALUE = 1e5  # of lost load: far above any cost, so that none is shed to save money


def values_of_lost_load(system):
    """Its least and most: a low one is raised to the dearest cost, of the fleet or of the case."""
    in_service = max([0, *(row.cost for row in system.rows)])
    return max(system.stated_value, in_service), max(system.stated_value, system.dearest)


def caps_of(system, eased=0):
    """The caps on the linear program's sums, eased by a share of the demand (in tonnes, at 1 a MWh)."""
    limits, demand, caps = system.criteria, system.demand_mwh, {}
    if "max_emissions_t" in limits:
        caps["emissions"] = limits["max_emissions_t"] + eased * demand
    if "min_renewable_share" in limits:
        caps["not_renewable"] = (1 - limits["min_renewable_share"] + eased) * demand
    return caps


@check()
def listed_states(trial):
    small = [(y, s) for y, s in trial.years if s.is_known and not s.stored and states.size(s) < MOST_STATES]
    only_if(small)
    for year, system in small:
        right, where = states.listed(system, states.merit_order(system)), f"in {system.year}"
        is_bent = any("duration_polynomial" in part for part in system.load.get("seasons", [system.load]))
        share = tol.POLYNOMIAL if is_bent else tol.ROUNDING
        for area, figures in [(None, year), *(year["areas"].items() if len(system.areas) > 1 else [])]:
            limits = system.criteria_of[area] if area else system.criteria
            for index in [*RISKS, *(f"{key}_days" for key in LOSSES if key in limits)]:
                value = right[(area, index) if area else index]
                slack = max(share, tol.GROUPED_RISK * system.may_be_grouped) * max(
                    value, tol.LEAST_RISK
                ) + tol.ERRORS * sampling_error(figures, index)
                kind = f"an area's {index}" if area else index
                yield from differs(kind, figures[index], value, slack, f"{area or ''} {where}")
        if system.holds_reserve:
            right = states.listed(system, states.merit_order(system), holds_reserve=False)
        yield from listed_costs(year, system, right, max(share, tol.GROUPED_COST * system.may_be_grouped))


def listed_costs(year, system, right, share):
    """`right` is without any held reserve, which burns no fuel. What is shed to keep it may save some."""
    where, slack, caps = f"in {system.year}", share * cost_scale(year), caps_of(system)
    for_reserve = max(0, year["eens_mwh"] - right["eens_mwh"]) * system.holds_reserve
    low, high = values_of_lost_load(system)
    low, high = low * (year["eens_mwh"] - for_reserve), high * year["eens_mwh"]
    yield from differs(
        "outage_cost", year["outage_cost"], min(max(year["outage_cost"], low), high), slack, where
    )
    tonnes, not_renewable = (
        right.get("emissions_t", 0),
        (1 - right.get("renewable_share", 0)) * system.demand_mwh,
    )
    is_capped = tonnes > caps.get("emissions", tonnes) or not_renewable > caps.get(
        "not_renewable", not_renewable
    )
    if not system.ties and not is_capped:
        slack += for_reserve * max(abs(row.cost) for row in system.rows) if for_reserve and system.rows else 0
        yield from differs(
            "production_cost", year["production_cost"], right.get("production_cost", 0), slack, where
        )
        yield from differs(
            "emissions_t", year["emissions_t"], tonnes, share * system.demand_mwh + for_reserve, where
        )
        return
    # Trade is scheduled ahead of outages, and a cap reorders units. Neither beats trading after outages.
    best = states.listed(
        system, sorted(system.rows, key=lambda row: row.cost), ties_fail=False, holds_reserve=False
    )
    value = values_of_lost_load(system)[0]
    least = best.get("production_cost", 0) + value * best["eens_mwh"]
    slack = (tol.SCHEDULE + tol.GROUPED_RISK * system.may_be_grouped) * cost_scale(
        year
    ) + value * tol.ERRORS * sampling_error(year, "eens_mwh")
    yield from above("cheaper than any dispatch", least, running_cost(year), slack, where)


def one_year(trial, may_fail=False):
    """One whose linear program is small."""
    years = [(y, s) for y, s in trial.years if s.is_hourly and s.is_known and (may_fail or not s.can_fail)]
    years = [(y, s) for y, s in years if len(list(linear.outcomes(s))) * len(s.hour) <= MOST_HOURS]
    only_if(years)
    return max(years, key=lambda pair: (not pair[1].can_fail, trial.dice(pair[1].year).random()))


def is_free_to_be_best(system):
    """A dam that shaves peaks follows a rule. What a derated store can hold and take is left open."""
    return not any(row.shaves_peaks or (row.charge_mw and row.mean_mw.min() < row.mw) for row in system.rows)


@check()
def linear_program_of_risk(trial):
    """With outages it is still a bound: the mean of all the runs is a run at mean availability."""
    year, system = one_year(trial, may_fail=True)
    program, where = linear.Program(system), f"in {system.year}"
    eens, least = year["eens_mwh"], program.solve().unserved_mwh
    slack = tol.ROUNDING * system.demand_mwh + tol.ERRORS * sampling_error(year, "eens_mwh")
    slack += tol.GROUPED_RISK * system.may_be_grouped * least
    yield from above("EENS below the least", least, eens, slack, where)
    for a, name in enumerate(system.areas if len(system.areas) > 1 else []):
        area, own = year["areas"][name], program.solve(area=a).unserved_mwh
        error = tol.ERRORS * sampling_error(area, "eens_mwh")
        yield from above("an area's EENS below its least", own, area["eens_mwh"], slack + error, f"in {name}")
    if is_free_to_be_best(system) and not system.can_fail:
        others = [row for row in system.rows if row not in system.stored]
        saved = linear.Program(system, others).solve().unserved_mwh - least
        reservoirs = sum(row.count if len(row.waters) > 1 else 1 for row in system.stored)
        name, share = (
            ("one reservoir", tol.ONE_RESERVOIR)
            if reservoirs <= 1
            else ("several reservoirs", tol.SEVERAL_RESERVOIRS)
        )
        if saved > slack:
            trial.measures.append(
                (f"EENS above the least, over what {name} can save", (eens - least) / saved)
            )
        yield from differs(f"EENS with {name}", max(eens, least), least, slack + share * saved, where)


@check()
def linear_program_of_cost(trial):
    year, system = one_year(trial)
    only_if(not system.holds_reserve)  # which is load to the program
    program, where = linear.Program(system), f"in {system.year}"
    low, high = values_of_lost_load(system)
    value = system.stated_value if system.stated_value >= 2 * system.dearest > 0 else AMPLE_VALUE
    best = program.solve(value)
    is_exact = is_free_to_be_best(system) and system.follows_cost
    if caps_of(system):
        served = {"unserved": best.unserved_mwh + tol.ROUNDING}  # shedding load is no way to meet a cap
        best = program.solve(value, **served, **caps_of(system))
        if any(cap in year["failed_criteria"] for cap in CAPS):
            with_room = best and is_exact and program.solve(value, **served, **caps_of(system, -tol.SCHEDULE))
            if with_room and not with_room.wastes_energy:
                yield f"a cap can be met: yet {year['failed_criteria']} fail {where}"
            return
        if not best:
            served = {"unserved": max(served["unserved"], year["eens_mwh"] + tol.ROUNDING)}
            if not program.solve(value, **served, **caps_of(system, tol.SCHEDULE)):
                yield f"a cap cannot be met: yet it is said to be {where}"
            return
    # What the rule for risk loses needlessly may count as lost, and a cheap shortfall saves the fuel.
    excess = max(0, year["eens_mwh"] - best.unserved_mwh) if value == AMPLE_VALUE or not is_exact else 0
    least, most = (best.production_cost + price * best.unserved_mwh for price in (low, high))
    cost, slack = running_cost(year), tol.SCHEDULE * cost_scale(year)
    yield from above("cheaper than the optimum", least, cost, slack + excess * high, where)
    if is_exact and not best.wastes_energy:
        trial.measures.append(
            ("cost above the linear program's, as a share", (cost - most) / cost_scale(year))
        )
        yield from above("dearer than the optimum", cost, most, slack + excess * high, where)
