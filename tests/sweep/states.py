"""Risk and cost of a system that stores no energy, by listing every outage state against every hour."""

import itertools
import math
from collections import Counter

import numpy as np

from tests.sweep.tolerances import TRACE_MW


def row_states(row, hour):
    """The chance of each total of the row's units."""
    if "profile" in row.keys:
        return {math.nan: 1.0}
    totals = {0.0: 1.0}
    for in_service in row.in_service[:, hour]:
        before, totals = totals, Counter()
        for (total, p), (mw, q) in itertools.product(
            before.items(), zip(row.levels, row.chances[:, hour], strict=True)
        ):
            if q:
                totals[round(total + in_service * row.rating[hour] * mw, 9)] += p * q
    return totals


def size(system):
    """States x hours x steps, which sets the time that listing takes."""
    states = math.prod(len(row_states(row, 0)) for row in system.rows + system.ties)
    return states * len(system.steps) * (len(system.hour) if system.is_hourly else 400)


def deficits(short, ties):
    """What each set of areas lacks with all that its ties can bring. The best flow leaves the greatest."""
    found = {}
    for n in range(1, len(short) + 1):
        for inside in itertools.combinations(range(len(short)), n):
            brought = sum(mw for start, end, mw in ties if end in inside and start not in inside)
            found[inside] = sum(short[a] for a in inside) - brought
    return found


def unserved(short, ties):
    return np.maximum(0, np.max(list(deficits(short, ties).values()), axis=0))


def shed_by_area(short, ties):
    """Each area sheds a share of its own shortfall. The greatest share is made least, then the next."""
    lacking = deficits(short, ties)
    members = np.array([[a in inside for a in range(len(short))] for inside in lacking], dtype=float)
    lacking = np.array(list(lacking.values())).reshape(len(members), -1)
    unsettled = np.maximum(short, 0).reshape(len(short), -1)
    shed = np.zeros_like(unsettled)
    for _ in short:
        pool = members @ unsettled
        shares = np.where(pool > TRACE_MW, (lacking - members @ shed) / np.maximum(pool, TRACE_MW), 0)
        settled = members[shares.argmax(axis=0)].T
        shed += settled * unsettled * np.maximum(shares.max(axis=0), 0)
        unsettled = unsettled * (1 - settled)
    return shed.reshape(np.shape(short))


def cut_up(pieces, levels):
    """Loads and their lengths. Between two levels of capacity all is linear, so the middle load will do."""
    loads, lengths = [], []
    for start, end, length in pieces:
        low, high = sorted((start, end))
        edges = np.array([low, *levels[(levels > low) & (levels < high)], high])
        loads += list((edges[1:] + edges[:-1]) / 2)
        lengths += list(length * np.diff(edges) / (high - low)) if high > low else [length]
    return np.array([loads]), np.array(lengths)


def merit_order(system):
    """Profiles come before all but the units that are paid more. At equal cost, the cleaner is first."""

    def place(row):
        is_profile = "profile" in row.keys
        return (
            round(min(row.cost, 0) if is_profile else row.cost, 9),
            not is_profile,
            round(row.cost, 9),
            row.emission,
        )

    return sorted(system.rows, key=place)


def days_lost(mw, limits):
    """By state and day, whether it counts in each index of days. `mw` is the shortfall by state and hour."""
    by_day = mw.reshape(len(mw), -1, 24)
    hours_short = (by_day > TRACE_MW).sum(axis=2)
    found = {"lole_days": hours_short > 0}
    if "deep_loss" in limits:
        found["deep_loss_days"] = by_day.max(axis=2) > limits["deep_loss"]["mw"] + TRACE_MW
    if "long_loss" in limits:
        found["long_loss_days"] = hours_short >= math.floor(limits["long_loss"]["hours"] + 1e-9)
    return found


def listed(system, order, ties_fail=True, holds_reserve=True):
    """A year's expected figures, with the rows loaded in that order. An area's are keyed (area, index)."""
    found = Counter()
    period, held = system.kind_of_day(system.rows + system.ties), system.held_mw[:, None] * holds_reserve
    for hours in (np.flatnonzero(period == p) for p in np.unique(period)):
        each = [row_states(row, hours[0]) for row in order]
        each += [row_states(tie, hours[0]) if ties_fail else {tie.count * tie.mw: 1} for tie in system.ties]
        states = np.array(list(itertools.product(*each)))
        chances = np.prod(list(itertools.product(*(totals.values() for totals in each))), axis=1)
        ties = []
        for tie, mw in zip(system.ties, states.T[len(order) :, :, None], strict=True):
            ties += [(tie.area, tie.to_area, mw), (tie.to_area, tie.area, mw * tie.reverse_mw / tie.mw)]
        for scale, chance in system.steps:
            if system.is_hourly:
                loads, lengths = (
                    scale * system.load_mw[:, hours] + held,
                    np.full(len(hours), 1 / system.weather_years),
                )
            else:
                by_hour, by_day = (curve * [scale, scale, 1] + held * [1, 1, 0] for curve in system.curves)
                levels = np.unique(states.cumsum(axis=1))
                loads, lengths = cut_up(by_hour, levels)
                depths = {"lole_days": 0, "deep_loss_days": system.criteria.get("deep_loss", {}).get("mw")}
                for index, depth in ((index, mw) for index, mw in depths.items() if mw is not None):
                    peaks, days = cut_up(by_day, levels + depth)
                    is_lost = peaks - states.sum(axis=1)[:, None] > depth + TRACE_MW
                    found[index] += chance * chances @ is_lost @ days
            short = loads[:, None, :] + np.zeros((len(states), 1))
            lost = unserved(short, ties)
            for row, mw in zip(order, states.T[:, :, None], strict=False):
                short[row.area] -= row.mean_mw[:, hours].sum(axis=0) if "profile" in row.keys else mw
                before, lost = lost, unserved(short, ties)
                mwh = chance * chances @ (before - lost) @ lengths
                found["production_cost"] += row.cost * mwh
                found["emissions_t"] += row.emission * mwh
                found["renewable_share"] += row.is_renewable * mwh / system.demand_mwh
            by_area = zip(system.areas, shed_by_area(short, ties), strict=True) if len(short) > 1 else ()
            for area, mw in [(None, lost), *by_area]:
                is_lost = mw > TRACE_MW
                risk = {"eens_mwh": chances @ mw @ lengths, "lole_hours": chances @ is_lost @ lengths}
                if system.is_hourly:
                    days = days_lost(mw, system.criteria_of[area] if area else system.criteria)
                    risk |= {index: chances @ counts @ lengths[::24] for index, counts in days.items()}
                for index, value in risk.items():
                    found[(area, index) if area else index] += chance * value
    return dict(found)
