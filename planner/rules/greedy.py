"""Adding units until the criteria hold."""

import numpy as np

from planner.model.criteria import Criterion, Ratio
from planner.model.horizon import Horizon
from planner.model.stage import Stage
from planner.rules.headroom import Headroom
from planner.rules.marginal_gain import MarginalGain
from planner.rules.rule import Unmet, cheapest
from planner.search import tuning
from reliability.arrays import Floats, Ints


def add_until_met(horizon: Horizon, y: int, counts: Ints, room: Headroom, has_failed: bool) -> Unmet | None:
    """Once a rule `has_failed`, a year with nothing left to add is not judged again."""
    if horizon.stages[y].fleets.thermal_only:
        return _one_at_a_time(horizon, y, counts, room)
    return _in_strides(horizon, y, counts, room, has_failed)


def _one_at_a_time(horizon: Horizon, y: int, counts: Ints, room: Headroom) -> Unmet | None:
    stage = horizon.stages[y]
    working = np.array([unit.available_mw > 0 for unit in stage.types], dtype=bool)
    while True:
        if room.is_single and not room.needed:
            _skip_ahead(stage, counts, room.most(counts))
        broken = stage.broken(counts)
        if not broken:
            return None
        helps = np.zeros_like(working)
        for criterion in broken:  # when far short, one unit may not move a risk index at all
            helps |= criterion.weights > 0 if isinstance(criterion, Ratio) else working
        choices = (counts < room.most(counts)) & helps
        if not choices.any():
            return Unmet.of(stage, broken[0], counts)
        room.add(counts, cheapest(room, MarginalGain(horizon, y), counts, choices))


def _skip_ahead(stage: Stage, counts: Ints, most: Ints) -> None:
    """With one type, pass in one step over the numbers that fail a risk limit."""
    stage.check_stop()
    for i in np.flatnonzero(counts < most):
        if stage.types[i].available_mw and stage.broken(counts, stage.limits):
            values = stage.fleets.box(
                counts, np.maximum(counts, np.minimum(most, counts + tuning.UNITS_AT_ONCE))
            )
            ceilings = np.array([each.limit.ceiling for each in stage.limits])
            counts[i] += (values[1:, :-1] > ceilings[:, None]).any(axis=0).sum()


def _in_strides(horizon: Horizon, y: int, counts: Ints, room: Headroom, has_failed: bool) -> Unmet | None:
    """Mend one criterion at a time. Far from a limit, several units of a type are added together."""
    stage, marginal = horizon.stages[y], MarginalGain(horizon, y)
    while failing := _first_failing(stage, counts, marginal):
        (criterion, short, gains), most = failing, room.most(counts)
        choices = (counts < most) & (gains > tuning.LEAST_HELP * gains.max(initial=0))
        if not choices.any():
            return Unmet.of(stage, criterion, counts)
        # Wind and solar add far less firm capacity than energy, so a limit is mended by what counts for it.
        i = cheapest(room, marginal, counts, choices, None if isinstance(criterion, Ratio) else gains)
        stride = min(
            tuning.SHORT_STRIDE * short / gains[i],
            tuning.RULE_STRIDE * stage.load.peak_mw / horizon.size_mw[i],
        )
        stride = tuning.SINGLE_STRIDE * short / gains[i] if room.is_single else stride
        room.add(counts, i, int(np.clip(stride, 1, most[i] - counts[i])))
        if has_failed and not (counts < room.most(counts)).any():
            break
    return None


def _first_failing(
    stage: Stage, counts: Ints, marginal: MarginalGain
) -> tuple[Criterion, float, Floats] | None:
    for margin in stage.margins:
        if not (ratio := margin.tangent(counts)).holds(counts):
            return margin, ratio.at_least - float(ratio.weights @ counts), ratio.weights
    for criterion in (*stage.risks, *stage.caps):
        if found := marginal.shortfall(criterion, counts):
            return criterion, *found
    return None
