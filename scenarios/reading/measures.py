"""The unit of a series: power, or energy in each step, as its header or title states it."""

import re
import unicodedata
from dataclasses import dataclass, replace

SPAN_HOURS = {"day": 24, "week": 168, "month": 730, "year": 8760}
_MW = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_IN_WORDS = re.compile(r"(?i)(?:(k)ilo|(m)ega|(g)iga|(t)era)watts?[ -]?(?:(h)ours?)?")
_UNIT = re.compile(
    r"(?<![a-z/])(?P<prefix>[kmgt]?)w(?P<energy>h?)(?:e|el|ac)?(?![a-z\d])"
    r"(?:(?:\s*/\s*|[ _](?:per|a)[ _])(?P<span>d(?:ay)?|w(?:ee)?k|mo(?:nth)?|y(?:ea)?r)(?![a-z]))?"
    r"(?P<per>\s*/\s*(?:(?P<hour>h(?:ou)?r?\b)|(?P<step>\d|step|interval))?)?"
)
_MULTIPLE = (
    r"(?<![\d,.])10+(?![\d,.:]| ?min)|\b10 ?\^|000\b|\b(?:thousand|million|hundred|lakh)s?\b|[万萬千百]"
)
_OTHER_UNIT = re.compile(
    r"(?<![a-z])(?:[kmg]var?h?|[kmgtp]j|[km]*btu|[km]?toe|[kg]?cal|hp|therms?|mus?|[kmgt]?wh?(?=\s*/)|[kmg]w[a-z]+)"
    r"(?![a-z])|[кмг]вт"
)
# What else stands alone in brackets: a name, a number, a share, or a word on the kind of load.
_NO_UNIT = re.compile(
    r"[A-Z\d][^a-z]*|[A-Z][a-z-]{2,}|%|p\.?u\.?|share|percent|actual|forecast|metered|net|gross|total|peak"
    r"|hourly|average|mean|adjusted|scaled|normali[sz]ed|(north|south)?(east|west)?"
)


@dataclass(frozen=True)
class Measure:
    """`scale` turns the values to MW, or, if they are `per_step` energies, to MWh.

    `span` is the time that an energy is stated for, such as the month in GWh/month.
    """

    scale: float = 1.0
    per_step: bool = False
    span: str = ""


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z])(?=[kMG]Wh?\b)", " ", unicodedata.normalize("NFKC", text))  # LoadMW
    return _IN_WORDS.sub(lambda m: f" {''.join(filter(None, m.groups()[:4]))}w{m[5] or ''} ", text).casefold()


def measure_in(text: str) -> Measure | None:
    """The last unit of power or energy that the text names."""
    text = _plain(text)
    for match in reversed(list(_UNIT.finditer(text))):
        # On their own, W and TW may be West and Taiwan.
        doubtful = match["prefix"] in ("", "t") and not match["energy"]
        if doubtful and not re.search(r"([(\[]|\bin) ?$", text[: match.start()]):
            continue
        if match["span"] and match["energy"] and not match["per"]:
            span = next(name for name in SPAN_HOURS if name[0] == match["span"][0])
            return Measure(_MW[match["prefix"]] / SPAN_HOURS[span], span=span)
        if match["span"]:
            continue
        if not match["per"] or match["hour"] or match["step"]:
            return Measure(_MW[match["prefix"]], bool(match["energy"]) and not match["hour"])
    return None


def measure_named(name: str) -> Measure:
    """A case's `unit`: kW, MWh, 10 MW, GWh/day and the like."""
    match = re.fullmatch(r"(?i)(\d{1,9}(?:\.\d+)?)? ?([kmgt]?w(?:h(?:/\w+)?)?)", name)
    measure = measure_in(f"({match[2]})") if match else None
    if not match or not measure or not float(match[1] or 1):
        raise ValueError('is not a unit of power or energy; write one such as "kW", "MWh" or "10 MW"')
    return replace(measure, scale=float(match[1] or 1) * measure.scale)


def has_unknown_unit(header: str) -> bool:
    """Whether a header states a unit, or a multiple of one, that `measure_in` does not take in."""
    text = _plain(header)
    brackets = " ".join(re.findall(r"[(\[]([^)\]]*)", text))
    if re.search(_MULTIPLE, brackets) or re.search(rf"(?:{_MULTIPLE})[ _]?[kmg]w", text):
        return True
    if measure_in(header):
        return False
    lone_words = re.findall(r"[(\[]\s*([^\s()\[\]]+)\s*[)\]]", header)
    return bool(_OTHER_UNIT.search(text)) or not all(map(_NO_UNIT.fullmatch, lone_words))
