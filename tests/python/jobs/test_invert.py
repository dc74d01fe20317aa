from pathlib import Path

import astropy.units as units
import numpy as np
import pytest
import xarray
from scipy.integrate import cumulative_trapezoid

import sunvolt
from sunvolt._arrays.potential import PotentialField
from sunvolt._synthetic.catalogue import demo_region, random_region
from sunvolt._synthetic.region import Noise
from support import fits_writer
from support.regions import drifting_spots, plain_rates, some_frames
from support.results import assert_same_run, snapshot

GIVEN = {"omega": 0.2, "u": -35.0}
TERMS = {"inductive": {}, "rotation": {"omega": 0.2}, "emergence": {"u": -35.0}}


def test_budgets_are_those_of_the_equations_with_gaps_and_holes():
    arrays = drifting_spots(9)
    arrays["time"] = np.cumsum([0, 720, 720, 800, 2160, 720, 700, 720, 720])
    arrays["bx"][3, 4:9, 5:20] = np.nan
    arrays["bz"][6, 20:, :7] = np.nan
    result = sunvolt.invert(arrays, mask=300, flips=0, **GIVEN)
    for method, terms in TERMS.items():
        expected = plain_rates(arrays, mask=300, **terms)
        for quantity, rate in zip(("energy", "helicity"), expected, strict=True):
            total = cumulative_trapezoid(rate, arrays["time"][1:-1], initial=0)
            np.testing.assert_allclose(result.budget[f"{quantity}_rate_{method}"].value, rate, 1e-9)
            np.testing.assert_allclose(result.budget[f"{quantity}_{method}"].value, total, 1e-9)
    assert list(result.frames["missing_pixels"]) == [0, 75, 75, 75, 70, 70, 70]
    assert np.isfinite(result.budget["energy_dave4vm"]).all()


def test_the_maps_add_up_to_the_budget(tmp_path):
    arrays = drifting_spots(5)
    result = sunvolt.invert(arrays, tmp_path, save="all", **GIVEN)
    area = 360e5 * 400e5
    with xarray.open_dataset(tmp_path / "fields.nc") as maps:
        assert maps["ex_rotation"].dims == ("time", "y_edge", "x")
        assert maps["ey_rotation"].dims == ("time", "y", "x_edge")
        assert maps["ex_dave4vm"].dims == ("time", "y", "x")
        assert maps["mask"].dtype == bool
        assert maps["omega_turns_per_day"] == 0.2
        np.testing.assert_array_equal(maps["bz"], arrays["bz"][1:-1])
        bx, by, bz = ((maps[name] * maps["mask"]).to_numpy() for name in ("bx", "by", "bz"))
        ideal = 1e-3 * (maps["vz_dave4vm"] * by - maps["vy_dave4vm"] * bz)
        np.testing.assert_allclose(maps["ex_dave4vm"], ideal, atol=1e-12)
        for method in result.methods:
            ex, ey = maps[f"ex_{method}"].to_numpy(), maps[f"ey_{method}"].to_numpy()
            if method != "dave4vm":
                ex, ey = (ex[:, 1:] + ex[:, :-1]) / 2, (ey[..., 1:] + ey[..., :-1]) / 2
            poynting = 1e8 * (ex * by - ey * bx) / (4 * np.pi)
            np.testing.assert_allclose(maps[f"poynting_flux_{method}"], poynting, 1e-9, 1e-3)
            for flux, quantity in (("poynting", "energy"), ("helicity", "helicity")):
                total = area * maps[f"{flux}_flux_{method}"].sum(["y", "x"])
                np.testing.assert_allclose(
                    total, result.budget[f"{quantity}_rate_{method}"].value, 1e-9
                )


def test_a_planted_flip_leaves_almost_no_trace():
    arrays = drifting_spots(14, noise=0)
    clean = sunvolt.invert(arrays, methods="emergence", u=50).budget["energy_rate_emergence"]
    for name in ("bx", "by"):
        arrays[name][5:8, 10:16, 10:18] *= -1
    kept, removed = (sunvolt.invert(arrays, methods="emergence", u=50, flips=r) for r in (0, 4))
    errors = [
        np.abs(each.budget["energy_rate_emergence"] - clean).max() for each in (kept, removed)
    ]
    assert errors[1] < errors[0] / 5
    assert (removed.frames["flipped_pixels"][4:7] >= 48).all()


@pytest.fixture(scope="module")
def emerging():
    region = demo_region(frames=24)
    return region, sunvolt.invert(region, mask=None, save="none", omega=0.5, u=150)


def test_the_potential_part_follows_the_energy_of_the_potential_field(emerging):
    region, result = emerging
    budget, plan = result.budget, PotentialField(region.grid)
    first, last = (1e15 * plan.energy(region.truth(k).b[2]) for k in (1, 22))
    assert budget["potential_energy_inductive"][-1].value == pytest.approx(last - first, 0.01)
    parts = budget["potential_energy_emergence"] + budget["free_energy_emergence"]
    assert units.allclose(parts, budget["energy_emergence"])


def test_psi_leaves_the_potential_part_alone(emerging):
    budget = emerging[1].budget
    for method in ("rotation", "emergence"):
        assert budget[f"energy_{method}"][-1] > 1.5 * budget["energy_inductive"][-1]
        same = budget[f"potential_energy_rate_{method}"], budget["potential_energy_rate_inductive"]
        assert units.allclose(*same, rtol=1e-10)


def test_shear_and_emergence_terms_are_those_of_the_true_flow(emerging):
    region, result = emerging
    b, v = region.truth(10)
    v = v - b * (v * b).sum(0) / np.maximum((b * b).sum(0), 1e-300)
    to_cgs = 1e15 * region.grid.dx * region.grid.dy / (4 * np.pi)
    shear = -to_cgs * np.sum((b[:2] * v[:2]).sum(0) * b[2])
    rise = to_cgs * np.sum((b[:2] ** 2).sum(0) * v[2])
    row = result.budget[9]
    assert row["shear_energy_rate_dave4vm"].value == pytest.approx(shear, 0.1)
    assert row["emergence_energy_rate_dave4vm"].value == pytest.approx(rise, 0.1)
    parts = row["shear_helicity_dave4vm"] + row["emergence_helicity_dave4vm"]
    assert units.isclose(parts, row["helicity_dave4vm"])
    assert result.frames["correlation_dave4vm"].min() > 0.9


def test_the_automatic_mask_is_twice_the_noise():
    result = sunvolt.invert(
        random_region(2, frames=9, noise=Noise()), methods="inductive", mask="auto"
    )
    middle = result.frames.isel(time=3)
    assert middle["flipped_pixels"] > 1000
    found = [middle[f"noise_{name}"].item() for name in ("bx", "by", "bz")]
    assert found == pytest.approx([65, 85, 30], rel=0.1)
    assert middle["mask_threshold"].item() == pytest.approx(2 * np.linalg.norm(found))


def test_the_automatic_window_has_the_best_correlation():
    region = random_region(2, noise=Noise())
    best = sunvolt.invert(region, methods="dave4vm", window="auto", save="none")
    for window in (11, 21, 41):
        other = sunvolt.invert(region, methods="dave4vm", window=window, save="none")
        assert other.frames["correlation_dave4vm"] <= best.frames["correlation_dave4vm"]
    assert f"{best.budget.meta['settings']['window']} best fits" in str(best)


def test_results_do_not_depend_on_the_threads(tmp_path):
    arrays = drifting_spots(14, noise=200)
    for threads in (1, 2, 30):
        sunvolt.invert(arrays, tmp_path / str(threads), threads=threads, errors=2)
    assert_same_run(tmp_path / "1", tmp_path / "2")
    assert_same_run(tmp_path / "1", tmp_path / "30")


def test_what_limits_a_result_is_a_warning():
    with pytest.warns(sunvolt.SunvoltWarning, match="too short for the fit"):
        sunvolt.invert(drifting_spots(6), save="none")
    with pytest.warns(sunvolt.SunvoltWarning, match="No pixel passes the mask in 2 of 2"):
        result = sunvolt.invert(drifting_spots(4), mask=1e5, save="none")
    assert result.parameters["omega"]["origin"] == "paper"
    assert not result.budget["energy_rate_emergence"].value.any()


def test_only_what_is_asked_for_is_stored(tmp_path):
    result = sunvolt.invert(drifting_spots(4), tmp_path, methods="rotation", omega=1, save="none")
    assert result.methods == ("rotation",)
    assert not any("inductive" in name for name in result.budget.colnames)
    assert not (tmp_path / "fields.nc").exists()
    assert str(sunvolt.open_result(tmp_path)) == str(result)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("%ECSV", "", "is damaged"),
        ("sunvolt_file: budget", "sunvolt_file: survey", "no budget that sunvolt wrote"),
        ("format_version: 2", "format_version: 99", "upgrade sunvolt"),
    ],
)
def test_only_a_sound_budget_is_read(tmp_path, old, new, complaint):
    stored = Path(__file__).parents[1] / "formats/version-2/run/budget.ecsv"
    (path := tmp_path / "budget.ecsv").write_text(stored.read_text().replace(old, new))
    with pytest.raises(sunvolt.InputError, match=complaint):
        sunvolt.open_result(tmp_path)
    with pytest.raises(sunvolt.InputError, match=complaint):
        sunvolt.boundary(
            drifting_spots(3), tmp_path / "b.nc", method="rotation", parameters_from=path
        )


def test_without_doppler_data_pdfi_gets_another_name():
    result = sunvolt.invert(drifting_spots(4), methods="emergence", reference="pdfi", save="none")
    assert result.methods == ("emergence", "pfi")
    assert "pfi runs in place of pdfi" in str(result)
    assert "fitted to pfi" in str(result)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--window", 20], "must be odd"),
        (["--window", 31], "does not fit in frames of 38 x 30"),
        (["--window", "wide"], "whole number"),
        (["--mask", -5], "cannot be -5"),
        (["--mask", "strong"], "the mask"),
        (["--flips", -1], "at least 0"),
        (["--methods", "inductive,magic"], "no method 'magic'"),
        (["--end", 720], "at least three frames"),
        (["--omega", "nan"], "must be finite"),
        (["--reference", "absent.csv"], "absent.csv"),
        (["--reference", "rotation"], "cannot be the reference"),
        (["--save", "everything"], "cannot save"),
        (["--errors", 1], "at least 2"),
        (["--threads", 0], "at least 1"),
        (["--workers", 0], "at least 1"),
        (["--methods", "pdfi", "--velocities", "given"], "vx"),
        (["--size", "big"], "744x610"),
    ],
)
def test_a_mistake_gets_one_message_and_no_output(tmp_path, cli, flags, complaint):
    np.savez(tmp_path / "in.npz", **drifting_spots(5))
    status, output, errors = cli("run", tmp_path / "in.npz", "-o", tmp_path / "out", "-q", *flags)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert complaint in errors
    assert not (tmp_path / "out").exists()


def test_a_damaged_file_gets_one_message_and_no_output(tmp_path, cli):
    path = fits_writer.write_series(tmp_path / "in")[1]["Bt"]
    path.write_bytes(path.read_bytes()[:-3000])
    status, _, errors = cli("run", tmp_path / "in", "-o", tmp_path / "out", "-q")
    assert (status, errors.count("\n")) == (2, 1)
    assert path.name in errors
    assert not (tmp_path / "out").exists()


def test_an_earlier_result_is_replaced_only_on_request(tmp_path):
    arrays = drifting_spots(5)
    sunvolt.invert(arrays, tmp_path)
    before = snapshot(tmp_path)
    sunvolt.invert(arrays, tmp_path)
    with pytest.raises(sunvolt.InputError, match=r"mask was 250\.0 and is now 100\.0.*--overwrite"):
        sunvolt.invert(arrays, tmp_path, mask=100)
    with pytest.raises(sunvolt.InputError, match="omega was None and is now 1"):
        sunvolt.invert(arrays, tmp_path, omega=1)
    with pytest.raises(sunvolt.InputError, match="2880 s is no longer in the input"):
        sunvolt.invert(some_frames(arrays, slice(4)), tmp_path)
    arrays["by"][2, 3, 4] += 1
    with pytest.raises(sunvolt.InputError, match="1440 s has changed"):
        sunvolt.invert(arrays, tmp_path)
    assert snapshot(tmp_path) == before

    sunvolt.invert(arrays, tmp_path, mask=100, save="none", overwrite=True)
    assert sunvolt.open_result(tmp_path).budget.meta["settings"]["mask"] == 100
    assert not (tmp_path / "fields.nc").exists()


def test_someone_elses_files_are_not_replaced(tmp_path):
    (tmp_path / "budget.png").write_text("mine")
    with pytest.raises(sunvolt.InputError, match="already exists"):
        sunvolt.invert(drifting_spots(3), tmp_path)
    assert list(tmp_path.iterdir()) == [tmp_path / "budget.png"]


def test_a_result_does_not_read_the_files_of_a_later_run(tmp_path):
    first = sunvolt.invert(drifting_spots(5), tmp_path)
    sunvolt.invert(drifting_spots(5), tmp_path, mask=800, overwrite=True)
    for use in (lambda: first.fields, lambda: sunvolt.fit(first)):
        with pytest.raises(sunvolt.InputError, match="from another run"):
            use()


def test_frames_smaller_than_the_window_run_without_optical_flow():
    result = sunvolt.invert(drifting_spots(5, (2, 16)), mask=None)
    assert result.methods == ("inductive", "rotation", "emergence")
    assert "too small for dave4vm" in str(result)


def test_a_reference_that_noise_has_biased_is_named():
    region = demo_region(frames=6, noise=Noise())
    assert "Noise may have biased the reference" in str(sunvolt.invert(region, save="none"))
    assert "may have biased" not in str(sunvolt.invert(demo_region(frames=6), save="none"))


def test_a_long_gap_is_too_long_for_optical_flow():
    arrays = {**drifting_spots(6), "time": [0, 720, 1440, 9000, 9720, 10440]}
    assert "Do not trust dave4vm across them" in str(sunvolt.invert(arrays, save="none"))


def test_saving_the_velocity_everywhere_changes_no_budget():
    choices = {"methods": "dave4vm,dave4vm_inductive,pdfi"}
    lean, full = (sunvolt.invert(random_region(1), save=save, **choices) for save in ("e", "e,v"))
    xarray.testing.assert_equal(lean.frames.drop_vars("key"), full.frames.drop_vars("key"))
    assert (lean.fields["ex_pdfi"] == full.fields["ex_pdfi"]).all()
