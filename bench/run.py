"""Whole runs of the command on a synthetic week of data: time per frame, and peak memory.

    python bench/run.py [FRAMES] [SCRATCH_FOLDER]

The default 900 frames need 66 GB of scratch space, of which 53 GB are the default maps.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection
from pathlib import Path

import measure
import numpy as np
from astropy.io import fits
from scipy.ndimage import gaussian_filter

import sunvolt
from sunvolt._base.frames import Frame, Grid, Source, Stamp
from sunvolt._base.times import jsoc_text, to_seconds

START = to_seconds("2011-02-11")
DISTINCT = 30  # frames, which then repeat


class Week(Source):
    """Strong structure on a third of the patch, and HMI's noise, with its flips, everywhere."""

    variables = ("bx", "by", "bz")
    label = "synthetic week"

    def __init__(self, frames: int, shape: tuple[int, int] = measure.SHAPE) -> None:
        self.grid, self.settings = Grid(*shape, 364.4, 364.4), {}
        self.stamps = [Stamp(START + 720 * k, str(k)) for k in range(frames)]
        y, x = np.ogrid[-1 : 1 : shape[0] * 1j, -1 : 1 : shape[1] * 1j]
        smooth = gaussian_filter(measure.noise((2, 3, *shape)), (0, 0, 5, 5))
        self._ends = 1000 * smooth / smooth.std() * np.exp(-4 * (x**2 + y**2))

    def read(self, index: int, names: Collection[str]) -> Frame:
        phase = 2 * np.pi * index / DISTINCT
        field = self._ends[0] + 0.1 * np.sin(phase) * self._ends[1]
        noise = measure.noise(field.shape, index % DISTINCT)
        field += noise * np.array([65, 85, 30])[:, None, None]
        return dict(zip(self.variables, field, strict=True))


def write_sharps(week: Week, folder: Path) -> None:
    """Rice-compressed CEA files. Each distinct frame is compressed once, and then redated."""
    folder.mkdir()
    ny, nx = week.grid.shape
    header = fits.Header({"T_REC": jsoc_text(0), "T_OBS": jsoc_text(0), "QUALITY": 0, "HARPNUM": 1})
    header.update(CTYPE1="CRLN-CEA", CTYPE2="CRLT-CEA", CUNIT1="degree", CUNIT2="degree")
    header.update(CRPIX1=(nx + 1) / 2, CRPIX2=(ny + 1) / 2, CRVAL1=35.0, CRVAL2=-21.0)
    header.update(CDELT1=0.03, CDELT2=0.03, CRLN_OBS=30.0, CRLT_OBS=-6.8, BUNIT="Mx/cm^2")
    header.update(DSUN_OBS=1.477e11, RSUN_REF=6.96e8)
    header.update({f"KEY{k}": 1.5 * k for k in range(170)})  # as many cards as a real one
    for first in range(min(DISTINCT, len(week.stamps))):
        frame = week.read(first, week.variables)
        for name, values in {"Bp": frame["bx"], "Bt": -frame["by"], "Br": frame["bz"]}.items():
            hdu = fits.CompImageHDU(np.rint(100 * values).astype(np.int32), header)
            hdu.header.update(BSCALE=0.01, DATARMS=values.std())
            hdu.header.update(DATAMIN=values.min(), DATAMAX=values.max())
            hdu.writeto(folder / f"{first}.{name}.fits")
            content = (folder / f"{first}.{name}.fits").read_bytes()
            for index in range(first, len(week.stamps), DISTINCT):
                date = jsoc_text(week.stamps[index].time)
                dated = content.replace(jsoc_text(0).encode(), date.encode())
                (folder / f"{index}.{name}.fits").write_bytes(dated)


def run(
    label: str, source: Path, frames: int, threads: int, maps: bool = False
) -> tuple[float, int]:
    """Time the command from its start to its exit. Returns the seconds, and the bytes it left."""
    last = jsoc_text(START + 720 * (frames - 1))
    with tempfile.TemporaryDirectory(dir=source.parent) as output:
        command = ["run", str(source), "-o", output, "--end", last, "--threads", str(threads), "-q"]
        command += [] if maps else ["--save", "none"]
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-c", REPORTING, *command], stdout=subprocess.PIPE
        )
        peak = int(process.communicate()[0].split()[-1])
        seconds = time.perf_counter() - began
        size = sum(path.stat().st_size for path in Path(output).rglob("*"))
    if process.returncode:
        sys.exit(f"{label}: the run failed")
    measure.yardstick.cache_clear()  # A shared machine's speed drifts over minutes.
    remark = f"{seconds:.1f} s, {peak / 1e3:.0f} MB; Y = {1e3 * measure.yardstick():.1f} ms"
    measure.report(label, seconds / frames, remark)
    return seconds, size


def plain_write(path: Path, size: int) -> float:
    """The seconds that it takes to get so many bytes onto the disk, from first to last."""
    block, began = measure.noise().tobytes(), time.perf_counter()
    with path.open("wb", buffering=0) as file:
        while file.tell() < size:
            file.write(block)
        os.fsync(file.fileno())
    seconds = time.perf_counter() - began
    path.unlink()
    return seconds


# A child's ru_maxrss starts from its parent's, so the command reads its own from /proc.
REPORTING = """
import re, sys
from sunvolt._cli.main import main
status = main()
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sys.exit(status)
"""


def main(frames: int, scratch: Path) -> None:
    measure.heading("sunvolt run: four methods, per frame; budgets only unless stated")
    series, sharps, large = scratch / "week.nc", scratch / "sharps", scratch / "large.nc"
    tenth = max(frames // 10, 12)
    sunvolt.prepare(Week(frames), series)
    write_sharps(Week(frames), sharps)
    os.sync()
    two, _ = run(f"{frames} frames, prepared, 2 threads", series, frames, 2)
    one, _ = run(f"{frames} frames, prepared, 1 thread", series, frames, 1)
    print(f"  two threads are {one / two:.2f} times as fast as one")
    run(f"{frames} frames, SHARP FITS, 2 threads", sharps, frames, 2)
    run(f"{tenth} frames, prepared, 2 threads", series, tenth, 2)
    stored, size = run(f"{frames} frames, with the default maps", series, frames, 2, maps=True)
    plain = plain_write(scratch / "plain", size)
    print(f"  plainly writing its {size / 1e9:.1f} GB takes {plain:.1f} s")
    print(
        f"  the run takes {stored / max(plain, two):.2f} times the longer of that and budgets only"
    )
    series.unlink()
    sunvolt.prepare(Week(tenth, (1929, 2353)), large)
    os.sync()
    run(f"{tenth} frames of 10 times the pixels", large, tenth, 2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[2] if len(sys.argv) > 2 else None) as folder:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 900, Path(folder))
