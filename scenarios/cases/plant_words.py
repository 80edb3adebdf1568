"""What kind of plant a row's words say that it is."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from scenarios.cases.rows import Row

Nature = Literal["solar", "wind", "store", "renewable", "thermal", "contract"]
# In order: pumped hydro is a store, gas with carbon storage is not, and biogas is not gas.
_WORDS: tuple[tuple[Nature, str], ...] = (
    ("store", r"pump\w*|pomp\w+|bombe\w+|batt?er\w*|akkum?\w*|bess|psh|phs|caes|flywheel|li.?ion|lithium\w*"),
    ("renewable", r"bio\w*|landfill|sewage|wood\w*|bagasse|geotherm\w*|csp|concentrat\w*"),
    (
        "thermal",
        r"(natural)?gas|erdgas|l?ng|\w*coal|lignite|\w*kohle|peat|\w*oil|diesel|hfo|petrol\w*|distillate|nuclear"
        r"|uranium|[oc]cgt|ccs|chp|cogen\w*|fossil|thermal|waste",
    ),
    (
        "contract",
        r"imports?|interconnect\w*|tie|link|hvdc|purchases?|contract|market|demand|dr|dsr|interruptible",
    ),
    (
        "solar",
        r"\w*solar\w*|\w*pv|(ph|f)oto[vw]olt\w*|u?fv|sun|solaire|sol(kraft|energi|cell\w*)?|sonne\w*|zon(ne\w*)?|s[lł][ou]n\w+|aurinko\w*|gunes|surya|солн\w+|сэс|\w*(太阳|太陽|光伏|태양)\w*",
    ),
    (
        "wind",
        r"\w*[wv]ind|[wv]ind(farm|park|power|energie?|kraft)|wnd|o(n|ff)shore|eol(i\w+)?|vi?ento|wiatr\w*|vetr\w+|tuuli\w*|ruzgar|ветр\w+|вэс|\w*([风風][电電力能]|풍력)\w*",
    ),
    ("renewable", r"hydro(electric\w*|power)?|hydraul\w*|hidr\w+|\w*wasser\w*|water|ror|river|reservoir|dam"),
    ("renewable", r"tidal|wave|marine|renewables?|vre|res"),
    ("store", r"storage|store|\w*speicher|stockage|a[lr]ma[cz]en\w+|accumul\w+|magazyn\w*|\w*(储能|蓄電)\w*"),
)
_PATTERNS = [(nature, re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])")) for nature, words in _WORDS]


def nature_of(row: Row) -> Nature | None:
    """By its fuel; then by the columns of its file that give a type; then, if it has no fuel, its name."""
    texts = [row.fuel, row.kind, *([] if row.fuel else [row.name])]
    natures = [nature for text in texts if (nature := nature_in(text))]
    if natures[:2] == ["renewable", "store"] and "pump" in row.kind.casefold():
        return "store"  # its fuel is given as hydro
    return natures[0] if natures else None


@lru_cache(maxsize=8192)
def nature_in(text: str) -> Nature | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).casefold().replace("solar thermal", "csp")
    words = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", words)))
    return next((nature for nature, pattern in _PATTERNS if pattern.search(words)), None)


def is_renewable(row: Row) -> tuple[bool, bool]:
    """Whether a row counts in the renewable share, and whether that is a guess with no word behind it."""
    if row.renewable is not None:
        return row.renewable, False
    has_inflow = row.inflow_mw is not None
    is_green = nature_of(row) in ("solar", "wind", "renewable") or (has_inflow and nature_of(row) == "store")
    if not (row.profile or row.energy_limit_mwh or has_inflow):
        return nature_in(row.fuel) in ("solar", "wind", "renewable"), False
    if nature_of(row) is not None:
        return is_green, False
    if row.emission_t_per_mwh > 0 or row.heat_rate_btu_per_kwh:
        return False, False
    # A profile is weather. An inflow or an energy limit is water, unless it has a price or another fuel.
    return bool(row.profile or not (row.variable_cost_per_mwh or row.fuel)), True
