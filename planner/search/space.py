"""The range of fleets to search in each year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import (
    UNLIMITED,
    Condition,
    Range,
    Ranges,
    YearlyLimit,
    of_kind,
    prerequisites,
)
from planner.model.horizon import Horizon
from planner.model.tree import Tree
from planner.search import tuning
from reliability.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Space:
    """Units in service run from `low` to `high`, and rise by `least_added` to `most_added` a year, from 0.

    A plan must keep to the `links` too: the conditions that ranges cannot state.
    """

    tree: Tree
    low: Ints
    high: Ints
    least_added: Ints
    most_added: Ints
    links: Sequence[Condition]

    @classmethod
    def of(cls, choices: Choices, conditions: Sequence[Condition]) -> "Space":
        """A new unit stays for good, and so does a retirement."""
        tree, scheduled, is_new = choices.tree, choices.scheduled, choices.is_new
        high = np.where(is_new, UNLIMITED, scheduled)
        most_added = np.where(is_new, UNLIMITED, tree.rise(scheduled).clip(0))
        links = [each for each in conditions if not isinstance(each, Range)]
        return cls(tree, 0 * high, high, -tree.before(scheduled), most_added, links)._narrowed_by(
            of_kind(conditions, Range)
        )

    @property
    def ranges(self) -> Ranges:
        return Ranges(self.low, self.high, self.least_added, self.most_added)

    def _narrowed_by(self, conditions: Sequence[Condition]) -> "Space":
        ranges = Ranges(*(each.copy() for each in self.ranges))
        for each in conditions:
            each.narrow(ranges)
        return Space(self.tree, *ranges, self.links)

    def within(self, low: Ints, high: Ints) -> "Space":
        """The part inside another range, less what no plan can pass through."""
        low, high = np.maximum(self.low, low), np.minimum(self.high, high)
        steps = list(enumerate(self.tree.parent.tolist()))
        for y, before in steps:
            low[y] = np.maximum(low[y], low[before] * (before >= 0) + self.least_added[y])
            high[y] = np.minimum(high[y], high[before] * (before >= 0) + self.most_added[y])
        for y, before in reversed(steps):
            if before >= 0:
                low[before] = np.maximum(low[before], low[y] - self.most_added[y])
                rises = high[y] < UNLIMITED  # an open range stays open
                high[before] = np.minimum(high[before], high[y] - self.least_added[y] * rises)
        return replace(self, low=low, high=high)

    def tightened(self) -> "Space":
        """With the ranges that the links imply. One may set off the next."""
        space = self._narrowed_by(self.links)
        space = space.within(space.low, space.high)
        is_settled = np.array_equal(space.ranges, self.ranges) or space.is_empty or not self.links
        return space if is_settled else space.tightened()

    def nearest(self, plan: Ints) -> Ints:
        """The plan, moved into the ranges."""
        moved = plan.copy()
        for y, parent in enumerate(self.tree.parent.tolist()):
            before = moved[parent] * (parent >= 0)
            reachable = np.clip(plan[y], before + self.least_added[y], before + self.most_added[y])
            moved[y] = reachable.clip(self.low[y], self.high[y])
        return moved

    @property
    def hard_links(self) -> list[Condition]:
        """Those that the dynamic program keeps only at great cost, or not at all."""
        return [c for c in self.links if isinstance(c, YearlyLimit) or not c.kept_by_dynamic_program]

    def relaxed(self) -> "Space":
        return replace(self, links=[each for each in self.links if each not in self.hard_links])

    @property
    def is_empty(self) -> bool:
        return bool((self.low > self.high).any() or (self.least_added > self.most_added).any())

    @property
    def fleets(self) -> list[int]:
        return [math.prod(sizes) for sizes in (self.high - self.low + 1).tolist()]

    @property
    def open_ended(self) -> Flags:
        return self.high >= UNLIMITED


def vast(horizon: Horizon, space: Space) -> Flags:
    """The ranges that have no end, or one so far off that a fleet there would take too long to price."""
    ample = np.array([stage.assumed_caps for stage in horizon.stages]).reshape(horizon.shape)
    return space.open_ended | (space.high > np.maximum(ample, tuning.MOST_UNITS_PRICED))


def with_assumed_caps(horizon: Horizon, space: Space, around: Floats | Ints | None = None) -> Space:
    """The space with an ample cap wherever it is vast. No bound may rest on that without saying so."""
    is_vast, caps = vast(horizon, space), np.array([stage.assumed_caps for stage in horizon.stages])
    caps = np.maximum(caps.reshape(horizon.shape), np.where(is_vast, space.low, space.high))
    if around is not None:
        caps = np.maximum(caps, np.ceil(1.5 * around).astype(np.int64))
    return space.within(space.low, np.where(is_vast, _rising(space.tree, caps), space.high))


def _rising(tree: Tree, caps: Ints) -> Ints:
    """Caps that never fall, and are the same in every future, so that a shared order can keep to them."""
    return tree.over_past(np.maximum, tree.most_in_year(caps))


def allowed_space(horizon: Horizon) -> Space:
    """All that the side conditions allow."""
    return Space.of(horizon.choices, horizon.conditions).tightened()


def build_space(horizon: Horizon) -> Space:
    """The allowed space, with such further caps as can be proven to keep an optimal plan."""
    space = allowed_space(horizon)
    caps = np.full(horizon.shape, UNLIMITED)
    for y, stage in enumerate(horizon.stages):
        for ratio in stage.ratios:
            if ratio.key == "max_reserve_margin":
                counts = ratio.weights < 0
                room = np.floor(np.clip(ratio.at_least / ratio.weights[counts], 0, UNLIMITED))
                caps[y, counts] = np.minimum(caps[y, counts], room)
    # A ceiling that cannot be kept is to be blamed in its own year.
    caps = space.tree.over_past(np.maximum, np.maximum(caps, space.tree.in_the_end(space.low)))
    high = np.where(horizon.choices.is_new, np.minimum(space.high, caps), space.high)
    for i in np.flatnonzero(horizon.choices.is_new).tolist():
        size_mw = horizon.size_mw[i]
        is_loose = any(high[y, i] * size_mw > stage.load.top_mw for y, stage in enumerate(horizon.stages))
        if is_loose and _surplus_is_harmless(horizon, space, i):
            high[:, i] = np.minimum(high[:, i], _enough(horizon, space, i))
    return space.within(space.low, high)


def _enough(horizon: Horizon, space: Space, i: int) -> Ints | int:
    """In each year, the number that meets the risk limits alone and makes one more a loss, if there is one.

    Other new units only lower risk and the worth of one more, so cutting any plan back to this
    number keeps it within those limits and makes it no dearer.
    """
    caps, alone = [], np.arange(horizon.shape[1]) == i
    is_needed = i in prerequisites(space.links).values()
    for y, stage in enumerate(horizon.stages):
        most = int(stage.assumed_caps[i])
        values = stage.fleets.box(alone * 0, alone * (most + 1))
        good = -np.diff(values[0]) * horizon.discount[y] <= horizon.unit_cost[y, i]
        for each, measured in zip(stage.limits, values[1:], strict=True):
            good &= measured[:-1] <= each.limit.at_most
        for ratio in stage.ratios:
            if ratio.is_minimum:
                good &= ratio.weights[i] * np.arange(most + 1) >= ratio.at_least
        if not good.any() or horizon.unit_cost[y, i] < 0:
            return UNLIMITED
        caps.append(max(int(good.argmax()), int(space.low[y, i]), is_needed))
    if (space.most_added[:, i] < UNLIMITED)[
        space.tree.over_past(np.logical_or, space.most_added[:, i] > 0)
    ].any():
        return max(caps)  # a rising cap could force more into one year than may be built
    return _rising(space.tree, np.array(caps))


def _surplus_is_harmless(horizon: Horizon, space: Space, i: int) -> bool:
    """Whether removing spare units of a type can break nothing, whatever else is built."""
    ratios = [ratio for stage in horizon.stages for ratio in stage.ratios]
    is_free = not space.least_added[:, i].any() and all(each.survives_fewer_units for each in space.links)
    return (
        horizon.thermal_only
        and is_free
        and all(ratio.is_minimum or ratio.weights[i] <= 0 for ratio in ratios)
    )
