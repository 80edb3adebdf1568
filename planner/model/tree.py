"""The order of the years. Only the dynamic program may assume that it is a chain."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from reliability.arrays import Flags, Floats, Ints

Array = TypeVar("Array", bound=NDArray[Any])


@dataclass(frozen=True, eq=False)
class Tree:
    """A node is a `year`, reached with the chance `weight`. It comes after its `parent`, which is -1 if none.

    Arrays have a row for each node, and `y` is the number of one. A chain of years is the simplest tree.
    """

    year: Ints
    parent: Ints
    weight: Floats

    @classmethod
    def chain(cls, years: Sequence[int]) -> "Tree":
        return cls(np.array(years), np.arange(len(years)) - 1, np.ones(len(years)))

    def __len__(self) -> int:
        return len(self.year)

    @cached_property
    def leaves(self) -> Flags:
        return ~np.isin(np.arange(len(self)), self.parent)

    def past(self, y: int) -> Flags:
        """The node, and those that lead to it."""
        return self.over_future(np.logical_or, np.arange(len(self)) == y)

    def future(self, y: int) -> Flags:
        """The node, and those that it leads to."""
        return self.over_past(np.logical_or, np.arange(len(self)) == y)

    def before(self, values: Array) -> Array:
        """Each node's parent's row, or zeros."""
        return np.concatenate([values, np.zeros_like(values[:1])])[self.parent]  # type: ignore[return-value]

    def after(self, values: Floats) -> Floats:
        """The sum of each node's children's rows."""
        sums = np.zeros((len(self) + 1, *values.shape[1:]))
        np.add.at(sums, self.parent, values)
        return sums[:-1]

    def rise(self, values: Ints) -> Ints:
        return values - self.before(values)

    def over_past(self, combine: np.ufunc, values: Array) -> Array:
        """With `np.add`, the sum so far; with `np.maximum`, the highest so far."""
        result = values.copy()
        for y in np.flatnonzero(self.parent >= 0):
            result[y] = combine(result[self.parent[y]], result[y])
        return result

    def over_future(self, combine: np.ufunc, values: Array) -> Array:
        """The same from each node on, over all its branches."""
        result = values.copy()
        for y in np.flatnonzero(self.parent >= 0)[::-1]:
            result[self.parent[y]] = combine(result[y], result[self.parent[y]])
        return result

    def in_the_end(self, values: Ints) -> Ints:
        """The most at any leaf."""
        return values[self.leaves].max(axis=0)
