"""The study file, expanded into scenarios that have all been validated."""

import hashlib
import itertools
import json
import math
import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, cast, get_args

from pydantic import Field

import planner
from planner import Method
from scenarios import limits
from scenarios.api import faults_of
from scenarios.bundled import locate
from scenarios.cases.fields import Amount, Listed, Section, Share, Text, YearNumber, key, validate
from scenarios.cases.loader import MAPPING, Case, CaseSource, read_case
from scenarios.cases.objects import Objects, wrong_kind
from scenarios.cases.overrides import dotted
from scenarios.errors import Findings, InputError
from scenarios.outputs.results.document import versions
from scenarios.outputs.results.rows import flat
from scenarios.reading.files import Files
from scenarios.reading.frames import Frame
from scenarios.spelling import suggestion

Progress = Callable[[int, int], None]
_METHODS = (*get_args(Method), "assess")
Result = Literal[
    "total_cost",
    "investment_cost",
    "fixed_cost",
    "production_cost",
    "outage_cost",
    "retirement_cost",
    "capital_spent",
    "gap",
    "saving_share",
    "units_added",
    "mean_reserve_margin",
    "worst_lole_days",
    "worst_lole_hours",
]


class PivotKeys(Section):
    rows: str = key(..., "a varied key, or `scenario` or `method`")
    columns: str = key(..., "another of those")
    value: Result = key("total_cost", "a column of the summary, averaged over the other varied keys")


class StudyKeys(Section):
    format_version: Literal[1] = key(1, "the version of this format")
    name: Text = key("", "a label")
    case: str = key(..., "a case file or folder, relative to this file, or a bundled example")
    methods: Annotated[Listed[Text], Field(min_length=1)] = key(
        ["optimise"],
        "any of `optimise`, `exact`, `greedy`, `reserve` and `assess`; "
        "`greedy:NAME` and `reserve:NAME` use one candidate",
    )
    gap: Annotated[Share, Field(lt=1)] = key(0.005, "as `--gap`")
    time_limit: Amount | None = key(None, "seconds for each run")
    vary: dict[str, Any] = key({}, "a list of values for each key or cell; every combination is run")
    scenarios: dict[Text, dict[str, Any]] = key({}, "named sets of overrides, each crossed with `vary`")
    stress_test: bool = key(False, "price each scenario's plan under every other scenario")
    summary_from_year: YearNumber | None = key(
        None, "leave earlier years out of the mean reserve margin and the worst LOLE"
    )
    table: PivotKeys | None = key(None, "a two-way table of one result")


@dataclass(frozen=True)
class Scenario:
    """One set of overrides. `digest` changes with any input, the contents of files included."""

    name: str
    settings: dict[str, Any]
    label: str
    digest: str
    discount_rate: float


@dataclass
class Study:
    path: Path
    keys: StudyKeys
    case_path: Path
    varied: list[str]
    scenarios: list[Scenario] = field(default_factory=list)
    files: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    cache: dict[Hashable, Any] = field(default_factory=dict)
    frames: dict[str, Frame] = field(default_factory=dict)
    case_keys: Mapping[str, Any] | None = None  # where the case is a mapping

    def case(self, settings: Mapping[str, Any]) -> Case:
        """Built afresh, so that memory does not grow with the scenarios; each file is read only once."""
        files = Files(
            [self.case_path.parent, self.path.parent], Findings(), cache=self.cache, frames=self.frames
        )
        return read_case(self.case_path, settings, files, self.case_keys)


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps([versions()["firmplan"], *parts], default=str).encode()).hexdigest()[:32]


def split_method(text: str) -> tuple[Method | None, str | None]:
    """(method, candidate); the method None assesses the existing fleet."""
    method, _, candidate = (part.strip() for part in text.partition(":"))
    return None if method == "assess" else cast(Method, method), candidate or None


def read_study(source: CaseSource, progress: Progress | None = None) -> Study:
    """`progress` is called with the numbers of scenarios validated and in all."""
    if not isinstance(source, str | os.PathLike | Mapping):
        raise wrong_kind("study", source, "a path, the name of an example, or a mapping with a study's keys")
    path = Path("study") if isinstance(source, Mapping) else locate(source, "study.toml")
    findings, objects = Findings(), Objects()
    file, files = str(path), Files([path.parent], findings)
    data = objects.keys(source, file) if isinstance(source, Mapping) else files.toml(path)
    case_keys = data["case"] if isinstance(source, Mapping) and isinstance(data.get("case"), dict) else None
    keys = validate(StudyKeys, data if case_keys is None else data | {"case": str(MAPPING)}, file, findings)
    findings.raise_if_any()
    assert keys is not None  # or a problem would have been raised
    vary = dotted(keys.vary)
    named = {name: dotted(overrides) for name, overrides in keys.scenarios.items()} or {"base": {}}
    _check_shape(keys, vary, named, file, findings)
    beside = files.find(keys.case)
    named_case = beside if beside.exists() or beside.suffix else keys.case
    case_path = locate(named_case, "case.toml") if case_keys is None else MAPPING
    study = Study(path, keys, case_path, list(vary), frames=objects.frames, case_keys=case_keys)
    study.files, notes = dict(files.digests), dict.fromkeys(findings.notes)
    faults: dict[str, list[str]] = {}
    short = _short_names(list(vary))
    combinations = list(itertools.product(named.items(), itertools.product(*vary.values())))
    for done, ((name, overrides), values) in enumerate(combinations):
        if progress:
            progress(done, len(combinations))
        varied = dict(zip(vary, values, strict=True))
        parts = [name] * bool(keys.scenarios) + [f"{short[k]} {flat(v)}" for k, v in varied.items()]
        label, settings = ", ".join(parts) or name, overrides | varied
        try:
            case = study.case(settings)
            with faults_of(case):
                for method in keys.methods:
                    planner.check(case.problem, *split_method(method))
        except InputError as error:
            for problem in error.problems:
                faults.setdefault(problem, []).append(label)
            continue
        study.files |= case.files
        notes |= dict.fromkeys(case.notes)
        inputs = digest(case.inputs, list(case.files.values()))
        study.scenarios.append(Scenario(name, settings, label, inputs, case.problem.discount_rate))
    for problem, labels in faults.items():
        others = f" and {len(labels) - 1} more" if len(labels) > 1 else ""
        findings.problem(f"{file}, scenario {labels[0]!r}{others}", problem)
    findings.raise_if_any()
    study.notes = list(notes)[:50]
    return study


def _short_names(keys: list[str]) -> dict[str, str]:
    """The last word of each key; or all but the first, where that is needed to tell two apart."""
    last = [key.rpartition(".")[2] for key in keys]
    return {
        key: word if last.count(word) == 1 else key.partition(".")[2] or key
        for key, word in zip(keys, last, strict=True)
    }


def _check_shape(
    keys: StudyKeys, vary: dict[str, Any], named: dict[str, dict[str, Any]], file: str, findings: Findings
) -> None:
    for method in keys.methods:
        if (name := method.partition(":")[0].strip()) not in _METHODS:
            findings.problem(f"{file}, methods", f"there is no method {name!r}; {suggestion(name, _METHODS)}")
    for name, values in vary.items():
        if not isinstance(values, list) or not values:
            findings.problem(
                f"{file}, vary.{name}", "give a list of at least one value, such as [0.02, 0.04]"
            )
        for scenario in (scenario for scenario, overrides in named.items() if name in overrides):
            findings.problem(
                f"{file}, scenarios.{scenario}", f"{name} is also under [vary]; set it in one place"
            )
    known = ["scenario", "method", *vary]
    for side, name in (("rows", keys.table.rows), ("columns", keys.table.columns)) if keys.table else ():
        if name not in known:
            findings.problem(f"{file}, table.{side}", f"{name!r} is not varied; {suggestion(name, known)}")
    findings.raise_if_any()
    scenarios = len(named) * math.prod(map(len, vary.values()))
    if scenarios * len(keys.methods) > limits.RUNS:
        raise InputError(
            f"{file}: {scenarios * len(keys.methods):,} runs are over the limit of {limits.RUNS:,}; "
            "split the study"
        )
    if keys.stress_test and scenarios**2 * len(keys.methods) > limits.STRESS_PAIRS:
        raise InputError(
            f"{file}, stress_test: over the limit of {limits.STRESS_PAIRS:,} pairs of plan and scenario; "
            "use fewer"
        )
