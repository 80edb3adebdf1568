"""Monthly peaks forecast by trend and season, after Mahmoud, Sallam and Dineley."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import frozen


@dataclass(frozen=True)
class MonthForecast:
    """`sigma` is the standard error of the logarithm of the peak, which widens with the months."""

    year: int
    month: int
    peak_mw: float
    low_mw: float
    high_mw: float
    trend_mw: float
    sigma: float


@dataclass(frozen=True)
class SeasonalIndex:
    """A month's ratios to the centred 12-month moving average. The twelve means add to 12."""

    month: int
    mean: float
    lowest: float
    highest: float
    deviation: float | None


@dataclass(frozen=True)
class PeakTrend:
    """ln(peak) = intercept + slope x, with x = 1 in the first month of the history."""

    first_year: int
    first_month: int
    months: int
    intercept: float
    slope: float
    correlation: float
    standard_error: float
    seasonal: tuple[SeasonalIndex, ...]

    @classmethod
    def fit(cls, peaks_mw: ArrayLike, first_year: int, first_month: int = 1) -> "PeakTrend":
        """Fit consecutive monthly peaks."""
        peaks = frozen(peaks_mw, "monthly peaks")
        if len(peaks) < 24:
            raise ValueError(
                f"seasonal indices need two years of history; {24 - len(peaks)} more months are missing"
            )
        if not peaks.all():
            raise ValueError("an exponential trend needs every peak above 0")
        x, y = np.arange(1, len(peaks) + 1), np.log(peaks)
        slope, intercept = np.polyfit(x, y, 1).tolist()
        unexplained, total = (
            float(((y - intercept - slope * x) ** 2).sum()),
            float(((y - y.mean()) ** 2).sum()),
        )
        correlation = (
            math.copysign(math.sqrt(max(0, 1 - unexplained / total)), slope) if total > 1e-20 else 0.0
        )
        ratios = peaks[6:-6] / np.convolve(peaks, np.array([0.5, *[1] * 11, 0.5]) / 12, "valid")
        by_month = [ratios[(month - first_month - 6) % 12 :: 12] for month in range(1, 13)]
        scale = 12 / sum(float(r.mean()) for r in by_month)
        seasonal = tuple(
            SeasonalIndex(
                m,
                float(r.mean()) * scale,
                float(r.min()),
                float(r.max()),
                float(r.std(ddof=1)) if len(r) > 1 else None,
            )
            for m, r in enumerate(by_month, start=1)
        )
        error = math.sqrt(unexplained / (len(peaks) - 2))
        return cls(first_year, first_month, len(peaks), intercept, slope, correlation, error, seasonal)

    @property
    def t_statistic(self) -> float:
        """r sqrt((N - 2) / (1 - r^2)); infinite for a perfect fit."""
        r = self.correlation
        return r * math.sqrt((self.months - 2) / (1 - r * r)) if abs(r) < 1 else r * math.inf

    @property
    def yearly_growth(self) -> float:
        return math.expm1(12 * self.slope)

    def t_critical(self, confidence: float) -> float:
        """Student's one-sided t on N - 2 degrees of freedom."""
        from scipy.special import stdtrit

        if not 0.5 <= confidence < 1:
            raise ValueError(
                f"the confidence is {confidence:g}; give a share from 0.5 to below 1, such as 0.95"
            )
        return float(stdtrit(self.months - 2, confidence))

    def month(self, year: int, month: int, confidence: float = 0.95) -> MonthForecast:
        """The band is trend x exp(+-tE) x the month's highest or lowest ratio."""
        n, x = self.months, 12 * (year - self.first_year) + month - self.first_month + 1
        sigma = self.standard_error * math.sqrt(1 + 1 / n + (x - (n + 1) / 2) ** 2 / (n * (n * n - 1) / 12))
        level, width = self.intercept + self.slope * x, self.t_critical(confidence) * sigma
        if abs(level) + width > 100:
            raise ValueError(f"the trend is beyond any real load by {year}; choose an earlier year")
        trend, index = math.exp(level), self.seasonal[month - 1]
        peak = trend * index.mean
        # Only the means are rescaled to add to 12, so with a short history one can lie outside its ratios.
        low, high = (
            min(peak, trend * math.exp(-width) * index.lowest),
            max(peak, trend * math.exp(width) * index.highest),
        )
        return MonthForecast(year, month, peak, low, high, trend, sigma)

    def yearly_peak(self, year: int, confidence: float = 0.95) -> MonthForecast:
        return max((self.month(year, month, confidence) for month in range(1, 13)), key=lambda m: m.peak_mw)
