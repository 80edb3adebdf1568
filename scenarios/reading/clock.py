"""When each hour of a series is."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scenarios.reading.times import DAY, Minutes, as_dates, months_of


@dataclass(frozen=True, eq=False)
class Clock:
    """`starts` has the start of each hour in standard time, which is `utc_offset` minutes ahead of UTC.

    Without `has_year` the year is a stand-in, and without `has_date` the series starts on 1 January.
    The file's own stamps lie `stamp_lag` minutes into each step and `stamp_minute` past the hour.
    `moved` is how far the times are from the file's own. The last two say whether the case itself
    asked for a shift, and told which end of its step a stamp marks.
    """

    starts: Minutes
    has_date: bool = False
    has_year: bool = False
    utc_offset: int | None = None
    stamp_lag: int = 0
    stamp_minute: int = 0
    moved: int = 0
    shift_is_asked: bool = False
    mark_is_asked: bool = False

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return as_dates(self.starts)

    @property
    def months(self) -> NDArray[np.int64]:
        """The calendar month of each hour, from 1 to 12."""
        return months_of(self.starts)

    @property
    def hours_of_day(self) -> NDArray[np.int64]:
        return self.starts % DAY // 60

    def shifted(self, minutes: int) -> "Clock":
        """The same instants on a clock that is `minutes` ahead."""
        offset = None if self.utc_offset is None else self.utc_offset + minutes
        return replace(self, starts=self.starts + minutes, utc_offset=offset, moved=self.moved + minutes)


@dataclass(frozen=True, eq=False)
class Series:
    """Hourly `values` from the file `name`. Power is in MW, which is `scale` times the file's figure.

    `weather_years` names them, where the file has several under the same dates.
    """

    name: str
    header: str
    values: NDArray[np.float64]
    year_hours: tuple[int, ...]
    clock: Clock
    scale: float = 1.0
    weather_years: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        return f"{self.name}, {self.header}" if self.header else self.name

    def part(self, hours: NDArray[np.bool_]) -> "Series":
        """These hours, as one weather year."""
        clock = replace(self.clock, starts=self.clock.starts[hours])
        return Series(self.name, self.header, self.values[hours], (int(hours.sum()),), clock, self.scale)

    def from_midnight(self) -> "Series":
        """A series that was shifted, with the hours that spill over one end put in at the other."""
        clock, hour = self.clock, int(self.clock.hours_of_day[0])
        if not clock.moved or not hour:
            return self
        turn = hour if clock.moved > 0 else hour - 24
        ends = np.cumsum(self.year_hours[:-1] if self.weather_years else (), dtype=int)
        order = np.concatenate([np.roll(run, turn) for run in np.split(np.arange(len(self.values)), ends)])
        return replace(self, values=self.values[order], clock=replace(clock, starts=clock.starts[order]))
