"""What every method returns."""

from dataclasses import dataclass, field
from typing import Literal

from reliability import Timing

Cell = str | float | None
Method = Literal["optimise", "greedy", "reserve", "exact"]
Status = Literal["optimal", "feasible", "infeasible", "assessed"]
Stop = Literal["proven", "gap_met", "no_more_provable", "time_limit", "interrupted"]
BestValue = Literal["reachable", "found", "bound"]
OPTIMAL_GAP = 1e-6


@dataclass(frozen=True)
class AreaResult:
    """One area in one year. `standard_errors` has those of its risk indices, where they are sampled.

    `deep_loss_days` and `long_loss_days` are None unless the area has that criterion.
    """

    peak_mw: float
    installed_mw: float
    demand_mwh: float | None
    lole_days: float | None
    lole_hours: float | None
    eens_mwh: float | None
    net_import_mwh: float | None
    limits: dict[str, float]
    standard_errors: dict[str, float]
    deep_loss_days: float | None = None
    long_loss_days: float | None = None
    held_reserve_mw: float = 0.0


@dataclass(frozen=True)
class TieResult:
    """One row of ties in one year, all its circuits together."""

    from_area: str
    to_area: str
    capacity_mw: float
    reverse_mw: float
    flow_mwh: float
    reverse_flow_mwh: float
    hours_at_limit: float


@dataclass(frozen=True)
class YearResult:
    """One year of a plan. Costs are not discounted; a figure that the inputs do not give is None.

    An area's criterion is named like "areas.North.lole_hours". `deep_loss_days` and `long_loss_days` are
    None unless the system has the criterion "deep_loss" or "long_loss", whose limit is in days.
    """

    year: int
    peak_mw: float
    installed_mw: float
    reserve_margin: float
    additions: dict[str, int]
    lole_days: float | None
    lole_days_riskiest_hour: float | None
    lole_hours: float | None
    lolp: float | None
    eens_mwh: float | None
    eens_share: float | None
    lolf_per_year: float | None
    loss_duration_hours: float | None
    cycle_time_days: float | None
    meets_criteria: bool
    failed_criteria: list[str]
    limits: dict[str, float]
    capacity_mw: dict[str, float]
    demand_mwh: float | None
    energy_mwh: dict[str, float] | None
    curtailed_mwh: float | None
    emissions_t: float | None
    renewable_share: float | None
    maintenance_start_weeks: dict[str, list[int]]
    investment_cost: float | None = None
    fixed_cost: float | None = None
    production_cost: float | None = None
    outage_cost: float | None = None
    carbon_cost: float | None = None
    capital_spent: float | None = None
    carbon_shadow_price_per_t: float | None = None
    renewable_shadow_price_per_mwh: float | None = None
    retirements: dict[str, int] = field(default_factory=dict)
    retirement_cost: float | None = None
    firm_mw: float | None = None
    firm_margin: float | None = None
    areas: dict[str, AreaResult] = field(default_factory=dict)
    ties: dict[str, TieResult] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    deep_loss_days: float | None = None
    long_loss_days: float | None = None
    held_reserve_mw: float = 0.0


@dataclass(frozen=True)
class Iteration:
    """The state of the search after one step. `cuts` counts all made so far.

    `relaxed_cost` is that of the master problem's fractional plan, which is an estimate and no bound.

    `Settings.progress` also hears of each step as it begins, when it is not yet `finished`.
    """

    iteration: int
    step: str
    lower_bound: float | None
    best_cost: float | None
    gap: float | None
    cuts: int
    finished: bool = True
    relaxed_cost: float | None = None


@dataclass(frozen=True)
class SideCondition:
    """The `key` that sets it, its `label` in a case's own terms, and the same in `words` for a reader."""

    key: str
    label: str
    words: str
    first_broken_in: int | None = None
    future: str | None = None


@dataclass(frozen=True)
class Failure:
    """Why no plan, or no plan by this rule, meets the criteria.

    Where side conditions are at fault, `criterion` is the key of one, and the two numbers are None. The
    `conditions` are those whose labels are among what is `binding`.

    `best_value_is` the best that is "reachable", only the best "found", or a "bound" that none can beat.
    """

    year: int
    criterion: str
    limit: float | None
    best_value: float | None
    binding: list[str]
    message: str
    conditions: tuple[SideCondition, ...] = ()
    best_value_is: BestValue | None = None
    future: str | None = None


@dataclass(frozen=True)
class Saving:
    """Against the cheapest rule that meets the criteria. `share` is of its cost; `rule` says what it does."""

    against: str
    amount: float
    share: float
    rule: str = ""


@dataclass(frozen=True)
class FutureResult:
    """One future from the first year to the last, with the cost of the plan if it comes true.

    Before `from_year`, its years are those of its `parent`.
    """

    name: str
    probability: float
    total_cost: float | None
    years: tuple[YearResult, ...]
    from_year: int
    parent: str | None


@dataclass(frozen=True)
class Result:
    """`tables` holds the further analyses that were asked for, each as a list of rows.

    With hourly load, `timing` says when the risk falls in the year that is nearest its limit.

    With `futures`, the `total_cost` is the expected one, `years` and `timing` are those of the first, which
    is the central one, and a row of a table names the future that its year belongs to.
    """

    method: str
    label: str
    status: Status
    total_cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    years: tuple[YearResult, ...] = ()
    candidate: str | None = None
    within_build_limits: bool = True
    stopped: Stop | None = None
    bound_is_conditional: bool = False
    saving: Saving | None = None
    failure: Failure | None = None
    history: tuple[Iteration, ...] = ()
    grid_step_mw: float | None = None
    notes: tuple[str, ...] = ()
    tables: dict[str, list[dict[str, Cell]]] = field(default_factory=dict)
    calibrated: bool = False
    broken_conditions: tuple[str, ...] = ()
    timing_year: int | None = None
    timing: Timing | None = None
    conditions_broken: tuple[SideCondition, ...] = ()
    rule: str | None = None
    futures: tuple[FutureResult, ...] = ()

    @property
    def meets_criteria(self) -> bool:
        return bool(self.years) and all(year.meets_criteria for year in by_node(self))


def by_node(result: Result) -> list[YearResult]:
    """The years of all futures, each once, in the order of the tree's nodes."""
    own = [year for future in result.futures for year in future.years if year.year >= future.from_year]
    return sorted(own or result.years, key=lambda year: year.year)


class NoPlanFoundError(RuntimeError):
    """The search stopped with no plan and no proof that there is none."""

    def __init__(self, message: str, stopped: Stop = "no_more_provable") -> None:
        super().__init__(message)
        self.stopped = stopped


class SolverError(RuntimeError):
    """HiGHS broke down, which says nothing about the case."""
