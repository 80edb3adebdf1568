"""The range of fleets to search in each year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.model.choices import Choices
from planner.model.conditions import (
    UNLIMITED,
    Budget,
    Condition,
    Exclusive,
    Link,
    Prerequisite,
    Range,
    of_kind,
)
from planner.model.horizon import Horizon


@dataclass(frozen=True, eq=False)
class Space:
    """Units in service run from `low` to `high`, and rise by `least_added` to `most_added` a year, from 0.

    A plan must keep to the `links` too.
    """

    low: Ints
    high: Ints
    least_added: Ints
    most_added: Ints
    links: Sequence[Link]

    @classmethod
    def of(cls, choices: Choices, conditions: Sequence[Condition]) -> "Space":
        """A new unit stays for good, and so does a retirement."""
        scheduled, is_new = choices.scheduled, choices.is_new
        high = np.where(is_new, UNLIMITED, scheduled)
        most_added = np.where(is_new, UNLIMITED, np.diff(scheduled, axis=0, prepend=0).clip(0))
        low, least_added = np.zeros_like(high), -np.vstack([0 * scheduled[:1], scheduled[:-1]])
        for each in of_kind(conditions, Range):
            least, most = (least_added, most_added) if each.on_rise else (low, high)
            least[each.years, each.i] = np.maximum(least[each.years, each.i], each.least)
            most[each.years, each.i] = np.minimum(most[each.years, each.i], each.most)
        return cls(low, high, least_added, most_added, [c for c in conditions if not isinstance(c, Range)])

    def within(self, low: Ints, high: Ints) -> "Space":
        """The part inside another range, less what no plan can pass through."""
        low, high = np.maximum(self.low, low), np.minimum(self.high, high)
        for y in range(len(low)):
            low[y] = np.maximum(low[y], (low[y - 1] if y else 0) + self.least_added[y])
            high[y] = np.minimum(high[y], (high[y - 1] if y else 0) + self.most_added[y])
        for y in range(len(low) - 1, 0, -1):
            low[y - 1] = np.maximum(low[y - 1], low[y] - self.most_added[y])
            rises = high[y] < UNLIMITED  # an open range stays open
            high[y - 1] = np.minimum(high[y - 1], high[y] - self.least_added[y] * rises)
        return replace(self, low=low, high=high)

    def tightened(self) -> "Space":
        """With the ranges that the links imply."""
        most_added = self.most_added.copy()
        for budget in of_kind(self.links, Budget):
            most_added[budget.y] = np.minimum(most_added[budget.y], budget.affordable(0.0))
        space = replace(self, most_added=most_added).within(self.low, self.high)
        for _ in range(len(self.links) - len(of_kind(self.links, Budget))):  # one may set off the next
            low, high = space.low.copy(), space.high.copy()
            for each in of_kind(self.links, Prerequisite):
                low[:, each.needed] = np.maximum(low[:, each.needed], low[:, each.i] > 0)
                high[high[:, each.needed] == 0, each.i] = 0
            for group in of_kind(self.links, Exclusive):
                for chosen in (i for i in group.members if low[-1, i]):
                    high[:, [i for i in group.members if i != chosen]] = 0
            space = space.within(low, high)
        return space

    def nearest(self, plan: Ints) -> Ints:
        """The plan, moved into the ranges."""
        moved, before = plan.copy(), 0 * plan[0]
        for y, counts in enumerate(plan):
            reachable = np.clip(counts, before + self.least_added[y], before + self.most_added[y])
            before = moved[y] = reachable.clip(self.low[y], self.high[y])
        return moved

    @property
    def has_budget(self) -> bool:
        return bool(of_kind(self.links, Budget))

    def without_budget(self) -> "Space":
        return replace(self, links=[each for each in self.links if not isinstance(each, Budget)])

    @property
    def is_empty(self) -> bool:
        return bool((self.low > self.high).any() or (self.least_added > self.most_added).any())

    @property
    def fleets(self) -> list[int]:
        return [math.prod(sizes) for sizes in (self.high - self.low + 1).tolist()]

    @property
    def open_ended(self) -> Flags:
        return self.high >= UNLIMITED


def with_assumed_caps(horizon: Horizon, space: Space, around: Floats | Ints | None = None) -> Space:
    """The space with an ample cap wherever it has none. No bound may rest on that without saying so."""
    caps = np.array([stage.assumed_caps for stage in horizon.stages])
    caps = np.maximum(caps.reshape(horizon.shape), np.where(space.open_ended, space.low, space.high))
    if around is not None:
        caps = np.maximum(caps, np.ceil(1.5 * around).astype(np.int64))
    return space.within(space.low, np.where(space.open_ended, np.maximum.accumulate(caps), space.high))


def allowed_space(horizon: Horizon) -> Space:
    """All that the side conditions allow."""
    return Space.of(horizon.choices, horizon.conditions).tightened()


def build_space(horizon: Horizon) -> Space:
    """The allowed space, with such further caps as can be proven to keep an optimal plan."""
    space = allowed_space(horizon)
    caps = np.full(horizon.shape, UNLIMITED)
    for y, stage in enumerate(horizon.stages):
        for ratio in stage.ratios:
            if ratio.name.endswith("max_reserve_margin"):
                counts = ratio.weights < 0
                room = np.floor(np.clip(ratio.at_least / ratio.weights[counts], 0, UNLIMITED))
                caps[y, counts] = np.minimum(caps[y, counts], room)
    # A ceiling that cannot be kept is to be blamed in its own year.
    caps = np.maximum.accumulate(np.maximum(caps, space.low[-1]))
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
    is_needed = any(each.needed == i for each in of_kind(space.links, Prerequisite))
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
    if (space.most_added[:, i] < UNLIMITED)[np.argmax(space.most_added[:, i] > 0) :].any():
        return max(caps)  # a rising cap could force more into one year than may be built
    return np.maximum.accumulate(caps)


def _surplus_is_harmless(horizon: Horizon, space: Space, i: int) -> bool:
    """Whether removing spare units of a type can break nothing, whatever else is built."""
    ratios = [ratio for stage in horizon.stages for ratio in stage.ratios]
    is_free = not space.least_added[:, i].any()
    return (
        horizon.thermal_only
        and is_free
        and all(ratio.is_minimum or ratio.weights[i] <= 0 for ratio in ratios)
    )
