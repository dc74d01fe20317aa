"""One record's images as maps."""

from dataclasses import dataclass

from sunvolt._base.frames import Array, Geometry
from sunvolt._files.records import Record
from sunvolt._patch.camera import Camera
from sunvolt._patch.ccd_vector import (
    CORRELATIONS,
    ERRORS,
    REPAIR_REACH,
    Inversion,
    combined_error,
    error_vectors,
)
from sunvolt._patch.geometry import Basis, Shape, turn_to_local
from sunvolt._patch.resample import Resampler
from sunvolt._patch.settings import Patch

#: These come from HMI's line-of-sight algorithm, so the inversion's failures do not touch them.
_NOT_INVERTED = ("magnetogram", "Dopplergram")


@dataclass(frozen=True)
class Reprojection:
    """Every map is in the units of its segments, and holds the values on the Sun, unscaled."""

    record: Record
    geometry: Geometry
    shape: Shape
    patch: Patch
    oversampling: int
    basis: Basis

    def vector(self, *others: str) -> list[Array]:
        """Bx, By and Bz; and at no extra cost, one other segment of the inversion.

        As in SHARP, the vector is resampled in the image basis, and then turned.
        """
        maps = self._resampler("field").smooth(
            lambda window: self._inversion.vector(window, *others), 3 + len(others)
        )
        self._turn_from_image_basis(maps[:3])
        return list(maps)

    def errors(self) -> list[Array]:
        """The standard errors of Bx, By and Bz: to first order and, as in SHARP, nearest-pixel."""
        names = ERRORS + CORRELATIONS * all(name in self.record.segments for name in CORRELATIONS)
        maps = self._resampler("field").nearest(
            lambda window: self._inversion.vector(window, *names), 3 + len(names)
        )
        shifts = error_vectors(maps[:3], maps[3:6])
        for shift in shifts:
            self._turn_from_image_basis(shift)
        return [combined_error(each, list(maps[6:])) for each in zip(*shifts, strict=True)]

    def scalar(self, name: str) -> Array:
        resampler, segment = self._resampler(name), self.record.segments[name]
        if name in _NOT_INVERTED:
            return resampler.smooth(lambda window: [segment.read(*window)], 1)[0]
        return resampler.smooth(lambda window: self._inversion.scalar(window, name), 1)[0]

    @property
    def has_line_of_sight(self) -> bool:
        segments = self.record.segments
        return "magnetogram" in segments or ("field" in segments and "inclination" in segments)

    def line_of_sight(self) -> Array:
        """B_los from the magnetogram, or failing that from the inversion."""
        if "magnetogram" in self.record.segments:
            return self.scalar("magnetogram")
        return self._resampler("field").smooth(self._inversion.line_of_sight, 1)[0]

    def shows_anything(self, name: str) -> bool:
        """Whether the segment `name` has any part of the map in view. No pixel is read."""
        return any(self._resampler(name).tiles())

    @property
    def _inversion(self) -> Inversion:
        return Inversion(self.record, self.patch)

    def _resampler(self, name: str) -> Resampler:
        segment = self.record.segments[name]
        return Resampler(
            Camera.of(segment),
            segment.shape,
            self.geometry,
            self.shape,
            self.oversampling,
            margin=0 if name in _NOT_INVERTED else REPAIR_REACH,
        )

    def _turn_from_image_basis(self, vector: Array) -> None:
        axes = Camera.of(self.record.segments["field"]).axes(self.geometry)
        turn_to_local(self.geometry, vector, axes, self.basis)
