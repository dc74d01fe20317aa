import io
import os
import pickle
import zipfile

import astropy.units as u
import numpy as np
import pytest
import sunpy.map
import xarray
from astropy.time import Time, TimeDelta

import sunvolt
from support import disk_renderer, fits_writer
from support.regions import drifting_spots, some_frames


@pytest.fixture
def arrays():
    return drifting_spots(5, (9, 11))


def assert_holds(series, arrays, rtol=0.0):
    held = series.to_xarray()
    for name in ("bx", "by", "bz"):
        np.testing.assert_allclose(held[name], arrays[name], rtol=rtol)
    assert series.dx.to_value("km") == pytest.approx(arrays["dx"])
    assert series.dy.to_value("km") == pytest.approx(arrays["dy"])
    elapsed = (series.time - series.time[0]).to_value("s")
    np.testing.assert_allclose(elapsed, arrays["time"], atol=1e-5)


def test_frames_are_put_in_time_order(arrays):
    assert_holds(sunvolt.open_series(some_frames(arrays, [3, 0, 4, 2, 1])), arrays)


def test_quantities_and_dates_are_converted(arrays):
    start = Time("2011-02-15T01:59:26", scale="utc")
    series = sunvolt.open_series(
        {
            "bx": arrays["bx"] * 1e-4 * u.T,
            "by": arrays["by"] * u.Mx / u.cm**2,
            "bz": list(arrays["bz"] * u.G),
            "time": start + arrays["time"] * u.s,
            "dx": 0.36 * u.Mm,
            "dy": 400e5 * u.cm,
        }
    )
    assert_holds(series, arrays, rtol=1e-14)
    assert series.time[0].tai.isot == "2011-02-15T02:00:00.000"
    assert series[1]["time"] == np.datetime64("2011-02-15T02:12")


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, lambda a: a.astype(">f8")])
def test_npz_files_in_every_form(arrays, tmp_path, save, form):
    save(tmp_path / "a.npz", **{**arrays, "bx": form(arrays["bx"]), "bz": form(arrays["bz"])})
    series = sunvolt.open_series(tmp_path / "a.npz")
    assert_holds(series, arrays)
    assert_holds(pickle.loads(pickle.dumps(series)), arrays)


def test_a_netcdf_file_of_the_users_own(arrays, tmp_path):
    dims = ("time", "x", "y")
    own = xarray.Dataset(
        {
            n: (dims, 1e-4 * arrays[n].transpose(0, 2, 1), {"units": "T"})
            for n in ("bx", "by", "bz")
        },
        {"time": ("time", arrays["time"] / 3600, {"units": "hours"})},
        {"dx": 360.0, "dy": 400.0},
    )
    own.to_netcdf(tmp_path / "own.nc", engine="h5netcdf")
    assert_holds(sunvolt.open_series(own), arrays, rtol=1e-14)
    assert_holds(sunvolt.open_series(tmp_path / "own.nc"), arrays, rtol=1e-14)


def test_start_end_and_slices(arrays):
    assert list(sunvolt.open_series(arrays, start=700, end=2160).time.value) == [720, 1440, 2160]
    series = sunvolt.open_series(arrays)
    assert list(series[::2].time.value) == [0, 1440, 2880]
    np.testing.assert_array_equal(series[-1]["bz"], arrays["bz"][-1])
    with pytest.raises(sunvolt.InputError, match="no frame lies between"):
        sunvolt.open_series(arrays, start=9000)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"dx": 0}, "spacing must be positive"),
        ({"dy": -3.0}, "spacing must be positive"),
        ({"dx": np.nan}, "dx must be finite"),
        ({"dx": 3 * u.s}, "cannot be turned into km"),
        ({"by": None}, "by missing"),
        ({"time": None}, "time missing"),
        ({"time": [0, 1, 2, 2, 3]}, "duplicate time: more than one frame is at 2 s"),
        ({"time": [0, 1, 2]}, "there are 5 frames"),
        ({"time": [0, 1, 2, np.nan, 3]}, "not finite"),
        ({"bx": np.zeros((5, 9, 12))}, r"bx has shape \(5, 9, 12\)"),
        ({"bz": np.zeros((9, 11))}, r"must be \(time, y, x\)"),
        ({"bz": np.zeros((5, 9, 11), complex)}, "real numbers"),
        ({"bz": np.broadcast_to(0.0, (5, 10**6, 10**6))}, "outside the limit"),
    ],
)
def test_bad_arrays_are_refused(arrays, change, complaint):
    bad = {name: value for name, value in {**arrays, **change}.items() if value is not None}
    with pytest.raises(sunvolt.InputError, match=complaint):
        sunvolt.open_series(bad)


@pytest.mark.parametrize("name", ["cut.npz", "cut.nc"])
def test_a_truncated_file_is_named(arrays, tmp_path, name):
    path = tmp_path / name
    np.savez(path, **arrays) if name.endswith("npz") else sunvolt.prepare(arrays, path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(sunvolt.InputError, match=f"{name} is not a readable"):
        sunvolt.open_series(path)


def test_a_flipped_bit_in_an_npz_is_noticed(arrays, tmp_path):
    np.savez(tmp_path / "a.npz", **arrays)
    content = bytearray((tmp_path / "a.npz").read_bytes())
    content[content.index(arrays["bz"][2].tobytes()) + 6] ^= 0x10
    (tmp_path / "a.npz").write_bytes(content)
    with pytest.raises(sunvolt.InputError, match="CRC"):
        sunvolt.open_series(tmp_path / "a.npz")


def test_an_npz_header_that_claims_too_much_is_refused(arrays, tmp_path):
    np.savez(tmp_path / "a.npz", time=arrays["time"], dx=1, dy=1)
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": True, "shape": (5, 10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(tmp_path / "a.npz", "a") as archive:
        archive.writestr("bz.npy", header.getvalue())
    with pytest.raises(sunvolt.InputError, match="shorter than its shape"):
        sunvolt.open_series(tmp_path / "a.npz")


def test_gaps_and_uneven_steps_are_reported(arrays):
    gap, uneven = sunvolt.open_series({**arrays, "time": [0, 720, 1500, 2220, 5100]}).notes
    assert "Gap of 48 min after 2220 s" in gap
    assert "from 720 s to 780 s" in uneven
    assert sunvolt.open_series(arrays).notes == []


def test_maps_give_the_same_series_as_their_files(tmp_path):
    records = fits_writer.write_series(tmp_path)
    maps = {name: [sunpy.map.Map(record[name]) for record in records] for name in records[0]}
    files = sunvolt.open_series(tmp_path)
    xarray.testing.assert_allclose(sunvolt.open_series(maps).to_xarray(), files.to_xarray())
    ours, theirs = files.to_map(1), maps["Br"][1]
    np.testing.assert_allclose(ours.data, theirs.data)
    np.testing.assert_allclose(*(m.wcs.pixel_to_world_values(3, 20)[1] for m in (ours, theirs)))


def test_choices_that_cannot_apply_are_not_ignored(tmp_path):
    fits_writer.write_series(tmp_path / "in")
    sunvolt.prepare(tmp_path / "in", tmp_path / "s.nc")
    assert len(sunvolt.open_series(tmp_path / "s.nc", basis="map")) == 3
    with pytest.raises(sunvolt.InputError, match="basis applies to FITS"):
        sunvolt.open_series(tmp_path / "s.nc", basis="heliographic")
    with pytest.raises(sunvolt.InputError, match="stay on their own grid"):
        sunvolt.open_series(tmp_path / "in", patch=sunvolt.Patch(size=(9, 9)))


def test_a_line_of_sight_series_borrows_a_horizontal_field(tmp_path):
    disk_renderer.write_series(tmp_path / "m", range(4), segments=["magnetogram"])
    disk_renderer.write_series(tmp_path / "b", range(3))
    patch = sunvolt.Patch(scale=0.24)
    both = sunvolt.open_series(tmp_path / "m", horizontal=tmp_path / "b", patch=patch)
    los, vector = (sunvolt.open_series(tmp_path / name, patch=patch)[2] for name in "mb")
    np.testing.assert_array_equal(both[2]["bz"], los["bz"])
    np.testing.assert_array_equal(both[2]["bx"], vector["bx"])
    assert len(both) == 3
    assert any("no horizontal field at that time" in note for note in both.notes)

    elsewhere = sunvolt.open_series(tmp_path / "b", patch=sunvolt.Patch(scale=0.24, tracking=40))
    with pytest.raises(sunvolt.InputError, match="on another map"):
        sunvolt.open_series(tmp_path / "m", horizontal=elsewhere, patch=patch)


def test_labels_and_masks_are_not_ignored(arrays):
    hidden = np.ma.masked_greater(arrays["bz"], 0)
    labelled = xarray.DataArray(
        0.1 * arrays["bx"].T, dims=("x", "y", "time"), attrs={"units": "mT"}
    )
    given = {**arrays, "bx": labelled, "bz": list(hidden), "time": TimeDelta(arrays["time"] * u.s)}
    assert_holds(sunvolt.open_series(given), {**arrays, "bz": hidden.filled(np.nan)}, rtol=1e-14)

    dataset = sunvolt.open_series(arrays).to_xarray()
    in_metres = dataset.assign_attrs(dx=360e3, dy=400e3, spacing_units="m")
    assert_holds(sunvolt.open_series(in_metres), arrays)
    assert_holds(sunvolt.open_series(dataset.sortby("y", ascending=False)), arrays)
    with pytest.raises(sunvolt.InputError, match="dx is 360 km, but x grows by 720"):
        sunvolt.open_series(dataset.thin(x=2))


def test_input_that_changes_after_it_was_opened_is_noticed(arrays, tmp_path):
    series = sunvolt.open_series(arrays)[:4]
    sunvolt.invert(series, tmp_path / "out", methods="inductive")
    np.savez(tmp_path / "a.npz", **arrays)
    from_file = sunvolt.open_series(tmp_path / "a.npz")
    arrays["bz"] *= 2
    with pytest.raises(sunvolt.InputError, match="has changed"):
        sunvolt.invert(series, tmp_path / "out", methods="inductive")
    np.savez(tmp_path / "a.npz", first=[1], **arrays)
    os.utime(tmp_path / "a.npz", (0, 0))
    with pytest.raises(sunvolt.InputError, match="has changed since it was opened"):
        from_file[0]


@pytest.mark.parametrize(("zone", "noted"), [("", False), (" UTC", True), ("Z", True)])
def test_a_cf_clock_is_tai_and_says_so_if_it_names_utc(zone, noted):
    arrays = {"bz": np.ones((3, 2, 2)), "dx": 364.0, "dy": 364.0, "time": [0.0, 1.0, 2.0]}
    series = sunvolt.open_series(arrays | {"time_units": f"hours since 2011-02-15T02:00:00{zone}"})
    assert series.time[1].tai.isot == "2011-02-15T03:00:00.000"
    assert any("says UTC" in str(note) for note in series.notes) == noted
