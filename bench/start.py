"""`sunvolt run` on three synthetic frames, start to exit, beside the imports that it cannot avoid.

python bench/start.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import measure
from run import Week, write_sharps

IMPORTS = "import numpy, h5py, astropy.table, matplotlib.figure"
REPEATS = 7


def seconds(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return measure.best_time(
        lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL), repeats=1
    )


def main(scratch: Path) -> None:
    measure.heading("sunvolt run: three frames of SHARP FITS, default settings, start to exit")
    write_sharps(Week(3), sharps := scratch / "sharps")
    run = "-m", "sunvolt", "run", str(sharps), "-o", str(scratch / "out"), "--overwrite", "-q"
    # They take turns, since a shared machine's speed drifts.
    pairs = [(seconds("-c", IMPORTS), seconds(*run)) for _ in range(REPEATS)]
    imports, whole = map(min, zip(*pairs, strict=True))
    measure.report("the libraries alone", imports, IMPORTS)
    measure.report("the run", whole, f"{whole / imports:.2f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
