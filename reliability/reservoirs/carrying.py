"""Following the reservoirs round the loop of weather years, to find their charge at each dawn."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from reliability.arrays import Flags, Floats, Ints
from reliability.reservoirs.banks import NEVER, SHORT, YEARLY, Banks, Chronology

BINS = 12  # of the total charge, in each situation
# The tail of low charge matters most, so the edges are evenly spaced in normal scores.
_EDGES = np.array([NormalDist().cdf(score) for score in np.linspace(-3.7, 1.0, BINS - 2)])
_LEAST_WARM_UP_DAYS, _MOST_WARM_UP_DAYS = 60, 730  # unless the loop itself is longer
_STEADY = 0.05  # of one lap's gain
_SETTLED = 1e-4  # of a bank's size, in one lap
_SMOOTH_HOURS = 5000  # dams that hold so many hours of the deviation in capacity
_MOST_KEPT = 500_000  # numbers at a time: 4 MB
_MOSTLY_WORKING = 0.5  # a bank with less locks up too much charge for a worst case to stand for it


class Situations(NamedTuple):
    """States of available capacity, with the same chances on every day. Each lasts overnight with `keep`."""

    chance: Floats
    kind_of_day: Ints
    own_mw: Floats  # [kind of day, situation, area]
    tie_mw: Floats  # [kind of day, situation, set]
    working: Floats  # [kind of day, situation, bank], as a share
    keep: float

    def mean(self) -> "Situations":
        tables = (np.einsum("n,knx->kx", self.chance, each)[:, None].copy() for each in self[2:5])
        return Situations(np.ones(1), self.kind_of_day, *tables, 0.0)  # type: ignore[call-arg]


class Cells(NamedTuple):
    """`chance[situation, bin]`, and the MWh that each bank is below full. The emptiest bin is first."""

    chance: Floats
    drawn_mwh: Floats


class Dawns(NamedTuple):
    """The cells as some `days` begin. The situations of one day follow those of the day before."""

    days: Ints
    cells: Cells

    def pooled(self) -> Cells:
        """[day, bin], whatever the situation."""
        chance = self.cells.chance.reshape(len(self.days), -1, self.cells.chance.shape[1])
        sums = np.einsum("dnk,dnkb->dkb", chance, self.cells.drawn_mwh.reshape(*chance.shape, -1))
        return Cells(chance.sum(axis=1), sums / np.maximum(chance.sum(axis=1), 1e-300)[..., None])


def is_smooth(banks: Banks, deviation_mw: float) -> bool:
    """Whether outages average out long before they can move the charge, so that its mean will do."""
    lasting = banks.records[banks.natural_ranks > SHORT]
    is_ample = lasting["size_mwh"].sum() >= _SMOOTH_HOURS * deviation_mw
    return bool(len(lasting) and lasting["is_shared"].all() and is_ample)


def dawns(system: Chronology, situations: Situations, worst: Situations | None = None) -> Iterator[Dawns]:
    """Every day's, some at a time; or only those that bear on a loss in the `worst` situation."""
    cells, days = _empty(system, situations), np.arange(len(system.days_left))
    forgotten = np.zeros(len(days), dtype=bool)
    if worst is not None and worst.working.min() >= _MOSTLY_WORKING:
        days, forgotten = _days_that_matter(system, worst)
    if len(days) and not forgotten.any():
        _warm_up(system, situations, cells)
    at_once = max(1, _MOST_KEPT // cells.drawn_mwh.size)
    for first in range(0, len(days), at_once):
        some = days[first : first + at_once]
        kept = Cells(*(np.zeros((len(some) * len(each), *each.shape[1:])) for each in cells))
        _carry(system, situations, some, cells, forgotten, kept)
        yield Dawns(some, kept)


def _empty(system: Chronology, situations: Situations) -> Cells:
    """A charge that builds up from nothing cannot end the loop lower than it began."""
    count, banks = len(situations.chance), system.banks
    cells = Cells(
        np.zeros((count, BINS if count > 1 else 1)), np.zeros((count, BINS if count > 1 else 1, len(banks)))
    )
    cells.chance[:, 0], cells.drawn_mwh[:, 0] = (
        situations.chance,
        banks["size_mwh"] * (banks["renewal"] == NEVER),
    )
    return cells


def _carry(
    system: Chronology,
    situations: Situations,
    days: Ints,
    cells: Cells,
    forgotten: Flags | None = None,
    kept: Cells | None = None,
) -> Flags:
    from reliability.reservoirs.cells import carry

    outcome = np.zeros((len(system.days_left), 2), dtype=bool)
    forgotten = outcome[:, 0].copy() if forgotten is None else forgotten
    kept = kept or Cells(np.zeros((0, 0)), np.zeros((0, 0, 0)))
    carry(system, situations, _EDGES, days, forgotten, cells, kept, outcome)
    return outcome


def warm_up_days(system: Chronology) -> int:
    """Time for the longest reservoir to fill at 4% of its power: a day for each of its hours."""
    banks, loop = system.banks, len(system.days_left)
    hours = banks["size_mwh"] / np.maximum(system.rated_mw.max(axis=0), 1e-9) * (banks["renewal"] == NEVER)
    days = int(min(_LEAST_WARM_UP_DAYS + hours.max(initial=0), max(loop, _MOST_WARM_UP_DAYS)))
    if days < loop and (banks["renewal"] == YEARLY).any():  # back to the start of a weather year
        days = loop - int(np.flatnonzero(np.roll(system.days_left, 1)[: loop - days + 1] == 0)[-1])
    return days


def _warm_up(system: Chronology, situations: Situations, cells: Cells) -> None:
    days, wanted, size_mwh = np.arange(len(system.days_left)), warm_up_days(system), system.banks["size_mwh"]
    laps, gained_mwh = -(-wanted // len(days)), 0 * size_mwh
    while laps > 0:
        before_mwh, last_mwh = np.einsum("nk,nkb->b", *cells), gained_mwh
        _carry(system, situations, days[-wanted:], cells)
        drawn_mwh, laps = np.einsum("nk,nkb->b", *cells), laps - 1
        gained_mwh = before_mwh - drawn_mwh
        if not (is_moving := np.abs(gained_mwh) > _SETTLED * size_mwh).any():
            return
        # A large reservoir in a short loop gains the same in lap after lap. Skip it half way to full.
        if (np.abs(gained_mwh - last_mwh) <= _STEADY * gained_mwh)[is_moving].all():
            skipped = int(min(laps - 2, (drawn_mwh[is_moving] / gained_mwh[is_moving]).min() / 2))
            if skipped > 0:
                np.maximum(cells.drawn_mwh - skipped * gained_mwh * is_moving, 0, out=cells.drawn_mwh)
                laps -= skipped


def _days_that_matter(system: Chronology, worst: Situations) -> tuple[Ints, Flags]:
    """The days that the worst situation loses, and those before them back to one that forgets its dawn.

    They come in an order that starts with such a day. Also returns the days whose dawn need not be known.
    """
    days = np.arange(len(system.days_left))
    is_lost, forgets = _carry(system, worst, days, _empty(system, worst)).T
    if not forgets.any():
        return days if is_lost.any() else days[:0], forgets.copy()
    days = np.roll(days, -int(forgets.argmax()))
    spell = forgets[days].cumsum()
    last_loss = np.full(spell[-1] + 1, -1)
    np.maximum.at(last_loss, spell[is_lost[days]], np.flatnonzero(is_lost[days]))
    days, forgotten = days[np.arange(len(days)) <= last_loss[spell]], np.ones(len(days), dtype=bool)
    forgotten[days] = forgets[days]
    return days, forgotten
