"""Finished runs on disk, one file each, named by a digest of all that decides them."""

import json
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, overload

from scenarios.outputs.replacing import flush, uninterrupted, writing_to
from scenarios.outputs.results.document import RESULT_FORMAT, Document
from scenarios.outputs.saving import write_text
from scenarios.outputs.scratch import scratch_in


class Store:
    """Without a `folder`, runs are kept in a temporary one for as long as the store lives."""

    def __init__(self, folder: Path | None) -> None:
        if folder is None:
            temporary, parent = ExitStack(), Path(tempfile.gettempdir())
            with writing_to(parent):
                folder = temporary.enter_context(scratch_in(parent, mode=0o700))
            weakref.finalize(self, temporary.close)
        self.folder = folder.absolute()
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)

    def read(self, key: str) -> Document:
        return json.loads((self.folder / f"{key}.json").read_bytes())

    def is_done(self, key: str) -> bool:
        """A failed run is tried again, and so is one whose file cannot be read."""
        try:
            return bool(self.read(key)["result"]["status"])
        except (OSError, ValueError, TypeError, KeyError):
            return False

    @contextmanager
    def writer(self) -> Iterator[Callable[[str, Document], None]]:
        """Saves a run's outcome under its key, whole or not at all."""

        def write(key: str, outcome: Document) -> None:
            staged = scratch / f"{key}.json"
            with uninterrupted(), writing_to(self.folder):
                write_text(staged, [json.dumps({"format_version": RESULT_FORMAT} | outcome, allow_nan=False)])
                flush(staged)
                staged.replace(self.folder / staged.name)

        with ExitStack() as stack:
            with writing_to(self.folder):
                scratch = stack.enter_context(scratch_in(self.folder))
            yield write


class Runs(Sequence[Document]):
    """A study's runs in order, each read from the store when it is asked for."""

    def __init__(self, store: Store, heads: list[tuple[str, Document]]) -> None:
        self._store, self._heads = store, heads

    def __len__(self) -> int:
        return len(self._heads)

    @overload
    def __getitem__(self, index: int) -> Document: ...
    @overload
    def __getitem__(self, index: slice) -> "Runs": ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Runs(self._store, self._heads[index])
        key, head = self._heads[index]
        outcome = self._store.read(key)
        return head | {"result": outcome["result"], "error": outcome["error"]}
