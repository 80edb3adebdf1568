"""What each step along a study's varied limit costs."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from scenarios.outputs.results.document import Document


@dataclass(frozen=True)
class Ladder:
    """The summary's rows of runs that differ only in the limit `key`, from the laxest to the strictest."""

    key: str
    runs: list[Document]

    @property
    def priced(self) -> list[Document]:
        return [run for run in self.runs if has_plan(run)]

    def steps(self) -> Iterator[Document]:
        for lax, strict in pairwise(self.runs):
            ends = {"from_run": lax["run"], "to_run": strict["run"]}
            limits = {"from_limit": lax[self.key], "to_limit": strict[self.key]}
            yield {"key": self.key} | ends | limits | cost_between(lax, strict)


def has_plan(run: Document) -> bool:
    return run["meets_criteria"] and not run["message"] and run["total_cost"] is not None


def cost_between(lax: Document, strict: Document) -> Document:
    """That between the plans found, and the range in which their bounds put it for the best plans."""
    row: Document = dict.fromkeys(("extra_cost", "extra_cost_at_least", "extra_cost_at_most"))
    if has_plan(lax) and has_plan(strict):
        row["extra_cost"] = strict["total_cost"] - lax["total_cost"]
        if lax["lower_bound"] is not None and strict["lower_bound"] is not None:
            row["extra_cost_at_least"] = max(0.0, strict["lower_bound"] - lax["total_cost"])
            row["extra_cost_at_most"] = max(0.0, strict["total_cost"] - lax["lower_bound"])
    return row


def ladders(data: Document) -> list[Ladder]:
    found = []
    for key in (key for key in data["varied_keys"] if "criteria" in key.split(".")[:-1]):
        others = [name for name in ("scenario", *data["varied_keys"], "method") if name != key]
        groups: dict[str, list[Document]] = {}
        for row in data["summary"]:
            if isinstance(row[key], int | float):
                groups.setdefault(json.dumps([row[name] for name in others]), []).append(row)
        is_ceiling = not key.rpartition(".")[2].startswith(("min_", "held_"))
        ordered = [sorted(runs, key=lambda run: run[key], reverse=is_ceiling) for runs in groups.values()]
        found += [ladder for runs in ordered if len((ladder := Ladder(key, runs)).priced) > 1]
    return found
