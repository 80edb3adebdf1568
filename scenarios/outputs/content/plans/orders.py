"""What a plan orders, and when: the decision that cannot wait comes first."""

from scenarios.outputs.content.parts import Fact
from scenarios.outputs.content.plans.programme import ACTIONS, amount, in_groups
from scenarios.outputs.content.views import COUNT, NUMBER, YEAR, Column, View, in_money
from scenarios.outputs.results.plan import Move, Plan, total_capital, total_mw
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import capitalised, joined, megawatts, money

_MOST_NAMED = 4
_VERBS = {"build": "order", "retire": "retire"}


def deeds(moves: list[Move], with_size: bool = False) -> str:
    """By name if they are few, and otherwise by fuel: order 2 x Engine; retire 1 x Oil."""
    parts = []
    for action, verb in _VERBS.items():
        own = [move for move in moves if move.action == action]
        groups = in_groups(own, _MOST_NAMED)
        named = [
            f"{sum(move.units for move in group)} x {name}"
            if name == group[0].name
            else f"{megawatts(total_mw(group))} of {_kind(name, group)}"
            for name, group in groups.items()
        ]
        parts += [f"{verb} {joined(named)}" + f" ({amount(own)})" * with_size] * bool(own)
    return "; ".join(parts)


def _kind(name: str, moves: list[Move]) -> str:
    fuels = {move.fuel for move in moves}
    return moves[0].fuel if len(fuels) == 1 and moves[0].fuel and not moves[0].is_tie else name


def first_known(plan: Plan) -> int:
    """The year in which a future first shows itself; without any, the year after the last."""
    return min((each["from_year"] for each in plan.futures[1:]), default=plan.horizon.stop)


def in_every_future(plan: Plan) -> dict[int, list[Move]]:
    """The orders that are placed before any future is known, by year."""
    return {year: moves for (year, _), moves in plan.orders().items() if year < first_known(plan)}


def _capital(moves: list[Move], plan: Plan) -> str:
    capital = total_capital(moves)
    lacks_some = any(move.action == "build" and move.capital is None for move in moves)
    return f", for {'over ' * lacks_some}{money(capital, plan.currency)} of capital" if capital else ""


def decision(plan: Plan) -> str:
    """What must be ordered now; or, if nothing must, when the first order is due."""
    common, now = in_every_future(plan), plan.order_from
    if not common:
        if not plan.orders():
            return "Order nothing, in any future."
        if now >= first_known(plan):
            return "The future is known before any order is placed, so each has a plan of its own."
        return f"Order nothing now: every order can wait until {min(year for year, _ in plan.orders())}."
    year, moves = min(common.items())
    what = deeds(moves, with_size=True) + _capital(moves, plan)
    if year <= now:
        return f"{'Now, in' if year == now else 'In'} {year}, {what}."
    return f"Nothing need be ordered now, in {now}. First, in {year}, {what}."


def before_it_is_known(plan: Plan) -> Fact | None:
    """All that must be ordered in doubt."""
    moves = [move for own in in_every_future(plan).values() for move in own]
    if not moves:
        return None
    built, capital = [move for move in moves if move.action == "build"], total_capital(moves)
    value = money(capital, plan.currency) if capital else amount(built or moves)
    text = f"Before a future shows itself in {first_known(plan)}, {deeds(moves, with_size=True)} in all."
    return Fact("Ordered in doubt", value, text)


def first_order(plan: Plan) -> Fact | None:
    """For a case with lead times, but no futures."""
    if not (common := in_every_future(plan)):
        return None
    year, moves = min(common.items())
    return Fact("First order", f"In {year}", f"{capitalised(deeds(moves, True))}{_capital(moves, plan)}.")


def order_book(plan: Plan) -> View:
    rows: list[Row] = [
        vars(move)
        | {"order_year": year, "step": ACTIONS[move.action]}
        | {"future": future and ("any" if year < first_known(plan) else future)}
        for (year, future), moves in plan.orders().items()
        for move in moves
    ]
    style, unit = in_money((row["capital"] for row in rows), plan.currency)
    columns = [
        Column("order_year", "Decide in", YEAR),
        Column("future", "Future"),
        Column("step", "Step"),
        Column("name", "What"),
        Column("units", "Units", COUNT),
        Column("mw", "MW", NUMBER),
        Column("capital", f"Capital ({unit})", style),
        Column("year", "Takes effect in", YEAR),
    ]
    footnote = "An order stands in any future that parts from its own after it is placed." * bool(
        plan.futures
    )
    return View(
        "Order book",
        "Every order, by the year in which it is placed",
        rows,
        columns,
        footnote,
        2,
        detail=True,
    )
