"""The commands and their flags. Nothing heavy is imported here, so that --help is quick."""

import argparse
from typing import Any

_EXITS = (
    "Exit status: 0 done; 2 bad input; 3 no plan meets the criteria, or the chosen rule fails; "
    "4 stopped before any plan was found, or a study with failed runs; 130 interrupted."
)


def share(text: str) -> float:
    return float(f"{text[:-1].strip()}e-2") if text.endswith("%") else float(text)


def _by_carrier(text: str) -> tuple[str, float]:
    carrier, _, value = text.rpartition("=")
    try:
        return carrier.strip(), share(value.strip())
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not CARRIER=NUMBER, or one number for all") from None


def _import_flags(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "network", metavar="NETWORK", help="a PyPSA file such as network.nc, or its folder of CSV files"
    )
    sub.add_argument("folder", metavar="DIR", help="where to write the case")
    by_carrier: dict[str, Any] = {"type": _by_carrier, "action": "append", "default": []}
    sub.add_argument(
        "--outage-rate",
        metavar="[CARRIER=]RATE",
        help="such as gas=0.05; may be repeated. A bare rate is for all other plant but profiles and ties",
        **by_carrier,
    )
    sub.add_argument(
        "--areas",
        metavar="HOW",
        help="a bus column such as country, a table bus,area, name (each bus) or one",
    )
    sub.add_argument(
        "--max-unit-mw",
        type=float,
        default=500.0,
        metavar="MW",
        help="split stations into units of at most this (default 500)",
    )
    sub.add_argument(
        "--storage-hours",
        metavar="[CARRIER=]H",
        help="the hours of a new Store with links; may be repeated",
        **by_carrier,
    )
    sub.add_argument("--scenario", metavar="NAME", help="of a stochastic network (default: the likeliest)")
    sub.add_argument("--period", type=int, metavar="YEAR", help="the investment period (default: the first)")
    sub.add_argument(
        "--solved",
        action="store_true",
        help="take the capacities that PyPSA chose as the fleet, to assess it",
    )


def build_parser() -> argparse.ArgumentParser:
    about = "Least-cost expansion plans under an exact reliability limit. Try: firmplan compare rts-growth"
    parser = argparse.ArgumentParser(prog="firmplan", description=about, epilog=_EXITS, allow_abbrev=False)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, case: bool = True, out: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if case:
            sub.add_argument(
                "case", metavar="CASE", help="a TOML file, a folder holding case.toml, or a bundled example"
            )
        sub.add_argument("--json", action="store_true", help="print one JSON document instead of tables")
        if out:
            sub.add_argument(
                "--out", metavar="DIR", help="write CSV tables, report.html, result.xlsx and result.json"
            )
        return sub

    def searching(sub: argparse.ArgumentParser) -> argparse.ArgumentParser:
        sub.add_argument(
            "--gap",
            type=share,
            default=0.005,
            metavar="G",
            help="tighten the bound to this share (default 0.005)",
        )
        sub.add_argument(
            "--time-limit", type=float, metavar="S", help="stop after S seconds with the best plan so far"
        )
        sub.add_argument(
            "--fix",
            metavar="FILE",
            help="hold each year and name in this plan file, 0 included, and choose the rest",
        )
        return sub

    sub = command("example", "list the bundled cases, or copy one out to edit", case=False, out=False)
    sub.add_argument("name", metavar="NAME", nargs="?")
    sub.add_argument("folder", metavar="DIR", nargs="?", help="by default a folder of the example's name")

    command("check", "validate a case and summarise what was read", out=False)

    sub = command("assess", "risk and cost by year of the existing fleet, plus a given plan")
    sub.add_argument(
        "--plan", metavar="FILE", help="a table year,candidate,units; a negative number retires units"
    )
    more = sub.add_argument_group("further tables")
    for flag, meaning in (
        ("--outage-table", "the capacity outage table, with frequencies where repair times are given"),
        ("--frequency", "frequency, duration and cycle time of loss of load"),
        ("--marginal", "marginal energy and cost per MW of each unit"),
        ("--capacity-credit", "the ELCC of one more unit of each candidate"),
        ("--carrying-capability", "the highest peak that meets the risk criteria"),
    ):
        more.add_argument(flag, action="store_true", help=meaning)
    more.add_argument(
        "--analytic",
        type=int,
        nargs="?",
        const=100,
        default=0,
        metavar="M",
        help="Gaussian costing on M load intervals (100), with its error",
    )
    more.add_argument(
        "--monte-carlo",
        type=int,
        nargs="?",
        const=2000,
        default=0,
        metavar="N",
        help="simulate N years hour by hour (2000)",
    )
    more.add_argument("--seed", type=int, default=0, help="of the Monte Carlo check (default 0)")
    more.add_argument(
        "--year",
        type=int,
        action="append",
        default=[],
        dest="years",
        metavar="YEAR",
        help="make these tables for this year only; may be repeated",
    )

    sub = searching(command("plan", "find the least-cost plan, or follow a rule"))
    sub.add_argument("--method", choices=("optimise", "greedy", "reserve", "exact"), default="optimise")
    sub.add_argument("--candidate", metavar="NAME", help="the one type that a rule adds")
    sub.add_argument("--reserve-rule", choices=("peak", "largest_plus_peak", "largest_plus_installed"))
    sub.add_argument("--reserve-share", type=share, metavar="X", help="the rule's share, such as 0.15")
    sub.add_argument(
        "--calibrate",
        action="store_true",
        help="plan again until the simulated risk is at the limit, for long stores",
    )
    sub.add_argument(
        "--explain",
        action="store_true",
        help="plan again without each type built, with limits half and twice as strict, and with foresight",
    )

    searching(command("compare", "the optimised plan beside every rule"))

    sub = command(
        "study", "run the scenarios of a study file; with --out, running it again resumes", case=False
    )
    sub.add_argument(
        "study", metavar="STUDY", help="a TOML file, a folder holding study.toml, or a bundled example"
    )
    sub.add_argument("--jobs", type=int, metavar="N", help="local processes (default: one for each core)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead")

    sub = command("forecast", "forecast monthly peaks by trend and season", case=False)
    sub.add_argument("peaks", metavar="MONTHLY_PEAKS", help="a table year,month,peak_mw")
    sub.add_argument("--to", type=int, required=True, metavar="YEAR", help="the last year to forecast")
    sub.add_argument("--confidence", type=share, default=0.95, metavar="P", help="one-sided (default 0.95)")
    sub.add_argument(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="the decimal mark, where 1,234 would be ambiguous",
    )

    sub = command("diff", "which inputs differ between two saved results, and what that did", case=False)
    sub.add_argument("before", metavar="A", help="a result.json of assess, plan or compare, or its folder")
    sub.add_argument("after", metavar="B", help="another; changes are from A to B")

    _import_flags(command("import", "write a case from a PyPSA network", case=False, out=False))

    sub = command("export", "write one year's fleet as a PyPSA network", out=False)
    sub.add_argument(
        "--plan", metavar="FILE", help="a table year,candidate,units of additions and retirements"
    )
    sub.add_argument("--year", type=int, metavar="YEAR", help="needed if the case has several")
    sub.add_argument("--future", metavar="NAME", help="of a case with futures (default: central)")
    sub.add_argument(
        "--out",
        metavar="FILE",
        help="by default CASE-YEAR.nc; a name with no ending is a folder of CSV files",
    )

    sub = commands.add_parser("schema", help="print the JSON Schema of a case or study file, for editors")
    sub.add_argument("file", nargs="?", choices=("case", "study"), default="case")
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"firmplan {version('firmplan')}")
        parser.exit()
