"""Storing less, and computing later what was not stored."""

import warnings

import numpy as np
import pytest

import sunvolt
from sunvolt._storage import outputs
from support import disk_renderer
from support.regions import drifting_spots

ARRAYS = drifting_spots(12, noise=300)


@pytest.fixture(scope="module")
def whole():
    result = sunvolt.invert(ARRAYS, save="all")
    assert result.frames["flipped_pixels"][5] > 0
    return result


def test_a_large_output_is_announced_before_it_is_written(tmp_path, cli, monkeypatch):
    np.savez(tmp_path / "in.npz", **ARRAYS)
    command = ["run", tmp_path / "in.npz", "-q", "--overwrite", "-o", tmp_path / "out"]
    assert "GB to" not in cli(*command)[2]
    monkeypatch.setattr(outputs, "LARGE", 1e6)
    assert "GB to" in (errors := cli(*command)[2])
    assert "--save-every" in errors
    with pytest.raises(sunvolt.SunvoltWarning), warnings.catch_warnings(action="error"):
        sunvolt.invert(ARRAYS, tmp_path / "other")
    assert not (tmp_path / "other").exists()


def test_every_third_frame_in_single_precision(whole, tmp_path):
    less = sunvolt.invert(ARRAYS, tmp_path, save="all", save_every=3, single_precision=True)
    assert np.all(less.budget["energy_emergence"] == whole.budget["energy_emergence"])
    for name in ("bz", "ex_emergence", "g_theta_dave4vm"):
        expected = whole.fields[name][::3].to_numpy()
        assert less.fields[name].dtype == np.float32
        np.testing.assert_allclose(less.fields[name], expected, atol=3e-7 * abs(expected).max())
    assert list(less.fields["time"]) == [720, 2880, 5040, 7200]
    assert sunvolt.export(less, tmp_path / "fits", maps="b")[-1].name == "mask.0010.fits"


@pytest.mark.parametrize("flips_kept", [True, False])
def test_a_run_without_maps_computes_those_that_it_would_have_stored(
    whole, tmp_path, monkeypatch, flips_kept
):
    np.savez(tmp_path / "in.npz", **ARRAYS)
    monkeypatch.chdir(tmp_path)
    sunvolt.invert("in.npz", "out", save="none")
    monkeypatch.chdir(tmp_path / "out")
    if not flips_kept:
        (tmp_path / "out/.sunvolt/flips.nc").unlink()
    maps, stored = sunvolt.open_result(".").fields_at(4300), whole.fields.isel(time=5)
    assert set(stored) - set(maps) == {"key", "omega_turns_per_day", "u_m_per_s"}
    for name in maps:
        np.testing.assert_array_equal(maps[name], stored[name])


def test_another_method_is_computed_with_the_runs_settings():
    result = sunvolt.invert(ARRAYS, methods="inductive", mask=150, save="none")
    expected = sunvolt.invert(ARRAYS, methods="pfi", mask=150).fields["ey_pfi"][2]
    np.testing.assert_allclose(result.fields_at(2160, "pfi")["ey_pfi"], expected, atol=1e-12)
    with pytest.raises(sunvolt.InputError, match="no value of Omega"):
        result.fields_at(2160, "rotation")
    with pytest.raises(sunvolt.InputError, match="outside the run"):
        result.fields_at(1e6)


def test_a_map_of_a_reprojected_run_has_its_place_on_the_sun(tmp_path):
    disk_renderer.write_series(tmp_path / "in", range(4))
    series = sunvolt.open_series(tmp_path / "in", patch=sunvolt.Patch(scale=0.24))[1:]
    budget = sunvolt.invert(series, tmp_path / "out", save="none").budget
    result = sunvolt.open_result(tmp_path / "out")
    flux = result.to_map(budget["time"][0], "poynting_flux", "emergence")
    rate = flux.quantity.sum() * series.dx * series.dy
    assert rate.to_value("erg/s") == pytest.approx(budget["energy_rate_emergence"][0].value)
    assert flux.center.separation(series.to_map(1).center).deg < 1e-9
    with pytest.raises(sunvolt.InputError, match="no map vz_inductive"):
        result.to_map(budget["time"][0], "vz", "inductive")


def test_other_input_is_refused(tmp_path):
    sunvolt.invert(ARRAYS, tmp_path, save="none")
    result = sunvolt.open_result(tmp_path)
    with pytest.raises(sunvolt.InputError, match="pass that as series="):
        result.fields_at(720)
    with pytest.raises(sunvolt.InputError, match="has changed or gone"):
        result.fields_at(720, series=ARRAYS | {"bz": 2 * ARRAYS["bz"]})
    with pytest.raises(sunvolt.InputError, match="not the run's input"):
        result.fields_at(720, series=ARRAYS | {"dx": 100})
    assert result.fields_at(720, series=ARRAYS)["time"] == 720


def test_parameters_that_were_fitted_together_give_one_field(whole):
    both, stored = sunvolt.fit(whole, to="both"), whole.fields.isel(time=1)
    expected = stored["ex_inductive"] + both.omega.value * stored["unit_ex_rotation"]
    expected += both.u.value * stored["unit_ex_emergence"]
    maps = both.fields_at(1440)
    np.testing.assert_allclose(maps["ex_combined"], expected, atol=1e-12)
    assert "ex_rotation" not in maps
    assert both.to_map(1440, "ey", "combined").meta["method"] == "combined"
    with pytest.raises(sunvolt.InputError, match="none holds alone"):
        both.fields_at(1440, "rotation")
