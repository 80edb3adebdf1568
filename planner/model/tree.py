"""The order of the years. Only the dynamic program may assume that it is a chain."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.model.futures import ROUNDING_OF_CHANCES, Branch
from planner.problem import CENTRAL
from reliability.arrays import Flags, Floats, Ints

Array = TypeVar("Array", bound=NDArray[Any])
_LEAST_CHANCE = 1e-12  # stands in for none, so that a price can be put in its own year's money


@dataclass(frozen=True, eq=False)
class Tree:
    """A node is a `year`, reached with the chance `weight`. It comes after its `parent`, which is -1 if none.

    Arrays have a row for each node, and `y` is the number of one; they are in order of years. A chain is
    the simplest tree. Each of the `futures` has a row of `paths`: its node in each year. A node that
    several pass through belongs to the eldest, its `owner`.
    """

    year: Ints
    parent: Ints
    weight: Floats
    owner: Ints
    paths: Ints
    futures: tuple[Branch, ...]

    @classmethod
    def of(cls, years: Sequence[int], branches: Sequence[Branch] = ()) -> "Tree":
        left = 1 - sum(each.probability for each in branches)
        futures = (Branch(CENTRAL, years[0], round(left, 12) * (left > ROUNDING_OF_CHANCES), ""), *branches)
        number = {each.name: f for f, each in enumerate(futures)}
        nodes = [(year, f) for year in years for f, each in enumerate(futures) if each.from_year <= year]
        place = {node: y for y, node in enumerate(nodes)}

        def node_of(year: int, f: int) -> int:
            return place[year, f] if (year, f) in place else node_of(year, number[futures[f].parent])

        paths = np.array([[node_of(year, f) for year in years] for f in range(len(futures))])
        parent, weight = np.full(len(nodes), -1), np.zeros(len(nodes))
        for path, each in zip(paths, futures, strict=True):
            parent[path[1:]] = path[:-1]
            weight[path] += max(each.probability, _LEAST_CHANCE)
        year, owner = np.array(nodes).T
        return cls(year, parent, weight, owner, paths, futures)

    @property
    def is_chain(self) -> bool:
        return len(self.futures) == 1

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.futures]

    def future_of(self, y: int) -> str | None:
        """The name of a node's owner, where there are futures."""
        return None if self.is_chain else self.futures[self.owner[y]].name

    def when(self, y: int) -> str:
        return f"{self.year[y]}{in_future(self.future_of(y))}"

    def ordered_with(self, lead_years: int) -> Ints:
        """For each node, one that stands for all those of its year that were one so many years before."""
        since_first = self.year - self.year[0]
        ordered = since_first - min(lead_years, len(self))
        known = np.where(ordered >= 0, self.owner[self.paths[self.owner, ordered.clip(0)]], 0)
        return self.paths[known, since_first]

    def most_in_year(self, values: Array) -> Array:
        """For each node, the most at any node of its year."""
        return pooled(np.maximum, values, self.paths[0, self.year - self.year[0]])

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


def pooled(combine: np.ufunc, values: Array, leaders: Ints) -> Array:
    """Each node gets what its whole group makes together. A group's leader is one of its members."""
    result, followers = values.copy(), np.flatnonzero(leaders != np.arange(len(leaders)))
    combine.at(result, leaders[followers], values[followers])
    return result[leaders]  # type: ignore[return-value]


def in_future(name: object) -> str:
    return f" in the {CENTRAL} future" if name == CENTRAL else f" in the future {name}" if name else ""
