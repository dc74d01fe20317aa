"""Map pixels, bases and cameras, against astropy, sunpy, the paper's formulas and worked values."""

from dataclasses import replace
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose

from sunvolt import InputError, _core
from sunvolt._base.frames import Geometry, Stamp
from sunvolt._base.times import to_seconds
from sunvolt._files.keywords import keep, observer_of
from sunvolt._patch.camera import Camera
from sunvolt._patch.geometry import (
    Graticule,
    basis_angle,
    grid_of,
    heliographic_position,
    limb_notes,
    local_components,
    toward_observer,
)
from sunvolt._patch.wcs import fits_header, to_map
from support.disk_renderer import disk_header, map_wcs, pixels_of, unit_vectors

#: HARP 11465 on 2024-06-28, whose map is 689 x 363 pixels.
HARP = Geometry(
    "cea",
    center_lon=-27.3923531,
    center_lat=5.34054995,
    scale_x=0.03,
    scale_y=0.03,
    observed=to_seconds("2024.06.28_00:00:08.212_TAI"),
    observer_lon=25.1685467,
    observer_lat=2.5659585,
    observer_distance=152059830419.0,
    solar_radius=6.96e8,
)
WIDE = replace(HARP, center_lon=359.0, center_lat=-21.0, scale_x=0.7, scale_y=0.7)
SHAPE = (31, 44)
both_projections = pytest.mark.parametrize("projection", ["cea", "mercator"])


def camera_of(header):
    return Camera.of(SimpleNamespace(keywords=keep(header), name="disk.fits"))


def assert_same_longitude(actual, expected, atol):
    assert_allclose((actual - expected + 180) % 360 - 180, 0, atol=atol)


def test_a_real_sharp_pixel_lands_on_its_cut_out():
    lon, lat = heliographic_position(HARP, (363, 689))
    assert (lon[0, 0], lat[0, 0]) == pytest.approx((-37.66545, -0.18349), abs=1e-5)

    header = fits.Header({"T_OBS": "2024.06.28_00:00:08.212_TAI", "NAXIS1": 432, "NAXIS2": 381})
    header.update(CTYPE1="HPLN-TAN", CTYPE2="HPLT-TAN", CUNIT1="arcsec", CUNIT2="arcsec")
    header.update(CRPIX1=-1238.08875, CRPIX2=316.108398, CRVAL1=0.0, CRVAL2=0.0, CROTA2=180.013397)
    header.update(CDELT1=0.504042029, CDELT2=0.504042029, CALVER64=0x10042012, RSUN_REF=6.96e8)
    header["DATE-OBS"] = "2024-06-27T23:58:46.200"
    header.update(CRLN_OBS=25.1685467, CRLT_OBS=2.5659585, DSUN_OBS=152059830419.2442)
    column, row, _ = camera_of(header).locate(HARP, Graticule.of(HARP, (363, 689)))
    # JSOC's own figures, for which it fixes the Sun's distance in the perspective term.
    assert (column[0, 0], row[0, 0]) == pytest.approx((430.89, 359.09), abs=0.08)
    assert_allclose(
        [column[::40, ::40], row[::40, ::40]],
        pixels_of(header, lon[::40, ::40], lat[::40, ::40]),
        atol=1e-3,
    )


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"CROTA2": 31.0},
        {"CRVAL1": 700.0, "CRVAL2": -400.0},
        {"PC1_1": 0.6, "PC1_2": -0.8, "PC2_1": 0.8, "PC2_2": 0.6},
        {"CUNIT1": "deg", "CUNIT2": "deg", "CDELT1": 1.4e-4, "CDELT2": 1.5e-4},
    ],
)
def test_the_camera_agrees_with_sunpy(keywords):
    header = disk_header("2011-02-15T02:00", **keywords)
    geometry = Geometry("mercator", 60, -30, 0.7, 0.7, *observer_of(keep(header), "disk.fits"))
    column, row, _ = camera_of(header).locate(geometry, Graticule.of(geometry, SHAPE))
    expected = pixels_of(header, *heliographic_position(geometry, SHAPE))
    assert_allclose([column, row], expected, atol=1e-3)


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"CROTA2": "MISSING"}, "CROTA2"),
        ({"CDELT1": -0.5}, "positive CDELT1"),
        ({"CUNIT2": "km"}, "CUNIT"),
        ({"PC1_1": -1.0, "PC2_2": 1.0}, "not a rotation"),
    ],
)
def test_a_header_that_is_not_understood_is_refused(keywords, complaint):
    with pytest.raises(InputError, match=complaint) as error:
        camera_of(disk_header("2011-02-15T02:00", **keywords))
    assert "disk.fits" in str(error.value)


def test_the_worked_vector():
    geometry = replace(HARP, center_lon=30, center_lat=-20, observer_lon=0, observer_lat=-7)
    image = np.reshape([1000.0, 60, 30], (3, 1, 1))
    _core.resample.to_image_basis(*image)
    on_patch_axes = image.ravel() @ Camera((0, 0), (0, 0), (1, 1), roll=180).axes(geometry)
    west, north, up = np.ravel(local_components(geometry, (1, 1), on_patch_axes))
    assert (up, -north, west) == pytest.approx((808.377, 562.804, 172.564), abs=1e-3)


@both_projections
def test_positions_agree_with_astropy(projection):
    lon, lat = heliographic_position(replace(WIDE, projection=projection), SHAPE)
    rows, columns = np.indices(SHAPE)
    expected = map_wcs(359, -21, SHAPE[::-1], 0.7, projection).pixel_to_world_values(columns, rows)
    assert_same_longitude(lon, expected[0], 1e-10)
    assert_allclose(lat, expected[1], atol=1e-10)


@both_projections
@pytest.mark.parametrize("latitude", [-21.0, 35.0])
def test_alpha_is_that_of_the_paper(projection, latitude):
    geometry = replace(WIDE, projection=projection, center_lat=latitude)
    lon, lat = np.radians(heliographic_position(geometry, SHAPE))
    apart, middle = lon - np.radians(359), np.radians(latitude)
    own = np.arcsin(np.sin(lat) * np.cos(middle) - np.sin(middle) * np.cos(lat) * np.cos(apart))
    cosine = np.cos(middle) * np.cos(lat) + np.sin(middle) * np.sin(lat) * np.cos(apart)
    alpha = np.sign(middle) * np.sign(apart) * np.arccos(cosine / np.cos(own))
    assert_allclose(basis_angle(geometry, SHAPE), [np.cos(alpha), np.sin(alpha)], atol=1e-10)

    vector = np.array([0.3, -0.5, 0.8])
    phi, north, _ = local_components(geometry, SHAPE, vector, "heliographic")
    turned_phi = np.sin(alpha) * -north + np.cos(alpha) * phi
    turned_theta = np.cos(alpha) * -north - np.sin(alpha) * phi
    on_map = local_components(geometry, SHAPE, vector)
    assert_allclose(on_map[:2], [turned_phi, -turned_theta], atol=1e-9)


def test_the_line_of_sight_ends_at_the_limb():
    geometry = replace(WIDE, center_lon=110.0)
    axes = np.array(unit_vectors(*heliographic_position(geometry, SHAPE)))
    observer = HARP.observer_distance * unit_vectors(HARP.observer_lon, HARP.observer_lat)[2]
    sight = observer[:, None, None] - HARP.solar_radius * axes[2]
    expected = (axes * sight).sum(1) / np.linalg.norm(sight, axis=0)
    expected[:, expected[2] <= 0] = np.nan
    assert 0.2 < np.isnan(expected).mean() < 0.8

    assert_allclose(toward_observer(geometry, SHAPE, "heliographic"), expected, atol=1e-12)


def test_a_sharp_pixel_is_364_km():
    assert grid_of(HARP, SHAPE).dx == pytest.approx(364.4247, abs=1e-4)


@both_projections
def test_a_frame_opens_in_sunpy_where_it_belongs(projection, tmp_path):
    geometry = replace(WIDE, projection=projection)
    frame = to_map(np.zeros(SHAPE), geometry, "G")
    assert frame.unit == u.G
    assert frame.date.tai.isot == "2024-06-28T00:00:08.212"
    assert frame.carrington_longitude.degree == pytest.approx(HARP.observer_lon, abs=1e-6)

    rows, columns = np.indices(SHAPE)
    places = frame.pixel_to_world(columns * u.pix, rows * u.pix)
    lon, lat = heliographic_position(geometry, SHAPE)
    assert_same_longitude(places.lon.degree, lon, 1e-9)
    assert_allclose(places.lat.degree, lat, atol=1e-9)
    # The observer is right too if the centre is as far from the central meridian as it should be.
    east = frame.center.heliographic_stonyhurst.lon - frame.observer_coordinate.lon
    assert_same_longitude(east.degree, 359 - HARP.observer_lon, 1e-6)
    frame.save(tmp_path / "frame.fits")


def test_a_cropped_map_keeps_its_place():
    cropped = replace(WIDE, offset_x=7.0, offset_y=-5.5)  # [:20, 14:] of SHAPE
    whole = np.array(heliographic_position(WIDE, SHAPE))
    assert_allclose(heliographic_position(cropped, (20, 30)), whole[:, :20, 14:])
    header = fits_header(cropped, (20, 30))
    assert (header["CRPIX1"], header["CRPIX2"]) == (22.5 - 14, 16)


def test_each_stay_far_from_disk_centre_gets_one_warning():
    level = replace(HARP, center_lat=0, observer_lat=0, observer_lon=0)
    stamps = [
        Stamp(3600.0 * hour, "", replace(level, center_lon=lon))
        for hour, lon in enumerate([-75, -61, -59, 0, 59, 65])
    ]
    east, west = limb_notes(stamps)
    assert "2 frames" in east.text and "up to 75" in east.text and east.warning
    assert "At 1993-01-01T05:00" in west.text
    assert limb_notes(stamps[2:5]) == []
