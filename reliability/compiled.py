"""Compiling the hour-by-hour loops. Only cases that need them import this, as numba is slow to load."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])
# No value is ever infinite or NaN. Saying so lets min and max run on many values at once.
_OPTIONS = {"fastmath": {"nnan", "ninf", "nsz"}, "error_model": "numpy"}
_IN_USE: list[Any] = []  # an address alone would not keep its code alive


def compiled(function: Function) -> Function:
    """A loop to be called from Python. Its machine code is kept on disk, if a folder can be written."""
    return _cached(numba.njit(nogil=True, **_OPTIONS)(function), function)


def inner(function: Function) -> Function:
    """A step of such a loop. It makes no array, and so is spared numba's counting of references."""
    return numba.njit(
        _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
    )(function)


def called_by_address(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """A long step that many loops share. They take it as an argument, so that it is compiled only once."""

    def compile_now(function: Callable[..., Any]) -> Any:
        step = _cached(CFunc(function, (signature.args, signature.return_type), {}, dict(_OPTIONS)), function)
        with global_compiler_lock:
            # Its loops are over a few banks, for which vector code takes twice as long.
            usual, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, False
            try:
                step.compile()
            finally:
                numba.config.LOOP_VECTORIZE = usual
        _IN_USE.append(step)
        return step.ctypes

    return compile_now


def _cached(loop: Any, function: Callable[..., Any]) -> Any:
    with suppress(RuntimeError):
        loop._cache = _Cache(function)
    return loop


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba watches only a function's own file, though its machine code holds all that it calls."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), _source_digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged file can raise anything, and is simply made again
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


@cache
def _source_digest() -> str:
    """That of the files with compiled code, and of those whose constants they import."""
    root, digest = files("reliability"), hashlib.sha256()
    folders = [each for each in root.iterdir() if each.is_dir()]
    sources = [
        file.read_bytes() for folder in folders for file in folder.iterdir() if file.name.endswith(".py")
    ]
    sources = sorted(source for source in sources if b"reliability.compiled" in source)
    imported = sorted(set(re.findall(rb"from reliability\.([\w.]+) import", b"".join(sources))))
    for source in (
        *sources,
        *(root.joinpath(name.decode().replace(".", "/") + ".py").read_bytes() for name in imported),
    ):
        digest.update(source)
    return digest.hexdigest()
