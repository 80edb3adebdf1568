"""Links and processes that make electricity from fuel, as power stations."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from scenarios.cases.alignment import Floats
from scenarios.exchange.assets import Asset
from scenarios.exchange.draft import Cells, Draft
from scenarios.exchange.generators import add_rated, energy_limit_of

_MOST_DRAWN_PEAKS = 10  # no fleet burns more fuel than this many times the peak load
_LONGEST_CHAIN = 3  # of pipes and refineries between a supply and a station


@dataclass(frozen=True, eq=False)
class Flow:
    """The cost and emissions of a MWh taken from a bus, the assets that give it, and the most they give."""

    cost: float
    emission_t: float
    assets: tuple[Asset, ...]
    most_mw: Floats
    most_mwh: float = math.inf


def ports_of(converter: Asset) -> dict[str, float]:
    """What each bus gets for a MW of the converter's own power; a bus that gives has a negative rate."""
    rates: dict[str, float] = defaultdict(float)
    for end in converter.static:
        if (port := re.fullmatch(r"bus(\d+)", end)) and (bus := converter.text(end)):
            if converter.kind == "Process":
                rates[bus] += converter.steady(f"rate{port[1]}")
            elif port[1] == "0":
                rates[bus] -= 1
            else:
                rates[bus] += converter.steady("efficiency" if port[1] == "1" else f"efficiency{port[1]}")
    return {bus: rate for bus, rate in rates.items() if rate}


class Fuels:
    """The buses that carry no electricity, with the assets on them that are not yet part of the case."""

    def __init__(self, draft: Draft, assets: Mapping[str, list[Asset]], co2: Mapping[str, float]) -> None:
        self._draft, self._co2 = draft, co2
        self._ports = {each: ports_of(each) for each in (*assets["Link"], *assets["Process"]) if each.is_open}
        self._at: dict[str, list[Asset]] = defaultdict(list)
        for asset in (*assets["Generator"], *assets["Store"]):
            if asset.is_open and not (asset.kind == "Store" and asset.is_cyclic("e_cyclic")):
                self._at[asset.text("bus")].append(asset)
        self._joined: dict[str, list[Asset]] = defaultdict(list)
        for converter, ports in self._ports.items():
            for bus in ports:
                self._joined[bus].append(converter)

    def add_stations(self) -> None:
        area_of = self._draft.area_of
        for converter, ports in self._ports.items():
            areas = {area_of[bus] for bus in ports if bus in area_of}
            output = sum(rate for bus, rate in ports.items() if bus in area_of)
            if len(areas) == 1 and output > 0:
                self._add_station(converter, areas.pop(), output)

    def _add_station(self, station: Asset, area: str, output: float) -> None:
        rates = {bus: rate for bus, rate in self._ports[station].items() if bus not in self._draft.area_of}
        if (flows := self._flows(rates, (station,))) is None:
            station.leave_out("nothing that a case can hold supplies its fuel")
            return
        size, limits = self._draft.size_of(station).times(output), []
        for bus, flow in flows.items():
            if rates[bus] < 0 and not self._is_ample(bus, flow):
                is_alone = self._takers(bus) == [station] and len(flow.assets) == 1
                if is_alone and not size.room and not flow.assets[0].is_extendable:
                    limits.append((flow, output / -rates[bus]))
                else:
                    station.warn("has a limit on its fuel, which is lost: here it may always run in full")
        self._tell_of_the_lost(station, rates, flows)
        cost, emission_t = _totals(station, rates, flows)
        cells: Cells = {
            "area": area,
            "variable_cost_per_mwh": cost / output,
            "emission_t_per_mwh": emission_t / output or None,
        }
        shares = station.hourly("p_max_pu")
        for flow, efficiency in limits if size.existing else ():
            shares = np.minimum(shares, flow.most_mw * efficiency / size.existing)
        energy_mwh = min((flow.most_mwh * efficiency for flow, efficiency in limits), default=math.inf)
        add_rated(self._draft, station, size, cells, shares, energy_mwh)

    def _flows(self, rates: Mapping[str, float], chain: tuple[Asset, ...]) -> dict[str, Flow] | None:
        """For each bus that gives, and each that takes a by-product for good. None if a fuel is lacking."""
        flows = {}
        for bus, rate in rates.items():
            offers = list(self._supplies(bus, chain) if rate < 0 else self._sinks(bus))
            if offers:  # a cheaper supply that would run short cannot set the price of all
                flows[bus] = min(offers, key=lambda flow: (not self._is_ample(bus, flow), -rate * flow.cost))
            elif rate < 0:
                return None
        return flows

    def _supplies(self, bus: str, chain: tuple[Asset, ...]) -> Iterator[Flow]:
        for flow in map(self._flow_of, self._at[bus]):
            if flow.most_mw.max() > 0 and flow.most_mwh > 0:
                yield flow
        for converter in self._joined[bus] if len(chain) <= _LONGEST_CHAIN else ():
            rates = dict(self._ports[converter])
            given = rates.pop(bus)
            if given < 0 or converter in chain or any(other in self._draft.area_of for other in rates):
                continue
            if (flows := self._flows(rates, (*chain, converter))) is None:
                continue
            cost, emission_t = _totals(converter, rates, flows)
            fuels = [(flow, given / -rates[other]) for other, flow in flows.items() if rates[other] < 0]
            own_mw = _times(converter.largest() * given, converter.hourly("p_max_pu"))
            most_mw = np.min([own_mw, *(flow.most_mw * share for flow, share in fuels)], axis=0)
            most_mwh = min((flow.most_mwh * share for flow, share in fuels), default=math.inf)
            assets = (converter, *(asset for flow in flows.values() for asset in flow.assets))
            if most_mw.max() > 0:
                yield Flow(cost / given, emission_t / given, assets, most_mw, most_mwh)

    def _sinks(self, bus: str) -> Iterator[Flow]:
        """Such as the atmosphere, whose carrier has emissions below 0 for each tonne that is taken out."""
        for asset in self._at[bus]:
            if asset.kind == "Store" or asset.number("sign") < 0 or asset.static["p_min_pu"] < 0:
                yield replace(self._flow_of(asset), most_mwh=math.inf)

    def _flow_of(self, asset: Asset) -> Flow:
        """PyPSA counts the emissions of what a generator burns, and of what a store loses over the run."""
        sign, timing = asset.number("sign") or 1.0, self._draft.timing
        cost, co2 = asset.steady("marginal_cost") / sign, self._co2.get(asset.text("carrier"), 0.0) / sign
        if asset.kind == "Generator":
            most_mw = _times(asset.largest(), sign * asset.hourly("p_max_pu"))
            most_mwh = energy_limit_of(asset, self._draft)
            return Flow(cost, co2 / (asset.steady("efficiency") or 1), (asset,), most_mw, most_mwh)
        below_zero = _times(asset.largest(), -asset.hourly("e_min_pu"))[-1]
        counted = timing.store_hours / timing.energy_hours  # of each MWh that a generator's limit counts
        most_mwh = (asset.number("e_initial") + below_zero) * sign * timing.energy_factor / counted
        if co2 and not math.isclose(counted, 1):
            asset.warn(
                f"has its own weighting, so PyPSA counts {counted:.4g} of its emissions, as does the case"
            )
        return Flow(cost, co2 * counted, (asset,), np.full(len(timing.snapshot_of), math.inf), most_mwh)

    def _takers(self, bus: str) -> list[Asset]:
        return [converter for converter in self._joined[bus] if self._ports[converter][bus] < 0]

    def _is_ample(self, bus: str, flow: Flow) -> bool:
        drawn_mw = sum(-self._ports[each][bus] * each.largest() for each in self._takers(bus))
        drawn_mw = min(drawn_mw, _MOST_DRAWN_PEAKS * self._draft.peak_mw)
        return flow.most_mw.min() >= drawn_mw and flow.most_mwh >= drawn_mw * self._draft.timing.period_hours

    def _tell_of_the_lost(
        self, station: Asset, rates: Mapping[str, float], flows: Mapping[str, Flow]
    ) -> None:
        if set(rates) - set(flows):
            station.warn(
                "has a by-product such as heat, which is not counted, so its power bears all its cost"
            )
        for bus, flow in flows.items():
            for asset in flow.assets:
                asset.is_placed = True
                asset.note("is counted in the cost and emissions of the stations that use it")
                if asset.is_extendable and (asset.number("capital_cost") or asset.number("overnight_cost")):
                    asset.warn("serves stations, and the cost of extending it is not counted")
                if rates[bus] > 0 and math.isfinite(asset.largest()):
                    asset.warn("can take only so much from stations, but here there is no limit")


def _totals(converter: Asset, rates: Mapping[str, float], flows: Mapping[str, Flow]) -> tuple[float, float]:
    """The cost and emissions of a MWh of the converter's own."""
    cost = converter.steady("marginal_cost") - sum(rates[bus] * flow.cost for bus, flow in flows.items())
    return cost, -sum(rates[bus] * flow.emission_t for bus, flow in flows.items())


def _times(size: float, shares: Floats) -> Floats:
    """No share of an infinite size is nothing."""
    return np.multiply(size, shares, out=np.zeros(len(shares)), where=shares != 0)
