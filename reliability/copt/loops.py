"""`CapacityDistribution.plus`, compiled: the same arithmetic in the same order, several times as fast."""

import numpy as np

from reliability.arrays import Floats, Ints
from reliability.compiled import compiled


@compiled
def add_units(
    chances: Floats, offsets: Ints, weights: Floats, count: int, room: int, negligible: float, trim_from: int
) -> tuple[int, Floats]:
    """Convolve `count` times with taps that start at 0.

    Returns the levels trimmed from below, and the rest.
    """
    most = min(room, len(chances) + count * offsets[-1])
    old, new = np.empty(max(most, len(chances))), np.empty(max(most, len(chances)))
    for level in range(len(chances)):
        old[level] = chances[level]
    trimmed, first, last = 0, 0, len(chances)
    for _ in range(count):
        size = max(0, min(last - first + offsets[-1], room - trimmed))
        result = new[:size]
        for level in range(size):
            result[level] = 0.0
        for tap in range(len(offsets)):
            source, target, weight = old[first:last], result[offsets[tap] :], weights[tap]
            for level in range(min(len(source), len(target))):
                target[level] += weight * source[level]
        old, new, first, last = new, old, 0, size
        if size > trim_from:
            while first < last and old[first] <= negligible:
                first += 1
            while last > first and old[last - 1] <= negligible:
                last -= 1
            first, last = (first, last) if last > first else (0, 0)
            trimmed += first
    return trimmed, old[first:last].copy()
