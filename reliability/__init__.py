"""A fleet and a load give risk, expected energies and constraints.

The names below are the public interface; the submodules are private.
"""

import warnings

from reliability import deprecated
from reliability.adequacy.credit import capacity_credit, capacity_credits, peak_load_carrying_capability
from reliability.adequacy.frequency import frequency_obstacle
from reliability.adequacy.timing import Timing
from reliability.copt.table import OutageTable, outage_table
from reliability.costing.gaussian import GaussianCosting, LoadInterval, gaussian_costing, load_intervals
from reliability.costing.marginal import Marginal, marginal_values
from reliability.evaluation import AreaRisk, Evaluation, Risk, evaluate, risk
from reliability.measures import (
    DEEP_LOSS_DAYS,
    EENS_MWH,
    EMISSIONS_T,
    LOLE_DAYS,
    LOLE_HOURS,
    LONG_LOSS_DAYS,
    NON_RENEWABLE_MWH,
    Limit,
    Measure,
)
from reliability.simulation.indices import Estimate
from reliability.simulation.simulate import Simulation, simulate, simulation_obstacle
from reliability.system.forecast import MonthForecast, PeakTrend, SeasonalIndex
from reliability.system.load import MOST_AREAS, DailyCycle, Load, LossStandard, Season, polynomial_curve
from reliability.system.maintenance import place_maintenance
from reliability.system.uncertainty import Uncertainty
from reliability.system.units import EnergyLimit, Maintenance, Storage, Unit

__all__ = [
    "DEEP_LOSS_DAYS",
    "EENS_MWH",
    "EMISSIONS_T",
    "LOLE_DAYS",
    "LOLE_HOURS",
    "LONG_LOSS_DAYS",
    "MOST_AREAS",
    "NON_RENEWABLE_MWH",
    "AreaRisk",
    "DailyCycle",
    "EnergyLimit",
    "Estimate",
    "Evaluation",
    "GaussianCosting",
    "Limit",
    "Load",
    "LoadInterval",
    "LossStandard",
    "Maintenance",
    "Marginal",
    "Measure",
    "MonthForecast",
    "OutageTable",
    "PeakTrend",
    "Risk",
    "Season",
    "SeasonalIndex",
    "Simulation",
    "Storage",
    "Timing",
    "Uncertainty",
    "Unit",
    "capacity_credit",
    "capacity_credits",
    "evaluate",
    "frequency_obstacle",
    "gaussian_costing",
    "load_intervals",
    "marginal_values",
    "outage_table",
    "peak_load_carrying_capability",
    "place_maintenance",
    "polynomial_curve",
    "risk",
    "simulate",
    "simulation_obstacle",
]
__all__ += deprecated.__all__


def __getattr__(name: str) -> object:
    if name not in deprecated.__all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    message = (
        f"reliability.{name} is deprecated: it is part of the planner's search, and may not gain new features"
    )
    warnings.warn(message, DeprecationWarning, stacklevel=2)
    return getattr(deprecated, name)
