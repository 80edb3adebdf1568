"""python -m benchmarks [NAME ...]"""

import compileall
import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

NAMES = (
    "risk",
    "planning",
    "national",
    "retirement",
    "areas",
    "two_areas",
    "pypsa_peer",
    "pypsa_hours",
    "scaling",
    "quality",
    "studies",
    "monte_carlo",
    "weather",
    "variants",
)
ON_REQUEST = ("pypsa_year", "phases")


def main() -> None:
    if unknown := set(sys.argv[1:]) - {*NAMES, *ON_REQUEST}:
        sys.exit(f"no benchmark {unknown.pop()}; choose from {', '.join(NAMES + ON_REQUEST)}")
    sys.stdout.reconfigure(line_buffering=True)
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    for package in ("reliability", "planner", "scenarios"):  # as pip does on installing
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, one thread each"
    )
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}")
        try:
            module = import_module(f"benchmarks.{name}")
        except ModuleNotFoundError as error:
            print(f'skipped: {error.name} is not installed; pip install ".[bench]"')
            continue
        with tempfile.TemporaryDirectory() as folder:
            module.run(Path(folder))


if __name__ == "__main__":
    main()
