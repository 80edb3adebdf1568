"""What is built and retired over the whole horizon: in a few lines, and row by row."""

from collections.abc import Iterator

from scenarios.cases.preparing import charges
from scenarios.outputs.content.views import COUNT, NUMBER, PERCENT, Column, View, in_money
from scenarios.outputs.results.plan import Action, Move, Plan, grouped, total_capital, total_mw
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import capitalised, megawatts, years_text

ACTIONS: dict[Action, str] = {
    "build": "Build",
    "retire": "Retire early",
    "commit": "Committed",
    "close": "Due to close",
}
_MOST_LINES: dict[Action, int] = {"build": 7, "retire": 3, "commit": 1, "close": 1}
_SETTLED = "What is committed or due to close is given by the case, and not chosen by a plan."


def amount(moves: list[Move]) -> str:
    """A tie's MW are of another kind, so they are never added to the rest."""
    plant, ties = total_mw(m for m in moves if not m.is_tie), total_mw(m for m in moves if m.is_tie)
    if not ties:
        return megawatts(plant)
    return f"{megawatts(plant)} of plant and " * bool(plant) + f"{megawatts(ties)} of ties"


def programme(plan: Plan) -> View | None:
    """Short enough for the first screen."""
    rows = [
        _row(action, name, moves) | {"years": _first_to_last(moves)}
        for action in ACTIONS
        for name, moves in in_groups(plan.moves(action), _MOST_LINES[action]).items()
    ]
    footnote = _SETTLED * bool(plan.moves("commit", "close"))
    return (
        View("Programme", "What is built and retired", rows, _columns(rows, plan), footnote, 2)
        if rows
        else None
    )


def by_type(plan: Plan) -> View:
    rows = [
        _row(action, name, moves)
        | {"place": moves[0].place if plan.has_areas else None}
        | {"use": _use(plan, name) if action == "build" else None}
        for action in ACTIONS
        for name, moves in grouped(plan.moves(action), lambda move: move.name).items()
    ]
    use = Column("use", f"Output in {plan.horizon[-1]}, as a share of full power", PERCENT)
    columns = [*_columns(rows, plan), Column("place", "Area"), use]
    return View("By type", "What is built and retired, type by type", rows, columns, keys=2, detail=True)


def _use(plan: Plan, name: str) -> float | None:
    """The capacity factor. A row that charges has none, as its energy is net of charging."""
    last = plan.years[-1]
    energy_mwh = (last["energy_mwh"] or {}).get(name)
    if energy_mwh is None or not last["lolp"] or charges(plan.candidates[name]):
        return None
    hours = last["lole_hours"] / last["lolp"]
    return energy_mwh / hours / last["capacity_mw"][name]


def in_groups(moves: list[Move], most: int) -> dict[str, list[Move]]:
    """By name; or by fuel where the names are too many; and then the smallest together. Ties stay apart."""
    groups = grouped(moves, lambda move: move.name)
    if len(groups) <= most:
        return groups
    plant, ties = [move for move in moves if not move.is_tie], [move for move in moves if move.is_tie]
    by_fuel = grouped(plant, lambda move: move.fuel or move.name).values()
    largest = sorted(by_fuel, key=total_mw, reverse=True)
    room = max(1, most - bool(ties))
    if len(largest) > room:
        largest = [*largest[: room - 1], [move for group in largest[room - 1 :] for move in group]]
    return dict(_named([*largest, ties], are_all=len(largest) == 1))


def _named(groups: list[list[Move]], are_all: bool) -> Iterator[tuple[str, list[Move]]]:
    for moves in filter(None, groups):
        names, fuels = {move.name for move in moves}, {move.fuel for move in moves}
        if len(names) == 1:
            yield moves[0].name, moves
        elif moves[0].is_tie:
            yield f"{len(names)} ties", moves
        elif len(fuels) == 1 and moves[0].fuel:
            yield f"{capitalised(moves[0].fuel)}, {len(names)} types", moves
        else:
            yield f"{len(names)} {'' if are_all else 'other '}types", moves


def _first_to_last(moves: list[Move]) -> str:
    years = sorted({move.year for move in moves})
    return years_text(years) if len(years) < 3 else f"{years[0]} to {years[-1]}"


def _row(action: Action, name: str, moves: list[Move]) -> Row:
    return {
        "action": ACTIONS[action],
        "name": name,
        "units": sum(move.units for move in moves),
        "mw": total_mw(moves),
        "capital": total_capital(moves),
        "years": years_text(move.year for move in moves),
    }


def _columns(rows: list[Row], plan: Plan) -> list[Column]:
    style, unit = in_money((row["capital"] for row in rows), plan.currency)
    return [
        Column("action", "Step"),
        Column("name", "What"),
        Column("units", "Units", COUNT),
        Column("mw", "MW", NUMBER),
        Column("capital", f"Capital ({unit})", style),
        Column("years", "When"),
    ]
