"""The hourly linear program of a system at its mean availability, round the loop of weather years."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.sweep.tolerances import TRACE_MW

CHARGE_COST = 1e-5  # so that energy is wasted only where that pays


@dataclass
class Optimum:
    production_cost: float
    unserved_mwh: float
    wastes_energy: bool  # a store charges while it discharges or spills, to keep a paid unit running


def outcomes(system):
    """Each load step with each unit's water: the load's scale, the waters by row and unit, the chance."""
    units = [(row, unit) for row in system.rows for unit in range(row.count)]
    for (scale, chance), *drawn in itertools.product(system.steps, *(row.waters for row, _ in units)):
        waters = {(row.name, unit): mwh for (row, unit), (mwh, _) in zip(units, drawn, strict=True)}
        yield scale, waters, chance * math.prod(p for _, p in drawn)


class Program:
    """Variables come in blocks of one for each hour. `sums` are the expected yearly totals."""

    def __init__(self, system, rows=None):
        self.system, self.hours = system, len(system.hour)
        self.bounds, self.pumps, self.shed = [], [], []
        self.sums = {name: [] for name in ("cost", "unserved", "emissions", "not_renewable", "charged")}
        self.equal, self.within = Rows(), Rows()
        for scale, waters, chance in outcomes(system):
            self.weight = chance / system.weather_years
            loads = scale * system.load_mw + system.held_mw[:, None]
            supply = [[(self._block(mw, unserved=1, not_renewable=1), 1)] for mw in loads]
            self.shed.append([terms[0][0] for terms in supply])
            for row in system.rows if rows is None else rows:
                supply[row.area] += self._row(row, waters)
            for tie in system.ties:
                flow = self._block(tie.count * tie.mw * tie.rating, -tie.count * tie.reverse_mw * tie.rating)
                supply[tie.area].append((flow, -1))
                supply[tie.to_area].append((flow, 1))
            for terms, mw in zip(supply, loads, strict=True):
                self.equal.add(terms, mw)
        self.sums = {name: np.repeat(values, self.hours) for name, values in self.sums.items()}

    def _block(self, most, least=0, **rates):
        self.bounds.append(np.c_[np.broadcast_to(least, self.hours), np.broadcast_to(most, self.hours)])
        for name, values in self.sums.items():
            values.append(self.weight * rates.get(name, 0))
        return np.arange(self.hours) + self.hours * (len(self.bounds) - 1)

    def _row(self, row, waters):
        rates = {
            "cost": row.cost,
            "emissions": row.emission,
            "not_renewable": not (row.is_renewable or row.is_store),
        }
        is_limited = "energy_limit_mwh" in row.keys or "daily_energy_limit_mwh" in row.keys
        outputs = [
            self._block(mw, **rates) for mw in (row.mean_mw if is_limited else [row.mean_mw.sum(axis=0)])
        ]
        for unit, output in enumerate(outputs):
            daily = row.keys.get("daily_energy_limit_mwh", np.inf)
            for hours, mwh in ((self.system.hours, waters[row.name, unit]), (24, daily)):
                if mwh < np.inf:
                    self.within.add([(output.reshape(-1, hours), 1)], np.full(self.hours // hours, mwh))
        supply = [(output, 1) for output in outputs]
        if not row.is_store and row.inflow is None:
            return supply
        inflow = row.count * (np.zeros(self.hours) if row.is_store else row.inflow)
        level, spill = self._block(row.count * row.storage_mwh), self._block(0 if row.is_store else np.inf)
        charge = self._block(row.count * row.charge_mw, charged=1)
        self.equal.add(
            [*supply, (level, 1), (np.roll(level, 1), -1), (spill, 1), (charge, -row.efficiency)], inflow
        )
        self.pumps.append((charge, np.array([*outputs, spill])))
        return [*supply, (charge, -1)]

    def solve(self, value_of_lost_load=None, area=None, **most):
        """The least cost; or with no value the least unserved energy, of all areas or of one.

        `most` caps any of the sums. None if that cannot be done.
        """
        sums, size = dict(self.sums), len(self.bounds) * self.hours
        if area is not None:
            sums["unserved"] = sums["unserved"] * np.isin(np.arange(size), np.array(self.shed)[:, area])
        objective = sums["unserved"]
        if value_of_lost_load is not None:
            objective = sums["cost"] + value_of_lost_load * sums["unserved"] + CHARGE_COST * sums["charged"]
        within = sparse.vstack(
            [self.within.matrix(size), *(sparse.csr_array(sums[name][None]) for name in most)]
        )
        limits = [*self.within.right, *most.values()]
        found = linprog(
            objective / sums["unserved"].max(),
            *((within, limits) if limits else (None, None)),
            self.equal.matrix(size),
            self.equal.right,
            np.concatenate(self.bounds),
        )
        if found.status == 2:
            return None
        assert found.success, found.message
        x = found.x
        wastes = any(
            (np.minimum(x[charge], x[leaving].sum(axis=0)) > TRACE_MW).any() for charge, leaving in self.pumps
        )
        return Optimum(sums["cost"] @ x, sums["unserved"] @ x, wastes)


class Rows:
    def __init__(self):
        self.entries, self.right = [np.zeros((3, 0))], []

    def add(self, terms, right):
        """A constraint for each entry of `right`. A term is the variables for each, and a coefficient."""
        for variables, coefficient in terms:
            rows = len(self.right) + np.arange(len(right)).repeat(variables.size // len(right))
            self.entries.append(np.array([rows, variables.ravel(), np.full(variables.size, coefficient)]))
        self.right += list(right)

    def matrix(self, size):
        rows, columns, values = np.concatenate(self.entries, axis=1)
        return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), (len(self.right), size))
