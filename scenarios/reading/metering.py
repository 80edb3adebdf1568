"""Readings that no system's load has: sorted ones, spikes, and those of a meter that failed."""

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import Findings
from scenarios.reading.gaps import Readings
from scenarios.reading.options import SeriesOptions
from scenarios.reading.timeline import Timeline
from scenarios.reading.times import DAY

_LEAST_DAYS = 7
_METERED_LEVELS = 50  # a load with fewer different values is a sketch, whose steps are meant
_TOP_SHARE = 0.005  # of the readings: spikes are fewer than this
_ABOVE_THE_REST = 1.1
_JUMP = 1.4  # from one reading to the next; the sharpest heat wave builds up over hours
_SKETCHED_JUMP = 3
_NEXT_TO_NOTHING = 0.02  # of a high load
_STUCK_DAYS = 2


def doubt_readings(readings: Readings, line: Timeline, how: SeriesOptions, findings: Findings) -> None:
    index = line.index[~np.isnan(readings.values[line.index])]
    mw, day = readings.values[index], DAY // line.step
    if len(mw) < _LEAST_DAYS * day:
        return
    steps, is_metered = np.diff(mw), len(np.unique(mw)) >= _METERED_LEVELS
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    # Years or months that are sorted one by one turn back once each.
    if 50 * rises < falls > 1 or (50 * falls < rises and is_metered and len(np.unique(steps.round(6))) > 3):
        trend = f"{'hardly ever' if min(rises, falls) else 'never'} {'rises' if falls > rises else 'falls'}"
        findings.warn(
            readings.name,
            f"the load {trend}, so it is a duration curve, and its days mean nothing to LOLE, profiles or "
            "stores; give the hours in order of time, or give load.duration_curve and load.daily_peak_curve",
        )
        return

    def warn(runs: list[tuple[int, int]], what: str) -> None:
        if runs:
            start, end = max(runs, key=lambda run: (mw[run[0]], run[1] - run[0]))
            findings.warn(
                readings.place(int(index[start])),
                f"{f'{end - start:,} readings from here are' if end - start > 1 else 'this reading is'} "
                f"{mw[start]:g}, {what}{f' (in {len(runs):,} such places)' * (len(runs) > 1)}; if the meter "
                "failed, correct that, or empty those cells and set fill_gaps_hours",
            )

    usual_top = np.quantile(mw, 1 - _TOP_SHARE, method="lower")
    jump, padded = _JUMP if is_metered else _SKETCHED_JUMP, np.concatenate([[0], mw, [0]])
    tops = _runs(mw > _ABOVE_THE_REST * usual_top)
    spikes = [(a, b) for a, b in tops if min(mw[a], mw[b - 1]) > jump * max(padded[a], padded[b + 1])]
    warn(spikes, f"a spike that sets the peak, where nearly all are below {usual_top:g}")
    idle = _runs((mw <= _NEXT_TO_NOTHING * usual_top) & (not how.clip) & mw.any())
    idle = [(a, b) for a, b in idle if max(padded[a], padded[b + 1]) > 3 * _NEXT_TO_NOTHING * usual_top]
    is_routine = len(idle) > len(mw) / day / 8  # a works that stops each night or weekend
    warn([] if is_routine else idle, "next to no load")
    stuck = [(a, b + 1) for a, b in _runs(steps == 0) if b - a >= _STUCK_DAYS * day] if is_metered else []
    warn([(a, b) for a, b in stuck if mw[a] > _NEXT_TO_NOTHING * usual_top], "with no change")


def _runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start of each run of True, and the place after its end."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
