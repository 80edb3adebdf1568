"""Rows with limited energy as banks of like reservoirs, and all that the compiled loops know of a system."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reliability.arrays import Floats, Ints, Records
from reliability.system.availability import at_full_rating, daily_rating, rating_kind
from reliability.system.load import Load
from reliability.system.units import Unit, charge_share, is_scheduled

NEVER, DAILY, YEARLY = 0, 1, 2  # when a bank is made whole
SHORT, LONG_STORE, SOURCE = 0, 1, 2  # ranks: energy is the more worth keeping, the harder it is to replace
HOLD, FLOOR = 0, 1
_SHORT_HOURS = 24  # a reservoir up to this size is mostly refilled within days
NO_LIMIT_MWH = 1e30

# `is_shared`: an outage takes power, never water. Where `share_weight_mw` is set, it stands for the bank's
# power in counting its hours, so that dams are drawn down to one share of their sizes.
_NATURE = "efficiency charge_share size_mwh daily_mwh share_weight_mw"
_OF_THE_DAY = "usable power_mw weight_mw full_mwh charge_mwh allowance_mwh"
_OF_THE_HOUR = "given_mw free_mw least_mw taken_mw hold_mwh floor_mwh first_hours last_hours"
BANK = np.dtype(
    [(name, np.int64) for name in ("area", "rank", "renewal")]
    + [(name, np.float64) for name in f"{_NATURE} {_OF_THE_DAY} {_OF_THE_HOUR}".split()]
    + [("is_shared", np.bool_), ("is_open", np.bool_)],
    align=True,
)
AREA_SET = np.dtype([("members", np.int64), ("number", np.int64), ("tie_mw", float), ("slack_mw", float)])


class Chronology(NamedTuple):
    """A system at one uncertainty step, through all its weather years. A set has a bit for each area."""

    rule: Any  # the address of `hour.rule`
    banks: Records
    ranks: int
    has_allowances: bool
    sets: Ints
    net_mw: Floats  # [hour, area]
    peak_mw: Floats  # [day, set]
    rated_mw: Floats  # [day, bank]
    inflow_mw: Floats  # [hour, bank], if any has one
    reserve_mwh: Floats  # [bank, HOLD | FLOOR, hour], if there are several ranks
    thresholds: Floats  # [system or 1 + area, the MW of a deep loss | the hours of a long one]
    days_left: Ints  # in each day's weather year
    # Room for the working of one day.
    tight: Records
    short_mw: Floats  # [area]
    lost_mw: Floats  # [hour of the day, area]
    blamed: Ints  # [hour of the day, system or 1 + area]


def has_reservoirs(units: Sequence[Unit], load: Load) -> bool:
    """Whether the risk of one node rests on the order of its hours. Peak shaving alone has a formula."""
    is_hourly = load.series_mw is not None
    return any(unit.count and (is_scheduled(unit) or (unit.rationed and is_hourly)) for unit in units)


def energy_hours(unit: Unit) -> float:
    """How long it runs from full, with no inflow. A peak-shaving dam keeps nothing for shortfalls."""
    if unit.storage:
        return unit.storage.reserve_hours
    if unit.energy_limit:
        return 0.0 if unit.shaves_peaks else unit.energy_limit.mean_mwh / unit.capacity_mw
    return daily_hours(unit)


def daily_hours(unit: Unit) -> float:
    limit_mwh = unit.daily_energy_limit_mwh
    return NO_LIMIT_MWH if limit_mwh is None else limit_mwh / unit.capacity_mw


def efficiency(unit: Unit) -> float:
    return unit.storage.round_trip_efficiency if unit.storage else 1.0


def bank_kind(unit: Unit) -> tuple[Hashable, ...]:
    """Rows of one kind, in one area, act as one reservoir. A row with an inflow is a kind of its own."""
    if unit.shaves_peaks:
        return "peak shaving", rating_kind(unit)
    figures = efficiency(unit), energy_hours(unit), daily_hours(unit), charge_share(unit)
    name = "" if unit.inflow_mw is None else unit.name
    return *(round(each, 9) for each in figures), _renewal(unit), rating_kind(unit), name


def _renewal(unit: Unit) -> int:
    return NEVER if unit.storage or unit.shaves_peaks else YEARLY if unit.energy_limit else DAILY


def _rank(unit: Unit) -> int:
    if _renewal(unit) == DAILY or (_renewal(unit) == NEVER and energy_hours(unit) <= _SHORT_HOURS):
        return SHORT
    return LONG_STORE if unit.storage and unit.inflow_mw is None else SOURCE


def as_plain_unit(unit: Unit) -> Unit:
    """A tie, or a reservoir at its full rating, as a unit that only fails."""
    if not (unit.is_tie or unit.short_of_energy):
        return unit
    limits = dict.fromkeys(["storage", "energy_limit", "inflow_mw", "charge_mw", "daily_energy_limit_mwh"])
    return replace(unit if unit.is_tie else at_full_rating(unit), to_area="", **limits)  # type: ignore[arg-type]


def grouped(units: Sequence[Unit], kinds: Sequence[Hashable]) -> list[list[Unit]]:
    groups: dict[Hashable, list[Unit]] = {}
    for unit, kind in zip(units, kinds, strict=True):
        groups.setdefault(kind, []).append(unit)
    return [groups[kind] for kind in sorted(groups, key=repr)]


class Banks:
    """Those of a fleet in one outcome of its water, so that every energy limit is certain."""

    def __init__(self, units: Sequence[Unit], load: Load) -> None:
        limited = [unit for unit in units if unit.short_of_energy and unit.count]
        kinds = [(bank_kind(unit), unit.area if load.areas else "") for unit in limited]
        self.load, self.rows = load, grouped(limited, kinds)
        self.models = [rows[0] for rows in self.rows]
        self.nameplate_mw = np.array([sum(u.count * u.capacity_mw for u in rows) for rows in self.rows])
        ratings = [daily_rating(model, load) for model in self.models]
        self.rated_mw = np.reshape(ratings, (len(self), sum(load.year_hours) // 24)).T * self.nameplate_mw
        self.rated_mw = np.ascontiguousarray(self.rated_mw, dtype=float)
        self.hours = np.array([*map(energy_hours, self.models)], dtype=float)
        self.natural_ranks = np.array([*map(_rank, self.models)], dtype=np.int64)
        self.records = self._records()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_long_memory(self) -> bool:
        """Whether a shortfall may rest on what was drawn weeks before."""
        return bool((self.natural_ranks > SHORT).any())

    @property
    def has_sources(self) -> bool:
        """Whether any is a dam or a yearly contract."""
        return bool((self.natural_ranks == SOURCE).any())

    def _records(self) -> Records:
        records, names = np.zeros(len(self), BANK), list(self.load.areas)
        for bank, model, mw in zip(records, self.models, self.nameplate_mw.tolist(), strict=True):
            bank["area"], bank["renewal"] = names.index(model.area) if names else 0, _renewal(model)
            bank["efficiency"], bank["charge_share"] = efficiency(model), charge_share(model)
            bank["is_shared"] = model.inflow_mw is not None or model.shaves_peaks
            is_only_limit = (
                _renewal(model) == DAILY or model.shaves_peaks or daily_hours(model) >= NO_LIMIT_MWH
            )
            bank["daily_mwh"] = NO_LIMIT_MWH if is_only_limit else mw * daily_hours(model)
        records["size_mwh"] = self.nameplate_mw * self.hours
        records["rank"] = np.searchsorted(np.unique(self.natural_ranks[self.hours > 0]), self.natural_ranks)
        records["rank"] *= self.hours > 0
        if (dams := records["is_shared"] & (self.natural_ranks == SOURCE)).any():
            mean_hours = records["size_mwh"][dams].sum() / self.nameplate_mw[dams].sum()
            records["share_weight_mw"][dams] = records["size_mwh"][dams] / mean_hours
        return records
