"""Importance sampling: drawing days and states that are mostly short, each with the weight that undoes that.

docs/method/areas.md derives it. Poor guesses here cost precision, but bias nothing.
"""

from collections.abc import Iterator

import numpy as np

from reliability.areas.shortfalls import Trials
from reliability.areas.states import AreaStates
from reliability.arrays import Floats, Ints
from reliability.reservoirs.banks import SHORT
from reliability.reservoirs.carrying import Cells

_LADDER = np.append(0.0, 0.2 * 1.3 ** np.arange(28))  # theta x the deviation of the widest set
_LEAST_BIN = 1e-3  # a bin of charge is aimed at as if it had at least this chance
_MOST_DAYS_BEFORE = 200
_NORMAL_TAIL = 2.5  # Chernoff's bound is about 1 + this x theta x deviation times the true chance
_FLATTENING = 0.85  # a power on each day's chance, in case the guess has ranked the days wrongly
_WARINESS, _WARY_SHARE = 0.25, 0.06  # some draws take the stores to give that much less than guessed
_LEAST_SHARE = 1e-7  # of the highest risk: a set with less, even without its stores, is never aimed at


class ImportanceSampler:
    """An outcome is an uncertainty step, and a bin of the `charge[step, day, bin]` at dawn."""

    def __init__(self, system: AreaStates, charge: Cells) -> None:
        self.system, self.charge, levels = system, charge, system.levels
        self.tilted = (system.supply > 0).astype(float)  # [set, number of the state]
        self.tilted[:, system.first_bank :] = system.members[:, system.banks.records["area"]]
        self.bins = charge.chance.shape[2]
        guessed = np.maximum(charge.chance, _LEAST_BIN) * system.weights[:, None, None]
        self.outcome_chance = guessed.transpose(0, 2, 1).reshape(-1, guessed.shape[1])
        self.mean_mw = np.array([[each.mw @ each.chances for each in own] for own in levels])
        variance = np.array([[each.mw**2 @ each.chances for each in own] for own in levels]) - self.mean_mw**2
        self.deviation_mw = np.sqrt(variance.clip(0) @ self.tilted.T)  # [class, set]
        self.theta = _LADDER / max(float(self.deviation_mw.max()), 1e-4 * system.load.top_mw)
        self._tilt_each_number()
        self._choose_cells()

    def _tilt_each_number(self) -> None:
        """By [class, number, rung]: the cumulative chances, the log of their sum, and the fall in mean."""
        levels = self.system.levels
        shape = len(levels), len(levels[0]), len(self.theta)
        widest = max(len(each.mw) for own in levels for each in own)
        self.mw, self.cumulative = np.zeros((*shape[:2], widest)), np.ones((*shape, widest))
        self.log_sum, self.fall_mw = np.zeros(shape), np.zeros(shape)
        for class_index, number in np.ndindex(shape[:2]):
            mw, chances = levels[class_index][number]
            below_mw = self.mean_mw[class_index, number] - mw
            logs = np.log(chances) + np.outer(self.theta, below_mw)
            tilted = np.exp(logs - logs.max(axis=1, keepdims=True))
            sums = tilted.sum(axis=1)
            self.mw[class_index, number, : len(mw)] = mw
            self.cumulative[class_index, number, :, : len(mw) - 1] = (tilted.cumsum(axis=1) / sums[:, None])[
                :, :-1
            ]
            self.log_sum[class_index, number] = logs.max(axis=1) + np.log(sums)
            self.fall_mw[class_index, number] = tilted @ below_mw / sums

    def _choose_cells(self) -> None:
        """Set the chance and the rung of each [set that is aimed at, outcome, day]."""
        system = self.system
        spare_mw = (self.mean_mw @ system.supply.T)[system.class_of_day] - system.peak_mw
        spare_mw = spare_mw.repeat(self.bins, axis=0)
        bare = np.array([self._risk(k, spare_mw[..., k])[0].sum() for k in range(len(system.sets))])
        with_stores = {k: spare_mw[..., k] + self._relief_mw(k) for k in np.flatnonzero(bare > 0).tolist()}
        guesses = {k: self._risk(k, mw) for k, mw in with_stores.items()}
        highest = max((risk.sum() for risk, _ in guesses.values()), default=0.0)
        self.aimed = np.array([k for k in guesses if bare[k] > _LEAST_SHARE * highest] or [0])
        risks, wary = np.full((2, len(self.aimed), *spare_mw.shape[:2]), 1e-300)
        self.rung = np.zeros(risks.shape, dtype=np.int64)
        for place, k in enumerate(self.aimed.tolist() if guesses else []):
            risk, self.rung[place] = guesses[k]
            risks[place] += risk**_FLATTENING
            wary[place] += self._risk(k, with_stores[k] + _WARINESS * (spare_mw[..., k] - with_stores[k]))[0]
        # Half of the draws are for the system, and half are shared evenly between the areas.
        members = system.members[self.aimed][:, [mw.any() for mw in system.load.areas.values()]]
        by_set = risks.sum(axis=(1, 2))
        for_areas = (members / np.maximum(by_set @ members, 1e-300)).mean(axis=1)
        risks *= (1 / by_set.sum() + for_areas)[:, None, None]
        self.chance = (1 - _WARY_SHARE) * risks / risks.sum() + _WARY_SHARE * wary / wary.sum()
        self._cells = self.chance.cumsum()

    def _risk(self, k: int, spare_mw: Floats) -> tuple[Floats, Ints]:
        """[outcome, day]: about the chance that set `k` loses more than it can spare, and its rung."""
        system, rung, logs = self.system, np.zeros(spare_mw.shape, dtype=np.int64), np.zeros(spare_mw.shape)
        for class_index, deviation_mw in enumerate(self.deviation_mw[:, k]):
            days, falls = system.class_of_day == class_index, self.tilted[k] @ self.fall_mw[class_index]
            own = rung[:, days] = np.searchsorted(
                np.maximum.accumulate(falls[1:] + falls[:-1]) / 2, spare_mw[:, days]
            )
            logs[:, days] = (self.tilted[k] @ self.log_sum[class_index])[own] - self.theta[own] * spare_mw[
                :, days
            ]
            logs[:, days] -= np.log1p(_NORMAL_TAIL * self.theta[own] * deviation_mw)
        return self.outcome_chance * np.exp(logs.clip(-600, 0)), rung

    def _relief_mw(self, k: int) -> Floats | float:
        """[outcome, day]: about how far a set's reservoirs lower the capacity that it needs."""
        from reliability.areas.importance_loops import least_capacity

        system, records = self.system, self.system.banks.records
        inside = np.flatnonzero(system.members[k, records["area"]])
        if not len(inside):
            return 0.0
        power_mw, found = system.chronologies.mean_power_mw[:, inside], []
        is_lasting = (
            system.banks.natural_ranks[inside] > SHORT
        )  # the others may have been refilled since dawn
        for step, by_day in enumerate(self.charge.drawn_mwh[..., inside]):
            held_mwh = records["size_mwh"][inside] - by_day * is_lasting
            if len(inflow_mw := system.chronology(step).inflow_mw):
                held_mwh += inflow_mw[:, inside].reshape(len(by_day), 24, -1).sum(axis=1)[:, None]
            held_mwh = np.minimum(held_mwh, records["daily_mwh"][inside])
            need_mw = least_capacity(
                system.net_mw[step] @ system.members[k], power_mw.copy(), held_mwh.copy()
            )
            found.append(system.peak_mw[step, :, k] - need_mw)
        return np.vstack(found)

    def draw(self, uniform: Floats, group: Ints) -> Iterator[tuple[int, Trials]]:
        """The trials of each uncertainty step.

        A row of `uniform` picks a cell, then each number of the state, and last how long that state has
        lasted.
        """
        from reliability.areas.importance_loops import draw_states

        system = self.system
        cell = np.searchsorted(self._cells, uniform[:, 0] * self._cells[-1], "right")
        place, outcome, day = np.unravel_index(cell.clip(max=len(self._cells) - 1), self.chance.shape)
        tilted = np.ascontiguousarray(self.tilted[self.aimed])
        cases = np.stack([place, outcome, day, system.class_of_day[day]], axis=1)
        tables = self.mw, self.cumulative, self.mean_mw, tilted @ self.log_sum
        states, weight = draw_states(uniform, cases, tilted, self.theta, self.chance, self.rung, *tables)
        before = np.log1p(-uniform[:, -1]) / np.log(max(system.keep, 1e-300))
        before = np.minimum(before, _MOST_DAYS_BEFORE).astype(np.int64)
        steps, own_bin = np.divmod(outcome, self.bins)
        began = steps, (day - before) % len(system.class_of_day), own_bin
        columns = day, before, self.charge.drawn_mwh[began], group, weight * self.charge.chance[began]
        for step in np.unique(steps).tolist():
            own = np.flatnonzero((steps == step) & (columns[-1] > 0))
            yield step, Trials._make([states, own, *(each[own] for each in columns)])
