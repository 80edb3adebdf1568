"""What the planner may ask of a side condition."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np

from planner.model.tree import Tree
from planner.result import SideCondition
from reliability.arrays import Flags, Floats, Ints

UNLIMITED = 10**6


class Ranges(NamedTuple):
    """By [year, type]: the units in service, and their rise on the year before."""

    low: Ints
    high: Ints
    least_added: Ints
    most_added: Ints


class MasterRows(Protocol):
    """The master problem. `n[y, i]` is its Pyomo variable for the units in service, at most `high`."""

    n: Any
    high: Ints

    def added(self, y: int, i: int) -> Any: ...

    def binary(self, *name: Hashable) -> Any: ...

    def require(self, inequality: Any) -> None: ...


class Wish(NamedTuple):
    """For one more unit of a `wanted` type than the fleet `counts` of year `y` has.

    The build limits alone are as `stated`, and leave the ranges `reachable`. All conditions leave `allowed`.
    """

    y: int
    counts: Ints
    wanted: Flags
    stated: Ranges
    reachable: Ranges
    allowed: Ranges


@dataclass(frozen=True, eq=False)
class Condition(ABC):
    """The `key` that sets it, its `label` in a case's own terms, and the same in `words` for a reader.

    A new kind must give `broken` and `add_rows`. The rest has defaults that are slower, but never wrong.
    """

    key: str
    label: str
    words: str
    tree: Tree

    kept_by_dynamic_program: ClassVar[bool] = False  # through `forbids`; if not, `exact` refuses the case
    survives_fewer_units: ClassVar[bool] = False  # whether leaving out spare units of a type never breaks it

    @abstractmethod
    def broken(self, plan: Ints) -> Flags:
        """The years in which a plan breaks it."""

    @abstractmethod
    def add_rows(self, master: MasterRows) -> None:
        """State it to the master problem."""

    def narrow(self, ranges: Ranges) -> None:  # noqa: B027
        """Shrink the ranges, in place, by what it implies."""

    def forbids(self, in_service: Callable[[int], Floats]) -> Flags | bool:
        """Which of some fleets of one year break it, given each one's number of any type."""
        return False

    def headroom(self, y: int, before: Ints, counts: Ints) -> Ints | int:
        """The most more units of each type that a rule may add to `counts`, which has grown from `before`."""
        return UNLIMITED

    def holds_back(self, wish: Wish) -> bool:
        grown = wish.counts + np.eye(len(wish.counts), dtype=np.int64)[wish.wanted]
        return any(self.broken(np.tile(counts, (len(self.tree), 1))).any() for counts in grown)

    @property
    def requires(self) -> Mapping[int, int]:
        """The types that it allows only beside another, with that other."""
        return {}

    @property
    def rivals(self) -> Sequence[int]:
        """The types of which it allows only one."""
        return []

    def record(self, broken_at: int | None = None) -> SideCondition:
        if broken_at is None:
            return SideCondition(self.key, self.label, self.words)
        year, future = int(self.tree.year[broken_at]), self.tree.future_of(broken_at)
        return SideCondition(self.key, self.label, self.words, year, future)


@dataclass(frozen=True, eq=False)
class Range(Condition):
    """In these `years`, the number of type `i` in service, or its rise on the year before, is in a range."""

    i: int
    years: Flags
    on_rise: bool
    least: int = -UNLIMITED
    most: int = UNLIMITED

    kept_by_dynamic_program = survives_fewer_units = True

    def broken(self, plan: Ints) -> Flags:
        numbers = self.tree.rise(plan[:, self.i]) if self.on_rise else plan[:, self.i]
        return self.years & ((numbers < self.least) | (numbers > self.most))

    def add_rows(self, master: MasterRows) -> None:
        """The master problem has the ranges already."""

    def narrow(self, ranges: Ranges) -> None:
        least, most = ranges[2:] if self.on_rise else ranges[:2]
        least[self.years, self.i] = np.maximum(least[self.years, self.i], self.least)
        most[self.years, self.i] = np.minimum(most[self.years, self.i], self.most)

    def holds_back(self, wish: Wish) -> bool:
        y, i, count = wish.y, self.i, wish.counts[self.i]
        if not wish.wanted[i] or self.most >= UNLIMITED or count < wish.reachable.high[y, i]:
            return False
        if not self.on_rise:
            return bool(count >= self.most and (self.years & self.tree.future(y)).any())
        is_tightest = self.years & self.tree.past(y) & (wish.reachable.most_added[:, i] == self.most)
        return bool(is_tightest.any() and count < wish.stated.high[y, i])


@dataclass(frozen=True, eq=False)
class YearlyLimit(Condition):
    """A criterion on what is added in year `y`: at `per_unit` of each type, it is at most what is `left`.

    That is its `target`, less what the case has committed.
    """

    y: int
    target: float
    per_unit: Floats
    left: float

    kept_by_dynamic_program = survives_fewer_units = True

    def broken(self, plan: Ints) -> Flags:
        return (self.tree.rise(plan) @ self.per_unit > self.left) & (np.arange(len(plan)) == self.y)

    def add_rows(self, master: MasterRows) -> None:
        """the sum over i of per_unit[i] x (n[y, i] - n[the year before, i]) <= left"""
        if scale := float(self.per_unit.max(initial=0)):
            shares = enumerate((self.per_unit / scale).tolist())
            master.require(
                sum(share * master.added(self.y, i) for i, share in shares if share) <= self.left / scale
            )

    def narrow(self, ranges: Ranges) -> None:
        ranges.most_added[self.y] = np.minimum(ranges.most_added[self.y], self.affordable(0.0))

    def headroom(self, y: int, before: Ints, counts: Ints) -> Ints | int:
        used = float(self.per_unit @ (counts - before))
        return UNLIMITED if y != self.y else self.affordable(used) * (used <= self.left)

    def holds_back(self, wish: Wish) -> bool:
        could_grow = wish.wanted & (wish.counts < wish.reachable.high[wish.y])
        return bool(self.tree.past(wish.y)[self.y] and self.per_unit[could_grow].any())

    def affordable(self, used: float) -> Ints:
        """The most more units of each type."""
        most, counts = np.full(len(self.per_unit), UNLIMITED), self.per_unit > 0
        most[counts] = np.clip((self.left - used) // self.per_unit[counts], 0, UNLIMITED)
        return most


Kind = TypeVar("Kind", bound=Condition)


def of_kind(conditions: Iterable[Condition], kind: type[Kind]) -> list[Kind]:
    return [each for each in conditions if isinstance(each, kind)]


def prerequisites(conditions: Iterable[Condition]) -> dict[int, int]:
    """The type that each type requires, if it does."""
    return {i: needed for each in conditions for i, needed in each.requires.items()}
