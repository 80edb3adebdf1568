"""Storage units, and stores with their links, as the case's stores and reservoirs."""

import math
from collections.abc import Mapping, Sequence

from scenarios.exchange.assets import Asset
from scenarios.exchange.draft import Cells, Draft, Size

_SHORT_HOURS, _LONG_HOURS = 4.0, 168.0
_CHEAP_ENERGY = 0.01  # an hour's energy at this share of the power's cost makes a store for weeks


def add_storage_unit(draft: Draft, unit: Asset) -> None:
    out_share, in_share = unit.steady("p_max_pu"), -unit.steady("p_min_pu")
    charging, discharging = unit.steady("efficiency_store"), unit.steady("efficiency_dispatch")
    cells: Cells = {
        "area": draft.area_of[unit.text("bus")],
        "variable_cost_per_mwh": unit.steady("marginal_cost"),
    }
    if out_share <= 0 or discharging <= 0:
        unit.leave_out("it never gives power")
        return
    if in_share > 0 and charging > 0 and unit.number("max_hours") > 0:
        hours = unit.number("max_hours") * discharging / out_share
        cells |= {"storage_hours": hours, "round_trip_efficiency": charging * discharging}
        _doubt_charging(unit, in_share, out_share)
    elif (inflow_mw := float(unit.hourly("inflow").mean())) > 0:
        energy_mwh = inflow_mw * discharging * draft.timing.period_hours
        cells |= {"total_energy_mwh": energy_mwh, "energy_use": "economic"}
        unit.warn("is taken as a yearly limit on energy, as if its reservoir could hold all its inflow")
    else:
        unit.leave_out("it has neither charging nor inflow")
        return
    _doubt_cycle(unit, "cyclic_state_of_charge")
    draft.add(unit, draft.size_of(unit).times(out_share), cells)


def add_bare_store(draft: Draft, store: Asset) -> None:
    """One on an electric bus has no limit on its power."""
    if _usable_share(store) <= 0:
        store.leave_out("it can hold no energy", matters=False)
        return
    energy = draft.size_of(store).times(_usable_share(store))
    hours = max(1.0, energy.existing / draft.peak_mw)
    store.note(
        "has no limit on its power, and is taken to empty in an hour, or at the peak load if that is slower"
    )
    _doubt_cycle(store, "e_cyclic")
    cells = {"area": draft.area_of[store.text("bus")], "variable_cost_per_mwh": 0.0}
    draft.add(store, energy.times(1 / hours), cells | {"storage_hours": hours, "round_trip_efficiency": 1.0})


def add_linked_store(
    draft: Draft, store: Asset, links: Sequence[Asset], hours_by_carrier: Mapping[str, float]
) -> None:
    """A store on a bus of its own, with one link in and one out; or with one that runs both ways."""
    bus = store.text("bus")
    into = [link for link in links if link.text("bus1") == bus and link.text("bus0") in draft.area_of]
    out_of = [link for link in links if link.text("bus0") == bus and link.text("bus1") in draft.area_of]
    if _usable_share(store) <= 0 or any(link.steady("efficiency") <= 0 for link in (*into, *out_of)):
        return
    if len(into) == len(out_of) == 1:
        (charger,), (discharger,) = into, out_of
        discharging = discharger.steady("efficiency")
        round_trip = charger.steady("efficiency") * discharging
        in_share, out_share = charger.steady("p_max_pu"), discharger.steady("p_max_pu") * discharging
        cost = discharger.steady("marginal_cost") / discharging + charger.steady("marginal_cost") / round_trip
    elif len(into) + len(out_of) == 1 and (into or out_of)[0].hourly("p_min_pu").min() < 0:
        charger = discharger = (into or out_of)[0]
        in_share, out_share, discharging = _both_ways(charger, is_into=bool(into))
        round_trip, cost = 1.0, 0.0
    else:
        return
    if min(in_share, out_share) <= 0:
        return
    area = draft.area_of.get(discharger.text("bus1")) or draft.area_of[discharger.text("bus0")]
    if draft.area_of.get(charger.text("bus0"), area) != area:
        store.warn("is charged in another area than it serves, and is put wholly in the one it serves")
    power, intake = draft.size_of(discharger).times(out_share), draft.size_of(charger).times(in_share)
    energy = draft.size_of(store).times(_usable_share(store) * discharging)  # in MWh of output
    links_paid = [(power, 1.0)] if charger is discharger else [(power, 1.0), (intake, 1.0)]
    cells = {"area": area, "variable_cost_per_mwh": cost, "round_trip_efficiency": round_trip}
    _doubt_cycle(store, "e_cyclic")
    exists = min(power.existing, intake.existing, energy.existing) > 0
    if exists:
        _doubt_charging(store, intake.existing, power.existing)
        costs = _summed([*links_paid, (energy, energy.existing / power.existing)])
        draft.add(
            store,
            Size(power.existing, costs=costs),
            cells | {"storage_hours": energy.existing / power.existing},
        )
    if min(power.room, intake.room, energy.room) > 0:
        hours = _new_hours(store, power, intake, energy, hours_by_carrier)
        room = min(power.room, intake.room, energy.room / hours)
        least = min(room, max(power.least, intake.least, energy.least / hours))
        costs = _summed([*links_paid, (energy, hours)])
        draft.add(store, Size(0.0, room, least, power.module, costs), cells | {"storage_hours": hours})
    elif max(power.room, intake.room, energy.room) > 0 and not exists:
        store.leave_out("it can be built only together with both its links, and one of them is fixed")
    elif max(power.room, intake.room, energy.room) > 0:
        store.warn("can be extended only together with both its links, so it is not")
    elif not exists:
        store.leave_out("it or a link of it has no capacity", matters=False)
    for asset in (store, charger, discharger):
        asset.is_placed = True


def _both_ways(link: Asset, is_into: bool) -> tuple[float, float, float]:
    """The shares of its size that it takes and gives on the electric side, and the output of a stored MWh."""
    efficiency, ahead, back = link.steady("efficiency"), link.steady("p_max_pu"), -link.steady("p_min_pu")
    link.steady("marginal_cost")  # what is paid one way comes back the other
    if efficiency != 1:
        link.warn("runs both ways, so PyPSA regains one way what it loses the other: its store has no loss")
    return (ahead, back, 1 / efficiency) if is_into else (back * efficiency, ahead * efficiency, efficiency)


def _usable_share(store: Asset) -> float:
    store.steady("marginal_cost")  # what is paid for output comes back for charging
    return store.steady("e_max_pu") - store.steady("e_min_pu")


def _summed(parts: Sequence[tuple[Size, float]]) -> dict[str, float]:
    """The yearly costs of a kW of output, from those of the parts and how much of each it takes."""
    return {
        "annuity_per_kw_year": sum(size.annuity * amount for size, amount in parts),
        "fixed_cost_per_kw_year": sum(size.fixed_cost * amount for size, amount in parts),
    }


def _new_hours(store: Asset, power: Size, intake: Size, energy: Size, given: Mapping[str, float]) -> float:
    """PyPSA sizes a store's energy and its links apart, and a candidate has them in one ratio."""
    is_long = energy.annuity < _CHEAP_ENERGY * (power.annuity + intake.annuity)
    hours = given.get(store.text("carrier")) or given.get("") or (_LONG_HOURS if is_long else _SHORT_HOURS)
    store.warn(
        f"is built with {hours:g} hours of output (see --storage-hours), and charges as fast as it discharges"
    )
    return hours


def _doubt_charging(asset: Asset, intake: float, output: float) -> None:
    if not math.isclose(intake, output, rel_tol=1e-3):
        asset.warn("has another limit on charging than on output, and the one on output is used for both")


def _doubt_cycle(asset: Asset, attribute: str) -> None:
    if not asset.is_cyclic(attribute):
        asset.note("is not cyclic, but here it ends the year as it began")
