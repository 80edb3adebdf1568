"""Numbers and lists as text."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_SMALLEST_IN_FULL = 1e-6


def money_unit(size: float, currency: str) -> tuple[float, str]:
    """The divisor and the name of the unit that suits a table or an axis with amounts up to this size."""
    divisor, word = (1e9, "billion") if size >= 1e10 else (1e6, "million") if size >= 1e6 else (1.0, "")
    return divisor, f"{word} {currency}".strip() or "currency"


def money(amount: float, currency: str) -> str:
    """An amount in a sentence: 448.7 million USD, 6.062 billion USD."""
    if abs(amount) >= 1e9:
        text = f"{significant(amount / 1e9, 4)} billion"
    elif abs(amount) >= 1e6:
        text = f"{amount / 1e6:,.1f} million"
    else:
        text = f"{round(amount):,}"
    return f"{text} {currency}".strip()


def with_share(change: float, whole: float, currency: str) -> str:
    """The size of a change, without its sign: 2.3 million USD (0.51%)."""
    share = f" ({percent(abs(change / whole), 2)})" if whole else ""
    return money(abs(change), currency) + share


def more_or_less(change: float, whole: float, currency: str) -> str:
    if not round(change):
        return "the same"
    return f"{with_share(change, whole, currency)} {'more' if change > 0 else 'less'}"


def number(value: Any) -> str:
    """Four significant digits, or whole numbers from a thousand up."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"


def significant(value: float, digits: int = 3) -> str:
    """At least so many digits, with their trailing zeros and without an exponent: 0.0970, 12.3, 1,234."""
    if abs(value) < _SMALLEST_IN_FULL:
        return f"{value:.1e}" if value else "0"
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:,.{max(0, digits - 1 - magnitude)}f}"


def beside_limit(value: float, limit: float | None) -> str:
    """With enough digits that a figure above its limit never reads as if it met it."""
    digits = 3
    while limit is not None and value > limit >= float(f"{value:.{digits}g}") and digits < 12:
        digits += 1
    return significant(value, digits)


def roughly(value: float) -> str:
    """An estimate, to two significant digits."""
    return as_given(float(f"{value:.2g}"))


def as_given(value: float) -> str:
    """An input, with the digits that it has."""
    if abs(value) >= 1e6 and value % 1e3 == 0:
        return f"{value / 1e6:,.10g} million"
    return f"{value + 0.0:,.10g}"


def megawatts(mw: float) -> str:
    return f"{number(float(mw))} MW"


def percent(share: float | None, digits: int = 1) -> str:
    return "" if share is None else f"{round(share * 100, digits) + 0.0:,.{digits}f}%"


def percent_at_most(share: float) -> str:
    return f"{math.ceil(share * 1e4 - 1e-6) / 100:.2f}%"  # "at most" must not be rounded down


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined(items: Iterable[str], most: int = 8) -> str:
    """A, B and C. Semicolons part items that hold commas."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    if len(names) < 2:
        return "".join(names)
    if any(", " in name for name in names):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return f"{', '.join(names[:-1])} and {names[-1]}"


def years_text(years: Iterable[int]) -> str:
    """2028 to 2031, 2035 and 2036."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and runs[-1][-1] == year - 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    parts: list[str] = []
    for run in runs:
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run)
    return joined(parts, len(parts))


def in_future(row: Mapping[str, Any]) -> str:
    """Words to follow the year of a row that may belong to a future."""
    name = row.get("future")
    return " in the central future" if name == "central" else f" in the future {name}" if name else ""


def years_of_rows(rows: Iterable[Mapping[str, Any]]) -> str:
    """2033 to 2035; or, with futures, 2033 to 2035 in boom and 2036 in central."""
    years: dict[str | None, list[int]] = {}
    for row in rows:
        years.setdefault(row.get("future"), []).append(row["year"])
    return joined((years_text(own) + f" in {name}" * bool(name) for name, own in years.items()), 4)


def span(ends: Sequence[str]) -> str:
    """From the first to the last; or just one, where they read the same."""
    return ends[0] if ends[0] == ends[-1] else f"{ends[0]} to {ends[-1]}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def date_text(day: dt.date) -> str:
    return f"{day.day} {day:%B %Y}"
