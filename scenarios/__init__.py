"""Files in, results out: firmplan from Python.

The names below are the public interface; the submodules are private. They are imported on first use,
so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planner import Analyses, NoPlanFoundError
    from scenarios.api import assess, compare, diff, forecast, plan
    from scenarios.bundled import copy_example, examples
    from scenarios.cases.loader import Case, load_case
    from scenarios.errors import InputError
    from scenarios.exchange.exporting import export_network
    from scenarios.exchange.importing import import_network
    from scenarios.outputs.output import Output, load_result
    from scenarios.studies.runner import study

__all__ = [
    "Analyses",
    "Case",
    "InputError",
    "NoPlanFoundError",
    "Output",
    "assess",
    "compare",
    "copy_example",
    "diff",
    "examples",
    "export_network",
    "forecast",
    "import_network",
    "load_case",
    "load_result",
    "plan",
    "study",
]

_HOMES = {
    "planner": ("Analyses", "NoPlanFoundError"),
    "scenarios.api": ("assess", "compare", "diff", "forecast", "plan"),
    "scenarios.bundled": ("copy_example", "examples"),
    "scenarios.cases.loader": ("Case", "load_case"),
    "scenarios.errors": ("InputError",),
    "scenarios.exchange.exporting": ("export_network",),
    "scenarios.exchange.importing": ("import_network",),
    "scenarios.outputs.output": ("Output", "load_result"),
    "scenarios.studies.runner": ("study",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'scenarios' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
