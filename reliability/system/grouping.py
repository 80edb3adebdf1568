"""Putting like days together: docs/method/risk.md, "Classes of days"."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from reliability.arrays import Floats, Ints, summed
from reliability.system.availability import (
    daily_away,
    daily_moments,
    daily_outage_rate,
    daily_rating,
    follows_weather,
    hourly_mw,
    outage_kind,
    rating_kind,
    varies,
)
from reliability.system.units import Unit

if TYPE_CHECKING:
    from reliability.system.load import Load

_ALWAYS_EXACT, _MOST_CLASSES = 12, 64
LARGE_FLEET = 100  # units; a smaller one is quick enough to cost on the classes of its risk
_COST_ERROR = 0.003  # of the peak: a day's usual distance from its class
_RISK_ERROR = 0.02  # of the MW that change risk e-fold: the same, where the risk is. Most of it cancels
_WARINESS = 4  # half of the weight is spread this many times as wide, as wind, sun and stores move the risk
_FOLDS_PER_DEVIATION = 2.5


def labels_of_days(
    units: Sequence[Unit], load: Load, sizes_mw: Sequence[float] | None
) -> tuple[Ints, Ints, bool]:
    """Each day's class for risk, and for cost; and whether the first are exact."""
    sizes = sizes_mw or [unit.capacity_mw * unit.count for unit in units]
    lost_mw = _lost_mw(
        [(unit, mw) for unit, mw in zip(units, sizes, strict=True) if unit.profile is None], load
    )
    exact = np.unique(lost_mw, axis=0, return_inverse=True)[1].ravel()
    is_exact = exact.max() < _ALWAYS_EXACT or not any(follows_weather(u) for u in units if u.profile is None)
    is_large = sum(unit.count for unit in units if unit.on_grid) >= LARGE_FLEET
    if is_exact and not is_large:
        return exact, exact, True
    # The total counts too, since rows that fall together matter more than rows that change places.
    lost_mw = np.column_stack([lost_mw, lost_mw.sum(axis=1)])
    for_cost = _split(0 * exact, lost_mw, np.full(len(exact), 1 / len(exact)), _COST_ERROR * load.peak_mw)
    for_risk = exact
    if not is_exact:
        weights, slope_mw = _risk_weights(units, load, lost_mw[:, -1])
        for_risk = _split(for_cost, lost_mw, weights, _RISK_ERROR * slope_mw)
    return (
        for_risk,
        for_cost if is_large and for_cost.max() < for_risk.max() else for_risk,
        for_risk.max() == exact.max(),
    )


def _lost_mw(rows: list[tuple[Unit, float]], load: Load) -> Floats:
    """[day, cause]: the MW that like rows lose to each."""
    causes: dict[Hashable, tuple[Floats, list[float]]] = {}
    for unit, mw in rows:
        mw = max(mw, 1e-9 * unit.capacity_mw)  # any difference makes another exact class
        if varies(unit):
            causes.setdefault(("out", outage_kind(unit)), (daily_outage_rate(unit, load), []))[1].append(mw)
            causes.setdefault(("rating", rating_kind(unit)), (1 - daily_rating(unit, load), []))[1].append(mw)
        if plan := unit.maintenance:
            # Dated units count one by one, because each may have an energy limit of its own.
            for own in [replace(plan, start_weeks=(week,)) for week in plan.start_weeks] or [plan]:
                causes.setdefault(own, (daily_away(unit.name, own, load), []))[1].append(
                    mw / len(plan.start_weeks or [0])
                )
    columns = [
        share * sum(mw) for share, mw in (causes[key] for key in sorted(causes, key=repr)) if np.ptp(share)
    ]
    return np.transpose(columns or [np.zeros(sum(load.year_hours) // 24)])


def _risk_weights(units: Sequence[Unit], load: Load, lost_mw: Floats) -> tuple[Floats, float]:
    """About each day's share of the risk, and the MW that change it e-fold."""
    steps, by_day = load.uncertainty, (len(lost_mw), 24)
    offered_mw = summed(unit.count * hourly_mw(unit, load) for unit in units if unit.profile is not None)
    peak_mw = (load.chronological_mw("weather") - offered_mw).reshape(by_day).max(axis=1)
    variance = daily_moments([unit for unit in units if unit.on_grid], load)[1]
    variance += load.peak_mw**2 * float(np.cov(steps.factors, aweights=steps.weights, ddof=0))
    stress_mw = peak_mw + lost_mw + _FOLDS_PER_DEVIATION * np.sqrt(variance)
    slope_mw = max(float(np.sqrt(variance[stress_mw.argmax()])) / _FOLDS_PER_DEVIATION, 0.005 * load.peak_mw)
    sharp, wide = (np.exp((stress_mw - stress_mw.max()) / mw) for mw in (slope_mw, _WARINESS * slope_mw))
    return (sharp / sharp.sum() + wide / wide.sum()) / 2, slope_mw


def _split(label: Ints, lost_mw: Floats, weights: Floats, error_mw: float) -> Ints:
    """Halve the class whose days lie furthest from its mean, until their weighted distance is small."""
    label = label.copy()

    def distance_mw(days: Ints) -> float:
        apart_mw = lost_mw[days] - lost_mw[days].mean(axis=0)
        return float(weights[days] @ np.abs(apart_mw).max(axis=1)) * bool(np.ptp(lost_mw[days], axis=0).any())

    distances = [distance_mw(np.flatnonzero(label == each)) for each in range(label.max() + 1)]
    while sum(distances) > error_mw and len(distances) < _MOST_CLASSES:
        worst = int(np.argmax(distances))
        days = np.flatnonzero(label == worst)
        apart_mw = lost_mw[days] - lost_mw[days].mean(axis=0)
        along = apart_mw[:, (weights[days] @ np.abs(apart_mw)).argmax()]
        # Between the mean and the weighted mean, which sets the risky days apart from the rest.
        is_above = along > np.average(along, weights=weights[days] + 1e-300) / 2
        is_above = is_above if 0 < is_above.sum() < len(days) else along > (along.min() + along.max()) / 2
        label[days[is_above]] = len(distances)
        distances[worst] = distance_mw(days[~is_above])
        distances.append(distance_mw(days[is_above]))
    return label
