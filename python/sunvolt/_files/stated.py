"""Holding an image's pixels against what its header says of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import hypot
from typing import Any

import numpy as np

from sunvolt._base.frames import Array
from sunvolt._base.notes import Note, report
from sunvolt._files.pixels import Scaling
from sunvolt._jsoc.values import number

_FACTOR = 3  # Recalibrating or smoothing an image changes its spread by less.
_SAMPLED_ROWS = 8
_LEAST_PIXELS = 200
_CAUSE = "Editing a header with astropy scales twice, unless do_not_scale_image_data=True"


@dataclass(frozen=True, slots=True)
class Statistics:
    """DATAMIN, DATAMAX and DATARMS."""

    low: float
    high: float
    spread: float | None
    whole: bool  # False if the image has since been cropped or resampled
    compared: bool = False  # False if only an exact match means anything

    @classmethod
    def of(cls, cards: Mapping[str, Any], size: int) -> "Statistics | None":
        low, high, spread, known, missing = (
            number(cards.get(key))
            for key in ("DATAMIN", "DATAMAX", "DATARMS", "DATAVALS", "MISSVALS")
        )
        if low is None or high is None or not low < high:
            return None
        return cls(low, high, spread, known is None or known + (missing or 0) == size)

    def lost_its_scale(self, values: Array, scaling: Scaling, name: str) -> bool:
        """Whether a whole image is stored as integers that have the stated extremes unscaled."""
        if scaling.scale == 1 or scaling.zero or not self.whole:
            return False
        if (_sample(values) / scaling.factor > self.high + 2).any():
            return False
        unscaled = values[np.isfinite(values)] / scaling.factor
        stored = np.rint(unscaled)
        if not stored.size or max(abs(stored.min() - self.low), abs(stored.max() - self.high)) > 1:
            return False
        if not np.allclose(unscaled, stored, rtol=1e-12):
            return False
        text = (
            f"{name} has lost its decimals and shrunk by its BSCALE of {scaling.scale:g}, as its "
            f"DATAMIN and DATAMAX show. {_CAUSE}. It was scaled back, which is right to 1 in its "
            "unit; for the rest, download it again."
        )
        report(Note("values", text))
        return True

    def compare(self, values: Array, unit: float, whole: bool, name: str) -> None:
        """Report an image, or a part of one, that is far weaker or stronger than is stated."""
        if not self.compared or values.size < _LEAST_PIXELS:
            return
        # The header may be in the image's unit, or from before it was converted to that.
        sizes = {1, abs(unit)}
        if whole and self.whole and self.spread:
            parts = _sample(values), values  # The sample spares a sound image the full pass.
            fits = any(self._has_spread(part, size) for part in parts for size in sizes)
        else:
            fits = any(self._has_peak(values, size, whole and self.whole) for size in sizes)
        if not fits:
            low, high = sorted([np.nanmin(values) / unit, np.nanmax(values) / unit])
            text = (
                f"{name} runs from {low:.4g} to {high:.4g}, but its header says DATAMIN = "
                f"{self.low:.4g} and DATAMAX = {self.high:.4g}. It may have lost its BSCALE, or "
                f"been scaled by it twice. {_CAUSE}; and sunpy's superpixel adds pixels up, unless "
                "func=numpy.mean. If you changed the values on purpose, remove those cards."
            )
            report(Note("values", text))

    def _has_spread(self, values: Array, size: float) -> bool:
        known = values[np.isfinite(values)] / size
        if not (known.size and self.spread):
            return True
        # To JSOC, DATARMS is taken about the mean, and to others about zero.
        most = hypot(self.spread, known.mean()) if self.low >= 0 else self.spread
        return bool(self.spread / _FACTOR <= np.sqrt(np.square(known).mean()) <= most * _FACTOR)

    def _has_peak(self, values: Array, size: float, whole: bool) -> bool:
        """A part may be much quieter than the whole, but not beyond its extremes."""
        found = max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None)) / size
        stated = max(-self.low, self.high)
        least = stated if whole else self.spread or 0
        return not (found < least / _FACTOR or found > stated * _FACTOR)


def _sample(image: Array) -> Array:
    return image[:: max(len(image) // _SAMPLED_ROWS, 1)]
