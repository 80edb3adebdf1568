"""A network's snapshots as whole days of hours."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.cases.alignment import Floats
from scenarios.exchange.ledger import Ledger
from scenarios.reading.length import YEAR_HOURS

_DAY_MINUTES = 1440
_LONGEST_PLAIN_STEP = 360  # minutes; the most that a load file may have
_NO_ORDER = (
    "risk and stores need every hour in order, so import the network before it is reduced to typical periods"
)


@dataclass(frozen=True, eq=False)
class Timing:
    """Row h of `snapshot_of` has the snapshots of the equal parts of hour h.

    The network's costs, limits on energy and stores each count the hours that their weightings add up to.
    """

    snapshot_of: NDArray[np.int64]
    times: pd.DatetimeIndex | None
    cost_hours: float
    energy_hours: float
    store_hours: float

    def hourly(self, values: Floats) -> Floats:
        return values[self.snapshot_of].mean(axis=1)

    @property
    def period_hours(self) -> float:
        """The length of one of the case's weather years."""
        return len(self.snapshot_of) / max(1, round(len(self.snapshot_of) / 8760))

    @property
    def yearly_cost_factor(self) -> float:
        """From a cost for the network's period to one for a year."""
        return 1.0 if _is_a_year(self.cost_hours) else 8760 / self.cost_hours

    @property
    def energy_factor(self) -> float:
        """From a limit for the network's period to one for the case's."""
        are_years = _is_a_year(self.energy_hours) and _is_a_year(self.period_hours)
        return 1.0 if are_years else self.period_hours / self.energy_hours

    @property
    def months(self) -> NDArray[np.int64]:
        """Each hour's month, from 0. Without dates, the hours start on 1 January."""
        undated = pd.date_range("2021", periods=len(self.snapshot_of), freq="h")
        return np.array((undated if self.times is None else self.times).month) - 1


def timing_of(weightings: pd.DataFrame, ledger: Ledger) -> Timing:
    """Raises ValueError if the snapshots are no run of time."""
    starts = weightings.index if isinstance(weightings.index, pd.DatetimeIndex) else None
    minutes = _durations(starts, weightings)
    _check_weightings(weightings, minutes, ledger)
    step = math.gcd(60, *minutes.tolist())
    parts = np.repeat(np.arange(len(minutes)), minutes // step)
    times = None
    if starts is not None:
        into_snapshot = np.concatenate([np.arange(0, length, step) for length in minutes])
        times = starts[parts] + pd.to_timedelta(into_snapshot, unit="min")
    if step < 60:
        ledger.note("snapshots shorter than an hour were averaged to hours")
    if minutes.max() > 60:
        tell = ledger.warn if minutes.max() > _LONGEST_PLAIN_STEP else ledger.note
        tell(f"each snapshot is held for up to {minutes.max() / 60:g} hours, so shorter peaks are not seen")
    if minutes.max() == _DAY_MINUTES:
        ledger.warn("a snapshot of a whole day has no night, so any solar counts as if it shone at the peak")
    parts = _whole_days(parts, step, ledger)
    if times is not None:
        is_repeated = len(parts) > len(times)
        times = pd.date_range(times[0], periods=len(parts), freq=f"{step}min") if is_repeated else times
        times = times[: len(parts) : 60 // step]
    totals = weightings.sum()
    hours = (float(totals[column]) for column in ("objective", "generators", "stores"))
    return Timing(parts.reshape(-1, 60 // step), times, *hours)


def _is_a_year(hours: float) -> bool:
    return YEAR_HOURS[0] <= round(hours) <= YEAR_HOURS[-1]


def _durations(starts: pd.DatetimeIndex | None, weightings: pd.DataFrame) -> NDArray[np.int64]:
    """The minutes of each snapshot: up to the next, or else the time that PyPSA lets pass for a store."""
    minutes = weightings["stores"].to_numpy(float) * 60
    if starts is not None and len(starts) > 1:
        gaps = np.array((starts[1:] - starts[:-1]).total_seconds()) / 60
        skips_leap_day = (starts[:-1].month == 2) & (starts[:-1].day == 28) & (starts[1:].month == 3)
        gaps = gaps - _DAY_MINUTES * (skips_leap_day & starts[1:].is_leap_year & (gaps > _DAY_MINUTES))
        are_weighted_by_length = np.allclose(gaps, minutes[:-1])
        if not are_weighted_by_length and (gaps == gaps[0]).all():
            minutes = np.full(len(starts), gaps[0])
        elif not are_weighted_by_length:
            odd = int(np.flatnonzero(gaps != np.median(gaps))[0])
            raise ValueError(f"the snapshots jump from {starts[odd]} to {starts[odd + 1]}; {_NO_ORDER}")
    if not (minutes.min() >= 1 and minutes.max() <= _DAY_MINUTES and np.allclose(minutes, minutes.round())):
        raise ValueError(
            f"its snapshots last from {minutes.min() / 60:g} to {minutes.max() / 60:g} hours; give them "
            "times in order, from a minute to a day apart"
        )
    return minutes.round().astype(np.int64)


def _check_weightings(weightings: pd.DataFrame, minutes: NDArray[np.int64], ledger: Ledger) -> None:
    for column in ("objective", "generators", "stores"):
        per_hour = weightings[column].to_numpy(float) * 60 / minutes
        if not (per_hour[0] > 0 and np.allclose(per_hour, per_hour[0], rtol=1e-3)):
            raise ValueError(
                f"some snapshots have more {column} weighting for each hour than others; {_NO_ORDER}"
            )
        if not math.isclose(per_hour[0], 1, rel_tol=1e-6):
            ledger.warn(
                f"the network weights each hour {per_hour[0]:.4g} times; the case counts it once, and its "
                "capital costs and yearly limits are scaled to match. Weightings",
                column,
            )


def _whole_days(parts: NDArray[np.int64], step: int, ledger: Ledger) -> NDArray[np.int64]:
    per_day, hours = _DAY_MINUTES // step, len(parts) * step / 60
    wanted = math.lcm(len(parts), per_day)
    if wanted > len(parts) and hours < 24 * 7:  # too short to lose any, and repeating keeps every mean
        ledger.warn(f"its {hours:g} h are repeated {wanted // len(parts)} times, to make whole days")
        return np.tile(parts, wanted // len(parts))
    if spare := len(parts) % per_day:
        ledger.warn(f"the last {spare * step / 60:g} hours are left out, to make whole days")
    years = round(hours / 8760)
    if hours >= YEAR_HOURS[-1] + 24 and not (years and _is_a_year((hours - hours % 24) / years)):
        raise ValueError(
            f"its {hours:,g} hours are over a year, and not whole years; keep whole years of snapshots"
        )
    return parts[: len(parts) - spare]
