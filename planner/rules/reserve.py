"""Adding units until a deterministic reserve holds."""

from functools import partial

import numpy as np

from planner.model.horizon import Horizon
from planner.problem import ReserveRule
from planner.rules.headroom import Headroom
from planner.rules.marginal_gain import MarginalGain
from planner.rules.rule import Unmet, cheapest, expected_mw
from reliability.arrays import Ints


def add_to_reserve(horizon: Horizon, y: int, rule: ReserveRule, counts: Ints, room: Headroom) -> Unmet | None:
    stage, marginal = horizon.stages[y], MarginalGain(horizon, y)
    peak = stage.load.peak_mw
    units = [*stage.existing, *stage.types]
    each = np.array([expected_mw(u) if u.profile is not None else u.capacity_mw for u in units], dtype=float)
    each *= [not unit.is_tie for unit in units]
    whole = np.array(
        [unit.capacity_mw * (unit.profile is None and not unit.is_tie) for unit in units], dtype=float
    )
    standing = np.array([unit.count for unit in stage.existing], dtype=np.int64)
    while True:
        stage.check_stop()
        numbers = np.append(standing, counts)
        capacity = float(each @ numbers)
        largest = 0.0 if rule.kind == "peak" else float(whole[numbers > 0].max(initial=0))
        needed = peak + largest + rule.share * (capacity if rule.kind == "largest_plus_installed" else peak)
        if capacity >= needed * (1 - 1e-12):
            return None
        choices = (counts < room.most(counts)) & (each[len(standing) :] > 0)
        if not choices.any():
            return Unmet("the reserve margin", needed / peak - 1, False, partial(float, capacity / peak - 1))
        room.add(counts, cheapest(room, marginal, counts, choices))
