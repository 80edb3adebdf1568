"""The public names, arguments, flags and JSON keys, as plain data.

`python -m tests.support.interface` prints them, to be kept in tests/stored/ at each release.
"""

import argparse
import inspect
import json
import tempfile
import warnings
from dataclasses import fields, is_dataclass
from pathlib import Path

import planner
import reliability
import scenarios
from scenarios.cli.parser import build_parser
from tests.support.stories import swap_case, tied_case


def arguments(function):
    """The names that may be given by position, in order; those that may not; and those required."""
    found = list(inspect.signature(function).parameters.values())
    return {
        "positional": [each.name for each in found if each.kind is not each.KEYWORD_ONLY],
        "keyword": [each.name for each in found if each.kind is each.KEYWORD_ONLY],
        "required": [each.name for each in found if each.default is each.empty],
    }


def public_names():
    """Each name's arguments, or None for a name that is not called."""
    names = {}
    for package in (reliability, planner, scenarios):
        for name in package.__all__:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                value, path = getattr(package, name), f"{package.__name__}.{name}"
            is_class = inspect.isclass(value)
            written_here = inspect.isfunction(value.__init__ if is_class else value)
            names[path] = arguments(value) if written_here else None
            if is_class and not issubclass(value, Exception):
                own = [field.name for field in fields(value)] if is_dataclass(value) else []
                for member in {member for member in (*own, *dir(value)) if not member.startswith("_")}:
                    routine = getattr(value, member, None)
                    called = inspect.isroutine(routine) and callable(routine) and member not in own
                    names[f"{path}.{member}"] = arguments(routine) if called else None
    return dict(sorted(names.items()))


def flags():
    commands = next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return sorted(
        f"{command} {flag} {choice}".strip()
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
        for choice in action.choices or [""]
    )


def key_paths(value, path):
    if isinstance(value, dict):
        return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(key_paths(item, path) for item in value))
    return {path}


def keys_and_columns():
    asked = scenarios.Analyses(True, True, True, True, True, 10, 20, years=(2027,))
    outputs = {
        "assess": scenarios.assess("rts-growth", analyses=asked),
        "compare": scenarios.compare("starter"),
        "forecast": scenarios.forecast("egypt", 1981),
        "study": scenarios.study("starter", jobs=1),
    }
    with tempfile.TemporaryDirectory() as folder:
        outputs["areas"] = scenarios.assess(tied_case(Path(folder)), {2027: {"Link": 1}})
        outputs["plan"] = scenarios.plan(swap_case(Path(folder)), explain=True)
    outputs["diff"] = scenarios.diff(outputs["areas"], outputs["plan"])
    keys, columns = set(), set()
    for kind, output in outputs.items():
        data = json.loads(output.to_json())
        keys |= key_paths(data | {"files": None}, kind)
        columns |= {f"{kind}.{name}.{column}" for name, table in output.tables.items() for column in table}
        columns |= {f"{kind}.figure.{name}" for name in output.figures}
    return sorted(keys), sorted(columns)


def interface():
    keys, columns = keys_and_columns()
    return {"names": public_names(), "flags": flags(), "keys": keys, "columns": columns}


if __name__ == "__main__":
    parts = (f"{json.dumps(name)}: {json.dumps(part)}" for name, part in interface().items())
    print("{" + ",\n".join(parts) + "}")
