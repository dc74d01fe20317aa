"""sunvolt fetch"""

import argparse

import sunvolt
from sunvolt._base.errors import SunvoltError
from sunvolt._jsoc.request import SERIES
from sunvolt._jsoc.result import amount_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.argument_default = argparse.SUPPRESS  # The defaults are those of sunvolt.fetch.
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to fill")
    parser.add_argument(
        "--dry-run", action="store_true", default=False, help="state the size, and download nothing"
    )

    add = parser.add_argument_group("what to fetch").add_argument
    names = ", ".join(series.name for series in SERIES)
    add("--series", metavar="NAME", help=f"{names} (default: the first)")
    add("--noaa", type=int, metavar="N", help="the region's NOAA number, such as 11158")
    add("--harp", type=int, metavar="N", help="or its HARP number, such as 377")
    add("--start", metavar="TIME", help="in TAI, as 2011-02-15T02:00 (default: the HARP's first)")
    add("--end", metavar="TIME", help="included (default: the HARP's last)")
    add("--cadence", metavar="STEP", help="a multiple of 12m, such as 36m or 6h (default: 12m)")
    add("--segments", metavar="A,B", help="JSOC's names (default: those that `run` needs)")
    add(
        "--doppler", action="store_true", help="add the Doppler data, for the methods that use them"
    )
    add("--errors", action="store_true", help="add the error maps, for error bars")

    add = parser.add_argument_group("how").add_argument
    add(
        "--email",
        metavar="ADDRESS",
        help="to ask for an export of offline files, which JSOC may refuse (default: $JSOC_EMAIL)",
    )
    add("--server", metavar="URL", help="for queries (default: $SUNVOLT_JSOC_SERVER, or JSOC)")
    add(
        "--file-server",
        metavar="URL",
        help="for files (default: $SUNVOLT_JSOC_FILE_SERVER, or --server)",
    )
    add("--connections", type=int, metavar="N", help="downloads at a time (default: 4)")
    add("--timeout", metavar="SECONDS", help="of silence before a request fails (default: 60)")
    add("--retries", type=int, metavar="N", help="of each failed request (default: 4)")
    add("--export-wait", metavar="SECONDS", help="for an export that JSOC accepts (default: 3600)")
    add("-q", "--quiet", action="store_true", default=False, help="show no progress bar")


def execute(options: argparse.Namespace) -> None:
    ours = vars(options).keys() - {"command", "version", "cmake_dir", "quiet"}
    result = sunvolt.fetch(
        **{name: getattr(options, name) for name in ours}, progress=not options.quiet
    )

    amount = amount_text(result.new_files, result.size) if result.new_files else "nothing"
    print(f"{'To download' if options.dry_run else 'Downloaded'}: {amount}")
    print(f"Files in {result.folder}: {len(result.files)}")
    if result.missing:
        print(f"Missing records: {len({missing.record for missing in result.missing})}")
    if result.region:
        print(f"The box of HARP {result.region.harp}: {result.region}")
    if not (result.complete or options.dry_run):
        raise SunvoltError(
            f"{result.folder} lacks some files, for the reasons above; "
            "once they are dealt with, the same command will fetch only those"
        )
