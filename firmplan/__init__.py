"""firmplan from Python: all that `scenarios` offers, under the product's own name."""

from typing import TYPE_CHECKING, Any

import scenarios

if TYPE_CHECKING:
    from scenarios import *  # noqa: F403
else:
    __all__ = list(scenarios.__all__)

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'firmplan' has no attribute {name!r}")
        return getattr(scenarios, name)

    def __dir__() -> list[str]:
        return list(__all__)
