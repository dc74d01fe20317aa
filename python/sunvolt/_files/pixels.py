"""The ways in which a FITS file stores an image, and reading a block of each."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from io import BufferedIOBase
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunvolt import _core
from sunvolt._base.fits import Hdu, damaged, whole
from sunvolt._base.frames import Array
from sunvolt._jsoc.values import integer, number

_DTYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_DESCRIPTORS = {"P": ">i4", "Q": ">i8"}
_WARNING_FILTERS = Lock()  # They are global, so only one thread at a time may change them.


@dataclass(frozen=True, slots=True)
class Scaling:
    """value = unit * (zero + scale * stored), or NaN where the stored integer is `blank`."""

    scale: float = 1.0
    zero: float = 0.0
    blank: int | None = None
    unit: float = 1.0  # to JSOC's unit and sign

    @classmethod
    def of(cls, cards: Mapping[str, Any], name: str) -> "Scaling":
        scale, zero = number(cards.get("BSCALE", 1)), number(cards.get("BZERO", 0))
        if not scale or zero is None:
            raise damaged(name, "BSCALE or BZERO is not valid")
        return cls(scale, zero, integer(cards.get("ZBLANK", cards.get("BLANK"))))

    @property
    def factor(self) -> float:
        return self.unit * self.scale

    def apply(self, stored: NDArray[Any]) -> Array:
        values = np.multiply(stored, self.factor, dtype=np.float64, order="C")
        if self.blank is not None and stored.dtype.kind in "iu":
            np.copyto(values, np.nan, where=stored == self.blank)
        return self.add_zero(values)

    def add_zero(self, values: Array) -> Array:
        """In place, to values that have their `factor`."""
        if self.zero:
            values += self.unit * self.zero
        return values


@dataclass(frozen=True, slots=True)
class Plain:
    """Uncompressed."""

    start: int
    width: int
    dtype: str

    def read(self, file: BufferedIOBase, rows: range, columns: range, scaling: Scaling) -> Array:
        stored = _read_rows(file, self.start, self.dtype, self.width, rows)
        return scaling.apply(stored[:, columns.start : columns.stop])


@dataclass(frozen=True, slots=True)
class RiceRows:
    """Rice-compressed integers, one row to a tile: what JSOC writes."""

    start: int  # of the table of each row's length and heap offset
    descriptor: str
    heap: int
    heap_size: int
    shape: tuple[int, int]
    pixel_bytes: int
    block_size: int

    def read(self, file: BufferedIOBase, rows: range, columns: range, scaling: Scaling) -> Array:
        extents = _read_rows(file, self.start, self.descriptor, 2, rows).astype(np.int64)
        end = int(extents.sum(axis=1).max())
        if extents.min() < 0 or max(end, extents.max()) > self.heap_size:
            raise ValueError("a compressed row lies outside the data")
        begin = int(extents[:, 1].min())
        extents[:, 1] -= begin
        heap = _read_rows(file, self.heap, "u1", 1, range(begin, end))
        layout = self.shape[1], self.pixel_bytes, self.block_size
        blank = np.nan if scaling.blank is None else scaling.blank
        values = np.empty((len(rows), len(columns)))
        _core.rice.decode(heap, extents, *layout, columns.start, scaling.factor, blank, values)
        return scaling.add_zero(values)


@dataclass(frozen=True, slots=True)
class OtherTiles:
    """Any other tile compression, which is left to astropy."""

    index: int

    def read(self, file: BufferedIOBase, rows: range, columns: range, scaling: Scaling) -> Array:
        from astropy.io import fits
        from astropy.utils.exceptions import AstropyUserWarning

        file.seek(0)
        with _WARNING_FILTERS, warnings.catch_warnings():
            warnings.simplefilter("ignore", AstropyUserWarning)  # about cards that do not matter
            try:
                hdus = fits.HDUList.fromstring(
                    file.read(), do_not_scale_image_data=True, uint=False
                )
                hdu = hdus[self.index]
                block = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
                stored = hdu.section[(0,) * (len(hdu.shape) - 2) + block]
            except Exception as error:  # Each of astropy's codecs has exceptions of its own.
                raise ValueError(error) from None
        return scaling.apply(stored)


Storage = Plain | RiceRows | OtherTiles


def storage_of(hdu: Hdu, shape: tuple[int, int], name: str) -> Storage:
    cards, (ny, nx) = hdu.cards, shape
    if not cards.get("ZIMAGE"):
        return Plain(hdu.start, nx, _DTYPES[cards["BITPIX"]])

    options: dict[Any, Any] = {cards.get(f"ZNAME{n}"): cards.get(f"ZVAL{n}") for n in (1, 2)}
    pixel_bytes, block_size = options.get("BYTEPIX", 4), options.get("BLOCKSIZE", 32)
    column = re.match("1?([PQ])B", str(cards.get("TFORM1")))
    if not (
        cards.get("ZCMPTYPE") in ("RICE_1", "RICE_ONE")
        and cards.get("ZBITPIX") in (8, 16, 32)
        and (cards.get("ZTILE1", nx), cards.get("ZTILE2", 1)) == (nx, 1)
        and cards.get("TFIELDS") == 1
        and column
    ):
        return OtherTiles(hdu.index)

    descriptor = _DESCRIPTORS[column[1]]
    table = ny, 2 * np.dtype(descriptor).itemsize
    if (cards.get("NAXIS2"), cards.get("NAXIS1")) != table:
        raise damaged(name, "its table of compressed rows does not fit the image")
    if pixel_bytes not in (1, 2, 4) or block_size not in range(1, 2**16):
        raise damaged(name, f"BYTEPIX is {pixel_bytes} and BLOCKSIZE is {block_size}")
    gap = whole(cards, "THEAP", name, table[0] * table[1])
    return RiceRows(
        hdu.start,
        descriptor,
        heap=hdu.start + gap,
        heap_size=hdu.size - gap,
        shape=shape,
        pixel_bytes=int(pixel_bytes),
        block_size=int(block_size),
    )


def _read_rows(
    file: BufferedIOBase, start: int, dtype: str, width: int, rows: range
) -> NDArray[Any]:
    """`rows` of the array that begins at byte `start`."""
    block = np.empty((len(rows), width), dtype)
    file.seek(start + rows.start * width * block.itemsize)
    if file.readinto(block.reshape(-1).view(np.uint8).data) != block.nbytes:
        raise ValueError("it ends inside the image")
    return block
