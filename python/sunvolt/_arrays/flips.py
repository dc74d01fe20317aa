"""Removal of short-lived 180-degree flips of the field's azimuth."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sunvolt import _core
from sunvolt._arrays.checks import moderate_array, whole_number
from sunvolt._arrays.yee import CentreField, components
from sunvolt._base.errors import InputError
from sunvolt._base.frames import Array

Flips = NDArray[np.bool_]
Azimuths = NDArray[np.uint32]


def remove_flips(bx: ArrayLike, by: ArrayLike, radius: int = 4) -> tuple[Array, Array]:
    """Turn back the pixels whose azimuth flips by 180 degrees for a few frames.

    This is the method of Welsch et al. (2013), as modified by Lumme et al. (2017). Frames are taken
    in time order. A pixel is turned if its azimuth is more than 120 degrees from the previous
    frame's, and turning it lowers the sum of its angles to the `radius` frames on either side.
    Earlier frames count as already turned. Then each turned pixel and its eight neighbours are
    smoothed with a 3 x 3 Gaussian of sigma 1.

    Parameters
    ----------
    bx, by : (frames, ny, nx) array_like
        The horizontal field of an unbroken series, in any unit.
    radius : int, optional
        The longest flip to remove, in frames. The first and last `radius` frames are left alone,
        and 0 changes nothing.

    Returns
    -------
    bx, by : (frames, ny, nx) ndarray
        New arrays.

    Notes
    -----
    A vector that is zero or not finite has no azimuth: it is never turned, and is left out of the
    sum. NaN stays where it is, and the Gaussian is normalised over the finite pixels.

    A lasting reversal is a tie, and ties are not turned. Noise can break the tie either way, so a
    noisy reversal may appear a few frames late.

    References
    ----------
    Lumme, Pomoell & Kilpua 2017, Solar Phys. 292, 191, appendix A.

    Examples
    --------
    >>> bx = np.reshape([5, 5, -5, 5, 5], (5, 1, 1))
    >>> sunvolt.remove_flips(bx, 0 * bx, radius=2)[0].ravel()
    array([5., 5., 5., 5., 5.])
    """
    bx = moderate_array(bx, "bx", ndim=3, finite=False)
    by = moderate_array(by, "by", ndim=3, finite=False)
    if bx.shape != by.shape:
        raise InputError(f"bx has shape {bx.shape}, but by has {by.shape}")
    radius = whole_number(radius, "radius", 0)
    new_bx, new_by = bx.copy(), by.copy()
    if 0 < 2 * radius < len(bx):
        earlier = [np.zeros(bx.shape[1:], bool)] * radius
        observed = list(map(azimuths, bx, by))
        for k in range(radius, len(bx) - radius):
            flips = find_flips(observed[k - radius : k + radius + 1], earlier)
            new_bx[k], new_by[k] = apply_flips(bx[k], by[k], flips)
            earlier = [*earlier[1:], flips]
    return new_bx, new_by


def azimuths(bx: ArrayLike, by: ArrayLike) -> Azimuths:
    """Each vector's direction, as an odd number of 2^-32 turns from the x axis, or 0 for none."""
    return _core.flips.azimuths(components((bx, by), "B"))


def find_flips(observed: Sequence[Azimuths], earlier: Sequence[Flips]) -> Flips:
    """Which pixels are flipped in the middle one of 2R + 1 frames.

    `earlier` holds the answers for the first R of them, oldest first: all False for a frame that
    was left alone.
    """
    return _core.flips.find(observed, earlier)


def apply_flips(bx: ArrayLike, by: ArrayLike, flips: Flips) -> CentreField:
    """One frame with its flipped pixels turned, and smoothed around them."""
    return CentreField(*_core.flips.apply(components((bx, by), "B"), flips))
