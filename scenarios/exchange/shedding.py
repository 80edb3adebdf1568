"""Generators that stand for shed load. As units, they would hide every shortfall."""

import re
from collections.abc import Mapping, Sequence

from scenarios.cases.plant_words import nature_in
from scenarios.exchange.assets import Asset
from scenarios.exchange.draft import Draft

_PLAIN_WORDS = re.compile(r"(?i)\b(load.?)?shed(ding)?\b|lost.?load|unserved|unmet|\b(voll|ens)\b")
_LOOSE_WORDS = re.compile(r"(?i)\b(load|slack|curtail\w*|deficit|shortage)\b")
_DEAR_PER_MWH = 1000
_LARGE_SHARE = 0.5  # of the peak load that it could serve


def take_out_shedding(
    draft: Draft, generators: Sequence[Asset], loads: Sequence[Asset], co2: Mapping[str, float]
) -> None:
    """A name is not enough, as Ens and Voll are places too: the price and the size must fit it."""
    prices = {each: _price(each) for each in generators if each.number("sign") > 0}
    named = [each for each in prices if _is_named(each) and not _is_plant(each.text("carrier"), co2)]
    dearest_plant = max((price for each, price in prices.items() if each not in named), default=0.0)
    for generator, price in prices.items():
        is_dear = price >= _DEAR_PER_MWH
        is_plain = _has(_PLAIN_WORDS, generator.text("carrier"), generator.name)
        if generator not in named:
            if is_dear and _largest_mw(generator) >= _LARGE_SHARE * draft.peak_mw:
                _doubt(draft, generator, "is dear and large")
            continue
        is_last_resort = is_plain and price > dearest_plant
        names_a_plant = _is_plant(generator.name, co2)
        if (
            (price > 0 and _has(_PLAIN_WORDS, generator.text("carrier")))
            or (is_dear and is_last_resort)
            or ((is_dear or (is_last_resort and not names_a_plant)) and _covers_its_bus(generator, loads))
        ):
            _take(draft, generator, price)
        elif is_dear or (is_plain and not names_a_plant):
            _doubt(draft, generator, "is named like shed load, but its price or size is that of a unit")


def _price(generator: Asset) -> float:
    return generator.steady("marginal_cost") / generator.number("sign")


def _has(words: re.Pattern[str], *texts: str) -> bool:
    return any(words.search(text.replace("_", " ")) for text in texts)


def _is_named(generator: Asset) -> bool:
    texts = generator.text("carrier"), generator.name
    return _has(_PLAIN_WORDS, *texts) or _has(_LOOSE_WORDS, *texts)


def _is_plant(words: str, co2: Mapping[str, float]) -> bool:
    return bool(co2.get(words)) or nature_in(words) not in (None, "contract")


def _largest_mw(generator: Asset) -> float:
    return generator.largest() * generator.number("sign")


def _covers_its_bus(generator: Asset, loads: Sequence[Asset]) -> bool:
    own = [load for load in loads if load.text("bus") == generator.text("bus")]
    peak_mw = sum(float((-load.number("sign") * load.hourly("p_set")).max()) for load in own)
    return _largest_mw(generator) >= _LARGE_SHARE * peak_mw


def _doubt(draft: Draft, generator: Asset, reason: str) -> None:
    if generator.text("bus") in draft.area_of:
        generator.warn(f"{reason}; if it stands for shed load, delete its row, or it will hide the risk")


def _take(draft: Draft, generator: Asset, price: float) -> None:
    if generator.text("bus") not in draft.area_of:
        generator.leave_out("it stands for a shortage of something other than electricity", matters=False)
        return
    if draft.value_of_lost_load not in (None, price):
        draft.ledger.warn("shed load has several prices, and the highest is the value of lost load")
    draft.value_of_lost_load = max(price, draft.value_of_lost_load or 0.0)
    generator.leave_out("it stands for shed load; its price is the value of lost load", matters=False)
