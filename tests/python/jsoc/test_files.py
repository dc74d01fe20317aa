"""What a downloaded file holds."""

from io import BytesIO

import drms
import numpy as np
import pytest
import sunpy.map
from astropy.io import fits

from sunvolt._base.fits import find_image
from sunvolt._files.pixels import Scaling, storage_of
from sunvolt._files.records import find_records


def image(path):
    with fits.open(path, uint=False) as hdus:
        hdus.verify("silentfix")
        hdu = next(hdu for hdu in hdus if hdu.header["NAXIS"])
        return hdu.header.copy(), hdu.data.copy()


def test_the_test_server_satisfies_drms_and_serves_bare_files(jsoc, shared, tmp_path):
    for path in (shared / "data" / "harp6060").glob("*Br.fits"):
        jsoc.add_file(path)
    config = drms.ServerConfig(
        name="test",
        cgi_baseurl=jsoc.url + "cgi-bin/ajax/",
        cgi_jsoc_info="jsoc_info",
        cgi_jsoc_fetch="jsoc_fetch",
        cgi_check_address="checkAddress.sh",
        http_download_baseurl=jsoc.url,
    )
    client = drms.Client(config, email="registered@example.org")
    assert list(client.query("hmi.sharp_cea_720s[6060][]", key="NOAA_AR").NOAA_AR) == [12441] * 3
    export = client.export("hmi.sharp_cea_720s[6060][]{Br}")
    assert export.wait(sleep=0)
    header, data = image(export.download(tmp_path, index=0).download[0])
    assert data.shape == (200, 335)
    assert "T_REC" not in header


def test_real_files_come_back_with_their_pixels_and_keywords(jsoc, fetch, shared):
    originals = sorted((shared / "data" / "harp377-vector").iterdir())
    for path in originals:
        jsoc.add_file(path)
    result = fetch(noaa=11158, segments="Br,bitmap,conf_disambig", doppler=True)
    assert len(result.files) == 4
    for path in result.files:
        original = originals[0].with_name(path.name)
        (header, data), (true_header, true_data) = image(path), image(original)
        np.testing.assert_array_equal(data, true_data)
        assert path.read_bytes()[-30000:] == original.read_bytes()[-30000:]
        for key in set(true_header) - {"", "HISTORY", "COMMENT", "CHECKSUM"}:
            known = str(true_header[key]).lower() != "nan"
            assert header.get(key) == (true_header[key] if known else None), key
        assert (header["SERIES"], header["SEGMENT"]) == (
            "hmi.sharp_cea_720s",
            path.suffixes[-2][1:],
        )

    fetched, true = (
        sunpy.map.Map(path)
        for path in (result.files[0], originals[0].with_name(result.files[0].name))
    )
    assert (type(fetched), fetched.date, fetched.unit) == (type(true), true.date, true.unit)
    assert fetched.bottom_left_coord.lon == true.bottom_left_coord.lon
    assert fetched.observer_coordinate.lat == true.observer_coordinate.lat


def test_a_real_disk_with_a_box_opens_as_a_map(jsoc, fetch, shared):
    [original] = (shared / "data" / "fulldisk-flags").glob("*conv_flag*")
    stamp = jsoc.add_file(original, series="hmi.B_720s").keywords["T_REC"]
    jsoc.add_record(
        "hmi.sharp_720s", T_REC=stamp, HARPNUM=7, LONDTMIN=1, LONDTMAX=4, LATDTMIN=2, LATDTMAX=8
    )
    [path] = fetch(series="hmi.B_720s", harp=7, segments="conv_flag").files
    disk = sunpy.map.Map(path)
    np.testing.assert_array_equal(disk.data, image(original)[1])
    assert (disk.meta["crota2"], disk.meta["harpnum"]) == (180.0135498046875, 7)
    assert disk.date.isot == "2016-07-28T23:58:46.600"


def signed_bytes(compressed):
    """A synthetic flag map with every stored byte, of which 0 is blank."""
    stored = np.arange(256, dtype=np.uint8).reshape(8, 32)
    hdu = fits.CompImageHDU(stored) if compressed else fits.PrimaryHDU(stored)
    hdu.header.update(BSCALE=1, BZERO=-128, BLANK=0, ORIGIN="a test")
    file = BytesIO()
    fits.HDUList([fits.PrimaryHDU(), hdu] if compressed else [hdu]).writeto(file, checksum=True)
    return file.getvalue()


@pytest.mark.parametrize("compressed", [True, False])
def test_signed_bytes_keep_their_values_and_blanks_and_open_as_a_map(jsoc, fetch, compressed):
    [record] = jsoc.add_disks([0], segments=())
    jsoc.add_segment(record, "disambig", signed_bytes(compressed), "32x8")
    period = {"start": jsoc.stamp(0), "end": jsoc.stamp(0)}
    [path] = fetch(series="hmi.B_720s", segments="disambig", **period).files
    flags = sunpy.map.Map(path)
    np.testing.assert_array_equal(flags.data.ravel(), [np.nan, *range(-127, 128)])
    assert flags.meta["origin"] == "a test"
    with path.open("rb") as file:
        hdu = find_image(file, path.name)
        storage, scaling = storage_of(hdu, hdu.shape, path.name), Scaling.of(hdu.cards, path.name)
        np.testing.assert_array_equal(storage.read(file, range(8), range(32), scaling), flags.data)
    with fits.open(path, disable_image_compression=True) as hdus:
        assert hdus[1].verify_datasum() == 1


def test_damaged_signed_bytes_get_no_new_checksum(jsoc, fetch):
    data = bytearray(signed_bytes(compressed=False))
    data[2880 + 9] ^= 1
    [record] = jsoc.add_harp([0], segments=())
    jsoc.add_segment(record, "bitmap", bytes(data), "32x8")
    [path] = fetch(harp=377, segments="bitmap").files
    with fits.open(path) as hdus:
        assert hdus[0].verify_datasum() == 0


def test_keywords_are_typed_one_by_one(jsoc, fetch):
    jsoc.add_harp(
        [0],
        QUALITY=0x10400,
        CALVER64=0x10042012,
        CRLN_OBS=21.5,
        T_REC_step=720.0,
        BUNIT_000="Mx/cm^2",
        BUNIT_001="degree",
        CRDER1=float("nan"),
    )
    jsoc.add_harp([1], QUALITY="MISSING", CRLN_OBS=22.0)
    result = fetch(harp=377, segments="Br,Bt")
    first, other, second, _ = (fits.getheader(path, 1) for path in result.files)
    expected = {
        "QUALITY": 0x10400,
        "CALVER64": 0x10042012,
        "CRLN_OBS": 21.5,
        "TRECSTEP": 720.0,
        "NOAA_ARS": "11158",
        "DATE-OBS": "2011-02-14T23:58:12.30",
        "BUNIT": "Mx/cm^2",
    }
    assert {key: first[key] for key in expected} == expected
    assert other["BUNIT"] == "degree"
    assert "CRDER1" not in first
    assert (second["QUALITY"], "CALVER64" in second) == ("unknown", False)
    assert "no QUALITY for 1 of the records, first at 2011-02-15T00:12" in result.notes[0]


def test_a_missing_quality_is_not_read_as_clean(jsoc, fetch):
    jsoc.add_harp([0])
    jsoc.add_harp([1], QUALITY="MISSING")
    records, [note] = find_records(fetch(harp=377))
    assert len(records) == 1
    assert note.text == "Dropped 2011-02-15T00:12:00 TAI: QUALITY is unreadable."


@pytest.mark.filterwarnings("error")
def test_keywords_cannot_change_how_the_pixels_are_read(jsoc, fetch, tmp_path):
    text = "it's é\n" + "END".ljust(80) * 2 + "."
    [record] = jsoc.add_harp(
        [0],
        BSCALE=5.0,
        BZERO=1.0,
        BLANK=0,
        NAXIS1=1,
        ZNAXIS1=2,
        END=1,
        ORIGIN=text,
        HISTORY="one\ntwo",
    )
    (tmp_path / "bare.fits").write_bytes(jsoc.files[record.paths["Br"]])
    [path] = fetch(harp=377, segments="Br").files
    with fits.open(path, checksum=True) as hdus:
        hdus.verify("exception")
        assert hdus[1].header["ORIGIN"] == text.replace("é\n", "  ")
        assert list(hdus[1].header["HISTORY"]) == ["one", "two"]
        np.testing.assert_array_equal(hdus[1].data, fits.getdata(tmp_path / "bare.fits"))
    assert fetch(harp=377, segments="Br").new_files == 0


def test_a_name_from_the_server_places_nothing_outside_the_folder(jsoc, fetch, folder, tmp_path):
    [record] = jsoc.add_harp([0])
    for segment, path in {"Br": "/../../outside.fits", "Bt": f"{tmp_path}/outside.fits"}.items():
        jsoc.files[path] = jsoc.files[record.paths[segment]]
        record.paths[segment] = path
    bare = tmp_path / "bare.fits"
    bare.write_bytes(jsoc.files[record.paths["Bp"]])
    record.paths["Bp"] = bare.as_uri()
    jsoc.add_harp([1])[0].keywords["T_REC"] += "/../../outside"

    result = fetch(harp=377)
    assert [path.name[-19:] for path in result.files] == [
        "_000000_TAI.Br.fits",
        "_000000_TAI.Bt.fits",
    ]
    assert [each.reason for each in result.missing] == ["the download failed (HTTP 404)"]
    assert set(tmp_path.iterdir()) == {folder, bare}
