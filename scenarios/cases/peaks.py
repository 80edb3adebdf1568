"""The yearly peaks of a case, or of a future, whose growth goes on from its parent's peak."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reliability import Load
from scenarios.cases.demand import grown, yearly_peaks
from scenarios.cases.keys import LoadKeys
from scenarios.reading.files import Files


class _Path(NamedTuple):
    """`source` is the first year's peak, or whatever gives every year's."""

    source: Any
    growth: float
    peaks: list[float]


@dataclass
class Peaks:
    """A future has a `parent`, the number of years that it `shares` with that, and its `overrides`."""

    parent: "Peaks | None" = None
    shares: int = 0
    overrides: Collection[str] = ()
    _paths: dict[str, _Path] = field(default_factory=dict)

    def of(
        self, area: str, keys: LoadKeys, shape: Load, years: range, place: str, files: Files
    ) -> tuple[list[float], list[float] | None]:
        """Each year's peak of an area, or of the only load; and its sigma, where a history gives one."""
        source = keys.history or keys.peak_mw or shape.peak_mw
        old = self.parent._paths.get(area) if self.parent else None
        is_rescaled = old is not None and all(isinstance(each, int | float) for each in (source, old.source))
        if old is None or not (is_rescaled or source == old.source):
            peaks, sigmas = yearly_peaks(keys, shape, years, place, files)
        else:
            _, sigmas = yearly_peaks(keys.model_copy(update={"growth": 0}), shape, years, place, files)
            peaks = [mw * (source / old.source) for mw in old.peaks] if is_rescaled else old.peaks
            # Peaks that are given year by year have no growth, so there even one of 0 is a change.
            if keys.growth != old.growth or (not is_rescaled and self._sets_growth(area)):
                last = max(self.shares - 1, 0)
                peaks = peaks[:last] + grown(peaks[last], keys.growth, len(years) - last, place)
        self._paths[area] = _Path(source, keys.growth, peaks)
        return peaks, sigmas

    def _sets_growth(self, area: str) -> bool:
        assert self.parent is not None
        own = {f"areas.{area}.growth", "areas.*.growth"}
        return bool(own.intersection(self.overrides)) or (
            "load.growth" in self.overrides and len(self.parent._paths) == 1
        )
