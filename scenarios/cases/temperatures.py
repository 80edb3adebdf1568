"""Each day's temperature, for the system and in each area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scenarios.cases.alignment import Floats
from scenarios.cases.keys import AreaKeys
from scenarios.cases.profiles import Profiles
from scenarios.cases.sources import WeatherKeys
from scenarios.errors import Findings, InputError
from scenarios.reading.periods import periods_in
from scenarios.reading.temperature import harshest


@dataclass(frozen=True, eq=False)
class Temperature:
    """One for each day of the weather years, from the file `name`. Keys to read it go `under` a section."""

    name: str
    step: str
    daily_c: Floats
    under: str


@dataclass(frozen=True)
class Temperatures:
    """By area, with that of [weather] under "". One that could not be read is None."""

    own: Mapping[str, Temperature | None] = field(default_factory=dict)

    def of(self, *areas: str) -> tuple[Temperature, ...]:
        """Those that these areas have or take from [weather], each once."""
        places = sorted({area if area in self.own else "" for area in areas} & self.own.keys())
        found = tuple(filter(None, (self.own[place] for place in places)))
        if len(found) < len(places):
            raise InputError  # its fault has been reported
        return found

    def daily_c(self, area: str) -> Floats | None:
        """The system, which is "", has that of [weather], or else the mean of the areas'."""
        found = self.of(area) or (() if area else self.of(*self.own))
        if len(found) > 1:
            return np.mean([each.daily_c for each in found], axis=0)
        return found[0].daily_c if found else None


def read_temperatures(
    common: WeatherKeys | None, areas: Sequence[tuple[str, AreaKeys]], profiles: Profiles, file: str
) -> Temperatures:
    sections = {"": (f"{file}, weather.temperature", "[weather]", common)} | {
        area.name: (f"{place}, temperature", f"[areas.weather] of {area.name}", area.own_weather)
        for place, area in areas
    }
    own: dict[str, Temperature | None] = {}
    for area, (place, under, keys) in sections.items():
        if keys:
            own[area] = None
            with profiles.files.findings.gathering(place):
                own[area] = _read(keys, under, profiles)
    return Temperatures(own)


def _read(keys: WeatherKeys, under: str, profiles: Profiles) -> Temperature:
    weather, findings = profiles.hourly_weather("a temperature"), Findings()
    named, _ = profiles.keys_for(keys.temperature)
    asked = named.model_copy(update={name: getattr(keys, name) for name in keys.model_fields_set - {"unit"}})
    unfit = [name for name in ("rating", "unit", "sum_by", "clip") if getattr(asked, name)]
    if unfit or asked.columns == ["sum"]:
        raise ValueError(f"{(unfit or ['a sum of columns'])[0]} has no meaning for temperatures; remove it")
    how = asked.options(f"add under {under}: {{}}", is_power=False)
    how = replace(how, is_temperature=True, degrees=keys.unit or "")
    source = periods_in(named.file, how, weather.as_read, profiles.files)
    if source.step not in ("hour", "day"):
        raise ValueError(
            f"{source.name} is by {source.step}, which hides the extremes; give a temperature for each hour "
            "or day"
        )
    daily_c = harshest(weather.with_the_load(source, findings).reshape(-1, 24))
    daily_c.flags.writeable = False
    profiles.files.findings.notes += [note.replace("[profiles]", under) for note in findings.notes]
    return Temperature(source.name, source.step, daily_c, under)
