"""From an image to a map, reading only the pixels that the map covers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import TypeAlias

import numpy as np

from sunvolt import _core
from sunvolt._base.frames import Array, Geometry
from sunvolt._patch.camera import Camera
from sunvolt._patch.geometry import Graticule, Shape

Window: TypeAlias = tuple[slice, slice]  # rows and columns
#: Gives the same window of several images.
Reader: TypeAlias = Callable[[Window], Sequence[Array]]

#: A map that covers more of the image than this is made in tiles, which bounds the memory.
_MOST_PIXELS = 1_000_000


def oversampling_for(camera: Camera, geometry: Geometry) -> int:
    """Samples per map pixel along each axis: SHARP's three, or enough to miss no image pixel."""
    return max(3, ceil(1.5 * geometry.scale_x / camera.finest_scale(geometry)))


def smoothing_weights(oversampling: int) -> Array:
    """A Gaussian whose sigma is a third of a map pixel. For SHARP, that is five samples."""
    sigma = oversampling / 3
    reach = floor(2.5 * sigma)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return weights / weights.sum()


@dataclass(frozen=True)
class Resampler:
    """Puts images from one camera on one map. What is out of sight or off the image becomes NaN."""

    camera: Camera
    image_shape: Shape
    geometry: Geometry
    shape: Shape
    oversampling: int
    margin: int = 0  # how far beyond the pixels that it uses a reader needs to look

    def smooth(self, read: Reader, count: int) -> Array:
        """Maps (count, ny, nx) of up to four images, oversampled and smoothed against aliasing."""
        weights = smoothing_weights(self.oversampling)
        maps = np.full((count, *self.shape), np.nan)
        for tile, window in self.tiles():
            camera = self.camera.matrix(self.geometry)
            camera[:2] -= np.outer([window[1].start, window[0].start], camera[2])
            offsets = self._offsets(tile, self.oversampling, len(weights) // 2)
            sin_x, cos_x, sin_y, cos_y = Graticule.at(self.geometry, *offsets)
            parts = np.ascontiguousarray(maps[:, *tile])  # no copy, if the tile is the map
            _core.resample.resample(
                read(window),
                camera.tolist(),
                *(sin_x, cos_x, sin_y, cos_y),
                weights.tolist(),
                self.oversampling,
                list(parts),
            )
            maps[:, *tile] = parts
        return maps

    def nearest(self, read: Reader, count: int) -> Array:
        """Maps (count, ny, nx) of the images' nearest pixels."""
        maps = np.full((count, *self.shape), np.nan)
        for tile, window in self.tiles():
            points = Graticule.at(self.geometry, *self._offsets(tile))
            column, row, in_sight = self.camera.locate(self.geometry, points)
            found, nearest = in_sight > 0, []
            for position, span in zip((row, column), window, strict=True):
                index = np.rint(position)
                found &= (index >= span.start) & (index < span.stop)
                nearest.append(index - span.start)
            rows, columns = (index[found].astype(np.intp) for index in nearest)
            for part, image in zip(maps[:, *tile], read(window), strict=True):
                part[found] = image[rows, columns]
        return maps

    def tiles(self) -> Iterator[tuple[Window, Window]]:
        """Parts of the map, each with the window of the image that it needs, if it needs any."""
        pending = [(slice(0, self.shape[0]), slice(0, self.shape[1]))]
        while pending:
            rows, columns = tile = pending.pop()
            window = self._window(tile)
            if window is None:
                continue
            if _length(window[0]) * _length(window[1]) <= _MOST_PIXELS or (
                _length(rows) == _length(columns) == 1
            ):
                yield tile, window
            elif 4 * _length(rows) > _length(columns) and _length(rows) > 1:
                # Wide tiles are the cheaper, since a row of the file is unpacked from its start.
                pending += [(half, columns) for half in _halves(rows)]
            else:
                pending += [(rows, half) for half in _halves(columns)]

    def _offsets(self, tile: Window, per_pixel: int = 1, beyond: int = 0) -> list[Array]:
        """Rows and columns of samples over a tile, in pixels from the middle of the map."""
        return [
            np.arange(span.start * per_pixel - beyond, (span.stop - 1) * per_pixel + beyond + 1)
            / per_pixel
            - (size - 1) / 2
            for span, size in zip(tile, self.shape, strict=True)
        ]

    def _window(self, tile: Window) -> Window | None:
        # Between points a degree apart, the outline bulges by less than a tenth of an HMI pixel.
        offsets = (
            np.linspace(span[0], span[-1], 2 + ceil(len(span) * self.geometry.scale_x))
            for span in self._offsets(tile, beyond=1)
        )
        column, row, in_sight = self.camera.locate(
            self.geometry, Graticule.at(self.geometry, *offsets)
        )
        if not (in_sight > 0).any():
            return None
        spans = []
        for position, size in zip((row, column), self.image_shape, strict=True):
            first, last = floor(np.nanmin(position)), ceil(np.nanmax(position))
            if last < 0 or first >= size:
                return None
            margin = _core.resample.stencil // 2 + self.margin
            spans.append(slice(max(first - margin, 0), min(last + margin + 1, size)))
        return spans[0], spans[1]


def _length(span: slice) -> int:
    return span.stop - span.start


def _halves(span: slice) -> tuple[slice, slice]:
    middle = (span.start + span.stop) // 2
    return slice(span.start, middle), slice(middle, span.stop)
