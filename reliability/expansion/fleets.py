"""One year's existing fleet and candidate types, priced for any numbers of new units."""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from reliability.adequacy.curves import ENERGY
from reliability.adequacy.residual import Residual
from reliability.arrays import Floats, Ints
from reliability.copt.distribution import CapacityDistribution, cached_copt, copt_of
from reliability.copt.mw_steps import grid_length
from reliability.dispatch.dispatch_costs import gives_support
from reliability.dispatch.production_cost import DispatchResult, dispatch_fleet
from reliability.evaluation import Evaluation, evaluation_of
from reliability.expansion.fleet_table import FleetTable
from reliability.expansion.table_terms import build_tables, lattice_stride
from reliability.measures import EMISSIONS_T, NON_RENEWABLE_MWH, Limit, Measure, running_cost
from reliability.reservoirs.banks import has_reservoirs
from reliability.system.availability import never_failing
from reliability.system.day_classes import DayClass, classes_of_days, with_classes
from reliability.system.grouping import LARGE_FLEET
from reliability.system.load import Load, without_reserve
from reliability.system.units import Unit, is_scheduled, merit_order

_ONE_FLEET_WORK = 3e6  # pricing one fleet by itself takes as long as this many array elements, at least
_COST_POINTS = 5000
_LEEWAY = 1.25
_USUAL_ADDITIONS = 0.2  # of the peak, beyond what it takes to reach it


class Expansion:
    """The `measures` of the existing fleet plus n[i] units of each candidate type.

    Each fleet is run at least cost within the `caps`. Where it is `thermal_only`, that is one merit order
    against one load, and a whole box of fleets is priced at once. `check_stop` is called before any long step
    and may raise to abandon it.
    """

    def __init__(
        self,
        existing: Sequence[Unit],
        candidates: Sequence[Unit],
        load: Load,
        step_mw: float,
        measures: Sequence[Measure],
        check_stop: Callable[[], None] = lambda: None,
        caps: Sequence[Limit] = (),
    ) -> None:
        self.existing = [unit for unit in existing if unit.count]
        self.candidates = [replace(unit, count=1) for unit in candidates]
        self.load, self.step_mw, self.measures, self.check_stop = load, step_mw, list(measures), check_stop
        self.caps, self.units = list(caps), [*self.existing, *self.candidates]
        self.order = merit_order(self.units)
        place = {unit: i for i, unit in enumerate(self.candidates)}
        self.types = [unit for unit in self.order if unit in place]
        self.dispatched = [place[unit] for unit in self.types]
        self.shapers = [i for i, unit in enumerate(self.candidates) if not unit.dispatchable]
        self.load = with_classes(load, self.units, self._usual_sizes_mw(), one_for_all=self.thermal_only)
        self.stride = lattice_stride(self.types, self.day_classes, step_mw)
        self.lattice_mw = step_mw * self.stride
        self._fleet_tables: tuple[tuple[int, ...], list[FleetTable]] | None = None
        self._copts: dict[Hashable, CapacityDistribution] = {}
        self._rows: dict[tuple[int, int], Unit] = {}
        self._values: dict[bytes, Floats] = {}
        self._risks: dict[bytes, Floats] = {}
        self._operations: dict[bytes, DispatchResult] = {}

    def _usual_sizes_mw(self) -> list[float]:
        """What each row counts for in grouping the days, before it is known what will be built."""
        standing_mw = sum(unit.capacity_mw * unit.count for unit in self.existing if unit.on_grid)
        new_mw = max(self.load.peak_mw - standing_mw, 0.0) + _USUAL_ADDITIONS * self.load.peak_mw
        each_mw = new_mw / max(1, sum(unit.profile is None for unit in self.candidates))
        return [unit.capacity_mw * unit.count for unit in self.existing] + [each_mw] * len(self.candidates)

    @cached_property
    def risk_is_thermal(self) -> bool:
        """Whether every fleet's dispatchable units face the same load."""
        return not self.shapers and not any(is_scheduled(unit) or unit.rationed for unit in self.existing)

    @cached_property
    def thermal_only(self) -> bool:
        """Whether, besides, they always run in the same order, after any profiles."""
        paid_to_run = any((unit.variable_cost_per_mwh or 0) < 0 for unit in self.order)
        displaces = paid_to_run and any(unit.profile is not None for unit in self.existing)
        return self.risk_is_thermal and not self.caps and not displaces

    @cached_property
    def has_support(self) -> bool:
        """Whether EENS may differ from what a fleet's dispatch leaves, so that cost planes leave it out."""
        return any(map(gives_support, self.units)) or bool(
            self.load.standard.held_reserve_mw and not self.thermal_only
        )

    @cached_property
    def never_raise_risk(self) -> list[int]:
        """The types of which one more unit cannot raise a risk index by more than the factor `risk_leeway`.

        A larger reservoir may spend its energy sooner, and on load curves a rationed unit changes who runs
        out.
        """
        if any(unit.rationed for unit in self.units) and not has_reservoirs(self.units, self.load):
            return []
        return [i for i, unit in enumerate(self.candidates) if not (is_scheduled(unit) or unit.rationed)]

    @cached_property
    def risk_leeway(self) -> float:
        """Beside reservoirs, a unit that is slow to repair makes all outages seem to last longer."""
        return _LEEWAY if has_reservoirs(self.units, self.load) else 1.0

    @cached_property
    def cost(self) -> Measure:
        """The measure by which fleets are run: the first, if that is a running cost."""
        first = self.measures[0] if self.measures else None
        if first and first.rate is running_cost(0.0).rate:
            return first
        return running_cost(max((unit.variable_cost_per_mwh or 0.0 for unit in self.units), default=0.0))

    @cached_property
    def day_classes(self) -> list[DayClass]:
        return classes_of_days(self.units, self.load)

    @cached_property
    def cost_step_mw(self) -> float:
        """A large fleet's cost hardly feels the grid, so it has a coarser one, unless it is tabulated."""
        if self.thermal_only or sum(unit.count for unit in self.existing if unit.on_grid) < LARGE_FLEET:
            return self.step_mw
        return self.step_mw * max(1, int(self.load.peak_mw / self.step_mw / _COST_POINTS))

    def with_measures(self, measures: Sequence[Measure]) -> "Expansion":
        """The same fleets, with no caps."""
        return Expansion(self.existing, self.candidates, self.load, self.step_mw, measures, self.check_stop)

    @cached_property
    def with_ample_energy(self) -> "Expansion":
        """The same fleets with no yearly limits, and so with no more risk.

        Among reservoirs, the outages of limited rows are grouped, which may lower their risk. So none is
        counted.
        """
        if not any(unit.energy_limit for unit in self.units):
            return self
        is_grouped = has_reservoirs(self.units, self.load)

        def ample(unit: Unit) -> Unit:
            return (
                never_failing(unit).with_ample_energy()
                if unit.energy_limit and is_grouped
                else unit.with_ample_energy()
            )

        rows = [[*map(ample, units)] for units in (self.existing, self.candidates)]
        return Expansion(rows[0], rows[1], self.load, self.step_mw, self.measures, self.check_stop)

    def fleet(self, counts: Ints) -> list[Unit]:
        return [*self.existing, *(self.row(i, count) for i, count in enumerate(counts.tolist()))]

    def row(self, i: int, count: int) -> Unit:
        """So many units of a type. A search asks for the same rows again and again."""
        if (i, count) not in self._rows:
            self._rows[i, count] = replace(self.candidates[i], count=count)
        return self._rows[i, count]

    def capacity(
        self, counts: Ints, day_classes: Sequence[DayClass], length: int
    ) -> list[CapacityDistribution]:
        """That of the fleet's dispatchable units, in each of some classes of days."""
        new = [unit for unit in self.fleet(counts)[len(self.existing) :] if unit.count and unit.dispatchable]
        return [
            copt_of(
                map(day_class.in_service, new),
                self.step_mw,
                length,
                self._existing_capacity(day_class).below(length),
            )
            for day_class in day_classes
        ]

    def _existing_capacity(self, day_class: DayClass) -> CapacityDistribution:
        key = day_class.key
        if key not in self._copts:
            rows = [day_class.in_service(unit) for unit in self.existing if unit.dispatchable]
            self._copts[key] = cached_copt(
                rows, self.step_mw, 3 * grid_length(self.load.top_mw, self.step_mw)
            )
        return self._copts[key]

    def risk(self, counts: Ints) -> Floats:
        """Days, hours and energy lost by one fleet."""
        if (key := counts.tobytes()) not in self._risks:
            self._risks[key] = self._left(counts).lost()
        return self._risks[key]

    def _left(self, counts: Ints) -> Residual:
        fleet = [unit for unit in self.fleet(counts) if unit.count]
        return Residual(
            fleet, self.load, self.step_mw, capacity=partial(self.capacity, counts), own_risk_only=True
        )

    def operation(self, counts: Ints, unserved_mwh: float | None = None) -> DispatchResult:
        """How one fleet is run."""
        if (key := counts.tobytes()) not in self._operations:
            self._operations[key] = self._dispatch(counts, unserved_mwh)
        return self._operations[key]

    def settled_operation(self, counts: Ints, unserved_mwh: float) -> DispatchResult:
        """The same, and at least cost even if it cannot meet its caps."""
        found = self.operation(counts, unserved_mwh)
        return self._dispatch(counts, unserved_mwh, True) if None in found.shadow_prices else found

    def _dispatch(self, counts: Ints, unserved_mwh: float | None, settles: bool = False) -> DispatchResult:
        measures = [self.cost, EMISSIONS_T, NON_RENEWABLE_MWH, *(m for m in self.measures if not m.is_risk)]
        eens = float(self.risk(counts)[ENERGY]) if unserved_mwh is None else unserved_mwh
        every = list(dict.fromkeys(measures))
        return dispatch_fleet(
            self.fleet(counts), self.load, self.cost_step_mw, every, self.caps, eens, settles
        )

    def evaluation(self, counts: Ints) -> Evaluation:
        """As `evaluate` gives it, without running the fleet a second time."""
        return evaluation_of(self._left(counts), partial(self.settled_operation, counts))

    def at(self, counts: Ints) -> Floats:
        """Every measure of one fleet."""
        return (
            np.array([self.value(measure, counts) for measure in self.measures])
            if not self.thermal_only
            else self._from_table(counts)
        )

    def value(self, measure: Measure, counts: Ints) -> float:
        """One of the measures. Unless fleets are thermal only, a risk index is much the quickest."""
        if self.thermal_only:
            return float(self._from_table(counts)[self.measures.index(measure)])
        self.check_stop()
        if measure.is_risk:
            return measure.unserved_rate * float(self.risk(counts)[measure.curve])
        return self.operation(counts).totals[measure]

    def _from_table(self, counts: Ints) -> Floats:
        if (key := counts.tobytes()) not in self._values:
            values = [
                fleet_table.with_fixed(counts[self.dispatched], [], 1)[:, 0, 0]
                for fleet_table in self.fleet_tables(counts)
            ]
            self._values[key] = np.sum(values, axis=0)
        return self._values[key].copy()

    def one_more(self, counts: Ints) -> tuple[Floats, Floats]:
        """Every measure at `counts`, and [measure, type] with one more unit of that type."""
        self.check_stop()
        more = np.empty((len(self.measures), len(counts)))
        if not self.thermal_only:
            for i, unit in enumerate(np.eye(len(counts), dtype=np.int64)):
                more[:, i] = self.at(counts + unit)
            return self.at(counts), more
        values = np.sum(
            [fleet_table.one_more(counts[self.dispatched]) for fleet_table in self.fleet_tables(counts)],
            axis=0,
        )
        more[:, self.dispatched] = values[:, 1:]
        return values[:, 0], more

    def box(self, low: Ints, high: Ints) -> Floats:
        """Every measure of every fleet from `low` to `high`, with an axis for each type that varies."""
        sizes = high - low + 1
        if not self.thermal_only:
            each = [
                self.at(np.array(n, dtype=np.int64)) for n in itertools.product(*map(range, low, high + 1))
            ]
            return np.array(each).T.reshape(len(self.measures), *sizes[sizes > 1])
        first, *rest = (
            fleet_table.box(low[self.dispatched], high[self.dispatched])
            for fleet_table in self.fleet_tables(low)
        )
        axes = [i for i in self.dispatched if sizes[i] > 1]
        values = sum(rest, first).reshape(len(self.measures), *sizes[axes])
        return values.transpose(0, *(np.argsort(axes) + 1).tolist())

    def box_work(self, low: Ints, high: Ints) -> tuple[float, float]:
        """Roughly the array elements that `box` handles, and the most that it holds at once."""
        if not self.thermal_only:
            fleets = float(math.prod((high - low + 1).tolist()))
            return fleets * _ONE_FLEET_WORK, fleets * len(self.measures)
        fleet_tables = self.fleet_tables(low)
        work, held = fleet_tables[0].box_work(low[self.dispatched], high[self.dispatched])
        return work * len(fleet_tables) * len(self.measures), held * len(self.measures)

    def rates(self, measure: Measure) -> Floats:
        """The measure's rate for each row of the merit order, then for unserved load."""
        return np.array([*map(measure.rate, self.order), measure.unserved_rate])

    def fleet_tables(self, counts: Ints) -> list[FleetTable]:
        """The measures against the dispatchable types, in merit order, with this fleet's other rows."""
        key = tuple(counts[self.shapers].tolist())
        if self._fleet_tables is None or self._fleet_tables[0] != key:
            rates = np.array([self.rates(measure) for measure in self.measures])
            self._fleet_tables = key, self.fleet_tables_of(counts, [m.curve for m in self.measures], rates)
            for row, measure in enumerate(self.measures):
                self._fleet_tables[1][0].terms[row, 0] += self.ahead_of_the_order(counts, measure)
        return self._fleet_tables[1]

    def fleet_tables_of(
        self, counts: Ints, curves: Sequence[int], rates: Floats, is_convex: bool = False
    ) -> list[FleetTable]:
        """If it `is_convex`, no rate falls; a table is then a little low where a reserve is held."""
        build = partial(build_tables, self.order, self.types, curves=curves, check_stop=self.check_stop)
        if not self.load.standard.held_reserve_mw:
            return build(self.residual(counts), rates=rates)
        # The reserve counts in what is unserved, but burns no fuel.
        burning, unserved = rates.copy(), np.zeros(rates.shape)
        burning[:, -1] = rates[:, :-1].max(axis=1, initial=0.0) * is_convex
        unserved[:, -1] = rates[:, -1] - burning[:, -1]
        tables = build(self.residual(counts), rates=unserved)
        for table, other in zip(
            tables, build(self.residual(counts, without_reserve(self.load)), rates=burning), strict=True
        ):
            table.terms[..., : other.terms.shape[2]] += other.terms
        return tables

    def residual(self, counts: Ints, load: Load | None = None) -> Residual:
        shapers = [
            unit for unit in self.fleet(counts)[len(self.existing) :] if unit.count and not unit.dispatchable
        ]
        return Residual([*self.existing, *shapers, *self.types], load or self.load, self.step_mw)

    def ahead_of_the_order(self, counts: Ints, measure: Measure) -> float:
        """The part of a measure that is due to the profiles and the dams."""
        ahead = [unit for unit in self.fleet(counts) if unit.profile is not None or unit.shaves_peaks]
        if not any(measure.rate(unit) for unit in ahead if unit.count):
            return 0.0
        return dispatch_fleet(
            ahead, self.load, self.step_mw, list(dict.fromkeys([self.cost, measure])), [], None
        ).totals[measure]
