"""What is measured of a fleet, what limits it, and the constraints that come back."""

from collections.abc import Callable
from dataclasses import dataclass

from reliability.adequacy.curves import DAYS, DEEP, ENERGY, HOURS, LONG
from reliability.arrays import Floats, Ints
from reliability.system.units import Unit

TOLERANCE = 1e-9  # a limit is met at equality, give or take rounding


def _nothing(unit: Unit) -> float:
    return 0.0


def _variable_cost(unit: Unit) -> float:
    return unit.variable_cost_per_mwh or 0.0


@dataclass(frozen=True)
class Measure:
    """The sum of `rate` times what each unit takes off a curve, plus `unserved_rate` times the rest.

    A risk index may be that of one `area`.
    """

    curve: int
    unserved_rate: float = 1.0
    rate: Callable[[Unit], float] = _nothing
    area: str = ""

    @property
    def is_risk(self) -> bool:
        """Whether only what is left unserved counts, so that no added unit can raise it."""
        return self.rate is _nothing


LOLE_DAYS, LOLE_HOURS, EENS_MWH = Measure(DAYS), Measure(HOURS), Measure(ENERGY)
DEEP_LOSS_DAYS, LONG_LOSS_DAYS = Measure(DEEP), Measure(LONG)  # as the load's `LossStandard` has them
EMISSIONS_T = Measure(ENERGY, 0.0, lambda unit: unit.emission_t_per_mwh)
NON_RENEWABLE_MWH = Measure(ENERGY, 1.0, lambda unit: float(not (unit.renewable or unit.storage)))


def running_cost(value_of_lost_load: float) -> Measure:
    """Production cost plus outage cost."""
    return Measure(ENERGY, value_of_lost_load, _variable_cost)


@dataclass(frozen=True)
class Limit:
    measure: Measure
    at_most: float

    @property
    def ceiling(self) -> float:
        """The highest computed value that counts as meeting the limit."""
        return self.at_most + abs(self.at_most) * TOLERANCE


@dataclass(frozen=True)
class Plane:
    """The linear function `intercept` + `slopes` . n of the numbers of candidate units.

    A plane from `CostCuts` also adds `per_unserved_mwh` x EENS, and holds only for fleets that have a unit
    of each type that it `needs`.
    """

    intercept: float
    slopes: tuple[float, ...]
    per_unserved_mwh: float = 0.0
    needs: tuple[int, ...] = ()

    def at(self, counts: Floats | Ints) -> float:
        return self.intercept + float(counts @ self.slopes)


@dataclass(frozen=True)
class Cut:
    """The constraint `weights` . n >= `at_least`.

    A valid cut removes no fleet that meets its limit within the range it was made for. Any other
    only steers a search: no bound may rest on it. It says nothing of a fleet that lacks a type it `needs`.
    """

    weights: tuple[float, ...]
    at_least: float
    valid: bool
    needs: tuple[int, ...] = ()
