"""Meeting caps at least cost: each is given a shadow price, and the runs on either side of it are mixed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliability.arrays import Floats

CLEANEST = 1e6  # times a cap's typical price: at this, cost only decides between equally clean runs
_MOST_RUNS = 40


@dataclass(frozen=True, eq=False)
class PricedRun:
    """One way to run the fleet, or a mix of ways. `totals` are its cost and then each capped measure."""

    totals: Floats
    details: Floats
    prices: tuple[float, ...]

    def mixed(self, other: "PricedRun", share: float) -> "PricedRun":
        totals, details = (
            a + share * (b - a) for a, b in ((self.totals, other.totals), (self.details, other.details))
        )
        return PricedRun(totals, details, self.prices)


@dataclass(frozen=True)
class Cap:
    """`guess` is a shadow price known to be close, if there is one."""

    at_most: float
    ceiling: float
    typical_price: float
    guess: float = 0.0


def within_caps(
    run_at: Callable[[tuple[float, ...]], PricedRun],
    caps: Sequence[Cap],
    tolerance: float,
    set_prices: tuple[float, ...] = (),
) -> PricedRun:
    """The cheapest mix that meets the caps, to a `tolerance` of its cost; or else the cleanest run.

    The caps are priced one inside another. `set_prices` are those of the outer ones.
    """
    if len(set_prices) == len(caps):
        return run_at(set_prices)
    cap, index = caps[len(set_prices)], len(set_prices) + 1

    def excess(run: PricedRun) -> float:
        return float(run.totals[index]) - cap.at_most

    def value(run: PricedRun) -> float:
        return float(run.totals[:index] @ (1.0, *set_prices))

    over: PricedRun | None = None
    under: PricedRun | None = None
    price, stride, floor, best = cap.guess, 0.02 if cap.guess else 3.0, -np.inf, None
    for tried in range(_MOST_RUNS):
        run = within_caps(run_at, caps, tolerance, (*set_prices, price))
        over, under = (over, run) if run.totals[index] <= cap.ceiling else (run, under)
        if (bound := value(run) + price * excess(run)) >= floor:
            floor, best = bound, run
        if under is None or over is None:
            if price >= CLEANEST * cap.typical_price if under is None else not price:
                return run
            price, stride = _further(price, stride, under is None, cap.typical_price), 4 * stride
            continue
        share = min(1.0, excess(over) / (excess(over) - excess(under)))
        mix = over.mixed(under, share)
        low, high = over.prices[index - 1], under.prices[index - 1]
        if value(mix) - floor <= tolerance * abs(value(mix)):
            break
        # Where the two tangents cross is the answer at a corner; on a smooth stretch, the chord is better.
        price = (value(under) - value(over)) / (excess(over) - excess(under))
        if tried % 2 and high < 2 * low:
            price = low + share * (high - low)
        if not low < price < high:
            break
    assert best is not None
    return replace(mix, prices=best.prices)


def _further(price: float, stride: float, upwards: bool, typical: float) -> float:
    """The next price to try while the answer is not yet between two runs."""
    if not upwards:
        return price / (1 + stride) if stride < 1 else 0.0
    if not price:
        return typical
    return price * (1 + stride) if stride < 50 else CLEANEST * typical
