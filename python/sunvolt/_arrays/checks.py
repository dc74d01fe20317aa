"""Checks at the door of the array functions."""

import operator
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sunvolt import _core
from sunvolt._base.errors import InputError
from sunvolt._base.frames import Array, Grid

#: Within this factor of 1, the square of a product of two values neither overflows nor vanishes.
_RANGE = 1e75


def real_array(values: ArrayLike, name: str, ndim: int = 2) -> Array:
    """`values` as the core needs them: native, aligned, C-ordered doubles. Masked cells are NaN."""
    if type(values) is not np.ndarray:
        values = _unwrapped(values, name)
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != ndim or array.size == 0:
        raise InputError(f"{name} must be a non-empty {ndim}-D array, but has shape {array.shape}")
    if max(array.shape[-2:]) > _core.max_side:
        raise InputError(f"{name} has shape {array.shape}; the limit is {_core.max_side} a side")
    if array.dtype == np.float64 and array.flags.carray:
        return array  # the usual case, on a hot path
    return np.require(array, np.float64, ["C", "ALIGNED"])


def _unwrapped(values: Any, name: str) -> Any:
    """`values`, or each in a list of them, without the mask or unit that NumPy would drop."""
    if isinstance(values, list | tuple):
        return [item if type(item) is float else _unwrapped(item, name) for item in values]
    if hasattr(values, "to_value"):
        raise InputError(
            f"{name} is a Quantity, but array functions convert no units; "
            "pass plain numbers in consistent units, with .to_value(unit)"
        )
    if hasattr(values, "filled") and values.dtype.kind in "biuf":
        return values.astype(np.float64).filled(np.nan)
    return values


def shaped_array(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Array:
    array = real_array(values, name)
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but {shape} is needed")
    return array


def moderate_array(values: ArrayLike, name: str, ndim: int = 2, *, finite: bool = True) -> Array:
    """A `real_array` whose largest value is safe to compute with."""
    array = real_array(values, name, ndim)
    peak = max(array.max(), -array.min())
    if not np.isfinite(peak):
        known = array[np.isfinite(array)]
        if finite:
            raise InputError(
                f"{name} is NaN, infinite or masked in "
                f"{array.size - known.size} of its {array.size} pixels; set those to zero"
            )
        peak = np.abs(known).max(initial=0)
    if peak and not 1 / _RANGE <= peak <= _RANGE:
        raise InputError(
            f"the largest value of {name} is {peak:.3g}, outside {1 / _RANGE:.0e} to {_RANGE:.0e}; "
            "replace any fill values, or use another unit"
        )
    return array


def real_number(value: Any, name: str) -> float:
    """One number, which may come in an array as it does from a file."""
    number = np.asarray(None if isinstance(value, list | tuple) else _unwrapped(value, name))
    if number.size != 1 or number.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a plain number, not {value!r}")
    return float(number.item())


def checked_grid(shape: Any, dx: Any, dy: Any) -> Grid:
    try:
        ny, nx = shape
    except (TypeError, ValueError):
        raise InputError(f"shape must be a pair (ny, nx), not {shape!r}") from None
    ny, nx = whole_number(ny, "ny", 1), whole_number(nx, "nx", 1)
    return Grid(ny, nx, real_number(dx, "dx"), real_number(dy, "dy"))


def whole_number(value: Any, name: str, least: int, most: int = 2**31 - 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise InputError(f"{name} must be at most {most}, not {number}")
    return number


def thread_count(threads: int | None) -> int:
    """The number of threads to use: by default, one for each core that this process may run on."""
    if threads is not None:
        return whole_number(threads, "threads", 1, 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
