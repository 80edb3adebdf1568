"""LOLE and EENS of two RTS-79 areas and their system, beside riskmodels.

riskmodels needs older libraries than firmplan allows, so it gets an environment of its own.
"""

import json
import subprocess
import venv
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.timing import best_of
from reliability import Load, Unit, risk
from scenarios import load_case

TIE_MW = 300
_PEER = """
import json, sys, time
import numpy as np, pandas as pd
from riskmodels.adequacy import acg_models, capacity_models
rows, load, tie = json.load(sys.stdin)
def figures():
    start = time.perf_counter()
    fleet = pd.DataFrame(rows, columns=["capacity", "availability"])
    supply, demand = acg_models.NonSequential.from_generator_df(fleet), np.c_[load, load].astype(int)
    model = capacity_models.BivariateNSEmpirical(demand, 0 * demand, [supply] * 2, season_length=len(load))
    found = [float(index(itc_cap=tie, policy="veto", area=area))
             for area in (0, 1, -1) for index in (model.lole, model.eeu)]
    return time.perf_counter() - start, found
print(json.dumps(min(figures() for _ in range(3))))
"""


def ours(units: list[Unit], load_mw: np.ndarray) -> list[float]:
    fleet = [replace(unit, name=area + unit.name, area=area) for area in "AB" for unit in units]
    fleet.append(Unit("Tie", TIE_MW, area="A", to_area="B"))
    found = risk(fleet, Load.by_area(dict.fromkeys("AB", load_mw)))
    return [index for each in (*found.areas.values(), found) for index in (each.lole_hours, each.eens_mwh)]


def run(folder: Path) -> None:
    problem = load_case("rts-growth").problem
    units, load = [plant.unit for plant in problem.plants], problem.years[0].load
    load_mw = np.rint(load.series_mw * load.scale)  # riskmodels takes whole MW
    venv.create(folder, with_pip=True)
    python = folder / "bin/python"
    subprocess.run([python, "-m", "pip", "install", "-q", "riskmodels", "pydantic<2", "numpy<2"], check=True)
    rows = [(int(u.capacity_mw), 1 - u.forced_outage_rate) for u in units for _ in range(u.count)]
    given = json.dumps([rows, load_mw.tolist(), TIE_MW])
    done = subprocess.run([python, "-c", _PEER], input=given, stdout=subprocess.PIPE, text=True, check=True)
    peer, peer_values = json.loads(done.stdout)
    own, own_values = best_of(10, lambda: ours(units, load_mw))
    print(f"{own * 1e3:.1f} ms against {peer * 1e3:,.0f} ms, {peer / own:.0f} times as fast")
    for name, values in (("firmplan", own_values), ("riskmodels", peer_values)):
        print(f"  {name}, hours and MWh of each area and the system:", *(f"{each:.5g}" for each in values))
