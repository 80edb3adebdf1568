"""Finished runs on disk, one file each, named by a digest of all that decides them."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

from scenarios.outputs.results.document import RESULT_FORMAT, Document
from scenarios.outputs.saving import write_text, writing_to


class Store:
    """Without a `folder`, runs are kept in a temporary one for as long as the store lives."""

    def __init__(self, folder: Path | None) -> None:
        if folder is None:
            folder = Path(tempfile.mkdtemp(prefix="firmplan-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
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

    def write(self, key: str, outcome: Document) -> None:
        staged = self.folder / f".{key}.{os.getpid()}.part"
        with writing_to(self.folder):
            try:
                write_text(staged, [json.dumps({"format_version": RESULT_FORMAT} | outcome, allow_nan=False)])
                staged.replace(self.folder / f"{key}.json")
            finally:
                staged.unlink(missing_ok=True)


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
