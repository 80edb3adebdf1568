"""What has been worked out exactly about the fleets of one year, kept until the cuts are held against it."""

import math
from dataclasses import dataclass, field

from planner.model.criteria import Criterion
from reliability.arrays import Ints


@dataclass(eq=False)
class Finding:
    counts: Ints
    passed: set[Criterion] = field(default_factory=set)
    running_cost: float = math.nan


class Findings:
    def __init__(self) -> None:
        self._all: dict[bytes, Finding] = {}
        self._fresh: list[Finding] = []

    def passed(self, counts: Ints, criterion: Criterion) -> None:
        if criterion not in (finding := self._of(counts)).passed:
            finding.passed.add(criterion)
            self._fresh.append(finding)

    def costs(self, counts: Ints, running_cost: float) -> None:
        if math.isnan((finding := self._of(counts)).running_cost):
            finding.running_cost = running_cost
            self._fresh.append(finding)

    def add(self, finding: Finding) -> None:
        """One that is complete."""
        if self._all.setdefault(finding.counts.tobytes(), finding) is finding:
            self._fresh.append(finding)

    def since(self, seen: int) -> tuple[list[Finding], int]:
        """Those that have changed after the first `seen` changes, and the number of changes so far."""
        fresh = self._fresh[seen:]
        return list(dict.fromkeys(fresh)), seen + len(fresh)

    def _of(self, counts: Ints) -> Finding:
        return self._all.setdefault(counts.tobytes(), Finding(counts.copy()))
