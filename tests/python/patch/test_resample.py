"""The inner loop and the repair of bad pixels, against plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter

from sunvolt import InputError, _core
from sunvolt._base.frames import Geometry
from sunvolt._patch import resample
from sunvolt._patch.camera import Camera
from sunvolt._patch.geometry import Graticule, toward_observer
from sunvolt._patch.resample import Resampler, oversampling_for

#: A disk with a radius of 120 pixels, each of 0.47 degrees at its centre.
CAMERA = Camera((127.3, 128.9), (0, 0), (8 / 3600, 8 / 3600), roll=179.2)
GEOMETRY = Geometry("mercator", 30, 20, 0.5, 0.5, 0, 0, -7, 1.496e11, 6.96e8)
IMAGES = np.random.default_rng(1).normal(size=(4, 256, 256))


def reader(images):
    return lambda window: [image[window].copy() for image in images]


def plain_resample(image, geometry, shape):
    """Quintic interpolation on a grid three times finer, a 5 x 5 Gaussian, every third point."""
    fine = [(np.arange(3 * n + 2) - 2) / 3 - (n - 1) / 2 for n in shape]
    column, row, in_sight = CAMERA.locate(geometry, Graticule.at(geometry, *fine))
    nodes = range(-2, 4)

    def lagrange(node, t):
        return np.prod([(t - other) / (node - other) for other in nodes if other != node], axis=0)

    padded = np.pad(image, 300, constant_values=np.nan)
    (j, s), (i, t) = divmod(row + 300, 1), divmod(column + 300, 1)
    samples = sum(
        lagrange(a, s) * lagrange(b, t) * padded[j.astype(int) + a, i.astype(int) + b]
        for a in nodes
        for b in nodes
    )
    samples[in_sight <= 0] = np.nan
    return gaussian_filter(samples, 1, radius=2)[2:-2:3, 2:-2:3]


@pytest.mark.parametrize(("longitude", "count"), [(30, 4), (80, 3), (-30, 1)])
def test_it_is_interpolation_then_smoothing(isa, longitude, count):
    geometry, shape = replace(GEOMETRY, center_lon=longitude), (37, 75)
    images = IMAGES[:count, :, :200].copy()  # The east of the third map is off the image.
    images[0, 80, 70] = np.nan
    maps = Resampler(CAMERA, (256, 200), geometry, shape, 3).smooth(reader(images), count)
    expected = np.array([plain_resample(image, geometry, shape) for image in images])
    assert 0 < np.isnan(expected[0]).mean() < 0.6
    assert_allclose(maps, expected, atol=1e-11)


@pytest.mark.parametrize("shape", [(1, 1), (5, 40), (40, 5)])
def test_an_image_smaller_than_a_stencil_gives_no_value(isa, shape):
    camera = [[0, 0, 0, shape[1] // 2], [0, 0, 0, shape[0] // 2], [0, 0, 0, 1], [0, 0, 0, 1]]
    angles, result = [np.zeros(8), np.ones(8)] * 2, np.zeros((2, 2))
    _core.resample.resample([np.ones(shape)], camera, *angles, [0.2] * 5, 3, [result])
    assert np.isnan(result).all()


def test_what_is_behind_the_limb_is_not_taken_from_in_front():
    geometry, shape = replace(GEOMETRY, center_lon=88), (20, 60)
    resampler = Resampler(CAMERA, (256, 256), geometry, shape, 3)
    mu = toward_observer(geometry, shape)[2]
    for method in (resampler.smooth, resampler.nearest):
        [values] = method(reader(IMAGES[:1]), 1)
        assert np.isnan(values[np.isnan(mu)]).all()
        assert np.isfinite(values[mu > 0.02]).all()


def test_tiles_bound_the_windows_and_leave_no_seams(monkeypatch):
    resampler = Resampler(CAMERA, (256, 256), GEOMETRY, (151, 290), 3)
    whole = resampler.smooth(reader(IMAGES), 4), resampler.nearest(reader(IMAGES), 4)
    monkeypatch.setattr(resample, "_MOST_PIXELS", 2000)
    assert max(IMAGES[0][window].size for _, window in resampler.tiles()) <= 2000
    assert_allclose(resampler.smooth(reader(IMAGES), 4), whole[0], atol=1e-11)
    assert_array_equal(resampler.nearest(reader(IMAGES), 4), whole[1])


def test_nearest_takes_the_nearest_pixel():
    found = Resampler(CAMERA, (256, 256), GEOMETRY, (20, 30), 3).nearest(
        reader(np.indices((256, 256), float)), 2
    )
    column, row, _ = CAMERA.locate(GEOMETRY, Graticule.of(GEOMETRY, (20, 30)))
    assert_array_equal(found, np.rint([row, column]))


def test_a_coarse_map_averages_every_pixel_of_the_image():
    geometry = replace(GEOMETRY, center_lon=0, center_lat=-7, scale_x=4.3, scale_y=4.3)
    stripes = np.cos(2 * np.pi * np.indices((256, 256))[1] / 3)  # Three samples would alias these.
    oversampling = oversampling_for(CAMERA, geometry)
    resampler = Resampler(CAMERA, (256, 256), geometry, (6, 6), oversampling)
    assert np.abs(resampler.smooth(reader([stripes]), 1)).max() < 0.02
    assert np.abs(replace(resampler, oversampling=3).smooth(reader([stripes]), 1)).max() > 0.5
    assert oversampling_for(CAMERA, GEOMETRY) == 3


@pytest.mark.parametrize("fraction", [0.05, 0.6, 0.99])
def test_bad_pixels_take_the_median_of_the_nearest_good_ones(fraction):
    rng = np.random.default_rng(2)
    image, bad = rng.normal(size=(23, 31)), rng.random((23, 31)) < fraction
    image[rng.random(image.shape) < 0.1] = np.nan
    good, expected = np.where(bad, np.nan, image), image.copy()
    for y, x in np.argwhere(bad):
        squares = (good[max(y - r, 0) : y + r + 1, max(x - r, 0) : x + r + 1] for r in range(1, 5))
        expected[y, x] = next((np.nanmedian(s) for s in squares if np.isfinite(s).any()), np.nan)
    _core.resample.fill_bad_pixels(image, bad, 4)
    assert_allclose(image, expected, rtol=1e-15)


def test_the_core_refuses_shapes_that_disagree_and_survives_any_camera(isa):
    angles, image, result = [np.zeros(8)] * 4, IMAGES[0], np.zeros((2, 2))
    for value in (np.nan, np.inf, 1e300, -1e18, 0):
        camera = [[0, 0, 0, value]] * 2 + [[0, 0, 0, 1]] * 2
        _core.resample.resample([image], camera, *angles, [0.2] * 5, 3, [result])
        assert np.isnan(result).all()
    for images, maps in (
        ([image], [np.zeros((3, 2))]),
        ([image, image[:9]], [result] * 2),
        ([], []),
    ):
        with pytest.raises(InputError):
            _core.resample.resample(images, camera, *angles, [0.2] * 5, 3, maps)
    with pytest.raises(InputError):
        _core.resample.fill_bad_pixels(result, np.ones((3, 3), bool), 4)


def test_strength_and_angles_become_components(isa):
    b = np.random.default_rng(3).uniform(-1500, 1500, (3, 9, 21))
    b[1:, 0] = 45 * np.arange(-10, 11)
    b[0, 1, 0] = b[1, 1, 1] = b[2, 1, 2] = np.nan
    strength, (inclination, azimuth) = b[0], np.radians(b[1:])
    across = np.sin(inclination) * [-np.sin(azimuth), np.cos(azimuth)]
    expected = strength * [*across, np.cos(inclination)]
    _core.resample.to_image_basis(*b)
    assert_allclose(b, expected, rtol=0, atol=1e-11)
    with pytest.raises(InputError):
        _core.resample.to_image_basis(b[0], b[1], b[2, 1:])


def test_components_are_projected_on_each_pixels_basis(isa):
    rng = np.random.default_rng(4)
    b, axes = rng.normal(size=(3, 5, 19)), rng.normal(size=(3, 3))
    x, y = np.meshgrid(np.linspace(-2, 2, 19), np.linspace(-1, 1.5, 5))
    up = np.array([np.cos(y) * np.sin(x), np.sin(y), np.cos(y) * np.cos(x)])
    west = np.array([np.cos(x), 0 * x, -np.sin(x)])
    basis = np.array([west, np.cross(up, west, axis=0), up])
    expected = np.einsum("kjyx,ij,iyx->kyx", basis, axes, b)
    angles = np.sin(x[0]), np.cos(x[0]), np.sin(y[:, 0]), np.cos(y[:, 0])
    _core.resample.to_map_basis(*b, axes.tolist(), *angles)
    assert_allclose(b, expected, rtol=0, atol=1e-14)
    with pytest.raises(InputError):
        _core.resample.to_map_basis(*b[:, 1:], axes.tolist(), *angles)
