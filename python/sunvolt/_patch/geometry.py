"""Where the pixels of a map lie on the Sun, and how the observer sees them.

A map is an oblique cylindrical projection. Its own longitude x and latitude y are measured from its
centre (the middle of the array, unless that was cropped), along and across the great circle that
runs west through it. Vectors here are given on the *patch axes*, which are west, north and up at
that centre. On them a pixel has

    up  = ( cos y sin x,  sin y,  cos y cos x)
    e_x = (       cos x,      0,       -sin x)
    e_y = (-sin y sin x,  cos y, -sin y cos x)

and (e_x, e_y, up) is its *map basis*. Its *heliographic basis* is true west, true north and up.
Since x depends on the column alone and y on the row, the trigonometry is one-dimensional.
"""

from collections.abc import Sequence
from math import acos, cos, degrees, radians, sin
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from sunvolt import _core
from sunvolt._base.errors import InputError
from sunvolt._base.frames import Array, Geometry, Grid, Stamp
from sunvolt._base.notes import Note
from sunvolt._base.times import time_text

Basis: TypeAlias = Literal["map", "heliographic"]
Shape: TypeAlias = tuple[int, int]  # (ny, nx)
Vector: TypeAlias = tuple[Array, Array, Array]

#: Degrees from disk centre beyond which noise and foreshortening spoil HMI's maps.
FAR_FROM_CENTER = 60.0


def check_basis(basis: str) -> Basis:
    if basis == "map":
        return "map"
    if basis == "heliographic":
        return "heliographic"
    raise InputError(f"the basis must be 'map' or 'heliographic', not {basis!r}")


def wrapped(longitude: float) -> float:
    """A longitude in degrees, brought into [-180, 180)."""
    return (longitude + 180) % 360 - 180


def local_axes(longitude: float, latitude: float) -> Array:
    """Rows west, north and up at a place given in degrees, as Carrington Cartesian vectors."""
    lon, lat = radians(longitude), radians(latitude)
    return np.array(
        [
            [-sin(lon), cos(lon), 0.0],
            [-sin(lat) * cos(lon), -sin(lat) * sin(lon), cos(lat)],
            [cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)],
        ]
    )


def observer_axes(geometry: Geometry) -> Array:
    """Rows west and north on the sky, and from the Sun's centre to the observer; on patch axes."""
    observer = local_axes(geometry.observer_lon, geometry.observer_lat)
    return observer @ local_axes(geometry.center_lon, geometry.center_lat).T


class Graticule(NamedTuple):
    """The map's own longitude x, as rows of shape (nx,), and latitude y, as columns (ny, 1)."""

    sin_x: Array
    cos_x: Array
    sin_y: Array
    cos_y: Array

    @classmethod
    def at(cls, geometry: Geometry, rows: Array, columns: Array) -> "Graticule":
        """At so many pixels from the middle of the array."""
        x = radians(geometry.scale_x) * (columns + geometry.offset_x)
        height = radians(geometry.scale_y) * (rows[:, np.newaxis] + geometry.offset_y)
        sin_y = np.tanh(height) if geometry.projection == "mercator" else height
        with np.errstate(invalid="ignore"):  # An equal-area map ends at the poles.
            return cls(np.sin(x), np.cos(x), sin_y, np.sqrt(1 - sin_y**2))

    @classmethod
    def of(cls, geometry: Geometry, shape: Shape) -> "Graticule":
        """At the centres of the pixels."""
        return cls.at(geometry, *(np.arange(n, dtype=np.float64) - (n - 1) / 2 for n in shape))


def grid_of(geometry: Geometry, shape: Shape) -> Grid:
    """The flat grid that stands for the map, with the spacing at its middle."""
    km_per_degree = radians(geometry.solar_radius / 1e3)
    return Grid(*shape, dx=geometry.scale_x * km_per_degree, dy=geometry.scale_y * km_per_degree)


def weigh_by_area(maps: dict[str, Array], geometry: Geometry, shape: Shape) -> None:
    """Scale bz in place, so that bz dx dy is a cell's flux on Mercator's map too."""
    if geometry.projection == "mercator":
        for name in maps.keys() & {"bz", "bz_err"}:
            maps[name] *= Graticule.of(geometry, shape).cos_y ** 2


def heliographic_position(geometry: Geometry, shape: Shape) -> tuple[Array, Array]:
    """Each pixel's Carrington longitude and latitude in degrees.

    Longitudes run on from `geometry.center_lon` without wrapping.
    """
    return position_of(geometry, Graticule.of(geometry, shape))


def position_of(geometry: Geometry, points: Graticule) -> tuple[Array, Array]:
    """The same for any points of the map."""
    sin_x, cos_x, sin_y, cos_y = points
    tilt = radians(geometry.center_lat)
    longitude = np.arctan2(cos_y * sin_x, cos_y * cos_x * cos(tilt) - sin_y * sin(tilt))
    latitude = np.arcsin(np.clip(sin_y * cos(tilt) + cos_y * cos_x * sin(tilt), -1, 1))
    return geometry.center_lon + np.degrees(longitude), np.degrees(latitude)


def basis_angle(geometry: Geometry, shape: Shape) -> tuple[Array, Array]:
    """The cosine and sine of alpha, the angle from e_x counter-clockwise to true west.

    Lumme et al. (2017), appendix A. It is positive west of the middle of a northern patch.
    """
    sin_x, cos_x, sin_y, cos_y = Graticule.of(geometry, shape)
    tilt = radians(geometry.center_lat)
    # The Sun's axis, projected on the surface, points to true north: (-sin alpha, cos alpha).
    cosine, sine = cos_y * cos(tilt) - sin_y * (cos_x * sin(tilt)), sin_x * sin(tilt)
    length = np.sqrt(cosine**2 + sine**2)
    return cosine / length, sine / length


def local_components(
    geometry: Geometry, shape: Shape, vector: Array | Vector, basis: Basis = "map"
) -> Vector:
    """A vector, or a map of them, taken from the patch axes to each pixel's own basis."""
    x, y, z = (np.full(shape, part, np.float64) for part in vector)
    turn_to_local(geometry, (x, y, z), np.identity(3), basis)
    return x, y, z


def turn_to_local(geometry: Geometry, maps: Array | Vector, axes: Array, basis: Basis) -> None:
    """The same in place, for components along the rows of `axes`, which are on the patch axes."""
    x, y, z = maps
    _core.resample.to_map_basis(x, y, z, axes.tolist(), *Graticule.of(geometry, x.shape))
    if basis == "heliographic":
        cosine, sine = basis_angle(geometry, x.shape)
        x[:], y[:] = cosine * x + sine * y, cosine * y - sine * x


def toward_observer(geometry: Geometry, shape: Shape, basis: Basis = "map") -> Vector:
    """The unit vector (lx, ly, lz) from each pixel to the observer, NaN beyond the limb.

    lz is mu. The observer's finite distance counts: the lines of sight are not parallel.
    """
    x, y, z = local_components(geometry, shape, observer_axes(geometry)[2], basis)
    z -= geometry.solar_radius / geometry.observer_distance
    length = np.sqrt(x * x + y * y + z * z)
    length[z <= 0] = np.nan
    return x / length, y / length, z / length


def angle_from_disk_center(geometry: Geometry) -> float:
    """The heliocentric angle between the centre of the map and the observer, in degrees."""
    return degrees(acos(min(max(observer_axes(geometry)[2, 2], -1.0), 1.0)))


def limb_notes(stamps: Sequence[Stamp]) -> list[Note]:
    """A warning for each unbroken run of frames that lie far from disk centre."""
    runs: list[list[tuple[float, float]]] = [[]]
    for stamp in stamps:
        angle = angle_from_disk_center(stamp.geometry) if stamp.geometry else 0.0
        if angle > FAR_FROM_CENTER:
            runs[-1].append((stamp.time, angle))
        elif runs[-1]:
            runs.append([])
    return [_limb_note(*zip(*run, strict=True)) for run in runs if run]


def _limb_note(times: Sequence[float], angles: Sequence[float]) -> Note:
    first, last = time_text(times[0]), time_text(times[-1])
    when = f"At {first}" if len(times) == 1 else f"In the {len(times)} frames {first} to {last}"
    return Note(
        "limb",
        f"{when} the region is more than {FAR_FROM_CENTER:.0f} degrees from disk centre (up to "
        f"{max(angles):.0f}), where noise and foreshortening make the field unreliable. "
        "--start and --end leave such frames out.",
        time=times[0],
    )
