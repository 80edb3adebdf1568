"""Setting a fleet's banks against its hourly load: their inflows, and the charge that each should hold."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from reliability.adequacy.curves import thresholds
from reliability.areas.network import groups_of
from reliability.arrays import Floats, Ints
from reliability.dispatch.shaving import EXACT_HALVINGS, shave, spend_all, within_daily_limit
from reliability.reservoirs.banks import (
    AREA_SET,
    DAILY,
    FLOOR,
    HOLD,
    NO_LIMIT_MWH,
    Banks,
    Chronology,
    daily_hours,
)
from reliability.system.availability import daily_moments, hourly_inflow_mw, present_mw
from reliability.system.load import Load
from reliability.system.outcomes import water_outcomes
from reliability.system.units import Unit

_WARY_DEVIATIONS = 6.0  # holds are planned for capacity this far below its mean: less raises the risk
_ROUNDING = 1e-9


class Chronologies:
    """A fleet in one outcome of its water, against `net_mw[step, hour, area]`."""

    def __init__(self, units: Sequence[Unit], load: Load, net_mw: Floats, sets: Ints | None = None) -> None:
        self.units, self.load, self.net_mw = [unit for unit in units if unit.count], load, net_mw
        self.banks = Banks(self.units, load)
        self.sets = np.ones(1, dtype=np.int64) if sets is None else sets
        self.members = (self.sets[:, None] >> np.arange(net_mw.shape[2]) & 1).astype(float)
        self.days_left = np.concatenate([np.arange(hours // 24)[::-1] for hours in load.year_hours])

    def at(self, step: int, firm_mw: float = 0.0, holds: bool = True) -> Chronology:
        """`holds` are planned as if the fleet had `firm_mw` more. Without them, all banks have one rank."""
        from reliability.reservoirs.hour import rule

        records, net_mw = self.banks.records.copy(), np.ascontiguousarray(self.net_mw[step])
        records["rank"] *= holds
        areas, ranks = net_mw.shape[1], int(records["rank"].max(initial=0)) + 1
        inflow_mw = self._with_shaving(net_mw)
        return Chronology(
            rule=rule,
            banks=records,
            ranks=ranks,
            has_allowances=bool((records["daily_mwh"] < NO_LIMIT_MWH).any()),
            sets=self.sets,
            net_mw=net_mw,
            peak_mw=self.peak_mw[step],
            rated_mw=self.banks.rated_mw,
            inflow_mw=inflow_mw,
            reserve_mwh=self._reserves(net_mw, inflow_mw, firm_mw) if ranks > 1 else np.zeros((0, 2, 0)),
            thresholds=thresholds(self.load),
            days_left=self.days_left,
            tight=np.zeros(len(self.sets), AREA_SET),
            short_mw=np.zeros(areas),
            lost_mw=np.zeros((24, areas)),
            blamed=np.zeros((24, 1 + areas), dtype=np.int64),
        )

    @cached_property
    def peak_mw(self) -> Floats:
        """[step, day, set]."""
        from reliability.reservoirs.loops import set_peaks

        return np.array([set_peaks(np.ascontiguousarray(mw), self.sets) for mw in self.net_mw])

    @cached_property
    def _natural_inflow_mw(self) -> Floats:
        banks = self.banks
        inflow_mw = np.zeros((sum(self.load.year_hours) * banks.records["is_shared"].any(), len(banks)))
        for b, rows in enumerate(banks.rows):
            for unit in rows:
                if unit.inflow_mw is not None:
                    inflow_mw[:, b] += unit.count * hourly_inflow_mw(unit, self.load)
        return inflow_mw

    def _with_shaving(self, net_mw: Floats) -> Floats:
        """A peak-shaving dam runs to a schedule, which its bank takes as a river with no pond."""
        dams = [(b, unit) for b, rows in enumerate(self.banks.rows) for unit in rows if unit.shaves_peaks]
        if not dams:
            return self._natural_inflow_mw

        def turn(dam: tuple[int, Unit]) -> tuple[float, float, float, int]:
            b, unit = dam
            hours = unit.energy_limit.mean_mwh / unit.capacity_mw if unit.energy_limit else 0.0
            return unit.variable_cost_per_mwh or 0.0, -round(hours, 9), round(daily_hours(unit), 9), b

        inflow_mw, left_mw = self._natural_inflow_mw.copy(), net_mw.copy()
        for (_, hours, daily, b), alike in groupby(sorted(dams, key=turn), key=turn):
            rows, area = [unit for _, unit in alike], self.banks.records["area"][b]
            nameplate_mw = sum(unit.capacity_mw * unit.count for unit in rows)
            mean_mw = daily_moments(rows, self.load)[0].repeat(24)
            most_mw = present_mw(rows, self.load).repeat(24)
            # A lone unit gives nothing while it is out, but several make up for one another.
            power_mw = most_mw if sum(unit.count for unit in rows) == 1 else mean_mw
            running = mean_mw / np.maximum(power_mw, 1e-300)
            cap_mw = within_daily_limit(left_mw[:, area], power_mw, daily * nameplate_mw)
            for year in self.load.weather_years:
                output_mw = shave(
                    left_mw[None, year, area],
                    cap_mw[year],
                    running[year],
                    -hours * nameplate_mw,
                    EXACT_HALVINGS,
                )[0]
                left_mw[year, area] -= output_mw * running[year]
                spare_mwh = -hours * nameplate_mw - output_mw @ running[year]
                if spare_mwh > _ROUNDING * nameplate_mw:  # it goes to the peaks of all that its ties reach
                    others_mw = left_mw[year] @ next(each for each in self._networks if each[area])
                    more_mw = spend_all(others_mw[None], cap_mw[year] - output_mw, running[year], spare_mwh)[
                        0
                    ]
                    left_mw[year, area] -= more_mw * running[year]
                    output_mw += more_mw
                is_flat_out = output_mw >= power_mw[year] * (1 - _ROUNDING)
                inflow_mw[year, b] += np.where(is_flat_out, most_mw[year], output_mw)
        return inflow_mw

    @cached_property
    def mean_power_mw(self) -> Floats:
        """[day, bank]."""
        return np.transpose([daily_moments(rows, self.load)[0] for rows in self.banks.rows])

    @cached_property
    def _networks(self) -> Floats:
        """[network, area]: 1 for the areas that the ties in service join."""
        names = list(self.load.areas)
        groups = [[name in group for name in names] for group in groups_of(self.units, names)]
        return np.array(groups or [[True]], dtype=float)

    @cached_property
    def _wary(self) -> tuple[Floats, Floats]:
        """Each area alone and each network, as [set, area]; and a low capacity for each on each day."""
        names, wary_mw = list(self.load.areas), []
        members = np.unique(np.vstack([self._networks, np.eye(self.net_mw.shape[2])]), axis=0)
        for each in members:
            inside = {name for name, is_inside in zip(names, each, strict=False) if is_inside}
            own = [u for u in self.units if not u.is_tie and (u.area in inside or not names)]
            mean_mw, _ = daily_moments([unit for unit in own if unit.dispatchable], self.load)
            _, variance = daily_moments([unit for unit in own if unit.profile is None], self.load)
            wary_mw.append(np.maximum(mean_mw - _WARY_DEVIATIONS * np.sqrt(variance), 0))
            for tie in (u for u in self.units if u.is_tie and (u.area in inside) != (u.to_area in inside)):
                mean_mw, variance = daily_moments([tie], self.load)
                share = 1.0 if tie.to_area in inside else tie.reverse_share
                wary_mw[-1] += share * np.maximum(mean_mw - _WARY_DEVIATIONS * np.sqrt(variance), 0)
        return members, np.array(wary_mw)

    def _reserves(self, net_mw: Floats, inflow_mw: Floats, firm_mw: float) -> Floats:
        """The charge that each bank needs for the peaks to come, which the higher ranks lack the power for.

        Its hold is that if only surplus will recharge it, and its floor if the higher ranks will too.
        """
        from reliability.reservoirs.loops import charge_needed

        records, power_mw = self.banks.records, self.mean_power_mw
        ranks, holds = records["rank"], records["size_mwh"] > 0
        (members, wary_mw), reserve_mwh = self._wary, np.empty((len(records), 2, len(net_mw)))
        members_of_bank = members[:, records["area"]]
        short_mw = members @ net_mw.T - (wary_mw + firm_mw).repeat(24, axis=1)
        for b in np.flatnonzero(~holds & records["is_shared"]).tolist():
            short_mw -= np.outer(
                members_of_bank[:, b], np.minimum(inflow_mw[:, b], power_mw[:, b].repeat(24))
            )
        for b in np.flatnonzero(ranks < ranks.max()).tolist():
            bank, own = records[b], members_of_bank[:, b] > 0
            inside = members_of_bank[own] * holds
            charge_needed(
                short_mw[own],
                (inside * (ranks > ranks[b])) @ power_mw.T,
                power_mw[:, b] / np.maximum((inside * (ranks == ranks[b])) @ power_mw.T, 1e-300),
                power_mw[:, b].copy(),
                inflow_mw[:, b].copy() if bank["is_shared"] else np.zeros(0),
                (bank["size_mwh"], bank["charge_share"], bank["efficiency"], bank["renewal"] == DAILY),
                reserve_mwh[b, HOLD],
                reserve_mwh[b, FLOOR],
            )
        return reserve_mwh


def in_each_water_outcome(
    units: Sequence[Unit], load: Load, net_mw: Floats, sets: Ints | None = None
) -> list[tuple[float, Chronologies]]:
    """An outcome holds through the whole loop of weather years."""
    others = [unit for unit in units if not unit.energy_limit]
    return [
        (chance, Chronologies([*others, *limited], load, net_mw, sets))
        for chance, limited in water_outcomes(units)
    ]
