"""The commands on one case, as functions."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import planner
from planner import Analyses, Iteration, Method, PlanningError, ReserveKind, ReserveRule, Settings
from reliability import PeakTrend
from scenarios import limits
from scenarios.bundled import locate
from scenarios.cases.demand import history_in
from scenarios.cases.loader import Case, CaseSource, load_case
from scenarios.cases.misleading import doubt_of_margin
from scenarios.cases.objects import Objects, is_pandas, wrong_kind
from scenarios.cases.plans import Plan, PlanSource, with_plan
from scenarios.errors import Findings, InputError
from scenarios.outputs.output import Output, result_file
from scenarios.outputs.results.difference import Compared, difference
from scenarios.outputs.results.document import Document, document, plain, read_document
from scenarios.reading.files import Files

if TYPE_CHECKING:
    import pandas as pd

Source = str | os.PathLike[str]
Progress = Callable[[Iteration], None]


def assess(
    case: Case | CaseSource,
    plan: PlanSource | None = None,
    analyses: Analyses | None = None,
) -> Output:
    """Risk and cost by year of the existing fleet plus `plan`.

    That is a plan file, a result's tables["plan"], or {year: {name: units}}. A negative number retires units.
    """
    case, analyses = _case(case), analyses or Analyses()
    if not isinstance(analyses, Analyses):
        raise wrong_kind("analyses", analyses, "Analyses, such as Analyses(marginal=True)")
    for name, most in (("monte_carlo", limits.SIMULATED_YEARS), ("analytic", limits.LOAD_INTERVALS)):
        if not 0 <= getattr(analyses, name) <= most:
            raise InputError(
                f"{name}: {getattr(analyses, name)} is not from 0 to the limit of {most:,}; change it"
            )
    case, changes = (case, None) if plan is None else with_plan(case, plan)
    with faults_of(case):
        result = planner.assess(case.problem, changes, analyses)
    return _output("assess", plain(result), case, vars(analyses))


def plan(
    case: Case | CaseSource,
    method: Method = "optimise",
    *,
    candidate: str | None = None,
    reserve_rule: ReserveKind | None = None,
    reserve_share: float | None = None,
    gap: float = 0.005,
    time_limit: float | None = None,
    progress: Progress | None = None,
    calibrate: bool = False,
    fix: PlanSource | None = None,
    explain: bool = False,
) -> Output:
    """Make a plan. An impossible case gives the status "infeasible", and `failure` says why.

    `fix` is a plan as for `assess`. Each year and name in it is held, 0 included, and the rest is chosen.
    To `explain` is to plan again without each type that is built, under other limits, and with foresight.
    """
    case, fixed = _with_fixed(_case(case), fix)
    rules = {rule.kind: rule for rule in case.problem.reserve_rules}
    if (reserve_rule or reserve_share is not None) and method != "reserve":
        raise InputError("a reserve rule or share goes with the method reserve; choose that, or leave it out")
    if reserve_rule not in (None, *rules) or not 0 <= (reserve_share or 0) < 1:
        raise InputError(
            f"give a reserve rule of {', '.join(rules)} and a share from 0 to below 1, such as 0.15"
        )
    rule = rules[reserve_rule] if reserve_rule else case.problem.reserve_rules[0]
    rule = rule if reserve_share is None else ReserveRule(rule.kind, reserve_share)
    if method == "reserve" and (doubt := doubt_of_margin(case.problem.units, case.problem.years[0].load)):
        case = replace(case, notes=(*case.notes, f"Warning: the reserve rule: {doubt}"))
    with faults_of(case):
        result = planner.plan(
            case.problem,
            method,
            candidate=candidate,
            reserve=rule,
            settings=Settings(gap, time_limit, progress),
            calibrate=calibrate,
            fixed=fixed,
            explain=explain,
        )
    settings = {
        "method": method,
        "candidate": candidate,
        "gap": gap,
        "time_limit": time_limit,
        "calibrate": calibrate,
        "fix": _as_rows(fixed),
        "explain": explain,
    }
    return _output("plan", plain(result), case, settings | {"reserve": rule if method == "reserve" else None})


def compare(
    case: Case | CaseSource,
    *,
    gap: float = 0.005,
    time_limit: float | None = None,
    progress: Progress | None = None,
    fix: PlanSource | None = None,
) -> Output:
    """The optimised plan beside every rule. `fix` is as for `plan`."""
    case, fixed = _with_fixed(_case(case), fix)
    with faults_of(case):
        results = planner.compare(case.problem, Settings(gap, time_limit, progress), fixed=fixed)
    body = {"plans": plain(results), "saving": plain(results[0].saving)}
    return _output("compare", body, case, {"gap": gap, "time_limit": time_limit, "fix": _as_rows(fixed)})


def forecast(
    monthly_peaks: "Source | pd.DataFrame | pd.Series[Any]",
    to: int,
    confidence: float = 0.95,
    *,
    decimal: str | None = None,
) -> Output:
    """Forecast each month after a history of peaks, through the year `to`. The confidence is one-sided."""
    if not (isinstance(monthly_peaks, str | os.PathLike) or is_pandas(monthly_peaks)):
        raise wrong_kind("monthly_peaks", monthly_peaks, "a path, a DataFrame or a Series")
    objects = Objects()
    reference = objects.plain(monthly_peaks, ["history"], "monthly_peaks")
    if not (objects.frames or Path(reference).suffix):
        reference = str(locate(reference, "monthly-peaks.csv"))
    files = Files([Path()], Findings(), decimal=decimal, frames=objects.frames)
    history = history_in(reference, files)
    start = history.first_year * 12 + history.first_month - 1
    end, path = start + len(history.peaks_mw), next(iter(files.digests))
    if not end // 12 <= to <= end // 12 + limits.YEARS:
        raise InputError(
            f"{path}: cannot forecast to {to}; choose a year from {end // 12} to {end // 12 + limits.YEARS}"
        )
    trend = PeakTrend.fit(history.peaks_mw, history.first_year, history.first_month)
    try:
        months = [trend.month(n // 12, n % 12 + 1, confidence) for n in range(end, (to + 1) * 12)]
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    body = {
        "name": path.name,
        "t_statistic": trend.t_statistic,
        "t_critical": trend.t_critical(confidence),
        "trend_is_significant": abs(trend.t_statistic) > trend.t_critical(confidence),
        **{
            name: getattr(trend, name)
            for name in ("intercept", "slope", "correlation", "standard_error", "yearly_growth")
        },
        "seasonal_indices": trend.seasonal,
        "months": months,
        "history": [
            {"year": n // 12, "month": n % 12 + 1, "peak_mw": mw}
            for n, mw in enumerate(history.peaks_mw, start)
        ],
        "notes": files.findings.notes,
    }
    return Output(
        document("forecast", plain(body), {"to": to, "confidence": confidence}, files.digests, path.parent),
        files.digests,
    )


def diff(before: Output | Source, after: Output | Source) -> Output:
    """Which inputs changed between two results, and what that did to builds, cost and risk.

    Each is the output of assess, plan or compare; or its result.json, or the folder that holds that.
    """
    sides, paths = [], []
    for side, source in (("before", before), ("after", after)):
        if isinstance(source, Output):
            sides.append(Compared.of(source.data, f"the result {side}", side))
        else:
            paths.append(path := result_file(source))
            name = path.resolve().parent.name if path.name == "result.json" else path.name
            sides.append(Compared.of(read_document(path), str(path), name))
    return Output(document("diff", plain(difference(*sides)), {}, {}, Path()), paths)


def _case(case: Case | CaseSource) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def _with_fixed(case: Case, fix: PlanSource | None) -> tuple[Case, Plan | None]:
    if fix is None:
        return case, None
    case, fixed = with_plan(case, fix)
    if not any(fixed.values()):
        case = replace(case, notes=(*case.notes, "Warning: the plan to fix has no rows, so nothing is held"))
    return case, fixed


def _as_rows(plan: Plan | None) -> list[dict[str, Any]] | None:
    if plan is None:
        return None
    return [
        {"year": when, "candidate": name, "units": units}
        | ({"year": when[0], "future": when[1]} if isinstance(when, tuple) else {})
        for when, changes in plan.items()
        for name, units in changes.items()
    ]


@contextmanager
def faults_of(case: Case) -> Iterator[None]:
    """The planner knows no files, so its complaints get the case's name here."""
    try:
        yield
    except PlanningError as error:
        raise InputError(f"{case.path}: {error}") from None


def about(case: Case) -> Document:
    fuels = {unit.name: unit.fuel for unit in case.problem.units}
    labels = {
        "name": case.name,
        "currency": case.inputs["currency"],
        "fuels": fuels,
        "notes": list(case.notes),
    }
    return {"case": labels, "inputs": case.inputs}


def _output(kind: str, body: Document, case: Case, settings: Mapping[str, Any]) -> Output:
    return Output(document(kind, body | about(case), settings, case.files, case.path.parent), case.files)
