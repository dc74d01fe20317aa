"""Pixels come out as astropy reads them, however they are stored, and damage is reported."""

import gzip
import lzma
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sunvolt import _core
from sunvolt._base.errors import InputError
from sunvolt._files.inputs import Scan
from sunvolt._files.pixels import OtherTiles, Plain, RiceRows
from support.fits_writer import cea_header, set_card, write_segment

SHAPE = (13, 101)


def segment_of(path):
    [image] = Scan(path).images
    return image.segment


@pytest.fixture
def values():
    values = np.random.default_rng(1).integers(-200000, 200000, SHAPE) * 0.01
    values[3, 40:80] = values[0, 0] = values[-1, -1] = np.nan
    return values


@pytest.fixture
def rice_file(tmp_path, values):
    return write_segment(tmp_path / "Br.fits", values, cea_header(SHAPE))


@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2"])
@pytest.mark.parametrize(
    ("options", "reader"),
    [
        ({}, RiceRows),
        ({"storage": "primary"}, Plain),
        ({"storage": "extension"}, Plain),
        ({"storage": "float"}, Plain),
        ({"tile_shape": (5, 16)}, OtherTiles),
        ({"compression_type": "GZIP_2"}, OtherTiles),
        ({"compression_type": "HCOMPRESS_1", "tile_shape": SHAPE}, OtherTiles),
    ],
)
def test_every_storage_gives_the_same_bits(tmp_path, values, options, reader, suffix):
    if options.get("compression_type") == "HCOMPRESS_1":
        values = np.nan_to_num(values)  # That codec overflows on BLANK.
    path = write_segment(tmp_path / f"Br.fits{suffix}", values, cea_header(SHAPE), **options)
    segment = pickle.loads(pickle.dumps(segment_of(path)))
    assert isinstance(segment.storage, reader)
    assert_array_equal(segment.read(), values)
    for block in np.s_[2:9, 33:70], np.s_[-1:, :1], np.s_[4:4, :], np.s_[10:99, 90:999]:
        part = segment.read(*block)
        assert_array_equal(part, values[block], strict=True)
        assert part.flags.c_contiguous


def test_packing_is_recognised_whatever_the_name(rice_file, values):
    rice_file.write_bytes(lzma.compress(rice_file.read_bytes()))
    assert_array_equal(segment_of(rice_file).read(), values)


def test_quantised_floats(tmp_path, values):
    path = tmp_path / "Br.fits"
    fits.CompImageHDU(values.astype("f4"), cea_header(SHAPE)).writeto(path)
    assert_array_equal(segment_of(path).read(), fits.getdata(path))


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4"])
@pytest.mark.parametrize("width", [1, 31, 32, 33, 500])
def test_rice_at_every_byte_width_and_noise_level(tmp_path, dtype, width):
    limits, rng = np.iinfo(dtype), np.random.default_rng(width)
    rows = [rng.integers(0, 2**bits, width) for bits in range(limits.bits + 1)]
    rows.append(np.where(rng.random(width) < 0.03, limits.max // 4, 0))  # long unary runs
    rows.append(np.resize([limits.min, limits.max], width))  # differences that wrap
    stored = np.array(rows).astype(dtype)
    fits.CompImageHDU(stored, cea_header(stored.shape)).writeto(tmp_path / "Br.fits")
    segment = segment_of(tmp_path / "Br.fits")
    assert segment.storage.pixel_bytes == stored.itemsize
    assert_array_equal(segment.read(), stored)


@pytest.mark.filterwarnings("ignore::astropy.io.fits.verify.VerifyWarning")
def test_real_files_agree_with_astropy(shared):
    images = Scan(shared / "data").images
    assert len(images) == 285
    for image in images:
        segment = image.segment
        assert segment.name.endswith(f".{image.holds}.fits")
        ours = segment.read()  # This compares DATASUM too.
        rows = slice(segment.shape[0] // 2, segment.shape[0] // 2 + 20)
        if "los" not in segment.name or image.time % 86400 == 0:
            rows = slice(None)
        with fits.open(segment.path, uint=False) as hdus:
            assert_allclose(ours[rows], hdus[-1].section[rows], rtol=1e-14)


def test_threads_share_a_segment(rice_file, values):
    segment = segment_of(rice_file)
    with ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda y: segment.read(slice(y, y + 1)), range(SHAPE[0])))
    assert_array_equal(np.vstack(rows), values)


def test_rows_that_are_not_asked_for_are_not_decoded(rice_file, values):
    segment = segment_of(rice_file)
    with rice_file.open("r+b") as file:
        file.seek(segment.storage.heap)
        file.write(bytes(40))
    assert_array_equal(segment.read(slice(1, None)), values[1:])
    with pytest.raises(InputError, match=r"Br\.fits is truncated or damaged"):
        segment.read()


def test_any_changed_bit_of_a_real_file_is_noticed(shared, tmp_path):
    content = next((shared / "data/harp6060").glob("*.Br.fits")).read_bytes()
    path = tmp_path / "Br.fits"
    path.write_bytes(content)
    segment = segment_of(path)
    rows, rng = segment.storage, np.random.default_rng(2)
    for at in [*rng.integers(rows.start, rows.heap + rows.heap_size, 30), rows.start]:
        changed = bytearray(content)
        changed[at] ^= 1 << rng.integers(8)
        path.write_bytes(changed)
        with pytest.raises(InputError, match="DATASUM"):
            segment.read()


@given(st.binary(max_size=60), st.integers(-2, 70), st.integers(-2, 70), st.sampled_from([1, 2, 4]))
def test_decoder_refuses_or_fills_only_its_output(content, size, offset, pixel_bytes):
    canvas = np.full((3, 20), 77.0)
    heap, extents = np.frombuffer(content, np.uint8), np.array([[size, offset]])
    try:
        _core.rice.decode(heap, extents, 40, pixel_bytes, 32, 5, 1, np.nan, canvas[1:2])
    except ValueError:
        pass
    else:
        assert 0 <= offset < offset + size <= len(content)
    assert (canvas[[0, 2]] == 77).all()


@pytest.mark.parametrize("storage", ["rice", "primary"])
@pytest.mark.parametrize("packed", [False, True])
def test_truncation_is_found_by_the_scan(tmp_path, values, storage, packed):
    path = write_segment(tmp_path / "Br.fits", values, cea_header(SHAPE), storage=storage)
    content = path.read_bytes()
    whole = gzip.compress(content) if packed else content
    cuts = [whole[:length] for length in (30, 2880, 3000, len(whole) // 2)]
    for cut in [*cuts, gzip.compress(content[:-2880])]:
        path.write_bytes(cut)
        with pytest.raises(InputError, match=r"Br\.fits is truncated"):
            Scan(tmp_path)


def test_missing_padding_is_harmless(rice_file, values):
    rows = segment_of(rice_file).storage
    rice_file.write_bytes(rice_file.read_bytes()[: rows.heap + rows.heap_size])
    assert_array_equal(segment_of(rice_file).read(), values)


def test_a_damaged_gzip_is_noticed(tmp_path, values):
    path = write_segment(tmp_path / "Br.fits", values, cea_header(SHAPE), storage="float")
    content = bytearray(gzip.compress(path.read_bytes(), compresslevel=0))
    content[6000] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        segment_of(path).read(slice(0, 1))


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("ZNAXIS1", "2000000000", "outside the limit"),
        ("ZNAXIS2", "16385", "outside the limit"),
        ("ZNAXIS2", "14", "does not fit the image"),
        ("ZNAXIS1", "-3", "ZNAXIS1 is -3"),
        ("ZNAXIS", "1000000000", "ZNAXIS3 is missing"),
        ("PCOUNT", "9" * 20, "truncated"),
        ("PCOUNT", "10", "outside the data"),
        ("BITPIX", "7", "BITPIX"),
        ("BSCALE", "nan", "BSCALE"),
        ("BSCALE", "0", "BSCALE"),
        ("ZVAL1", "0", "BLOCKSIZE"),
        ("ZVAL2", "3", "BYTEPIX"),
        ("ZCMPTYPE", "'GZIP_1'", "damaged"),
    ],
)
def test_headers_that_lie(rice_file, key, text, message):
    set_card(rice_file, key, text)
    with pytest.raises(InputError, match=message):
        segment_of(rice_file).read()


def test_random_damage_gives_only_input_errors(rice_file):
    content, rng, refused = np.fromfile(rice_file, np.uint8), np.random.default_rng(3), 0
    for _ in range(300):
        changed = content.copy()
        changed[rng.integers(0, content.size, 8)] = rng.choice(list(b"0189-.'T= \0\xff"), 8)
        changed.tofile(rice_file)
        try:
            assert segment_of(rice_file).read().ndim == 2
        except InputError:
            refused += 1
    assert refused > 100


def test_a_file_that_changes_or_goes_after_the_scan(rice_file, values):
    segment = segment_of(rice_file)
    write_segment(rice_file, values, cea_header(SHAPE), storage="primary")
    with pytest.raises(InputError, match="has changed"):
        segment.read()
    rice_file.unlink()
    with pytest.raises(InputError, match=r"cannot read .*Br\.fits"):
        segment.read()
