"""One function for each command. Each returns the exit status."""

import json
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from planner import Analyses, NoPlanFoundError, SolverError, noting_interrupts
from scenarios import api, bundled
from scenarios.cases.loader import Case, load_case
from scenarios.cases.overview import HEADINGS, case_overview
from scenarios.cli.progress import Heartbeat, progress_bar, search_progress
from scenarios.cli.terminal import show, show_paper, tell
from scenarios.errors import printable
from scenarios.outputs.content.views import view
from scenarios.outputs.output import Output
from scenarios.outputs.replacing import uninterrupted
from scenarios.outputs.results.document import json_chunks, main_result
from scenarios.outputs.saving import check_folder

_QUIET_SECONDS = 2.0
_SHORTCOMINGS = ("The bound is weaker", "Left out")


def run(args: Namespace) -> int:
    commands: dict[str, Callable[[Namespace], int]] = {
        "example": _example,
        "check": _check,
        "assess": _assess,
        "plan": _plan,
        "compare": _plan,
        "study": _study,
        "forecast": _forecast,
        "diff": _diff,
        "import": _import,
        "export": _export,
        "schema": _schema,
    }
    return commands[args.command](args)


def _example(args: Namespace) -> int:
    if args.name:
        folder = bundled.copy_example(args.name, args.folder)
        print(
            json.dumps({"folder": str(folder)})
            if args.json
            else f"Copied to {folder}. Next: firmplan check {folder}"
        )
        return 0
    rows = [
        {"name": name, "title": text, "study": bundled.has_file(name, "study.toml")}
        for name, text in bundled.examples().items()
    ]
    if args.json:
        print(json.dumps({"examples": rows}, indent=1))
    else:
        show("firmplan example NAME [DIR] copies one out to edit", [view("Bundled examples", rows)])
    return 0


def _load(args: Namespace) -> Case:
    case = load_case(args.case)
    tell(*case.notes)
    if getattr(args, "out", None) is not None:  # before the work, not after it
        plans = [Path(plan) for flag in ("plan", "fix") if (plan := getattr(args, flag, None))]
        check_folder(
            Path(args.out), ["years.csv", "plan.csv", "energy.csv", "result.json"], [*case.files, *plans]
        )
    return case


def _check(args: Namespace) -> int:
    case = _load(args)
    overview = case_overview(case)
    if args.json:
        sys.stdout.writelines(json_chunks(overview | api.about(case)))
    else:
        tables = [view("What was read", [{"item": k, "value": v} for k, v in overview["summary"].items()])]
        tables += [view(heading, overview[name]) for name, heading in HEADINGS.items() if overview[name]]
        show(f"Case: {case.name}", tables, answer=f"The case is valid. {overview['can_run']}")
    return 0


def _assess(args: Namespace) -> int:
    wanted: dict[str, Any] = {field.name: getattr(args, field.name) for field in fields(Analyses)} | {
        "years": tuple(args.years)
    }
    case = _load(args)
    with Heartbeat("assessing"):
        output = api.assess(case, args.plan, Analyses(**wanted))
    tell(*output["case"]["notes"][len(case.notes) :])
    _deliver(output, args)
    return 0


def _plan(args: Namespace) -> int:
    case = _load(args)
    with noting_interrupts() as is_interrupted:  # to the end, so that no signal can lose a plan
        status = _plan_and_deliver(case, args)
        sys.stdout.flush()
    return 130 if is_interrupted() else status


def _plan_and_deliver(case: Case, args: Namespace) -> int:
    limit = args.time_limit
    left = max(0.0, limit - (time.monotonic() - args.started)) if limit is not None and limit > 0 else limit
    try:
        with search_progress(case.inputs["currency"]) as progress:
            options: dict[str, Any] = {
                "gap": args.gap,
                "time_limit": left,
                "progress": progress,
                "fix": args.fix,
            }
            if args.command == "compare":
                output = api.compare(case, **options)
            else:
                names = ("candidate", "reserve_rule", "reserve_share", "calibrate", "explain")
                output = api.plan(
                    case, args.method, **{name: getattr(args, name) for name in names}, **options
                )
    except (NoPlanFoundError, SolverError) as error:
        tell(f"No plan: {error}.")
        return 4
    tell(*output["case"]["notes"][len(case.notes) :])
    if left is not None and output["settings"]["time_limit"] is not None:
        output["settings"]["time_limit"] = limit
    result = main_result(output.data)
    if args.json:  # otherwise they are printed with the result
        tell(*(note for note in result["notes"] if note.startswith(_SHORTCOMINGS)))
    if result["failure"]:
        _deliver(output, args, save=False)
        if args.json or not sys.stdout.isatty():
            tell(result["failure"]["message"])
        if args.out:
            tell(f"Nothing was written to {args.out}.")
        return 3
    _deliver(output, args)
    return 0


def _study(args: Namespace) -> int:
    from scenarios.studies.runner import study

    try:
        with progress_bar() as progress:
            output = study(
                args.study,
                args.out,
                jobs=args.jobs,
                scheduler=args.scheduler,
                progress=progress,
                checking=_checking(),
            )
    except KeyboardInterrupt:
        if args.out:
            tell(f"Any runs that had finished are kept in {args.out}; the same command resumes the study.")
        raise
    _deliver(output, args, save=False)
    if args.json:
        tell(*output["notes"])
    reused = f"; {output['runs_reused']} runs were already done" if output["runs_reused"] else ""
    tell(
        f"Results are in {args.out}{reused}."
        if args.out
        else "Nothing was saved; --out DIR keeps each run and allows resuming."
    )
    return 4 if any(row["status"] == "failed" for row in output["summary"]) else 0


def _checking() -> Callable[[int, int], None]:
    """A line every few seconds, so that a small study says nothing."""
    last = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() > last + _QUIET_SECONDS:
            last = time.monotonic()
            tell(f"{done:,} of {total:,} scenarios checked")

    return report


def _forecast(args: Namespace) -> int:
    output = api.forecast(args.peaks, args.to, args.confidence, decimal=args.decimal)
    if args.json:
        tell(*output["notes"])
    _deliver(output, args)
    return 0


def _diff(args: Namespace) -> int:
    _deliver(api.diff(args.before, args.after), args)
    return 0


def _import(args: Namespace) -> int:
    from scenarios.exchange.importing import import_network

    options = {name: getattr(args, name) for name in ("areas", "max_unit_mw", "scenario", "period", "solved")}
    with Heartbeat("importing"):
        done = import_network(
            args.network,
            args.folder,
            outage_rates=dict(args.outage_rate),
            storage_hours=dict(args.storage_hours),
            **options,
        )
    tell(*done.notes)
    lines = [f"Wrote {done.folder / 'case.toml'}, with the areas {', '.join(done.areas)}."]
    if done.to_fill_in:
        lines.append(
            "PyPSA has no outage rates. Fill in these, or import again with --outage-rate CARRIER=RATE:"
        )
        lines += [f"    {line}" for line in done.to_fill_in]
    if done.problems:
        lines += [
            "It cannot be used until this is mended:",
            *(f"    {problem}" for problem in done.problems[:20]),
        ]
    lines.append(f"Next: firmplan check {done.folder}")
    print(json.dumps(asdict(done), indent=1, default=str) if args.json else printable("\n".join(lines)))
    return 0


def _export(args: Namespace) -> int:
    from scenarios.exchange.exporting import export_network

    case = load_case(args.case)
    tell(*case.notes)
    with Heartbeat("exporting"):
        done = export_network(case, args.plan, args.year, args.out, future=args.future)
    tell(*done.notes)
    print(json.dumps(asdict(done), indent=1, default=str) if args.json else printable(f"Wrote {done.path}."))
    return 0


def _schema(args: Namespace) -> int:
    from scenarios.cases.reference import case_schema, schema_of
    from scenarios.studies.definition import StudyKeys

    print(json.dumps(case_schema() if args.file == "case" else schema_of(StudyKeys, "study"), indent=1))
    return 0


def _deliver(output: Output, args: Namespace, save: bool = True) -> None:
    """Print the result even if saving it fails, so that a long run is not lost."""
    try:
        if save and args.out is not None:
            with uninterrupted():
                output.save(args.out)
                tell(f"Results are in {args.out}; open {Path(args.out) / 'report.html'}.")
    finally:
        if args.json:
            sys.stdout.writelines(json_chunks(output.data))
        else:
            from scenarios.outputs.content.paper import paper_of

            show_paper(paper_of(output.data))
