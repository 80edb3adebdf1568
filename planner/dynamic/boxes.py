"""The cost of every fleet of a box at once, where the fleets are thermal only."""

from collections.abc import Iterator

import numpy as np

from planner.model.criteria import Criterion
from planner.model.findings import Finding
from planner.model.horizon import Horizon
from planner.model.stage import Stage
from planner.search import tuning
from planner.search.space import Space
from reliability.arrays import Floats, Ints


def _halves(weights: Floats, low: Ints, high: Ints) -> tuple[Floats, Floats]:
    """weights . n over a box, as a column and a row to be added."""
    varied = np.flatnonzero(high > low)
    parts = [np.array([float(weights @ low)]), np.zeros(1)]
    for place, i in enumerate(varied):
        half = int(place >= len(varied) // 2)
        parts[half] = np.add.outer(parts[half], weights[i] * np.arange(high[i] - low[i] + 1)).ravel()
    return parts[0][:, None], parts[1]


def over_box(weights: Floats, low: Ints, high: Ints) -> Floats:
    """weights . n for every fleet of a box."""
    column, row = _halves(weights, low, high)
    return (column + row).ravel()


def fleet_at(place: int, low: Ints, high: Ints) -> Ints:
    counts, varied = low.copy(), np.flatnonzero(high > low)
    counts[varied] += np.array(np.unravel_index(place, (high - low + 1)[varied]), dtype=np.int64)
    return counts


def place_of(counts: Ints, low: Ints, high: Ints) -> int:
    place = 0
    for offset, size in zip((counts - low).tolist(), (high - low + 1).tolist(), strict=True):
        place = place * size + offset
    return place


def excesses(stage: Stage, values: Floats, low: Ints, high: Ints) -> Iterator[tuple[Criterion, Floats]]:
    """For each criterion, how far each fleet is beyond it, roughly as a share. Above 0 is a failure."""
    for ratio in stage.ratios:
        yield ratio, (ratio.at_least - over_box(ratio.weights, low, high)) / stage.load.peak_mw
    for each, measured in zip(stage.limits, values[1:], strict=True):
        over = (measured.ravel() - each.limit.ceiling) / max(each.limit.ceiling, 1e-30)
        yield each, np.sign(over) * np.log1p(np.abs(over)) / (20 if each.limit.measure.is_risk else 1)


def box_costs(horizon: Horizon, space: Space, penalty: float | None, y: int) -> Floats:
    """A year's discounted costs. With a `penalty`, a fleet that fails a criterion is dear, not forbidden."""
    stage, low, high = horizon.stages[y], space.low[y], space.high[y]
    values = stage.fleets.box(low, high)
    costs = values[0, ...]
    costs *= horizon.discount[y]
    if penalty is not None:
        beyond = sum(np.where(over > 0, 0.02 + over, 0) for _, over in excesses(stage, values, low, high))
        return costs.ravel() + over_box(horizon.unit_cost[y], low, high) + penalty * beyond
    for each, measured in zip(stage.limits, values[1:], strict=True):
        np.copyto(costs, np.inf, where=measured > each.limit.ceiling)
    column, row = _halves(horizon.unit_cost[y], low, high)
    table = costs.reshape(len(column), len(row))
    table += column
    table += row
    fails = np.zeros(table.shape, dtype=bool)
    for ratio in stage.ratios:
        column, row = _halves(ratio.weights, low, high)
        if column.min() + row.min() < ratio.at_least:
            fails |= row < ratio.at_least - column
    np.copyto(table, np.inf, where=fails)
    _keep_for_audit(horizon, y, table.ravel(), low, high)
    return table.ravel()


def _keep_for_audit(horizon: Horizon, y: int, costs: Floats, low: Ints, high: Ints) -> None:
    """The cheapest fleets of a box are the ones that a false cut would do harm by removing."""
    stride = 1 + len(costs) // tuning.AUDIT_AMONG
    places = stride * np.flatnonzero(costs[::stride] < np.inf)
    if len(places) > tuning.AUDITED_FLEETS:
        places = places[np.argpartition(costs[places], tuning.AUDITED_FLEETS)[: tuning.AUDITED_FLEETS]]
    fleets, varied = np.tile(low, (len(places), 1)), np.flatnonzero(high > low)
    if len(varied):
        fleets[:, varied] += np.column_stack(np.unravel_index(places, (high - low + 1)[varied]))
    stage, running = horizon.stages[y], (costs[places] - fleets @ horizon.unit_cost[y]) / horizon.discount[y]
    passed: set[Criterion] = {*stage.limits}
    for counts, cost in zip(fleets, running.tolist(), strict=True):
        stage.findings.add(Finding(counts, passed, cost))
