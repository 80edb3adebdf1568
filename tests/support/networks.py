"""Small PyPSA networks: seeded random ones that a case can hold exactly, and their least cost by PyPSA."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

DAY = pd.date_range("2030-01-01", periods=24, freq="h")
quiet = pytest.mark.filterwarnings(
    "ignore::FutureWarning", "ignore::DeprecationWarning", "ignore:numpy.ndarray size changed"
)


def load_pypsa():
    """The body of a fixture."""
    module = pytest.importorskip("pypsa", reason="PyPSA is not installed")
    with module.option_context("general.allow_network_requests", False):
        yield module


def least_cost(network):
    options = {"output_flag": False, "mip_rel_gap": 0}
    try:
        status, _ = network.optimize(solver_options=options, multi_investment_periods=network.has_periods)
    except ValueError as error:
        if "conflicting MultiIndex" in str(error):
            pytest.skip("linopy 0.10 fails to build the model of some networks with periods")
        raise
    assert status == "ok"
    return network.objective


def random_network(pypsa, seed):
    """Buses in a row, so that impedances play no part. Each has a clean, dear unit that can serve it all."""
    rng = np.random.default_rng(seed)
    n = pypsa.Network(snapshots=DAY)

    def maybe(chance=0.5):
        return rng.random() < chance

    def between(low, high):
        return round(float(rng.uniform(low, high)), 2)

    years = int(rng.choice([1, 5, 10])) if maybe(0.3) else None
    buses = [f"B{number}" for number in range(rng.integers(1, 4))]
    n.add("Bus", buses)
    n.add("Bus", ["well", "gas", "air"], carrier=["gas", "gas", "co2"])
    counts_in_air = not years and maybe()
    n.add("Carrier", ["coal", "gas", "co2"], co2_emissions=[0.34, 0 if counts_in_air else 0.2, -1])
    if counts_in_air:
        n.add("Store", "air", bus="air", e_nom_extendable=True, marginal_cost=-between(0, 30) * maybe())
    if not years and maybe():
        stock = {"e_nom_extendable": True, "e_min_pu": -1} if maybe() else {"e_nom": 1e6, "e_initial": 1e6}
        n.add("Store", "supply", bus="well", marginal_cost=between(10, 25), **stock)
    else:
        n.add("Generator", "supply", bus="well", carrier="gas", p_nom=1e4, marginal_cost=between(10, 25))
    n.add("Link", "pipe", bus0="well", bus1="gas", p_nom=1e4, efficiency=between(0.9, 1), marginal_cost=1)
    for bus in buses:
        n.add("Load", bus, bus=bus, p_set=rng.uniform(40, 120, 24).round())
        n.add("Generator", f"{bus} clean", bus=bus, p_nom=130, marginal_cost=between(150, 200))
        n.add("Generator", f"{bus} load", bus=bus, carrier="load", p_nom=1e6, sign=1e-3, marginal_cost=5)
        sign = rng.choice([1, 1, 0.5])
        coal = {"p_nom": rng.integers(2, 8) * 10 / sign, "sign": sign, "efficiency": between(0.3, 0.45)}
        coal |= {"e_sum_max": between(100, 900)} if maybe(0.3) else {"p_max_pu": rng.choice([1, 0.8])}
        n.add("Generator", f"{bus} coal", bus=bus, carrier="coal", marginal_cost=between(10, 40), **coal)
        if maybe():
            n.add("Generator", f"Ens {bus}", bus=bus, carrier="onwind", p_nom=90, p_max_pu=rng.random(24))
        if maybe(0.8):
            _add_station(n, bus, rng, counts_in_air)
        if maybe(0.4):
            _add_store(n, bus, rng)
    for start, end in pairwise(buses):
        size, ends = rng.integers(1, 6) * 10, {"bus0": start, "bus1": end}
        if maybe(0.3):
            n.add("Line", start, s_nom=size, s_max_pu=rng.choice([1, 0.7]), x=0.1, **ends)
        elif maybe():
            n.add("Link", start, p_nom=size, p_min_pu=rng.choice([0, -0.5, -1]), **ends)
        else:
            n.add("Link", start, p_nom=size, **ends)
            n.add("Link", f"{start}-reversed", bus0=end, bus1=start, p_nom=size)
    if years:
        n.set_investment_periods([2030])
        n.investment_period_weightings["years"] = years
    if maybe():
        cap = between(300, 1200) * len(buses) * (years or 1)
        n.add(
            "GlobalConstraint", "cap", sense="<=", constant=cap, investment_period=2030 if years else np.nan
        )
    if maybe(0.4):
        n.snapshot_weightings.loc[:, ["objective", "generators"]] = 2
    return n


def random_river(pypsa, seed):
    """Three days at one bus, with a reservoir in each form that PyPSA can give one."""
    rng = np.random.default_rng(seed)
    n = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=72, freq="h"))
    n.add("Bus", "A")
    n.add("Load", "A", bus="A", p_set=(rng.uniform(40, 160, 72) + rng.uniform(0, 60, 3).repeat(24)).round())
    n.add("Generator", ["base", "middle", "peak"], bus="A", p_nom=[70, 40, 30], marginal_cost=[10, 60, 200])
    n.add("Generator", "shed", bus="A", carrier="load", p_nom=1e4, marginal_cost=3000)

    def flood():
        return rng.uniform(0, 1, 6).repeat(12).round(2) ** 3

    for name, hours, pumping, flow in (
        ("dam", 9, 0, 60),
        ("pumped", 6, 0.6, 9),
        ("weir", 0, 1, 30),
        ("cells", 3, 0.4, 0),
    ):
        own = dict(
            zip(
                ["efficiency_store", "efficiency_dispatch", "p_max_pu"],
                rng.choice([0.8, 0.9, 1], 3),
                strict=True,
            )
        )
        own |= {
            "max_hours": hours,
            "p_min_pu": -pumping,
            "inflow": flow * flood(),
            "marginal_cost": rng.integers(3),
        }
        n.add("StorageUnit", name, bus="A", p_nom=20, cyclic_state_of_charge=True, **own)
    for name, pump_mw, flow in (("lake", 0, 50), ("tarn", 7, 8), ("tank", 7, 0)):
        n.add("Bus", name, carrier="water")
        n.add("Store", name, bus=name, e_nom=rng.integers(40, 150), e_min_pu=0.1, e_cyclic=True)
        n.add("Link", f"{name} out", bus0=name, bus1="A", p_nom=15, efficiency=0.9, marginal_cost=2)
        if pump_mw:
            n.add("Link", f"{name} in", bus0="A", bus1=name, p_nom=pump_mw, efficiency=0.85)
        if flow:
            n.add("Generator", f"{name} rain", bus=name, p_nom=flow, p_max_pu=flood())
    return n


def _add_station(n, bus, rng, counts_in_air):
    efficiency, own = rng.choice([0.4, 0.5]), {"p_nom": 100, "marginal_cost": rng.integers(0, 4)}
    outputs = [(bus, efficiency), *[("air", 0.2)] * counts_in_air]
    ports = [("gas", -1), *(outputs[::-1] if rng.random() < 0.3 else outputs)]
    own |= {f"bus{port}": name for port, (name, _) in enumerate(ports)}
    if "Process" in [component.name for component in n.components.values()] and rng.random() < 0.3:
        n.add("Process", f"{bus} gas", **own, **{f"rate{port}": rate for port, (_, rate) in enumerate(ports)})
    else:
        rates = dict(zip(["efficiency", "efficiency2"], [rate for _, rate in ports[1:]], strict=False))
        n.add("Link", f"{bus} gas", **own, **rates)


def _add_store(n, bus, rng):
    name, (charging, discharging) = f"{bus} store", rng.choice([0.8, 0.9, 1.0], 2)
    form = rng.choice(["unit", "two links", "link in", "link out"])
    if form == "unit":
        own = {"efficiency_store": charging, "efficiency_dispatch": discharging, "marginal_cost": 1}
        n.add("StorageUnit", name, bus=bus, p_nom=20, max_hours=3, cyclic_state_of_charge=True, **own)
        return
    n.add("Bus", name, carrier="battery")
    n.add("Store", name, bus=name, e_nom=60, e_min_pu=rng.choice([0, 0.2]), e_cyclic=True, marginal_cost=3)
    both = {} if form == "two links" else {"p_min_pu": -1}
    if form != "link out":
        n.add(
            "Link", f"{name} in", bus0=bus, bus1=name, p_nom=20, efficiency=charging, marginal_cost=1, **both
        )
    if form != "link in":
        out = {"p_nom": 20 / discharging, "efficiency": discharging, "marginal_cost": 2}
        n.add("Link", f"{name} out", bus0=name, bus1=bus, **out, **both)
