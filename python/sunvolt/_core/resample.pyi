from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sunvolt._base.frames import Array

stencil: int

def resample(
    images: Sequence[Array],
    camera: Sequence[Sequence[float]],
    sin_x: Array,
    cos_x: Array,
    sin_y: Array,
    cos_y: Array,
    weights: Sequence[float],
    step: int,
    maps: Sequence[Array],
) -> None: ...
def fill_bad_pixels(image: Array, bad: NDArray[np.bool_], reach: int) -> None: ...
def to_image_basis(strength: Array, inclination: Array, azimuth: Array) -> None: ...
def to_map_basis(
    first: Array,
    second: Array,
    third: Array,
    axes: Sequence[Sequence[float]],
    sin_x: Array,
    cos_x: Array,
    sin_y: Array,
    cos_y: Array,
) -> None: ...
