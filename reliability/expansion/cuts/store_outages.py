"""How much the stores' own outages may add to the need of a window, in the fleets of a range."""

from collections.abc import Sequence

import numpy as np

from reliability.copt.distribution import copt_of
from reliability.system.availability import outage_rates, ratings
from reliability.system.units import Unit, is_scheduled

_MOST_STORES = 1500  # more are taken as sound, which keeps a cut valid
_SELDOM = 0.02  # of the mean outage


def outage_margin(largest: Sequence[Unit]) -> tuple[float, float]:
    """The MW that the `largest` fleet's stores seldom lose more than, and the mean by which they do."""
    stores = [unit for unit in largest if is_scheduled(unit) and unit.count]
    outages = [_as_outage(unit) for unit in stores]
    mean_mw = sum(unit.available_mw * unit.count for unit in outages)
    if not mean_mw:
        return 0.0, 0.0
    if sum(unit.count for unit in stores) > _MOST_STORES:
        return 0.0, np.inf
    step_mw = min(unit.capacity_mw for unit in outages) / 4
    lost = copt_of(outages, step_mw)
    chances = lost.dense(lost.end)
    beyond_mw = np.cumsum(np.cumsum(chances[:0:-1]))[::-1] * step_mw
    margin = int(np.count_nonzero(beyond_mw > _SELDOM * mean_mw))
    return margin * step_mw, float(np.append(beyond_mw, 0.0)[margin])


def _as_outage(store: Unit) -> Unit:
    """A unit that is available when the store, on its worst day, is not whole."""
    out = float(outage_rates(store).max()) + store.derated_rate
    return Unit(
        store.name, store.capacity_mw * (float(ratings(store).max()) or 1.0), max(0.0, 1 - out), store.count
    )
