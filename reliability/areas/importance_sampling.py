"""Importance sampling: drawing days and states that are mostly short, each with the weight that undoes that.

docs/method/areas.md derives it. Poor guesses here cost precision, but bias nothing.
"""

import numpy as np

from reliability.areas.states import AreaStates
from reliability.arrays import Floats, Ints

_LADDER = np.append(0.0, 0.2 * 1.3 ** np.arange(28))  # theta x the deviation of the widest set
_NORMAL_TAIL = 2.5  # Chernoff's bound is about 1 + this x theta x deviation times the true chance
_FLATTENING = 0.85  # a power on each day's chance, in case the guess has ranked the days wrongly
_WARINESS, _WARY_SHARE = 0.25, 0.06  # some draws take the stores to give that much less than guessed
_LEAST_SHARE = 1e-7  # of the highest risk: a set with less, even without its stores, is never aimed at
_STORE_LEVELS, _DEEPEST = 40, 6.0  # stores are tried at so many levels, down to so many deviations


class ImportanceSampler:
    def __init__(self, system: AreaStates) -> None:
        self.system, network, levels = system, system.network, system.levels
        self.tilted = (network.supply > 0).astype(float)  # [set, number of the state]
        self.tilted[:, len(system.rows) - len(system.banks) :] = system.members[:, network.bank_area]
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
        spare_mw = (self.mean_mw @ system.network.supply.T)[system.class_of_day] - system.peak_mw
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
        return system.load_outcomes.weights[:, None] * np.exp(logs.clip(-600, 0)), rung

    def _relief_mw(self, k: int) -> Floats:
        """[outcome, day]: how far a set's stores, run as in one node, lower the capacity that it needs."""
        system, network, peak_mw = self.system, self.system.network, self.system.peak_mw[..., k]
        inside = np.flatnonzero(system.members[k, network.bank_area])
        if not len(inside):
            return np.zeros(peak_mw.shape)
        from reliability.adequacy.storage_loops import lowest_safe_levels

        inside = inside[np.argsort(-network.bank_efficiency[inside], kind="stable")]
        working_mw = self.mean_mw[0, len(system.rows) - len(system.banks) + inside]
        capacity_mw = self.mean_mw @ network.supply[k]
        margin_sigma_mw = max(float(self.deviation_mw[:, k].max()), 1e-3 * system.load.top_mw)
        levels = np.linspace(
            capacity_mw.min() - _DEEPEST * margin_sigma_mw, capacity_mw.max() + margin_sigma_mw, _STORE_LEVELS
        )
        need_mw, load_mw = peak_mw - working_mw.sum(), system.set_load_mw(k)
        stores = working_mw * network.bank_hours[inside], network.bank_efficiency[inside]
        for outcome, year in np.ndindex(len(load_mw), len(system.load.year_hours)):
            hours = system.load.weather_years[year]
            days = slice(hours.start // 24, hours.stop // 24)
            safe = lowest_safe_levels(
                load_mw[outcome, hours], levels, system.bank_rating[days, inside] * working_mw, *stores
            )
            edge_mw = np.where(safe > 0, levels[safe - 1] + (levels[1] - levels[0]) / 2, -np.inf)
            need_mw[outcome, days] = np.maximum(need_mw[outcome, days], edge_mw)
        return peak_mw - need_mw

    def draw(self, uniform: Floats) -> tuple[Floats, Ints, Ints, Floats]:
        """From a row of 1 + the state's numbers of uniform values each: states, futures, days and weights."""
        from reliability.areas.importance_loops import draw_states

        cell = np.searchsorted(self._cells, uniform[:, 0] * self._cells[-1], "right").clip(
            max=len(self._cells) - 1
        )
        place, outcome, day = np.unravel_index(cell, self.chance.shape)
        tilted = np.ascontiguousarray(self.tilted[self.aimed])
        cases = np.stack([place, outcome, day, self.system.class_of_day[day]], axis=1)
        tables = self.mw, self.cumulative, self.mean_mw, tilted @ self.log_sum
        states, weight = draw_states(uniform, cases, tilted, self.theta, self.chance, self.rung, *tables)
        return states, outcome, day, weight
