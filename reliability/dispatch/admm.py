"""The hourly schedules of the stores and the energy-limited units, by the method of multipliers (ADMM).

Each takes its turn to do its best given the others. Turns alone would stall at the corners of the marginal
cost curve, so a penalty softens it round each hour's last price. That vanishes as the prices converge.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from reliability.arrays import Floats, summed
from reliability.dispatch.marginal_cost import MarginalCostCurve
from reliability.dispatch.shaving import shave
from reliability.dispatch.stores import Scheduler, Store

_PENALTY = 0.2  # of the stores' power, for each e-fold rise in price; less is slower, more is coarser
_FIRMER_TURNS, _FIRMEST = 30, 0.1
_STILL = 1e-4  # of the stores' power, in the mean hour


@dataclass(frozen=True, eq=False)
class Limited:
    """A row that may spend `energy_mwh`: in each uncertainty step, or if it has a `rate`, on average."""

    power_mw: Floats
    energy_mwh: float
    rate: float | None


@dataclass(eq=False)
class Schedule:
    """Arrays are [uncertainty step, hour], for one outcome of the water.

    They are the first guess of the next call.
    """

    output: dict[Hashable, Floats] = field(default_factory=dict)
    charging: dict[Hashable, Floats] = field(default_factory=dict)
    charge: dict[Hashable, Floats] = field(default_factory=dict)  # in the last step
    limited: dict[int, Floats] = field(default_factory=dict)
    sent: dict[int, Floats] = field(default_factory=dict)  # to other areas, by corridor
    softening: Floats | None = None
    position: Floats = field(default_factory=lambda: np.zeros(0))

    def in_steps(self, nearest: Sequence[int]) -> "Schedule":
        """A first guess for other uncertainty steps, each from the `nearest` of these."""
        output, charging = (
            {kind: mw[nearest] for kind, mw in each.items()} for each in (self.output, self.charging)
        )
        limited, sent = (
            {number: mw[nearest] for number, mw in each.items()} for each in (self.limited, self.sent)
        )
        return Schedule(
            output, charging, {}, limited, sent, None if self.softening is None else self.softening[nearest]
        )

    @property
    def added_mw(self) -> Floats:
        """What the stores and the ties add to the load."""
        return summed([*(self.charging[kind] - mw for kind, mw in self.output.items()), *self.sent.values()])


class Blocks(Protocol):
    """Whatever takes turns together. `power_mw` is the order of size of what they move."""

    power_mw: float

    def take(self, penalty: float) -> None: ...

    def flows(self) -> list[Floats]: ...


def converge(blocks: Blocks, most: int) -> None:
    """Take up to `most` soft turns, until little moves; then a few ever firmer ones, for precision."""
    firmer = min(most // 3, _FIRMER_TURNS)
    for _ in range(most - firmer):
        before = [mw.copy() for mw in blocks.flows()] if firmer else []
        blocks.take(1.0)
        if before and len(before) == len(after := blocks.flows()):
            moved_mw = sum(float(np.abs(new - old).mean()) for new, old in zip(after, before, strict=True))
            if moved_mw < _STILL * blocks.power_mw:
                break
    for penalty in np.geomspace(1.0, _FIRMEST, firmer + 1)[1:].tolist():
        blocks.take(penalty)


class AreaStep:
    """Improves a schedule against one supply curve, through the weather `years`.

    The prices are softened in proportion to `power_mw`.
    """

    def __init__(
        self,
        table: Schedule,
        net_mw: Floats,
        weights: Floats,
        supply: MarginalCostCurve,
        stores: Mapping[Hashable, tuple[Store, float]],
        limited: Sequence[Limited],
        years: Sequence[slice],
        power_mw: float,
    ) -> None:
        self.table, self.weights, self.supply = table, weights, supply
        self.stores, self.limited, self.years = stores, limited, years
        for kind in set(table.output) - set(stores):
            del table.output[kind], table.charging[kind]
        self.load = net_mw + table.added_mw - sum(table.limited.values())
        # The softening is in proportion to the logarithm of the price, which windows several decades.
        rise = supply.prices - supply.prices[0]
        self.power_mw = power_mw
        self.offsets_mw = _PENALTY * self.power_mw * np.log1p(rise / supply.usual_rise)
        if table.softening is None:
            table.softening = np.zeros(net_mw.shape)
            self._look_up_prices(0.0)

    def flows(self) -> list[Floats]:
        table = self.table
        assert table.softening is not None
        return [table.softening, *table.output.values(), *table.limited.values(), *table.sent.values()]

    def softened(self, penalty: float) -> Floats:
        """The load, as it stands against `soft_mw`."""
        assert self.table.softening is not None
        return self.load + penalty * self.table.softening

    def set_softened(self, load: Floats, penalty: float) -> None:
        assert self.table.softening is not None
        self.load = load - penalty * self.table.softening

    def soft_mw(self, penalty: float) -> Floats:
        return self.supply.mw + penalty * self.offsets_mw

    def run_rows(self, penalty: float) -> None:
        """One turn for each store and limited row. With no penalty the schedules only get better."""
        table, supply, load = self.table, self.supply, self.softened(penalty)
        for number, row in enumerate(self.limited):
            load += table.limited.get(number, 0.0)
            table.limited[number] = self._spend(row, load, penalty)
            load -= table.limited[number]
        soft_mw = self.soft_mw(penalty)
        for kind, (store, cost) in self.stores.items():
            # A trace of extra cost on its output keeps a store idle where cycling would gain nothing.
            scheduler = Scheduler(store, cost + 4 * supply.tolerance, supply.prices, soft_mw)
            output = table.output.setdefault(kind, np.zeros(load.shape))
            charging = table.charging.setdefault(kind, np.zeros(load.shape))
            for mw, out, into in zip(load, output, charging, strict=True):
                mw += out - into
                out[:], into[:], table.charge[kind] = scheduler.best(mw, supply.curve, self.years)
                mw -= out - into
        self.set_softened(load, penalty)

    def move_prices(self, penalty: float) -> None:
        if penalty:
            self._look_up_prices(penalty)

    def _look_up_prices(self, penalty: float) -> None:
        from reliability.dispatch.loops import look_up

        table, supply = self.table, self.supply
        table.position = np.empty(self.load.shape)
        soft_mw, curve = self.soft_mw(penalty), supply.curve
        for mw, position in zip(self.softened(penalty), table.position, strict=True):
            look_up(mw, curve, soft_mw, position)
        table.softening = along(self.offsets_mw, table.position)

    def _spend(self, row: Limited, load: Floats, penalty: float) -> Floats:
        if row.rate is None:
            return np.hstack(
                [
                    shave(load[:, y], row.power_mw[y], np.ones(y.stop - y.start), row.energy_mwh)
                    for y in self.years
                ]
            )
        output = np.clip(load - self.supply.at(row.rate, penalty * self.offsets_mw), 0, row.power_mw)
        for year in self.years:
            time, flat_mw = self.weights.repeat(year.stop - year.start), load[:, year].reshape(1, -1)
            output[:, year] = shave(flat_mw, output[:, year].reshape(1, -1), time, row.energy_mwh).reshape(
                len(load), -1
            )
        return output


def along(values: Floats, position: Floats) -> Floats:
    """Values between vertices, at positions that count them."""
    below = position.astype(np.int64)
    return values[below] + (position - below) * np.append(np.diff(values), 0.0)[below]
