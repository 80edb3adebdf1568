"""Each row's outage rate and rating on each day: from its curves and the temperature, or from a series."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from reliability import Load, Unit
from scenarios.cases.alignment import Floats
from scenarios.cases.area_rows import TieRow
from scenarios.cases.curves import BUILT_IN, Curve, scaled_to_mean
from scenarios.cases.fields import HIGHEST_RATING
from scenarios.cases.profiles import Profiles
from scenarios.cases.rows import Row
from scenarios.cases.temperatures import Temperature, Temperatures
from scenarios.errors import InputError, shown
from scenarios.reading.temperature import harshest
from scenarios.spelling import suggestion


class CurveUse(NamedTuple):
    """A curve as a `column` names it, at the harshest of these temperatures: a tie has one at each end."""

    column: str
    curve: Curve
    temperatures: tuple[Temperature, ...]

    def shares(self) -> Floats:
        return self.curve.at(harshest(np.transpose([each.daily_c for each in self.temperatures])))


@dataclass
class DailyRates:
    """`curves` are the case's own. `temperatures` is None where the case's keys are faulty.

    Rows that are alike share one array. `uses` has each use of a curve so far.
    """

    curves: Mapping[str, Curve]
    temperatures: Temperatures | None
    profiles: Profiles
    load: Load | None
    uses: dict[CurveUse, None] = field(default_factory=dict)
    _rates: dict[tuple[CurveUse, float | None, float], Floats] = field(default_factory=dict)
    _ratings: dict[tuple[CurveUse, tuple[float, ...]], Floats] = field(default_factory=dict)

    def applied(self, unit: Unit, row: Row | TieRow, place: str) -> Unit:
        """The row's unit, with what it has by day."""
        ceiling, rates = 1 - unit.derated_rate, None
        if row.outage_curve:
            use = self._use("outage_curve", row.outage_curve, unit)
            rates = self._rates_of(use, row.stated_outage_rate, ceiling, place)
        elif row.outage_rate_by_day:
            rates = self.profiles.daily_shares_of(row.name, row.outage_rate_by_day)
        if rates is not None:
            if rates.max() > ceiling + 1e-12:
                column = "outage_curve" if row.outage_curve else "outage_rate_by_day"
                raise ValueError(
                    f"{column} reaches {rates.max():g} on day {rates.argmax() + 1}, which "
                    + ("with derated_rate is over 1; lower them" if rates.max() <= 1 else _NOT_A_SHARE)
                )
            unit = replace(unit, outage_rate_by_day=rates, forced_outage_rate=float(rates.mean()))
        if row.rating_curve:
            ratings = self._ratings_of(
                self._use("rating_curve", row.rating_curve, unit), unit.rating_by_month
            )
            unit = replace(unit, rating_by_day=ratings, rating_by_month=())
        return unit

    def _use(self, column: str, name: str, unit: Unit) -> CurveUse:
        if self.temperatures is None:
            raise InputError  # their fault has been reported
        use = CurveUse(
            column,
            _curve_for(column, name, self.curves),
            self.temperatures.of(unit.area, unit.to_area or unit.area),
        )
        if not use.temperatures:
            own = f", or give the area {unit.area} its own" * bool(unit.area)
            raise ValueError(f"{column} needs a temperature; give weather.temperature{own}")
        self.uses[use] = None
        return use

    def _rates_of(self, use: CurveUse, mean: float | None, ceiling: float, place: str) -> Floats:
        key = use, mean, ceiling
        if key not in self._rates:
            rates = use.shares() if mean is None else scaled_to_mean(use.shares(), mean, ceiling)
            if mean is not None and (days := int(((rates == ceiling) & (mean < ceiling)).sum())):
                self.profiles.files.findings.warn(
                    place,
                    f"scaled to a mean of {mean:g}, outage_curve would pass {ceiling:g} on {days:,} day(s), "
                    "so it stops there and the other days make up the mean; to take the curve as it stands, "
                    "empty forced_outage_rate",
                )
            rates.flags.writeable = False
            self._rates[key] = rates
        return self._rates[key]

    def _ratings_of(self, use: CurveUse, by_month: tuple[float, ...]) -> Floats:
        key = use, by_month
        if key not in self._ratings:
            assert self.load is not None  # or there would be no temperature
            months = self.load.month_of_hour()[::24]
            self._ratings[key] = use.shares() * np.array(by_month or [1.0] * 12)[months]
            self._ratings[key].flags.writeable = False
        return self._ratings[key]


_NOT_A_SHARE = "is too high for a share; write 5% as 0.05, or put (%) in the header"


def _curve_for(column: str, name: str, own: Mapping[str, Curve]) -> Curve:
    """A case's own curve takes the place of one that is built in."""
    is_rate = column == "outage_curve"
    known = {**BUILT_IN, **own} if is_rate else own
    if name in BUILT_IN and name not in known:
        raise ValueError(
            f"{column}: the built-in curve {name} holds outage rates; add your own under [curves]"
        )
    if name not in known:
        mend = suggestion(name, known) if known else "add it under [curves]"
        raise ValueError(f"{column}: there is no curve {shown(name)}; {mend}")
    if (top := max(known[name].shares)) > (1 if is_rate else HIGHEST_RATING):
        raise ValueError(
            f"{column}: curves.{name} reaches {top:g}; give shares, such as {0.05 if is_rate else 0.9}, "
            "not MW or per cent"
        )
    return known[name]
