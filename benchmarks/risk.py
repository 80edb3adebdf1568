"""LOLE and EENS from units and load in memory, beside gen-adequacy."""

from functools import partial
from pathlib import Path

import numpy as np
from gen_adequacy import Generator, SingleNodeSystem

from benchmarks.timing import best_of
from reliability import Load, Unit, risk
from scenarios import load_case

Rows = list[tuple[float, float, int]]


def ours(rows: Rows, load_mw: np.ndarray) -> tuple[float, float]:
    indices = risk([Unit(str(i), *row) for i, row in enumerate(rows)], Load.hourly(load_mw))
    return indices.lole_hours, indices.eens_mwh


def theirs(rows: Rows, load_mw: np.ndarray) -> tuple[float, float]:
    system = SingleNodeSystem([Generator(mw, 1 - rate, 1000, count) for mw, rate, count in rows], load_mw)
    return system.lole(), system.epns() * len(load_mw)


def run(folder: Path) -> None:
    problem = load_case("rts-growth").problem
    for times in (1, 10):
        rows = [(p.unit.capacity_mw, p.unit.forced_outage_rate, p.unit.count * times) for p in problem.plants]
        load_mw = problem.years[0].load.series_mw * times
        # Turn about, so that a slow spell of the machine hits both sides.
        turns = [[best_of(5, partial(side, rows, load_mw)) for side in (ours, theirs)] for _ in range(20)]
        (own, own_values), (peer, peer_values) = map(min, zip(*turns, strict=True))
        print(
            f"{times} x RTS-79: {own * 1e3:.2f} ms against {peer * 1e3:.1f} ms, "
            f"{peer / own:.0f} times as fast; "
            "LOLE {:.6g} h and EENS {:.6g} MWh against {:.6g} and {:.6g}".format(*own_values, *peer_values)
        )
