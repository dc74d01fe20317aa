"""As a library, sunvolt leaves its process as it found it."""

import gc
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest

import sunvolt
from sunvolt._base.threads import recycling_memory
from support.regions import drifting_spots

ARRAYS = drifting_spots(6)


def test_one_thread_means_one(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread))
    sunvolt.invert(sunvolt.open_series(ARRAYS), threads=1, progress=True)
    sunvolt.prepare(ARRAYS, tmp_path / "s.nc", threads=1)
    sunvolt.boundary(ARRAYS, tmp_path / "b.nc", threads=1)
    sunvolt.sensitivity(ARRAYS, threads=1)
    assert started == []


def test_numpy_gets_its_allocator_back():
    handler_name = (np._core if np.__version__ >= "2" else np.core).multiarray.get_handler_name
    seen = []
    mine = sunvolt.Assumption("mine", lambda f: seen.append(handler_name()) or f["bz"], c=1e-6)
    sunvolt.invert(ARRAYS, methods=mine, threads=2)
    assert "sunvolt" in seen
    assert handler_name() == "default_allocator"


@pytest.mark.parametrize("size", [0, 5, 8191, 8192, 100_000])
def test_recycled_arrays_are_aligned_and_keep_their_values(size):
    with recycling_memory():
        np.ones(size)  # It is freed at once, and leaves its block dirty.
        zeros, grown = np.zeros(size), np.arange(size, dtype=float)
        grown.resize(3 * size + 1, refcheck=False)
        shrunk = np.arange(3.0 * size + 1)
        shrunk.resize(size, refcheck=False)
    assert not zeros.any()
    assert list(grown[:size]) == list(shrunk) == list(range(size))
    assert [each.ctypes.data % 64 for each in (zeros, grown, shrunk)] == [0, 0, 0]


@pytest.mark.skipif(sys.platform != "linux", reason="it asks glibc")
def test_malloc_still_maps_large_blocks():
    """A block above glibc's threshold is mapped on its own, and so starts just inside a page."""
    program = """
import ctypes, numpy, sunvolt
bz = numpy.arange(36.0).reshape(4, 3, 3)
sunvolt.invert({"bz": bz, "time": [0, 1, 2, 3], "dx": 1, "dy": 1})
libc = ctypes.CDLL(None)
libc.malloc.restype = ctypes.c_size_t
print(libc.malloc(30 << 20) % 4096)
"""
    assert subprocess.check_output([sys.executable, "-Wignore", "-c", program]).strip() == b"16"


def test_memory_is_flat_without_the_garbage_collector():
    """The command runs the collector seldom, so no frame may be caught in a cycle."""

    def peak(frames):
        region = sunvolt.synthetic_region(frames=frames, noise=25)
        tracemalloc.start()
        gc.disable()
        try:
            sunvolt.invert(region, save="none", threads=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            gc.enable()
            tracemalloc.stop()

    peak(3)  # for the imports
    one_map = 8 * 128 * 160
    assert peak(32) - peak(16) < 8 * one_map
