"""How near a fleet can come to a criterion that no plan meets."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from planner.model.criteria import Criterion
from planner.model.stage import Stage
from planner.search import tuning
from planner.search.clock import StoppedError
from reliability.arrays import Ints

_NOTICEABLE = 1e-9  # of the value


def nearest_fleet(
    stage: Stage,
    criterion: Criterion,
    counts: Ints,
    low: Ints,
    high: Ints,
    is_allowed: Callable[[Ints], bool],
) -> tuple[Ints, float]:
    """A fleet from `low` to `high`, and its value. It starts at `counts`, and moves one type at a time.

    The criteria that come before this one in the year come first here too.
    """
    before = stage.criteria[: stage.criteria.index(criterion)]
    linear, sign = [each for each in before if each in stage.ratios], 1 if criterion.at_most else -1
    tried = {counts.tobytes()}

    def moves(i: int) -> Iterator[Ints]:
        """Towards each end of the type's range, as far as is allowed."""
        for end in (high[i], low[i]):
            step = int(end - counts[i])
            while step:
                moved = counts.copy()
                moved[i] += step
                if moved.tobytes() not in tried and is_allowed(moved) and not stage.broken(moved, linear):
                    yield moved
                    break
                step = int(step / 2)

    failures, value = len(stage.broken(counts, before)), stage.value(criterion, counts)
    with suppress(StoppedError):  # what has been found will do
        has_gained = True
        while has_gained:
            has_gained = False
            for moved in (each for i in range(len(counts)) for each in moves(i)):
                if len(tried) > tuning.MOST_EXPLAINED:
                    break
                tried.add(moved.tobytes())
                if (own_failures := len(stage.broken(moved, before))) > failures:
                    continue
                own = stage.value(criterion, moved)
                if own_failures < failures or sign * (value - own) > _NOTICEABLE * abs(value):
                    counts, failures, value, has_gained = moved, own_failures, own, True
        if not failures and not stage.broken(counts, [criterion]):
            stage.broken(counts)  # it may meet them all, and so show a cut to be false
    return counts, value
