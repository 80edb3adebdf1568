"""Load forecast uncertainty: a few multiples of the whole load, each with a weight."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

SEVEN_STEPS = (-3, -2, -1, 0, 1, 2, 3)


@dataclass(frozen=True)
class Uncertainty:
    """The load is `factors[i]` times its forecast with probability `weights[i]`."""

    factors: tuple[float, ...] = (1.0,)
    weights: tuple[float, ...] = (1.0,)

    def __post_init__(self) -> None:
        if len(self.factors) != len(self.weights):
            raise ValueError(
                f"{len(self.factors)} steps have {len(self.weights)} weights; give one weight for each step"
            )
        if not all(weight >= 0 for weight in self.weights):
            raise ValueError("a weight is negative; give probabilities from 0 to 1")
        if not abs(sum(self.weights) - 1) <= 1e-5:
            raise ValueError(f"the weights add to {sum(self.weights):g}; make them add to 1")
        if not all(0 < factor < math.inf for factor in self.factors):
            raise ValueError("a step takes the load to zero or below; give sigma as a share, such as 0.04")

    @classmethod
    def custom(cls, sigma: float, steps: Sequence[float], weights: Sequence[float]) -> "Uncertainty":
        """Step z multiplies the load by 1 + z x sigma."""
        return cls(tuple(1 + z * sigma for z in steps), tuple(weights))

    @classmethod
    def normal(cls, sigma: float) -> "Uncertainty":
        return cls.custom(sigma, SEVEN_STEPS, _bin_areas(NormalDist().cdf))

    @classmethod
    def over_forecast(cls, sigma: float, b: float = 6.0) -> "Uncertainty":
        """The load tends to fall short of the forecast: F(z) = 1 - exp(-(z + 3.5)^2 / b)."""
        return cls.custom(sigma, SEVEN_STEPS, _bin_areas(lambda z: -math.expm1(-((z + 3.5) ** 2) / b)))

    @classmethod
    def under_forecast(cls, sigma: float, b: float = 6.0) -> "Uncertainty":
        """The mirror image of `over_forecast`."""
        return cls.custom(sigma, SEVEN_STEPS, cls.over_forecast(sigma, b).weights[::-1])

    @property
    def mean_factor(self) -> float:
        return sum(f * w for f, w in zip(self.factors, self.weights, strict=True))


def _bin_areas(cdf: Callable[[float], float]) -> list[float]:
    """The area of a bin one step wide round each step. The end bins take the tails."""
    edges = [0.0, *(cdf(z + 0.5) for z in SEVEN_STEPS[:-1]), 1.0]
    return [high - low for low, high in pairwise(edges)]
