from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sunvolt._base.frames import Array

class Solver:
    def __init__(
        self, ny: int, nx: int, dx: float, dy: float, window: int, threads: int, /
    ) -> None: ...
    def solve(
        self, b: Sequence[Array], dbz_dt: Array, gradient: bool, wanted: NDArray[np.bool_] | None, /
    ) -> tuple[list[Array], NDArray[np.bool_]]: ...

def perpendicular_velocity(v: Sequence[Array], b: Sequence[Array], /) -> list[Array]: ...
def ideal_field(v: Sequence[Array], b: Sequence[Array], /) -> list[Array]: ...
def split_ideal_field(v: Sequence[Array], b: Sequence[Array], /) -> list[Array]: ...
def induction_fit(
    v: Sequence[Array],
    valid: NDArray[np.bool_],
    b: Sequence[Array],
    dbz_dt: Array,
    mask: NDArray[np.bool_],
    dx: float,
    dy: float,
    /,
) -> tuple[float, float, int]: ...
