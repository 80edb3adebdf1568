"""Storage units, and stores with their links, as the case's stores and reservoirs."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from scenarios.cases.alignment import Floats
from scenarios.exchange.assets import Asset
from scenarios.exchange.draft import Cells, Draft, Size

_SHORT_HOURS, _LONG_HOURS = 4.0, 168.0
_CHEAP_ENERGY = 0.01  # an hour's energy at this share of the power's cost makes a store for weeks


def add_storage_unit(draft: Draft, unit: Asset) -> None:
    """PyPSA counts its energy and inflow before the losses of dispatch, and a case after them."""
    out_share, in_share = unit.steady("p_max_pu"), -unit.steady("p_min_pu")
    charging, discharging = unit.steady("efficiency_store"), unit.steady("efficiency_dispatch")
    if out_share <= 0 or discharging <= 0:
        unit.leave_out("it never gives power")
        return
    size, inflow_mw = draft.size_of(unit).times(out_share), unit.hourly("inflow") * discharging
    hours = unit.number("max_hours") * discharging / out_share
    charge_share = in_share / out_share if min(in_share, charging, hours) > 0 else 0.0
    cells: Cells = {
        "area": draft.area_of[unit.text("bus")],
        "variable_cost_per_mwh": unit.steady("marginal_cost"),
    }
    if not charge_share and inflow_mw.max() <= 0:
        unit.leave_out("it has neither charging nor inflow")
        return
    if not charge_share and _is_refilled_daily(unit, inflow_mw, hours * size.existing):
        cells["daily_energy_limit_mwh"] = float(inflow_mw[0])
    else:
        cells |= _reservoir(draft, unit, hours, charge_share, charging * discharging, inflow_mw)
        _doubt_cycle(unit, "cyclic_state_of_charge", is_dam=hours > 0 and "inflow_mw" in cells)
    draft.add(unit, size, cells)


def _is_refilled_daily(unit: Asset, inflow_mw: Floats, holds_mwh: float) -> bool:
    """How an export says a daily limit: the day's energy comes in its first hour and is gone by midnight."""
    if "state_of_charge_set" not in unit.varying:
        return False
    set_mwh, days = unit.timing.hourly(unit.varying["state_of_charge_set"]), len(inflow_mw) // 24
    is_daily = (
        np.array_equal(set_mwh, emptied_daily(days), equal_nan=True)
        and np.array_equal(inflow_mw, filled_daily(days, inflow_mw[0]))
        and (holds_mwh >= inflow_mw[0] or math.isclose(holds_mwh, inflow_mw[0]))
    )
    if is_daily:
        unit.read |= {"state_of_charge_set", "cyclic_state_of_charge"}
    return is_daily


def filled_daily(days: int, mwh: float) -> Floats:
    """The inflow of a storage unit that stands for a daily limit."""
    return np.tile([mwh] + [0.0] * 23, days)


def emptied_daily(days: int) -> Floats:
    """Its state_of_charge_set."""
    return np.tile([math.nan] * 23 + [0.0], days)


def _reservoir(
    draft: Draft, asset: Asset, hours: float, charge_share: float, round_trip: float, inflow_mw: Floats
) -> Cells:
    """The cells of a store, a dam or run-of-river."""
    cells: Cells = {"storage_hours": hours} if hours > 0 else {}
    if math.isinf(hours):
        cells["storage_hours"] = float(len(draft.timing.snapshot_of))
        asset.note("has no limit on its energy, and is taken to hold full output for the whole period")
    if inflow_mw.min() < 0:
        asset.warn("inflow is below 0 at times, and is taken as 0 there")
    if has_inflow := inflow_mw.max() > 0:
        cells["inflow_mw"] = np.maximum(inflow_mw, 0)
    if charge_share:
        cells["round_trip_efficiency"] = round_trip
    if charge_share and (has_inflow or not math.isclose(charge_share, 1)):
        cells["charge_share"] = charge_share
    return cells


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


def is_river(generator: Asset, co2: Mapping[str, float]) -> bool:
    """Whether what it gives a store's bus is free, clean and settled, as an inflow is."""
    is_free = not (generator.hourly("marginal_cost").any() or co2.get(generator.text("carrier")))
    is_settled = not generator.is_extendable and math.isfinite(generator.number("p_nom"))
    return is_free and is_settled and generator.number("sign") > 0 and "e_sum_max" not in generator.given


def add_linked_store(
    draft: Draft,
    store: Asset,
    links: Sequence[Asset],
    rivers: Sequence[Asset],
    hours_by_carrier: Mapping[str, float],
) -> None:
    """A store on a bus of its own, with one link in and one out; or with one that runs both ways.

    Where `rivers` flow into that bus it is a dam, which needs no link in.
    """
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
        cost = discharger.steady("marginal_cost") / discharging
        cost += 0.0 if rivers else charger.steady("marginal_cost") / round_trip
    elif len(into) + len(out_of) == 1 and (into or out_of)[0].hourly("p_min_pu").min() < 0:
        charger = discharger = (into or out_of)[0]
        in_share, out_share, discharging = _both_ways(charger, is_into=bool(into))
        round_trip, cost = 1.0, 0.0
    elif rivers and len(out_of) == 1 and not into:
        charger = discharger = out_of[0]
        discharging = discharger.steady("efficiency")
        in_share, out_share = 0.0, discharger.steady("p_max_pu") * discharging
        round_trip, cost = 1.0, discharger.steady("marginal_cost") / discharging
    else:
        return
    if out_share <= 0 or (in_share <= 0 and not rivers):
        return
    area = draft.area_of.get(discharger.text("bus1")) or draft.area_of[discharger.text("bus0")]
    if draft.area_of.get(charger.text("bus0"), area) != area:
        store.warn("is charged in another area than it serves, and is put wholly in the one it serves")
    power = draft.size_of(discharger).times(out_share)
    intake = draft.size_of(charger).times(in_share) if in_share > 0 else Size(0.0)
    energy = draft.size_of(store).times(_usable_share(store) * discharging)  # in MWh of output
    inflow_mw = np.zeros(len(draft.timing.snapshot_of))
    for river in rivers:
        inflow_mw += river.number("p_nom") * river.number("sign") * river.hourly("p_max_pu") * discharging
    if rivers and intake.existing and charger.steady("marginal_cost"):
        charger.warn("pumps into a reservoir with an inflow, and its marginal_cost is not counted")
    pumps = [] if charger is discharger else [intake]
    cells = {"area": area, "variable_cost_per_mwh": cost}
    is_dam = bool(inflow_mw.max() > 0)
    _doubt_cycle(store, "e_cyclic", is_dam)
    exists = power.existing > 0 and (is_dam or min(intake.existing, energy.existing) > 0)
    if exists:
        hours, charge_share = energy.existing / power.existing, intake.existing / power.existing
        costs = _summed([(power, 1.0), (energy, hours), *((pump, charge_share) for pump in pumps)])
        held = _reservoir(draft, store, hours, charge_share if hours else 0.0, round_trip, inflow_mw)
        draft.add(store, Size(power.existing, costs=costs), cells | held)
    may_grow = max(power.room, intake.room, energy.room) > 0
    if may_grow and is_dam:
        store.warn("has the same energy whatever its size, so it cannot be extended here")
    elif min(power.room, intake.room, energy.room) > 0:
        hours = _new_hours(store, power, intake, energy, hours_by_carrier)
        room = min(power.room, intake.room, energy.room / hours)
        least = min(room, max(power.least, intake.least, energy.least / hours))
        costs = _summed([(power, 1.0), (energy, hours), *((pump, 1.0) for pump in pumps)])
        held = {"storage_hours": hours, "round_trip_efficiency": round_trip}
        draft.add(store, Size(0.0, room, least, power.module, costs), cells | held)
    elif may_grow and not exists:
        store.leave_out("it can be built only together with both its links, and one of them is fixed")
    elif may_grow:
        store.warn("can be extended only together with both its links, so it is not")
    elif not exists:
        store.leave_out("it or a link of it has no capacity", matters=False)
    for asset in (store, charger, discharger, *rivers):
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


def _doubt_cycle(asset: Asset, attribute: str, is_dam: bool = False) -> None:
    if not asset.is_cyclic(attribute):
        (asset.warn if is_dam else asset.note)("is not cyclic, but here it ends the year as it began")
