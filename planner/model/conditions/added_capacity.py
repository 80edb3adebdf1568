"""`max_added_mw`: the most nameplate MW that a plan adds in a year. Ties and committed units do not count."""

from collections.abc import Iterator

import numpy as np

from planner.model.choices import Choices
from planner.model.conditions.condition import YearlyLimit
from planner.model.money import Money
from planner.problem import Problem
from reliability.measures import TOLERANCE


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[YearlyLimit]:
    each_mw = (
        np.array([row.unit.capacity_mw * (not row.unit.is_tie) for row in choices.rows]) * choices.is_new
    )
    for y, year in enumerate(choices.years):
        if (most := year.criteria.max_added_mw) is not None:
            label, words = f"max_added_mw = {most:g}", f"at most {most:,g} MW added in a year"
            yield YearlyLimit(
                "max_added_mw", label, words, choices.tree, y, most, each_mw, most * (1 + TOLERANCE)
            )
