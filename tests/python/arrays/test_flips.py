import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import binary_dilation, correlate

from sunvolt import InputError, remove_flips
from sunvolt._arrays.flips import apply_flips, azimuths, find_flips


def plain_flips(bx, by, radius):
    """The paper's two conditions, in degrees."""
    azimuth = np.degrees(np.arctan2(by, bx))
    azimuth[~(np.isfinite(bx) & np.isfinite(by)) | ((bx == 0) & (by == 0))] = np.nan

    def angle(a, b):
        return np.abs((a - b + 180) % 360 - 180)

    flips = np.zeros(bx.shape, bool)
    for k in range(radius, len(bx) - radius):
        others = np.delete(azimuth[k - radius : k + radius + 1], radius, axis=0)
        as_is, turned = (np.nansum(angle(others, azimuth[k] + turn), axis=0) for turn in (0, 180))
        flips[k] = (angle(azimuth[k], azimuth[k - 1]) > 120) & (turned < as_is)
        azimuth[k][flips[k]] += 180
    return flips


def plain_smoothing(bx, by, flips):
    finite = np.isfinite(bx) & np.isfinite(by)
    kernel = np.exp(-0.5 * np.add.outer([1, 0, 1], [1, 0, 1]))
    near = binary_dilation(flips, np.ones((3, 3))) & finite
    weight = correlate(finite.astype(float), kernel, mode="constant")
    b = np.array([bx, by])
    for part in b:
        total = correlate(
            np.where(finite, np.where(flips, -part, part), 0), kernel, mode="constant"
        )
        part[near] = total[near] / weight[near]
    return b


def streamed_flips(bx, by, radius):
    flips = np.zeros(bx.shape, bool)
    for k in range(radius, len(bx) - radius):
        window = slice(k - radius, k + radius + 1)
        flips[k] = find_flips(
            list(map(azimuths, bx[window], by[window])), list(flips[k - radius : k])
        )
    return flips


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 16), (11, 139), (2, 1100)])
@pytest.mark.parametrize("radius", [1, 2, 4, 30])
def test_random_azimuths_with_holes_follow_the_definition(shape, radius, isa):
    rng = np.random.default_rng(9)
    b = rng.normal(0, 100, (2, 2 * radius + 8, *shape))
    b[:, rng.random(b.shape[1:]) < 0.03] = 0
    b[rng.random(b.shape) < 0.02] = np.nan
    b[rng.random(b.shape) < 0.01] = np.inf
    flips = plain_flips(*b, radius)
    assert_array_equal(streamed_flips(*b, radius), flips)
    expected = np.stack([plain_smoothing(*frame) for frame in zip(*b, flips, strict=True)], axis=1)
    assert_allclose(remove_flips(*b, radius), expected, atol=1e-12)


def test_azimuths_are_good_to_a_few_nanoradians(isa):
    angle = np.r_[np.linspace(-np.pi, np.pi, 8001), 1e-12, -1e-12]
    bx, by = np.r_[np.cos(angle), 1, 0, -1, -1, 0], np.r_[np.sin(angle), 0, 1, 0, -0.0, -1]
    found = azimuths([bx], [by])[0]
    assert (found % 2 == 1).all()
    assert np.abs(np.angle(np.exp(2j * np.pi * found / 2**32) / (bx + 1j * by))).max() < 5e-9


@pytest.mark.parametrize("unit", [1e-250, 1e-4, 1e250])
def test_the_unit_does_not_matter(unit, isa):
    b = np.random.default_rng(10).normal(size=(2, 12, 9, 21))
    assert_array_equal(streamed_flips(*b * unit, 4), plain_flips(*b, 4))


def turning_field(degrees_per_frame, dtype=float):
    """Every pixel has its own strength and azimuth, and turns steadily."""
    rng = np.random.default_rng(11)
    azimuth = rng.uniform(0, 360, (20, 30)) + degrees_per_frame * np.arange(20)[:, None, None]
    field = rng.uniform(50, 2000, azimuth.shape) * np.exp(1j * np.radians(azimuth))
    return np.array([field.real, field.imag], dtype)


@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_planted_flips_are_found_and_no_others(length, isa):
    b = turning_field(3)
    planted = np.zeros(b.shape[1:], bool)
    planted[7 : 7 + length, 3:9, 5:20] = planted[5 : 5 + length, -1, -1] = True
    assert_array_equal(streamed_flips(*np.where(planted, -b, b), 4), planted)


@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_a_uniform_field_is_restored(length):
    bx, by = np.full((16, 6, 7), 300.0), np.full((16, 6, 7), -400.0)
    sign = np.ones(bx.shape)
    sign[5 : 5 + length, :3, 2:] = -1
    assert_allclose(remove_flips(bx * sign, by * sign), [bx, by], rtol=1e-14)


@pytest.mark.parametrize("degrees_per_frame", [0, 2.5, -7])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("end", [13, None])
def test_a_reversal_longer_than_the_radius_is_a_tie_and_survives(
    degrees_per_frame, dtype, end, isa
):
    b = turning_field(degrees_per_frame, dtype)
    b[:, 8:end] *= -1
    assert_array_equal(remove_flips(*b), b)


@pytest.mark.parametrize(("jump", "flipped"), [(119.99, False), (120, False), (120.01, True)])
def test_the_jump_must_exceed_120_degrees(jump, flipped, isa):
    azimuth = np.radians(np.arange(360) + np.reshape([0, jump, 0], (3, 1, 1)))
    assert (streamed_flips(np.cos(azimuth), np.sin(azimuth), 1)[1] == flipped).all()


@pytest.mark.parametrize(("frames", "radius"), [(8, 4), (1, 1), (9, 0), (9, 2**31 - 1)])
def test_with_no_frame_to_judge_the_result_is_a_copy(frames, radius):
    b = np.random.default_rng(12).normal(size=(2, frames, 4, 5))
    found = remove_flips(*b, radius)
    assert_array_equal(found, b)
    assert not np.shares_memory(found[0], b)


def test_the_input_is_left_alone_and_may_have_any_layout():
    b = np.random.default_rng(13).integers(-500, 500, (2, 11, 6, 10)).astype(float)
    other = np.asfortranarray(b.astype(">i2"))
    assert_array_equal(remove_flips(*b), remove_flips(*other))
    assert_array_equal(b, other)


def test_bad_input_is_named():
    b, flips = np.ones((3, 4, 5)), np.zeros((4, 5), bool)
    for call, message in [
        (lambda: remove_flips(b, b[:2]), "shape"),
        (lambda: remove_flips(b[0], b[0]), "3-D"),
        (lambda: remove_flips(b, b, -1), "radius"),
        (lambda: remove_flips(b, b, 1.5), "radius"),
        (lambda: find_flips(list(map(azimuths, b, b)), [flips, flips]), "2R"),
        (lambda: find_flips([], []), "no frames"),
        (lambda: find_flips(list(map(azimuths, b, b)), [flips.T]), "shape"),
        (lambda: apply_flips(b[0], b[0], flips.T), "shape"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
