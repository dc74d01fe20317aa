"""Files that keep their finished rows through interruptions, and when a series grows.

Each row has a key: a digest of everything that its values depend on. The key is written only after
the values are on the disk. So a row with the right key is done, in whichever file it is found, and
resuming and extending are one operation.
"""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sunvolt._base.columns import Column
from sunvolt._base.digest import digest
from sunvolt._storage.atomic import publish
from sunvolt._storage.netcdf import Layout, RowFile, lay_out

COMMIT_INTERVAL = 1.0  # seconds: about the most work that a crash can lose

_KEY = Column(("time",), "1", "digest of the inputs and settings of this row")
_KEY_DIGITS = 13  # hexadecimal ones: as many as a double holds
#: How far each variable's rows lie behind their frames. An interval belongs to its later frame.
_LAGS: dict[tuple[str, ...], int] = {("time",): 0, ("time_half",): 1}


def open_if_resumable(path: Path) -> RowFile | None:
    """The file at `path` for reading, or None if there is none that can be resumed from."""
    try:
        file = RowFile(path, writable=False)
    except (OSError, AttributeError, KeyError, RuntimeError):
        return None
    if "key" in file.names:
        return file
    file.close()
    return None


def attributes_of(path: Path) -> dict[str, Any]:
    """Those of the resumable file at `path`, or nothing if there is none."""
    file = open_if_resumable(path)
    if file is None:
        return {}
    with file:
        return file.attributes


def key_number(key: str) -> float:
    return float(int(key[:_KEY_DIGITS], 16))


def rows_by_key(file: RowFile) -> dict[float, int]:
    return {key: row for row, key in enumerate(file.read("key").tolist())}


class Checkpoint:
    """A file that is filled in at `partial`. `keys` has one for each row, by its frame's number."""

    def __init__(self, partial: Path, layout: Layout, keys: Mapping[int, str]) -> None:
        self.partial, self._fresh = partial, partial.with_suffix(".new")
        self.rows = {index: row for row, index in enumerate(keys)}
        self._keys = np.array([key_number(key) for key in keys.values()], float)
        self.identity = digest(list(keys.values()), list(layout.columns), layout.attributes)
        self.layout = replace(
            layout,
            columns={**layout.columns, "key": _KEY},
            attributes={**layout.attributes, "identity": self.identity},
        )
        self._lags = {
            name: _LAGS[column.dims[:1]]
            for name, column in layout.columns.items()
            if column.values is None and column.dims[:1] in _LAGS
        }
        self.done = np.zeros(len(keys), bool)
        self._committed_at = time.monotonic()

    def is_at(self, path: Path) -> bool:
        """Whether the file at `path` was laid out for exactly these rows."""
        return attributes_of(path).get("identity") == self.identity

    def bytes_to_allot(self) -> int:
        self._fresh.unlink(missing_ok=True)  # A killed run may have left one, at full size.
        return 0 if self.is_at(self.partial) else self.layout.bytes

    def open(self, earlier: Path | None) -> Self:
        """Make or reopen the partial file. Rows that are done there or in `earlier` are kept."""
        if not self.is_at(self.partial):
            try:
                lay_out(self._fresh, self.layout)
                with RowFile(self._fresh) as self.file:
                    self._adopt(self.partial)
                publish(self._fresh, self.partial)
            finally:
                self._fresh.unlink(missing_ok=True)
        self.file = RowFile(self.partial)
        self.done = self.file.read("key") == self._keys
        if earlier:
            self._adopt(earlier)
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        with self.file:
            self.commit()
        if not self.done.any():  # A failure leaves nothing behind but work to resume from.
            self.partial.unlink()

    def missing(self) -> list[int]:
        """The frames whose rows are not done."""
        return [index for index, row in self.rows.items() if not self.done[row]]

    def read(self, name: str, index: int) -> NDArray[Any]:
        return self.file.read(name, self.rows[index])

    def write(self, index: int, values: Mapping[str, ArrayLike]) -> None:
        row = self.rows[index]
        for name, value in values.items():
            self.file.write(name, row - self._lags[name], value)
        self.done[row] = True
        if time.monotonic() - self._committed_at > COMMIT_INTERVAL:
            self.commit()

    def commit(self) -> None:
        self.file.sync()
        self.file.write("key", None, np.where(self.done, self._keys, 0))
        self._committed_at = time.monotonic()

    def _adopt(self, path: Path) -> None:
        earlier = open_if_resumable(path)
        if earlier is None:
            return
        with earlier:
            if all(name in earlier.names for name in self._lags):
                row_of = rows_by_key(earlier)
                for index in self.missing():
                    if (row := row_of.get(self._keys[self.rows[index]])) is not None:
                        held = [(name, row - lag) for name, lag in self._lags.items() if row >= lag]
                        self.write(index, {name: earlier.read(name, at) for name, at in held})
        self.commit()
