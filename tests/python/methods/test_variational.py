import numpy as np
import pytest

import sunvolt
from sunvolt._arrays.variational import VariationalSolver
from sunvolt._arrays.yee import to_centres, vector_potential
from sunvolt._base.frames import FIELD, Grid
from sunvolt._methods.correction import smallest_with_curl
from sunvolt._methods.step import Plans, Step
from sunvolt._methods.variational import VARIATIONAL, VARIATIONAL_DOPPLER
from sunvolt._series.open import source_of
from sunvolt._synthetic.catalogue import random_region
from sunvolt._synthetic.region import Noise, Truth, observe
from support.carried import CarriedField, known_flows
from support.regions import drifting_spots

BOTH = pytest.mark.parametrize("method", [VARIATIONAL, VARIATIONAL_DOPPLER], ids=lambda m: m.name)
NOISE = Noise(25, 25, 25, correlation=0.7)


def step_of(states, grid, noise=None, cadence=720):
    frames = [observe(state, 30, noise, k) for k, state in enumerate(states)]
    return Step(frames, [cadence * k for k in range(len(frames))], Plans(grid))


def rates(step, ex, ey):
    bx, by, bz = np.where(step.masked.mask, [step.field[name] for name in FIELD], 0)
    ax, ay = to_centres(vector_potential(bz, step.grid.dx, step.grid.dy))
    return np.array([np.sum(ex * by - ey * bx), np.sum(ex * ay - ey * ax)])


def recovered(method, windows, grid, noise=None, cadence=720):
    """The energy and helicity over some windows of three states, as shares of the truth."""
    found, true = 0, 0
    for states in windows:
        step = step_of(states, grid, noise, cadence)
        found += rates(step, *to_centres(method.evaluate(step)))
        true += rates(step, *1e3 * states[1].e[:2] * step.masked.mask)
    return found / true


def stored(shared, name):
    with np.load(shared / f"reference/{name}.npz") as data:
        b, v = (np.stack([data[field + c] for c in "xyz"], 1).astype(float) for field in "bv")
        return list(map(Truth, b, v)), Grid(*b.shape[2:], float(data["dx"]), float(data["dy"]))


@BOTH
@pytest.mark.parametrize("seed", [600, 601])
def test_a_region_without_noise_comes_back(method, seed):
    region = random_region(seed)
    states = [region.truth(k) for k in range(3)]
    assert recovered(method, [states], region.grid) == pytest.approx([1, 1], abs=0.1)


@BOTH
def test_the_noisy_torus_comes_back(shared, method):
    states, grid = stored(shared, "torus")
    assert recovered(method, [states], grid, NOISE) == pytest.approx([1, 1], abs=0.1)


@BOTH
@pytest.mark.parametrize(("stride", "tolerance"), [(1, 0.1), (3, 0.15)])
def test_the_simulation_that_it_was_tuned_on_comes_back(shared, method, stride, tolerance):
    states, grid = stored(shared, "mhd-buoyant")
    windows = [states[k - stride : k + stride + 1 : stride] for k in range(4, 47, 6)]
    found = recovered(method, windows, grid, NOISE, 720 * stride)
    assert found == pytest.approx([1, 1], abs=tolerance)


@pytest.fixture(scope="module")
def noaa_11158(shared):
    series = source_of(shared / "data/harp377-vector")
    frame = series.read(0, FIELD)
    return CarriedField(np.array([frame[name] for name in FIELD]), series.grid)


@BOTH
def test_a_crop_through_real_sunspots_comes_back(noaa_11158, method):
    grid = Grid(96, 96, noaa_11158.grid.dx, noaa_11158.grid.dy)
    motions, crop = known_flows(96 * grid.dx)["all"], np.s_[140:236, 330:426]
    states = [noaa_11158.truth(motions, time, crop) for time in (-720, 0, 720)]
    assert abs(states[1].b[2, :, [0, -1]]).max() > 1000
    assert recovered(method, [states], grid, NOISE) == pytest.approx([1, 1], abs=0.1)


def test_a_carried_field_obeys_faradays_law():
    y, x = np.indices((60, 60)) / 8
    b = 900 * np.array([np.sin(x + y), np.cos(x) * np.sin(y), np.sin(x - 0.5 * y)])
    field, motions = CarriedField(b, Grid(60, 60, 300, 400)), known_flows(30000)["all"]
    before, now, after = (field.truth(motions, t, np.s_[10:50, 10:50]) for t in (990, 1000, 1010))
    ex, ey, _ = 1e3 * now.e
    curl = np.gradient(ey, 300, axis=1) - np.gradient(ex, 400, axis=0)
    change = (after.b[2] - before.b[2]) / 20
    assert abs(curl + change)[1:-1, 1:-1].max() < 0.03 * abs(change).max()


@BOTH
@pytest.mark.parametrize("count", [2, 3])
def test_the_terms_add_up_to_an_exact_field_despite_unknown_pixels(method, count):
    region = random_region(600)
    step = step_of([region.truth(k) for k in range(count)], Grid(160, 200, 340, 390), NOISE)
    for k, name in enumerate(step.frames[1]):
        step.frames[1][name][80, 60 + 9 * k] = np.nan
    ex, ey = e = method.evaluate(step)
    curl = np.diff(ey, axis=1) / 340 - np.diff(ex, axis=0) / 390
    assert abs(curl + step.masked.dbz_dt).max() < 1e-10 * abs(step.masked.dbz_dt).max()
    terms = {name: term(step) for name, term in method.terms.items()}
    for axis in (0, 1):
        np.testing.assert_allclose(sum(term[axis] for term in terms.values()), e[axis], atol=1e-9)

    v = method.velocity(step)
    b = np.where(step.masked.mask, [step.field[name] for name in FIELD], 0)
    ideal = -np.cross([v.vx, v.vy, v.vz], b, axis=0)
    assert rates(step, *to_centres(e)) == pytest.approx(rates(step, *ideal[:2]), rel=0.01)


def test_the_smallest_field_with_a_curl_is_that_of_least_squares():
    source, grid = np.random.default_rng(0).normal(size=(4, 5)), Grid(4, 5, 2.0, 3.0)
    basis = np.eye(49)
    x, y = basis[:, :25].reshape(-1, 5, 5), basis[:, 25:].reshape(-1, 4, 6)
    curls = (np.diff(y, axis=2) / 2 - np.diff(x, axis=1) / 3).reshape(49, -1).T
    share = np.ones(49)  # Half of an outer edge's cell lies outside the patch.
    share[x[:, [0, -1]].any((1, 2)) | y[:, :, [0, -1]].any((1, 2))] = 0.5
    expected = np.linalg.lstsq(curls / np.sqrt(share), source.ravel())[0] / np.sqrt(share)
    found = np.concatenate([part.ravel() for part in smallest_with_curl(source, grid)])
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_nothing_above_the_mask_gives_no_field():
    region = random_region(600)
    step = step_of([region.truth(k) for k in range(2)], region.grid).with_mask(1e4)
    assert not any(part.any() for part in VARIATIONAL.evaluate(step))


def orbiting_spots(cadence, rate=1e-5):
    """Two spots of 1000 G and sigma 4 pixels. They do not spin, as their stripes show."""
    y, x = np.mgrid[-40:40, -40:40] + 0.5
    time = cadence * np.arange(4)
    centre, bz = 16 * np.exp(1j * rate * time)[:, None, None], 0
    for sign in (1, -1):
        r = x + 1j * y - sign * centre
        stripes = 1 + 0.3 * np.sin(0.7 * r.real) + 0.3 * np.sin(0.7 * r.imag)
        bz += sign * 1000 * stripes * np.exp(-(abs(r) ** 2) / 32)
    return {"bz": bz, "time": time, "dx": 364, "dy": 364}


def test_hourly_line_of_sight_frames_give_the_helicity_of_two_orbiting_spots():
    result = sunvolt.invert(orbiting_spots(3600, 3e-5), methods=["variational"], mask=10)
    flux = 1000 * 32 * np.pi * 364e5**2
    found = result.budget["open_helicity_rate_variational"].value
    assert found == pytest.approx(3e-5 * flux**2 / np.pi, rel=0.1)
    assert "energy_variational" not in result.budget.colnames


def test_frames_six_hours_apart_are_too_slow():
    with pytest.warns(sunvolt.SunvoltWarning, match="too slow.*do not trust variational"):
        sunvolt.invert(orbiting_spots(6 * 3600), methods=["variational"], mask=10)


def test_it_stands_in_for_the_doppler_method_and_serves_as_a_reference():
    with pytest.warns(sunvolt.SunvoltWarning) as caught:
        result = sunvolt.invert(
            drifting_spots(), methods=["emergence", "variational_doppler"], reference="variational"
        )
    assert any("variational runs in place" in str(each.message) for each in caught)
    assert result.parameters["u"]["origin"] == "fitted"


def test_a_failure_to_converge_reaches_the_user(monkeypatch):
    monkeypatch.setattr(VariationalSolver.__init__, "__defaults__", (1, None))
    with pytest.warns(sunvolt.SunvoltWarning, match="did not converge"):
        result = sunvolt.invert(orbiting_spots(3600), methods=["variational"], mask=10)
    assert any("did not converge" in note for note in result.notes)
