"""Studies: the gain from a second core, memory over many runs, and the bundled thesis tables."""

import json
from pathlib import Path

from benchmarks.timing import firmplan


def write_study(path: Path, case: str, method: str, key: str, values: list[float]) -> Path:
    path.write_text(f'case = "{case}"\nmethods = ["{method}"]\n[vary]\n"{key}" = {json.dumps(values)}\n')
    return path


def run(folder: Path) -> None:
    study = write_study(
        folder / "cores.toml", "rts-growth", "optimise", "load.growth", [0.02 + n / 4000 for n in range(60)]
    )
    one, two = (firmplan("study", study, "--jobs", jobs, "--json") for jobs in (1, 2))
    same = one.data["runs"] == two.data["runs"]
    print(
        f"60 optimised runs: {one.seconds:.1f} s on one core, {two.seconds:.1f} s on two: "
        f"{one.seconds / two.seconds:.2f} times; same results: {same}"
    )
    for count in (100, 1000):
        study = write_study(
            folder / "many.toml", "starter", "greedy", "load.growth", [n / count / 20 for n in range(count)]
        )
        print(
            f"{count} small runs, saved with the report: "
            f"{firmplan('study', study, '--jobs', 1, '--out', folder / str(count))}"
        )
    for name in ("myanmar-2004", "thailand-1993"):
        print(f"study {name}: {firmplan('study', name).seconds:.1f} s")
