"""A fleet as the tables from which its outages are drawn."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from reliability.areas.network import imports_per_mw, tie_groups
from reliability.arrays import Floats, Ints, Records
from reliability.reservoirs.banks import as_plain_unit
from reliability.reservoirs.chronology import Chronologies
from reliability.reservoirs.outages import USUAL_REPAIR_HOURS
from reliability.system.availability import daily_outage_rate, daily_presence, daily_rating, varies
from reliability.system.load import Load
from reliability.system.outcomes import apart_by_dates
from reliability.system.units import Unit

ROW = np.dtype(
    [(name, np.int64) for name in ("number", "count", "days")]
    + [(name, float) for name in ("capacity_mw", "derated_mw", "out_rate", "derated_rate", "repair_hours")]
)
STEADY = -1
RATING, OUT_RATE, AWAY = range(3)


class Plant(NamedTuple):
    """Each of the `rows` adds to one number of the state: an area's capacity, a group of ties', or a bank's.

    Its `out_rate` is its highest. Unless its `days` is STEADY, that picks its table `by_day`, which has its
    rating, its outage rate, and its chance of being on maintenance.
    """

    rows: Records
    by_day: Floats  # [table, RATING | OUT_RATE | AWAY, day]
    whole_mw: Floats  # [day, number], with nothing out
    imports: Floats  # [set, group of ties]
    nameplate_mw: Floats  # of each bank
    year_days: Ints  # the first day of each weather year, and the end
    room: int  # more changes in capacity than a year is likely to have

    @classmethod
    def of(cls, systems: Chronologies) -> "Plant":
        fleet, load = systems.units, systems.load
        names, ties = list(load.areas), tie_groups(fleet)
        own = [
            [u for u in fleet if u.dispatchable and (u.area == name or not names)] for name in names or [""]
        ]
        groups = [*own, *ties, *systems.banks.rows]
        whole_mw, rows = np.zeros((len(systems.days_left), len(groups))), []
        tables: dict[Hashable, tuple[int, Floats]] = {}
        for number, group in enumerate(groups):
            for unit in _with_own_dates([*map(as_plain_unit, group)]):
                days, out_rate, rating = STEADY, unit.forced_outage_rate, np.ones(1)
                if varies(unit) or unit.maintenance or unit.planned_outage_rate:
                    table = _by_day(unit, load)
                    days = tables.setdefault(table.tobytes(), (len(tables), table))[0]
                    out_rate, rating = table[OUT_RATE].max(), table[RATING]
                whole_mw[:, number] += unit.count * unit.capacity_mw * rating
                sizes = unit.capacity_mw, unit.derated_mw, out_rate, unit.derated_rate
                rows.append((number, unit.count, days, *sizes, unit.mttr_hours or USUAL_REPAIR_HOURS))
        records = np.array(rows, dtype=ROW)
        return cls(
            records,
            np.array([table for _, table in tables.values()]).reshape(len(tables), 3, len(whole_mw)),
            whole_mw,
            imports_per_mw(ties, systems.members, names),
            systems.banks.nameplate_mw.astype(float),
            np.cumsum([0, *load.year_hours]) // 24,
            _room(records, max(load.year_hours)),
        )


def _with_own_dates(units: Sequence[Unit]) -> list[Unit]:
    return [row for unit in units for row in apart_by_dates(unit)]


def _by_day(unit: Unit, load: Load) -> Floats:
    away = 1 - daily_presence(unit, load) / unit.count
    return np.array([daily_rating(unit, load), daily_outage_rate(unit, load), away])


def _room(rows: Records, hours: int) -> int:
    spells = 1 + hours * (rows["out_rate"] + rows["derated_rate"]) / rows["repair_hours"]
    return int(1000 + rows["count"] @ (4 * spells + (rows["days"] != STEADY) * hours / 24))
