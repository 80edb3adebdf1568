"""Write the made-up temperatures of the `cold-snap` example, and the load that follows them."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

YEARS = 3
SNAP_DAY, SNAP_C = 365 + 38, (-5, -11, -15, -14, -9, -4)  # the lows from 8 February of the second year
USUAL_LOWEST_C = -7
DAILY_RANGE_C = 8
FOLDER = Path(__file__).parents[1] / "scenarios/examples/cold-snap"


def main() -> None:
    generator, day, hour = np.random.default_rng(7), np.arange(365 * YEARS), np.arange(24)
    spells = lfilter([2.0], [1, -0.7], generator.standard_normal(len(day)))
    low_c = (9 - 9 * np.cos(2 * np.pi * (day - 20) / 365) + spells).clip(USUAL_LOWEST_C)
    low_c[SNAP_DAY : SNAP_DAY + len(SNAP_C)] = SNAP_C
    mean_c = low_c + DAILY_RANGE_C / 2
    heating_and_cooling = 0.02 * (14 - mean_c).clip(0) + 0.02 * (mean_c - 20).clip(0)
    weekend = 0.06 * (day % 7 > 4)
    shape = 0.8 + 0.14 * np.exp(-(((hour - 8) / 2.5) ** 2)) + 0.2 * np.exp(-(((hour - 18) / 3) ** 2))
    load_mw = 1300 * np.outer(1 + heating_and_cooling - weekend, shape)
    for name, header, values, form in (
        ("temperature", "low_c,high_c", np.column_stack([low_c, low_c + DAILY_RANGE_C]), "%.1f"),
        ("load", ",".join(map(str, hour + 1)), load_mw, "%.0f"),
    ):
        title = f"Synthetic {name}: not measured anywhere\n{header}"
        np.savetxt(FOLDER / f"synthetic-{name}.csv", values, form, ",", header=title, comments="")


if __name__ == "__main__":
    main()
