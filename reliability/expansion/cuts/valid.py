"""Constraints that move a fleet towards a limit.

Risk is not convex in the numbers of units, so a tangent can remove fleets that meet the limit. A valid
cut takes weights near each type's capacity credit, then proves its right-hand side.
"""

import numpy as np

from reliability.adequacy.curves import DAYS, ENERGY, HOURS
from reliability.arrays import Floats, Ints
from reliability.expansion.cuts.cost import CostCuts
from reliability.expansion.cuts.energy_balance import energy_cut, energy_plane
from reliability.expansion.cuts.risk_thermal import ThermalRiskCuts
from reliability.expansion.cuts.risk_with_storage import StorageRiskCut
from reliability.expansion.firm_shortfall import FirmShortfall, firm_shortfall
from reliability.expansion.fleets import Expansion
from reliability.measures import Cut, Limit, Plane
from reliability.system.units import is_scheduled


def most_unserved_mwh(fleets: Expansion, limits: list[Limit]) -> float:
    """The most energy that a fleet which meets these limits can leave unserved."""
    load = fleets.load
    most = (load.demand_mwh or 0.0) + (load.period_hours or 0.0) * load.top_mw
    for limit in limits:
        curve = limit.measure.curve
        # Two separate curves say nothing of each other, but no hour is above its own day's peak.
        is_bounding = curve in (HOURS, ENERGY) or (curve == DAYS and load.series_mw is not None)
        if limit.measure.is_risk and not limit.measure.area and is_bounding:
            each = 1.0 if curve == ENERGY else load.top_mw * (24 if curve == DAYS else 1)
            most = min(most, limit.ceiling * each)
    return most


class ValidCuts:
    """Makes valid cuts for one limit in one year. `limits` are all that hold in that year."""

    def __init__(self, fleets: Expansion, limit: Limit, limits: list[Limit]) -> None:
        self.fleets, self.limit, self._proven, self._pricing = fleets, limit, None, None
        if not limit.measure.is_risk:
            self._pricing = CostCuts(fleets, most_unserved_mwh(fleets, limits))
        elif fleets.thermal_only:
            self._proven = ThermalRiskCuts(fleets, limit)
        elif all(unit.on_grid for unit in fleets.candidates) and not any(map(is_scheduled, fleets.existing)):
            # Energy limits can only raise risk. Those of existing dams alone are the same for every fleet.
            ample = fleets if fleets.risk_is_thermal else fleets.with_ample_energy
            self._proven = ThermalRiskCuts(ample.with_measures([limit.measure]), limit)

    @property
    def uses_need(self) -> bool:
        return not (self._pricing or self._proven)

    def cut(
        self,
        point: Floats,
        low: Ints,
        high: Ints,
        effort: float = 1e7,
        need: FirmShortfall | None = None,
        lift_mw: Floats | None = None,
    ) -> Cut:
        """A cut that holds from `low` to `high`, as deep near `point` as `effort` (array elements) proves.

        `need` is that of the point, if it is known already. `lift_mw` is added to each type's weight: the
        fleets that hold a cut down are often of types too dear to build, and this takes them out of the way.
        """
        if self._pricing:
            return self._pricing.cap_cut(self.limit, point, low, high, always=True)[0]
        lift_mw = np.zeros(len(point)) if lift_mw is None else lift_mw
        if self._proven:
            cut = self._proven.cut(point, low, high, effort, lift_mw)
        else:
            need = need or firm_shortfall(self.fleets, self.limit, point, approximate=True)
            cut = StorageRiskCut(
                self.fleets, self.limit.measure.curve, self.limit.ceiling, need, low, high, lift_mw
            ).cut()
        cuts = [cut, *energy_cut(self.fleets, point, most_unserved_mwh(self.fleets, [self.limit]))]
        return max(cuts, key=lambda each: each.at_least - float(point @ each.weights))


def unserved_plane(fleets: Expansion, need: FirmShortfall, low: Ints, high: Ints) -> Plane:
    """A plane below the EENS of every fleet from `low` to `high`, close to it at the fleet of `need`."""
    planes = [
        StorageRiskCut(fleets, ENERGY, np.inf, need, low, high).plane(),
        energy_plane(fleets, need.counts)[0],
    ]
    return max(planes, key=lambda plane: plane.at(need.counts))
