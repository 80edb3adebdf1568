"""What each row of one node makes in a year, with the stores on their present schedules."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from reliability.adequacy.curves import ENERGY, series_curves, shape_curves
from reliability.adequacy.shaving import shaved
from reliability.arrays import Floats
from reliability.dispatch.loading import load_in_order
from reliability.dispatch.merit import Row
from reliability.dispatch.running import Offer, Running, Spell
from reliability.dispatch.tariff import Tariff
from reliability.grid import grid_length
from reliability.units import EnergyLimit, Unit


@dataclass(eq=False)
class Energies:
    """Expected MWh in the year, by name. `unserved` is what the schedule leaves."""

    output: dict[str, float]
    charging: dict[str, float]
    unserved: float = 0.0

    def add(self, names: Iterable[str], mwh: Iterable[float]) -> None:
        for name, each in zip(names, mwh, strict=True):
            self.output[name] += float(each)


def energies_of(run: Running, tariff: Tariff) -> Energies:
    names = [unit.name for unit in run.units]
    found = Energies(dict.fromkeys(names, 0.0), {row.unit.name: 0.0 for row in run.rows if row.unit.storage})
    rows, offers = run.merit_rows(tariff), run.offers(tariff)
    for spell in run.spells:
        _add_stores(run, spell, found)
        _add_the_rest(run, spell, tariff, rows, offers, found)
    return found


def _add_stores(run: Running, spell: Spell, found: Energies) -> None:
    for kind, (_, rows) in run.stores.items():
        output, charging = (
            spell.weight * float(run.weights @ flows[kind].sum(axis=1))
            for flows in (spell.timetable.output, spell.timetable.charging)
        )
        sizes = np.array([row.count * row.unit.available_mw for row in rows])
        for row, share in zip(rows, (sizes / sizes.sum()).tolist(), strict=True):
            found.output[row.unit.name] += share * output
            found.charging[row.unit.name] += share * charging


def _add_the_rest(
    run: Running, spell: Spell, tariff: Tariff, rows: list[Row], offers: list[Offer], found: Energies
) -> None:
    units = sorted([*rows, *spell.rationed], key=lambda row: tariff.rank(row.unit))
    first_rate = tariff.rate(units[0].unit) if units else np.inf
    yielding = [offer for offer in offers if offer.rate > first_rate]
    order: list[Row | Offer] = sorted(
        [*yielding, *units],
        key=lambda each: each.rate if isinstance(each, Offer) else tariff.rank(each.unit)[0],
    )
    taken = _taken_mwh(run, spell, offers)
    tabulated = [_curves(run, spell, yielding[done:]) for done in range(len(yielding) + 1)]
    loading = load_in_order(
        [each if isinstance(each, Row) else None for each in order],
        run.stack(rows),
        [curves for curves, _ in tabulated],
    )
    for each, mwh in zip(order, np.maximum(-np.diff(loading.unserved), 0) * spell.weight, strict=True):
        if isinstance(each, Row):
            found.output[each.unit.name] += float(mwh)
        else:  # shared as it would be if the units ahead of it were not there
            taken[each] = mwh * (taken[each] + 1e-9) / (taken[each] + 1e-9).sum()
    for offer, mwh in taken.items():
        found.add((row.unit.name for row in offer.rows), mwh)
    made = tabulated[-1][1]
    found.add(made, (spell.weight * mwh for mwh in made.values()))
    found.unserved += spell.weight * float(loading.unserved[-1])
    rates = [e.rate if isinstance(e, Offer) else tariff.rate(e.unit) for e in order] + [tariff.shed]
    spell.water_values = {
        row: max(0.0, rates[released - 1] - tariff.rate(row.unit))
        for row, released in zip((row for row in units if row.unit.rationed), loading.released, strict=True)
    }


def _taken_mwh(run: Running, spell: Spell, offers: list[Offer]) -> dict[Offer, Floats]:
    """What is not curtailed of each profile, if no unit runs ahead of it."""
    taken = {}
    left_mw = run.gross_mw[:, spell.within] + spell.timetable.added_mw if offers else np.zeros(0)
    for offer in offers:
        mw = offer.mw[spell.within]
        kept = run.weights @ np.clip(left_mw, 0, mw) / np.maximum(mw, 1e-300)
        taken[offer] = spell.weight * offer.each_mw[:, spell.within] @ kept
        left_mw = left_mw - mw
    return taken


def _curves(run: Running, spell: Spell, put_back: list[Offer]) -> tuple[Floats, dict[str, float]]:
    """The energy above each [period, level] with some profiles not yet run, and the dams' output."""
    key = frozenset(row for offer in put_back for row in offer.rows)
    if key not in spell.curves:
        mw, dams = None, [_as_whole(row) for row in spell.dams if row.count]
        if run.load.year_hours:
            mw = run.net_mw[:, spell.within] + spell.timetable.added_mw
        if mw is not None and put_back:  # the dams shave what every profile leaves
            mw, dams = run.shaved_mw(spell, mw) + sum(offer.mw[spell.within] for offer in put_back), []
        curves, made = shaved(
            partial(_tabulate, run, mw, spell.within), run.weights, dams, run.parts, run.step_mw
        )
        spell.curves[key] = curves[:, ENERGY], made
    return spell.curves[key]


def _tabulate(run: Running, mw: Floats | None, within: slice, steps: slice, chances: Floats) -> Floats:
    if mw is None:
        return shape_curves(run.load, steps, chances, 0.0, run.step_mw, run.length)
    length = grid_length(float(mw.max()), run.step_mw)
    return series_curves(mw[steps], chances, run.parts, within, run.step_mw, length, with_days=False)


def _as_whole(row: Row) -> Unit:
    """A dam that is not whole becomes one unit of its size that never fails."""
    if not row.extra:
        return row.unit
    limit = EnergyLimit((row.limit_mwh,), use="peak_shaving")
    return Unit(row.unit.name, max(row.count * row.unit.available_mw, 1e-9), energy_limit=limit)
