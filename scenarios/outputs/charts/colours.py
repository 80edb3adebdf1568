"""Colours, from the colour-blind-safe palettes of Okabe and Ito and of Paul Tol."""

from collections.abc import Iterable, Mapping

INK, GREY, PALE, RED = "#16202a", "#7b8794", "#c9d1d9", "#b3261e"
BLUE, ORANGE, GREEN, PINK, AMBER, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
_SERIES = (
    BLUE,
    ORANGE,
    GREEN,
    PINK,
    AMBER,
    SKY,
    "#882255",
    "#999933",
    "#332288",
    "#555555",
    "#44AA99",
    "#CC6677",
)
_FUELS = {
    "coal": "#555555",
    "gas": ORANGE,
    "oil": "#882255",
    "nuclear": PINK,
    "hydro": BLUE,
    "wind": SKY,
    "solar": "#F0E442",
    "storage": GREEN,
    "lignite": "#999933",
    "diesel": AMBER,
    "other": "#BBBBBB",
}
_SPARE = ("#332288", "#44AA99", "#DDCC77", "#AA4499", "#117733", "#CC6677")
_SHADES = (0.0, 0.5, -0.45, 0.78)  # towards white; below 0, towards black
MOST_SHADES = len(_SHADES)


def series_colour(number: int) -> str:
    return shade(_SERIES[number % len(_SERIES)], number // len(_SERIES))


def shade(colour: str, number: int) -> str:
    """The colour itself for 0, and then shades that can be told from it and from each other."""
    if not (share := _SHADES[number % MOST_SHADES]):
        return colour
    goal = 255 if share > 0 else 0
    channels = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return "#" + "".join(f"{round(each + (goal - each) * abs(share)):02x}" for each in channels)


def fuel_colours(fuels: Iterable[str]) -> dict[str, str]:
    names = list(dict.fromkeys(fuels))
    usual = {name: _FUELS[name.lower()] for name in names if name.lower() in _FUELS}
    free = [*_SPARE, *(colour for colour in _FUELS.values() if colour not in usual.values())]
    others = [name for name in names if name not in usual]
    return usual | {name: shade(free[i % len(free)], i // len(free)) for i, name in enumerate(others)}


def type_colours(fuels: Mapping[str, str], colours: Mapping[str, str]) -> dict[str, str]:
    """For each name in `fuels`, its own shade of its fuel's colour."""
    seen: list[str] = []
    shades = {}
    for name, fuel in fuels.items():
        shades[name] = shade(colours[fuel], seen.count(fuel))
        seen.append(fuel)
    return shades
