"""`max_capital`: the most overnight cost that is added in a year, committed units included."""

from collections.abc import Iterator

from planner.model.choices import Choices
from planner.model.conditions.condition import YearlyLimit
from planner.model.money import Money
from planner.problem import Problem
from reliability.measures import TOLERANCE


def of(problem: Problem, choices: Choices, money: Money) -> Iterator[YearlyLimit]:
    for y, year in enumerate(choices.years):
        if (most := year.criteria.max_capital) is not None:
            left = most * (1 + TOLERANCE) - float(money.committed_capital[y])
            label, words = f"max_capital = {most:,.0f}", f"a capital budget of {most:,.0f}"
            yield YearlyLimit("max_capital", label, words, choices.tree, y, most, money.capital[y], left)
