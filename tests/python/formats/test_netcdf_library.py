"""Our NetCDF files, as the C and Fortran libraries of the system read them."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose

import sunvolt
from sunvolt._base.columns import Column
from sunvolt._storage.netcdf import Layout, RowFile, lay_out, store_attributes
from support.fits_writer import write_series


def output_of(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed; Debian has libnetcdff-dev and netcdf-bin")
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def noise(count, ny, nx):
    bx, by, bz = np.random.default_rng(0).normal(0, 400, (3, count, ny, nx))
    time = np.datetime64("2011-02-15") + 720 * np.arange(count).astype("m8[s]")
    return {"bx": bx, "by": by, "bz": bz, "time": time, "dx": 360.0, "dy": 410.0}


def classic_copy(path):
    """The file in NetCDF-4's classic model, which must hold the same."""
    output_of("nccopy", "-k", "nc7", path, copy := path.with_suffix(".nc7"))
    original, copied = (xarray.load_dataset(each, engine="h5netcdf") for each in (path, copy))
    xarray.testing.assert_identical(original, copied)
    return copied


def test_a_fortran_program_reads_a_boundary_and_steps_its_bz(tmp_path):
    compiler, flags, libraries = (
        shlex.split(output_of("nf-config", flag)) for flag in ("--fc", "--fflags", "--flibs")
    )
    source, program = Path(__file__).parent / "fortran/read_boundary.f90", tmp_path / "read"
    output_of(
        *compiler, "-std=f2018", "-Wall", "-Werror", *flags, source, "-o", program, *libraries
    )

    series = noise(4, 7, 9)
    path = sunvolt.boundary(series, tmp_path / "b.nc", method="emergence").path
    names = "sunvolt_file", "method", "start_time_tai", "settings", "notes"
    *words, settings, notes, unit, numbers = output_of(program, path, *names).splitlines()
    assert [*words, unit] == ["boundary", "emergence", "2011-02-15T00:00:00", "V/cm"]
    assert json.loads(settings)["rebin"] == 1
    assert "NOAA 11158" in json.loads(notes)[0]["text"]
    dx, dy, version, *bz = map(float, numbers.split())
    assert (dx, dy, version) == (360, 410, 2)
    assert_allclose(np.reshape(bz, (7, 9)), series["bz"][-1], rtol=0, atol=1e-9)


def test_every_kind_of_file_fits_the_classic_model(tmp_path):
    write_series(tmp_path / "fits")
    series = sunvolt.prepare(tmp_path / "fits", tmp_path / "series.nc")
    sunvolt.invert(series, tmp_path / "run", window=5, save="all", errors=2)
    sunvolt.boundary(series, tmp_path / "boundary.nc", method="dave4vm", window=5)
    for name in ("series.nc", "run/frames.nc", "run/fields.nc", "boundary.nc"):
        assert classic_copy(tmp_path / name).sunvolt_file == Path(name).stem


def test_the_structure_is_that_which_h5netcdf_writes(tmp_path):
    sizes = {"time": 2, "bare": 3, "x": 4, "unused": 5}
    columns = {
        "map": Column(("time", "bare", "x"), "G", "a map", "<f4", np.arange(24).reshape(2, 3, 4)),
        "x": Column(("x",), "km", "position", values=[1, 2, 3, 4]),
        "time": Column(("time",), "s", "time", values=[0, 720]),
        "count": Column(("x", "time"), "1", "transposed", "<i4", np.arange(8).reshape(4, 2)),
        "u": Column((), "m/s", "one number", values=42),
    }
    lay_out(ours := tmp_path / "ours.nc", Layout("series", sizes, columns))
    with h5netcdf.File(theirs := tmp_path / "theirs.nc", "w") as file:
        file.dimensions = sizes
        for name, (dims, units, meaning, dtype, values) in columns.items():
            variable = file.create_variable(name, dims, dtype, np.array(values, dtype))
            variable.attrs.update(units=np.bytes_(units), long_name=np.bytes_(meaning))

    def dumped(path):
        lines = output_of("ncdump", "-s", path).splitlines()[1:]
        return [line for line in lines if not line.startswith("\t\t:")]  # the file's attributes

    assert dumped(ours) == dumped(theirs)


@pytest.mark.parametrize("label", ["", "Région α 太陽 🌞", 'a "quoted"\nline'])  # noqa: RUF001
def test_any_label_comes_back(tmp_path, label):
    columns = {"time": Column(("time",), "s", label, values=[0.0])}
    lay_out(path := tmp_path / "a.nc", Layout("series", {"time": 1}, columns, {"label": label}))
    store_attributes(path, {"later": label})
    with RowFile(path) as file:
        assert file.attributes["label"] == file.attributes["later"] == label
    data = xarray.load_dataset(path, engine="h5netcdf")
    assert data.label == data.later == data.time.long_name == label
    output_of("nccopy", "-k", "nc7", path, copy := tmp_path / "copy.nc")
    for each in (path, copy):
        header = output_of("ncdump", "-h", each).replace('",\n\t\t\t"', "")
        assert f"\t:label = {json.dumps(label, ensure_ascii=False)} ;" in header


def test_an_attribute_may_pass_64_kb(tmp_path):
    sunvolt.prepare(noise(3000, 2, 2), path := tmp_path / "long.nc")
    recorded = classic_copy(path).input_frames
    assert len(recorded) > 2**16
    assert len(json.loads(recorded)) == len(sunvolt.open_series(path)) == 3000
    assert json.loads(recorded)[-1][1] in output_of("ncdump", "-h", path)
