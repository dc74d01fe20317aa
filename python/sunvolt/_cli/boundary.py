"""sunvolt boundary"""

import argparse

import sunvolt
from sunvolt._cli import options as shared
from sunvolt._cli.inversion import add_parameters, parameters

_METHOD_FLAGS = ("method", "window", "flips", "velocities", "parameters_from")
_STEP_FLAGS = (
    "mask",
    "smooth",
    "rebin",
    "crop",
    "smooth_time",
    "taper",
    "pad",
    "pad_to",
    "balance",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "BOUNDARY.nc", "the boundary file to write")
    parser.add_argument(
        "--binary",
        metavar="FILE",
        help="also write the frames, and E where needed, as plain binary for a BoundaryStream",
    )

    add = parser.add_argument_group("electric field").add_argument
    add(
        "--method",
        metavar="M",
        help="inductive (default), emergence, variational, or another exact method",
    )
    add_parameters(add, "{} for its method (default: the paper's)")
    add("--parameters-from", metavar="RUN", help="take them from a run's folder, or a fit's ECSV")
    add("--window", type=int, metavar="N", help="of optical flow, in rebinned cells (19)")
    add("--flips", type=int, metavar="R", help="remove flips up to R frames long (4; 0 for none)")
    add("--velocities", metavar="FROM", help="for pdfi: dave4vm (default), flct or given")

    size = shared.pair(int, "x", "128x96")
    add = parser.add_argument_group("preparation, in this order; by default none").add_argument
    add("--mask", type=shared.word_or(float), metavar="G", help="zero weaker pixels; or auto")
    add("--smooth", type=float, metavar="PIXELS", help="sigma of a Gaussian in space")
    add("--rebin", type=int, metavar="N", help="average blocks of N x N pixels")
    add("--crop", type=size, metavar="NXxNY", help="keep this many cells from the middle")
    add("--smooth-time", type=float, metavar="SECONDS", help="sigma of a Gaussian in time")
    add("--taper", type=int, metavar="CELLS", help="fade each border to zero over this width")
    add("--pad", type=int, metavar="CELLS", help="add zeros on each side")
    add("--pad-to", type=size, metavar="NXxNY", help="add zeros until there are this many cells")
    add("--balance", action="store_true", help="scale the two polarities to equal flux")
    shared.add_cluster(parser)


def execute(options: argparse.Namespace) -> None:
    choices = shared.given(options, *_METHOD_FLAGS, *_STEP_FLAGS, "binary")
    choices |= parameters(options) | shared.computing(options)
    series = shared.series_from(options)
    with shared.notes_in_summary():
        print(sunvolt.boundary(series, options.output, **choices))
