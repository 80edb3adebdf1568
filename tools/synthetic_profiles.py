"""Write the made-up wind and solar profiles of the `renewables` example."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

HOURS = 8736
TARGET = Path(__file__).parents[1] / "scenarios/examples/renewables/synthetic-profiles.csv"


def weather(generator: np.random.Generator, memory_hours: float) -> np.ndarray:
    """Standard normal noise that changes over about `memory_hours`."""
    kept = np.exp(-1 / memory_hours)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], generator.standard_normal(HOURS))


def main() -> None:
    generator, hour = np.random.default_rng(7), np.arange(HOURS)
    winter = np.cos(2 * np.pi * (hour / HOURS + 0.03))
    speed = 7.6 + 0.8 * winter + 3.0 * weather(generator, 30)  # m/s
    wind = 0.95 * np.clip((speed - 3) / 9, 0, 1) ** 2
    latitude, tilt = np.radians(35), np.radians(-23.4) * winter
    sun = np.sin(latitude) * np.sin(tilt) - np.cos(latitude) * np.cos(tilt) * np.cos(
        (hour + 0.5) * np.pi / 12
    )
    solar = sun.clip(0) ** 0.8 * np.clip(0.8 + 0.2 * weather(generator, 20), 0.15, 0.95)
    header = "Synthetic profiles: not measured anywhere\nwind,solar"
    np.savetxt(TARGET, np.column_stack([wind, solar]).round(3), "%g", ",", header=header, comments="")


if __name__ == "__main__":
    main()
