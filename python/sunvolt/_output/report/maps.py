"""The previews, as the data that maps.js draws: a byte for each pixel, and as many times as fit."""

import zlib
from base64 import b64encode
from collections.abc import Iterator, Sequence
from functools import cache
from math import floor, log10

import numpy as np
from numpy.typing import NDArray

from sunvolt._base.frames import Array
from sunvolt._base.units import unit_text, with_powers
from sunvolt._budget.maps import METHOD_MAPS, preview_values
from sunvolt._budget.rates import mixed
from sunvolt._budget.table import Curves
from sunvolt._budget.variables import Key
from sunvolt._output.report.charts import power_for
from sunvolt._output.report.markup import Html, remark, script_data, tag
from sunvolt._storage.netcdf import RowFile

_UNITS = {"bz": "G", **{name: with_powers(each.units) for name, each in METHOD_MAPS.items()}}
_LEVELS = 127  # on each side of zero
_UNKNOWN = -128
_MOST_PIXELS = 40_000_000  # bounds the time that packing takes
_SAMPLED_TIMES = 5  # that set the scales
_WITHIN_SCALE = 99.5  # per cent of the pixels that are not zero
_ROUND_LIMITS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


class _Previews:
    def __init__(self, file: RowFile, curves: Curves) -> None:
        self._file, self._curves = file, curves
        self.times = file.read("time")
        keys = [Key("bz"), *(Key(name, each) for each in curves.methods for name in METHOD_MAPS)]
        self.layers = [key for key in keys if key.stored in file.names]
        self.limits = self._limits()

    def _maps(self, row: int) -> Iterator[tuple[str, NDArray[np.float32]]]:
        stored = cache(lambda name: preview_values(self._file.read(name, row)))
        for name, method in self.layers:
            yield (
                name,
                mixed(name, self._curves.mixture(method), stored) if method else stored(name),
            )

    def _limits(self) -> dict[str, float]:
        """One scale for each unit, whatever the quantity, the time and the method."""
        sizes: dict[str, list[Array]] = {}
        for row in _evenly(range(len(self.times)), _SAMPLED_TIMES):
            for quantity, values in self._maps(row):
                size = np.abs(values[::2, ::2], dtype=float)
                sizes.setdefault(_UNITS[quantity], []).append(size[(size > 0) & (size < np.inf)])
        limits = {unit: _round_limit(np.concatenate(each)) for unit, each in sizes.items()}
        return {quantity: limits[_UNITS[quantity]] for quantity, _ in self.layers}

    def packed(self, row: int) -> str:
        """All the layers of one time: each byte's difference from the one before, deflated."""
        levels = np.concatenate(
            [_levels(values, self.limits[quantity]) for quantity, values in self._maps(row)]
        )
        deflate = zlib.compressobj(1, strategy=zlib.Z_RLE)
        changes = np.diff(levels, prepend=np.int8(0)).tobytes()
        return b64encode(deflate.compress(changes) + deflate.flush()).decode()

    def thinned(self, room: int) -> dict[int, str]:
        """Evenly spaced rows, packed into `room` bytes."""
        packed, rows = cache(self.packed), range(len(self.times))
        fitting = room // max(len(packed(row)) for row in _evenly(rows, 3))
        affordable = _MOST_PIXELS // (len(self.layers) * self._file.read("bz", 0).size)
        chosen = _evenly(rows, min(fitting, affordable))
        while len(chosen) > 1 and (size := sum(len(packed(row)) for row in chosen)) > room:
            chosen = _evenly(chosen, len(chosen) * room // size)
        return {row: packed(row) for row in chosen}


def _evenly(rows: Sequence[int], count: int) -> list[int]:
    """At least one of the rows and at most all, from the first to the last."""
    places = np.linspace(0, len(rows) - 1, np.clip(count, 1, len(rows)))
    return [rows[round(place)] for place in places]


def _round_limit(sizes: Array) -> float:
    if not sizes.size:
        return 1.0
    size = np.percentile(sizes, _WITHIN_SCALE)
    decade = 10.0 ** floor(log10(size))
    return decade * next(step for step in _ROUND_LIMITS if step >= size / decade)


def _levels(values: NDArray[np.float32], limit: float) -> NDArray[np.int8]:
    levels = values.ravel() * (_LEVELS / limit)
    np.rint(np.clip(levels, -_LEVELS, _LEVELS, out=levels), out=levels)
    return np.fmax(levels, _UNKNOWN, out=levels).astype(np.int8)  # fmax replaces NaN.


def maps_section(file: RowFile, curves: Curves, frames: int, room: int) -> Iterator[Html]:
    """`frames` were inverted, and the pixels may take `room` bytes."""
    previews = _Previews(file, curves)
    packed, factor = previews.thinned(room), int(file.attributes["factor"])
    nx, ny, dx, dy = curves.meta["settings"]["grid"]
    scales = {}
    for quantity, limit in previews.limits.items():
        power = power_for([limit])
        scales[quantity] = {"limit": limit / 10**power, "unit": unit_text(_UNITS[quantity], power)}
    described = {
        "grid": {"nx": nx, "ny": ny, "dx": dx, "dy": dy, "factor": factor},
        "methods": curves.meta["methods"],
        "layers": [
            {"quantity": name, "method": each and each.name} for name, each in previews.layers
        ],
        "scales": scales,
        "times": previews.times[list(packed)].tolist(),
    }
    yield tag("div", script_data(described, "previews"), id="viewer")
    for text in packed.values():
        yield tag("script", Html(text), type="text/plain", class_="preview")
    yield remark(
        f"These are previews of {len(packed)} of the {frames:,} inverted frames"
        if len(packed) < frames
        else "These are previews",
        f", averaged over blocks of {factor} by {factor} pixels" * (factor > 1),
        f", in {2 * _LEVELS + 1} levels. North is up and west is to the right. Each scale is the "
        "same for all times and methods, and the strongest pixels exceed it. Bz is not masked; "
        "pixels without data are green. For numbers, use fields.nc or ",
        tag("code", "sunvolt export"),
        ".",
    )
