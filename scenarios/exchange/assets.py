"""A network's components, each of which remembers what was read of it, so that the rest can be listed."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from scenarios.cases.alignment import Floats
from scenarios.exchange.ledger import Ledger
from scenarios.exchange.names import own_names
from scenarios.exchange.snapshots import Timing
from scenarios.spelling import listed

_NOT_ASSETS = ("LineType", "TransformerType", "SubNetwork", "Shape")
_NOMINAL = {"Line": "s_nom", "Transformer": "s_nom", "Store": "e_nom"}
# These have no bearing on one period's cost or risk, in PyPSA either, where they are not read.
_LABELS = re.compile(
    r"x|y|color|nice_name|unit|location|v_nom|v_mag_pu_\w+|q_set|control|type|carrier|length|terrain_factor"
    r"|weight|lifetime|build_year|co2_emissions"
)
_IS_NAMED = (
    "has that name; correct it. From CSV or Excel, PyPSA reads a name such as 01 or NA as a number, which a "
    ".nc file avoids"
)
_IMPEDANCE = {"x", "r", "g", "b", "type", "num_parallel"}


@dataclass(eq=False)
class Asset:
    """`varying` has a value for each snapshot. `given` names the inputs that are not at PyPSA's default.

    Of those, `own_columns` are unknown to PyPSA. An asset `is_lost` if leaving it out may change the answer.
    """

    kind: str
    name: str
    static: dict[str, Any]
    varying: dict[str, Floats]
    given: list[str]
    own_columns: set[str]
    timing: Timing
    ledger: Ledger
    read: set[str] = field(default_factory=set)
    is_placed: bool = False
    is_left_out: bool = False
    is_lost: bool = False

    @property
    def is_open(self) -> bool:
        return not (self.is_placed or self.is_left_out)

    @property
    def nominal(self) -> str:
        """The attribute that holds its size."""
        return _NOMINAL.get(self.kind, "p_nom")

    @property
    def is_extendable(self) -> bool:
        return bool(self.number(f"{self.nominal}_extendable"))

    def bounds(self) -> tuple[float, float]:
        """The least and the most size that PyPSA may choose, if it is extendable."""
        low, high = self.number(f"{self.nominal}_min"), self.number(f"{self.nominal}_max", math.inf)
        fixed = self.number(f"{self.nominal}_set", math.nan)
        return (low, high) if math.isnan(fixed) else (fixed, fixed)

    def largest(self) -> float:
        own, most = self.number(self.nominal), self.bounds()[1]
        return most if self.is_extendable else own

    def is_cyclic(self, attribute: str) -> bool:
        return bool(self.number(attribute) + self.number(f"{attribute}_per_period"))

    def serves(self, period: int) -> bool:
        built = self.number("build_year")
        return built <= period < built + self.number("lifetime", math.inf)

    def text(self, attribute: str) -> str:
        self.read.add(attribute)
        value = self.static.get(attribute)
        return "" if pd.isna(value) else str(value).strip()

    def number(self, attribute: str, absent: float = 0.0) -> float:
        """`absent` is for an empty value, and for an attribute that this version of PyPSA lacks."""
        self.read.add(attribute)
        value = self.static.get(attribute)
        return absent if value is None or pd.isna(value) else float(value)

    def hourly(self, attribute: str) -> Floats:
        if attribute not in self.varying:
            return np.full(len(self.timing.snapshot_of), self.number(attribute))
        self.read.add(attribute)
        if not np.isfinite(self.varying[attribute]).all():
            raise ValueError(f"{self.kind} {self.name!r} has gaps in {attribute}; fill them in")
        return self.timing.hourly(self.varying[attribute])

    def steady(self, attribute: str) -> float:
        """An attribute that firmplan holds the same all year."""
        if attribute not in self.varying:
            return self.number(attribute)
        values = self.hourly(attribute)
        if np.ptp(values) > 0:
            self.warn(f"{attribute} varies in time, and its mean is used")
        return float(values.mean())

    def note(self, message: str) -> None:
        self.ledger.note(f"{self.kind} {message}", self.name)

    def warn(self, message: str) -> None:
        self.ledger.warn(f"{self.kind} {message}", self.name)

    def leave_out(self, reason: str, matters: bool = True) -> None:
        self.is_left_out, self.is_lost = True, matters
        (self.warn if matters else self.note)(f"left out, as {reason}")


def assets_of(network: Any, rows: Any, timing: Timing, ledger: Ledger) -> dict[str, list[Asset]]:
    """By kind, such as "Generator". `rows` picks the snapshots."""
    assets = {
        component.name: list(_assets_in(component, rows, timing, ledger))
        for component in network.components
        if component.name not in _NOT_ASSETS and not component.static.empty
    }
    _check_buses(assets)
    names, carriers = own_names(network), {bus.name: bus.text("carrier") for bus in assets["Bus"]}
    for store in assets.get("Store", []):  # PyPSA fills in this and the next when it solves
        store.static["carrier"] = store.text("carrier") or carriers[store.text("bus")]
    sizes = network.components["TransformerType"].static["s_nom"]
    for transformer in assets.get("Transformer", []):
        transformer.static["s_nom"] = sizes.get(transformer.static["type"], transformer.static["s_nom"])
    for asset in (asset for kind in assets.values() for asset in kind) if names else ():
        asset.name = names.get(asset.name, asset.name)
        asset.static |= {k: names.get(v, v) for k, v in asset.static.items() if isinstance(v, str)}
    return assets


def _assets_in(component: Any, rows: Any, timing: Timing, ledger: Ledger) -> Iterator[Asset]:
    defaults = component.defaults
    outputs = set(defaults.index[defaults["status"].str.startswith("Output")])
    series = {name: table.iloc[rows] for name, table in component.dynamic.items() if name not in outputs}
    for key, table in series.items():
        if strays := [str(name) for name in table if name not in component.static.index]:
            raise ValueError(
                f"{key} has a series for {listed(strays, 8)}, but no {component.name} {_IS_NAMED}"
            )
    usual = defaults["default"].to_dict()
    for name, static in component.static.to_dict("index").items():
        varying = {key: table[name].to_numpy(float) for key, table in series.items() if name in table}
        given = [
            key for key, value in static.items() if key not in outputs and _differs(value, usual.get(key))
        ]
        given += varying
        asset = Asset(component.name, str(name), static, varying, given, {*given} - {*usual}, timing, ledger)
        for key, curves in getattr(component, "piecewise", {}).items():
            if not curves.empty and name in curves.columns.get_level_values(0):
                _flatten(asset, key, curves[name].dropna())
        yield asset


def _flatten(asset: Asset, attribute: str, curve: pd.DataFrame) -> None:
    """A point of a cost curve has the cost of the step up to it; any other has the value at that output."""
    if len(curve) > 1:
        steps, values = np.diff(curve.drop(columns=attribute).iloc[:, 0]), curve[attribute].to_numpy()[1:]
        is_cost = attribute.endswith("_cost")
        asset.static[attribute] = float(np.average(values, weights=steps) if is_cost else values[-1])
        asset.given.append(attribute)
        asset.warn(f"{attribute} is a curve, and its mean at the curve's end is used throughout")


def _check_buses(assets: dict[str, list[Asset]]) -> None:
    known = {bus.name.strip() for bus in assets["Bus"]}
    for asset in (asset for kind in assets.values() for asset in kind if asset.kind != "GlobalConstraint"):
        for end, bus in asset.static.items():
            is_needed = end in ("bus", "bus0", "bus1") and end not in asset.own_columns
            is_named = (is_needed or re.fullmatch(r"bus\d+", end)) and _differs(bus, "")
            if is_named and str(bus).strip() not in known:
                raise ValueError(f"{asset.kind} {asset.name!r} is on {str(bus)!r}, but no Bus {_IS_NAMED}")


def _differs(value: Any, default: Any) -> bool:
    is_empty = value is None or (np.ndim(value) == 0 and (pd.isna(value) or value == ""))
    return not is_empty and not (np.ndim(value) == 0 and value == default)


def list_the_unread(assets: Iterable[Asset], ledger: Ledger) -> None:
    for asset in assets:
        if asset.is_left_out:
            continue
        for attribute in (each for each in asset.given if each not in asset.read):
            if asset.kind in ("Line", "Transformer") and attribute in _IMPEDANCE:
                ledger.warn("impedances have no counterpart, so flows keep only to the limits", asset.name)
            elif _LABELS.fullmatch(attribute):
                ledger.note("attributes that are not needed", f"{asset.kind} {attribute}")
            elif attribute in asset.own_columns and not attribute.startswith(("nom_min_", "nom_max_")):
                ledger.note(
                    "columns that PyPSA itself does not read are not used", f"{asset.kind} {attribute}"
                )
            else:
                asset.warn(f"{attribute} has no counterpart, and is not used")
