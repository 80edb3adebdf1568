"""Validated rows as the planner's units, plants and candidates."""

from planner import Candidate, Plant
from reliability import EnergyLimit, Load, Maintenance, Storage, Unit
from scenarios.cases.area_rows import TieRow
from scenarios.cases.fleet_rows import CandidateRow, UnitRow
from scenarios.cases.plant_words import is_renewable
from scenarios.cases.profiles import Profiles
from scenarios.cases.rows import Row


def base_cost(row: Row, fuel_price: float | None) -> float | None:
    """The variable cost before carbon, given the price of the row's fuel if the case has one."""
    if row.is_tie:
        return 0.0
    price = fuel_price if row.fuel_price_per_mmbtu is None else row.fuel_price_per_mmbtu
    if row.heat_rate_btu_per_kwh is not None and price is not None:
        return (row.variable_cost_per_mwh or 0.0) + row.heat_rate_btu_per_kwh * price / 1000
    if row.variable_cost_per_mwh is None and (row.profile or row.is_scheduled or row.energy_limit_mwh):
        return 0.0
    return row.variable_cost_per_mwh


def unit_of(row: Row, load: Load | None, automatic_maintenance: bool, profiles: Profiles) -> Unit:
    """`load` is None when it could not be read, and then nothing is checked against it."""
    maintenance = _maintenance(row, automatic_maintenance)
    for name, given in (
        ("profile", row.profile),
        ("inflow_mw", row.inflow_mw is not None),
        ("storage_hours" if row.storage_mwh is None else "storage_mwh", row.storage_hours),
        ("daily_energy_limit_mwh", row.daily_energy_limit_mwh is not None),
        ("maintenance_weeks", maintenance),
        ("rating_by_month", row.rating_by_month),
        ("outage_rate_by_month", row.outage_rate_by_month),
    ):
        if given and load and load.series_mw is None:
            raise ValueError(f"{name} needs chronological load; give load.hourly")
    if row.energy_limit_mwh and load and not load.hours:
        raise ValueError("energy_limit_mwh needs the load's energy; give load.hourly or load.duration_curve")
    if maintenance and (row.profile or row.is_scheduled):
        raise ValueError(
            "a profile or a store takes no maintenance_weeks, nor does a row with an inflow or a daily "
            "limit; include them in its outage rate"
        )
    limit = None
    if row.energy_limit_mwh:
        has_cost = bool(row.variable_cost_per_mwh or row.heat_rate_btu_per_kwh)
        use = row.energy_use or EnergyLimit.usual_use(row.fuel, has_cost)
        limit = EnergyLimit(tuple(row.energy_limit_mwh), tuple(row.energy_probabilities or [1.0]), use)
    tie = row if isinstance(row, CandidateRow) and row.is_tie else None
    storage = Storage(row.storage_hours or 0.0, (row.charges and row.round_trip_efficiency) or 1.0)
    return Unit(
        name=row.name,
        capacity_mw=row.capacity_mw,
        forced_outage_rate=row.outage_rate,
        count=row.count if isinstance(row, UnitRow) else 1,
        variable_cost_per_mwh=base_cost(row, None),
        fuel=row.fuel,
        mttr_hours=row.repair_hours,
        derated_mw=row.derated_mw or 0.0,
        derated_rate=row.derated_rate or 0.0,
        emission_t_per_mwh=row.emission_t_per_mwh,
        renewable=is_renewable(row)[0],
        profile=profiles.of(row, row.profile) if row.profile else None,
        storage=storage if row.has_reservoir else None,
        energy_limit=limit,
        maintenance=maintenance,
        rating_by_month=tuple(row.rating_by_month or ()),
        outage_rate_by_month=tuple(row.outage_rate_by_month or ()),
        firm_share=row.firm_share,
        area=row.area,
        to_area=tie.to_area if tie else "",
        reverse_mw=tie.reverse_mw if tie else None,
        inflow_mw=profiles.inflow_of(row),
        charge_mw=row.charge_mw if row.has_reservoir else None,
        daily_energy_limit_mwh=row.daily_energy_limit_mwh,
    )


def plant_of(row: UnitRow, unit: Unit) -> Plant:
    return Plant(
        unit,
        fixed_cost_per_kw_year=row.fixed_cost_per_kw_year,
        first_year=row.first_year,
        last_year=row.last_year,
        retire_from=row.retire_from,
        retirement_cost_per_kw=row.retirement_cost_per_kw,
        capital_cost_per_kw=row.capital_cost_per_kw,
        lifetime_years=row.lifetime_years,
        cost_of_capital=row.cost_of_capital,
        annuity_per_kw_year=row.annuity_per_kw_year,
    )


def candidate_of(row: CandidateRow, unit: Unit) -> Candidate:
    return Candidate(
        unit,
        capital_cost_per_kw=row.capital_cost_per_kw,
        lifetime_years=row.lifetime_years,
        fixed_cost_per_kw_year=row.fixed_cost_per_kw_year,
        first_year=row.first_year,
        max_units=row.max_units,
        max_units_per_year=row.max_units_per_year,
        last_year=row.last_year,
        min_units=row.min_units,
        exclusive_group=row.exclusive_group,
        requires=row.requires,
        lead_years=row.lead_years,
        cost_of_capital=row.cost_of_capital,
        annuity_per_kw_year=row.annuity_per_kw_year,
    )


def tie_of(row: TieRow) -> Unit:
    start, end, forward_mw, reverse_mw = row.from_area, row.to_area, row.capacity_mw, row.reverse_mw
    if not forward_mw:  # a unit needs a capacity, so a tie that only carries power back is turned round
        start, end, forward_mw, reverse_mw = end, start, reverse_mw or 0.0, 0.0
    return Unit(
        name=row.name,
        capacity_mw=forward_mw,
        forced_outage_rate=row.outage_rate,
        count=row.count,
        variable_cost_per_mwh=0.0,
        mttr_hours=row.mttr_hours,
        rating_by_month=tuple(row.rating_by_month or ()),
        outage_rate_by_month=tuple(row.outage_rate_by_month or ()),
        area=start,
        to_area=end,
        reverse_mw=reverse_mw,
    )


def _maintenance(row: Row, automatic: bool) -> Maintenance | None:
    weeks = row.maintenance_weeks
    if isinstance(row, UnitRow) and (starts := row.maintenance_start_week):
        if len(starts) != row.count:
            starts = [(starts[0] - 1 + unit * weeks) % 52 + 1 for unit in range(row.count)]
        return Maintenance(weeks, tuple(starts)) if starts else None
    return Maintenance(weeks) if weeks and automatic else None
