"""What each row makes when they run in one order against a given load.

With U_j the energy unserved by the first j rows, row j makes U_(j-1) - U_j. Rationed rows change only
how U is found: see `rationing`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.adequacy.rationing import Sets
from reliability.arrays import Floats
from reliability.dispatch.merit import Row, Stack
from reliability.grid import fold


@dataclass(frozen=True, eq=False)
class Loading:
    """`unserved[j]` is left by the first j entries of the order.

    `released[k]` is the first j at which the k-th rationed row no longer needs to hold energy back: past
    the last j if it always does.
    """

    unserved: Floats
    released: list[int]


def load_in_order(order: Sequence[Row | None], stack: Stack, curves: Sequence[Floats]) -> Loading:
    """`stack` holds the rows of the order that have no limit. Each None is a group of profiles.

    `curves[g][period, level]` is the energy above each level once g of those groups are off the load.
    """
    rationed = [row for row in order if row and row.unit.rationed]
    sets = Sets.of([row.limit_mwh / max(row.count * row.unit.capacity_mw, 1e-300) for row in rationed])
    free = np.zeros((len(curves), len(stack.rows) + 1, len(sets.members)))
    for period, part in enumerate(stack.parts):
        tables = [_with_each_set(each[period], rationed, sets, stack, period) for each in curves]
        for j, window in enumerate(stack.windows(part)):
            for group, table in enumerate(tables):
                free[group, j] += window.expect(table)

    def so_far(kind: list[bool]) -> "np.ndarray":
        return np.cumsum([0, *kind])

    groups = so_far([row is None for row in order])
    arrived = so_far([bool(row and row.unit.rationed) for row in order])
    left = free[groups, np.arange(len(order) + 1) - groups - arrived]
    if not rationed:
        return Loading(left[:, 0], [])
    has_arrived = np.arange(len(rationed)) < arrived[:, None]
    left -= (has_arrived * [row.limit_mwh for row in rationed]) @ (1 - sets.members).T
    left[~has_arrived @ sets.members.T > 0] = -np.inf
    running = np.vstack([sets.members[left.argmax(axis=1)], np.ones(len(rationed))])
    return Loading(left.max(axis=1), running.argmax(axis=0).tolist())


def _with_each_set(curve: Floats, rationed: Sequence[Row], sets: Sets, stack: Stack, period: int) -> Floats:
    tables = [curve]
    for parent, added in zip(sets.parent[1:], sets.added[1:], strict=True):
        tables.append(tables[parent])
        for kernel, count in rationed[added].kernels(stack.parts[period], stack.step_mw):
            tables[-1] = fold(tables[-1], kernel, count=count)
    return np.array(tables)
