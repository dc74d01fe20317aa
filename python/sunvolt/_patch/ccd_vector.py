"""What HMI's Stokes inversion says of each pixel of the image, with its failures repaired.

The inclination is 0 toward the observer. The azimuth is 0 along the image's +y (increasing row) and
grows toward -x. So in the image basis, which is +x, +y and toward the observer,

    B = field (-sin inclination sin azimuth, sin inclination cos azimuth, cos inclination)
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sunvolt import _core
from sunvolt._base.errors import InputError
from sunvolt._base.frames import Array
from sunvolt._files.records import Record
from sunvolt._patch.resample import Window
from sunvolt._patch.settings import DISAMBIGUATIONS, Patch

#: Standard errors, and the correlation coefficient of each pair of them.
ERRORS = ("field_err", "inclination_err", "azimuth_err")
CORRELATIONS = ("field_inclination_err", "field_az_err", "inclin_azimuth_err")

#: A bad pixel with no good one within this many pixels is given up as NaN.
REPAIR_REACH = 16


@dataclass(frozen=True)
class Inversion:
    """Reads windows of one record's images."""

    record: Record
    patch: Patch

    def vector(self, window: Window, *others: str) -> list[Array]:
        """B in the image basis, and then the segments `others`."""
        field, inclination = (self._read(name, window) for name in ("field", "inclination"))
        vector = field, inclination, self._azimuth(window)
        _core.resample.to_image_basis(*vector)
        return self._repaired([*vector, *(self._read(name, window) for name in others)], window)

    def line_of_sight(self, window: Window) -> list[Array]:
        """The last component of `vector`, which needs no azimuth."""
        field, inclination = (self._read(name, window) for name in ("field", "inclination"))
        vector = field, inclination, np.zeros_like(field)
        _core.resample.to_image_basis(*vector)
        return self._repaired([vector[2]], window)

    def scalar(self, window: Window, name: str) -> list[Array]:
        return self._repaired([self._read(name, window)], window)

    def _read(self, name: str, window: Window) -> Array:
        return self.record.segments[name].read(*window)

    def _azimuth(self, window: Window) -> Array:
        azimuth = self._read("azimuth", window)
        if self.record.kind == "cutout":  # JSOC has applied `disambig`; doing so again undoes it.
            return azimuth
        if np.count_nonzero(azimuth > 181) > azimuth.size / 10:
            raise InputError(
                f"{self.record.segments['azimuth'].name} runs past 180 degrees, so it has been "
                "disambiguated already; use the azimuth of hmi.B_720s as JSOC sends it"
            )
        choices = self._read("disambig", window)
        fractional = np.floor(choices) < choices
        if fractional.any():
            raise InputError(
                f"{self.record.segments['disambig'].name} holds the value "
                f"{choices[fractional][0]:.4g}, but disambig is made of bits. Resampling or "
                "rotating an image averages those, and the azimuth across its jump at 180 degrees. "
                "Give the files as JSOC sends them; --scale makes a coarser map"
            )
        # The bit that is chosen adds half a turn, and those above it add whole turns.
        bit = DISAMBIGUATIONS.index(self.patch.disambiguation)
        azimuth += 180 * np.floor(choices * 0.5**bit)
        return azimuth

    def _repaired(self, images: list[Array], window: Window) -> list[Array]:
        if self.patch.max_field_error is not None and "field_err" in self.record.segments:
            bad = self._read("field_err", window) > self.patch.max_field_error
            if bad.any():
                for image in images:
                    _core.resample.fill_bad_pixels(image, bad, REPAIR_REACH)
        return images


def error_vectors(vector: Array, errors: Array) -> Array:
    """How B moves when its strength, inclination and azimuth each grow by one standard error.

    `vector` is (3, ny, nx) in the image basis, and `errors` holds the segments ERRORS. The result
    is (3, 3, ny, nx): one such vector for each.
    """
    x, y, z = vector
    transverse = np.hypot(x, y)
    field = np.hypot(transverse, z)
    inclination, azimuth = np.degrees(np.arctan2(transverse, z)), np.degrees(np.arctan2(-x, y))
    shifts = np.array(  # Each is a length, an inclination and an azimuth.
        [
            [errors[0], inclination, azimuth],
            [field * np.radians(errors[1]), inclination + 90, azimuth],
            [transverse * np.radians(errors[2]), np.full_like(azimuth, 90), azimuth + 90],
        ]
    )
    for shift in shifts:
        _core.resample.to_image_basis(*shift)
    return shifts


def combined_error(shifts: Sequence[Array], correlations: Sequence[Array]) -> Array:
    """The standard error of a component that moves by `shifts` along the three `error_vectors`.

    `correlations` holds the segments CORRELATIONS, or nothing if the errors are independent.
    """
    variance = shifts[0] ** 2 + shifts[1] ** 2 + shifts[2] ** 2
    for (first, second), correlation in zip(combinations(shifts, 2), correlations, strict=False):
        variance += 2 * correlation * first * second
    return np.sqrt(np.maximum(variance, 0))
