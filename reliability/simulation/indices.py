"""What is recorded of each simulated year, and the estimates that many years give."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats

COLUMNS = 12
LOLE_DAYS, DAYS_WITH_LOSS, LOLE_HOURS, EENS_MWH, EVENTS = range(5)
DEEP_DAYS, DAYS_WITH_DEEP_LOSS, LONG_DAYS, DAYS_WITH_LONG_LOSS = range(5, 9)
DEEPEST_MW, LONGEST_HOURS, LARGEST_MWH = range(9, COLUMNS)  # of the year's events
_BINS_PER_E = 100  # of the histograms behind the percentiles: 1% wide


@dataclass(frozen=True)
class Estimate:
    """A mean with its standard error, and the spread between years. Percentiles are good to 1%."""

    mean: float
    standard_error: float
    deviation: float | None = None
    median: float | None = None
    percentile_95: float | None = None
    worst: float | None = None


class Tally:
    """Running sums for one place. A stratum is the years of one weather year, load step and water outcome."""

    def __init__(self) -> None:
        self.mean, self.squares, self.worst = np.zeros((3, COLUMNS))
        self.error_covariance = np.zeros((COLUMNS, COLUMNS))
        self.histograms: list[Counter[float]] = [Counter() for _ in range(COLUMNS)]

    def add(self, years: Floats, chance: float) -> None:
        """Two or more `years[sample, index]` of one stratum, which together stand for this `chance`."""
        self.mean += chance * years.mean(axis=0)
        self.squares += chance * (years**2).mean(axis=0)
        self.error_covariance += chance**2 * np.cov(years.T) / len(years)
        self.worst = np.maximum(self.worst, years.max(axis=0))
        for histogram, values in zip(self.histograms, years.T, strict=True):
            if (values % 1).any():
                values = np.exp(np.rint(np.log(values.clip(1e-9)) * _BINS_PER_E) / _BINS_PER_E) * (values > 0)
            seen, times = np.unique(values, return_counts=True)
            histogram.update(dict(zip(seen.tolist(), (chance * times / len(years)).tolist(), strict=True)))

    def percentile(self, index: int, share: float) -> float:
        values, chances = np.array(sorted(self.histograms[index].items())).T
        return float(values[np.searchsorted(chances.cumsum(), share * chances.sum() * (1 - 1e-12))])

    def estimate(self, index: int) -> Estimate:
        mean, error = float(self.mean[index]), math.sqrt(max(0.0, self.error_covariance[index, index]))
        deviation = math.sqrt(max(0.0, self.squares[index] - mean**2))
        median, high = (self.percentile(index, share) for share in (0.5, 0.95))
        return Estimate(mean, error, deviation, median, high, float(self.worst[index]))

    def ratio(self, top: int, bottom: int) -> Estimate | None:
        """A ratio of two means, with its standard error by the delta method."""
        if not self.mean[bottom]:
            return None
        ratio, c = float(self.mean[top] / self.mean[bottom]), self.error_covariance
        variance = c[top, top] - 2 * ratio * c[top, bottom] + ratio**2 * c[bottom, bottom]
        return Estimate(ratio, math.sqrt(max(0.0, variance)) / float(self.mean[bottom]))
