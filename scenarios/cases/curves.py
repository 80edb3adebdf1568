"""Outage rates and ratings by temperature: a case's own curves, and those that are built in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scenarios.cases.alignment import Floats

SOURCE = "measured in PJM by Murphy, Sowell and Apt (2019)"
# The share of capacity on forced outage, every 5 degrees C: doi:10.1016/j.apenergy.2019.113513, as assetra
# tabulates it.
_DEGREES = range(-15, 36, 5)
_PUBLISHED = {
    "combined_cycle": (0.149, 0.081, 0.048, 0.033, 0.027, 0.025, 0.028, 0.035, 0.035, 0.041, 0.072),
    "combustion_turbine": (0.199, 0.099, 0.051, 0.031, 0.024, 0.022, 0.024, 0.027, 0.031, 0.039, 0.066),
    "diesel": (0.212, 0.17, 0.137, 0.116, 0.106, 0.102, 0.104, 0.136, 0.135, 0.143, 0.175),
    "hydro": (0.07, 0.043, 0.032, 0.027, 0.026, 0.026, 0.027, 0.027, 0.025, 0.029, 0.082),
    "nuclear": (0.019, 0.018, 0.017, 0.018, 0.018, 0.019, 0.021, 0.027, 0.037, 0.066, 0.124),
    "steam": (0.133, 0.112, 0.099, 0.091, 0.086, 0.083, 0.084, 0.086, 0.094, 0.114, 0.14),
}


@dataclass(frozen=True)
class Curve:
    """Straight between its points, which run from cold to hot, and flat beyond them."""

    name: str
    degrees_c: tuple[float, ...]
    shares: tuple[float, ...]
    is_built_in: bool = False

    @classmethod
    def of(cls, name: str, points: Mapping[float, float]) -> "Curve":
        degrees_c = tuple(sorted(points))
        return cls(name, degrees_c, tuple(points[each] for each in degrees_c))

    def at(self, temperature_c: Floats) -> Floats:
        return np.interp(temperature_c, self.degrees_c, self.shares)


BUILT_IN = {name: Curve(name, tuple(_DEGREES), rates, True) for name, rates in _PUBLISHED.items()}


def scaled_to_mean(rates: Floats, mean: float, ceiling: float) -> Floats:
    """In proportion. Days that would pass the `ceiling` stay at it, and the others make up for them."""
    if mean > ceiling * np.mean(rates > 0) + 1e-12:
        raise ValueError(
            f"outage_curve is 0 on {np.mean(rates == 0):.0%} of the days, so it cannot be scaled to a mean "
            f"of {mean:g}; raise the curve, or empty forced_outage_rate"
        )
    at_ceiling = np.zeros(len(rates), dtype=bool)
    while True:
        left, free = mean * len(rates) - ceiling * at_ceiling.sum(), rates[~at_ceiling].sum()
        scaled = np.where(at_ceiling, ceiling, rates * (left / free if free else 0.0))
        if scaled.max() <= ceiling:
            return scaled
        at_ceiling |= scaled > ceiling
