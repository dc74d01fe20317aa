from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sunvolt._base.frames import Array
from sunvolt._core.poisson import Solver

_Pair: TypeAlias = tuple[Array, Array]
_Flags: TypeAlias = NDArray[np.bool_]

class Potential:
    def __init__(self, solver: Solver, source: Array, /) -> None: ...
    def curl(self, scale: float, /) -> _Pair: ...
    def minus_gradient(self, scale: float, /) -> _Pair: ...

class FreeSpaceSolver:
    def __init__(self, ny: int, nx: int, dx: float, dy: float, threads: int, /) -> None: ...
    def from_bz(self, bz: Array, /) -> Array: ...
    def from_walled(self, walled: Potential, /) -> Array: ...

class PairSums:
    def __init__(self, ny: int, nx: int, dx: float, dy: float, threads: int, /) -> None: ...
    def vector_potential(self, bz: Array, /) -> _Pair: ...
    def g_theta(self, bz: Array, a: _Pair, e: _Pair, /) -> Array: ...

def curl(field: _Pair, ny: int, nx: int, dx: float, dy: float, /) -> Array: ...
def vertical_current(b: _Pair, ny: int, nx: int, dx: float, dy: float, /) -> Array: ...
def to_centres(field: _Pair, /) -> _Pair: ...
def to_edges(field: _Pair, /) -> _Pair: ...
def mask_frames(
    frames: Sequence[tuple[_Pair | None, Array, float]],
    threshold: float,
    /,
) -> tuple[_Flags, _Pair | None, Array, Array, Array, int, int]: ...
def edge_fluxes(
    e: _Pair,
    b: _Pair | None,
    a_p: _Pair | None,
    ny: int,
    nx: int,
    dx: float,
    dy: float,
    maps: _Pair | None,
    /,
) -> tuple[float, float]: ...
def centre_fluxes(
    e: _Pair,
    b: _Pair | None,
    a_p: _Pair | None,
    ny: int,
    nx: int,
    dx: float,
    dy: float,
    maps: _Pair | None,
    /,
) -> tuple[float, float]: ...
def noise_level(component: Array, weak: float, /) -> float: ...
def budgets(
    fields: Sequence[_Pair],
    b: _Pair | None,
    b_potential: _Pair | None,
    a_p: _Pair,
    dbz_dt: Array | None,
    ny: int,
    nx: int,
    dx: float,
    dy: float,
    open_potential: Array | None,
    /,
) -> list[list[float]]: ...
def preview(
    e: _Pair,
    b: _Pair | None,
    a_p: _Pair,
    ny: int,
    nx: int,
    factor: int,
    small_e: _Pair,
    fluxes: _Pair,
    /,
) -> None: ...
