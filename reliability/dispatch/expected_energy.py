"""Each row's expected energy in one area, with the stores on their present schedules.

With U_j the energy unserved by the first j rows of the merit order, row j makes U_(j-1) - U_j.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from reliability.adequacy.curves import ENERGY, series_curves, shape_curves
from reliability.adequacy.rationing import Sets
from reliability.adequacy.shaving import shaved
from reliability.arrays import Floats
from reliability.copt.convolution import convolve_back
from reliability.copt.mw_steps import grid_length
from reliability.dispatch.area import AreaDispatch, CurtailmentGroup, HydroYear, Water
from reliability.dispatch.dispatch_costs import DispatchCosts
from reliability.dispatch.merit_order import Block, MeritOrder
from reliability.system.units import EnergyLimit, Unit


@dataclass(eq=False)
class Energies:
    """Expected MWh in the year, by name. `unserved` is what the schedule leaves."""

    output: dict[str, float]
    charging: dict[str, float]
    unserved: float = 0.0

    def add(self, names: Iterable[str], mwh: Iterable[float]) -> None:
        for name, each in zip(names, mwh, strict=True):
            self.output[name] += float(each)


def energies_of(area: AreaDispatch, costs: DispatchCosts) -> Energies:
    names = [unit.name for unit in area.units]
    found = Energies(dict.fromkeys(names, 0.0), dict.fromkeys(names, 0.0))
    rows, offers = area.merit_rows(costs), area.offers(costs)
    for water in area.waters:
        _add_stores(area, water, found)
        for hydro_year in water.hydro_years:
            _add_the_rest(area, hydro_year, water.added_mw(hydro_year), costs, rows, offers, found)
    return found


def _add_stores(area: AreaDispatch, water: Water, found: Energies) -> None:
    for kind, (_, rows) in water.stores.items():
        output, charging = (
            water.weight * float(area.weights @ flows[kind].sum(axis=1))
            for flows in (water.schedule.output, water.schedule.charging)
        )
        sizes = np.array([row.count * row.unit.available_mw for row in rows])
        for row, share in zip(rows, (sizes / sizes.sum()).tolist(), strict=True):
            found.output[row.unit.name] += share * output
            found.charging[row.unit.name] += share * charging


def _add_the_rest(
    area: AreaDispatch,
    hydro_year: HydroYear,
    added_mw: Floats,
    costs: DispatchCosts,
    rows: list[Block],
    offers: list[CurtailmentGroup],
    found: Energies,
) -> None:
    units = sorted([*rows, *hydro_year.rationed], key=lambda row: costs.rank(row.unit))
    first_rate = costs.rate(units[0].unit) if units else np.inf
    yielding = [offer for offer in offers if offer.rate > first_rate]
    order: list[Block | CurtailmentGroup] = sorted(
        [*yielding, *units],
        key=lambda each: each.rate if isinstance(each, CurtailmentGroup) else costs.rank(each.unit)[0],
    )
    taken = _taken_mwh(area, hydro_year, added_mw, offers)
    tabulated = [_curves(area, hydro_year, added_mw, yielding[done:]) for done in range(len(yielding) + 1)]
    loading = load_in_order(
        [each if isinstance(each, Block) else None for each in order],
        area.stack(rows),
        [curves for curves, _ in tabulated],
    )
    for each, mwh in zip(order, np.maximum(-np.diff(loading.unserved), 0) * hydro_year.weight, strict=True):
        if isinstance(each, Block):
            found.output[each.unit.name] += float(mwh)
        else:  # shared as it would be if the units ahead of it were not there
            taken[each] = mwh * (taken[each] + 1e-9) / (taken[each] + 1e-9).sum()
    for offer, mwh in taken.items():
        found.add((row.unit.name for row in offer.rows), mwh)
    made = tabulated[-1][1]
    found.add(made, (hydro_year.weight * mwh for mwh in made.values()))
    found.unserved += hydro_year.weight * float(loading.unserved[-1])
    rates = [e.rate if isinstance(e, CurtailmentGroup) else costs.rate(e.unit) for e in order] + [
        costs.shedding_cost
    ]
    hydro_year.water_values = {
        row: max(0.0, rates[released - 1] - costs.rate(row.unit))
        for row, released in zip((row for row in units if row.unit.rationed), loading.released, strict=True)
    }


def _taken_mwh(
    area: AreaDispatch, hydro_year: HydroYear, added_mw: Floats, offers: list[CurtailmentGroup]
) -> dict[CurtailmentGroup, Floats]:
    """What is not curtailed of each profile, if no unit runs ahead of it."""
    taken = {}
    left_mw = area.gross_mw[:, hydro_year.within] + added_mw if offers else np.zeros(0)
    for offer in offers:
        mw = offer.mw[hydro_year.within]
        kept = area.weights @ np.clip(left_mw, 0, mw) / np.maximum(mw, 1e-300)
        taken[offer] = hydro_year.weight * offer.each_mw[:, hydro_year.within] @ kept
        left_mw = left_mw - mw
    return taken


def _curves(
    area: AreaDispatch, hydro_year: HydroYear, added_mw: Floats, put_back: list[CurtailmentGroup]
) -> tuple[Floats, dict[str, float]]:
    """The energy above each [class, level] with some profiles not yet run, and the dams' output."""
    key = frozenset(row for offer in put_back for row in offer.rows)
    if key not in hydro_year.curves:
        mw, dams = None, [_as_whole(row) for row in hydro_year.dams if row.count]
        if area.load.year_hours:
            mw = area.net_mw[:, hydro_year.within] + added_mw
        if mw is not None and put_back:  # the dams shave what every profile leaves
            mw, dams = (
                area.shaved_mw(hydro_year, mw) + sum(offer.mw[hydro_year.within] for offer in put_back),
                [],
            )
        curves, made = shaved(
            partial(_tabulate, area, mw, hydro_year.within),
            area.weights,
            dams,
            area.day_classes,
            area.step_mw,
        )
        hydro_year.curves[key] = curves[:, ENERGY], made
    return hydro_year.curves[key]


def _tabulate(area: AreaDispatch, mw: Floats | None, within: slice, steps: slice, chances: Floats) -> Floats:
    if mw is None:
        return shape_curves(area.load, steps, chances, 0.0, area.step_mw, area.length)
    length = grid_length(float(mw.max()), area.step_mw)
    return series_curves(mw[steps], chances, area.day_classes, within, area.step_mw, length)


def _as_whole(row: Block) -> Unit:
    """A dam that is not whole becomes one unit of its size that never fails."""
    if not row.extra:
        return row.unit
    limit = EnergyLimit((row.limit_mwh,), use="peak_shaving")
    return Unit(row.unit.name, max(row.count * row.unit.available_mw, 1e-9), energy_limit=limit)


@dataclass(frozen=True, eq=False)
class Loading:
    """`unserved[j]` is left by the first j entries of the order.

    `released[k]` is the first j at which the k-th rationed row no longer needs to hold energy back: past
    the last j if it always does.
    """

    unserved: Floats
    released: list[int]


def load_in_order(order: Sequence[Block | None], stack: MeritOrder, curves: Sequence[Floats]) -> Loading:
    """`stack` holds the rows of the order that have no limit. Each None is a group of profiles.

    `curves[g][class, level]` is the energy above each level once g of those groups are off the load.
    """
    rationed = [row for row in order if row and row.unit.rationed]
    sets = Sets.of([row.limit_mwh / max(row.count * row.unit.capacity_mw, 1e-300) for row in rationed])
    free = np.zeros((len(curves), len(stack.rows) + 1, len(sets.members)))
    for class_index, day_class in enumerate(stack.day_classes):
        tables = [_with_each_set(each[class_index], rationed, sets, stack, class_index) for each in curves]
        for j, copt in enumerate(stack.copts(day_class)):
            for group, table in enumerate(tables):
                free[group, j] += copt.expect(table)

    def so_far(kind: list[bool]) -> "np.ndarray":
        return np.cumsum([0, *kind])

    groups = so_far([row is None for row in order])
    arrived = so_far([bool(row and row.unit.rationed) for row in order])
    left = free[groups, np.arange(len(order) + 1) - groups - arrived]
    if not rationed:
        return Loading(left[:, 0], [])
    has_arrived = np.arange(len(rationed)) < arrived[:, None]
    left -= (has_arrived * [row.limit_mwh for row in rationed]) @ (1 - sets.members).T
    left[~has_arrived @ sets.members.T > 0] = -np.inf
    running = np.vstack([sets.members[left.argmax(axis=1)], np.ones(len(rationed))])
    return Loading(left.max(axis=1), running.argmax(axis=0).tolist())


def _with_each_set(
    curve: Floats, rationed: Sequence[Block], sets: Sets, stack: MeritOrder, class_index: int
) -> Floats:
    tables = [curve]
    for parent, added in zip(sets.parent[1:], sets.added[1:], strict=True):
        tables.append(tables[parent])
        for kernel, count in rationed[added].kernels(stack.day_classes[class_index], stack.step_mw):
            tables[-1] = convolve_back(tables[-1], kernel, count=count)
    return np.array(tables)
