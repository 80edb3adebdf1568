"""Which plan of a stress test holds up in every future, and at what price."""

from dataclasses import dataclass

from scenarios.outputs.results.document import Document
from scenarios.outputs.results.steps import has_plan


@dataclass(frozen=True)
class Trial:
    """A plan in one future, which is named by the first of its runs.

    `extra_cost` is over the cheapest plan made for that future that meets its criteria, by any method.
    """

    future: int
    broken: list[str]
    error: str | None
    extra_cost: float | None

    @property
    def holds(self) -> bool:
        return not self.broken and not self.error


@dataclass(frozen=True)
class Contender:
    """The plan of one run, tried in every future."""

    run: int
    trials: list[Trial]

    @property
    def failures(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.holds]

    @property
    def dearest(self) -> Trial | None:
        """The future in which it holds at the highest extra cost."""
        priced = [trial for trial in self.trials if trial.holds and trial.extra_cost is not None]
        return max(priced, key=lambda trial: trial.extra_cost or 0.0, default=None)

    @property
    def price(self) -> float | None:
        return self.dearest.extra_cost if self.dearest else None


def contenders(data: Document) -> list[Contender]:
    """The best first: that which fails in the fewest futures, and then has the lowest price."""
    methods = len(data["settings"]["methods"])

    def future_of(run: int) -> int:
        return run - (run - 1) % methods

    own_costs: dict[int, float] = {}
    for row in data["summary"]:
        if has_plan(row):
            future = future_of(row["run"])
            own_costs[future] = min(row["total_cost"], own_costs.get(future, row["total_cost"]))
    trials: dict[int, list[Trial]] = {}
    for row in data["regret"]:
        future, cost = future_of(row["future_run"]), row["total_cost"]
        extra = cost - own_costs[future] if cost is not None and future in own_costs else None
        broken = row["criteria_broken"].split(", ") if row["criteria_broken"] else []
        trials.setdefault(row["plan_run"], []).append(Trial(future, broken, row["error"], extra))
    found = [Contender(run, own) for run, own in trials.items() if len(own) > 1]
    return sorted(found, key=lambda each: (len(each.failures), each.price is None, each.price or 0.0))
