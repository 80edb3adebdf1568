"""Warnings for input that is valid but probably not what was meant."""

import re
from collections.abc import Mapping, Sequence
from statistics import median

from planner import Problem
from reliability import Unit
from scenarios.cases.area_rows import TieRow
from scenarios.cases.demand import Demand
from scenarios.cases.fleet_rows import UnitRow
from scenarios.cases.keys import CaseKeys
from scenarios.cases.plant_words import nature_of
from scenarios.cases.preparing import PER_MW_YEAR
from scenarios.cases.rows import Row, varying_rates
from scenarios.errors import Findings, shown
from scenarios.reading.columns import Header

_LARGEST_UNIT_MW = 2000
_LEAST_ANNUITY_PER_MW = 15_000  # and above the overnight cost of any kW, in dollars or euros
_LARGEST_ANNUITY_PER_KW = 3000
_LEAST_CAPITAL_PER_KW = 15
_LEAST_FUEL_COST = 8  # per MWh, of gas or oil
_LEAST_HEAT_RATE = 3400
_LONGEST_BATTERY_HOURS = 150
_LONGEST_PUMPED_HOURS = 1000
_LONGEST_DAM_HOURS = 5 * 8760
_INFLOW_SHARES = (0.01, 1.5)  # of the capacity: the least and the most that a mean inflow is likely to be
_MOST_PEAKS = 5  # a nation's solar may be some times its peak
_AMPLE = 2  # times the peak
_BURNT = re.compile(r"(?i)^(natural.?)?gas$|^l?ng$|oil\b|diesel")
_BATTERY = re.compile(r"(?i)batt?er|bess|li.?ion")


def warn_of_slips(
    keys: CaseKeys,
    rows: Sequence[tuple[str, Row]],
    demands: Sequence[Demand],
    headers: Sequence[Header],
    problem: Problem,
    file: str,
    findings: Findings,
) -> None:
    peak, first = problem.years[0].load.peak_mw, problem.years[0]
    _check_rows(keys, rows, peak, tuple(header.name for header in headers), findings)
    _check_counts(headers, peak, findings)
    _check_reserves_and_depths(problem, file, findings)
    installed = problem.existing_mw(first.year)
    costs = [
        first.variable_cost_per_mwh.get(unit.name, unit.variable_cost_per_mwh or 0.0)
        for unit in problem.units
    ]
    dearest, voll = max(costs, default=0.0), keys.economics.value_of_lost_load
    rates = [row.outage_rate for _, row in rows if row.outage_rate]
    margin = max(
        max(each.min_reserve_margin or 0, each.min_firm_margin or 0, (each.max_reserve_margin or 0) / 3)
        for each in (first.criteria, *(area.criteria for area in first.areas))
    )
    undated = [
        r
        for _, r in rows
        if r.maintenance_weeks and not (isinstance(r, UnitRow) and r.maintenance_start_week)
    ]
    for demand in demands:
        if abs(growth := demand.keys.growth) > 0.3:
            place = f"{file}, load" if growth == keys.load.growth else demand.place
            findings.warn(
                f"{place}.growth",
                f"{growth:g} means {growth:.0%} a year; for {growth:g}% write {growth / 100:g}",
            )
    for likely, name, message in (
        (
            installed and not 1 / 50 < peak / installed < 50,
            "load.peak_mw",
            f"the peak is {peak:g} MW and the fleet {installed:g} MW; is one of them in kW or GW?",
        ),
        (
            0 < dearest < 1,
            "variable_cost_per_mwh",
            f"the dearest is {dearest:g}; are the costs per kWh? Give them per MWh",
        ),
        (
            voll is not None and voll < dearest,
            "economics.value_of_lost_load",
            f"{voll} is below the dearest variable cost, so {dearest:g} is used; "
            "is it per kWh? Give it per MWh",
        ),
        (
            len(rates) > 2 and max(rates) < 0.003,
            "forced_outage_rate",
            "all are below 0.3%; are they shares under a % header?",
        ),
        (
            keys.economics.discount_rate > 0.3,
            "economics.discount_rate",
            "is over 30% a year; write 8% as 0.08",
        ),
        (margin > 2, "criteria", "a reserve margin is over 200%; write 15% as 0.15"),
    ):
        if likely:
            findings.warn(f"{file}, {name}", message)
    if undated and not keys.maintenance.automatic:
        findings.note(
            file,
            "maintenance_weeks without a start week are left out; "
            "set maintenance.automatic = true to place them",
        )


def warn_of_reservoirs(
    rows: Sequence[tuple[str, Row]], units: Mapping[str, Unit], findings: Findings
) -> None:
    for place, row in rows:
        inflow, daily, hours = units[row.name].inflow_mw, row.daily_energy_limit_mwh, row.storage_hours or 0.0
        share = 0.0 if inflow is None else float(inflow.mean()) / row.capacity_mw
        is_water = nature_of(row) == "renewable" or "pump" in f"{row.name} {row.fuel}".casefold()
        for likely, message in (
            (
                share > _INFLOW_SHARES[1],
                f"its mean inflow is {share:.3g} times its capacity; if that is MWh (a month has 730 hours), "
                "put the unit in the header or divide it, and if it is for all the row's units, set "
                "inflow_factor",
            ),
            (
                0 < share < _INFLOW_SHARES[0] and not row.charges,
                f"its mean inflow is {share:.2%} of its capacity; is it in shares, or in GW? Give it in MW",
            ),
            (
                row.has_reservoir and not (share or row.charges),
                "nothing fills it, so it gives no energy; give it inflow_mw or charge_mw above 0",
            ),
            (
                inflow is None and row.charges and is_water and hours > _LONGEST_PUMPED_HOURS,
                f"it holds {hours:,.0f} hours but has no inflow, so it gives only what it pumps; if it is a "
                "dam, give inflow_mw",
            ),
            (
                share and hours > _LONGEST_DAM_HOURS,
                f"it holds {hours:,.0f} hours of output; if storage_hours is in MWh, give it as storage_mwh",
            ),
            (
                share and 0 < hours < 0.25,
                f"it holds {hours:.2g} hours of output; is storage_mwh in GWh? Give it in MWh",
            ),
            (
                inflow is not None and row.round_trip_efficiency and row.charge_mw is None,
                "round_trip_efficiency is not used, as a row with an inflow does not pump; give charge_mw",
            ),
            (
                daily is not None and daily > 24 * row.capacity_mw,
                "daily_energy_limit_mwh is more than it can give in a day; if that is for a year, give it as "
                "energy_limit_mwh",
            ),
            (
                daily is not None and daily < row.capacity_mw / 4,
                f"daily_energy_limit_mwh is {daily or 0:g}, under a quarter of an hour of output; give it in "
                "MWh, or empty it for no limit",
            ),
        ):
            if likely:
                findings.warn(place, message)


def warn_of_daily_rates(
    rows: Sequence[tuple[str, Row | TieRow]], units: Mapping[str, Unit], findings: Findings
) -> None:
    for place, row in rows:
        unit, stated = units[row.name], row.stated_outage_rate
        rating = 1.0 if unit.rating_by_day is None else float(unit.rating_by_day.mean())
        for likely, message in (
            (
                row.outage_curve and stated == 0,
                "forced_outage_rate is 0, so outage_curve is scaled to nothing; to take the curve as it "
                "stands, empty forced_outage_rate",
            ),
            (
                unit.outage_rate_by_day is not None and unit.forced_outage_rate > 0.7 and not stated,
                f"its mean outage rate is {unit.forced_outage_rate:.3g}; is that its availability?",
            ),
            (
                rating < 0.3 and not row.rating_by_month,
                f"rating_curve leaves it {rating:.0%} of its capacity on average; give the share that is "
                "left, not the share that is lost",
            ),
        ):
            if likely:
                findings.warn(place, message)
        if row.outage_rate_by_day and stated:
            findings.note(place, "outage_rate_by_day is used in place of forced_outage_rate")


def _check_reserves_and_depths(problem: Problem, file: str, findings: Findings) -> None:
    last = problem.years[-1]  # a criterion that applies in any year does so in this one
    places = [("", last.load, last.criteria), *((f"areas.{a.name}.", a.load, a.criteria) for a in last.areas)]
    for prefix, load, criteria in places:
        depth_mw = criteria.deep_loss.mw if criteria.deep_loss else 0
        for name, mw in (("held_reserve_mw", criteria.held_reserve_mw), ("deep_loss.mw", depth_mw)):
            if load and mw and not load.peak_mw / 1000 <= mw <= load.peak_mw:
                findings.warn(
                    f"{file}, {prefix}criteria.{name}",
                    f"it is {mw:g} and the peak {load.peak_mw:.6g} MW; is it a share, or GW? Give it in MW",
                )


def _check_counts(headers: Sequence[Header], peak_mw: float, findings: Findings) -> None:
    """A fleet that suits the peak only without its counts has them in its capacities already."""
    for header in headers:
        once, counted = header.doubted_mw or (0, 0)
        if 0.8 < once / peak_mw < _AMPLE < counted / peak_mw and counted > 1.5 * once:
            findings.warn(
                header.name,
                f"with {shown(next(iter(header.read['count'])))} as the count, it has {counted:,.0f} MW for "
                f"a peak of {peak_mw:,.0f}, and without it {once:,.0f}; if a capacity is that of all its "
                'row\'s units, set capacity_is = "total", and if not, "unit"',
            )


def _check_rows(
    keys: CaseKeys,
    rows: Sequence[tuple[str, Row]],
    peak_mw: float,
    tables: tuple[str, ...],
    findings: Findings,
) -> None:
    costs = [row.variable_cost_per_mwh for _, row in rows if row.variable_cost_per_mwh]
    usual, dearest = median(costs or [0.0]), max(costs, default=0.0)
    has_scale = bool(costs) or keys.currency.upper() in ("", "USD", "EUR", "GBP")
    unburnt = keys.economics.fuel_price_per_mmbtu.keys() - {
        r.fuel for _, r in rows if r.heat_rate_btu_per_kwh
    }
    for place, row in rows:
        cost = row.variable_cost_per_mwh or 0.0
        capital = row.capital_cost_per_kw or 0.0
        priced = row.fuel_price_per_mmbtu is not None or row.fuel in keys.economics.fuel_price_per_mmbtu
        heat_rate, nature = row.heat_rate_btu_per_kwh or 0.0, nature_of(row)
        can_fail = (row.outage_rate or varying_rates(row)) and not row.profile
        is_kw = row.capacity_mw > 10_000 and (can_fail or row.capacity_mw > _MOST_PEAKS * peak_mw)
        # A figure typed into the case may be a round one for a trial, but one from a table has lost its unit.
        is_money_read = has_scale and place.startswith(tables)
        for likely, message in (
            (is_kw, f"capacity_mw is {row.capacity_mw:g}; is that kW? Give it in MW"),
            (
                0 < cost < min(0.4, usual / 100) and not (row.profile or heat_rate),
                f"variable_cost_per_mwh is {cost:g}; is that per kWh? Give it per MWh",
            ),
            (
                usual and capital > 3000 * max(usual, 30),
                f"capital_cost_per_kw is {capital:g}; is that per MW? Give it per kW, as the overnight cost",
            ),
            (
                has_scale and capital > max(_LEAST_ANNUITY_PER_MW, 200 * dearest),
                f"capital_cost_per_kw is {capital:g}, far above any plant's; {PER_MW_YEAR}",
            ),
            (
                row.capacity_mw > _LARGEST_UNIT_MW and can_fail and isinstance(row, UnitRow),
                f"{row.capacity_mw:g} MW fail as one unit; if this is a whole station, give count or "
                "max_unit_mw",
            ),
            (
                usual and row.fixed_cost_per_kw_year > 100 * max(usual, 30),
                "fixed_cost_per_kw_year is very high; is it per MW?",
            ),
            (
                has_scale and (row.annuity_per_kw_year or 0) > max(_LARGEST_ANNUITY_PER_KW, 50 * dearest),
                "annuity_per_kw_year is very high; is it per MW? Give it per kW",
            ),
            ((row.cost_of_capital or 0) > 0.3, "cost_of_capital is over 30% a year; write 8% as 0.08"),
            (
                row.emission_t_per_mwh > 5,
                f"emission_t_per_mwh is {row.emission_t_per_mwh:g}; is that kg? Give tonnes",
            ),
            (
                is_money_read and 0 < capital < _LEAST_CAPITAL_PER_KW and not row.is_tie,
                f"capital_cost_per_kw is {capital:g}, far below any plant's; is it in millions per MW?",
            ),
            (
                is_money_read and 0 < cost < _LEAST_FUEL_COST and not heat_rate and _BURNT.search(row.fuel),
                f"variable_cost_per_mwh is {cost:g}, which would not buy its fuel; if that is left out, "
                "give a heat rate and a fuel price",
            ),
            (
                row.fuel in unburnt,
                "the price of its fuel is not used; give heat_rate_btu_per_kwh, or map thermal_efficiency",
            ),
            (
                (row.storage_hours or 0) > _LONGEST_BATTERY_HOURS
                and _BATTERY.search(f"{row.name} {row.fuel} {row.kind}"),
                f"storage_hours is {row.storage_hours or 0:g}, far above any battery's; if that is MWh, "
                "give it as storage_mwh",
            ),
            (
                heat_rate
                and not priced
                and not (row.thermal_efficiency and nature in ("renewable", "wind", "solar")),
                "heat_rate_btu_per_kwh is not used, as its fuel has no price",
            ),
            (
                0 < heat_rate < (_LEAST_HEAT_RATE if priced else 100),
                f"heat_rate_btu_per_kwh is {heat_rate:g}, an efficiency above 100%; is it MMBtu or GJ per "
                "MWh, or kcal per kWh? Put the unit in its header",
            ),
            (row.outage_rate > 0.7, f"forced_outage_rate is {row.outage_rate:g}; is that its availability?"),
            (
                (row.first_year or 0) > keys.horizon.last_year,
                "first_year is after the horizon, so the row plays no part",
            ),
        ):
            if likely:
                findings.warn(place, message)
