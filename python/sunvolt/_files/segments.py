"""One image of a record, in a file or in memory, whose pixels are read on demand."""

import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from io import SEEK_END, BufferedIOBase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunvolt._base.errors import InputError
from sunvolt._base.fits import CHECKSUM_MODULUS, Location, checksum, damaged, is_packed, opened
from sunvolt._base.frames import Array
from sunvolt._base.notes import Note, report
from sunvolt._files.keywords import Keywords
from sunvolt._files.pixels import Plain, Scaling, Storage
from sunvolt._files.stated import Statistics

_ALL = slice(None)


@dataclass(eq=False, slots=True, kw_only=True)
class Segment(ABC):
    """It can be pickled, and read from several threads at once."""

    name: str  # for messages
    shape: tuple[int, int]
    keywords: Keywords
    fingerprint: str  # changes whenever the content may have, but not with the file's path
    scaling: Scaling
    statistics: Statistics | None = None
    unit: str = ""  # as the header states it

    def read(self, rows: slice = _ALL, columns: slice = _ALL) -> Array:
        """A new C-ordered array of physical values, NaN where the image is blank."""
        along_y, along_x = range(self.shape[0])[rows], range(self.shape[1])[columns]
        if (along_y.step, along_x.step) != (1, 1):
            raise ValueError("a segment is read in blocks of adjacent rows and columns")
        if not (along_y and along_x):
            return np.empty((len(along_y), len(along_x)))
        values = self._read(along_y, along_x)
        stated, scaling, whole = self.statistics, self.scaling, values.shape == self.shape
        if stated and whole and stated.lost_its_scale(values, scaling, self.name):
            # The decimals were cut off, and on average they were a half.
            stored = np.rint(values / scaling.factor)
            return scaling.unit * (stored + np.sign(stored) / 2)
        if stated:
            stated.compare(values, scaling.unit, whole, self.name)
        return values

    @abstractmethod
    def _read(self, rows: range, columns: range) -> Array: ...


class DataSum(NamedTuple):
    stated: int
    size: int  # of the data, in bytes


@dataclass(eq=False, slots=True, kw_only=True)
class FileSegment(Segment):
    path: str  # absolute: the file, or the archive that holds it
    location: Location
    header_size: int
    header_checksum: int
    storage: Storage
    datasum: DataSum | None

    def _read(self, rows: range, columns: range) -> Array:
        with opened(self.location, self.name) as file:
            if zlib.crc32(file.read(self.header_size)) != self.header_checksum:
                raise InputError(f"{self.name} has changed since it was opened; start again")
            if self.datasum and len(rows) == self.shape[0]:
                self._check_sum(file, self.datasum)
            try:
                values = self.storage.read(file, rows, columns, self.scaling)
            except ValueError as error:
                raise damaged(self.name, str(error)) from None
            if is_packed(file):
                file.seek(0, SEEK_END)  # The unpacker compares its checksum at the end.
        return values

    def _check_sum(self, file: BufferedIOBase, datasum: DataSum) -> None:
        """In compressed data a changed bit can leave a valid stream, and shift a whole row."""
        if checksum(file.read(datasum.size)) == datasum.stated % CHECKSUM_MODULUS:
            return
        if not isinstance(self.storage, Plain):
            raise damaged(self.name, "its data do not add up to its DATASUM")
        text = (
            f"The data of {self.name} do not add up to its DATASUM. It is damaged, unless it was "
            "rewritten by a program that kept the old card."
        )
        report(Note("checksum", text))


@dataclass(eq=False, slots=True, kw_only=True)
class ArraySegment(Segment):
    data: NDArray[Any]
    mask: NDArray[np.bool_] | None = None

    def _read(self, rows: range, columns: range) -> Array:
        block = np.s_[rows.start : rows.stop, columns.start : columns.stop]
        if self.mask is None:
            return self.scaling.apply(self.data[block])
        hidden = self.mask[block] | (self.data[block] == self.scaling.blank)
        return self.scaling.apply(np.where(hidden, np.nan, self.data[block]))
