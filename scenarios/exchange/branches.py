"""Lines, transformers and links between electric buses, as ties."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scenarios.cases.alignment import Floats
from scenarios.exchange.assets import Asset
from scenarios.exchange.draft import Cells, Draft, Size
from scenarios.exchange.generators import by_month

_REVERSED = "-reversed"


def add_branches(draft: Draft, branches: Sequence[Asset]) -> None:
    twins = _twins([branch for branch in branches if branch.kind == "Link"])
    for branch in branches:
        if branch not in twins.values():
            _add_branch(draft, branch, twins.get(branch))


def _twins(links: Sequence[Asset]) -> dict[Asset, Asset]:
    """PyPSA-Eur and PyPSA-Earth write a line with losses as two links, and hold them to one size."""
    marked = [
        link
        for link in links
        if link.text("reversed").casefold() in ("true", "1", "1.0") or _REVERSED in link.name
    ]
    twins: dict[Asset, Asset] = {}
    by_name = {link.name: link for link in links}
    # Those that are named for their link choose first.
    for twin in sorted(marked, key=lambda twin: by_name.get(twin.name.replace(_REVERSED, ""), twin) is twin):
        fitting = [
            link for link in links if link not in twins and _mirrors(twin, link) and link not in marked
        ]
        if fitting:
            namesake = by_name.get(twin.name.replace(_REVERSED, ""))
            twins[namesake if namesake in fitting else fitting[0]] = twin
    return twins


def _mirrors(twin: Asset, link: Asset) -> bool:
    """Two links of fixed sizes that differ stay two ties, each one way."""
    return (
        (twin.text("bus0"), twin.text("bus1")) == (link.text("bus1"), link.text("bus0"))
        and twin.is_extendable == link.is_extendable
        and (link.is_extendable or twin.number("p_nom") == link.number("p_nom"))
    )


def _shares(branch: Asset) -> tuple[Floats, Floats]:
    """What may arrive at bus1 and at bus0, for each MW of its size."""
    if branch.kind != "Link":
        return branch.hourly("s_max_pu"), branch.hourly("s_max_pu")
    efficiency = branch.steady("efficiency")
    if efficiency != 1:
        branch.warn("has losses, but a tie has none; its limit is what arrives")
    forward, back = branch.hourly("p_max_pu") * efficiency, -branch.hourly("p_min_pu")
    if min(forward.min(), back.min()) < 0:
        branch.warn("must carry some power, but a tie need not")
    return np.maximum(forward, 0), np.maximum(back, 0)


def _add_branch(draft: Draft, branch: Asset, twin: Asset | None) -> None:
    start, end = (draft.area_of[branch.text(bus)] for bus in ("bus0", "bus1"))
    if start == end:
        for each in filter(None, (branch, twin)):
            each.leave_out("it lies within one area, where transfers have no limit, loss or cost")
            each.is_lost = False  # what it joins is all there
        return
    (forward, back), size = _shares(branch), draft.size_of(branch)
    if twin:
        twin_forward, twin_back = _shares(twin)
        forward, back, size = forward + twin_back, back + twin_forward, _shared(size, draft.size_of(twin))
        twin.is_placed = True
        twin.note("is the way back of another, and they are one tie, at the cost of both")
    if forward.max() <= 0:
        start, end, forward, back = end, start, back, forward
    if forward.max() <= 0:
        branch.leave_out("it never carries power")
        return
    top = float(forward.max())
    cells: Cells = {"area": start, "to_area": end, "reverse_share": float(back.mean() / forward.mean())}
    if np.ptp(forward) > 0:
        cells["rating_by_month"] = by_month(branch, forward / top, draft)
    if not np.allclose(back, forward * cells["reverse_share"]):
        branch.warn("has limits that vary apart, and the reverse one is taken to follow the forward one")
    cells["fuel"] = branch.text("carrier") or ("DC" if branch.kind == "Link" else "AC")
    draft.add(branch, size.times(top), cells)


def _shared(size: Size, twin: Size) -> Size:
    """The one size of two links, within the bounds of both."""
    room = max(0.0, min(size.room, twin.existing + twin.room - size.existing))
    least = max(size.least, min(room, twin.existing + twin.least - size.existing))
    if not (twin.annuity or twin.fixed_cost):
        return replace(size, room=room, least=least)
    costs = {
        "annuity_per_kw_year": size.annuity + twin.annuity,
        "fixed_cost_per_kw_year": size.fixed_cost + twin.fixed_cost,
    }
    return replace(size, room=room, least=least, costs=costs)
