"""Two results side by side: the body of the document that `diff` gives."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from scenarios.errors import InputError
from scenarios.outputs.results.changed_inputs import changed_inputs
from scenarios.outputs.results.document import Document, futures_of
from scenarios.outputs.results.plan import Move, Plan, grouped, total_capital, total_mw
from scenarios.outputs.results.rows import present_costs
from scenarios.outputs.words.formats import years_text
from scenarios.outputs.words.keys import LOSSES

SIDES = ("before", "after")
_YEARLY = ("peak_mw", "installed_mw", "firm_margin", "lole_days", "lole_hours", "eens_mwh", "emissions_t")
_OF_RESULT = (
    "method",
    "label",
    "status",
    "total_cost",
    "lower_bound",
    "gap",
    "stopped",
    "bound_is_conditional",
)


class Compared(NamedTuple):
    """`source` is what the reader knows the result by. It tells nothing of the machine's folders."""

    plan: Plan
    source: str

    @classmethod
    def of(cls, data: Document, place: str, source: str) -> "Compared":
        if data["kind"] not in ("assess", "plan", "compare"):
            raise InputError(
                f"{place}: this is the result of a {data['kind']}, which holds no single plan; "
                "name a result of assess, plan or compare"
            )
        try:
            plan = Plan(data)
            plan.moves()
        except (KeyError, TypeError, IndexError, AttributeError):
            raise InputError(
                f"{place}: parts of the result are missing; name one as firmplan wrote it"
            ) from None
        if plan.result["failure"]:
            raise InputError(
                f"{place}: it holds no whole plan to compare. {plan.result['failure']['message']}"
            )
        return cls(plan, source)


def difference(first: Compared, second: Compared) -> Document:
    before, after = first.plan, second.plan
    shared = [year for year in before.horizon if year in after.horizon]
    names = dict.fromkeys(plan.data["case"]["name"] for plan in (before, after))
    return {
        "name": " and ".join(names),
        "before": _side(before, first.source),
        "after": _side(after, second.source),
        "shared_years": shared,
        "input_changes": changed_inputs(before, after),
        "builds": list(_builds(before, after)),
        "costs": _costs(before, after, shared),
        "years": list(_years(before, after)),
        "areas": list(_areas(before, after, shared)),
        "futures": list(_futures(before, after)),
        "notes": list(_notes(before, after, shared)),
    }


def _paired(name: str, before: Any, after: Any) -> Document:
    return {f"{name}_before": before, f"{name}_after": after}


def _side(plan: Plan, source: str) -> Document:
    index = plan.risk_indices[0]
    return {
        "source": source,
        "name": plan.data["case"]["name"],
        "currency": plan.currency,
        "first_year": plan.horizon[0],
        "last_year": plan.horizon[-1],
        **{key: plan.result[key] for key in _OF_RESULT},
        "risk_index": "eens_mwh" if index == "eens_share" else index,
        "failing_years": sorted({year["year"] for year in plan.nodes if not year["meets_criteria"]}),
        "notes": plan.result["notes"],
    }


def _builds(before: Plan, after: Plan) -> Iterator[Document]:
    """Each row that either plan builds or retires, over that plan's whole horizon."""
    for action in ("build", "retire"):
        old, new = (grouped(plan.moves(action), lambda move: move.name) for plan in (before, after))
        for name, moves in (old | new).items():
            row: Document = {"action": action, "name": name, "is_tie": moves[0].is_tie}
            was, now = _totals(old.get(name, [])), _totals(new.get(name, []))
            for key in was:
                row |= _paired(key, was[key], now[key])
            yield row | {"mw_change": now["mw"] - was["mw"]}


def _totals(moves: list[Move]) -> Document:
    return {
        "units": sum(move.units for move in moves),
        "mw": total_mw(moves),
        "capital": total_capital(moves),
        "schedule": {str(move.year): move.units for move in moves},
    }


def _costs(before: Plan, after: Plan, shared: list[int]) -> list[Document]:
    """Over the shared years, discounted to the first of them, each at its own case's rate."""
    if not (shared and before.is_priced and after.is_priced):
        return []
    old, new = _present(before, shared), _present(after, shared)
    comparable = before.currency == after.currency
    return [
        {"line": line, "before": old[line], "after": new[line]}
        | {"change": new[line] - old[line] if comparable else None}
        for line in old
    ]


def _present(plan: Plan, shared: list[int]) -> dict[str, float]:
    lines = present_costs(plan.result, _rate(plan), shared)
    return lines | {"total_cost": sum(lines.values())}


def _rate(plan: Plan) -> float:
    return plan.inputs["economics"]["discount_rate"]


def _years(before: Plan, after: Plan) -> Iterator[Document]:
    old, new = ({year["year"]: year for year in plan.years} for plan in (before, after))
    for year in sorted(old | new):
        row: Document = {"year": year}
        for key in (*_YEARLY, "meets_criteria", *LOSSES.values()):
            row |= _paired(key, old.get(year, {}).get(key), new.get(year, {}).get(key))
        yield row


def _areas(before: Plan, after: Plan, shared: list[int]) -> Iterator[Document]:
    """Each area's worst risk in the shared years."""

    def worst(plan: Plan, area: str, index: str) -> float | None:
        values = [year["areas"].get(area, {}).get(index) for year in plan.years if year["year"] in shared]
        return max((value for value in values if value is not None), default=None)

    names = [name for plan in (before, after) if plan.has_areas and shared for name in plan.years[0]["areas"]]
    for area in dict.fromkeys(names):
        row: Document = {"area": area}
        for index in ("lole_days", "lole_hours", "eens_mwh"):
            row |= _paired(f"worst_{index}", worst(before, area, index), worst(after, area, index))
        yield row


def _futures(before: Plan, after: Plan) -> Iterator[Document]:
    """Over each plan's whole horizon. A result without futures is its central one."""

    def figures(plan: Plan) -> dict[str, Document]:
        return {
            each["name"] or "central": each
            | {
                "built_mw": sum(
                    units * plan.candidates[name]["capacity_mw"]
                    for year in each["years"]
                    for name, units in year["additions"].items()
                )
            }
            for each in futures_of(plan.result)
        }

    old, new = figures(before), figures(after)
    for name in old | new if before.futures or after.futures else ():
        row: Document = {"future": name}
        for key in ("probability", "built_mw", "total_cost"):
            row |= _paired(key, old.get(name, {}).get(key), new.get(name, {}).get(key))
        yield row


def _notes(before: Plan, after: Plan, shared: list[int]) -> Iterator[str]:
    if not shared:
        yield "The horizons share no year, so cost and risk are not compared."
    elif before.horizon != after.horizon:
        yield (
            f"The horizons differ. Cost and risk are compared for {years_text(shared)} only; "
            "what is built and retired is over each plan's whole horizon."
        )
    if before.futures or after.futures:
        yield "The cost is the expected one. Steps and yearly figures are those of the central future."
    if before.currency != after.currency:
        names = " and ".join(plan.currency or "none stated" for plan in (before, after))
        yield f"The currencies differ ({names}), so no change in cost is given."
    elif _rate(before) != _rate(after):
        yield "The discount rates differ, which changes the present cost even of the same plan."
    for side, plan in zip(SIDES, (before, after), strict=True):
        if not plan.is_priced:
            yield f"The result {side} has no costs."
    versions = [plan.data["versions"]["firmplan"] for plan in (before, after)]
    if versions[0] != versions[1]:
        yield f"They come from firmplan {versions[0]} and {versions[1]}, whose methods may differ."
