"""Any magnetogram, carried by a known flow: a test case with the texture of the real Sun.

The magnetogram becomes a field in three dimensions, whose Bx and By do not change with height and
whose Bz changes so that the divergence vanishes. That field is frozen into the flow.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import map_coordinates, spline_filter

from sunvolt._base.frames import Array, Grid
from sunvolt._synthetic.motions import Motion, Rise, Shear, Swirl, frozen_in
from sunvolt._synthetic.region import Truth

_NUDGE = 1e-3  # pixels, for the derivatives of the interpolated field


class CarriedField:
    """The field `b`, (3, ny, nx) in G, as it is at time zero."""

    def __init__(self, b: Array, grid: Grid) -> None:
        self.grid = grid
        self._splines = [spline_filter(part, mode="mirror") for part in b]

    def truth(self, motions: Sequence[Motion], time: float, crop: tuple[slice, slice]) -> Truth:
        """The state within `crop`. The motions are centred on it, and carry field in and out."""
        rows, columns = np.mgrid[crop].astype(float)
        middle = rows.mean(), columns.mean()
        x, y = (columns - middle[1]) * self.grid.dx, (rows - middle[0]) * self.grid.dy

        def field(points: Array) -> Array:
            x, y, z = points
            return self._at(middle[0] + y / self.grid.dy, middle[1] + x / self.grid.dx, z)

        return Truth(*frozen_in(field, motions, np.stack([x, y, np.zeros_like(x)]), time))

    def _at(self, row: Array, column: Array, height: Array) -> Array:
        def part(axis: int, up: float = 0, right: float = 0) -> Array:
            places = [row + up, column + right]
            return map_coordinates(self._splines[axis], places, mode="mirror", prefilter=False)

        bx, by, bz = part(0), part(1), part(2)
        dbx_dx = (part(0, right=_NUDGE) - bx) / (_NUDGE * self.grid.dx)
        dby_dy = (part(1, up=_NUDGE) - by) / (_NUDGE * self.grid.dy)
        return np.stack([bx, by, bz - height * (dbx_dx + dby_dy)])


def known_flows(width: float) -> dict[str, list[Motion]]:
    """Three flows of a few hundred m/s, for a patch that is `width` km across.

    All of them rise: swirls alone bring so little energy that a share of it would mean nothing.
    """
    rise = Rise(0.15, width / 3)
    shear = Shear(0.2, width / 10)
    swirls = [Swirl(-3 / width, width / 5, side * width / 5) for side in (-1, 1)]
    return {"rise": [rise], "swirl": [rise, *swirls], "all": [rise, shear, *swirls]}
