"""The expected marginal rate of a stack as a line of a few straight pieces, to schedule stores against."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Floats, Ints

_TOLERANCE = 1e-5  # of a typical rate: a level stretch is given this slope, so that it can be inverted
_MOST_RATES = 64
_MARKS = np.expm1(np.append(np.arange(0.08, 2, 0.08), np.arange(2, 7, 0.5)))  # times a usual rise in price
_BETWEEN_RATES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])


@dataclass(frozen=True, eq=False)
class MarginalCostCurve:
    """In hour t the price is `prices[k]` when the net load is `mw[curve[t], k]`.

    Prices within `tolerance` of each other count as equal. `usual_rise` is a typical price above the lowest.
    """

    prices: Floats
    mw: Floats
    curve: Ints
    tolerance: float
    usual_rise: float

    def position(self, prices: Floats) -> Floats:
        """Where each price lies among the vertices."""
        return np.interp(prices, self.prices, np.arange(len(self.prices)))

    def at(self, price: float, offsets_mw: Floats) -> Floats:
        """Each hour's load at one price, with the vertices moved by `offsets_mw`."""
        position = float(self.position(np.array(price)))
        k = min(int(position), len(self.prices) - 2)
        moved = self.mw[:, k : k + 2] + offsets_mw[k : k + 2]
        return (moved @ [k + 1 - position, position - k])[self.curve]


def marginal_cost_curve(
    table: Floats,
    rates: Floats,
    offers: Sequence[tuple[float, Floats]],
    class_index: Ints,
    step_mw: float,
    span_mw: tuple[float, float],
    vertices: int,
    system_rates: Floats | None = None,
) -> MarginalCostCurve:
    """`table[class, i]` is the price just above grid level i, and `rates` are those at which it levels off.

    `offers` are the profiles: the rate at which each is curtailed, and its hourly MW. The net load, which
    has them all taken off, stays within `span_mw`. One of several areas gets the `system_rates` of them all,
    the lowest being the worth of power that it cannot use.
    """
    from reliability.dispatch.loops import main_vertices

    shared = np.zeros(0) if system_rates is None else system_rates
    levels = np.unique([*rates, *(rate for rate, _ in offers), *shared[:1]])
    typical = np.abs(shared if len(shared) else levels)[:-1]
    typical = typical[typical != 0]
    tolerance = _TOLERANCE * float(np.median(typical) if len(typical) else abs(levels[-1]) or 1.0)
    levels[-1] += 20 * tolerance  # serving load comes before shedding it at the same price
    if len(levels) > _MOST_RATES:
        levels = levels[np.linspace(0, len(levels) - 1, _MOST_RATES).round().astype(np.int64)]
    between = levels[:-1, None] + np.diff(levels)[:, None] * _BETWEEN_RATES
    # An area with few rates of its own still needs vertices to be softened at the others' prices.
    usual_rise = float(np.median(shared[1:] - shared[0])) if len(shared) > 1 else 0.0
    marks = levels[0] + usual_rise * _MARKS
    marks = marks[(levels[0] < marks) & (marks < levels[-1])]
    prices = np.unique(np.concatenate([levels - tolerance, levels + tolerance, between.ravel(), marks]))
    mw = np.array([np.searchsorted(each, prices) for each in table]) * step_mw
    mw[:, prices < levels[0]], mw[:, prices > levels[-1]] = span_mw
    mw = np.maximum.accumulate(mw.clip(*span_mw), axis=1)
    # Surplus at the lowest rate is spilt without limit. Any other profile shifts the curve hour by hour.
    curtailed = [(prices < rate, offer) for rate, offer in offers if rate > levels[0] + tolerance]
    mean_mw = np.bincount(class_index, minlength=len(table)) @ mw / len(class_index)
    for off, offer in curtailed:
        mean_mw -= off * offer.mean()
    kept = main_vertices(mean_mw, prices, vertices)
    is_lone = np.diff(np.searchsorted(prices[kept], marks), prepend=0) == 0  # no vertex since the last mark
    kept = np.union1d(kept, np.searchsorted(prices, marks[is_lone]))
    usual_rise = usual_rise or float(np.median(prices[kept] - prices[0]))
    if not curtailed:
        return MarginalCostCurve(
            prices[kept], np.ascontiguousarray(mw[:, kept]), class_index, tolerance, usual_rise
        )
    hourly = mw[:, kept][class_index] - sum(np.outer(offer, off[kept]) for off, offer in curtailed)
    return MarginalCostCurve(
        prices[kept], np.ascontiguousarray(hourly), np.arange(len(class_index)), tolerance, usual_rise
    )
