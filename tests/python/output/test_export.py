import csv
import shutil
from collections import namedtuple

import astropy.units as u
import numpy as np
import pytest
import sunpy.map
from astropy.io import fits
from astropy.time import Time
from astropy.wcs import WCS

import sunvolt
from support.spots import DX, DY, saved, two_spots

pytestmark = pytest.mark.filterwarnings("ignore::sunvolt.SunvoltWarning")


@pytest.fixture(scope="module")
def spots(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("input"), two_spots())


@pytest.fixture(scope="module")
def usual(spots):
    return sunvolt.invert(spots, spots.with_name("usual"), window=9, errors=3)


@pytest.fixture(scope="module")
def full(spots):
    return sunvolt.invert(spots, spots.with_name("full"), window=9, save="all")


def image(folder, name, number=2):
    return fits.getdata(folder / f"{name}.{number:04}.fits")


def names(paths):
    return {path.name.partition(".")[0] for path in paths[1:]}


def test_sunpy_places_every_map_where_the_input_sharp_is(shared, tmp_path):
    run = sunvolt.invert(shared / "data/harp6060", methods="emergence", u=30)
    _, *paths = sunvolt.export(run, tmp_path)
    (middle,) = (shared / "data/harp6060").glob("*001200_TAI.Br.fits")
    sharp = sunpy.map.Map(middle)
    x, y = [0, 334, 0, 334, 100.5] * u.pix, [0, 0, 199, 199, 77] * u.pix
    expected = sharp.pixel_to_world(x, y)
    correction = 0.0818941 * u.deg  # of the Carrington longitudes in older HMI headers
    units = {"b": u.G, "m": None, "e": u.V / u.cm, "p": u.erg / u.cm**2 / u.s}
    units["h"] = u.Mx**2 / u.cm**2 / u.s
    assert len(paths) == 8
    for path in paths:
        exported = sunpy.map.Map(path)
        place = exported.pixel_to_world(x, y)
        assert u.allclose(place.lon, expected.lon - correction, rtol=0, atol=1e-6 * u.deg)
        assert u.allclose(place.lat, expected.lat, rtol=0, atol=1e-6 * u.deg)
        assert abs(exported.date - Time("2015-10-30 00:11:57", scale="tai")) < 1 * u.s  # T_OBS
        observer = sharp.meta["crln_obs"] * u.deg - correction
        assert u.isclose(exported.carrington_longitude, observer, rtol=1e-6)
        assert abs(exported.heliographic_longitude) < 0.02 * u.deg  # SDO's orbit, from the Sun
        assert exported.unit == units[path.name[0]]
        assert exported.meta["creator"] == f"sunvolt {sunvolt.__version__}"
        assert "segment" not in exported.meta
    assert np.allclose(fits.getdata(tmp_path / "bz.20151030_001200_TAI.fits"), sharp.data)
    with pytest.raises(sunvolt.InputError, match="sunvolt's results"):
        sunvolt.open_series(paths)


def test_e_is_averaged_to_the_centres_and_says_so(usual, tmp_path):
    sunvolt.export(usual, tmp_path, maps="e", start=1440, end=1440)
    with usual.fields as fields:
        frame = fields.isel(time=1).load()
    ex, ey = frame["ex_rotation"].values, frame["ey_rotation"].values
    assert np.allclose(image(tmp_path, "ex_rotation"), (ex[1:] + ex[:-1]) / 2, atol=1e-15)
    assert np.allclose(image(tmp_path, "ey_rotation"), (ey[:, 1:] + ey[:, :-1]) / 2, atol=1e-15)
    assert np.array_equal(image(tmp_path, "ey_dave4vm"), frame["ey_dave4vm"], equal_nan=True)
    header = fits.getheader(tmp_path / "ex_rotation.0002.fits")
    assert "Averaged" in str(header["COMMENT"])
    assert header["OMEGA"] == pytest.approx(usual.omega.value, rel=1e-14)
    assert "COMMENT" not in fits.getheader(tmp_path / "ex_dave4vm.0002.fits")


@pytest.mark.parametrize("which", ["usual", "full", "refitted"])
def test_flux_maps_add_up_to_the_budget(which, usual, full, tmp_path):
    run = (
        sunvolt.fit(usual, to="both")
        if which == "refitted"
        else {"usual": usual, "full": full}[which]
    )
    sunvolt.export(run, tmp_path, maps="flux", start=1440, end=1440)
    for method in run.methods:
        for flux, quantity in (("poynting_flux", "energy"), ("helicity_flux", "helicity")):
            total = image(tmp_path, f"{flux}_{method}").sum() * DX * DY * 1e10
            assert total == pytest.approx(
                run.budget[f"{quantity}_rate_{method}"][1].value, rel=1e-9
            )


def test_the_poynting_flux_follows_from_the_other_exported_maps(usual, tmp_path):
    sunvolt.export(usual, tmp_path, methods="emergence", start=1440, end=1440)
    ex, ey, bx, by, mask = (
        image(tmp_path, name) for name in ("ex_emergence", "ey_emergence", "bx", "by", "mask")
    )
    in_si = (100 * ex * 1e-4 * by - 100 * ey * 1e-4 * bx) * mask / (4e-7 * np.pi)  # W/m^2
    assert 0 < mask.mean() < 1
    assert np.allclose(image(tmp_path, "poynting_flux_emergence"), 1e3 * in_si, rtol=1e-7)


def test_maps_methods_and_times_can_be_chosen(full, tmp_path, cli):
    status, said, _ = cli(
        *("export", full.folder, "-o", tmp_path, "--maps", "v", "--methods", "dave4vm"),
        *("--start", 1000, "--every", 2),
    )
    assert (status, "8 FITS maps" in said) == (0, True)
    assert [path.name for path in sorted(tmp_path.glob("vx*"))] == [
        "vx_dave4vm.0002.fits",
        "vx_dave4vm.0004.fits",
    ]
    with full.fields as fields:
        assert np.array_equal(image(tmp_path, "vz_dave4vm", 4), fields["vz_dave4vm"][3])


def test_a_series_with_no_place_gets_kilometres_and_a_word(usual, tmp_path):
    with pytest.warns(sunvolt.SunvoltWarning, match="no place on the Sun"):
        sunvolt.export(usual, tmp_path, maps="b", end=720)
    header = fits.getheader(tmp_path / "bz.0001.fits")
    assert sunpy.map.Map(tmp_path / "bz.0001.fits").scale[0].value == pytest.approx(DX / 722, 1e-3)
    x, y = WCS(header, key="A").pixel_to_world(43, 0)
    assert (x, y, header["TIME"]) == (21.5 * DX * u.km, -14.5 * DY * u.km, 720)


def test_line_of_sight_input_has_no_poynting_flux(tmp_path):
    entries = {k: v for k, v in two_spots().items() if k not in ("bx", "by", "vlos")}
    run = sunvolt.invert(saved(tmp_path, entries), methods="rotation", omega=0.5)
    paths = sunvolt.export(run, tmp_path / "out")
    assert names(paths) == {"bz", "mask", "ex_rotation", "ey_rotation", "helicity_flux_rotation"}
    total = image(tmp_path / "out", "helicity_flux_rotation").sum() * DX * DY * 1e10
    assert total == pytest.approx(run.budget["helicity_rate_rotation"][1].value, rel=1e-9)


def test_the_csv_has_units_and_every_digit(usual, tmp_path):
    (path,) = sunvolt.export(usual, tmp_path, maps="none")
    head, *rows = csv.reader(path.read_text().splitlines())
    assert {"time [s]", "energy_dave4vm [erg]", "error_helicity_rate_rotation [Mx^2/s]"} < set(head)
    assert len(head) == len(usual.budget.colnames)
    for heading, cells in zip(head, zip(*rows, strict=True), strict=True):
        name, unit = heading.removesuffix("]").split(" [")
        assert usual.budget[name].unit == u.Unit(unit)
        assert list(map(float, cells)) == usual.budget[name].value.tolist()


def dated(spots, step, label=""):
    dataset = sunvolt.open_series(spots).to_xarray().assign_attrs(label=label)
    return dataset.assign_coords(time=np.datetime64("2011-02-15T02:00") + np.arange(6) * step)


@pytest.mark.parametrize("with_dates", [False, True])
def test_the_csv_serves_as_a_reference(with_dates, spots, tmp_path):
    series = dated(spots, np.timedelta64(720_250, "ms")) if with_dates else spots
    first = sunvolt.invert(series, methods="rotation,emergence", omega=0.3, u=55)
    (path,) = sunvolt.export(first, tmp_path, maps="none")
    if with_dates:
        assert path.read_text().splitlines()[1].startswith("2011-02-15T02:12:00.250 TAI,")
    again = sunvolt.invert(
        series, methods="emergence", reference=path, reference_column="emergence"
    )
    assert again.u.value == pytest.approx(55, rel=1e-9)


def test_frames_within_one_second_get_files_of_their_own(spots, tmp_path):
    run = sunvolt.invert(dated(spots, np.timedelta64(100, "ms")), methods="inductive")
    sunvolt.export(run, tmp_path, maps="b")
    assert len(list(tmp_path.glob("bz.*"))) == 4


def test_a_label_stays_text(spots, tmp_path):
    label = "=1+1 'Ångström'\nEND     " + "long " * 20 + "end"
    run = sunvolt.invert(dated(spots, np.timedelta64(12, "m"), label), methods="inductive")
    run.budget["=energy_(1)"] = run.budget["energy_inductive"]
    table, first, *_ = sunvolt.export(run, tmp_path, maps="b")
    with fits.open(first) as file:
        file.verify("exception")
        assert file[0].header["OBJECT"].encode().decode("unicode_escape") == label
    assert "=" not in table.read_text()


def test_a_run_without_maps_gets_its_csv_and_a_word(spots, tmp_path, cli):
    sunvolt.invert(spots, tmp_path / "run", methods="inductive", save="none")
    status, _, words = cli("export", tmp_path / "run", "-o", tmp_path / "out")
    assert (status, "--save none" in words) == (0, True)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["budget.csv"]
    assert cli("export", tmp_path / "run", "-o", tmp_path / "other", "--maps", "e")[0] == 2


def test_nothing_is_written_if_anything_would_be_replaced(usual, tmp_path):
    mine = tmp_path / "mask.0004.fits"
    mine.write_text("mine")
    with pytest.raises(sunvolt.InputError, match=r"mask\.0004\.fits already exists"):
        sunvolt.export(usual, tmp_path, maps="b")
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")
    sunvolt.export(usual, tmp_path, maps="b", overwrite=True)
    assert image(tmp_path, "mask", 4).shape == (30, 44)


def test_space_is_checked_first(usual, tmp_path, monkeypatch):
    needed = sum(path.stat().st_size for path in sunvolt.export(usual, tmp_path / "fits"))
    usage = namedtuple("usage", "free")(needed + 2**20 - 1)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(sunvolt.SunvoltError, match=r"disk space.*--every"):
        sunvolt.export(usual, tmp_path / "full")
    assert not (tmp_path / "full").exists()


def test_a_failed_write_leaves_no_part_of_a_file(usual, tmp_path, monkeypatch):
    def fail(_, path):
        path.write_text("SIMPLE")
        raise OSError("the disk has gone")

    monkeypatch.setattr(fits.PrimaryHDU, "writeto", fail)
    with pytest.raises(OSError, match="has gone"):
        sunvolt.export(usual, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["budget.csv"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--maps", "v"], "--save v"),
        (["--maps", "jz"], "'jz'"),
        (["--methods", "pdfi"], "no method 'pdfi'"),
        (["--start", "9000"], "720 s to 2880 s"),
        (["--start", "2011-02-15"], "no dates"),
        (["--every", "0"], "every"),
    ],
)
def test_mistakes_are_named(flags, cause, usual, tmp_path, cli):
    status, _, message = cli("export", usual.folder, "-o", tmp_path / "out", *flags)
    assert (status, cause in message) == (2, True)
    assert not (tmp_path / "out").exists()


def test_the_output_must_be_a_folder(usual, spots):
    with pytest.raises(sunvolt.InputError, match="is a file"):
        sunvolt.export(usual, spots / "below")
