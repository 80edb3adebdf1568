"""Array types shared by the package."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def frozen(values: ArrayLike, what: str) -> Floats:
    """A read-only copy of a list of finite numbers, none below zero."""
    array = np.array(values, dtype=np.float64)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{what} must be a list of at least one number")
    if not (array.min() >= 0 and array.max() < np.inf):
        raise ValueError(f"{what} must be finite and not negative")
    array.flags.writeable = False
    return array
