"""A PyPSA network as a case to edit."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.cases.loader import load_case
from scenarios.cases.sources import BLANK
from scenarios.errors import InputError
from scenarios.exchange.assets import Asset, assets_of, list_the_unread
from scenarios.exchange.branches import add_branches
from scenarios.exchange.buses import Grouping, areas_of, electric_buses
from scenarios.exchange.candidates import add_candidates
from scenarios.exchange.caps import add_caps
from scenarios.exchange.case_files import case_files, needs_a_rate
from scenarios.exchange.draft import Draft, Period
from scenarios.exchange.fuels import Fuels
from scenarios.exchange.generators import add_generator, add_loads
from scenarios.exchange.ledger import Ledger
from scenarios.exchange.library import checked_network, read_network, using_pypsa
from scenarios.exchange.shedding import take_out_shedding
from scenarios.exchange.snapshots import timing_of
from scenarios.exchange.stores import add_bare_store, add_linked_store, add_storage_unit, is_river
from scenarios.outputs.replacing import check_free, write_new_case
from scenarios.spelling import suggestion

if TYPE_CHECKING:
    from pypsa import Network

ByCarrier = Mapping[str, float]  # "" stands for every other carrier
_NOTES = "import-notes.txt"
_UNDATED_YEAR = 2030


@dataclass(frozen=True)
class Imported:
    """`to_fill_in` has the lines of case.toml that lack an outage rate, and `problems` any other faults."""

    folder: Path
    areas: tuple[str, ...]
    notes: tuple[str, ...]
    to_fill_in: tuple[str, ...]
    problems: tuple[str, ...]


def import_network(
    network: "str | os.PathLike[str] | Network",
    folder: str | os.PathLike[str],
    *,
    outage_rates: ByCarrier | None = None,
    areas: Grouping = None,
    max_unit_mw: float = 500.0,
    storage_hours: ByCarrier | None = None,
    scenario: str | None = None,
    period: int | None = None,
    solved: bool = False,
) -> Imported:
    """Write a case from a PyPSA network or its file. No file is overwritten.

    `outage_rates` and `storage_hours` go by carrier, with "" for all others. `areas` is a column of the
    buses, "one", a table file bus,area, or such a mapping. `solved` takes PyPSA's optimum as the fleet.
    """
    path = Path(network) if isinstance(network, str | os.PathLike) else None
    target, ledger = Path(folder), Ledger()
    outage_rates, storage_hours = outage_rates or {}, storage_hours or {}
    _check_options(outage_rates, max_unit_mw, storage_hours)
    check_free(target, ["case.toml"])
    with using_pypsa() as pypsa:
        whole = read_network(pypsa, path) if path else checked_network(pypsa, network)
        try:
            draft, assets = _begin(
                _one_scenario(whole, scenario, ledger), period, areas, max_unit_mw, solved, ledger
            )
            _check_carriers(
                "--storage-hours", storage_hours, [store.text("carrier") for store in assets["Store"]]
            )
            _convert(draft, assets, storage_hours)
            rates = _rates(draft, outage_rates)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path or 'the network'}: {error}") from None
    list_the_unread((asset for kind in assets.values() for asset in kind), ledger)
    name = whole.name if whole.name not in ("", "Unnamed Network") else path.stem if path else "network"
    files = case_files(draft, name, _year_of(draft), rates)
    files[_NOTES] = ledger.record()
    write_new_case(target, {name: text.encode(errors="replace") for name, text in files.items()})
    lines = enumerate(files["case.toml"].splitlines(), start=1)
    blanks = [f"line {number}: {line}" for number, line in lines if line.endswith(f'= "{BLANK}"')]
    return Imported(
        target, tuple(draft.areas), tuple(ledger.lines()), tuple(blanks), _problems_in(target, draft)
    )


def _check_options(outage_rates: ByCarrier, max_unit_mw: float, storage_hours: ByCarrier) -> None:
    for carrier, rate in outage_rates.items():
        if not 0 <= rate <= 1:
            raise InputError(f"--outage-rate {carrier}: {rate:g} is not from 0 to 1; write 5% as 0.05")
    for flag, values in (("--max-unit-mw", [max_unit_mw]), ("--storage-hours", storage_hours.values())):
        if not all(0 < value < math.inf for value in values):
            raise InputError(f"{flag}: give a number above 0")


def _check_carriers(flag: str, given: ByCarrier, known: Collection[str]) -> None:
    for carrier in given:
        if carrier and carrier not in known:
            raise ValueError(
                f"{flag}: nothing has the carrier {carrier!r}; {suggestion(carrier, sorted(set(known)))}"
            )


def _one_scenario(network: Any, scenario: str | None, ledger: Ledger) -> Any:
    names = list(network.scenarios) if network.has_scenarios else []
    if scenario is not None and scenario not in names:
        raise ValueError(f"it has no scenario {scenario!r}; {suggestion(scenario, names)}")
    if not names:
        return network
    scenario = scenario or network.scenario_weightings["weight"].idxmax()
    ledger.warn(
        f"a case has one future, here {scenario!r} (see --scenario); left out",
        *(n for n in names if n != scenario),
    )
    return network.get_scenario(scenario)


def _begin(
    network: Any, period: int | None, areas: Grouping, max_unit_mw: float, solved: bool, ledger: Ledger
) -> tuple[Draft, dict[str, list[Asset]]]:
    """An empty case, and the assets that are in service, by kind."""
    weightings, periods = network.snapshot_weightings, [int(each) for each in network.periods]
    if period is not None and period not in periods:
        raise ValueError(f"it has no investment period {period}; {suggestion('', map(str, periods))}")
    rows: Any = slice(None)
    lengths = {
        each: Period(
            network.investment_period_weightings["years"][each], weightings["generators"][each].sum()
        )
        for each in periods
    }
    if periods:
        period = periods[0] if period is None else period
        ledger.warn(f"only the investment period {period} is imported (see --period), of", *map(str, periods))
        rows = np.flatnonzero(weightings.index.get_level_values(0) == period)
        weightings = weightings.iloc[rows].droplevel(0)
    timing = timing_of(weightings, ledger)
    every = assets_of(network, rows, timing, ledger)
    assets: dict[str, list[Asset]] = defaultdict(list)
    assets |= {kind: [asset for asset in found if _serves(asset, period)] for kind, found in every.items()}
    if solved and not any(a.static.get("p_nom_opt") for kind in assets.values() for a in kind):
        raise ValueError("it has not been solved, so it has no optimal capacities; leave out --solved")
    area_of = areas_of(electric_buses(assets), areas, ledger)
    return Draft(timing, ledger, area_of, max_unit_mw, solved, period, lengths), assets


def _serves(asset: Asset, period: int | None) -> bool:
    if not asset.number("active", 1):
        asset.leave_out("it is not active", matters=False)
    elif period is not None and not asset.serves(period):
        asset.leave_out(f"it does not serve in {period}", matters=False)
    return not asset.is_left_out


def _convert(draft: Draft, assets: dict[str, list[Asset]], storage_hours: ByCarrier) -> None:
    co2 = {carrier.name: carrier.number("co2_emissions") for carrier in assets["Carrier"]}

    def is_electric(asset: Asset, *ends: str) -> bool:
        return all(asset.text(end) in draft.area_of for end in ends or ["bus"])

    add_loads(draft, assets["Load"])
    take_out_shedding(draft, assets["Generator"], assets["Load"], co2)
    for generator in filter(is_electric, assets["Generator"]):
        if generator.is_open:
            add_generator(draft, generator, co2)
    for unit in filter(is_electric, assets["StorageUnit"]):
        add_storage_unit(draft, unit)
    for store in filter(is_electric, assets["Store"]):
        add_bare_store(draft, store)
    branches = (*assets["Line"], *assets["Transformer"], *assets["Link"])
    add_branches(draft, [branch for branch in branches if is_electric(branch, "bus0", "bus1")])
    _add_linked_stores(draft, assets, storage_hours, co2)
    Fuels(draft, assets, co2).add_stations()
    for kind, found in assets.items():
        for asset in found:
            if kind not in ("Bus", "Carrier", "Load", "GlobalConstraint") and asset.is_open:
                asset.leave_out("it has no counterpart in a case")
    add_caps(draft, assets)
    add_candidates(draft)


def _add_linked_stores(
    draft: Draft, assets: dict[str, list[Asset]], storage_hours: ByCarrier, co2: ByCarrier
) -> None:
    """Each store that has a bus to itself. Where any generator but a river supplies it, it is one of fuel."""
    stores = Counter(store.text("bus") for store in assets["Store"])
    supplies = defaultdict(list)
    for generator in assets["Generator"]:
        if generator.is_open:
            supplies[generator.text("bus")].append(generator)
    for store in assets["Store"]:
        rivers = supplies[store.text("bus")]
        if store.is_open and stores[store.text("bus")] == 1 and all(is_river(each, co2) for each in rivers):
            add_linked_store(draft, store, assets["Link"], rivers, storage_hours)


def _rates(draft: Draft, given: ByCarrier) -> dict[str, float]:
    """The outage rate of each fuel that has one. That for all others is not for profiles and ties."""
    rows = [row for row in (*draft.units, *draft.candidates, *draft.ties) if "fuel" in row]
    _check_carriers("--outage-rate", given, [row["fuel"] for row in rows])
    rates = {row["fuel"]: given[""] for row in rows if "" in given and needs_a_rate(row)} | dict(given)
    if sound := {row["fuel"]: None for row in rows if "to_area" in row and row["fuel"] not in rates}:
        draft.ledger.warn("ties never fail here, until --outage-rate gives a rate for their carrier", *sound)
    if any(needs_a_rate(row) and row["capacity_mw"] > draft.max_unit_mw for row in draft.units):
        draft.ledger.warn(
            f"PyPSA has no unit sizes, so stations without p_nom_mod are split into units of at most "
            f"{draft.max_unit_mw:g} MW (see --max-unit-mw); risk depends on this"
        )
    return rates


def _year_of(draft: Draft) -> int:
    times = draft.timing.times
    return draft.period or (_UNDATED_YEAR if times is None else int(times[0].year))


def _problems_in(folder: Path, draft: Draft) -> tuple[str, ...]:
    """What would still be refused once the outage rates are filled in."""
    tables = {"units": draft.units, "candidates": draft.candidates}
    without_rates: dict[str, Any] = {f"{table}.defaults_by": {} for table, rows in tables.items() if rows}
    any_rate = {f"{table}.defaults.forced_outage_rate": 0 for table, rows in tables.items() if rows}
    try:
        load_case(folder, without_rates | any_rate)
    except InputError as error:
        return error.problems
    return ()
