"""NetCDF files that are filled in frame by frame, and survive being killed.

HDF5 does not promise a readable file after a crash. So it is used only to lay a file out, with
every variable contiguous. From then on, rows are written straight to their places in the file, and
its structure is never touched again. Files keep to the types of NetCDF's classic model, which is
all that many Fortran programs read.
"""

import io
import json
import os
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sunvolt import _core
from sunvolt._base.columns import Column
from sunvolt._base.errors import InputError
from sunvolt._base.frames import Grid
from sunvolt._base.times import EPOCH

FORMAT_VERSION = 2

_SPARE_BYTES = 1 << 16  # for the gaps that HDF5 leaves
_LARGE_ROW = 1 << 18  # bytes
_ONLY_A_DIMENSION = b"This is a netCDF dimension but not a netCDF variable.%10d"


@dataclass(frozen=True)
class Layout:
    """All of a file but its rows."""

    kind: str  # what the file is: "series", "fields", ...
    sizes: Mapping[str, int]
    columns: Mapping[str, Column]
    attributes: Mapping[str, Any] = field(default_factory=dict)  # lists and dicts become JSON

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.sizes[dim] for dim in self.columns[name].dims)

    @property
    def bytes(self) -> int:
        return sum(
            prod(self.shape(name)) * np.dtype(column.dtype).itemsize
            for name, column in self.columns.items()
        )


def grid_columns(grid: Grid) -> dict[str, Column]:
    """The coordinates of the cells' centres and edges, measured from the middle of the patch."""

    def axis(name: str, count: int, step: float, meaning: str) -> Column:
        return Column((name,), "km", meaning, values=(np.arange(count) - (count - 1) / 2) * step)

    return {
        "y": axis("y", grid.ny, grid.dy, "northward position of the cells' centres"),
        "x": axis("x", grid.nx, grid.dx, "westward position of the cells' centres"),
        "y_edge": axis("y_edge", grid.ny + 1, grid.dy, "northward position of the cells' edges"),
        "x_edge": axis("x_edge", grid.nx + 1, grid.dx, "westward position of the cells' edges"),
    }


def grid_sizes(grid: Grid) -> dict[str, int]:
    return {"y": grid.ny, "x": grid.nx, "y_edge": grid.ny + 1, "x_edge": grid.nx + 1}


def time_column(times: Sequence[float], dated: bool) -> Column:
    if dated:
        return Column(("time",), f"seconds since {EPOCH}", "time (TAI)", values=times)
    return Column(("time",), "s", "time", values=times)


def file_stamp(kind: str) -> dict[str, Any]:
    """What every stored file says of itself."""
    return {
        "sunvolt_file": kind,
        "format_version": FORMAT_VERSION,
        "sunvolt_version": _core.version,
    }


def check_format(attributes: Mapping[str, Any], path: Path | str) -> None:
    """Refuse a file from a later sunvolt, whose meaning this one cannot know."""
    version = attributes.get("format_version", FORMAT_VERSION)
    if not isinstance(version, int | np.integer) or version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this sunvolt reads up to "
            f"{FORMAT_VERSION}; upgrade sunvolt"
        )


def lay_out(path: Path, layout: Layout) -> None:
    """Make the file, with room on the disk for all its rows."""
    import h5py

    # HDF5 crashes at exit if a write of its own has failed, as on a full disk. So Python writes the
    # structure, and reserves the rest. HDF5 cuts off what it does not need.
    structure = io.BytesIO()
    with h5py.File(structure, "w", track_order=True) as file:
        _define(file.id, layout)
    with path.open("wb") as new:
        size = new.write(structure.getvalue()) + layout.bytes + _SPARE_BYTES
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(new.fileno(), 0, size)
    with path.open("r+b") as stream, h5py.File(stream, "r+") as file:
        for name, column in layout.columns.items():
            variable = h5py.h5d.open(file.id, name.encode())
            if column.values is None:  # The first write allots the whole.
                last = variable.get_space()
                if column.dims:
                    last.select_elements([np.subtract(last.shape, 1)])
                variable.write(h5py.h5s.create_simple(()), last, np.zeros((), variable.dtype))
            else:
                h5py.Dataset(variable)[...] = column.values


def _define(file: Any, layout: Layout) -> None:
    """NetCDF-4's structure in HDF5, where a dimension is a dataset that is marked as a scale.

    h5netcdf writes the same, but takes ten times as long, and a run has over a hundred variables.
    """
    from h5py import h5d, h5ds, h5p, h5s, h5t, version

    in_order = h5p.create(h5p.DATASET_CREATE)
    in_order.set_attr_creation_order(h5p.CRT_ORDER_TRACKED | h5p.CRT_ORDER_INDEXED)
    in_order.set_obj_track_times(False)

    def create(name: str, shape: tuple[int, ...], dtype: str) -> Any:
        kind = h5t.py_create(np.dtype(dtype))
        return h5d.create(file, name.encode(), kind, h5s.create_simple(shape), in_order)

    numbers, datasets = {name: number for number, name in enumerate(layout.sizes)}, {}
    for name, column in layout.columns.items():
        is_flag = np.dtype(column.dtype) == bool
        datasets[name] = create(name, layout.shape(name), "i1" if is_flag else column.dtype)
        _set_attributes(datasets[name], units=column.units, long_name=column.long_name)
        if is_flag:
            _set_attributes(datasets[name], dtype="bool")  # xarray's convention
        if column.dims:
            dimensions = np.array([numbers[dim] for dim in column.dims], np.int32)
            _set_attributes(datasets[name], _Netcdf4Coordinates=dimensions)
    for name, size in layout.sizes.items():
        if name in datasets:
            assert layout.columns[name].dims == (name,)
            h5ds.set_scale(datasets[name], name.encode())
        else:
            datasets[name] = create(name, (size,), ">f4")
            h5ds.set_scale(datasets[name], _ONLY_A_DIMENSION % size)
        _set_attributes(datasets[name], _Netcdf4Dimid=np.array(numbers[name], np.int32))
    for name, column in layout.columns.items():
        for axis, dim in enumerate(column.dims):
            if dim != name:
                h5ds.attach_scale(datasets[name], datasets[dim], axis)
    stamp = {**file_stamp(layout.kind), "laid_out_at": time.time() // 1}
    writer = f"version=2,hdf5={version.hdf5_version},h5py={version.version}"
    _set_attributes(file, **stamp, **layout.attributes, _NCProperties=writer)


def store_attributes(path: Path, attributes: Mapping[str, Any]) -> None:
    """The last change to a file whose rows are all written, and which is closed."""
    import h5py

    with h5py.File(path, "r+") as file:
        for name in attributes.keys() & file.attrs.keys():
            del file.attrs[name]
        _set_attributes(file.id, **attributes)


def _set_attributes(holder: Any, /, **attributes: Any) -> None:
    """Give new attributes to one of h5py's low-level objects."""
    from h5py import h5a, h5s, h5t, string_dtype

    for name, value in attributes.items():
        if isinstance(value, list | dict):
            value = json.dumps(value)
        if isinstance(value, str):  # Of a fixed length, which NetCDF calls char.
            text = value.encode(errors="replace")
            value = np.array(text, string_dtype("utf-8", max(len(text), 1)))
        elif not isinstance(value, np.ndarray):
            value = np.array(value, np.int32 if isinstance(value, int) else None, ndmin=1)
        kind, space = h5t.py_create(value.dtype), h5s.create_simple(value.shape)
        h5a.create(holder, name.encode(), kind, space).write(value, kind)


def _attribute(stored: Any) -> Any:
    """NetCDF stores a number as an array of one."""
    value = stored.item() if getattr(stored, "size", 0) == 1 else stored
    return value.decode(errors="replace") if isinstance(value, bytes) else value


class RowFile:
    """The rows of a file made by `lay_out`. Threads may share it."""

    def __init__(self, path: Path, writable: bool = True) -> None:
        import h5py

        self.path = path
        with h5py.File(path, "r", locking=False) as file:
            self.attributes = {name: _attribute(value) for name, value in file.attrs.items()}
            variables = ((name, h5py.h5o.open(file.id, name.encode())) for name in file)
            self._places = {
                name: (offset, variable.shape, variable.dtype)
                for name, variable in variables
                if (offset := variable.get_offset()) is not None
            }
        self._descriptor = os.open(path, os.O_RDWR if writable else os.O_RDONLY)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()

    @property
    def names(self) -> Collection[str]:
        return self._places.keys()

    def shape(self, name: str) -> tuple[int, ...]:
        return self._places[name][1]

    def close(self) -> None:
        os.close(self._descriptor)

    def sync(self) -> None:
        os.fsync(self._descriptor)

    def write(self, name: str, row: int | None, values: ArrayLike) -> None:
        """Store one row of a variable, or all of it if `row` is None."""
        offset, shape, dtype = self._place(name, row)
        array = np.asarray(values, dtype, order="C")
        if array.shape != shape:
            raise ValueError(f"{name} needs shape {shape}, not {array.shape}")
        rest = array.reshape(-1).view(np.uint8)
        while rest.size:
            written = os.pwrite(self._descriptor, rest.data, offset)
            rest, offset = rest[written:], offset + written
        if array.nbytes >= _LARGE_ROW and hasattr(os, "posix_fadvise"):
            # Linux then starts on the disk at once, and `sync` finds little left to wait for.
            start = offset - array.nbytes
            os.posix_fadvise(self._descriptor, start, array.nbytes, os.POSIX_FADV_DONTNEED)

    def read(self, name: str, row: int | None = None) -> NDArray[Any]:
        """One row of a variable, or all of it."""
        offset, shape, dtype = self._place(name, row)
        array = np.empty(shape, dtype)
        rest = array.reshape(-1).view(np.uint8)
        while rest.size:
            count = os.preadv(self._descriptor, [rest.data], offset)
            if count == 0:
                raise InputError(f"{self.path} is truncated")
            rest, offset = rest[count:], offset + count
        return array

    def reader(self, row: int) -> Callable[[str], NDArray[Any]]:
        """Looks up variables in one row."""
        return lambda name: self.read(name, row)

    def _place(self, name: str, row: int | None) -> tuple[int, tuple[int, ...], np.dtype[Any]]:
        offset, shape, dtype = self._places[name]
        if row is None:
            return offset, shape, dtype
        if not 0 <= row < shape[0]:
            raise IndexError(f"{name} has no row {row}")
        return offset + row * prod(shape[1:]) * dtype.itemsize, shape[1:], dtype
