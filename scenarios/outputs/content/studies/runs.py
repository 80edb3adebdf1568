"""A study's runs by name, and what each builds."""

from functools import cached_property
from itertools import islice

from scenarios.outputs.content.parts import Fact
from scenarios.outputs.content.views import FAILS, MOST_ROWS, verdict
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.plan import years_of
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import counted, percent_at_most
from scenarios.outputs.words.keys import setting


class Study:
    def __init__(self, data: Document) -> None:
        self.data, self.rows, self.currency = data, data["summary"], data["case"]["currency"]
        keys = ("scenario", *data["varied_keys"], "method")
        self.varied = [key for key in keys if len({str(row[key]) for row in self.rows}) > 1]
        self.meeting = sum(row["meets_criteria"] for row in self.rows)

    @property
    def tally(self) -> str:
        text = f"{self.meeting:,} of {counted(len(self.rows), 'run')} meet their own criteria"
        impossible = sum(row["status"] == "infeasible" for row in self.rows)
        return f"{text}; {impossible:,} infeasible." if impossible else f"{text}."

    @property
    def tally_fact(self) -> Fact:
        text = f"meet their own criteria in every year.{self.widest_gap}"
        return Fact(
            "Runs",
            f"{self.meeting:,} of {len(self.rows):,}",
            text,
            "bad" if self.meeting < len(self.rows) else "",
        )

    @property
    def widest_gap(self) -> str:
        """A sentence to follow another, unless every search is proven."""
        gap = max((row["gap"] or 0.0 for row in self.rows if row["status"] == "feasible"), default=0.0)
        return f" The widest gap of a search is {percent_at_most(gap)}." if gap else ""

    def run(self, number: int) -> Row:
        return self.rows[number - 1]

    def label(self, row: Row, *but: str) -> str:
        """What tells a run from the others, `but` for some keys."""
        return ", ".join(self.part(key, row[key]) for key in self.varied if key not in but)

    def name(self, number: int, *but: str) -> str:
        return self.label(self.run(number), *but) or self.run(number)["scenario"]

    def part(self, key: str, value: object) -> str:
        """One setting, as briefly as is clear."""
        if key in ("scenario", "method"):
            return str(value)
        if isinstance(value, str) and value:
            return f"{key.rpartition('.')[2].replace('_', ' ')} {value}"
        varied = setting(key)
        amount = varied.amount(value, self.currency).removesuffix(" a year")
        return f"{varied.noun.replace('limit on LOLE', 'LOLE')} {amount}"

    def years(self, number: int) -> list[Document]:
        """Empty where the run has no whole plan."""
        result = self.data["runs"][number - 1]["result"]
        return years_of(result) if result and not result["failure"] else []

    @cached_property
    def first_runs(self) -> list[tuple[Row, list[Document]]]:
        """As many as a table shows, so that a large study is never read whole."""
        return [(row, self.years(row["run"])) for row in islice(self.rows, MOST_ROWS)]


def outcome(row: Row) -> str:
    if row["status"] in ("failed", "infeasible"):
        return verdict(False, "infeasible" if row["status"] == "infeasible" else "no result")
    return verdict(True) if row["meets_criteria"] else f"{FAILS} in {row['first_failing_year']}"


def built_mw(years: list[Document]) -> dict[str, float]:
    """By candidate. It is read from the last year, since a run may have sizes of its own."""
    if not years:
        return {}
    in_service = years[-1]["capacity_mw"] | {
        name: tie["capacity_mw"] for name, tie in years[-1]["ties"].items()
    }
    return {name: in_service[name] for year in years for name in year["additions"]}


def retired_units(years: list[Document]) -> dict[str, int]:
    names = dict.fromkeys(name for year in years for name in year["retirements"])
    return {name: sum(year["retirements"].get(name, 0) for year in years) for name in names}
