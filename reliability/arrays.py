"""Array types and small helpers shared by the package."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]  # with named fields, which compiled code reads as attributes


def frozen(values: ArrayLike, what: str) -> Floats:
    """A read-only copy of a list of finite numbers, none below zero."""
    array = np.array(values, dtype=np.float64)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{what} must be a list of at least one number")
    if not (array.min() >= 0 and array.max() < np.inf):
        raise ValueError(f"{what} must be finite and not negative")
    array.flags.writeable = False
    return array


def summed(arrays: Iterable[Floats]) -> Floats:
    """Their sum, or a zero that adds to an array of any shape."""
    return sum(arrays, np.zeros(()))


def tally(bins: Ints, weights: Floats, length: int = 0) -> Floats:
    """The total weight in each bin."""
    return np.bincount(bins, weights, length).astype(np.float64, copy=False)
