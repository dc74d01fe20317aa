"""The open helicity rate, and the sums over pairs that map it."""

import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid

from sunvolt import InputError, dave4vm
from sunvolt._arrays.fluxes import budgets, mask_frames
from sunvolt._arrays.free_space import FreeSpaceSolver
from sunvolt._arrays.pairs import Footpoints, PairSums, Winding
from sunvolt._arrays.yee import (
    CentreField,
    EdgeField,
    OpenSolver,
    YeeSolver,
    inductive_field,
    noninductive_field,
    to_edges,
    vertical_current,
)
from sunvolt._base.frames import Grid

SHAPES = [(1, 1), (1, 9), (7, 1), (2, 2), (2, 5), (8, 16), (19, 27)]


def open_rate(e, bz, grid):
    walled = YeeSolver(grid, 1).potential(bz)
    p = walled.without_walls(OpenSolver(grid, 1))
    return budgets([e], None, None, walled.curl(), None, grid, p)[0].open_helicity


def g_theta(e, bz, grid):
    return Footpoints(PairSums(grid, 1), bz).density(e)


def carried(bz, ux, uy):
    return CentreField(-uy * bz, ux * bz)


def places(grid):
    y, x = np.indices(grid.shape)
    return (x - grid.nx / 2) * grid.dx, (y - grid.ny / 2) * grid.dy


def sum_over_pairs(weight, ux, uy, grid):
    x, y, du, dv = (np.subtract.outer(a.ravel(), a.ravel()) for a in (*places(grid), ux, uy))
    turning = (x * dv - y * du) / (x**2 + y**2 + np.eye(weight.size))
    felt = (turning @ weight.ravel()).reshape(grid.shape)
    return -weight * felt * grid.dx * grid.dy / (2 * np.pi)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_rate_is_twice_the_integral_of_p_div_e(shape, isa):
    rng, (ny, nx), grid = np.random.default_rng(1), shape, Grid(*shape, 0.5, 3.0)
    bz, ex, ey = rng.normal(0.3, 1, (3, *shape))
    p = FreeSpaceSolver(shape, 0.5, 3.0).potential(bz, ghosts=True)

    unknown = rng.random(shape) < 0.1
    x, y = (np.pad(np.where(unknown, 0, part), 2) for part in (ex, ey))
    divergence = (np.gradient(x, 0.5, axis=1) + np.gradient(y, 3.0, axis=0))[1:-1, 1:-1]
    ex[unknown] = np.nan
    assert_allclose(open_rate(CentreField(ex, ey), bz, grid), 3 * np.sum(p * divergence), atol=1e-9)

    e = EdgeField(rng.normal(size=(ny + 1, nx)), rng.normal(size=(ny, nx + 1)))
    inner = np.diff(e.x, axis=1)[1:-1] / 0.5 + np.diff(e.y, axis=0)[:, 1:-1] / 3.0
    divergence = np.pad(inner, 1, "edge") if inner.size else 0
    corners = (p[1:, 1:] + p[1:, :-1] + p[:-1, 1:] + p[:-1, :-1]) / 4
    expected = trapezoid(trapezoid(2 * corners * divergence, dx=0.5), dx=3.0)
    assert_allclose(open_rate(e, bz, grid), expected, atol=1e-9)
    assert open_rate(e, 0 * bz, grid) == 0


def test_the_rate_needs_a_potential_that_fits():
    grid, e = Grid(2, 3, 1, 1), inductive_field(np.ones((2, 3)), 1, 1)
    assert np.isnan(budgets([e], None, None, e, None, grid)[0].open_helicity)
    with pytest.raises(InputError, match="open potential has shape"):
        budgets([e], None, None, e, None, grid, np.ones((2, 3)))


def test_the_inductive_field_has_none_despite_flux_on_the_border(isa):
    grid = Grid(40, 67, 1.0, 1.5)
    bz, change = np.random.default_rng(2).normal(0.5, 1, (2, *grid.shape))
    scale = open_rate(noninductive_field(change, 1.0, 1.5), bz, grid)
    assert abs(open_rate(inductive_field(change, 1.0, 1.5), bz, grid)) < 1e-11 * abs(scale)


@pytest.mark.parametrize(
    "grid",
    [Grid(96, 96, 1, 1), Grid(64, 200, 1, 1), Grid(150, 80, 1, 0.6), Grid(50, 130, 0.7, 1.4)],
)
def test_two_orbiting_spots(grid, isa):
    x, y = places(grid)
    near, far = (np.exp(-((x - 17 * s) ** 2 + (y - 9 * s) ** 2) / 30) for s in (1, -1))
    bz, rate = near - far, 0.3
    e = carried(near, -rate * 9, rate * 17), carried(-far, rate * 9, -rate * 17)
    e = CentreField(*np.add(*e))
    expected = rate * (30 * np.pi) ** 2 / np.pi
    assert open_rate(e, bz, grid) == pytest.approx(expected, rel=1e-3)
    assert open_rate(to_edges(e), bz, grid) == pytest.approx(expected, rel=1e-3)
    density = g_theta(e, bz, grid)
    assert density.sum() * grid.dx * grid.dy == pytest.approx(expected, rel=1e-3)
    assert density.min() > -1e-3 * density.max()


def test_rotation_gives_a_lone_disc_the_helicity_of_its_turns():
    """div E = Omega Bz turns it clockwise at the rate Omega / 2. This rests on P's constant."""
    grid = Grid(120, 170, 1, 1)
    bz = np.clip(40.5 - np.hypot(*places(grid)), 0, 1)
    rate = open_rate(noninductive_field(0.3 * bz, 1, 1), bz, grid)
    assert rate == pytest.approx(0.15 * bz.sum() ** 2 / (2 * np.pi), rel=2e-3)


@pytest.mark.parametrize("padding", [(25, 0, 0, 0), (0, 25, 0, 0), (0, 0, 25, 0), (3, 9, 1, 60)])
def test_padding_with_flux_on_the_border(padding):
    grid, padding = Grid(60, 80, 1, 1.2), np.reshape(padding, (2, 2))
    x, y = places(grid)
    bz = np.sin(x / 11 + 1) * np.cos(y / 17 - 0.5) + 0.2
    e, wide = carried(bz, y / 9 + 1, np.sin(x / 20)), np.pad(bz, padding)
    wide_grid, wide_e = Grid(*wide.shape, 1, 1.2), CentreField(*(np.pad(a, padding) for a in e))
    assert open_rate(wide_e, wide, wide_grid) == pytest.approx(open_rate(e, bz, grid), rel=1e-10)
    assert_allclose(
        g_theta(wide_e, wide, wide_grid), np.pad(g_theta(e, bz, grid), padding), atol=1e-10
    )
    assert open_rate(noninductive_field(wide, 1, 1.2), wide, wide_grid) == pytest.approx(
        open_rate(noninductive_field(bz, 1, 1.2), bz, grid), rel=2e-3
    )


def test_a_spot_that_only_translates_shows_nothing(isa):
    grid = Grid(50, 70, 1, 1.3)
    x, y = places(grid)
    bz = np.exp(-((x - 20) ** 2) / 90 - (y + x / 3) ** 2 / 40)
    e = carried(bz, 0.7, -0.4)
    assert abs(g_theta(e, bz, grid)).max() < 1e-13
    assert abs(open_rate(e, bz, grid)) < 1e-9


@pytest.mark.parametrize("shape", SHAPES)
def test_g_theta_is_the_sum_over_pairs(shape, isa):
    rng, grid = np.random.default_rng(3), Grid(*shape, 0.5, 1.7)
    bz, ux, uy = rng.normal(0.3, 1, (3, *shape))
    unknown, e = rng.random(shape) < 0.1, carried(bz, ux, uy)
    e.y[unknown], ux[unknown], uy[unknown] = np.inf, 0, 0
    expected = sum_over_pairs(bz, ux, uy, grid)
    footpoints = Footpoints(PairSums(grid, 2), bz)
    assert_allclose(footpoints.density(e), expected, rtol=0, atol=1e-12)
    assert_allclose(footpoints.rate(e), 0.85 * expected.sum(), rtol=0, atol=1e-11)
    assert_array_equal(footpoints.density(e), g_theta(e, bz, grid))
    assert not g_theta(carried(0 * bz, ux, uy), 0 * bz, grid).any()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("floor", [0, 0.5, 100])
def test_winding_and_its_parts_are_sums_over_pairs(shape, floor, isa):
    rng, grid = np.random.default_rng(4), Grid(*shape, 0.5, 1.7)
    bz, vx, vy, vz, bx, by, px, py = rng.normal(size=(8, *shape))
    bz[rng.random(shape) < 0.1] = 0
    sign, safe = np.sign(bz) * (abs(bz) > floor), np.where(bz == 0, 1, bz)
    expected = [
        sum_over_pairs(sign, vx - vz * hx / safe, vy - vz * hy / safe, grid)
        for hx, hy in [(bx, by), (px, py), (bx - px, by - py)]
    ]
    winding = Winding(PairSums(grid), bz, floor)
    maps = winding.parts(carried(bz, vx, vy), vz, CentreField(bx, by), CentreField(px, py))
    assert_allclose(maps, expected[1:], rtol=0, atol=1e-10)
    assert_allclose(maps.indicator(), abs(expected[2]) - abs(expected[1]), rtol=0, atol=1e-10)
    e = CentreField(vz * by - vy * bz, vx * bz - vz * bx)
    assert_allclose(winding.density(e), expected[0], rtol=0, atol=1e-10)
    assert_allclose(winding.rate(e), 0.85 * expected[0].sum(), rtol=1e-10, atol=1e-10)


def test_bad_input_to_the_sums_is_refused():
    sums, ones = PairSums(Grid(2, 3, 1, 1)), np.ones((2, 3))
    for call, message in [
        (lambda: Footpoints(sums, ones.T), "shape"),
        (lambda: Footpoints(sums, [[1, 1, 1], [1, 1, np.nan]]), "finite"),
        (lambda: Footpoints(sums, ones).density(inductive_field(ones, 1, 1)), "shape"),
        (lambda: Footpoints(sums, ones).rate(CentreField(ones[:1], ones)), "shape"),
        (lambda: Winding(sums, ones * np.nan, 1), "NaN"),
        (lambda: Winding(sums, ones, -1), "floor"),
        (lambda: Winding(sums, ones, np.nan), "floor"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.parametrize("padding", [0, ((0, 40), (60, 0))])
def test_harp6060_gives_the_reference_rates(shared, padding):
    folder = shared / "data" / "harp6060"
    bp, bt, br = (
        [np.pad(fits.getdata(path), padding) for path in sorted(folder.glob(f"*.{segment}.fits"))]
        for segment in ("Bp", "Bt", "Br")
    )
    frames = [{"bx": bp[k], "by": -bt[k], "bz": br[k]} for k in range(3)]
    h = 364.4247e5  # cm
    grid, frame = Grid(*br[0].shape, h, h), mask_frames(frames, [0, 720, 1440], 250)
    emergence = noninductive_field(4200 * vertical_current(*frame.horizontal, grid), h, h)
    flow = dave4vm(*frames[1].values(), frame.unmasked_dbz_dt, h, h)
    ideal = CentreField(*flow.electric_field(*frame.horizontal, frame.bz)[:2])

    assert abs(open_rate(inductive_field(frame.dbz_dt, h, h), frame.bz, grid)) < 1e26
    assert open_rate(emergence, frame.bz, grid) == pytest.approx(-5.50e35, rel=2e-3)
    rate = open_rate(ideal, frame.bz, grid)
    assert rate == pytest.approx(-1.69e36, rel=4e-3)
    assert g_theta(ideal, frame.bz, grid).sum() * h**2 == pytest.approx(rate, rel=1e-3)


def test_the_torus_gives_the_reference_rate(shared):
    torus = np.load(shared / "reference" / "torus.npz")
    b, v = (np.array([torus[kind + axis] for axis in "xyz"], float) for kind in "bv")
    b = b[:, 1] * (np.linalg.norm(b, axis=0) > 250).all(axis=0)
    e = CentreField(*-np.cross(1e5 * v[:, 1], b, axis=0)[:2])
    grid = Grid(160, 200, 1e5 * float(torus["dx"]), 1e5 * float(torus["dy"]))
    assert open_rate(e, b[2], grid) == pytest.approx(6.518e37, rel=1e-3)
    assert g_theta(e, b[2], grid).sum() * grid.dx * grid.dy == pytest.approx(6.518e37, rel=1e-3)
