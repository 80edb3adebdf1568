"""The whole year of `pypsa_hours`. Of the three methods of HiGHS, pdlp is the quickest at this size."""

from pathlib import Path

from benchmarks.pypsa_hours import beside


def run(folder: Path) -> None:
    beside(folder, slice(None), ["pdlp"], most_seconds=900)
