"""One frame from full-disk files to (Bx, By, Bz), on one thread: time and peak memory.

The disks are synthetic, 4096 x 4096 and Rice-compressed, with HMI's noise on every pixel.
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import SHAPE, best_time, heading, report

from sunvolt._base.threads import recycling_memory
from sunvolt._files.records import find_records
from sunvolt._patch.disk import DiskSource
from sunvolt._patch.settings import Patch

#: Where the paper's region crosses the central meridian. It covers most of the image there.
PATCH = Patch(center=(0, -21), size=SHAPE[::-1])
FIELD = ("bx", "by", "bz")


def write_disk(folder: Path) -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "python"))
    from support.disk_renderer import disk_header, write_segment

    rng, shape = np.random.default_rng(0), (4096, 4096)
    rows, columns = np.ogrid[-2048:2048, -2048:2048]
    off_disk = np.hypot(rows, columns) > 1930
    segments = {
        "field": lambda: rng.gamma(4, 25, shape),
        "inclination": lambda: rng.normal(90, 15, shape).clip(0, 180),
        "azimuth": lambda: rng.uniform(0, 180, shape),
        "disambig": lambda: rng.integers(0, 8, shape).astype(float),
        "field_err": lambda: rng.lognormal(4, 1, shape),  # One pixel in 230 is bad.
        "vlos_mag": lambda: rng.normal(1e5, 4e4, shape),
        "inclination_err": lambda: rng.gamma(2, 8, shape),
        "azimuth_err": lambda: rng.gamma(2, 20, shape),
        "magnetogram": lambda: rng.normal(0, 10, shape),
    }
    header = disk_header("2011-02-14T02:00")
    for name, draw in segments.items():
        image = draw()
        image[off_disk] = np.nan
        write_segment(folder / f"{name}.fits", name, image, header)


@recycling_memory()  # as in a job
def prepare(folder: Path, patch: Patch = PATCH, names: tuple[str, ...] = FIELD) -> None:
    component = "los" if names == ("bz",) else "vector"
    frame = DiskSource(find_records(folder)[0], patch, component=component).read(0, names)
    assert np.isfinite(frame["bz"]).mean() > 0.5


def in_new_process(statement: str) -> str:
    """What `statement` prints, with this module's names at hand."""
    program = f"from prepare import *; {statement}"
    path = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); "
    return subprocess.check_output([sys.executable, "-c", path + program], text=True)


def peak_memory(folder: Path, patch: Patch) -> str:
    """Of a new process that makes one frame, the interpreter and its imports included."""
    printed = in_new_process(
        f"import resource; prepare(Path({str(folder)!r}), {patch!r}); "
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    return f"peak memory {int(printed) * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB"


@recycling_memory()  # from one frame to the next too
def main() -> None:
    heading(f"A frame of {SHAPE[1]} x {SHAPE[0]} pixels from noisy full disks, on one thread")
    with TemporaryDirectory() as name:
        folder = Path(name)
        in_new_process(f"write_disk(Path({name!r}))")  # A child inherits this process's peak.
        for label, patch in (
            ("files to (Bx, By, Bz)", PATCH),
            ("the same, 60 degrees east", replace(PATCH, center=(-60, -21))),
            ("most of the disk, at 0.18 degrees", replace(PATCH, center=(0, 0), scale=0.18)),
        ):
            seconds = best_time(lambda patch=patch: prepare(folder, patch), repeats=3, seconds=8)
            report(label, seconds, peak_memory(folder, patch))
        for label, names in (
            ("with the Doppler velocity", (*FIELD, "doppler")),
            ("with that and the errors", (*FIELD, "doppler", "bx_err", "by_err", "bz_err")),
            ("Bz from the line of sight", ("bz",)),
        ):
            report(label, best_time(lambda names=names: prepare(folder, PATCH, names), repeats=3))


if __name__ == "__main__":
    main()
