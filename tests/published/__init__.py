"""Published figures, their correct values, and how firmplan computes each.

The correct values were recomputed apart from firmplan. docs/validation.md credits the sources, that of
korea-lolp.csv too.
"""

from functools import cache

from tests.published.kyaw import (
    course_notes,
    thesis_expansion,
    thesis_frequency,
    thesis_reserves,
    thesis_risk,
)
from tests.published.papers import egypt, park_and_seo, thai_reserves
from tests.published.systems import standard_systems

SOURCES = {
    "IEEE RTS-79 and the Korean system": (standard_systems,),
    "Kyaw, by table": (thesis_risk, thesis_frequency, thesis_expansion, thesis_reserves),
    "Park and Seo, by table": (park_and_seo,),
    "Nitikitpaiboon and Eua-arporn, by table": (thai_reserves,),
    "Shanthanam's course notes": (course_notes,),
    "Mahmoud, Sallam and Dineley, by table": (egypt,),
}


@cache
def figures(part):
    return list(part())


def markdown():
    head = ["| Figure | Published | Correct | Computed |", "|---|---|---|---|"]
    return "\n\n".join(
        "\n".join([f"## {title}\n", *head, *(each.row for part in parts for each in figures(part))])
        for title, parts in SOURCES.items()
    )
