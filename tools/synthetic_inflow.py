"""Write the made-up river of the `drought` example."""

from pathlib import Path

import numpy as np

USUAL_MW = 600
FIRST_YEAR = 2001
WETNESS = (1.05, 0.95, 1.1, 0.5, 0.45, 1.15)  # each year's flow, as a share of the usual
TARGET = Path(__file__).parents[1] / "scenarios/examples/drought/synthetic-inflow.csv"


def main() -> None:
    generator, month = np.random.default_rng(7), np.arange(12)
    season = 1 + 0.6 * np.cos(2 * np.pi * (month - 5) / 12)  # the flood is in June
    mw = USUAL_MW * np.outer(WETNESS, season) * generator.lognormal(0, 0.1, (len(WETNESS), 12))
    rows = [f"{FIRST_YEAR + y}-{m + 1:02},{value:.0f}" for (y, m), value in np.ndenumerate(mw)]
    lines = ["Synthetic inflow: not measured anywhere", "month,inflow_mw", *rows]
    TARGET.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
