"""The tables of a study's runs."""

from scenarios.outputs.content.plans.years import (
    COST_NAMES,
    cost_lines,
    risk_columns,
    sampled_note,
    with_errors,
)
from scenarios.outputs.content.studies.runs import Study, built_mw, outcome, retired_units
from scenarios.outputs.content.views import (
    COUNT,
    FINE_PERCENT,
    MOST_ROWS,
    NUMBER,
    PERCENT,
    RISK,
    VERDICT,
    YEAR,
    Column,
    Style,
    View,
    in_money,
)
from scenarios.outputs.results.plan import net_flow_mwh, ties_in_service
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import capitalised, joined, megawatts
from scenarios.outputs.words.keys import SHARE, quantity, setting

_RUN = Column("run", "Run", YEAR)
_MOST_TYPES = 6


def _settings(study: Study) -> list[Column]:
    """The columns that tell runs apart."""
    return [_RUN, *(_setting(study, key) for key in study.varied)]


def _setting(study: Study, key: str) -> Column:
    excel = "0.0##%" if setting(key).unit == SHARE else NUMBER.excel
    return Column(key, setting(key).heading(study.currency), Style(setting(key).bare, excel))


def _first_only(study: Study) -> str:
    return f"The first {MOST_ROWS} runs only; the CSV files have them all." * (len(study.rows) > MOST_ROWS)


def builds(study: Study) -> View:
    planned = [(row, years) for row, years in study.first_runs if years]
    names = list(dict.fromkeys(name for _, years in planned for name in built_mw(years)))
    rows: list[Row] = []
    for row, years in planned:
        built = built_mw(years)
        cells: Row = {f"built {name}": built.get(name, 0.0) for name in names}
        cells["listed"] = "; ".join(f"{name}: {megawatts(mw)}" for name, mw in built.items()) or "Nothing"
        cells["retired"] = "; ".join(f"{units} x {name}" for name, units in retired_units(years).items())
        rows.append(row | cells)
    style, unit = in_money((row["capital_spent"] for row in rows), study.currency)
    types = [Column(f"built {name}", f"{name} (MW)", NUMBER) for name in names]
    columns = [
        *_settings(study),
        *(types if 0 < len(types) <= _MOST_TYPES else [Column("listed", "Built")]),
        Column("retired", "Retired early"),
        Column("capital_spent", f"Capital spent ({unit})", style),
    ]
    title = "What each run builds and retires over its horizon"
    return View("Builds", title, rows, columns, _first_only(study), folded=True)


def runs(study: Study) -> list[View]:
    # What a rule built before it failed is not a whole plan, and has no price.
    unpriced = dict.fromkeys((*COST_NAMES, "capital_spent"))
    rows = [row | {"verdict": outcome(row)} | (unpriced if row["message"] else {}) for row in study.rows]
    style, unit = in_money((row["total_cost"] for row in rows), study.currency)
    index = (
        "worst_lole_days" if any(row["worst_lole_days"] is not None for row in rows) else "worst_lole_hours"
    )
    figures = [
        Column("verdict", "Criteria", VERDICT),
        Column("total_cost", f"Present cost ({unit})", style),
        Column("gap", "Gap", FINE_PERCENT),
        Column("saving_share", "Saving", FINE_PERCENT),
        Column("mean_reserve_margin", "Mean nameplate margin", PERCENT),
        Column(index, quantity(index).heading(), RISK),
    ]
    priced = [row for row in rows if row["total_cost"] is not None]
    lines = [Column(line, COST_NAMES[line], style) for line in (*cost_lines(priced), "total_cost")]
    without = [row for row in rows if row["message"]]
    settings = _settings(study)
    return [
        View("Runs", "Runs", rows, [*settings, *figures]),
        View("Costs by line", f"Present cost by line ({unit})", priced, [*settings, *lines], folded=True),
        View("Runs without a plan", "Runs without a plan", without, [*settings, Column("message", "Why")]),
    ]


def pivot(study: Study) -> View | None:
    rows, keys = study.data["pivot"], study.data["settings"].get("table")
    if not rows:
        return None
    value, across = quantity(keys["value"]), setting(keys["columns"])
    down = [name for name in rows[0] if name in ("scenario", "method", keys["rows"])]
    cells = [name for name in rows[0] if name not in down]
    style = FINE_PERCENT if value.unit == SHARE else NUMBER
    measure = value.heading(study.currency)
    if keys["value"] in (*COST_NAMES, "capital_spent"):
        style, unit = in_money((row[name] for row in rows for name in cells), study.currency)
        measure = f"{capitalised(value.noun)} ({unit})"
    columns = [*(_setting(study, name) for name in down), *(Column(name, name, style) for name in cells)]
    averaged = [setting(key).noun for key in study.varied if key not in (*down, keys["columns"])]
    footnote = f"Each cell is the mean over {joined(averaged)}." * bool(averaged)
    return View("Two-way table", f"{measure}, by {across.noun}", rows, columns, footnote, keys=len(down))


def areas(study: Study) -> View:
    rows = []
    for row, years in study.first_runs:
        for name in years[0]["areas"] if years and len(years[0]["areas"]) > 1 else ():
            own = [year["areas"][name] for year in years]
            worst = max(own, key=lambda area: area["lole_hours"] or 0.0)
            imports = {"area": name, "import_gwh": (own[-1]["net_import_mwh"] or 0.0) / 1e3}
            rows.append(row | with_errors(worst) | imports)
    columns = [
        *_settings(study),
        Column("area", "Area"),
        *risk_columns(["lole_days", "lole_hours", "eens_mwh"]),
        Column("import_gwh", "Net import in the last year (GWh)", COUNT),
    ]
    title = "Risk by area, in the year with most shortfall hours"
    return View("Risk by area", title, rows, columns, f"{sampled_note(rows)} {_first_only(study)}".strip())


def ties(study: Study) -> View:
    rows = []
    for row, years in study.first_runs:
        for name, tie in ties_in_service(years[-1]).items() if years else ():
            rows.append(row | tie | {"tie": name, "net_gwh": net_flow_mwh(tie) / 1e3})
    columns = [
        *_settings(study),
        Column("tie", "Tie"),
        Column("from_area", "From"),
        Column("capacity_mw", "Limit (MW)", NUMBER),
        Column("net_gwh", "Net flow (GWh)", COUNT),
        Column("hours_at_limit", "Hours at the limit", COUNT),
    ]
    return View("Ties at the end", "Ties in the last year", rows, columns, _first_only(study), folded=True)
